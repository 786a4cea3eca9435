//! The bundled `sql` beside SQLite, whose dialect it is.

use std::process::Command;

use fastrand::Rng;

use crate::support::*;

/// One statement a line. Each may use what those before it have made.
const STATEMENTS: &str = include_str!("statements.sql");

/// SQLite's complaints about syntax. Its other ones are about meaning.
const SYNTACTIC: [&str; 3] = ["syntax error", "unrecognized token", "incomplete input"];

#[test]
#[ignore = "needs sqlite3"]
fn statements_and_damaged_copies_are_judged_as_sqlite_judges_them() {
    let (parser, random) = (bundled("sql").build().unwrap(), &mut Rng::with_seed(1));
    let statements: Vec<_> = STATEMENTS.lines().collect();
    run(Command::new("sqlite3").args(["-bail", ":memory:"]), STATEMENTS);
    assert_eq!(parser.parse(STATEMENTS).unwrap().root().children().len(), 2 * statements.len());

    let (mut counts, mut differences) = ((0, 0), Vec::new());
    for (index, statement) in statements.iter().enumerate() {
        let tokens = parser.tokenize(*statement).unwrap();
        for _ in 0..tokens.len() / 2 {
            let damaged = damage_text(random, statement, &tokens, "'(,.*-1x ");
            let script = statements[..index].concat() + &damaged;
            let output = Command::new("sqlite3").args([":memory:", &script]).output().unwrap();
            let complaint = String::from_utf8_lossy(&output.stderr);
            let is_valid = output.status.success();
            if is_valid || SYNTACTIC.iter().any(|words| complaint.contains(words)) {
                *if is_valid { &mut counts.0 } else { &mut counts.1 } += 1;
                if parser.recognize(&damaged).is_ok() != is_valid {
                    differences.push(format!("{damaged}\n{complaint}"));
                }
            }
        }
    }
    assert!(differences.is_empty(), "{}", differences.join("\n"));
    assert!(counts.0 > 20 && counts.1 > 200, "{counts:?}");
}

#[test]
#[ignore = "needs sqlite3"]
fn a_dump_parses() {
    let rows = "insert into a values (1e999, 'a' || char(10), x'00', -1.5); analyze;";
    let script = format!("{STATEMENTS}{rows}\n.print ~~~\n.dump\n");
    let output = run(Command::new("sqlite3").args(["-bail", ":memory:"]), &script);
    let (_, dump) = output.split_once("~~~").unwrap();
    assert!(dump.contains("CREATE VIRTUAL TABLE") && dump.contains("CREATE TRIGGER"), "{dump}");
    bundled("sql").build().unwrap().recognize(dump).unwrap();
}
