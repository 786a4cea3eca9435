//! Which actions of a state are compatible with which lookaheads, before any is preferred.

use std::sync::{Arc, Mutex, OnceLock};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Rules, TerminalSet};
use crate::model::{RuleId, Terminal};

/// Terminals that act alike at one position of the lookahead.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Class {
    /// The terminals, in order.
    pub terminals: SmallVec<[Terminal; 4]>,
    /// Whether shifting the first terminal of the lookahead is compatible with them.
    pub shift: bool,
    /// The reductions that are.
    pub reductions: Rules,
}

/// For each action, the terminals that it allows at one position of the lookahead.
#[derive(Clone, Debug)]
pub struct Candidates {
    /// Those for shifting the first terminal of the lookahead.
    pub shift: TerminalSet,
    /// Those for each reduction of the state, in order.
    pub reductions: Vec<(RuleId, TerminalSet)>,
}

impl Candidates {
    /// The terminals that some action allows.
    pub fn terminals(&self) -> TerminalSet {
        let mut all = self.shift.clone();
        self.reductions.iter().for_each(|(_, set)| all.union_with(set));
        all
    }

    /// The terminals that several actions allow.
    pub fn contested(&self) -> TerminalSet {
        let (mut taken, mut contested) = (self.shift.clone(), TerminalSet::default());
        for (_, set) in &self.reductions {
            let mut again = set.clone();
            again.intersect_with(&taken);
            contested.union_with(&again);
            taken.union_with(set);
        }
        contested
    }

    /// The reductions that allow `terminal`.
    pub fn rules_on(&self, terminal: Terminal) -> Rules {
        let allowing = self.reductions.iter().filter(|(_, set)| set.contains(terminal));
        allowing.map(|&(rule, _)| rule).collect()
    }
}

/// The actions that are left once a state has seen all the lookahead that it needs or may use.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Contest {
    /// One lookahead that leaves these actions. It has at least one terminal.
    pub lookahead: Vec<Terminal>,
    /// Whether its first terminal can be shifted.
    pub shift: bool,
    /// The rules that can be reduced.
    pub reductions: Rules,
}

/// The classes of one state, by the terminals seen.
#[derive(Default)]
pub(super) struct ClassCache {
    pub first: OnceLock<Arc<[Class]>>,
    pub later: Mutex<FxHashMap<Vec<Terminal>, Arc<[Class]>>>,
}
