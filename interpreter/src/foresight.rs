//! The static primitives of `foresight.mix`: what is known of the states further down the stack.

use std::sync::{Arc, OnceLock};

use cranelift_entity::SecondaryMap;
use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{Automaton, StateId};
use lrmix_grammars::model::{Mode, Symbol};
use lrmix_specializer::Host;

use crate::sorts::{Sorted, optional, symbol};

/// Each further token multiplies the code, and decides fewer conflicts.
const MOST_TOKENS: i64 = 4;
/// Nothing is taken to be known further down the stack, which ends a chain of reductions.
const GREATEST_DISTANCE: i64 = 16;

/// For each state, those with a transition to it.
type Predecessors = SecondaryMap<StateId, Vec<StateId>>;

fn predecessors(automaton: &Automaton) -> Result<Predecessors, LimitExceeded> {
    let mut predecessors = Predecessors::new();
    automaton.explore()?;
    for state in automaton.states() {
        automaton.transitions(state)?.into_iter().for_each(|(_, to)| predecessors[to].push(state));
    }
    Ok(predecessors)
}

/// The state after `symbol` from each that can lie `distance` below `top`, if that is just one.
fn goto_under(
    automaton: &Automaton,
    predecessors: &Predecessors,
    (top, distance): (StateId, i64),
    symbol: Symbol,
) -> Result<Option<StateId>, LimitExceeded> {
    if distance > GREATEST_DISTANCE {
        return Ok(None);
    }
    let mut states = vec![top];
    for _ in 0..distance {
        states = states.iter().flat_map(|&state| &predecessors[state]).copied().collect();
        states.sort_unstable();
        states.dedup();
    }
    let mut targets: Vec<_> =
        states.iter().map(|&state| automaton.goto(state, symbol)).collect::<Result<_, _>>()?;
    targets.dedup();
    Ok(if let [only] = targets[..] { only } else { None })
}

/// Adds what `foresight.mix` declares of its own. There is no foresight where states are only made
/// on demand, or where a token depends on the stack that asks for it.
pub(crate) fn add_foresight(host: &mut Host, automaton: &Arc<Automaton>) {
    let foresees =
        matches!(automaton.mode(), Mode::Lalr | Mode::Ielr) && automaton.rivals().is_none();
    host.parameter("foresight", if foresees { MOST_TOKENS } else { 0 });
    let (automaton, known) = (Arc::clone(automaton), OnceLock::new());
    host.primitive("goto_under", move |[state, distance, after]| {
        let predecessors =
            known.get_or_init(|| predecessors(&automaton)).as_ref().map_err(|it| *it)?;
        let below = (StateId::expect(state)?, distance.as_int().ok_or("it expects a distance")?);
        Ok(optional(goto_under(&automaton, predecessors, below, symbol(after)?)?))
    });
}
