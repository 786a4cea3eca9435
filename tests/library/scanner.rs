//! The scanner on every engine, against the `regex` crate and against tokens that are written out.

use std::fmt::Write;
use std::ops::Range;

use fastrand::Rng;
use lrmix::{ErrorKind, Grammar, Parser};
use regex::Regex;

use crate::support::*;

/// Longer than any token of the random inputs can be.
const LINE: usize = 80;

fn random_pattern(random: &mut Rng, depth: usize, is_lazy: bool) -> String {
    let atoms = ["a", "b", "c", "é", "語", "[ab]", "[^a\\n]", "[b-é]", ".", "(?i:A)", "[a ]"];
    if depth == 0 {
        return pick(random, &atoms).into();
    }
    let [first, second] = [(); 2].map(|()| random_pattern(random, depth - 1, is_lazy));
    match random.usize(..5) {
        0 => format!("(?:{first}|{second})"),
        1 => first + &second,
        2 => first,
        _ => {
            let quantifier = pick(random, &["*", "*", "+", "?", "{2,3}"]);
            format!("(?:{first}){quantifier}{}{second}", if is_lazy { "?" } else { "" })
        }
    }
}

struct Pattern {
    anchored: Regex,
    is_lazy: bool,
}

/// The tokens of `text` by trying every prefix, or the offset at which none matches.
fn reference(patterns: &[Pattern], text: &str) -> Result<Vec<(usize, Range<usize>)>, usize> {
    let (mut tokens, mut start) = (Vec::new(), 0);
    while start < text.len() {
        let line_end = text[start..].find('\n').map_or(text.len(), |at| start + at + 1);
        let matches = patterns.iter().enumerate().filter_map(|(index, pattern)| {
            if pattern.is_lazy {
                let length = pattern.anchored.find(&text[start..line_end])?.end();
                return Some((index, start..start + length));
            }
            let mut ends = (start + 1..=line_end).filter(|&end| {
                text.get(start..end).is_some_and(|prefix| pattern.anchored.is_match(prefix))
            });
            Some((index, start..ends.next_back()?))
        });
        let token = matches.rev().max_by_key(|(_, span)| span.end).ok_or(start)?;
        start = token.1.end;
        tokens.push(token);
    }
    Ok(tokens)
}

/// A line with runs that are longer than a vector.
fn random_line(random: &mut Rng) -> String {
    let mut line = String::new();
    while line.len() < LINE / 2 {
        let piece = pick(random, &["a", "a", "b", "c", "A", " ", "é", "語", "ab"]);
        line += &piece.repeat(pick(random, &[1, 1, 1, 2, 3, LINE / 2 / piece.len()]));
    }
    line + "\n"
}

#[test]
fn tokens_are_those_of_a_loop_over_prefixes() {
    let (mut accepted, mut rejected) = (0, 0);
    for seed in 0..40 {
        let random = &mut Rng::with_seed(seed);
        let mut sources: Vec<_> = (0..random.usize(1..5))
            .map(|_| {
                let is_lazy = random.usize(..4) == 0;
                // The class keeps the pattern from being a fixed text, which would win ties.
                let first = pick(random, &["[ab]", "[a-c]", "[^b\\n]"]);
                format!("{first}{}", random_pattern(random, 2, is_lazy))
            })
            .collect();
        sources.push(if seed % 4 == 0 { "[ab \\n]" } else { "(?s:.)" }.into());
        let (mut grammar, mut patterns) = (String::new(), Vec::new());
        for (index, source) in sources.iter().enumerate() {
            writeln!(grammar, "%token T{index} /{source}/").unwrap();
            let is_lazy = ["*?", "+?", "??", "}?"].iter().any(|lazy| source.contains(lazy));
            let anchored = format!("^(?:{source}){}", if is_lazy { "" } else { "$" });
            patterns.push(Pattern { anchored: Regex::new(&anchored).unwrap(), is_lazy });
        }
        let names: Vec<_> = (0..sources.len()).map(|index| format!("T{index}")).collect();
        write!(grammar, "%% all: ({})*;", names.join(" | ")).unwrap();

        // No token goes past a line's end, so the tokens of a long text are those of its lines.
        let lines: Vec<_> = (0..12).map(|_| random_line(random)).collect();
        let judged: Vec<_> = lines.iter().map(|line| (line, reference(&patterns, line))).collect();
        let (mut text, mut wanted) = (String::new(), Ok(Vec::new()));
        while let (Ok(tokens), true) =
            (&mut wanted, text.len() < if seed % 8 == 1 { 20_000 } else { 1000 })
        {
            let ((line, outcome), start) = (&judged[random.usize(..judged.len())], text.len());
            text += line;
            match outcome {
                Ok(more) => {
                    tokens.extend(more.iter().map(|(index, span)| {
                        (&*names[*index], start + span.start..start + span.end)
                    }))
                }
                Err(offset) => wanted = Err(start + offset),
            }
        }
        *if wanted.is_ok() { &mut accepted } else { &mut rejected } += 1;
        for (name, parser) in on_every_engine(&Parser::builder(&grammar)) {
            let found = parser.tokenize(&text).map_err(|error| error.span().unwrap().start);
            let named = |token: lrmix::Token| (parser.name(token.kind).unwrap(), token.span);
            let found = found.map(|tokens| tokens.iter().map(named).collect::<Vec<_>>());
            let [found, wanted] = [&found, &wanted].map(|tokens| Ok(format!("{tokens:?}")));
            assert_same(&found, &wanted, format_args!("{name}, seed {seed}, with\n{grammar}"));
        }
    }
    assert!(accepted > 20 && rejected > 3, "{accepted} accepted, {rejected} rejected");
}

/// Checks that `text` has the tokens `wanted` on every engine: alone, and repeated across windows.
#[track_caller]
fn assert_tokens(grammar: impl Into<Grammar>, text: &str, wanted: &str) {
    for (name, parser) in on_every_engine(&Parser::builder(grammar)) {
        for count in [1, 40_000 / text.len()] {
            let text = text.repeat(count);
            let spell = |token: lrmix::Token| {
                format!("{}:{} ", parser.name(token.kind).unwrap(), &text[token.span])
            };
            let found = parser.tokenize(&text).map(|all| all.iter().map(spell).collect::<String>());
            assert_same(&verdict(found), &Ok(wanted.repeat(count)), &name);
        }
    }
}

#[test]
fn literals_beat_patterns_and_the_longest_match_beats_both() {
    let grammar = r#"%token NAME /[a-z]+/i %token LET /let/i %skip / +/
                     %% all: (NAME | LET | "if" | '.' | "...")*;"#;
    let wanted = r#""if":if NAME:iffy LET:LeT '.':. '.':. "...":... NAME:IF "#;
    assert_tokens(grammar, "if iffy LeT .. ...IF ", wanted);
}

#[test]
fn modes_nest() {
    let grammar = r#"
        %token NAME /[a-z]+/
        %token OPEN /"/ %push STRING
        %token CLOSE /"/ %in STRING %pop
        %token TEXT /[^"$]+/ %in STRING
        %token HOLE /\$\{/ %in STRING %push INITIAL
        %token END /\}/ %pop
        %skip "/*" %in INITIAL COMMENT %push COMMENT
        %skip "*/" %in COMMENT %pop
        %skip /./s %in COMMENT
        %% all: (NAME | OPEN (TEXT | HOLE all END)* CLOSE)*;"#;
    let wanted = r#"NAME:a OPEN:" TEXT:b/* HOLE:${ OPEN:" TEXT:c} CLOSE:" END:} CLOSE:" "#;
    assert_tokens(grammar, r#"a/* x /* " */ y */"b/*${"c}"}""#, wanted);
}

#[test]
fn a_closing_delimiter_repeats_part_of_its_opener() {
    let grammar =
        r#"%token LONG /\[(=*)\[/ %until "]${1}]" %skip " " %% all: (LONG | '[' | '=')*;"#;
    assert_tokens(
        grammar,
        "[==[a]]b]=]]==] [[]] [= ",
        "LONG:[==[a]]b]=]]==] LONG:[[]] '[':[ '=':= ",
    );
    for (name, parser) in on_every_engine(&Parser::builder(grammar)) {
        let long = format!("= [=[{}]=]", "]] ".repeat(20_000));
        assert_eq!(parser.tokenize(&long).unwrap().len(), 2, "{name}");
        let error = parser.parse(&long[..long.len() - 1]).unwrap_err();
        assert_eq!((error.kind(), error.span().unwrap().start), (ErrorKind::Lexical, 2), "{name}");
    }
}

#[test]
fn anchors_see_the_ends_of_lines_and_of_the_input() {
    let grammar = r"%token FIRST /^[a-z]+/ %token LAST /[a-z]+$/ %token WORD /[a-z]+/ %skip /[ \n]/
                    %% all: (FIRST | LAST | WORD)*;";
    assert_tokens(grammar, "ab cd ef\n g\n", "FIRST:ab WORD:cd LAST:ef LAST:g ");
    let grammar = r"%token FIRST /\Ax/ %token LAST /x\z/ %token X /x/ %% all: FIRST X* LAST;";
    for (name, parser) in on_every_engine(&Parser::builder(grammar)) {
        for length in [2, 3, 16_384, 16_385, 40_000] {
            assert!(parser.recognize(&"x".repeat(length)).is_ok(), "{name}, {length}");
        }
    }
}

#[test]
fn flex_actions_give_text_back_and_join_matches() {
    let lexer = r#"%x S T U
%%
a+/b*c      return A;
b+c.        yyless(yyleng - 1); return B;
'           BEGIN(S);
<S>[^']     add(yytext);
<S>'        BEGIN(INITIAL); return C;
[0-9]+      if (yyleng > 3) return YYerror; yy_set_bol(1); return A;
^x          yyless(0); yy_push_state(T); yy_push_state(U); yy_push_state(U);
<U>x        yy_pop_state(); yy_pop_state(); return B;
<T>y        yy_pop_state(); BEGIN(INITIAL); return C;
"#;
    let grammar = Grammar::new("%token A B C %% all: (A | B | C)*;").with_lexer(lexer);
    let wanted = "A:aa B:bbc C:'d é' A:12 B:x C:y ";
    assert_tokens(grammar.clone(), "aabbc'd é'12xy x", wanted);
    assert_tokens(grammar.clone(), "bcé", "B:bc ");
    for (name, parser) in on_every_engine(&Parser::builder(grammar)) {
        assert_eq!(parser.parse("1 1234").unwrap_err().span(), Some(2..6), "{name}");
    }
}

#[test]
fn a_rule_that_cannot_be_followed_fails_until_it_is_overridden() {
    let lexer = "%%\n[a-z]+ return find(yytext);\n[0-9] return B;\n<<EOF>> return C;\n";
    let grammar = Grammar::new("%token A B C %% all: (A | B)* C;").with_lexer(lexer);
    for (name, parser) in on_every_engine(&Parser::builder(grammar.clone())) {
        assert_eq!(parser.parse("1").unwrap().to_string(), r#"(all "1" "")"#, "{name}");
        let error = parser.parse("1 ab").unwrap_err();
        assert_eq!((error.kind(), error.span()), (ErrorKind::Grammar, Some(2..4)), "{name}");
        assert!(parser.override_skeleton().starts_with("%%\n[a-z]+  return todo;"));
    }
    let parser = Parser::new(grammar.with_override("[a-z]+ return A;\nif return C;\n")).unwrap();
    assert!(parser.warnings().is_empty() && parser.recognize("1 ab").is_ok());
    assert_eq!(parser.recognize("if a").unwrap_err().kind(), ErrorKind::Syntax);
}

#[test]
fn trailing_context_is_scanned_again() {
    let lexer = "%option nodefault\n%%\n[0-9]+/\"..\" return FROM;\n[0-9]+\\.?[0-9]* return REAL;\n\
                 \"..\" return DOTS;\n\" \" ;\n";
    let grammar = Grammar::new("%token FROM REAL DOTS %% all: (FROM | REAL | DOTS)*;");
    assert_tokens(grammar.with_lexer(lexer), "12..3.5 4. ", "FROM:12 DOTS:.. REAL:3.5 REAL:4. ");
}

#[test]
fn a_run_may_end_anywhere_in_a_vector() {
    for (name, parser) in on_every_engine(&bundled("json")) {
        for (gap, length) in (0..20).flat_map(|gap| (0..50).map(move |length| (gap, length))) {
            let text = format!("{}\"{}\"", " ".repeat(gap), "x".repeat(length));
            let spans: Vec<_> = parser.tokenize(&text).unwrap().iter().map(|t| t.span).collect();
            assert_eq!(spans, vec![gap..text.len(); 1], "{name}");
            assert!(parser.tokenize(&text[..text.len() - 1]).is_err(), "{name}");
        }
    }
}

#[test]
fn bad_bytes_are_errors_with_a_place() {
    let cases: [(&[u8], _, _); 5] = [
        (b"", ErrorKind::Syntax, 0),
        (b"[1, ?]", ErrorKind::Lexical, 4),
        (b"[\"a\xFFb\"]", ErrorKind::Encoding, 3),
        (b"[1] \xE8\xAA", ErrorKind::Encoding, 4),
        (b"[1 1, \xFF]", ErrorKind::Syntax, 3),
    ];
    for (name, parser) in on_every_engine(&bundled("json")) {
        for (input, kind, offset) in cases {
            let error = parser.parse(input).unwrap_err();
            assert_eq!((error.kind(), error.span().unwrap().start), (kind, offset), "{name}");
        }
    }
}

#[test]
fn a_grammar_of_raw_bytes_takes_any() {
    let grammar =
        r"%raw-bytes %token HIGH /[\x80-\xFF]+/ %token LOW /[\x00-\x7F]/ %% all: (HIGH | LOW)*;";
    for (name, parser) in on_every_engine(&Parser::builder(grammar)) {
        let tree = parser.parse(b"\xFF\xC3\0\x80").unwrap();
        assert_eq!(tree.to_string(), r#"(all "\xff\xc3" "\u{0}" "\x80")"#, "{name}");
    }
}
