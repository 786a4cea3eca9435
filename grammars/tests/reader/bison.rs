//! Bison's syntax, and the symbols and rules that Bison makes of it.

use lrmix_grammars::model::{Associativity, DefaultReductions, Mode, Origin, Terminal};

use crate::support::{grammar, listing, load, rules, terminal};

const ODD: &str = include_str!("odd.y");

#[test]
fn odd_syntax_gives_bisons_rules() {
    insta::assert_snapshot!(rules(ODD).join("\n"));
}

#[test]
fn declarations_reach_the_model() {
    let odd = grammar(ODD);
    assert_eq!(odd.settings.token_prefix, "T_");
    assert_eq!(odd.settings.default_reductions, Some(DefaultReductions::Consistent));
    assert_eq!(odd.terminals[Terminal::END].other_spellings, ["END", "\"end of file\""]);
    let plus = terminal(&odd, "\"plus\"");
    assert_eq!(plus.other_spellings, ["PLUS"]);
    assert_eq!(plus.precedence.map(|p| (p.level, p.associativity)), Some((1, Associativity::Left)));
    assert_eq!(terminal(&odd, "\"ex\"").literal.as_deref(), Some("x"));
    assert!(odd.nonterminals.values().all(|info| info.spliced == (info.origin == Origin::MidRule)));
}

#[test]
fn files_as_people_save_them_give_one_grammar() {
    for text in [ODD, lrmix_grammars::library::find("lua").unwrap().text] {
        let plain = grammar(text);
        for saved in
            [format!("\u{FEFF}{text}"), text.replace('\n', "\r\n"), text.trim_end().to_owned()]
        {
            let saved = grammar(&saved);
            assert_eq!(listing(&saved), listing(&plain));
            assert!(
                saved.lexer.patterns.values().map(|p| &p.hir).eq(plain
                    .lexer
                    .patterns
                    .values()
                    .map(|p| &p.hir))
            );
        }
    }
}

#[test]
fn a_rule_takes_the_precedence_of_its_last_terminal() {
    let levels = |directive: &str| {
        let grammar = grammar(&format!(
            "{directive} %left 'a' %left 'b' %% s: 'a' 'b' s | 'b' 'c' | 'b' %prec 'a';"
        ));
        let levels =
            grammar.rules.keys().skip(1).map(|rule| grammar.rule_precedence(rule).map(|p| p.level));
        levels.collect::<Vec<_>>()
    };
    assert_eq!(levels(""), [Some(2), None, Some(1)]);
    assert_eq!(levels("%no-default-prec"), [None, None, Some(1)]);
}

#[test]
fn several_start_symbols_get_markers() {
    let grammar = grammar("%start b a %start b %% a: 'a'; b: 'b';");
    let starts: Vec<_> =
        grammar.entries.iter().map(|entry| grammar.rule_text(entry.rule, None)).collect();
    assert_eq!(starts, ["$accept: YY_PARSE_b b $end", "$accept: YY_PARSE_a a $end"]);
}

#[test]
fn the_end_can_stand_in_a_rule() {
    assert_eq!(rules("%% s: 'a' YYEOF;"), ["s: 'a' $end"]);
    assert_eq!(rules("%token EOF 0 \"eof\" %% s: EOF \"eof\";"), ["s: $end $end"]);
}

#[test]
fn characters_and_strings_stay_apart_and_equal_rules_stay() {
    assert_eq!(
        rules("%token a %% s: 'a' \"a\" a | 'b' | 'b';"),
        ["s: 'a' \"a\" a", "s: 'b'", "s: 'b'"]
    );
}

#[test]
fn expectations_follow_their_rule_past_useless_ones() {
    let text = "%expect 2 %expect-rr 3 %start s %% u: u; s: 'a' | s s %expect 1;";
    let (grammar, _) = load(text).unwrap();
    assert_eq!(grammar.settings.expect_shift_reduce.unwrap().count, 2);
    assert_eq!(grammar.settings.expect_reduce_reduce.unwrap().count, 3);
    let [expectation] = grammar.settings.rule_expectations[..] else { panic!("one expectation") };
    assert_eq!(grammar.rule_text(expectation.rule, None), "s: s s");
    assert_eq!(&text[expectation.shift_reduce.unwrap().place.range()], "%expect 1");
}

#[test]
fn lr_variables_are_honoured() {
    let settings = grammar(
        "%define lr.type canonical-lr %define lr.k 3 %define lr.keep_unreachable_states %% s:;",
    )
    .settings;
    assert_eq!((settings.mode, settings.lookahead), (Some(Mode::Canonical), Some(3)));
    assert!(settings.keep_unreachable_states);
}
