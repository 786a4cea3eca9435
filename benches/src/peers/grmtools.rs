//! `lrpar` with `lrlex`, loading their files at run time.

use anyhow::{Result, anyhow};
use cfgrammar::RIdx;
use cfgrammar::yacc::{YaccGrammar, YaccKind, YaccOriginalActionKind};
use lrlex::{DefaultLexeme, DefaultLexerTypes, LRNonStreamingLexerDef, LexerDef};
use lrmix_grammars::model::Grammar;
use lrpar::{RTParserBuilder, RecoveryKind};
use lrtable::{Minimiser, StateTable};

use super::{patterns, yacc};
use crate::language::Source;

/// The texts of a `.y` file and a `.l` file.
pub struct Files {
    pub grammar: String,
    pub lexer: String,
}

impl Files {
    /// The files that lrmix loads if they are in grmtools' format, or else their translation.
    pub fn of_source(source: &Source) -> Result<Self> {
        Ok(match &source.lexer {
            Some(lexer) => Self { grammar: source.grammar.clone(), lexer: lexer.clone() },
            None => Self::of(&source.model()?),
        })
    }

    /// Translates a bundled grammar.
    pub fn of(grammar: &Grammar) -> Self {
        let start = yacc::nonterminal_name(grammar.entries[0].symbol);
        let rules = yacc::write(grammar, "%nonassoc", |_| String::new());
        let mut lexer = "%%\n".to_owned();
        for (terminal, pattern) in patterns::of(grammar) {
            let name = terminal.map(|t| format!("\"{}\"", yacc::terminal_name(grammar, t)));
            lexer += &format!("(?:{pattern}) {}\n", name.as_deref().unwrap_or(";"));
        }
        Self { grammar: format!("%start {start}\n{rules}"), lexer }
    }
}

/// The generic tree that grmtools' manual describes.
#[expect(dead_code, reason = "a tree holds what a user would read")]
pub enum Node {
    Token(DefaultLexeme),
    Rule(RIdx<u32>, Vec<Node>),
}

impl Node {
    /// The number of tokens and reductions in it, together.
    pub fn size(&self) -> usize {
        let (mut pending, mut size) = (vec![self], 0);
        while let Some(node) = pending.pop() {
            size += 1;
            if let Self::Rule(_, children) = node {
                pending.extend(children);
            }
        }
        size
    }
}

/// A loaded grammar and lexer.
pub struct Grmtools {
    grammar: YaccGrammar<u32>,
    table: StateTable<u32>,
    lexer: LRNonStreamingLexerDef<DefaultLexerTypes<u32>>,
}

impl Grmtools {
    /// Reads both files and builds the table.
    pub fn new(files: &Files) -> Result<Self> {
        let kind = YaccKind::Original(YaccOriginalActionKind::NoAction);
        let grammar = YaccGrammar::new(kind, &files.grammar).map_err(|e| anyhow!("{e:?}"))?;
        let (_, table) = lrtable::from_yacc(&grammar, Minimiser::Pager)?;
        let mut lexer =
            LRNonStreamingLexerDef::from_str(&files.lexer).map_err(|e| anyhow!("{e:?}"))?;
        let numbers = grammar.tokens_map().into_iter().map(|(name, id)| (name, u32::from(id)));
        lexer.set_rule_ids(&numbers.collect());
        Ok(Self { grammar, table, lexer })
    }

    fn parse<T>(
        &self,
        text: &str,
        recovery: RecoveryKind,
        token: &dyn Fn(DefaultLexeme) -> T,
        rule: &dyn Fn(RIdx<u32>, Vec<T>) -> T,
    ) -> (Option<T>, usize) {
        let parser = RTParserBuilder::new(&self.grammar, &self.table).recoverer(recovery);
        let (value, errors) = parser.parse_map(&self.lexer.lexer(text), token, rule);
        (value, errors.len())
    }

    /// Whether `text` is a sentence.
    pub fn accepts(&self, text: &str) -> bool {
        self.parse(text, RecoveryKind::None, &drop, &|_, _| ()).0.is_some()
    }

    /// The tree of `text`, if it is a sentence.
    pub fn tree(&self, text: &str) -> Option<Node> {
        self.parse(text, RecoveryKind::None, &Node::Token, &Node::Rule).0
    }

    /// Parses with CPCT+. Returns a tree if it came to the end, and the number of errors.
    pub fn recover(&self, text: &str) -> (Option<Node>, usize) {
        self.parse(text, RecoveryKind::CPCTPlus, &Node::Token, &Node::Rule)
    }
}
