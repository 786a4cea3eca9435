//! Each program in `docs/mix.md` gives the residual program or the error that is shown after it.

use lrmix_specializer::{Host, Options, Program};

use crate::observe::specializer;

#[test]
fn the_manuals_examples_are_true() {
    let manual = include_str!("../../../docs/mix.md");
    let fenced = manual.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'));
    let blocks: Vec<_> = fenced.filter(|&(language, _)| language != "rust").collect();
    assert!(blocks.len() > 10);
    let mut untrue = String::new();
    for pair in blocks.chunks(2) {
        let [("mix", text), shown] = pair else { panic!("a program and its result: {pair:?}") };
        let linked = Program::read("example.mix", text).unwrap().link(&Host::new()).unwrap();
        let mut options = Options::default();
        options.budget = 100_000;
        let (language, found) = match specializer(&linked, &[], options).residual() {
            Ok(residual) => ("residual", residual.listing(&())),
            Err(error) => ("error", format!("{error}\n")),
        };
        if (language, &*found) != *shown {
            untrue += &format!("{text}gives the {language}\n{found}\n");
        }
    }
    assert!(untrue.is_empty(), "{untrue}");
}
