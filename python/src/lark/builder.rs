//! What a shift and a reduction make of Lark's values: tokens, trees, or what a transformer returns.

use std::ops::Range;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use lrmix_grammars::diagnostic::File;
use lrmix_grammars::model::{Origin, RuleId, Slot, Symbol, Terminal};
use pyo3::prelude::*;
use pyo3::types::{PyList, PyString};
use pyo3::{PyTraverseError, PyVisit, intern};
use rustc_hash::FxHashMap;

use super::grammar::Grammar;
use super::objects::{Classes, Object};
use super::positions::{Extent, Point, Side, contain, new_meta};
use super::text::Text;
use crate::place::Place;

/// A token that is no object yet. Most that a tree leaves out never become one.
pub struct Scanned<'a> {
    pub terminal: Terminal,
    pub text: &'a Text,
    pub bytes: Range<usize>,
    pub places: [Place; 2],
}

/// What stands for a symbol on the stack.
pub enum Value<'a, 'py> {
    Scanned(Scanned<'a>),
    /// The children of a `_rule`, which need no tree since its parent takes them.
    Inlined(Bound<'py, PyList>, Option<Extent<'py>>),
    /// A tree that no code of the user's can change, so its extent need not be read from it.
    Placed(Object<'py>, Extent<'py>),
    Object(Object<'py>),
}

/// A function of the user's, and whether it takes each child as an argument rather than a list.
type Callback = (Py<PyAny>, bool);

fn call<'py>(
    (function, is_spread): &Callback,
    children: &Bound<'py, PyList>,
) -> PyResult<Object<'py>> {
    let function = function.bind(children.py());
    if *is_spread { function.call1(children.to_tuple()) } else { function.call1((children,)) }
}

/// The name of some trees, and what makes them unless that is `lark.Tree`.
struct Title {
    data: Py<PyAny>,
    callback: Option<Callback>,
}

#[derive(Clone, Copy)]
enum Step {
    Placeholder,
    Drop,
    Keep,
    Inline,
}

/// How a rule is reduced.
struct Plan {
    title: usize,
    steps: Vec<Step>,
    length: usize,
    gives_way: bool,
    is_inlined: bool,
}

#[pyclass(frozen, module = "lrmix._native")]
pub struct Builder {
    pub(super) grammar: Py<Grammar>,
    pub(super) classes: &'static Classes,
    plans: PrimaryMap<RuleId, Plan>,
    titles: Vec<Title>,
    /// The index of a title by its text.
    named: FxHashMap<String, usize>,
    /// The index of the token's callback, for each terminal that has one.
    callback_of: SecondaryMap<Terminal, Option<usize>>,
    token_callbacks: Vec<Py<PyAny>>,
    /// Whether it runs any code of the user's.
    pub(super) has_callbacks: bool,
    pub(super) propagates: bool,
    /// Says which children count for positions.
    filter: Option<Py<PyAny>>,
}

#[pymethods]
impl Builder {
    /// `for_rule` and `for_token` give the callback for a name, or `None`.
    #[new]
    fn new(
        grammar: Bound<'_, Grammar>,
        for_rule: Option<&Bound<'_, PyAny>>,
        for_token: Option<&Bound<'_, PyAny>>,
        positions: &Bound<'_, PyAny>,
    ) -> PyResult<Self> {
        let (py, loaded) = (grammar.py(), grammar.get());
        let mut this = Self {
            grammar: grammar.clone().unbind(),
            classes: Classes::get(py)?,
            plans: PrimaryMap::new(),
            titles: Vec::new(),
            named: FxHashMap::default(),
            callback_of: SecondaryMap::new(),
            token_callbacks: Vec::new(),
            has_callbacks: false,
            propagates: positions.is_callable() || positions.is_truthy()?,
            filter: positions.is_callable().then(|| positions.clone().unbind()),
        };
        let (model, mut known) = (loaded.model(), FxHashMap::default());
        for (id, rule) in &model.rules {
            let (shape, head) = (loaded.shape(id), &model.nonterminals[rule.lhs]);
            // Lark keeps the token with which the grammar named the rule.
            let is_token = rule.label.is_none()
                && head.origin == Origin::Written
                && head.place.file == File::Grammar;
            let title = *known.entry((&shape.title, is_token)).or_insert(this.titles.len());
            if title == this.titles.len() {
                this.add_title(py, &shape.title, is_token, for_rule)?;
            }
            let mut symbols = rule.rhs.iter();
            let step = |&slot| match (slot, (slot != Slot::Placeholder).then(|| symbols.next())) {
                (_, None) => Step::Placeholder,
                (Slot::Filtered, _) => Step::Drop,
                (_, Some(Some(&Symbol::Nonterminal(it)))) if model.nonterminals[it].spliced => {
                    Step::Inline
                }
                _ => Step::Keep,
            };
            let (steps, length) = (shape.slots.iter().map(step).collect(), rule.rhs.len());
            let (gives_way, is_inlined) = (shape.gives_way, head.spliced);
            this.plans.push(Plan { title, steps, length, gives_way, is_inlined });
        }
        this.add_title(py, "_ambig", false, for_rule)?;
        for (&terminal, for_token) in loaded.owners.iter().zip(for_token.into_iter().cycle()) {
            let callback = for_token.call1((&loaded.kinds[terminal].name,))?;
            if !callback.is_none() {
                this.callback_of[terminal] = Some(this.token_callbacks.len());
                this.token_callbacks.push(callback.unbind());
            }
        }
        Ok(Self { has_callbacks: this.callbacks().count() > 0, ..this })
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        self.callbacks().try_for_each(|callback| visit.call(callback))
    }
}

impl Builder {
    fn add_title(
        &mut self,
        py: Python<'_>,
        name: &str,
        is_token: bool,
        for_rule: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<()> {
        let mut data = PyString::new(py, name).into_any();
        if is_token {
            data = self.classes.token.bind(py).call1((intern!(py, "RULE"), data))?;
        }
        let callback = for_rule.map_or(Ok(None), |it| it.call1((&data,))?.extract())?;
        self.named.entry(name.into()).or_insert(self.titles.len());
        self.titles.push(Title { data: data.unbind(), callback });
        Ok(())
    }

    /// All code of the user's that it runs.
    fn callbacks(&self) -> impl Iterator<Item = &Py<PyAny>> {
        let of_rules = self.titles.iter().filter_map(|it| Some(&it.callback.as_ref()?.0));
        of_rules.chain(&self.token_callbacks).chain(&self.filter)
    }

    fn token<'py>(&self, py: Python<'py>, token: &Scanned<'_>) -> PyResult<Object<'py>> {
        let Scanned { terminal, text, bytes, places: places @ [start, end] } = token;
        let value = text.value(py, bytes.clone(), start.position..end.position)?;
        self.classes.token(&self.grammar.get().kinds[*terminal].name, value, *places)
    }

    pub fn object<'py>(&self, py: Python<'py>, value: &Value<'_, 'py>) -> PyResult<Object<'py>> {
        match value {
            Value::Scanned(token) => self.token(py, token),
            Value::Inlined(children, _) => Ok(children.clone().into_any()),
            Value::Placed(object, _) | Value::Object(object) => Ok(object.clone()),
        }
    }

    /// What a shift of `token` pushes.
    #[inline]
    pub fn shift<'a, 'py>(
        &self,
        py: Python<'py>,
        terminal: Terminal,
        token: Value<'a, 'py>,
    ) -> PyResult<Value<'a, 'py>> {
        match self.callback_of[terminal].map(|it| self.token_callbacks[it].bind(py)) {
            Some(callback) => callback.call1((self.object(py, &token)?,)).map(Value::Object),
            None if self.filter.is_some() => self.object(py, &token).map(Value::Object),
            None => Ok(token),
        }
    }

    /// Whether `rule` has one symbol, and the value of that is its own.
    #[inline]
    pub fn passes_on(&self, rule: RuleId) -> bool {
        let plan = &self.plans[rule];
        plan.gives_way && matches!(plan.steps[..], [Step::Keep])
    }

    /// The number of values that `rule` takes.
    #[inline]
    pub fn length(&self, rule: RuleId) -> usize {
        self.plans[rule].length
    }

    /// The value of `rule`. It may only be [`Value::Inlined`] if `has_parent`.
    pub fn reduce<'a, 'py>(
        &self,
        py: Python<'py>,
        rule: RuleId,
        symbols: &[Value<'a, 'py>],
        has_parent: bool,
    ) -> PyResult<Value<'a, 'py>> {
        let plan = &self.plans[rule];
        let (title, children) = (&self.titles[plan.title], self.children(py, plan, symbols)?);
        let made = match &title.callback {
            _ if plan.gives_way && children.len() == 1 => children.get_item(0)?,
            Some(callback) => call(callback, &children)?,
            None if plan.is_inlined && has_parent && self.filter.is_none() => {
                return Ok(Value::Inlined(children, self.extent(py, symbols)?));
            }
            None => {
                let extent = self.extent(py, symbols)?;
                let tree = self.plain_tree(title, &children, extent.as_ref())?;
                return Ok(match extent.filter(|_| !self.has_callbacks) {
                    Some(extent) => Value::Placed(tree, extent),
                    None => Value::Object(tree),
                });
            }
        };
        self.place(&made, || self.extent(py, symbols))?;
        Ok(Value::Object(made))
    }

    /// The tree called `name`, with `children` that have their shape already.
    pub fn tree<'py>(
        &self,
        name: &str,
        children: &Bound<'py, PyList>,
        extent: Option<Extent<'py>>,
    ) -> PyResult<Object<'py>> {
        let title = &self.titles[self.named[name]];
        let Some(callback) = &title.callback else {
            return self.plain_tree(title, children, extent.as_ref());
        };
        let made = call(callback, children)?;
        self.place(&made, || Ok(extent))?;
        Ok(made)
    }

    fn plain_tree<'py>(
        &self,
        title: &Title,
        children: &Bound<'py, PyList>,
        extent: Option<&Extent<'py>>,
    ) -> PyResult<Object<'py>> {
        let meta = extent.map(|it| new_meta(it, self.classes)).transpose()?;
        self.classes.tree(title.data.bind(children.py()), children, meta.as_ref())
    }

    /// Gives `made` its positions, if it is a tree.
    fn place<'py>(
        &self,
        made: &Object<'py>,
        extent: impl FnOnce() -> PyResult<Option<Extent<'py>>>,
    ) -> PyResult<()> {
        if self.propagates
            && made.is_instance(self.classes.tree.bind(made.py()))?
            && let Some(extent) = extent()?
        {
            contain(made, &extent, self.classes)?;
        }
        Ok(())
    }

    fn children<'py>(
        &self,
        py: Python<'py>,
        plan: &Plan,
        symbols: &[Value<'_, 'py>],
    ) -> PyResult<Bound<'py, PyList>> {
        let (mut children, mut symbols) = (None::<Bound<'py, PyList>>, symbols.iter());
        for step in &plan.steps {
            let child = match (
                step,
                (!matches!(step, Step::Placeholder)).then(|| symbols.next()).flatten(),
            ) {
                (Step::Drop, _) => continue,
                (_, None) => py.None().into_bound(py),
                (Step::Inline, Some(symbol)) => {
                    let more = self.inlined(py, symbol)?;
                    match children.as_ref().filter(|it| !it.is_empty()) {
                        Some(children) => {
                            children.set_slice(children.len(), children.len(), &more)?
                        }
                        // To take the list keeps a repetition linear.
                        None => children = Some(more),
                    }
                    continue;
                }
                (_, Some(symbol)) => self.object(py, symbol)?,
            };
            children.get_or_insert_with(|| PyList::empty(py)).append(child)?;
        }
        Ok(children.unwrap_or_else(|| PyList::empty(py)))
    }

    fn inlined<'py>(
        &self,
        py: Python<'py>,
        value: &Value<'_, 'py>,
    ) -> PyResult<Bound<'py, PyList>> {
        if let Value::Inlined(children, _) = value {
            return Ok(children.clone());
        }
        match self.object(py, value)?.getattr(intern!(py, "children"))?.cast_into() {
            Ok(children) => Ok(children),
            Err(other) => Ok(py.get_type::<PyList>().call1((other.into_inner(),))?.cast_into()?),
        }
    }

    fn extent<'py>(
        &self,
        py: Python<'py>,
        symbols: &[Value<'_, 'py>],
    ) -> PyResult<Option<Extent<'py>>> {
        if !self.propagates {
            return Ok(None);
        }
        let point = |side| move |value| self.point(py, value, side).transpose();
        let Some(start) = symbols.iter().find_map(point(Side::Start)).transpose()? else {
            return Ok(None);
        };
        let end = symbols.iter().rev().find_map(point(Side::End)).transpose()?;
        Ok(end.map(|end| [start, end]))
    }

    fn point<'py>(
        &self,
        py: Python<'py>,
        value: &Value<'_, 'py>,
        side: Side,
    ) -> PyResult<Option<Point<'py>>> {
        match (value, &self.filter) {
            (Value::Scanned(token), _) => Ok(Some(Point::at(py, token.places[side as usize]))),
            (Value::Placed(_, extent), _) => Ok(Some(extent[side as usize].clone())),
            (Value::Inlined(_, extent), _) => {
                Ok(extent.as_ref().map(|it| it[side as usize].clone()))
            }
            (Value::Object(child), Some(filter))
                if !filter.bind(py).call1((child,))?.is_truthy()? =>
            {
                Ok(None)
            }
            (Value::Object(child), _) => Point::of(child, side, self.classes),
        }
    }
}
