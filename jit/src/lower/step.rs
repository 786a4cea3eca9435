//! Lowers the steps of a block, with their bounds checks.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder};
use cranelift_entity::EntityRef;
use lrmix_specializer::Operator;
use lrmix_specializer::residual::{Operand, Step, Table};
use lrmix_specializer::tape::{TapeId, Width};

use super::stores::Stores;
use super::{Exit, FLAGS, Head, Lowering, Path, Pending, invalid};
use crate::Error;
use crate::context::Field;

const ANY: (i64, i64) = (i64::MIN, i64::MAX);

impl<'a> Lowering<'a> {
    /// Lowers `steps`, and says whether machine code goes on after them.
    pub(super) fn steps(&mut self, steps: &'a [Step], path: &mut Path) -> Result<bool, Error> {
        let mut stores = Stores::default();
        for step in steps {
            if let Some(tape) = step.tape()
                && let Head { address: None, loaded: None, .. } = path.heads[tape.index()]
            {
                path.heads[tape.index()].loaded = Some(self.field(tape, Field::Head));
            }
            match *step {
                Step::Unfolded(_) => continue,
                Step::Move { tape, by } => path.heads[tape.index()].moved += i64::from(by),
                Step::Checkpoint(ref checkpoint) => {
                    self.checkpoints.push(Pending { checkpoint, path: path.clone(), block: None });
                    (path.checkpoint, path.is_noted) = (Some(self.checkpoints.len() - 1), false);
                }
                Step::Write { tape, offset, value } => {
                    let cell = self.check(path, tape, offset)?;
                    match value {
                        Operand::Const(constant) => stores.add(tape, cell, constant.value),
                        Operand::Var(var) => {
                            stores.cancel(tape, cell);
                            let (address, offset) = self.place(path, tape, cell)?;
                            self.store(
                                self.tapes[tape].width,
                                path.variable(var).0,
                                address,
                                offset,
                            );
                        }
                    }
                }
                Step::Compute { to, operator, operands } => {
                    let value = self.compute(path, operator, operands);
                    let bounds = match (operator, operands[1].as_const()) {
                        (Operator::And, Some(mask)) if mask >= 0 => (0, mask),
                        _ if self.flag(value).is_some() => (0, 1),
                        _ => ANY,
                    };
                    path.assign(to, value, bounds);
                }
                Step::Tell { to, tape, offset } => {
                    let position = self.position(path, tape, offset);
                    path.assign(to, position, ANY);
                }
                Step::Lookup { to, ref table, index } => {
                    let value = self.lookup(table, path.variable(index));
                    path.assign(to, value, ANY);
                }
                _ => {
                    // What follows may read a tape or leave, so earlier writes must be done.
                    self.flush(path, &mut stores)?;
                    if !self.access(step, path)? {
                        return Ok(false);
                    }
                }
            }
        }
        self.flush(path, &mut stores)?;
        Ok(true)
    }

    fn access(&mut self, step: &Step, path: &mut Path) -> Result<bool, Error> {
        match *step {
            Step::Read { to, tape, offset } => {
                let (cell, width) = (self.check(path, tape, offset)?, self.tapes[tape].width);
                let (address, offset) = self.place(path, tape, cell)?;
                path.assign(to, self.load(width, address, offset), width.bounds());
            }
            Step::Load { to, tape, position } => {
                let (address, width) =
                    (self.absolute(path, tape, position, None)?, self.tapes[tape].width);
                path.assign(to, self.load(width, address, 0), width.bounds());
            }
            Step::Store { tape, position, value } => {
                let (address, value) =
                    (self.absolute(path, tape, position, None)?, self.operand(path, value));
                self.store(self.tapes[tape].width, value, address, 0);
            }
            Step::Find { to, tape, from, offset, ref otherwise, ref dictionary } => {
                let (outside, from) = (self.leave(path)?, self.operand(path, from));
                let head = path.heads[tape.index()];
                let cell = head.moved + i64::from(offset);
                let end = (self.address(path, tape, cell), head.highest >= Some(cell - 1));
                let word = self.word_at(tape, from, end, outside);
                path.assign(to, self.find(word, dictionary, otherwise.value), ANY);
            }
            Step::Seek { tape, position } => {
                // Going forwards on a work tape would use room that the fuel has not counted.
                let last = if self.tapes[tape].is_input() {
                    self.field(tape, Field::Len)
                } else {
                    self.position(path, tape, 0)
                };
                let address = self.absolute(path, tape, position, Some(last))?;
                path.heads[tape.index()] = Head { address: Some(address), ..Head::default() };
            }
            Step::Skip { tape, ref set } if self.target.has_vectors => {
                let head = path.heads[tape.index()];
                if head.moved >= head.not_below {
                    let start = self.address(path, tape, head.moved);
                    let address = Some(self.skip(tape, start, set, &mut path.fuel));
                    path.heads[tape.index()] = Head { address, ..Head::default() };
                }
            }
            Step::Call { .. } | Step::Yield(_) => {
                let leave = self.leave(path)?;
                self.builder.ins().jump(leave, &[]);
                return Ok(false);
            }
            _ => {}
        }
        Ok(true)
    }

    fn shift_of(&self, tape: TapeId) -> i64 {
        self.tapes[tape].width.bytes().trailing_zeros().into()
    }

    fn base(&mut self, path: &Path, tape: TapeId) -> ir::Value {
        let head = path.heads[tape.index()];
        head.address.or(head.loaded).unwrap_or_else(|| self.field(tape, Field::Head))
    }

    /// The address of `cell`, which counts from the address that the path has for `tape`.
    pub(super) fn address(&mut self, path: &Path, tape: TapeId, cell: i64) -> ir::Value {
        let (base, bytes) = (self.base(path, tape), cell << self.shift_of(tape));
        if cell == 0 { base } else { self.builder.ins().iadd_imm_s(base, bytes) }
    }

    /// The same address, as a base and an offset.
    pub(super) fn place(
        &mut self,
        path: &Path,
        tape: TapeId,
        cell: i64,
    ) -> Result<(ir::Value, i32), Error> {
        let offset = i32::try_from(cell << self.shift_of(tape))
            .map_err(|_| invalid("an offset is too large"))?;
        Ok((self.base(path, tape), offset))
    }

    fn position(&mut self, path: &Path, tape: TapeId, offset: i32) -> ir::Value {
        let (address, shift) = (
            self.address(path, tape, path.heads[tape.index()].moved + i64::from(offset)),
            self.shift_of(tape),
        );
        let zero = self.field(tape, Field::Zero);
        let bytes = self.builder.ins().isub(address, zero);
        if shift == 0 { bytes } else { self.builder.ins().sshr_imm_u(bytes, shift) }
    }

    /// Checks the cell at `offset` from the head, unless an earlier check covers it, and gives its
    /// distance from the path's address.
    fn check(&mut self, path: &mut Path, tape: TapeId, offset: i32) -> Result<i64, Error> {
        let head = path.heads[tape.index()];
        let (cell, is_input) = (head.moved + i64::from(offset), self.tapes[tape].is_input());
        if cell < head.not_below {
            let failure =
                if is_input { self.leave(path)? } else { self.fault(Exit::OutOfBounds(tape)) };
            let (address, start) = (self.address(path, tape, cell), self.field(tape, Field::Start));
            let is_outside = self.builder.ins().icmp(IntCC::SignedLessThan, address, start);
            self.bail_if(is_outside, failure, &[]);
            path.heads[tape.index()].not_below = cell;
        }
        // An input's head may be past its end, so even a cell behind the head needs this check.
        if is_input && head.highest < Some(cell) {
            let (failure, address, end) =
                (self.leave(path)?, self.address(path, tape, cell), self.field(tape, Field::End));
            let is_outside = self.builder.ins().icmp(IntCC::SignedGreaterThanOrEqual, address, end);
            self.bail_if(is_outside, failure, &[]);
            path.heads[tape.index()].highest = Some(cell);
        }
        Ok(cell)
    }

    /// The address of `position`. It leaves unless that is a cell, or at most `last` cells from the first.
    fn absolute(
        &mut self,
        path: &mut Path,
        tape: TapeId,
        position: Operand,
        last: Option<ir::Value>,
    ) -> Result<ir::Value, Error> {
        let (failure, mut index) = (self.leave(path)?, self.operand(path, position));
        // A work tape is whole, so its first cell is at 0.
        if self.tapes[tape].is_input() {
            let origin = self.field(tape, Field::Origin);
            index = self.builder.ins().isub(index, origin);
        }
        let is_outside = match last {
            Some(last) => {
                let (negative, beyond) = (
                    self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, index, 0),
                    self.builder.ins().icmp(IntCC::SignedGreaterThan, index, last),
                );
                self.builder.ins().bor(negative, beyond)
            }
            None => {
                let len = self.field(tape, Field::Len);
                self.builder.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, index, len)
            }
        };
        self.bail_if(is_outside, failure, &[]);
        let (start, shift) = (self.field(tape, Field::Start), self.shift_of(tape));
        let bytes = self.builder.ins().ishl_imm_u(index, shift);
        Ok(self.builder.ins().iadd(start, bytes))
    }

    pub(super) fn load(&mut self, width: Width, address: ir::Value, offset: i32) -> ir::Value {
        match width {
            Width::U8 => self.builder.ins().uload8(I64, FLAGS, address, offset),
            Width::U16 => self.builder.ins().uload16(I64, FLAGS, address, offset),
            Width::U32 => self.builder.ins().uload32(FLAGS, address, offset),
            Width::I64 => self.builder.ins().load(I64, FLAGS, address, offset),
        }
    }

    fn store(&mut self, width: Width, value: ir::Value, address: ir::Value, offset: i32) {
        match width {
            Width::U8 => self.builder.ins().istore8(FLAGS, value, address, offset),
            Width::U16 => self.builder.ins().istore16(FLAGS, value, address, offset),
            Width::U32 => self.builder.ins().istore32(FLAGS, value, address, offset),
            Width::I64 => self.builder.ins().store(FLAGS, value, address, offset),
        };
    }

    /// The entry at `index` of a table of `entries`. The index must be in bounds.
    pub(super) fn entry(&mut self, entries: &[i64], index: ir::Value) -> ir::Value {
        let bits = entries.iter().fold(0, |bits, entry| bits | entry);
        let fits = |width: &Width| bits & width.mask() == bits;
        let width =
            [Width::U8, Width::U16, Width::U32].into_iter().find(fits).unwrap_or(Width::I64);
        let table = self.table(self.bytes(width, entries.iter().copied()).into());
        let bytes = if width == Width::U8 {
            index
        } else {
            self.builder.ins().ishl_imm_u(index, i64::from(width.bytes().trailing_zeros()))
        };
        let address = self.builder.ins().iadd(table, bytes);
        self.load(width, address, 0)
    }

    fn lookup(
        &mut self,
        table: &Table,
        (index, (low, high)): (ir::Value, (i64, i64)),
    ) -> ir::Value {
        let index = self.builder.ins().iadd_imm_s(index, table.first.wrapping_neg());
        if low < table.first || high.abs_diff(table.first) >= table.entries.len() as u64 {
            let failure = self.fault(Exit::outside_table());
            let is_outside = self.builder.ins().icmp_imm_u(
                IntCC::UnsignedGreaterThanOrEqual,
                index,
                table.entries.len() as i64,
            );
            self.bail_if(is_outside, failure, &[]);
        }
        self.entry(&table.entries.iter().map(|entry| entry.value).collect::<Vec<_>>(), index)
    }

    fn compute(&mut self, path: &Path, operator: Operator, operands: [Operand; 2]) -> ir::Value {
        let [a, b] = operands.map(|operand| self.operand(path, operand));
        let builder = self.builder.ins();
        let condition = match operator {
            Operator::Add => return builder.iadd(a, b),
            Operator::Subtract => return builder.isub(a, b),
            Operator::Multiply => return builder.imul(a, b),
            Operator::MultiplyHigh => return builder.smulhi(a, b),
            Operator::And => return builder.band(a, b),
            Operator::Or => return builder.bor(a, b),
            Operator::Xor => return builder.bxor(a, b),
            Operator::ShiftLeft => return builder.ishl(a, b),
            Operator::ShiftRight => return builder.sshr(a, b),
            Operator::Divide | Operator::Remainder => return self.divide(operator, a, b),
            Operator::Equal => IntCC::Equal,
            Operator::NotEqual => IntCC::NotEqual,
            Operator::Less => IntCC::SignedLessThan,
            Operator::LessOrEqual => IntCC::SignedLessThanOrEqual,
            Operator::Greater => IntCC::SignedGreaterThan,
            Operator::GreaterOrEqual => IntCC::SignedGreaterThanOrEqual,
        };
        let holds = builder.icmp(condition, a, b);
        self.builder.ins().uextend(I64, holds)
    }

    /// The comparison whose result `value` is, so that a branch can use the processor's flags.
    pub(super) fn flag(&self, value: ir::Value) -> Option<ir::Value> {
        let dfg = &self.builder.func.dfg;
        let source = |value| Some(dfg.insts[dfg.value_def(value).inst()?]);
        let ir::InstructionData::Unary { opcode: ir::Opcode::Uextend, arg } = source(value)? else {
            return None;
        };
        (source(arg)?.opcode() == ir::Opcode::Icmp).then_some(arg)
    }

    /// The processor would trap on a divisor of 0, and on -1 with the least dividend.
    fn divide(&mut self, operator: Operator, a: ir::Value, b: ir::Value) -> ir::Value {
        if let Err(error) = operator.apply(1, 0) {
            let (failure, is_zero) =
                (self.fault(Exit::Fault(error)), self.builder.ins().icmp_imm_s(IntCC::Equal, b, 0));
            self.bail_if(is_zero, failure, &[]);
        }
        let (is_minus_one, one) =
            (self.builder.ins().icmp_imm_s(IntCC::Equal, b, -1), self.constant(1));
        let divisor = self.builder.ins().select(is_minus_one, one, b);
        if operator == Operator::Remainder {
            return self.builder.ins().srem(a, divisor);
        }
        let (quotient, negated) = (self.builder.ins().sdiv(a, divisor), self.builder.ins().ineg(a));
        self.builder.ins().select(is_minus_one, negated, quotient)
    }
}
