//! Mix programs that are well formed, as few mutations of a text are.
//!
//! Invariant: the number of a collapsed continuation never becomes an ordinary value, since each
//! engine may number continuations in its own way.

use crate::Choices;

const HEAD: &str = "input text: u8 else 256; tape out: i64; tape narrow: u16; cell c;
tape stack: u32;
fn pop(x) { if tell(stack) == 0 { x } else { stack -= 1; let k = stack[0]; k(x) } }
fn main(x, y) { out += 2; narrow += 2; f0(0, x, y) }\n";
const FUNCTIONS: usize = 3;
const OPERATORS: &[&str] = &[
    "+", "-", "*", "&", "|", "^", "<<", ">>", "==", "!=", "<", "<=", ">", ">=", "&&", "||", "/",
    "%",
];
const ATOMS: &[&str] = &[
    "x",
    "y",
    "s",
    "c",
    "text[0]",
    "text[1]",
    "text[-1]",
    "out[0]",
    "out[-1]",
    "narrow[0]",
    "narrow[-1]",
    "tell(text)",
    "tell(out)",
    "0",
    "1",
    "2",
    "3",
    "-1",
    "63",
    "64",
    "97",
    "255",
    "256",
    "65536",
    "0x80000000",
    "0x100000000",
    "0x7fffffffffffffff",
    "0x8000000000000000",
];
const SETS: &[&str] = &[
    "[[range(97, 122), 0], [range(48, 57), 1]]",
    "[[97, 1], [98, 2], [99, 0], [32, 2], [256, 1], [49, 0]]",
    "[[0, 0], [1, 1], [2, 2], [3, 3], [4, 7], [5, 9]]",
    "[[range(0, 33), 1], [range(35, 255), 1], [34, 2]]",
    "[[-1, 1], [0x100000000, 2], [range(1, 70000), 0]]",
];

/// A program of memo functions that compute, branch, use tapes and call each other.
pub fn random_program(choices: &mut Choices<'_>) -> String {
    let mut text = String::from(HEAD);
    for index in 0..FUNCTIONS {
        text += &format!("memo fn f{index}(static s, x, y) {}\n", block(choices, 3));
    }
    text
}

fn block(choices: &mut Choices<'_>, depth: usize) -> String {
    let statements: String = (0..choices.below(4)).map(|_| statement(choices) + " ").collect();
    format!("{{ {statements}{} }}", tail(choices, depth))
}

fn statement(choices: &mut Choices<'_>) -> String {
    let tape = choices.pick(&["out", "narrow"]);
    let distance = choices.pick(&[0, 1, -1, 2]);
    match choices.below(14) {
        0..=2 => "text += 1;".into(),
        3 | 4 => format!("{tape}[{distance}] = {};", value(choices, 2)),
        5 => format!("{tape} += {distance};"),
        6 => format!("c = {};", value(choices, 2)),
        7 | 8 => format!("let {} = {};", choices.pick(&["x", "y"]), value(choices, 2)),
        9 => format!("let x = {};", call(choices)),
        10 => format!("store({tape}, {} & 7, {});", value(choices, 1), value(choices, 1)),
        11 => format!("seek({}, {} & 7);", choices.pick(&[tape, "text"]), value(choices, 1)),
        12 => format!("stack[0] = collapse fn(x) {}; stack += 1;", block_of_call(choices)),
        _ => format!("yield({});", value(choices, 1)),
    }
}

fn block_of_call(choices: &mut Choices<'_>) -> String {
    format!("{{ let y = c; {} }}", call(choices))
}

fn tail(choices: &mut Choices<'_>, depth: usize) -> String {
    let inner = |choices: &mut Choices<'_>| block(choices, depth - 1);
    match choices.below(if depth == 0 { 4 } else { 10 }) {
        0 => format!("pop({})", value(choices, 2)),
        1 => format!("halt({})", value(choices, 2)),
        2 | 3 => call(choices),
        4 | 5 => format!("if {} {} else {}", value(choices, 2), inner(choices), inner(choices)),
        6 => format!("memo {}", inner(choices)),
        kind => {
            let tested = if kind == 7 { value(choices, 1) } else { "text[0]".into() };
            let (sets, arm) = (choices.pick(SETS), inner(choices));
            format!("trick [_, s] = {tested} in {sets} {arm} else {}", inner(choices))
        }
    }
}

/// Every call is guarded, so that most programs end with their input.
fn call(choices: &mut Choices<'_>) -> String {
    let (function, s) = (choices.below(FUNCTIONS), choices.pick(&["s", "0", "(s + 1) % 3"]));
    let (x, y) = (value(choices, 1), value(choices, 0));
    let guard = choices.pick(&["if text[0] == 256 { halt(x, y) } text += 1;", "text += 1;", ""]);
    format!("{{ {guard} f{function}({s}, dynamic ({x}), dynamic ({y})) }}")
}

fn value(choices: &mut Choices<'_>, depth: usize) -> String {
    let inner = |choices: &mut Choices<'_>| value(choices, depth - 1);
    match if depth == 0 { 0 } else { choices.below(10) } {
        0..=2 => choices.pick(ATOMS).into(),
        3 => format!("load({}, {} & 7)", choices.pick(&["out", "narrow", "text"]), inner(choices)),
        4 => format!("multiply_high({}, {})", inner(choices), inner(choices)),
        5 => format!("(dynamic {})", inner(choices)),
        _ => format!("({} {} {})", inner(choices), choices.pick(OPERATORS), inner(choices)),
    }
}
