//! An input of Lark's, as UTF-8 with the same number of characters.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use pyo3::types::{PyBytes, PySlice, PyString};

use crate::place::starts_character;

enum Scanned {
    Same(PyBackedStr),
    /// `bytes` as Latin-1, or a `str` with U+FFFD for each surrogate.
    Transcoded(String),
}

#[pyclass(frozen, module = "lrmix._native")]
pub struct Text {
    #[pyo3(get)]
    source: Py<PyAny>,
    scanned: Scanned,
    /// The number of its characters.
    length: usize,
    /// The last character that was looked for, and its offset.
    hint: Mutex<(usize, usize)>,
}

#[pymethods]
impl Text {
    #[new]
    pub fn new(source: &Bound<'_, PyAny>) -> PyResult<Self> {
        let scanned = if let Ok(bytes) = source.cast::<PyBytes>() {
            Scanned::Transcoded(bytes.as_bytes().iter().copied().map(char::from).collect())
        } else if !source.is_instance_of::<PyString>() {
            let class = source.get_type().name()?;
            return Err(PyTypeError::new_err(format!("expected str or bytes, not {class}")));
        } else if let Ok(text) = source.extract() {
            Scanned::Same(text)
        } else {
            let encoded = source.call_method1("encode", ("utf-32-le", "surrogatepass"))?;
            let codes = encoded.cast::<PyBytes>()?.as_bytes().as_chunks().0.iter();
            let characters = codes.map(|&code| char::from_u32(u32::from_le_bytes(code)));
            Scanned::Transcoded(characters.map(|it| it.unwrap_or('\u{FFFD}')).collect())
        };
        let (length, source) = (source.len()?, source.clone().unbind());
        Ok(Self { source, scanned, length, hint: Mutex::default() })
    }
}

impl Text {
    #[inline]
    pub fn as_str(&self) -> &str {
        match &self.scanned {
            Scanned::Same(text) => text,
            Scanned::Transcoded(text) => text,
        }
    }

    /// The value of a token that has these `bytes`, which are these `characters`.
    #[inline]
    pub fn value<'py>(
        &self,
        py: Python<'py>,
        bytes: Range<usize>,
        characters: Range<usize>,
    ) -> PyResult<Bound<'py, PyAny>> {
        if let Scanned::Same(text) = &self.scanned {
            return Ok(PyString::new(py, &text[bytes]).into_any());
        }
        let slice = PySlice::new(py, characters.start as isize, characters.end as isize, 1);
        self.source.bind(py).get_item(slice)
    }

    /// The offset of the character at `position`. It takes as long as the way from the last one.
    pub fn offset(&self, position: usize) -> usize {
        let bytes = self.as_str().as_bytes();
        if position >= self.length || bytes.len() == self.length {
            return if position < self.length { position } else { bytes.len() };
        }
        let mut hint = self.hint.lock().unwrap_or_else(PoisonError::into_inner);
        let (known, offset) = *hint;
        let is_start = |at: &usize| starts_character(bytes[*at]);
        let found = match position.checked_sub(known) {
            Some(ahead) => (offset..bytes.len()).filter(is_start).nth(ahead),
            None => (0..offset).rev().filter(is_start).nth(known - position - 1),
        };
        *hint = (position, found.unwrap_or(bytes.len()));
        hint.1
    }
}
