//! Makes Lark's objects without running their constructors, which are written in Python.

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyList, PyString};

use crate::place::Place;

pub type Object<'py> = Bound<'py, PyAny>;

pub struct Classes {
    pub token: Py<PyAny>,
    pub tree: Py<PyAny>,
    meta: Py<PyAny>,
    new_string: Py<PyAny>,
    new_object: Py<PyAny>,
}

impl Classes {
    pub fn get(py: Python<'_>) -> PyResult<&'static Self> {
        static CLASSES: PyOnceLock<Classes> = PyOnceLock::new();
        CLASSES.get_or_try_init(py, || {
            let trees = py.import("lark.tree")?;
            Ok(Self {
                token: py.import("lark.lexer")?.getattr("Token")?.unbind(),
                tree: trees.getattr("Tree")?.unbind(),
                meta: trees.getattr("Meta")?.unbind(),
                new_string: py.get_type::<PyString>().getattr("__new__")?.unbind(),
                new_object: py.get_type::<PyAny>().getattr("__new__")?.unbind(),
            })
        })
    }

    pub fn token<'py>(
        &self,
        name: &Py<PyString>,
        value: Object<'py>,
        [start, end]: [Place; 2],
    ) -> PyResult<Object<'py>> {
        let py = value.py();
        let token = self.new_string.bind(py).call1((&self.token, &value))?;
        token.setattr(intern!(py, "type"), name)?;
        token.setattr(intern!(py, "value"), value)?;
        token.setattr(intern!(py, "start_pos"), start.position)?;
        token.setattr(intern!(py, "end_pos"), end.position)?;
        token.setattr(intern!(py, "column"), start.column)?;
        token.setattr(intern!(py, "end_column"), end.column)?;
        let line = start.line.into_pyobject(py)?;
        token.setattr(intern!(py, "line"), &line)?;
        let end_line = if end.line == start.line { line } else { end.line.into_pyobject(py)? };
        token.setattr(intern!(py, "end_line"), end_line)?;
        Ok(token)
    }

    pub fn tree<'py>(
        &self,
        data: &Object<'py>,
        children: &Bound<'py, PyList>,
        meta: Option<&Object<'py>>,
    ) -> PyResult<Object<'py>> {
        let py = data.py();
        let tree = self.new_object.bind(py).call1((&self.tree,))?;
        tree.setattr(intern!(py, "data"), data)?;
        tree.setattr(intern!(py, "children"), children)?;
        tree.setattr(intern!(py, "_meta"), meta)?;
        Ok(tree)
    }

    /// A `Meta` that is not empty, whose positions are yet to be set.
    pub fn meta<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        let meta = self.new_object.bind(py).call1((&self.meta,))?;
        meta.setattr(intern!(py, "empty"), false)?;
        Ok(meta)
    }
}

/// Keeps the garbage collector off, which would search a growing tree again and again for cycles
/// that it cannot have. Of the user's code only `postlex` may run meanwhile, since that could tell.
pub struct Pause<'py>(Option<Bound<'py, PyModule>>);

impl<'py> Pause<'py> {
    pub fn new(py: Python<'py>) -> PyResult<Self> {
        static COLLECTOR: PyOnceLock<Py<PyModule>> = PyOnceLock::new();
        let collector = COLLECTOR.get_or_try_init(py, || py.import("gc").map(Bound::unbind))?;
        let collector = collector.bind(py);
        if !collector.call_method0(intern!(py, "isenabled"))?.is_truthy()? {
            return Ok(Self(None));
        }
        collector.call_method0(intern!(py, "disable"))?;
        Ok(Self(Some(collector.clone())))
    }
}

impl Drop for Pause<'_> {
    fn drop(&mut self) {
        if let Some(collector) = &self.0 {
            // It cannot fail.
            _ = collector.call_method0(intern!(collector.py(), "enable"));
        }
    }
}
