//! Lark's grammars: their trees, lexers, conflicts, imports and mistakes.

use std::fs;

use lrmix::lark::{Algorithm, Indenter, Item, Lexer, Options, Priority};
use lrmix::{Builder, Engine, ErrorKind, Grammar, Mode, Parser, Program};

use crate::support::{Tier, assert_limit, blamed, build, on_every_engine, pick};

const REJECTED: &str = "rejected";

fn builder(text: &str, options: Options) -> Builder {
    Parser::builder(Grammar::new(text).with_lark(options))
}

fn shaped(parser: &Parser, input: &str) -> String {
    match parser.parse(input) {
        Ok(tree) => tree.lark().unwrap().to_string().replace('"', "'"),
        Err(error) if matches!(error.kind(), ErrorKind::Syntax | ErrorKind::Lexical) => {
            REJECTED.into()
        }
        Err(error) => panic!("{error:?}"),
    }
}

#[track_caller]
fn check_on(tiers: &[Tier], text: &str, options: Options, cases: &[(&str, &str)]) {
    for &tier in tiers {
        let parser = build(&builder(text, options.clone()), tier);
        for (input, wanted) in cases {
            assert_eq!(shaped(&parser, input), *wanted, "{input:?} on {tier:?}");
        }
    }
}

#[track_caller]
fn check_with(text: &str, options: Options, cases: &[(&str, &str)]) {
    check_on(&[Tier::Table, Tier::Residual], text, options, cases);
}

#[track_caller]
fn check(text: &str, cases: &[(&str, &str)]) {
    check_with(text, Options::default(), cases);
}

fn basic() -> Options {
    Options::default().lexer(Lexer::Basic)
}

fn earley() -> Options {
    Options::default().parser(Algorithm::Earley)
}

#[test]
fn every_engine_gives_larks_tree() {
    let text = r#"
        start: statement+
        ?statement: "let" NAME ["=" value] ";" -> binding
                  // A comment does not end a rule.
                  | value ";"
        ?value: NUMBER | NAME | ESCAPED_STRING | "(" value ")" | list
        list: "[" [_items] "]"
        _items: value ("," value)*
        %import common (NUMBER, ESCAPED_STRING, WS)
        %import common.CNAME -> NAME
        %ignore WS
    "#;
    let wanted = "(start (binding NAME:'let' None) (binding NAME:'x' (list NUMBER:'1.e3' (list) \
        ESCAPED_STRING:'\\'\\'')) NAME:'letter')";
    for (name, parser) in on_every_engine(&builder(text, Options::default())) {
        assert_eq!(
            shaped(&parser, r#"let let; let x = [(1.e3), [], ""]; letter;"#),
            wanted,
            "{name}"
        );
        assert_eq!(blamed(&parser.parse("let x = ;").unwrap_err(), "let x = ;"), ";", "{name}");
    }
}

#[test]
fn options_and_marks_shape_the_tree() {
    let text =
        "start: [A _B \"c\" one] [A~2 \"e\"] \n !one: \"d\" [\"+\"] \n A: \"a\" \n _B: \"b\"";
    check(
        text,
        &[
            ("", "(start None None None None)"),
            ("abcd", "(start A:'a' (one D:'d' None) None None)"),
        ],
    );
    check_with(
        text,
        Options::default().maybe_placeholders(false),
        &[("abcd", "(start A:'a' (one D:'d'))")],
    );
    let all = "(start A:'a' _B:'b' C:'c' (one D:'d' PLUS:'+') None None None)";
    check_with(text, Options::default().keep_all_tokens(true), &[("abcd+", all)]);
    check("?start: [/a/]", &[("", "None"), ("a", "__ANON_0:'a'")]);
    check_with(
        "_top: /a/ /b/",
        Options::default().start("_top"),
        &[("ab", "(_top __ANON_0:'a' __ANON_1:'b')")],
    );
}

#[test]
fn anonymous_terminals_have_larks_names() {
    let text = "!start: /x/ (\"==\" | /y/) \"if\" \"IF\" \",\" \"é\" \";\" \n END: \";\"";
    let wanted = "(start __ANON_2:'x' __ANON_1:'y' IF:'if' __ANON_3:'IF' COMMA:',' É:'é' END:';')";
    check(text, &[("xyifIF,é;", wanted)]);
}

#[test]
fn spans_are_those_of_propagate_positions() {
    let text = "start: item item item \n ?item: \"(\" (N | word | none) \")\" \n word: /w/ \n none: \n N: /n/";
    let parser = build(&builder(text, Options::default()), Tier::Table);
    let tree = parser.parse("(n)()(w)").unwrap();
    let shaped = tree.lark().unwrap();
    let spans = shaped.items().iter().filter_map(|item| match item {
        Item::Branch(branch) => Some((branch.name, branch.span.clone())),
        _ => None,
    });
    assert!(spans.eq([("none", Some(3..5)), ("word", Some(6..7)), ("start", Some(1..8))]));
}

#[test]
fn templates_counts_extensions_and_overrides() {
    let text = r#"
        start: pair{_list{A, ","}, B} | apply{twice, "!"}
        pair{left, right}: left ":" right
        _list{item, mark}: item (mark item)*
        apply{f, x}: f{x}
        !twice{x}: x~2
        A: "a"
        B: "x"
        %extend A: "aa"
        %override B: "b"~2..3
        %extend start: "<" "."~60..75 ">" -> dots
    "#;
    let dots = |count| format!("<{}>", ".".repeat(count));
    check(
        text,
        &[
            ("a,aa:bbb", "(start (pair A:'a' A:'aa' B:'bbb'))"),
            ("a:x", REJECTED),
            ("!!", "(start (apply (twice BANG:'!' BANG:'!')))"),
        ],
    );
    let parser = build(&builder(text, Options::default()), Tier::Table);
    assert!((0..90).filter(|&count| parser.recognize(&dots(count)).is_ok()).eq(60..=75));
}

#[test]
fn the_first_terminal_that_matches_wins() {
    let words = |terminals: &str| format!("start: (A | B)+ \n {}", terminals.replace(';', "\n"));
    for options in [Options::default(), basic()] {
        let check = |terminals, input, wanted| {
            check_with(&words(terminals), options.clone(), &[(input, wanted)])
        };
        // By priority, by greatest width, by length of pattern and by name.
        check("A: /a+/; B.2: /a/", "aa", "(start B:'a' B:'a')");
        check("A: /aaa?/; B: /ab*/", "aa", "(start B:'a' B:'a')");
        check("A: /a+/; B: /ab*/", "aa", "(start B:'a' B:'a')");
        check("B: /[a]b*/; A: /[ab]+/", "aa", "(start A:'aa')");
        // A pattern takes its first choice, and the choices of a terminal are sorted.
        check("A: /a|ab/; B: /b/", "ab", "(start A:'a' B:'b')");
        check("A: \"a\" | \"ab\"; B: /b/", "ab", "(start A:'ab')");
        check("A: /a?ab|a?a/; B: /b/", "aab", "(start A:'aab')");
        check("A.2: /a(?=a*b)/; B: /[ab]+/", "aaab", "(start A:'a' A:'a' A:'a' B:'b')");
    }
    let text = words("A: /a+/; B.2: /a/");
    for priority in [Priority::Invert, Priority::None] {
        check_with(&text, Options::default().priority(priority), &[("aa", "(start A:'aa')")]);
    }
}

#[test]
fn a_match_that_equals_a_string_is_retyped() {
    for name in ["/[a-z]+/", r"/[a-z]+\b/", r"/[a-z]+(?=[ A-Z]*([.a-z]|\Z))/"] {
        let text = format!(
            "!start: (NAME | \"if\" | \"do\"i | \"+\")+ \".\" \n NAME: {name} \n %ignore \" \""
        );
        let wanted = "(start IF:'if' NAME:'iffy' DO:'do' DO:'DO' NAME:'i' DOT:'.')";
        for options in [Options::default(), basic()] {
            check_with(&text, options, &[("if iffy do DO i.", wanted)]);
        }
    }
    check(
        "!start: (OP | \"+=\")+ \n OP: /[+=]+/ \n %ignore \" \"",
        &[("+= +==", "(start __ANON_0:'+=' OP:'+==')")],
    );
    check("!start: (NAME | \"if\")+ \n NAME.2: /[a-z]+/", &[("if", "(start NAME:'if')")]);
}

#[test]
fn the_contextual_lexer_goes_by_the_lalr_state_after_the_shift() {
    let text = "start: \"if\" NAME \n NAME: /[a-z]+/ \n %ignore \" \"";
    check(text, &[("if if", "(start NAME:'if')"), ("iffy", "(start NAME:'fy')")]);
    check_with(text, basic(), &[("if if", REJECTED), ("iffy", REJECTED)]);
    // After `.`, LALR has merged the lookaheads A and B.
    let text = "start: \"<\" dot A | \">\" dot B \n dot: \".\" \n A: /x+/ \n B: /x/";
    check(text, &[("<.x", "(start (dot) A:'x')"), (">.x", REJECTED)]);
}

#[test]
fn patterns_have_pythons_meaning() {
    for (pattern, flags, accepted, rejected) in [
        (r"/a{,2}b{/", "", "aab{", "aaab{"),
        (r"/[[\]a&&-]+/", "", "[]&-", "b"),
        (r"/\w+\s\d/", "", "é²_\x1c٣", "e\u{301} 1"),
        (r"/\w+/", "a", "e", "é"),
        (r"/a$\n?b?/", "", "a\n", "a\nb"),
        (r"/a$\n?b?/", "m", "a\nb", "ab"),
        (r"/a.\101\x42/s", "", "a\nAB", "a\nab"),
        ("/a [ ] # note\n b/x", "", "a b", "ab"),
        (r#""ik""#, "i", "ı\u{212A}", "ic"),
        (r"/(?P<q>[xy])a(?P=q)/", "", "xax", "xay"),
        (r#"/a|b/ "c""#, "", "a", "ac"),
        (r#""\\" "\"" "\d" "a".."c""#, "", "\\\"\\db", "\\\"1b"),
    ] {
        let options = Options::default().g_regex_flags(flags);
        let parser = build(&builder(&format!("start: T\nT: {pattern}"), options), Tier::Table);
        assert!(
            parser.recognize(accepted).is_ok() && parser.recognize(rejected).is_err(),
            "{pattern}"
        );
    }
}

#[test]
fn a_shift_wins_and_then_the_higher_priority() {
    check(
        "?start: start \"-\" start | /x/",
        &[("x-x-x", "(start __ANON_0:'x' (start __ANON_0:'x' __ANON_0:'x'))")],
    );
    let text = "start: a | b | c \n a: \"x\" \n b.2: \"x\" \n c: \"x\"";
    check(text, &[("x", "(start (b))")]);
    let error = builder(text, Options::default().priority(Priority::Invert)).build().unwrap_err();
    assert_eq!(
        error.diagnostic().message(),
        "reduce/reduce conflict on $end between `a: X` and `c: X`"
    );
}

#[test]
fn several_starts_share_a_lexer() {
    let text = "word: NAME \n keyword: \"if\" \n NAME: /[a-z]+/";
    let both = builder(text, basic().start("word").start("keyword"));
    assert_eq!(shaped(&build(&both, Tier::Residual), "if"), REJECTED);
    assert_eq!(shaped(&build(&both.start("keyword"), Tier::Residual), "if"), "(keyword)");
    assert_eq!(
        shaped(&build(&builder(text, basic()).start("word"), Tier::Table), "if"),
        "(word NAME:'if')"
    );
}

#[test]
fn earley_prefers_priorities_and_then_the_earlier_alternative() {
    let check = |text: &str, input, wanted| {
        check_on(&[Tier::Residual], text, earley().lexer(Lexer::Basic), &[(input, wanted)]);
    };
    let rules = "\n one: \"x\" \n two: \"x\" \"x\"";
    check(&format!("start: one one | two {rules}"), "xx", "(start (one) (one))");
    check(
        &format!(
            "start: one one | two {}",
            rules.replace("two:", "two.3:").replace("one:", "one.1:")
        ),
        "xx",
        "(start (two))",
    );
    check(
        &format!(
            "start: two | one one {}",
            rules.replace("two:", "two.3:").replace("one:", "one.2:")
        ),
        "xx",
        "(start (one) (one))",
    );
    check("start: a \"x\" \n a: | b \n b:", "x", "(start (a (b)))");
}

#[test]
fn the_dynamic_lexer_follows_every_terminal_that_matches() {
    let text = r#"
        start: A "b" "!" | AB "?" | "@" _SPACE A
        A: /a+/
        AB: /a+b/
        _SPACE: " "
        %ignore _SPACE
    "#;
    check_on(
        &[Tier::Residual],
        text,
        earley(),
        &[
            ("aab !", "(start A:'aa')"),
            (" aab ? ", "(start AB:'aab')"),
            ("@  a", "(start A:'a')"),
            ("@a", REJECTED),
            ("aab", REJECTED),
        ],
    );
    // Only a terminal's first match counts.
    check_on(&[Tier::Residual], "start: /a+/ \"a\"", earley(), &[("aa", REJECTED)]);
}

#[test]
fn imports_are_renamed_and_come_only_from_allowed_folders() {
    let root = tempfile::tempdir().unwrap();
    let inside = root.path().join("inside");
    fs::create_dir_all(inside.join("parts")).unwrap();
    for (name, text) in [
        (
            "parts/pair.lark",
            "pair: key \"=\" _value \n key: WORD \n _value: N \n N: /1/ \n %import .atoms.WORD",
        ),
        ("parts/atoms.lark", "WORD: LETTER+ \n LETTER: \"a\" \n %ignore \"=\""),
        ("round.lark", "%import .round.a \n a: \"a\""),
        ("wrong.lark", "\na: ("),
        ("../secret.lark", "a: \"a\""),
    ] {
        fs::write(inside.join(name), text).unwrap();
    }
    let (text, beside) =
        ("start: entry \n %import .parts.pair.pair -> entry", Options::default().folder(&inside));
    let wanted = "(start (entry (parts__pair__key parts__pair__WORD:'aa') parts__pair__N:'1'))";
    check_with(text, beside.clone(), &[("aa=1", wanted)]);
    check_with(
        &text.replace(" .parts", " parts"),
        Options::default().import_path(&inside),
        &[("aa=1", wanted)],
    );

    let refusal = |import: &str, options: &Options| {
        builder(&format!("start: a \n %import {import}.a"), options.clone())
            .build()
            .unwrap_err()
            .diagnostic()
            .render()
    };
    assert!(refusal(".round", &Options::default()).contains("no allowed folder has `round.lark`"));
    assert!(refusal("round", &beside).contains("no allowed folder has `round.lark`"));
    assert!(refusal(".round", &beside).contains("imports itself"));
    assert!(refusal(".wrong", &beside).contains("wrong.lark:2:5"));
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(root.path().join("secret.lark"), inside.join("link.lark"))
            .unwrap();
        assert!(refusal(".link", &beside).contains("outside the allowed folders"));
    }
}

#[test]
fn a_mistake_has_its_place_and_its_cause() {
    for (text, blame, cause) in [
        (
            "start: iten \n item: \"x\"",
            "iten",
            "the rule `iten` is not defined; did you mean `item`?",
        ),
        ("start: 'x'", "'", "double quotes"),
        ("start: \"x\" \n start: \"y\"", "start", "defined twice"),
        ("start: A \n A: \"x\" A?", "A", "contains itself"),
        ("start: A \n A: start", "start", "cannot be a part of a terminal"),
        ("start: A \n A: /x*/", "A", "can match an empty text"),
        ("start: /x(/", "/x(/", "not closed"),
        ("start: /(a)(?(1)b)/", "/(a)(?(1)b)/", "conditional group"),
        (r"start: /\p{L}/", r"/\p{L}/", "option `regex`"),
        ("start: (\"x\" -> y)", "->", "inside brackets"),
        ("start: [A] [A] \n A: \"a\"", "[A] [A]", "in two ways"),
        ("start: t{\"a\", \"b\"} \n t{x}: x", "t", "must be 1, not 2"),
        ("start: t \n t{x}: x", "t", "needs arguments"),
        ("start: \"x\"~3..2", "3..2", "range is empty"),
        ("start: start \"x\"", "start", "derives no sentence"),
        ("%extend a: \"x\"", "a", "not defined"),
        ("%import python.NAME", "python.NAME", "no allowed folder"),
        ("%import common (INT, DIGIT) \n %extend DIGIT: \"x\"", "DIGIT", "not supported"),
    ] {
        let error = builder(text, Options::default()).build().unwrap_err();
        assert!(error.diagnostic().message().contains(cause), "{error:?}");
        assert_eq!(blamed(&error, text), blame, "{error:?}");
    }
}

#[test]
fn choices_that_would_change_the_meaning_are_refused() {
    let lalr = builder("start: \"x\"", basic());
    for (refused, name) in [
        (lalr.clone().mode(Mode::Ielr), "`lalr`"),
        (lalr.clone().contextual(true), "`lexer=basic`"),
        (lalr.program(Program::Glr), "`parser=earley`"),
        (builder("start:", earley()).engine(Engine::Table), "`table`"),
        (builder("start:", earley().lexer(Lexer::Contextual)), "`parser=lalr`"),
        (builder("start:", basic().g_regex_flags("q")), "`g_regex_flags`"),
        (Parser::builder(Grammar::new("start:").with_lark(basic()).skip(" ")), "additions"),
    ] {
        assert!(refused.build().unwrap_err().diagnostic().message().contains(name), "{name}");
    }
    let yacc = build(&Parser::builder("%% s: 'x';"), Tier::Table);
    assert_eq!(yacc.parse("x").unwrap().lark().unwrap_err().kind(), ErrorKind::Usage);
}

#[test]
fn a_grammar_that_explodes_meets_a_limit() {
    let doubling: String = (0..40).map(|n| format!("T{n}: T{0} T{0}\n", n + 1)).collect();
    let optionals: String = (0..40).map(|n| format!("\"{n}\"? ")).collect();
    let small = crate::support::limits(|limits| limits.grammar_size = 50_000);
    for (text, limit) in [
        (format!("start: {}", "(".repeat(10_000)), "nesting"),
        (format!("start: /{}/", "(".repeat(10_000)), "nesting"),
        (format!("start: {optionals}"), "grammar_size"),
        (format!("start: T0\n{doubling}T40: \"x\""), "grammar_size"),
        ("start: t{\"x\"} \n t{x}: x | t{t{x}}".to_owned(), "grammar_size"),
        ("start: ((((\"x\"~49)~49)~49)~49)~49".to_owned(), "grammar_size"),
    ] {
        assert_limit(&builder(&text, Options::default()).limits(small).build().unwrap_err(), limit);
    }
}

#[test]
fn a_deep_tree_is_shaped_without_recursion() {
    let parser = build(&builder("start: \"[\" start? \"]\"", Options::default()), Tier::Table);
    let input = "[".repeat(100_000) + &"]".repeat(100_000);
    assert_eq!(shaped(&parser, &input), "(start ".repeat(99_999) + "(start" + &")".repeat(100_000));
}

const OUTLINE: &str = r#"
    start: _NL* item+
    item: (WORD | "(" WORD* ")") _NL+ [IN item+ OUT]
    _NL: /\n[\t ]*/
    %declare IN OUT
    %import common.WORD
    %ignore " "
"#;

fn indented(options: Options) -> Options {
    let indenter = Indenter::new("_NL", "IN", "OUT").tab_len(4);
    options.indenter(indenter.open_paren_types(["LPAR", "LSQB"]).close_paren_types(["RPAR"]))
}

#[test]
fn an_indenter_follows_every_end_of_a_line() {
    let leaf = |word| format!("(item WORD:'{word}' None None)");
    let block = |items: &str| format!("(start (item WORD:'a' IN:'' {items} OUT:''))");
    let cases = [
        ("a\n  b\n", &*block(&leaf("b"))),
        // A tab is four spaces wherever it stands, and the end closes what is open.
        ("a\n \tb\n     c\n\t ", &block(&format!("{} {}", leaf("b"), leaf("c")))),
        ("a\n (b\nc\n    )\n", &block("(item WORD:'b' WORD:'c' None None)")),
        // A blank line counts too, and the first line has no margin.
        ("a\n  b\n\n  c\n", REJECTED),
        ("  a\n", &format!("(start {})", leaf("a"))),
        ("a\n  b", REJECTED),
    ];
    let tiers = [Tier::Table, Tier::General, Tier::Residual, Tier::Eager];
    check_on(&tiers, OUTLINE, indented(Options::default()), &cases);
    check_with(OUTLINE, indented(basic()), &cases);
    check_on(&[Tier::Residual], OUTLINE, indented(earley()), &cases);
}

#[test]
fn an_indenters_tokens_borrow_their_places() {
    let parser = builder(OUTLINE, indented(Options::default())).build().unwrap();
    assert!(parser.warnings().is_empty());
    let tree = parser.parse("a\n b\n  c\n ").unwrap();
    let shaped = tree.lark().unwrap();
    let loans = shaped.items().iter().filter_map(|item| match item {
        Item::Token(token) if token.span().is_empty() => Some(shaped.borrowed(*token)),
        _ => None,
    });
    assert_eq!(Vec::from_iter(loans), [(1..3, " "), (4..7, "  "), (8..10, " "), (8..10, "")]);
}

#[test]
fn a_stray_dedent_is_reported_once_the_parser_has_taken_it() {
    for (options, tier) in [(basic(), Tier::Residual), (Options::default(), Tier::Table)] {
        let parser = build(&builder(OUTLINE, indented(options)), tier);
        let error = parser.parse("a\n    b\n  c\n").unwrap_err();
        assert_eq!((error.kind(), error.span()), (ErrorKind::Lexical, Some(10..10)));
    }
    let strict = "start: \"a\" _NL IN \"b\" _NL \"c\" \n _NL: /\\n */ \n %declare IN";
    let parser = builder(strict, indented(Options::default())).build().unwrap();
    assert_eq!(parser.parse("a\n    b\n  c").unwrap_err().kind(), ErrorKind::Syntax);
}

/// The tree of `ambiguity="explicit"`, with the depth before each line of its outline.
fn explicit(text: &str, options: Options, input: &str) -> String {
    let parser = build(&builder(text, options), Tier::Residual);
    let forest = parser.parse_forest(input).unwrap();
    let shared = forest.lark().unwrap();
    let lines = shared.outline().map(|(depth, part)| format!("{depth}{part}"));
    Vec::from_iter(lines).join(" ").replace('"', "'")
}

#[test]
fn earley_weighs_whole_trees_across_cuts() {
    let check = |text: &str, input, wanted| {
        check_on(&[Tier::Residual], text, earley(), &[(input, wanted)]);
    };
    let text = "start: A B | AB \n A: /a/ \n B: /b/ \n AB: /ab/ \n %ignore / /";
    let tiers = [Tier::General, Tier::Residual, Tier::OnDemand, Tier::Eager];
    check_on(&tiers, text, earley(), &[("ab ", "(start A:'a' B:'b')"), ("ab b", REJECTED)]);
    let ranked = text.replace("AB:", "AB.3:");
    check(&ranked, "ab", "(start AB:'ab')");
    check(&ranked.replace(" A:", " A.2:").replace(" B:", " B.2:"), "ab", "(start A:'a' B:'b')");
    check("start: a b \n a: /x/* \n b: /x/*", "x", "(start (a) (b __ANON_0:'x'))");
    // The last token may end before ignored text or take it in.
    let text = "start: A | B \n A: /a/ \n B: /a */ \n %ignore / /";
    check(text, "a  ", "(start A:'a')");
    check(&text.replace("B:", "B.1:"), "a  ", "(start B:'a  ')");
    // Each ignored terminal is followed, and a token may start between two of their matches.
    check("start: \"a\" \"-b\" \n %ignore /--/ \n %ignore /-/", "a----b", "(start)");
    check(
        "?start: start \"-\" start | N \n N: /\\d/",
        "1-2-3",
        "(start (start N:'1' N:'2') N:'3')",
    );
}

#[test]
fn an_error_of_the_dynamic_lexer_is_at_the_furthest_place() {
    let text = r#"start: "a" "b" "c" "d" | "ab" "x" | "abc" "y"
        %ignore " ""#;
    let parser = build(&builder(text, earley()), Tier::Residual);
    for (input, kind, at) in [
        ("abc x", ErrorKind::Syntax, 4),
        ("abc ?", ErrorKind::Lexical, 4),
        ("ab ", ErrorKind::Syntax, 3),
    ] {
        let error = parser.parse(input).unwrap_err();
        assert_eq!((error.kind(), error.span().unwrap().start), (kind, at), "{input}");
        let mut stream = parser.recognize_stream().unwrap();
        let pushed = input.bytes().try_for_each(|byte| stream.push([byte]));
        assert_eq!(pushed.and_then(|()| stream.finish()).unwrap_err().span(), error.span());
    }
}

#[test]
fn explicit_ambiguity_has_every_reading() {
    let nested = "start: c \"!\" \n c: a | b \n a: \"x\" \n b: \"x\"";
    assert_eq!(explicit(nested, earley(), "x!"), "0start 1_ambig 2c 3a 2c 3b");
    assert_eq!(explicit(&nested.replace('c', "_c"), earley(), "x!"), "0_ambig 1start 2a 1start 2b");
    assert_eq!(explicit(&nested.replace("c:", "?c:"), earley(), "x!"), "0start 1_ambig 2a 2b");
    assert_eq!(
        explicit(&format!("!{nested}"), earley(), "x!"),
        "0_ambig 1start 2c 3a 2BANG:'!' 1start 2c 3b 2BANG:'!'"
    );
    assert_eq!(explicit("start: start start | [A] \n A: /a/", earley(), "a"), "0start 1A:'a'");
}

#[test]
fn the_complete_lexer_tries_every_shorter_match() {
    let (text, complete) = ("start: W W \n W: /\\w+/", earley().lexer(Lexer::DynamicComplete));
    check_on(&[Tier::Residual], text, earley(), &[("aéc", REJECTED)]);
    assert_eq!(
        explicit(text, complete.clone(), "aéc"),
        "0_ambig 1start 2W:'a' 2W:'éc' 1start 2W:'aé' 2W:'c'"
    );
    let parser = build(&builder("start: W+ \n W: /\\w+/", complete), Tier::Residual);
    assert_eq!(parser.parse_forest(&"a".repeat(41)).unwrap().count().to_u128(), Some(1 << 40));
}

/// The error's place, if a stream that gets `text` in pieces of `size` bytes rejects it.
fn streamed(parser: &Parser, text: &str, size: usize) -> Result<(), Option<usize>> {
    let mut stream = parser.recognize_stream().unwrap();
    let pushed = text.as_bytes().chunks(size).try_for_each(|piece| stream.push(piece));
    pushed.and_then(|()| stream.finish()).map_err(|error| error.span().map(|it| it.start))
}

#[test]
fn streams_and_recovery_agree_with_parsing_under_an_indenter_or_the_dynamic_lexer() {
    let words =
        "start: (W | W \"(\" W* \")\" | _NL)* \n W: /[ab]+/ \n _NL: /\\n */ \n %ignore / |\\t/";
    let parsers = [
        (OUTLINE, indented(Options::default()), Tier::Residual),
        (OUTLINE, indented(Options::default()), Tier::Table),
        (OUTLINE, indented(basic()), Tier::Residual),
        (words, earley(), Tier::Residual),
    ]
    .map(|(text, options, tier)| build(&builder(text, options), tier));
    let check = |parser: &Parser, text: &str, size| {
        let place = |error: &lrmix::Error| error.span().map(|it| it.start);
        let wanted = parser.recognize(text).map_err(|error| place(&error));
        assert_eq!(streamed(parser, text, size), wanted, "{text:?}");
        let recovered = parser.recover(text).unwrap();
        assert_eq!(recovered.errors.first().map(place), wanted.err(), "{text:?}");
        assert!(!recovered.tree.unwrap().lark().unwrap().items().is_empty());
    };
    crate::seeds::for_each_seed(60, |random| {
        let pieces = ["a\n", "a\n  ", "b\n\t", "a\n ", "(", ")\n", " b", "\n", "?"];
        let text: String = (0..random.usize(..9)).map(|_| pick(random, &pieces)).collect();
        parsers.iter().for_each(|parser| check(parser, &text, 1));
    });
    // A stream has dropped the start of this when it comes to the error.
    let long = format!("{}a\n b )", format!("{}\n b\n", "a".repeat(200)).repeat(700));
    parsers.iter().for_each(|parser| check(parser, &long, 4093));
}
