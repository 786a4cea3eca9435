//! Small grammars and programs that once crashed the command or ran away with it.

use crate::support::Folder;

/// Checks what each engine prints for `input` in `format`.
#[track_caller]
fn assert_parses(grammar: &str, format: &str, input: &str, wanted: &str) {
    let folder = Folder::new().with("g.y", grammar);
    for engine in ["", "--eager", "--engine table"] {
        let run = folder.run(&format!("parse g.y --format {format} {engine}"), input);
        assert_eq!(run.succeeds().trim_end(), wanted, "{engine}");
    }
}

#[test]
fn an_anchor_compiles_beside_tokens_that_back_up() {
    let tokens = ('A'..='G').map(|name| format!("%token {name} /{}(xyz)?/\n", name.to_lowercase()));
    let rest =
        r"%token X /x/ %token H /^#/ %skip /[ \n]+/ %% s: (A | B | C | D | E | F | G | X | H)+;";
    assert_parses(&(tokens.collect::<String>() + rest), "sexp", "a bx\n", r#"(s "a" "b" "x")"#);
}

#[test]
fn a_lazy_alternative_takes_a_whole_triple_quote() {
    let grammar = r#"%token STR /"""[\s\S]*?"""|"[^"\n]*"/ %% s: STR;"#;
    assert_parses(grammar, "reductions", r#""""abc""""#, "s/1");
}

#[test]
fn tests_in_a_row_do_not_multiply() {
    let program = "cell n; fn main(x) { bits(0, x); n }
        fn bits(static i, x) { if i < 24 { if x & (1 << i) { n += 1; } bits(i + 1, x) } }";
    let folder = Folder::new().with("p.mix", program);
    assert_eq!(folder.run("specialize p.mix --dynamic x=5 --run", "").succeeds(), "2\n");
}

#[test]
fn a_function_with_65_536_parameters_is_no_crash() {
    let program = "fn main(static d, x) { f(3, tree(d, x), x + 1, x + 2) }
        fn tree(static d, x) { if d == 0 { x } else { let t = tree(d - 1, x); P(t, t) } }
        fn last(t) { match t { P(_, b) => last(b), _ => t } }
        memo fn f(dynamic n, t, y, z) {
            if n == 0 { y * 1000 + z + last(t) } else { f(n - 1, t, y + 1, z + 2) }
        }";
    let folder = Folder::new().with("p.mix", program);
    let run = folder.run("specialize p.mix --static d=16 --dynamic x=5 --run", "");
    assert!(matches!((run.status, &*run.out), (Some(0), "9018\n") | (Some(2), "")), "{run:?}");
}

#[test]
fn the_tapes_of_any_program_are_bounded() {
    let folder = Folder::new().with("p.mix", "tape a: i64; fn main(x) { store(a, x, 1); x }");
    for engine in ["general", "residual", "native"] {
        let run =
            |rest| folder.run(&format!("specialize p.mix --run --engine {engine} {rest}"), "");
        assert_eq!(run("--dynamic x=1000").succeeds(), "1000\n");
        run("--dynamic x=1000 --max-memory 4000").exits(2).says("--max-memory");
        run("--dynamic x=130000000").exits(2).says("--max-memory");
    }
}
