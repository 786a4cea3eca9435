//! LR(0) item sets: the one closure and the one goto that every mode uses.
//!
//! Invariants: a kernel is sorted and has one [`CoreId`]; a core's transitions are ordered by
//! symbol, terminals first. So expanding cores in the order of their ids numbers them as Bison does.

use std::sync::Arc;

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntityRef, PrimaryMap, entity_impl};
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::budget::Budget;
use crate::limits::LimitExceeded;
use crate::model::{Grammar, Nonterminal, RuleId, Symbol, Terminal};

/// A state of an [`Automaton`](super::Automaton). States are numbered from 0 in the order in which they are made.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct StateId(pub(super) u32);
entity_impl!(StateId, "state");

impl StateId {
    /// The state before any symbol, the marker of a start symbol included.
    pub const ROOT: Self = Self(0);
}

/// A short list of rules, in order.
pub type Rules = SmallVec<[RuleId; 4]>;

/// A rule with a position in its right side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Item {
    /// The rule.
    pub rule: RuleId,
    /// How many symbols stand before the dot.
    pub dot: u32,
}

impl Item {
    /// The item with the dot at the start of `rule`.
    pub fn start(rule: RuleId) -> Self {
        Self { rule, dot: 0 }
    }

    /// The item with the dot at the end of `rule`.
    pub fn end(grammar: &Grammar, rule: RuleId) -> Self {
        Self { rule, dot: grammar.rules[rule].rhs.len() as u32 }
    }

    /// The symbols after the dot.
    pub fn rest(self, grammar: &Grammar) -> &[Symbol] {
        &grammar.rules[self.rule].rhs[self.dot as usize..]
    }

    /// The symbol right after the dot.
    pub fn next(self, grammar: &Grammar) -> Option<Symbol> {
        self.rest(grammar).first().copied()
    }

    /// The symbol right before the dot.
    pub fn previous(self, grammar: &Grammar) -> Option<Symbol> {
        Some(grammar.rules[self.rule].rhs[self.dot.checked_sub(1)? as usize])
    }

    /// The item with the dot one symbol further on. The dot must not be at the end.
    #[must_use]
    pub fn advanced(self) -> Self {
        Self { dot: self.dot + 1, ..self }
    }

    /// The item with the dot one symbol further back. The dot must not be at the start.
    #[must_use]
    pub fn retreated(self) -> Self {
        Self { dot: self.dot - 1, ..self }
    }

    /// The item as text.
    pub fn text(self, grammar: &Grammar) -> String {
        grammar.rule_text(self.rule, Some(self.dot as usize))
    }
}

/// An interned kernel.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct CoreId(u32);
entity_impl!(CoreId, "core");

/// A kernel with what its closure can do.
#[derive(Debug)]
pub(super) struct Core {
    pub kernel: SmallVec<[Item; 2]>,
    pub shifts: Box<[Terminal]>,
    /// These are also the nonterminals whose rules the closure adds.
    pub gotos: Box<[Nonterminal]>,
    /// One for each of `shifts`, then one for each of `gotos`.
    pub successors: Box<[CoreId]>,
    pub reductions: Rules,
}

/// Why an item is in a core, which is also where its lookaheads come from.
#[derive(Clone, Copy)]
pub(super) enum Source {
    /// It has this position in the kernel.
    Kernel(usize),
    /// Its left side has this position among the gotos.
    Goto(usize),
}

impl Core {
    /// The position among `successors` of the transition on `symbol`.
    #[inline]
    pub fn transition(&self, symbol: Symbol) -> Option<usize> {
        match symbol {
            Symbol::Terminal(terminal) => self.shifts.binary_search(&terminal).ok(),
            Symbol::Nonterminal(nonterminal) => {
                Some(self.shifts.len() + self.gotos.binary_search(&nonterminal).ok()?)
            }
        }
    }

    /// The position among `gotos` of a nonterminal that stands after a dot.
    pub fn goto_position(&self, nonterminal: Nonterminal) -> usize {
        self.gotos.binary_search(&nonterminal).expect("the nonterminal stands after a dot")
    }

    /// Where an item of the closure comes from.
    pub fn source(&self, grammar: &Grammar, item: Item) -> Source {
        match self.kernel.binary_search(&item) {
            Ok(position) => Source::Kernel(position),
            Err(_) => Source::Goto(self.goto_position(grammar.rules[item.rule].lhs)),
        }
    }
}

/// Numbers all items consecutively, rule by rule.
pub(super) struct ItemNumbers {
    starts: Vec<u32>,
    count: usize,
}

impl ItemNumbers {
    pub fn new(grammar: &Grammar) -> Self {
        let mut count = 0;
        let mut starts = Vec::with_capacity(grammar.rules.len());
        for rule in grammar.rules.values() {
            starts.push(count as u32);
            count += rule.rhs.len() + 1;
        }
        Self { starts, count }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn of(&self, item: Item) -> usize {
        (self.starts[item.rule.index()] + item.dot) as usize
    }
}

/// The kernels found so far.
struct Kernels {
    all: PrimaryMap<CoreId, SmallVec<[Item; 2]>>,
    /// Most transitions lead to a kernel of one item, which is found here without hashing.
    of_one_item: Vec<PackedOption<CoreId>>,
    of_several: FxHashMap<Box<[Item]>, CoreId>,
    numbers: ItemNumbers,
}

impl Kernels {
    #[inline]
    fn intern(&mut self, items: &mut [Item]) -> CoreId {
        if let [item] = *items {
            let slot = &mut self.of_one_item[self.numbers.of(item)];
            if slot.is_none() {
                *slot = self.all.push(SmallVec::from_slice(items)).into();
            }
            return slot.unwrap();
        }
        items.sort_unstable();
        self.of_several.get(items).copied().unwrap_or_else(|| {
            let id = self.all.push(SmallVec::from_slice(items));
            self.of_several.insert((*items).into(), id);
            id
        })
    }
}

/// Makes cores on demand.
pub(super) struct Cores {
    kernels: Kernels,
    expanded: Vec<Option<Arc<Core>>>,
    /// For each item, the number of the symbol after its dot. Nonterminals follow the terminals.
    after_dot: Vec<u32>,
    /// For each symbol, the kernel that it leads to. Empty between expansions, like the next two.
    moves: Vec<SmallVec<[Item; 2]>>,
    moved: FixedBitSet,
    unexpanded: Vec<Nonterminal>,
}

/// Stands for the symbol after a dot that is at the end.
const NO_SYMBOL: u32 = u32::MAX;

impl Cores {
    /// The core that holds the rules of `$accept`.
    pub const ROOT: CoreId = CoreId(0);

    pub fn new(grammar: &Grammar) -> Self {
        let terminals = grammar.terminals.len();
        let symbols = terminals + grammar.nonterminals.len();
        let numbers = ItemNumbers::new(grammar);
        let mut after_dot = Vec::with_capacity(numbers.count());
        for rule in grammar.rules.values() {
            after_dot.extend(rule.rhs.iter().map(|symbol| match symbol {
                Symbol::Terminal(terminal) => terminal.as_u32(),
                Symbol::Nonterminal(nonterminal) => terminals as u32 + nonterminal.as_u32(),
            }));
            after_dot.push(NO_SYMBOL);
        }
        let mut kernels = Kernels {
            all: PrimaryMap::new(),
            of_one_item: vec![None.into(); numbers.count()],
            of_several: FxHashMap::default(),
            numbers,
        };
        let accepting = &grammar.nonterminals[Nonterminal::ACCEPT].rules;
        kernels.all.push(accepting.iter().copied().map(Item::start).collect());
        Self {
            kernels,
            expanded: Vec::new(),
            after_dot,
            moves: vec![SmallVec::new(); symbols],
            moved: FixedBitSet::with_capacity(symbols),
            unexpanded: Vec::new(),
        }
    }

    pub fn kernel(&self, id: CoreId) -> &[Item] {
        &self.kernels.all[id]
    }

    /// The core of the kernel `id`.
    pub fn get(
        &mut self,
        grammar: &Grammar,
        id: CoreId,
        budget: &Budget,
    ) -> Result<Arc<Core>, LimitExceeded> {
        self.expanded.resize(self.kernels.all.len(), None);
        if let Some(core) = &self.expanded[id.index()] {
            return Ok(Arc::clone(core));
        }
        let core = Arc::new(self.expand(grammar, id, budget)?);
        self.expanded[id.index()] = Some(Arc::clone(&core));
        Ok(core)
    }

    /// All cores, in the order of their ids.
    pub fn all(grammar: &Grammar, budget: &Budget) -> Result<Vec<Arc<Core>>, LimitExceeded> {
        let mut cores = Self::new(grammar);
        let mut all = Vec::new();
        while all.len() < cores.kernels.all.len() {
            budget.allow_states(cores.kernels.all.len())?;
            all.push(Arc::new(cores.expand(grammar, CoreId::new(all.len()), budget)?));
        }
        Ok(all)
    }

    /// Closes a kernel and moves the dot over every symbol, in one pass.
    fn expand(
        &mut self,
        grammar: &Grammar,
        id: CoreId,
        budget: &Budget,
    ) -> Result<Core, LimitExceeded> {
        let terminals = grammar.terminals.len();
        let kernel = self.kernels.all[id].clone();
        let mut reductions = Rules::new();
        let mut size = kernel.len();
        for &item in &kernel {
            self.add(item, terminals, &mut reductions);
        }
        while let Some(nonterminal) = self.unexpanded.pop() {
            let rules = &grammar.nonterminals[nonterminal].rules;
            size += rules.len();
            for &rule in rules {
                self.add(Item::start(rule), terminals, &mut reductions);
            }
        }
        reductions.sort_unstable();

        let mut shifts = Vec::with_capacity(self.moved.count_ones(..terminals));
        let mut gotos = Vec::with_capacity(self.moved.count_ones(terminals..));
        let mut successors = Vec::with_capacity(shifts.capacity() + gotos.capacity());
        for symbol in self.moved.ones() {
            match symbol.checked_sub(terminals) {
                None => shifts.push(Terminal::new(symbol)),
                Some(nonterminal) => gotos.push(Nonterminal::new(nonterminal)),
            }
            successors.push(self.kernels.intern(&mut self.moves[symbol]));
            self.moves[symbol].clear();
        }
        self.moved.clear();
        budget.spend(4 * size + self.moved.len() / 256 + 32)?;
        let (shifts, gotos, successors) = (shifts.into(), gotos.into(), successors.into());
        Ok(Core { kernel, shifts, gotos, successors, reductions })
    }

    #[inline(always)]
    fn add(&mut self, item: Item, terminals: usize, reductions: &mut Rules) {
        let symbol = self.after_dot[self.kernels.numbers.of(item)];
        if symbol == NO_SYMBOL {
            return reductions.push(item.rule);
        }
        let symbol = symbol as usize;
        self.moves[symbol].push(item.advanced());
        if !self.moved.put(symbol) && symbol >= terminals {
            self.unexpanded.push(Nonterminal::new(symbol - terminals));
        }
    }
}
