//! Reads the statements of one `.lark` file.
//!
//! Invariant: an expression nests as it does in Lark, since Lark's helper rules and its names for
//! anonymous terminals follow from that. The nesting is bounded, so later stages may recurse.

use std::rc::Rc;

use cranelift_entity::entity_impl;

use super::pattern::{Count, Pattern};
use super::token::{Kind, Token, Tokens};
use crate::diagnostic::{Diagnostic, Fallible, File, Place};
use crate::limits::{Budget, Limit, Limits};

/// The right side of a definition.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct BodyId(u32);
entity_impl!(BodyId, "body");

/// A mention of a rule or a terminal. An import may change its text, but not what it is.
#[derive(Clone, Debug)]
pub(super) struct Name {
    pub text: Rc<str>,
    pub is_terminal: bool,
    /// Whether it is a terminal that trees leave out.
    pub is_filtered: bool,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub(super) enum Expr {
    Choice(Vec<Expr>),
    Sequence(Vec<Expr>, Place),
    Alias(Box<Expr>, Name),
    /// `[...]`.
    Maybe(Box<Expr>),
    Repeat(Box<Expr>, Count),
    Template(Name, Vec<Expr>),
    Name(Name),
    Pattern(Pattern),
    /// Inside a terminal, the one that a name has been found to stand for.
    Part(BodyId),
}

impl Expr {
    pub fn children_mut(&mut self) -> &mut [Self] {
        match self {
            Self::Choice(all) | Self::Sequence(all, _) | Self::Template(_, all) => all,
            Self::Alias(one, _) | Self::Maybe(one) | Self::Repeat(one, _) => {
                std::slice::from_mut(one)
            }
            Self::Name(_) | Self::Pattern(_) | Self::Part(_) => &mut [],
        }
    }

    /// Visits it and all below it, parents first.
    pub fn visit(&mut self, visit: &mut impl FnMut(&mut Self) -> Fallible<()>) -> Fallible<()> {
        visit(self)?;
        self.children_mut().iter_mut().try_for_each(|child| child.visit(visit))
    }
}

/// What stands before the colon of a definition.
#[derive(Clone, Debug)]
pub(super) struct Head {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub priority: i64,
    /// `?rule`.
    pub gives_way: bool,
    /// `!rule`.
    pub keeps_tokens: bool,
}

impl Head {
    pub fn plain(name: Name) -> Self {
        Self { name, parameters: Vec::new(), priority: 0, gives_way: false, keeps_tokens: false }
    }
}

pub(super) struct Import {
    /// The folders and the file, without `.lark`.
    pub path: Vec<Rc<str>>,
    pub is_relative: bool,
    /// Each name with the one that it gets.
    pub names: Vec<(Name, Rc<str>)>,
    pub place: Place,
}

pub(super) enum Statement {
    Define(Head, Expr),
    Override(Head, Expr),
    Extend(Head, Expr),
    Declare(Vec<Name>),
    Ignore(Expr, Place),
}

/// The imports of a file, and its other statements in order.
pub(super) fn read(
    text: &str,
    file: File,
    limits: &Limits,
    budget: &mut Budget,
) -> Fallible<(Vec<Import>, Vec<Statement>)> {
    limits.check(Limit::GrammarSize, text.len()).map_err(|it| Diagnostic::exceeded(None, it))?;
    let mut tokens = Tokens::new(text, file);
    let next = tokens.next()?;
    let mut reader = Reader { tokens, next, last: next.place, limits, budget, depth: 0 };
    let (mut imports, mut statements) = (Vec::new(), Vec::new());
    loop {
        while reader.take(Kind::LineEnd)?.is_some() {}
        if reader.next.kind == Kind::End {
            return Ok((imports, statements));
        }
        match reader.take(Kind::Directive)? {
            Some(Token { text: "%import", .. }) => imports.push(reader.import()?),
            directive => statements.push(reader.statement(directive)?),
        }
        if !matches!(reader.next.kind, Kind::LineEnd | Kind::End) {
            return Err(reader.expected("the end of the line"));
        }
    }
}

struct Reader<'a> {
    tokens: Tokens<'a>,
    next: Token<'a>,
    /// The place of the token before that.
    last: Place,
    limits: &'a Limits,
    budget: &'a mut Budget,
    depth: usize,
}

impl<'a> Reader<'a> {
    fn take(&mut self, kind: Kind) -> Fallible<Option<Token<'a>>> {
        if self.next.kind != kind {
            return Ok(None);
        }
        self.last = self.next.place;
        self.budget.spend(2 * Budget::SYMBOL).map_err(|it| Diagnostic::exceeded(self.last, it))?;
        Ok(Some(std::mem::replace(&mut self.next, self.tokens.next()?)))
    }

    fn mark(&mut self, text: &str) -> Fallible<bool> {
        Ok(self.next.text == text && self.take(Kind::Mark)?.is_some())
    }

    fn require(&mut self, text: &str) -> Fallible<()> {
        if self.mark(text)? { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    fn expected(&self, wanted: &str) -> Box<Diagnostic> {
        let found = match self.next.kind {
            Kind::LineEnd => "the end of the line".to_owned(),
            Kind::End => "the end of the file".to_owned(),
            Kind::String => "a string".to_owned(),
            Kind::Regex => "a pattern".to_owned(),
            _ => format!("`{}`", self.next.text),
        };
        Diagnostic::error(self.next.place, format!("expected {wanted}, found {found}")).into()
    }

    /// From `first` through the last token.
    fn since(&self, first: Place) -> Place {
        Place { end: self.last.end.max(first.start), ..first }
    }

    fn name_of(&mut self, kind: Kind, wanted: &str) -> Fallible<Name> {
        let Token { text, place, .. } = self.take(kind)?.ok_or_else(|| self.expected(wanted))?;
        let is_terminal = kind == Kind::Terminal;
        Ok(Name {
            text: text.into(),
            is_terminal,
            is_filtered: is_terminal && text.starts_with('_'),
            place,
        })
    }

    fn name(&mut self) -> Fallible<Name> {
        let kind = if self.next.kind == Kind::Terminal { Kind::Terminal } else { Kind::Rule };
        self.name_of(kind, "the name of a rule or a terminal")
    }

    fn number<T: std::str::FromStr>(&mut self) -> Fallible<T> {
        let token = self.take(Kind::Number)?.ok_or_else(|| self.expected("a number"))?;
        token
            .text
            .parse()
            .map_err(|_| Diagnostic::error(token.place, "this number is out of range").into())
    }

    /// Python's integers have no bounds, so a priority beyond ours is as high or as low as can be.
    fn priority(&mut self) -> Fallible<i64> {
        let token = self.take(Kind::Number)?.ok_or_else(|| self.expected("a number"))?;
        let bound = if token.text.starts_with('-') { -i64::MAX } else { i64::MAX };
        Ok(token.text.parse::<i64>().map_or(bound, |priority| priority.max(-i64::MAX)))
    }

    fn separated<T>(
        &mut self,
        mark: &str,
        item: impl Fn(&mut Self) -> Fallible<T>,
    ) -> Fallible<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.mark(mark)? {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Reads what stands between the last token and `closer`.
    fn nested<T>(
        &mut self,
        closer: &str,
        inner: impl FnOnce(&mut Self) -> Fallible<T>,
    ) -> Fallible<T> {
        let opener = self.last;
        self.depth += 1;
        self.limits
            .check(Limit::Nesting, self.depth)
            .map_err(|it| Diagnostic::exceeded(opener, it))?;
        let inner = inner(self)?;
        self.depth -= 1;
        if !self.mark(closer)? {
            return Err(self
                .expected(&format!("`{closer}`"))
                .with_label(opener, "to close this")
                .into());
        }
        Ok(inner)
    }

    fn statement(&mut self, directive: Option<Token<'_>>) -> Fallible<Statement> {
        let first = self.next.place;
        Ok(match directive.map(|it| it.text) {
            None => Statement::Define(self.head()?, self.choice()?),
            Some("%override") => Statement::Override(self.head()?, self.choice()?),
            Some("%extend") => Statement::Extend(self.head()?, self.choice()?),
            Some("%ignore") => Statement::Ignore(self.choice()?, self.since(first)),
            Some("%declare") => {
                let mut names = vec![self.name()?];
                while matches!(self.next.kind, Kind::Rule | Kind::Terminal) {
                    names.push(self.name()?);
                }
                Statement::Declare(names)
            }
            Some(other) => {
                let known = ["%import", "%ignore", "%declare", "%extend", "%override"];
                let error =
                    Diagnostic::error(self.last, format!("Lark has no directive `{other}`"));
                return Err(error.with_suggestion(other, known).into());
            }
        })
    }

    fn import(&mut self) -> Fallible<Import> {
        let (first, is_relative) = (self.next.place, self.mark(".")?);
        let mut path = self.separated(".", Self::name)?;
        let (place, mut names) = (self.since(first), Vec::new());
        if self.mark("(")? {
            let listed = self.nested(")", |this| this.separated(",", Self::name))?;
            names.extend(listed.into_iter().map(|name| (name.clone(), name.text)));
        } else if let Some(name) = path.pop().filter(|_| !path.is_empty()) {
            let new = if self.mark("->")? { self.name()? } else { name.clone() };
            if new.is_terminal != name.is_terminal {
                let message = "a rule's name is in lower case and a terminal's in upper case, and an import cannot change which it is";
                return Err(Diagnostic::error(new.place, message).into());
            }
            names.push((name, new.text));
        } else {
            let note = "write `%import file.name` or `%import file (name, name)`";
            return Err(Diagnostic::error(place, "this imports nothing").with_note(note).into());
        }
        Ok(Import { path: path.into_iter().map(|it| it.text).collect(), is_relative, names, place })
    }

    fn head(&mut self) -> Fallible<Head> {
        let modifiers = self.take(Kind::Modifiers)?.map_or("", |token| token.text);
        let mut head = Head::plain(self.name()?);
        (head.gives_way, head.keeps_tokens) = (modifiers.contains('?'), modifiers.contains('!'));
        if head.name.is_terminal && !modifiers.is_empty() {
            return Err(Diagnostic::error(self.last, "only a rule can have `?` or `!`").into());
        }
        if head.gives_way && head.name.text.starts_with('_') {
            let message =
                "a rule whose name starts with `_` is always inlined, so it cannot have `?`";
            return Err(Diagnostic::error(self.last, message).into());
        }
        if !head.name.is_terminal && self.mark("{")? {
            let parameter = |this: &mut Self| this.name_of(Kind::Rule, "a name in lower case");
            head.parameters = self.nested("}", |this| this.separated(",", parameter))?;
        }
        if self.mark(".")? {
            head.priority = self.priority()?;
        }
        self.require(":")?;
        Ok(head)
    }

    fn choice(&mut self) -> Fallible<Expr> {
        self.separated("|", Self::alternative).map(Expr::Choice)
    }

    fn alternative(&mut self) -> Fallible<Expr> {
        let (first, mut items) = (self.next.place, Vec::new());
        while let Some(atom) = self.atom()? {
            items.push(match self.count()? {
                Some(count) => Expr::Repeat(atom.into(), count),
                None => atom,
            });
        }
        let sequence = Expr::Sequence(items, self.since(first));
        if !self.mark("->")? {
            return Ok(sequence);
        }
        if self.depth > 0 {
            return Err(
                Diagnostic::error(self.last, "an alias cannot stand inside brackets").into()
            );
        }
        Ok(Expr::Alias(sequence.into(), self.name_of(Kind::Rule, "an alias in lower case")?))
    }

    fn count(&mut self) -> Fallible<Option<Count>> {
        for (mark, count) in [("?", Count::Optional), ("*", Count::Any), ("+", Count::Some)] {
            if self.mark(mark)? {
                return Ok(Some(count));
            }
        }
        if !self.mark("~")? {
            return Ok(None);
        }
        let (first, least) = (self.next.place, self.number()?);
        if !self.mark("..")? {
            return Ok(Some(Count::Exactly(least)));
        }
        match self.number()? {
            most if most < least => {
                Err(Diagnostic::error(self.since(first), "this range is empty").into())
            }
            most => Ok(Some(Count::Between(least, most))),
        }
    }

    fn atom(&mut self) -> Fallible<Option<Expr>> {
        let kind = self.next.kind;
        Ok(Some(match kind {
            Kind::Rule | Kind::Terminal | Kind::String | Kind::Regex => self.value()?,
            _ if self.mark("(")? => self.nested(")", Self::choice)?,
            _ if self.mark("[")? => Expr::Maybe(self.nested("]", Self::choice)?.into()),
            _ => return Ok(None),
        }))
    }

    fn value(&mut self) -> Fallible<Expr> {
        if let Some(token) = self.take(Kind::Regex)? {
            return Pattern::literal(token).map(Expr::Pattern);
        }
        if let Some(first) = self.take(Kind::String)? {
            if !self.mark("..")? {
                return Pattern::literal(first).map(Expr::Pattern);
            }
            let last = self.take(Kind::String)?.ok_or_else(|| self.expected("a string"))?;
            return Pattern::range(first, last).map(Expr::Pattern);
        }
        let name = self.name()?;
        if name.is_terminal || !self.mark("{")? {
            return Ok(Expr::Name(name));
        }
        Ok(Expr::Template(name, self.nested("}", |this| this.separated(",", Self::value))?))
    }
}
