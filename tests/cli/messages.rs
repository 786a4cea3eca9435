//! Syntax errors, for people and for programs, and recovery.

use serde_json::json;

use crate::support::{AMBIGUOUS, ENGINES, Folder, STATEMENTS, has_controls, json, run};

#[test]
fn an_error_shows_the_file_the_place_and_the_line() {
    let folder = Folder::new().with("a.lua", "local a = 1\nprint(a +)\n");
    let run = folder.run("parse lua a.lua", "").exits(1);
    assert_eq!(run.says("--> a.lua:2:10").says("2 | print(a +)\n  |          ^").out, "");
}

#[test]
fn input_that_has_no_tokens_is_rejected_with_a_place() {
    run("parse json", "").exits(1).says("end of").says("<stdin>:1:1");
    run("parse json", "[1,\n @]").exits(1).says("`@`").says("<stdin>:2:2");
    run("parse json", "[\"abc").exits(1).says("unterminated").says("<stdin>:1:2");
}

#[test]
fn a_long_line_is_cut_around_the_place() {
    let half = "1,".repeat(50_000);
    let run = run("parse json", format!("[{half}true false,{half}1]")).exits(1);
    assert!(run.says("<stdin>:1:100007").says("true false").err.len() < 1500);
}

#[test]
fn json_messages_have_the_place_and_every_expected_terminal() {
    for engine in ENGINES {
        let arguments = format!("parse calc --lines --message-format json --engine {engine}");
        let [message] = &run(&arguments, "1\n2 (").exits(1).messages()[..] else { panic!() };
        let place = ["severity", "file", "line", "column"].map(|key| &message[key]);
        assert_eq!(json!(place), json!(["error", "<stdin>", 2, 3]));
        assert_eq!(message["expected"], json!(["$end", "'+'", "'-'", "'*'", "'/'", "'%'"]));
        assert!(message["message"].as_str().unwrap().contains('('));
    }
}

#[test]
fn with_json_messages_standard_error_has_nothing_else() {
    let folder = Folder::new().with("g.y", AMBIGUOUS).with("bad.y", "%% a: b;").with("in", "1+");
    for (arguments, severities) in [
        ("parse g.y in in", &["error", "error", "warning"][..]),
        ("check g.y", &["warning"]),
        ("parse bad.y", &["error"]),
        ("parse json absent.json", &["error"]),
        ("parse json --no-such-option", &["error"]),
    ] {
        let messages = folder.run(&format!("{arguments} --message-format json"), "").messages();
        assert_eq!(
            messages.iter().map(|it| &it["severity"]).collect::<Vec<_>>(),
            severities.iter().collect::<Vec<_>>()
        );
    }
}

#[test]
fn a_pipe_gets_colour_only_on_request_and_never_the_inputs_controls() {
    let folder = Folder::new().with("in", "[\"\u{9b}\", \x1b[2J\x07]");
    for option in ["", "--message-format json", "--recover"] {
        let run = folder.run(&format!("parse json in {option}"), "").exits(1);
        assert!(!has_controls(&run.err) && !has_controls(&run.out), "{run:?}");
    }
    let coloured = folder.run("parse json in --color always", "").says("\x1b[0m");
    assert!(!coloured.err.contains("\x1b[2J"));
}

#[test]
fn conflicts_are_only_a_warning_to_parse() {
    let folder =
        Folder::new().with("g.y", AMBIGUOUS).with("known.y", format!("%expect 1\n{AMBIGUOUS}"));
    let run = folder.run("parse g.y --format reductions", "1+2+3").exits(0);
    assert_eq!(run.says("1 shift/reduce conflict").out, "sum/1 sum/1 sum/1 sum/3 sum/3\n");
    for mode in ["lalr", "ielr"] {
        folder
            .run(&format!("parse g.y --mode {mode}"), "1")
            .exits(0)
            .says("1 shift/reduce conflict");
    }
    folder.run("parse g.y --quiet", "1").succeeds();
    folder.run("parse known.y", "1").succeeds();
}

#[test]
fn recovery_reports_every_error_and_marks_the_tree() {
    let input = "[{\"a\" 1},\n 2, 3 : , 4, 5, 6";
    let recovered = run("parse json --recover --message-format json", input).exits(1);
    let lines: Vec<_> = recovered.messages().iter().map(|it| it["line"].clone()).collect();
    assert_eq!(lines, [1, 2, 2]);
    recovered.prints("':' (missing)").prints("':' (skipped)").prints("']' (missing)");
    let tree = json(&run("parse json --recover --format json", "[1").exits(1).out);
    assert_eq!(
        tree["children"][2],
        json!({"kind": "']'", "start": 2, "end": 2, "missing": true, "text": ""})
    );
    assert_eq!(run("parse json --recover --format reductions", input).exits(1).out, "error 3\n");
    assert_eq!(run("parse json --recover", "[1]").succeeds(), run("parse json", "[1]").out);
}

#[test]
fn recovery_uses_the_error_token() {
    let folder = Folder::new().with("g.y", STATEMENTS);
    let run = folder.run("parse g.y --tokens --recover", "NUM NUM ';' NUM ';'").exits(1);
    assert_eq!(run.err.matches("error: ").count(), 1);
    run.prints("error \"NUM NUM\"");
}

#[test]
fn the_error_token_can_be_written_in_spelled_input() {
    let words = ["error", "NUM", "';'", "ARROW"];
    let mut inputs = vec![String::new()];
    for shorter in 0..(1 + 4 + 16 + 64 + 256) {
        inputs.extend(words.map(|word| format!("{} {word}", inputs[shorter])));
    }
    let without_error = STATEMENTS.replace("| list error ';'", "");
    for (grammar, option) in [(STATEMENTS, ""), (STATEMENTS, "-k 2"), (&without_error, "")] {
        let folder = Folder::new().with("g.y", grammar);
        let arguments = format!("parse g.y --tokens --lines --recover --format json {option}");
        let run = folder.run(&arguments, inputs.join("\n")).exits(1);
        assert_eq!(run.out.lines().count(), inputs.len());
        for (tree, input) in run.out.lines().map(json).zip(&inputs) {
            let (mut unvisited, mut text) = (vec![&tree], Vec::new());
            while let Some(node) = unvisited.pop() {
                text.extend(node["text"].as_str().unwrap_or_default().split_whitespace());
                unvisited.extend(node["children"].as_array().into_iter().flatten().rev());
            }
            assert_eq!(text.join(" "), input.trim(), "{tree}");
        }
    }
    let folder = Folder::new().with("g.y", STATEMENTS);
    assert_eq!(
        folder.run("parse g.y --tokens -f reductions", "error ';'").succeeds(),
        "list/0 list/3\n"
    );
}
