//! Finds, for each pattern, the most readable text on which it wins.
//!
//! This is Dijkstra's search over the DFA, paired with a recogniser of UTF-8 so that every text is
//! a possible input. The [`Nfa`]'s limit on states bounds it.

use std::cmp::Reverse;
use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BinaryHeap};

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

use super::context::Context;
use super::look::Behind;
use super::nfa::{Edge, Nfa, SetId};
use crate::model::{Extent, Lexer, LexerMode, Pattern, PatternId};

/// The texts for all modes that scanning can enter.
pub(super) struct Witnesses {
    /// The patterns that win in each mode, each with a match. A mode never entered has `None`.
    pub modes: SecondaryMap<LexerMode, Option<BTreeMap<PatternId, Vec<u8>>>>,
    /// Whether the search ran to its end, so that a pattern without a text never wins.
    pub is_complete: bool,
}

/// Sets and patterns that the searches of all modes may visit.
const BUDGET: usize = 400_000;

impl Witnesses {
    /// A pattern that never wins among all may still win in one of the `contexts`.
    pub fn new(lexer: &Lexer, nfa: &Nfa, contexts: &[Context]) -> Self {
        let mut witnesses = Self { modes: SecondaryMap::new(), is_complete: true };
        let (mut entered, mut budget) = (vec![LexerMode::INITIAL], BUDGET);
        while let Some(mode) = entered.pop() {
            if witnesses.modes[mode].is_some() {
                continue;
            }
            let mut found = BTreeMap::new();
            let mut is_undecided = false;
            for context in [Context::ALL].into_iter().chain(contexts) {
                let outcome = search(nfa, &context.patterns(nfa, mode), &mut found, &mut budget);
                witnesses.is_complete &= outcome == Some(Searched::All);
                is_undecided |= outcome == Some(Searched::Decided);
            }
            if is_undecided {
                for &id in nfa.patterns(mode) {
                    if let Entry::Vacant(vacant) = found.entry(id)
                        && let Some(text) = guess(lexer, nfa, id, &mut budget)
                    {
                        vacant.insert(text);
                    }
                }
            }
            let changes = found.keys().flat_map(|&id| lexer.patterns[id].changes());
            entered.extend(changes.filter_map(|change| change.entered()));
            witnesses.modes[mode] = Some(found);
        }
        witnesses
    }

    /// The patterns that win in `mode`, each with a match.
    pub fn of(&self, mode: LexerMode) -> impl Iterator<Item = (PatternId, &[u8])> {
        self.modes[mode].iter().flatten().map(|(&pattern, text)| (pattern, text.as_slice()))
    }
}

/// How many bytes of a character are still to come, and the range of the next.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Owed {
    count: u8,
    first: u8,
    last: u8,
}

impl Owed {
    fn after(self, byte: u8) -> Option<Self> {
        let (count, first, last) = match (self.count, byte) {
            (1.., _) if !(self.first..=self.last).contains(&byte) => return None,
            (0, 0..=0x7F) | (1, _) => return Some(Self::default()),
            (2.., _) => (self.count - 1, 0x80, 0xBF),
            (0, 0xC2..=0xDF) => (1, 0x80, 0xBF),
            (0, 0xE0) => (2, 0xA0, 0xBF),
            (0, 0xED) => (2, 0x80, 0x9F),
            (0, 0xE1..=0xEF) => (2, 0x80, 0xBF),
            (0, 0xF0) => (3, 0x90, 0xBF),
            (0, 0xF1..=0xF3) => (3, 0x80, 0xBF),
            (0, 0xF4) => (3, 0x80, 0x8F),
            (0, _) => return None,
        };
        Some(Self { count, first, last })
    }
}

/// How unwelcome `byte` is in an example.
pub(super) fn cost(byte: u8) -> u32 {
    match byte {
        b'x' => 20,
        b'a'..=b'z' => 21,
        b'A'..=b'Z' => 22,
        b'1' => 23,
        b'0'..=b'9' | b'"' => 24,
        b'!'..=b'~' => 25,
        b' ' => 26,
        b'\n' => 27,
        0xA9 | 0xC3 => 40,
        0xA1.. => 41,
        _ => 100,
    }
}

/// The cheapest byte of `edge` for each way of going on inside a character.
pub(super) fn choices(edge: &Edge, owed: Owed, raw_bytes: bool) -> Vec<(u8, Owed)> {
    let mut choices: Vec<(u8, Owed)> = Vec::new();
    for byte in edge.bytes.iter().cloned().flatten().filter_map(|byte| u8::try_from(byte).ok()) {
        let Some(owed) = (if raw_bytes { Some(owed) } else { owed.after(byte) }) else { continue };
        match choices.iter_mut().find(|choice| choice.1 == owed) {
            Some(choice) if cost(byte) < cost(choice.0) => choice.0 = byte,
            Some(_) => {}
            None => choices.push((byte, owed)),
        }
    }
    choices
}

/// The last byte of a text, and the index of the text before it. `None` is the empty text.
type Text = Option<(u8, usize)>;

/// A match of the outline of a pattern that may win where the DFA is undecided. Nothing says that it
/// does, so it must be scanned back.
fn guess(lexer: &Lexer, nfa: &Nfa, id: PatternId, budget: &mut usize) -> Option<Vec<u8>> {
    let mut alone = Lexer { raw_bytes: lexer.raw_bytes, ..Lexer::default() };
    let (modes, pattern) = (vec![LexerMode::INITIAL], lexer.patterns[id].clone());
    alone.patterns.push(Pattern { modes, extent: Extent::Longest, change: None, ..pattern });
    let mut found = BTreeMap::new();
    let nfa = Nfa::new(&alone, nfa.limits()).ok()?;
    search(&nfa, nfa.patterns(LexerMode::INITIAL), &mut found, budget)?;
    found.into_values().next()
}

/// The texts that a search has covered.
#[derive(PartialEq, Eq)]
enum Searched {
    All,
    /// Those that take no undecided edge.
    Decided,
}

/// Returns `None` if it has to give up.
fn search(
    nfa: &Nfa,
    patterns: &[PatternId],
    found: &mut BTreeMap<PatternId, Vec<u8>>,
    budget: &mut usize,
) -> Option<Searched> {
    let wanted = found.len() + patterns.iter().filter(|it| !found.contains_key(it)).count();
    if found.len() == wanted {
        return Some(Searched::All);
    }
    *budget = budget.checked_sub(patterns.len())?;
    let mut queue: BinaryHeap<Reverse<(u32, Text, SetId, Owed)>> = BinaryHeap::new();
    for (behind, start) in Behind::ALL.into_iter().zip(nfa.starts_of(patterns)) {
        // A text that needs no particular context is worth a few more bytes.
        let penalty = if behind == Behind::Other { 0 } else { 100 };
        queue.push(Reverse((penalty, None, start, Owed::default())));
    }
    let (mut seen, mut texts) = (FxHashSet::default(), Vec::<Text>::new());
    let mut searched = Searched::All;
    while found.len() < wanted
        && let Some(Reverse((total, text, set, owed))) = queue.pop()
    {
        if !seen.insert((set, owed)) {
            continue;
        }
        *budget = budget.checked_sub(1)?;
        texts.push(text);
        for edge in nfa.edges(set).ok()?.iter() {
            if let Some(pattern) = edge.accept.filter(|_| owed.count == 0) {
                found.entry(pattern).or_insert_with(|| spell(&texts, text));
            }
            if edge.is_undecided {
                searched = Searched::Decided;
            }
            let Some(next) = edge.next else { continue };
            for (byte, owed) in choices(edge, owed, nfa.raw_bytes()) {
                if !seen.contains(&(next, owed)) {
                    let longer = Some((byte, texts.len() - 1));
                    queue.push(Reverse((total + cost(byte), longer, next, owed)));
                }
            }
        }
    }
    Some(searched)
}

fn spell(texts: &[Text], text: Text) -> Vec<u8> {
    let links = std::iter::successors(text, |&(_, before)| texts[before]);
    let mut bytes: Vec<u8> = links.map(|(byte, _)| byte).collect();
    bytes.reverse();
    bytes
}
