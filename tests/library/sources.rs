//! Grammars that are built in code, tokens of the caller's, start symbols and prefixes.

use std::collections::HashSet;

use lrmix::{
    Actions, Alternative, Associativity, ErrorKind, Grammar, Input, Mode, Parser, Token, Tokens,
};

use crate::support::*;

fn sums() -> Grammar {
    let sum = Alternative::new().field("left", "e").symbol("'+'").field("right", "e").label("add");
    Grammar::default()
        .token("N", "[0-9]+")
        .skip(" +")
        .precedence(Associativity::Left, ["'+'"])
        .precedence(Associativity::Unspecified, ["SIGN"])
        .rule("e", sum)
        .rule("e", Alternative::from(["'+'", "e"]).precedence_of("SIGN"))
        .rule("e", ["N"])
}

#[test]
fn a_grammar_in_code_is_the_same_as_its_text() {
    let text = "%token N /[0-9]+/ %skip / +/ %left '+' %precedence SIGN
                %% e: e[left] '+' e[right] #add | '+' e %prec SIGN | N;";
    let from_text = Parser::new(text).unwrap();
    for (name, parser) in on_every_engine(&Parser::builder(sums())) {
        for input in ["+1 + 2 + +3", "1 +", "1 2"] {
            assert_same(&tree_verdict(&parser, input), &tree_verdict(&from_text, input), &name);
        }
    }
}

#[test]
fn an_extended_grammar_leaves_the_first_parser_as_it_was() {
    let first = Parser::new(sums()).unwrap();
    let powers = first.grammar().clone().precedence(Associativity::Right, ["\"**\""]);
    let second = Parser::new(powers.rule("e", ["e", "\"**\"", "e"])).unwrap();
    let wanted = r#"(e (e "1") "+" (e (e "2") "**" (e (e "3") "**" (e "4"))))"#;
    assert_eq!(second.parse("1 + 2 ** 3 ** 4").unwrap().to_string(), wanted);
    assert_eq!(first.parse("1 ** 2").unwrap_err().kind(), ErrorKind::Lexical);

    let comments = Grammar::bundled("json").unwrap().skip("//.*").extend("%% value: \"NaN\";");
    assert!(Parser::new(comments).unwrap().recognize("[NaN, // why not\n 1]").is_ok());
}

#[test]
fn a_mistake_in_a_grammar_names_its_file_and_place() {
    for (grammar, file, line, message) in [
        (Grammar::named("a.y", "%%\ns: t;"), "a.y", 2, "t"),
        (sums().extend("%%\n\ne: missing;"), "extension", 3, "missing"),
        (Grammar::new("%token A /(/ %% s: A;"), "grammar", 1, "group"),
        (Grammar::new("%token A %% s: A;").with_lexer("%%\n( \"A\"\n"), "lexer", 2, "group"),
    ] {
        let error = Parser::new(grammar).unwrap_err();
        let place = error.diagnostic().location().unwrap();
        assert_eq!((error.kind(), place.file(), place.line()), (ErrorKind::Grammar, file, line));
        assert!(error.to_string().contains(message), "{error}");
    }
    let in_code = [Grammar::default(), sums().rule("e", ["missing"]), sums().token("BAD", "(")];
    for grammar in in_code.into_iter().chain([sums().rule("e", ["'"]), sums().rule("", [""])]) {
        assert_eq!(Parser::new(grammar).unwrap_err().kind(), ErrorKind::Grammar);
    }
    assert_eq!(Grammar::bundled("cobol").unwrap_err().kind(), ErrorKind::Usage);
    let both = Parser::builder(sums()).mode(Mode::Lalr).lookahead(2);
    assert_eq!(both.build().unwrap_err().kind(), ErrorKind::Usage);
}

#[test]
fn grammars_and_lexers_may_have_a_byte_order_mark_and_crlf() {
    let (grammar, lexer) = ("%token A B // both\n%%\ns: A\n B;\n", "%%\na \"A\"\nb \"B\"\n");
    let savings: [fn(&str) -> String; 3] = [
        |text| format!("\u{feff}{text}"),
        |text| text.replace('\n', "\r\n"),
        |text| text.trim_end().into(),
    ];
    for save in savings {
        let parser = Parser::new(Grammar::new(&save(grammar)).with_lexer(&save(lexer))).unwrap();
        assert_eq!(parser.parse("ab").unwrap().to_string(), r#"(s "a" "b")"#);
    }
}

const BLOCKS: &str =
    "%token WORD INDENT DEDENT %% block: line+; line: WORD (INDENT block DEDENT)?;";

/// One word a line, with empty tokens where the indentation changes.
fn indentation<'text>(parser: &Parser, text: &'text str) -> Tokens<'text> {
    let (mut tokens, mut depth, mut start) = (Tokens::new(text), 0, 0);
    let mut push = |name, span| tokens.push(Token::new(parser.kind(name).unwrap(), span)).unwrap();
    for line in text.split('\n') {
        let level = line.len() - line.trim_start().len();
        let (word, change) = (start + level, if level > depth { "INDENT" } else { "DEDENT" });
        (0..level.abs_diff(depth)).for_each(|_| push(change, word..word));
        if !line.is_empty() {
            push("WORD", word..start + line.len());
        }
        (depth, start) = (level, start + line.len() + 1);
    }
    tokens
}

#[test]
fn an_indentation_lexer_supplies_its_own_tokens() {
    for (name, parser) in on_every_program(&Parser::builder(BLOCKS)) {
        let tree = parser.parse(&indentation(&parser, "a\n b\n  c\nd\n")).unwrap();
        let wanted =
            r#"(block (line "a" "" (block (line "b" "" (block (line "c")) "")) "") (line "d"))"#;
        assert_eq!(tree.to_string(), wanted, "{name}");
        let error = Rejection::from(parser.parse(&indentation(&parser, "a\n  b\n")).unwrap_err());
        assert_eq!((error.token_index, error.line_and_column), (Some(2), Some((2, 3))), "{name}");
        assert_eq!(error.expected, ["WORD"], "{name}");
        assert_eq!(parser.parse("a").unwrap_err().kind(), ErrorKind::Grammar, "{name}");
    }
}

#[test]
fn tokens_that_do_not_fit_are_refused() {
    let (parser, lua) = (Parser::new(BLOCKS).unwrap(), bundled("lua").build().unwrap());
    let (word, rule) = (parser.kind("WORD").unwrap(), parser.kind("line").unwrap());
    let backwards = std::ops::Range { start: 2, end: 0 };
    for (kind, span) in [(word, 0..3), (word, 0..1), (word, backwards), (rule, 0..2)] {
        assert_eq!(
            Tokens::new("é").push(Token::new(kind, span)).unwrap_err().kind(),
            ErrorKind::Usage
        );
    }
    let foreign = lua.tokenize("while true do end").unwrap();
    assert_eq!(parser.parse(&foreign).unwrap_err().kind(), ErrorKind::Usage);
}

#[test]
fn scanned_tokens_parse_as_their_text_does() {
    for (name, parser) in on_every_engine(&bundled("json")) {
        for text in ["[1, {\"a\": null}]", "[1, }", "[1", ""] {
            let found = verdict(parser.parse(&parser.tokenize(text).unwrap()).map(outline));
            assert_same(&found, &tree_verdict(&parser, text), &name);
        }
    }
}

#[test]
fn a_typedef_changes_the_very_next_token() {
    let grammar = r#"%token NAME TYPE %%
        unit: item*;
        item: "typedef" TYPE NAME ';' #typedef | TYPE '*' NAME ';' #pointer | NAME '*' NAME ';' #product;"#;
    for (name, parser) in on_every_engine(&Parser::builder(grammar)) {
        let evaluator = Actions::<String, HashSet<String>>::new()
            .token("NAME", |_, name| Ok(name.into()))
            .rule("#typedef", |context, [name]| {
                context.state().insert(name);
                Ok("typedef".into())
            })
            .rule("#pointer", |_, [_]| Ok("pointer".into()))
            .rule("#product", |_, [_, _]| Ok("product".into()))
            .list("unit", |_, items| Ok(items.collect::<Vec<_>>().join(" ")))
            .build(&parser)
            .unwrap();
        let run = |text: &str| {
            let (mut words, mut start) = (text.split(' '), 0);
            evaluator.run_pulling(text, &mut HashSet::from(["int".into()]), |types| {
                let Some(word) = words.next() else { return Ok(None) };
                let spelling = match word {
                    "typedef" => "\"typedef\"".into(),
                    _ if types.contains(word) => "TYPE".into(),
                    _ if word.starts_with(char::is_alphabetic) => "NAME".into(),
                    _ => format!("'{word}'"),
                };
                let span = start..start + word.len();
                start = span.end + 1;
                Ok(Some(Token::new(parser.kind(&spelling).ok_or("no such token")?, span)))
            })
        };
        let items = run("a * b ; typedef int a ; a * b ;").unwrap();
        assert_eq!(items, "product typedef pointer", "{name}");
        let error = Rejection::from(run("typedef int a ; b * a ;").unwrap_err());
        assert_eq!((error.span, error.expected), (Some(20..21), vec!["NAME".into()]), "{name}");
        assert_eq!(run("a ? b").unwrap_err().kind(), ErrorKind::Action, "{name}");
    }
}

#[test]
fn any_rule_can_be_the_start() {
    let grammar =
        "%start list item %% list: item+; item: 'a' | '(' list ')' | pair; pair: 'b' 'b';";
    for (start, input, wanted) in [
        ("list", "aa", r#"(list (item "a") (item "a"))"#),
        ("item", "(a)", r#"(item "(" (list (item "a")) ")")"#),
        ("pair", "bb", r#"(pair "b" "b")"#),
    ] {
        for (name, parser) in on_every_program(&Parser::builder(grammar).start(start)) {
            assert_eq!(parser.parse(input).unwrap().to_string(), wanted, "{name}");
            let longer =
                parser.recognize(&format!("{input}a")).map_err(|error| error.token_index());
            assert_eq!(longer, if start == "list" { Ok(()) } else { Err(Some(input.len())) });
        }
    }
    let parser = Parser::new(grammar).unwrap();
    assert_eq!(parser.parse("a").unwrap().root().name(), "list");
    let error = parser.to_builder().start("iten").build().unwrap_err();
    assert!(error.to_string().contains("iten"), "{error}");
}

#[test]
fn a_prefix_is_the_longest_sentence() {
    for (name, parser) in on_every_engine(&bundled("calc")) {
        for (text, wanted) in
            [("1 + 2 ) 3", "1 + 2"), ("1 + 2 * (3 +", "1 + 2"), ("1 é", "1"), ("(1) ", "(1)")]
        {
            let (tree, end) = parser.parse_prefix(text).unwrap();
            assert_eq!((tree.root().text(), end), (wanted, wanted.len()), "{name}");
        }
        assert_eq!(parser.parse_prefix(b"12\xFF").unwrap().1, 2, "{name}");
        assert_eq!(parser.parse_prefix("(1 + ) 2").unwrap_err().span(), Some(5..6), "{name}");
    }
}

#[test]
fn messages_use_the_name_and_first_line_of_the_input() {
    let input = Input::from("[1,\n é]").named("part.json").first_line(10);
    let error = bundled("json").build().unwrap().parse(input).unwrap_err();
    assert!(error.to_string().starts_with("part.json:11:2: "), "{error}");
}

#[test]
fn a_check_puts_errors_first_and_points_into_the_grammar() {
    let grammar = "%token UNUSED /u/\n%expect 0\n%%\ns: 'i' s\n | 'i' s 'e' s | 'x';";
    let findings = Parser::new(grammar).unwrap().check().unwrap();
    let line_of = |words| {
        let found = findings.iter().find(|found| found.message().contains(words));
        found.and_then(|found| Some(found.location()?.line()))
    };
    assert_eq!(findings[0].severity(), lrmix::Severity::Error, "{findings:?}");
    assert_eq!(line_of("UNUSED"), Some(1), "{findings:?}");
    assert!(findings.iter().any(|found| found.render().contains("i i x")), "{findings:?}");
}
