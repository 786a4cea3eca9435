//! A recursive-descent parser for mix text.
//!
//! Invariant: the tree is at most [`MAX_DEPTH`] deep, so later passes can recurse over it.

use std::sync::Arc;

use super::ast::{
    Annotation, Expr, ExprKind, Item, ItemKind, Name, Parameter, Pattern, PatternKind, Statement,
};
use super::lexer::{Token, tokens};
use crate::error::{Error, ErrorKind, Source, SourceId, Span};
use crate::operator::Operator;
use crate::tape::{Role, Width};

const MAX_DEPTH: usize = 150;

const KEYWORDS: [&str; 15] = [
    "fn", "memo", "let", "if", "else", "match", "trick", "in", "collapse", "over", "static",
    "dynamic", "extern", "true", "false",
];

/// The items of one source.
pub fn parse(id: SourceId, source: &Arc<Source>) -> Result<Vec<Item<'_>>, Error> {
    let mut parser = Parser { source, tokens: tokens(id, source)?, at: 0, depth: 0 };
    let mut items = Vec::new();
    while *parser.peek() != Token::End {
        items.push(parser.item()?);
    }
    Ok(items)
}

#[derive(Clone, Copy)]
enum Infix {
    Or,
    And,
    Operator(Operator),
}

/// The meaning of an infix sign, and how tightly it binds.
fn infix(sign: &str) -> Option<(Infix, u8)> {
    let (operator, power) = match sign {
        "||" => return Some((Infix::Or, 1)),
        "&&" => return Some((Infix::And, 2)),
        "==" => (Operator::Equal, 3),
        "!=" => (Operator::NotEqual, 3),
        "<" => (Operator::Less, 3),
        "<=" => (Operator::LessOrEqual, 3),
        ">" => (Operator::Greater, 3),
        ">=" => (Operator::GreaterOrEqual, 3),
        "|" => (Operator::Or, 4),
        "^" => (Operator::Xor, 5),
        "&" => (Operator::And, 6),
        "<<" => (Operator::ShiftLeft, 7),
        ">>" => (Operator::ShiftRight, 7),
        "+" => (Operator::Add, 8),
        "-" => (Operator::Subtract, 8),
        "*" => (Operator::Multiply, 9),
        "/" => (Operator::Divide, 9),
        "%" => (Operator::Remainder, 9),
        _ => return None,
    };
    Some((Infix::Operator(operator), power))
}

fn is_constructor(word: &str) -> bool {
    word.starts_with(|c: char| c.is_ascii_uppercase())
}

fn int<'a>(value: i64, span: Span) -> Box<Expr<'a>> {
    Box::new(Expr { kind: ExprKind::Int(value), span })
}

struct Parser<'a> {
    source: &'a Arc<Source>,
    tokens: Vec<(Token<'a>, Span)>,
    at: usize,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> &Token<'a> {
        &self.tokens[self.at].0
    }

    fn span(&self) -> Span {
        self.tokens[self.at].1
    }

    fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.at - 1].1)
    }

    fn is(&self, text: &str) -> bool {
        matches!(self.peek(), Token::Word(found) | Token::Sign(found) if *found == text)
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.is(text);
        self.at += usize::from(found);
        found
    }

    fn error(&self, message: String) -> Error {
        Error::new(ErrorKind::Syntax, message).at(self.span().in_source(self.source))
    }

    fn unexpected(&self, expected: &str) -> Error {
        let span = self.span();
        self.error(match self.peek() {
            Token::End => format!("expected {expected}, but the text ends"),
            _ => format!(
                "expected {expected}, found `{}`",
                &self.source.text()[span.start as usize..span.end as usize]
            ),
        })
    }

    fn expect(&mut self, text: &str) -> Result<(), Error> {
        if self.eat(text) { Ok(()) } else { Err(self.unexpected(&format!("`{text}`"))) }
    }

    fn descend(&mut self) -> Result<(), Error> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(self.error(format!("this is nested more than {MAX_DEPTH} levels deep")));
        }
        Ok(())
    }

    /// Runs `parse` one level deeper.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        let depth = self.depth;
        self.descend()?;
        let result = parse(self);
        self.depth = depth;
        result
    }

    /// Elements separated by commas, up to and including `close`.
    fn separated<T>(
        &mut self,
        close: &str,
        mut element: impl FnMut(&mut Self) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
        let mut elements = Vec::new();
        while !self.eat(close) {
            elements.push(element(self)?);
            if !self.eat(",") && !self.is(close) {
                return Err(self.unexpected(&format!("`,` or `{close}`")));
            }
        }
        Ok(elements)
    }

    /// The fields of a constructor, which needs no parentheses if it has none.
    fn fields<T>(&mut self, field: fn(&mut Self) -> Result<T, Error>) -> Result<Vec<T>, Error> {
        if self.eat("(") { self.separated(")", field) } else { Ok(Vec::new()) }
    }

    fn name(&mut self) -> Result<Name<'a>, Error> {
        match *self.peek() {
            Token::Word(text) if !KEYWORDS.contains(&text) && !is_constructor(text) => {
                let span = self.span();
                self.at += 1;
                Ok(Name { text, span })
            }
            _ => Err(self.unexpected("a name")),
        }
    }

    fn literal(&mut self) -> Result<i64, Error> {
        let sign = if self.eat("-") { -1 } else { 1 };
        let value = match *self.peek() {
            Token::Int(value) => value,
            Token::Word("true") => 1,
            Token::Word("false") => 0,
            _ => return Err(self.unexpected("an integer")),
        };
        self.at += 1;
        Ok(value.wrapping_mul(sign))
    }

    fn item(&mut self) -> Result<Item<'a>, Error> {
        let is_memo = self.eat("memo");
        if is_memo || self.is("fn") {
            self.expect("fn")?;
            let (name, parameters, body) = (self.name()?, self.parameters()?, self.block()?);
            return Ok(Item { name, kind: ItemKind::Function { is_memo, parameters, body } });
        }
        let is_input = self.eat("input");
        let (name, kind) = if is_input || self.eat("tape") {
            let name = self.name()?;
            self.expect(":")?;
            let widths =
                [("u8", Width::U8), ("u16", Width::U16), ("u32", Width::U32), ("i64", Width::I64)];
            let width = widths.into_iter().find(|(text, _)| self.eat(text));
            let (_, width) = width.ok_or_else(|| self.unexpected("`u8`, `u16`, `u32` or `i64`"))?;
            let beyond = if is_input && self.eat("else") { self.literal()? } else { 0 };
            (
                name,
                ItemKind::Tape {
                    width,
                    role: if is_input { Role::Input { beyond } } else { Role::Work },
                },
            )
        } else if self.eat("extern") {
            let is_dynamic = self.eat("dynamic");
            (self.name()?, ItemKind::Primitive { arity: self.parameters()?.len(), is_dynamic })
        } else if self.eat("import") {
            (self.name()?, ItemKind::Import)
        } else if self.eat("static") {
            (self.name()?, ItemKind::Parameter)
        } else if self.eat("cell") {
            (self.name()?, ItemKind::Cell)
        } else {
            return Err(self.unexpected(
                "`fn`, `memo`, `import`, `static`, `extern`, `input`, `tape` or `cell`",
            ));
        };
        self.expect(";")?;
        Ok(Item { name, kind })
    }

    fn annotation(&mut self) -> Option<Annotation> {
        if self.eat("static") {
            Some(Annotation::Static)
        } else {
            self.eat("dynamic").then_some(Annotation::Dynamic)
        }
    }

    fn parameters(&mut self) -> Result<Vec<Parameter<'a>>, Error> {
        self.expect("(")?;
        self.separated(")", |parser| {
            Ok(Parameter { annotation: parser.annotation(), name: parser.name()? })
        })
    }

    fn block(&mut self) -> Result<Expr<'a>, Error> {
        let start = self.span();
        self.expect("{")?;
        let mut statements = Vec::new();
        let result = loop {
            if self.is("}") {
                break int(0, self.span());
            }
            // As in Rust, a statement that starts with a block form ends with it.
            let ends_itself = ["if", "match", "trick", "{"].iter().any(|word| self.is(word));
            let statement = if self.eat("let") {
                let pattern = self.pattern()?;
                self.expect("=")?;
                Statement::Let(pattern, self.expr()?)
            } else {
                let expr = if ends_itself { self.nested(Self::primary)? } else { self.expr()? };
                if self.is("}") {
                    break Box::new(expr);
                } else if self.eat("=") {
                    Statement::Assign(expr, self.expr()?)
                } else if self.eat("+=") {
                    Statement::Update(expr, Operator::Add, self.expr()?)
                } else if self.eat("-=") {
                    Statement::Update(expr, Operator::Subtract, self.expr()?)
                } else {
                    Statement::Expr(expr)
                }
            };
            statements.push(statement);
            if !self.eat(";") && !ends_itself {
                return Err(self.unexpected("`;`"));
            }
        };
        self.at += 1;
        Ok(Expr { kind: ExprKind::Block(statements, result), span: self.since(start) })
    }

    fn expr(&mut self) -> Result<Expr<'a>, Error> {
        self.nested(|parser| parser.binary(0))
    }

    fn binary(&mut self, weaker: u8) -> Result<Expr<'a>, Error> {
        let mut left = self.unary()?;
        while let Token::Sign(sign) = *self.peek() {
            let Some((infix, power)) = infix(sign).filter(|&(_, power)| power > weaker) else {
                break;
            };
            self.at += 1;
            self.descend()?;
            let right = Box::new(self.nested(|parser| parser.binary(power))?);
            let span = left.span.to(right.span);
            let kind = match infix {
                Infix::Or => ExprKind::If(Box::new(left), int(1, span), right),
                Infix::And => ExprKind::If(Box::new(left), right, int(0, span)),
                Infix::Operator(operator) => ExprKind::Binary(operator, Box::new(left), right),
            };
            left = Expr { kind, span };
        }
        Ok(left)
    }

    fn unary(&mut self) -> Result<Expr<'a>, Error> {
        let start = self.span();
        let operand = |parser: &mut Self| parser.nested(Self::unary).map(Box::new);
        let kind = if self.eat("-") {
            ExprKind::Negate(operand(self)?)
        } else if self.eat("!") {
            ExprKind::Binary(Operator::Equal, operand(self)?, int(0, start))
        } else if let Some(annotation) = self.annotation() {
            ExprKind::Annotated(annotation, operand(self)?)
        } else if self.eat("collapse") {
            let function = operand(self)?;
            ExprKind::Collapse {
                function,
                domain: self.eat("over").then(|| operand(self)).transpose()?,
            }
        } else {
            return self.nested(Self::postfix);
        };
        Ok(Expr { kind, span: self.since(start) })
    }

    fn postfix(&mut self) -> Result<Expr<'a>, Error> {
        let mut expr = self.primary()?;
        loop {
            let start = expr.span;
            let kind = if self.eat("(") {
                ExprKind::Call(Box::new(expr), self.separated(")", Self::expr)?)
            } else if self.eat("[") {
                let index = self.expr()?;
                self.expect("]")?;
                ExprKind::Index(Box::new(expr), Box::new(index))
            } else {
                return Ok(expr);
            };
            self.descend()?;
            expr = Expr { kind, span: self.since(start) };
        }
    }

    fn primary(&mut self) -> Result<Expr<'a>, Error> {
        let start = self.span();
        let token = self.peek().clone();
        let kind = match token {
            Token::Sign("{") => return self.block(),
            Token::Int(_) | Token::Word("true" | "false") => ExprKind::Int(self.literal()?),
            Token::Word(word) if !KEYWORDS.contains(&word) && !is_constructor(word) => {
                ExprKind::Name(self.name()?.text)
            }
            Token::Text(text) => {
                self.at += 1;
                ExprKind::Text(text)
            }
            Token::Word(word) if is_constructor(word) => {
                self.at += 1;
                ExprKind::Construct(word, self.fields(Self::expr)?)
            }
            _ if self.eat("(") => {
                let inner = self.expr()?;
                self.expect(")")?;
                inner.kind
            }
            _ if self.eat("[") => ExprKind::List(self.separated("]", Self::expr)?),
            _ if self.eat("fn") => ExprKind::Lambda(self.parameters()?, Box::new(self.block()?)),
            _ if self.eat("memo") => ExprKind::Memo(Box::new(self.block()?)),
            _ if self.eat("if") => self.conditional()?,
            _ if self.eat("match") => self.arms()?,
            _ if self.eat("trick") => self.trick()?,
            _ => return Err(self.unexpected("an expression")),
        };
        Ok(Expr { kind, span: self.since(start) })
    }

    fn otherwise(&mut self) -> Result<Option<Box<Expr<'a>>>, Error> {
        if !self.eat("else") {
            return Ok(None);
        }
        let branch = if self.is("if") { self.nested(Self::primary)? } else { self.block()? };
        Ok(Some(Box::new(branch)))
    }

    fn conditional(&mut self) -> Result<ExprKind<'a>, Error> {
        let (condition, then) = (self.expr()?, self.block()?);
        let otherwise = self.otherwise()?.unwrap_or_else(|| int(0, then.span));
        Ok(ExprKind::If(Box::new(condition), Box::new(then), otherwise))
    }

    fn arms(&mut self) -> Result<ExprKind<'a>, Error> {
        let value = self.expr()?;
        self.expect("{")?;
        let mut arms = Vec::new();
        while !self.eat("}") {
            let pattern = self.pattern()?;
            self.expect("=>")?;
            let is_block = self.is("{");
            arms.push((pattern, if is_block { self.nested(Self::block)? } else { self.expr()? }));
            if !self.eat(",") && !is_block && !self.is("}") {
                return Err(self.unexpected("`,` or `}`"));
            }
        }
        Ok(ExprKind::Match(Box::new(value), arms))
    }

    fn trick(&mut self) -> Result<ExprKind<'a>, Error> {
        let pattern = self.pattern()?;
        self.expect("=")?;
        let value = Box::new(self.expr()?);
        self.expect("in")?;
        let (sets, body) = (Box::new(self.expr()?), Box::new(self.block()?));
        Ok(ExprKind::Trick { pattern, value, sets, body, otherwise: self.otherwise()? })
    }

    fn pattern(&mut self) -> Result<Pattern<'a>, Error> {
        let start = self.span();
        let part = |parser: &mut Self| parser.nested(Self::pattern);
        let kind = match *self.peek() {
            Token::Int(_) | Token::Sign("-") | Token::Word("true" | "false") => {
                PatternKind::Int(self.literal()?)
            }
            Token::Word(word) if is_constructor(word) => {
                self.at += 1;
                PatternKind::Construct(word, self.fields(part)?)
            }
            Token::Word(_) => PatternKind::Name(self.name()?.text),
            Token::Sign("[") => {
                self.at += 1;
                let mut rest = None;
                let parts = self.separated("]", |parser| {
                    if rest.is_some() {
                        return Err(parser.unexpected("`]` after the rest of the list"));
                    }
                    if !parser.eat("..") {
                        return part(parser).map(Some);
                    }
                    rest = Some(parser.name()?.text);
                    Ok(None)
                })?;
                PatternKind::List(parts.into_iter().flatten().collect(), rest)
            }
            _ => return Err(self.unexpected("a pattern")),
        };
        Ok(Pattern { kind, span: self.since(start) })
    }
}
