//! What `lrmix.Parser` is made of.

use lrmix::{Grammar, Input};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyString};

use crate::error::{Offsets, diagnostic, exception, raised};
use crate::interrupt::detached;
use crate::options;
use crate::tree::Tree;

/// A `str` or `bytes`, its name in messages, and the seconds that parsing it may take.
#[derive(FromPyObject)]
struct Request<'py>(Bound<'py, PyAny>, String, Option<f64>);

impl Request<'_> {
    fn is_text(&self) -> bool {
        self.0.is_instance_of::<PyString>()
    }

    fn input(&self) -> PyResult<(Input<'_, '_>, Offsets<'_>)> {
        let Self(source, name, timeout) = self;
        let (input, offsets) = if let Ok(text) = source.cast::<PyString>() {
            let text = text.to_str()?;
            (Input::from(text), Offsets::Characters(text))
        } else if let Ok(bytes) = source.cast::<PyBytes>() {
            (Input::from(bytes.as_bytes()), Offsets::Bytes)
        } else {
            let class = source.get_type().name()?;
            return Err(PyTypeError::new_err(format!("expected str or bytes, not {class}")));
        };
        let budget = timeout.map(options::duration).transpose()?;
        Ok((budget.into_iter().fold(input.named(name), Input::budget), offsets))
    }

    fn run<T: Send>(
        &self,
        work: impl FnOnce(Input<'_, '_>) -> Result<T, lrmix::Error> + Send,
    ) -> PyResult<T> {
        let (py, (input, offsets)) = (self.0.py(), self.input()?);
        detached(py, input, work)?.map_err(|error| raised(py, &error, offsets))
    }
}

/// A name and a text.
type Named = (String, String);

#[pyclass(frozen, module = "lrmix._native")]
pub struct Parser(lrmix::Parser);

#[pymethods]
impl Parser {
    /// Without a `text`, `name` is that of a bundled grammar.
    #[new]
    fn new(
        name: &str,
        text: Option<&str>,
        lexer: Option<Named>,
        lark: Option<&Bound<'_, PyDict>>,
        options: &Bound<'_, PyDict>,
    ) -> PyResult<Self> {
        let py = options.py();
        let failure = |error| raised(py, &error, Offsets::Absent);
        let mut grammar = match text {
            Some(text) => Grammar::named(name, text),
            None => Grammar::bundled(name).map_err(failure)?,
        };
        if let Some((name, text)) = lexer {
            grammar = grammar.with_named_lexer(&name, &text);
        }
        if let Some(lark) = lark {
            grammar = grammar.with_lark(options::lark(lark)?);
        }
        let builder = options::builder(lrmix::Parser::builder(grammar), options)?;
        py.detach(|| builder.build()).map(Self).map_err(failure)
    }

    fn parse(&self, request: Request<'_>) -> PyResult<Tree> {
        let tree = request.run(|input| self.0.parse(input).map(lrmix::Tree::into_owned))?;
        Ok(Tree::new(tree, request.is_text()))
    }

    fn recover<'py>(
        &self,
        request: Request<'py>,
    ) -> PyResult<(Option<Tree>, Vec<Bound<'py, PyAny>>)> {
        let (tree, errors) = request.run(|input| {
            self.0.recover(input).map(|it| (it.tree.map(lrmix::Tree::into_owned), it.errors))
        })?;
        let (py, (_, offsets)) = (request.0.py(), request.input()?);
        let errors = errors.iter().map(|error| exception(py, error, offsets));
        Ok((tree.map(|it| Tree::new(it, request.is_text())), errors.collect::<PyResult<_>>()?))
    }

    fn accepts(&self, request: Request<'_>) -> PyResult<bool> {
        request.run(|input| self.0.accepts(input))
    }

    fn evaluate(&self, request: Request<'_>) -> PyResult<i64> {
        request.run(|input| self.0.evaluate(input))
    }

    fn check<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let found = py.detach(|| self.0.check()).map_err(|it| raised(py, &it, Offsets::Absent))?;
        found.iter().map(|it| diagnostic(py, it, Offsets::Absent)).collect()
    }
}
