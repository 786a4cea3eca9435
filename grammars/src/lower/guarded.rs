//! Gives the groups of a rewritten pattern their meaning: look-around, back-references and atomic
//! groups.
//!
//! Invariant: such a pattern keeps the order of its choices as it is written, since the first match
//! in that order counts. Recursion follows the nesting, which the parser has bounded.

use std::ops::Range;

use regex_syntax::ast::{self, Ast, GroupKind, RepetitionKind};
use regex_syntax::hir::{Capture, Hir, HirKind, Repetition};
use rustc_hash::FxHashMap;

use super::expansion::{BYTE_COST, Expansion, Mark, Scope};
use crate::diagnostic::{Diagnostic, Fallible, Place};
use crate::limits::{Budget, LimitExceeded};
use crate::model::{Guarded, Role};

/// A group that its author can refer to, by its name or by its position among those of its scope.
pub(super) struct Numbered {
    pub index: u32,
    pub name: Option<String>,
    /// Whether it is in a look-around, and so no part of the match.
    pub is_outside: bool,
}

/// The groups of a pattern.
pub(super) struct Groups<'a> {
    expansion: &'a Expansion<'a>,
    is_guarded: bool,
    scopes: FxHashMap<Scope, Vec<Numbered>>,
    names: FxHashMap<(Scope, String), u32>,
    /// By index: what each is, and where its `(` is.
    roles: Vec<(Role, usize)>,
    /// The indices of those around the part that is being visited.
    open: Vec<u32>,
}

impl<'a> Groups<'a> {
    /// Finds the groups of `ast`, and gives each a new index.
    pub fn new(ast: &mut Ast, expansion: &'a Expansion<'a>) -> Fallible<Self> {
        let mut groups = Self {
            expansion,
            is_guarded: expansion.marks.values().any(|mark| !matches!(mark, Mark::Named(_))),
            scopes: FxHashMap::default(),
            names: FxHashMap::default(),
            roles: vec![(Role::Group, 0)],
            open: Vec::new(),
        };
        groups.visit(ast)?;
        Ok(groups)
    }

    /// Those that the pattern itself has, and not its pieces.
    pub fn outermost(&mut self) -> Vec<Numbered> {
        self.scopes.remove(&Scope::OUTERMOST).unwrap_or_default()
    }

    /// The outline of `hir`, and its exact form if that differs.
    pub fn finish(
        self,
        hir: Hir,
        raw_bytes: bool,
        (budget, place): (&mut Budget, Place),
    ) -> Fallible<(Hir, Option<Guarded>)> {
        if !self.is_guarded {
            return Ok((hir, None));
        }
        let roles = self.roles.iter().map(|&(role, _)| role).collect();
        let mut guarded = Guarded { hir, roles, looks_far: false };
        let mut outliner = Outliner { guarded: &guarded, bodies: FxHashMap::default(), budget };
        let outline = outliner.outline(&guarded.hir, false);
        let outline = outline.map_err(|limit| Diagnostic::exceeded(place, limit))?;
        let mut looks_far = false;
        for (index, &(role, at)) in (0..).zip(&self.roles) {
            if let (Role::Around { is_behind, .. }, Some(body)) =
                (role, outliner.bodies.get(&index))
                && guarded.width(body, raw_bytes).is_none()
            {
                looks_far = true;
                if !is_behind {
                    continue;
                }
                let error =
                    self.expansion.invalid(at..at + 1, "this look-behind has no greatest length");
                let advice = "a stream keeps only so much text: write `x{0,8}` for `x*`, and no back-reference";
                return Err(error.with_note(advice).into());
            }
        }
        guarded.looks_far = looks_far;
        Ok((outline, Some(guarded)))
    }

    fn add(&mut self, role: Role, at: usize) -> u32 {
        self.roles.push((role, at));
        self.roles.len() as u32 - 1
    }

    /// `ast` in a new group.
    fn enclose(&mut self, role: Role, ast: Ast) -> Ast {
        let span = *ast.span();
        let kind = GroupKind::CaptureIndex(self.add(role, span.start.offset));
        Ast::group(ast::Group { span, kind, ast: Box::new(ast) })
    }

    fn visit(&mut self, ast: &mut Ast) -> Fallible<()> {
        let span = *ast.span();
        let take = |ast: &mut Ast| std::mem::replace(ast, Ast::empty(span));
        match ast {
            Ast::Group(group) => self.group(group)?,
            Ast::Concat(concat) => concat.asts.iter_mut().try_for_each(|part| self.visit(part))?,
            Ast::Alternation(alternation) => {
                alternation.asts.iter_mut().try_for_each(|part| self.visit(part))?;
                // `regex_syntax` would make `a*?(b|c)` of `a*?b|a*?c`, unless the starts differ.
                if let Some(first) = alternation.asts.first_mut().filter(|_| self.is_guarded) {
                    let asts = vec![self.enclose(Role::Group, Ast::empty(span)), take(first)];
                    *first = Ast::concat(ast::Concat { span, asts });
                }
            }
            Ast::Repetition(repetition) => {
                self.visit(&mut repetition.ast)?;
                // To `regex_syntax`, the possessive `a*+` is `(?:a*)+`.
                if self.is_guarded
                    && repetition.op.kind == RepetitionKind::OneOrMore
                    && matches!(*repetition.ast, Ast::Repetition(_))
                {
                    let repeated = take(&mut repetition.ast);
                    *ast = self.enclose(Role::Atomic, repeated);
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn group(&mut self, group: &mut ast::Group) -> Fallible<()> {
        let span = group.span.start.offset..group.span.end.offset;
        let (index, mut name) = match &mut group.kind {
            GroupKind::NonCapturing(_) => return self.visit(&mut group.ast),
            GroupKind::CaptureIndex(index) => (index, None),
            GroupKind::CaptureName { name, .. } => (&mut name.index, Some(name.name.clone())),
        };
        let (at, scope) = (span.start, self.expansion.scope(span.start));
        let role = match self.expansion.marks.get(&at) {
            Some(&Mark::Around { is_behind, is_negated }) => Role::Around { is_behind, is_negated },
            Some(Mark::Atomic) => Role::Atomic,
            Some(Mark::Reference(target)) => Role::Reference(self.resolve(target, scope, span)?),
            Some(&Mark::Named(written)) => {
                name = Some(written.to_owned());
                Role::Group
            }
            None => Role::Group,
        };
        *index = self.add(role, at);
        if let Some(name) = &name
            && self.names.insert((scope, name.clone()), *index).is_some()
        {
            return Err(self.expansion.invalid(at..at + 1, "duplicate capture group name").into());
        }
        if role == Role::Group {
            let is_around =
                |&open: &u32| matches!(self.roles[open as usize].0, Role::Around { .. });
            let group =
                Numbered { index: *index, name, is_outside: self.open.iter().any(is_around) };
            self.scopes.entry(scope).or_default().push(group);
        }
        self.open.push(*index);
        self.visit(&mut group.ast)?;
        self.open.pop();
        Ok(())
    }

    /// The index of the group that `target` names or numbers. `-1` is the latest.
    fn resolve(&self, target: &str, scope: Scope, span: Range<usize>) -> Fallible<u32> {
        let earlier = self.scopes.get(&scope).map_or(&[][..], Vec::as_slice);
        let numbered = |position: Option<usize>| Some(earlier.get(position?)?.index);
        let found = match target.parse::<isize>() {
            Ok(number @ 0..) => numbered(number.unsigned_abs().checked_sub(1)),
            Ok(back) => numbered(earlier.len().checked_add_signed(back)),
            Err(_) => self.names.get(&(scope, target.to_owned())).copied(),
        };
        let cause = match found {
            Some(index) if !self.open.contains(&index) => return Ok(index),
            Some(_) => format!("this back-reference is inside its own group, `{target}`"),
            None => format!("no group `{target}` comes before this back-reference"),
        };
        Err(self.expansion.invalid(span, cause).into())
    }
}

/// Makes a regular pattern that shows what matches look like, for messages and examples.
struct Outliner<'a, 'b> {
    guarded: &'a Guarded,
    /// What the groups so far hold, by index.
    bodies: FxHashMap<u32, &'a Hir>,
    budget: &'b mut Budget,
}

impl<'a> Outliner<'a, '_> {
    /// Look-around is left out, and a back-reference is a copy of its group.
    fn outline(&mut self, hir: &'a Hir, is_copy: bool) -> Result<Hir, LimitExceeded> {
        if is_copy {
            self.budget.spend(match hir.kind() {
                HirKind::Class(regex_syntax::hir::Class::Unicode(class)) => class.ranges().len(),
                HirKind::Literal(literal) => literal.0.len(),
                _ => BYTE_COST,
            })?;
        }
        let mut all = |parts: &'a [Hir]| -> Result<Vec<_>, _> {
            parts.iter().map(|part| self.outline(part, is_copy)).collect()
        };
        Ok(match hir.kind() {
            HirKind::Empty | HirKind::Look(_) => Hir::empty(),
            HirKind::Literal(_) | HirKind::Class(_) => hir.clone(),
            HirKind::Concat(parts) => Hir::concat(all(parts)?),
            HirKind::Alternation(parts) => Hir::alternation(all(parts)?),
            HirKind::Repetition(repetition) => {
                let sub = Box::new(self.outline(&repetition.sub, is_copy)?);
                Hir::repetition(Repetition { sub, ..*repetition })
            }
            HirKind::Capture(Capture { index, sub, .. }) => {
                self.bodies.insert(*index, sub);
                let inner = self.outline(sub, is_copy)?;
                match self.guarded.roles[*index as usize] {
                    Role::Group if !is_copy && *inner.kind() != HirKind::Empty => {
                        Hir::capture(Capture { index: *index, name: None, sub: Box::new(inner) })
                    }
                    Role::Group | Role::Atomic => inner,
                    // A copy of a copy could double the size at each step.
                    Role::Reference(group) if !is_copy => match self.bodies.get(&group) {
                        Some(body) => self.outline(body, true)?,
                        None => Hir::fail(),
                    },
                    Role::Around { .. } | Role::Reference(_) => Hir::empty(),
                }
            }
        })
    }
}
