//! Groups the conflicts that one change to the grammar would mend.
//!
//! Conflicts have one cause if the same rules are to be reduced, and they are linked by a state or
//! by a terminal. So do all conflicts between the operators of one nonterminal.

use lrmix_grammars::lr::{Automaton, Conflict, Rules, StateId};
use lrmix_grammars::model::{Nonterminal, Symbol, Terminal};
use rustc_hash::FxHashMap;

/// Conflicts with one cause.
#[derive(Clone, Debug)]
pub struct Group<'a> {
    /// The conflicts, in the order of the census. There is at least one.
    pub conflicts: Vec<&'a Conflict>,
    /// The nonterminal whose operators lack a precedence, if that is the cause.
    pub operators_of: Option<Nonterminal>,
}

/// What conflicts with one cause share.
#[derive(PartialEq, Eq, Hash)]
enum Link<'a> {
    Operators(Nonterminal),
    State(bool, &'a Rules, StateId),
    Terminal(bool, &'a Rules, Terminal),
}

/// Partitions `conflicts`, in the order of each group's first member.
pub fn groups<'a>(automaton: &Automaton, conflicts: &'a [Conflict]) -> Vec<Group<'a>> {
    // A forest in which the root of each tree is its earliest conflict.
    let mut parents: Vec<usize> = (0..conflicts.len()).collect();
    let mut first_with = FxHashMap::default();
    for (position, conflict) in conflicts.iter().enumerate() {
        let (shift, rules) = (conflict.resolution.shift, &conflict.resolution.reductions);
        let links = match operators_of(automaton, conflict) {
            Some(nonterminal) => vec![Link::Operators(nonterminal)],
            None => vec![
                Link::State(shift, rules, conflict.state),
                Link::Terminal(shift, rules, conflict.terminal()),
            ],
        };
        for link in links {
            let earlier = *first_with.entry(link).or_insert(position);
            let (a, b) = (root(&mut parents, earlier), root(&mut parents, position));
            parents[a.max(b)] = a.min(b);
        }
    }
    let mut groups: Vec<Group> = Vec::new();
    let mut group_of_root = FxHashMap::default();
    for (position, conflict) in conflicts.iter().enumerate() {
        let group = *group_of_root.entry(root(&mut parents, position)).or_insert_with(|| {
            let operators_of = operators_of(automaton, conflict);
            groups.push(Group { conflicts: Vec::new(), operators_of });
            groups.len() - 1
        });
        groups[group].conflicts.push(conflict);
    }
    groups
}

fn root(parents: &mut [usize], mut member: usize) -> usize {
    while parents[member] != member {
        parents[member] = parents[parents[member]];
        member = parents[member];
    }
    member
}

/// `e` if the conflict is between reducing `e: ... OP e` and shifting in `e: e . OP ...`.
fn operators_of(automaton: &Automaton, conflict: &Conflict) -> Option<Nonterminal> {
    let grammar = automaton.grammar();
    let ([rule], true) = (&conflict.resolution.reductions[..], conflict.resolution.shift) else {
        return None;
    };
    let rule = &grammar.rules[*rule];
    let own = Symbol::Nonterminal(rule.lhs);
    let continues = automaton.kernel(conflict.state).iter().any(|item| {
        let other = &grammar.rules[item.rule];
        let operator = Symbol::Terminal(conflict.terminal());
        other.lhs == rule.lhs && item.dot == 1 && other.rhs.starts_with(&[own, operator])
    });
    (continues && rule.rhs.last() == Some(&own)).then_some(rule.lhs)
}
