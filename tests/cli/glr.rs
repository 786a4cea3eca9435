//! Grammars with `%glr-parser`.

use serde_json::json;

use crate::support::{Folder, json, run};

const SUMS: &str = "%glr-parser\n%%\ne: e '+' e | 'x';\n";

/// No fixed lookahead tells `a` from `b`, but no sentence has two parses.
const FAR: &str = "%%\ns: a n '!' | b n '?';\na: 'x';\nb: 'x';\nn: 'n' | n 'n';\n";

fn far() -> Folder {
    Folder::new().with("g.y", format!("%glr-parser\n{FAR}")).with("input", "xnn?")
}

#[test]
fn an_ambiguity_is_a_warning_or_an_error_or_kept() {
    let folder = Folder::new().with("g.y", SUMS);
    let parse = |options: &str| folder.run(&format!("parse g.y {options}"), "x+x+x");
    let first = parse("--format sexp").exits(0).says("warning: the input is ambiguous");
    assert_eq!(first.out, "(e (e \"x\") \"+\" (e (e \"x\") \"+\" (e \"x\")))\n");
    parse("--format none --quiet").succeeds();
    parse("--ambiguity error").exits(1).says("error: the input is ambiguous").says("<stdin>:1:1");
    assert_eq!(parse("--format count").succeeds(), "2\n");

    let all = json(&parse("--ambiguity all --format json").succeeds());
    let child = |reading: usize, index: usize| &all["readings"][reading]["children"][index];
    assert_eq!([&child(0, 0)["end"], &child(1, 0)["end"]], [&json!(1), &json!(3)]);
    assert_eq!(child(1, 0)["children"][0]["ref"], child(0, 0)["id"].as_u64().unwrap());
    for (format, mark) in [("sexp", "(READING"), ("tree", "(reading)"), ("dot", "diamond")] {
        let text = parse(&format!("--ambiguity all --format {format}")).succeeds();
        assert_eq!(text.matches(mark).count(), 2, "{text}");
    }
}

#[test]
fn a_forest_with_a_cycle_is_printed_and_counted() {
    let folder = Folder::new().with("g.y", "%glr-parser %% s: s | 'x';");
    let forest = folder.run("parse g.y --ambiguity all --format sexp", "x").succeeds();
    assert_eq!(forest, "#1=(s (READING \"x\") (READING #1#))\n");
    assert_eq!(folder.run("parse g.y --format count", "x").succeeds(), "infinite\n");
}

#[test]
fn check_says_when_glr_would_help_and_knows_when_it_runs() {
    run("check -", FAR).says("`%glr-parser` takes the grammar as it is").says("never reduced");
    for report in [far().run("check g.y", ""), run("check - --program glr", FAR)] {
        let report = report.exits(0).says("the parser follows each action");
        assert!(!report.err.contains("never reduced") && !report.err.contains("as it is"));
    }
}

#[test]
fn what_takes_one_action_still_works_and_says_so() {
    far().run("parse g.y --engine table", "xn!").exits(0).says("`%glr-parser` has no effect");
    far().run("trace g.y", "xn!").exits(0).says("one action of each conflict").prints("accept");
    far().run("check g.y --verify", "").exits(0).prints("verified");
    let bench = far().run("bench g.y input --json --milliseconds 1", "").exits(0);
    let engines = &json(&bench.says("`table` is left out").out)["engines"];
    assert!(engines["native"].is_object() && engines["table"].is_null());
}
