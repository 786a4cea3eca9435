//! Branches that come to the same static state go on as one.

use lrmix_specializer::Options;

use crate::agreement::agree;
use crate::support::{improved, interpret};

/// `count` rounds of `statement`, which may use `i`, `x` and the cell `n`.
fn rounds(count: usize, statement: &str) -> String {
    format!(
        "cell n;
         fn main(x) {{ round(0, x, x) + n }}
         fn round(static i, x, sum) {{ if i < {count} {{ {statement} round(i + 1, x, sum) }} else {{ sum }} }}"
    )
}

const STATEMENTS: [&str; 7] = [
    "if x & (1 << i) { n += 1; }",
    "let sum = if x & (1 << i) { sum + i } else { sum * 3 };",
    "let sum = sum + if x & (1 << i) { 1 } else { 2 };",
    "if x & (1 << i) { if x & (2 << i) { n += 1; } else { n += 2; } }",
    "match x >> i & 3 { 0 => { n += 1; } 1 => { n += 5; } 2 => { n = n * 3; } _ => {} };",
    "trick k = x >> i & 3 in range(0, 3) { n += k * k; };",
    "if x & (1 << i) { if n == 99_999 { halt(1) } } else { if n == -5 { halt(2) } n += 1; }",
];

#[test]
fn tests_in_a_row_take_code_in_proportion() {
    for statement in STATEMENTS {
        let size = |count| improved(&rounds(count, statement), Options::default()).size();
        assert!(size(120) < 3 * size(60), "{statement}");
        let ends =
            agree(&rounds(30, statement), &[], &[(&[0], b""), (&[0x5a5a_1234], b""), (&[-1], b"")]);
        assert!(ends.iter().all(Result::is_ok), "{statement}: {ends:?}");
    }
}

#[test]
fn a_row_of_tests_may_be_longer_than_a_path() {
    let residual =
        improved(&rounds(1000, "if x > i { n += 1; } if x & i { n += 1000; }"), Options::default());
    let expected = 77 + 77 + 1000 * (0..1000).filter(|i| i & 77 != 0).count() as i64;
    assert_eq!(interpret(&residual, &[77], b""), [expected]);
}

#[test]
fn a_join_knows_what_all_its_paths_knew() {
    let with = |guarded: &str| {
        format!(
            "input text: u8; cell n;
             fn main(x, y) {{ let byte = text[0]; if y < 0 || y > 1 {{ 0 }} else {{ bits(0, x); {guarded} }} }}
             fn bits(static i, x) {{ if i < 12 {{ if x & (1 << i) {{ n = n ^ i; }} bits(i + 1, x) }} }}
             fn power(y) {{ if y == 0 {{ 1 }} else if y == 1 {{ 2 }} else {{ error(\"unreachable\") }} }}
             fn count(static i, y) {{ if y == i {{ i + 1 }} else {{ count(i + 1, y) }} }}"
        )
    };
    for guarded in
        ["power(y)", "count(0, y)", "if byte > 255 { error(\"no byte\") } else { y + 1 }"]
    {
        let ends = agree(&with(guarded), &[], &[(&[77, 1], b"a"), (&[5, 0], b"a"), (&[5, 9], b"")]);
        assert_eq!(ends, [2, 1, 0].map(|end| Ok(vec![end])), "{guarded}");
    }
}
