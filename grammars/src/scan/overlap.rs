//! Finds which patterns can take text from which: those that win where the other matches too.
//!
//! Each pattern has a DFA of its own here, and two are walked side by side. Where that would mean
//! expanding a class outside ASCII, or takes long, the answer is yes. Too many answers of yes only
//! cost states.

use std::rc::Rc;

use cranelift_entity::{EntityRef, PrimaryMap};
use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::nfa::{Nfa, Part, SetId};
use crate::limits::{Limit, LimitExceeded, Limits};
use crate::model::{Lexer, Outcome, PatternId};

/// The pairs of sets that are visited for two patterns, before they are taken to overlap.
const MOST_PAIRS: usize = 512;
/// The steps that the search may take, for each state that the limit allows.
const WORK_PER_STATE: usize = 2048;

/// What the patterns of a lexer can take from each other.
#[derive(Debug)]
pub struct Overlaps {
    /// For each pattern, the indices of the others that it can beat.
    victims: PrimaryMap<PatternId, FixedBitSet>,
    /// Whether two different tokens without a greatest length are known to match one text.
    pub(crate) has_ties: bool,
}

impl Overlaps {
    /// Compares the patterns of `lexer`, whose NFA is `nfa`.
    pub fn new(nfa: &Nfa, lexer: &Lexer, limits: &Limits) -> Result<Self, LimitExceeded> {
        let mut search = Search { nfa, moves: FxHashMap::default(), work: 0 };
        let mut starts = Vec::new();
        let ranking = lexer.ranking.as_ref();
        // A guest wins and loses with its host. Only recovery asks about a dynamic lexer.
        let is_guest = |pattern| ranking.is_some_and(|it| it.hosts[pattern].is_some());
        let is_rough = ranking.is_some_and(|it| it.dynamic.is_some());
        for pattern in lexer.patterns.keys().filter(|&it| !is_guest(it)) {
            let (sets, mut first) = (nfa.starts_of(&[pattern]), Bytes::default());
            for set in sets {
                let moves = search.moves(set)?;
                moves.iter().filter(|it| it.next != Next::None).for_each(|it| first.add(it.bytes));
            }
            starts.push((pattern, sets, first));
        }
        let mut victims: PrimaryMap<_, _> =
            lexer.patterns.keys().map(|_| FixedBitSet::new()).collect();
        let mut has_ties = false;
        let long_token = |pattern: PatternId| match lexer.patterns[pattern].outcome {
            Outcome::Token(it)
                if lexer.patterns[pattern].hir.properties().maximum_len().is_none() =>
            {
                Some(it)
            }
            _ => None,
        };
        for (winner, own_sets, own_first) in &starts {
            let (mut beaten, modes) = (FixedBitSet::new(), &lexer.patterns[*winner].modes);
            for (loser, sets, first) in &starts {
                if winner != loser
                    && own_first.meets(*first)
                    && lexer.patterns[*loser].modes.iter().any(|mode| modes.contains(mode))
                    && match is_rough {
                        true => winner < loser,
                        false => {
                            search.can_beat(*winner, *loser, own_sets.iter().copied().zip(*sets))?
                        }
                    }
                {
                    beaten.grow_and_insert(loser.index());
                    has_ties = has_ties
                        || ranking.is_none()
                            && long_token(*winner)
                                .zip(long_token(*loser))
                                .is_some_and(|(a, b)| a != b)
                            && search.can_tie(own_sets.iter().copied().zip(*sets))?;
                }
            }
            victims[*winner] = beaten;
            search.work += starts.len() / 8;
            limits.check(Limit::ScannerStates, search.work / WORK_PER_STATE)?;
            limits.check_time()?;
        }
        Ok(Self { victims, has_ties })
    }

    /// The indices of the patterns that may match where `pattern` does, and lose.
    pub(crate) fn victims(&self, pattern: PatternId) -> &FixedBitSet {
        &self.victims[pattern]
    }
}

/// A set of bytes, perhaps with the end of the input.
#[derive(Clone, Copy, Default)]
struct Bytes([u128; 3]);

impl Bytes {
    const NOT_ASCII: Self = Self([0, u128::MAX, 0]);

    fn insert(&mut self, byte: u16) {
        self.0[usize::from(byte / 128)] |= 1 << (byte % 128);
    }

    fn add(&mut self, other: Self) {
        self.0 = std::array::from_fn(|index| self.0[index] | other.0[index]);
    }

    fn meets(self, other: Self) -> bool {
        self.0.iter().zip(other.0).any(|(own, other)| own & other != 0)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Next {
    None,
    Set(SetId),
    /// It has not been worked out.
    Unknown,
}

/// An edge of a set of one pattern.
struct Move {
    bytes: Bytes,
    /// Whether a match may end before the bytes.
    accepts: bool,
    next: Next,
}

struct Search<'a> {
    nfa: &'a Nfa,
    moves: FxHashMap<SetId, Rc<[Move]>>,
    work: usize,
}

impl Search<'_> {
    fn moves(&mut self, set: SetId) -> Result<Rc<[Move]>, LimitExceeded> {
        if let Some(known) = self.moves.get(&set) {
            return Ok(Rc::clone(known));
        }
        let edges = self.nfa.edges_of(set, Part::Ascii)?;
        let live = edges
            .iter()
            .filter(|edge| edge.accept.is_some() || edge.next.is_some() || edge.is_undecided);
        let known = live.map(|edge| {
            let mut bytes = Bytes::default();
            edge.bytes.iter().cloned().flatten().for_each(|byte| bytes.insert(byte));
            let unset = if edge.is_undecided { Next::Unknown } else { Next::None };
            let next = edge.next.map_or(unset, Next::Set);
            Move { bytes, accepts: edge.accept.is_some() || edge.is_undecided, next }
        });
        let others = self.nfa.reads_characters(set).then(|| Move {
            bytes: Bytes::NOT_ASCII,
            accepts: self.nfa.always_accepts(set).is_some() || self.nfa.looks_ahead(set),
            next: Next::Unknown,
        });
        let moves: Rc<[Move]> = known.chain(others).collect();
        self.moves.insert(set, Rc::clone(&moves));
        Ok(moves)
    }

    /// Whether `winner` may beat `loser`, from one of the pairs of their first sets.
    fn can_beat(
        &mut self,
        winner: PatternId,
        loser: PatternId,
        starts: impl Iterator<Item = (SetId, SetId)>,
    ) -> Result<bool, LimitExceeded> {
        let is_ranked = self.nfa.rank(winner).is_some();
        if is_ranked && loser < winner {
            return Ok(false);
        }
        // The match of a guarded pattern may be confirmed after the other pattern has ended.
        if self.nfa.programs().has(winner) || self.nfa.programs().has(loser) {
            return Ok(true);
        }
        // These win as soon as they have matched, however long the other's match is.
        let wins_at_once = is_ranked || self.nfa.action(winner).is_opener;
        self.walk(starts, true, |own, other| {
            let wins_tie = own.accepts && winner < loser;
            own.accepts && wins_at_once || other.accepts && (wins_tie || own.next != Next::None)
        })
    }

    /// Whether two patterns are known to match one text, from one of the pairs of their first sets.
    fn can_tie(
        &mut self,
        starts: impl Iterator<Item = (SetId, SetId)>,
    ) -> Result<bool, LimitExceeded> {
        self.walk(starts, false, |own, other| own.accepts && other.accepts)
    }

    /// Whether some text leads from `starts` to two moves on one byte that are `wanted`. What is not
    /// followed to its end counts as `if_unknown`.
    fn walk(
        &mut self,
        starts: impl Iterator<Item = (SetId, SetId)>,
        if_unknown: bool,
        wanted: impl Fn(&Move, &Move) -> bool,
    ) -> Result<bool, LimitExceeded> {
        let mut seen = FxHashSet::default();
        let mut pending: SmallVec<[_; 8]> = starts.filter(|&pair| seen.insert(pair)).collect();
        while let Some((own, other)) = pending.pop() {
            let (own, other) = (self.moves(own)?, self.moves(other)?);
            self.work += own.len() * other.len();
            for own in own.iter() {
                for other in other.iter().filter(|other| other.bytes.meets(own.bytes)) {
                    match (own.next, other.next) {
                        _ if wanted(own, other) => return Ok(true),
                        (Next::None, _) | (_, Next::None) => {}
                        (Next::Set(own), Next::Set(other)) if seen.len() < MOST_PAIRS => {
                            pending.extend(seen.insert((own, other)).then_some((own, other)));
                        }
                        _ if if_unknown => return Ok(true),
                        _ => {}
                    }
                }
            }
        }
        Ok(false)
    }
}
