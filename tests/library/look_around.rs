//! Patterns with look-around and back-references, beside `fancy-regex`.

use std::cmp::Reverse;
use std::fmt::Write;

use fancy_regex::{Regex, RegexBuilder};
use fastrand::Rng;
use lrmix::{Builder, Error, ErrorKind, Parser, Tree};

use crate::support::*;

/// The kind and the end of each token, or the offset at which there is none.
type Scan = Result<Vec<(String, usize)>, usize>;

fn scan_of(result: Result<Tree<'_>, Error>) -> Scan {
    let tree = result.map_err(|error| {
        assert_eq!(error.kind(), ErrorKind::Lexical, "{error:?}");
        error.token_index().unwrap()
    })?;
    Ok(tree.root().children().map(|it| (it.name().to_owned(), it.span().end)).collect())
}

/// The scan of `text` when it comes in chunks of the sizes that `size` gives.
fn streamed(parser: &Parser, text: &str, mut size: impl FnMut() -> usize) -> Scan {
    let (mut stream, mut rest) = (parser.parse_stream().unwrap(), text.as_bytes());
    while !rest.is_empty() {
        if let Err(error) = stream.push(rest.split_off(..size().min(rest.len())).unwrap()) {
            return scan_of(Err(error));
        }
    }
    scan_of(stream.finish())
}

/// A grammar that takes any sequence of the tokens `T0`, `T1` and so on.
fn sequence(declarations: &str, patterns: &[impl AsRef<str>]) -> Builder {
    let (mut text, mut names) = (declarations.to_owned(), Vec::new());
    for (index, pattern) in patterns.iter().enumerate() {
        write!(text, "\n%token T{index} /{}/", pattern.as_ref()).unwrap();
        names.push(format!("T{index}"));
    }
    Parser::builder(format!("{text}\n%%\ns : ({})* ;", names.join(" | ")).as_str())
}

/// Writes random patterns. `fancy-regex` and Python differ on empty turns of a loop, so it has none.
struct Writer<'a> {
    random: &'a mut Rng,
    opened: usize,
    /// The groups that have ended.
    closed: Vec<usize>,
    is_regular: bool,
}

const ATOMS: [&str; 12] =
    ["a", "a", "b", "b", "c", "é", "[ab]", "[^a]", ".", r"\w", r"\n", "(?i:a)"];

impl Writer<'_> {
    /// A pattern that reads at least one character.
    fn solid(&mut self, depth: u32) -> String {
        match self.random.u8(..if depth == 0 { 1 } else { 10 }) {
            0 | 1 => pick(self.random, &ATOMS).to_owned(),
            2 | 3 => self.any(depth - 1) + &self.solid(depth - 1),
            4..=6 => self.solid(depth - 1) + &self.any(depth - 1),
            7 => format!("(?:{}|{})", self.solid(depth - 1), self.solid(depth - 1)),
            8 => format!("(?:{}){}", self.solid(depth - 1), pick(self.random, &["+", "+?", "{2}"])),
            _ => self.group(depth - 1),
        }
    }

    fn group(&mut self, depth: u32) -> String {
        self.opened += 1;
        let (number, inside) = (self.opened, self.solid(depth));
        self.closed.push(number);
        format!("({inside})")
    }

    fn any(&mut self, depth: u32) -> String {
        match self.random.u8(..if self.is_regular { 10 } else { 14 }) {
            0 | 1 => self.solid(depth),
            2..=4 => {
                format!("(?:{}){}", self.solid(depth), pick(self.random, &["*", "*?", "?", "??"]))
            }
            5..=7 => self.look_ahead(depth),
            8 => self.look_behind(),
            9 => pick(self.random, &["(?:^|b)", "(?:$|a)", "^", "$", r"\z", r"\A"]).to_owned(),
            10 => format!("(?>{}{})", self.solid(depth), pick(self.random, &["", "a*", ".*?"])),
            11 => pick(self.random, &["a*+", "[ab]?+", r"(?=\b)", r"(?!\B)"]).to_owned(),
            _ if self.closed.is_empty() => self.group(depth),
            _ => format!(r"(?:\{})", pick(self.random, &self.closed)),
        }
    }

    fn look_ahead(&mut self, depth: u32) -> String {
        let (sign, known) = (pick(self.random, &["=", "!"]), self.closed.len());
        let inside = self.solid(depth) + pick(self.random, &["", "", "b", "|$"]);
        // Python never goes back into a look-ahead for other groups, and `fancy-regex` does.
        self.closed.truncate(known);
        format!("(?{sign}{inside})")
    }

    fn look_behind(&mut self) -> String {
        let inside: String = (0..self.random.u8(1..4)).map(|_| pick(self.random, &ATOMS)).collect();
        format!(
            "(?<{}{inside}{})",
            pick(self.random, &["=", "!", "!"]),
            pick(self.random, &["", "", "|^", "|b"])
        )
    }
}

fn random_pattern(random: &mut Rng) -> String {
    if random.u8(..5) == 0 {
        return pick(random, &["a+", "[ab]+", "[^c]+", "abc?", "[a-c][a-c]", "a.*?b"]).to_owned();
    }
    let is_regular = random.u8(..3) > 0;
    let mut writer = Writer { random, opened: 0, closed: Vec::new(), is_regular };
    loop {
        (writer.opened, writer.closed) = (0, Vec::new());
        let pattern = if writer.random.u8(..8) == 0 { writer.any(3) } else { writer.solid(3) };
        if ["(?=", "(?!", "(?<", "(?>", r"(?:\"].iter().any(|it| pattern.contains(it))
            && pattern.replace(r"(?:\w", "").replace(r"(?:\n", "") == pattern
        {
            return pattern;
        }
    }
}

/// At each place, the longest of the matches that `fancy-regex` reports, and then the earliest.
/// There is no verdict if it runs into its own limit.
fn reference(patterns: &[Regex], text: &str) -> Option<Scan> {
    let (mut tokens, mut at) = (Vec::new(), 0);
    while at < text.len() {
        let mut ends = Vec::new();
        for (index, pattern) in patterns.iter().enumerate() {
            ends.extend(pattern.find_from_pos(text, at).ok()?.map(|it| (it.end(), Reverse(index))));
        }
        let Some((end, Reverse(index))) = ends.into_iter().max().filter(|&(end, _)| end > at)
        else {
            return Some(Err(tokens.len()));
        };
        tokens.push((format!("T{index}"), end));
        at = end;
    }
    Some(Ok(tokens))
}

#[test]
fn random_patterns_match_as_in_fancy_regex() {
    let cases = std::env::var("LRMIX_CASES").map_or(40, |count| count.parse().unwrap());
    let mut winners = 0;
    for seed in 0..cases {
        let random = &mut Rng::with_seed(seed);
        let mut patterns: Vec<_> = (0..random.u8(1..4)).map(|_| random_pattern(random)).collect();
        let own = patterns.len();
        patterns.push(pick(random, &[r"[\s\S]", r"[\s\S]", "[^c]"]).to_owned());
        let anchored = |pattern| {
            RegexBuilder::new(&format!(r"(?m)\G(?:{pattern})"))
                .backtrack_limit(10_000)
                .build()
                .unwrap()
        };
        let references: Vec<_> = patterns.iter().map(anchored).collect();
        let tiers = [Tier::Table, Tier::ALL[1 + seed as usize % 4]];
        let parsers = tiers.map(|tier| (tier, build(&sequence("", &patterns), tier)));
        for _ in 0..12 {
            let letters =
                pick(random, &[&['a', 'b'][..], &['a', 'a', 'b', 'c', 'A', 'é', '\n', ' ']]);
            let length = pick(random, &[40, 40, 40, 150]);
            let text: String = (0..random.u8(..length)).map(|_| pick(random, letters)).collect();
            let Some(wanted) = reference(&references, &text) else { continue };
            winners += wanted.iter().flatten().filter(|it| it.0 != format!("T{own}")).count();
            for (tier, parser) in &parsers {
                let context = format_args!("seed {seed}, {tier:?}: {patterns:?} on {text:?}");
                assert_eq!(scan_of(parser.parse(&text)), wanted, "{context}");
                assert_eq!(streamed(parser, &text, || random.usize(..4)), wanted, "cut, {context}");
            }
        }
    }
    assert!(winners > 10 * cases as usize, "{winners}");
}

/// Checks that each engine divides the text into `pieces`, whole and byte by byte.
#[track_caller]
fn assert_pieces(builder: &Builder, pieces: &[(usize, &str)]) {
    let text: String = pieces.iter().map(|&(_, piece)| piece).collect();
    let ends = pieces.iter().scan(0, |end, (index, piece)| {
        *end += piece.len();
        Some((format!("T{index}"), *end))
    });
    let wanted = Ok(ends.collect());
    for (name, parser) in on_every_engine(builder) {
        assert_eq!(scan_of(parser.parse(&text)), wanted, "{name}");
        assert_eq!(streamed(&parser, &text, || 1), wanted, "{name}, cut");
    }
}

#[test]
fn the_first_alternative_counts_and_the_longest_token_wins() {
    let builder = sequence("", &["a(?=bcd)|abc", "ab", "[a-e]"]);
    assert_pieces(&builder, &[(1, "ab"), (2, "c"), (2, "d"), (0, "abc"), (2, "e")]);
    assert_pieces(&sequence("", &["a*?b(?!x)|a*?", "a"]), &[(0, "aab"), (1, "a")]);
}

#[test]
fn back_references_have_the_spellings_of_python_and_of_fancy_regex() {
    let patterns =
        [r"(?P<q>[!|]).*?(?P=q)", r"<(?<t>\w+)>\k<t>", r"(?i)=(é|k)(?#again)\k<-1>", "{Q}{Q}"];
    let builder = sequence(r"%pattern Q /([0-9])\1/", &patterns);
    assert_pieces(&builder, &[(0, "|a!b|"), (1, "<ab>ab"), (2, "=éÉ"), (2, "=Kk"), (3, "1122")]);
    assert_pieces(&sequence("", &[r"(?=(a+))\1b", "."]), &[(0, "aab"), (1, "a")]);
}

#[test]
fn a_word_with_a_look_ahead_competes_with_names_and_keywords() {
    let patterns = [r"(?:if|do)(?=\s*\()", "[i]f", r"[a-z]+", r"\s+|\("];
    let pieces =
        [(0, "if"), (3, "  "), (3, "("), (1, "if"), (3, " "), (2, "do"), (3, " "), (0, "do")];
    assert_pieces(
        &sequence("", &patterns),
        &[&pieces[..], &[(3, "("), (2, "iff"), (3, "(")]].concat(),
    );
}

#[test]
fn look_around_works_with_modes_delimiters_and_raw_bytes() {
    let declarations = r#"%token T0 /(?<!<)<<(['"]?)(\w+)\1(?= *\n)/ %until "\n${2}"
        %token T1 /x(?=yy)/ %push M %token T2 /(?<=x)y+/ %in M %pop"#;
    let grammar = format!("{declarations} %token T3 /./s %% s : (T0 | T1 | T2 | T3)* ;");
    let pieces = [(0, "<<'E'  \nxyy\nE"), (1, "x"), (2, "yy"), (3, "x"), (3, "y")];
    assert_pieces(&Parser::builder(grammar.as_str()), &pieces);
    let builder = sequence("%raw-bytes", &[r"(?<=\xA9{1,2})(.)\1", r"\xC3(?!\xA9a).", "."]);
    assert_pieces(&builder, &[(1, "é"), (0, "bb"), (2, "b")]);
}

#[test]
fn look_around_works_in_context_and_with_indentation() {
    let in_context = r"%contextual %token T0 /[a-z]+(?= *=)/ %token T1 / *=/ %token T2 /(?<==)[^;]+/
        %token T3 /(;)\1?/ %token T4 /[a-z]+/ %% s : (T0 T1 T2 T3 | T4 T3)* ;";
    let pieces = [(0, "a"), (1, "  ="), (2, "b =c"), (3, ";;"), (4, "d"), (3, ";")];
    assert_pieces(&Parser::builder(in_context), &pieces);
    let indented = r"%token NL /\n/ KEY /[a-z]+(?= *:)/ WORD /([a-z])\1*/ %skip / +/
        %skip /\n *(?=\.)\./ %indent NL IN OUT %% s : line* ; line : KEY ':' NL IN line+ OUT | WORD NL ;";
    for (name, parser) in on_every_engine(&Parser::builder(indented)) {
        let text = "ab  :\n  c :\n    dd\n  e\nff\n .";
        let whole = scan_of(parser.parse(text));
        assert_eq!(whole.as_ref().map(Vec::len), Ok(2), "{name}");
        assert_eq!(streamed(&parser, text, || 1), whole, "{name}");
    }
}

#[test]
fn sentences_can_be_generated() {
    let grammar = r"%token A /([|!])[a-z]*\1/ B /(?<==)[a-z]+/ C /[a-z]+(?= *\()/ %skip / /
        %% s : A '=' B C '(' ;";
    let parser = Parser::new(grammar).unwrap();
    for sentence in parser.sentences(1, 5, false).unwrap().take(5) {
        parser.recognize(&sentence.unwrap()).unwrap();
    }
}

#[test]
fn regular_patterns_never_meet_the_limit() {
    let builder =
        |patterns: &[&str]| sequence("", patterns).limits(limits(|it| it.pattern_steps = 1000));
    let long = "a".repeat(3000);
    for (patterns, text, count) in [
        (&["a(?=a*b)", "b"][..], format!("{long}b"), 3001),
        (&["(?:(?!a*c).)+"], format!("{long}b"), 1),
        (&[r#"".*?(?<!\\)(\\\\)*?""#], format!(r#""{long}\"\\""""#), 2),
        (&["(?<==)[a-z]+", "="], format!("={long}=a"), 4),
        (&["(?<!b)a+c", "a+d", "a"], long.clone(), 3000),
        (&[r"(b).*?\1"], format!("b{long}b"), 1),
    ] {
        for tier in [Tier::Table, Tier::OnDemand] {
            let parser = build(&builder(patterns), tier);
            let whole = scan_of(parser.parse(&text));
            assert_eq!(whole.as_ref().map(Vec::len), Ok(count), "{patterns:?}");
            assert_eq!(streamed(&parser, &text, || 7), whole, "{patterns:?}");
        }
    }
}

#[test]
fn doubt_does_not_multiply_the_states_of_a_large_class() {
    let builder =
        sequence("", &[r"é(?=\w+?b)", r"\w"]).limits(limits(|it| it.scanner_states = 2000));
    // Every state is made, so each byte of doubt would have its own copy of `\w`.
    let parser = build(&builder, Tier::Eager);
    let kinds =
        |text| Vec::from_iter(scan_of(parser.parse(text)).unwrap().into_iter().map(|it| it.0));
    assert_eq!(kinds("éж日𝐱b"), ["T0", "T1", "T1", "T1", "T1"]);
    assert_eq!(kinds("éж日𝐱c"), ["T1"; 5]);
}

#[test]
fn too_many_steps_are_an_error_with_a_place() {
    let builder = sequence("", &[r"<(a*)(a*)(a*)\1\2\3>", "[-<a]"]);
    let text = format!("--<aa>-<{}", "a".repeat(300));
    for (name, parser) in on_every_engine(&builder.limits(limits(|it| it.pattern_steps = 5000))) {
        let error = parser.parse(&text).unwrap_err();
        assert_limit(&error, "pattern_steps");
        assert_eq!(error.span(), Some(7..8), "{name}");
        assert_limit(&parser.accepts(&text).unwrap_err(), "pattern_steps");
    }
}

#[test]
fn an_error_shows_the_pattern_whose_look_around_fails() {
    let grammar = r"%token W /[a-z]+/  %token BANG /(?<!x)!/  %token CALL /[A-Z]+(?=\()/
        %% s : W (BANG | CALL '(') ;";
    let parser = Parser::new(grammar).unwrap();
    for (text, is_shown) in [("x!", true), ("xAB", true), ("xAB)", true), ("x?", false)] {
        let shown = format!("{:?}", parser.parse(text).unwrap_err());
        assert_eq!(shown.contains("but not what is around it"), is_shown, "{shown}");
    }
}

#[test]
fn check_names_the_tokens_that_run_under_the_limit() {
    let patterns = [r"a(?=\s*b)", r"(?<!x)c(?!d)", r"(e|f)\1", r"(?>g+)h", "[bd ]"];
    let findings = sequence("", &patterns).build().unwrap().check().unwrap();
    let names: Vec<_> = findings.iter().map(|it| &it.message()[..4]).collect();
    assert_eq!(names, ["`T2`", "`T3`"], "{findings:?}");
}

#[test]
fn what_cannot_be_matched_is_refused_with_its_place() {
    for (pattern, message, place) in [
        (r"/(a)\2/", "no group `2` comes before", r"\2"),
        (r"/(?=b)\k<n>(?<n>a)/", "no group `n` comes before", r"\k<n>"),
        (r"/(a\1)/", "inside its own group", r"\1"),
        (r"/b(?<=a+)/", "no greatest length", "(?<="),
        (r"/(?=a/", "unclosed group", "(?="),
        (r"/(?<!a)[z-a]/", "invalid character class range", "z-a"),
        (r#"/(a+)\1/ %until "${1}""#, "from its text alone", r"(a+)\1"),
        (r#"/a(?=(b))/ %until "${1}""#, "is in a look-around", r#""${1}""#),
    ] {
        let grammar = format!("%token A {pattern} %% s : A ;");
        let error = Parser::new(grammar.as_str()).unwrap_err();
        assert!(error.diagnostic().message().contains(message), "{error:?}");
        assert_eq!(blamed(&error, &grammar), place);
    }
}
