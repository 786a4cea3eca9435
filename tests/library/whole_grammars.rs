//! Random patterns and modes under random rules: the scanner against `regex-automata`, and all
//! engines against each other. See `seeds.rs` for longer runs.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use fastrand::Rng;
use lrmix::{Builder, Engine, ErrorKind, Node, Parser, Task};
use lrmix_grammars::model::Terminal;
use lrmix_grammars::scan::Samples;

use crate::random_grammar::{METHODS, RandomGrammar};
use crate::random_lexer::{RandomLexer, Scan, random_text};
use crate::seeds::for_each_seed;
use crate::support::*;

/// A lexer with more states than this is passed over, to keep each case cheap.
const MOST_STATES: usize = 400;
/// Longer than the text that the scanner is shown at a time.
const LONG: usize = 20_000;

fn scan(parser: &Parser, text: &str) -> Scan {
    let tokens = parser.tokenize(text).map_err(|error| {
        assert_eq!(error.kind(), ErrorKind::Lexical, "{error:?}");
        error.span().unwrap().start
    })?;
    let letter = |kind| parser.name(kind).unwrap().as_bytes()[1];
    Ok(tokens.iter().map(|token| (letter(token.kind), token.span)).collect())
}

#[track_caller]
fn assert_same_scan(found: &Scan, wanted: &Scan, context: impl std::fmt::Display) {
    if found != wanted {
        assert_same(&Ok(format!("{found:?}")), &Ok(format!("{wanted:?}")), context);
    }
}

#[test]
fn the_scanner_agrees_with_regex_automata() {
    let (tokens, errors) = (AtomicU64::new(0), AtomicU64::new(0));
    let cases = for_each_seed(400, |random| {
        let lexer = RandomLexer::new(random);
        let grammar = lexer.declarations() + "%% all: ('a' | 'b' | 'c' | 'd' | ';')*;";
        let (builder, reference) = (Parser::builder(&grammar), lexer.reference());
        let parser = build(&builder, Tier::Table);
        for size in [1, 2, 3, 5, 5, 8, 8, 20, 20, 100, 300] {
            let text = random_text(random, size);
            let wanted = reference.scan(&text);
            assert_same_scan(&scan(&parser, &text), &wanted, format_args!("{text:?}\n{grammar}"));
            tokens.fetch_add(wanted.as_ref().map_or(0, Vec::len) as u64, Relaxed);
            errors.fetch_add(wanted.is_err().into(), Relaxed);
        }
    });
    let (tokens, errors) = (tokens.into_inner(), errors.into_inner());
    assert!(cases < 100 || tokens > 20 * cases && errors > cases / 4, "{tokens}, {errors}");
}

/// Texts for the sentences of `rules` and for damaged ones, then many valid ones in a row.
fn inputs(random: &mut Rng, grammar: &str, rules: &RandomGrammar, table: &Parser) -> Vec<String> {
    let model = lrmix_grammars::read(grammar).unwrap();
    let samples = Samples::new(&model.lexer, &Default::default()).unwrap();
    let terminal = |letter: char| -> Terminal {
        let spelling = format!("'{letter}'");
        model.terminals.iter().find(|(_, info)| info.spelling == spelling).unwrap().0
    };
    let mut inputs = Vec::new();
    for sentence in rules.inputs(random, 10) {
        let terminals: Vec<_> = sentence.chars().chain([';']).map(terminal).collect();
        let text = samples.join_random(&terminals, random.u64(..));
        inputs.extend(text.map(|text| String::from_utf8(text).unwrap()));
    }
    let valid: Vec<_> = inputs.iter().filter(|text| table.recognize(*text).is_ok()).collect();
    let (mut long, size) = (String::new(), if random.usize(..30) == 0 { LONG } else { 1000 });
    while !valid.is_empty() && long.len() < size {
        long += pick(random, &valid).as_str();
    }
    inputs.extend([long, random_text(random, 5), random_text(random, 200)]);
    random.shuffle(&mut inputs);
    inputs
}

fn assert_children_lie_inside(node: Node<'_>) {
    for parent in node.descendants() {
        let ends = parent.children().flat_map(|child| [child.span().start, child.span().end]);
        let span = parent.span();
        assert!([span.start].into_iter().chain(ends).chain([span.end]).is_sorted(), "{parent:?}");
    }
}

fn outcome(parser: &Parser, task: Task, text: &str) -> Verdict {
    match task {
        Task::Recognize => verdict(parser.recognize(text).map(|()| "")),
        Task::Reductions => verdict(parser.reductions(text)),
        _ => tree_verdict(parser, text),
    }
}

/// A parser for each tier but the table, unless the scanner has too many states.
fn parsers(random: &mut Rng, builder: &Builder) -> Option<Vec<(Tier, Parser)>> {
    let eager = match Tier::Eager.apply(builder.clone()).build() {
        Err(error) if error.kind() == ErrorKind::Limit => return None,
        built => built.unwrap_or_else(|error| panic!("{error:?}\n{builder:?}")),
    };
    // The patience decides how much of the code is warm when it is compiled.
    let patient = builder.clone().engine(Engine::Native).patience(pick(random, &[0, 2, 10]));
    let mut parsers = vec![(Tier::Eager, eager), (Tier::OnDemand, patient.build().unwrap())];
    parsers.extend([Tier::General, Tier::Residual].map(|tier| (tier, build(builder, tier))));
    Some(parsers)
}

#[test]
fn engines_agree_on_whole_grammars() {
    let [accepted, rejected, compiled] = [(); 3].map(|()| AtomicU64::new(0));
    let cases = for_each_seed(40, |random| {
        let (mode, k) = pick(random, &METHODS);
        let task = pick(random, &[Task::Tree, Task::Tree, Task::Recognize, Task::Reductions]);
        let limits = limits(|l| (l.scanner_states, l.stack_depth) = (MOST_STATES, 4 * LONG));
        let (lexer, rules, grammar, builder, parsers) = loop {
            let (lexer, rules) = (RandomLexer::new(random), RandomGrammar::new(random, (mode, k)));
            let (declarations, body) = (lexer.declarations(), &rules.text);
            let grammar = format!("{declarations}%start all\n{body}all: S ';' | all S ';';");
            let builder = Parser::builder(&grammar).mode(mode).lookahead(k);
            let builder = builder.task(task).limits(limits);
            if let Some(parsers) = parsers(random, &builder) {
                break (lexer, rules, grammar, builder, parsers);
            }
        };
        let (table, reference) = (build(&builder, Tier::Table), lexer.reference());
        for text in inputs(random, &grammar, &rules, &table) {
            let (tokens, wanted) = (scan(&table, &text), outcome(&table, task, &text));
            // The reference takes quadratic time where tokens read far ahead.
            if text.len() < LONG / 10 {
                assert_same_scan(
                    &tokens,
                    &reference.scan(&text),
                    format_args!("{text:?}\n{grammar}"),
                );
            }
            match wanted.as_ref().map_err(|rejection| rejection.kind) {
                Ok(_) => accepted.fetch_add(text.len() as u64, Relaxed),
                Err(ErrorKind::Syntax | ErrorKind::Lexical) => rejected.fetch_add(1, Relaxed),
                // Where the parser reduces for ever, engines only agree that it fails.
                Err(_) => continue,
            };
            if let Ok(tree) = table.parse(&text) {
                assert_children_lie_inside(tree.root());
            }
            for (tier, parser) in &parsers {
                let context = format_args!("{tier:?}, {task:?}, on {text:?} with\n{grammar}");
                assert_same(&outcome(parser, task, &text), &wanted, context);
                // For the other tasks this would compile a second scanner.
                if task == Task::Tree {
                    assert_same_scan(&scan(parser, &text), &tokens, context);
                }
            }
        }
        // A tier that fails is left out without an error, so all must fare as the simplest does.
        let control = build(&Parser::builder("%% s: 'a';"), Tier::Eager).fallback_reason();
        for (tier, parser) in &parsers[..2] {
            assert!(control.is_some() || parser.fallback_reason().is_none(), "{tier:?}\n{grammar}");
        }
        let has_compiled = control.is_some() || parsers[1].1.statistics().native_steps > 0;
        compiled.fetch_add(has_compiled.into(), Relaxed);
    });
    let [accepted, rejected, compiled] = [accepted, rejected, compiled].map(AtomicU64::into_inner);
    println!("{cases} cases: {accepted} bytes accepted, {rejected} errors, {compiled} compiled");
    assert!(cases < 40 || accepted > 200 * cases && rejected > cases && compiled > cases / 2);
}
