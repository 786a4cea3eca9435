//! grmtools' dialect.

use crate::support::{listing, load, rules, terminal};

#[test]
fn a_grammar_with_rust_actions_loads() {
    let (grammar, warnings) = load(
        r#"%grmtools { yacckind: Grmtools, test_files: ["*.txt"] }
        %start Expr
        %parse-param state: &mut Vec<&'input str>
        %token UNMATCHED
        %epp INT "an integer"
        %avoid_insert "INT"
        %expect-unused Unmatched 'UNMATCHED'
        %left "+"
        %%
        Expr -> Result<[u64; 2], Box<dyn std::error::Error>>:
              Expr '+' Expr { Ok($1? + $3?) }
            | 'INT' { let s: &'input str = $lexer.span_str($span); parse(s) }
            | error { Err(()) }
            ;
        error->(): "INT" "INT" {};
        Unmatched -> (): "UNMATCHED" {};
        %%
        fn parse<'a>(s: &'a str) {}"#,
    )
    .unwrap();
    assert_eq!(warnings, []);
    assert_eq!(
        listing(&grammar),
        ["Expr: Expr \"+\" Expr", "Expr: \"INT\"", "Expr: error", "error: \"INT\" \"INT\""]
    );
    let int = terminal(&grammar, "\"INT\"");
    assert_eq!((int.display.as_deref(), int.avoid_insert), (Some("an integer"), true));
    assert_eq!(int.other_spellings, ["'INT'"]);
    assert!(terminal(&grammar, "\"+\"").precedence.is_some());
}

#[test]
fn a_rule_and_a_quoted_token_may_share_a_name() {
    assert_eq!(rules("%% ID: 'ID' | ID \"ID\";"), ["ID: 'ID'", "ID: ID 'ID'"]);
}
