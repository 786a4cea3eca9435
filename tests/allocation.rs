//! A warm parser allocates nothing. This test counts allocations, so it has a binary of its own.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use lrmix::{Engine, Grammar, Parser};

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: every request goes to the system's allocator unchanged. The counter needs no allocation
// and has no destructor.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promises are those that `System` asks for.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: `alloc` got `pointer` from `System`, with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The allocations that `work` makes in a thousand runs, once it is warm.
fn allocations(work: impl Fn()) -> usize {
    (0..20_000).for_each(|_| work());
    let before = ALLOCATIONS.get();
    (0..1000).for_each(|_| work());
    ALLOCATIONS.get() - before
}

#[test]
fn a_short_input_again_and_again_allocates_nothing() {
    assert_eq!(allocations(|| drop(std::hint::black_box(Box::new(1)))), 1000);
    let input = "(12 + 345) * -6 / 78";
    for (engine, eager) in [(Engine::Native, false), (Engine::Native, true), (Engine::Table, false)]
    {
        let builder = Parser::builder(Grammar::bundled("calc").unwrap());
        // Code from the background thread is taken in whenever it is ready, which allocates.
        let parser = builder.background(false).engine(engine).eager(eager).build().unwrap();
        let counts = [
            allocations(|| parser.recognize(input).unwrap()),
            allocations(|| assert_eq!(parser.parse(input).unwrap().root().children().len(), 3)),
            allocations(|| assert_eq!(parser.reductions(input).unwrap().len(), 9)),
            allocations(|| assert_eq!(parser.evaluate(input).unwrap(), -27)),
        ];
        assert_eq!(counts, [0; 4], "{engine:?}, eager: {eager}");
    }
}
