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

/// The start of an empty symbol while the token after it is not known.
const NOWHERE: usize = usize::MAX;

#[derive(Clone, Copy, Default)]
struct Symbol {
    /// That of its first token, or if it is empty of the next one.
    start: usize,
    first_value: usize,
}

/// A call that is to be made.
#[derive(Clone, Copy, Default)]
pub(super) struct Due {
    pub action: u32,
    pub first_value: usize,
    /// For a rule without tokens, this lies after `end`.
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
        let spans = batch.spans().as_chunks::<2>().0;
        let spans = spans.get(self.shifted.saturating_sub(batch.origin)..).unwrap_or_default();
        if let Some(&[start, _]) = spans.first() {
            let symbols = self.symbols[..self.height].iter_mut().rev();
            symbols.take_while(|it| it.start == NOWHERE).for_each(|it| it.start = start as usize);
        }
        let count = if plan.fields.is_empty() {
            self.pass(plan, events, spans, |_, _, _| {})
        } else {
            let mut fields = std::mem::take(&mut self.fields);
            let note =
                |rule, action, symbols: &_| name(plan, rule, action, symbols, &mut fields, asked);
            let count = self.pass(plan, events, spans, note);
            self.fields = fields;
            count
        };
        Some(&self.due[..count?])
    }

    /// `spans` start with the next token's. `note` sees each event with its action and its symbols,
    /// followed by an empty one.
    #[inline(never)]
    fn pass(
        &mut self,
        plan: &Plan,
        events: &[u32],
        spans: &[[i64; 2]],
        mut note: impl FnMut(u32, u32, &[Symbol]),
    ) -> Option<usize> {
        let (symbols, due, steps) = (&mut self.symbols[..], &mut self.due[..], &plan.steps[..]);
        let (mut height, mut values, mut end) = (self.height, self.values, self.end);
        let (mut next, mut count) = (0, 0);
        for &event in events {
            let Step { length, action } = *steps.get(Step::index(event))?;
            let [start, token_end] = match spans.get(next) {
                Some(span) => span.map(|at| at as usize),
                None => {
                    std::hint::cold_path();
                    [NOWHERE, end]
                }
            };
            let is_token = event & LEAF != 0;
            (end, next) = (select(is_token, token_end, end), next + usize::from(is_token));
            // This is the new symbol of a token, or of a rule that is empty.
            *symbols.get_mut(height)? = Symbol { start, first_value: values };
            let bottom = height.checked_sub(length as usize)?;
            note(event, action, &symbols[bottom..=height]);
            let Symbol { start, first_value } = symbols[bottom];
            *due.get_mut(count)? = Due { action, first_value, start, end };
            count += usize::from(action != NO_ACTION);
            (height, values) = (bottom + 1, select(action != NO_ACTION, first_value + 1, values));
        }
        (self.height, self.values, self.end) = (height, values, end);
        self.shifted += next;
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
