//! Leaves only names in the rules: it names their patterns, and makes a rule of each use of a template.
//!
//! Invariant: both happen in Lark's order, the deepest first, which decides the number in `__ANON_0`.

use std::rc::Rc;

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashSet;

use super::scope::Scope;
use super::syntax::{BodyId, Expr, Head, Name};
use super::terminals::Terminals;
use crate::diagnostic::{Diagnostic, Fallible, Place};
use crate::limits::Budget;

/// A rule without parameters.
pub(super) struct Instance {
    pub head: Head,
    /// The name of its trees.
    pub title: Rc<str>,
    pub body: Expr,
}

pub(super) fn instances(
    scope: &Scope,
    bodies: &PrimaryMap<BodyId, Expr>,
    terminals: &mut Terminals,
    budget: &mut Budget,
) -> Fallible<Vec<Instance>> {
    let rules = scope
        .definitions
        .iter()
        .filter(|it| !it.head.name.is_terminal && it.head.parameters.is_empty());
    let all = rules.filter_map(|rule| {
        let (head, title) = (rule.head.clone(), rule.head.name.text.clone());
        Some(Instance { head, title, body: bodies[rule.body?].clone() })
    });
    let mut maker = Maker { scope, bodies, budget, all: all.collect(), made: FxHashSet::default() };
    let mut done = 0;
    while let Some(Instance { head, body, .. }) = maker.all.get_mut(done) {
        let (keeps_tokens, mut body) =
            (head.keeps_tokens, std::mem::replace(body, Expr::Choice(Vec::new())));
        deepest_first(&mut body, &mut |expr| {
            if let Expr::Pattern(pattern) = expr {
                let (text, is_filtered) =
                    (terminals.name(pattern), pattern.is_string && !keeps_tokens);
                *expr =
                    Expr::Name(Name { text, is_terminal: true, is_filtered, place: pattern.place });
            }
            Ok(())
        })?;
        deepest_first(&mut body, &mut |expr| {
            if let Expr::Template(name, arguments) = expr {
                *expr = Expr::Name(maker.instance(name, arguments)?);
            }
            Ok(())
        })?;
        maker.all[done].body = body;
        done += 1;
    }
    Ok(maker.all)
}

/// Visits all of `root`, a level at a time from the deepest up, and each level from the left.
fn deepest_first(
    root: &mut Expr,
    visit: &mut impl FnMut(&mut Expr) -> Fallible<()>,
) -> Fallible<()> {
    fn height(expr: &mut Expr) -> usize {
        expr.children_mut().iter_mut().map(|child| 1 + height(child)).max().unwrap_or(0)
    }
    fn level(
        expr: &mut Expr,
        depth: usize,
        visit: &mut impl FnMut(&mut Expr) -> Fallible<()>,
    ) -> Fallible<()> {
        let Some(below) = depth.checked_sub(1) else { return visit(expr) };
        expr.children_mut().iter_mut().try_for_each(|child| level(child, below, visit))
    }
    (0..=height(root)).rev().try_for_each(|depth| level(root, depth, visit))
}

struct Maker<'a> {
    scope: &'a Scope,
    bodies: &'a PrimaryMap<BodyId, Expr>,
    budget: &'a mut Budget,
    all: Vec<Instance>,
    made: FxHashSet<Rc<str>>,
}

impl Maker<'_> {
    /// The rule for `template` with `arguments`, which are names by now.
    fn instance(&mut self, template: &Name, arguments: &[Expr]) -> Fallible<Name> {
        let arguments: Vec<_> = arguments
            .iter()
            .filter_map(|it| if let Expr::Name(name) = it { Some(name) } else { None })
            .collect();
        let definition = self.scope.get(template)?;
        let parameters = &definition.head.parameters;
        let Some(body) = definition.body.filter(|_| parameters.len() == arguments.len()) else {
            let (name, wanted, found) = (&template.text, parameters.len(), arguments.len());
            let message =
                format!("the number of arguments for `{name}` must be {wanted}, not {found}");
            let error = Diagnostic::error(template.place, message);
            return Err(error.with_label(definition.head.name.place, "defined here").into());
        };
        let texts: Vec<_> = arguments.iter().map(|it| &*it.text).collect();
        let text: Rc<str> = format!("{}{{{}}}", template.text, texts.join(",")).into();
        self.spend(text.len(), template.place)?;
        if self.made.insert(text.clone()) {
            let mut body = self.bodies[body].clone();
            body.visit(&mut |expr| {
                if let Expr::Name(name) | Expr::Template(name, _) = expr
                    && let Some(position) = parameters.iter().position(|it| it.text == name.text)
                {
                    *name = arguments[position].clone();
                }
                self.spend(Budget::SYMBOL + parameters.len() / 8, template.place)
            })?;
            let name = Name { text: text.clone(), ..definition.head.name };
            let head = Head { name, parameters: Vec::new(), ..definition.head };
            self.all.push(Instance { head, title: definition.written.clone(), body });
        }
        Ok(Name { text, ..*template })
    }

    fn spend(&mut self, amount: usize, place: Place) -> Fallible<()> {
        self.budget.spend(amount).map_err(|limit| {
            let note = "a template may be using itself with ever larger arguments";
            Diagnostic::exceeded(place, limit).with_note(note).into()
        })
    }
}
