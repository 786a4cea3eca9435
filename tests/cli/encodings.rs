//! Files as people save them.

use crate::support::{Folder, run};

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

/// `text` saved in ways that must make no difference.
fn variants(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    let windows = marked.replace('\n', "\r\n");
    vec![
        utf16(&marked, u16::to_be_bytes),
        utf16(&windows, u16::to_le_bytes),
        utf16(text, u16::to_le_bytes),
        text.chars().map(|character| u8::try_from(character).unwrap()).collect(),
        text.replace('\n', "\r\n").into(),
        text.trim_end().into(),
        marked.into(),
    ]
}

#[test]
fn every_kind_of_file_can_be_saved_in_every_way() {
    let files = [
        ("g.y", "%token WORD NL\n%%\n// Café\nlines: line+;\nline: WORD \"é\" NL;\n"),
        ("g.l", "%%\n[a-z]+ \"WORD\"\né \"é\"\n\\n \"NL\"\n"),
        ("g.errors", "// Café\n| WORD\n  { \"déjà \\\n vu\" }\n"),
        ("g.mix", "// Café\nimport cps;\n"),
        ("good", "café\nthé\n"),
        ("bad", "café\nthe\n"),
    ];
    let folder = files.iter().fold(Folder::new(), |folder, (name, text)| folder.with(name, text));
    let results = || {
        let options = "--lexer g.l --errors g.errors --program g.mix --message-format json --quiet";
        let run = folder.run(&format!("parse g.y good bad --format sexp {options}"), "").exits(1);
        let places = run.messages().into_iter();
        (
            places.map(|it| format!("{} {}:{}", it["message"], it["line"], it["column"])).collect(),
            run.out,
        )
    };
    let tree = concat!(r#"(lines (line "caf" "é" "\n") (line "th" "é" "\n"))"#, "\n");
    let reference = (vec!["\"déjà vu\" 2:4".to_owned()], tree.to_owned());
    assert_eq!(results(), reference);
    for (name, text) in &files[..5] {
        for variant in variants(text) {
            folder.write(name, &variant);
            assert_eq!(results(), reference, "{name}: {}", variant.escape_ascii());
        }
    }
}

#[test]
fn a_comment_ends_at_a_lone_carriage_return() {
    let folder = Folder::new()
        .with("g.y", "// One x.\r%%\rone: 'x';\r")
        .with("g.errors", "// Anything.\r| _* { \"not one x\" }\r");
    folder.run("parse g.y --errors g.errors", "xx").exits(1).says("not one x");
}

#[test]
fn a_guess_is_announced_and_can_be_overruled() {
    let folder = Folder::new().with("old.json", b"[\n\"\xeb\x80\"]");
    let parse = |option| folder.run(&format!("parse json old.json {option}"), "");
    parse("").exits(0).says("read as windows-1252").says("old.json:2:2").prints("ë€");
    assert!(parse("--encoding windows-1253").succeeds().contains("λ€"));
    parse("--encoding utf-8").exits(1).says("UTF-8").says("old.json:2:2");
}

#[test]
fn standard_input_is_never_guessed_at() {
    for arguments in ["parse json", "parse json --format none", "parse json --lines", "lex json"] {
        run(arguments, b"[\"\xe9\"]").exits(1).says("UTF-8").says("<stdin>:1:3");
    }
    for marked in ["\u{feff}6*7\r\n1".into(), utf16("\u{feff}6*7\r\n1", u16::to_le_bytes)] {
        assert_eq!(run("parse calc --lines --format value", marked).succeeds(), "42\n1\n");
    }
}

#[test]
fn damaged_utf16_is_rejected_with_its_place() {
    let folder = Folder::new().with("cut.json", b"\xff\xfe[\0\n\0\x00\xd8]\0");
    folder.run("parse json cut.json", "").exits(1).says("not valid UTF-16LE").says("cut.json:2:1");
}

#[test]
fn raw_bytes_are_left_alone() {
    let grammar = "%raw-bytes\n%token HIGH /[\\x80-\\xff]/\n%% all: HIGH+;";
    let folder = Folder::new().with("g.y", grammar).with("in", b"\xff\xfe");
    assert_eq!(folder.run("lex g.y in", "").succeeds(), "HIGH\t0\t1\nHIGH\t1\t2\n");
}

#[test]
fn line_ends_are_mended_only_with_a_warning() {
    let folder = Folder::new().with("g.y", "%% all: ('x' '\\n')+;").with("in", "x\r\nx");
    folder.run("parse g.y in", "").exits(0).says("LF for each CRLF and a final newline");
    folder.run("parse g.y in --exact-line-ends", "").exits(1).says("in:1:2");
}

const WORD_LINES: &str = "%token WORD /[a-z]+/\n%% all: (WORD '\\n')+;";

#[test]
fn piped_line_ends_are_mended_as_a_files_are() {
    let folder = Folder::new().with("g.y", WORD_LINES);
    for text in ["a\r\nb\r\n", "a\nb", "a\r\nb", "a\r\nb c\r\n"] {
        folder.write("in", text);
        for options in ["", "--format none", "--recover", "--exact-line-ends"] {
            let file = folder.run(&format!("parse g.y in {options}"), "");
            let piped = folder.run(&format!("parse g.y {options}"), text);
            let is_rejected = text.contains(' ') || options == "--exact-line-ends";
            assert_eq!(piped.err.replace("<stdin>:", "in:"), file.err);
            assert_eq!(piped.exits(is_rejected.into()).out, file.out);
        }
    }
}

#[test]
fn a_long_stream_names_its_line_ends_as_the_cause() {
    let folder = Folder::new().with("g.y", WORD_LINES);
    let (parse, long) = (|text| folder.run("parse g.y -f none", text), "abc\n".repeat(300_000));
    parse(long.replace('\n', "\r\n")).exits(1).says("<stdin>:1:4").says("ends in CRLF");
    parse(format!("{long}a\r\n")).exits(1).says("<stdin>:300001:2").says("ends in CRLF");
    parse(format!("{long}a")).exits(1).says("no final newline");
    let json = format!("[{}", "1,\r\n".repeat(300_000));
    let others = [
        parse(format!("{long}\n")),
        run("parse json -f none", format!("{json}1 1\r\n]")),
        run("parse json -f none", format!("{json}1")),
    ];
    for other in others {
        assert!(!other.exits(1).err.contains("stream"));
    }
}

#[test]
fn lines_end_at_carriage_returns_where_there_is_no_line_feed() {
    let folder = Folder::new().with("in", "6*7\r1+\r2\r");
    for (path, place) in [("in", "in:2:3"), ("-", "<stdin>:2:3")] {
        let run = folder.run(&format!("parse calc --lines -f value {path}"), "6*7\r1+\r2");
        assert_eq!(run.exits(1).says(place).out, "42\n2\n");
    }
    assert_eq!(run("parse calc --lines -f value", "6*\r7\n1").succeeds(), "42\n1\n");
}
