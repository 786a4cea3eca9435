//! Names for a residual parser or scanner, so that it reads like one written by hand.

use cranelift_entity::EntityRef;
use lrmix_grammars::lr::{Automaton, StateId};
use lrmix_grammars::model::{
    Grammar, LexerMode, Nonterminal, Outcome, PatternId, RuleId, Terminal,
};
use lrmix_grammars::scan::{END_OF_INPUT, SetId};
use lrmix_specializer::residual::Names;
use lrmix_specializer::{Constant, Point, Value};

use crate::LEAF;
use crate::sorts::{LEAF_SORT, Sorted};

/// Names states, symbols and rules as the grammar does.
#[derive(Clone, Copy, Debug)]
pub struct GrammarNames<'a>(pub &'a Automaton);

fn argument<T: Sorted>(point: &Point) -> Option<T> {
    point.arguments().iter().find_map(|(_, value)| T::of(value))
}

impl GrammarNames<'_> {
    fn grammar(&self) -> &Grammar {
        self.0.grammar()
    }

    fn terminal(&self, number: i64) -> Option<String> {
        self.grammar()
            .terminals
            .get(Terminal::from_u32(u16::try_from(number).ok()?.into()))
            .map(|info| info.spelling.clone())
    }

    fn nonterminal(&self, point: &Point) -> Option<String> {
        let name = &self.grammar().nonterminals[argument::<Nonterminal>(point)?].name;
        Some(name.chars().map(|c| if c.is_alphanumeric() { c } else { '_' }).collect())
    }
}

impl Names for GrammarNames<'_> {
    fn constant(&self, constant: Constant) -> Option<String> {
        let (value, grammar) = (&Value::from(constant), self.grammar());
        if constant.sort == LEAF_SORT || constant.sort == Terminal::SORT {
            return self.terminal(constant.value & !i64::from(LEAF));
        }
        let pattern = |pattern| match grammar.lexer.patterns[pattern].outcome {
            Outcome::Token(terminal) => grammar.terminals[terminal].spelling.clone(),
            _ => format!("pattern_{}", PatternId::index(pattern)),
        };
        None.or_else(|| StateId::of(value).map(|state| format!("state_{}", state.index())))
            .or_else(|| {
                Nonterminal::of(value).map(|symbol| grammar.nonterminals[symbol].name.clone())
            })
            .or_else(|| {
                RuleId::of(value).map(|rule| format!("`{}`", grammar.rule_text(rule, None)))
            })
            .or_else(|| PatternId::of(value).map(pattern))
            .or_else(|| {
                LexerMode::of(value).and_then(|mode| grammar.lexer.modes.get(mode).cloned())
            })
    }

    fn cell(&self, tape: &str, value: i64) -> Option<String> {
        match (tape, u8::try_from(value)) {
            ("tokens", _) => self.terminal(value),
            ("text", Ok(byte)) => Some(format!("'{}'", byte.escape_ascii())),
            ("text", _) if value == END_OF_INPUT.into() => Some("$end".into()),
            _ => None,
        }
    }

    fn function(&self, point: &Point) -> Option<String> {
        let state = argument::<StateId>(point).map(|state| state.index());
        match (state, self.nonterminal(point), argument::<SetId>(point)) {
            (Some(state), Some(symbol), _) => Some(format!("state_{state}_after_{symbol}")),
            (Some(state), None, _) if point.name() == "parse" => Some(format!("state_{state}")),
            (Some(state), None, _) => Some(format!("{}_{state}", point.name().replace('.', "_"))),
            (None, Some(symbol), _) => Some(format!("goto_{symbol}")),
            (None, None, set) => set.map(|set| format!("set_{}", set.index())),
        }
    }

    fn comment(&self, point: &Point) -> Vec<String> {
        let state = argument::<StateId>(point).filter(|_| point.is_memo());
        state
            .into_iter()
            .flat_map(|state| self.0.kernel(state))
            .map(|item| item.text(self.grammar()))
            .collect()
    }

    fn continuation(&self, point: &Point) -> Option<String> {
        argument::<StateId>(point).map(|state| format!("k{}", state.index()))
    }
}
