//! Comparisons with flex itself, and lexer files that other people wrote.

use std::fs;
use std::path::Path;
use std::process::Command;

use lrmix_grammars::lexfile;
use lrmix_grammars::limits::Limits;
use lrmix_grammars::model::{Grammar, Lexer};
use lrmix_grammars::scan::lints;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::flex_idioms::FOLLOWED;
use crate::reference::config;
use crate::support::{scanner, show_named};

fn load(grammar: &Path, lexer: &Path) -> (Grammar, Lexer) {
    let grammar = lrmix_grammars::read(&fs::read_to_string(grammar).unwrap()).unwrap();
    let text = fs::read_to_string(lexer).unwrap();
    let (lexer, _) = lexfile::read(&text, &grammar, &Limits::default()).unwrap();
    (grammar, lexer)
}

fn show((grammar, lexer): &(Grammar, Lexer), input: &str) -> String {
    show_named(lexer, input, |terminal| grammar.terminals[terminal].spelling.replace('"', ""))
}

#[test]
#[ignore = "needs the examples of Debian's bison package"]
fn the_lexers_of_bisons_examples() {
    let examples = Path::new("/usr/share/doc/bison/examples");
    let example = |grammar, lexer| load(&examples.join(grammar), &examples.join(lexer));
    let lexcalc = example("c/lexcalc/parse.y", "c/lexcalc/scan.l");
    assert_eq!(show(&lexcalc, "1 +(23)\n"), "number:1 +:+ (:( number:23 ):) end of line:\n");
    assert_eq!(lints(&lexcalc.1, &Limits::default(), &[]), []);
    let calc = example("c++/calc++/parser.yy", "c++/calc++/scanner.ll");
    assert_eq!(show(&calc, "a := 1?"), "identifier:a :=::= number:1 !?");
}

#[test]
#[ignore = "needs the corpus in LRMIX_CORPUS"]
fn the_lexers_of_the_corpus() {
    let corpus = std::env::var_os("LRMIX_CORPUS").unwrap();
    let language = |name| {
        let path = Path::new(&corpus).join(name);
        load(&path.with_extension("y"), &path.with_extension("l"))
    };
    assert_eq!(
        show(&language("lua53/lua53"), "if --[[a\n]] x<='\\'' -- b\n..."),
        "IF:if NAME:x LE:<= SHORT_STR:'\\'' DOTDOTDOT:..."
    );
    assert_eq!(
        show(&language("java7/java"), "int /* a */ été >>>= 1.5f; // b"),
        "INT:int IDENTIFIER:été URSHIFTEQ:>>>= FLOATING_POINT_LITERAL:1.5f SEMICOLON:;"
    );
}

const ATOMS: &[&str] = &[
    "a",
    "b",
    "A",
    r"\n",
    ".",
    r#""ab""#,
    r#"" ""#,
    "[ab]",
    "[^a]",
    "[[:upper:] ]",
    "{AB}",
    "[a-c]{-}[b]",
    "(?i:b)",
    "(?s:.)",
    r"\x2b",
    "[[:^lower:]]",
];
const ACTIONS: &[&str] = &[
    "return A;",
    "return B;",
    "{ return '+'; }",
    ";",
    "|",
    "BEGIN(X); return C;",
    "BEGIN S;",
    "{ BEGIN(INITIAL); return A; }",
    "yy_push_state(X); return B;",
    "yyless(1); return A;",
    "yy_set_bol(1); return C;",
    "if (yytext[0] == 'a') BEGIN(X); return YY_START == S ? A : B;",
];

fn rule() -> impl Strategy<Value = String> {
    let pattern = select(ATOMS).prop_map(String::from).prop_recursive(3, 6, 2, |inner| {
        prop_oneof![
            (inner.clone(), inner.clone()).prop_map(|(a, b)| format!("{a}{b}")),
            (inner.clone(), inner.clone()).prop_map(|(a, b)| format!("({a}|{b})")),
            (inner.clone(), inner.clone(), select(&["*", "?"][..]))
                .prop_map(|(a, b, how)| format!("{a}({b}){how}")),
            (inner, select(&["+", "{2}", "{1,2}"][..])).prop_map(|(a, how)| format!("({a}){how}")),
        ]
    });
    let before = select(&["", "", "", "^", "<X>", "<S,X>", "<*>", "<X>^"][..]);
    let after = select(&["", "", "", "", "$", "/a", "/[ab]."][..]);
    (before, pattern, after, select(ACTIONS)).prop_map(|(a, b, c, d)| format!("{a}{b}{c} {d}\n"))
}

/// What the scanner that flex makes of `file` prints for `input`.
fn run_flex(folder: &str, file: &str, input: &str) -> String {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(folder);
    fs::create_dir_all(&folder).unwrap();
    fs::write(folder.join("scan.l"), file).unwrap();
    fs::write(folder.join("input"), input).unwrap();
    let script = "flex -w scan.l && cc -w lex.yy.c -o scan && ./scan < input";
    let output = Command::new("sh").args(["-c", script]).current_dir(folder).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

const PROLOGUE: &str = "%option noyywrap stack\n%{\nenum { A = 1, B, C };\n#define ECHO\n%}\n\
                        %x X\n%s S\nAB a|b\n";
const EPILOGUE: &str = r#"<X>c BEGIN(INITIAL);
%%
int main(void) {
    static char text[4096];
    yy_scan_buffer(text, fread(text, 1, sizeof text - 2, stdin) + 2);
    for (int t; (t = yylex());)
        printf("%c %td %td\n", t < 4 ? '@' + t : t, yytext - text, yytext - text + yyleng);
}
"#;

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 20, ..config(4) })]

    #[test]
    #[ignore = "needs flex and a C compiler"]
    fn the_idioms_agree_with_flex(choices in prop::collection::vec(any::<Index>(), 1500)) {
        let start = "%option noyywrap stack\n%{\n#include <ctype.h>\nenum { T_A = 1, T_B, T_C };\n\
                     #define ECHO\n%}\n";
        let main = "int main(void) { for (int t; (t = yylex());) putchar('@' + t); }\n";
        let grammar = crate::files::grammar();
        for (file, characters) in FOLLOWED {
            let characters: Vec<_> = characters.chars().collect();
            let input: String = choices.iter().map(|it| it.get(&characters)).collect();
            let (lexer, _) = lexfile::read(file, &grammar, &Limits::default()).unwrap();
            let tokens = scanner(&lexer).tokenize(input.as_bytes()).unwrap();
            let names = tokens.iter().map(|token| &grammar.terminals[token.terminal].spelling[..]);
            let end = if file.matches("%%").count() == 1 { "%%\n" } else { "" };
            let expected = run_flex("idioms", &format!("{start}{file}{end}{main}"), &input);
            prop_assert_eq!(names.collect::<String>(), expected, "{}", file);
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 20, ..config(40) })]

    #[test]
    #[ignore = "needs flex and a C compiler"]
    fn agrees_with_flex(
        rules in prop::collection::vec(rule(), 2..9),
        option in select(&["", "%option caseless\n"][..]),
        input in "[aaabbcAB+ \n]{1500}",
    ) {
        // After `|`, flex takes trailing context to vary in length, and warns that it may err.
        let shared = |pair: &[String]| pair[0].ends_with("|\n") && pair[1].contains(['/', '$']);
        prop_assume!(!rules.windows(2).any(shared));
        let file = format!("{PROLOGUE}{option}%%\n{}{EPILOGUE}", rules.concat());
        let grammar = lrmix_grammars::read("%token A B C\n%%\ns: A B C '+';").unwrap();
        let (lexer, _) = lexfile::read(&file, &grammar, &Limits::default()).unwrap();
        let tokens = scanner(&lexer).tokenize(input.as_bytes()).unwrap();
        let lines = tokens.iter().map(|token| {
            let name = grammar.terminals[token.terminal].spelling.trim_matches('\'');
            format!("{name} {} {}", token.span.start, token.span.end)
        });
        let expected = run_flex("flex", &file, &input);
        let (ours, theirs): (Vec<_>, Vec<_>) = (lines.collect(), expected.lines().collect());
        if let Some(at) = ours.iter().zip(&theirs).position(|(a, b)| a != b) {
            let from = tokens[at.saturating_sub(1)].span.start;
            prop_assert_eq!(&ours[at], theirs[at], "from {}: {:?}", from, &input[from..]);
        }
        prop_assert_eq!(ours.len(), theirs.len());
    }
}
