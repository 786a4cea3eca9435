//! Classes of bytes and of characters, each turned into moves on bytes only when it is reached.
//!
//! A Unicode class such as `\w` needs hundreds of states to be read as UTF-8, and most inputs visit
//! one. So a class stays a list of ranges, and what remains of it after a byte is another class.
//! Invariant: equal classes have one [`ClassId`], which makes those states minimal.

use std::sync::Arc;

use cranelift_entity::{EntityRef, PrimaryMap, entity_impl};
use regex_syntax::hir::{Class, ClassUnicode};
use rustc_hash::FxHashMap;

/// A class, or what remains of one inside a character.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct ClassId(u32);
entity_impl!(ClassId, "class");

/// The index of the first class that is not a single byte. The others need no entry.
const FIRST_STORED: usize = 256;

impl ClassId {
    /// The class that holds only `byte`.
    pub fn byte(byte: u8) -> Self {
        Self(byte.into())
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct EntryId(u32);
entity_impl!(EntryId);

/// What the numbers in a class's ranges are.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Unit {
    Byte,
    Character,
    /// The low bits of a character, which are in this many continuation bytes.
    Continuation(u32),
}

/// Sorted, disjoint, inclusive ranges.
pub(super) type Ranges = [(u32, u32)];

/// What a class does on the bytes `first..=last`.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub first: u8,
    pub last: u8,
    /// What remains to be read, unless the byte completes the class.
    pub rest: Option<ClassId>,
}

struct Entry {
    unit: Unit,
    ranges: Arc<Ranges>,
    moves: Option<Vec<Move>>,
    /// The moves on the first byte of a character outside ASCII, which are not among the others.
    leads: Option<Vec<Move>>,
}

/// All classes of one lexer.
#[derive(Default)]
pub(super) struct Classes {
    entries: PrimaryMap<EntryId, Entry>,
    ids: FxHashMap<(Unit, Arc<Ranges>), ClassId>,
    /// Whether ill-formed UTF-8 can occur, and so must be kept from matching.
    raw_bytes: bool,
    any_has_leads: bool,
}

impl Entry {
    fn has_leads(&self) -> bool {
        self.unit == Unit::Character && self.ranges.last().is_some_and(|&(_, last)| last > 0x7F)
    }
}

impl Classes {
    pub fn new(raw_bytes: bool) -> Self {
        Self { raw_bytes, ..Self::default() }
    }

    pub fn intern(&mut self, unit: Unit, ranges: Arc<Ranges>) -> ClassId {
        *self.ids.entry((unit, ranges.clone())).or_insert_with(|| {
            let entry = self.entries.push(Entry { unit, ranges, moves: None, leads: None });
            self.any_has_leads |= self.entries[entry].has_leads();
            ClassId::new(FIRST_STORED + entry.index())
        })
    }

    /// Whether `class` has characters of several bytes.
    pub fn has_leads(&self, class: ClassId) -> bool {
        class
            .index()
            .checked_sub(FIRST_STORED)
            .is_some_and(|it| self.entries[EntryId::new(it)].has_leads())
    }

    /// Whether `class` takes each of `characters`, which are outside ASCII, or else its first byte.
    pub fn takes_all(&self, class: ClassId, characters: &ClassUnicode) -> bool {
        let Some(entry) = class.index().checked_sub(FIRST_STORED) else { return false };
        let Entry { unit, ranges, .. } = &self.entries[EntryId::new(entry)];
        let has = |first, last| clip(ranges, first, last).next() == Some((first, last));
        match unit {
            Unit::Byte => has(0x80, 0xFF),
            Unit::Character => characters.iter().all(|it| has(it.start().into(), it.end().into())),
            Unit::Continuation(_) => false,
        }
    }

    pub fn any_has_leads(&self) -> bool {
        self.any_has_leads
    }

    /// Calls `visit` on each move of `class`, but on those that start such a character only `with_leads`.
    pub fn for_each_move(&mut self, class: ClassId, with_leads: bool, mut visit: impl FnMut(Move)) {
        let Some(entry) = class.index().checked_sub(FIRST_STORED).map(EntryId::new) else {
            return visit(Move { first: class.0 as u8, last: class.0 as u8, rest: None });
        };
        if self.entries[entry].moves.is_none() {
            let moves = self.expand(self.entries[entry].unit, &self.entries[entry].ranges.clone());
            self.entries[entry].moves = Some(moves);
        }
        if with_leads && self.entries[entry].has_leads() && self.entries[entry].leads.is_none() {
            let (mut leads, ranges) = (Vec::new(), self.entries[entry].ranges.clone());
            (0xC2..=0xF4).for_each(|lead| self.add_lead(&mut leads, &ranges, lead));
            self.entries[entry].leads = Some(leads);
        }
        let Entry { moves, leads, .. } = &self.entries[entry];
        moves.iter().chain(leads.iter().filter(|_| with_leads)).flatten().copied().for_each(visit);
    }

    fn expand(&mut self, unit: Unit, ranges: &Ranges) -> Vec<Move> {
        let complete = |last: u32, offset: u32| -> Vec<Move> {
            let to_move = |(first, last)| Move {
                first: (first + offset) as u8,
                last: (last + offset) as u8,
                rest: None,
            };
            clip(ranges, 0, last).map(to_move).collect()
        };
        match unit {
            Unit::Byte => complete(0xFF, 0),
            Unit::Continuation(1) => complete(0x3F, 0x80),
            Unit::Continuation(count) => {
                let (mut moves, bits) = (Vec::new(), 6 * (count - 1));
                for digit in 0..0x40 {
                    let base = digit << bits;
                    let rest = rebase(ranges, base, base, base + (1 << bits) - 1);
                    self.add_move(&mut moves, 0x80 + digit as u8, count - 1, rest);
                }
                moves
            }
            Unit::Character => complete(0x7F, 0),
        }
    }

    fn add_lead(&mut self, moves: &mut Vec<Move>, ranges: &Ranges, lead: u8) {
        let count = lead.leading_ones() - 1;
        let base = u32::from(lead & (0x3F >> count)) << (6 * count);
        let size = 1 << (6 * count);
        // Overlong forms, surrogates and numbers past the last character are not UTF-8.
        let (first, last) = match lead {
            0xE0 => (0x800, 0xFFF),
            0xED => (base, 0xD7FF),
            0xF0 => (0x1_0000, 0x3_FFFF),
            0xF4 => (base, 0x10_FFFF),
            _ => (base, base + size - 1),
        };
        let mut rest = rebase(ranges, base, first, last);
        if !self.raw_bytes && rest == [(first - base, last - base)] {
            rest = vec![(0, size - 1)];
        }
        self.add_move(moves, lead, count, rest);
    }

    fn add_move(&mut self, moves: &mut Vec<Move>, byte: u8, count: u32, rest: Vec<(u32, u32)>) {
        if rest.is_empty() {
            return;
        }
        let rest = Some(self.intern(Unit::Continuation(count), rest.into()));
        match moves.last_mut() {
            Some(previous) if previous.rest == rest && previous.last + 1 == byte => {
                previous.last = byte;
            }
            _ => moves.push(Move { first: byte, last: byte, rest }),
        }
    }
}

/// The members of `class`.
pub(super) fn ranges_of(class: &Class) -> (Unit, Vec<(u32, u32)>) {
    match class {
        Class::Bytes(bytes) => {
            (Unit::Byte, bytes.iter().map(|r| (r.start().into(), r.end().into())).collect())
        }
        Class::Unicode(set) => {
            (Unit::Character, set.iter().map(|r| (r.start().into(), r.end().into())).collect())
        }
    }
}

/// The parts of `ranges` inside `first..=last`.
pub(super) fn clip(ranges: &Ranges, first: u32, last: u32) -> impl Iterator<Item = (u32, u32)> {
    ranges[ranges.partition_point(|range| range.1 < first)..]
        .iter()
        .take_while(move |range| range.0 <= last)
        .map(move |range| (range.0.max(first), range.1.min(last)))
}

/// The parts of `ranges` inside `first..=last`, counted from `base`.
fn rebase(ranges: &Ranges, base: u32, first: u32, last: u32) -> Vec<(u32, u32)> {
    clip(ranges, first, last).map(|(first, last)| (first - base, last - base)).collect()
}
