//! Compares the engine `native`, on demand and eager, with the engine `table`.
//!
//! A case is a grammar, a NUL byte, two bytes of options and an input. Bytes that are not UTF-8 in
//! place of the grammar choose a random one. Sentences of the grammar are tried too, whole and
//! with the input spliced in, since few mutated inputs get far.

#![no_main]

use libfuzzer_sys::fuzz_target;
use lrmix::{Engine, Error, ErrorKind, Mode, Parser, Task};
use lrmix_fuzz::{Choices, library_limits, random_grammar, read_grammar, sentences, split, table};
use lrmix_grammars::model;

const MODES: &[(Mode, usize)] = &[
    (Mode::Lalr, 1),
    (Mode::Lr0, 0),
    (Mode::Slr, 1),
    (Mode::Ielr, 1),
    (Mode::Canonical, 1),
    (Mode::Canonical, 2),
    (Mode::Canonical, 3),
];

fuzz_target!(|data: &[u8]| {
    let (grammar, rest) = split(data);
    let grammar = str::from_utf8(grammar)
        .map_or_else(|_| random_grammar(&mut Choices(grammar)), str::to_owned);
    let mut choices = Choices(rest);
    let (mode, k) = choices.pick(MODES);
    let task = choices.pick(&[Task::Tree, Task::Reductions, Task::Recognize, Task::Value]);
    let builder =
        Parser::builder(&grammar).mode(mode).lookahead(k).task(task).limits(library_limits());
    let Ok(baseline) = builder.clone().engine(Engine::Table).build() else { return };
    let inputs = inputs(&grammar, choices.0);
    // Compiling takes nearly all the time, so only small parsers are compiled whole.
    let mut small = library_limits();
    small.specialization_work = 20_000;
    let (lazy, eager) = (builder.clone().patience(0), builder.limits(small).eager(true));
    for (name, builder) in [("lazy", lazy), ("eager", eager)] {
        let native = match builder.build() {
            Ok(native) => native,
            Err(error) if error.kind() == ErrorKind::Limit || task == Task::Value => continue,
            Err(error) => panic!("{error} for\n{grammar}"),
        };
        for input in &inputs {
            let outcomes = outcome(&native, task, input).zip(outcome(&baseline, task, input));
            if let Some((found, expected)) = outcomes {
                let input = input.escape_ascii();
                assert_eq!(found, expected, "{name} {mode:?} {k} {task:?} on `{input}`\n{grammar}");
            }
        }
        assert_eq!(native.fallback_reason(), None);
    }
});

fn inputs(grammar: &str, given: &[u8]) -> Vec<Vec<u8>> {
    let table = read_grammar(grammar).and_then(|read| table(read, model::Mode::Lalr, 1));
    let mut inputs = table.map_or_else(Vec::new, |table| sentences(&table, given.len() as u64));
    if let Some(last) = inputs.last() {
        let (before, after) = last.split_at(last.len() / 2);
        inputs.extend([before.to_vec(), [before, given, after].concat()]);
    }
    inputs.push(given.to_vec());
    inputs
}

/// The result as text, unless a limit was exceeded: each engine counts its own work.
fn outcome(parser: &Parser, task: Task, input: &[u8]) -> Option<Result<String, String>> {
    match result(parser, task, input) {
        Err(error) if error.kind() == ErrorKind::Limit => None,
        result => Some(result.map_err(|error| format!("{error:?} {:?}", error.token_index()))),
    }
}

fn result(parser: &Parser, task: Task, input: &[u8]) -> Result<String, Error> {
    Ok(match task {
        Task::Tree => {
            let tree = parser.parse(input)?;
            let spans: Vec<_> = tree.root().descendants().map(|node| node.span()).collect();
            format!("{tree} {spans:?}")
        }
        Task::Reductions => parser.reductions(input)?.to_string(),
        Task::Value => parser.evaluate(input)?.to_string(),
        _ => {
            let whole = parser.recognize(input);
            let mut stream = parser.recognize_stream()?;
            let pushed = input.chunks(5).try_for_each(|chunk| stream.push(chunk));
            format!("{:?}", (pushed.and_then(|()| stream.finish()).is_ok(), whole?))
        }
    })
}
