//! Static parameters, primitives and names that a user supplies.

use std::error::Error as _;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use lrmix_specializer::residual::Names;
use lrmix_specializer::{Constant, ErrorKind, Host, Linked, Options, Point, Program, Sort, Value};

use crate::observe::{Pace, evaluator, observe, specializer};
use crate::support::{culprit, interpret};

fn link(text: &str, host: &Host) -> Linked {
    Program::read("test.mix", text).unwrap().link(host).unwrap()
}

/// A host whose primitive `count(step)` adds to a counter and gives the sum.
fn counting() -> (Host, Arc<AtomicI64>) {
    let (mut host, counter) = (Host::new(), Arc::new(AtomicI64::new(0)));
    let shared = Arc::clone(&counter);
    host.primitive("count", move |[step]| {
        let step = step.as_int().ok_or("it expects an integer")?;
        Ok((shared.fetch_add(step, Ordering::Relaxed) + step).into())
    });
    (host, counter)
}

#[test]
fn one_program_serves_many_hosts() {
    let program = Program::read(
        "polynomial.mix",
        "static coefficients; extern reversed(list);
         fn main(x) { horner(reversed(coefficients), x) }
         fn horner(static list, x) { match list { [] => 0, [c, ..rest] => c + x * horner(rest, x) } }",
    )
    .unwrap();
    assert!(program.parameters().eq(["coefficients"]));
    for (coefficients, expected) in [(&[1, 2, 3][..], 123), (&[7, 0], 70)] {
        let mut host = Host::new();
        host.parameter("coefficients", Value::list(coefficients.iter().map(|&c| Value::from(c))));
        host.primitive("reversed", |[list]| {
            Ok(Value::list(list.as_list().ok_or("it expects a list")?.iter().rev().cloned()))
        });
        let linked = program.link(&host).unwrap();
        let evaluated = observe(&mut evaluator(&linked, &[], &[10]), b"", Pace::AtOnce);
        let residual = specializer(&linked, &[], Options::default()).residual().unwrap();
        assert_eq!(evaluated.end.unwrap(), [expected]);
        assert_eq!(interpret(&residual, &[10], b""), [expected]);
        assert!(!residual.listing(&()).contains("reversed"));
    }
}

#[test]
fn a_dynamic_primitive_runs_at_run_time_once_and_in_order() {
    let (host, counter) = counting();
    let text =
        "extern dynamic count(step); fn main(x) { count(100); [count(1), count(x), count(1)] }";
    let residual = specializer(&link(text, &host), &[], Options::default()).residual().unwrap();
    assert_eq!(counter.load(Ordering::Relaxed), 0);
    assert_eq!(interpret(&residual, &[10], b""), [101, 111, 112]);
}

#[test]
fn a_static_primitive_needs_static_arguments() {
    let linked = link("extern count(step); fn main(x) { count(x) }", &counting().0);
    let error = specializer(&linked, &[], Options::default()).residual().unwrap_err();
    assert_eq!((error.kind(), culprit(&error)), (ErrorKind::BindingTime, "count(x)"));
    assert_eq!(error.causes().len(), 1);
}

#[test]
fn a_primitives_error_is_the_source() {
    let mut host = Host::new();
    host.primitive("byte", |[n]| Ok(i64::from(u8::try_from(n.as_int().unwrap())?).into()));
    let linked = link("extern byte(n); fn main() { byte(1) + byte(256) }", &host);
    let error = specializer(&linked, &[], Options::default()).residual().unwrap_err();
    assert_eq!((error.kind(), culprit(&error)), (ErrorKind::Fault, "byte(256)"));
    assert!(error.message().starts_with("`byte` failed: "));
    assert!(error.source().unwrap().is::<std::num::TryFromIntError>());
}

#[test]
fn what_the_host_lacks_is_named_at_its_declaration() {
    let error = |items| {
        let program = Program::read("test.mix", &format!("{items} fn main() {{}}")).unwrap();
        program.link(&counting().0).unwrap_err().to_string()
    };
    assert_eq!(error("static k;"), "test.mix:1:8: no value is given for `k`");
    assert_eq!(error("extern other();"), "test.mix:1:8: there is no primitive `other`");
    assert!(error("extern count();").starts_with("test.mix:1:8: the primitive `count` has 1"));
}

#[test]
fn a_listing_uses_the_hosts_names() {
    const COLOUR: Sort = Sort::Host(0);
    struct Colours;
    impl Names for Colours {
        fn constant(&self, constant: Constant) -> Option<String> {
            (constant.sort == COLOUR).then(|| ["red", "green"][constant.value as usize].into())
        }

        fn function(&self, point: &Point) -> Option<String> {
            Some(format!("light_{}", point.argument("colour")?.as_sorted(COLOUR)?))
        }
    }

    let mut host = Host::new();
    host.primitive("after", |[n]| Ok(Value::sorted(COLOUR, 1 - n.as_int().unwrap())));
    let text = "extern after(colour); fn main() { light(after(1)) }
        memo fn light(static colour) { yield(colour); light(after(colour)) }";
    let residual = specializer(&link(text, &host), &[], Options::default()).complete().unwrap();
    insta::assert_snapshot!(residual.listing(&Colours), @r"
    fn main() {
        light_0()
    }

    fn light_0() {
        yield(red);
        light_1()
    }

    fn light_1() {
        yield(green);
        light_0()
    }
    ");
}
