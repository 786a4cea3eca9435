//! `lrmix bench`. What is checked is the report, not the speed.

use crate::support::{ENGINES, Folder, STATEMENTS, json};

fn folder() -> Folder {
    Folder::new().with("a.json", format!("[{}0]", "{\"a\": true},".repeat(2000)))
}

#[test]
fn json_has_the_load_time_and_every_engine() {
    let report = json(&folder().run("bench json a.json --json --milliseconds 5", "").succeeds());
    assert!(report["load_ms"]["total"].as_f64().unwrap() > 0.0);
    assert_eq!(report["sample"]["tokens"], 12_003);
    for engine in ENGINES {
        for figure in ["ns_per_token", "mb_per_s"] {
            assert!(report["engines"][engine][figure].as_f64().unwrap() > 0.0, "{report}");
        }
    }
    let native = &report["engines"]["native"]["from_text"];
    assert!(native["warm"].is_boolean());
    assert!(
        native["code_bytes"].as_u64().unwrap() > 0 && native["native_steps"].as_u64().unwrap() > 0
    );
}

#[test]
fn the_table_has_phases_ratios_and_tiers_and_admits_a_shorter_sample() {
    let run = folder().run("bench json a.json --milliseconds 0", "").exits(0);
    let run = run.prints("specialize").prints("time / native").prints("functions in machine code");
    run.prints("`general` had a shorter sample");
}

#[test]
fn switches_are_measured_one_at_a_time() {
    let report =
        json(&folder().run("bench json a.json --switches --json --milliseconds 1", "").succeeds());
    let rows: Vec<_> = report["disabled"].as_object().unwrap().keys().collect();
    let each = ["merged-default", "sharing", "minimal-push", "direct-goto", "chain-collapsing"];
    assert_eq!(rows, [&["none"][..], &each, &["all"]].concat());
}

#[test]
fn spelled_tokens_have_no_speed_for_text() {
    let folder = Folder::new().with("g.y", STATEMENTS);
    let arguments = "bench g.y - --tokens --lines --json --engine table --milliseconds 1";
    let report = json(&folder.run(arguments, "NUM ';'\n\nNUM ';'\n").succeeds());
    assert_eq!([&report["sample"]["inputs"], &report["sample"]["tokens"]], [3, 4]);
    assert!(
        report["engines"]["table"]["mb_per_s"].is_null() && report["engines"]["native"].is_null()
    );
}

#[test]
fn a_wrong_input_is_not_measured() {
    let folder = folder().with("bad.json", "[1 2]").with("blank", " ");
    assert_eq!(folder.run("bench json bad.json", "").exits(1).says("bad.json:1:4").out, "");
    let mixed = folder.run("bench json bad.json a.json --engine table --milliseconds 1", "");
    mixed.exits(1).prints("1 input, ");
    folder.run("bench lua blank", "").exits(2).says("nothing to measure");
}
