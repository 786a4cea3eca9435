//! `lrmix show`, `lrmix trace` and `lrmix generate`

use crate::support::{Folder, STATEMENTS, run};

#[test]
fn show_prints_every_stage() {
    for (what, parts) in [
        ("automaton", &["state 0", "expr: '-' . expr", "reduce expr: NUMBER"][..]),
        ("dot", &["digraph", "->"]),
        ("invariant", &["state 0: ε\n", "σ"]),
        ("residual", &["fn ", "expr: '-' . expr", "NUMBER"]),
        ("optimized", &["fn ", "NUMBER"]),
        ("scanner", &["fn ", "skip"]),
        ("clif", &["function ", "block0", "store"]),
        ("asm", &["block0:", "ret"]),
        ("clif --scanner", &["i8x16"]),
    ] {
        let shown = run(&format!("show calc {what}"), "").succeeds();
        assert!(parts.iter().all(|part| shown.contains(part)), "{what}:\n{shown}");
    }
}

#[test]
fn the_residual_program_depends_on_the_program_the_format_and_the_switches() {
    let choices =
        ["", "--program stack", "--program direct", "--format value", "--disable minimal-push"];
    let listings =
        choices.map(|choice| run(&format!("show calc residual {choice}"), "").succeeds());
    assert_eq!(std::collections::HashSet::from(listings).len(), choices.len());
}

#[test]
fn a_trace_ends_with_its_verdict() {
    let last_row = |trace: &str| trace.lines().last().unwrap().to_owned();
    let accepted = run("trace calc", "1 + 2").succeeds();
    assert!(
        accepted.contains("reduce expr: expr '+' expr") && last_row(&accepted).ends_with("accept")
    );
    let rejected = run("trace calc --tokens", "NUMBER NUMBER").exits(1).says("<stdin>:1:8");
    assert!(last_row(&rejected.out).ends_with("error: unexpected NUMBER"), "{}", rejected.out);
}

#[test]
fn generated_text_parses_back() {
    for name in ["json", "lua", "sql", "graphql", "sexp", "lr2"] {
        let sentence = run(&format!("generate {name} --size 200 --seed 3"), "").succeeds();
        assert!(sentence.len() > 100, "{name}: {sentence}");
        run(&format!("parse {name} --format none"), sentence).succeeds();
    }
}

#[test]
fn a_seed_fixes_the_sentences_and_they_are_tokens_without_a_lexer() {
    let folder = Folder::new().with("g.y", STATEMENTS);
    let generate =
        |seed| folder.run(&format!("generate g.y --count 30 --seed {seed}"), "").succeeds();
    let sentences = generate(1);
    assert!(sentences == generate(1) && sentences != generate(2));
    let parsed = folder.run("parse g.y --tokens --lines --format reductions", sentences).succeeds();
    assert_eq!(parsed.lines().count(), 30);
}

#[test]
fn tokens_come_with_their_lines_and_text_on_request() {
    let lex = |options: &str| run(&format!("lex lua {options}"), "--é\n 'é\t' x").succeeds();
    assert_eq!(lex(""), "STRING\t6\t11\nNAME\t12\t13\n");
    assert_eq!(lex("--text"), "STRING\t6\t11\t\"'é\\t'\"\nNAME\t12\t13\t\"x\"\n");
    assert_eq!(lex("--line-numbers"), "STRING\t6\t11\t2\t2\nNAME\t12\t13\t2\t7\n");
    assert_eq!(
        lex("--json").lines().next(),
        Some(r#"{"kind":"STRING","start":6,"end":11,"line":2,"column":2,"text":"'é\t'"}"#)
    );
}

#[test]
fn machine_code_names_its_states_on_either_processor() {
    for (target, instruction) in [("x86_64", "movq"), ("aarch64-apple-darwin", "ldr")] {
        let text = run(&format!("show g2 asm --target {target}"), "").succeeds();
        assert!(text.contains("  ; state_") && text.contains(instruction), "{text}");
    }
    run("show g2 asm --target vax", "").exits(2).says("there is no compiler for vax");
    run("show g2 dot --target aarch64", "").exits(2).says("only `clif` and `asm`");
}
