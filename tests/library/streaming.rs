//! However an input is split into chunks, the result or the error is that of the whole.

use std::io::{self, Read};

use fastrand::Rng;
use lrmix::{Error, ErrorKind, Parser, Stream};

use crate::actions::describe_json;
use crate::random_grammar::{METHODS, RandomGrammar};
use crate::support::*;

const PIECES: [&[u8]; 9] = [b"]", b"[", b",", b"\"", b"?", b" 1 ", b"\xFF", b"\xE8", b" end "];

/// Pushes `input` in chunks of up to `most` bytes, some of them empty.
fn feed<T>(
    stream: Result<Stream<'_, T>, Error>,
    mut input: &[u8],
    most: usize,
    random: &mut Rng,
) -> Result<T, Error> {
    let mut stream = stream?;
    while !input.is_empty() {
        stream.push(input.split_off(..random.usize(..=most.min(input.len()))).unwrap())?;
    }
    stream.finish()
}

/// `parsers` without the unspecialised ones, which are too slow for long inputs.
fn specialised(parsers: Vec<(String, Parser)>) -> Vec<(String, Parser)> {
    parsers.into_iter().filter(|(name, _)| !name.ends_with("General")).collect()
}

/// Compares streams of each parser with the first one's result for the whole of each input.
fn assert_splits_agree(parsers: &[(String, Parser)], inputs: &[Vec<u8>], sizes: &[usize]) {
    let random = &mut Rng::with_seed(1);
    for input in inputs {
        let tree = tree_verdict(&parsers[0].1, input);
        let shown = String::from_utf8_lossy(&input[..input.len().min(200)]);
        for (name, parser) in parsers {
            let most = pick(random, sizes);
            let context = format_args!("{name}, in chunks of up to {most} bytes of {shown}");
            let found = feed(parser.parse_stream(), input, most, random).map(outline);
            assert_same(&verdict(found), &tree, context);
            let found = feed(parser.recognize_stream(), input, most, random).map(|()| "");
            assert_same(&verdict(found), &tree.clone().map(|_| String::new()), context);
        }
    }
}

/// A valid text, and copies that are cut short or damaged in their last `tail` bytes.
fn variants(random: &mut Rng, text: String, tail: usize, count: usize) -> Vec<Vec<u8>> {
    let (head, tail) = text.as_bytes().split_at(text.len().saturating_sub(tail));
    let variant = |index| match index {
        0 => text.clone().into_bytes(),
        1 => [head, &tail[..random.usize(..tail.len())]].concat(),
        _ => [head, &damage(random, tail, &PIECES)].concat(),
    };
    (0..count).map(variant).collect()
}

#[test]
fn short_inputs_split_anywhere() {
    let random = &mut Rng::with_seed(1);
    let (json, lua) = (on_every_program(&bundled("json")), bundled("lua"));
    let lua =
        [Tier::Table, Tier::General, Tier::Residual].map(|t| (format!("{t:?}"), build(&lua, t)));
    for _ in 0..10 {
        let text = json_text(random, 60);
        assert_splits_agree(&json, &variants(random, text, 1000, 8), &[1, 1, 3, 20]);
        let text = lua_text(random, 150);
        assert_splits_agree(&lua, &variants(random, text, 1000, 8), &[1, 1, 3, 20]);
    }
}

#[test]
fn errors_beyond_the_first_checkpoints_are_those_of_the_whole() {
    let random = &mut Rng::with_seed(2);
    // The brackets that open before the checkpoints decide what is expected at the end.
    let text = format!("{{\"a\": [{}]}}", json_text(random, 140_000));
    let inputs = [variants(random, text.clone(), 3, 3), variants(random, text, 9000, 4)].concat();
    assert_splits_agree(
        &specialised(on_every_program(&bundled("json"))),
        &inputs[1..],
        &[300, 5000, 100_000],
    );

    let text = format!("do {} end", lua_text(random, 140_000));
    let lua = bundled("lua").patience(50);
    let parsers =
        [("Table".into(), build(&lua, Tier::Table)), ("Native".into(), lua.build().unwrap())];
    assert_splits_agree(&parsers, &variants(random, text, 9000, 8), &[300, 5000, 100_000]);
}

#[test]
fn a_checkpoint_may_fall_at_any_point_of_a_rule() {
    let tail = "a b : c d : : e";
    let [parsers, json] = ["lr2", "json"].map(|name| specialised(on_every_engine(&bundled(name))));
    for (parsers, head, tail) in
        [(&parsers, "s :", tail), (&json, "[", r#"{"a": [1, true], "b": 2]"#)]
    {
        for before in 0..=tail.len() {
            let text = format!("{head}{}{tail}", " ".repeat((1 << 16) - head.len() - before));
            let wanted = tree_verdict(&parsers[0].1, &text);
            for (name, parser) in parsers {
                let mut stream = parser.recognize_stream().unwrap();
                let found = stream.push(&text).and_then(|()| stream.finish()).map(|()| "");
                assert_same(&verdict(found), &wanted, format_args!("{name}, {before}"));
            }
        }
    }
}

#[test]
fn random_grammars_stream_a_token_at_a_time() {
    for (seed, method) in (0..8).zip(METHODS.into_iter().cycle()) {
        let random = &mut Rng::with_seed(seed);
        let grammar = RandomGrammar::without_conflicts(random, method);
        let inputs: Vec<_> = grammar.inputs(random, 12).into_iter().map(Vec::from).collect();
        assert_splits_agree(&on_every_engine(&grammar.builder()), &inputs, &[1]);
    }
}

#[test]
fn a_token_may_be_longer_than_many_chunks() {
    let long = "é]".repeat(70_000);
    let texts = [format!("x = [=[{long}]=] y = '{long}' z"), format!("x = 1 --[=[\n{long}")];
    let lua = bundled("lua");
    let parsers =
        [Tier::Table, Tier::OnDemand].map(|tier| (format!("{tier:?}"), build(&lua, tier)));
    assert_splits_agree(&parsers, &texts.map(Vec::from), &[100, 5000]);
}

#[test]
fn streamed_actions_give_the_value_of_the_whole() {
    let random = &mut Rng::with_seed(3);
    let texts = [(1, json_text(random, 200)), (9000, json_text(random, 140_000))];
    for (name, parser) in specialised(on_every_program(&bundled("json"))) {
        let evaluator = describe_json().build(&parser).unwrap();
        for (most, text) in &texts {
            let (mut whole, mut streamed) = (0, 0);
            let wanted = verdict(evaluator.run_with(text, &mut whole));
            let found = feed(evaluator.stream(&mut streamed), text.as_bytes(), *most, random);
            assert_same(&verdict(found), &wanted, &name);
            assert_eq!(streamed, whole, "{name}");
        }
    }
}

/// Gives its results in turn, and then the end.
struct Script(std::vec::IntoIter<io::Result<&'static [u8]>>);

impl Read for Script {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.next().unwrap_or(Ok(b""))?.read(buffer)
    }
}

#[test]
fn a_reader_may_be_interrupted_or_fail() {
    let parser = bundled("json").build().unwrap();
    let read = |middle: io::ErrorKind| {
        let mut stream = parser.parse_stream()?;
        stream
            .read_from(Script(vec![Ok(&b"[tr"[..]), Err(middle.into()), Ok(b"ue]")].into_iter()))?;
        stream.finish()
    };
    assert_eq!(read(io::ErrorKind::Interrupted).unwrap().root().text(), "[true]");
    assert_eq!(read(io::ErrorKind::BrokenPipe).unwrap_err().kind(), ErrorKind::Io);
}

#[test]
fn a_stream_fails_early_and_stays_failed() {
    let parser = bundled("json").build().unwrap();
    let mut stream = parser.recognize_stream().unwrap().named("feed");
    let first = stream.push("[1 2, ").unwrap_err().to_string();
    assert!(first.starts_with("feed:1:4: "), "{first}");
    assert_eq!(stream.push("3]").unwrap_err().to_string(), first);
    assert_eq!(stream.finish().unwrap_err().to_string(), first);

    // A word that is no token is reported whole, as soon as it ends.
    let mut stream = parser.recognize_stream().unwrap();
    stream.push("[x").and_then(|()| stream.push("yz")).unwrap();
    assert_eq!(stream.push(",").unwrap_err().span(), Some(1..4));

    // One that is dropped in the middle leaves nothing behind for the next.
    parser.recognize_stream().unwrap().push("[[\"ab").unwrap();
    assert!(feed(parser.recognize_stream(), b"1", 1, &mut Rng::with_seed(1)).is_ok());
}

#[test]
fn a_stream_stops_for_its_flag_and_its_budget() {
    use std::sync::atomic::{AtomicBool, Ordering};
    use std::time::Duration;

    let (parser, stop) = (bundled("json").build().unwrap(), AtomicBool::new(false));
    let mut stream = parser.parse_stream().unwrap().cancel_on(&stop).budget(Duration::MAX);
    stream.push("[1,").unwrap();
    stop.store(true, Ordering::Relaxed);
    assert_eq!(stream.push("2]").unwrap_err().kind(), lrmix::ErrorKind::Cancelled);
    stop.store(false, Ordering::Relaxed);
    assert_eq!(stream.finish().unwrap_err().kind(), lrmix::ErrorKind::Cancelled);

    let mut stream = parser.recognize_stream().unwrap().budget(Duration::from_millis(1));
    let endless = stream.read_from(std::io::repeat(b' '));
    assert_eq!(endless.unwrap_err().kind(), lrmix::ErrorKind::Cancelled);
}

#[test]
fn a_stream_that_has_failed_or_been_stopped_reads_no_more() {
    let (parser, stop) =
        (bundled("json").build().unwrap(), std::sync::atomic::AtomicBool::new(true));
    let mut failed = parser.recognize_stream().unwrap();
    assert!(failed.push("] ").is_err());
    for mut stream in [failed, parser.recognize_stream().unwrap().cancel_on(&stop)] {
        let mut reader = &b"[1]"[..];
        assert!(stream.read_from(&mut reader).is_err() && reader.len() == 3);
    }
}
