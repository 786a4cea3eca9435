//! Chooses rules at random so that a derivation comes out at about the length wanted.
//!
//! Each symbol is given an allowance of tokens. A rule is chosen that fits into it and, if there is
//! one, that can fill it. What the rule does not need, its slack, is shared among its symbols.

use cranelift_entity::SecondaryMap;
use fastrand::Rng;
use lrmix_grammars::model::{Associativity, Grammar, Nonterminal, RuleId, Symbol, Terminal};

use crate::shortest::{NEVER, Shortest};

/// Slack beyond this goes into longer lists rather than deeper nesting.
const COMFORTABLE_SLACK: usize = 30;

/// Without this preference, few derivations would get to the bottom of a ladder of operators.
const UNIT_RULE_WEIGHT: usize = 3;

/// What matters about a rule for choosing it.
#[derive(Clone, Copy, Default)]
struct Reach {
    shortest: usize,
    /// `usize::MAX` if there is no bound.
    longest: usize,
    weight: usize,
    /// The position of its own left side, if that is first or last.
    recursion: Option<usize>,
    /// Its precedence, if that is %nonassoc and the shortest derivations can do without the rule.
    nonassoc: Option<u32>,
}

pub(super) struct Choices<'a> {
    grammar: &'a Grammar,
    pub shortest: Shortest,
    longest: SecondaryMap<Nonterminal, usize>,
    rules: SecondaryMap<RuleId, Reach>,
}

impl<'a> Choices<'a> {
    /// Choices that derive only `usable` terminals.
    pub fn new(grammar: &'a Grammar, usable: impl Fn(Terminal) -> bool) -> Self {
        let shortest = Shortest::new(grammar, |terminal| if usable(terminal) { 1 } else { NEVER });
        let longest = longest(grammar, &shortest);
        let mut choices = Self { grammar, shortest, longest, rules: SecondaryMap::new() };
        for (id, rule) in grammar.rules.iter() {
            let own = Symbol::Nonterminal(rule.lhs);
            let precedence =
                grammar.rule_precedence(id).filter(|_| choices.shortest.rule(rule.lhs) != Some(id));
            choices.rules[id] = Reach {
                nonassoc: precedence
                    .filter(|p| p.associativity == Associativity::Nonassoc)
                    .map(|p| p.level),
                shortest: choices.shortest.total(&rule.rhs),
                longest: total(&choices.longest, &rule.rhs),
                weight: if let [Symbol::Nonterminal(_)] = rule.rhs[..] {
                    UNIT_RULE_WEIGHT
                } else {
                    1
                },
                recursion: match rule.rhs[..] {
                    [first, _, ..] if first == own => Some(0),
                    [_, .., last] if last == own => Some(rule.rhs.len() - 1),
                    _ => None,
                },
            };
        }
        choices
    }

    /// A rule for `nonterminal`, which must derive some string of usable terminals. It is an
    /// operand of operators up to the precedence `bound`, so one of %nonassoc there would be an error.
    pub fn rule(
        &self,
        nonterminal: Nonterminal,
        allowance: usize,
        bound: u32,
        random: &mut Rng,
    ) -> RuleId {
        let least = self.shortest.length(Symbol::Nonterminal(nonterminal));
        let allowance = allowance.max(least);
        let wants_list = random.usize(..=allowance - least) > COMFORTABLE_SLACK;
        // Among the rules that fit, only those of the highest merit are drawn from.
        let merit =
            |reach: Reach| (reach.longest.min(allowance), wants_list && reach.recursion.is_some());
        let rules = self.grammar.nonterminals[nonterminal].rules.iter();
        let fitting = rules.map(|&id| (id, self.rules[id])).filter(|(_, r)| {
            r.shortest <= allowance && r.nonassoc.is_none_or(|level| level > bound)
        });
        let best = fitting.clone().map(|(_, reach)| merit(reach)).max();
        // A bounded nonterminal would otherwise always come out at its longest.
        let bounded = self.longest[nonterminal] < allowance;
        let mut drawn = fitting.filter(|&(_, reach)| bounded || Some(merit(reach)) == best);
        let mut ticket =
            random.usize(..drawn.clone().map(|(_, reach)| reach.weight).sum::<usize>());
        let winner = drawn.find(|(_, reach)| {
            let wins = ticket < reach.weight;
            ticket = ticket.wrapping_sub(reach.weight);
            wins
        });
        winner.expect("the ticket is below the sum of the weights").0
    }

    /// Sets `shares` to an allowance for each symbol of `rule`.
    pub fn share(&self, rule: RuleId, allowance: usize, random: &mut Rng, shares: &mut Vec<usize>) {
        let (rhs, reach) = (&self.grammar.rules[rule].rhs, self.rules[rule]);
        let mut slack = allowance.saturating_sub(reach.shortest);
        shares.clear();
        shares.extend(rhs.iter().map(|&symbol| self.shortest.length(symbol)));
        let room = |at: usize| total(&self.longest, &rhs[at..=at]) - self.shortest.length(rhs[at]);
        let unbounded = |at: &usize| total(&self.longest, &rhs[*at..=*at]) == usize::MAX;
        // One symbol takes whatever the others leave.
        let list = reach.recursion.filter(|_| slack > COMFORTABLE_SLACK);
        let heirs: Vec<usize> = (0..rhs.len()).filter(unbounded).collect();
        let heir = list.or_else(|| random.choice(heirs.iter().copied()));
        let fair = match list {
            Some(_) => COMFORTABLE_SLACK + 2 * slack.isqrt(),
            None => 2 * slack / heirs.len().max(1),
        };
        for at in (0..rhs.len()).filter(|&at| Some(at) != heir) {
            let extra = random.usize(..=room(at).min(fair).min(slack));
            shares[at] += extra;
            slack -= extra;
        }
        if let Some(last) = heir.or(rhs.len().checked_sub(1)) {
            shares[last] += slack;
        }
    }
}

fn total(longest: &SecondaryMap<Nonterminal, usize>, symbols: &[Symbol]) -> usize {
    symbols.iter().fold(0, |sum: usize, symbol| match *symbol {
        Symbol::Terminal(_) => sum.saturating_add(1),
        Symbol::Nonterminal(nonterminal) => sum.saturating_add(longest[nonterminal]),
    })
}

/// The length of the longest string of each nonterminal, or `usize::MAX` if it leads to recursion.
fn longest(grammar: &Grammar, shortest: &Shortest) -> SecondaryMap<Nonterminal, usize> {
    let usable = |lhs: Nonterminal| {
        let rules = grammar.nonterminals[lhs].rules.iter().map(|&rule| &grammar.rules[rule].rhs);
        rules.filter(|rhs| shortest.total(rhs) != NEVER)
    };
    let mut users: SecondaryMap<Nonterminal, Vec<Nonterminal>> = SecondaryMap::new();
    let mut missing: SecondaryMap<Nonterminal, usize> = SecondaryMap::new();
    for lhs in grammar.nonterminals.keys() {
        for &symbol in usable(lhs).flatten() {
            if let Symbol::Nonterminal(used) = symbol {
                users[used].push(lhs);
                missing[lhs] += 1;
            }
        }
    }
    let mut longest = SecondaryMap::with_default(usize::MAX);
    let mut ready: Vec<_> = grammar.nonterminals.keys().filter(|&lhs| missing[lhs] == 0).collect();
    while let Some(lhs) = ready.pop() {
        longest[lhs] = usable(lhs).map(|rhs| total(&longest, rhs)).max().unwrap_or(0);
        for &user in &users[lhs] {
            missing[user] -= 1;
            ready.extend((missing[user] == 0).then_some(user));
        }
    }
    longest
}
