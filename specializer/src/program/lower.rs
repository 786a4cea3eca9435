//! Turns functions into instructions: scopes, slots, captured values and patterns.

use std::sync::Arc;

use cranelift_entity::{EntityRef, PrimaryMap};
use rustc_hash::FxHashMap;

use super::code::{Argument, ConstantId, Effect, Function, Instruction, Pc, PrimitiveId, Slot};
use crate::error::{Error, ErrorKind, Source, SourceId, Span};
use crate::ids::{FunctionId, Tag};
use crate::operator::Operator;
use crate::syntax::ast::{Annotation, Expr, ExprKind, Parameter, Pattern, PatternKind, Statement};
use crate::tape::{Declaration, TapeId};
use crate::value::{Head, Value};

/// The meaning of a top-level name.
#[derive(Clone, Copy)]
pub enum Global {
    Parameter(ConstantId),
    Primitive { id: PrimitiveId, arity: usize, is_dynamic: bool },
    Tape(TapeId),
    Cell(TapeId),
    Function { id: FunctionId, arity: usize },
}

/// Where an expression's value goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Destination {
    Return,
    Slot(Slot),
    Nowhere,
}

/// The function being lowered.
#[derive(Default)]
pub struct Body<'a> {
    name: String,
    code: Vec<Instruction>,
    spans: Vec<Span>,
    pub scope: Vec<(&'a str, Argument)>,
    /// The number of slots in use.
    pub depth: usize,
}

pub struct Lowering<'a> {
    pub sources: &'a PrimaryMap<SourceId, Arc<Source>>,
    /// By their names, and by whether their sources are private.
    pub globals: FxHashMap<(&'a str, bool), Global>,
    pub functions: PrimaryMap<FunctionId, Option<Function>>,
    pub constants: PrimaryMap<ConstantId, Value>,
    pub tags: PrimaryMap<Tag, String>,
    pub tapes: PrimaryMap<TapeId, Declaration>,
    pub body: Body<'a>,
}

pub fn arity_message(name: &str, arity: usize, given: usize) -> String {
    format!("`{name}` takes {arity} argument{}, not {given}", if arity == 1 { "" } else { "s" })
}

impl<'a> Lowering<'a> {
    pub fn new(sources: &'a PrimaryMap<SourceId, Arc<Source>>) -> Self {
        Self {
            sources,
            globals: FxHashMap::default(),
            functions: PrimaryMap::new(),
            constants: PrimaryMap::new(),
            tags: PrimaryMap::new(),
            tapes: PrimaryMap::new(),
            body: Body::default(),
        }
    }

    pub fn error(&self, span: Span, message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Syntax, message).at(span.in_source(&self.sources[span.source]))
    }

    pub fn constant(&mut self, value: impl Into<Value>) -> Argument {
        Argument::Constant(self.constants.push(value.into()))
    }

    pub fn tag(&mut self, name: &str) -> Head {
        let known = self.tags.iter().find(|(_, known)| *known == name).map(|(tag, _)| tag);
        Head::Constructor(known.unwrap_or_else(|| self.tags.push(name.into())))
    }

    pub fn local(&self, name: &str) -> Option<Argument> {
        self.body
            .scope
            .iter()
            .rev()
            .find(|(known, _)| *known == name)
            .map(|&(_, argument)| argument)
    }

    /// The position of the next instruction.
    pub fn here(&self) -> Pc {
        Pc::new(self.body.code.len())
    }

    pub fn emit(&mut self, instruction: Instruction, span: Span) -> Pc {
        let pc = self.here();
        self.body.code.push(instruction);
        self.body.spans.push(span);
        pc
    }

    /// Frees the slots from `depth` on, and emits an instruction that puts its result in the first.
    pub fn define(
        &mut self,
        depth: usize,
        span: Span,
        instruction: impl FnOnce(Slot) -> Instruction,
    ) -> Argument {
        self.emit(instruction(Slot::new(depth)), span);
        self.body.depth = depth + 1;
        Argument::Slot(Slot::new(depth))
    }

    /// Makes the instructions at `jumps` go to the next instruction.
    pub fn patch(&mut self, jumps: impl IntoIterator<Item = Pc>) {
        let here = self.here();
        for jump in jumps {
            match &mut self.body.code[jump.index()] {
                Instruction::Jump(target)
                | Instruction::Branch { otherwise: target, .. }
                | Instruction::Unpack { otherwise: target, .. } => *target = here,
                Instruction::Trick { otherwise, .. } => *otherwise = Some(here),
                _ => unreachable!("only jumps are patched"),
            }
        }
    }

    /// Lowers a function inside the current scope. Also gives the values that it captures.
    pub fn function(
        &mut self,
        name: String,
        span: Span,
        is_memo: bool,
        parameters: &[Parameter<'a>],
        body: &Expr<'a>,
    ) -> Result<(Function, Box<[Argument]>), Error> {
        let mut names: Vec<&str> = parameters.iter().map(|parameter| parameter.name.text).collect();
        let mut captured = Vec::new();
        if !self.body.scope.is_empty() {
            mentions(body, &mut |name| {
                if let Some(argument) = self.local(name).filter(|_| !names.contains(&name)) {
                    names.push(name);
                    captured.push(argument);
                }
            });
        }
        let scope = names
            .iter()
            .enumerate()
            .map(|(slot, &name)| (name, Argument::Slot(Slot::new(slot))))
            .collect();
        let outer = std::mem::replace(
            &mut self.body,
            Body { name, scope, depth: names.len(), ..Body::default() },
        );
        for (slot, parameter) in parameters.iter().enumerate() {
            let (to, value) = (Slot::new(slot), Argument::Slot(Slot::new(slot)));
            let instruction = match parameter.annotation {
                Some(Annotation::Static) => Instruction::ExpectStatic(value),
                Some(Annotation::Dynamic) => Instruction::Effect {
                    to,
                    effect: Effect::Dynamic,
                    arguments: Box::new([value]),
                },
                None => continue,
            };
            self.emit(instruction, parameter.name.span);
        }
        let start = self.here();
        self.expr_to(body, Destination::Return)?;
        let Body { name, code, spans, .. } = std::mem::replace(&mut self.body, outer);
        let slot_names = names.into_iter().map(String::from).collect();
        Ok((
            Function {
                name,
                slot_names,
                arity: parameters.len(),
                is_memo,
                is_anonymous: false,
                body: start,
                code,
                spans,
                span,
            },
            captured.into(),
        ))
    }

    /// The closure for a `fn` expression or a `memo` block.
    pub fn closure(
        &mut self,
        span: Span,
        is_memo: bool,
        parameters: &[Parameter<'a>],
        body: &Expr<'a>,
    ) -> Result<Argument, Error> {
        let name = format!("{}.{}", self.body.name, if is_memo { "memo" } else { "fn" });
        let (function, items) = self.function(name, span, is_memo, parameters, body)?;
        let head =
            Head::Closure(self.functions.push(Some(Function { is_anonymous: true, ..function })));
        Ok(self.define(self.body.depth, span, |to| Instruction::Make { to, head, items }))
    }

    /// Matches `value` against `pattern` and binds its names. Adds the jumps taken on failure.
    pub fn pattern(&mut self, pattern: &Pattern<'a>, value: Argument, failures: &mut Vec<Pc>) {
        let (span, depth, unknown) = (pattern.span, self.body.depth, self.here());
        let (head, parts, rest) = match &pattern.kind {
            PatternKind::Name("_") => return,
            PatternKind::Name(name) => return self.body.scope.push((name, value)),
            PatternKind::Int(expected) => {
                let operands = [value, self.constant(*expected)];
                let condition = self.define(depth, span, |to| Instruction::Binary {
                    to,
                    operator: Operator::Equal,
                    operands,
                });
                return failures
                    .push(self.emit(Instruction::Branch { condition, otherwise: unknown }, span));
            }
            PatternKind::List(parts, rest) => (Head::List, parts, *rest),
            PatternKind::Construct(name, parts) => (self.tag(name), parts, None),
        };
        let (to, count) = (Slot::new(depth), parts.len() as u32);
        failures.push(self.emit(
            Instruction::Unpack {
                to,
                from: value,
                head,
                count,
                rest: rest.is_some(),
                otherwise: unknown,
            },
            span,
        ));
        self.body.depth += parts.len() + usize::from(rest.is_some());
        self.body
            .scope
            .extend(rest.map(|name| (name, Argument::Slot(Slot::new(depth + parts.len())))));
        for (index, part) in parts.iter().enumerate() {
            self.pattern(part, Argument::Slot(Slot::new(depth + index)), failures);
        }
    }

    /// Binds a pattern that is expected to match.
    pub fn bind(&mut self, pattern: &Pattern<'a>, value: Argument) {
        let mut failures = Vec::new();
        self.pattern(pattern, value, &mut failures);
        if !failures.is_empty() {
            let matched = self.emit(Instruction::Jump(self.here()), pattern.span);
            self.patch(failures);
            self.emit(Instruction::NoMatch(value), pattern.span);
            self.patch([matched]);
        }
    }
}

/// Calls `visit` with each name that `expr` uses and does not bind itself.
fn mentions<'a>(expr: &Expr<'a>, visit: &mut dyn FnMut(&'a str)) {
    let mut under = |bound: &[&'a str], expr: &Expr<'a>| {
        mentions(expr, &mut |name| {
            if !bound.contains(&name) {
                visit(name);
            }
        });
    };
    match &expr.kind {
        ExprKind::Int(_) | ExprKind::Text(_) => {}
        ExprKind::Name(name) => visit(name),
        ExprKind::List(items) | ExprKind::Construct(_, items) => {
            items.iter().for_each(|item| under(&[], item))
        }
        ExprKind::Call(callee, arguments) => {
            std::iter::once(&**callee).chain(arguments).for_each(|part| under(&[], part))
        }
        ExprKind::Negate(inner) | ExprKind::Annotated(_, inner) | ExprKind::Memo(inner) => {
            under(&[], inner)
        }
        ExprKind::Index(a, b) | ExprKind::Binary(_, a, b) => {
            [a, b].into_iter().for_each(|part| under(&[], part))
        }
        ExprKind::If(a, b, c) => [a, b, c].into_iter().for_each(|part| under(&[], part)),
        ExprKind::Collapse { function, domain } => {
            std::iter::once(function).chain(domain).for_each(|part| under(&[], part))
        }
        ExprKind::Lambda(parameters, body) => {
            under(&parameters.iter().map(|parameter| parameter.name.text).collect::<Vec<_>>(), body)
        }
        ExprKind::Match(value, arms) => {
            under(&[], value);
            arms.iter().for_each(|(pattern, body)| under(&binders(pattern), body));
        }
        ExprKind::Trick { pattern, value, sets, body, otherwise } => {
            [value, sets].into_iter().chain(otherwise).for_each(|part| under(&[], part));
            under(&binders(pattern), body);
        }
        ExprKind::Block(statements, result) => {
            let mut bound = Vec::new();
            for statement in statements {
                match statement {
                    Statement::Let(pattern, value) => {
                        under(&bound, value);
                        bound.extend(binders(pattern));
                    }
                    Statement::Assign(_, value)
                    | Statement::Update(_, _, value)
                    | Statement::Expr(value) => under(&bound, value),
                }
                if let Statement::Assign(place, _) | Statement::Update(place, ..) = statement {
                    under(&bound, place);
                }
            }
            under(&bound, result);
        }
    }
}

fn binders<'a>(pattern: &Pattern<'a>) -> Vec<&'a str> {
    match &pattern.kind {
        PatternKind::Name(name) => vec![name],
        PatternKind::Int(_) => Vec::new(),
        PatternKind::List(parts, rest) => parts.iter().flat_map(binders).chain(*rest).collect(),
        PatternKind::Construct(_, parts) => parts.iter().flat_map(binders).collect(),
    }
}
