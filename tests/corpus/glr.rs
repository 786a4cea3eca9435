//! The general parser `glr` beside the GLR parser that Bison generates.

use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::process::Command;

use fastrand::Rng;
use lrmix::{Parser, Program, Token, Tokens};
use lrmix_grammars::model::{Associativity, Grammar, Rule, Symbol, Terminal};

use crate::support::*;

/// Bison's parser can take exponential time, so each sentence has a process with a time limit.
const EPILOGUE: &str = r#"
%%
static int merge(int a, int b) { verdict = "ambiguous"; return 0; }
static void yyerror(const char *message) {
    if (strcmp(message, "syntax error")) exit(1);
    printf("error %d\n", asked - (yychar != YYEMPTY));
    exit(0);
}
static int yylex(void) { asked++; return strtol(rest, &rest, 10); }
int main(void) {
    char *line = NULL;
    size_t capacity = 0;
    int status;
    setbuf(stdin, NULL);
    setbuf(stdout, NULL);
    while (getline(&line, &capacity, stdin) > 0) {
        if (!fork()) {
            alarm(1);
            rest = line;
            yyparse();
            exit(puts(verdict) < 0);
        }
        wait(&status);
        if (status) puts("unknown");
    }
}
"#;

const PROLOGUE: &str = r#"
%glr-parser
%code {
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>
static const char *verdict = "accepted";
static char *rest;
static int asked, yylex(void), merge(int, int);
static void yyerror(const char *);
}
"#;

/// Bison's number for a terminal, which is above those of characters.
fn number(terminal: Terminal) -> u32 {
    1000 + terminal.as_u32()
}

/// The rules of `grammar` without their code. Every rule merges, so that ambiguity is no error.
fn bison_file(grammar: &Grammar) -> String {
    let name = |symbol| match symbol {
        Symbol::Terminal(Terminal::END) => "YYEOF".to_owned(),
        Symbol::Terminal(Terminal::ERROR) => "error".to_owned(),
        Symbol::Terminal(terminal) => format!("T{}", terminal.as_u32()),
        Symbol::Nonterminal(nonterminal) => format!("n{}", nonterminal.as_u32()),
    };
    let (mut text, mut levels) = (PROLOGUE.to_owned(), Vec::new());
    for (terminal, info) in &grammar.terminals {
        let own = name(Symbol::Terminal(terminal));
        if terminal > Terminal::ERROR {
            writeln!(text, "%token {own} {}", number(terminal)).unwrap();
        }
        levels.extend(info.precedence.map(|it| (it.level, it.associativity, own)));
    }
    levels.sort_by_key(|level| level.0);
    for level in levels.chunk_by(|a, b| a.0 == b.0) {
        text += match level[0].1 {
            Associativity::Left => "\n%left",
            Associativity::Right => "\n%right",
            Associativity::Nonassoc => "\n%nonassoc",
            _ => "\n%precedence",
        };
        level.iter().for_each(|member| write!(text, " {}", member.2).unwrap());
    }
    let start = name(Symbol::Nonterminal(grammar.entries[0].symbol));
    writeln!(text, "\n%no-default-prec\n%start {start}\n%%").unwrap();
    for rule in grammar.rules.values().skip(grammar.entries.len()) {
        let mut words: Vec<_> = rule.rhs.iter().copied().map(name).collect();
        words.extend(rule.precedence_of.map(|it| format!("%prec {}", name(Symbol::Terminal(it)))));
        words.extend(rule.dynamic_precedence.map(|rank| format!("%dprec {rank}")));
        let left = name(Symbol::Nonterminal(rule.lhs));
        writeln!(text, "{left}: {} %merge <merge>;", words.join(" ")).unwrap();
    }
    text + EPILOGUE
}

fn bison_verdicts(grammar: &Grammar, sentences: &[Vec<Terminal>]) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("g.y"), bison_file(grammar)).unwrap();
    run(Command::new("bison").args(["-Wnone", "g.y", "-o", "g.c"]).current_dir(&folder), "");
    run(Command::new("cc").args(["-w", "g.c", "-o", "g"]).current_dir(&folder), "");
    let line =
        |it: &Vec<Terminal>| String::from_iter(it.iter().map(|&t| format!("{} ", number(t))));
    let input: String = sentences.iter().map(|sentence| line(sentence) + "\n").collect();
    let output = run(&mut Command::new(folder.path().join("g")), &input);
    assert_eq!(output.lines().count(), sentences.len());
    output.lines().map(String::from).collect()
}

/// Random derivations. Unlike the library's sentences, they take both sides of each conflict.
fn derivations(grammar: &Grammar, random: &mut Rng, count: usize) -> Vec<Vec<Terminal>> {
    const NEVER: usize = 1 << 20;
    let mut heights = vec![NEVER; grammar.nonterminals.len()];
    let height = |rule: &Rule, heights: &[usize]| {
        let of = |symbol: &Symbol| match *symbol {
            Symbol::Terminal(terminal) => usize::from(terminal <= Terminal::ERROR) * NEVER,
            Symbol::Nonterminal(inner) => heights[inner.as_u32() as usize],
        };
        rule.rhs.iter().map(of).max().unwrap_or(0) + 1
    };
    let mut before = Vec::new();
    while std::mem::replace(&mut before, heights.clone()) != heights {
        for rule in grammar.rules.values() {
            let left = rule.lhs.as_u32() as usize;
            heights[left] = heights[left].min(height(rule, &heights));
        }
    }
    let mut derive = |_| {
        let (mut sentence, mut free) = (Vec::new(), random.usize(..150));
        let mut open = vec![Symbol::Nonterminal(grammar.entries[0].symbol)];
        while let Some(symbol) = open.pop() {
            match symbol {
                Symbol::Terminal(terminal) => sentence.push(terminal),
                Symbol::Nonterminal(left) => {
                    let most = if free == 0 { heights[left.as_u32() as usize] } else { NEVER - 1 };
                    let rules =
                        grammar.nonterminals[left].rules.iter().map(|&it| &grammar.rules[it]);
                    let rules: Vec<_> =
                        rules.filter(|rule| height(rule, &heights) <= most).collect();
                    open.extend(random.choice(rules).iter().flat_map(|rule| rule.rhs.iter().rev()));
                    free = free.saturating_sub(1);
                }
            }
        }
        sentence
    };
    (0..count).map(&mut derive).collect()
}

fn verdict(parser: &Parser, grammar: &Grammar, sentence: &[Terminal]) -> String {
    let mut tokens = Tokens::new("");
    for &terminal in sentence {
        let kind = parser.kind(&grammar.terminals[terminal].spelling).unwrap();
        tokens.push(Token::new(kind, 0..0)).unwrap();
    }
    match parser.parse_forest(&tokens) {
        Ok(forest) => if forest.is_ambiguous() { "ambiguous" } else { "accepted" }.into(),
        Err(error) => {
            assert!(error.diagnostic().knows_expected(), "{error:?}");
            format!("error {}", error.token_index().unwrap())
        }
    }
}

/// Compares the verdicts if the grammar has conflicts, and says whether it has.
fn assert_agreement(path: &Path) -> bool {
    let text = read(path);
    let parser = Parser::builder(&text).program(Program::Glr).build().unwrap();
    let summary = parser.report(lrmix::inspect::Scrutiny::Counts).unwrap().summary;
    if summary.shift_reduce + summary.reduce_reduce == 0 {
        return false;
    }
    let (grammar, random) = (lrmix_grammars::read(&text).unwrap(), &mut Rng::with_seed(1));
    let mut sentences = derivations(&grammar, random, 100);
    let terminals = sentences.concat();
    sentences.extend(Vec::from_iter(sentences.iter().map(|it| damage(random, it, &terminals))));
    let verdicts = bison_verdicts(&grammar, &sentences);
    let known = sentences.iter().zip(&verdicts).filter(|(_, verdict)| *verdict != "unknown");
    assert!(known.clone().count() > sentences.len() / 2, "{path:?}");
    for (sentence, wanted) in known {
        let spelled = Vec::from_iter(sentence.iter().map(|&it| &*grammar.terminals[it].spelling));
        assert_eq!(
            &verdict(&parser, &grammar, sentence),
            wanted,
            "{path:?}: {}",
            spelled.join(" ")
        );
    }
    let tally = |word| verdicts.iter().filter(|it| it.starts_with(word)).count();
    println!(
        "{path:?}: {:?}",
        ["accepted", "ambiguous", "error", "unknown"].map(|it| (it, tally(it)))
    );
    true
}

#[test]
#[ignore = "needs Bison with its examples, and a C compiler"]
fn bisons_examples_get_its_verdicts() {
    let mut examples = files("/usr/share/doc/bison/examples", &["y", "yy"]);
    examples.retain(|path| read(path).contains("%glr-parser"));
    assert!(!examples.is_empty() && examples.iter().all(|path| assert_agreement(path)));
}

#[test]
#[ignore = "needs the corpus, Bison and a C compiler"]
fn grammars_with_conflicts_get_bisons_verdicts() {
    assert!(files(corpus("yacc"), &["y"]).iter().filter(|path| assert_agreement(path)).count() > 0);
}
