//! Lets Python find imports and edit terminals while a grammar is read.

use std::panic::AssertUnwindSafe;
use std::path::Path;
use std::sync::{Mutex, OnceLock, PoisonError};

use lrmix_grammars::lark::{Host, Imported, Written};
use pyo3::prelude::*;

/// A terminal for Python: its name, pattern, whether that is a string, its flags and its priority.
pub type Definition = (String, String, bool, String, i64);

pub fn definition(terminal: &Written) -> Definition {
    let Written { name, pattern, is_string, flags, priority, .. } = terminal.clone();
    (name, pattern, is_string, flags, priority)
}

#[derive(Debug)]
pub struct PythonHost {
    /// A `lrmix.lark._source.Source`. It is dropped after reading, so that it is in no cycle.
    source: Mutex<Option<Py<PyAny>>>,
    /// The terminals to keep though no rule has them. Absent for all.
    kept: Option<Vec<String>>,
    failure: AssertUnwindSafe<OnceLock<PyErr>>,
    terminals: OnceLock<Vec<Written>>,
}

impl PythonHost {
    pub fn new(source: &Bound<'_, PyAny>, kept: Option<Vec<String>>) -> Self {
        let (source, failure) = (Mutex::new(Some(source.clone().unbind())), Default::default());
        Self { source, kept, failure, terminals: OnceLock::new() }
    }

    /// The terminals that the grammar has, or what Python has raised.
    pub fn finish(&self, py: Python<'_>) -> PyResult<Vec<Written>> {
        self.source.lock().unwrap_or_else(PoisonError::into_inner).take();
        match self.failure.get() {
            Some(error) => Err(error.clone_ref(py)),
            None => Ok(self.terminals.get().cloned().unwrap_or_default()),
        }
    }

    fn ask<T>(&self, question: impl FnOnce(&Bound<'_, PyAny>) -> PyResult<T>) -> Result<T, String> {
        Python::attach(|py| {
            let source = self.source.lock().unwrap_or_else(PoisonError::into_inner);
            let object = source.as_ref().ok_or("the grammar has been read")?.clone_ref(py);
            drop(source);
            question(object.bind(py))
                .map_err(|error| self.failure.get_or_init(|| error).to_string())
        })
    }
}

impl Host for PythonHost {
    fn import(
        &self,
        importer: Option<&Path>,
        file: &Path,
        is_relative: bool,
    ) -> Result<Option<Imported>, String> {
        self.ask(|source| {
            let arguments = (importer.map(Path::as_os_str), file.as_os_str(), is_relative);
            let found: Option<_> = source.call_method1("find", arguments)?.extract()?;
            Ok(found.map(|(path, text)| Imported { path, text }))
        })
    }

    fn keeps(&self, terminal: &str) -> bool {
        self.kept.as_ref().is_none_or(|kept| kept.iter().any(|it| it == terminal))
    }

    fn edit(&self, terminals: &mut [Written]) -> Result<(), String> {
        self.ask(|source| {
            if source.getattr("has_editor")?.is_truthy()? {
                let before: Vec<_> = terminals.iter().map(definition).collect();
                let after: Vec<Definition> = source.call_method1("edit", (before,))?.extract()?;
                for (it, edited) in terminals.iter_mut().zip(after) {
                    (_, it.pattern, it.is_string, it.flags, it.priority) = edited;
                }
            }
            self.terminals.get_or_init(|| terminals.to_vec());
            Ok(())
        })
    }
}
