//! The lexer that a grammar's own patterns and literals make.

use crate::support::{Recognizer, grammar, rules, terminal};

fn tokens(declarations: &str, symbols: &str, input: impl AsRef<[u8]>) -> String {
    Recognizer::new(&format!("{declarations}\n%%\ns: {symbols};")).tokens(input)
}

#[test]
fn literals_and_keywords_beat_patterns_and_then_the_earlier_wins() {
    let declarations = "%token NAME /[a-zA-Z]+/ OTHER /x/ LET /let/i IN /(?i)in/ %skip ' '";
    assert_eq!(tokens(declarations, "\"if\"", "if iffy LeT IN x"), "\"if\" NAME LET IN NAME");
}

#[test]
fn a_literal_that_only_names_a_precedence_is_no_keyword() {
    assert_eq!(tokens("%token NAME /[a-z]+/ %left \"neg\"", "NAME %prec \"neg\"", "neg"), "NAME");
}

#[test]
fn an_alias_matches_itself_unless_the_token_has_a_pattern() {
    let declarations = "%token PLUS \"+\" N \"number\" /[0-9]/";
    assert_eq!(tokens(declarations, "PLUS N", "+1"), "\"+\" \"number\"");
    assert!(tokens(declarations, "PLUS N", "number").starts_with('!'));
}

#[test]
fn with_patterns_both_quotes_mean_one_token() {
    assert_eq!(rules("%skip / / %% s: '+' \"+\" \"if\" 'if';"), ["s: '+' '+' \"if\" \"if\""]);
}

#[test]
fn slashes_flags_and_anchors() {
    assert_eq!(tokens(r"%token A /[/]\/[]/]/", "A", "//]"), "A");
    assert_eq!(tokens("%token A /a # note\n . b/xs", "A", "a\nb"), "A");
    assert_eq!(tokens(r"%token C /<.*?>/", "C", "<a><b>"), "C C");
    let anchors = r"%token FIRST /\Aa/ LINE /^a/ LAST /a$/ A /a/ %skip /\n/";
    assert_eq!(tokens(anchors, "A", "aaa\naa"), "FIRST A LAST LINE LAST");
}

#[test]
fn all_literals_can_ignore_case() {
    let declarations = "%case-insensitive %token NAME /\\w+/ %skip ' '";
    assert_eq!(
        tokens(declarations, "\"key\" \"KEY\" \"é\"", "kEy É \u{212A}ey"),
        "\"key\" \"é\" NAME"
    );
}

#[test]
fn a_closer_repeats_part_of_the_opener() {
    let declarations = r#"%token RAW /r(#*)"/ %until "\"${1}" %token HERE /<<(?<word>[A-Z]+)\n/ %until "\n${word}$$""#;
    assert_eq!(tokens(declarations, "RAW", "r##\"a\"#b\"##<<END\nEND\nEN$\nEND$"), "RAW HERE");
}

#[test]
fn modes_nest_comments_and_interpolate_strings() {
    let mut parser = Recognizer::new(
        r#"%token NAME /[a-z]+/
        %token '"' %push STRING
        %token '"' %in STRING %pop
        %token TEXT /[^"$]+/ %in STRING
        %token "${" %in STRING %push INITIAL
        %token '{' %push INITIAL
        %token '}' %pop
        %skip "/*" %in INITIAL COMMENT %push COMMENT
        %skip "*/" %in COMMENT %pop
        %skip /./s %in COMMENT
        %%
        value: NAME | '{' value '}' | '"' (TEXT | "${" value '}')* '"';"#,
    );
    parser.judge(&[r#""a ${{"b${c}"}} }""#, "/* /* \" */ */a"], &[r#""${a""#, "/* /* */a"]);
}

#[test]
fn a_rejected_match_is_an_error() {
    assert_eq!(tokens("%token N /[0-9]+/ %reject /[0-9]+x/ %skip ' '", "N", "1 2x"), "N !");
}

#[test]
fn raw_bytes_are_matched_one_by_one() {
    assert_eq!(
        tokens(r"%raw-bytes %token PAIR /\x80./", r"'\377' '\0'", b"\xFF\x80\xFE\0"),
        r"'\377' PAIR '\000'"
    );
}

#[test]
fn a_keyword_falls_back_to_a_name() {
    let text = "%token NAME /[a-z]+/ %skip ' ' %fallback NAME \"let\" %% s: \"let\" NAME;";
    assert!(terminal(&grammar(text), "\"let\"").fallback.is_some());
    Recognizer::new(text).judge(&["let let"], &["x let"]);
}
