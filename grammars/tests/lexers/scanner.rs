//! Delimiters, modes, errors and hostile inputs.

use lrmix_grammars::model::{CloserPart, Lexer, LexerMode, ModeChange, Outcome};
use lrmix_grammars::scan::{
    LexicalError, LexicalErrorKind, ModeStack, SKIPPED, ScanError, Stop, Window,
};

use crate::support::{events, id, lexer, scanner, show};

/// Long brackets, comments and here-documents.
pub fn delimited() -> Lexer {
    let mut lexer = lexer(&["--.*", r"--\[(=*)\[", r"\[", r"\[(=*)\[", r"<<-?([A-Z]+)\n", r"\s"]);
    let text = |text: &str| CloserPart::Text(text.into());
    for bracket in [1, 3] {
        let closer = vec![text("]"), CloserPart::Capture(1), text("]")];
        lexer.patterns[id(bracket)].closer = Some(closer);
    }
    lexer.patterns[id(4)].closer = Some(vec![text("\n"), CloserPart::Capture(1)]);
    lexer.patterns[id(5)].outcome = Outcome::Skip;
    lexer
}

/// Strings with interpolation.
pub fn interpolated() -> Lexer {
    let mut lexer = lexer(&["\"", "[a-z]+", r"\}", "\"", r#"[^"{]+"#, r"\{", " "]);
    let string = lexer.modes.push("STRING".into());
    for pattern in 3..6 {
        lexer.patterns[id(pattern)].modes = vec![string];
    }
    lexer.patterns[id(0)].change = Some(ModeChange::Push(string));
    lexer.patterns[id(2)].change = Some(ModeChange::Pop);
    lexer.patterns[id(3)].change = Some(ModeChange::Pop);
    lexer.patterns[id(5)].change = Some(ModeChange::Push(LexerMode::INITIAL));
    lexer.patterns[id(6)].outcome = Outcome::Skip;
    lexer
}

fn first_error(lexer: &Lexer, input: &str) -> LexicalError {
    match scanner(lexer).tokenize(input.as_bytes()) {
        Err(ScanError::Lexical(error)) => error,
        other => panic!("{other:?}"),
    }
}

#[test]
fn an_opener_runs_to_its_own_closer() {
    let lexer = delimited();
    assert_eq!(show(&lexer, "[=[a]]b]=] [ [[]]"), "3:[=[a]]b]=] 2:[ 3:[[]]");
    assert_eq!(show(&lexer, "--[[a]] [\n--[=a]] ["), "1:--[[a]] 2:[ 0:--[=a]] [");
    assert_eq!(show(&lexer, "<<-END\nEND\nEN\nEND["), "4:<<-END\nEND\nEN\nEND 2:[");
    let kind = LexicalErrorKind::Unterminated { pattern: id(3), opener_end: 4 };
    assert_eq!(first_error(&lexer, " [=[a]]"), LexicalError { kind, span: 1..7 });
}

#[test]
fn modes_nest() {
    assert_eq!(
        show(&interpolated(), r#""a {b "c"} d"e}"#),
        r#"0:" 4:a  5:{ 1:b 0:" 4:c 3:" 2:} 4: d 3:" 1:e 2:}"#
    );
}

#[test]
fn starts_anywhere_and_can_report_skipped_text() {
    let lexer = interpolated();
    let mut scanner = scanner(&lexer);
    let (mut kinds, mut spans) = ([0; 4], [[0; 2]; 4]);
    let current = lexer.modes.keys().next_back().unwrap();
    scanner.seek(1 << 40, ModeStack { current, remembered: vec![LexerMode::INITIAL] });
    scanner.report_skipped(true);
    let window = Window { bytes: b"a b\" ", origin: 1 << 40, closed: true };
    assert_eq!(scanner.fill(window, &mut kinds, &mut spans), (3, Stop::End));
    assert_eq!(kinds[..3], [4, 3, SKIPPED]);
    assert_eq!(spans[0], [1 << 40, (1 << 40) + 3]);
}

#[test]
fn trailing_context_is_scanned_again_and_rejects_are_errors() {
    let mut lexer = lexer(&[r"[0-9]+\.\.", r"[0-9]+\.?", r"\.\.", "x+"]);
    lexer.patterns[id(0)].trailing = 2;
    lexer.patterns[id(3)].outcome = Outcome::Reject;
    assert_eq!(show(&lexer, "1..2.xxé3"), "0:1 2:.. 1:2. !xx !é 1:3");
    assert_eq!(first_error(&lexer, "x").kind, LexicalErrorKind::Rejected { pattern: id(3) });
}

#[test]
fn a_token_that_would_be_empty_is_an_error() {
    let mut lexer = lexer(&["x*a", "b"]);
    lexer.patterns[id(0)].trailing = 1;
    assert_eq!(show(&lexer, "bxxab"), "1:b 0:xx !a 1:b");
}

#[test]
fn an_error_says_how_far_which_pattern_got() {
    let lexer = lexer(&["'[a-zé]*'", "<=", "<>"]);
    let mode = LexerMode::INITIAL;
    let no_token = |reached, pattern| LexicalErrorKind::NoToken { reached, pattern, mode };
    assert_eq!(first_error(&lexer, "'abè'").kind, no_token(3, Some(id(0))));
    assert_eq!(first_error(&lexer, "'ab").kind, no_token(3, Some(id(0))));
    assert_eq!(first_error(&lexer, "<<").kind, no_token(1, None));
    assert_eq!(first_error(&lexer, "<=€"), LexicalError { kind: no_token(2, None), span: 2..5 });
}

/// A quadratic scanner would take many minutes on each of these.
#[test]
fn hostile_inputs_take_linear_time() {
    let input = vec![b'a'; 1 << 20];
    for patterns in [&["a", "a*b"][..], &["a", "(a{7})*b"], &["a*b"]] {
        assert_eq!(scanner(&lexer(patterns)).tokens(&input).count(), input.len());
    }
    assert_eq!(events(&mut scanner(&lexer(&["a+"])), &input, || 1).len(), 1);
    let unclosed = [b"[[".as_slice(), &input].concat();
    assert_eq!(events(&mut scanner(&delimited()), &unclosed, || 1).len(), 1);
}
