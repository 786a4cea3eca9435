//! Makes a forest from the steps of a parse and the forests of its ambiguous stretches.

use std::ops::Range;
use std::sync::Arc;

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntityRef, EntitySet, SecondaryMap};
use lrmix_grammars::model::{Grammar, RuleId, Terminal};
use lrmix_interpreter::{Batch, LEAF, Packed, PartId, Reading, Step};

use super::packed::Forest;
use crate::input::Watch;
use crate::run::{Job, Rejection, Spares, Stretch, Written};
use crate::{Error, Input};

/// Runs `job`, which records events, on all of `input`.
pub(crate) fn grow<'text>(
    job: &mut Job<'_>,
    spares: &Arc<Spares>,
    input: &mut Input<'text, '_>,
    watch: Watch<'_>,
) -> Result<Result<Forest<'text>, Rejection>, Error> {
    job.keep_stretches();
    if let Err(rejection) = job.run(input, watch, None)? {
        return Ok(Err(rejection));
    }
    let (events, stretches, language) = (job.take_output(), job.take_stretches(), &spares.language);
    let mut builder = Builder::default();
    let root = builder.build(events.as_slice(), stretches, &language.grammar);
    let Builder { packed, grafts, .. } = builder;
    let lengths = packed.measure(|step| usize::from(matches!(step, Step::Shift(_))));
    let (root, lengths) = root.zip(lengths).ok_or_else(Written::malformed)?;
    let batch = input.tokens.map_or(&*job.batch(), |tokens| &tokens.batch);
    let memory = language.options.limits.memory_for(input.bytes.len().max(batch.count()));
    if packed.bytes() > memory {
        return Err(Error::limit("memory", memory));
    }
    let spans = spans(&packed, root, &lengths, batch).ok_or_else(Written::malformed)?;
    let (bytes, text, spares) = (input.bytes, input.text, Arc::clone(spares));
    Ok(Ok(Forest { packed, root, lengths, grafts, spans, bytes, text, spares }))
}

/// The bytes of the first tree of each part that has tokens. `batch` has those of the root's.
fn spans(
    packed: &Packed,
    root: PartId,
    lengths: &SecondaryMap<PartId, usize>,
    batch: &Batch,
) -> Option<SecondaryMap<PartId, Range<usize>>> {
    let mut spans = SecondaryMap::<_, Range<usize>>::with_default(0..0);
    let (mut open, mut seen) = (vec![(root, 0_usize)], EntitySet::new());
    while let Some((part, index)) = open.pop() {
        for reading in packed.readings(part) {
            if let Step::Shift(_) = reading.step {
                spans[part] = packed.spans[part].clone().unwrap_or_else(|| batch.span(index));
            }
            let middle = index.saturating_add(reading.first.map(|it| lengths[it]).unwrap_or(0));
            open.extend(reading.parts().zip([index, middle]).filter(|&(it, _)| seen.insert(it)));
        }
    }
    for part in packed.bottom_up(packed.parts(), 1)? {
        let mut smaller = packed.readings(part)[0].parts().filter(|&it| lengths[it] > 0);
        if let Some(first) = smaller.next() {
            spans[part] = spans[first].start..spans[smaller.next().unwrap_or(first)].end;
        }
    }
    Some(spans)
}

#[derive(Default)]
struct Builder {
    packed: Packed,
    /// The symbols on the parser's stack.
    stack: Vec<PartId>,
    grafts: Vec<PartId>,
}

impl Builder {
    /// The root, unless the events are no parse.
    fn build(
        &mut self,
        events: &[u32],
        stretches: Vec<Stretch>,
        grammar: &Grammar,
    ) -> Option<PartId> {
        let mut done = 0;
        for Stretch { events_before, forest } in stretches {
            events.get(done..events_before)?.iter().try_for_each(|&it| self.step(it, grammar))?;
            // The events that follow are those of the stretch's first tree.
            let is_event = |step| usize::from(matches!(step, Step::Shift(_) | Step::Reduce(_)));
            done = events_before.checked_add(forest.measure(is_event)?[PartId::new(0)])?;
            self.graft(&forest)?;
        }
        events.get(done..)?.iter().try_for_each(|&event| self.step(event, grammar))?;
        // `$end` may follow the start symbol.
        self.stack.first().copied().filter(|_| self.stack.len() <= 2)
    }

    fn step(&mut self, event: u32, grammar: &Grammar) -> Option<()> {
        let (step, length) = if event & LEAF == 0 {
            let rule = RuleId::from_u32(event);
            (Step::Reduce(rule), grammar.rules.get(rule)?.rhs.len())
        } else {
            let terminal = Terminal::from_u32(event & !LEAF);
            (Step::Shift(grammar.terminals.is_valid(terminal).then_some(terminal)?), 0)
        };
        let mut symbols = self.stack.drain(self.stack.len().checked_sub(length)?..);
        let first = symbols.next().into();
        let rest = symbols.rev().reduce(|rest, first| {
            self.packed.push([Reading { step: Step::Join, first: first.into(), rest: rest.into() }])
        });
        self.stack.push(self.packed.push([Reading { step, first, rest: rest.into() }]));
        Some(())
    }

    /// Adds the parts of `stretch`, whose root takes the place of the earlier symbols in it.
    fn graft(&mut self, stretch: &Packed) -> Option<()> {
        let earlier = |part| match stretch.readings(part)[0].step {
            Step::Earlier(above) => Some(above as usize),
            _ => None,
        };
        let mut own = self.packed.parts().len()..;
        let (mut places, mut kept) = (SecondaryMap::<_, PackedOption<_>>::new(), self.stack.len());
        for part in stretch.parts() {
            places[part] = if let Some(above) = earlier(part) {
                let cell = self.stack.len().checked_sub(above + 1)?;
                kept = kept.min(cell);
                self.stack[cell].into()
            } else {
                own.next().map(PartId::new).into()
            };
        }
        let moved = |part: PackedOption<PartId>| part.map(|it| places[it]).unwrap_or_default();
        for part in stretch.parts().filter(|&part| earlier(part).is_none()) {
            let readings = stretch.readings(part).iter();
            let own = self.packed.push(readings.map(|it| Reading {
                first: moved(it.first),
                rest: moved(it.rest),
                ..*it
            }));
            if let Some(span) = &stretch.spans[part] {
                self.packed.spans[own] = Some(span.clone());
            }
        }
        let root = places[PartId::new(0)].expand()?;
        self.stack.truncate(kept);
        self.stack.push(root);
        self.grafts.push(root);
        Some(())
    }
}
