//! `%indent`: the tokens that the layout of lines gives, on every engine and in every way to parse.

use fastrand::Rng;
use lrmix::{Error, ErrorKind, Grammar, Parser};

use crate::support::*;

const LEXER: &str = r#"
    %indent NEWLINE INDENT DEDENT
    %brackets '(' ')' "begin" "end"
    %token NAME /[a-z]+/
    %skip /[ \t\f]+/ /#.*/ "\\\n"
    %skip "/*" %until "*/"
"#;

const BLOCKS: &str = r#"%%
    file : line* ;
    line : item+ NEWLINE | item+ ':' NEWLINE block ;
    block : INDENT line+ DEDENT ;
    item : NAME | '(' item* ')' | "begin" item* "end" ;"#;

/// Any tokens in any order.
const ANYTHING: &str =
    r#"%% file : (NAME | '(' | ')' | "begin" | "end" | NEWLINE | INDENT | DEDENT)* ;"#;

fn engines(declarations: &str, rules: &str) -> Vec<(String, Parser)> {
    on_every_engine(&Parser::builder(format!("{declarations} {LEXER} {rules}").as_str()))
}

fn blocks() -> Parser {
    Parser::new(format!("{LEXER} {BLOCKS}").as_str()).unwrap()
}

fn names(parser: &Parser, text: &str) -> String {
    let tokens = parser.tokenize(text).unwrap_or_else(|error| panic!("{text:?}: {error:?}"));
    Vec::from_iter(tokens.iter().map(|token| parser.name(token.kind).unwrap())).join(" ")
}

/// Each token with its start and its end, or the offset of an error.
type Listing = Result<Vec<(String, usize, usize)>, usize>;

fn listing(tree: Result<lrmix::Tree<'_>, Error>) -> Listing {
    let tree = tree.map_err(|error| error.span().unwrap().start)?;
    Ok(tree
        .root()
        .children()
        .map(|it| (it.name().into(), it.span().start, it.span().end))
        .collect())
}

/// What the manual says, for a text of `pieces`, each of which is one token or is skipped.
fn reference(pieces: &[&str], tab_sizes: [usize; 2]) -> Listing {
    let text = pieces.concat();
    let (mut tokens, mut open) = (Vec::new(), vec![[0, 0]]);
    let (mut end, mut line_start, mut block_end, mut brackets, mut has_tokens) =
        (0, 0, 0, 0, false);
    for &piece in pieces {
        let start = end;
        end += piece.len();
        let name = match piece {
            "\n" | "\r\n" if brackets == 0 => {
                line_start = end;
                if std::mem::take(&mut has_tokens) {
                    block_end = end;
                    tokens.push(("NEWLINE".into(), start, end));
                }
                continue;
            }
            "x" => "NAME".into(),
            "(" | ")" => format!("'{piece}'"),
            "begin" | "end" => format!("\"{piece}\""),
            "?" => String::new(),
            _ => continue,
        };
        if !std::mem::replace(&mut has_tokens, true) {
            let margin = tab_sizes.map(|size| {
                let blanks = text[line_start..].chars().take_while(|c| " \t\x0C".contains(*c));
                blanks.fold(0, |column, blank| match blank {
                    ' ' => column + 1,
                    '\t' => (column + 1_usize).next_multiple_of(size),
                    _ => 0,
                })
            });
            let innermost = open[open.len() - 1];
            if margin[0] > innermost[0] && margin[1] > innermost[1] {
                open.push(margin);
                tokens.push(("INDENT".into(), start, start));
            }
            let level = open.iter().position(|&known| known == margin).ok_or(start)?;
            tokens.extend(open.drain(level + 1..).map(|_| ("DEDENT".into(), block_end, block_end)));
        }
        match piece {
            "?" => return Err(start),
            "(" | "begin" => brackets += 1,
            ")" | "end" if brackets > 0 => brackets -= 1,
            _ => {}
        }
        tokens.push((name, start, end));
    }
    if brackets == 0 {
        if has_tokens {
            block_end = end;
            tokens.push(("NEWLINE".into(), end, end));
        }
        tokens.extend(open.drain(1..).map(|_| ("DEDENT".into(), block_end, block_end)));
    }
    Ok(tokens)
}

fn random_pieces(random: &mut Rng) -> Vec<&'static str> {
    const WORDS: &[&[&str]] = &[
        &["x", " "],
        &["x", "\t"],
        &["x", " "],
        &["/* a\n b */"],
        &["\\\n"],
        &["(", "\n", " ", "x", "\r\n", ")"],
        &["begin", "\n", "end", " "],
    ];
    const SELDOM: &[&[&str]] = &[&["("], &[")"], &[")"], &["end", " "], &["?"]];
    let (mut pieces, mut margin) = (Vec::new(), Vec::<&str>::new());
    for _ in 0..random.usize(..12) {
        match random.usize(..8) {
            0..3 => margin.push(pick(random, &[" ", "  ", "  ", "\t", "\t", "        ", " \t"])),
            3 => margin.truncate(random.usize(..=margin.len())),
            _ => {}
        }
        pieces.extend(&margin);
        if random.usize(..25) == 0 {
            pieces.push(pick(random, &[" ", "\x0C", "\t"]));
        }
        for _ in 0..random.usize(..4) {
            let choices = if random.usize(..30) == 0 { SELDOM } else { WORDS };
            pieces.extend(pick(random, choices));
        }
        pieces.extend(pick::<&[&str]>(random, &[&["\n"], &["\r\n"], &["# (\r", "\n"]]));
    }
    pieces.truncate(pieces.len().saturating_sub(random.usize(..3)));
    pieces
}

fn streamed<'a>(parser: &Parser, random: &mut Rng, text: &str) -> Result<lrmix::Tree<'a>, Error> {
    let mut stream = parser.parse_stream()?;
    text.as_bytes().chunks(random.usize(1..6)).try_for_each(|chunk| stream.push(chunk))?;
    stream.finish()
}

#[test]
fn random_layouts_give_the_tokens_of_a_plain_reference() {
    let random = &mut Rng::with_seed(1);
    let (mut errors, mut dedents) = (0, 0);
    let variants = [("", [8, 1]), ("%tab-size 2", [2, 2]), ("%contextual", [8, 1])];
    for (declarations, tab_sizes) in variants {
        let parsers = engines(declarations, ANYTHING);
        for _ in 0..100 {
            let pieces = random_pieces(random);
            let (text, wanted) = (pieces.concat(), reference(&pieces, tab_sizes));
            errors += usize::from(wanted.is_err());
            dedents += wanted.iter().flatten().filter(|token| token.0 == "DEDENT").count();
            for (engine, parser) in &parsers {
                let context = format!("{engine} with `{declarations}` on {text:?}");
                assert_eq!(listing(parser.parse(&text)), wanted, "{context}");
                assert_eq!(listing(streamed(parser, random, &text)), wanted, "a stream, {context}");
                assert_eq!(parser.recognize(&text).is_ok(), wanted.is_ok(), "{context}");
            }
        }
        assert_ran_natively(&parsers[4].1);
    }
    assert!(errors > 20 && dedents > 200, "{errors} errors, {dedents} dedents");
}

#[test]
fn errors_say_what_is_wrong_with_the_line() {
    let cases = [
        ("a:\n    b\n  c\n", (3, 3), "the dedent of this line matches no open block"),
        ("a:\n\tb\n        c\n", (3, 9), "the indentation mixes tabs and spaces"),
        ("a\n  b\n", (2, 3), "unexpected indent; expected"),
        (" a\n", (1, 2), "unexpected indent; expected"),
        ("a:\n# note\nb\n", (3, 1), "unexpected name `b`; expected an indent"),
        ("a:\n b (c\n", (3, 1), "unexpected end of input; expected"),
        ("a: /* b", (1, 4), "unterminated comment"),
        ("a:\r b\r", (1, 3), "unexpected character `\\r`"),
    ];
    for (engine, parser) in engines("", BLOCKS).into_iter().chain(engines("%contextual", BLOCKS)) {
        for (text, place, message) in cases {
            let error = parser.parse(text).unwrap_err();
            assert!(error.diagnostic().message().starts_with(message), "{engine}: {error:?}");
            assert_eq!(Rejection::from(error).line_and_column, Some(place), "{engine}: {text:?}");
        }
        let error = Rejection::from(parser.parse("a:\nb").unwrap_err());
        assert_eq!(error.expected, ["INDENT"], "{engine}");
    }
}

#[test]
fn errors_call_the_three_tokens_by_their_parts() {
    let grammar = r#"%indent NL IN DE  %token IN "deeper line"  %skip " "
        %% s : 'a' 'b' NL | 'c' | 'd' NL IN 'a' NL 'b' NL DE ;"#;
    let parser = Parser::new(grammar).unwrap();
    for (text, message) in [
        ("a\n", "unexpected newline `\\n`; expected `b`"),
        ("a", "unexpected end of input; expected `b`"),
        ("c", "unexpected newline, which `%indent` adds to the last line; expected the end"),
        ("d\n a\nb", "unexpected dedent; expected `b`"),
        (" a", "unexpected deeper line; expected"),
    ] {
        let error = parser.parse(text).unwrap_err();
        assert!(error.diagnostic().message().starts_with(message), "{error:?}");
    }
}

#[test]
fn a_block_ends_with_its_last_line() {
    let parser = blocks();
    let tree = parser.parse("a:\n  b\n\n# about c\nc\n").unwrap();
    assert_eq!(tree.root().children().next().unwrap().text(), "a:\n  b\n");
}

#[test]
fn a_line_end_may_take_in_comments_and_indentation() {
    for (engine, parser) in engines(r"%token NEWLINE /(\r?\n[\t ]*|#.*)+/", BLOCKS) {
        let wanted = "NAME ':' NEWLINE INDENT NAME NEWLINE NAME NEWLINE DEDENT NAME NEWLINE";
        assert_eq!(names(&parser, "a: # x\n\n  b\n # y\n  c\nd"), wanted, "{engine}");
    }
}

#[test]
fn lines_end_only_in_the_modes_that_have_a_line_end() {
    let modes = r#"%token '"' %push TEXT  %token '"' %in TEXT %pop  %token WORDS /[^"]+/ %in TEXT
        %skip "{" %push NOTE  %skip "}" %in NOTE %pop  %skip /[^}]+/ %in NOTE"#;
    for (engine, parser) in engines(modes, &format!(r#"{BLOCKS} item : '"' WORDS '"' ;"#)) {
        let wanted = r#"NAME ':' NEWLINE INDENT '"' WORDS '"' NAME NEWLINE DEDENT"#;
        assert_eq!(names(&parser, "a:\n{\n }\n  \"x\ny\" {\n} b"), wanted, "{engine}");
        let error = parser.parse("a: { b").unwrap_err();
        assert!(error.to_string().contains("unterminated comment"), "{engine}: {error:?}");
    }
}

#[test]
fn the_first_token_of_a_line_is_scanned_in_the_context_of_its_block() {
    let grammar = r"%contextual
        %indent NEWLINE INDENT DEDENT
        %token KEY /[a-z]+/
        %token TEXT /[^ \n#].*/
        %skip / +/ /#.*/
        %%
        file : entry* ;
        entry : KEY ':' (TEXT NEWLINE | NEWLINE INDENT entry+ DEDENT)
              | KEY '|' NEWLINE INDENT (TEXT NEWLINE)+ DEDENT ;";
    let text = "a:\n  b|\n\n    c: d\n # note\n    e\n  f: g: h\ni: j";
    let wanted = "KEY ':' NEWLINE INDENT KEY '|' NEWLINE INDENT TEXT NEWLINE TEXT NEWLINE DEDENT \
        KEY ':' TEXT NEWLINE DEDENT KEY ':' TEXT NEWLINE";
    let (parsers, random) = (on_every_engine(&Parser::builder(grammar)), &mut Rng::with_seed(1));
    let tree = tree_verdict(&parsers[0].1, text);
    for (engine, parser) in &parsers {
        assert_eq!(names(parser, text), wanted, "{engine}");
        assert_same(&tree_verdict(parser, text), &tree, engine);
        assert_same(&verdict(streamed(parser, random, text).map(outline)), &tree, engine);
        assert_eq!(parser.parse_prefix("a:\n  b: c\n?").unwrap().1, 10, "{engine}");
    }
}

#[test]
fn a_long_stream_keeps_what_a_line_still_needs() {
    let gap = "# a comment\n".repeat(12_000);
    let text = format!("a:\n b:\n  c\n{gap} d:\n{gap}  e:\n{gap}f\n");
    for (tier, more) in [(Tier::Table, ""), (Tier::OnDemand, ""), (Tier::OnDemand, "%contextual")] {
        let parser = build(&Parser::builder(format!("{more} {LEXER} {BLOCKS}").as_str()), tier);
        let mut stream = parser.recognize_stream().unwrap();
        let pushed = text.as_bytes().chunks(5000).try_for_each(|chunk| stream.push(chunk));
        let error = Rejection::from(pushed.and_then(|()| stream.finish()).unwrap_err());
        assert_eq!(error, parser.parse(&text).unwrap_err().into(), "{tier:?}");
        assert_eq!(error.line_and_column, Some((24_006, 1)));
    }
}

#[test]
fn one_line_closes_many_blocks() {
    let opened: String = (0..200).map(|depth| " ".repeat(depth) + "a:\n").collect();
    let text = format!("{opened}{}b\n{}", " ".repeat(200), "c".repeat(2000));
    let parsers = [Tier::Table, Tier::OnDemand]
        .map(|tier| build(&Parser::builder(format!("{LEXER} {BLOCKS}").as_str()), tier));
    let [table, native] = parsers.each_ref().map(|parser| names(parser, &text));
    assert!(table.ends_with(&format!("NEWLINE {}NAME NEWLINE", "DEDENT ".repeat(200))));
    assert_eq!(native, table);
}

#[test]
fn recovery_reports_a_wrong_margin_once() {
    let parser = blocks();
    let recovered = parser.recover("a:\n    b\n  c\n  d\ne:\nf\n").unwrap();
    let kinds = Vec::from_iter(recovered.errors.iter().map(Error::kind));
    assert_eq!(kinds, [ErrorKind::Lexical, ErrorKind::Syntax]);
    assert_eq!(
        recovered.tree.unwrap().root().children().next().unwrap().text(),
        "a:\n    b\n  c\n  d\n"
    );
}

#[test]
fn recovery_ends_lines_again_after_a_bracket_that_is_never_closed() {
    let text = "a:\n  b (c\n d\n  e:\n    f\n    (g\n h)\n  i\nj (\nk:\n l\nm\n";
    for more_rules in ["", "line : error NEWLINE | error NEWLINE block ;"] {
        let parser = Parser::new(format!("{LEXER} {BLOCKS} {more_rules}").as_str()).unwrap();
        let recovered = parser.recover(text).unwrap();
        let lines = Vec::from_iter(recovered.errors.iter().map(|it| it.span().unwrap().start));
        assert_eq!(lines, [text.find("e:").unwrap() + 1, text.find("k:").unwrap() + 1]);
        let tree = recovered.tree.unwrap();
        assert_eq!(tree.root().children().last().unwrap().text(), "m\n", "{more_rules}");
    }
}

#[test]
fn recovery_from_random_layouts_keeps_the_tokens_in_order() {
    let (parser, random) = (blocks(), &mut Rng::with_seed(2));
    for _ in 0..60 {
        let text = random_pieces(random).concat();
        let recovered = parser.recover(&text).unwrap();
        let first = recovered.errors.first().map(Error::span);
        assert_eq!(first, parser.parse(&text).err().map(|error| error.span()), "{text:?}");
        let tree = recovered.tree.unwrap();
        let leaves = Vec::from_iter(tree.root().descendants().filter(|node| node.is_token()));
        assert!(leaves.is_sorted_by(|a, b| a.span().end <= b.span().start), "{text:?}");
        let names = leaves.iter().filter(|leaf| leaf.text() == "x").count();
        assert_eq!(names, text.matches('x').count(), "{text:?}");
    }
}

#[test]
fn a_prefix_ends_with_a_line_or_a_block() {
    let parser = blocks();
    for (text, end) in
        [("a:\n  b\n\n) c", 7), ("a\nb:\n  c\n?", 9), ("a\nb:\n  c ?", 2), ("a b", 3)]
    {
        assert_eq!(parser.parse_prefix(text).unwrap().1, end, "{text:?}");
    }
}

#[test]
fn a_start_symbol_without_lines_is_read_as_between_brackets() {
    for starts in ["", "%start file item", "%contextual"] {
        let builder = Parser::builder(format!("{starts} {LEXER} {BLOCKS}").as_str());
        for (engine, parser) in on_every_engine(&builder.clone().start("item")) {
            for text in ["(a b)", "  (a\n b) # note\n\n"] {
                assert_eq!(names(&parser, text), "'(' NAME NAME ')'", "{engine}");
                assert!(parser.parse(text).is_ok(), "{engine}: {text:?}");
            }
        }
        assert_eq!(names(&builder.start("line").build().unwrap(), "a"), "NAME NEWLINE");
    }
}

#[test]
fn a_trace_shifts_the_bounds_of_blocks() {
    let trace = blocks().trace("a:\n  b").unwrap();
    assert!(trace.is_accepted && trace.table.contains("b NEWLINE DEDENT $end"), "{}", trace.table);
}

#[test]
fn generated_sentences_are_indented() {
    let parser = blocks();
    let sentences = parser.sentences(1, 60, false).unwrap().take(20);
    let sentences = Vec::from_iter(sentences.map(|it| String::from_utf8(it.unwrap()).unwrap()));
    sentences.iter().for_each(|text| drop(parser.parse(text).unwrap()));
    assert!(sentences.iter().any(|text| text.contains("\n        ")), "{sentences:?}");
}

#[test]
fn declarations_that_cannot_work_are_refused() {
    let cases = [
        ("%indent N I", "names three tokens"),
        ("%token D %indent N I I", "`I` has two parts"),
        ("%indent N I D %indent N I D", "only one `%indent`"),
        ("%indent N I D %brackets '('", "has no closing one"),
        ("%indent N I D %brackets '(' '('", "`'('` has two parts"),
        ("%indent N I D %brackets '(' s", "`s` is not a token"),
        ("%indent N I D %tab-size 0", "from 1 to 256"),
        ("%indent N I D %token I /x/", "`I` cannot have a pattern"),
        (r"%indent N I D %skip /\s+/", "would skip the ends of lines"),
        ("%token N I D %brackets '(' ')'", "without `%indent`"),
    ];
    let rules = "%% s : N I D '(' ')' ;";
    for (declarations, message) in cases {
        let error = Parser::new(format!("{declarations} {rules}").as_str()).unwrap_err();
        assert!(error.to_string().contains(message), "{declarations}: {error:?}");
    }
    let grammar = Grammar::new(&format!("%indent N I D {rules}")).with_lexer("%%\nx ;\n");
    assert!(Parser::new(grammar).unwrap_err().to_string().contains("not a lexer file"));
}
