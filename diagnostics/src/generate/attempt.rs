//! Derives one sentence from the left while the parser reads it.
//!
//! Where the parser objects, only the last few tokens are derived again, so a long sentence does not
//! need luck everywhere at once.

use fastrand::Rng;
use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{Action, StateId, Table};
use lrmix_grammars::model::{Entry, Symbol, Terminal};

use super::choices::Choices;
use super::history::{History, Mark};
use crate::patience::Patience;

/// The steps of derivation and parsing that an attempt may take for each token, and in any case.
const STEPS_PER_TOKEN: usize = 400;
const BASE_STEPS: usize = 50_000;

/// A point to go back to. There is one before each token.
#[derive(Clone, Copy)]
struct Checkpoint {
    pending: Mark,
    states: Mark,
    shifted: usize,
}

/// A symbol that is still to be derived.
#[derive(Clone, Copy)]
struct Task {
    symbol: Symbol,
    /// The length that the sentence should have after it.
    end: usize,
    /// The highest precedence of the operators that it is an operand of, or 0.
    bound: u32,
}

/// What the parser makes of the tokens so far.
enum Verdict {
    WantsMore,
    Accepts,
    Rejects,
}

struct Attempt<'a> {
    table: &'a Table,
    choices: &'a Choices<'a>,
    random: &'a mut Rng,
    pending: History<Task>,
    states: History<StateId>,
    tokens: Vec<Terminal>,
    shifted: usize,
    shares: Vec<usize>,
    steps: usize,
}

/// A sentence of about `size` tokens that the parser accepts, unless the steps run out.
pub(super) fn run(
    table: &Table,
    entry: &Entry,
    choices: &Choices,
    random: &mut Rng,
    size: usize,
) -> Result<Option<Vec<Terminal>>, LimitExceeded> {
    let start = Symbol::Nonterminal(entry.symbol);
    let size = size.max(choices.shortest.length(start));
    let mut attempt = Attempt {
        table,
        choices,
        random,
        pending: History::new(Task { symbol: start, end: size, bound: 0 }),
        states: History::new(table.automaton().initial(entry)?),
        tokens: Vec::new(),
        shifted: 0,
        shares: Vec::new(),
        steps: BASE_STEPS + table.grammar().rules.len() * 4 + STEPS_PER_TOKEN.saturating_mul(size),
    };
    let mut checkpoints = Vec::new();
    let (mut furthest, mut failures) = (0, 0usize);
    while attempt.steps > 0 {
        let (pending, states) = (attempt.pending.mark(), attempt.states.mark());
        checkpoints.push(Checkpoint { pending, states, shifted: attempt.shifted });
        let token = attempt.derive();
        attempt.tokens.extend(token);
        match attempt.parse(token.is_none())? {
            Verdict::WantsMore => {}
            Verdict::Accepts => return Ok(Some(attempt.tokens)),
            Verdict::Rejects => {
                if checkpoints.len() > furthest {
                    (furthest, failures) = (checkpoints.len(), 0);
                }
                // 1, 2, 1, 4, 1, 2, 1, 8, ...: the mistake can lie any distance back.
                failures += 1;
                let length = checkpoints.len().saturating_sub(1 << failures.trailing_zeros());
                attempt.pending.restore(checkpoints[length].pending);
                attempt.states.restore(checkpoints[length].states);
                attempt.shifted = checkpoints[length].shifted;
                attempt.tokens.truncate(length);
                checkpoints.truncate(length);
            }
        }
    }
    Ok(None)
}

impl Attempt<'_> {
    /// The next terminal of the derivation. There is none at its end or when the steps run out.
    fn derive(&mut self) -> Option<Terminal> {
        loop {
            self.steps = self.steps.checked_sub(1)?;
            let Task { symbol, mut end, bound } = self.pending.pop()?;
            let nonterminal = match symbol {
                Symbol::Terminal(terminal) => return Some(terminal),
                Symbol::Nonterminal(nonterminal) => nonterminal,
            };
            let allowance = end.saturating_sub(self.tokens.len());
            if allowance == 0 && self.choices.shortest.length(symbol) == 0 {
                continue;
            }
            let rule = self.choices.rule(nonterminal, allowance, bound, self.random);
            self.choices.share(rule, allowance, self.random, &mut self.shares);
            let grammar = self.table.grammar();
            let rhs = &grammar.rules[rule].rhs;
            let bound = grammar.rule_precedence(rule).map_or(bound, |own| own.level.max(bound));
            for (position, &symbol) in rhs.iter().enumerate().rev() {
                let exposed = position == 0 || position + 1 == rhs.len();
                self.pending.push(Task { symbol, end, bound: if exposed { bound } else { 0 } });
                end = end.saturating_sub(self.shares[position]);
            }
            self.steps = self.steps.saturating_sub(self.shares.len());
        }
    }

    /// Lets the parser go as far as its lookahead is known.
    fn parse(&mut self, at_end: bool) -> Result<Verdict, LimitExceeded> {
        let (grammar, k) = (self.table.grammar(), self.table.automaton().k().max(1));
        let mut patience = Patience::new(grammar);
        while at_end || self.shifted + k <= self.tokens.len() {
            self.steps = self.steps.saturating_sub(1);
            let Some(state) = self.states.peek() else { break };
            let ahead = self.tokens.get(self.shifted..).unwrap_or_default();
            match self.table.action(state, |at| ahead.get(at).copied().unwrap_or(Terminal::END))? {
                Action::Accept => return Ok(Verdict::Accepts),
                Action::Error { .. } => return Ok(Verdict::Rejects),
                Action::Shift(state, _) => {
                    self.states.push(state);
                    self.shifted += 1;
                }
                Action::Reduce(rule) => {
                    let rule = &grammar.rules[rule];
                    rule.rhs.iter().for_each(|_| _ = self.states.pop());
                    let uncovered = self.states.peek().expect("a rule is shorter than the stack");
                    let state = self.table.goto(uncovered, rule.lhs)?;
                    self.states.push(state.expect("a reduction has its goto"));
                }
            }
            if patience.runs_out(self.states.height()) {
                return Ok(Verdict::Rejects);
            }
        }
        Ok(Verdict::WantsMore)
    }
}
