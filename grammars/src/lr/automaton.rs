//! The states of a parser in any mode, behind one interface.
//!
//! Invariant: once a [`StateId`] is handed out, its items and lookaheads are complete and never
//! change. Only making a state takes the lock or can exceed a limit, so reading needs neither.

use std::fmt;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::budget::Budget;
use super::candidates::ClassCache;
use super::canonical::{Canonical, Contexts};
use super::cores::{Core, CoreId, Cores, Item, StateId};
use super::lalr::{Lookaheads, lr0_graph};
use super::strings::Strings;
use super::{FirstSets, Rivals, Scanning, TerminalSet, ielr};
use crate::limits::{Limit, LimitExceeded, Limits};
use crate::model::{
    DefaultReductions, Entry, Grammar, Mode, Nonterminal, RuleId, Symbol, Terminal,
};
use crate::scan::Context;

/// Stands for a successor that has not been asked for.
const UNKNOWN: u32 = u32::MAX;

pub(super) struct State {
    pub core: Arc<Core>,
    /// In the order of the core's successors.
    successors: Box<[AtomicU32]>,
    /// In the order of the core's reductions.
    pub lookaheads: Box<[TerminalSet]>,
    /// Empty unless the mode is canonical.
    pub contexts: Contexts,
    closure: OnceLock<Box<[Item]>>,
    pub classes: ClassCache,
    scanning: OnceLock<Box<Scanning>>,
}

impl State {
    fn new(
        core: Arc<Core>,
        successors: Box<[AtomicU32]>,
        lookaheads: Box<[TerminalSet]>,
        contexts: Contexts,
    ) -> Self {
        let (closure, classes, scanning) = Default::default();
        Self { core, successors, lookaheads, contexts, closure, classes, scanning }
    }
}

/// Where the lookaheads of a state that is made on demand come from.
pub(super) enum Method {
    Lr0,
    Slr(FirstSets),
    Canonical(Box<Canonical>),
}

/// A kernel and, in canonical mode, the contexts of its items.
type Key = (CoreId, SmallVec<[Strings; 4]>);

/// What it takes to make more states.
pub(super) struct Builder {
    pub cores: Cores,
    pub method: Method,
    interned: FxHashMap<Key, StateId>,
}

/// The LR automaton of a grammar, with its conflicts unresolved.
///
/// In the modes LR(0), SLR and canonical, a state is made when [`goto`](Self::goto) first reaches
/// it. LALR and IELR need all states in advance.
pub struct Automaton {
    grammar: Arc<Grammar>,
    mode: Mode,
    k: usize,
    limits: Limits,
    pub(super) budget: Arc<Budget>,
    states: boxcar::Vec<State>,
    /// Absent where all states are made in advance.
    builder: Option<Mutex<Builder>>,
    /// Absent unless the grammar scans in context.
    rivals: Option<Rivals>,
}

impl Automaton {
    /// Analyses `grammar`. A `k` of 0 selects LR(0) and one above 1 canonical LR(k), whatever `mode`.
    pub fn new(
        grammar: Arc<Grammar>,
        mode: Mode,
        k: usize,
        limits: Limits,
    ) -> Result<Self, LimitExceeded> {
        Self::build(grammar, mode, k, None, limits)
    }

    /// Analyses `grammar` for scanning in context, with one token of lookahead. Its tokens must be
    /// those of canonical LR(1), so every other mode becomes IELR, with more states where they differ.
    /// Only Lark's lexers go by the merged lookaheads of LALR.
    pub fn in_context(
        grammar: Arc<Grammar>,
        mode: Mode,
        rivals: Rivals,
        limits: Limits,
    ) -> Result<Self, LimitExceeded> {
        let is_kept = mode == Mode::Canonical || grammar.lexer.ranking.is_some();
        let mode = if is_kept { mode } else { Mode::Ielr };
        Self::build(grammar, mode, 1, Some(rivals), limits)
    }

    fn build(
        grammar: Arc<Grammar>,
        mode: Mode,
        k: usize,
        rivals: Option<Rivals>,
        limits: Limits,
    ) -> Result<Self, LimitExceeded> {
        let (mode, k) = match (mode, k) {
            (_, 0) | (Mode::Lr0, 1) => (Mode::Lr0, 0),
            (_, 1) => (mode, 1),
            _ => (Mode::Canonical, k),
        };
        limits.check(Limit::Lookahead, k)?;
        let (states, untimed) = (boxcar::Vec::new(), limits.untimed());
        let budget = Arc::new(Budget::new(&limits));
        let mut automaton =
            Self { grammar, mode, k, limits: untimed, budget, states, builder: None, rivals };
        let grammar = &*automaton.grammar;
        let mut contexts = SmallVec::new();
        let method = match mode {
            Mode::Lalr | Mode::Ielr => {
                automaton.make_all_states()?;
                automaton.budget.stop_clock();
                return Ok(automaton);
            }
            Mode::Lr0 => Method::Lr0,
            Mode::Slr => Method::Slr(FirstSets::new(grammar, &limits)?),
            Mode::Canonical => {
                let mut canonical = Canonical::new(grammar, k, Arc::clone(&automaton.budget))?;
                let items = grammar.nonterminals[Nonterminal::ACCEPT].rules.len();
                contexts.resize(items, canonical.padding()?);
                Method::Canonical(Box::new(canonical))
            }
        };
        let interned = FxHashMap::default();
        let mut builder = Builder { cores: Cores::new(grammar), method, interned };
        automaton.intern(&mut builder, (Cores::ROOT, contexts))?;
        automaton.builder = Some(Mutex::new(builder));
        automaton.budget.stop_clock();
        Ok(automaton)
    }

    fn make_all_states(&mut self) -> Result<(), LimitExceeded> {
        let (grammar, budget) = (&*self.grammar, &*self.budget);
        let mut graph = lr0_graph(grammar, budget)?;
        let mut lookaheads = Lookaheads::new(grammar, &graph, budget)?;
        if self.mode == Mode::Ielr
            && let Some(split) =
                ielr::split_states(grammar, &graph, &lookaheads, self.rivals.as_ref(), budget)?
        {
            graph = split;
            lookaheads = Lookaheads::new(grammar, &graph, budget)?;
        }
        for ((_, node), sets) in graph.into_iter().zip(lookaheads.reductions) {
            let successors = node.successors.into_iter().map(|id| AtomicU32::new(id.0)).collect();
            self.states.push(State::new(node.core, successors, sets, Contexts::default()));
        }
        Ok(())
    }

    /// The grammar.
    pub fn grammar(&self) -> &Arc<Grammar> {
        &self.grammar
    }

    /// How states and lookaheads are made.
    pub fn mode(&self) -> Mode {
        self.mode
    }

    /// The number of terminals of lookahead: 0 in the mode LR(0).
    pub fn k(&self) -> usize {
        self.k
    }

    /// The limits that it was made with.
    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    /// Which states reduce by default. Canonical mode falls back on
    /// [`Consistent`](DefaultReductions::Consistent), which is also the most that k > 1 allows.
    pub fn default_reductions(&self) -> DefaultReductions {
        self.default_reductions_or(DefaultReductions::Consistent)
    }

    /// Which states reduce by default in Bison's parser, whose stack error recovery starts from.
    pub fn bison_default_reductions(&self) -> DefaultReductions {
        self.default_reductions_or(DefaultReductions::Accepting)
    }

    fn default_reductions_or(&self, if_canonical: DefaultReductions) -> DefaultReductions {
        match self.grammar.settings.default_reductions {
            Some(DefaultReductions::Most) if self.k > 1 => DefaultReductions::Consistent,
            Some(setting) => setting,
            None if self.mode == Mode::Canonical => if_canonical,
            None => DefaultReductions::Most,
        }
    }

    /// The state in which a parse of `entry` starts: after its marker, if it has one.
    pub fn initial(&self, entry: &Entry) -> Result<StateId, LimitExceeded> {
        let Some(marker) = entry.marker else { return Ok(StateId::ROOT) };
        Ok(self.goto(StateId::ROOT, Symbol::Terminal(marker))?.unwrap_or(StateId::ROOT))
    }

    /// The state after `symbol`, if that stands after a dot in `state`.
    pub fn goto(&self, state: StateId, symbol: Symbol) -> Result<Option<StateId>, LimitExceeded> {
        let transition = self.state(state).core.transition(symbol);
        transition.map(|position| self.successor(state, position)).transpose()
    }

    /// Every transition of `state`, terminals first.
    pub fn transitions(&self, state: StateId) -> Result<Vec<(Symbol, StateId)>, LimitExceeded> {
        let shifts = self.shifts(state).iter().copied().map(Symbol::Terminal);
        let symbols = shifts.chain(self.gotos(state).iter().copied().map(Symbol::Nonterminal));
        symbols.enumerate().map(|(at, symbol)| Ok((symbol, self.successor(state, at)?))).collect()
    }

    /// The items that define `state`, in order.
    pub fn kernel(&self, state: StateId) -> &[Item] {
        &self.state(state).core.kernel
    }

    /// The kernel, then the items that closure adds to it in the order of their rules.
    pub fn closure(&self, state: StateId) -> &[Item] {
        let State { core, closure, .. } = self.state(state);
        closure.get_or_init(|| {
            let added = core.gotos.iter().flat_map(|&goto| &self.grammar.nonterminals[goto].rules);
            let mut items = core.kernel.to_vec();
            items.extend(added.copied().map(Item::start));
            items[core.kernel.len()..].sort_unstable();
            items.into()
        })
    }

    /// The symbol on every transition into `state`. The root has none.
    pub fn accessing_symbol(&self, state: StateId) -> Option<Symbol> {
        self.kernel(state)[0].previous(&self.grammar)
    }

    /// The terminals after a dot, in order.
    pub fn shifts(&self, state: StateId) -> &[Terminal] {
        &self.state(state).core.shifts
    }

    /// The nonterminals after a dot, in order.
    pub fn gotos(&self, state: StateId) -> &[Nonterminal] {
        &self.state(state).core.gotos
    }

    /// The rules with the dot at their end, in order. To reduce a rule of `$accept` is to accept.
    pub fn reductions(&self, state: StateId) -> &[RuleId] {
        &self.state(state).core.reductions
    }

    /// The terminals that begin a lookahead on which `state` can reduce `rule`.
    ///
    /// # Panics
    ///
    /// If `rule` is not among the state's [`reductions`](Self::reductions).
    pub fn lookaheads(&self, state: StateId, rule: RuleId) -> &TerminalSet {
        let position = self.reductions(state).binary_search(&rule);
        &self.state(state).lookaheads[position.expect("the state reduces the rule")]
    }

    /// What its tokens can take from each other, if it scans in context.
    pub fn rivals(&self) -> Option<&Rivals> {
        self.rivals.as_ref()
    }

    /// The terminals that `state` has an action for, before precedence has its say.
    pub fn acceptable(&self, state: StateId) -> TerminalSet {
        let mut terminals = TerminalSet::of(&self.grammar, self.shifts(state).iter().copied());
        self.state(state).lookaheads.iter().for_each(|set| terminals.union_with(set));
        terminals
    }

    /// How the next token is scanned in `state`, if the grammar scans in context. Any state from
    /// one shift to the next gives the same token, unless that token is an error.
    #[inline]
    pub fn scanning(&self, state: StateId) -> Option<&Scanning> {
        let rivals = self.rivals.as_ref()?;
        let make = || Box::new(rivals.scanning(&self.grammar, &self.acceptable(state)));
        Some(self.state(state).scanning.get_or_init(make))
    }

    /// The patterns that compete for the token after `state`.
    #[inline]
    pub fn context(&self, state: StateId) -> &Context {
        self.scanning(state).map_or(Context::ALL, |scanning| &scanning.exact)
    }

    /// The contexts whose tokens a parser that splits follows after `state`.
    pub fn contexts(&self, state: StateId) -> &[Context] {
        match self.scanning(state) {
            Some(Scanning { branches, .. }) if !branches.is_empty() => branches,
            _ => std::slice::from_ref(self.context(state)),
        }
    }

    /// The number of states made so far.
    pub fn state_count(&self) -> usize {
        // Under the lock, no state is counted but not yet stored.
        let _builder = self.builder();
        self.states.count()
    }

    /// The states made so far.
    pub fn states(&self) -> impl Iterator<Item = StateId> + use<> {
        (0..self.state_count()).map(StateId::new)
    }

    /// Makes all states, breadth first, and returns their number.
    pub fn explore(&self) -> Result<usize, LimitExceeded> {
        let mut done = if self.builder.is_some() { 0 } else { self.state_count() };
        while done < self.state_count() {
            let state = StateId::new(done);
            for position in 0..self.state(state).successors.len() {
                self.successor(state, position)?;
            }
            done += 1;
        }
        Ok(done)
    }

    #[inline]
    pub(super) fn state(&self, state: StateId) -> &State {
        &self.states[state.index()]
    }

    pub(super) fn builder(&self) -> Option<MutexGuard<'_, Builder>> {
        Some(self.builder.as_ref()?.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// The target of the transition at `position` among those of `state`.
    #[inline]
    pub(super) fn successor(
        &self,
        state: StateId,
        position: usize,
    ) -> Result<StateId, LimitExceeded> {
        let state = self.state(state);
        match state.successors[position].load(Ordering::Acquire) {
            UNKNOWN => self.make_successor(state, position),
            known => Ok(StateId(known)),
        }
    }

    #[cold]
    fn make_successor(&self, state: &State, position: usize) -> Result<StateId, LimitExceeded> {
        let mut builder = self.builder().expect("only a lazy automaton has unknown successors");
        let core = state.core.successors[position];
        let context = |item: &Item| state.contexts.of(&self.grammar, &state.core, item.retreated());
        let contexts = match builder.method {
            Method::Canonical(_) => builder.cores.kernel(core).iter().map(context).collect(),
            Method::Lr0 | Method::Slr(_) => SmallVec::new(),
        };
        let successor = self.intern(&mut builder, (core, contexts))?;
        state.successors[position].store(successor.0, Ordering::Release);
        Ok(successor)
    }

    fn intern(&self, builder: &mut Builder, key: Key) -> Result<StateId, LimitExceeded> {
        if let Some(&known) = builder.interned.get(&key) {
            return Ok(known);
        }
        let (grammar, budget) = (&*self.grammar, &*self.budget);
        budget.allow_states(builder.interned.len() + 1)?;
        let core = builder.cores.get(grammar, key.0, budget)?;
        budget.spend(2 * (core.kernel.len() + core.successors.len()) + 64)?;
        budget.spend_on_sets(core.reductions.len(), grammar.terminals.len())?;
        let contexts = match &mut builder.method {
            Method::Canonical(canonical) => canonical.close(grammar, &core, &key.1)?,
            Method::Lr0 | Method::Slr(_) => Contexts::default(),
        };
        let lookaheads = core.reductions.iter().map(|&rule| match &builder.method {
            Method::Lr0 => TerminalSet::full(grammar),
            Method::Slr(sets) => sets.follow(grammar.rules[rule].lhs).clone(),
            Method::Canonical(canonical) => {
                let context = contexts.of(grammar, &core, Item::end(grammar, rule));
                TerminalSet::of(grammar, canonical.tries.heads(context))
            }
        });
        let lookaheads = lookaheads.collect();
        let successors = core.successors.iter().map(|_| AtomicU32::new(UNKNOWN)).collect();
        let id = StateId::new(self.states.push(State::new(core, successors, lookaheads, contexts)));
        builder.interned.insert(key, id);
        Ok(id)
    }
}

impl fmt::Debug for Automaton {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Automaton")
            .field("mode", &self.mode)
            .field("k", &self.k)
            .field("states", &self.state_count())
            .finish_non_exhaustive()
    }
}
