//! The arithmetic examples of Bour's thesis give its results.

use lrmix_diagnostics::spec::{Situation, enumerate, interpret};

use crate::support::{compile, fail, says, table};

/// The grammar of chapters 1 to 3.
const ARITHMETIC: &str = "%token i /[0-9]+/ %%
    E: T | T '+' E;
    T: F | F '*' T;
    F: i | '(' E ')';";

/// The grammar of chapter 7.
const CALCULATOR: &str = r"%token INT /[0-9]+/
    %token PLUS /\+/
    %token MINUS /-/
    %token TIMES /\*/
    %token DIV /\//
    %token LPAREN /\(/
    %token RPAREN /\)/
    %token EOL /;/
    %left PLUS MINUS
    %left TIMES DIV
    %nonassoc UMINUS
    %%
    main: expr EOL;
    expr: INT | LPAREN expr RPAREN | expr PLUS expr | expr MINUS expr | expr TIMES expr
        | expr DIV expr | MINUS expr %prec UMINUS;";

/// Figure 7.8.
const TENTATIVE: &str = r#"rule error_message = parse error
    | / . INT { "an integer" }
    | lpos=LPAREN; [expr / _* . RPAREN] { "a parenthesis for column {lpos.column}" }"#;

#[test]
fn a_reduction_takes_the_shortest_suffix_or_the_longest() {
    let table = table(ARITHMETIC);
    let bound = |pattern, input| says(&table, &format!("| {pattern} {{ \"{{v}}\" }}"), input);
    assert_eq!(bound("v=[E]", "(1+2+3"), "`3`");
    assert_eq!(bound("v=[[E]]", "(1+2+3"), "`1+2+3`");
    assert_eq!(bound("v=[E / F: '(' E . ')']", "(1+2+3"), "`1+2+3`");
    assert_eq!(bound("v=[E / F: '(' E . ')']", "1+2+3)"), "");
    assert_eq!(bound("v=[T]", "1+2*3*4)"), "`4`");
    assert_eq!(bound("v=[[T]]", "1+2*3*4)"), "`2*3*4`");
}

#[test]
fn ambiguous_matches_are_settled_as_in_section_3_1() {
    let table = table("%% s: 'a' 'b' 'c' 'd' | 'a' 'a' 'a' 'b' 'a' 'd';");
    let bound = |pattern, input| {
        says(&table, &format!("| {pattern} %partial {{ \"{{v}} {{v.column}}\" }}"), input)
    };
    assert_eq!(bound("'a'*; v='b'; 'a'*", "aaaba"), "`b` 4");
    assert_eq!(bound("(v='a' | 'a')", "a"), "`a` 1");
    assert_eq!(bound("('a' | v='a')", "a"), "");
    assert_eq!(bound("('a' | 'a'; 'b'); v=('c' | 'b'; 'c')", "abc"), "`c` 3");
}

#[test]
fn the_tentative_specification_has_its_messages_and_its_gap() {
    let table = table(CALCULATOR);
    assert_eq!(says(&table, TENTATIVE, "(1*2+"), "an integer");
    assert_eq!(says(&table, TENTATIVE, "2*(1+(3)"), "a parenthesis for column 3");
    let coverage = compile(&table, TENTATIVE).coverage(&mut |_| {}).unwrap();
    let gaps: Vec<_> = coverage.gaps.iter().map(|gap| &gap.spelling).collect();
    // The thesis has no `$end`: its parser stops after `EOL`.
    let after_line = "INT EOL @ $end, INT, PLUS, MINUS, TIMES, DIV, LPAREN, RPAREN, EOL";
    assert_eq!(gaps, ["INT @ $end, INT, LPAREN, RPAREN", &after_line.replace("$end, ", "")]);

    let rest = r#"| [expr] @ RPAREN { "a" } | [expr] @ LPAREN, INT, $end { "b" } | EOL { "c" }"#;
    let coverage = compile(&table, &format!("{TENTATIVE}{rest}")).coverage(&mut |_| {}).unwrap();
    assert!(coverage.is_complete() && coverage.diagnostics.is_empty(), "{coverage:?}");
}

#[test]
fn enumeration_has_the_lines_of_section_7_3_3() {
    let sentences = enumerate(&table(CALCULATOR), &mut |_| {}).unwrap();
    let listing: String = sentences.iter().map(ToString::to_string).collect();
    for expected in [
        "INT MINUS @ $end, PLUS, TIMES, DIV, RPAREN, EOL\n",
        "INT DIV @ $end, PLUS, TIMES, DIV, RPAREN, EOL\n",
        "LPAREN INT RPAREN @ $end, INT, LPAREN, RPAREN\n",
        "  pattern: / expr: expr MINUS . expr\n",
        "  pattern: [expr / expr: LPAREN expr . RPAREN]\n",
    ] {
        assert!(listing.contains(expected), "{expected} is not in\n{listing}");
    }
}

#[test]
fn the_interpreter_shows_both_reductions_of_section_7_3_2() {
    let table = table(CALCULATOR);
    let failure = fail(&table, "(1+2");
    let situation = Situation::of(&failure, b"(1+2").unwrap();
    let shown = interpret(&table, &situation, Some(&compile(&table, TENTATIVE))).unwrap();
    let expected = "\
lookahead: @ $end
stack, top first; above each symbol, the patterns that can follow it:
    / expr: INT .
- INT  `2`
    [expr / expr: expr . PLUS expr
          / expr: expr PLUS expr .
          / expr: expr . MINUS expr
          / expr: expr . TIMES expr
          / expr: expr . DIV expr]
- PLUS  `+`
- expr  `1`
    [expr / expr: LPAREN expr . RPAREN
          / expr: expr . PLUS expr
          / expr: expr . MINUS expr
          / expr: expr . TIMES expr
          / expr: expr . DIV expr]
- LPAREN  `(`
- (start)
clauses that match, by priority:
  line 3, in rule error_message: a parenthesis for column 1
";
    assert_eq!(shown.to_string(), expected);
}
