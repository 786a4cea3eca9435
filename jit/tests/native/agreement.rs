//! Machine code does what the evaluator does.

use lrmix_jit::{Engine, Tiering};
use lrmix_specializer::{Host, Program};

use super::{TIER, engine};
use crate::observe::{Pace, evaluator, link, observe, specializer, switch_settings};
use crate::random_program::{random_input, random_program};
use crate::seeds::for_each_seed;
use crate::support::{enlarged, only, run_native, started, stretched};

const EDGES: [i64; 12] = [0, 1, -1, 2, -2, 63, 64, 255, 1 << 32, i64::MAX, i64::MIN, i64::MIN + 1];

#[test]
fn on_random_programs() {
    for_each_seed(40, |rng| {
        let (program, options) = (random_program(rng), rng.choice(switch_settings()).unwrap());
        let program = if rng.bool() { stretched(&program) } else { program };
        let program = if rng.u8(..8) == 0 { enlarged(&program) } else { program };
        let linked = link(&program);
        for tiering in [Tiering::Eager, Tiering::OnDemand { patience: 1 }] {
            let engine = Engine::new(specializer(&linked, &[], options), only(TIER, tiering));
            let engine = engine.unwrap();
            for pace in [Pace::AtOnce, Pace::Haltingly].repeat(5) {
                let (arguments, text) = random_input(rng);
                assert_eq!(
                    observe(&mut started(&engine, &arguments), &text, pace),
                    observe(&mut evaluator(&linked, &[], &arguments), &text, Pace::AtOnce),
                    "{tiering:?}, {pace:?}, {options:?}, on {arguments:?} and {text:?}:\n{program}"
                );
            }
            assert_eq!(engine.fallback(), None);
        }
    });
}

#[test]
fn on_words_of_every_length_at_every_distance_from_the_ends() {
    let words = (0..=16).map(|len| format!("[{:?}, {len}, {}]", &"abcdefghijklmno_"[..len], len % 2));
    let linked = link(&format!(
        "input text: u8; fn main(from, end) {{ seek(text, end); find(text, from, [{}], -7) }}",
        words.collect::<Vec<_>>().join(", ")
    ));
    let (engine, text) = (engine(&linked, &[], Tiering::Eager), b"abcdefghijklmno_ABCDEFGHIJKLMNO\x7fabc");
    let mut found = 0;
    for (from, end) in (-2..38).flat_map(|from| (0..38).map(move |end| (from, end))) {
        let expected = observe(&mut evaluator(&linked, &[], &[from, end]), text, Pace::AtOnce);
        assert_eq!(run_native(&engine, &[from, end], text), expected, "{from}..{end}");
        found += usize::from(expected.end.is_ok_and(|end| end[0] > 0));
    }
    assert_eq!(found, 16 + 8 + 3);
}

#[test]
fn on_more_tapes_and_variables_than_there_are_registers() {
    let each = |piece: &dyn Fn(usize) -> String| (0..12).map(piece).collect::<String>();
    let linked = link(&format!(
        "{} input text: u8 else 256;
         fn main(x) {{ turn(40{}) }}
         memo fn blanks() {{ if text[0] == ' ' {{ text += 1; blanks() }} else {{ tell(text) }} }}
         memo fn turn(dynamic n{}) {{ {} if n == 0 {{ [blanks(), v0, v11] }} else {{ turn(n - 1{}) }} }}",
        each(&|it| format!("tape t{it}: {};", ["u8", "u16", "u32", "i64"][it % 4])),
        each(&|it| format!(", x + {it}")),
        each(&|it| format!(", v{it}")),
        each(&|it| format!("t{it}[1] = v{it} + t{it}[0]; t{it} += 1;")),
        each(&|it| format!(", v{} * 3 + tell(t{it})", (it + 5) % 12)),
    ));
    let text = [b' '; 100];
    let expected = observe(&mut evaluator(&linked, &[], &[9]), &text, Pace::AtOnce);
    assert_eq!(run_native(&engine(&linked, &[], Tiering::Eager), &[9], &text), expected);
}

#[test]
fn on_every_operator_and_none_traps() {
    let total = "[a + b, a - b, a * b, multiply_high(a, b), a & b, a | b, a ^ b, a << b, a >> b,
        a == b, a != b, a < b, a <= b, a > b, a >= b, -a, !a]";
    for body in [total, "a / b", "a % b"] {
        // Either operand may be a constant, which has code of its own.
        for parameters in ["a, b", "b, a"] {
            let linked = link(&format!("fn main({parameters}) {{ {body} }}"));
            let general = engine(&linked, &[], Tiering::Eager);
            for first in EDGES {
                let special = engine(&linked, &[first.into()], Tiering::Eager);
                for second in EDGES {
                    let mut evaluator = evaluator(&linked, &[], &[first, second]);
                    let expected = observe(&mut evaluator, b"", Pace::AtOnce);
                    let case = format!("{body} with {parameters} = {first}, {second}");
                    assert_eq!(run_native(&general, &[first, second], b""), expected, "{case}");
                    assert_eq!(run_native(&special, &[second], b""), expected, "{case}");
                }
            }
        }
    }
}

#[test]
fn division_by_zero_is_an_error_and_overflow_wraps() {
    let engine = engine(&link("fn main(a, b) { [a / b, a % b] }"), &[], Tiering::Eager);
    assert_eq!(run_native(&engine, &[1, 0], b"").end, Err("division by zero".into()));
    assert_eq!(run_native(&engine, &[i64::MIN, -1], b"").end, Ok(vec![i64::MIN, 0]));
}

#[test]
fn on_switches_of_every_density() {
    let mut rng = fastrand::Rng::with_seed(3);
    for (arms, spread) in [(1, 9), (3, 9), (9, 12), (60, 200), (300, 400), (40, 1 << 40)] {
        for low in [0, -5, i64::MIN + 2, i64::MAX - spread - 2] {
            let keys: Vec<i64> =
                (0..arms).map(|_| low + rng.i64(..spread).rem_euclid(spread)).collect();
            let members = keys.iter().map(|key| format!("[{key:#x}, {}]", rng.u16(..400)));
            let linked = link(&format!(
                "fn main(x) {{ trick [_, n] = x in [{}] {{ n }} else {{ -1 }} }}",
                members.collect::<Vec<_>>().join(", ")
            ));
            let engine = engine(&linked, &[], Tiering::Eager);
            let near = |&key: &i64| [key - 1, key, key + 1, key ^ 1 << 32];
            for x in keys.iter().flat_map(near).chain(EDGES) {
                let expected = observe(&mut evaluator(&linked, &[], &[x]), b"", Pace::AtOnce);
                assert_eq!(run_native(&engine, &[x], b""), expected, "{x} in {keys:?}");
            }
        }
    }
}

#[test]
fn on_skips_over_sets_of_every_shape() {
    let linked = link(
        "input text: u8 else 256;
         fn main(static set) { skip([set]) }
         memo fn skip(static sets) { trick _ = text[0] in sets { text += 1; skip(sets) } else { tell(text) } }",
    );
    let mut rng = fastrand::Rng::with_seed(4);
    for ranges in [1, 2, 3, 5, 12, 60].repeat(4) {
        let range = |_| (rng.i64(0..256), rng.i64(0..120 / ranges));
        let ranges = (0..ranges).map(range).map(|(low, more)| (low, (low + more).min(255)));
        let set = lrmix_specializer::IntSet::from_ranges(ranges);
        for set in [lrmix_specializer::IntSet::range(0, 255).difference(&set), set] {
            let (engine, members) = (
                engine(&linked, &[set.clone().into()], Tiering::Eager),
                Vec::from_iter(set.iter()),
            );
            for byte in 0..=255 {
                let mut text: Vec<_> =
                    (0..50).map(|_| *rng.choice(&members).unwrap() as u8).collect();
                let at = rng.usize(..text.len());
                text[at] = byte;
                let end = if set.contains(byte.into()) { text.len() } else { at };
                assert_eq!(run_native(&engine, &[], &text).end, Ok(vec![end as i64]), "{set:?}");
            }
        }
    }
}

#[test]
fn on_dynamic_primitives() {
    let mut host = Host::new();
    host.primitive("root", |[n]| {
        Ok(n.as_int().and_then(i64::checked_isqrt).ok_or("negative")?.into())
    });
    let text = "extern dynamic root(n); fn main(a, b) { let sum = a * a + b; root(sum) + sum }";
    let linked = Program::read("test.mix", text).unwrap().link(&host).unwrap();
    let engine = engine(&linked, &[], Tiering::Eager);
    assert_eq!(run_native(&engine, &[3, 16], b"").end, Ok(vec![30]));
    assert_eq!(run_native(&engine, &[0, -1], b"").end, Err("`root` failed: negative".into()));
}
