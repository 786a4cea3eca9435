//! The rules that Bison makes of a file are the ones that the reader makes.

use std::path::{Path, PathBuf};
use std::process::Command;

use lrmix_grammars::model::Terminal;
use regex::Regex;

use crate::support::grammar;

fn grammars_under(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let is_grammar = |path: &PathBuf| path.extension().is_some_and(|end| end == "y" || end == "yy");
    entries
        .flat_map(|path| if path.is_dir() { grammars_under(&path) } else { vec![path] })
        .filter(is_grammar)
        .collect()
}

/// The useful rules in Bison's XML report on `text`.
fn bisons_rules(text: &str, scratch: &Path) -> Vec<Vec<String>> {
    std::fs::create_dir_all(scratch).unwrap();
    std::fs::write(scratch.join("g.y"), text).unwrap();
    let run = |options: &[&str]| {
        let mut bison = Command::new("bison");
        bison
            .args(["-Wnone", "--xml=g.xml", "g.y"])
            .args(options)
            .current_dir(scratch)
            .output()
            .unwrap()
    };
    // Some C grammars insist on a header, which other languages refuse.
    assert!(
        run(&[]).status.success() || run(&["-d"]).status.success(),
        "Bison fails in {scratch:?}"
    );
    let report = std::fs::read_to_string(scratch.join("g.xml")).unwrap();
    let report = &report[..report.find("</rules>").unwrap()];
    let symbol = Regex::new("<(?:lhs|symbol)>(.*)</").unwrap();
    let unescape = |text: &str| {
        text.replace("&quot;", "\"").replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&")
    };
    let rules = report.split("<rule ").skip(1).filter(|rule| !rule.contains("useless-in-grammar"));
    rules
        .map(|rule| symbol.captures_iter(rule).map(|found| unescape(&found[1])).collect())
        .collect()
}

fn assert_agreement(paths: &[PathBuf], scratch: &str) {
    assert!(!paths.is_empty());
    let grmtools_only = Regex::new(r"(?m)^%(epp|avoid_insert|expect)\b.*$").unwrap();
    for path in paths {
        let text = String::from_utf8_lossy(&std::fs::read(path).unwrap()).into_owned();
        let for_bison = if text.contains("%epp") {
            grmtools_only.replace_all(&text, "")
        } else {
            (&text).into()
        };
        let expected =
            bisons_rules(&for_bison, &Path::new(env!("CARGO_TARGET_TMPDIR")).join(scratch));
        let end = expected[0].last().unwrap();
        let mut grammar = grammar(&text);
        grammar.terminals[Terminal::END].spelling.clone_from(end);
        assert_eq!(grammar.rules.len(), expected.len(), "{path:?}");
        for (rule, expected) in grammar.rules.values().zip(&expected) {
            let mut found = vec![grammar.nonterminals[rule.lhs].name.as_str()];
            found.extend(rule.rhs.iter().map(|&symbol| grammar.spelling(symbol)));
            assert_eq!(&found, expected, "{path:?}");
        }
    }
}

#[test]
#[ignore = "needs Bison"]
fn on_odd_syntax() {
    assert_agreement(&[Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/reader/odd.y")], "odd");
}

#[test]
#[ignore = "needs Bison and the examples of its Debian package"]
fn on_bisons_examples() {
    assert_agreement(&grammars_under(Path::new("/usr/share/doc/bison/examples")), "examples");
}

#[test]
#[ignore = "needs Bison and the corpus"]
fn on_the_corpus() {
    let corpus = std::env::var_os("LRMIX_CORPUS").expect("LRMIX_CORPUS names the corpus");
    assert_agreement(&grammars_under(Path::new(&corpus)), "corpus");
}
