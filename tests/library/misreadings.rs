//! Grammars that could be taken to mean something else, on every engine.

use lrmix::{Error, ErrorKind, Grammar, Input, Parser, Token, Tokens};

use crate::support::*;

const COMMENTS: &str = r#"
    %token NAME /[a-z]+/
    %skip /\s+/
    %skip "/*" %in INITIAL COMMENT %push COMMENT
    %skip "*/" %in COMMENT %pop
    %skip /./s %in COMMENT
    %skip "--" %begin LINE
    %skip /.+/ %in LINE
    %skip "\n" %in LINE %begin INITIAL
    %skip "<" %push QUOTED
    %skip ">" %in QUOTED %pop
    %token NAME /[a-z]+/ %in QUOTED
    %% s: NAME*;"#;

const TEMPLATE: &str = r#"
    %token TEXT /[^{]+/
    %token "{{" %push INSIDE
    %token "}}" %in INSIDE %pop
    %token NAME /[a-z]+/ %in INSIDE
    %token NUMBER /[0-9]+/ %in OTHER
    %skip /\s+/ %in INSIDE
    %% t: (TEXT | "{{" e "}}")*;
    e: NAME | NUMBER | e '.' NAME | e "or" NAME;"#;

fn streamed(parser: &Parser, text: &str) -> Result<(), Error> {
    let mut stream = parser.recognize_stream()?;
    text.as_bytes().chunks(1000).try_for_each(|chunk| stream.push(chunk))?;
    stream.finish()
}

/// Checks the offset of the lexical error in each text, whichever way it is read.
#[track_caller]
fn assert_open_at(grammar: impl Into<Grammar>, cases: &[(&str, Option<usize>)]) {
    for (name, parser) in on_every_engine(&Parser::builder(grammar)) {
        for &(text, wanted) in cases {
            let recovered = parser.recover(text).unwrap().errors.into_iter().next();
            let errors = [
                parser.parse(text).err(),
                parser.recognize(text).err(),
                parser.tokenize(text).err(),
                streamed(&parser, text).err(),
                recovered,
            ];
            let found = errors.map(|e| e.map(|error| (error.kind(), error.span().unwrap().start)));
            let wanted = wanted.map(|offset| (ErrorKind::Lexical, offset));
            assert_eq!(found, [wanted; 5], "{name}: {}", &text[..text.len().min(40)]);
        }
    }
}

#[test]
fn a_lazy_part_leaves_the_rest_of_its_pattern_greedy() {
    let grammar = r#"%token S /"""[\s\S]*?"""|"[^"\n]*"/ T /<.+?>!*/ W /[a-z]+/
                     %skip /\s+/ /\/\/[^\n]*|\/\*(.|\n)*?\*\// %% s: (S | T | W)*;"#;
    for (name, parser) in on_every_engine(&Parser::builder(grammar)) {
        let text = "a // b\n/* c */ d /* */ \"\"\"e\"\"\" \"\" <é>!!<>>";
        let tokens = parser.tokenize(text).unwrap();
        let found: Vec<_> = tokens.iter().map(|token| &text[token.span]).collect();
        assert_eq!(found, ["a", "d", r#""""e""""#, r#""""#, "<é>!!", "<>>"], "{name}");
    }
}

#[test]
fn a_mode_that_a_skip_has_pushed_must_be_closed_or_show_a_token() {
    let long = format!("{}/* {}", "a ".repeat(40_000), "b ".repeat(40_000));
    let cases = [
        ("a /* b /* c */ d e\n", Some(2)),
        ("/* */ /* /*", Some(6)),
        ("a /* b /* c */ d */", None),
        ("a -- b", None),
        ("<a> <", Some(4)),
        ("<a", None),
        (&long, Some(80_000)),
    ];
    assert_open_at(COMMENTS, &cases);
    let error = Parser::new(COMMENTS).unwrap().parse("/* a").unwrap_err();
    assert_eq!(error.diagnostic().message(), "unterminated comment; expected a closing `*/`");
}

#[test]
fn a_grammar_can_forbid_an_open_mode() {
    let cases = [("a -- b", Some(2)), ("-- a\nb", None), ("<a> <b", Some(4)), ("<a>", None)];
    for modes in ["LINE QUOTED", "*"] {
        assert_open_at(format!("%must-close {modes} {COMMENTS}"), &cases);
    }
    let lexer = "%x C\n%%\na return 'a';\n\"(\" BEGIN(C);\n<C>\")\" BEGIN(INITIAL);\n<C>. ;\n";
    let with_lexer = |grammar| Grammar::new(grammar).with_lexer(lexer);
    assert_open_at(with_lexer("%% s: 'a'*;"), &[("a(a", None)]);
    assert_open_at(with_lexer("%must-close C %% s: 'a'*;"), &[("a(a", Some(1)), ("(a)", None)]);
    for (mode, wanted) in [("LINES", "did you mean `LINE`"), ("INITIAL", "cannot be closed")] {
        let error = Parser::new(format!("%must-close {mode} {COMMENTS}")).unwrap_err();
        assert!(error.diagnostic().message().contains(wanted), "{error:?}");
    }
}

#[test]
fn an_impossible_part_hides_no_empty_token() {
    let load = |rule: &str| {
        let lexer = format!("%%\n{rule} return 'x';\na return 'a';\n");
        Parser::new(Grammar::new("%% s: ('x' | 'a')*;").with_lexer(&lexer))
    };
    for rule in [r"(x*|[^\x00-\xff])/a", r"[^\x00-\xff]*/a", r"(x|[^\x00-\xff])?/a"] {
        assert_eq!(load(rule).unwrap().parse("a").unwrap_err().span(), Some(0..1), "{rule}");
    }
    let parser = load(r"(x|[^\x00-\xff])/(a|[^\x00-\xff])").unwrap();
    assert_eq!(parser.parse("xa").unwrap().to_string(), r#"(s "x" "a")"#);
    let findings = Parser::new("%token X /x*|[a&&b]/ %% s: X;").unwrap().check().unwrap();
    assert!(findings[0].message().contains("matches the empty string"));
}

#[test]
fn a_token_that_its_mode_lacks_is_named_with_the_mode() {
    for (name, parser) in on_every_engine(&Parser::builder(TEMPLATE)) {
        for (text, token) in [("a {{ x.y }}", "."), ("{{ 12 }}", "12"), ("{{ x or y }}", "or")] {
            let error = parser.parse(text).unwrap_err();
            assert_eq!(blamed(&error, text), token, "{name}");
            assert!(error.diagnostic().render().contains("mode `INSIDE`"), "{name}: {error:?}");
        }
        let error = parser.parse("{{ x ? }}").unwrap_err();
        assert!(error.diagnostic().message().starts_with("unexpected character `?`"), "{name}");
    }
}

#[test]
fn the_literals_of_a_dropped_rule_take_no_text() {
    let rules = r#"%token ID /[a-z]+/ "kept" %% s: "(" ID ")" "." | "if" name; name: ID;"#;
    for dropped in [r#"other: ID ")." "kept";"#, r#"s: loop; loop: ")." loop;"#, r#"f(X): X ").";"#]
    {
        let parser = Parser::new(format!("{rules} {dropped}")).unwrap();
        assert!(parser.recognize("(a).").is_ok(), "{dropped}");
        assert!(parser.recognize("(kept).").is_err(), "{dropped}");
    }
    // A part of a language has the keywords of the whole.
    let name = Parser::builder(format!(r#"{rules} other: "no";"#)).start("name").build().unwrap();
    assert!(name.recognize("if").is_err() && name.recognize("no").is_ok());
}

#[test]
fn an_empty_rule_lies_inside_its_parent() {
    let grammar = r#"%skip " " %% s: '(' d ')'; d: two _e 'x' e; two: e e; _e: e; e: %empty;"#;
    for (name, parser) in on_every_engine(&Parser::builder(grammar)) {
        let tree = parser.parse("(   x )").unwrap();
        let spans: Vec<_> = tree.root().descendants().map(|node| node.span()).collect();
        assert_eq!(spans, [0..7, 0..1, 4..5, 4..4, 4..4, 4..4, 4..4, 4..5, 5..5, 6..7], "{name}");
    }
    let tree = Parser::new("%skip ' ' %% s: e 'x'; e: ;").unwrap().parse("  x").unwrap();
    assert_eq!(tree.root().children().next().unwrap().span(), 2..2);
}

#[test]
fn tokens_keep_the_name_and_the_first_line_of_their_text() {
    let parser = bundled("json").build().unwrap();
    let input = Input::from("]").named("a.json").first_line(7);
    let mut own = Tokens::new(input);
    own.push(Token::new(parser.kind("']'").unwrap(), 0..1)).unwrap();
    let place =
        |input| parser.parse(input).unwrap_err().diagnostic().location().unwrap().to_string();
    let scanned = parser.tokenize(input).unwrap();
    let renamed = parser.tokenize(Input::from(&own).named("b.json")).unwrap();
    let places = [&own, &scanned, &renamed].map(|tokens| place(Input::from(tokens)));
    assert_eq!(places, ["a.json:7:1", "a.json:7:1", "b.json:7:1"]);
}

#[test]
fn a_lazy_token_ends_between_characters() {
    let grammar = r"%token T /(?:ay*?|.*?){2,}/ %token ANY /./ %% s: (T | ANY)*;";
    for (name, parser) in on_every_engine(&Parser::builder(grammar)) {
        assert_eq!(parser.parse("aaéé").unwrap().to_string(), r#"(s "aaé" "é")"#, "{name}");
    }
}
