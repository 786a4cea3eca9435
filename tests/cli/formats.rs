//! What `parse` and `lex` print.

use serde_json::json;

use crate::support::{ENGINES, Folder, STATEMENTS, has_controls, json, run};

#[test]
fn the_default_is_an_outline_with_fields_and_labels() {
    let outline = "\
expr #negate
  '-'
  operand: expr #number
    NUMBER \"7\"
";
    assert_eq!(run("parse calc", "-7").succeeds(), outline);
}

#[test]
fn json_has_kinds_spans_and_text() {
    let number = json!({"kind": "NUMBER", "start": 2, "end": 3, "text": "7"});
    let tree = json!({"kind": "expr", "label": "negate", "start": 0, "end": 3, "children": [
        {"kind": "'-'", "start": 0, "end": 1, "text": "-"},
        {"kind": "expr", "label": "number", "field": "operand", "start": 2, "end": 3, "children": [number]},
    ]});
    assert_eq!(json(&run("parse calc --format json", "- 7").succeeds()), tree);
}

#[test]
fn every_engine_and_program_prints_the_same() {
    let engines = ENGINES.map(|engine| format!("--engine {engine}"));
    let others = ["--eager", "--program direct", "--program stack", "--program backtrack"];
    let modes = ["--mode slr", "--mode ielr", "-k 2", "--disable sharing,direct-goto"];
    for choice in engines.iter().map(String::as_str).chain(others).chain(modes) {
        let parse =
            |format| run(&format!("parse calc --lines -f {format} {choice}"), "1+2*3\n4+*\n");
        assert_eq!(
            parse("reductions").exits(1).out,
            "expr/1 expr/1 expr/1 expr/3 expr/3\nerror 2\n"
        );
        assert_eq!(parse("value").exits(1).says("<stdin>:2:3").out, "7\n");
        parse("sexp").exits(1).prints(r#""+" (expr"#);
    }
}

#[test]
fn recognising_prints_nothing() {
    assert_eq!(run("parse json --format none", "[]").succeeds(), "");
    assert_eq!(run("parse json --format none", "[").exits(1).out, "");
}

#[test]
fn arithmetic_errors_have_a_place() {
    run("parse calc --format value", "1 + 8 / 0").exits(1).says("zero").says("<stdin>:1:5");
    run("parse calc --format value", "9223372036854775807 + 1").exits(1).says("overflow");
}

#[test]
fn spelled_tokens_need_no_lexer_and_empty_lines_count() {
    let folder = Folder::new().with("g.y", STATEMENTS);
    let input = "NUM \"maps to\" NUM ';'\n\nNUM NUM\n  NUM\tARROW NUM ';' $end\nNUM ';' NUN\nNUM";
    let run = folder.run("parse g.y --tokens --lines --format reductions", input).exits(1);
    let mapping = "list/0 $@1/0 item/4 list/3";
    let lines = [mapping, "list/0", "error 1", mapping, "error 2", "error 1"];
    assert_eq!(run.says("did you mean `NUM`?").out.lines().collect::<Vec<_>>(), lines);
}

#[test]
fn another_start_rule_can_be_chosen() {
    let reductions = run("parse json --start member --format reductions", r#""a": 1"#).succeeds();
    assert_eq!(reductions, "value/1 member/3\n");
}

#[test]
fn lex_prints_spellings_and_offsets_up_to_an_error() {
    for engine in ENGINES {
        let run = run(&format!("lex json --engine {engine}"), "[\"é\", true ?").exits(1);
        assert_eq!(
            run.says("<stdin>:1:12").out,
            "'['\t0\t1\nSTRING\t1\t5\n','\t5\t6\n\"true\"\t7\t11\n"
        );
    }
}

#[test]
fn a_lexer_file_gives_the_tokens() {
    let flex = "%%\n[0-9]+ return NUM;\n\"->\" return ARROW;\n; return ';';\n[ \\n] ;\n";
    let grmtools = "%%\n[0-9]+ \"NUM\"\n-> \"ARROW\"\n; \";\"\n[ \\n] ;\n";
    for lexer in [flex, grmtools] {
        let folder = Folder::new().with("g.y", STATEMENTS).with("g.l", lexer);
        let tokens = folder.run("lex g.y --lexer g.l", "1 -> 23;").succeeds();
        assert_eq!(tokens, "NUM\t0\t1\n\"maps to\"\t2\t4\nNUM\t5\t7\n';'\t7\t8\n");
        folder.run("parse g.y --lexer g.l", "1 -> 23;").exits(0).prints("NUM \"23\"");
    }
}

#[test]
fn token_text_stays_text() {
    let (folder, text) =
        (Folder::new().with("g.y", "%token ANY /.+/s\n%% all: ANY;"), "\"\\)\x1b\u{9b}\x7f\n&é");
    let print = |format| {
        let printed = folder.run(&format!("parse g.y --format {format}"), text).succeeds();
        assert!(!has_controls(&printed), "{printed:?}");
        printed
    };
    assert_eq!(json(&print("json"))["children"][0]["text"], text);
    assert_eq!(print("sexp"), concat!(r#"(all "\"\\)\u{1b}\u{9b}\u{7f}\n&é")"#, "\n"));
    assert_eq!(print("tree").lines().count(), 2);
    assert!(print("dot").contains(r#"label="ANY \"\\\"\\\\)\\u{1b}\\u{9b}\\u{7f}\\n&amp;é\"""#));
}

#[test]
fn a_million_nested_brackets_are_printed() {
    const DEPTH: usize = 1_000_000;
    let folder = Folder::new().with("g.y", "%% n: '(' n? ')';");
    let input = "(".repeat(DEPTH) + &")".repeat(DEPTH);
    let sexp = folder.run("parse g.y --format sexp", &input).succeeds();
    assert!(sexp == r#"(n "(" "#.repeat(DEPTH) + r#"")")"# + &r#" ")")"#.repeat(DEPTH - 1) + "\n");
    let json = folder.run("parse g.y --format json", &input).succeeds();
    assert_eq!(json.matches("\"children\":[").count(), DEPTH);
    assert!(json.ends_with("\"start\":1999999,\"end\":2000000,\"text\":\")\"}]}\n"));
}

#[test]
fn a_deep_outline_stays_narrow() {
    let outline = run("parse json", "[".repeat(1000) + &"]".repeat(1000)).succeeds();
    assert!(outline.lines().all(|line| line.len() < 130) && outline.contains("[+950] "));
}
