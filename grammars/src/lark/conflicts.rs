//! Finds the conflicts for which Lark refuses a grammar.

use crate::diagnostic::Diagnostic;
use crate::lr::{Automaton, TerminalSet};
use crate::model::RuleId;

const MOST_ERRORS: usize = 10;

/// An error for each two rules of a Lark grammar for LALR that are reduced on one terminal, if neither they
/// nor a third have the higher priority.
pub fn ties(automaton: &Automaton) -> Vec<Diagnostic> {
    let (grammar, mut pairs, mut errors) = (automaton.grammar(), Vec::new(), Vec::new());
    let Some(shapes) = grammar.lark.as_ref().filter(|_| grammar.settings.glr.is_none()) else {
        return errors;
    };
    for state in automaton.states().filter(|&state| automaton.reductions(state).len() > 1) {
        let lookaheads = |rule: RuleId| automaton.lookaheads(state, rule);
        let mut outranked = TerminalSet::empty(grammar);
        for equals in
            automaton.reductions(state).chunk_by(|&a, &b| shapes[a].priority == shapes[b].priority)
        {
            let mut taken = outranked.clone();
            for (index, &rule) in equals.iter().enumerate() {
                if let Some(terminal) = lookaheads(rule)
                    .iter()
                    .find(|&it| taken.contains(it) && !outranked.contains(it))
                    && let Some(&other) =
                        equals[..index].iter().find(|&&it| lookaheads(it).contains(terminal))
                    && errors.len() < MOST_ERRORS
                    && !pairs.contains(&(other, rule))
                {
                    let [first, second] = [other, rule].map(|it| grammar.rule_text(it, None));
                    let terminal = &grammar.terminals[terminal].spelling;
                    let message = format!(
                        "reduce/reduce conflict on {terminal} between `{first}` and `{second}`"
                    );
                    let error = Diagnostic::error(grammar.rules[rule].place, message)
                        .with_label(grammar.rules[other].place, "the other rule")
                        .with_note("give one of them a higher priority, as in `name.2: ...`")
                        .with_note("a grammar for Earley needs the option `parser=earley`");
                    pairs.push((other, rule));
                    errors.push(error);
                }
                taken.union_with(lookaheads(rule));
            }
            outranked = taken;
        }
    }
    errors
}
