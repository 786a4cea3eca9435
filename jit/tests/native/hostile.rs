//! The safe entry point keeps any program, and any host, within bounds.

use lrmix_jit::{Engine, Error, Settings, Tiering};
use lrmix_specializer::tape::{Cells, Input, Slice, Stop, TapeId};
use lrmix_specializer::{ErrorKind, Options};

use crate::observe::{Pace, evaluator, link, observe, specializer};
use crate::support::{IMPATIENT, engine, enlarged, run_native, started};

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
            assert!(machine.memory().cells() < LIMIT + 2000);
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
    let mut settings = Settings::new(Tiering::Eager);
    settings.code_size = 8;
    let specializer = specializer(&link("fn main(x) { x * x }"), &[], Options::default());
    assert!(matches!(Engine::new(specializer, settings), Err(Error::CodeSize(8))));
}
