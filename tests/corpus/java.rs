//! Every general parser gives the reductions and the error positions of Bison's parser for Java.

use std::process::Command;
use std::sync::LazyLock;

use lrmix::{Engine, Grammar, Parser, Program, Task};

use crate::compiled_bison;
use crate::support::*;

const SOURCES: &str = "/usr/lib/jvm/openjdk-17/lib/src.zip";

/// The terminals of each file of `javax.swing.undo`.
fn real_files(grammar: &str) -> Vec<Vec<String>> {
    let folder = tempfile::tempdir().unwrap();
    run(Command::new("unzip").args([SOURCES, "*/javax/swing/undo/*"]).current_dir(&folder), "");
    let lexer = read(corpus("java7/java.l"));
    let parser = Parser::new(Grammar::new(grammar).with_lexer(&lexer)).unwrap();
    let terminals = |path| {
        let text = read(path);
        let tokens = parser.tokenize(&text).unwrap();
        tokens.iter().map(|token| parser.name(token.kind).unwrap().into()).collect()
    };
    files(&folder, &["java"]).into_iter().map(terminals).collect()
}

/// Sentences, each with what Bison's parser says.
static CASES: LazyLock<Vec<(Vec<String>, String)>> = LazyLock::new(|| {
    let grammar = read(corpus("java7/java.y"));
    let inputs = with_damaged(&[real_files(&grammar), sentences(&grammar, 100, 150)].concat());
    let verdicts = compiled_bison::reductions(&grammar, &inputs);
    let errors = verdicts.iter().filter(|verdict| verdict.starts_with("error ")).count();
    assert!(errors > inputs.len() / 3 && errors <= inputs.len() / 2, "{errors} errors");
    inputs.into_iter().zip(verdicts).collect()
});

fn assert_agreement(program: Program, engines: &[Engine]) {
    let builder = Parser::builder(read(corpus("java7/java.y"))).task(Task::Reductions);
    for &engine in engines {
        let parser = builder.clone().program(program).engine(engine).patience(5).build().unwrap();
        // The unspecialised parser is too slow for all. An odd step takes valid and damaged ones.
        let step = if engine == Engine::General { 7 } else { 1 };
        for (sentence, wanted) in CASES.iter().step_by(step) {
            let found = reductions(&parser, sentence);
            assert_eq!(&found, wanted, "{engine:?}, on {}", sentence.join(" "));
        }
        let is_native = engine == Engine::Native && parser.fallback_reason().is_none();
        assert_eq!(parser.statistics().native_steps > 0, is_native);
    }
}

const ENGINES: [Engine; 4] = [Engine::Table, Engine::General, Engine::Residual, Engine::Native];

#[test]
#[ignore = "needs Bison, a C compiler, openjdk-17-source and the corpus"]
fn cps_and_the_table_agree_with_bison() {
    assert_agreement(Program::Cps, &ENGINES);
}

#[test]
#[ignore = "needs Bison, a C compiler, openjdk-17-source and the corpus"]
fn direct_agrees_with_bison() {
    assert_agreement(Program::Direct, &ENGINES[1..]);
}

#[test]
#[ignore = "needs Bison, a C compiler, openjdk-17-source and the corpus"]
fn stack_agrees_with_bison() {
    assert_agreement(Program::Stack, &ENGINES[1..]);
}

#[test]
#[ignore = "needs Bison, a C compiler, openjdk-17-source and the corpus"]
fn backtrack_agrees_with_bison() {
    assert_agreement(Program::Backtrack, &ENGINES[1..]);
}

#[test]
#[ignore = "needs Bison, a C compiler, openjdk-17-source and the corpus"]
fn three_tokens_of_lookahead_work_on_demand_and_are_refused_in_advance() {
    let builder = Parser::builder(read(corpus("java7/java.y"))).task(Task::Reductions).lookahead(3);
    let (sentence, wanted) = &CASES[0];
    assert_eq!(&reductions(&builder.clone().build().unwrap(), sentence), wanted);
    assert_eq!(builder.eager(true).build().unwrap_err().kind(), lrmix::ErrorKind::Limit);
}
