//! Typed actions.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use fastrand::Rng;
use lrmix::{Actions, ErrorKind, Node, Parser};

use crate::random_grammar::{METHODS, RandomGrammar};
use crate::support::*;

/// Describes each value of a JSON text with its span, and counts them in the state.
pub fn describe_json() -> Actions<'static, String, usize> {
    let list = |actions: Actions<'static, String, usize>, name| {
        actions.list(name, move |context, values| {
            *context.state() += 1;
            Ok(format!("{name}{:?}[{}]", context.span(), values.collect::<String>()))
        })
    };
    let actions = Actions::new().token("STRING", |_, text| Ok(text.into()));
    ["value", "member"].into_iter().fold(actions, list)
}

/// What [`describe_json`] gives, from a tree.
pub fn fold_json(node: Node<'_>) -> String {
    match node.name() {
        "STRING" => node.text().into(),
        _ if node.is_token() => String::new(),
        name => {
            format!(
                "{name}{:?}[{}]",
                node.span(),
                node.children().map(fold_json).collect::<String>()
            )
        }
    }
}

#[test]
fn actions_equal_a_fold_over_the_tree() {
    let random = &mut Rng::with_seed(1);
    let texts = [0, 10, 300, 3000].map(|size| json_text(random, size));
    for (name, parser) in on_every_program(&bundled("json")) {
        let evaluator = describe_json().build(&parser).unwrap();
        for text in &texts {
            let (tree, mut count) = (parser.parse(text).unwrap(), 0);
            let value = verdict(evaluator.run_with(text, &mut count));
            assert_same(&value, &Ok(fold_json(tree.root())), &name);
            assert_eq!(count, tree.root().descendants().filter(|node| !node.is_token()).count());
        }
    }
}

#[test]
fn actions_rebuild_the_tree_of_a_random_grammar() {
    for (seed, method) in (0..8).zip(METHODS.into_iter().cycle()) {
        let random = &mut Rng::with_seed(seed);
        let grammar = RandomGrammar::without_conflicts(random, method);
        let inputs = grammar.inputs(random, 12);
        for (name, parser) in on_every_engine(&grammar.builder()) {
            let mut actions = Actions::<String>::new();
            for token in ["'a'", "'b'", "'c'", "'d'"] {
                actions = actions.token(token, |_, text| Ok(format!(" {text:?}")));
            }
            for rule in ["S", "T", "U", "V"].into_iter().filter(|&rule| parser.kind(rule).is_some())
            {
                actions = actions.list(rule, move |_, values| {
                    Ok(format!(" ({rule}{})", String::from_iter(values)))
                });
            }
            let evaluator = actions.build(&parser).unwrap();
            for input in &inputs {
                let wanted = verdict(parser.parse(input).map(|tree| format!(" {tree}")));
                let context = format_args!("{name}, on `{input}` with\n{}", grammar.text);
                assert_same(&verdict(evaluator.run(input)), &wanted, context);
            }
        }
    }
}

#[test]
fn actions_see_the_spans_of_the_tree_where_rules_are_empty() {
    let grammar = r#"%skip " " %% s: e e 'a' e | '(' e s e ')' t; t: e | e 'b'; e: %empty;"#;
    let note = |actions: Actions<'static, (), Vec<Range<usize>>>, name| {
        actions.list(name, |context, _| {
            let span = context.span();
            context.state().push(span);
            Ok(())
        })
    };
    let parser = Parser::new(grammar).unwrap();
    let evaluator = ["s", "t", "e"].into_iter().fold(Actions::new(), note).build(&parser).unwrap();
    for text in [" a ", " ( ( a ) b ) "] {
        let (tree, mut spans) = (parser.parse(text).unwrap(), Vec::new());
        evaluator.run_with(text, &mut spans).unwrap();
        let wanted = tree.walk().filter_map(|visit| match visit {
            lrmix::Visit::Leave(node) if !node.is_token() => {
                // An action runs before its parent's start is known.
                let after_last_token = node.span().start - node.text_before().len();
                Some(if node.span().is_empty() {
                    after_last_token..after_last_token
                } else {
                    node.span()
                })
            }
            _ => None,
        });
        assert_eq!(spans, wanted.collect::<Vec<_>>());
    }
}

const WORDS: &str = r#"%token WORD /[a-z]+/ %token NUMBER /[0-9]+/ %skip /\s+/
    %% list: item*; item: WORD #word | NUMBER #number | '(' list ')' | WORD '=' item #pair;"#;

#[test]
fn values_borrow_from_the_input() {
    let (parser, text) = (Parser::new(WORDS).unwrap(), String::from("ab (cde f) gh"));
    let longest = Actions::<&str>::new()
        .borrow_token("WORD", |_, word| Ok(word))
        .borrow_token("NUMBER", |_, number| Ok(number))
        .rule("#pair", |_, [key, _]| Ok(key))
        .list("list", |_, words| Ok(words.max_by_key(|word| word.len()).unwrap_or("")))
        .build(&parser)
        .unwrap();
    assert!(std::ptr::eq(longest.run_borrowing(&text, &mut ()).unwrap(), &text[4..7]));
    assert_eq!(longest.run(&text).unwrap_err().kind(), ErrorKind::Usage);
    assert_eq!(longest.stream(&mut ()).unwrap_err().kind(), ErrorKind::Usage);
}

fn sums() -> Actions<'static, u8> {
    Actions::new()
        .token("NUMBER", |_, digits| Ok(digits.parse()?))
        .rule("#word", |_, []| Err("no words, please".into()))
        .rule("#pair", |context, [_]| {
            let start = context.span().start;
            context.blame(start..start + 1);
            Err("no pairs either".into())
        })
        .list("list", |_, mut values| values.try_fold(0, u8::checked_add).ok_or("too much".into()))
}

#[test]
fn a_spliced_rule_passes_all_its_values_on() {
    let evaluator = Actions::<String>::new()
        .token("WORD", |_, word| Ok(word.into()))
        .splice("item")
        .list("list", |_, words| Ok(format!("<{}>", words.collect::<Vec<_>>().join(","))))
        .build(&Parser::new(WORDS).unwrap());
    assert_eq!(evaluator.unwrap().run("a = b = c 1 (d = 2)").unwrap(), "<a,b,c,<d>>");
}

#[test]
fn an_evaluator_outlives_its_inputs() {
    let sum = sums().build(&Parser::new(WORDS).unwrap()).unwrap();
    for number in 0..100 {
        assert_eq!(sum.run(&format!("{number} 1")).unwrap(), number + 1);
    }
}

#[test]
fn an_action_fails_with_its_own_error_and_a_span() {
    for (name, parser) in on_every_engine(&Parser::builder(WORDS)) {
        let sum = sums().build(&parser).unwrap();
        assert_eq!(sum.run("1 (2 3) ()").unwrap(), 6, "{name}");
        for (text, part, message) in [
            ("1 ( 200\n100 ) 2", "200\n100", "input:1:5: too much"),
            ("1\n word", "word", "input:2:2: no words, please"),
            ("1 key = 2", "k", "input:1:3: no pairs either"),
        ] {
            let error = sum.run(text).unwrap_err();
            assert_eq!((error.kind(), blamed(&error, text)), (ErrorKind::Action, part), "{name}");
            assert_eq!(error.to_string(), message);
        }
        let source = sum.run("1 256").unwrap_err().into_source().unwrap();
        assert!(source.is::<std::num::ParseIntError>());
        assert_eq!(sum.run("1 )").unwrap_err().kind(), ErrorKind::Syntax);
    }
}

#[test]
fn actions_that_do_not_fit_the_grammar_are_refused_when_they_are_built() {
    let parser = Parser::new(WORDS).unwrap();
    let zero = |_: &mut lrmix::Context<'_, ()>, []: [u8; 0]| Ok(0);
    for (actions, message, note) in [
        (sums().rule("itme", zero), "the rule `itme`", "did you mean `item`?"),
        (sums().splice("itme"), "the rule `itme`", "did you mean `item`?"),
        (sums().rule("#wodr", zero), "the label `wodr`", "did you mean `word`?"),
        (sums().rule("pair", zero), "the rule `pair`", "write `#pair`"),
        (sums().token("NUMBR", |_, _| Ok(0)), "the token `NUMBR`", "did you mean `NUMBER`?"),
        (sums().rule("#number", zero), "takes 0 values", "give values"),
        (sums().rule("list", zero), "a varying number of values", "`Actions::list`"),
        (Actions::new().list("item", |_, _| Ok(0)), "needs an action", "give values"),
    ] {
        let error = actions.build(&parser).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Usage);
        assert!(error.to_string().contains(message), "{error:?}");
        assert!(error.diagnostic().notes().any(|text| text.contains(note)), "{error:?}");
    }
}

#[test]
fn every_value_is_dropped_once_after_a_panic_or_an_error() {
    // Each value holds a count of the witness, so a leak or a second drop would change it.
    let witness = Arc::new(());
    for (name, parser) in on_every_engine(&Parser::builder(WORDS)) {
        let evaluator = Actions::<Vec<Arc<()>>>::new()
            .token("NUMBER", |_, _| Ok(vec![Arc::clone(&witness)]))
            .rule("#word", |_, []| Err("a word".into()))
            .rule("#pair", |_, [_held]| std::panic::resume_unwind(Box::new("a pair")))
            .list("list", |_, values| Ok(values.flatten().collect()))
            .build(&parser)
            .unwrap();
        let start = "1 (2 3 (4) ".repeat(500);
        for _ in 0..2 {
            let run = |end: &str| evaluator.run(&format!("{start}{end}")).map(|all| all.len());
            let payload = catch_unwind(AssertUnwindSafe(|| run("a = (5 6) 7"))).unwrap_err();
            assert_eq!(payload.downcast_ref(), Some(&"a pair"), "{name}");
            assert_eq!(run("a 1").unwrap_err().kind(), ErrorKind::Action, "{name}");
            assert_eq!(run("=").unwrap_err().kind(), ErrorKind::Syntax, "{name}");
            assert_eq!(run(&")".repeat(500)).unwrap(), 2000, "{name}");
            assert_eq!(Arc::strong_count(&witness), 1, "{name}");
        }
    }
}

#[test]
fn an_action_may_use_its_own_parser() {
    let parser = bundled("json").patience(0).build().unwrap();
    let inner = parser.clone();
    let evaluator = Actions::<usize>::new()
        .token("STRING", move |_, text| {
            Ok(inner.parse(text.trim_matches('"'))?.root().children().len())
        })
        .list("value", |_, values| Ok(values.sum()))
        .list("member", |_, values| Ok(values.sum()))
        .build(&parser)
        .unwrap();
    assert_eq!(evaluator.run(r#"["[1, 2]", ["[]"]]"#).unwrap(), 7);
}
