//! Many files, large files and long streams.

use crate::support::{Folder, json, run};

#[test]
fn many_files_are_printed_in_order() {
    let (folder, mut names, mut values) = (Folder::new(), String::new(), String::new());
    for number in 0..100 {
        // The early files take longest.
        folder.write(
            &format!("{number}.txt"),
            "0+".repeat(100 * (100 - number)) + &number.to_string(),
        );
        names += &format!(" {number}.txt");
        values += &format!("{number}\n");
    }
    for jobs in [1, 8] {
        let run = folder.run(&format!("parse calc --format value --jobs {jobs}{names}"), "");
        assert_eq!(run.exits(0).says("100 accepted, 0 rejected").out, values);
    }
}

#[test]
fn a_bad_file_does_not_stop_the_others_and_the_worst_status_counts() {
    let folder = Folder::new().with("good", "1").with("bad", "[1 2]");
    let run = folder.run("parse json --format reductions good bad - good", "[]");
    let run = run.exits(1).says("bad:1:4").says("3 accepted, 1 rejected");
    assert_eq!(run.out, "value/1\nerror 2\nvalue/2\nvalue/1\n");
    let run = folder.run("parse json absent bad good", "").exits(2);
    run.says("1 could not be parsed").prints("==> good <==\nvalue #number");
}

#[test]
fn large_files_and_streams_have_exact_places() {
    let text = format!("[\n{}", "\"é\", 1,\n".repeat(300_000));
    let folder = Folder::new().with("good", format!("{text}0]")).with("bad", format!("{text}0 0]"));
    for option in ["", "--no-map"] {
        folder.run(&format!("parse json --format none {option} good"), "").succeeds();
        folder
            .run(&format!("parse json --format none {option} bad"), "")
            .exits(1)
            .says("bad:300002:3");
    }
    run("parse json --format none", format!("{text}0]")).succeeds();
    run("parse json --format none", format!("{text}0 0]")).exits(1).says("<stdin>:300002:3");
}

#[test]
fn a_general_parser_of_ones_own_changes_what_is_accepted() {
    let program = include_str!("../compatibility/samples/refusing.mix");
    let folder = Folder::new().with("own.mix", program);
    let parse =
        |input| folder.run("parse calc --program own.mix --eager --format reductions", input);
    assert_eq!(parse("-1").succeeds(), "expr/1 expr/2\n");
    parse("1+1").exits(1);
}

#[test]
fn every_input_gets_a_label() {
    let folder = Folder::new().with("good", "1").with("bad", "1 2");
    let labelled = |format| {
        folder.run(&format!("parse calc --label -f {format} good bad absent"), "").exits(2).out
    };
    assert_eq!(labelled("none"), "good\taccepted\nbad\trejected\nabsent\tfailed\n");
    assert_eq!(labelled("value"), "good\taccepted\t1\nbad\trejected\nabsent\tfailed\n");
    assert_eq!(
        labelled("reductions"),
        "good\taccepted\texpr/1\nbad\trejected\terror 1\nabsent\tfailed\n"
    );
    assert_eq!(
        labelled("tree"),
        "==> good: accepted <==\nexpr #number\n  NUMBER \"1\"\n==> bad: rejected <==\n==> absent: failed <==\n"
    );
    assert!(labelled("dot").starts_with("// good: accepted\ndigraph"));
}

#[test]
fn a_label_has_the_line_and_goes_with_a_repaired_tree() {
    let out = run("parse json --lines --label -f sexp --recover", "1\n[\n").exits(1).out;
    let lines: Vec<_> = out.lines().collect();
    assert_eq!(lines[0], "<stdin>:1\taccepted\t(value \"1\")");
    assert!(lines.len() == 2 && lines[1].starts_with("<stdin>:2\trejected\t(value \"[\""), "{out}");

    let out = run("parse json --lines --label -f json", "1\n[\n").exits(1).out;
    let objects: Vec<_> = out.lines().map(json).collect();
    assert_eq!(objects[0]["tree"], json(&run("parse json -f json", "1").succeeds()));
    assert_eq!(objects[1], json(r#"{"file":"<stdin>","line":2,"verdict":"rejected","tree":null}"#));
}
