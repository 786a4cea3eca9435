//! Chooses among the actions that one lookahead allows, as Bison 3.8 does.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::Rules;
use crate::model::{Associativity, Grammar, RuleId, Terminal};

/// What precedence says about reducing a rule or shifting a terminal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verdict {
    /// Shift.
    Shift,
    /// Reduce.
    Reduce,
    /// Neither: the terminal is a syntax error here.
    Error,
}

/// The verdict between `rule` and `terminal`, if their declarations give one.
pub fn compare(grammar: &Grammar, rule: RuleId, terminal: Terminal) -> Option<Verdict> {
    let of_terminal = grammar.terminals[terminal].precedence?;
    match grammar.rule_precedence(rule)?.level.cmp(&of_terminal.level) {
        Ordering::Less => Some(Verdict::Shift),
        Ordering::Greater => Some(Verdict::Reduce),
        Ordering::Equal => match of_terminal.associativity {
            Associativity::Left => Some(Verdict::Reduce),
            Associativity::Right => Some(Verdict::Shift),
            Associativity::Nonassoc => Some(Verdict::Error),
            Associativity::Unspecified => None,
        },
    }
}

/// The one thing that a parser does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Choice {
    /// It shifts.
    Shift,
    /// It reduces this rule.
    Reduce(RuleId),
    /// It reports the error that `%nonassoc` asks for.
    Error,
}

/// The actions that precedence leaves. More than one is a conflict.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Resolution {
    /// Whether the shift is left.
    pub shift: bool,
    /// The reductions that are left.
    pub reductions: Rules,
    /// Whether `%nonassoc` made the terminal an error, which overrides what is left.
    pub error: bool,
    /// The verdicts that were applied, in order.
    pub verdicts: SmallVec<[(RuleId, Verdict); 2]>,
}

impl Resolution {
    /// The action taken: the error, else the shift, else the earliest rule.
    pub fn choice(&self) -> Option<Choice> {
        match (self.error, self.shift) {
            (true, _) => Some(Choice::Error),
            (false, true) => Some(Choice::Shift),
            (false, false) => self.reductions.first().map(|&rule| Choice::Reduce(rule)),
        }
    }
}

/// Applies precedence to shifting `terminal`, if `shift`, and reducing each of `rules`.
///
/// The rules meet the shift one by one, so those after the one that removes it are not compared.
pub fn resolve(grammar: &Grammar, terminal: Terminal, shift: bool, rules: &[RuleId]) -> Resolution {
    let mut left =
        Resolution { shift, reductions: Rules::new(), error: false, verdicts: SmallVec::new() };
    for &rule in rules {
        let verdict = if left.shift { compare(grammar, rule, terminal) } else { None };
        left.verdicts.extend(verdict.map(|verdict| (rule, verdict)));
        left.shift &= matches!(verdict, None | Some(Verdict::Shift));
        left.error |= verdict == Some(Verdict::Error);
        if matches!(verdict, None | Some(Verdict::Reduce)) {
            left.reductions.push(rule);
        }
    }
    left
}
