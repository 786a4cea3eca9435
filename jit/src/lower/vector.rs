//! Skips over the bytes of a set, 16 at a time.
//!
//! Invariant: a vector is loaded only if all of it lies inside the input.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8X16, I16X8, I32, I64};
use cranelift_codegen::ir::{self, Endianness, InstBuilder, MemFlagsData};
use lrmix_specializer::IntSet;
use lrmix_specializer::tape::TapeId;

use super::{FLAGS, Lowering};
use crate::context::{self, Field};
use crate::nibbles::Test;

/// The operations that `test` takes.
fn cost_of_lookup(test: Test) -> usize {
    if let Test::Rows(_) = test { 9 } else { 2 }
}

/// The operations that testing each range of `set` takes.
fn cost(set: &IntSet) -> usize {
    set.ranges().iter().map(|&(low, high)| if low == high { 2 } else { 3 }).sum()
}

impl Lowering<'_> {
    /// The address of the first byte from `start` on that is not in `set`, or an earlier one. Each
    /// full vector uses a unit of `fuel`, which is in the context if it is absent, but never the last.
    pub(super) fn skip(
        &mut self,
        tape: TapeId,
        start: ir::Value,
        set: &IntSet,
        fuel: &mut Option<ir::Value>,
    ) -> ir::Value {
        let (top, found, done) =
            (self.builder.create_block(), self.builder.create_block(), self.builder.create_block());
        let [[at, left], [result, rest]] = [top, done]
            .map(|block| [I64; 2].map(|kind| self.builder.append_block_param(block, kind)));
        let before = fuel.unwrap_or_else(|| self.word(context::FUEL));
        self.builder.ins().jump(top, &[start.into(), before.into()]);

        self.builder.switch_to_block(top);
        let (next, end) = (self.builder.ins().iadd_imm_s(at, 16), self.field(tape, Field::End));
        let (is_short, short) = (
            self.builder.ins().icmp(IntCC::SignedGreaterThan, next, end),
            self.builder.create_block(),
        );
        self.cold(short, move |lowering| {
            lowering.builder.ins().jump(done, &[at.into(), left.into()]);
        });
        self.bail_if(is_short, short, &[]);
        let bytes = self.builder.ins().load(I8X16, FLAGS, at, 0);
        let stops = self.stops(bytes, set);
        self.bail_if(stops, found, &[]);
        let is_last = self.builder.ins().icmp_imm_u(IntCC::UnsignedLessThanOrEqual, left, 1);
        self.bail_if(is_last, short, &[]);
        let (next, less) =
            (self.builder.ins().iadd_imm_s(at, 16), self.builder.ins().iadd_imm_s(left, -1));
        self.builder.ins().jump(top, &[next.into(), less.into()]);

        self.builder.switch_to_block(found);
        let count = self.builder.ins().ctz(stops);
        let count = self.builder.ins().uextend(I64, count);
        let stop = self.builder.ins().iadd(at, count);
        self.builder.ins().jump(done, &[stop.into(), left.into()]);
        self.builder.switch_to_block(done);
        match fuel {
            Some(fuel) => *fuel = rest,
            None => self.set_word(context::FUEL, rest),
        }
        result
    }

    /// A bit for each of `bytes` that is not in `set`. A few that are in it may have one too.
    fn stops(&mut self, bytes: ir::Value, set: &IntSet) -> ir::Value {
        let (others, test) = (IntSet::range(0, 255).difference(set), Test::of(set));
        let (lanes, are_members) = match test {
            _ if cost(&others) <= cost(set).min(cost_of_lookup(test)) => {
                (self.members(bytes, &others), false)
            }
            _ if cost(set) <= cost_of_lookup(test) => (self.members(bytes, set), true),
            Test::Members(table) => (self.equal_to_entry(bytes, table), true),
            Test::Others(table) => (self.equal_to_entry(bytes, table), false),
            Test::Rows(tables) => (self.absent_from_rows(bytes, tables), false),
        };
        let bits = self.builder.ins().vhigh_bits(I32, lanes);
        if are_members { self.builder.ins().bxor_imm_u(bits, 0xffff) } else { bits }
    }

    fn vector(&mut self, lanes: [u8; 16]) -> ir::Value {
        let constant = self.builder.func.dfg.constants.insert(lanes[..].into());
        self.builder.ins().vconst(I8X16, constant)
    }

    fn members(&mut self, bytes: ir::Value, set: &IntSet) -> ir::Value {
        let mut members = None;
        // The next byte waits for the result, so the ranges, which take longer, are joined last.
        let (singles, ranges): (Vec<_>, _) =
            set.ranges().iter().partition(|(low, high)| low == high);
        for (low, high) in singles.into_iter().chain(ranges) {
            let lanes = if low == high {
                let wanted = self.vector([low as u8; 16]);
                self.builder.ins().icmp(IntCC::Equal, bytes, wanted)
            } else {
                // Moves the range to the top of the signed bytes, where one compare finds it.
                let (shift, below) = (
                    self.vector([(127 - high) as u8; 16]),
                    self.vector([(126 - (high - low)) as u8; 16]),
                );
                let shifted = self.builder.ins().iadd(bytes, shift);
                self.builder.ins().icmp(IntCC::SignedGreaterThan, shifted, below)
            };
            members = Some(members.map_or(lanes, |earlier| self.builder.ins().bor(earlier, lanes)));
        }
        members.unwrap_or_else(|| self.vector([0; 16]))
    }

    /// The entry of `table` for the low nibble of each lane. If the lane is not ASCII, it may be 0,
    /// unless the entries must be `exact`.
    fn shuffle(&mut self, table: [u8; 16], mut lanes: ir::Value, exact: bool) -> ir::Value {
        // The portable instruction costs x86-64 one more, which the next byte would wait for.
        let (table, is_x86) = (self.vector(table), self.target.isa.name() == "x64");
        if exact || !is_x86 {
            let nibble = self.vector([0x0f; 16]);
            lanes = self.builder.ins().band(lanes, nibble);
        }
        match is_x86 {
            true => self.builder.ins().x86_pshufb(table, lanes),
            false => self.builder.ins().swizzle(table, lanes),
        }
    }

    fn equal_to_entry(&mut self, bytes: ir::Value, table: [u8; 16]) -> ir::Value {
        let entries = self.shuffle(table, bytes, false);
        self.builder.ins().icmp(IntCC::Equal, entries, bytes)
    }

    fn absent_from_rows(
        &mut self,
        bytes: ir::Value,
        [by_low, by_high]: [[u8; 16]; 2],
    ) -> ir::Value {
        let order = MemFlagsData::new().with_endianness(Endianness::Little);
        let pairs = self.builder.ins().bitcast(I16X8, order, bytes);
        let shifted = self.builder.ins().ushr_imm_u(pairs, 4);
        let shifted = self.builder.ins().bitcast(I8X16, order, shifted);
        let (low, high) = (self.shuffle(by_low, bytes, true), self.shuffle(by_high, shifted, true));
        let (common, none) = (self.builder.ins().band(low, high), self.vector([0; 16]));
        self.builder.ins().icmp(IntCC::Equal, common, none)
    }
}
