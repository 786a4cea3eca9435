//! The subset construction over all token patterns, one set at a time.
//!
//! Invariant: equal sets have one [`SetId`], and a set holds only what its future depends on.

use std::fmt;
use std::ops::{Range, RangeInclusive};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use cranelift_entity::{EntityRef, PrimaryMap, entity_impl};
use regex_syntax::hir::{Hir, LookSet};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::actions::{Action, Actions};
use super::classes::{Classes, Move};
use super::closure::Closure;
use super::guarded::{Automaton, Ending, Move as GuardedMove, Programs};
use super::guests::spells;
use super::look::{Behind, KIND_BOUNDARIES};
use super::thompson::{self, Graph, NodeId};
use super::thread::{Position, Thread};
use crate::diagnostic::Diagnostic;
use crate::limits::{Limit, LimitExceeded, Limits};
use crate::model::{Extent, Lexer, LexerMode, PatternId, WholeWords};

/// A set of NFA states, which is a state of the DFA.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SetId(u32);
entity_impl!(SetId, "set");

/// The number that stands for the end of the input among the bytes of an [`Edge`].
pub const END_OF_INPUT: u16 = 256;

/// Threads that the sets may hold, for each state that the limit allows.
const THREADS_PER_STATE: usize = 256;
/// Steps that the construction may take, for each state that the limit allows.
const WORK_PER_STATE: usize = 8192;

/// What a set does on a class of bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edge {
    /// The bytes, in order, perhaps with [`END_OF_INPUT`].
    pub bytes: SmallVec<[RangeInclusive<u16>; 4]>,
    /// The best pattern with a match that is not empty and ends just before the byte.
    pub accept: Option<PatternId>,
    /// The set after the byte, unless no pattern can go on.
    pub next: Option<SetId>,
    /// Whether only a [`Referee`](super::Referee) can tell the token. The other two are then absent.
    pub is_undecided: bool,
}

/// Some of the bytes. Outside ASCII, a class such as `\w` takes long to expand and is seldom needed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// All of them, and [`END_OF_INPUT`].
    All,
    /// Those of ASCII and [`END_OF_INPUT`], and the others too unless [`Nfa::reads_characters`].
    Ascii,
    /// Those outside ASCII.
    Other,
}

/// The first byte outside ASCII.
const NOT_ASCII: u16 = 0x80;

struct Set {
    threads: Arc<[Thread]>,
    matched: Option<PatternId>,
    reads_characters: bool,
    /// For each [`Part`].
    edges: [OnceLock<Arc<[Edge]>>; 3],
}

#[derive(Default)]
struct Mode {
    patterns: Vec<PatternId>,
    starts: [OnceLock<SetId>; Behind::ALL.len()],
}

/// What changes while sets are made.
struct Builder {
    classes: Classes,
    closure: Closure,
    guarded: Automaton,
    /// By the match, then by the threads, so that a slice can be looked up.
    ids: FxHashMap<Option<PatternId>, FxHashMap<Arc<[Thread]>, SetId>>,
    stored_threads: usize,
    /// The states that do not count towards the limit.
    written_off: usize,
}

/// The NFA of a lexer's patterns, with the sets of its states that have been asked for so far.
pub struct Nfa {
    graph: Graph,
    programs: Arc<Programs>,
    actions: Actions,
    /// The strings of the guests whose hosts are guarded.
    guests: FxHashMap<PatternId, Hir>,
    modes: PrimaryMap<LexerMode, Mode>,
    /// The assertions that can look at the byte before a token.
    leading_looks: LookSet,
    behind_classes: Vec<(Behind, Vec<RangeInclusive<u16>>)>,
    whole_words: Option<WholeWords>,
    raw_bytes: bool,
    limits: Limits,
    sets: boxcar::Vec<Set>,
    builder: Mutex<Builder>,
}

impl Nfa {
    /// Compiles the patterns of `lexer`. No set is made yet.
    pub fn new(lexer: &Lexer, limits: &Limits) -> Result<Self, Diagnostic> {
        let (graph, classes) = thompson::compile(lexer, limits)?;
        let mut modes: PrimaryMap<LexerMode, Mode> =
            (0..lexer.modes.len().max(1)).map(|_| Mode::default()).collect();
        let (actions, mut leading_looks) = (Actions::new(lexer, limits)?, LookSet::empty());
        for (id, pattern) in &lexer.patterns {
            pattern.modes.iter().for_each(|&mode| modes[mode].patterns.push(id));
            if let Some(guarded) = pattern.guarded() {
                leading_looks.set_union(guarded.hir.properties().look_set());
            }
            let has_looks = !pattern.hir.properties().look_set().is_empty();
            if has_looks && pattern.extent != Extent::LeftmostFirst {
                leading_looks.set_union(graph.looks_from(graph.roots[id].start).0);
            }
        }
        let programs = Arc::new(Programs::new(lexer));
        let guests = (lexer.patterns.iter())
            .filter(|&(id, _)| graph.roots[id].host.is_some_and(|host| programs.has(host)))
            .map(|(id, pattern)| (id, pattern.hir.clone()))
            .collect();
        let (closure, guarded) = (Closure::default(), Automaton::new(Arc::clone(&programs)));
        let builder = Builder {
            classes,
            closure,
            guarded,
            ids: FxHashMap::default(),
            stored_threads: 0,
            written_off: 0,
        };
        Ok(Self {
            graph,
            programs,
            actions,
            guests,
            modes,
            leading_looks,
            behind_classes: behind_classes(leading_looks),
            whole_words: lexer.whole_words.clone(),
            raw_bytes: lexer.raw_bytes,
            limits: limits.untimed(),
            sets: boxcar::Vec::new(),
            builder: Mutex::new(builder),
        })
    }

    /// The set in which a token starts in `mode` after `behind`.
    pub fn start(&self, mode: LexerMode, behind: Behind) -> SetId {
        let (mode, behind) = (&self.modes[mode], behind.seen_by(self.leading_looks));
        *mode.starts[behind as usize].get_or_init(|| self.start_of(&mode.patterns, behind))
    }

    /// For each of [`Behind::ALL`], the set in which a token starts if only `patterns` apply.
    pub(super) fn starts_of(&self, patterns: &[PatternId]) -> [SetId; Behind::ALL.len()] {
        let mut known = [None; Behind::ALL.len()];
        Behind::ALL.map(|behind| {
            let behind = behind.seen_by(self.leading_looks);
            *known[behind as usize].get_or_insert_with(|| self.start_of(patterns, behind))
        })
    }

    fn start_of(&self, patterns: &[PatternId], behind: Behind) -> SetId {
        let builder = &mut *self.builder();
        builder.closure.clear();
        for &pattern in patterns {
            if self.programs.has(pattern) {
                if let Some(state) = builder.guarded.start(pattern, behind) {
                    builder.closure.add_guarded(&self.graph, &builder.guarded, state);
                }
                continue;
            }
            let root = &self.graph.roots[pattern];
            let sees_behind = root.extent != Extent::LeftmostFirst;
            let behind = if sees_behind { behind } else { Behind::StartOfInput };
            let position = Position { behind, is_token_start: true };
            builder.closure.add(&self.graph, root.start, position);
        }
        self.intern(builder)
    }

    /// The starting set `set` without its guarded patterns, and those.
    pub(super) fn sides(&self, set: SetId) -> (SetId, Arc<[PatternId]>) {
        let (builder, mut guarded) = (&mut *self.builder(), Vec::new());
        builder.closure.clear();
        for &thread in self.sets[set.index()].threads.iter() {
            match thread {
                Thread::Guarded(_, node) => guarded.push(self.graph.owner(node)),
                _ => builder.closure.keep(&self.graph, thread),
            }
        }
        (self.intern(builder), guarded.into())
    }

    /// The bytes before a token that a [`Referee`](super::Referee) may look at. They are 0 unless
    /// some edge may be undecided.
    pub fn reach_behind(&self) -> usize {
        self.programs.reach.max(self.whole_words.is_some().into())
    }

    /// The pattern in whose turn `pattern` is tried, if the first that matches wins.
    pub(super) fn rank(&self, pattern: PatternId) -> Option<PatternId> {
        self.graph.is_ranked.then(|| self.graph.rank(pattern))
    }

    /// The guest in the starting set `set` that takes the match `text` from the guarded `host`.
    pub(super) fn guest(&self, set: SetId, host: PatternId, text: &[u8]) -> Option<PatternId> {
        let threads = self.sets[set.index()].threads.iter().filter(|_| !self.guests.is_empty());
        threads.map(|thread| self.graph.owner(thread.node())).find(|pattern| {
            self.graph.roots[*pattern].host == Some(host)
                && self.guests.get(pattern).is_some_and(|hir| spells(hir, text))
        })
    }

    pub(super) fn programs(&self) -> &Programs {
        &self.programs
    }

    pub(super) fn limits(&self) -> &Limits {
        &self.limits
    }

    /// A partition of the bytes by the kinds that [`Self::start`] tells apart. It is empty if the
    /// byte before a token never matters: then pass [`Behind::Other`], except at offset 0.
    pub fn behind_classes(&self) -> &[(Behind, Vec<RangeInclusive<u16>>)] {
        &self.behind_classes
    }

    /// A partition of the bytes and [`END_OF_INPUT`] by what `set` does on them.
    ///
    /// A loop over a class such as `[^"]` may accept inside a character. A later edge then accepts
    /// again at the character's end, so tokens still end between characters.
    pub fn edges(&self, set: SetId) -> Result<Arc<[Edge]>, LimitExceeded> {
        self.edges_of(set, Part::All)
    }

    /// The same for a `part` of the bytes.
    pub fn edges_of(&self, set: SetId, part: Part) -> Result<Arc<[Edge]>, LimitExceeded> {
        let set = &self.sets[set.index()];
        let part = if part == Part::Ascii && !set.reads_characters { Part::All } else { part };
        let known = &set.edges[part as usize];
        if let Some(edges) = known.get() {
            return Ok(edges.clone());
        }
        let builder = &mut *self.builder();
        // Another thread may have held the lock to do the same.
        let edges = match known.get() {
            Some(edges) => edges.clone(),
            None => self.make_edges(builder, set, part)?.into(),
        };
        Ok(known.get_or_init(|| edges).clone())
    }

    /// What `set`, which has no guarded pattern, does on the `byte` that starts `character`. Its own
    /// edge there is undecided, since one byte does not tell whether a word has ended.
    pub(super) fn edge_into(
        &self,
        set: SetId,
        byte: u8,
        character: Option<char>,
    ) -> Result<Option<Edge>, LimitExceeded> {
        let is_letter = self.whole_words.as_ref().zip(character).is_some_and(|(words, it)| {
            let ranges = words.letters.ranges();
            ranges.get(ranges.partition_point(|r| r.end() < it)).is_some_and(|r| r.start() <= it)
        });
        let (builder, set, mut edges) = (&mut *self.builder(), &self.sets[set.index()], Vec::new());
        let mut threads = set.threads.to_vec();
        threads.retain(|thread| !(is_letter && self.awaits_word_end(thread)));
        self.settle(&mut builder.closure, (&threads, set.matched), Some(byte), &[]);
        let (threads, accept) = (builder.closure.threads.clone(), builder.closure.matched);
        self.add_edges(builder, &mut edges, &threads, accept, byte.into()..u16::from(byte) + 1)?;
        Ok(edges.pop())
    }

    fn awaits_word_end(&self, thread: &Thread) -> bool {
        let (Thread::Pending(node, _), Some(words)) = (thread, &self.whole_words) else {
            return false;
        };
        words.patterns.contains(self.graph.owner(*node))
    }

    /// Whether a match that has reached `set` takes in each letter outside ASCII that a whole word
    /// cannot end before.
    pub(super) fn takes_any_letter(&self, set: SetId) -> bool {
        let Some(WholeWords { letters, .. }) = &self.whole_words else { return true };
        let Builder { classes, closure, .. } = &mut *self.builder();
        self.sets[set.index()].threads.iter().any(|&thread| {
            let Thread::Consume(class, next) = thread else { return false };
            closure.clear();
            closure.add(
                &self.graph,
                next,
                Position { behind: Behind::Other, is_token_start: false },
            );
            closure.matched.is_some() && classes.takes_all(class, letters)
        })
    }

    /// Whether `set` may have to read a class with characters outside ASCII.
    pub fn reads_characters(&self, set: SetId) -> bool {
        self.sets[set.index()].reads_characters
    }

    /// Whether `set` may wait at an assertion on what comes next.
    pub(super) fn looks_ahead(&self, set: SetId) -> bool {
        self.sets[set.index()].threads.iter().any(|thread| !matches!(thread, Thread::Consume(..)))
    }

    /// The best pattern that has matched in `set` whatever comes next. If there is one, every edge
    /// accepts, so a scanner that enters `set` can forget earlier matches. An edge accepts another
    /// pattern only where an assertion on its byte lets a better one match.
    pub fn always_accepts(&self, set: SetId) -> Option<PatternId> {
        self.sets[set.index()].matched
    }

    /// Whether the next byte does not matter in `set`: it has one edge, which leads nowhere.
    pub fn is_final(&self, set: SetId) -> bool {
        self.sets[set.index()].threads.is_empty()
    }

    /// The pattern that may still match more in `set`, if there is just one.
    pub(super) fn sole_pattern(&self, set: SetId) -> Option<PatternId> {
        let threads = &self.sets[set.index()].threads;
        let first = self.graph.owner(threads.first()?.node());
        (first == self.graph.owner(threads.last()?.node())).then_some(first)
    }

    /// What happens once `pattern` has won.
    pub fn action(&self, pattern: PatternId) -> Action {
        self.actions.of(pattern)
    }

    /// The same for all patterns, in full.
    #[inline]
    pub fn actions(&self) -> &Actions {
        &self.actions
    }

    /// The number of sets made so far.
    pub fn set_count(&self) -> usize {
        self.sets.count()
    }

    /// The number of modes, which is at least 1.
    pub fn mode_count(&self) -> usize {
        self.modes.len()
    }

    /// The patterns that apply in `mode`, in order.
    pub(super) fn patterns(&self, mode: LexerMode) -> &[PatternId] {
        &self.modes[mode].patterns
    }

    /// Whether the input is raw bytes rather than valid UTF-8.
    pub fn raw_bytes(&self) -> bool {
        self.raw_bytes
    }

    /// Whether some set may treat each byte differently from the byte before it.
    pub(super) fn boundaries(&self) -> &[bool] {
        &self.graph.boundaries[..256]
    }

    fn builder(&self) -> MutexGuard<'_, Builder> {
        self.builder.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The set that the builder's closure holds.
    fn intern(&self, builder: &mut Builder) -> SetId {
        builder.closure.finish(&self.graph);
        let Closure { threads, matched, .. } = &builder.closure;
        let ids = builder.ids.entry(*matched).or_default();
        if let Some(&id) = ids.get(threads.as_slice()) {
            return id;
        }
        builder.stored_threads += threads.len();
        let threads: Arc<[Thread]> = threads.as_slice().into();
        let reads_characters = threads.iter().any(|thread| match *thread {
            Thread::Consume(class, _) => builder.classes.has_leads(class),
            Thread::Pending(..) | Thread::Guarded(..) => builder.classes.any_has_leads(),
        });
        let set = Set {
            threads: threads.clone(),
            matched: *matched,
            reads_characters,
            edges: Default::default(),
        };
        let id = SetId::new(self.sets.push(set));
        ids.insert(threads, id);
        id
    }

    /// If the limit on states is exceeded for the first time, lets it start afresh and gives true.
    /// That is for a caller who has asked for sets that it did not need.
    pub fn write_off(&self) -> bool {
        let mut builder = self.builder();
        let is_due = builder.written_off == 0 && self.check_limit(&builder).is_err();
        if is_due {
            builder.written_off = self.cost(&builder);
        }
        is_due
    }

    fn check_limit(&self, builder: &Builder) -> Result<(), LimitExceeded> {
        self.limits
            .check(Limit::ScannerStates, self.cost(builder).saturating_sub(builder.written_off))
    }

    /// What the sets so far count for, in states.
    fn cost(&self, builder: &Builder) -> usize {
        let by_memory = (builder.stored_threads + builder.guarded.size) / THREADS_PER_STATE;
        let by_work = (builder.closure.work + builder.guarded.work) / WORK_PER_STATE;
        self.sets.count().max(by_memory).max(by_work)
    }

    fn make_edges(
        &self,
        builder: &mut Builder,
        set: &Set,
        part: Part,
    ) -> Result<Vec<Edge>, LimitExceeded> {
        let mut edges = Vec::new();
        let wanted: &[Range<u16>] = match part {
            Part::All => std::slice::from_ref(&(0..END_OF_INPUT + 1)),
            Part::Ascii => &[0..NOT_ASCII, END_OF_INPUT..END_OF_INPUT + 1],
            Part::Other => std::slice::from_ref(&(NOT_ASCII..END_OF_INPUT)),
        };
        if set.threads.iter().all(|thread| matches!(thread, Thread::Consume(..))) {
            for bytes in wanted {
                self.add_edges(builder, &mut edges, &set.threads, set.matched, bytes.clone())?;
            }
            return Ok(edges);
        }
        let states: SmallVec<[_; 2]> = (set.threads.iter())
            .filter_map(
                |thread| if let Thread::Guarded(state, _) = *thread { Some(state) } else { None },
            )
            .collect();
        // Assertions act alike on the bytes between two boundaries.
        let is_pending = set.threads.iter().any(|thread| matches!(thread, Thread::Pending(..)));
        let kinds = KIND_BOUNDARIES.into_iter().filter(move |_| is_pending).map(u16::from);
        let awaits_word_end = set.threads.iter().any(|thread| self.awaits_word_end(thread));
        let bounds = kinds
            .chain(awaits_word_end.then_some(NOT_ASCII))
            .chain([END_OF_INPUT, END_OF_INPUT + 1]);
        let alike = [0].into_iter().chain(bounds.clone()).zip(bounds);
        let pieces = alike.flat_map(|(first, end)| {
            wanted.iter().map(move |it| first.max(it.start)..end.min(it.end))
        });
        for piece in pieces.filter(|piece| !piece.is_empty()) {
            for (bytes, moves) in builder.guarded.divide(&states, piece, &self.graph.boundaries) {
                let byte = u8::try_from(bytes.start).ok();
                if !(awaits_word_end && byte.is_some_and(|it| !it.is_ascii()))
                    && self.settle(&mut builder.closure, (&set.threads, set.matched), byte, &moves)
                {
                    let (threads, accept) =
                        (builder.closure.threads.clone(), builder.closure.matched);
                    self.add_edges(builder, &mut edges, &threads, accept, bytes)?;
                } else {
                    add_edge(&mut edges, bytes, None, None, true);
                }
            }
        }
        Ok(edges)
    }

    /// Leaves in `closure` what a set comes to once `byte` is known to be next, with the guarded
    /// patterns after their `moves`. Says whether that tells of every match that may yet win.
    fn settle(
        &self,
        closure: &mut Closure,
        (threads, matched): (&[Thread], Option<PatternId>),
        byte: Option<u8>,
        moves: &[GuardedMove],
    ) -> bool {
        closure.clear();
        closure.matched = matched;
        for &thread in threads {
            match thread {
                Thread::Consume(..) => closure.keep(&self.graph, thread),
                Thread::Pending(node, position) => {
                    closure.add_before(&self.graph, node, position, byte)
                }
                Thread::Guarded(..) => {}
            }
        }
        for &GuardedMove { pattern, ending, next } in moves {
            let start = self.graph.roots[pattern].start;
            closure.threads.extend(next.map(|state| Thread::Guarded(state, start)));
            if ending == Some(Ending::Here) {
                closure.reach_match(&self.graph, pattern, false);
            }
        }
        closure.finish(&self.graph);
        moves.iter().all(|step| match step.ending {
            None | Some(Ending::Here) => true,
            Some(Ending::Earlier) if self.graph.is_ranked => {
                closure.matched.is_some_and(|best| best <= step.pattern)
            }
            // A match that ends here is longer, but an opener would still beat it.
            Some(Ending::Earlier) => {
                closure.matched.is_some() && !self.action(step.pattern).is_opener
            }
            Some(Ending::Unknown) => false,
        })
    }

    /// Adds to `edges` what `threads`, of which none is pending, do on `bytes`. The guarded ones
    /// have read those already.
    fn add_edges(
        &self,
        builder: &mut Builder,
        edges: &mut Vec<Edge>,
        threads: &[Thread],
        accept: Option<PatternId>,
        bytes: Range<u16>,
    ) -> Result<(), LimitExceeded> {
        let mut moves: Vec<(Move, NodeId)> = Vec::new();
        let mut ends = vec![bytes.end];
        if self.graph.has_looks {
            ends.extend(KIND_BOUNDARIES.map(u16::from));
        }
        let with_leads = bytes.start < END_OF_INPUT && bytes.end > NOT_ASCII;
        for &thread in threads.iter().filter(|_| bytes.start < END_OF_INPUT) {
            let Thread::Consume(class, next) = thread else { continue };
            builder.classes.for_each_move(class, with_leads, |step| {
                moves.push((step, next));
                ends.extend([u16::from(step.first), u16::from(step.last) + 1]);
            });
            self.limits.check(Limit::ScannerStates, moves.len() / THREADS_PER_STATE)?;
        }
        ends.retain(|&end| bytes.start < end && end <= bytes.end);
        ends.sort_unstable();
        ends.dedup();
        let mut first = bytes.start;
        for end in ends {
            self.check_limit(builder)?;
            let byte = u8::try_from(first).ok();
            let next = byte.and_then(|byte| self.step(builder, &moves, threads, byte));
            add_edge(edges, first..end, accept, next, false);
            first = end;
        }
        Ok(())
    }

    fn step(
        &self,
        builder: &mut Builder,
        moves: &[(Move, NodeId)],
        threads: &[Thread],
        byte: u8,
    ) -> Option<SetId> {
        let closure = &mut builder.closure;
        closure.clear();
        closure.work += moves.len() / 4;
        let position = Position { behind: Behind::of(Some(byte)), is_token_start: false };
        for &(step, next) in moves.iter().filter(|(m, _)| (m.first..=m.last).contains(&byte)) {
            match step.rest {
                Some(rest) => closure.keep(&self.graph, Thread::Consume(rest, next)),
                None => closure.add(&self.graph, next, position),
            }
        }
        // The guarded threads come last.
        let last_plain = threads.iter().rposition(|it| !matches!(it, Thread::Guarded(..)));
        for &thread in &threads[last_plain.map_or(0, |at| at + 1)..] {
            if let Thread::Guarded(state, _) = thread {
                closure.add_guarded(&self.graph, &builder.guarded, state);
            }
        }
        let is_dead = closure.threads.is_empty() && closure.matched.is_none();
        (!is_dead).then(|| self.intern(builder))
    }
}

impl fmt::Debug for Nfa {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Nfa")
            .field("patterns", &self.graph.roots.len())
            .field("sets", &self.set_count())
            .finish_non_exhaustive()
    }
}

/// Adds `bytes` to the edge that does this, which may be a new one.
fn add_edge(
    edges: &mut Vec<Edge>,
    bytes: Range<u16>,
    accept: Option<PatternId>,
    next: Option<SetId>,
    is_undecided: bool,
) {
    let is_same = |it: &Edge| (it.accept, it.next, it.is_undecided) == (accept, next, is_undecided);
    let index = edges.iter().position(is_same).unwrap_or_else(|| {
        edges.push(Edge { bytes: SmallVec::new(), accept, next, is_undecided });
        edges.len() - 1
    });
    extend(&mut edges[index].bytes, bytes);
}

/// Appends `bytes` to `ranges`, which end before them.
fn extend(ranges: &mut SmallVec<[RangeInclusive<u16>; 4]>, bytes: Range<u16>) {
    match ranges.last_mut() {
        Some(last) if last.end() + 1 == bytes.start => *last = *last.start()..=bytes.end - 1,
        _ => ranges.push(bytes.start..=bytes.end - 1),
    }
}

fn behind_classes(looks: LookSet) -> Vec<(Behind, Vec<RangeInclusive<u16>>)> {
    let mut classes = Behind::ALL.map(|kind| (kind, SmallVec::new()));
    let mut first = 0;
    for end in KIND_BOUNDARIES.into_iter().map(u16::from).chain([END_OF_INPUT]) {
        let kind = Behind::of(Some(first as u8)).seen_by(looks);
        extend(&mut classes[kind as usize].1, first..end);
        first = end;
    }
    let used = classes.into_iter().filter(|(_, bytes)| !bytes.is_empty());
    let classes: Vec<_> = used.map(|(kind, bytes)| (kind, bytes.into_vec())).collect();
    if classes.len() > 1 { classes } else { Vec::new() }
}
