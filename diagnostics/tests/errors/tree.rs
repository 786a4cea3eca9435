//! A sink that builds a tree as text, and checks what sinks are promised.

use std::ops::Range;

use lrmix_diagnostics::recovery::Sink;
use lrmix_diagnostics::syntax::Failure;
use lrmix_grammars::model::{Grammar, RuleId, Symbol, Terminal};
use lrmix_grammars::scan::{LexicalError, Token};

pub struct Tree<'a> {
    grammar: &'a Grammar,
    /// Nodes as text. Those that are skipped have no symbol.
    nodes: Vec<(Option<Symbol>, String)>,
    /// The tokens that were shifted or skipped.
    pub consumed: Vec<Token>,
    /// The terminals that were shifted or missing.
    pub sentence: Vec<Terminal>,
    pub reductions: Vec<RuleId>,
    pub failures: Vec<Failure>,
}

impl<'a> Tree<'a> {
    pub fn new(grammar: &'a Grammar) -> Self {
        let (nodes, consumed, sentence, reductions, failures) = Default::default();
        Self { grammar, nodes, consumed, sentence, reductions, failures }
    }

    pub fn text(&self) -> String {
        self.nodes.iter().map(|(_, text)| text.as_str()).collect::<Vec<_>>().join(" ")
    }

    /// Whether the start symbol is the only symbol, and came last.
    pub fn is_complete(&self) -> bool {
        let start = Symbol::Nonterminal(self.grammar.entries[0].symbol);
        let mut symbols = self.nodes.iter().rev().map(|&(symbol, _)| symbol);
        symbols.next() == Some(Some(start)) && symbols.all(|symbol| symbol.is_none())
    }

    fn leaf(&mut self, mark: &str, terminal: Terminal, is_symbol: bool) {
        let text = format!("{mark}{}", self.grammar.terminals[terminal].spelling);
        self.nodes.push((is_symbol.then_some(Symbol::Terminal(terminal)), text));
    }

    /// Replaces the top `count` symbols, and what is skipped among them, by a node.
    fn fold(&mut self, count: usize, symbol: Symbol) -> Vec<Symbol> {
        let (mut symbols, mut text) = (Vec::new(), String::new());
        while symbols.len() < count {
            let (child, child_text) = self.nodes.pop().unwrap();
            symbols.splice(..0, child);
            text = format!(" {child_text}{text}");
        }
        self.nodes.push((Some(symbol), format!("({}{text})", self.grammar.spelling(symbol))));
        symbols
    }
}

impl Sink for Tree<'_> {
    fn shift(&mut self, token: &Token, terminal: Terminal) {
        self.consumed.push(token.clone());
        self.sentence.push(token.terminal);
        self.leaf("", terminal, true);
    }

    fn missing(&mut self, terminal: Terminal, _: usize) {
        self.sentence.push(terminal);
        self.leaf("+", terminal, true);
    }

    fn skip(&mut self, token: &Token) {
        self.consumed.push(token.clone());
        self.leaf("-", token.terminal, false);
    }

    fn unrecognized(&mut self, LexicalError { span, .. }: &LexicalError) {
        self.nodes.push((None, format!("-{span:?}")));
    }

    fn reduce(&mut self, id: RuleId) {
        let rule = &self.grammar.rules[id];
        assert_eq!(self.fold(rule.rhs.len(), Symbol::Nonterminal(rule.lhs)), rule.rhs);
        self.reductions.push(id);
    }

    fn error(&mut self, popped: usize, _: Range<usize>) {
        self.fold(popped, Symbol::Terminal(Terminal::ERROR));
    }

    fn failure(&mut self, failure: &Failure) {
        self.failures.push(failure.clone());
    }
}
