//! The bundled `json` on a conformance suite and on real documents.

use lrmix::{Engine, ErrorKind};
use serde_json::Value;

use crate::support::*;

#[test]
#[ignore = "needs the corpus"]
fn the_conformance_suite_passes() {
    let slow =
        [Engine::General, Engine::Residual].map(|e| bundled("json").engine(e).build().unwrap());
    let (fast, mut counts) = (fast_parsers(bundled("json")), (0, 0));
    for path in files(corpus("json/conformance"), &["json"]) {
        let (bytes, name) = (std::fs::read(&path).unwrap(), path.file_name().unwrap().display());
        let is_valid = name.to_string().starts_with("y_");
        *if is_valid { &mut counts.0 } else { &mut counts.1 } += 1;
        for parser in fast.iter().chain(&slow) {
            let result = parser.parse(&bytes);
            assert_eq!(result.is_ok(), is_valid, "{parser:?} on {name}");
            if let Err(error) = result {
                let kinds = [ErrorKind::Syntax, ErrorKind::Lexical, ErrorKind::Encoding];
                assert!(kinds.contains(&error.kind()) && error.span().is_some(), "{error:?}");
            }
        }
    }
    assert!(counts.0 > 90 && counts.1 > 180, "{counts:?}");
}

/// The label of each value, parents first.
fn labels(value: &Value, found: &mut Vec<&str>) {
    found.push(match value {
        Value::Null => "null",
        Value::Bool(true) => "true",
        Value::Bool(false) => "false",
        Value::Number(_) => "number",
        Value::String(_) => "string",
        Value::Array(_) => "array",
        Value::Object(_) => "object",
    });
    let members = value.as_object().into_iter().flat_map(|object| object.values());
    value.as_array().into_iter().flatten().chain(members).for_each(|inner| labels(inner, found));
}

#[test]
#[ignore = "needs the corpus"]
fn documents_have_the_values_that_serde_json_finds() {
    let parsers = fast_parsers(bundled("json"));
    for name in ["canada", "citm_catalog", "twitter"] {
        let (text, mut wanted) = (read(corpus(&format!("json/{name}.json"))), Vec::new());
        labels(&serde_json::from_str(&text).unwrap(), &mut wanted);
        // A `Value` may not keep the order of members.
        wanted.sort_unstable();
        for parser in &parsers {
            let tree = parser.parse(&text).unwrap();
            let mut found: Vec<_> =
                tree.root().descendants().filter_map(|n| n.label_name()).collect();
            found.sort_unstable();
            assert!(found == wanted && tree.root().text() == text.trim(), "{parser:?} on {name}");
        }
    }
}
