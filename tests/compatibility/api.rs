//! A user's program that calls the whole public interface of the library.

use std::ops::Range;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use lrmix::{
    ActionError, Actions, Alternative, Associativity, Builder, Children, Context, Cursor, Decoded,
    Diagnostic, Edit, Encoding, Engine, Error, ErrorKind, ErrorMatch, Evaluator, Field, Grammar,
    Improvement, Input, Kind, Label, Limits, Location, Mode, Node, Parser, Program, Recovered,
    Reduction, Reductions, Severity, Statistics, Stream, Task, Token, Tokens, Tree, Values, Visit,
    Walk,
};

const SUMS: &str = "%token NUMBER /[0-9]+/ %skip /\\s+/ %left '+'
    %% sum: sum[left] '+' sum #add => { add($1, $3) } | NUMBER => { number($1) };";

fn sums() -> Parser {
    Parser::new(SUMS).unwrap()
}

#[test]
fn types_keep_their_traits() {
    fn shared<T: Send + Sync + std::fmt::Debug>() {}
    fn cloned<T: Send + Sync + std::fmt::Debug + Clone>() {}
    fn key<T: Copy + Eq + std::hash::Hash + std::fmt::Debug>() {}
    fn error<T: std::error::Error + Send + Sync + 'static>() {}

    shared::<(Tree<'_>, Tokens<'_>, Reductions, Recovered<'_>, Evaluator<'_, i64>)>();
    cloned::<(Parser, Builder, Grammar, Alternative, Limits, Statistics)>();
    cloned::<(Diagnostic, Location, Edit, Token, Node<'_>, Input<'_, '_>)>();
    key::<(Kind, Field, Label, Engine, Mode, Program, Task, Improvement)>();
    key::<(ErrorKind, Severity, Associativity)>();
    error::<Error>();
}

#[test]
fn grammars_come_from_text_the_library_and_code() -> Result<(), Error> {
    assert!(Grammar::bundled_names().any(|name| name == "json"));
    for name in ["json", "lua", "sql", "graphql", "calc", "sexp", "g1", "g2", "g3", "lr2"] {
        assert!(Grammar::bundled(name)?.text().contains("%%"));
    }
    let (text, grammar) = (SUMS.to_owned(), Grammar::named("sums.y", SUMS));
    for grammar in [Grammar::from(&text), Grammar::from(text), Grammar::from(&grammar)] {
        Parser::new(grammar)?.recognize("1")?;
    }
    Parser::new(grammar.with_named_lexer("sums.l", "%%\nn \"NUMBER\"\n"))?.recognize("n")?;

    let negation = Alternative::new().symbol("'-'").field("operand", "e").precedence_of("SIGN");
    let grammar = Grammar::default()
        .token("NAME", "[a-z]+")
        .external_token("SIGN")
        .skip(" ")
        .precedence(Associativity::Nonassoc, ["'<'"])
        .precedence(Associativity::Left, ["'-'"])
        .precedence(Associativity::Right, ["'^'"])
        .precedence(Associativity::Unspecified, ["SIGN"])
        .rule("e", ["NAME"])
        .rule("e", Alternative::from(["e", "'<'", "e"]))
        .rule("e", negation.label("negate"));
    let parser = Parser::new(grammar)?;
    assert!(parser.recognize("a < b < c").is_err());
    Parser::new(parser.grammar().clone().extend("%% e: '(' e ')';"))?.recognize("(-a < b) < c")
}

#[test]
fn a_builder_takes_every_setting() -> Result<(), Error> {
    let mut limits = Limits::default();
    (limits.grammar_size, limits.nesting, limits.lookahead) = (1_usize << 20, 10_usize, 2_usize);
    (limits.parser_states, limits.scanner_states) = (100_usize, 100_usize);
    (limits.code_size, limits.stack_depth, limits.errors) = (1_usize << 20, 100_usize, 3_usize);
    (limits.specialization_work, limits.backtracking_steps) = (1_u64 << 20, 1_u64 << 20);
    limits.input_size = 10_u64;
    let base = || Parser::builder(SUMS).start("sum").limits(limits);

    let mut builders = vec![base().lookahead(2), base().patience(0), sums().to_builder()];
    builders.push(base().program_text("copy.mix", Program::Cps.text()));
    let modes = [Mode::Lr0, Mode::Slr, Mode::Lalr, Mode::Ielr, Mode::Canonical];
    builders.extend(modes.map(|mode| base().mode(mode)));
    let engines = [Engine::General, Engine::Residual, Engine::Table, Engine::Native];
    builders.extend(engines.map(|engine| base().engine(engine)));
    let programs = [Program::Cps, Program::Direct, Program::Stack, Program::Backtrack];
    builders.extend(programs.map(|program| base().program(program)));
    let tasks = [Task::Recognize, Task::Tree, Task::Reductions, Task::Actions, Task::Value];
    builders.extend(tasks.map(|task| base().task(task).eager(true)));
    let improvements = [
        Improvement::MergedDefault,
        Improvement::Sharing,
        Improvement::MinimalPush,
        Improvement::DirectGoto,
        Improvement::ChainCollapsing,
    ];
    builders.extend(improvements.map(|improvement| base().disable(improvement)));
    for builder in builders {
        assert_eq!(builder.build()?.parse("1+2")?.to_string(), r#"(sum (sum "1") "+" (sum "2"))"#);
    }
    assert_eq!(base().build()?.parse("1+2+3+4+5+6").unwrap_err().kind(), ErrorKind::Limit);
    Ok(())
}

#[test]
fn a_parser_does_every_task() -> Result<(), Error> {
    let parser = sums();
    parser.verify()?;
    let findings: Vec<Diagnostic> = parser.check()?;
    assert!(findings.is_empty());
    parser.recognize(&b"1".to_vec())?;
    assert_eq!(parser.evaluate(&"1 + 2".to_owned())?, 3_i64);
    assert_eq!(parser.parse_prefix(&b"1 + 2 3"[..])?.1, 5);

    let reductions: Reductions = parser.reductions(b"1 + 2")?;
    let last: Reduction<'_> = reductions.iter().last().unwrap();
    assert_eq!((reductions.len(), reductions.is_empty()), (3, false));
    assert_eq!((last.name(), last.length(), &*last.to_string()), ("sum", 3, "sum/3"));
    assert_eq!((Some(last.kind()), last.label()), (parser.kind("sum"), parser.label("add")));

    let mut stream: Stream<'_, ()> = parser.recognize_stream()?.named("chunks");
    stream.push("1 +")?;
    stream.read_from(&b" 2"[..])?;
    stream.finish()?;
    let mut stream: Stream<'_, Tree<'static>> = parser.parse_stream()?;
    stream.push(b"12")?;
    assert_eq!(stream.finish()?.root().text(), "12");

    let number: Kind = parser.kind("NUMBER").unwrap();
    assert_eq!((number.is_token(), parser.name(number)), (true, Some("NUMBER")));
    let Token { kind, span, .. } = parser.tokenize(" 1")?.iter().next().unwrap();
    let mut tokens = Tokens::new(" 7");
    tokens.push(Token::new(kind, span))?;
    assert_eq!((tokens.len(), tokens.is_empty(), parser.evaluate(&tokens)?), (1, false, 7));

    let _: (&[Diagnostic], Option<String>) = (parser.warnings(), parser.fallback_reason());
    let spent: Statistics = parser.statistics();
    let _: [Duration; 4] = [spent.reading, spent.analysing, spent.specializing, spent.compiling];
    let _: [usize; 3] = [spent.specialized_functions, spent.compiled_functions, spent.code_size];
    let _: [u64; 3] = [spent.compilations, spent.interpreted_steps, spent.native_steps];
    Ok(())
}

#[test]
fn a_tree_can_be_read_in_every_way() -> Result<(), Error> {
    let (parser, text) = (sums(), String::from("\n 1 + 2 "));
    let tree: Tree<'static> = parser.parse(&text)?.into_owned();
    drop(text);
    assert_eq!((tree.node_count(), tree.bytes().len(), tree.text_after()), (6, 8, " "));

    let (root, field): (Node<'_>, Field) = (tree.root(), parser.field("left").unwrap());
    let _: Option<Label> = root.label();
    assert_eq!((root.name(), root.label_name()), ("sum", Some("add")));
    let left = root.child(field).unwrap();
    assert_eq!(root.child_named("left"), Some(left));
    assert_eq!((left.kind(), left.field()), (root.kind(), Some(field)));
    assert_eq!((left.field_name(), left.to_string()), (Some("left"), r#"(sum "1")"#.into()));
    assert_eq!((left.span(), left.line(), left.column()), (2..3, 2, 2));
    assert_eq!((left.text(), left.bytes(), left.text_before()), ("1", &b"1"[..], "\n "));
    assert!(!left.is_token() && !left.is_missing() && !left.is_skipped());

    let mut children: Children<'_> = root.children();
    assert_eq!((children.len(), children.next_back().unwrap().text()), (3, "2"));
    assert_eq!(root.descendants().filter(|node| node.is_token()).count(), 3);

    let mut cursor: Cursor<'_> = tree.cursor();
    assert!(cursor.go_to_first_child() && cursor.go_to_next_sibling());
    assert!(cursor.go_to_previous_sibling());
    assert_eq!((cursor.node(), cursor.depth()), (left.cursor().node(), 1));
    assert!(cursor.go_to_parent());

    let walk: Walk<'_> = left.walk();
    let depths = walk.chain(tree.walk()).map(|visit| match visit {
        Visit::Enter(_) => 1,
        Visit::Leave(_) => -1,
    });
    assert_eq!(depths.sum::<i32>(), 0);
    Ok(())
}

#[test]
fn actions_compute_values() -> Result<(), Error> {
    fn add(context: &mut Context<'_, u32>, values: Values<'_, u8>) -> Result<u8, ActionError> {
        *context.state() += 1;
        let span: Range<usize> = context.span();
        context.blame(span.end - 1..span.end);
        Ok(u8::try_from(values.rev().map(u32::from).sum::<u32>())?)
    }

    let (parser, mut additions) = (sums(), 0);
    let bytes: Evaluator<'_, u8, u32> = Actions::default()
        .token("NUMBER", |_, text: &str| Ok(text.parse()?))
        .list("#add", add)
        .build(&parser)?;
    assert_eq!((bytes.run_with("1 + 2", &mut additions)?, additions), (3, 1));
    let error = bytes.run_with("255 + 1", &mut additions).unwrap_err();
    assert_eq!((error.kind(), error.span()), (ErrorKind::Action, Some(6..7)));
    assert!(error.into_source().unwrap().is::<std::num::TryFromIntError>());

    let mut stream: Stream<'_, u8> = bytes.stream(&mut additions)?;
    stream.push("4 + 5")?;
    assert_eq!(stream.finish()?, 9);
    let mut token = parser.kind("NUMBER").map(|kind| Token::new(kind, 0..1));
    assert_eq!(bytes.run_pulling("6", &mut additions, |_| Ok(token.take()))?, 6);

    let last = Actions::<&str>::new().borrow_token("NUMBER", |_, text| Ok(text));
    let last = last.rule("#add", |_, [_, right]| Ok(right)).build(&parser)?;
    assert_eq!(last.run_borrowing("1 + 2", &mut ())?, "2");
    let pairs = Parser::new("%% all: pair pair; pair: 'a' 'a';")?;
    let count = Actions::<usize>::new().token("'a'", |_, _| Ok(1)).splice("pair");
    assert_eq!(count.list("all", |_, ones| Ok(ones.sum())).build(&pairs)?.run("aaaa")?, 4);
    let digits = Actions::<usize>::new().token_bytes("NUMBER", |_, bytes: &[u8]| Ok(bytes.len()));
    assert_eq!(digits.rule("#add", |_, [a, b]| Ok(a + b)).build(&parser)?.run("10 + 2")?, 3);
    Ok(())
}

#[test]
fn errors_say_what_and_where() -> Result<(), Error> {
    use ErrorKind::*;
    let _ = [Grammar, Program, Usage, Syntax, Lexical, Encoding, Action, Limit, Cancelled, Io];
    let _ = [Severity::Warning, Severity::Error];

    let (parser, cancelled) = (sums(), AtomicBool::new(false));
    let input = Input::from("1 2").named("input.txt").first_line(10);
    let input = input.budget(Duration::from_secs(3600)).cancel_on(&cancelled);
    let error = parser.parse(input).unwrap_err();
    assert_eq!((error.kind(), error.span(), error.token_index()), (Syntax, Some(2..3), Some(1)));
    assert_eq!(error.diagnostics().len(), 1);

    let diagnostic: &Diagnostic = error.diagnostic();
    assert_eq!(diagnostic.severity(), Severity::Error);
    assert!(diagnostic.expected().any(|token| token == "'+'"));
    let _: (Vec<(&Location, &str)>, Vec<&str>) =
        (diagnostic.labels().collect(), diagnostic.notes().collect());
    for text in [diagnostic.to_string(), diagnostic.render(), diagnostic.render_in_color()] {
        assert!(text.contains(diagnostic.message()));
    }
    let place: &Location = diagnostic.location().unwrap();
    assert_eq!((place.file(), place.line(), place.column()), ("input.txt", 10, 3));
    assert_eq!((place.span(), place.to_string()), (2..3, "input.txt:10:3".into()));

    let Recovered { tree, errors, .. } = parser.recover("1 + + 2")?;
    assert!(tree.is_some());
    assert!(match errors[0].repair() {
        [Edit::Insert { kind, offset, .. }] => kind.is_token() && *offset == 3,
        [Edit::Delete(span)] => span.len() == 1,
        _ => false,
    });

    let quote =
        |found: &ErrorMatch<'_>| Some(format!("{:?} {}", found.span("n")?, found.text("n")?));
    let builder = parser.to_builder().error_specification("sums.errors", "| n=NUMBER { quote }");
    let error = builder.error_action("quote", quote).build()?.parse("12 3").unwrap_err();
    assert_eq!(error.diagnostic().message(), "0..2 12");
    Ok(())
}

#[test]
fn files_are_decoded() -> Result<(), Error> {
    let decoded: Decoded<'_> = Decoded::detect("old.txt", b"caf\xE9")?;
    let encoding: Encoding = decoded.encoding();
    assert_eq!((decoded.text(), decoded.warning().is_some()), ("café", true));
    assert_eq!(Decoded::new("old.txt", b"\x80", encoding)?.into_text(), "€");
    assert_eq!(Encoding::UTF_8.to_string().parse().ok(), Some(Encoding::UTF_8));
    Ok(())
}
