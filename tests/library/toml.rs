//! The bundled `toml`, on the corners where a token depends on its place.

use crate::support::*;

#[test]
fn a_key_may_look_like_any_value() {
    let text = "1979-05-27 = 1979-05-27 # é\r\ntrue = true\n3.14 = 3.14\n[[a . 'b']]\n\
        c = [[1],\n {d = inf}, [07:32:00]]\ne = \"\"\"\n\"\"f\\ \n\"\"\"\"";
    let wanted = "date boolean float array_of_tables array array integer inline_table float array time string";
    for (name, parser) in on_every_engine(&bundled("toml")) {
        let tree = parser.parse(text).unwrap();
        let labels: Vec<_> =
            tree.root().descendants().filter_map(|node| node.label_name()).collect();
        assert_eq!(labels.join(" "), wanted, "{name}");
    }
}

#[test]
fn what_the_specification_forbids_is_rejected() {
    let parser = bundled("toml").build().unwrap();
    for text in [
        "a = 01",
        "a = 1 b = 2",
        "a = 1__0",
        "a = 2000-13-01",
        "a = 24:00:00",
        r#"a = "\uD800""#,
        "a = ''''''''''",
        "a = {b = 1,}",
        "a = {b = 1\n}",
        "'''a''' = 1",
        "[ [a]]",
        "[[a] ]",
        "a = 1\r",
        "# \x7F",
    ] {
        assert!(!parser.accepts(text).unwrap(), "{text}");
    }
}
