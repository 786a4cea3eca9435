//! The walk through `docs/errors.md` shows what the tools really say.

use lrmix_diagnostics::spec::{Situation, interpret};

use crate::support::{compile, fail, says, table};

#[test]
fn the_manual_is_true() {
    let manual = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/errors.md");
    let manual = std::fs::read_to_string(manual).unwrap();
    let fenced = manual.split("```").skip(1).step_by(2);
    let blocks: Vec<&str> = fenced.map(|block| block.split_once('\n').unwrap().1).collect();
    let [grammar, interpreted, first, gaps, complete, covered, ..] = blocks[..] else { panic!() };
    let output = |session: &str| session.split_once('\n').unwrap().1.to_owned();
    let (table, input) = (table(grammar), "size = [1, 2;");

    let failure = fail(&table, input);
    let situation = Situation::of(&failure, input.as_bytes()).unwrap();
    assert_eq!(interpret(&table, &situation, None).unwrap().to_string(), output(interpreted));
    assert_eq!(
        says(&table, first, input),
        "expected `,` or `]` in the list from line 1, found `;`"
    );
    for (specification, session) in [(first, gaps), (complete, covered)] {
        let coverage = compile(&table, specification).coverage(&mut |_| {}).unwrap();
        assert_eq!((coverage.to_string(), coverage.diagnostics), (output(session), Vec::new()));
    }
}
