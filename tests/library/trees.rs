//! Reading a tree.

use fastrand::Rng;
use lrmix::{Node, Parser, Tree, Visit};

use crate::support::*;

const CALLS: &str = r"
    %token NAME /\p{L}+/
    %skip /[ \t\r\n]+|#[^\n]*/
    %%
    call : NAME[callee] '(' separated(_argument, ',')[argument] ')' _suffix?  #call
         | NAME                                                               #variable
         | '[' nothing call[element]* nothing ']'                             #list
         ;
    _argument : call | NAME[key] '=' call ;
    _suffix : '!' NAME[effect] ;
    nothing : %empty ;";

fn check(text: &str, test: impl Fn(&Parser, Tree<'_>)) {
    for (_, parser) in on_every_engine(&Parser::builder(CALLS)) {
        test(&parser, parser.parse(text).unwrap());
    }
}

fn children(node: Node<'_>) -> String {
    let describe = |child: Node<'_>| match child.field_name() {
        Some(field) => format!("{field}:{}", child.text()),
        None => child.text().into(),
    };
    node.children().map(describe).collect::<Vec<_>>().join(" ")
}

#[test]
fn fields_reach_through_spliced_rules_and_repetitions() {
    check("f(a, k=[x y], g())!io", |parser, tree| {
        let wanted =
            "callee:f ( argument:a , key:k argument:= argument:[x y] , argument:g() ) ! effect:io";
        assert_eq!(children(tree.root()), wanted);
        let list = tree.root().children().find(|node| node.label() == parser.label("list"));
        assert_eq!(children(list.unwrap()), "[  element:x element:y  ]");
        assert_eq!(tree.root().child(parser.field("effect").unwrap()).unwrap().text(), "io");
        assert_eq!(tree.root().child(parser.field("element").unwrap()), None);
    });
}

#[test]
fn names_are_looked_up_once() {
    check("f(a)", |parser, tree| {
        let (root, name) = (tree.root(), parser.kind("NAME").unwrap());
        assert_eq!((Some(root.kind()), root.label_name()), (parser.kind("call"), Some("call")));
        let kinds: Vec<_> = root.children().map(|child| Some(child.kind())).collect();
        assert_eq!(kinds, ["NAME", "'('", "call", "')'"].map(|name| parser.kind(name)));
        assert!(name.is_token() && !root.kind().is_token());
        assert_eq!(parser.name(name), Some("NAME"));
        assert_eq!((parser.kind("no"), parser.field("no"), parser.label("no")), (None, None, None));
    });
}

#[test]
fn a_span_runs_from_the_first_token_to_the_last() {
    check("  [ a  ]  ", |_, tree| {
        let spans: Vec<_> = tree.root().descendants().map(|node| node.span()).collect();
        assert_eq!(spans, [2..8, 2..3, 3..3, 4..5, 4..5, 5..5, 7..8]);
    });
    for (name, parser) in on_every_engine(&bundled("sexp")) {
        let tree = parser.parse(" ; nothing").unwrap();
        assert_eq!((tree.root().span(), tree.to_string()), (0..0, "(document)".into()), "{name}");
    }
}

#[test]
fn lines_and_columns_count_characters() {
    let text = json_text(&mut Rng::with_seed(1), 5000);
    let tree = bundled("json").build().unwrap().parse(&text).unwrap();
    for node in tree.root().descendants() {
        let lines: Vec<_> = text[..node.span().start].split('\n').collect();
        let wanted = (lines.len(), lines[lines.len() - 1].chars().count() + 1);
        assert_eq!((node.line(), node.column()), wanted);
    }
}

#[test]
fn tokens_and_skipped_text_make_up_the_input() {
    let text = "# first\n f( # second\n\t[ é ] ,b) # last";
    check(text, |_, tree| {
        let tokens = tree.root().descendants().filter(Node::is_token);
        let pieces = tokens.flat_map(|token| [token.text_before(), token.text()]);
        assert_eq!(pieces.chain([tree.text_after()]).collect::<String>(), text);
        assert_eq!((tree.root().text_before(), tree.text_after()), ("# first\n ", " # last"));
    });
}

fn recurse<'tree>(node: Node<'tree>, visits: &mut Vec<Visit<'tree>>) {
    visits.push(Visit::Enter(node));
    node.children().for_each(|child| recurse(child, visits));
    visits.push(Visit::Leave(node));
}

#[test]
fn the_cursor_and_the_walk_follow_the_children() {
    let text = lua_text(&mut Rng::with_seed(1), 2000);
    let tree = bundled("lua").build().unwrap().parse(&text).unwrap();
    let mut wanted = Vec::new();
    recurse(tree.root(), &mut wanted);
    assert_eq!(tree.walk().collect::<Vec<_>>(), wanted);

    let (mut cursor, mut found) = (tree.cursor(), Vec::new());
    'nodes: loop {
        found.push(Visit::Enter(cursor.node()));
        if cursor.go_to_first_child() {
            assert!(!cursor.go_to_previous_sibling());
            continue;
        }
        loop {
            let left = cursor.node();
            found.push(Visit::Leave(left));
            if cursor.go_to_next_sibling() {
                assert!(cursor.go_to_previous_sibling() && cursor.node() == left);
                assert!(cursor.go_to_next_sibling());
                break;
            }
            if !cursor.go_to_parent() {
                break 'nodes;
            }
        }
    }
    assert_eq!((found, cursor.depth()), (wanted, 0));
}

#[test]
fn a_tree_outlives_its_parser_and_later_parses() {
    let parser = bundled("json").build().unwrap();
    let texts = [100, 100_000, 50, 60_000].map(|size| json_text(&mut Rng::with_seed(1), size));
    let wanted = texts.each_ref().map(|text| parser.parse(text).unwrap().to_string());
    let trees = texts.map(|text| parser.parse(&text).unwrap().into_owned());
    drop(parser);
    assert_eq!(trees.map(|tree| tree.to_string()), wanted);
}

#[test]
fn printing_escapes_what_a_terminal_would_act_on() {
    let parser = Parser::new("%token ANY /.+/s %% all: ANY;").unwrap();
    assert_eq!(parser.parse("\"\\\x1b\né").unwrap().to_string(), r#"(all "\"\\\u{1b}\né")"#);
}
