//! The static primitives of the general scanner: operations on sets of NFA states.

use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::sync::{Arc, Mutex, PoisonError};

use cranelift_entity::{EntityRef, SecondaryMap};
use lrmix_grammars::lr::Automaton;
use lrmix_grammars::model::{Cut, Grammar, LayoutRole, LexerMode, ModeChange, Outcome, PatternId};
use lrmix_grammars::scan::{
    Behind, Context, Contexts, Joining, Keyword, Keywords, MOST_STALLS, Nfa, Part, SetId,
};
use lrmix_specializer::dictionary::{LONGEST_WORD, MOST_WORDS};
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

/// Adds the primitive `name`, which gives a set's edges on a `part` of the bytes.
fn add_edges(host: &mut Host, nfa: &Arc<Nfa>, name: &'static str, part: Part) {
    // The unspecialised scanner asks for a set's edges at every byte.
    let (nfa, known) = (Arc::clone(nfa), Mutex::new(SecondaryMap::<SetId, Option<Value>>::new()));
    host.primitive(name, move |[set]| {
        let set = SetId::expect(set)?;
        match &mut known.lock().unwrap_or_else(PoisonError::into_inner)[set] {
            Some(edges) => Ok(edges.clone()),
            vacant => {
                let edges = nfa.edges_of(set, part)?;
                let edges = edges.iter().map(|edge| {
                    let accept =
                        if edge.is_undecided { (-2).into() } else { optional(edge.accept) };
                    Value::list([bytes(&edge.bytes), accept, optional(edge.next)])
                });
                let others = (part == Part::Ascii && nfa.reads_characters(set))
                    .then(|| Value::list([bytes(&[0x80..=0xFF]), (-1).into(), (-2).into()]));
                Ok(vacant.insert(Value::list(edges.chain(others))).clone())
            }
        }
    });
}

/// The context with this `number`. Without an automaton that scans in context, there is only 0.
pub(crate) fn context_of(
    automaton: Option<&Automaton>,
    number: usize,
) -> Result<Context, PrimitiveError> {
    let rivals = automaton.and_then(Automaton::rivals);
    let context = rivals.map_or(Some(Context::default()), |rivals| rivals.contexts().get(number));
    context.ok_or_else(|| "it expects a context".into())
}

/// The lexer's mode, without the context that it may be within.
fn plain_mode(nfa: &Nfa, mode: &Value) -> Result<LexerMode, PrimitiveError> {
    Ok(Contexts::of_view(nfa, LexerMode::expect(mode)?).1)
}

/// The keywords of each mode that has been entered, and their lists for `find`.
struct Modes {
    grammar: Arc<Grammar>,
    nfa: Arc<Nfa>,
    automaton: Option<Arc<Automaton>>,
    known: Mutex<SecondaryMap<LexerMode, Option<Arc<Keywords>>>>,
    lists: Mutex<HashMap<(LexerMode, PatternId), Value>>,
}

impl Modes {
    fn keywords(&self, mode: &Value) -> Result<Arc<Keywords>, PrimitiveError> {
        let mode = LexerMode::expect(mode)?;
        match &mut self.known.lock().unwrap_or_else(PoisonError::into_inner)[mode] {
            Some(known) => Ok(Arc::clone(known)),
            vacant => {
                let (context, mode) = Contexts::of_view(&self.nfa, mode);
                let view = (mode, &context_of(self.automaton.as_deref(), context)?);
                let new =
                    Keywords::new(&self.nfa, &self.grammar.lexer, view, MOST_WORDS, LONGEST_WORD)?;
                Ok(Arc::clone(vacant.insert(Arc::new(new))))
            }
        }
    }

    fn list(&self, mode: &Value, pattern: PatternId) -> Result<Value, PrimitiveError> {
        let (keywords, key) = (self.keywords(mode)?, (LexerMode::expect(mode)?, pattern));
        let word = |Keyword { spelling, terminal, doubt }: &Keyword| {
            let text = Value::list(spelling.bytes.iter().map(|&byte| i64::from(byte).into()));
            // `scanner/guarded.mix` takes the two apart.
            let value =
                i64::from(terminal.as_u32()) + doubt.map_or(0, |it| (it.index() as i64 + 1) << 16);
            Value::list([text, value.into(), spelling.ignores_case.into()])
        };
        let mut lists = self.lists.lock().unwrap_or_else(PoisonError::into_inner);
        Ok(lists
            .entry(key)
            .or_insert_with(|| Value::list(keywords.among(pattern).iter().map(word)))
            .clone())
    }
}

/// Adds the primitives whose answers depend on which keywords are looked up.
fn add_keywords(
    host: &mut Host,
    grammar: &Arc<Grammar>,
    nfa: &Arc<Nfa>,
    automaton: Option<&Arc<Automaton>>,
) {
    let (grammar, nfa, automaton) = (Arc::clone(grammar), Arc::clone(nfa), automaton.cloned());
    let modes = Arc::new(Modes {
        grammar,
        nfa,
        automaton,
        known: Mutex::default(),
        lists: Mutex::default(),
    });
    let [for_start, for_patterns] = [Arc::clone(&modes), Arc::clone(&modes)];
    host.primitive("start", move |[mode, behind]| {
        let behind = behind
            .as_int()
            .and_then(|index| Behind::ALL.get(index as usize))
            .ok_or("it expects a kind of byte")?;
        Ok(for_start.keywords(mode)?.start(*behind).value())
    });
    host.primitive("patterns", move |[mode]| {
        Ok(list(for_patterns.keywords(mode)?.spelled.iter().copied()))
    });
    let for_doubts = Arc::clone(&modes);
    host.primitive("has_doubts", move |[mode, pattern]| {
        let keywords = for_doubts.keywords(mode)?;
        Ok(keywords.among(PatternId::expect(pattern)?).iter().any(|it| it.doubt.is_some()).into())
    });
    host.primitive("keywords", move |[mode, pattern]| {
        modes.list(mode, PatternId::expect(pattern)?)
    });
}

/// Adds what `scanner/indentation.mix` declares, if the lexer follows indentation.
fn add_indentation(host: &mut Host, nfa: &Arc<Nfa>) {
    let Some(rules) = nfa.actions().indentation() else { return };
    host.parameter("newline", rules.newline.value())
        .parameter("indent", rules.indent.value())
        .parameter("dedent", rules.dedent.value())
        .parameter("tab_sizes", Value::list(rules.tab_sizes.map(|size| i64::from(size).into())));
    add(host, nfa, "layout_role", |nfa, [pattern]| {
        let role = nfa.action(PatternId::expect(pattern)?).layout;
        let is = |wanted| i64::from(role == Some(wanted));
        let brackets = is(LayoutRole::Opens) - is(LayoutRole::Closes);
        Ok(Value::list([is(LayoutRole::LineEnd), brackets].map(Value::from)))
    });
}

fn adjustment(nfa: &Nfa, pattern: PatternId) -> Value {
    let Some(extras) = nfa.actions().extras(pattern).filter(|extras| extras.adjust_match()) else {
        return Value::list([]);
    };
    let number = |count: usize| i64::try_from(count).unwrap_or(i64::MAX);
    let (least, greatest) = extras.valid_lengths().into_inner();
    let (kept, given_back) = match extras.cut.unwrap_or(Cut::AllBut(0)) {
        Cut::First(count) => (number(count), 0),
        Cut::AllBut(count) => (-1, number(count)),
    };
    let last = extras.last_byte().map_or(-1, i64::from);
    Value::list([number(least), number(greatest), kept, given_back, last].map(Value::from))
}

/// All changes that a match of `pattern` makes in `mode`, as one.
fn mode_change(nfa: &Nfa, mode: LexerMode, pattern: PatternId) -> Value {
    let earlier = nfa.actions().extras(pattern).map_or(&[][..], |extras| &extras.earlier_changes);
    // The current mode is `None` while it is one from the stack.
    let (mut clears, mut pops, mut saves, mut current) = (false, 0, Vec::new(), Some(mode));
    for &change in earlier.iter().chain(&nfa.action(pattern).change) {
        match change {
            ModeChange::Begin(_) => {}
            ModeChange::Reset(_) => clears = true,
            ModeChange::Push(_) => saves.extend(current),
            ModeChange::Pop => pops += 1,
        }
        current = change.entered();
    }
    let (restores, drops) = (current.is_none(), pops - i64::from(current.is_none()));
    Value::list([clears.into(), drops.into(), list(saves), restores.into(), optional(current)])
}

/// The general scanner, linked to the patterns of `grammar`, whose NFA is `nfa`.
pub fn link_scanner(
    grammar: &Arc<Grammar>,
    nfa: &Arc<Nfa>,
    with_spans: bool,
) -> Result<Linked, Error> {
    let mut host = Host::new();
    add_scanner(&mut host, grammar, nfa, with_spans, None);
    crate::programs::scanner(grammar, nfa)?.link(&host)
}

/// Adds all that the scanner and its layers declare. `automaton` has the contexts, if there are any.
pub(crate) fn add_scanner(
    host: &mut Host,
    grammar: &Arc<Grammar>,
    nfa: &Arc<Nfa>,
    with_spans: bool,
    automaton: Option<&Arc<Automaton>>,
) {
    host.parameter("with_spans", with_spans)
        .parameter("looks_behind", !nfa.behind_classes().is_empty())
        .parameter("has_extras", nfa.actions().has_extras())
        .parameter("raw_bytes", nfa.raw_bytes())
        .parameter("most_stalls", MOST_STALLS as i64)
        .parameter("at_start", Behind::StartOfInput as i64)
        .parameter("elsewhere", Behind::Other as i64);
    add(host, nfa, "behind_classes", |nfa, []| {
        Ok(Value::list(
            nfa.behind_classes()
                .iter()
                .map(|(behind, ranges)| Value::list([bytes(ranges), (*behind as i64).into()])),
        ))
    });
    add(host, nfa, "always_accepts", |nfa, [set]| {
        Ok(optional(nfa.always_accepts(SetId::expect(set)?)))
    });
    add(host, nfa, "is_final", |nfa, [set]| Ok(nfa.is_final(SetId::expect(set)?).into()));
    add(host, nfa, "needs_host", |nfa, [pattern]| {
        let pattern = PatternId::expect(pattern)?;
        let has_head = nfa.actions().extras(pattern).is_some_and(|extras| extras.head.is_some());
        Ok((nfa.action(pattern).is_opener || has_head).into())
    });
    add(host, nfa, "adjustment", |nfa, [pattern]| Ok(adjustment(nfa, PatternId::expect(pattern)?)));
    add(host, nfa, "joining", |nfa, [pattern]| {
        let joining = nfa.action(PatternId::expect(pattern)?).joining;
        Ok(Value::list([Joining::Continues, Joining::Ends].map(|it| (it == joining).into())))
    });
    add(host, nfa, "trailing", |nfa, [pattern]| {
        Ok((nfa.action(PatternId::expect(pattern)?).trailing as i64).into())
    });
    add(host, nfa, "terminal", |nfa, [pattern]| {
        Ok(match nfa.action(PatternId::expect(pattern)?).outcome {
            Outcome::Token(terminal) => terminal.value(),
            Outcome::Skip => (-1).into(),
            Outcome::Reject | Outcome::Unfollowed(_) => (-2).into(),
        })
    });
    add(host, nfa, "mode_change", |nfa, [mode, pattern]| {
        Ok(mode_change(nfa, plain_mode(nfa, mode)?, PatternId::expect(pattern)?))
    });
    add(host, nfa, "effects", |nfa, [pattern]| {
        Ok(Value::list(nfa.action(PatternId::expect(pattern)?).effects.map(|effect| {
            Value::list([effect.ends, effect.leaves, effect.opens].map(Value::from))
        })))
    });
    add(host, nfa, "can_be_unseen", |nfa, [mode]| {
        Ok(nfa.actions().can_be_unseen(plain_mode(nfa, mode)?).into())
    });
    let modes = list((0..nfa.mode_count()).map(LexerMode::new));
    host.primitive("modes", move |[]| Ok(modes.clone()));
    add_indentation(host, nfa);
    add_keywords(host, grammar, nfa, automaton);
    add_edges(host, nfa, "edges", Part::Ascii);
    add_edges(host, nfa, "other_edges", Part::Other);
}
