//! The syntax tree. Names borrow from the text and are not resolved yet.

use crate::error::Span;
use crate::operator::Operator;
use crate::tape::{Role, Width};

#[derive(Clone, Copy, Debug)]
pub struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
}

#[derive(Debug)]
pub struct Item<'a> {
    pub name: Name<'a>,
    pub kind: ItemKind<'a>,
}

#[derive(Debug)]
pub enum ItemKind<'a> {
    Import,
    Parameter,
    Primitive { arity: usize, is_dynamic: bool },
    Tape { width: Width, role: Role },
    Cell,
    Function { is_memo: bool, parameters: Vec<Parameter<'a>>, body: Expr<'a> },
}

/// What the author expects of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Annotation {
    /// It is an error if the value is not static.
    Static,
    /// The value is made dynamic.
    Dynamic,
}

#[derive(Clone, Copy, Debug)]
pub struct Parameter<'a> {
    pub name: Name<'a>,
    pub annotation: Option<Annotation>,
}

#[derive(Debug)]
pub struct Expr<'a> {
    pub kind: ExprKind<'a>,
    pub span: Span,
}

type Child<'a> = Box<Expr<'a>>;

#[derive(Debug)]
pub enum ExprKind<'a> {
    Int(i64),
    Text(String),
    Name(&'a str),
    List(Vec<Expr<'a>>),
    Construct(&'a str, Vec<Expr<'a>>),
    Call(Child<'a>, Vec<Expr<'a>>),
    Index(Child<'a>, Child<'a>),
    Negate(Child<'a>),
    Binary(Operator, Child<'a>, Child<'a>),
    Annotated(Annotation, Child<'a>),
    If(Child<'a>, Child<'a>, Child<'a>),
    Match(Child<'a>, Vec<(Pattern<'a>, Expr<'a>)>),
    Trick {
        pattern: Pattern<'a>,
        value: Child<'a>,
        sets: Child<'a>,
        body: Child<'a>,
        otherwise: Option<Child<'a>>,
    },
    Block(Vec<Statement<'a>>, Child<'a>),
    Lambda(Vec<Parameter<'a>>, Child<'a>),
    Memo(Child<'a>),
    Collapse {
        function: Child<'a>,
        domain: Option<Child<'a>>,
    },
}

#[derive(Debug)]
pub enum Statement<'a> {
    Let(Pattern<'a>, Expr<'a>),
    Assign(Expr<'a>, Expr<'a>),
    /// `+=` or `-=`, on a tape's head or on a cell.
    Update(Expr<'a>, Operator, Expr<'a>),
    Expr(Expr<'a>),
}

#[derive(Debug)]
pub struct Pattern<'a> {
    pub kind: PatternKind<'a>,
    pub span: Span,
}

#[derive(Debug)]
pub enum PatternKind<'a> {
    Name(&'a str),
    Int(i64),
    List(Vec<Pattern<'a>>, Option<&'a str>),
    Construct(&'a str, Vec<Pattern<'a>>),
}
