//! The walk of Lark's `Transformer.transform`, which needs no recursion here.

use pyo3::exceptions::PyException;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyIterator, PyList};

use super::objects::{Classes, Object};
use super::positions::meta_of;
use super::replay::STEPS_PER_LOOK;

/// How a method is called. `lrmix.lark._transformer.Style` has the same numbers.
#[derive(Clone, Copy)]
enum Style {
    /// Not at all, since Lark's own default would only copy the tree or keep the token.
    Unchanged,
    /// With the token, or the list of children.
    Plain,
    /// With each child as an argument.
    Spread,
    /// With the name, the children and the `Meta`.
    Full,
}

struct Method<'py> {
    style: Style,
    function: Object<'py>,
    /// Whether what it raises is wrapped in a `VisitError`.
    is_guarded: bool,
    /// What the transformer's `__dict__` had under its name when it was looked up.
    attribute: Option<Object<'py>>,
}

/// The methods for the names of trees, or for those of tokens.
struct Methods<'py> {
    look_up: Object<'py>,
    attributes: Bound<'py, PyDict>,
    /// The index in `found` for each name.
    indices: Bound<'py, PyDict>,
    found: Vec<Method<'py>>,
}

impl<'py> Methods<'py> {
    fn new(look_up: Object<'py>, attributes: Bound<'py, PyDict>) -> Self {
        Self { indices: PyDict::new(look_up.py()), look_up, attributes, found: Vec::new() }
    }

    fn get(&mut self, name: &Object<'py>) -> PyResult<&Method<'py>> {
        let attribute = self.attributes.get_item(name)?;
        let address = |it: &Option<Object<'py>>| it.as_ref().map(Bound::as_ptr);
        if let Some(index) = self.indices.get_item(name)? {
            let index: usize = index.extract()?;
            if address(&self.found[index].attribute) == address(&attribute) {
                return Ok(&self.found[index]);
            }
        }
        let (style, function, is_guarded): (u8, _, _) = self.look_up.call1((name,))?.extract()?;
        let style = match style {
            0 => Style::Unchanged,
            1 => Style::Plain,
            2 => Style::Spread,
            _ => Style::Full,
        };
        self.indices.set_item(name, self.found.len())?;
        Ok(self.found.push_mut(Method { style, function, is_guarded, attribute }))
    }
}

/// A tree whose children are being transformed.
struct Open<'py> {
    tree: Object<'py>,
    rest: Bound<'py, PyIterator>,
    done: Bound<'py, PyList>,
}

struct Walk<'py> {
    classes: &'static Classes,
    rules: Methods<'py>,
    tokens: Option<Methods<'py>>,
    /// Gives the exception to raise in place of one from a method.
    wrap: Object<'py>,
}

/// Transforms `root`. `for_rule` and `for_token` look a method up by its name.
#[pyfunction]
pub fn transform<'py>(
    root: Object<'py>,
    attributes: Bound<'py, PyDict>,
    for_rule: Object<'py>,
    for_token: Option<Object<'py>>,
    wrap: Object<'py>,
    discard: Object<'py>,
) -> PyResult<Option<Object<'py>>> {
    let (py, classes) = (root.py(), Classes::get(root.py())?);
    let tokens = for_token.map(|it| Methods::new(it, attributes.clone()));
    let mut walk = Walk { classes, rules: Methods::new(for_rule, attributes), tokens, wrap };
    let (mut open, mut next) = (Vec::<Open<'py>>::new(), Some(root));
    for step in 1_usize.. {
        if step % STEPS_PER_LOOK == 0 {
            py.check_signals()?;
        }
        let result = match next {
            Some(tree) if is_a(&tree, &classes.tree)? => {
                let rest = tree.getattr(intern!(py, "children"))?.try_iter()?;
                open.push(Open { tree, rest, done: PyList::empty(py) });
                None
            }
            Some(leaf) => Some(walk.leaf(leaf)?),
            None => open.pop().map(|it| walk.branch(&it.tree, &it.done)).transpose()?,
        };
        let result = result.filter(|it| !it.is(&discard));
        let Some(parent) = open.last_mut() else { return Ok(result) };
        result.into_iter().try_for_each(|it| parent.done.append(it))?;
        next = parent.rest.next().transpose()?;
    }
    Ok(None)
}

fn is_a(object: &Object<'_>, class: &Py<PyAny>) -> PyResult<bool> {
    object.get_type().is_subclass(class.bind(object.py()))
}

impl<'py> Walk<'py> {
    fn leaf(&mut self, leaf: Object<'py>) -> PyResult<Object<'py>> {
        let Some(tokens) = &mut self.tokens else { return Ok(leaf) };
        if !is_a(&leaf, &self.classes.token)? {
            return Ok(leaf);
        }
        let name = leaf.getattr(intern!(leaf.py(), "type"))?;
        let method = tokens.get(&name)?;
        if let Style::Unchanged = method.style {
            return Ok(leaf);
        }
        method.function.call1((&leaf,)).map_err(|it| method.failure(it, &self.wrap, &name, &leaf))
    }

    fn branch(
        &mut self,
        tree: &Object<'py>,
        children: &Bound<'py, PyList>,
    ) -> PyResult<Object<'py>> {
        let (py, classes) = (tree.py(), self.classes);
        let name = tree.getattr(intern!(py, "data"))?;
        let method = self.rules.get(&name)?;
        let result = match method.style {
            // A tree without a `Meta` gets one when it is asked for it, and so does its copy.
            Style::Unchanged if tree.get_type().is(&classes.tree) => {
                classes.tree(&name, children, Some(&tree.getattr(intern!(py, "_meta"))?))
            }
            Style::Unchanged => classes.tree(&name, children, Some(&meta_of(tree, classes)?)),
            Style::Plain => method.function.call1((children,)),
            Style::Spread => method.function.call1(children.to_tuple()),
            Style::Full => method.function.call1((&name, children, meta_of(tree, classes)?)),
        };
        result.map_err(|error| method.failure(error, &self.wrap, &name, tree))
    }
}

impl<'py> Method<'py> {
    fn failure(
        &self,
        error: PyErr,
        wrap: &Object<'py>,
        name: &Object<'py>,
        node: &Object<'py>,
    ) -> PyErr {
        if !self.is_guarded || !error.is_instance_of::<PyException>(wrap.py()) {
            return error;
        }
        let wrapped = wrap.call1((name, node, error.into_value(wrap.py())));
        wrapped.map_or_else(|failure| failure, PyErr::from_value)
    }
}
