//! The bundled `sql` beside SQLite, whose dialect it is.

use std::process::Command;

use fastrand::Rng;
use lrmix::{Engine, Parser};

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

/// One statement a line, with `@` where a name may stand.
const NAMES: &str = include_str!("names.sql");

/// Prints what SQLite says when it compiles each statement of a list in JSON.
const COMPILE: &str = r#"
import json, sqlite3, sys
def complaint(statement):
    database = sqlite3.connect(":memory:")
    database.executescript("create table t(a, b); create table u(a); create index i on t(a)")
    database.set_progress_handler(lambda: True, 1000)
    database.set_authorizer(lambda action, *_: 2 * (action in (sqlite3.SQLITE_ATTACH, sqlite3.SQLITE_PRAGMA)))
    try:
        database.execute(statement if statement.lower().lstrip().startswith("explain") else "explain " + statement)
        return ""
    except sqlite3.Error as error:
        return str(error)
print(json.dumps([complaint(statement) for statement in json.load(sys.stdin)]))
"#;

/// What SQLite says of those statements only when it has read them to the end.
const LATE: [&str; 4] = ["no such column", "no such function", "no such window", "no such module"];

/// Compares the verdicts on `statements`, which are valid if SQLite has no complaint but a `late`
/// one. Gives how many are valid, and how many not.
fn compare(parser: &Parser, statements: &[String], late: &[&str]) -> (usize, usize) {
    let mut python = Command::new(path_in("LRMIX_PYTHON"));
    let output = run(python.args(["-c", COMPILE]), &serde_json::to_string(statements).unwrap());
    let complaints: Vec<String> = serde_json::from_str(&output).unwrap();
    let (mut counts, mut differences) = ((0, 0), Vec::new());
    for (statement, complaint) in statements.iter().zip(complaints) {
        let is_valid =
            complaint.is_empty() || late.iter().any(|words| complaint.starts_with(words));
        if is_valid || SYNTACTIC.iter().any(|words| complaint.contains(words)) {
            *if is_valid { &mut counts.0 } else { &mut counts.1 } += 1;
            if parser.accepts(statement).unwrap() != is_valid {
                differences.push(format!("{statement}\n    {complaint}"));
            }
        }
    }
    assert!(differences.is_empty(), "{}", differences.join("\n"));
    counts
}

#[test]
#[ignore = "needs sqlite3 and Python"]
fn every_keyword_is_a_name_just_where_sqlite_takes_it_for_one() {
    let query = "select distinct lower(candidate) from completion('') where phase = 1;";
    let keywords = run(Command::new("sqlite3").arg(":memory:"), query);
    let words: Vec<_> = keywords.lines().chain(["x", "'x'", "[x]", "strict", "stored"]).collect();
    let filled = NAMES.lines().flat_map(|line| words.iter().map(|word| line.replace('@', word)));
    let counts = compare(&bundled("sql").build().unwrap(), &filled.collect::<Vec<_>>(), &LATE);
    assert!(counts.0 > 8000 && counts.1 > 8000, "{counts:?}");
}

#[test]
#[ignore = "needs Python"]
fn generated_statements_and_damaged_copies_are_judged_as_sqlite_judges_them() {
    let (parser, random) =
        (bundled("sql").engine(Engine::Table).build().unwrap(), &mut Rng::with_seed(1));
    let mut statements = Vec::new();
    for sentence in parser.sentences(1, 20, false).unwrap().take(1500) {
        let text = String::from_utf8(sentence.unwrap()).unwrap();
        // Python compiles one statement at a time.
        for node in parser.parse(&text).unwrap().root().children().filter(|it| it.text() != ";") {
            let tokens = parser.tokenize(node.text()).unwrap();
            statements.push(node.text().to_owned());
            statements
                .extend([(); 2].map(|()| damage_text(random, node.text(), &tokens, "'(,.*-1x ")));
        }
    }
    // These two kinds change their verdict when `explain` is put before them.
    statements.retain(|it| !it.trim().is_empty() && !it.trim().to_lowercase().starts_with("query"));
    let counts = compare(&parser, &statements, &[]);
    assert!(counts.0 > 200 && counts.1 > 1000, "{counts:?}");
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
