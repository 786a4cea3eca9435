//! The bundled `graphql` on GitHub's schema, beside the Python package `graphql-core`.

use std::process::Command;

use fastrand::Rng;

use crate::support::*;

/// Reads a list of documents, and writes the number of definitions in each, or null if it is wrong.
const JUDGE: &str = "
import graphql, json, sys
def definitions(text):
    try:
        return len(graphql.parse(text, no_location=True).definitions)
    except graphql.GraphQLSyntaxError:
        return None
json.dump([definitions(text) for text in json.load(sys.stdin.buffer)], sys.stdout)";

#[test]
#[ignore = "needs GitHub's schema in LRMIX_GRAPHQL_SCHEMA, and graphql-core in LRMIX_PYTHON"]
fn the_schema_and_damaged_pieces_are_judged_as_graphql_core_judges_them() {
    let (schema, random) = (read(path_in("LRMIX_GRAPHQL_SCHEMA")), &mut Rng::with_seed(1));
    let parsers = fast_parsers(bundled("graphql"));
    let (tree, mut documents) = (parsers[0].parse(&schema).unwrap(), vec![schema.clone()]);
    for piece in tree.root().children().map(|node| node.text()).filter(|text| text.len() < 3000) {
        let tokens = parsers[0].tokenize(piece).unwrap();
        documents
            .extend([(); 2].map(|()| damage_text(random, piece, &tokens, "\"\\#!$&(@[{|.-0e\n é")));
    }
    let mut python = Command::new(path_in("LRMIX_PYTHON"));
    let output = run(python.args(["-c", JUDGE]), &serde_json::to_string(&documents).unwrap());
    let verdicts: Vec<Option<usize>> = serde_json::from_str(&output).unwrap();
    let accepted = verdicts.iter().flatten().count();
    assert_eq!(verdicts.len(), documents.len());
    assert!(accepted > 300 && documents.len() - accepted > 1000, "{accepted} are valid");
    for (document, &wanted) in documents.iter().zip(&verdicts) {
        for parser in &parsers {
            let found = parser.parse(document).map(|tree| tree.root().children().len());
            assert_eq!(found.as_ref().ok().copied(), wanted, "{found:?} for\n{document:.3000}");
        }
    }
}
