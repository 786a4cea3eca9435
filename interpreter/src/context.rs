//! The static primitives of `contextual.mix`: which patterns compete after a state.

use std::sync::Arc;

use cranelift_entity::EntityRef;
use lrmix_grammars::lr::{Automaton, Scanning, StateId, TerminalSet};
use lrmix_grammars::model::{LexerMode, Symbol};
use lrmix_grammars::scan::{Behind, Context, Contexts, Nfa, SKIPPED};
use lrmix_specializer::{Host, IntSet, Value};

use crate::scanner::{add_scanner, context_of};
use crate::sorts::Sorted;

/// The scanner that is a part of a parser.
#[derive(Clone, Copy, Debug)]
pub struct InContext<'a> {
    /// The NFA of the grammar's patterns.
    pub nfa: &'a Arc<Nfa>,
    /// Whether each token keeps its start and its end.
    pub with_spans: bool,
}

/// What stands in the tape `tokens` for a token that has not been scanned.
const UNSCANNED: u16 = SKIPPED;

fn number(context: &Context) -> Value {
    (context.number() as i64).into()
}

fn set<'a>(sets: impl IntoIterator<Item = &'a TerminalSet>) -> Value {
    let terminals = sets.into_iter().flat_map(TerminalSet::iter);
    terminals.map(|terminal| terminal.index() as i64).collect::<IntSet>().into()
}

/// Adds all that the scanner and `contextual.mix` declare. `output_moves_spans` says whether the
/// output moves the head of `spans` as it reads them.
pub(crate) fn add_contexts(
    host: &mut Host,
    automaton: &Arc<Automaton>,
    InContext { nfa, with_spans }: InContext<'_>,
    output_moves_spans: bool,
) {
    add_scanner(host, automaton.grammar(), nfa, with_spans, Some(automaton));
    let first = |behind| nfa.start(LexerMode::INITIAL, behind);
    let sees_start =
        !nfa.behind_classes().is_empty() || first(Behind::StartOfInput) != first(Behind::Other);
    host.parameter("moves_spans", with_spans && !output_moves_spans)
        .parameter("sees_start", sees_start)
        .parameter("unscanned", i64::from(UNSCANNED));

    let mut of_state = |name, answer: fn(&Scanning) -> Value| {
        let automaton = Arc::clone(automaton);
        host.primitive(name, move |[state]| {
            let scanning = automaton.scanning(StateId::expect(state)?);
            Ok(answer(scanning.ok_or("the grammar does not scan in context")?))
        });
    };
    of_state("context", |scanning| number(&scanning.shared));
    of_state("doubtful", |Scanning { doubts, .. }| {
        Value::list((!doubts.is_empty()).then(|| set(doubts.iter().map(|it| &it.0))))
    });
    of_state("doubts", |Scanning { doubts, .. }| {
        Value::list(doubts.iter().map(|(own, context)| Value::list([set([own]), number(context)])))
    });

    let of = Arc::clone(automaton);
    host.primitive("follows_terminal", move |[state]| {
        Ok(matches!(of.accessing_symbol(StateId::expect(state)?), Some(Symbol::Terminal(_))).into())
    });
    let (automaton, own) = (Arc::clone(automaton), Arc::clone(nfa));
    host.primitive("within", move |[mode, context]| {
        let context =
            context_of(Some(&automaton), context.as_int().map_or(usize::MAX, |it| it as usize))?;
        Ok(context.view(&own, Contexts::of_view(&own, LexerMode::expect(mode)?).1).value())
    });
    let own = Arc::clone(nfa);
    host.primitive("context_of", move |[mode]| {
        Ok((Contexts::of_view(&own, LexerMode::expect(mode)?).0 as i64).into())
    });
}
