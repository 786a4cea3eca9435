//! lrmix's own tree. It stays one array, and a node is a view that is made when it is asked for.

use std::sync::OnceLock;

use lrmix::embedding::NodeId;
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyIterator, PyList};

use crate::place::Landmarks;

/// The result of a parse.
#[pyclass(frozen, module = "lrmix")]
pub struct Tree {
    tree: lrmix::Tree<'static>,
    /// Absent if offsets count bytes, as they do in `bytes` and in ASCII.
    landmarks: Option<OnceLock<Landmarks>>,
}

impl Tree {
    pub fn new(tree: lrmix::Tree<'static>, is_text: bool) -> Self {
        Self { landmarks: (is_text && !tree.bytes().is_ascii()).then(OnceLock::new), tree }
    }

    fn index(&self, offset: usize) -> usize {
        let (Some(landmarks), text) = (&self.landmarks, self.tree.bytes()) else { return offset };
        landmarks.get_or_init(|| Landmarks::new(text)).place(text, offset).position
    }
}

#[pymethods]
impl Tree {
    /// The node of the start symbol.
    #[getter]
    fn root(this: Bound<'_, Self>) -> Node {
        Node { id: NodeId::of(this.get().tree.root()), tree: this.unbind() }
    }

    fn __str__(&self) -> String {
        self.tree.to_string()
    }

    fn __repr__(&self) -> String {
        format!("<Tree of {}>", self.tree.root().name())
    }
}

/// A rule or a token in a tree.
#[pyclass(frozen, sequence, module = "lrmix")]
pub struct Node {
    tree: Py<Tree>,
    id: NodeId,
}

impl Node {
    fn node(&self) -> lrmix::Node<'_> {
        self.id.node(&self.tree.get().tree)
    }

    fn at(&self, py: Python<'_>, node: lrmix::Node<'_>) -> Self {
        Self { tree: self.tree.clone_ref(py), id: NodeId::of(node) }
    }
}

#[pymethods]
impl Node {
    /// How the grammar spells its rule or its token.
    #[getter]
    fn name(&self) -> &str {
        self.node().name()
    }

    /// The label of its alternative.
    #[getter]
    fn label(&self) -> Option<&str> {
        self.node().label_name()
    }

    /// The field that it fills in its parent.
    #[getter]
    fn field(&self) -> Option<&str> {
        self.node().field_name()
    }

    #[getter]
    fn is_token(&self) -> bool {
        self.node().is_token()
    }

    /// Whether it is a token that recovery has inserted.
    #[getter]
    fn is_missing(&self) -> bool {
        self.node().is_missing()
    }

    /// Whether it is text that recovery has passed over.
    #[getter]
    fn is_skipped(&self) -> bool {
        self.node().is_skipped()
    }

    /// Its text, in which U+FFFD stands for bytes that are not UTF-8.
    #[getter]
    fn text(&self) -> std::borrow::Cow<'_, str> {
        String::from_utf8_lossy(self.node().bytes())
    }

    fn __bytes__<'py>(&self, py: Python<'py>) -> Bound<'py, PyBytes> {
        PyBytes::new(py, self.node().bytes())
    }

    /// Its start and its end, as indices into the input.
    #[getter]
    fn span(&self) -> (usize, usize) {
        let (span, tree) = (self.node().span(), self.tree.get());
        (tree.index(span.start), tree.index(span.end))
    }

    /// The line of its start, from 1.
    #[getter]
    fn line(&self) -> usize {
        self.node().line()
    }

    /// The column of its start, in characters from 1.
    #[getter]
    fn column(&self) -> usize {
        self.node().column()
    }

    #[getter]
    fn parent(&self, py: Python<'_>) -> Option<Self> {
        self.node().parent().map(|it| self.at(py, it))
    }

    /// A new list of its children, tokens included.
    #[getter]
    fn children(&self, py: Python<'_>) -> Vec<Self> {
        self.node().children().map(|it| self.at(py, it)).collect()
    }

    /// Its first child that fills `field`.
    fn child(&self, py: Python<'_>, field: &str) -> Option<Self> {
        self.node().child_named(field).map(|it| self.at(py, it))
    }

    /// It and all nodes below it, parents first. With a `name`, only those that have it as their
    /// name or their label.
    #[pyo3(signature = (name=None))]
    fn descendants(&self, py: Python<'_>, name: Option<&str>) -> Descendants {
        let is_wanted = |node: &lrmix::Node<'_>| {
            name.is_none_or(|name| node.name() == name || node.label_name() == Some(name))
        };
        let ids: Vec<_> = self.node().descendants().filter(is_wanted).map(NodeId::of).collect();
        Descendants { tree: self.tree.clone_ref(py), ids: ids.into_iter() }
    }

    fn __len__(&self) -> usize {
        self.node().children().len()
    }

    /// A token has no children, and is true all the same.
    fn __bool__(&self) -> bool {
        true
    }

    fn __getitem__(&self, py: Python<'_>, index: isize) -> PyResult<Self> {
        let mut children = self.node().children();
        let child = match usize::try_from(index) {
            Ok(index) => children.nth(index),
            Err(_) => children.nth_back(index.unsigned_abs() - 1),
        };
        child.map(|it| self.at(py, it)).ok_or_else(|| PyIndexError::new_err("no such child"))
    }

    fn __iter__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyIterator>> {
        PyList::new(py, self.children(py))?.try_iter()
    }

    fn __eq__(&self, other: &Self) -> bool {
        self.node() == other.node()
    }

    fn __hash__(&self) -> usize {
        self.id.number()
    }

    fn __str__(&self) -> String {
        self.node().to_string()
    }

    fn __repr__(&self) -> String {
        let (start, end) = self.span();
        format!("<Node {} {start}:{end}>", self.name())
    }
}

#[pyclass(module = "lrmix._native")]
struct Descendants {
    tree: Py<Tree>,
    ids: std::vec::IntoIter<NodeId>,
}

#[pymethods]
impl Descendants {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__(&mut self, py: Python<'_>) -> Option<Node> {
        self.ids.next().map(|id| Node { tree: self.tree.clone_ref(py), id })
    }
}
