//! The cells of a tree, and the way from a node to its children.
//!
//! Nodes are in post-order, three 32-bit cells each. A token holds its kind, its start and its end.
//! A rule holds its number, the position of its first descendant, and its end. So a subtree is a
//! range, the children are found from the last to the first, and nothing recurses.

use std::ops::Range;

use cranelift_entity::packed_option::PackedOption;
use lrmix_grammars::model::{FieldId, RuleId, Terminal};
use lrmix_interpreter::LEAF;
use smallvec::SmallVec;

use crate::shapes::Shapes;

/// The cells of a node.
pub(crate) const WIDTH: usize = 3;

/// Marks a token that recovery has inserted.
pub(crate) const MISSING: u32 = 1 << 30;

/// Marks text that recovery has passed over.
pub(crate) const SKIPPED: u32 = 1 << 29;

/// What the first cell of a node says.
#[derive(Clone, Copy)]
pub(super) enum Head {
    Token(Terminal),
    Rule(RuleId),
}

impl Head {
    #[inline]
    pub fn of(cell: u32) -> Self {
        if cell & LEAF == 0 {
            Self::Rule(RuleId::from_u32(cell))
        } else {
            Self::Token(Terminal::from_u32(cell & !(LEAF | MISSING | SKIPPED)))
        }
    }
}

/// A node, with what only its ancestors know. Building the tree would pay to store that.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Spot {
    pub position: u32,
    /// The first node of its nearest ancestor that has text, which an empty node must not precede.
    pub anchor: u32,
    pub field: PackedOption<FieldId>,
}

#[derive(Clone, Copy)]
pub(super) struct NodeCells<'tree> {
    pub cells: &'tree [u32],
    pub shapes: &'tree Shapes,
}

impl NodeCells<'_> {
    #[inline(always)]
    pub fn node(self, position: u32) -> [u32; WIDTH] {
        let cells = &self.cells[position as usize..position as usize + WIDTH];
        [cells[0], cells[1], cells[2]]
    }

    /// The position of the first node of a subtree.
    #[inline]
    pub fn first(self, position: u32) -> u32 {
        let [head, first, _] = self.node(position);
        if head & LEAF == 0 { first } else { position }
    }

    /// The end of the last token before the node at `position`.
    #[inline(always)]
    pub fn end_before(self, position: u32) -> u32 {
        self.cells.get((position as usize).wrapping_sub(1)).copied().unwrap_or(0)
    }

    #[inline]
    pub fn is_spliced(self, position: u32) -> bool {
        let head = Head::of(self.cells[position as usize]);
        matches!(head, Head::Rule(rule) if self.shapes.rules[rule].is_spliced)
    }

    #[inline(always)]
    pub fn span(self, spot: Spot) -> Range<usize> {
        let [head, second, end] = self.node(spot.position);
        if head & LEAF != 0 {
            return second.min(end) as usize..end as usize;
        }
        self.span_of_rule(spot, second, end as usize)
    }

    /// The span of the rule at `spot`, whose subtree starts at `first`.
    #[inline]
    fn span_of_rule(self, spot: Spot, first: u32, end: usize) -> Range<usize> {
        let start_in = |cells: &[u32]| {
            let token = cells.as_chunks::<WIDTH>().0.iter().find(|node| node[0] & LEAF != 0);
            token.map(|token| token[1] as usize)
        };
        match start_in(&self.cells[first as usize..spot.position as usize]) {
            Some(start) => start.min(end)..end,
            None => {
                let place = end.max(start_in(&self.cells[spot.anchor as usize..]).unwrap_or(0));
                place..place
            }
        }
    }

    /// Visits the children of `parent` as they are stored, spliced ones too, from the last to the
    /// first. Gives whether `parent` is spliced.
    #[inline(always)]
    pub fn open(self, parent: Spot, mut visit: impl FnMut(Spot)) -> bool {
        let [head, first, end] = self.node(parent.position);
        let Head::Rule(rule) = Head::of(head) else { return false };
        let shape = self.shapes.rules[rule];
        let has_text = !shape.is_spliced & (end > self.end_before(first));
        let anchor = if has_text { first } else { parent.anchor };
        let inherited = if shape.is_spliced { parent.field } else { PackedOption::default() };
        let (mut rest, mut slot) = (parent.position, shape.last_slot);
        while rest > first {
            let position = rest - WIDTH as u32;
            let [head, second, _] = self.node(position);
            let own = self.shapes.slots[slot as usize];
            let mut field = if own.is_some() { own } else { inherited };
            // What recovery has skipped stands for no symbol of the rule.
            if head & SKIPPED == 0 {
                slot = shape.first_slot.min(slot + 1);
            } else {
                field = PackedOption::default();
            }
            visit(Spot { position, anchor, field });
            rest = std::hint::select_unpredictable(head & LEAF == 0, second, position);
        }
        shape.is_spliced
    }

    /// The first child of `parent` that fills `field`.
    #[inline]
    pub fn child(self, parent: Spot, field: FieldId) -> Option<Spot> {
        let [head, first, end] = self.node(parent.position);
        let Head::Rule(rule) = Head::of(head) else { return None };
        let shape = self.shapes.rules[rule];
        if shape.splices || shape.is_spliced {
            return self.search(parent, field);
        }
        // Each symbol is one child, so the rule says how many come after the one that is wanted.
        let slots = &self.shapes.slots[shape.last_slot as usize..=shape.first_slot as usize];
        let later = slots.iter().rposition(|&slot| slot == field.into())?;
        let (mut rest, mut position, mut heads) = (parent.position, 0, 0);
        for _ in 0..=later {
            if rest <= first {
                return None;
            }
            position = rest - WIDTH as u32;
            let [head, second, _] = self.node(position);
            (rest, heads) = (if head & LEAF == 0 { second } else { position }, heads | head);
        }
        let anchor = if end > self.end_before(first) { first } else { parent.anchor };
        match heads & SKIPPED {
            0 => Some(Spot { position, anchor, field: field.into() }),
            _ => self.search(parent, field),
        }
    }

    /// The same by looking at every child.
    #[inline(never)]
    fn search(self, parent: Spot, field: FieldId) -> Option<Spot> {
        let mut first = None;
        self.children_backwards(parent, |child| {
            if child.field == field.into() {
                first = Some(child);
            }
        });
        first
    }

    /// Visits the children of `parent` from the last to the first, with spliced rules opened.
    #[inline(always)]
    pub fn children_backwards(self, parent: Spot, visit: impl FnMut(Spot)) {
        let Head::Rule(rule) = Head::of(self.cells[parent.position as usize]) else { return };
        if self.shapes.rules[rule].splices {
            self.open_spliced(parent, visit);
        } else {
            self.open(parent, visit);
        }
    }

    fn open_spliced(self, parent: Spot, mut visit: impl FnMut(Spot)) {
        // Once a spliced child is met, those before it must wait for its children.
        let mut waiting = SmallVec::<[Spot; 16]>::new();
        let mut next = parent;
        loop {
            let before = waiting.len();
            self.open(next, |child| {
                if waiting.len() == before && !self.is_spliced(child.position) {
                    visit(child);
                } else {
                    waiting.push(child);
                }
            });
            waiting[before..].reverse();
            next = loop {
                match waiting.pop() {
                    Some(child) if self.is_spliced(child.position) => break child,
                    Some(child) => visit(child),
                    None => return,
                }
            };
        }
    }
}
