//! What errors and warnings say, and where they point.

use std::fmt::Write;

use crate::support::load;

fn transcript(grammars: &[&str], must_load: bool) -> String {
    let mut out = String::new();
    for text in grammars {
        let result = load(text);
        assert_eq!(result.is_ok(), must_load, "{text}");
        writeln!(out, "{}", text.replace('\n', " ")).unwrap();
        for diagnostic in result.map_or_else(|errors| errors, |(_, warnings)| warnings) {
            let range = diagnostic.place.unwrap_or_default().range();
            writeln!(out, "{}{} {diagnostic}", " ".repeat(range.start), "^".repeat(range.len()))
                .unwrap();
            for note in &diagnostic.notes {
                writeln!(out, "  note: {note}").unwrap();
            }
        }
        out.push('\n');
    }
    out
}

#[test]
fn errors() {
    let transcript = transcript(
        &[
            "",
            "%token A s: A;",
            "%tokn A",
            "%prec A",
            "%token 1A",
            "%define lr.type lalr1",
            "%define lr.typ ielr",
            "%define lr.k 99",
            "%implicit_tokens ws",
            "%% s 'a';",
            "%% s: 'a' @;",
            "%% s: 'a;",
            "%% s: '';",
            r#"%% s: "\d";"#,
            "%% s: 'a' { f( ;",
            "%% s: /* 'a';",
            "%% s: ('a' | 'b';",
            "%% s: ('a' #x | 'b');",
            "%% s: 'a' ['b'];",
            "%% s: 'a'+?;",
            "%% s: /a/;",
            "%% s: %empty 'a';",
            "%% s: 'a' #x #y;",
            "%% s: 'a'? => { 1 };",
            "%% s: => { 1 } 'a';",
            "%token NUMBER %% expr: exrp NUMBR | number;",
            "%token s %% s: 'a';",
            "%left 'a' %right 'a' %% s: 'a' %prec s;",
            "%start t %% s: 'a';",
            "%% s: s 'a';",
            "%% s: f | g('a') | seperated('a', ','); f(X): X; g(X, Y): X Y;",
            "%% s: f('a'); f(X): X; f(X, Y): Y;",
            "%% s: f('a'); f(X): X | f(X X);",
            "%token A /a(b/ B /\\p{Nope}/ C /(?-u:\\xFF)/ %% s: A B C;",
            "%token A /[a/ %% s: A;",
            "%token A /a\n%% s: A; // b",
            "%token A /a/g",
            "%token A %pop error /e/ %% s: A;",
            "%token A /a/ %push STRNG B /b/ %in STRING %% s: A B;",
            "%token A /(?<level>a)/ %until \"${levl}\" %% s: A;",
            "%token A B C %fallback A B %fallback B C %fallback D A %% s: A;",
        ],
        false,
    );
    insta::assert_snapshot!(transcript);
}

#[test]
fn warnings() {
    let transcript = transcript(
        &[
            "%token A B \"b\" %left C D %% s: A %prec C;",
            "%% s: 'a' | t 'b'; t: t; u: 'c'+; f(X): X;",
            "%glr-parser %% s: 'a' %dprec 1 %merge <f> | %?{ ok } 'b';",
            "%token A \"a\" B \"a\" %% s: A B %prec B;",
        ],
        true,
    );
    insta::assert_snapshot!(transcript);
}
