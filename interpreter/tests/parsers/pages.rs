//! The scanner's machine code reads nothing outside its input, though it reads 16 bytes at a time.

use lrmix_grammars::library;
use lrmix_jit::{Engine, Settings, Tiering};
use lrmix_specializer::{Options, Specializer};
use region::{Allocation, Protection};

use crate::observe::{Pace, evaluator, observe};
use crate::support::scanner;

/// More than four vectors.
const LONGEST: usize = 70;

/// A page between two that fault when they are touched.
struct Fenced(Allocation);

impl Fenced {
    fn new() -> Self {
        let size = region::page::size();
        let pages = region::alloc(3 * size, Protection::NONE).unwrap();
        // SAFETY: the middle page belongs to `pages`, and nothing else refers to it.
        unsafe { region::protect(pages.as_ptr::<u8>().add(size), size, Protection::READ_WRITE) }
            .unwrap();
        Self(pages)
    }

    fn page(&mut self) -> &mut [u8] {
        let size = region::page::size();
        // SAFETY: the middle page can be read and written, starts as zeros, and is borrowed with `self`.
        unsafe { std::slice::from_raw_parts_mut(self.0.as_mut_ptr::<u8>().add(size), size) }
    }
}

/// Scans each prefix of each sample at both edges of a page. A sample is a start and a piece that
/// repeats, so that the input ends inside every kind of loop.
fn scan_at_the_edges(grammar: &str, samples: &[(&str, &str)]) {
    let (linked, mut fenced) = (scanner(grammar), Fenced::new());
    let specializer = || Specializer::new(linked.clone(), &[], Options::default()).unwrap();
    let engines = [Tiering::Eager, Tiering::OnDemand { patience: 5 }].map(|tiering| {
        // SAFETY: the program is the bundled scanner, and no head is moved from outside.
        unsafe { Engine::trusting(specializer(), Settings::new(tiering)) }.unwrap()
    });
    let checked = Engine::new(specializer(), Settings::new(Tiering::Eager)).unwrap();
    for &(start, piece) in samples {
        let sample = format!("{start}{}", piece.repeat(LONGEST));
        for text in (0..=LONGEST).map(|len| &sample.as_bytes()[..len]) {
            let expected = observe(&mut evaluator(&linked, &[], &[]), text, Pace::AtOnce);
            let page = fenced.page();
            for first in [0, page.len() - text.len()] {
                let placed = &mut page[first..][..text.len()];
                placed.copy_from_slice(text);
                for engine in engines.iter().chain([&checked]) {
                    let mut machine = engine.machine();
                    machine.start(&[]);
                    assert_eq!(observe(&mut machine, placed, Pace::AtOnce), expected, "{text:?}");
                }
            }
        }
    }
    assert!(engines.iter().chain([&checked]).all(|engine| engine.statistics().code_size > 0));
}

#[test]
fn json() {
    let samples = [
        ("", " "),
        ("", "7"),
        ("1.", "5"),
        ("\"", "x"),
        ("\"", "é\\n"),
        ("[", "true,\"a\", -1e3,"),
    ];
    scan_at_the_edges(library::find("json").unwrap().text, &samples);
}

#[test]
fn lua() {
    let samples = [
        ("", "name_1"),
        ("", "\n\t"),
        ("--", "note "),
        ("#!", "/bin"),
        ("'", "text"),
        ("0x", "fF"),
        ("[", "="),
        ("", "a..b...1."),
    ];
    scan_at_the_edges(library::find("lua").unwrap().text, &samples);
}

#[test]
fn patterns_that_look_behind_and_go_back() {
    let grammar =
        r"%token FIRST /(?m:^)a+/ %token A /a/ %token AB /a+b/ %skip /\n/ %% s: FIRST A AB;";
    scan_at_the_edges(grammar, &[("", "a"), ("ab", "a"), ("", "a\n")]);
}
