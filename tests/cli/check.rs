//! `lrmix check`

use serde_json::json;

use crate::support::{AMBIGUOUS, Folder, json, run};

#[test]
fn a_conflict_comes_with_a_counterexample() {
    let run = Folder::new().with("g.y", AMBIGUOUS).run("check g.y", "").exits(0);
    run.says("g.y:4:").says("two parses").prints("LALR(1): 6 states, 1 shift/reduce conflict");
}

#[test]
fn json_has_bisons_counts() {
    let counts = json(&run("check - --json", AMBIGUOUS).succeeds());
    assert_eq!(counts["states"], 6);
    assert_eq!(counts["conflicts"], json!({"shift_reduce": 1, "reduce_reduce": 0}));
}

#[test]
fn conflicts_that_differ_from_expect_give_the_status_1() {
    for arguments in ["check -", "check - --json"] {
        run(arguments, format!("%expect 1\n{AMBIGUOUS}")).exits(0);
        run(arguments, format!("%expect 0\n{AMBIGUOUS}")).exits(1).says("1 found, 0 expected");
        run(arguments, format!("%expect 2\n{AMBIGUOUS}")).exits(1).says("1 found, 2 expected");
    }
}

#[test]
fn the_mode_comes_from_the_options_else_from_the_grammar() {
    let rules = "%% s: 'a' e 'c' | 'a' f 'd' | 'b' f 'c' | 'b' e 'd'; e: 'x'; f: 'x';";
    let conflicts = |options: &str, declaration: &str| {
        let counts = run(&format!("check - --json {options}"), format!("{declaration}\n{rules}"));
        json(&counts.succeeds())["conflicts"]["reduce_reduce"].as_u64().unwrap()
    };
    assert_eq!([conflicts("", ""), conflicts("--mode ielr", ""), conflicts("-k 2", "")], [2, 0, 0]);
    let declared = "%define lr.type ielr";
    assert_eq!([conflicts("", declared), conflicts("--mode lalr", declared)], [0, 2]);
    run("check -", rules).says("--mode ielr");
}

#[test]
fn the_bundled_grammars_are_clean() {
    for name in
        ["json", "lua", "sql", "graphql", "toml", "python", "calc", "sexp", "g1", "g2", "g3", "lr2"]
    {
        assert!(run(&format!("check {name}"), "").succeeds().contains(" states, "));
    }
}

#[test]
fn verifying_passes_the_bundled_parser_and_catches_a_wrong_pop() {
    assert!(run("check calc --verify", "").succeeds().contains("verified"));
    assert_eq!(json(&run("check lr2 --verify --json", "").succeeds())["verified"], true);
    let program = run("list cps", "").succeeds();
    let damaged = program.replace("stack -= length(rule);", "stack -= length(rule) + 1;");
    assert_ne!(damaged, program);
    let folder = Folder::new().with("damaged.mix", damaged);
    folder.run("check calc --verify --program damaged.mix", "").exits(2).says("stack invariant");
}

#[test]
fn warnings_can_be_denied() {
    let idle = "%left 'x'\n%% s: 'x';";
    let unused = "%% s: 'x'; t: 'y';";
    for options in ["", "--json", "--quiet"] {
        let denying = format!("check - --deny-warnings {options}");
        for grammar in
            [AMBIGUOUS.as_bytes(), idle.as_bytes(), unused.as_bytes(), b"// \xe9\n%% s:;"]
        {
            run(&format!("check - {options}"), grammar).exits(0);
            run(&denying, grammar).exits(1).says("--deny-warnings");
        }
        run(&denying, "%% s: 'x';").succeeds();
        run(&denying, format!("%expect 1\n{AMBIGUOUS}")).exits(0);
    }
}
