//! Named `%skip`s, and the comments of a tree.

use lrmix::{Actions, Parser, Tree};

use crate::support::{bundled, on_every_engine};

fn comments(tree: &Tree<'_>) -> String {
    let comments = tree.comments().unwrap();
    comments.iter().map(|it| format!("{}<{}>", it.name(), it.text())).collect()
}

#[track_caller]
fn check(grammar: &str, text: &str, wanted: &str) {
    let tree = Parser::new(grammar).unwrap().recover(text).unwrap().tree.unwrap();
    assert_eq!(comments(&tree), wanted);
}

#[test]
fn comments_have_kinds_and_spans_and_are_never_inside_tokens() {
    for (engine, parser) in on_every_engine(&bundled("lua")) {
        let tree = parser.parse("-- a\nx = --[=[ ]] ]=] '-- no' -- b").unwrap();
        let found: Vec<_> =
            tree.comments().unwrap().iter().map(|it| (it.kind(), it.span())).collect();
        let kind = parser.kind("COMMENT").unwrap();
        assert_eq!(found, [0..4, 9..21, 30..34].map(|span| (kind, span)), "on {engine}");
        assert_eq!(parser.name(kind), Some("COMMENT"));
    }
    let lua = bundled("lua").build().unwrap();
    assert_eq!(comments(&lua.parse("-- all").unwrap()), "COMMENT<-- all>");
    assert_eq!(comments(&lua.parse_prefix("x = 1 -- a\n} -- b").unwrap().0), "COMMENT<-- a>");
    assert_eq!(comments(&bundled("json").build().unwrap().parse(" 1 ").unwrap()), "");
}

#[test]
fn a_comment_with_modes_is_one_comment() {
    let grammar = r#"%skip ' ' %skip LINE /#[^\n]*\n/ "!" %skip BLOCK "/*" %in INITIAL C %push C
        %skip "*/" %in C %pop %skip /./s %in C
        %token '<' %push TAG %token '>' %in TAG %pop %token TEXT /[^>;]+/ %in TAG %skip END ';' %in TAG
        %% all: ('x' | '<' TEXT '>')*;"#;
    check(
        grammar,
        "x/* /* # */ *//**/ !x # /*\n",
        "BLOCK</* /* # */ */>BLOCK</**/>LINE<!>LINE<# /*\n>",
    );
    check(grammar, "</* ! */;>!", "END<;>LINE<!>");
}

#[test]
fn comments_are_found_in_context_in_layout_and_after_errors() {
    let contextual = r"%contextual %skip ' ' %skip C /#[a-z]*/ %token RAW /[#a-z ]+!/
        %% all: ('=' RAW | 'x' | '!')*;";
    check(contextual, "x #a x! =#b c! #d", "C<#a>C<#d>");
    let layout = "%indent NEWLINE INDENT DEDENT %skip ' ' %skip C /#.*/
        %% all: ('x' NEWLINE | ':' NEWLINE INDENT all DEDENT)+;";
    check(layout, ": #a\n#b\n x\n\n  #c\nx\n\n#d", "C<#a>C<#b>C<#c>C<#d>");
    let plain = r#"%skip ' ' %skip C /#[a-z]*/ %token S /"[a-z #]*"/ %% all: ('x' ';' | S)*;"#;
    check(plain, r#"x #a x; ? #b x; "? #no" #c x;"#, "C<#a>C<#b>C<#c>");
    check(&format!("{plain} all: error '.';"), "x x #a x #b . #c", "C<#a>C<#b>C<#c>");
}

#[test]
fn the_name_of_a_skip_is_no_symbol() {
    let error = Parser::new("%token A /a/ %skip A /b/ %% all: A;").unwrap_err();
    assert!(error.to_string().contains("1:20: `A` names a token or a rule"), "{error}");
    assert!(Parser::new("%skip A /b/ %% all: A;").is_err());
    let parser = Parser::new("%skip A /b/ %% all: 'x';").unwrap();
    let actions = Actions::<()>::new().token("A", |_, _| Ok(())).list("all", |_, _| Ok(()));
    assert!(actions.build(&parser).is_err());
}
