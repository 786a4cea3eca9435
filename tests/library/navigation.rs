//! The ways up and sideways in a tree agree with the way down.

use fastrand::Rng;
use lrmix::{Node, Parser, Tree, Visit};

use crate::support::{bundled, damage, json_text, lua_text};

/// Also compares what a node only knows from its ancestors.
fn facts(node: Option<Node<'_>>) -> impl PartialEq + std::fmt::Debug {
    node.map(|node| (node, node.span(), node.field()))
}

fn check(tree: &Tree<'_>) {
    let (mut innermost, mut order) = (vec![None; tree.bytes().len() + 2], Vec::new());
    let mut pending = vec![tree.root()];
    while let Some(node) = pending.pop() {
        order.push(facts(Some(node)));
        innermost[node.span()].fill(Some(node));
        let children: Vec<_> = node.children().collect();
        for (index, child) in children.iter().enumerate() {
            let previous = index.checked_sub(1).map(|index| children[index]);
            assert_eq!(facts(child.parent()), facts(Some(node)));
            if let Some(field) = child.field() {
                assert_eq!(facts(node.child(field)), facts(node.children_of(field).next()));
            }
            assert_eq!(facts(child.previous_sibling()), facts(previous));
            assert_eq!(facts(child.next_sibling()), facts(children.get(index + 1).copied()));
        }
        pending.extend(children.iter().rev());
    }
    assert_eq!(tree.root().parent().or(tree.root().next_sibling()), None);
    assert!(tree.root().descendants().map(|node| facts(Some(node))).eq(order));
    let entered =
        tree.walk().filter_map(|it| if let Visit::Enter(n) = it { Some(n) } else { None });
    assert!(entered.eq(tree.root().descendants()));
    for (offset, wanted) in innermost.into_iter().enumerate() {
        assert_eq!(facts(tree.node_at(offset)), facts(wanted), "at {offset} in {tree}");
    }
}

#[test]
fn links_and_offsets_agree_with_children_also_in_repaired_trees() {
    let random = &mut Rng::with_seed(3);
    for (name, text) in [("json", json_text as fn(&mut Rng, usize) -> String), ("lua", lua_text)] {
        let parser = bundled(name).build().unwrap();
        for _ in 0..8 {
            let text = text(random, 300);
            check(&parser.parse(&text).unwrap());
            let damaged = damage(random, text.as_bytes(), &[b")", b"$", b","]);
            if let Ok(recovered) = parser.recover(&damaged) {
                check(&recovered.tree.unwrap());
            }
        }
    }
}

#[test]
fn empty_nodes_and_spliced_roots_have_their_places() {
    let grammar = "%skip ' ' %% _all: (item[a] | ';')*; item: gap 'x' gap _two[b]; gap: in; in: ;
                   _two: 'y' gap[c];";
    let parser = Parser::new(grammar).unwrap();
    for text in ["", "  ", " x y ;  x  y "] {
        check(&parser.parse(text).unwrap());
    }
    let nested = format!("{grammar} item: '(' _all[d] ')';");
    let groups =
        (0..6).map(|count| format!("( {}{})", " x y".repeat(count), ";".repeat(count % 7)));
    let (nested, text) = (Parser::new(&nested).unwrap(), groups.collect::<String>());
    check(&nested.parse(&text).unwrap());
    check(&nested.recover(&text.replacen("( ", "( y ? ", 3)).unwrap().tree.unwrap());
    let tree = parser.parse(" x y ;  x  y ").unwrap();
    let starts = tree.root().descendants().filter(|node| node.name() == "in");
    assert!(starts.map(|node| node.span().start).eq([1, 2, 4, 8, 9, 12]));
    let items = tree.root().children_of(parser.field("a").unwrap());
    assert!(items.map(|node| node.text()).eq(["x y", "x  y"]));
    assert_eq!(tree.root().children_named("a").count(), 2);
}

#[test]
fn every_node_of_a_wide_or_deep_tree_finds_its_neighbours() {
    let parser = bundled("json").build().unwrap();
    let wide = format!("[{}0]", "0,".repeat(50_000));
    let tree = parser.parse(&wide).unwrap();
    let siblings = std::iter::successors(tree.node_at(0), Node::next_sibling);
    assert_eq!(siblings.filter(|node| node.parent() == Some(tree.root())).count(), wide.len());
    let deep = "[".repeat(50_000) + &"]".repeat(50_000);
    assert_eq!(parser.parse(&deep).unwrap().node_at(50_000).unwrap().ancestors().count(), 50_000);
}
