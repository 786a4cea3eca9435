//! Named pieces of patterns, and inclusive modes.

use crate::support::{Recognizer, load};

fn tokens(declarations: &str, symbols: &str, input: &str) -> String {
    Recognizer::new(&format!("{declarations}\n%%\ns: {symbols};")).tokens(input)
}

/// The first error or warning, and the text that it points at.
fn complaint(declarations: &str) -> (String, String) {
    let text = format!("{declarations}\n%%\ns: A;");
    let first = load(&text).map_or_else(|errors| errors, |(_, warnings)| warnings).remove(0);
    (first.message, first.place.map_or("", |place| &text[place.range()]).to_owned())
}

#[test]
fn a_piece_is_a_group_and_may_be_declared_anywhere() {
    let declarations = "%token A /<{PAIR}{2}>/ %pattern PAIR /{BIT}{BIT}/ BIT /0|1/";
    assert_eq!(tokens(declarations, "A", "<0110><1111>"), "A A");
    assert!(tokens(declarations, "A", "<01>").starts_with('!'));
}

#[test]
fn a_piece_has_its_own_flags_and_inherits_all_but_x() {
    assert_eq!(tokens("%pattern E /e/i %token A /a{E}b/", "A", "aEbaeB"), "A ! ! !");
    assert_eq!(tokens("%pattern E /e./ %token A /a{E}/is", "A", "AE\n"), "A");
    assert_eq!(tokens("%pattern S /a b#/ %token A / < {S} > /x", "A", "<a b#>"), "A");
    assert_eq!(tokens("%pattern S /a b # {note} (/x %token A /< {S} >/", "A", "< ab >"), "A");
}

#[test]
fn braces_of_escapes_counts_and_classes_name_no_piece() {
    let declarations = r"%pattern L /-/ %token A /\p{L}\x{AB}[{M}]{2}\{L}(?-u:\b{start})x{L}/";
    assert_eq!(tokens(declarations, "A", "é«M}{L}x-"), "A");
}

#[test]
fn the_groups_of_a_piece_are_its_own() {
    let declarations =
        r#"%pattern P /(?<n>[a-z])/ %token A /{P}{P}(=*)(?<n>#*)\[/ %until "]${1}${n}""#;
    assert_eq!(tokens(declarations, "A", "ab=#[ ]a ]= ]=#"), "A");
}

#[test]
fn mistakes_are_shown_where_they_are_written() {
    for (declarations, message, place) in [
        ("%token A /a{DIGIT}/", "there is no piece `DIGIT`", "{DIGIT}"),
        ("%pattern P /a{Q}/ Q /{P}?/ %token A /{P}/", "`P` is used in itself", "{P}"),
        ("%pattern P /[z-a]/ %token A /é{P}/", "invalid character class range", "z-a"),
        ("%pattern P /é/ %token A /{P}{P}[z-a]/", "invalid character class range", "z-a"),
        ("%pattern P /a)(b/ %token A /{P}/", "unopened group", ")"),
        ("%pattern P /(a/ %token A /{P}b)/", "unclosed group", "("),
        ("%pattern P /[9-0]/ %token A /a/", "invalid character class range", "9-0"),
        ("%pattern P /a/ P /b/ %token A /a/", "declared twice", "P"),
        ("%pattern P 'a' %token A /a/", "expected a /pattern/", "'a'"),
        ("%pattern P /a/ %token A /[{P}_]/", "only these characters", "[{P}_]"),
        ("%inclusive M %from N %token A /a/", "the mode `N` has no patterns", "N"),
    ] {
        let found = complaint(declarations);
        assert!(found.0.contains(message) && found.1 == place, "{declarations}: {found:?}");
    }
}

#[test]
fn pieces_that_double_meet_the_limit() {
    let pieces: String = (0..60).map(|n| format!("P{n} /{{P{0}}}{{P{0}}}/ ", n + 1)).collect();
    let (message, _) = complaint(&format!("%pattern {pieces} P60 /a/ %token A /{{P0}}/"));
    assert!(message.contains("grammar size"), "{message}");
}

#[test]
fn an_inclusive_mode_has_the_initial_patterns_and_its_own_come_first() {
    let mut parser = Recognizer::new(
        r#"%inclusive HOLE
        %token NAME /[a-z]+/ %skip ' '
        %token FORMAT /[a-z]/ %in HOLE
        %token '"' %push STRING
        %token '"' %in STRING %pop
        %token TEXT /[^"$]+/ %in STRING
        %token "${" %in STRING %push HOLE
        %token '{' %in HOLE %push HOLE
        %token '}' %in HOLE %pop
        %%
        value: NAME | FORMAT | "if" | '{' value '}' | '"' (TEXT | "${" value '}')* '"';"#,
    );
    assert_eq!(
        parser.tokens(r#"x "${x xy if} if""#),
        r#"NAME '"' "${" FORMAT NAME "if" '}' TEXT '"'"#
    );
    parser.judge(&[r#"{{ "a ${ {"b${ab}"} } }" }}"#], &[r#""${ab""#]);
}

#[test]
fn inclusion_goes_through_other_modes_and_the_nearer_wins() {
    let declarations =
        "%inclusive MID %from FAR %inclusive NEAR %from MID %inclusive FAR %from NEAR
        %token F /[ab]/ %in FAR %token M /a/ %in MID %token I /[abc]/ %skip '>' %begin NEAR";
    assert_eq!(tokens(declarations, "F M I", "a>abc"), "I M F !");
}
