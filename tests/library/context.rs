//! `%contextual` together with every other way to use a parser.

use fastrand::Rng;
use lrmix::inspect::Scrutiny;
use lrmix::{Actions, Error, ErrorKind, Parser, Program};

use crate::support::*;

const INI: &str = r#"%contextual
    %token VALUE /[^\n]+/  %token KEY /[a-z]+/  %token NL /\n/  %skip /[ \t]+/
    %% file: (line? NL)*;  line: '[' KEY ']' | KEY '=' VALUE?;"#;

const HTTP: &str = r#"%contextual
    %token WORD /[0-9A-Za-z-]+/  %token TARGET /[^ \r\n]+/  %token VALUE /[^\r\n]+/
    %token VERSION /HTTP\/[0-9]\.[0-9]/
    %% head: WORD ' ' TARGET ' ' VERSION "\r\n" (WORD ':' VALUE? "\r\n")* "\r\n";"#;

/// It has modes, a closing delimiter, a slash and a `>>` that depend on the parser, and both kinds of
/// keyword.
const SCRIPT: &str = r#"%contextual %reserved "if"
    %token ID /[a-z]+/  %token REGEX /\/[^\/\n*]+\/[a-z]*/
    %token RAW /r(#+)"/ %until "\"${1}"
    %token '`' %push TEXT  %token '`' %in TEXT %pop  %token CHARS /[^`{]+/ %in TEXT
    %token '{' %in TEXT %push INITIAL  %token '}' %pop
    %skip /\s+/  %skip "/*" %until "*/"
    %left '>' ">>" '/'
    %% file: statement*;
    statement: "let" ID ':' type '=' e ';' | "if" '(' e ')' statement | e ';';
    type: ID ('<' type '>')?;
    e: ID | REGEX | RAW | e '/' e | e '>' e | e ">>" e | '(' e ')' | '`' (CHARS | '{' e '}')* '`';"#;

const OUTLINE: &str = r#"%contextual %indent NL INDENT DEDENT %brackets '[' ']'
    %token TEXT /[^\[ \r\n][^\r\n]*/  %token KEY /[a-z]+/  %skip / +/
    %% file: entry*;  entry: KEY ':' (TEXT NL | '[' KEY* ']' NL | NL INDENT entry+ DEDENT);"#;

const SAMPLES: [(&str, &str); 4] = [
    (INI, "[main]\nname = [a] b = é\n\nx=\n"),
    (HTTP, "GET /a?b=c HTTP/1.1\r\nHost: x:80\r\nA:\r\n\r\n"),
    (SCRIPT, "let let: a<b<c>>= b >> c; /* / */ if (a) /b/g; (a) /b/g; `é {a / r#\"\"\"#} b`;"),
    (OUTLINE, "a:\n  b: c: ]\n\n  d:\n    e: [f\n g]\nh: i"),
];

const PIECES: [&[u8]; 9] = [b"\n", b" ", b"=", b">", b"/", b"[", b"`", b"if ", b":"];

fn names(parser: &Parser, text: &str) -> String {
    let tokens = parser.tokenize(text).unwrap_or_else(|error| panic!("{text:?}: {error:?}"));
    Vec::from_iter(tokens.iter().map(|token| parser.name(token.kind).unwrap())).join(" ")
}

/// Each sample, and damaged copies of it.
fn damaged(random: &mut Rng, sample: &str, count: usize) -> Vec<Vec<u8>> {
    let copies = (0..count).map(|_| damage(random, sample.as_bytes(), &PIECES));
    [sample.into()].into_iter().chain(copies).collect()
}

fn notes(error: &Error) -> String {
    Vec::from_iter(error.diagnostic().notes()).join("\n")
}

#[test]
fn the_tokens_are_those_that_the_parser_takes() {
    let script = Parser::new(SCRIPT).unwrap();
    assert_eq!(names(&script, "(a) /b/g;"), "'(' ID ')' '/' ID '/' ID ';'");
    assert_eq!(names(&script, "if (a) /b/g;"), r#""if" '(' ID ')' REGEX ';'"#);
    assert_eq!(
        names(&script, "let let: a<b<c>>= a>>b;"),
        r#""let" ID ':' ID '<' ID '<' ID '>' '>' '=' ID ">>" ID ';'"#
    );
    let (text, error) = ("let if: a = b;", script.parse("let if: a = b;").unwrap_err());
    assert_eq!(blamed(&error, text), "if");
    assert!(error.diagnostic().expected().eq(["ID"]), "{error:?}");
    let trace = script.trace("let a: b >> c").unwrap();
    assert!(!trace.is_accepted && trace.table.contains("error"), "{}", trace.table);
    assert!(script.trace("let a: b<c<d>> = e;").unwrap().is_accepted);
}

#[test]
fn engines_and_streams_agree_wherever_the_input_is_cut() {
    let random = &mut Rng::with_seed(1);
    for (grammar, sample) in SAMPLES {
        // Compiling takes longest, so one grammar is compiled at once and another on the way.
        let native = [(INI, Tier::Eager), (SCRIPT, Tier::OnDemand)].into_iter();
        let native = native.filter(|it| it.0 == grammar).map(|it| it.1);
        let tiers = [Tier::Table, Tier::General, Tier::Residual].into_iter().chain(native);
        let parsers = Vec::from_iter(tiers.map(|it| (it, build(&Parser::builder(grammar), it))));
        tree_verdict(&parsers[0].1, sample).unwrap();
        for input in damaged(random, sample, 25) {
            let wanted = tree_verdict(&parsers[0].1, &input);
            for (name, parser) in &parsers {
                let context = format_args!("{name:?} on {:?}", String::from_utf8_lossy(&input));
                assert_same(&tree_verdict(parser, &input), &wanted, context);
                let (mut stream, size) = (parser.parse_stream().unwrap(), pick(random, &[1, 1, 5]));
                let pushed = input.chunks(size).try_for_each(|chunk| stream.push(chunk));
                let found = pushed.and_then(|()| stream.finish()).map(outline);
                assert_same(&verdict(found), &wanted, format_args!("a stream of {context}"));
            }
        }
    }
}

#[test]
fn a_long_stream_explains_its_error_from_a_checkpoint() {
    for (grammar, sample) in [SAMPLES[0], SAMPLES[2], SAMPLES[3]] {
        let text = format!("{sample}\n").repeat(150_000 / sample.len()) + "= ]\n";
        let parsers = [Tier::Table, Tier::Residual].map(|it| build(&Parser::builder(grammar), it));
        let wanted = Rejection::from(parsers[0].recognize(&text).unwrap_err());
        assert_eq!(wanted.span.clone().unwrap().start, text.len() - 4);
        for parser in &parsers {
            let mut stream = parser.recognize_stream().unwrap();
            let pushed = text.as_bytes().chunks(999).try_for_each(|chunk| stream.push(chunk));
            assert_eq!(Rejection::from(pushed.and_then(|()| stream.finish()).unwrap_err()), wanted);
        }
    }
}

#[test]
fn actions_and_attributes_see_the_tokens_in_context() {
    let grammar = r#"%contextual %token DIGIT /[0-9]/ %token NUMBER /[0-9]+/ %mix { fn twice(x) { 2 * x } }
        %% sum: DIGIT NUMBER => { 1000 * number($1) + number($2) } #first
              | sum '+' NUMBER => { $1 + twice(number($3)) } #more;"#;
    for (name, parser) in on_every_engine(&Parser::builder(grammar)) {
        assert_eq!(parser.evaluate("123+45").unwrap(), 1113, "{name}");
        let actions = Actions::<u32>::new()
            .token("DIGIT", |_, digit| Ok(1000 * digit.parse::<u32>()?))
            .token("NUMBER", |_, digits| Ok(digits.parse()?))
            .list("sum", |_, terms| Ok(terms.sum()));
        assert_eq!(actions.build(&parser).unwrap().run("123+45").unwrap(), 1068, "{name}");
    }
    // The general parsers and the scanner have functions of these names.
    for (name, program) in
        [("token", Program::Cps), ("push", Program::Cps), ("start", Program::Glr)]
    {
        let parser = Parser::builder(grammar.replace("twice", name)).program(program).build();
        assert_eq!(parser.unwrap().evaluate("123+45").unwrap(), 1113, "{name}");
    }
}

#[test]
fn a_prefix_ends_where_no_token_fits() {
    let parser = Parser::builder(SCRIPT).start("type").build().unwrap();
    assert_eq!(parser.parse_prefix("a<b<c>>>> d").unwrap().1, 7);
    let (grammar, head) = SAMPLES[1];
    let (parser, text) = (Parser::new(grammar).unwrap(), format!("{head}A: body"));
    assert_eq!(parser.parse_prefix(&text).unwrap().1, head.len());
}

#[test]
fn an_error_specification_sees_the_stack_in_context() {
    let clause =
        r#"rule ini = parse error | key=KEY; / line: KEY . '=' _* { "{key} needs a value" }"#;
    let parser = Parser::builder(INI).error_specification("ini.errors", clause).build().unwrap();
    let error = parser.parse("a = b\nname\n").unwrap_err();
    assert!(error.diagnostic().message().ends_with("needs a value"), "{error:?}");
    assert!(error.diagnostic().message().contains("name"), "{error:?}");
}

#[test]
fn recovery_scans_again_after_each_repair() {
    let leaves = |grammar: &str, text: &str| {
        let parser = Parser::new(grammar).unwrap();
        let recovered = parser.recover(text).unwrap();
        let tree = recovered.tree.unwrap();
        let leaves = tree.root().descendants().filter(|node| node.is_token());
        let mark = |node: &lrmix::Node<'_>| {
            if node.is_missing() {
                "+"
            } else if node.is_skipped() {
                "-"
            } else {
                ""
            }
        };
        let words = leaves.map(|node| format!("{}{}", mark(&node), node.name()));
        (recovered.errors.len(), Vec::from_iter(words).join(" "))
    };
    assert_eq!(leaves(INI, "[a\nb = [c]\n"), (1, "'[' KEY +']' NL KEY '=' VALUE NL".into()));
    assert_eq!(
        leaves(SCRIPT, "let a b<c<d>> = /e/;"),
        (1, r#""let" ID +':' ID '<' ID '<' ID '>' '>' '=' REGEX ';'"#.into())
    );
    let with_error = format!("{INI} line: error;");
    assert_eq!(leaves(&with_error, "[a b]\nc = d\n").0, 1);
    assert!(leaves(&with_error, "[a b]\nc = d\n").1.ends_with("error NL KEY '=' VALUE NL"));
}

#[test]
fn recovery_starts_with_the_first_error_and_keeps_the_order_of_the_text() {
    let random = &mut Rng::with_seed(2);
    let with_error = SCRIPT.replace("statement: ", "statement: error ';' | ");
    for (grammar, sample) in SAMPLES.into_iter().chain([(&*with_error, SAMPLES[2].1)]) {
        let parser = build(&Parser::builder(grammar), Tier::Table);
        for once in damaged(random, &sample.replace('é', "e"), 150) {
            let input = damage(random, &once, &PIECES);
            let (shown, recovered) =
                (String::from_utf8_lossy(&input), parser.recover(&input).unwrap());
            let first = parser.recognize(&input).err().map(|error| error.span().unwrap().start);
            assert_eq!(
                recovered.errors.first().map(|it| it.span().unwrap().start),
                first,
                "{shown:?}"
            );
            let tree = recovered.tree.unwrap_or_else(|| panic!("no tree for {shown:?}"));
            let leaves = tree.root().descendants().filter(|node| node.is_token());
            assert!(
                leaves.flat_map(|it| [it.span().start, it.span().end]).is_sorted(),
                "{shown:?}"
            );
        }
    }
}

#[test]
fn a_grammar_without_overlaps_reads_and_recovers_as_it_did() {
    let random = &mut Rng::with_seed(3);
    let plain = build(&bundled("json"), Tier::Table);
    let parser = build(&bundled("json").contextual(true), Tier::Residual);
    for _ in 0..60 {
        let text = json_text(random, 80).replace(|it: char| !it.is_ascii(), "x");
        let input = damage(random, text.as_bytes(), &[b"]", b"{", b",", b" 1 "]);
        let shown = String::from_utf8_lossy(&input);
        // In context, `true1` is not `true` and `1`.
        if ["true", "false", "null"]
            .iter()
            .any(|word| shown.split(word).skip(1).any(|it| it.starts_with(char::is_alphanumeric)))
        {
            continue;
        }
        assert_same(&tree_verdict(&parser, &input), &tree_verdict(&plain, &input), &shown);
        let [found, wanted] =
            [&parser, &plain].map(|it| it.recover(&input).unwrap().tree.map(outline));
        assert_eq!(found, wanted, "{shown}");
    }
}

#[test]
fn generated_sentences_parse_and_use_every_token() {
    for ((grammar, _), rare) in SAMPLES.into_iter().zip(["KEY", "VERSION", "REGEX", "INDENT"]) {
        let (parser, mut all) = (build(&Parser::builder(grammar), Tier::Table), String::new());
        for sentence in parser.sentences(1, 30, false).unwrap().take(20) {
            let text = String::from_utf8(sentence.unwrap()).unwrap();
            parser.parse(&text).unwrap_or_else(|error| panic!("{text:?}: {error:?}"));
            all += &names(&parser, &text);
        }
        assert!(all.contains(rare) && all.split(' ').count() > 300, "{all}");
    }
}

#[test]
fn what_cannot_work_is_refused_with_the_reason() {
    for (builder, reason) in [
        (Parser::builder(INI).lookahead(2), "needs k = 1"),
        (Parser::builder(INI).program(Program::Backtrack), "goes back over the tokens"),
        (
            Parser::builder(INI)
                .program_text("own.mix", "import cps; fn action(static state) { look(state, []) }"),
            "does not call `scan_for`",
        ),
    ] {
        let error = builder.build().unwrap_err();
        assert!(
            error.kind() == ErrorKind::Usage && error.to_string().contains(reason),
            "{error:?}"
        );
    }
}

#[test]
fn a_message_says_where_a_context_would_have_helped() {
    let hint = |grammar: &str, text: &str| {
        let parser = Parser::new(grammar.replace("%contextual", "").as_str()).unwrap();
        let notes = notes(&parser.parse(text).unwrap_err());
        notes.strip_prefix("if the grammar said `%contextual`, ").map(String::from)
    };
    assert_eq!(hint(INI, "[main]\n").unwrap(), "`[` would be a token of its own here");
    assert_eq!(hint(INI, "  name = a\n").unwrap(), "`name` would be a key here");
    assert_eq!(
        hint(SCRIPT, "let a: b<c<d>> = e;").unwrap(),
        "`>` would be a token of its own here"
    );
    assert_eq!(hint(SCRIPT, "let let: a = b;").unwrap(), "`let` would be an id here");
    for text in ["let if: a = b;", "let a: b<c>> = d;", "let let;", "let a = b;"] {
        assert_eq!(hint(SCRIPT, text), None, "{text}");
    }
    let words = r#"%token ID /[a-z]+/ %skip " " %% s: "get" ID | "put" ID;"#;
    assert_eq!(hint(words, "get put").unwrap(), "`put` would be an id here");
    assert_eq!(hint(&format!(r#"%fallback ID "get" {words}"#), "get put"), None);
}

#[test]
fn check_shows_the_tokens_that_overlap_in_a_state() {
    let report =
        |grammar: &str| Parser::new(grammar).unwrap().report(Scrutiny::Counterexamples).unwrap();
    for grammar in [INI, HTTP] {
        let report = report(grammar);
        assert!(report.findings.is_empty() && report.overlaps.is_empty(), "{report:?}");
    }
    let numbers = report(
        r#"%contextual %token INT /[0-9]+/ %token HEX /[0-9a-f]+h?/ %token GREEK /\p{Greek}+/ %token WORD /[\p{L}&&[^a-z]]+/
        %% s: INT | HEX | '!' GREEK | '!' WORD | '?' '<' '=' | '?' "<=" | '.' '>' | '.' ">=";"#,
    );
    let lines =
        Vec::from_iter(numbers.overlaps.iter().map(|line| line.split_once(": ").unwrap().1));
    assert!(lines.contains(&"INT beats HEX on `1`"), "{lines:?}");
    assert!(lines.contains(&r#""<=" beats '<' on `<=`"#), "{lines:?}");
    assert!(lines.iter().any(|line| line.starts_with("GREEK beats WORD")), "{lines:?}");
    assert_eq!(lines.len(), 3, "{lines:?}");

    let hidden = report("%contextual %token A /[a-z]+/ %token B /[a-c]+/ %% s: A | B;");
    assert_eq!(hidden.findings[0].message(), "this pattern can never match");
    assert_eq!(hidden.overlaps, ["state 0: A beats B on `a`"]);
}

#[test]
fn check_finds_a_fallback_that_never_applies() {
    let grammar = r#"%token ID /[a-z]+/ %skip ' ' %fallback ID "get" "to"
        %% s: "get" "to" | ID '=' '1';"#;
    let findings = Parser::new(grammar).unwrap().check().unwrap();
    assert_eq!(
        Vec::from_iter(findings.iter().map(|it| it.message())),
        [r#""get" can never fall back to ID"#]
    );
}

#[test]
fn a_glr_parser_recovers_with_each_stack_in_its_own_context() {
    let grammar = r#"%contextual %token ID /[a-z]+/ %skip / / %%
        all: s*;  s: type ID '=' ID ';' | e ';' | "get" ID ';';
        type: name | name '<' type '>';  name: ID;
        e: atom | e '<' atom | e ">>" atom;  atom: ID;"#;
    let parser = build(&Parser::builder(grammar).program(Program::Glr), Tier::Residual);
    let valid = "a<b<c>> d = e; a<b<c>> d; get a; get a = b;";
    let text = format!("{valid} a b c; {valid}");
    let recovered = parser.recover(&text).unwrap();
    assert_eq!(Vec::from_iter(recovered.errors.iter().map(|it| blamed(it, &text))), ["c"]);
    let whole = parser.parse(valid).unwrap().to_string();
    let statements = &whole["(all ".len()..whole.len() - 1];
    assert_eq!(recovered.tree.unwrap().to_string().matches(statements).count(), 2);
    let random = &mut Rng::with_seed(4);
    for input in damaged(random, valid, 60) {
        let first = parser.recognize(&input).err().and_then(|error| error.span());
        let errors = parser.recover(&input).unwrap().errors;
        assert_eq!(errors.first().and_then(Error::span), first, "{:?}", str::from_utf8(&input));
    }
}

#[test]
fn a_keyword_does_not_end_before_a_letter_outside_ascii() {
    let let_a_name = r#"%% s: "let" (NAME | '«' NAME) | "café" NAME | '!' ("let" | NAME) NAME?;"#;
    let cases = [
        ("let é", Some(2)),
        ("leté", None),
        ("let日", None),
        ("let𝐱", None),
        ("caféé", None),
        ("let«é", Some(3)),
        ("let\u{A0}é", Some(2)),
        ("café\u{2003}x", Some(2)),
        ("!let\u{A0}é", Some(3)),
    ];
    // Only the first two take `leté` for one name, and so can look `let` up.
    for (name, joined) in
        [(r"\w+", 2), (r"\p{XID_Start}\p{XID_Continue}*", 2), (r"[a-z]+|[é日𝐱]", 3)]
    {
        let grammar = format!(r"%contextual %skip /\s+/ %token NAME /{name}/ {let_a_name}");
        for tier in [Tier::Table, Tier::General, Tier::OnDemand] {
            let parser = build(&Parser::builder(&grammar), tier);
            for (text, tokens) in cases.into_iter().chain([("!leté", Some(joined))]) {
                let count = |tree: lrmix::Tree<'_>| tree.root().children().len();
                assert_eq!(parser.parse(text).map(count).ok(), tokens, "{tier:?}, {name}: {text}");
                let mut stream = parser.parse_stream().unwrap();
                let pushed = text.bytes().try_for_each(|byte| stream.push([byte]));
                let streamed = pushed.and_then(|()| stream.finish());
                assert_eq!(streamed.map(count).ok(), tokens, "cut, {tier:?}, {name}: {text}");
            }
            let tree = parser.parse("!leté").unwrap();
            assert_eq!(tree.root().children().nth(1).unwrap().name(), "NAME", "{tier:?}, {name}");
        }
    }
}

#[test]
fn a_name_speaks_for_the_keywords_that_can_only_be_names() {
    let grammar = r#"%token NAME /[a-z]+/ %skip ' ' %fallback NAME "get" "set"
        %% s: "set" | '.' NAME | '!' (NAME | "get" '?');"#;
    let message = |text| Parser::new(grammar).unwrap().recognize(text).unwrap_err().to_string();
    assert!(message(". .").ends_with("expected a name"), "{}", message(". ."));
    assert!(message("! .").contains("`get`") && !message("! .").contains("`set`"));
}

#[test]
fn a_text_that_needs_no_context_needs_no_second_program() {
    let grammar = r#"%contextual %token N /[a-z]+/ %% s: t | N ">>" N; t: N | N '<' t '>';"#;
    let (parser, table) = (Parser::builder(grammar), build(&Parser::builder(grammar), Tier::Table));
    let [parser, plain] = [parser, Parser::builder(grammar.replace("%contextual", ""))]
        .map(|builder| build(&builder, Tier::Residual));
    let functions = |parser: &Parser| parser.statistics().specialized_functions;
    for text in ["a>>b", "a<b>"].repeat(10) {
        assert_eq!(tree_verdict(&parser, text), tree_verdict(&plain, text));
    }
    assert_eq!(functions(&parser), functions(&plain));
    // The first of these are tried both ways, and the later ones only in context.
    for text in ["a<b<c>>", "a<b>", "a<b>>", "a>>b"].repeat(3) {
        assert_eq!(tree_verdict(&parser, text), tree_verdict(&table, text), "{text}");
    }
}

#[test]
fn a_line_that_starts_a_block_is_read_alike_whichever_way_is_tried_first() {
    let grammar = r"%contextual %indent NEWLINE INDENT DEDENT
        %token NAME /[a-z]+/ %token DOC /##.*/ %skip / +/ /#.*/
        %% line: NAME NEWLINE | NAME ':' NEWLINE INDENT (DOC NEWLINE)? line+ DEDENT;";
    let (text, lost) = ("a:\n  ## b\n  c\n", "after INDENT, `##` can be skipped and not be DOC");
    for (more, warnings) in [("", vec![lost]), ("%reserved DOC", vec![])] {
        let builder = Parser::builder(format!("{more} {grammar}"));
        for parser in [Tier::Table, Tier::Residual].map(|tier| build(&builder, tier)) {
            assert_eq!(names(&parser, text).contains("DOC"), warnings.is_empty());
            let tree = parser.parse(text).unwrap();
            let has_doc = tree.root().children().any(|it| it.text() == "## b");
            assert_eq!(has_doc, warnings.is_empty(), "{more}");
        }
        let findings = builder.build().unwrap().check().unwrap();
        assert_eq!(Vec::from_iter(findings.iter().map(|it| it.message())), warnings);
    }
}

#[test]
fn a_try_without_context_does_not_use_up_the_states_of_the_scanner() {
    let grammar = "%contextual %token W /[ab]/ %token T /[ab]*a[ab]{12}!/ %% s: W+ | '#' T;";
    let builder = Parser::builder(grammar).limits(limits(|limits| limits.scanner_states = 200));
    let mut random = Rng::with_seed(1);
    let text = String::from_iter((0..2000).map(|_| random.char('a'..='b')));
    for parser in [Tier::Table, Tier::Residual].map(|tier| build(&builder, tier)) {
        parser.recognize(&text).unwrap();
        parser.parse(&text).unwrap();
        assert_limit(&parser.recognize(&format!("#{text}")).unwrap_err(), "scanner_states");
    }
}
