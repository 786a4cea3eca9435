//! From a parser's steps to the calls that they need.
//!
//! Which step comes next is hard to predict, and the parser has already paid for that. So this pass
//! treats all steps alike, without a branch, and only the calls themselves branch again. It needs no
//! values, since their number follows from the steps.

use std::collections::VecDeque;
use std::hint::select_unpredictable as select;

use lrmix_grammars::model::{FieldId, RuleId};
use lrmix_interpreter::{Batch, LEAF};

use super::plan::{NO_ACTION, Plan, Step};

/// The start of a symbol that has no token.
const NOWHERE: usize = usize::MAX;

#[derive(Clone, Copy, Default)]
struct Symbol {
    start: usize,
    first_value: usize,
}

/// A call that is to be made.
#[derive(Clone, Copy, Default)]
pub(super) struct Due {
    pub action: u32,
    pub first_value: usize,
    pub start: usize,
    pub end: usize,
}

#[derive(Default)]
pub(super) struct Schedule {
    /// The parser's stack, up to `height`.
    symbols: Vec<Symbol>,
    height: usize,
    values: usize,
    shifted: usize,
    /// The end of the last token.
    pub end: usize,
    due: Vec<Due>,
    /// The field of each value, where it has one yet.
    fields: Vec<Option<FieldId>>,
}

impl Schedule {
    /// The calls for `events`, unless those make no sense. The fields that the calls will ask for
    /// are appended to `asked`.
    pub fn calls(
        &mut self,
        plan: &Plan,
        events: &[u32],
        batch: &Batch,
        asked: &mut VecDeque<Option<FieldId>>,
    ) -> Option<&[Due]> {
        self.symbols.resize(self.symbols.len().max(self.height + events.len()), Symbol::default());
        self.due.resize(self.due.len().max(events.len()), Due::default());
        let count = if plan.fields.is_empty() {
            self.pass(plan, events, batch, |_, _, _| {})
        } else {
            let mut fields = std::mem::take(&mut self.fields);
            let note =
                |rule, action, symbols: &_| name(plan, rule, action, symbols, &mut fields, asked);
            let count = self.pass(plan, events, batch, note);
            self.fields = fields;
            count
        };
        Some(&self.due[..count?])
    }

    /// `note` sees each event with its action and its symbols, followed by an empty one.
    #[inline]
    fn pass(
        &mut self,
        plan: &Plan,
        events: &[u32],
        batch: &Batch,
        mut note: impl FnMut(u32, u32, &[Symbol]),
    ) -> Option<usize> {
        let (symbols, due, steps) = (&mut self.symbols[..], &mut self.due[..], &plan.steps[..]);
        let (mut height, mut values, mut end) = (self.height, self.values, self.end);
        let spans = batch.spans().as_chunks::<2>().0;
        let (mut next, mut count) = (self.shifted.saturating_sub(batch.origin), 0);
        for &event in events {
            let Step { length, action } = *steps.get(Step::index(event))?;
            let is_token = event & LEAF != 0;
            let [token_start, token_end] =
                spans.get(next).map_or([end; 2], |it| it.map(|at| at as usize));
            (end, next) = (select(is_token, token_end, end), next + usize::from(is_token));
            // This is the new symbol of a token, or of a rule that is empty.
            let start = select(is_token, token_start, NOWHERE);
            symbols[height] = Symbol { start, first_value: values };
            let bottom = height.checked_sub(length as usize)?;
            if symbols[bottom].start == NOWHERE {
                symbols[bottom].start = symbols[bottom..=height].iter().map(|it| it.start).min()?;
            }
            note(event, action, &symbols[bottom..=height]);
            let Symbol { start, first_value } = symbols[bottom];
            due[count] = Due { action, first_value, start: start.min(end), end };
            count += usize::from(action != NO_ACTION);
            (height, values) = (bottom + 1, select(action != NO_ACTION, first_value + 1, values));
        }
        (self.height, self.values, self.end) = (height, values, end);
        self.shifted = batch.origin + next;
        Some(count)
    }
}

/// Gives the values of a reduction the `fields` of their symbols, unless they have one from within.
fn name(
    plan: &Plan,
    event: u32,
    action: u32,
    symbols: &[Symbol],
    fields: &mut Vec<Option<FieldId>>,
    asked: &mut VecDeque<Option<FieldId>>,
) {
    if event & LEAF != 0 {
        return;
    }
    let rule = &plan.parser.language().grammar.rules[RuleId::from_u32(event)];
    fields.resize(symbols[rule.rhs.len()].first_value, None);
    for &(position, field) in &rule.fields {
        let own = &mut fields[symbols[position].first_value..symbols[position + 1].first_value];
        own.iter_mut().for_each(|it| *it = it.or(Some(field)));
    }
    let first = symbols[0].first_value;
    if plan.fields.get(action as usize).is_some_and(Option::is_some) {
        asked.extend(&fields[first..]);
    }
    if action != NO_ACTION || !plan.passing.contains(rule.lhs) {
        fields.truncate(first);
    }
}
