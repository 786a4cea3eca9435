//! Lark's basic and contextual lexers, one token at a time. Their place is that of a `LexerState` of
//! Lark's, which the user may move between any two tokens.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use cranelift_entity::{EntityRef, SecondaryMap};
use lrmix_grammars::limits::Limits;
use lrmix_grammars::lr::{StateId, TerminalSet};
use lrmix_grammars::model::{Outcome, PatternId, Terminal};
use lrmix_grammars::scan::{
    Context, LexicalErrorKind, ModeStack, Nfa, ScanError, Scanner, Stop, Window,
};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use pyo3::{PyTraverseError, PyVisit, intern};

use super::grammar::Grammar;
use super::objects::{Classes, Object};
use super::table::{exceeded, top};
use super::text::Text;
use crate::error::{Offsets, raised};
use crate::place::Place;

/// The scanner reports the pattern n as the terminal n plus this.
const FIRST_PATTERN: usize = 2;

/// The terminals that are looked for in some state.
struct Wanted {
    terminals: TerminalSet,
    context: Context,
}

#[pyclass(frozen, module = "lrmix._native")]
pub struct Lexer {
    grammar: Py<Grammar>,
    /// It tells all patterns apart, those that are ignored too.
    nfa: Arc<Nfa>,
    /// Scanners that are not in use. Each keeps the table that it has made.
    idle: Mutex<Vec<Scanner>>,
    /// What is looked for in any state.
    always: TerminalSet,
    anywhere: Wanted,
    by_state: Vec<OnceLock<Wanted>>,
    /// The index of its callback, for each terminal that has one.
    callback_of: SecondaryMap<Terminal, Option<usize>>,
    callbacks: Vec<Py<PyAny>>,
}

fn wanted(grammar: &Grammar, terminals: TerminalSet) -> Wanted {
    let rivals = grammar.table().automaton().rivals();
    let context = rivals.map(|it| it.scanning(grammar.model(), &terminals).exact);
    Wanted { terminals, context: context.unwrap_or_default() }
}

fn limit(py: Python<'_>, message: &str) -> PyErr {
    raised(py, &lrmix::Error::new(lrmix::ErrorKind::Limit, message), Offsets::Absent)
}

#[pymethods]
impl Lexer {
    #[new]
    fn new(
        grammar: Bound<'_, Grammar>,
        always_accept: Vec<Object<'_>>,
        lexer_callbacks: &Bound<'_, PyDict>,
    ) -> PyResult<Self> {
        let (py, loaded) = (grammar.py(), grammar.get());
        let (model, mut apart) = (loaded.model(), loaded.model().lexer.clone());
        if apart.patterns.len() + FIRST_PATTERN >= u16::MAX.into() {
            return Err(limit(py, "the grammar has too many terminals to scan token by token"));
        }
        for (id, pattern) in apart.patterns.iter_mut() {
            pattern.outcome = Outcome::Token(Terminal::new(id.index() + FIRST_PATTERN));
        }
        let nfa = Nfa::new(&apart, &Limits::default()).map_err(|it| limit(py, &it.message))?;
        let ignored = loaded.kinds.iter().filter(|(_, it)| it.is_ignored).map(|(id, _)| id);
        let mut always = TerminalSet::of(model, ignored);
        for name in always_accept {
            loaded.terminal(&name)?.into_iter().for_each(|it| always.insert(it));
        }
        let (mut callback_of, mut callbacks) = (SecondaryMap::new(), Vec::new());
        for (name, callback) in lexer_callbacks {
            if let Some(terminal) = loaded.terminal(&name)? {
                callback_of[terminal] = Some(callbacks.len());
                callbacks.push(callback.unbind());
            }
        }
        Ok(Self {
            nfa: Arc::new(nfa),
            idle: Mutex::default(),
            always,
            anywhere: wanted(loaded, TerminalSet::full(model)),
            by_state: loaded.table().automaton().states().map(|_| OnceLock::new()).collect(),
            callback_of,
            callbacks,
            grammar: grammar.clone().unbind(),
        })
    }

    /// The tokens of `text` from the place of `state`. They stop at `end`, or where nothing matches.
    /// With a `parser`, only those are looked for that its state has actions for.
    fn tokens(
        this: Py<Self>,
        text: Py<Text>,
        end: usize,
        state: Py<PyAny>,
        parser: Option<Py<PyAny>>,
        keeps_ignored: bool,
    ) -> Tokens {
        let idle = this.get().idle.lock().unwrap_or_else(PoisonError::into_inner).pop();
        let mut scanner = idle.unwrap_or_else(|| Scanner::new(Arc::clone(&this.get().nfa)));
        scanner.reset();
        let (end, scanner) = (text.get().offset(end), Some(scanner));
        Tokens { lexer: this, scanner, text, end, cursor: (0, 0), state, parser, keeps_ignored }
    }

    /// The terminals that are tried in the state of `parser`, or else anywhere. A string is left out if a pattern
    /// finds it.
    fn allowed<'py>(
        &self,
        py: Python<'py>,
        parser: Option<Object<'py>>,
        keeps_ignored: bool,
    ) -> PyResult<Vec<Object<'py>>> {
        let (grammar, wanted) = (self.grammar.get(), self.wanted(parser.as_ref())?);
        let Some(ranking) = &grammar.model().lexer.ranking else { return Ok(Vec::new()) };
        let is_wanted = |id: PatternId| wanted.terminals.contains(grammar.owners[id.index()]);
        let is_absorbed = |id| ranking.absorbed.iter().any(|&(it, by)| it == id && is_wanted(by));
        let patterns = grammar.model().lexer.patterns.keys();
        let tried =
            patterns.filter(|&id| is_wanted(id) && ranking.hosts[id].is_none() && !is_absorbed(id));
        let kinds = tried.map(|id| &grammar.kinds[grammar.owners[id.index()]]);
        Ok(kinds
            .filter(|it| keeps_ignored || !it.is_ignored)
            .map(|it| it.name.bind(py).clone().into_any())
            .collect())
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        self.callbacks.iter().try_for_each(|callback| visit.call(callback))
    }
}

impl Lexer {
    fn wanted(&self, parser: Option<&Object<'_>>) -> PyResult<&Wanted> {
        let Some(parser) = parser else { return Ok(&self.anywhere) };
        let states = parser.getattr(intern!(parser.py(), "state_stack"))?;
        Ok(self.wanted_in(top(self.grammar.get(), states.cast()?)?))
    }

    fn wanted_in(&self, state: StateId) -> &Wanted {
        self.by_state[state.index()].get_or_init(|| {
            let mut terminals = self.grammar.get().table().automaton().acceptable(state);
            terminals.union_with(&self.always);
            wanted(self.grammar.get(), terminals)
        })
    }
}

#[pyclass(module = "lrmix._native")]
pub struct Tokens {
    lexer: Py<Lexer>,
    /// Absent only once it is dropped.
    scanner: Option<Scanner>,
    text: Py<Text>,
    /// The offset at which the text ends.
    end: usize,
    /// The position and the offset after the last match.
    cursor: (usize, usize),
    state: Py<PyAny>,
    parser: Option<Py<PyAny>>,
    keeps_ignored: bool,
}

/// What the scanner has found.
struct Match {
    /// The terminal whose pattern it is.
    tried: Terminal,
    /// That, or the string that it equals.
    terminal: Terminal,
    bytes: std::ops::Range<usize>,
}

fn read_place(counter: &Object<'_>) -> PyResult<Place> {
    let py = counter.py();
    Ok(Place {
        position: counter.getattr(intern!(py, "char_pos"))?.extract()?,
        line: counter.getattr(intern!(py, "line"))?.extract()?,
        column: counter.getattr(intern!(py, "column"))?.extract()?,
    })
}

fn write_place(counter: &Object<'_>, old: Place, new: Place) -> PyResult<()> {
    let py = counter.py();
    if new.line != old.line {
        counter.setattr(intern!(py, "line"), new.line)?;
        counter.setattr(intern!(py, "line_start_pos"), new.position + 1 - new.column)?;
    }
    counter.setattr(intern!(py, "char_pos"), new.position)?;
    counter.setattr(intern!(py, "column"), new.column)
}

#[pymethods]
impl Tokens {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Object<'py>>> {
        let (lexer, text) = (self.lexer.clone_ref(py), self.text.clone_ref(py));
        let (lexer, text, state) = (lexer.get(), text.get(), self.state.bind(py).clone());
        let (kinds, counter) =
            (&lexer.grammar.get().kinds, state.getattr(intern!(py, "line_ctr"))?);
        let wanted = lexer.wanted(self.parser.as_ref().map(|it| it.bind(py)))?;
        let mut known = read_place(&counter)?;
        let mut start = known;
        while let Some(Match { tried, terminal, bytes }) = self.scan(py, start.position, wanted)? {
            let matched = &text.as_str().as_bytes()[bytes.clone()];
            let end = if kinds[tried].hides_lines {
                start.along_line(matched)
            } else {
                start.after(matched)
            };
            self.cursor = (end.position, bytes.end);
            let is_kept = self.keeps_ignored || !kinds[tried].is_ignored;
            let callback = lexer.callback_of[tried].filter(|_| terminal == tried);
            if !is_kept && callback.is_none() {
                start = end;
                continue;
            }
            write_place(&counter, known, end)?;
            let (classes, value) =
                (Classes::get(py)?, text.value(py, bytes, start.position..end.position)?);
            let mut token = classes.token(&kinds[terminal].name, value, [start, end])?;
            if let Some(callback) = callback {
                token = lexer.callbacks[callback].bind(py).call1((token,))?;
                if is_kept && !token.is_instance(classes.token.bind(py))? {
                    let message =
                        format!("Callbacks must return a token (returned {})", token.repr()?);
                    return Err(PyErr::from_value(
                        py.import("lark")?.call_method1("LexError", (message,))?,
                    ));
                }
            }
            if is_kept {
                return state.setattr(intern!(py, "last_token"), &token).map(|()| Some(token));
            }
            known = read_place(&counter)?;
            start = known;
        }
        write_place(&counter, known, start).map(|()| None)
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(&self.lexer)?;
        visit.call(&self.state)?;
        visit.call(&self.parser)
    }
}

impl Tokens {
    /// The match at `position`, if it is one of those that are `wanted`.
    fn scan(
        &mut self,
        py: Python<'_>,
        position: usize,
        wanted: &Wanted,
    ) -> PyResult<Option<Match>> {
        let (text, grammar) = (self.text.get(), self.lexer.get().grammar.get());
        let offset = if position == self.cursor.0 { self.cursor.1 } else { text.offset(position) };
        let Some(scanner) = self.scanner.as_mut().filter(|_| offset < self.end) else {
            return Ok(None);
        };
        scanner.seek(offset as u64, ModeStack::default());
        let window = Window::whole(&text.as_str().as_bytes()[..self.end]);
        let token = match scanner.next_in(&wanted.context, window) {
            Ok(token) => token,
            Err(Stop::Error(ScanError::Limit(limit))) => return Err(exceeded(limit)),
            Err(Stop::Error(ScanError::Lexical(error)))
                if matches!(error.kind, LexicalErrorKind::TooManySteps { .. }) =>
            {
                return Err(limit(py, "a pattern takes too many steps on this text"));
            }
            Err(_) => return Ok(None),
        };
        let pattern = PatternId::new(token.terminal.index() - FIRST_PATTERN);
        let host = grammar.model().lexer.ranking.as_ref().and_then(|it| it.hosts[pattern]);
        let [tried, terminal] =
            [host.unwrap_or(pattern), pattern].map(|it| grammar.owners[it.index()]);
        Ok(wanted.terminals.contains(tried).then_some(Match { tried, terminal, bytes: token.span }))
    }
}

impl Drop for Tokens {
    fn drop(&mut self) {
        let mut idle = self.lexer.get().idle.lock().unwrap_or_else(PoisonError::into_inner);
        idle.extend(self.scanner.take());
    }
}
