//! Small grammars that are nearly always valid, as few mutations of a text are.

use crate::Choices;

const PATTERNS: &[&str] = &[
    "/[0-9]+/",
    "/a*b/",
    "/[a-c]+/",
    "/(ab)+c?/",
    "/\"[^\"]*\"/",
    "/<.*?>/s",
    "/^a/",
    "/b$/",
    "/[é-ü]+/",
    "/[^a-z ]+/",
    "/ab/i",
    "/\\[(=*)\\[/ %until \"]${1}]\"",
    "/x+/ %in * %push OTHER",
    "/y/ %in * %pop",
];
const SYMBOLS: &[&str] =
    &["'a'", "'b'", "'c'", "P", "Q", "s", "t", "_u", "s", "t", "_u", "\"ab\"", "error"];

/// A grammar of three rules, often ambiguous, with precedence, operators and token patterns.
pub fn random_grammar(choices: &mut Choices<'_>) -> String {
    let mut text = String::from("%skip /[ \\n]+/ %in INITIAL OTHER\n");
    for token in ["P", "Q"] {
        text += &format!("%token {token} {}\n", choices.pick(PATTERNS));
    }
    for token in ["'a'", "'b'", "P"] {
        let kind = choices.pick(&["%token", "%token", "%left", "%right", "%nonassoc"]);
        text += &format!("{kind} {token}\n");
    }
    text += choices.pick(&["%%\n", "%%\n", "%fallback Q 'c'\n%%\n", "%raw-bytes\n%%\n"]);
    for rule in ["s", "t", "_u"] {
        for _ in 0..=choices.below(4) {
            text += &format!("{rule}:");
            for _ in 0..choices.pick(&[1, 0, 1, 2, 2, 3, 3, 4]) {
                text += &format!(" {}", choices.pick(SYMBOLS));
                text += choices.pick(&["", "", "", "", "", "", "?", "*", "+", "[field]"]);
            }
            text += choices.pick(&[";\n", ";\n", " #label;\n", " %prec 'b';\n"]);
        }
    }
    text
}
