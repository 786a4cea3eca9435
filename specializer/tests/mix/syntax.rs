//! Text that is not a program, and programs in several sources.

use lrmix_specializer::{Error, ErrorKind, Host, Program, Source};

use crate::observe::{Pace, evaluator, observe};

fn error(text: &str) -> Error {
    let error = Program::read("bad.mix", text).expect_err(text);
    assert_eq!(error.kind(), ErrorKind::Syntax, "{error}");
    error
}

#[test]
fn each_mistake_has_its_place() {
    let texts = [
        "",
        "main() {}",
        "fn main() {\n    1 +\n}",
        "fn main() { let x = 1 x }",
        "fn main() { (1",
        "fn main() { [1 2] }",
        "fn main() { \"é\" @ }",
        "fn main() { \"open\n\" }",
        "fn main() { '\\q' }",
        "fn main() { 'ab' }",
        "fn main() { 9223372036854775808 }",
        "fn main(Upper) {}",
        "fn match() {}",
        "fn main() { let [..a, b] = []; }",
        "fn main() { trick x = 1 { x } }",
        "tape t: u64;",
        "fn main() { missing }",
        "fn main() { { let x = 1; } x }",
        "fn main() {}\nfn main() {}",
        "fn main() { main(1) }",
        "fn main() { len([], []) }",
        "fn main() { let x = 1; x = 2; }",
        "fn main(x) { tell(x) }",
        "tape t: u8; fn main() { t }",
        "input i: u8; fn main() { i[0] = 1; }",
        "extern f(); fn main() { f }",
        "import nowhere;",
    ];
    let report = texts.map(|text| format!("{text:?}\n    {}\n", error(text)));
    insta::assert_snapshot!(report.concat());
}

#[test]
fn deep_nesting_is_refused() {
    for (open, close) in [("(", ")"), ("[", "]"), ("{", "}"), ("-", ""), ("1 + ", ""), ("", "()")] {
        let body = format!("{}1{}", open.repeat(100_000), close.repeat(100_000));
        let error = error(&format!("fn main() {{ {body} }}"));
        assert!(error.message().contains("levels deep"), "{open}{close}: {error}");
    }
}

#[test]
fn a_program_cut_off_anywhere_is_read_or_refused() {
    let text = include_str!("../../../examples/mix/bytecode.mix").trim_end();
    for end in (0..text.len()).filter(|&end| text.is_char_boundary(end)) {
        let error = error(&text[..end]);
        assert!(error.location().is_none_or(|location| location.range().end <= end), "{error}");
    }
}

fn load(main: Source, library: &str) -> Result<Vec<i64>, Error> {
    let import = |name: &str| (name == "library").then(|| Source::new("library.mix", library));
    let linked = Program::load(vec![main], import)?.link(&Host::new())?;
    Ok(observe(&mut evaluator(&linked, &[], &[]), b"", Pace::AtOnce).end.unwrap())
}

#[test]
fn the_importer_replaces_a_name_everywhere() {
    let library = "import library; fn main() { [base(), 2 * base()] } fn base() { 1 }";
    let main = |text| Source::new("main.mix", text);
    assert_eq!(load(main("import library;"), library).unwrap(), [1, 2]);
    assert_eq!(load(main("import library; fn base() { 5 }"), library).unwrap(), [5, 10]);
}

#[test]
fn a_mistake_in_an_import_is_placed_there() {
    let error = load(Source::new("main.mix", "import library;"), "\nfn main() { x }").unwrap_err();
    assert_eq!(error.to_string(), "library.mix:2:13: `x` is not defined");
}

#[test]
fn only_an_overloaded_source_calls_its_operators() {
    let main = Source::new("main.mix", "import library; fn main() { 1 + 2 }").overloaded();
    assert_eq!(load(main, "fn add(a, b) { 10 * a + b }").unwrap(), [12]);
}

#[test]
fn a_byte_order_mark_and_crlf_change_nothing() {
    let main = Source::new("main.mix", "\u{feff}// one\r\nfn main() {\r\n 1 // two\r\n} // three");
    assert_eq!(load(main, "").unwrap(), [1]);
}
