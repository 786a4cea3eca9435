//! Lark's `propagate_positions`.
//!
//! A tree's `Meta` has each of its ends twice. Its own are set once. Those of its *container* grow
//! with each `?rule` that gives way to it, and are the ones that its parent takes.

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyString;

use super::objects::{Classes, Object};
use crate::place::Place;

#[derive(Clone, Copy)]
pub enum Side {
    Start,
    End,
}

/// A line, a column and a position. They are objects, since a token may have `None` or anything.
#[derive(Clone)]
pub struct Point<'py>([Object<'py>; 3]);

/// The start and the end of what has text.
pub type Extent<'py> = [Point<'py>; 2];

macro_rules! names {
    ($py:ident: $($name:literal)*) => { [$(intern!($py, $name)),*] };
}

impl Side {
    fn own(self, py: Python<'_>) -> [&Bound<'_, PyString>; 3] {
        match self {
            Self::Start => names!(py: "line" "column" "start_pos"),
            Self::End => names!(py: "end_line" "end_column" "end_pos"),
        }
    }

    fn of_container(self, py: Python<'_>) -> [&Bound<'_, PyString>; 3] {
        match self {
            Self::Start => names!(py: "container_line" "container_column" "container_start_pos"),
            Self::End => {
                names!(py: "container_end_line" "container_end_column" "container_end_pos")
            }
        }
    }
}

impl<'py> Point<'py> {
    pub fn at(py: Python<'py>, Place { position, line, column }: Place) -> Self {
        Self([line, column, position].map(|number| {
            let Ok(number) = number.into_pyobject(py);
            number.into_any()
        }))
    }

    fn read(holder: &Object<'py>, [a, b, c]: [&Bound<'py, PyString>; 3]) -> PyResult<Self> {
        Ok(Self([holder.getattr(a)?, holder.getattr(b)?, holder.getattr(c)?]))
    }

    fn write(&self, meta: &Object<'py>, names: [&Bound<'py, PyString>; 3]) -> PyResult<()> {
        names.into_iter().zip(&self.0).try_for_each(|(name, value)| meta.setattr(name, value))
    }

    /// Where `child` starts or ends for its parent, if it has a place.
    pub fn of(child: &Object<'py>, side: Side, classes: &Classes) -> PyResult<Option<Self>> {
        let py = child.py();
        let meta = if child.get_type().is(&classes.token) {
            return Self::read(child, side.own(py)).map(Some);
        } else if child.is_instance(classes.tree.bind(py))? {
            let meta = meta_of(child, classes)?;
            if meta.getattr(intern!(py, "empty"))?.is_truthy()? {
                return Ok(None);
            }
            meta
        } else if child.is_instance(classes.token.bind(py))? {
            child.clone()
        } else if let Some(method) = child.getattr_opt(intern!(py, "__lark_meta__"))? {
            method.call0()?
        } else {
            return Ok(None);
        };
        if meta.is_none() {
            return Ok(None);
        }
        let outer = Self::read(&meta, side.of_container(py));
        outer.or_else(|_| Self::read(&meta, side.own(py))).map(Some)
    }
}

/// `tree.meta`, which is a property that makes one if there is none.
pub fn meta_of<'py>(tree: &Object<'py>, classes: &Classes) -> PyResult<Object<'py>> {
    let py = tree.py();
    if tree.get_type().is(&classes.tree) {
        let meta = tree.getattr(intern!(py, "_meta"))?;
        if !meta.is_none() {
            return Ok(meta);
        }
    }
    tree.getattr(intern!(py, "meta"))
}

/// The `Meta` for a new tree.
pub fn new_meta<'py>(extent: &Extent<'py>, classes: &Classes) -> PyResult<Object<'py>> {
    let py = extent[0].0[0].py();
    let meta = classes.meta(py)?;
    for (side, point) in [Side::Start, Side::End].into_iter().zip(extent) {
        point.write(&meta, side.own(py))?;
        point.write(&meta, side.of_container(py))?;
    }
    Ok(meta)
}

/// Notes that `tree` stands for a rule with this `extent`.
pub fn contain<'py>(tree: &Object<'py>, extent: &Extent<'py>, classes: &Classes) -> PyResult<()> {
    let (py, meta) = (tree.py(), meta_of(tree, classes)?);
    for (side, point) in [Side::Start, Side::End].into_iter().zip(extent) {
        if !meta.hasattr(side.own(py)[0])? {
            point.write(&meta, side.own(py))?;
            meta.setattr(intern!(py, "empty"), false)?;
        }
        point.write(&meta, side.of_container(py))?;
    }
    Ok(())
}
