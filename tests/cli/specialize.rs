//! `lrmix specialize`

use crate::support::{CHECKOUT, Folder, run};

#[test]
fn the_examples_run_alike_on_every_engine() {
    for (name, arguments, result) in [
        ("power", "--static n=5 --dynamic x=3", "243\n"),
        ("matcher", "--static pattern=abab --input text=abaabab", "3\n"),
        ("matcher", "--static pattern=[1,2] --input text=[1,1,3]", "-1\n"),
        ("bytecode", "--static code=1s[so*s1-]x --dynamic argument=10", "3628800\n"),
        ("bytecode", "--static code=[p1-] --dynamic argument=2", "yield 2\nyield 1\n0\n"),
    ] {
        for engine in ["general", "residual", "native"] {
            let mut command =
                Folder::new().command(&format!("specialize --run --engine {engine} {arguments}"));
            command.current_dir(CHECKOUT).arg(format!("examples/mix/{name}.mix"));
            assert_eq!(crate::support::Run::of(command, "").succeeds(), result);
        }
    }
}

#[test]
fn a_static_exponent_leaves_only_multiplications() {
    let residual = run("specialize power --static n=8", "").succeeds();
    assert!(residual.matches(" * ").count() == 3 && !residual.contains("if"), "{residual}");
    assert_eq!(
        run("specialize power --static n=8 --show clif", "").succeeds().matches("imul").count(),
        3
    );
    run("specialize power --static n=8 --show asm", "").exits(0).prints("mul");
}

#[test]
fn an_input_can_come_from_a_file_and_a_program_can_import_its_neighbour() {
    let folder = Folder::new()
        .with("text", "hay needle")
        .with("main.mix", "import twice;\nfn main(x) { twice(x) + 1 }")
        .with("twice.mix", "fn twice(x) { 2 * x }");
    let found = folder.run("specialize matcher -s pattern=needle --input-file text=text --run", "");
    assert_eq!(found.succeeds(), "4\n");
    assert_eq!(folder.run("specialize main.mix -d x=20 --run", "").succeeds(), "41\n");
}

#[test]
fn mistakes_name_their_cause() {
    let folder = Folder::new()
        .with("broken.mix", "fn main(x) { f(x + 1) }\nfn f(static n) { n }")
        .with("growing.mix", "fn main(x) { f(0, x) }\nmemo fn f(static n, x) { if x == n { n } else { f(n + 1, x) } }")
        .with("endless.mix", "fn main(x) { f(x) }\nmemo fn f(x) { f(x + 1) }");
    for (arguments, message) in [
        ("power", "--static NAME=VALUE"),
        ("power -s m=1", "no parameter `m`"),
        ("power -s n", "a name, `=` and a value"),
        ("power -s n=2 -s n=3", "given twice"),
        ("power -s n=2 --run", "--dynamic x="),
        ("power -s n=2 -d x=two --run", "must be an integer"),
        ("matcher -s pattern=a --run", "--input text="),
        ("bytecode -s code=+", "the stack is too short"),
        ("broken.mix", "broken.mix:"),
        ("growing.mix --max-specialization-work 100000", "`n`"),
        ("endless.mix -d x=0 --run --max-steps 1000", "--max-steps"),
    ] {
        folder.run(&format!("specialize {arguments}"), "").exits(2).says(message);
    }
}
