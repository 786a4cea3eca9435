//! Gathers the definitions of a file and of those that it imports, under the names that Lark gives.
//!
//! Invariant: definitions keep Lark's order, with the imported ones first. A terminal's parts are
//! bound at the end of its own file, so `%extend` reaches them from outside and `%override` does not.

use std::path::Path;
use std::rc::Rc;

use cranelift_entity::PrimaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::common;
use super::files;
use super::host::Imported;
use super::options::Options;
use super::python::Flags;
use super::syntax::{self, BodyId, Expr, Head, Import, Name, Statement};
use crate::diagnostic::{Diagnostic, Fallible, File, Place};
use crate::limits::{Budget, Limit, Limits};

pub(super) struct Definition {
    pub head: Head,
    /// Absent if it is only declared.
    pub body: Option<BodyId>,
    /// Its name in its own file, which the trees of a template have.
    pub written: Rc<str>,
}

/// The definitions that one file can refer to.
#[derive(Default)]
pub(super) struct Scope {
    pub definitions: Vec<Definition>,
    positions: FxHashMap<Rc<str>, usize>,
    pub ignored: Vec<Name>,
}

fn error(name: &Name, problem: &str) -> Diagnostic {
    let kind = if name.is_terminal { "terminal" } else { "rule" };
    Diagnostic::error(name.place, format!("the {kind} `{}` {problem}", name.text))
}

impl Scope {
    pub fn find(&self, name: &str) -> Option<&Definition> {
        self.positions.get(name).map(|&position| &self.definitions[position])
    }

    pub fn get(&self, name: &Name) -> Fallible<&Definition> {
        self.find(&name.text).ok_or_else(|| {
            let known = self.definitions.iter().map(|it| &*it.head.name.text);
            error(name, "is not defined").with_suggestion(&name.text, known).into()
        })
    }

    fn add(&mut self, definition: Definition) -> Fallible<()> {
        let name = &definition.head.name;
        if let Some(first) = self.find(&name.text) {
            let error = error(name, "is defined twice")
                .with_label(first.head.name.place, "first defined here");
            return Err(error
                .with_note("`%override` replaces a definition, and `%extend` adds to it")
                .into());
        }
        self.positions.insert(name.text.clone(), self.definitions.len());
        self.definitions.push(definition);
        Ok(())
    }
}

/// How one import renames what its file defines.
struct Renaming {
    prefix: String,
    wanted: FxHashMap<Rc<str>, Rc<str>>,
}

pub(super) struct Loader<'a> {
    pub options: &'a Options,
    pub flags: Flags,
    pub limits: &'a Limits,
    pub budget: &'a mut Budget,
    /// The n-th is [`File::Extension`] n.
    pub files: &'a mut Vec<Imported>,
}

/// The work of a [`Loader`] so far.
struct Loading<'a> {
    with: Loader<'a>,
    bodies: PrimaryMap<BodyId, Expr>,
    /// The imports that are under way, each with its file.
    open: Vec<(Renaming, usize)>,
    /// The built-in terminals that another imported one is made of.
    embedded: FxHashSet<BodyId>,
}

impl Loader<'_> {
    /// All definitions of the grammar `text`, with their bodies. Every name in them is defined.
    pub fn load(self, text: &str) -> Fallible<(Scope, PrimaryMap<BodyId, Expr>)> {
        let mut loading = Loading {
            with: self,
            bodies: PrimaryMap::new(),
            open: Vec::new(),
            embedded: FxHashSet::default(),
        };
        let scope = loading.file(text, File::Grammar, None)?;
        for definition in &scope.definitions {
            check(&scope, &definition.head, definition.body.map(|body| &mut loading.bodies[body]))?;
        }
        scope.ignored.iter().try_for_each(|name| scope.get(name).map(|_| ()))?;
        Ok((scope, loading.bodies))
    }
}

impl Loading<'_> {
    fn file(&mut self, text: &str, file: File, path: Option<&Path>) -> Fallible<Scope> {
        let (imports, statements) = syntax::read(text, file, self.with.limits, self.with.budget)?;
        let mut scope = Scope::default();
        for import in merged(imports)? {
            self.import(&import, path)?.into_iter().try_for_each(|it| scope.add(it))?;
        }
        for statement in statements {
            self.statement(statement, &mut scope)?;
        }
        for body in
            scope.definitions.iter().filter(|it| it.head.name.is_terminal).filter_map(|it| it.body)
        {
            self.bodies[body].visit(&mut |expr| {
                match expr {
                    Expr::Name(name) if name.is_terminal => {
                        let body = scope.get(name)?.body;
                        *expr = Expr::Part(
                            body.ok_or_else(|| error(name, "has no pattern to use here"))?,
                        );
                    }
                    Expr::Name(name) | Expr::Template(name, _) => {
                        return Err(error(name, "cannot be a part of a terminal").into());
                    }
                    Expr::Alias(_, name) => {
                        return Err(Diagnostic::error(
                            name.place,
                            "a terminal cannot have an alias",
                        )
                        .into());
                    }
                    _ => {}
                }
                Ok(())
            })?;
        }
        Ok(scope)
    }

    /// Gives `name`, of the innermost file, the text that it has in the outermost.
    fn rename(&mut self, name: &mut Name) -> Fallible<()> {
        for (Renaming { prefix, wanted }, _) in self.open.iter().rev() {
            name.text = match (wanted.get(&name.text), name.text.strip_prefix('_')) {
                (Some(new), _) => new.clone(),
                (None, Some(rest)) => format!("_{prefix}__{rest}").into(),
                (None, None) => format!("{prefix}__{}", name.text).into(),
            };
        }
        self.spend(self.open.len() * name.text.len() / 8, name.place)
    }

    fn spend(&mut self, amount: usize, place: Place) -> Fallible<()> {
        self.with.budget.spend(amount).map_err(|limit| Diagnostic::exceeded(place, limit).into())
    }

    fn definition(&mut self, mut head: Head, body: Option<Expr>) -> Fallible<Definition> {
        let written = head.name.text.clone();
        head.parameters
            .iter_mut()
            .chain([&mut head.name])
            .try_for_each(|name| self.rename(name))?;
        head.keeps_tokens |= self.with.options.keep_all_tokens;
        let Some(mut body) = body else { return Ok(Definition { head, body: None, written }) };
        body.visit(&mut |expr| match expr {
            Expr::Name(name) | Expr::Template(name, _) | Expr::Alias(_, name) => self.rename(name),
            _ => Ok(()),
        })?;
        Ok(Definition { head, body: Some(self.bodies.push(body)), written })
    }

    fn statement(&mut self, statement: Statement, scope: &mut Scope) -> Fallible<()> {
        match statement {
            Statement::Define(head, body) => scope.add(self.definition(head, Some(body))?)?,
            Statement::Declare(names) => {
                names
                    .into_iter()
                    .try_for_each(|name| scope.add(self.definition(Head::plain(name), None)?))?;
            }
            Statement::Override(head, body) => {
                let new = self.definition(head, Some(body))?;
                let position = scope.positions[&scope.get(&new.head.name)?.head.name.text];
                scope.definitions[position] = new;
            }
            Statement::Extend(head, body) => {
                let Definition { head, body, .. } = self.definition(head, Some(body))?;
                self.extend(scope.get(&head.name)?, &head, body)?;
            }
            Statement::Ignore(..) if !self.open.is_empty() => {}
            Statement::Ignore(body, place) => {
                let name = sole_terminal(&body).cloned();
                let text = format!("__IGNORE_{}", scope.ignored.len()).into();
                let own = Name { text, is_terminal: true, is_filtered: true, place };
                if name.is_none() {
                    scope.add(self.definition(Head::plain(own.clone()), Some(body))?)?;
                }
                scope.ignored.push(name.unwrap_or(own));
            }
        }
        Ok(())
    }

    fn extend(&mut self, old: &Definition, head: &Head, more: Option<BodyId>) -> Fallible<()> {
        let [had, has] = [&old.head, head].map(|it| it.parameters.iter().map(|name| &name.text));
        let problem = match old.body.zip(more) {
            _ if !had.eq(has) => "has other parameters where it is defined",
            None => "is only declared, so it cannot be extended",
            Some((body, _)) if self.embedded.contains(&body) => {
                "is a part of another built-in terminal that is imported, and extending it is not supported"
            }
            Some((body, more)) => {
                let more = std::mem::replace(&mut self.bodies[more], Expr::Choice(Vec::new()));
                if let Expr::Choice(alternatives) = &mut self.bodies[body] {
                    alternatives.insert(0, more);
                }
                return Ok(());
            }
        };
        Err(error(&head.name, problem).into())
    }

    /// The definitions that `import` names, and those that they need.
    fn import(&mut self, import: &Import, importer: Option<&Path>) -> Fallible<Vec<Definition>> {
        let Loader { options, limits, .. } = self.with;
        let wanted =
            import.names.iter().map(|(name, new)| (name.text.clone(), new.clone())).collect();
        let renaming = Renaming { prefix: import.path.join("__"), wanted };
        let Some(found) = files::find(import, importer, options, limits)? else {
            self.open.push((renaming, usize::MAX));
            let definitions = self.built_in(import);
            self.open.pop();
            return definitions;
        };
        let (index, files) = (self.with.files.len(), &mut *self.with.files);
        if self.open.iter().any(|&(_, open)| files[open].path == found.path) {
            let message = format!("`{}` imports itself", found.path.display());
            return Err(Diagnostic::error(import.place, message).into());
        }
        limits
            .check(Limit::Nesting, self.open.len())
            .map_err(|it| Diagnostic::exceeded(import.place, it))?;
        files.push(found.clone());
        self.spend(1024 + found.text.len() / 8, import.place)?;
        self.open.push((renaming, index));
        let scope = self.file(&found.text, File::Extension(index as u32), Some(&found.path))?;
        let mut pending = Vec::new();
        for (name, _) in &import.names {
            let mut renamed = name.clone();
            self.rename(&mut renamed)?;
            pending.push(renamed.text);
        }
        self.open.pop();
        // As in Lark, a name that the file lacks is only an error where it is used.
        let mut needed = FxHashSet::default();
        while let Some(name) = pending.pop() {
            if let Some(body) =
                scope.find(&name).filter(|_| needed.insert(name)).and_then(|it| it.body)
            {
                self.bodies[body].visit(&mut |expr| {
                    if let Expr::Name(name) | Expr::Template(name, _) = expr {
                        pending.push(name.text.clone());
                    }
                    Ok(())
                })?;
            }
        }
        Ok(scope.definitions.into_iter().filter(|it| needed.contains(&it.head.name.text)).collect())
    }

    fn built_in(&mut self, import: &Import) -> Fallible<Vec<Definition>> {
        let library =
            common::library(&import.path.join(".")).ok_or_else(|| files::missing(import))?;
        let mention =
            |wanted: &str| import.names.iter().map(|it| &it.0).find(|it| *it.text == *wanted);
        let imported: Vec<_> =
            library.iter().filter_map(|it| Some((it, mention(it.name)?))).collect();
        let mut definitions = Vec::new();
        for &(terminal, name) in &imported {
            let body = Expr::Choice(vec![Expr::Pattern(
                terminal.pattern(self.with.flags.dot_all, name.place),
            )]);
            let definition = self.definition(Head::plain(name.clone()), Some(body))?;
            if imported
                .iter()
                .any(|(other, _)| other.parts.split(' ').any(|it| it == terminal.name))
            {
                self.embedded.extend(definition.body);
            }
            definitions.push(definition);
        }
        Ok(definitions)
    }
}

/// One import for each file.
fn merged(imports: Vec<Import>) -> Fallible<Vec<Import>> {
    let (mut merged, mut positions) = (Vec::<Import>::new(), FxHashMap::default());
    for import in imports {
        let position = *positions.entry(import.path.clone()).or_insert(merged.len());
        match merged.get_mut(position) {
            None => merged.push(import),
            Some(first) if first.is_relative == import.is_relative => {
                first.names.extend(import.names)
            }
            Some(first) => {
                let error = Diagnostic::error(
                    import.place,
                    "this file is imported with and without a first dot",
                );
                return Err(error.with_label(first.place, "first imported here").into());
            }
        }
    }
    Ok(merged)
}

fn sole_terminal(body: &Expr) -> Option<&Name> {
    let Expr::Choice(alternatives) = body else { return None };
    let [Expr::Sequence(items, _)] = &alternatives[..] else { return None };
    if let [Expr::Name(name @ Name { is_terminal: true, .. })] = &items[..] {
        Some(name)
    } else {
        None
    }
}

/// Fails unless the names in a definition are defined, and its parameters are not.
fn check(scope: &Scope, head: &Head, body: Option<&mut Expr>) -> Fallible<()> {
    let mut parameters = FxHashSet::default();
    for name in &head.parameters {
        if scope.find(&name.text).is_some() || !parameters.insert(&name.text) {
            let message = format!(
                "the parameter `{}` has the name of a rule or of another parameter",
                name.text
            );
            return Err(Diagnostic::error(name.place, message).into());
        }
    }
    let Some(body) = body else { return Ok(()) };
    body.visit(&mut |expr| match expr {
        Expr::Name(name) | Expr::Template(name, _) if !parameters.contains(&name.text) => {
            scope.get(name).map(|_| ())
        }
        _ => Ok(()),
    })
}
