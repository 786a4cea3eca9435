//! Derives one sentence from the left while the parser reads it.
//!
//! Where the parser objects, only the last few tokens are derived again, so a long sentence does not
//! need luck everywhere at once.

use fastrand::Rng;
use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{Outcome, Overlay, StateId, Stepper, Table};
use lrmix_grammars::model::{Entry, Symbol, Terminal};

use super::choices::Choices;
use super::history::{History, Mark};

/// The steps of derivation and parsing that an attempt may take for each token, and in any case.
const STEPS_PER_TOKEN: usize = 400;
const BASE_STEPS: usize = 50_000;

/// A point to go back to. There is one before each token.
#[derive(Clone, Copy)]
struct Retry {
    pending: Mark,
    shifted: usize,
    /// The states that the token left alone, and where those that it replaced start in `popped`.
    kept: usize,
    popped: usize,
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

struct Attempt<'a> {
    table: &'a Table,
    choices: &'a Choices<'a>,
    random: &'a mut Rng,
    pending: History<Task>,
    states: Vec<StateId>,
    popped: Vec<StateId>,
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
        states: vec![table.automaton().initial(entry)?],
        popped: Vec::new(),
        tokens: Vec::new(),
        shifted: 0,
        shares: Vec::new(),
        steps: BASE_STEPS + table.grammar().rules.len() * 4 + STEPS_PER_TOKEN.saturating_mul(size),
    };
    let (mut retries, mut furthest, mut failures) = (Vec::new(), 0, 0usize);
    while attempt.steps > 0 {
        let (pending, shifted) = (attempt.pending.mark(), attempt.shifted);
        let token = attempt.derive();
        attempt.tokens.push(token.unwrap_or(Terminal::END));
        let (outcome, overlay) = attempt.parse()?;
        if outcome == Outcome::Accepted {
            attempt.tokens.pop();
            return Ok(Some(attempt.tokens));
        }
        retries.push(Retry { pending, shifted, kept: overlay.kept, popped: attempt.popped.len() });
        attempt.popped.extend(&attempt.states[overlay.kept..]);
        overlay.commit(&mut attempt.states);
        if outcome != Outcome::Shifted {
            if retries.len() > furthest {
                (furthest, failures) = (retries.len(), 0);
            }
            // 1, 2, 1, 4, 1, 2, 1, 8, ...: the mistake can lie any distance back.
            failures += 1;
            let length = retries.len().saturating_sub(1 << failures.trailing_zeros());
            attempt.pending.restore(retries[length].pending);
            attempt.shifted = retries[length].shifted;
            attempt.tokens.truncate(length);
            for retry in retries.drain(length..).rev() {
                attempt.states.truncate(retry.kept);
                attempt.states.extend(attempt.popped.drain(retry.popped..));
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

    /// Lets the parser go as far as its lookahead is known. Gives the stack that it leaves.
    fn parse(&mut self) -> Result<(Outcome, Overlay), LimitExceeded> {
        let stepper = Stepper::like_engines(self.table, &self.states);
        let at_end = self.tokens.last() == Some(&Terminal::END);
        let wanted = if at_end { 1 } else { self.table.automaton().k().max(1) };
        let (mut outcome, mut overlay) = (Outcome::Shifted, stepper.overlay());
        while outcome == Outcome::Shifted && self.shifted + wanted <= self.tokens.len() {
            let charge = |_| self.steps = self.steps.saturating_sub(1);
            outcome = stepper.advance(&mut overlay, &self.tokens[self.shifted..], charge)?;
            self.shifted += 1;
        }
        self.steps = self.steps.saturating_sub((outcome != Outcome::Shifted).into());
        Ok((outcome, overlay))
    }
}
