//! The templates for the steps of a block, with their bounds checks.

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};
use lrmix_specializer::residual::{Operand, Step, Table, Var};
use lrmix_specializer::tape::{TapeId, Width};
use lrmix_specializer::{IntSet, Operator};

use super::Compiler;
use super::assembler::{RAX, RCX, RDX, Register, Tail, emit, emit_at, field};
use super::path::Path;
use crate::context::Field;
use crate::exit::Exit;

impl<'a> Compiler<'a> {
    /// Compiles `step`, and says whether machine code goes on after it.
    pub(super) fn step(&mut self, step: &'a Step, path: &mut Path<'a>) -> bool {
        match *step {
            Step::Read { to, tape, offset } => {
                let cell = self.cell(tape, offset, path);
                self.read(to, self.tapes[tape].width, cell);
            }
            Step::Write { tape, offset, value } => {
                let cell = self.cell(tape, offset, path);
                self.write(self.tapes[tape].width, cell, value);
            }
            Step::Move { tape, by } => {
                let (head, bytes) = (self.code.head(tape), self.bytes(tape, by));
                match i8::try_from(bytes) {
                    Ok(near) => emit!(self.code; add Rq(head), BYTE near),
                    Err(_) => emit!(self.code; add Rq(head), bytes),
                }
                self.code.set_head(tape, head);
                path.moved(tape, Some(by));
            }
            Step::Tell { to, tape, offset } => {
                let register = self.code.destination(to);
                self.position(register, tape, offset);
                self.code.assign(to, register);
            }
            Step::Seek { tape, position } => {
                let outside = path.leave(&mut self.code);
                self.check_head(tape, path, outside);
                self.seek(tape, position, outside);
                path.moved(tape, None);
            }
            Step::Load { to, tape, position } => {
                let outside = path.leave(&mut self.code);
                let cell = self.absolute(tape, position, outside);
                self.read(to, self.tapes[tape].width, cell);
            }
            Step::Store { tape, position, value } => {
                let outside = path.leave(&mut self.code);
                let cell = self.absolute(tape, position, outside);
                self.write(self.tapes[tape].width, cell, value);
            }
            Step::Find { to, tape, from, offset, ref otherwise, ref dictionary } => {
                let outside = path.leave(&mut self.code);
                self.find(tape, from, offset, dictionary, otherwise.value, outside);
                self.code.assign(to, RAX);
            }
            Step::Compute { to, operator, operands } => {
                let result = self.compute(operator, operands);
                self.code.assign(to, result);
            }
            Step::Lookup { to, ref table, index } => self.lookup(to, table, index),
            Step::Skip { tape, ref set } => self.skip_on(path, tape, set),
            Step::Checkpoint(ref checkpoint) => path.set_checkpoint(Some(checkpoint)),
            Step::Unfolded(_) => {}
            Step::Call { .. } | Step::Yield(_) => {
                let place = path.leave(&mut self.code);
                self.code.jump(place);
                return false;
            }
        }
        true
    }

    /// Skips over `set`, unless the head may be before its tape. A skip may always stop early.
    pub(super) fn skip_on(&mut self, path: &mut Path<'a>, tape: TapeId, set: &IntSet) {
        if path.checked(tape).floor <= 0 {
            self.skip(tape, set);
            path.moved(tape, None);
        }
    }

    /// Goes `outside` if the head is before its tape, where only the interpreter can have it.
    pub(super) fn check_head(&mut self, tape: TapeId, path: &mut Path<'a>, outside: DynamicLabel) {
        if path.checked(tape).floor > 0 {
            let head = self.code.head(tape);
            emit_at!(self.code; (cmp Rq(head),) field(tape, Field::Start), ());
            emit!(self.code; jl =>outside);
            path.checked(tape).floor = 0;
        }
    }

    fn lookup(&mut self, to: Var, table: &Table, index: Var) {
        let entries = table.entries.iter().flat_map(|entry| entry.value.to_le_bytes());
        let place = self.code.tail(Tail::Bytes(entries.collect()));
        let (outside, value) =
            (self.code.exit(Exit::outside_table()), self.code.value(Operand::Var(index), RDX));
        let last = table.first + (table.entries.len() as i64 - 1);
        let index = self.code.index(value, table.first, last, false, outside);
        emit!(self.code; lea rcx, [=>place]; mov rax, [rcx + Rq(index) * 8]);
        self.code.assign(to, RAX);
    }

    fn shift(&self, tape: TapeId) -> i8 {
        self.tapes[tape].width.bytes().trailing_zeros() as i8
    }

    /// The bytes in `cells`. The specializer keeps offsets small enough for this.
    fn bytes(&self, tape: TapeId, cells: i32) -> i32 {
        cells.strict_mul(self.tapes[tape].width.bytes() as i32)
    }

    /// The place of the cell at `offset` from the head, once it is known to be there. It uses `rax`.
    fn cell(&mut self, tape: TapeId, offset: i32, path: &mut Path<'a>) -> (Register, i32) {
        let cell = (self.code.head(tape), self.bytes(tape, offset));
        let (is_input, checked) = (self.tapes[tape].is_input(), path.checked(tape));
        let offset = i64::from(offset);
        let (is_below, is_above) =
            (offset < checked.floor, is_input && checked.ceiling < Some(offset));
        checked.floor = checked.floor.min(offset);
        checked.ceiling = checked.ceiling.max(Some(offset));
        if is_below || is_above {
            let outside =
                if is_input { path.leave(&mut self.code) } else { self.code.out_of_bounds(tape) };
            let address = self.code.subtract(cell.0, -i64::from(cell.1));
            if is_below {
                emit_at!(self.code; (cmp Rq(address),) field(tape, Field::Start), ());
                emit!(self.code; jl =>outside);
            }
            if is_above {
                emit_at!(self.code; (cmp Rq(address),) field(tape, Field::End), ());
                emit!(self.code; jge =>outside);
            }
        }
        cell
    }

    fn read(&mut self, to: Var, width: Width, cell: (Register, i32)) {
        let register = self.code.destination(to);
        match width {
            Width::U8 => emit_at!(self.code; (movzx Rd(register), BYTE) cell, ()),
            Width::U16 => emit_at!(self.code; (movzx Rd(register), WORD) cell, ()),
            Width::U32 => emit_at!(self.code; (mov Rd(register),) cell, ()),
            Width::I64 => emit_at!(self.code; (mov Rq(register),) cell, ()),
        }
        self.code.assign(to, register);
    }

    /// It uses `rax`, so `cell` must not.
    fn write(&mut self, width: Width, cell: (Register, i32), value: Operand) {
        if let Some(short) =
            value.as_const().filter(|&it| width != Width::I64 || it == i64::from(it as i32))
        {
            return match width {
                Width::U8 => emit_at!(self.code; (mov BYTE) cell, (, short as i8)),
                Width::U16 => emit_at!(self.code; (mov WORD) cell, (, short as i16)),
                Width::U32 => emit_at!(self.code; (mov DWORD) cell, (, short as i32)),
                Width::I64 => emit_at!(self.code; (mov QWORD) cell, (, short as i32)),
            };
        }
        let value = self.code.value(value, RAX);
        match width {
            Width::U8 => emit_at!(self.code; (mov) cell, (, Rb(value))),
            Width::U16 => emit_at!(self.code; (mov) cell, (, Rw(value))),
            Width::U32 => emit_at!(self.code; (mov) cell, (, Rd(value))),
            Width::I64 => emit_at!(self.code; (mov) cell, (, Rq(value))),
        }
    }

    /// Puts the position at `offset` from the head in the register `to`.
    pub(super) fn position(&mut self, to: Register, tape: TapeId, offset: i32) {
        let (cell, shift) = ((self.code.head(tape), self.bytes(tape, offset)), self.shift(tape));
        if offset == 0 {
            self.code.copy(to, cell.0);
        } else {
            emit_at!(self.code; (lea Rq(to),) cell, ());
        }
        emit_at!(self.code; (sub Rq(to),) field(tape, Field::Zero), ());
        if shift > 0 {
            emit!(self.code; sar Rq(to), shift);
        }
    }

    /// Puts the index of `position` among the cells that are there in `rcx`.
    fn index(&mut self, tape: TapeId, position: Operand) {
        self.code.load(RCX, position);
        emit_at!(self.code; (sub rcx,) field(tape, Field::Origin), ());
    }

    /// Turns the index in `rcx` into an address.
    fn address(&mut self, tape: TapeId) {
        let shift = self.shift(tape);
        emit!(self.code; shl rcx, shift);
        emit_at!(self.code; (add rcx,) field(tape, Field::Start), ());
    }

    /// The place of the cell at `position`. If it is not there, the code goes `outside`.
    fn absolute(
        &mut self,
        tape: TapeId,
        position: Operand,
        outside: DynamicLabel,
    ) -> (Register, i32) {
        self.index(tape, position);
        emit_at!(self.code; (cmp rcx,) field(tape, Field::Len), ());
        emit!(self.code; jae =>outside);
        self.address(tape);
        (RCX, 0)
    }

    fn seek(&mut self, tape: TapeId, position: Operand, outside: DynamicLabel) {
        // Going forwards on a work tape would use room that the fuel has not counted.
        if self.tapes[tape].is_input() {
            emit_at!(self.code; (mov rax,) field(tape, Field::Len), ());
        } else {
            self.position(RAX, tape, 0);
        }
        self.index(tape, position);
        emit!(self.code; cmp rcx, rax; ja =>outside);
        self.address(tape);
        self.code.set_head(tape, RCX);
    }

    /// The register with the result.
    fn compute(&mut self, operator: Operator, [left, right]: [Operand; 2]) -> Register {
        self.code.load(RAX, left);
        self.code.load(RCX, right);
        match operator {
            Operator::Add => emit!(self.code; add rax, rcx),
            Operator::Subtract => emit!(self.code; sub rax, rcx),
            Operator::Multiply => emit!(self.code; imul rax, rcx),
            Operator::MultiplyHigh => emit!(self.code; imul rcx),
            Operator::Divide | Operator::Remainder => {
                // The processor would trap on a divisor of 0, and on -1 with the least dividend.
                let error = operator.apply(1, 0).expect_err("nothing can be divided by 0");
                let (zero, usual, done) =
                    (self.code.exit(Exit::Fault(error)), self.code.label(), self.code.label());
                emit!(self.code
                    ; test rcx, rcx; jz =>zero
                    ; cmp rcx, -1; jne =>usual
                    ; neg rax; xor edx, edx; jmp =>done
                    ; =>usual; cqo; idiv rcx; =>done
                );
            }
            Operator::And => emit!(self.code; and rax, rcx),
            Operator::Or => emit!(self.code; or rax, rcx),
            Operator::Xor => emit!(self.code; xor rax, rcx),
            Operator::ShiftLeft => emit!(self.code; shl rax, cl),
            Operator::ShiftRight => emit!(self.code; sar rax, cl),
            Operator::Equal => emit!(self.code; cmp rax, rcx; sete al; movzx eax, al),
            Operator::NotEqual => emit!(self.code; cmp rax, rcx; setne al; movzx eax, al),
            Operator::Less => emit!(self.code; cmp rax, rcx; setl al; movzx eax, al),
            Operator::LessOrEqual => emit!(self.code; cmp rax, rcx; setle al; movzx eax, al),
            Operator::Greater => emit!(self.code; cmp rax, rcx; setg al; movzx eax, al),
            Operator::GreaterOrEqual => emit!(self.code; cmp rax, rcx; setge al; movzx eax, al),
        }
        if matches!(operator, Operator::MultiplyHigh | Operator::Remainder) { RDX } else { RAX }
    }
}
