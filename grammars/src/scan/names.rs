//! Finds the names that a keyword's text could be too.

use std::sync::Arc;

use cranelift_entity::EntityRef;
use fixedbitset::FixedBitSet;

use super::context::Contexts;
use super::modes::ModeStack;
use super::nfa::Nfa;
use super::scanner::Scanner;
use super::window::Window;
use crate::model::{Grammar, Outcome, PatternId};

impl Grammar {
    /// Fills in [`names`](crate::model::TerminalInfo::names) for each literal that is a word and is
    /// not reserved. `nfa` is that of the grammar's patterns.
    pub fn let_keywords_be_names(&mut self, nfa: &Arc<Nfa>) {
        let (patterns, contexts) = (&self.lexer.patterns, Contexts::default());
        let tokens = patterns.iter().filter_map(|(id, pattern)| match pattern.outcome {
            Outcome::Token(terminal) => Some((id, terminal)),
            _ => None,
        });
        let (literals, others): (Vec<_>, Vec<_>) =
            tokens.partition(|&(_, terminal)| self.terminals[terminal].literal.is_some());
        let mut scanner = Scanner::new(Arc::clone(nfa));
        for (own, name) in others {
            let left_out = patterns.keys().filter(|&id| id != own).map(PatternId::index);
            let mut set = FixedBitSet::with_capacity(patterns.len());
            set.extend(left_out);
            let context = contexts.without(set);
            for &(literal, keyword) in &literals {
                let info = &mut self.terminals[keyword];
                let is_word =
                    |text: &&str| text.starts_with(|c: char| c.is_alphabetic() || c == '_');
                let word = info.literal.as_deref().filter(is_word).filter(|_| !info.is_reserved);
                let mode =
                    patterns[literal].modes.iter().find(|it| patterns[own].modes.contains(it));
                let (Some(word), Some(&current)) = (word, mode) else { continue };
                scanner.reset();
                scanner.seek(0, ModeStack { current, remembered: Vec::new() });
                let token = scanner.next_in(&context, Window::whole(word.as_bytes()));
                if token.is_ok_and(|it| it.terminal == name && it.span == (0..word.len()))
                    && !info.names.contains(&name)
                {
                    info.names.push(name);
                }
            }
        }
    }
}
