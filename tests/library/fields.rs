//! Actions that ask for values by field, and actions that borrow from inputs which come and go.

use lrmix::{Actions, Borrowing, BorrowingActions, ErrorKind, Parser};

use crate::support::{blamed, on_every_engine};

const CALLS: &str = "%token N /[a-z]/ %%
    call: N[callee] '(' (value[argument] (',' value[argument])*)? ')' _tail? '!'[bang]? N?;
    value: inner; inner: call[nested] | '#' N[other];
    _tail: ':' N[kind];";

#[test]
fn fields_come_through_spliced_rules_and_through_no_others() {
    let long = format!("f({}#x)", "g(),".repeat(500));
    for (engine, parser) in on_every_engine(&Parser::builder(CALLS)) {
        let evaluator = Actions::<String>::new()
            .token("N", |_, letter| Ok(letter.into()))
            .fields("call", |_, mut call| {
                let (kind, callee) = (call.optional("kind")?, call.one("callee")?);
                let arguments: String = call.all("argument")?.collect();
                let rest: String = call.unnamed().collect();
                Ok(format!("{callee}<{arguments}|{}|{rest}>", kind.unwrap_or_default()))
            })
            .build(&parser)
            .unwrap();
        for (text, wanted) in [
            ("f()", "f<||>"),
            ("f():k", "f<|k|>"),
            ("f()k", "f<||k>"),
            ("f(#a,g(#b):c,#d)!e", "f<ag<b|c|>d||e>"),
            (&long, &format!("f<{}x||>", "g<||>".repeat(500))),
        ] {
            assert_eq!(evaluator.run(text).unwrap(), wanted, "on {engine}");
        }
        let mut state = ();
        let mut stream = evaluator.stream(&mut state).unwrap();
        "f(#a,#b):c".bytes().for_each(|byte| stream.push([byte]).unwrap());
        assert_eq!(stream.finish().unwrap(), "f<ab|c|>");
    }
}

#[test]
fn a_field_that_cannot_give_one_value_is_an_error() {
    let parser = Parser::new(CALLS).unwrap();
    for (field, wanted) in [
        ("calee", "did you mean `callee`?"),
        ("bang", "no field `bang` that gives a value"),
        ("other", "no field `other`"),
        ("kind", "has no value here"),
        ("argument", "has several values here"),
    ] {
        let actions = Actions::<()>::new().token("N", |_, _| Ok(()));
        let evaluator = actions.fields("call", |_, mut call| call.one(field)).build(&parser);
        let error = evaluator.unwrap().run("f(#a,#b)!").unwrap_err();
        assert_eq!((error.kind(), blamed(&error, "f(#a,#b)!")), (ErrorKind::Action, "f(#a,#b)!"));
        assert!(error.to_string().contains(wanted), "{error}");
    }
}

#[test]
fn one_borrowing_evaluator_serves_inputs_on_several_threads() {
    struct Slices;
    impl Borrowing for Slices {
        type Value<'text> = &'text str;
    }
    let parser = Parser::new(
        "%token W /[a-z]+/ %% all: pair | '(' pair ')' #whole | '-' W[word] #named;
                              pair: W '=' W;",
    )
    .unwrap();
    let evaluator = BorrowingActions::<Slices, usize>::new()
        .token("W", |context, word| {
            *context.state() += 1;
            Ok(word)
        })
        .rule("pair", |_, [a, b]| Ok(a.max(b)))
        .list("#whole", |context, _| Ok(context.text()?))
        .fields("#named", |_, mut fields| fields.one("word"))
        .build(&parser)
        .unwrap();
    std::thread::scope(|scope| {
        for (text, span, count) in [("a=bc", 2..4, 2), ("(a=b)", 0..5, 2), ("-z", 1..2, 1)] {
            let evaluator = &evaluator;
            scope.spawn(move || {
                let (input, mut words) = (text.to_owned(), 0);
                assert!(std::ptr::eq(
                    evaluator.run_with(&input, &mut words).unwrap(),
                    &input[span]
                ));
                assert_eq!(words, count);
            });
        }
    });
}
