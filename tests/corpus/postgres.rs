//! PostgreSQL's grammar, with more than 6,000 states, stays within the default limits.

use lrmix::{Engine, Parser, Task};

use crate::support::*;

fn assert_agrees_with_the_table(is_eager: bool) {
    let grammar = read(corpus("postgres/postgres16.y"));
    let builder = Parser::builder(&grammar).task(Task::Reductions);
    let table = builder.clone().engine(Engine::Table).build().unwrap();
    let native = builder.eager(is_eager).build().unwrap();
    let mut errors = 0;
    for sentence in with_damaged(&sentences(&grammar, 200, 200)) {
        let wanted = reductions(&table, &sentence);
        assert_eq!(reductions(&native, &sentence), wanted, "{}", sentence.join(" "));
        errors += usize::from(wanted.starts_with("error "));
    }
    assert!((100..=200).contains(&errors), "{errors} errors");
    assert!(
        !is_eager || native.statistics().native_steps > 0 || native.fallback_reason().is_some()
    );
}

#[test]
#[ignore = "needs the corpus"]
fn on_demand() {
    assert_agrees_with_the_table(false);
}

#[test]
#[ignore = "needs the corpus"]
fn with_every_state_compiled() {
    assert_agrees_with_the_table(true);
}
