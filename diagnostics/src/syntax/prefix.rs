//! The longest start of an input that is a sentence.
//!
//! Asking after each token whether the input could end there would reduce a right-recursive stack
//! again and again. Answers are therefore kept with the cells of the stack, which keeps it linear.

use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{LoopGuard, Outcome, StateId, Stepper, Table};
use lrmix_grammars::model::{Entry, Terminal};
use lrmix_grammars::scan::Context;
use smallvec::SmallVec;

/// For each height of the stack, states that were put on it, and whether `$end` was then accepted.
type Answers = Vec<SmallVec<[(StateId, bool); 2]>>;

/// The greatest n for which the first n terminals are a sentence of `entry`, if there is one.
/// `next` gives each, scanned in a context. It is not called after the first terminal that no
/// sentence has in that place.
pub fn longest_sentence(
    table: &Table,
    entry: &Entry,
    mut next: impl FnMut(&Context) -> Option<Terminal>,
) -> Result<Option<usize>, LimitExceeded> {
    let mut stack = vec![table.automaton().initial(entry)?];
    let (mut pending, mut answers, mut longest) = (Vec::new(), Answers::new(), None);
    for length in 0.. {
        if can_end(Stepper::new(table, &stack), &pending, &mut answers)? {
            longest = Some(length);
        }
        let context = table.automaton().context(stack[stack.len() - 1]);
        let Some(terminal) = next(context).filter(|&it| it != Terminal::END) else { break };
        pending.push(terminal);
        while !pending.is_empty() {
            let stepper = Stepper::new(table, &stack);
            let mut overlay = stepper.overlay();
            let outcome = stepper.advance(&mut overlay, &pending, |_| {})?;
            if !matches!(outcome, Outcome::Shifted | Outcome::Undecided) {
                return Ok(longest);
            }
            answers.truncate(overlay.kept + 1);
            overlay.commit(&mut stack);
            if outcome == Outcome::Undecided {
                break;
            }
            pending.remove(0);
        }
    }
    Ok(longest)
}

fn can_end(
    stepper: Stepper<'_>,
    pending: &[Terminal],
    answers: &mut Answers,
) -> Result<bool, LimitExceeded> {
    let mut overlay = stepper.overlay();
    for done in 0..pending.len() {
        let ahead = [&pending[done..], &[Terminal::END]].concat();
        if stepper.advance(&mut overlay, &ahead, |_| {})? != Outcome::Shifted {
            return Ok(false);
        }
    }
    answers.resize_with(stepper.base.len() + 1, SmallVec::new);
    let (mut guard, mut visited) = (LoopGuard::default(), Vec::new());
    let answer = loop {
        if let [state] = overlay.pushed[..] {
            match answers[overlay.kept].iter().find(|&&(known, _)| known == state) {
                Some(&(_, answer)) => break answer,
                None => visited.push((overlay.kept, state)),
            }
        }
        let action = stepper.table.exact_action(overlay.top(stepper.base), |_| Terminal::END)?;
        if let Some(outcome) = stepper.apply(&mut overlay, &mut guard, action, true, &mut |_| {})? {
            break outcome == Outcome::Accepted;
        }
    };
    visited.into_iter().for_each(|(height, state)| answers[height].push((state, answer)));
    Ok(answer)
}
