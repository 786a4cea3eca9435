//! Makes one pattern of each terminal's definition, and names the terminals that rules only spell.

use std::cmp::Reverse;
use std::rc::Rc;
use std::sync::LazyLock;

use cranelift_entity::PrimaryMap;
use regex_syntax::hir::{Class, Hir, HirKind};
use rustc_hash::{FxHashMap, FxHashSet};

use super::host::{Host, Written};
use super::pattern::{Count, Pattern};
use super::python::{self, Flags};
use super::scope::Scope;
use super::syntax::{BodyId, Expr};
use crate::diagnostic::{Diagnostic, Fallible, Place};
use crate::limits::{Budget, Limit, Limits};

/// Lark's names for strings that are no words.
const SIGNS: &str = ".DOT ,COMMA :COLON ;SEMICOLON +PLUS -MINUS *STAR /SLASH \\BACKSLASH |VBAR ?QMARK \
    !BANG @AT #HASH $DOLLAR %PERCENT ^CIRCUMFLEX &AMPERSAND _UNDERSCORE <LESSTHAN >MORETHAN =EQUAL \
    \"DBLQUOTE 'QUOTE `BACKQUOTE ~TILDE (LPAR )RPAR {LBRACE }RBRACE [LSQB ]RSQB \nNEWLINE \r\nCRLF \tTAB";

/// A terminal that has a pattern.
pub(super) struct Spelled {
    pub name: Rc<str>,
    pub pattern: Pattern,
    pub priority: i64,
    pub place: Place,
}

#[derive(Default)]
pub(super) struct Terminals {
    pub all: Vec<Spelled>,
    taken: FxHashSet<Rc<str>>,
    names: FxHashMap<Pattern, Rc<str>>,
    numbered: usize,
}

impl Terminals {
    pub fn new(
        scope: &Scope,
        bodies: &PrimaryMap<BodyId, Expr>,
        flags: Flags,
        limits: &Limits,
        budget: &mut Budget,
    ) -> Fallible<Self> {
        let (mut terminals, known) = (Self::default(), FxHashMap::default());
        let mut joiner = Joiner { bodies, flags, limits, budget, known, place: Place::default() };
        for definition in scope.definitions.iter().filter(|it| it.head.name.is_terminal) {
            let (Some(body), head) = (definition.body, &definition.head) else { continue };
            joiner.place = head.name.place;
            let pattern = joiner.pattern(&Expr::Part(body), 0)?;
            terminals.add(Spelled {
                name: head.name.text.clone(),
                pattern,
                priority: head.priority,
                place: head.name.place,
            });
        }
        Ok(terminals)
    }

    fn add(&mut self, terminal: Spelled) {
        self.taken.insert(terminal.name.clone());
        self.names.insert(terminal.pattern.clone(), terminal.name.clone());
        self.all.push(terminal);
    }

    /// The name of the last terminal that has `pattern`, or else of a new one.
    pub fn name(&mut self, pattern: &Pattern) -> Rc<str> {
        if let Some(name) = self.names.get(pattern) {
            return name.clone();
        }
        let telling = pattern.is_string.then(|| telling_name(&pattern.text)).flatten();
        let name: Rc<str> = match telling.filter(|name| !self.taken.contains(name.as_str())) {
            Some(name) => name.into(),
            None => {
                self.numbered += 1;
                format!("__ANON_{}", self.numbered - 1).into()
            }
        };
        self.add(Spelled {
            name: name.clone(),
            pattern: pattern.clone(),
            priority: 0,
            place: pattern.place,
        });
        name
    }
}

/// Has `host` edit `terminals`.
pub(super) fn edit(
    host: &dyn Host,
    terminals: &mut [Spelled],
    is_ignored: impl Fn(&Spelled) -> bool,
) -> Fallible<()> {
    let write = |terminal: &Spelled| Written {
        name: terminal.name.to_string(),
        pattern: terminal.pattern.text.to_string(),
        is_string: terminal.pattern.is_string,
        flags: terminal.pattern.letters().collect(),
        priority: terminal.priority,
        is_ignored: is_ignored(terminal),
        place: terminal.pattern.place,
    };
    let mut written: Vec<_> = terminals.iter().map(write).collect();
    host.edit(&mut written).map_err(|cause| Diagnostic::error(None, cause))?;
    for (terminal, edited) in terminals.iter_mut().zip(written) {
        terminal.pattern =
            terminal.pattern.edited(&edited.pattern, edited.is_string, &edited.flags);
        terminal.priority = edited.priority;
    }
    Ok(())
}

fn telling_name(text: &str) -> Option<String> {
    let is_name = |rest: &&str| rest.starts_with(|c: char| c.is_ascii_uppercase());
    let is_word = text.starts_with(|c| is_in_word(c) && !c.is_numeric())
        && text.chars().all(is_in_word)
        && !text.starts_with("__ANON_");
    let signs = SIGNS.split(' ').chain([" SPACE"]).filter(|_| !text.contains(char::is_alphabetic));
    let sign = signs.filter_map(|entry| entry.strip_prefix(text)).find(is_name);
    sign.map(str::to_owned).or_else(|| is_word.then(|| text.to_uppercase()))
}

/// Whether Lark takes `character` for a part of a word, which goes by its category.
fn is_in_word(character: char) -> bool {
    static WORD: LazyLock<Option<Hir>> =
        LazyLock::new(|| regex_syntax::parse(r"[\p{L}\p{Mn}\p{Mc}\p{Pc}\p{Nd}\p{Nl}]").ok());
    if character.is_ascii() {
        return character.is_ascii_alphanumeric() || character == '_';
    }
    let Some(HirKind::Class(Class::Unicode(class))) = WORD.as_ref().map(Hir::kind) else {
        return false;
    };
    class.iter().any(|range| (range.start()..=range.end()).contains(&character))
}

struct Joiner<'a> {
    bodies: &'a PrimaryMap<BodyId, Expr>,
    flags: Flags,
    limits: &'a Limits,
    budget: &'a mut Budget,
    /// A body has no pattern yet while its parts are joined.
    known: FxHashMap<BodyId, Option<Pattern>>,
    /// The terminal that is being made.
    place: Place,
}

impl Joiner<'_> {
    fn pattern(&mut self, expr: &Expr, depth: usize) -> Fallible<Pattern> {
        let place = self.place;
        // A group is a choice, a sequence, and perhaps a repetition and a part.
        self.limits
            .check(Limit::Nesting, depth / 4)
            .map_err(|it| Diagnostic::exceeded(place, it))?;
        let pattern = match expr {
            Expr::Pattern(pattern) => pattern.clone(),
            Expr::Part(body) => match self.known.get(body) {
                Some(Some(pattern)) => pattern.clone(),
                Some(None) => {
                    let error =
                        Diagnostic::error(place, "this terminal has a part that contains itself");
                    return Err(error.with_note("only rules can nest").into());
                }
                None => {
                    self.known.insert(*body, None);
                    let pattern = self.pattern(&self.bodies[*body], depth + 1)?;
                    self.known.insert(*body, Some(pattern.clone()));
                    pattern
                }
            },
            Expr::Maybe(inner) => self.pattern(inner, depth + 1)?.repeated(Count::Optional),
            Expr::Repeat(inner, count) => self.pattern(inner, depth + 1)?.repeated(*count),
            Expr::Choice(all) | Expr::Sequence(all, _) if all.len() == 1 => {
                return self.pattern(&all[0], depth + 1);
            }
            Expr::Sequence(all, place) => Pattern::join(&self.all(all, depth)?, [""; 3], *place),
            Expr::Choice(all) => {
                // The first that matches is taken, so the widest comes first.
                let mut ranked = Vec::new();
                for part in self.all(all, depth)? {
                    let measured = python::translate(
                        &part,
                        Flags::of_dialect(self.flags.is_regex),
                        self.limits,
                        self.budget,
                    )?;
                    ranked.push((Reverse((measured.most, measured.least, part.length)), part));
                }
                ranked.sort_by_key(|(rank, _)| *rank);
                let parts: Vec<_> = ranked.into_iter().map(|(_, part)| part).collect();
                Pattern::join(&parts, ["(?:", "|", ")"], place)
            }
            Expr::Name(name) | Expr::Template(name, _) | Expr::Alias(_, name) => {
                return Err(
                    Diagnostic::error(name.place, "this cannot be a part of a terminal").into()
                );
            }
        };
        self.budget.spend(pattern.text.len()).map_err(|it| Diagnostic::exceeded(place, it))?;
        Ok(pattern)
    }

    fn all(&mut self, all: &[Expr], depth: usize) -> Fallible<Vec<Pattern>> {
        all.iter().map(|expr| self.pattern(expr, depth + 1)).collect()
    }
}
