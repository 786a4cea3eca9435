//! The bundled `toml` on the manifests that Cargo has downloaded, beside Python's `tomllib`.

use std::path::PathBuf;
use std::process::Command;

use fastrand::Rng;

use crate::support::*;

/// Reads a list of documents, and writes whether each is valid. That is null where `tomllib` stops
/// for another reason than syntax: at a repeated key, or at a day that its month or year lacks.
const JUDGE: &str = r#"
import json, re, sys, tomllib
def verdict(text):
    try:
        tomllib.loads(text)
        return True
    except tomllib.TOMLDecodeError as error:
        return None if re.match("Cannot |Duplicate |Invalid date or", str(error)) else False
json.dump([verdict(text) for text in json.load(sys.stdin.buffer)], sys.stdout)"#;

/// What manifests seldom have. Each line is a document.
const RARE: &str = r#"a = 1979-05-27T07:32:00.5-07:00
a = [1999-12-31 23:59:59Z, 2000-10-10t20:09:50z, 2000-01-01, 19:50:05.25]
a = [+0, -17, 1_000, 0xDEAD_beef, 0o1_7, 0b1_0]
a = [-0.1, 6.6_2e-3_4, 1E+06, 0e0, +inf, -nan]
a = "\u00E9\uD7FF\uE000\U0010FFFF\U0000D700\U0001F600\b\t\n\f\r\"\\"
a = """~ ""b" \  ~~ c\""""""
a = '''~'' b\ '''''
1979-05-27 . "" . 'é' . true = { 3.14 = inf, -_ = {}, b = [ [ ], [[1]], ] } # é
a = [~ 1 # b~ , # c~ 2,~ ]~[[ b . c ]] #~[ 'd' ]"#;

const CHARACTERS: &str = "\"'\\#=.,[]{}_+-:0123469DFeEuUxobTZ \t\n\r\0\x1F\x7Fé";

/// Checks the verdicts on `documents`. Gives how many are valid, and how many are not.
fn compare(documents: &[String]) -> (usize, usize) {
    let mut python = Command::new(path_in("LRMIX_PYTHON"));
    let output = run(python.args(["-c", JUDGE]), &serde_json::to_string(documents).unwrap());
    let verdicts: Vec<Option<bool>> = serde_json::from_str(&output).unwrap();
    assert_eq!(verdicts.len(), documents.len());
    let parsers = fast_parsers(bundled("toml"));
    for (document, verdict) in documents.iter().zip(&verdicts) {
        let Some(is_valid) = *verdict else { continue };
        for parser in &parsers {
            assert_eq!(parser.accepts(document).unwrap(), is_valid, "{document:.3000}");
        }
    }
    let count = |wanted| verdicts.iter().filter(|&&verdict| verdict == Some(wanted)).count();
    (count(true), count(false))
}

#[test]
#[ignore = "needs Python 3.11 in LRMIX_PYTHON"]
fn manifests_and_damaged_copies_are_judged_as_tomllib_judges_them() {
    let home = std::env::var_os("CARGO_HOME")
        .map_or_else(|| path_in("HOME").join(".cargo"), PathBuf::from);
    let paths = files(home.join("registry/src"), &["toml", "orig"]);
    let is_manifest =
        |path: &&PathBuf| path.ends_with("Cargo.toml") || path.ends_with("Cargo.toml.orig");
    let (parser, random) = (bundled("toml").build().unwrap(), &mut Rng::with_seed(1));
    let mut documents = Vec::new();
    for text in paths.iter().filter(is_manifest).map(read) {
        if let Some(tokens) = parser.tokenize(&text).ok().filter(|tokens| !tokens.is_empty()) {
            documents.extend([(); 6].map(|()| damage_text(random, &text, &tokens, CHARACTERS)));
        }
        documents.extend([text.replace('\n', "\r\n"), text]);
    }
    let counts = compare(&documents);
    assert!(counts.0 > 300 && counts.1 > 200, "{counts:?}");
}

#[test]
#[ignore = "needs Python 3.11 in LRMIX_PYTHON"]
fn every_change_of_one_character_in_rare_values_is_judged_as_tomllib_judges_it() {
    let valid: Vec<_> = RARE.lines().map(|line| line.replace('~', "\n")).collect();
    assert_eq!(compare(&valid), (valid.len(), 0));
    let mut documents = Vec::new();
    for text in &valid {
        for (at, old) in text.char_indices() {
            let (before, after) = (&text[..at], &text[at + old.len_utf8()..]);
            documents.extend([before.to_owned(), format!("{before}{after}")]);
            for new in CHARACTERS.chars() {
                documents.extend([
                    format!("{before}{new}{after}"),
                    format!("{before}{new}{old}{after}"),
                ]);
            }
        }
    }
    let counts = compare(&documents);
    assert!(counts.0 > 3000 && counts.1 > 10_000, "{counts:?}");
}
