//! The LALR table, fed one token at a time. Its stacks are the lists of a `ParserState` of Lark's,
//! which the user may read, copy and change.

use cranelift_entity::EntityRef;
use lrmix::embedding;
use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{Action, StateId};
use lrmix_grammars::model::{RuleId, Symbol, Terminal};
use pyo3::exceptions::PyValueError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyString};

use super::builder::{Builder, Value};
use super::grammar::Grammar;
use super::objects::{Object, Pause};
use super::replay::STEPS_PER_LOOK;
use crate::error::{Offsets, raised};

/// The reductions on one token, beyond those that the depth of the stack explains, that count as
/// endless.
const IDLE_REDUCTIONS: usize = 1 << 20;

pub fn exceeded(limit: LimitExceeded) -> PyErr {
    let error = lrmix::Error::new(lrmix::ErrorKind::Limit, limit.to_string());
    Python::attach(|py| raised(py, &error, Offsets::Absent))
}

fn corrupt() -> PyErr {
    PyValueError::new_err("no parse leads to this stack")
}

fn known_state(grammar: &Grammar, number: usize) -> PyResult<StateId> {
    let is_known = number < grammar.table().automaton().state_count();
    is_known.then(|| StateId::new(number)).ok_or_else(corrupt)
}

/// The last of a stack of `states`.
pub fn top(grammar: &Grammar, states: &Bound<'_, PyList>) -> PyResult<StateId> {
    let last = states.len().checked_sub(1).ok_or_else(corrupt)?;
    known_state(grammar, states.get_item(last)?.extract()?)
}

#[pyclass(frozen, module = "lrmix._native")]
pub struct Table(Py<Grammar>);

/// A symbol, whether it is shifted, and the state that it leads to or the rule that it reduces.
type Choice<'py> = (Bound<'py, PyString>, bool, usize);

#[pymethods]
impl Table {
    #[new]
    fn new(grammar: Py<Grammar>) -> Self {
        Self(grammar)
    }

    /// The first state, and the one after the start symbol.
    fn ends(&self) -> PyResult<(usize, usize)> {
        let grammar = self.0.get();
        let (table, entry) = (grammar.table(), embedding::entry(&grammar.parser));
        let first = table.automaton().initial(&entry).map_err(exceeded)?;
        let last = table.goto(first, entry.symbol).map_err(exceeded)?.ok_or_else(corrupt)?;
        Ok((first.index(), last.index()))
    }

    fn __len__(&self) -> usize {
        self.0.get().table().automaton().state_count()
    }

    /// What `state` can do. As in Lark, to accept is no action.
    fn choices<'py>(&self, py: Python<'py>, state: usize) -> PyResult<Vec<Choice<'py>>> {
        let grammar = self.0.get();
        let (table, state) = (grammar.table(), known_state(grammar, state)?);
        let mut choices = Vec::new();
        for terminal in table.automaton().acceptable(state).iter() {
            let name = grammar.kinds[terminal].name.bind(py).clone();
            match table.exact_action(state, |_| terminal).map_err(exceeded)? {
                Action::Shift(next, _) if terminal != Terminal::END => {
                    choices.push((name, true, next.index()));
                }
                Action::Reduce(rule) => choices.push((name, false, rule.index())),
                _ => {}
            }
        }
        for (symbol, next) in table.automaton().transitions(state).map_err(exceeded)? {
            if let Symbol::Nonterminal(_) = symbol {
                let name = PyString::new(py, grammar.model().spelling(symbol));
                choices.push((name, true, next.index()));
            }
        }
        Ok(choices)
    }

    /// Each terminal that some state shifts though it could reduce, with the rule.
    fn conflicts(&self) -> Vec<(&Py<PyString>, usize)> {
        let (grammar, mut found) = (self.0.get(), Vec::new());
        let automaton = grammar.table().automaton();
        for state in automaton.states() {
            for &rule in automaton.reductions(state) {
                let lookaheads = automaton.lookaheads(state, rule);
                let shifts = automaton.shifts(state).iter().filter(|&&it| it != Terminal::END);
                let contested = shifts.filter(|&&it| lookaheads.contains(it));
                found.extend(contested.map(|&it| (&grammar.kinds[it].name, rule.index())));
            }
        }
        found
    }

    /// Gives `token` to the parser in `state`. If it `is_end`, the result is that of the parse.
    fn feed<'py>(
        &self,
        state: Object<'py>,
        token: &Object<'py>,
        is_end: bool,
    ) -> PyResult<Option<Object<'py>>> {
        Stacks::of(self.0.get(), state)?.feed(token, is_end)
    }

    /// Gives it all of `tokens`, and returns the last. The collector is off meanwhile if it
    /// `may_pause` and only trees are made.
    fn feed_all<'py>(
        &self,
        state: Object<'py>,
        tokens: &Object<'py>,
        may_pause: bool,
    ) -> PyResult<Option<Object<'py>>> {
        let (mut stacks, mut last) = (Stacks::of(self.0.get(), state)?, None);
        let pauses = may_pause && stacks.builder.as_ref().is_some_and(|it| !it.get().has_callbacks);
        let _pause = pauses.then(|| Pause::new(tokens.py())).transpose()?;
        for (index, token) in tokens.try_iter()?.enumerate() {
            if index % STEPS_PER_LOOK == 0 {
                tokens.py().check_signals()?;
            }
            stacks.feed(last.insert(token?), false)?;
        }
        Ok(last)
    }
}

struct Stacks<'a, 'py> {
    grammar: &'a Grammar,
    state: Object<'py>,
    states: Bound<'py, PyList>,
    values: Bound<'py, PyList>,
    /// Absent while Lark only tries a token.
    builder: Option<Bound<'py, Builder>>,
    symbols: Vec<Value<'a, 'py>>,
}

impl<'a, 'py> Stacks<'a, 'py> {
    fn of(grammar: &'a Grammar, state: Object<'py>) -> PyResult<Self> {
        let py = state.py();
        let callbacks =
            state.getattr(intern!(py, "parse_conf"))?.getattr(intern!(py, "callbacks"))?;
        let builder = callbacks.cast_into::<Builder>().ok();
        Ok(Self {
            grammar,
            states: state.getattr(intern!(py, "state_stack"))?.cast_into()?,
            values: state.getattr(intern!(py, "value_stack"))?.cast_into()?,
            builder: builder.filter(|it| std::ptr::eq(it.get().grammar.get(), grammar)),
            symbols: Vec::new(),
            state,
        })
    }

    fn feed(&mut self, token: &Object<'py>, is_end: bool) -> PyResult<Option<Object<'py>>> {
        let (py, table) = (token.py(), self.grammar.table());
        let terminal = self.grammar.terminal(&token.getattr(intern!(py, "type"))?)?;
        let (terminal, mut state) =
            (terminal.unwrap_or(Terminal::ERROR), top(self.grammar, &self.states)?);
        for reductions in 0..IDLE_REDUCTIONS + 64 * self.states.len() {
            match table.exact_action(state, |_| terminal).map_err(exceeded)? {
                Action::Reduce(rule) => state = self.reduce(rule)?,
                Action::Shift(next, _) if terminal != Terminal::END => {
                    self.states.append(next.index())?;
                    return self.values.append(self.shifted(terminal, token)?).map(|()| None);
                }
                Action::Shift(..) if is_end && reductions > 0 => {
                    return self.values.get_item(self.values.len().saturating_sub(1)).map(Some);
                }
                _ => {
                    return Err(PyErr::from_value(self.state.call_method1("rejection", (token,))?));
                }
            }
        }
        Err(PyErr::from_value(self.state.call_method1("endless", (token,))?))
    }

    fn shifted(&self, terminal: Terminal, token: &Object<'py>) -> PyResult<Object<'py>> {
        let Some(builder) = self.builder.as_ref().map(Bound::get) else { return Ok(token.clone()) };
        let value = builder.shift(token.py(), terminal, Value::Object(token.clone()))?;
        builder.object(token.py(), &value)
    }

    /// Gives the state after it.
    fn reduce(&mut self, id: RuleId) -> PyResult<StateId> {
        let Self { grammar, states, values, builder, symbols, .. } = self;
        let (py, rule, builder) = (states.py(), &grammar.model().rules[id], builder.as_ref());
        let pop = |stack: &Bound<'_, PyList>| {
            stack.del_slice(stack.len().saturating_sub(rule.rhs.len()), stack.len())
        };
        pop(states)?;
        if !builder.is_some_and(|it| it.get().passes_on(id)) {
            let first = values.len().checked_sub(rule.rhs.len()).ok_or_else(corrupt)?;
            symbols.clear();
            for index in first..values.len() {
                symbols.push(Value::Object(values.get_item(index)?));
            }
            pop(values)?;
            let made = builder
                .map(Bound::get)
                .map(|builder| builder.object(py, &builder.reduce(py, id, symbols, false)?));
            values.append(made.transpose()?)?;
        }
        let next = grammar.table().goto(top(grammar, states)?, rule.lhs).map_err(exceeded)?;
        let next = next.ok_or_else(corrupt)?;
        states.append(next.index()).map(|()| next)
    }
}
