//! The static primitives of the general scanner: operations on sets of NFA states.

use std::ops::RangeInclusive;
use std::sync::{Arc, Mutex, PoisonError};

use cranelift_entity::{EntityRef, SecondaryMap};
use lrmix_grammars::model::{Grammar, LexerMode, ModeChange, Outcome, PatternId};
use lrmix_grammars::scan::{Behind, Nfa, SetId};
use lrmix_specializer::{Error, Host, IntSet, Linked, PrimitiveError, Value};

use crate::sorts::{Sorted, list, optional};

fn bytes(ranges: &[RangeInclusive<u16>]) -> Value {
    IntSet::from_ranges(ranges.iter().map(|range| ((*range.start()).into(), (*range.end()).into())))
        .into()
}

fn add<const N: usize>(
    host: &mut Host,
    nfa: &Arc<Nfa>,
    name: &'static str,
    code: fn(&Nfa, &[Value; N]) -> Result<Value, PrimitiveError>,
) {
    let nfa = Arc::clone(nfa);
    host.primitive(name, move |arguments| code(&nfa, arguments));
}

/// The general scanner, linked to the patterns of `grammar`, whose NFA is `nfa`.
pub fn link_scanner(
    grammar: &Arc<Grammar>,
    nfa: &Arc<Nfa>,
    with_spans: bool,
) -> Result<Linked, Error> {
    let mut host = Host::new();
    host.parameter("with_spans", with_spans)
        .parameter("looks_behind", !nfa.behind_classes().is_empty())
        .parameter("has_duties", nfa.has_duties())
        .parameter("at_start", Behind::StartOfInput as i64)
        .parameter("elsewhere", Behind::Other as i64);
    add(&mut host, nfa, "start", |nfa, [mode, behind]| {
        let behind = behind
            .as_int()
            .and_then(|index| Behind::ALL.get(index as usize))
            .ok_or("it expects a kind of byte")?;
        Ok(nfa.start(LexerMode::expect(mode)?, *behind).value())
    });
    add(&mut host, nfa, "behind_classes", |nfa, []| {
        Ok(Value::list(
            nfa.behind_classes()
                .iter()
                .map(|(behind, ranges)| Value::list([bytes(ranges), (*behind as i64).into()])),
        ))
    });
    add(&mut host, nfa, "always_accepts", |nfa, [set]| {
        Ok(optional(nfa.always_accepts(SetId::expect(set)?)))
    });
    add(&mut host, nfa, "is_final", |nfa, [set]| Ok(nfa.is_final(SetId::expect(set)?).into()));
    add(&mut host, nfa, "is_opener", |nfa, [pattern]| {
        Ok(nfa.action(PatternId::expect(pattern)?).is_opener.into())
    });
    add(&mut host, nfa, "trailing", |nfa, [pattern]| {
        Ok((nfa.action(PatternId::expect(pattern)?).trailing as i64).into())
    });
    add(&mut host, nfa, "terminal", |nfa, [pattern]| {
        Ok(match nfa.action(PatternId::expect(pattern)?).outcome {
            Outcome::Token(terminal) => terminal.value(),
            Outcome::Skip => (-1).into(),
            Outcome::Reject => (-2).into(),
        })
    });
    add(&mut host, nfa, "mode_change", |nfa, [pattern]| {
        let (clears, saves, restores, entered) =
            match nfa.action(PatternId::expect(pattern)?).change {
                None => (false, false, false, None),
                Some(ModeChange::Begin(mode)) => (false, false, false, Some(mode)),
                Some(ModeChange::Reset(mode)) => (true, false, false, Some(mode)),
                Some(ModeChange::Push(mode)) => (false, true, false, Some(mode)),
                Some(ModeChange::Pop) => (false, false, true, None),
            };
        Ok(Value::list([clears.into(), saves.into(), restores.into(), optional(entered)]))
    });
    add(&mut host, nfa, "effects", |nfa, [pattern]| {
        Ok(Value::list(nfa.action(PatternId::expect(pattern)?).effects.map(|effect| {
            Value::list([effect.ends, effect.leaves, effect.opens].map(Value::from))
        })))
    });
    add(&mut host, nfa, "can_be_unseen", |nfa, [mode]| {
        Ok(nfa.can_be_unseen(LexerMode::expect(mode)?).into())
    });
    let modes = list((0..nfa.mode_count()).map(LexerMode::new));
    host.primitive("modes", move |[]| Ok(modes.clone()));
    let grammar = Arc::clone(grammar);
    host.primitive("patterns", move |[mode]| {
        let mode = LexerMode::expect(mode)?;
        Ok(list(
            grammar
                .lexer
                .patterns
                .iter()
                .filter(|(_, pattern)| pattern.modes.contains(&mode))
                .map(|(id, _)| id),
        ))
    });
    // The unspecialised scanner asks for a set's edges at every byte.
    let (nfa, known) = (Arc::clone(nfa), Mutex::new(SecondaryMap::<SetId, Option<Value>>::new()));
    host.primitive("edges", move |[set]| {
        let set = SetId::expect(set)?;
        match &mut known.lock().unwrap_or_else(PoisonError::into_inner)[set] {
            Some(edges) => Ok(edges.clone()),
            vacant => {
                let edges = nfa.edges(set)?;
                let edges = edges.iter().map(|edge| {
                    Value::list([bytes(&edge.bytes), optional(edge.accept), optional(edge.next)])
                });
                Ok(vacant.insert(Value::list(edges)).clone())
            }
        }
    });
    crate::programs::scanner()?.link(&host)
}
