//! The general parser `glr`: on random grammars beside independent parsers, and with each feature.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use fastrand::Rng;
use lrmix::{Actions, Ambiguity, Builder, Engine, ErrorKind, Input, Parser, Program, Token};

use crate::chart::count_trees;
use crate::earley;
use crate::random_grammar::{METHODS, RandomGrammar, TERMINALS};
use crate::seeds::for_each_seed;
use crate::support::*;

const SUMS: &str = "%glr-parser %% s: e | s ';' e; e: e '+' e | 'x';";

const ARROWS: &str = r#"%token ID /[a-z]+/ %skip /\s+/ %%
    prog: (e ';')*;
    e: ID | '(' separated1(e, ',') ')' | '(' separated(param, ',') ')' "=>" e;
    param: ID;"#;

const GENERICS: &str = r#"%contextual %token ID /[a-z]+/ %skip / / %%
    all: s*;
    s: type ID '=' ID ';' | e ';';
    type: name | name '<' type '>';
    name: ID;
    e: atom | e '<' atom | e ">>" atom;
    atom: ID;"#;

fn glr(grammar: &str) -> Vec<(String, Parser)> {
    with_program(&Parser::builder(grammar), Program::Glr)
}

/// Both parsers that take every action of a conflict.
fn searching(grammar: &str) -> Vec<(String, Parser)> {
    glr(grammar)
        .into_iter()
        .chain(with_program(&Parser::builder(grammar), Program::Backtrack))
        .collect()
}

fn interpreted(builder: Builder, program: Program) -> Parser {
    build(&builder.program(program), Tier::Residual)
}

fn count(parser: &Parser, input: &str) -> String {
    parser.parse_forest(input).unwrap().count().to_string()
}

fn sum(operands: usize) -> String {
    vec!["x"; operands].join("+")
}

/// Every string of `letters` up to `length`.
fn strings(letters: &[u8], length: usize) -> Vec<String> {
    let mut all = vec![String::new()];
    let mut done = 0;
    while all[done].len() < length {
        all.extend(Vec::from_iter(
            letters.iter().map(|&it| format!("{}{}", all[done], it as char)),
        ));
        done += 1;
    }
    all
}

/// A grammar over two letters, so that most have conflicts and many have cycles.
fn any_grammar(random: &mut Rng) -> RandomGrammar {
    let method = pick(random, &METHODS);
    RandomGrammar::unrestricted(random, method, &TERMINALS[..2])
}

#[test]
fn verdicts_and_counts_are_those_of_a_chart_parser() {
    let seen = std::sync::Mutex::new(BTreeSet::new());
    for_each_seed(24, |random| {
        let grammar = any_grammar(random);
        let parsers = with_program(&grammar.builder(), Program::Glr);
        for input in strings(&TERMINALS[..2], 5) {
            let wanted = earley::recognize(&grammar.rules, input.as_bytes())
                .map(|()| count_trees(&grammar.rules, input.as_bytes()));
            seen.lock().unwrap().insert(wanted.ok().map(|count| count.map(|it| it.min(2))));
            for (name, parser) in &parsers {
                let found = parser.parse_forest(&input).map(|forest| forest.count().to_u128());
                let found = found.map_err(|error| error.token_index().expect(&grammar.text));
                assert_eq!(found, wanted, "{name}, on `{input}` with\n{}", grammar.text);
            }
        }
    });
    assert_eq!(seen.into_inner().unwrap().len(), 4, "no, one, several and endlessly many trees");
}

#[test]
fn a_forest_gives_each_tree_once_and_the_parsed_one_first() {
    for_each_seed(30, |random| {
        let grammar = any_grammar(random);
        let parser = interpreted(grammar.builder(), Program::Glr);
        // Two equal rules give trees that look alike.
        let different = BTreeSet::from_iter(grammar.rules.iter().map(|it| (it.left, &it.right)));
        let has_twins = different.len() < grammar.rules.len();
        for input in strings(&TERMINALS[..2], 4) {
            let Ok(forest) = parser.parse_forest(&input) else { continue };
            let trees: Vec<_> =
                forest.trees().take(20).map(|tree| outline(tree.unwrap())).collect();
            let wanted = forest.count().to_u128().map_or(20, |count| count.min(20) as usize);
            let context = format!("`{input}` with\n{}", grammar.text);
            assert!(has_twins || BTreeSet::from_iter(&trees).len() == wanted, "{context}");
            assert_eq!(trees.len(), wanted, "{context}");
            assert_eq!(trees[0], outline(parser.parse(&input).unwrap()), "{context}");
        }
    });
}

#[test]
fn errors_prefixes_and_repairs_follow_every_stack() {
    for_each_seed(12, |random| {
        let grammar = any_grammar(random);
        let parser = interpreted(grammar.builder(), Program::Glr);
        let verdict = |text: &str| earley::recognize(&grammar.rules, text.as_bytes());
        for input in strings(&TERMINALS[..2], 4) {
            let Err(index) = verdict(&input) else { continue };
            let context = format!("`{input}` with\n{}", grammar.text);
            let next = ["a", "b"].map(|it| (format!("'{it}'"), format!("{}{it}", &input[..index])));
            let viable = next.into_iter().filter(|(_, longer)| verdict(longer) != Err(index));
            let end = verdict(&input[..index]).ok().map(|()| "$end".to_owned());
            let wanted: Vec<_> = end.into_iter().chain(viable.map(|it| it.0)).collect();
            assert_eq!(
                Rejection::from(parser.parse(&input).unwrap_err()).expected,
                wanted,
                "{context}"
            );

            let longest = (0..input.len()).rev().find(|&end| verdict(&input[..end]).is_ok());
            assert_eq!(parser.parse_prefix(&input).ok().map(|it| it.1), longest, "{context}");

            let recovered = parser.recover(&input).unwrap();
            assert_eq!(recovered.errors[0].token_index(), Some(index), "{context}");
            let tree = recovered.tree.expect(&context);
            let kept = tree.root().descendants().filter(|it| it.is_token() && !it.is_skipped());
            let repaired: String = kept.map(|token| token.name().trim_matches('\'')).collect();
            assert_eq!(verdict(&repaired), Ok(()), "{context}");
        }
    });
}

/// `backtrack` tries the actions in the preferred order, so its first success defines that reading.
#[test]
fn the_first_reading_is_the_one_that_backtracking_finds() {
    let ambiguous = std::sync::atomic::AtomicUsize::new(0);
    for_each_seed(100, |random| {
        let method = pick(random, &METHODS);
        let grammar = RandomGrammar::new(random, method);
        if lrmix_grammars::lr::has_hidden_left_recursion(
            &lrmix_grammars::read(&grammar.text).unwrap(),
        ) {
            return;
        }
        let [ours, theirs] =
            [Program::Glr, Program::Backtrack].map(|it| interpreted(grammar.builder(), it));
        for input in grammar.inputs(random, 12).iter().filter(|input| input.len() < 12) {
            let context = format_args!("`{input}` with\n{}", grammar.text);
            assert_same(
                &verdict(ours.reductions(input)),
                &verdict(theirs.reductions(input)),
                context,
            );
            if ours.parse_forest(input).is_ok_and(|forest| forest.is_ambiguous()) {
                ambiguous.fetch_add(1, std::sync::atomic::Ordering::Relaxed);
            }
        }
    });
    assert!(ambiguous.into_inner() > 20);
}

#[test]
fn a_chosen_program_wins_over_the_directive() {
    let grammar = format!("%glr-parser {ARROWS}");
    assert!(Parser::new(&grammar).unwrap().recognize("(a) => a;").is_ok());
    assert!(interpreted(Parser::builder(&grammar), Program::Cps).recognize("(a) => a;").is_err());
    let table = Parser::new(&grammar).unwrap().to_builder().engine(Engine::Table).build().unwrap();
    assert!(table.recognize("(a);").is_ok() && table.recognize("(a) => a;").is_err());
    assert!(table.warnings()[0].message().contains("`%glr-parser` has no effect"));
}

#[test]
fn a_copy_of_the_program_works_and_is_warned_of() {
    for (program, how) in [(Program::Glr, "can split"), (Program::Backtrack, "can seek back")] {
        let parser = Parser::builder(SUMS).program_text("own.mix", program.text()).build().unwrap();
        let tree = parser.parse("x+x+x").unwrap().to_string();
        assert_eq!(tree, r#"(s (e (e "x") "+" (e (e "x") "+" (e "x"))))"#);
        assert!(parser.warnings()[0].message().contains(how));
    }
}

#[test]
fn a_forest_that_a_program_has_spoilt_is_an_error() {
    for wrong in [
        "[rule, rest, first + 1, rank]",
        "[rule + 1000, first, rest, rank]",
        "[0, tell(forest), first, 0]",
    ] {
        let text = format!("import glr; fn reduction(rule, rank, first, rest) {{ {wrong} }}");
        let parser = Parser::builder(SUMS).program_text("own.mix", &text).build().unwrap();
        assert_eq!(parser.parse_forest("x+x+x").unwrap_err().kind(), ErrorKind::Program, "{wrong}");
    }
}

#[test]
fn dynamic_precedence_only_decides_between_rules_that_have_it() {
    let ranks = [
        (["%dprec 1", "%dprec 3", "%dprec 2"], "1", "b"),
        (["%dprec 1", "%dprec 1", "%dprec 2"], "1", "c"),
        (["%dprec 2", "%dprec 1", "%dprec 1"], "1", "a"),
        (["%dprec 1", "%dprec 2", "%dprec 2"], "2", "b"),
        (["%dprec 1", "", "%dprec 2"], "2", "b"),
        (["", "%dprec 1", "%dprec 2"], "2", "a"),
    ];
    for ([a, b, c], trees, first) in ranks {
        let grammar = format!("%% s: a {a} | b {b} | c {c}; a: 'x'; b: 'x'; c: 'x';");
        let parser = interpreted(Parser::builder(&grammar), Program::Glr);
        assert_eq!(count(&parser, "x"), trees, "{grammar}");
        assert_eq!(parser.parse("x").unwrap().to_string(), format!(r#"(s ({first} "x"))"#));
    }
    let cyclic = Parser::new("%glr-parser %% s: s %dprec 2 | 'x' %dprec 1;").unwrap();
    assert_eq!(cyclic.parse("x").unwrap().to_string(), r#"(s "x")"#);
    assert!(cyclic.warnings()[0].message().contains("derives itself"));
}

#[test]
fn a_message_shows_the_smallest_ambiguous_part() {
    let input = "x+x+x+x;x;x+x+x";
    let builder =
        Parser::builder("%glr-parser %% s: e | s ';' e; e: e '+' e | 'x' | 'x' ';' 'x' '!';");
    let (warning, parser) = (OnceLock::new(), builder.clone().build().unwrap());
    parser.recognize(Input::from("x+x;x").warn_into(&warning)).unwrap();
    assert!(warning.get().is_none());
    parser.recognize(Input::from(input).warn_into(&warning)).unwrap();
    let strict = builder.ambiguity(Ambiguity::Error).build().unwrap();
    let error = strict.parse(input).unwrap_err();
    assert_eq!((error.kind(), error.span()), (ErrorKind::Ambiguous, Some(0..5)));
    assert_eq!(strict.parse_forest(input).unwrap_err().span(), Some(0..5));
    for diagnostic in [warning.get().unwrap(), error.diagnostic()] {
        let readings = diagnostic.notes().take(2).filter_map(|it| Some(it.split_once(" is ")?.1));
        let wanted = [r#"(e (e "x+x") "+" (e "x"))"#, r#"(e (e "x") "+" (e "x+x"))"#];
        assert_eq!(BTreeSet::from_iter(readings), wanted.into());
    }
    assert_eq!(strict.parse("x+x+x;x;+").unwrap_err().kind(), ErrorKind::Syntax);
    assert_eq!(strict.recover("x+x+x;x;+x").unwrap().errors.len(), 1);
}

#[test]
fn counts_are_exact_beyond_any_machine_integer() {
    let parser = Parser::new(SUMS).unwrap();
    assert_eq!(count(&parser, &sum(72)), "5175569924646105559418940193995065716350");
    assert_eq!(
        count(&parser, &vec![sum(3); 130].join(";")),
        "1361129467683753853853498429727072845824"
    );
}

#[test]
fn readings_share_their_nodes() {
    let parser =
        Parser::new("%glr-parser %% s: a[left] a[right] 'y'* #pair; a: 'x' | 'x' 'x';").unwrap();
    let forest = parser.parse_forest("xxxyy").unwrap();
    let readings: Vec<_> = forest.root().readings().collect();
    let texts =
        readings.iter().map(|it| Vec::from_iter(it.children().iter().map(|child| child.text())));
    assert!(texts.eq([["xx", "x", "y", "y"], ["x", "xx", "y", "y"]]));
    assert_eq!(readings[0].children()[3], readings[1].children()[3]);
    assert_eq!(
        (readings[1].label_name(), readings[1].children()[1].field_name()),
        (Some("pair"), Some("right"))
    );
}

#[test]
fn actions_and_attributes_run_for_the_kept_reading_only() {
    let grammar = "%token N /[0-9]+/ %%
        s: dividing '!' => { $1 } | adding '?' => { $1 };
        dividing: first '/' N => { $1 / number($3) };
        adding: second '/' N => { $1 + number($3) };
        first: N => { number($1) };
        second: N => { 10 * number($1) };";
    for (name, parser) in glr(grammar) {
        assert_eq!((parser.evaluate("8/2!").unwrap(), parser.evaluate("8/0?").unwrap()), (4, 80));
        assert_eq!(parser.evaluate("8/0!").unwrap_err().span(), Some(0..3), "{name}");
        let note = |name| {
            move |context: &mut lrmix::Context<'_, Vec<_>>, []: [(); 0]| {
                context.state().push(name);
                Ok(())
            }
        };
        let actions = Actions::new().rule("first", note("first")).rule("second", note("second"));
        let (evaluator, mut ran) = (actions.build(&parser).unwrap(), Vec::new());
        evaluator.run_with("8/0?", &mut ran).unwrap();
        let mut kinds = ["N", "'/'", "N", "'!'"].into_iter().zip(0..);
        let next = |_: &mut _| {
            Ok(kinds.next().map(|(it, at)| Token::new(parser.kind(it).unwrap(), at..at + 1)))
        };
        evaluator.run_pulling("8/2!", &mut ran, next).unwrap();
        assert_eq!(ran, ["second", "first"], "{name}");
    }
}

#[test]
fn a_split_may_span_many_chunks_of_a_stream() {
    let name = "a".repeat(200);
    let long = format!("({}z) => z;", format!("{name},").repeat(800));
    let text = format!("{}{long}", format!("({name});\n").repeat(400));
    for program in [Program::Glr, Program::Backtrack] {
        let parser = Parser::builder(ARROWS).program(program).build().unwrap();
        let bytes = Actions::<usize>::new()
            .token("ID", |_, word| Ok(word.bytes().filter(u8::is_ascii_lowercase).count()))
            .list("e", |_, values| Ok(values.sum()))
            .list("prog", |_, values| Ok(values.sum()));
        let (evaluator, state) = (bytes.build(&parser).unwrap(), &mut ());
        let mut stream = evaluator.stream(state).unwrap();
        text.as_bytes().chunks(5000).try_for_each(|chunk| stream.push(chunk)).unwrap();
        assert_eq!(stream.finish().unwrap(), 1200 * 200 + 2);

        let (wrong, mut stream) = (text.replace("=> z", "z"), parser.recognize_stream().unwrap());
        let error = Rejection::from(stream.push(&wrong).unwrap_err());
        assert_eq!(error, parser.recognize(&wrong).unwrap_err().into());
        assert_eq!(error.expected, ["';'", r#""=>""#]);
    }
}

#[test]
fn a_stream_warns_of_an_ambiguity_that_it_has_passed() {
    let (parser, warning) = (Parser::new(SUMS).unwrap(), OnceLock::new());
    let mut stream = parser.recognize_stream().unwrap().warn_into(&warning);
    stream.push(format!("x;x+x+x{}", ";x".repeat(100_000))).unwrap();
    stream.finish().unwrap();
    assert_eq!(warning.get().unwrap().location().unwrap().column(), 6);
}

#[test]
fn recovery_and_prefixes_leave_valid_text_alone() {
    for (name, parser) in searching(ARROWS) {
        let recovered = parser.recover("(a, b) => a;\n(c) =>;\n(d) => d;").unwrap();
        assert_eq!(
            Vec::from_iter(recovered.errors.iter().map(|it| it.span())),
            [Some(19..20)],
            "{name}"
        );
        let tree = recovered.tree.unwrap();
        assert_eq!(tree.root().descendants().filter(|node| node.name() == "param").count(), 4);
        assert_eq!(parser.parse_prefix("(a, b) => a; (c) =>").unwrap().1, 12, "{name}");
    }
}

#[test]
fn a_repaired_tree_has_the_readings_that_parsing_gives() {
    let grammar = "%skip ' ' %% s: t*; t: a ';' %dprec 1 | b ';' %dprec 2 | e ';' ERROR; a: 'y'; b: 'y'; e: e '+' e | 'x';";
    let valid = r#"(t (b "y") ";") (t (e (e "x") "+" (e (e "x") "+" (e "x"))) ";")"#;
    for (error, broken) in
        [("", r#"(t (b "y") (SKIPPED "+") ";")"#), ("| error ';'", r#"(t (SKIPPED "y +") ";")"#)]
    {
        let parser = interpreted(Parser::builder(grammar.replace("ERROR", error)), Program::Glr);
        let recovered = parser.recover("y; x+x+x; y +; y; x+x+x;").unwrap();
        assert_eq!(recovered.tree.unwrap().to_string(), format!("(s {valid} {broken} {valid})"));
    }
}

#[test]
fn work_is_linear_while_few_stacks_are_alive_and_bounded_otherwise() {
    let steps = |grammar: &str, input: String| {
        let parser = interpreted(Parser::builder(grammar), Program::Glr);
        parser.parse(&input).unwrap();
        parser.statistics().interpreted_steps
    };
    let forked =
        "%% s: a nest 'x' | b nest 'x'; a: 'a'; b: 'a'; nest: '(' nest ')' | '(' nest ']' | 'n';";
    let nested = |depth| format!("a{}n{}x", "(".repeat(depth), ")".repeat(depth));
    assert!(steps(forked, nested(4000)) < 5 * steps(forked, nested(1000)));
    let long_rule = "%% e: e e e e e | e e | 'x';";
    assert!(steps(long_rule, "x".repeat(40)) < 12 * steps(long_rule, "x".repeat(20)));

    let builder = Parser::builder(SUMS).limits(limits(|limits| limits.memory = Some(100_000)));
    for (_, parser) in with_program(&builder, Program::Glr) {
        assert_limit(&parser.parse(&sum(300)).unwrap_err(), "memory");
        assert_limit(&parser.recover(&format!("+{}", sum(300))).unwrap_err(), "memory");
    }
}

#[test]
fn the_depth_of_a_stack_is_bounded_inside_a_split() {
    let grammar = "%% s: a nest* 'x' | b nest* 'y'; a: 'a'; b: 'a'; nest: '(' nest ')' | 'n';";
    let builder = Parser::builder(grammar).limits(limits(|limits| limits.stack_depth = 100));
    let nested = |depth| format!("a{}n{}y", "(".repeat(depth), ")".repeat(depth));
    for (name, parser) in with_program(&builder, Program::Glr) {
        parser.parse(&nested(90)).expect(&name);
        parser.parse(&format!("a{}y", "(n)".repeat(500))).expect(&name);
        assert_limit(&parser.parse(&nested(110)).unwrap_err(), "stack_depth");
    }
}

#[test]
fn a_conflict_that_the_next_tokens_settle_makes_no_graph() {
    let grammar = "%% all: s*; s: a '.' '.' 'x' | b '.' '.' 'y'; a: 'a'; b: 'a';";
    let unsplit = "import glr; fn split(state) { halt(1, 0) }";
    let parser = Parser::builder(grammar).program_text("unsplit.mix", unsplit).build().unwrap();
    let reductions = parser.reductions("a..ya..x").unwrap().to_string();
    assert!(reductions.contains("b/1 s/4") && reductions.contains("a/1 s/4"), "{reductions}");
}

#[test]
fn looking_ahead_does_not_multiply_the_code_by_the_words_that_can_come() {
    let list = |name| String::from_iter((0..40).map(|word| format!("\"w{word}\" {name} | ")));
    let (x, y) = (list("x"), list("y"));
    let grammar =
        format!("%skip ' ' %% all: s*; s: a x | b y; a: 'z'; b: 'z'; x: {x} 'p'; y: {y} 'q';");
    let parser = build(&Parser::builder(grammar).program(Program::Glr), Tier::Residual);
    let pairs = (0..40 * 40).map(|pair| format!("z w{} w{} w0 q ", pair / 40, pair % 40));
    parser.recognize(&String::from_iter(pairs)).unwrap();
    let functions = parser.statistics().specialized_functions;
    assert!(functions < 40 * 40, "{functions} functions");
}

#[test]
fn operators_add_no_readings() {
    for (rules, text) in [
        ("s: 'a'? 'b'? 'a'? 'c';", "abc"),
        ("s: 'a'* 'b' | 'a'* 'c' | 'a'+ 'd';", "aad"),
        ("s: ('a' 'b'?)* 'a'{2} 'c';", "abaaac"),
        ("s: 'a'{1,3} | ('a' | 'b')+ 'c';", "aa"),
        ("s: separated('a', ',') ','? 'c' | separated1('a', ',') 'd';", "a,a,c"),
        ("s: (t ';')* t?; t: 'a'+ 'b'*;", "ab;a;"),
    ] {
        let builder = Parser::builder(format!("%skip / / %% {rules}")).ambiguity(Ambiguity::Error);
        let parser = interpreted(builder, Program::Glr);
        parser.recognize(text).expect(rules);
        assert_eq!(count(&parser, text), "1", "{rules}");
    }
}

#[test]
fn in_context_a_keyword_is_tried_as_a_name_too() {
    let grammar = r#"%contextual %token ID /[a-z]+/ %skip / / %%
        s: "get" ID | ID '=' ID | ID ID '!' | "get" ID '!';"#;
    for (name, parser) in glr(grammar) {
        let counts = ["get a", "get = a", "get get", "get get!", "getter = get"]
            .map(|it| count(&parser, it));
        assert_eq!(counts, ["1", "1", "1", "2", "1"], "{name}");
        assert_eq!(Rejection::from(parser.parse("get !").unwrap_err()).expected, ["ID", "'='"]);
        assert_eq!(parser.parse_prefix("get = get =").unwrap().1, 9);
    }
    let reserved =
        interpreted(Parser::builder(format!(r#"%reserved "get" {grammar}"#)), Program::Glr);
    assert!(reserved.recognize("get a").is_ok() && reserved.recognize("get = a").is_err());
}

#[test]
fn in_context_each_stack_scans_for_itself() {
    let text = "a<b<c>> d = e; a<b<c>> d;";
    for (name, parser) in glr(GENERICS) {
        let tree = parser.parse(text).unwrap();
        let closers =
            tree.root().descendants().map(|it| it.text()).filter(|it| it.starts_with('>'));
        assert!(closers.eq([">", ">", ">>"]), "{name}");
        let mut stream = parser.parse_stream().unwrap();
        text.bytes().try_for_each(|byte| stream.push([byte])).unwrap();
        assert_eq!(stream.finish().unwrap().to_string(), tree.to_string());
        assert_eq!(parser.parse("a<b<c>> d = ;").unwrap_err().span(), Some(12..13));
    }
}

#[test]
fn in_context_recovery_lets_each_stack_scan_for_itself() {
    let valid = "a<b<c>> d = e; a<b<c>> d;";
    for grammar in [GENERICS, &GENERICS.replace("| e ';'", "| e ';' | error ';'")] {
        let parser = interpreted(Parser::builder(grammar), Program::Glr);
        let whole = parser.parse(valid).unwrap().to_string();
        let statements = &whole["(all ".len()..whole.len() - 1];
        for broken in ["a<b<c>> d = ;", "a<b<c>> d e;", "a<b<c>> ? d = e;", "a<b<>> d = e;"] {
            let text = format!("{valid} {broken} {valid}");
            let recovered = parser.recover(&text).unwrap();
            let spans = Vec::from_iter(recovered.errors.iter().map(|it| it.span()));
            assert_eq!(spans, [parser.parse(&text).unwrap_err().span()], "{broken}");
            let tree = recovered.tree.unwrap().to_string();
            assert_eq!(tree.matches(statements).count(), 2, "{broken}: {tree}");
        }
    }
    let parser = interpreted(Parser::builder(GENERICS), Program::Glr);
    let expected = |text: &str, offset| {
        let kinds = parser.expected_at(text, offset).unwrap();
        Vec::from_iter(kinds.into_iter().map(|it| parser.name(it).unwrap()))
    };
    assert_eq!(expected("a b c; a<b<c>> d = ", 19), ["ID"]);
    for text in ["a<b<c>> d = e;", "a<b<c>> d;"] {
        assert_eq!(expected(text, 6), ["'>'"], "{text}");
    }
}

#[test]
fn in_context_recovery_tells_keywords_from_names_as_parsing_does() {
    let grammar = r#"%contextual %token ID /[a-z]+/ %skip / / %%
        all: (s ';')*;
        s: "get" ID '!' %dprec 1 | ID ID '!' %dprec 2 | "get" ID '?' %dprec 2 | ID ID '?' %dprec 1 | ID '=' name;
        name: ID;"#;
    let parser = interpreted(Parser::builder(grammar), Program::Glr);
    let recovered = parser.recover("get a!; get a?; get = ; get = get;").unwrap();
    let [error] = &recovered.errors[..] else { panic!("{:?}", recovered.errors) };
    let &[lrmix::Edit::Insert { kind, .. }] = error.repair() else { panic!("{error:?}") };
    assert_eq!(parser.name(kind), Some("ID"));
    let [repaired, parsed] =
        [recovered.tree.unwrap(), parser.parse("get a!; get a?; get = b; get = get;").unwrap()]
            .map(|tree| Vec::from_iter(tree.root().descendants().map(|it| it.kind())));
    assert_eq!(repaired, parsed);
}

#[test]
fn in_context_any_text_is_repaired() {
    let parser = interpreted(
        Parser::builder(GENERICS.replace("| e ';'", r#"| e ';' | "get" e '=' ';'"#)),
        Program::Glr,
    );
    for_each_seed(40, |random| {
        let words = ["a<b", "<c", ">>", ">", " d", " get ", "=", ";", "?"];
        let text: String = (0..random.usize(..14)).map(|_| pick(random, &words)).collect();
        let recovered = parser.recover(&text).unwrap();
        let first = parser.parse(&text).err().map(|it| it.span().unwrap().start);
        assert_eq!(recovered.errors.first().map(|it| it.span().unwrap().start), first, "{text}");
        let tree = recovered.tree.expect(&text);
        let leaves = tree.root().descendants().filter(|it| it.is_token());
        let kept: String = leaves.map(|it| it.text()).collect();
        assert_eq!(kept.replace(' ', ""), text.replace(' ', ""));
        parser.expected_at(&text, random.usize(..=text.len())).unwrap();
    });
}

#[test]
fn a_message_names_the_tokens_of_readings_that_look_alike() {
    let grammar = r#"%glr-parser %contextual %token ID /[a-z]+/ %% s: "get" '!' | ID '!';"#;
    let parser = Parser::builder(grammar).ambiguity(Ambiguity::Error).build().unwrap();
    let error = parser.parse("get!").unwrap_err();
    let readings =
        error.diagnostic().notes().take(2).filter_map(|it| Some(it.split_once(" is ")?.1));
    assert!(readings.eq([r#"(s "get" "!")"#, r#"(s (ID "get") "!")"#]));
}

#[test]
fn a_rule_that_operators_give_twice_has_the_higher_dynamic_precedence() {
    for [one, other] in
        [["x? 'b' %dprec 1", "x 'b' 'c'? %dprec 3"], ["x 'b' %dprec 1", "x? 'b' %dprec 3"]]
    {
        for both in [format!("{one} | {other}"), format!("{other} | {one}")] {
            let grammar = format!("%glr-parser %% s: y 'b' %dprec 2 | {both}; x: 'a'; y: 'a';");
            let tree = Parser::new(&grammar).unwrap().parse("ab").unwrap();
            assert_eq!(tree.to_string(), r#"(s (x "a") "b")"#, "{grammar}");
        }
    }
}

#[test]
fn splits_go_across_indented_lines_and_tokens_that_look_ahead() {
    let grammar = r#"%indent NL IN OUT %token CALL /[a-z]+(?=\()/ %token ID /[a-z]+/ %skip / +/ %%
        file: s*;
        s: first block "yes" NL | second block "no" NL | CALL '(' ')' NL;
        first: ID; second: ID;
        block: ':' NL IN s+ OUT;"#;
    let text = "a:\n  b:\n    f()\n  no\nyes\n";
    for directive in ["", "%contextual"] {
        for (name, parser) in glr(&format!("{directive} {grammar}")) {
            let heads = |tree: lrmix::Tree<'_>| {
                let names = tree.root().descendants().map(|it| it.name().to_owned());
                Vec::from_iter(names.filter(|it| it == "first" || it == "second"))
            };
            assert_eq!(heads(parser.parse(text).unwrap()), ["first", "second"], "{name}");
            let mut stream = parser.parse_stream().unwrap();
            text.bytes().try_for_each(|byte| stream.push([byte])).unwrap();
            assert_eq!(heads(stream.finish().unwrap()), ["first", "second"], "{name}");

            let broken = text.replace("f()", "f(");
            assert!(parser.accepts(text).unwrap() && !parser.accepts(&broken).unwrap());
            let recovered = parser.recover(&broken).unwrap();
            assert_eq!(recovered.errors.len(), 1, "{directive} {name}");
            assert_eq!(heads(recovered.tree.unwrap()), ["first", "second"], "{name}");
            let expected = parser.expected_at(text, text.find("yes").unwrap() + 3).unwrap();
            assert_eq!(expected, [parser.kind("NL").unwrap()], "{directive} {name}");
            assert_eq!(parser.parse_prefix(&format!("{text}c:\n")).unwrap().1, text.len());
        }
    }
}

#[test]
fn a_parser_that_cannot_notice_an_ambiguity_says_so() {
    let builder = Parser::builder(SUMS).ambiguity(Ambiguity::Error);
    let warns = |builder: Builder| {
        builder.build().unwrap().warnings().iter().any(|it| it.message().contains("no ambiguity"))
    };
    assert!(warns(builder.clone().program(Program::Backtrack)));
    assert!(warns(builder.clone().program(Program::Cps)));
    assert!(warns(builder.clone().engine(Engine::Table)) && !warns(builder));
}

#[test]
fn in_context_two_cuts_that_parse_are_two_readings() {
    let grammar = r#"%contextual %token ID /[a-z]+/ %skip / / %%
        all: (s ';')*;
        s: type ID | e;
        type: name '<' name '<' name '>' '>';
        e: atom '<' atom '<' atom ">>" atom;
        name: ID;
        atom: ID;"#;
    let text = "a<b<c>> d; a<b<c> > d; a<b<c>>d;";
    for tier in [Tier::General, Tier::Residual] {
        let (name, parser) =
            (format!("{tier:?}"), build(&Parser::builder(grammar).program(Program::Glr), tier));
        let (forest, warning) = (parser.parse_forest(text).unwrap(), OnceLock::new());
        let closers = |tree: lrmix::Tree<'_>| {
            let tokens = tree.root().descendants().filter(|it| it.text().starts_with('>'));
            Vec::from_iter(tokens.map(|it| it.span().start))
        };
        let cuts = BTreeSet::from_iter(forest.trees().map(|tree| closers(tree.unwrap())));
        let wanted = [&[5][..], &[5, 6]]
            .map(|first| [&[28][..], &[28, 29]].map(|last| [first, &[16, 18], last].concat()));
        assert_eq!(cuts, wanted.into_iter().flatten().collect(), "{name}");
        let first = parser.parse(Input::from(text).warn_into(&warning)).unwrap();
        assert_eq!(first.to_string(), forest.trees().next().unwrap().unwrap().to_string());
        assert!(warning.get().unwrap().message().contains("this `s` has several"), "{name}");
    }
    let strict = interpreted(Parser::builder(grammar).ambiguity(Ambiguity::Error), Program::Glr);
    assert_eq!(strict.recognize(text).unwrap_err().kind(), ErrorKind::Ambiguous);
    let ranked = grammar.replace("type ID | e;", "type ID %dprec 2 | e %dprec 1;");
    let ranked = interpreted(Parser::builder(ranked), Program::Glr);
    assert_eq!(count(&ranked, text), "1");
    assert!(!ranked.parse(text).unwrap().to_string().contains(">>"));
    // An error far into a text is still explained after the tokens that lead to it.
    let long = format!("{}a<b<c>> ;", "a<b<c>> d; ".repeat(2000));
    assert_eq!(Rejection::from(ranked.parse(&long).unwrap_err()).expected, ["ID"]);
}

#[test]
fn in_context_counts_and_errors_are_those_without_context() {
    for_each_seed(12, |random| {
        let grammar = any_grammar(random);
        let builder = grammar.builder().mode(lrmix::Mode::Canonical).lookahead(1);
        let parsers =
            [false, true].map(|it| interpreted(builder.clone().contextual(it), Program::Glr));
        for input in strings(&TERMINALS[..2], 5) {
            let [wanted, found] = parsers.each_ref().map(|parser| {
                parser.parse_forest(&input).map(|it| it.count()).map_err(|error| error.span())
            });
            assert_eq!(wanted, found, "`{input}` with\n{}", grammar.text);
        }
    });
}
