//! Parses the stretch up to the next error in machine code.
//!
//! The parser that records its steps does the work. Its record is followed to extend the tree and
//! to know the stack, except for the last few tokens. The table parses those again, and so meets the
//! error just as if it had come all the way.

use std::hint::select_unpredictable as select;
use std::ops::Range;

use cranelift_entity::EntitySet;
use lrmix_diagnostics::recovery::Track;
use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::model::{Grammar, RuleId, Symbol, Terminal};
use lrmix_interpreter::{Batch, LEAF, Output, TreeWriter};

use crate::Parser;
use crate::diagnostic::Text;
use crate::input::Watch;
use crate::run::Status;
use crate::tree::WIDTH;

/// The shifts that are left to the table. A message may look at the stack before the last one.
const HELD_BACK: usize = 2;
/// The tokens of the first batch and of the largest. Those after an error are taken in vain.
const BATCHES: Range<usize> = 64..2048;

/// What an event does to the stack and to the tree.
#[derive(Clone, Copy)]
struct Step {
    popped: u32,
    cells: u32,
}

pub(super) struct Sprinter<'a> {
    parser: &'a Parser,
    /// The step of each rule, and then the one of all tokens.
    steps: Vec<Step>,
}

/// The stack of a parser whose events are followed.
#[derive(Default)]
struct Followed {
    /// The event that has made each symbol, from `kept` on.
    events: Vec<u32>,
    /// The symbols that no event has touched.
    kept: usize,
    shifted: usize,
}

fn is_shift(&(_, event): &(usize, &u32)) -> bool {
    event & LEAF != 0
}

impl<'a> Sprinter<'a> {
    pub fn new(parser: &'a Parser, with_nodes: &EntitySet<RuleId>) -> Self {
        let rules = parser.language().grammar.rules.iter().map(|(id, rule)| Step {
            popped: rule.rhs.len() as u32,
            cells: WIDTH as u32 * u32::from(with_nodes.contains(id)),
        });
        Self { parser, steps: rules.chain([Step { popped: 0, cells: WIDTH as u32 }]).collect() }
    }

    /// Extends `tree`, by one batch once it takes `memory` bytes. Whatever stops the machine code,
    /// the table will meet too, or can do without.
    pub fn run(
        &self,
        track: &mut Track<'_, '_>,
        (tree, memory): (&mut TreeWriter, usize),
        text: Text<'_>,
        watch: Watch<'_>,
    ) -> Result<(), LimitExceeded> {
        let (grammar, symbols) = (&*self.parser.language().grammar, track.symbols());
        let Some(lead_in) = track.lead_in(&symbols) else { return Ok(()) };
        let job = self.parser.job(Output::Events, false);
        let Ok(mut job) = job.and_then(|mut job| job.take_tokens().map(|()| job)) else {
            return Ok(());
        };
        lead_in.iter().for_each(|&terminal| job.batch().push(terminal, 0..0));
        let (mut events, mut size, old_len) = (Vec::new(), BATCHES.start, tree.cells.len());
        let mut stack =
            Followed { kept: symbols.len(), shifted: lead_in.len(), events: Vec::new() };
        let mut is_checked = false;
        while tree.bytes() <= memory && refill(job.batch(), track, size)? {
            let status = job.parse_pushed(text, watch, &mut events);
            if !std::mem::replace(&mut is_checked, true) {
                let shifts = events.iter().enumerate().filter(is_shift);
                let end = shifts.take(lead_in.len()).last().map_or(0, |(last, _)| last + 1);
                let mut reached = Followed::default();
                self.follow(&events[..end], job.batch(), &mut reached, &mut TreeWriter::default());
                if reached.shifted < lead_in.len()
                    || !reached.symbols(grammar).eq(symbols.iter().copied())
                {
                    break;
                }
                events.drain(..end);
            }
            if let Some((last, _)) = events.iter().enumerate().rev().filter(is_shift).nth(HELD_BACK)
            {
                self.follow(&events[..=last], job.batch(), &mut stack, tree);
                events.drain(..=last);
                job.batch().discard_before(stack.shifted);
            }
            if !matches!(status, Ok(Status::NeedsInput)) {
                break;
            }
            size = BATCHES.end.min(2 * size);
        }
        let batch = job.batch();
        batch.tokens(stack.shifted..batch.count()).rev().for_each(|token| track.put_back(token));
        let spans = (stack.kept..tree.firsts.len()).map(|index| span(tree, index, old_len));
        track.advance(stack.shifted - lead_in.len(), stack.kept, stack.symbols(grammar).zip(spans))
    }

    /// Which event comes next is hard to predict, so all are treated alike, without a branch.
    fn follow(&self, events: &[u32], batch: &Batch, stack: &mut Followed, tree: &mut TreeWriter) {
        let (mut len, mut height) = (tree.cells.len(), tree.firsts.len());
        let mut end = tree.cells.last().copied().unwrap_or(0);
        tree.cells.resize(len + WIDTH * events.len(), 0);
        tree.firsts.resize(height + events.len(), 0);
        stack.events.resize(height + events.len(), 0);
        let (cells, firsts) = (&mut tree.cells[..], &mut tree.firsts[..]);
        let (symbols, steps) = (&mut stack.events[..firsts.len()], &self.steps[..]);
        let spans = batch.spans().as_chunks::<2>().0;
        let (mut next, mut kept) = (stack.shifted - batch.origin, stack.kept);
        for &event in events {
            let (step, is_token) =
                (steps[(event as usize).min(steps.len() - 1)], event & LEAF != 0);
            let [from, to] = spans[next].map(|offset| offset as u32);
            firsts[height] = len as u32;
            let bottom = height - step.popped as usize;
            end = select(is_token, to, end);
            let node = [event, select(is_token, from, firsts[bottom]), end];
            cells[len..len + WIDTH].copy_from_slice(&node);
            symbols[bottom] = event;
            (height, kept) = (bottom + 1, kept.min(bottom));
            (len, next) = (len + step.cells as usize, next + usize::from(is_token));
        }
        (stack.shifted, stack.kept) = (batch.origin + next, kept);
        tree.cells.truncate(len);
        tree.firsts.truncate(height);
        stack.events.truncate(height);
    }
}

impl Followed {
    /// Those from `kept` on.
    fn symbols(&self, grammar: &Grammar) -> impl Iterator<Item = Symbol> {
        self.events.iter().skip(self.kept).map(|&event| match event & LEAF {
            0 => Symbol::Nonterminal(grammar.rules[RuleId::from_u32(event)].lhs),
            _ => Symbol::Terminal(Terminal::from_u32(event & !LEAF)),
        })
    }
}

/// Adds up to `size` tokens of `track` to `batch`. Gives whether there are any.
fn refill(
    batch: &mut Batch,
    track: &mut Track<'_, '_>,
    size: usize,
) -> Result<bool, LimitExceeded> {
    batch.reserve(size);
    let (kinds, spans) = (&mut batch.kinds[batch.len..], &mut batch.spans[2 * batch.len..]);
    let count = track.take(&mut kinds[..size], spans.as_chunks_mut().0)?;
    batch.len += count;
    Ok(count > 0)
}

/// The bytes of the symbol at `index` on the stack, as far as its cells come after the first `old_len`.
fn span(tree: &TreeWriter, index: usize, old_len: usize) -> Range<usize> {
    let next = tree.firsts.get(index + 1).map_or(tree.cells.len(), |&first| first as usize);
    let end = tree.cells[..next].last().map_or(0, |&end| end as usize);
    let nodes = tree.cells[old_len.max(tree.firsts[index] as usize)..next].as_chunks::<WIDTH>().0;
    let token = nodes.iter().find(|&&[head, from, to]| head & LEAF != 0 && from < to);
    token.map_or(end, |token| token[1] as usize)..end
}
