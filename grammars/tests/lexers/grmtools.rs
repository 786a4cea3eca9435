//! Lexer files of grmtools.

use crate::files::{lex, refusal};

#[test]
fn each_rule_matches_as_the_regex_crate_would_on_the_rest() {
    assert_eq!(lex("%%\na|ab 'A'\nb 'B'\n", "ab"), "A:a B:b");
    assert_eq!(lex("%%\n#.*?$ 'A'\n\\n '\\n'\n^x \"B\"\n", "#a\nxx"), "A:#a '\\n':\n B:x B:x");
    assert_eq!(lex("%%\n[a-z]+ 'A'\nif 'if'\n\\+ \"+\"\n", "if+"), "A:if '+':+");
    assert_eq!(lex("%%\nif 'if'\nx 'X'\n", "ifx?"), "\"if\":if !x !?");
}

#[test]
fn escapes_and_flags() {
    assert_eq!(lex("%%\n\\<\\q\\101\\x42 'A'\n\\  ;\n", "<qAB <qAB"), "A:<qAB A:<qAB");
    let header = "%grmtools {\n  case_insensitive, !dot_matches_new_line,\n  \
                  posix_escapes, allow_wholeline_comments, size_limit: 99\n}\n// one\n";
    let file = format!("{header}%%\n// two\na.* 'A'\n\\b 'B'\n\\n ''\n");
    assert_eq!(lex(&file, "Ab\n\x08"), "A:Ab B:\x08");
}

#[test]
fn start_states_push_pop_and_replace() {
    let file = "%x X\n%s S\n%%\n<INITIAL, X>\\( <+X>;\n<X,S>\\) <-X>;\n<X>! <S>;\n\
                <S>b 'B'\n<X>a 'C'\na 'A'\n";
    assert_eq!(lex(file, "a((a)a)a(((!ab)b"), "A:a C:a C:a A:a A:a B:b !b");
}

#[test]
fn mistakes_are_refused_with_their_line() {
    for (rule, message) in [
        ("(b 'B'", "invalid pattern: unclosed group"),
        ("b B", "expected a name in quotes, or `;` to skip the match"),
        ("<X>b 'B'", "unknown start condition `X`"),
        (" b 'B'", "a rule of a grmtools lexer cannot be indented"),
    ] {
        assert_eq!(refusal(&format!("%%\na 'A'\n{rule}\n")), format!("3: {message}"));
    }
    assert_eq!(refusal("a 'A'\n"), "1: expected `%s`, `%x` or the `%%` that starts the rules");
}
