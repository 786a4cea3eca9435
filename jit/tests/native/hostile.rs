//! The safe entry point keeps any program, and any host, within bounds.

use lrmix_jit::{Engine, Error, Tiering};
use lrmix_specializer::tape::{Cells, Input, Slice, Stop, TapeId};
use lrmix_specializer::{ErrorKind, Options};

use super::{TIER, engine};
use crate::observe::{Pace, evaluator, link, observe, specializer};
use crate::support::{IMPATIENT, enlarged, only, run_native, started};

const LIMIT: usize = 5000;

const FAR: [i64; 12] = [
    -1,
    -9,
    7,
    LIMIT as i64 - 1,
    LIMIT as i64,
    1 << 32,
    -(1 << 32),
    // As an offset in bytes, these wrap to a cell that is there.
    1 << 61,
    1 << 62,
    i64::MAX,
    i64::MIN,
    i64::MIN + 1,
];

/// Runs `access` in a hot loop with a harmless `at`, then with one from afar, and compares each
/// tier with the evaluator. Gives the number of runs that failed.
fn faults(access: &str) -> usize {
    let program = format!(
        "input text: u8 else -1; tape t: i64; cell sum;
         fn main(far) {{ t[0] = 3; turn(0, far) }}
         memo fn turn(dynamic n, far) {{
             let at = far * (n == 50);
             {access}
             if n == 50 {{ sum }} else {{ turn(n + 1, far) }}
         }}"
    );
    let small = faults_of(&program);
    assert_eq!(faults_of(&enlarged(&program)), small);
    small
}

fn faults_of(program: &str) -> usize {
    let linked = link(program);
    let tape = linked.program().tape("t").unwrap();
    let engines = [Tiering::Eager, IMPATIENT].map(|tiering| engine(&linked, &[], tiering));
    let fails = |&far: &i64| {
        let mut evaluator = evaluator(&linked, &[], &[far]);
        evaluator.1[tape].limit = LIMIT;
        let expected = observe(&mut evaluator, b"some text", Pace::AtOnce);
        for engine in &engines {
            let mut machine = started(engine, &[far]);
            machine.memory_mut()[tape].limit = LIMIT;
            let found = observe(&mut machine, b"some text", Pace::AtOnce);
            assert_eq!(found, expected, "at {far}, {engine:?}:\n{program}");
            assert!(machine.fuel_used().1 > 0, "no machine code ran:\n{program}");
        }
        expected.end.is_err()
    };
    FAR.into_iter().filter(fails).count()
}

#[test]
fn absolute_positions_are_checked() {
    assert_eq!(faults("sum += load(t, at);"), 5);
    assert_eq!(faults("store(t, at, n);"), 10);
    assert_eq!(faults("sum += load(text, at);"), 11);
}

#[test]
fn accesses_after_a_seek_are_checked() {
    assert_eq!(faults("seek(t, at); sum += t[0];"), 5);
    assert_eq!(faults("seek(t, at); t[1] = n;"), 10);
    assert_eq!(faults("seek(t, at); sum += tell(t);"), 0);
    assert_eq!(faults("seek(text, at); sum += text[0] + text[-1] + text[1] + tell(text);"), 0);
}

#[test]
fn a_head_that_runs_off_a_tape_is_stopped() {
    let outside = "an access is outside the tape `t`";
    let too_long = "the tape `t` is longer than its limit of 5000 cells";
    let cases = [
        ("t[0] = 1; t -= 1;", outside),
        ("sum += t[0]; t -= 7;", outside),
        ("t[-1000] = 1; t -= 1;", outside),
        ("t -= 1 << 20; if tell(t) < -(1 << 34) { t[0] = 1; }", outside),
        ("t[0] = 1; t += 1;", too_long),
        ("t[999] = 1; t += 97;", too_long),
        ("t += 1 << 20; if tell(t) > 1 << 34 { t[0] = 1; }", too_long),
    ];
    for (body, message) in cases {
        let small = format!(
            "tape t: u32; cell sum;
             fn main() {{ t += 2000; turn() }}
             memo fn turn() {{ {body} turn() }}"
        );
        let large = enlarged(&small);
        for (program, tiering) in
            [(&small, Tiering::Eager), (&small, IMPATIENT), (&large, Tiering::Eager)]
        {
            let linked = link(program);
            let mut machine = started(&engine(&linked, &[], tiering), &[]);
            machine.memory_mut()[linked.program().tape("t").unwrap()].limit = LIMIT;
            assert_eq!(observe(&mut machine, b"", Pace::AtOnce).end, Err(message.into()), "{body}");
            assert!(machine.memory().cells() < LIMIT + 2000, "{body}");
        }
    }
}

#[test]
fn a_forged_continuation_is_an_error() {
    let linked = link(
        "tape stack: i64;
         fn main(forged) {
             stack[1] = collapse fn(x) { x + 1 };
             stack[2] = collapse fn(x) { x + 2 };
             stack[3] = collapse fn() { 3 };
             stack[0] = forged;
             memo { stack[0](forged) }
         }",
    );
    let engine = engine(&linked, &[], Tiering::Eager);
    assert_eq!(run_native(&engine, &[2], b"").end, Ok(vec![4]));
    for forged in [0, 3, 4, -1, (1 << 32) + 1, i64::MIN] {
        let expected = observe(&mut evaluator(&linked, &[], &[forged]), b"", Pace::AtOnce);
        assert!(expected.end.is_err());
        assert_eq!(run_native(&engine, &[forged], b""), expected);
    }
}

#[test]
fn an_endless_loop_runs_out_of_fuel() {
    for body in
        ["", "text += 1;", "if text[0] == 0 { text += 1; }", "text -= 1; if text[0] { halt() }"]
    {
        let linked = link(&format!("input text: u8; memo fn main() {{ {body} main() }}"));
        let (mut machine, mut fuel) =
            (started(&engine(&linked, &[], Tiering::Eager), &[]), 100_000);
        assert_eq!((machine.run(&[], &mut fuel).unwrap(), fuel), (Stop::Paused, 0), "{body}");
    }
}

#[test]
fn deep_recursion_uses_no_machine_stack_and_has_a_limit() {
    let linked =
        link("fn main(n) { sum(n) } memo fn sum(n) { if n == 0 { 0 } else { n + sum(n - 1) } }");
    let engine = engine(&linked, &[], Tiering::Eager);
    let on_small_stack = std::thread::Builder::new().stack_size(128 << 10).spawn({
        let engine = engine.clone();
        move || run_native(&engine, &[1_000_000], b"").end
    });
    assert_eq!(on_small_stack.unwrap().join().unwrap(), Ok(vec![500_000_500_000]));

    let mut machine = started(&engine, &[-1]);
    machine.memory_mut()[TapeId::FRAMES].limit = LIMIT;
    let stop = machine.run(&[], &mut 1_000_000);
    assert!(matches!(stop, Err(Error::Program(error)) if error.kind() == ErrorKind::Overflow));
}

#[test]
fn a_host_may_do_anything_to_the_tapes_between_runs() {
    let linked = link(
        "input wide: i64; tape t: i64;
         memo fn main() { if wide[0] == 0 { tell(wide) } else { t[0] = wide[0]; t += 1; wide += 1; main() } }",
    );
    let [wide, t] = ["wide", "t"].map(|name| linked.program().tape(name).unwrap());
    let engines = [Tiering::Interpret, Tiering::Eager].map(|tiering| engine(&linked, &[], tiering));
    let (ones, bytes) = ([1; 300], [1; 300]);
    let inputs = [Slice::I64(&ones), Slice::U8(&bytes), Slice::I64(&[])];
    for (cells, head) in inputs.into_iter().flat_map(|cells| FAR.map(|head| (cells, head))) {
        for meddle in 0..4 {
            let [expected, found] = engines.each_ref().map(|engine| {
                let mut machine = started(engine, &[]);
                machine.run(&[Input::whole(wide, Slice::I64(&ones))], &mut 10).unwrap();
                machine.start(&[]);
                let memory = machine.memory_mut();
                memory[t].limit = LIMIT;
                match meddle {
                    0 => memory[t].head = head,
                    1 => memory[wide].head = head,
                    2 => memory[t].cells = Cells::U8(vec![0; 3]),
                    _ => (memory[t].cells, memory[t].limit) = (Cells::I64(Vec::new()), 3),
                }
                let stop = machine.run(&[Input::whole(wide, cells)], &mut 10_000);
                stop.map_err(|error| error.to_string())
            });
            assert_eq!(found, expected, "meddling {meddle} with {head}");
        }
    }
}

#[test]
fn code_has_a_size_limit() {
    let mut settings = only(TIER, Tiering::Eager);
    settings.code_size = 8;
    let specializer = specializer(&link("fn main(x) { x * x }"), &[], Options::default());
    assert!(matches!(Engine::new(specializer, settings), Err(Error::CodeSize(8))));
}

#[test]
fn a_scan_uses_fuel_by_the_byte() {
    let linked = link(
        "input text: u8 else 256; cell rounds;
         memo fn main() { if text[0] == 'a' { text += 1; main() } else { again() } }
         memo fn again() { rounds += 1; seek(text, 0); main() }",
    );
    let [text, rounds] = ["text", "rounds"].map(|name| linked.program().tape(name).unwrap());
    let bytes = vec![b'a'; 160_000];
    for tiering in [Tiering::Eager, IMPATIENT, Tiering::Interpret] {
        let mut machine = started(&engine(&linked, &[], tiering), &[]);
        let stop = machine.run(&[Input::whole(text, Slice::U8(&bytes))], &mut 50_000);
        assert_eq!(stop.unwrap(), Stop::Paused);
        assert!(machine.memory()[rounds].cells.as_slice().get(0).unwrap_or(0) <= 5, "{tiering:?}");
    }
}

#[test]
fn a_write_that_never_runs_takes_no_memory() {
    let linked = link(
        "tape t: i64;
         memo fn main(n) { if n == -1 { t[1_000_000] = 1; t += 1; } if n == 0 { 7 } else { main(n - 1) } }",
    );
    for tiering in [Tiering::Eager, IMPATIENT] {
        let mut machine = started(&engine(&linked, &[], tiering), &[1000]);
        assert_eq!(observe(&mut machine, b"", Pace::AtOnce).end, Ok(vec![7]));
        assert!(machine.memory().cells() < 1000);
    }
}

#[test]
fn the_tapes_have_a_limit_in_common() {
    let linked = link("tape a: i64; tape b: u8; memo fn main() { a[0] = 1; b[0] = 1; a += 1; b += 9; main() }");
    for tiering in [Tiering::Eager, IMPATIENT, Tiering::Interpret] {
        let mut machine = started(&engine(&linked, &[], tiering), &[]);
        machine.memory_mut().max_bytes = 1_000_000;
        let stop = machine.run(&[], &mut 10_000_000);
        assert!(matches!(stop, Err(Error::Program(error)) if error.kind() == ErrorKind::Memory));
        assert!((990_000..=1_000_000).contains(&machine.memory().bytes()), "{tiering:?}");
    }
}

#[test]
fn unwieldy_functions_run_on_a_small_stack() {
    let many_variables = "
        fn main(static n, x) { go(n, x) }
        fn go(static n, x) { if n == 0 { 0 } else { let y = x * x + n; go(n - 1, y) ^ y } }";
    let many_parameters = "
        fn main(static d, x) { f(3, tree(d, x), x + 1, x + 2) }
        fn tree(static d, x) { if d == 0 { x } else { let t = tree(d - 1, x); P(t, t) } }
        fn last(t) { match t { P(_, b) => last(b), _ => t } }
        memo fn f(dynamic n, t, y, z) { if n == 0 { y * 1000 + z + last(t) } else { f(n - 1, t, y + 1, z + 2) } }";
    for (program, size) in [(many_variables, 300), (many_variables, 20_000), (many_parameters, 6), (many_parameters, 16)] {
        let (linked, known) = (link(program), [i64::into(size)]);
        let expected = observe(&mut evaluator(&linked, &known, &[5]), b"", Pace::AtOnce);
        let engine = engine(&linked, &known, Tiering::Eager);
        let thread = std::thread::Builder::new().stack_size(128 << 10);
        let run = thread.spawn(move || observe(&mut started(&engine, &[5]), b"", Pace::AtOnce));
        assert_eq!(run.unwrap().join().unwrap(), expected);
    }
}

#[test]
fn a_run_that_waits_for_input_has_moved_its_heads() {
    let linked = link(
        "input text: u8 else 256; tape out: u8; cell last;
         memo fn main() { out[0] = last; out += 1; last = text[0]; text += 1; if last == 256 { 0 } else { main() } }",
    );
    let [text, out] = ["text", "out"].map(|name| linked.program().tape(name).unwrap());
    for tiering in [Tiering::Eager, IMPATIENT, Tiering::Interpret] {
        let (mut machine, mut taken) = (started(&engine(&linked, &[], tiering), &[]), Vec::new());
        for shown in 0..=9 {
            let input = Input { tape: text, cells: Slice::U8(&b"abcdefghi"[..shown]), origin: 0, closed: shown == 9 };
            machine.run(&[input], &mut 1000).unwrap();
            let tape = &mut machine.memory_mut()[out];
            taken.extend((0..std::mem::take(&mut tape.head)).map(|at| tape.cells.as_slice().get(at as usize).unwrap() as u8));
        }
        assert_eq!(taken, b"\0abcdefghi", "{tiering:?}");
    }
}
