//! Thompson's construction: all patterns of a lexer as one graph.
//!
//! Invariant: the first branch of a split is the one that the `regex` crate prefers.

use cranelift_entity::{PrimaryMap, entity_impl};
use regex_syntax::hir::{Class, Hir, HirKind, Look, LookSet, Repetition};
use rustc_hash::{FxHashMap, FxHashSet};

use super::classes::{ClassId, Classes, Ranges, Unit, clip, ranges_of};
use super::look::{self, KIND_BOUNDARIES};
use crate::diagnostic::Diagnostic;
use crate::limits::{Limit, LimitExceeded, Limits};
use crate::model::{Extent, Lexer, Pattern, PatternId};

/// A state of the NFA.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct NodeId(u32);
entity_impl!(NodeId, "node");

#[derive(Clone, Copy)]
pub(super) enum Node {
    Consume(ClassId, NodeId),
    Split(NodeId, NodeId),
    Look(Look, NodeId),
    Match,
}

/// What the subset construction needs to know about a pattern.
pub(super) struct Root {
    pub start: NodeId,
    pub extent: Extent,
    pub is_opener: bool,
    /// The pattern whose guest it is.
    pub host: Option<PatternId>,
}

pub(super) struct Graph {
    /// Each node with its pattern. The nodes of an earlier pattern come first.
    pub nodes: PrimaryMap<NodeId, (Node, PatternId)>,
    pub roots: PrimaryMap<PatternId, Root>,
    /// Whether some state may treat a byte differently from the byte before it.
    pub boundaries: [bool; 257],
    /// Whether some pattern has an assertion.
    pub has_looks: bool,
    /// Whether the first pattern that matches wins.
    pub is_ranked: bool,
}

impl Graph {
    /// The pattern in whose turn `pattern` is tried.
    pub fn rank(&self, pattern: PatternId) -> PatternId {
        self.roots[pattern].host.unwrap_or(pattern)
    }

    pub fn owner(&self, node: NodeId) -> PatternId {
        self.nodes[node].1
    }

    /// The assertions that can be met from `node` without reading a byte, and the number of nodes
    /// that it took to find them.
    pub fn looks_from(&self, node: NodeId) -> (LookSet, usize) {
        let (mut looks, mut seen, mut stack) = (LookSet::empty(), FxHashSet::default(), vec![node]);
        while let Some(node) = stack.pop() {
            match self.nodes[node].0 {
                Node::Split(first, second) if seen.insert(node) => stack.extend([first, second]),
                Node::Look(look, next) if seen.insert(node) => {
                    looks.set_insert(look);
                    stack.push(next);
                }
                _ => {}
            }
        }
        (looks, seen.len())
    }
}

/// A group can nest a repetition, a capture, an alternation and a concatenation.
const LEVELS_PER_GROUP: usize = 4;

pub(super) fn compile(lexer: &Lexer, limits: &Limits) -> Result<(Graph, Classes), Diagnostic> {
    let mut compiler = Compiler {
        graph: Graph {
            nodes: PrimaryMap::new(),
            roots: PrimaryMap::with_capacity(lexer.patterns.len()),
            boundaries: [false; 257],
            has_looks: false,
            is_ranked: lexer.ranking.is_some(),
        },
        classes: Classes::new(lexer.raw_bytes),
        known_classes: FxHashMap::default(),
        limits,
        size: 0,
        depth: 0,
        may_widen: false,
        is_ordered: false,
    };
    for (id, pattern) in &lexer.patterns {
        check(pattern)?;
        // No thread enters the nodes of a guarded pattern. They bound its size and mark its bytes.
        let exact = pattern.guarded().map(|guarded| &guarded.hir);
        compiler.may_widen = !lexer.raw_bytes && exact.is_none() && may_widen(pattern);
        compiler.is_ordered = pattern.extent != Extent::Longest;
        let end = compiler.push(Node::Match);
        let start = compiler
            .hir(exact.unwrap_or(&pattern.hir), end, false)
            .map_err(|limit| Diagnostic::exceeded(pattern.place, limit))?;
        let root = Root {
            start,
            extent: pattern.extent.clone(),
            is_opener: pattern.closer.is_some(),
            host: lexer.ranking.as_ref().and_then(|it| it.hosts[id]),
        };
        compiler.graph.roots.push(root);
    }
    compiler.graph.boundaries[0x80] |= lexer.whole_words.is_some();
    Ok((compiler.graph, compiler.classes))
}

fn check(pattern: &Pattern) -> Result<(), Diagnostic> {
    if pattern.hir.properties().look_set().contains_word_unicode() {
        return Err(Diagnostic::error(pattern.place, "Unicode word boundaries are not supported")
            .with_note(r"write `(?-u:\b)` for a boundary of ASCII words")
            .with_note("a keyword needs none, because a longer name wins over it"));
    }
    Ok(())
}

/// Whether loops of `pattern` may read valid UTF-8 byte by byte instead of character by character.
///
/// Such a loop can be left inside a character. Only another such loop can go on from there, and a
/// match that ends there gives way to the one at the end of the character. That fails if an
/// assertion holds there.
fn may_widen(pattern: &Pattern) -> bool {
    let properties = pattern.hir.properties();
    properties.is_utf8() && !look::can_split_character(properties.look_set())
}

struct Compiler<'a> {
    graph: Graph,
    classes: Classes,
    /// By address, so that `\w{100}` hashes its hundreds of ranges once.
    known_classes: FxHashMap<(*const Class, bool), ClassId>,
    limits: &'a Limits,
    size: usize,
    depth: usize,
    may_widen: bool,
    /// Whether the order of the branches decides which match counts.
    is_ordered: bool,
}

impl Compiler<'_> {
    fn push(&mut self, node: Node) -> NodeId {
        self.size += size_of::<(Node, PatternId)>();
        self.graph.nodes.push((node, self.graph.roots.next_key()))
    }

    fn mark(&mut self, first: u32, last: u32) {
        self.graph.boundaries[first as usize] = true;
        self.graph.boundaries[last as usize + 1] = true;
    }

    /// The node that matches `hir` and goes on to `next`. `starred` says that `hir` is a whole
    /// alternative of a loop that may run any number of times.
    fn hir(&mut self, hir: &Hir, next: NodeId, starred: bool) -> Result<NodeId, LimitExceeded> {
        // Counting each visit bounds the work on repeated groups that make no node.
        self.size += 1;
        self.depth += 1;
        self.limits.check(Limit::Nesting, (self.depth - 1) / LEVELS_PER_GROUP)?;
        let start = match hir.kind() {
            HirKind::Empty => next,
            HirKind::Literal(literal) => literal.0.iter().rfold(next, |next, &byte| {
                self.mark(byte.into(), byte.into());
                self.push(Node::Consume(ClassId::byte(byte), next))
            }),
            HirKind::Class(class) => {
                let class = self.class(class, starred && self.may_widen);
                self.push(Node::Consume(class, next))
            }
            HirKind::Look(look) => {
                self.graph.has_looks = true;
                for byte in KIND_BOUNDARIES {
                    self.graph.boundaries[usize::from(byte)] = true;
                }
                self.push(Node::Look(*look, next))
            }
            HirKind::Repetition(repetition) => self.repetition(repetition, next, starred)?,
            HirKind::Capture(capture) => self.hir(&capture.sub, next, starred)?,
            HirKind::Concat(parts) => {
                parts.iter().try_rfold(next, |next, part| self.hir(part, next, false))?
            }
            HirKind::Alternation(alternatives) => {
                let mut later = None;
                for alternative in alternatives.iter().rev() {
                    let start = self.hir(alternative, next, starred)?;
                    later = Some(later.map_or(start, |later| self.push(Node::Split(start, later))));
                }
                later.unwrap_or(next)
            }
        };
        self.depth -= 1;
        self.limits.check(Limit::GrammarSize, self.size)?;
        Ok(start)
    }

    fn repetition(
        &mut self,
        repetition: &Repetition,
        next: NodeId,
        starred: bool,
    ) -> Result<NodeId, LimitExceeded> {
        let &Repetition { min, max, greedy, ref sub } = repetition;
        let choice = |body| if greedy { Node::Split(body, next) } else { Node::Split(next, body) };
        let (mut start, mut copies) = (next, min);
        if let Some(max) = max {
            for _ in min..max {
                let body = self.hir(sub, start, false)?;
                start = self.push(choice(body));
            }
        } else {
            // This is the `regex` crate's own test, which errs on the safe side. Where an empty
            // turn of the loop has a priority, all in the loop must have the shape that it has there.
            let keeps_shape =
                self.is_ordered && sub.properties().minimum_len().is_none_or(|length| length == 0);
            let could_widen = self.may_widen;
            self.may_widen &= !keeps_shape;
            let is_star = min == 0 || starred && min == 1;
            let peel = !is_star && self.may_widen && has_wide_alternative(sub);
            let again = self.push(Node::Match);
            let body = self.hir(sub, again, is_star || peel)?;
            self.may_widen = could_widen;
            self.graph.nodes[again].0 = choice(body);
            start = if min > 0 && !peel {
                copies -= 1;
                body
            } else if keeps_shape {
                // As `(x+)?`, so that an empty `x` leaves the loop with its own priority.
                self.push(choice(body))
            } else {
                again
            };
        }
        (0..copies).try_fold(start, |next, _| self.hir(sub, next, false))
    }

    fn class(&mut self, class: &Class, widen: bool) -> ClassId {
        let key = (std::ptr::from_ref(class), widen);
        if let Some(&id) = self.known_classes.get(&key) {
            return id;
        }
        let (mut unit, mut ranges) = ranges_of(class);
        if widen && is_wide(class) {
            unit = Unit::Byte;
            ranges = clip(&ranges, 0, 0x7F).chain([(0x80, 0xFF)]).collect();
        }
        self.mark_class(unit, &ranges);
        let id = self.classes.intern(unit, ranges.into());
        self.known_classes.insert(key, id);
        id
    }

    fn mark_class(&mut self, unit: Unit, ranges: &Ranges) {
        let last_single = if unit == Unit::Byte { 0xFF } else { 0x7F };
        clip(ranges, 0, last_single).for_each(|(first, last)| self.mark(first, last));
        if ranges.last().is_some_and(|&(_, last)| last > last_single) {
            self.graph.boundaries[0x80..=0xF5].fill(true);
        }
    }
}

/// Whether `class` holds every character outside ASCII.
fn is_wide(class: &Class) -> bool {
    let Class::Unicode(class) = class else { return false };
    class.ranges().last().is_some_and(|last| last.start() <= '\u{80}' && last.end() == char::MAX)
}

fn has_wide_alternative(hir: &Hir) -> bool {
    let mut stack = vec![hir];
    while let Some(hir) = stack.pop() {
        match hir.kind() {
            HirKind::Class(class) if is_wide(class) => return true,
            HirKind::Capture(capture) => stack.push(&capture.sub),
            HirKind::Alternation(alternatives) => stack.extend(alternatives),
            _ => {}
        }
    }
    false
}
