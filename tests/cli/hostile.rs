//! Limits, and grammars that are built to hurt.

use crate::support::{ENGINES, Folder, run};

#[test]
fn each_limit_has_a_flag_that_its_error_names() {
    let folder = Folder::new().with("nested.y", "%% a: ((('x')));").with("in.json", "[1, 2]");
    let (deep, wrong) = ("[".repeat(100_000), "[1 1, 2, 3, 4 4, 5, 6, 7 7]");
    for (arguments, flag, input) in [
        ("check nested.y", "--max-grammar-size", ""),
        ("check nested.y", "--max-nesting", ""),
        ("check json -k 2", "--max-lookahead", ""),
        ("check json", "--max-parser-states", ""),
        ("parse json --eager", "--max-scanner-states", "1"),
        ("parse json", "--max-specialization-work", "1"),
        ("parse json --eager", "--max-code-size", "1"),
        ("parse json", "--max-stack-depth", &deep),
        ("parse json", "--max-input-size", "[1, 2]"),
        ("parse json --lines", "--max-input-size", "[1, 2]"),
        ("parse json in.json", "--max-input-size", ""),
        ("parse json", "--max-memory", "[1, 2]"),
        ("parse json --engine table", "--max-memory", "[1, 2]"),
        ("parse json --recover", "--max-errors", wrong),
    ] {
        folder.run(&format!("{arguments} {flag} 1"), input).exits(2).says(flag);
    }
}

#[test]
fn backtracking_stops_at_its_budget() {
    let folder = Folder::new().with("g.y", "%% s: e '!'; e: e e | 'x';");
    let arguments = "parse g.y --program backtrack --max-backtracking-steps 10000";
    folder.run(arguments, "xxx!").succeeds();
    folder.run(arguments, "x".repeat(60)).exits(2).says("--max-backtracking-steps");
}

#[test]
fn an_exponential_scanner_is_made_only_as_far_as_the_input_goes() {
    let folder = Folder::new().with("g.y", "%token T /(a|b)*a(a|b){30}/\n%% s: T;");
    folder.run("parse g.y --format none", "ab".repeat(50) + "a").succeeds();
    let eager = folder.run("parse g.y --eager --max-scanner-states 1000", "a");
    eager.exits(2).says("--max-scanner-states");
}

#[test]
fn deep_nesting_in_a_grammar_is_refused() {
    let nested = "(".repeat(100_000) + "'x'" + &")".repeat(100_000);
    for grammar in [format!("%% s: {nested};"), format!("%token T /{nested}/\n%% s: T;")] {
        assert!(run("check -", grammar).exits(2).says("--max-nesting").err.len() < 2000);
    }
}

#[test]
fn a_parser_that_would_reduce_for_ever_is_stopped() {
    let folder = Folder::new()
        .with("cyclic.y", "%start s\n%% a: a | 'x'; s: a;")
        .with("growing.y", "%start s\n%% e: %empty; s: e s 'x' | %empty;");
    folder.run("check cyclic.y", "").says("can derive itself");
    for engine in ENGINES {
        for grammar in ["cyclic.y", "growing.y"] {
            let run = folder.run(&format!("parse {grammar} --engine {engine}"), "x");
            run.exits(2).says("for ever");
        }
    }
}

#[test]
fn a_rule_with_fifty_optional_parts_works() {
    let parts: String = (0..50).map(|number| format!(" \"<{number}>\"?")).collect();
    let folder = Folder::new().with("g.y", format!("%% s:{parts};"));
    assert_eq!(folder.run("parse g.y -f sexp", "<3><49>").succeeds(), "(s \"<3>\" \"<49>\")\n");
    folder.run("parse g.y", "<49><3>").exits(1);
}

#[test]
fn longest_match_does_not_read_megabytes_again_for_each_token() {
    let folder = Folder::new().with("g.y", "%token B /a*b/\n%% s: ('a' | B)*;");
    for engine in ["table", "native"] {
        folder
            .run(&format!("parse g.y -f none --engine {engine}"), "a".repeat(2_000_000))
            .succeeds();
    }
}
