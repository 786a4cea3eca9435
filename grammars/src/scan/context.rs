//! A context is a choice of the patterns that compete for a token.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use cranelift_entity::EntityRef;
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::nfa::Nfa;
use crate::model::{LexerMode, PatternId};

/// The patterns that compete for a token. The default is all of them.
#[derive(Clone, Debug, Default)]
pub struct Context {
    number: usize,
    left_out: Option<Arc<FixedBitSet>>,
}

impl Context {
    /// The default.
    pub const ALL: &Self = &Self { number: 0, left_out: None };

    /// Equal contexts of one [`Contexts`] have one number. That of the default is 0.
    pub fn number(&self) -> usize {
        self.number
    }

    /// A number for `mode` in this context, which [`Contexts::of_view`] takes apart again. In the
    /// default context it is the mode's own.
    pub fn view(&self, nfa: &Nfa, mode: LexerMode) -> LexerMode {
        LexerMode::new(self.number * nfa.mode_count() + mode.index())
    }

    /// Its patterns that apply in `mode`, in order.
    pub(super) fn patterns(&self, nfa: &Nfa, mode: LexerMode) -> Vec<PatternId> {
        let is_out = |pattern: &PatternId| {
            self.left_out.as_ref().is_some_and(|out| out.contains(pattern.index()))
        };
        nfa.patterns(mode).iter().copied().filter(|pattern| !is_out(pattern)).collect()
    }
}

/// The contexts that have been asked for so far.
#[derive(Debug, Default)]
pub struct Contexts(Mutex<Known>);

#[derive(Debug, Default)]
struct Known {
    /// From the number 1 on.
    sets: Vec<Arc<FixedBitSet>>,
    numbers: FxHashMap<Arc<FixedBitSet>, usize>,
}

impl Contexts {
    /// The context without the patterns that have these indices. The sets must have one length.
    pub(crate) fn without(&self, patterns: FixedBitSet) -> Context {
        if patterns.is_clear() {
            return Context::default();
        }
        let Known { sets, numbers } = &mut *self.known();
        let number = *numbers.entry(Arc::new(patterns)).or_insert_with_key(|set| {
            sets.push(Arc::clone(set));
            sets.len()
        });
        Context { number, left_out: Some(Arc::clone(&sets[number - 1])) }
    }

    /// The context with this number, if there is one.
    pub fn get(&self, number: usize) -> Option<Context> {
        let Some(index) = number.checked_sub(1) else { return Some(Context::default()) };
        Some(Context { number, left_out: Some(Arc::clone(self.known().sets.get(index)?)) })
    }

    /// The number of the context and the mode that a [view](Context::view) stands for.
    pub fn of_view(nfa: &Nfa, view: LexerMode) -> (usize, LexerMode) {
        (view.index() / nfa.mode_count(), LexerMode::new(view.index() % nfa.mode_count()))
    }

    fn known(&self) -> MutexGuard<'_, Known> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
