//! Derivations with a mark where the parser meets a conflict, and how they are drawn.
//!
//! Invariant: the steps are one tree in preorder, and what stands before the mark is not expanded:
//! those leaves are the parser's stack.

use lrmix_grammars::model::{Grammar, Nonterminal, RuleId, Symbol};

/// A piece of a [`Derivation`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// A nonterminal is expanded by this rule. Its children follow, up to the matching `Leave`.
    Enter(RuleId),
    /// The innermost open rule ends.
    Leave,
    /// A symbol that is not expanded.
    Leaf(Symbol),
    /// The parser has the conflict here.
    Conflict,
}

/// A parse tree from `$accept` whose leaves may be nonterminals.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Derivation {
    /// The tree in preorder.
    pub steps: Vec<Step>,
}

impl Derivation {
    /// The leaves before the conflict, and those after it.
    pub fn leaves(&self) -> [Vec<Symbol>; 2] {
        let mut halves = [Vec::new(), Vec::new()];
        let mut half = 0;
        for step in &self.steps {
            match *step {
                Step::Leaf(symbol) => halves[half].push(symbol),
                Step::Conflict => half = 1,
                Step::Enter(_) | Step::Leave => {}
            }
        }
        halves
    }

    /// The subtrees around the conflict, from the innermost outwards, as their first and last step.
    fn spine(&self) -> Vec<(usize, usize)> {
        let mut spine = Vec::new();
        let mut open = Vec::new();
        let mut conflict = usize::MAX;
        for (position, step) in self.steps.iter().enumerate() {
            match step {
                Step::Enter(_) => open.push(position),
                Step::Conflict => conflict = position,
                Step::Leave => spine.extend(
                    open.pop()
                        .filter(|&start| start < conflict && conflict < position)
                        .map(|start| (start, position)),
                ),
                Step::Leaf(_) => {}
            }
        }
        spine
    }
}

/// Draws the smallest subtrees that hold the lookahead and outside which the derivations are equal.
pub(super) fn draw_difference(grammar: &Grammar, pair: [&Derivation; 2]) -> [Vec<String>; 2] {
    let [a, b] = pair.map(|derivation| &derivation.steps[..]);
    let same_start = a.iter().zip(b).take_while(|(a, b)| a == b).count();
    let same_end = a.iter().rev().zip(b.iter().rev()).take_while(|(a, b)| a == b).count();
    let around_b = pair[1].spine();
    let after_conflict = |step: &&Step| **step != Step::Conflict;
    let after_lookahead = a
        .iter()
        .skip_while(after_conflict)
        .skip_while(|step| !matches!(step, Step::Leaf(_)))
        .count();
    let shared = pair[0].spine().into_iter().find_map(|(start, end)| {
        let rest = a.len() - 1 - end;
        let end_in_b = (b.len() - 1).checked_sub(rest)?;
        (start <= same_start
            && rest <= same_end.min(after_lookahead)
            && around_b.contains(&(start, end_in_b)))
        .then(|| [&a[start..=end], &b[start..=end_in_b]])
    });
    shared.unwrap_or([a, b]).map(|steps| draw(grammar, steps))
}

/// A drawing grows with the square of its steps, and nobody reads a larger one.
const MOST_STEPS_DRAWN: usize = 1000;

/// One row for each level. The children of a nonterminal start under it, after an arrow.
fn draw(grammar: &Grammar, steps: &[Step]) -> Vec<String> {
    if steps.len() > MOST_STEPS_DRAWN {
        return vec!["(too large to draw)".to_owned()];
    }
    let is_link = |position: usize| match steps.get(position..position + 2) {
        Some([Step::Enter(rule), Step::Enter(_)]) => grammar.rules[*rule].rhs.len() == 1,
        _ => false,
    };
    let mut rows = Rows::default();
    // For each open rule, whether it has a row.
    let mut open: Vec<bool> = Vec::new();
    let mut level = 0;
    for (position, &step) in steps.iter().enumerate() {
        match step {
            Step::Leaf(symbol) => rows.write(level, grammar.spelling(symbol)),
            Step::Conflict => rows.write(level, "•"),
            Step::Leave => level -= usize::from(open.pop() == Some(true)),
            // The middle of a chain of unit rules says nothing.
            Step::Enter(_) if position > 0 && is_link(position - 1) && is_link(position) => {
                if open.last() == Some(&true) {
                    rows.write(level, "…");
                }
                open.push(false);
            }
            Step::Enter(rule) => {
                let rule = &grammar.rules[rule];
                rows.branch(level, &grammar.nonterminals[rule.lhs].name);
                open.push(true);
                level += 1;
                if rule.rhs.is_empty() {
                    rows.write(level, "%empty");
                }
            }
        }
    }
    // The root says nothing either if it is the rule that every parse starts with.
    let accepts = |rule: RuleId| grammar.rules[rule].lhs == Nonterminal::ACCEPT;
    let skipped = usize::from(matches!(steps[0], Step::Enter(rule) if accepts(rule)));
    let margin = 2 * skipped;
    let text = |row: &Vec<char>| row[margin..].iter().collect::<String>().trim_end().to_owned();
    rows.0[skipped..].iter().map(text).collect()
}

/// Rows of text, each ending in a space unless it is empty.
#[derive(Default)]
struct Rows(Vec<Vec<char>>);

impl Rows {
    fn write(&mut self, level: usize, word: &str) {
        self.0[level].extend(word.chars().chain([' ']));
    }

    /// Writes `name` far enough to the right for its children to fit under it.
    fn branch(&mut self, level: usize, name: &str) {
        self.0.resize(self.0.len().max(level + 2), Vec::new());
        let column = self.0[level..].iter().map(Vec::len).max().unwrap_or(0);
        self.0[level..level + 2].iter_mut().for_each(|row| row.resize(column, ' '));
        self.write(level, name);
        self.write(level + 1, "↳");
    }
}
