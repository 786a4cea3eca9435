//! Going on after errors, and wording them.

use fastrand::Rng;
use lrmix::{Edit, ErrorKind, Node, Parser};

use crate::support::*;

#[test]
fn every_engine_repairs_alike_and_the_tree_keeps_all_the_text() {
    let (random, parsers) = (&mut Rng::with_seed(1), on_every_engine(&bundled("json")));
    let mut repaired = 0;
    for _ in 0..100 {
        let text = json_text(random, 80).replace(|letter: char| !letter.is_ascii(), "x");
        let pieces: [&[u8]; 6] = [b"]", b"{", b",", b"\"", b"?", b" 1 "];
        let once = damage(random, text.as_bytes(), &pieces);
        let text = String::from_utf8(damage(random, &once, &pieces)).unwrap();
        let mut outlines = Vec::new();
        for (name, parser) in &parsers {
            let recovered = parser.recover(&text).unwrap();
            let tree = recovered.tree.unwrap();
            let tokens = tree.root().descendants().filter(Node::is_token);
            let parts = tokens.flat_map(|token| [token.text_before(), token.text()]);
            assert_eq!(parts.chain([tree.text_after()]).collect::<String>(), text, "{name}");
            let is_marked = tree.root().descendants().any(|n| n.is_missing() || n.is_skipped());
            let first = recovered.errors.into_iter().next().map(Rejection::from);
            assert_eq!(first, parser.recognize(&text).err().map(Rejection::from), "{name}: {text}");
            assert_eq!(is_marked, first.is_some(), "{name}: {text}");
            repaired += usize::from(is_marked);
            outlines.push(outline(tree));
        }
        assert!(outlines.iter().all(|outline| *outline == outlines[0]), "{text}");
    }
    assert!(repaired > 50 * parsers.len(), "{repaired}");
}

#[test]
fn each_error_has_its_repair() {
    let parser = bundled("json").build().unwrap();
    let errors = parser.recover(r#"[{"a" 1}, 2, 3, 4 ? ]"#).unwrap().errors;
    let [missing, stray] = &errors[..] else { panic!("{errors:?}") };
    let colon = parser.kind("':'").unwrap();
    assert!(matches!(*missing.repair(), [Edit::Insert { kind, offset: 5, .. }] if kind == colon));
    assert_eq!((stray.kind(), stray.repair()), (ErrorKind::Lexical, &[Edit::Delete(18..19)][..]));
}

#[test]
fn the_error_token_takes_the_place_of_what_it_covers() {
    let parser = Parser::new("%% all: line*; line: 'a' 'b' ';' | error ';';").unwrap();
    let wanted = r#"(all (line (SKIPPED "aab") ";") (line "a" "b" ";"))"#;
    assert_eq!(parser.recover("aab;ab;").unwrap().tree.unwrap().to_string(), wanted);
}

#[test]
fn a_closure_of_a_specification_may_decline() {
    let specification = r#"rule main = parse error | last='a' { picky } | _* { "general" }"#;
    let builder = Parser::builder("%% s: 'a' 'b' | 'c';")
        .error_specification("s.errors", specification)
        .error_action("picky", |found| (found.text("found")? == "c").then(|| "no c here".into()));
    for (name, parser) in on_every_engine(&builder) {
        for (text, message) in [("ac", "no c here"), ("aa", "general")] {
            assert_eq!(parser.parse(text).unwrap_err().diagnostic().message(), message, "{name}");
        }
    }
    let unused = builder.error_action("other", |_| None);
    assert_eq!(unused.build().unwrap_err().kind(), ErrorKind::Usage);
}
