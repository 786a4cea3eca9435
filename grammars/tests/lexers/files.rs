//! What holds for lexer files of both kinds, and helpers to read them.

use lrmix_grammars::diagnostic::{Diagnostic, File};
use lrmix_grammars::lexfile;
use lrmix_grammars::limits::{Limit, Limits};
use lrmix_grammars::model::Grammar;
use lrmix_grammars::scan::Nfa;
use proptest::prelude::*;

use crate::reference::config;
use crate::support::show_named;

pub fn grammar() -> Grammar {
    let text =
        "%define api.token.prefix {T_}\n%token A B 45 C UNUSED\n%%\ns: A B C '+' '\\n' \"if\";";
    lrmix_grammars::read(text).unwrap()
}

/// The tokens of `input`, which must not depend on how the lexer file was saved.
pub fn lex(file: &str, input: &str) -> String {
    let grammar = grammar();
    let saved = format!("\u{FEFF}{}", file.trim_end().replace('\n', "\r\n"));
    let [plain, saved] = [file, &saved].map(|file| {
        let (lexer, _) = lexfile::read(file, &grammar, &Limits::default()).unwrap();
        show_named(&lexer, input, |terminal| grammar.terminals[terminal].spelling.clone())
    });
    assert_eq!(plain, saved);
    plain
}

/// The first error, after its line number.
pub fn refusal(file: &str) -> String {
    let error = first_error(file);
    let place = error.place.unwrap();
    assert_eq!(place.file, File::Lexer);
    format!("{}: {error}", 1 + file[..place.start].matches('\n').count())
}

/// What stands in the way of each rule that cannot be followed.
pub fn obstacles(file: &str) -> Vec<String> {
    let (lexer, _) = lexfile::read(file, &grammar(), &Limits::default()).unwrap();
    lexer.unfollowed.values().map(|rule| rule.reason.clone()).collect()
}

fn first_error(file: &str) -> Diagnostic {
    lexfile::read(file, &grammar(), &Limits::default()).unwrap_err().remove(0)
}

pub fn warnings(file: &str) -> Vec<String> {
    let (_, warnings) = lexfile::read(file, &grammar(), &Limits::default()).unwrap();
    warnings.into_iter().map(|warning| warning.message).collect()
}

#[test]
fn the_kind_of_file_is_told_by_its_content() {
    assert_eq!(lex("%%\nreturn 'A'\n\"x\" 'B'\n[ ] ;\n", "return \"x\""), "A:return B:\"x\"");
    assert_eq!(lex("%%\n\"x\" return '+' ;\n[ ] ;\n", "x \"x\""), "'+':x '+':x");
}

#[test]
fn names_that_one_side_lacks_get_a_warning() {
    assert_eq!(
        warnings("%%\na 'A'\nb 'B'\n\\+ '+'\nif 'if'\nd 'D'\n"),
        ["the grammar has no token D", "no rule of the lexer yields C, '\\n'"]
    );
}

#[test]
fn hostile_files_meet_a_limit() {
    let limit = |file: String| first_error(&file).limit.unwrap().limit;
    let deep = |open: &str, close: &str| open.repeat(100_000) + "a" + &close.repeat(100_000);
    assert_eq!(limit(format!("%%\n{} 'A'", deep("(", ")"))), Limit::Nesting);
    assert_eq!(limit(format!("%%\n{} return T_A;", deep("(", ")"))), Limit::Nesting);
    assert_eq!(limit(format!("%%\na {}", deep("{", "}"))), Limit::Nesting);
    assert_eq!(limit(format!("%%\n{} 'A'", r"\w".repeat(100_000))), Limit::GrammarSize);
    let definitions: String = (0..60).map(|n| format!("d{} {{d{n}}}{{d{n}}}\n", n + 1)).collect();
    assert_eq!(limit(format!("d0 a\n{definitions}%%\n{{d60}} ;")), Limit::GrammarSize);
    let macros: String = (0..60).map(|n| format!("#define M{} M{n} M{n}\n", n + 1)).collect();
    assert_eq!(limit(format!("%{{\n{macros}%}}\n%%\na M60;")), Limit::GrammarSize);
}

const FLEX: &str = r#"%option caseless
%{
#define YIELD(x, ...) do { f(#x, __VA_ARGS__); return T_##x; } while (0)
#if !defined(X) && 1
static int g(int c) { puts(R"(})"); switch (c) { case 1: yyless(yyleng - 1); } }
#endif
%}
%x S
E ^e|{D}$
D [[:digit:]é]{-}[0]
%%
^{D}{1,2}/"\x41" { if (a) g(*yytext); else for (;;) break; YIELD(A, 1); }
{E} |
(?x: a | é )$ |
<S>{
  [^a-c]+ { BEGIN(0); return (int) yytext[0]; }
  <<EOF>> yyterminate();
}
"#;
const GRMTOOLS: &str =
    "%grmtools{!octal, size_limit: 1}\n%x S\n%%\n\\é\\  <+S>'A'\n<S>[a-z]+? <-S>;\n";

proptest! {
    #![proptest_config(config(3000))]

    #[test]
    fn a_damaged_file_loads_or_is_refused_at_a_place(
        original in prop::sample::select(&[FLEX, GRMTOOLS][..]),
        edits in prop::collection::vec((0..500usize, 0..6usize, r#"[(){}\[\]<>"'\\/*%#é \n]{0,2}"#), 0..4),
    ) {
        let mut file = original.to_owned();
        for (at, length, text) in &edits {
            let start = file.floor_char_boundary(at % file.len());
            file.replace_range(start..file.floor_char_boundary(start + length), text);
        }
        let diagnostics = match lexfile::read(&file, &grammar(), &Limits::default()) {
            Ok((lexer, _)) => Nfa::new(&lexer, &Limits::default()).err().into_iter().collect(),
            Err(errors) => errors,
        };
        prop_assert!(diagnostics.is_empty() || !edits.is_empty());
        for diagnostic in diagnostics {
            prop_assert!(file.get(diagnostic.place.unwrap().range()).is_some());
        }
    }
}
