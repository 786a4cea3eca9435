//! The static primitives of the general parsers: operations on sets of items, and facts of the grammar.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use cranelift_entity::{EntityRef, SecondaryMap};
use lrmix_grammars::lr::{Automaton, Class, StateId};
use lrmix_grammars::model::{
    Associativity, DefaultReductions, Entry, Grammar, Nonterminal, RuleId, Symbol, Terminal,
};
use lrmix_specializer::{Error, Host, IntSet, Linked, PrimitiveError, Value};

use crate::context::{InContext, add_contexts};
use crate::foresight::add_foresight;
use crate::sorts::{LEAF_SORT, Sorted, list, symbol};
use crate::{GeneralParser, LEAF, Output, RuleFacts, attributes, rules_with_nodes};

type Answer = Result<Value, PrimitiveError>;

/// The static switches of the general parser.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Improvements {
    /// Only states with a goto write their cells. Without it, the host can read the stack.
    pub minimal_push: bool,
    /// The trick ranges over classes of terminals, with one arm for all the rest.
    pub merged_default: bool,
}

/// Answers that are asked for again and again, above all by the unspecialised parser.
#[derive(Clone, Default)]
struct Known {
    /// Classes are large and a specializer asks once, so they are kept from the second time on.
    was_asked: bool,
    classes: Option<Value>,
    gotos: Option<Value>,
    keywords: Option<Value>,
    takes: Option<Value>,
    reductions: Option<Value>,
}

/// The primitives for one grammar and start symbol.
pub struct ParserPrimitives {
    automaton: Arc<Automaton>,
    entry: Entry,
    /// Each terminal that has a fallback, with that fallback.
    fallbacks: Vec<(Terminal, Terminal)>,
    known: Mutex<SecondaryMap<StateId, Known>>,
    /// For each terminal, the class in which it is alone and only shifted. Most classes are like that.
    shifted: Box<[OnceLock<Value>]>,
    facts: OnceLock<RuleFacts>,
}

/// The state that a continuation of the bundled `cps` parser belongs to.
pub fn state_of(continuation: &Value) -> Option<StateId> {
    continuation.captured()?.iter().find_map(StateId::of)
}

fn class(
    terminals: impl IntoIterator<Item = Terminal>,
    first: Terminal,
    shifts: bool,
    rules: &[RuleId],
) -> Value {
    let set: IntSet = terminals.into_iter().map(|terminal| terminal.index() as i64).collect();
    Value::list([set.into(), first.value(), shifts.into(), list(rules.iter().copied())])
}

impl ParserPrimitives {
    /// The primitives that answer from `automaton`, for parsing `entry`.
    pub fn new(automaton: Arc<Automaton>, entry: Entry) -> Arc<Self> {
        let terminals = automaton.grammar().terminals.iter();
        let fallbacks =
            terminals.filter_map(|(terminal, info)| Some((terminal, info.fallback?))).collect();
        let shifted = automaton.grammar().terminals.keys().map(|_| OnceLock::new()).collect();
        Arc::new(Self {
            automaton,
            entry,
            fallbacks,
            known: Mutex::default(),
            shifted,
            facts: OnceLock::new(),
        })
    }

    /// The program of `parser` that builds `output`, linked to these primitives. With a
    /// `scanner`, it reads text rather than tokens.
    pub fn link(
        self: &Arc<Self>,
        parser: &GeneralParser,
        output: Output,
        improvements: Improvements,
        scanner: Option<InContext<'_>>,
    ) -> Result<Linked, Error> {
        let program = parser.program(output, self.grammar(), scanner.map(|it| &**it.nfa))?;
        let defaults = self.automaton.default_reductions();
        let mut host = Host::new();
        host.parameter("k", self.automaton.k() as i64)
            .parameter("reduces_at_once", defaults != DefaultReductions::Accepting)
            .parameter("reduces_by_default", defaults == DefaultReductions::Most)
            .parameter("minimal_push", improvements.minimal_push)
            .parameter("merged_default", improvements.merged_default);
        self.add_states(&mut host);
        self.add_grammar(&mut host);
        let reads_spans = matches!(output, Output::Tree | Output::Value);
        match (scanner, parser) {
            (Some(_), GeneralParser::Glr) => _ = host.parameter("moves_spans", !reads_spans),
            (Some(scanner), _) => add_contexts(&mut host, &self.automaton, scanner, reads_spans),
            (None, _) => {}
        }
        if matches!(parser, GeneralParser::Glr | GeneralParser::Custom(_)) {
            self.add_rule_facts(&mut host);
            add_foresight(&mut host, &self.automaton);
            host.parameter("builds", output != Output::None);
        }
        if output == Output::Tree {
            let rules = rules_with_nodes(self.grammar());
            host.primitive("has_node", move |[rule]| {
                Ok(rules.contains(RuleId::expect(rule)?).into())
            });
        }
        if output == Output::Value {
            host.parameter("attributes", attributes::functions(self.grammar(), &program));
        }
        program.link(&host)
    }

    fn grammar(&self) -> &Grammar {
        self.automaton.grammar()
    }

    fn add<const N: usize>(
        self: &Arc<Self>,
        host: &mut Host,
        name: &'static str,
        code: fn(&Self, &[Value; N]) -> Answer,
    ) {
        let this = Arc::clone(self);
        host.primitive(name, move |arguments| code(&this, arguments));
    }

    fn add_states(self: &Arc<Self>, host: &mut Host) {
        self.add(host, "initial", |this, []| Ok(this.automaton.initial(&this.entry)?.value()));
        self.add(host, "goto", |this, [state, after]| {
            let target = this.automaton.goto(StateId::expect(state)?, symbol(after)?)?;
            Ok(target.ok_or("the state has no transition on the symbol")?.value())
        });
        self.add(host, "gotos", |this, [state]| {
            this.cached(
                state,
                |known| &mut known.gotos,
                |state| Ok(list(this.automaton.gotos(state).iter().copied())),
            )
        });
        self.add(host, "reductions", |this, [state]| {
            this.cached(
                state,
                |known| &mut known.reductions,
                |state| Ok(list(this.automaton.reductions(state).iter().copied())),
            )
        });
        self.add(host, "has_shifts", |this, [state]| {
            Ok((!this.automaton.shifts(StateId::expect(state)?).is_empty()).into())
        });
        self.add(host, "shifts_error", |this, [state]| {
            Ok(this.automaton.shifts(StateId::expect(state)?).contains(&Terminal::ERROR).into())
        });
        self.add(host, "classes", |this, [state, seen]| match terminals(seen)?[..] {
            [] if this.was_asked(StateId::expect(state)?) => {
                this.cached(state, |known| &mut known.classes, |state| this.classes(state, &[]))
            }
            ref seen => this.classes(StateId::expect(state)?, seen),
        });
        self.add(host, "reducing_classes", |this, [state]| {
            let classes = this.automaton.classes(StateId::expect(state)?, &[])?;
            let reducing = classes.iter().filter(|class| !class.reductions.is_empty());
            Ok(Value::list(reducing.map(|Class { terminals, shift, reductions }| {
                class(terminals.iter().copied(), terminals[0], *shift, reductions)
            })))
        });
        self.add(host, "singletons", |this, [state, seen]| {
            this.singletons(StateId::expect(state)?, &terminals(seen)?)
        });
        self.add(host, "states", |this, []| this.states(|_| true));
        self.add(host, "sources", |this, [symbol]| {
            let symbol = Nonterminal::expect(symbol)?;
            this.states(|state| this.automaton.gotos(state).binary_search(&symbol).is_ok())
        });
    }

    fn add_grammar(self: &Arc<Self>, host: &mut Host) {
        self.add(host, "terminals", |this, []| Ok(list(this.grammar().terminals.keys())));
        self.add(host, "rules", |this, []| {
            Ok(list(this.grammar().rules.keys().skip(this.grammar().entries.len())))
        });
        self.add(host, "left", |this, [rule]| {
            Ok(this.grammar().rules[RuleId::expect(rule)?].lhs.value())
        });
        self.add(host, "length", |this, [rule]| {
            Ok((this.grammar().rules[RuleId::expect(rule)?].rhs.len() as i64).into())
        });
        self.add(host, "is_start", |this, [rule]| {
            Ok((this.grammar().rules[RuleId::expect(rule)?].lhs == Nonterminal::ACCEPT).into())
        });
        self.add(host, "is_terminal_at", |this, [rule, position]| {
            let symbol = position.as_int().and_then(|position| {
                this.grammar().rules[RuleId::of(rule)?].rhs.get(usize::try_from(position).ok()?)
            });
            Ok(matches!(
                symbol.ok_or("it expects a rule and a position in it")?,
                Symbol::Terminal(_)
            )
            .into())
        });
        self.add(host, "level", |this, [thing]| {
            let precedence = match RuleId::of(thing) {
                Some(rule) => this.grammar().rule_precedence(rule),
                None => this.grammar().terminals[Terminal::expect(thing)?].precedence,
            };
            Ok(precedence.map_or(0, |precedence| i64::from(precedence.level)).into())
        });
        self.add(host, "associates", |this, [terminal]| {
            let declared = this.grammar().terminals[Terminal::expect(terminal)?]
                .precedence
                .map(|precedence| precedence.associativity);
            Ok(Value::list(
                [Associativity::Left, Associativity::Right, Associativity::Nonassoc]
                    .map(|way| (declared == Some(way)).into()),
            ))
        });
        self.add(host, "name", |this, [thing]| Ok(this.grammar().spelling(symbol(thing)?).into()));
        self.add(host, "leaf", |_, [terminal]| {
            Ok(Value::sorted(LEAF_SORT, (Terminal::expect(terminal)?.as_u32() | LEAF).into()))
        });
    }

    fn facts(&self) -> &RuleFacts {
        self.facts.get_or_init(|| RuleFacts::new(self.grammar()))
    }

    fn add_rule_facts(self: &Arc<Self>, host: &mut Host) {
        fn position(dot: &Value) -> Result<usize, PrimitiveError> {
            Ok(dot.as_int().and_then(|it| u32::try_from(it).ok()).ok_or("it expects a position")?
                as usize)
        }
        self.add(host, "may_loop", |this, [rule]| {
            Ok(this.facts()[RuleId::expect(rule)?].may_loop.into())
        });
        self.add(host, "rank", |this, [rule]| {
            Ok(i64::from(this.facts()[RuleId::expect(rule)?].rank).into())
        });
        self.add(host, "can_be_empty", |this, [rule, dot]| {
            Ok((position(dot)? >= this.facts()[RuleId::expect(rule)?].empty_from).into())
        });
        self.add(host, "keywords_as_names", |this, [state]| {
            this.cached(state, |known| &mut known.keywords, |state| this.keywords_as_names(state))
        });
        self.add(host, "takes", |this, [state]| {
            this.cached(state, |known| &mut known.takes, |state| this.takes(state))
        });
        self.add(host, "item", |this, [rule, dot]| {
            Ok(((this.facts()[RuleId::expect(rule)?].first_item + position(dot)?) as i64).into())
        });
    }

    fn was_asked(&self, state: StateId) -> bool {
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        std::mem::replace(&mut known[state].was_asked, true)
    }

    fn cached(
        &self,
        state: &Value,
        slot: fn(&mut Known) -> &mut Option<Value>,
        make: impl FnOnce(StateId) -> Answer,
    ) -> Answer {
        let state = StateId::expect(state)?;
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        match slot(&mut known[state]) {
            Some(value) => Ok(value.clone()),
            vacant => Ok(vacant.insert(make(state)?).clone()),
        }
    }

    fn states(&self, keep: impl Fn(StateId) -> bool) -> Answer {
        self.automaton.explore()?;
        Ok(list(self.automaton.states().filter(|&state| keep(state))))
    }

    /// The index in `classes` of each terminal's class. One without a class joins its fallback's.
    fn membership(&self, classes: &[Class]) -> Vec<Option<u32>> {
        let mut membership = vec![None; self.grammar().terminals.len()];
        for (class, index) in classes.iter().zip(0..) {
            class.terminals.iter().for_each(|terminal| membership[terminal.index()] = Some(index));
        }
        for &(terminal, fallback) in &self.fallbacks {
            membership[terminal.index()] =
                membership[terminal.index()].or(membership[fallback.index()]);
        }
        membership
    }

    fn classes(&self, state: StateId, seen: &[Terminal]) -> Answer {
        let classes = self.automaton.classes(state, seen)?;
        // The terminals that have joined another's class, with the index of that class.
        let mut joined = Vec::new();
        if !self.fallbacks.is_empty() {
            let membership = self.membership(&classes);
            let placed = self
                .fallbacks
                .iter()
                .filter_map(|&(it, _)| Some((membership[it.index()]? as usize, it)));
            joined.extend(
                placed.filter(|&(index, it)| classes[index].terminals.binary_search(&it).is_err()),
            );
            joined.sort_by_key(|&(index, _)| index);
        }
        let mut joined = &joined[..];
        Ok(Value::list(classes.iter().enumerate().map(|(index, own)| {
            let count = joined.iter().take_while(|it| it.0 == index).count();
            let more = joined.split_off(..count).unwrap_or_default();
            let members = own.terminals.iter().copied().chain(more.iter().map(|it| it.1));
            let make = || class(members, own.terminals[0], own.shift, &own.reductions);
            if own.terminals.len() + more.len() == 1 && own.shift && own.reductions.is_empty() {
                self.shifted[own.terminals[0].index()].get_or_init(make).clone()
            } else {
                make()
            }
        })))
    }

    /// The terminals that `state` has an action for, as themselves or as names. It accepts on any.
    fn takes(&self, state: StateId) -> Answer {
        let (grammar, rules) = (self.grammar(), self.automaton.reductions(state));
        let accepts = rules.iter().any(|rule| rule.index() < grammar.entries.len());
        let membership = self.membership(&self.automaton.classes(state, &[])?);
        let has_class = |terminal: &Terminal| membership[terminal.index()].is_some();
        let taken = grammar.terminals.iter().filter(|(terminal, info)| {
            accepts || has_class(terminal) || info.names.iter().any(has_class)
        });
        Ok(taken.map(|(terminal, _)| terminal.index() as i64).collect::<IntSet>().into())
    }

    fn keywords_as_names(&self, state: StateId) -> Answer {
        // Such a state does the same whatever comes, and must not wait for a token.
        if self.automaton.shifts(state).is_empty()
            && self.automaton.reductions(state).len() == 1
            && self.automaton.default_reductions() != DefaultReductions::Accepting
        {
            return Ok(Value::list([]));
        }
        let classes = self.automaton.classes(state, &[])?;
        let (membership, mut groups) = (self.membership(&classes), BTreeMap::<_, Vec<_>>::new());
        for (keyword, info) in &self.grammar().terminals {
            let names = info.names.iter().filter_map(|name| membership[name.index()]);
            let mut own: Vec<_> = names.collect();
            if !own.is_empty() {
                own.extend(membership[keyword.index()]);
                groups.entry(own).or_default().push(keyword.index() as i64);
            }
        }
        Ok(Value::list(groups.into_iter().map(|(own, keywords)| {
            let own = own.into_iter().map(|index| &classes[index as usize]).map(|class| {
                let rules = list(class.reductions.iter().copied());
                Value::list([class.terminals[0].value(), class.shift.into(), rules])
            });
            Value::list([IntSet::from_iter(keywords).into(), Value::list(own)])
        })))
    }

    fn singletons(&self, state: StateId, seen: &[Terminal]) -> Answer {
        let classes = self.automaton.classes(state, seen)?;
        let membership = self.membership(&classes);
        Ok(Value::list(self.grammar().terminals.keys().map(|terminal| {
            match membership[terminal.index()].map(|index| &classes[index as usize]) {
                Some(own) => class([terminal], own.terminals[0], own.shift, &own.reductions),
                None => class([terminal], terminal, false, &[]),
            }
        })))
    }
}

fn terminals(list: &Value) -> Result<Vec<Terminal>, PrimitiveError> {
    list.as_list().ok_or("it expects a list of terminals")?.iter().map(Terminal::expect).collect()
}

impl std::fmt::Debug for ParserPrimitives {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("ParserPrimitives").field("entry", &self.entry).finish_non_exhaustive()
    }
}
