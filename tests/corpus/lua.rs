//! The bundled `lua` on the scripts of Debian's `nmap-common`, beside Lua's own compiler.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use fastrand::Rng;

use crate::support::*;

/// The complaints of `luac` that are not about syntax.
const SEMANTIC: [&str; 6] = [
    "outside a vararg function",
    "not inside a loop",
    "no visible label",
    "already defined",
    "jumps into the scope",
    "(limit is",
];

fn scripts() -> Vec<PathBuf> {
    let paths = files("/usr/share/nmap", &["lua", "nse"]);
    assert!(paths.len() >= 700, "only {} files", paths.len());
    paths
}

#[test]
#[ignore = "needs nmap-common"]
fn every_script_is_accepted() {
    let [table, natives @ ..] = &fast_parsers(bundled("lua"));
    for path in scripts() {
        let text = read(&path);
        let wanted = table.parse(&text).unwrap_or_else(|error| panic!("{path:?}: {error:?}"));
        let wanted = wanted.to_string();
        for parser in natives {
            assert!(parser.parse(&text).unwrap().to_string() == wanted, "{path:?}");
        }
    }
}

#[test]
#[ignore = "needs nmap-common and lua5.3"]
fn damaged_scripts_are_judged_as_luac_judges_them() {
    let (parsers, random) = (fast_parsers(bundled("lua")), &mut Rng::with_seed(1));
    let (copy, mut counts) = (tempfile::NamedTempFile::new().unwrap(), (0, 0));
    for path in scripts() {
        let text = read(&path);
        let tokens = parsers[0].tokenize(&text).unwrap();
        for _ in (0..3).filter(|_| !tokens.is_empty()) {
            let damaged = damage_text(random, &text, &tokens, "\"'\\[]=-.:~#09exz{(\n é");
            fs::write(&copy, &damaged).unwrap();
            let output = Command::new("luac5.3").arg("-p").arg(copy.path()).output().unwrap();
            let complaint = String::from_utf8_lossy(&output.stderr);
            if SEMANTIC.iter().any(|words| complaint.contains(words)) {
                continue;
            }
            let is_valid = output.status.success();
            *if is_valid { &mut counts.0 } else { &mut counts.1 } += 1;
            for parser in &parsers {
                let result = parser.parse(&damaged).map(drop);
                assert_eq!(result.is_ok(), is_valid, "{path:?}: {result:?}\n{complaint}");
            }
        }
    }
    assert!(counts.0 > 300 && counts.1 > 1000, "{counts:?}");
}
