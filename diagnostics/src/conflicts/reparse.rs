//! Parses the rest of one sentence after a conflict, trying every action that the automaton has.
//!
//! The sentence that needs one action of a conflict often allows the other too. That shows an
//! ambiguity whose two derivations lie too far apart for the search to bring them together.

use lrmix_grammars::lr::{Choice, StateId};
use lrmix_grammars::model::{Grammar, Nonterminal, Symbol, Terminal};
use rustc_hash::FxHashSet;

use super::context::Context;
use super::{Derivation, Step};

/// The most terminals after the conflict.
const LONGEST_REST: usize = 100;

/// The most stack cells and actions that one parse may copy.
const STEPS: usize = 200_000;

/// For each of `actions`, a derivation of the shortest sentence of `derivation` that takes it at
/// the conflict. `path` is the states of the stack there.
pub(super) fn reparse(
    context: &Context,
    derivation: &Derivation,
    path: &[StateId],
    actions: [Choice; 2],
) -> Option<[Derivation; 2]> {
    let [stack, rest] = derivation.leaves();
    let rest = context.shortest.expand(context.grammar, &rest, LONGEST_REST)?;
    let [first, second] = actions.map(|action| {
        parse(context, path, &rest, action)
            .map(|parse| tree(context.grammar, &stack, &rest, &parse))
    });
    Some([first?, second?])
}

/// Actions, beginning with `first`, that lead from the stack `path` over `rest` to acceptance.
fn parse(
    context: &Context,
    path: &[StateId],
    rest: &[Terminal],
    first: Choice,
) -> Option<Vec<Choice>> {
    let Context { grammar, automaton, .. } = *context;
    let mut pending = vec![(path.to_vec(), 0, vec![first])];
    let mut visited = FxHashSet::default();
    let mut steps = STEPS;
    while let Some((mut states, mut shifted, actions)) = pending.pop() {
        let symbol = match *actions.last()? {
            Choice::Reduce(rule) if grammar.rules[rule].lhs == Nonterminal::ACCEPT => {
                return (shifted == rest.len()).then_some(actions);
            }
            Choice::Reduce(rule) => {
                states.truncate(states.len() - grammar.rules[rule].rhs.len());
                Symbol::Nonterminal(grammar.rules[rule].lhs)
            }
            Choice::Shift | Choice::Error => {
                shifted += 1;
                Symbol::Terminal(*rest.get(shifted - 1)?)
            }
        };
        let states = context.follow(states, [symbol])?;
        if !visited.insert((states.clone(), shifted)) {
            continue;
        }
        let (state, next) = (*states.last()?, rest.get(shifted).copied());
        let applies =
            |rule| automaton.lookaheads(state, rule).contains(next.unwrap_or(Terminal::END));
        let reductions = automaton.reductions(state).iter().filter(|&&rule| applies(rule));
        let shift =
            next.filter(|next| automaton.shifts(state).contains(next)).map(|_| Choice::Shift);
        for action in reductions.map(|&rule| Choice::Reduce(rule)).chain(shift) {
            steps = steps.checked_sub(states.len() + actions.len())?;
            pending.push((states.clone(), shifted, [&actions[..], &[action]].concat()));
        }
    }
    None
}

/// The derivation that `actions` build on `stack`.
fn tree(grammar: &Grammar, stack: &[Symbol], rest: &[Terminal], actions: &[Choice]) -> Derivation {
    let mut subtrees: Vec<Vec<Step>> =
        stack.iter().map(|&symbol| vec![Step::Leaf(symbol)]).collect();
    let mut tokens = rest.iter().map(|&terminal| Step::Leaf(Symbol::Terminal(terminal)));
    let mut mark = Some(Step::Conflict);
    for action in actions {
        let subtree = match *action {
            Choice::Reduce(rule) => {
                let children = subtrees.drain(subtrees.len() - grammar.rules[rule].rhs.len()..);
                let inside = children.flatten().chain(mark.take());
                [Step::Enter(rule)].into_iter().chain(inside).chain([Step::Leave]).collect()
            }
            Choice::Shift | Choice::Error => mark.take().into_iter().chain(tokens.next()).collect(),
        };
        subtrees.push(subtree);
    }
    Derivation { steps: subtrees.concat() }
}
