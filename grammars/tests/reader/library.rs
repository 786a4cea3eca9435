//! The bundled grammars, on the corners of their languages.

use lrmix_grammars::library;

use crate::support::{Recognizer, grammar, load};

fn text(name: &str) -> &'static str {
    library::find(name).unwrap().text
}

#[test]
fn none_has_a_warning_or_a_conflict() {
    for bundled in library::ALL {
        assert_eq!(load(bundled.text).unwrap().1, [], "{}", bundled.name);
        assert_eq!(Recognizer::new(bundled.text).conflicts(), 0, "{}", bundled.name);
    }
}

#[test]
fn the_grammars_of_the_papers_have_their_sizes() {
    assert_eq!(["g1", "g2", "g3"].map(|name| grammar(text(name)).rules.len() - 1), [4, 8, 19]);
    let append =
        "((append (x y) = (if (equal x (quote nil)) y (cons (car x) (call append (cdr x) y)))))";
    Recognizer::new(text("g3")).judge(&[append], &["((f (x) = (car x x)))"]);
}

#[test]
fn lr2_needs_its_second_token() {
    Recognizer::new(text("lr2")).judge(&["a : b c  b : d  c :"], &["a : : b"]);
    assert!(Recognizer::new(&text("lr2").replace("lr.k 2", "lr.k 1")).conflicts() > 0);
}

#[test]
fn sexp() {
    Recognizer::new(text("sexp"))
        .judge(&["", "(a . b) '(1 -2.5 \"\\\"\" ...) ; note"], &["(. a)", "(a . b c)", "'"]);
}

#[test]
fn lua() {
    Recognizer::new(text("lua")).judge(
        &[
            "#!/bin/lua\nreturn",
            "a = b\n(f)()",
            "x = [==[ ]] ]==] --[[ \n ]] .. 0x.8p-1",
            r"s = '\255\0001\z  \u{10FFFF}'",
            "--[= x",
        ],
        &[
            "a = 1..2",
            "for i = 1, 3do end",
            r"s = '\256'",
            r"s = '\q'",
            r"s = '\u{110000}'",
            "--[[ open",
            "(a) = 1",
            "a\n#!",
        ],
    );
}

#[test]
fn python() {
    Recognizer::new(text("python")).judge(
        &[
            "",
            "\u{FEFF}é = 1if a else 0x_f + 1_0.e-3j\r\n",
            "a = rb'\\'' B\"\"\"\n\"\"\" b''; b = f'{a!r}' '''' '' ''' ''\"\"",
            "if a:\r\tb \\\r+ 1\r\x0Celse: pass",
            "*a = *b, c = d[*e, f:=1, ::] = yield",
            "with (a, b as c,): pass\nwith (a, b) as c, (d).e: pass\nwith (a, b): pass",
            "async def f(a, b=1, /, c=2, *d: *e, f, **g,): return [h async for h in await i if j]",
            "try: a\nexcept* B as c: d\nfinally: e",
            "from ....a import (b as c,)",
            "if a:\n\\\n  b\n\\\r\n\\\n  c\n  \\\n d",
            "match (a): \\\n\n case 1: pass\nmatch[a]: \\\r\n b",
            "[10or 0x1for a in b]",
        ],
        &[
            "a = 01",
            "0or 1",
            "with 1as a: pass",
            "raise 1.5from a",
            "[0b1async for a in b]",
            "a = '''b'",
            "b'é'",
            "'a' b'b'",
            "a + 1 = 2",
            "f() += 1",
            "f(a=1, b)",
            "f(**a, *b)",
            "f(a for a in b, c)",
            "def f(a=1, b): pass",
            "def f(*): pass",
            "try: a",
            "try: a\nexcept B: c\nexcept* D: e",
            "from a import b,",
            "print 'a'",
        ],
    );
}

#[test]
fn python_tells_its_soft_keywords_from_names() {
    let deep = "(".repeat(12) + &")".repeat(12);
    let either = ["(a)", "[a, ':']", "-a", "*a, b", "(a, # )\n b) \\\n [c]", &deep];
    let mut python = Recognizer::new(text("python"));
    for subject in either.iter().chain(&["a", "not a", ".5", "''"]) {
        python.judge(&[&format!("match {subject} : # :\n case _: pass")], &[]);
    }
    for rest in either.iter().chain(&["not in a", "if a else b", "[a]: b", ".a"]) {
        python.judge(&[&format!("match {rest} # :\nif (a):\n case = _")], &[]);
    }
    python.judge(
        &["match match:\n case case if match(_): case: match\n case A(_=_): pass\ncase(a)"],
        &["match a: b", "match a:\n b", "case a: b", "match a:\n case _.b: c"],
    );
}

#[test]
fn graphql() {
    Recognizer::new(text("graphql")).judge(
        &[
            "query query { type: on(true: null) ... on on { a } }",
            r#""""a \""" "b" """ type type { input: [T!]! }"#,
            "scalar S { a }",
        ],
        &[
            "",
            "fragment on on T { a }",
            "enum E { true }",
            "{ a(b: 01) }",
            "type T { a(b: T = $c): T }",
            "extend type T",
            r#"{ a(b: "\uD800") }"#,
        ],
    );
}

#[test]
fn sql() {
    Recognizer::new(text("sql")).judge(
        &[
            "WITH RECURSIVE n(x) AS (SELECT 1 UNION ALL SELECT x + 1 FROM n) SELECT * FROM n LEFT JOIN t USING (x);",
            "select key, replace(a, 'b', '') first from action where a not between 1 and 2 and b is not null",
            "insert into t values (1) on conflict (a) do update set a = 2; delete from t; update t set a = ?",
            "create table t (id integer primary key, \"a b\" varchar(9) not null, unique (id))",
        ],
        &["select", "select 1x", "select * from t where", "create table t ()", "select from from t"],
    );
}

#[test]
fn sql_has_all_of_sqlites_statements_and_refuses_its_syntax_errors() {
    let statements = include_str!("../../../tests/corpus/statements.sql");
    Recognizer::new(text("sql")).judge(
        &statements
            .lines()
            .chain(["select 1 /* open", "select left from right"])
            .collect::<Vec<_>>(),
        &[
            "select a left from t",
            "select a indexed from t",
            "select * from (select 1) indexed",
            "select * from t outer",
            "select a collate natural",
            "select #1",
            "select raise(1)",
            "select f() over (rows unbounded following)",
            "select f() over (rows between current row and unbounded preceding)",
            "values (1) order by 1",
            "select 1 union values (1) limit 1",
            "create table t (a cross)",
            "create table t (a default inner)",
            "insert into t select * from u on conflict do nothing",
            "insert into t values (1) on conflict do nothing on conflict do nothing",
            "create trigger t insert on a begin end",
            "create trigger t insert on a begin insert into a default values; end",
            "create virtual table v using m(a(b)",
            "pragma a = null",
        ],
    );
}
