//! Turns expressions and statements into instructions.

use cranelift_entity::EntityRef;

use super::code::{Argument, Builtin, Callee, Effect, Instruction, Slot};
use super::lower::{Destination, Global, Lowering, arity_message};
use crate::error::{Error, Span};
use crate::operator::Operator;
use crate::syntax::ast::{Annotation, Expr, ExprKind, Statement};
use crate::tape::TapeId;
use crate::value::{Head, Value};

/// The function that stands for `operator` in an overloaded source.
fn overload(operator: Operator) -> Option<&'static str> {
    Some(match operator {
        Operator::Add => "add",
        Operator::Subtract => "subtract",
        Operator::Multiply => "multiply",
        Operator::Divide => "divide",
        Operator::Remainder => "remainder",
        _ => return None,
    })
}

impl<'a> Lowering<'a> {
    /// Lowers `expr` and leaves the scope and the slots as they were.
    pub(super) fn expr_to(&mut self, expr: &Expr<'a>, target: Destination) -> Result<(), Error> {
        let (scope, depth, span) = (self.body.scope.len(), self.body.depth, expr.span);
        let mut exits = Vec::new();
        let mut finish_branch = |lowering: &mut Self, body: &Expr<'a>| {
            lowering.expr_to(body, target)?;
            if target != Destination::Return {
                exits.push(lowering.emit(Instruction::Jump(lowering.here()), span));
            }
            lowering.body.scope.truncate(scope);
            Ok::<(), Error>(())
        };
        match &expr.kind {
            ExprKind::Block(statements, result) => {
                statements.iter().try_for_each(|statement| self.statement(statement))?;
                self.expr_to(result, target)?;
            }
            ExprKind::If(condition, then, otherwise) => {
                let instruction = Instruction::Branch {
                    condition: self.value(condition)?,
                    otherwise: self.here(),
                };
                let branch = self.emit(instruction, condition.span);
                self.body.depth = depth;
                if target == Destination::Nowhere && matches!(otherwise.kind, ExprKind::Int(_)) {
                    self.expr_to(then, target)?;
                } else {
                    finish_branch(self, then)?;
                }
                self.patch([branch]);
                self.expr_to(otherwise, target)?;
            }
            ExprKind::Match(scrutinee, arms) => {
                let value = self.value(scrutinee)?;
                let depth = self.body.depth;
                for (pattern, body) in arms {
                    let mut failures = Vec::new();
                    self.pattern(pattern, value, &mut failures);
                    finish_branch(self, body)?;
                    self.body.depth = depth;
                    self.patch(failures);
                }
                self.emit(Instruction::NoMatch(value), scrutinee.span);
            }
            ExprKind::Trick { pattern, value, sets, body, otherwise } => {
                let (head, value, sets, trick) = (
                    pattern.span.to(sets.span),
                    self.value(value)?,
                    self.value(sets)?,
                    self.here(),
                );
                let member = self.define(depth, head, |to| Instruction::Trick {
                    to,
                    value,
                    sets,
                    otherwise: None,
                });
                self.bind(pattern, member);
                finish_branch(self, body)?;
                if let Some(otherwise) = otherwise {
                    self.body.depth = depth;
                    self.patch([trick]);
                    self.expr_to(otherwise, target)?;
                }
            }
            _ => {
                let from = self.operation(expr, target == Destination::Return)?;
                match target {
                    Destination::Return => _ = self.emit(Instruction::Return(from), span),
                    Destination::Slot(to) if from != Argument::Slot(to) => {
                        _ = self.emit(Instruction::Copy { to, from }, span)
                    }
                    _ => {}
                }
            }
        }
        self.patch(exits);
        self.body.scope.truncate(scope);
        self.body.depth = depth;
        Ok(())
    }

    fn statement(&mut self, statement: &Statement<'a>) -> Result<(), Error> {
        let depth = self.body.depth;
        match statement {
            Statement::Let(pattern, value) => {
                let value = self.value(value)?;
                self.bind(pattern, value);
                return Ok(());
            }
            Statement::Expr(expr) => self.expr_to(expr, Destination::Nowhere)?,
            Statement::Assign(place, value) => {
                let (tape, offset) = self.place(place)?;
                let arguments = [offset, self.value(value)?];
                self.effect(depth, place.span, Effect::Write(tape), arguments.into())?;
            }
            Statement::Update(place, operator, amount) => {
                let span = place.span.to(amount.span);
                let amount = self.value(amount)?;
                if let Some(Global::Tape(tape)) = self.global(place) {
                    let distance = match operator {
                        Operator::Add => amount,
                        _ => self.negate(depth, span, amount),
                    };
                    self.effect(depth, span, Effect::Move(tape), [distance].into())?;
                } else {
                    let (tape, offset) = self.place(place)?;
                    let top = self.body.depth;
                    let old = self.effect(top, span, Effect::Read(tape), [offset].into())?;
                    let new = self.binary(top, span, *operator, [old, amount]);
                    self.effect(depth, span, Effect::Write(tape), [offset, new].into())?;
                }
            }
        }
        self.body.depth = depth;
        Ok(())
    }

    /// The item that `name` stands for where `span` is.
    pub(super) fn named(&self, name: &'a str, span: Span) -> Option<Global> {
        let private =
            self.sources[span.source].is_private().then(|| self.globals.get(&(name, true)));
        private.flatten().or_else(|| self.globals.get(&(name, false))).copied()
    }

    /// The meaning of `expr`, if it is a top-level name.
    fn global(&self, expr: &Expr<'a>) -> Option<Global> {
        match expr.kind {
            ExprKind::Name(name) if self.local(name).is_none() => self.named(name, expr.span),
            _ => None,
        }
    }

    /// The tape and the offset that `expr` names.
    fn place(&mut self, expr: &Expr<'a>) -> Result<(TapeId, Argument), Error> {
        if let ExprKind::Index(tape, offset) = &expr.kind
            && let Some(Global::Tape(tape)) = self.global(tape)
        {
            return Ok((tape, self.value(offset)?));
        }
        match self.global(expr) {
            Some(Global::Cell(cell)) => Ok((cell, self.constant(0))),
            _ => Err(self.error(
                expr.span,
                "only a `cell`, or a tape's cell such as `stack[0]`, can be assigned",
            )),
        }
    }

    fn effect(
        &mut self,
        depth: usize,
        span: Span,
        effect: Effect,
        arguments: Box<[Argument]>,
    ) -> Result<Argument, Error> {
        match effect {
            Effect::Write(tape) | Effect::Store(tape) if self.tapes[tape].is_input() => {
                return Err(self.error(
                    span,
                    format!("`{}` is an input, so it cannot be written", self.tapes[tape].name),
                ));
            }
            Effect::Find(tape) if !self.tapes[tape].is_byte_input() => {
                return Err(self.error(span, "`find` needs an input of `u8`"));
            }
            Effect::Read(tape) => self.tapes[tape].is_read = true,
            Effect::Seek(tape) | Effect::Load(tape) | Effect::Store(tape) => {
                self.tapes[tape].is_random_access = true
            }
            _ => {}
        }
        Ok(self.define(depth, span, |to| Instruction::Effect { to, effect, arguments }))
    }

    fn binary(
        &mut self,
        depth: usize,
        span: Span,
        operator: Operator,
        operands: [Argument; 2],
    ) -> Argument {
        self.define(depth, span, |to| Instruction::Binary { to, operator, operands })
    }

    fn negate(&mut self, depth: usize, span: Span, value: Argument) -> Argument {
        let zero = self.constant(0);
        self.binary(depth, span, Operator::Subtract, [zero, value])
    }

    fn value(&mut self, expr: &Expr<'a>) -> Result<Argument, Error> {
        self.operation(expr, false)
    }

    fn values<'e>(
        &mut self,
        exprs: impl IntoIterator<Item = &'e Expr<'a>>,
    ) -> Result<Box<[Argument]>, Error>
    where
        'a: 'e,
    {
        exprs.into_iter().map(|expr| self.value(expr)).collect()
    }

    /// Lowers `expr`, using at most one more slot for its value.
    fn operation(&mut self, expr: &Expr<'a>, is_tail: bool) -> Result<Argument, Error> {
        let (depth, span) = (self.body.depth, expr.span);
        let is_overloaded = self.sources[span.source].is_overloaded();
        Ok(match &expr.kind {
            ExprKind::Int(value) => self.constant(*value),
            ExprKind::Text(text) => self.constant(text.as_str()),
            ExprKind::Name(name) => self.name(name, span)?,
            ExprKind::List(items) => self.make(span, Head::List, items)?,
            ExprKind::Construct(name, items) => {
                let head = self.tag(name);
                self.make(span, head, items)?
            }
            ExprKind::Negate(inner) => match inner.kind {
                ExprKind::Int(value) => self.constant(value.wrapping_neg()),
                _ if is_overloaded => self.call_named("negate", span, &[inner], is_tail)?,
                _ => {
                    let value = self.value(inner)?;
                    self.negate(depth, span, value)
                }
            },
            ExprKind::Binary(operator, left, right) => {
                match overload(*operator).filter(|_| is_overloaded) {
                    Some(name) => self.call_named(name, span, &[left, right], is_tail)?,
                    None => {
                        let operands = [self.value(left)?, self.value(right)?];
                        self.binary(depth, span, *operator, operands)
                    }
                }
            }
            ExprKind::Index(list, index) => match self.global(list) {
                Some(Global::Tape(tape)) => {
                    let offset = self.value(index)?;
                    self.effect(depth, span, Effect::Read(tape), [offset].into())?
                }
                _ => {
                    let arguments = self.values([&**list, index])?;
                    self.define(depth, span, |to| Instruction::Builtin {
                        to,
                        builtin: Builtin::Index,
                        arguments,
                    })
                }
            },
            ExprKind::Annotated(Annotation::Static, inner) => {
                let value = self.value(inner)?;
                self.emit(Instruction::ExpectStatic(value), inner.span);
                value
            }
            ExprKind::Annotated(Annotation::Dynamic, inner) => {
                let value = self.value(inner)?;
                self.effect(depth, span, Effect::Dynamic, [value].into())?
            }
            ExprKind::Collapse { function, domain } => {
                let arguments =
                    self.values(std::iter::once(&**function).chain(domain.as_deref()))?;
                self.effect(depth, span, Effect::Collapse, arguments)?
            }
            ExprKind::Lambda(parameters, body) => self.closure(span, false, parameters, body)?,
            ExprKind::Memo(body) => {
                let closure = self.closure(span, true, &[], body)?;
                self.call(depth, span, Callee::Value(closure), Box::new([]), is_tail)
            }
            ExprKind::Call(callee, arguments) => match callee.kind {
                ExprKind::Name(name) if self.local(name).is_none() => {
                    self.call_named(name, span, &arguments.iter().collect::<Vec<_>>(), is_tail)?
                }
                _ => {
                    let (callee, arguments) = (self.value(callee)?, self.values(arguments)?);
                    self.call(depth, span, Callee::Value(callee), arguments, is_tail)
                }
            },
            ExprKind::Block(..)
            | ExprKind::If(..)
            | ExprKind::Match(..)
            | ExprKind::Trick { .. } => {
                self.expr_to(expr, Destination::Slot(Slot::new(depth)))?;
                self.body.depth = depth + 1;
                Argument::Slot(Slot::new(depth))
            }
        })
    }

    fn name(&mut self, name: &str, span: Span) -> Result<Argument, Error> {
        if let Some(local) = self.local(name) {
            return Ok(local);
        }
        match self.named(name, span) {
            Some(Global::Parameter(constant)) => Ok(Argument::Constant(constant)),
            Some(Global::Function { id, .. }) => {
                Ok(self.constant(Value::data(Head::Closure(id), Box::new([]))))
            }
            Some(Global::Cell(cell)) => {
                let offset = self.constant(0);
                self.effect(self.body.depth, span, Effect::Read(cell), [offset].into())
            }
            Some(Global::Tape(_)) => Err(self.error(
                span,
                format!("the tape `{name}` is not a value: write `{name}[0]` or `tell({name})`"),
            )),
            Some(Global::Primitive { .. }) => {
                Err(self.error(span, format!("the primitive `{name}` can only be called")))
            }
            None => Err(self.error(span, format!("`{name}` is not defined"))),
        }
    }

    fn make(&mut self, span: Span, head: Head, items: &[Expr<'a>]) -> Result<Argument, Error> {
        let (depth, is_literal) =
            (self.body.depth, items.iter().all(|item| matches!(item.kind, ExprKind::Int(_))));
        if is_literal {
            let values = items.iter().filter_map(|item| {
                if let ExprKind::Int(value) = item.kind { Some(value.into()) } else { None }
            });
            return Ok(self.constant(Value::data(head, values.collect())));
        }
        let items = self.values(items)?;
        Ok(self.define(depth, span, |to| Instruction::Make { to, head, items }))
    }

    fn call(
        &mut self,
        depth: usize,
        span: Span,
        callee: Callee,
        arguments: Box<[Argument]>,
        is_tail: bool,
    ) -> Argument {
        self.define(depth, span, |to| Instruction::Call {
            to: (!is_tail).then_some(to),
            callee,
            arguments,
        })
    }

    /// A call to a top-level or built-in name.
    fn call_named(
        &mut self,
        name: &str,
        span: Span,
        exprs: &[&Expr<'a>],
        is_tail: bool,
    ) -> Result<Argument, Error> {
        let depth = self.body.depth;
        let takes = |lowering: &mut Self, arity: usize, skipped: usize| {
            if exprs.len() != arity {
                return Err(lowering.error(span, arity_message(name, arity, exprs.len())));
            }
            lowering.values(exprs[skipped..].iter().copied())
        };
        let builtin = |lowering: &mut Self, builtin, arity| {
            let arguments = takes(lowering, arity, 0)?;
            Ok(lowering.define(depth, span, |to| Instruction::Builtin { to, builtin, arguments }))
        };
        let on_tape = |lowering: &mut Self, effect: fn(TapeId) -> Effect, arity| {
            let arguments = takes(lowering, arity, 1)?;
            match lowering.global(exprs[0]) {
                Some(Global::Tape(tape)) => lowering.effect(depth, span, effect(tape), arguments),
                _ => Err(lowering.error(
                    exprs[0].span,
                    format!("the first argument of `{name}` must be a tape"),
                )),
            }
        };
        match (self.named(name, span), name) {
            (Some(Global::Function { id, arity }), _) => {
                let arguments = takes(self, arity, 0)?;
                Ok(self.call(depth, span, Callee::Named(id), arguments, is_tail))
            }
            (Some(Global::Primitive { id, arity, is_dynamic }), _) => {
                let arguments = takes(self, arity, 0)?;
                if is_dynamic {
                    return self.effect(depth, span, Effect::Call(id), arguments);
                }
                Ok(self.define(depth, span, |to| Instruction::Primitive {
                    to,
                    primitive: id,
                    arguments,
                }))
            }
            (None, "len") => builtin(self, Builtin::Len, 1),
            (None, "append") => builtin(self, Builtin::Append, 2),
            (None, "range") => builtin(self, Builtin::Range, 2),
            (None, "error") => builtin(self, Builtin::Error, 1),
            (None, "tell") => on_tape(self, Effect::Tell, 1),
            (None, "seek") => on_tape(self, Effect::Seek, 2),
            (None, "load") => on_tape(self, Effect::Load, 2),
            (None, "store") => on_tape(self, Effect::Store, 3),
            (None, "find") => on_tape(self, Effect::Find, 4),
            (None, "multiply_high") => {
                let operands = takes(self, 2, 0)?;
                Ok(self.binary(depth, span, Operator::MultiplyHigh, [operands[0], operands[1]]))
            }
            (None, "halt" | "yield") => {
                let arguments = takes(self, exprs.len(), 0)?;
                self.effect(
                    depth,
                    span,
                    if name == "halt" { Effect::Halt } else { Effect::Yield },
                    arguments,
                )
            }
            _ => {
                let (callee, arguments) = (self.name(name, span)?, takes(self, exprs.len(), 0)?);
                Ok(self.call(depth, span, Callee::Value(callee), arguments, is_tail))
            }
        }
    }
}
