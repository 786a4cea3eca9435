//! Real Lark grammars, each with the options that its project gives to Lark, and with its inputs.

use lrmix::lark::{Algorithm, Indenter, Item, Options, Priority};
use lrmix::{Engine, Grammar, Parser};
use serde_json::Value;

use crate::support::{corpus, files, read};

fn options(given: &Value) -> Options {
    let starts =
        given["start"].as_array().map_or(std::slice::from_ref(&given["start"]), Vec::as_slice);
    let options = starts.iter().filter_map(Value::as_str).fold(Options::default(), Options::start);
    let flags = match given["g_regex_flags"].as_u64() {
        None => "",
        Some(8) => "m",
        Some(other) => panic!("the flags {other} have no letters here"),
    };
    let options =
        given.get("indenter").into_iter().fold(options, |it, _| it.indenter(Indenter::python()));
    options
        .parser(if given["parser"] == "lalr" { Algorithm::Lalr } else { Algorithm::Earley })
        .priority(if given["priority"] == "invert" { Priority::Invert } else { Priority::Normal })
        .keep_all_tokens(given["keep_all_tokens"] == true)
        .maybe_placeholders(given["maybe_placeholders"] != false)
        .g_regex_flags(flags)
}

#[test]
#[ignore = "needs the corpus"]
fn real_grammars_accept_their_inputs() {
    for path in files(corpus("lark"), &["json"]) {
        let (folder, given) =
            (path.parent().unwrap(), serde_json::from_str::<Value>(&read(&path)).unwrap());
        let grammar = Grammar::new(&read(folder.join("grammar.lark")))
            .with_lark(options(&given).import_path(folder));
        let parser = Parser::new(&grammar).unwrap_or_else(|error| panic!("{path:?}: {error:?}"));
        let table = (given["parser"] == "lalr")
            .then(|| Parser::builder(grammar).engine(Engine::Table).build().unwrap());
        // The one grammar with an indenter is Python's, and the corpus has no inputs for it.
        let inputs = match given.get("indenter") {
            Some(_) => {
                vec!["if a:\n\tmatch = [x ** 2\n for x in range(0x10)]\nf(*'a', k=1)\n".to_owned()]
            }
            None => files(folder.join("inputs"), &["txt"]).into_iter().map(read).collect(),
        };
        for input in inputs {
            let tree = parser.parse(&input).unwrap_or_else(|error| panic!("{path:?}: {error:?}"));
            let shaped = tree.lark().unwrap();
            assert!(
                shaped.items().iter().any(|item| matches!(item, Item::Branch(_))),
                "{path:?}: {input}"
            );
            if let Some(table) = &table {
                assert_eq!(
                    table.parse(&input).unwrap().lark().unwrap().to_string(),
                    shaped.to_string()
                );
            }
        }
    }
}
