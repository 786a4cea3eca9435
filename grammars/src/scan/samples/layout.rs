//! Writes the text of a route, with separators where they are needed or usual.
//!
//! The text grows from its end. A match depends on all that follows it but on little before
//! it, so each piece can be tested in its final place.

use cranelift_entity::EntityRef;

use super::random::Random;
use super::route::Leg;
use super::{Samples, context_at};
use crate::model::Outcome;
use crate::scan::{Context, ModeStack, SKIPPED, Scanner, Window};

/// Random texts to try for a token before its example.
const ATTEMPTS: usize = 4;
/// Skip patterns of a mode to try as separators.
const SEPARATORS: usize = 8;

pub(super) fn write(
    samples: &Samples<'_>,
    scanner: &mut Scanner,
    route: &[Leg],
    contexts: &[&Context],
    mut random: Option<&mut Random>,
) -> Option<Vec<u8>> {
    let mut page = Page { samples, scanner, contexts, buffer: Vec::new(), start: 0, first: None };
    for (index, &leg) in route.iter().enumerate().rev() {
        let hir = &samples.lexer.patterns[leg.pattern].hir;
        let example_of = |leg: Leg| {
            samples.complete(leg.pattern, samples.witness(leg.mode, leg.pattern).to_vec(), b"")
        };
        let previous = index.checked_sub(1).map(|index| example_of(route[index]));
        let placed_at_random = random.as_deref_mut().is_some_and(|random| {
            (0..ATTEMPTS).any(|_| {
                let Some(matched) = random.matching(hir) else { return false };
                let text = samples.complete(leg.pattern, matched, &random.word());
                page.place(leg, &text, previous.as_deref())
            })
        });
        if !placed_at_random && !page.place(leg, &example_of(leg), previous.as_deref()) {
            return None;
        }
    }
    Some(page.buffer.split_off(page.start))
}

struct Page<'a> {
    samples: &'a Samples<'a>,
    scanner: &'a mut Scanner,
    contexts: &'a [&'a Context],
    /// The text so far is `buffer[start..]`.
    buffer: Vec<u8>,
    start: usize,
    /// The first match of that text, and its length.
    first: Option<(Leg, usize)>,
}

impl Page<'_> {
    /// Puts `text` and a separator in front, if they scan as `leg` and leave the rest as it was.
    fn place(&mut self, leg: Leg, text: &[u8], previous: Option<&[u8]>) -> bool {
        // Stand-ins for the text before: the next placement tests the real one.
        let befores: &[&[u8]] = match previous {
            None => &[b""],
            Some(previous) => &[b" ", b"\n", b"\r", b"x", previous, &[previous, b" "].concat()],
        };
        for separator in self.separators(leg, text) {
            for before in befores {
                let addition = [before, text, &separator].concat();
                self.reserve(addition.len());
                let origin = self.start - addition.len();
                self.buffer[origin..self.start].copy_from_slice(&addition);
                let end = before.len() + text.len();
                if self.scans(origin, leg, before.len(), end)
                    && self.skips(origin, leg, end, addition.len())
                    && self.first.is_none_or(|(next, length)| {
                        self.scans(origin, next, addition.len(), addition.len() + length)
                    })
                {
                    (self.start, self.first) = (origin + before.len(), Some((leg, text.len())));
                    return true;
                }
            }
        }
        false
    }

    /// What might stand between `text` and the rest, the most natural first.
    fn separators(&self, leg: Leg, text: &[u8]) -> Vec<Vec<u8>> {
        let mut separators = vec![b" ".to_vec(), Vec::new(), b"\n".to_vec()];
        let next = self.first.map(|(_, length)| &self.buffer[self.start..][..length]);
        let is_tight = matches!(text, b"(" | b"[" | b"{" | b"." | b"\n")
            || matches!(next, None | Some(b")" | b"]" | b"}" | b"." | b"," | b";" | b":" | b"\n"))
            || self.samples.lexer.patterns[leg.pattern].outcome == Outcome::Skip;
        if is_tight {
            separators.swap(0, 1);
        }
        for &skip in self.samples.patterns(leg.next_mode, Outcome::Skip).iter().take(SEPARATORS) {
            let matched = self.samples.witness(leg.next_mode, skip).to_vec();
            let skipped = self.samples.complete(skip, matched, b"");
            separators.extend([skipped.clone(), [skipped.as_slice(), b"\n"].concat()]);
        }
        separators
    }

    fn reserve(&mut self, length: usize) {
        if self.start < length {
            let room = length + self.buffer.len();
            self.buffer.splice(..0, std::iter::repeat_n(0, room));
            self.start += room;
        }
    }

    /// The kind and end of the match at `start` in `buffer[origin..]`, and the modes after it.
    /// `index` terminals come before it.
    fn scan(
        &mut self,
        origin: usize,
        (modes, index): (ModeStack, usize),
        start: usize,
    ) -> Option<(u16, usize, &ModeStack)> {
        let (mut kinds, mut spans) = ([0], [[0; 2]]);
        self.scanner.reset();
        self.scanner.seek(start as u64, modes);
        self.scanner.enter(context_at(self.contexts, index));
        let window = Window::whole(&self.buffer[origin..]);
        let (count, _) = self.scanner.fill(window, &mut kinds, &mut spans);
        (count == 1).then(|| (kinds[0], spans[0][1] as usize, self.scanner.modes()))
    }

    fn scans(&mut self, origin: usize, leg: Leg, start: usize, end: usize) -> bool {
        let pattern = &self.samples.lexer.patterns[leg.pattern];
        let kind = match pattern.outcome {
            Outcome::Token(terminal) => terminal.index() as u16,
            Outcome::Skip | Outcome::Reject | Outcome::Unfollowed(_) => SKIPPED,
        };
        let before = ModeStack { current: leg.mode, remembered: vec![leg.next_mode] };
        let mut after = before.clone();
        pattern.changes().for_each(|change| after.apply(change));
        self.scan(origin, (before, leg.index), start) == Some((kind, end, &after))
    }

    /// Whether all from `start` to `end` is skipped after `leg`.
    fn skips(&mut self, origin: usize, leg: Leg, mut start: usize, end: usize) -> bool {
        let modes = ModeStack { current: leg.next_mode, remembered: vec![leg.next_mode] };
        let is_token = self.samples.lexer.patterns[leg.pattern].outcome != Outcome::Skip;
        let index = leg.index + usize::from(is_token);
        while start < end {
            match self.scan(origin, (modes.clone(), index), start) {
                Some((SKIPPED, next, after)) if *after == modes => start = next,
                _ => return false,
            }
        }
        start == end
    }
}
