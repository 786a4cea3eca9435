//! The collapsed continuations, the calls to them, and which of these can meet.

use cranelift_entity::EntityRef;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::deferred::TrickId;
use super::rest::{KeyValues, Rest};
use crate::error::Error;
use crate::host::Linked;
use crate::ids::FunctionId;
use crate::machine::{check_domain, not_a_continuation};
use crate::residual::code::{Continuation, Selector};
use crate::tape::TapeId;
use crate::value::Value;

#[derive(Debug, PartialEq, Eq, Hash)]
pub enum Collapsed {
    Function {
        closure: Value,
        domain: Option<Value>,
    },
    /// A computation that waits for a result, and the slot where that goes.
    Rest(Rest, usize),
}

/// A continuation, opened.
pub enum Shape<'a> {
    Function { function: FunctionId, captured: &'a [Value], domain: Option<&'a Value> },
    Rest(&'a Rest, usize),
}

/// What a [`Selector`] stands for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Call {
    pub arguments: KeyValues,
    /// The cell that the continuation was read from, which its body then knows.
    pub cell: Option<(TapeId, i32)>,
    pub kind: CallKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CallKind {
    Function {
        returns: bool,
    },
    Return,
    /// No call at all, but the choice of an arm.
    Trick(TrickId),
}

#[derive(Debug, Default)]
pub struct Continuations {
    pub collapsed: IndexSet<Collapsed, FxBuildHasher>,
    pub calls: IndexSet<Call, FxBuildHasher>,
    /// The selectors of calls whose continuation is only known at run time, in the order met.
    pub open: IndexSet<Selector, FxBuildHasher>,
    /// How many of `collapsed` and of `open` have been paired with each other.
    paired: (usize, usize),
    /// Those continuations and those selectors, by the first argument that they take or pass.
    /// `None` stands for any.
    takers: FxHashMap<Option<Value>, Vec<Continuation>>,
    passers: FxHashMap<Option<Value>, Vec<Selector>>,
}

impl Continuations {
    pub fn shape(&self, continuation: Continuation) -> Shape<'_> {
        match &self.collapsed[continuation.index()] {
            Collapsed::Function { closure, domain } => {
                let (function, captured) =
                    closure.as_closure().expect("only functions are collapsed");
                Shape::Function { function, captured, domain: domain.as_ref() }
            }
            Collapsed::Rest(rest, result) => Shape::Rest(rest, *result),
        }
    }

    pub fn call(&self, selector: Selector) -> &Call {
        &self.calls[selector.index()]
    }

    /// The selector of a trick that is put off.
    pub fn trick(&mut self, id: TrickId) -> Selector {
        let call = Call { arguments: KeyValues::new(), cell: None, kind: CallKind::Trick(id) };
        Selector::new(self.calls.insert_full(call).0)
    }

    pub fn closures(&self) -> impl DoubleEndedIterator<Item = (FunctionId, &[Value])> {
        self.collapsed.iter().filter_map(|collapsed| match collapsed {
            Collapsed::Function { closure, .. } => closure.as_closure(),
            Collapsed::Rest(..) => None,
        })
    }

    pub fn check(
        &self,
        linked: &Linked,
        continuation: Continuation,
        selector: Selector,
    ) -> Result<(), Error> {
        let call = self.call(selector);
        match (
            (continuation.index() < self.collapsed.len()).then(|| self.shape(continuation)),
            call.kind,
        ) {
            (Some(Shape::Function { function, domain, .. }), CallKind::Function { .. }) => {
                linked.program.check_arity(function, call.arguments.len())?;
                check_domain(domain, &call.arguments)
            }
            (Some(Shape::Rest(..)), CallKind::Return) => Ok(()),
            _ => Err(not_a_continuation(continuation.constant().value)),
        }
    }

    /// The pairs that could meet at run time and were not listed before.
    pub fn new_pairs(&mut self, linked: &Linked) -> Vec<(Continuation, Selector)> {
        let (old_continuations, old_selectors) =
            std::mem::replace(&mut self.paired, (self.collapsed.len(), self.open.len()));
        let mut pairs = Vec::new();
        for &selector in self.open.iter().skip(old_selectors) {
            let first =
                self.call(selector).arguments.first().filter(|first| first.is_static()).cloned();
            match first {
                Some(_) => {
                    let takers = [&first, &None].into_iter().filter_map(|key| self.takers.get(key));
                    pairs.extend(takers.flatten().map(|&continuation| (continuation, selector)));
                }
                None => pairs.extend(
                    (0..old_continuations).map(|index| (Continuation::new(index), selector)),
                ),
            }
            self.passers.entry(first).or_default().push(selector);
        }
        for (index, collapsed) in self.collapsed.iter().enumerate().skip(old_continuations) {
            let continuation = Continuation::new(index);
            let Collapsed::Function { domain: Some(domain), .. } = collapsed else {
                pairs.extend(self.open.iter().map(|&selector| (continuation, selector)));
                self.takers.entry(None).or_default().push(continuation);
                continue;
            };
            for first in
                domain.as_list().unwrap_or_default().iter().cloned().map(Some).chain([None])
            {
                let passers = self.passers.get(&first).into_iter().flatten();
                pairs.extend(passers.map(|&selector| (continuation, selector)));
                if first.is_some() {
                    self.takers.entry(first).or_default().push(continuation);
                }
            }
        }
        pairs
            .retain(|&(continuation, selector)| self.check(linked, continuation, selector).is_ok());
        pairs.sort_unstable();
        pairs
    }
}
