//! A loaded Lark grammar, with one start symbol.

use std::sync::Arc;

use cranelift_entity::{EntityRef, PrimaryMap};
use lrmix::embedding;
use lrmix_grammars::diagnostic::File;
use lrmix_grammars::lark::Written;
use lrmix_grammars::lr::Table;
use lrmix_grammars::model::{self, LarkRule, RuleId, Slot, Symbol, Terminal};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};
use regex_syntax::hir::{Class, Hir, HirKind};
use rustc_hash::FxHashMap;

use super::host::{Definition, PythonHost, definition};
use crate::error::{Offsets, exception};
use crate::options;

/// What Python needs of a terminal.
pub struct Kind {
    pub name: Py<PyString>,
    pub is_ignored: bool,
    /// Whether it can hold a line's end that Lark does not count. Lark only looks for one in the
    /// tokens whose patterns seem to allow it.
    pub hides_lines: bool,
}

#[pyclass(frozen, module = "lrmix._native")]
pub struct Grammar {
    pub parser: lrmix::Parser,
    pub kinds: PrimaryMap<Terminal, Kind>,
    /// The terminal of each pattern of the lexer.
    pub owners: Vec<Terminal>,
    written: Vec<Written>,
    /// The index of each terminal by its name.
    numbers: Py<PyDict>,
}

/// A rule for Python: its name, its alias, its tree's name, its priority and whether it gives way to
/// an only child. Then its symbols, each with whether it is a terminal and whether that is filtered,
/// and `None` for a placeholder.
type Rule<'a> = (&'a str, Option<&'a str>, &'a str, i64, bool, Vec<Option<(&'a str, bool, bool)>>);

#[pymethods]
impl Grammar {
    /// `kept` has the terminals that stay though no rule has them, or is `None` for all.
    #[new]
    fn new(
        source: &Bound<'_, PyAny>,
        text: &str,
        options: &Bound<'_, PyDict>,
        start: &str,
        kept: Option<Vec<String>>,
    ) -> PyResult<Self> {
        let (py, host) = (source.py(), Arc::new(PythonHost::new(source, kept)));
        let options = options::lark(options)?.host(host.clone());
        let name: String = source.getattr("name")?.extract()?;
        let builder = lrmix::Parser::builder(lrmix::Grammar::named(&name, text).with_lark(options));
        let built = py.detach(|| builder.start(start).build());
        let written = host.finish(py)?;
        let parser = match built {
            Ok(parser) => parser,
            Err(error) => {
                let error = exception(py, &error, Offsets::Absent)?;
                return Err(PyErr::from_value(source.call_method1("refusal", (error,))?));
            }
        };

        let (model, numbers) = (embedding::table(&parser).grammar(), PyDict::new(py));
        let owners = owners(model, &written);
        let by_name: FxHashMap<_, _> = written.iter().map(|it| (&*it.name, it)).collect();
        let mut kinds = PrimaryMap::new();
        for (terminal, info) in &model.terminals {
            let is_end = terminal == Terminal::END;
            let name = PyString::intern(py, if is_end { "$END" } else { &info.spelling });
            numbers.set_item(&name, terminal.index())?;
            let is_ignored = by_name.get(&*info.spelling).is_some_and(|it| it.is_ignored);
            kinds.push(Kind { name: name.unbind(), is_ignored, hides_lines: false });
        }
        for (pattern, &terminal) in model.lexer.patterns.values().zip(&owners) {
            let own = by_name.get(&*model.terminals[terminal].spelling);
            kinds[terminal].hides_lines |=
                own.is_some_and(|it| !seems_to_span_lines(it)) && has_line_end(&pattern.hir);
        }
        Ok(Self { parser, kinds, owners, written, numbers: numbers.unbind() })
    }

    /// Whether Lark would miscount the lines of some ignored text.
    #[getter]
    fn ignores_hidden_lines(&self) -> bool {
        self.kinds.values().any(|it| it.is_ignored && it.hides_lines)
    }

    /// Whether a token of the type `terminal` can be given to the parser.
    fn knows(&self, terminal: &Bound<'_, PyAny>) -> PyResult<bool> {
        Ok(self.terminal(terminal)?.is_some_and(|it| it > Terminal::ERROR))
    }

    /// Each terminal, with whether it is ignored, and its bytes if the main file has it.
    fn terminals(&self) -> Vec<(Definition, bool, Option<[usize; 2]>)> {
        let describe = |it: &Written| {
            let span = (it.place.file == File::Grammar).then_some([it.place.start, it.place.end]);
            (definition(it), it.is_ignored, span)
        };
        self.written.iter().map(describe).collect()
    }

    /// The rules in the order of their numbers, with `None` for those that only accept.
    fn rules(&self) -> Vec<Option<Rule<'_>>> {
        let model = self.model();
        let describe = |(id, rule): (RuleId, &model::Rule)| {
            let (shape, mut symbols) = (self.shape(id), rule.rhs.iter());
            let slots = shape.slots.iter().map(|&slot| {
                let symbol = *(slot != Slot::Placeholder).then(|| symbols.next())??;
                let is_terminal = matches!(symbol, Symbol::Terminal(_));
                Some((model.spelling(symbol), is_terminal, slot == Slot::Filtered))
            });
            let (name, alias) =
                (&*model.nonterminals[rule.lhs].name, rule.label.map(|it| &*model.labels[it]));
            (id.index() >= model.entries.len()).then(|| {
                (name, alias, &*shape.title, shape.priority, shape.gives_way, slots.collect())
            })
        };
        model.rules.iter().map(describe).collect()
    }
}

impl Grammar {
    #[inline]
    pub fn table(&self) -> &Table {
        embedding::table(&self.parser)
    }

    #[inline]
    pub fn model(&self) -> &model::Grammar {
        self.table().grammar()
    }

    #[inline]
    pub fn shape(&self, rule: RuleId) -> &LarkRule {
        &self.model().lark.as_ref().expect("it was read as Lark's")[rule]
    }

    /// The terminal that Lark calls `name`.
    pub fn terminal(&self, name: &Bound<'_, PyAny>) -> PyResult<Option<Terminal>> {
        let number = self.numbers.bind(name.py()).get_item(name)?;
        number.map(|number| number.extract().map(Terminal::new)).transpose()
    }
}

/// A skipped pattern yields no terminal, but it has the place of its own.
fn owners(model: &model::Grammar, written: &[Written]) -> Vec<Terminal> {
    let is_ignored = |name: &str| written.iter().any(|it| it.is_ignored && it.name == name);
    let owner = |pattern: &model::Pattern| match pattern.outcome {
        model::Outcome::Token(terminal) => terminal,
        _ => (model.terminals.iter())
            .find(|(_, it)| it.place == pattern.place && is_ignored(&it.spelling))
            .map_or(Terminal::ERROR, |(terminal, _)| terminal),
    };
    model.lexer.patterns.values().map(owner).collect()
}

fn seems_to_span_lines(terminal: &Written) -> bool {
    let Written { pattern, flags, .. } = terminal;
    let has_dot_all = (flags.contains('s') || pattern.contains("(?s")) && pattern.contains('.');
    has_dot_all || ["\n", r"\n", r"\s", "[^"].iter().any(|sign| pattern.contains(sign))
}

fn has_line_end(hir: &Hir) -> bool {
    match hir.kind() {
        HirKind::Literal(literal) => literal.0.contains(&b'\n'),
        HirKind::Class(Class::Unicode(class)) => {
            class.iter().find(|it| it.end() >= '\n').is_some_and(|it| it.start() <= '\n')
        }
        other => other.subs().iter().any(has_line_end),
    }
}
