//! Lowers `find`: loads a word of the input, and probes a dictionary for it without a branch.

use std::mem::offset_of;
use std::sync::Arc;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, Endianness, InstBuilder};
use lrmix_specializer::dictionary::{CASE_BITS, Dictionary, Entry, LONGEST_WORD, MASKS};
use lrmix_specializer::tape::{TapeId, Width};

use super::{FLAGS, Lowering};
use crate::context::Field;

/// The two halves of a word, padded with zeros, and its length.
pub type Word = ([ir::Value; 2], ir::Value);

impl Lowering<'_> {
    /// The address of the item at `index`.
    fn item<T>(&mut self, items: &[T], index: ir::Value) -> ir::Value {
        let start = self.constant(items.as_ptr().expose_provenance() as i64);
        let bytes = self.builder.ins().ishl_imm_u(index, i64::from(size_of::<T>().ilog2()));
        self.builder.ins().iadd(start, bytes)
    }

    /// The word between two positions. Unless both its halves lie in the input, the code goes `outside`.
    pub(super) fn word_at(
        &mut self,
        tape: TapeId,
        from: ir::Value,
        end: ir::Value,
        outside: ir::Block,
    ) -> Word {
        let (origin, cells) = (self.field(tape, Field::Origin), self.field(tape, Field::Len));
        let (len, index) =
            (self.builder.ins().isub(end, from), self.builder.ins().isub(from, origin));
        let (rest, longest) =
            (self.builder.ins().isub(cells, index), self.constant(LONGEST_WORD as i64));
        for (needed, there) in [(index, cells), (len, rest), (longest, rest)] {
            let is_outside = self.builder.ins().icmp(IntCC::UnsignedGreaterThan, needed, there);
            self.bail_if(is_outside, outside, &[]);
        }
        let (start, kept) = (self.field(tape, Field::Start), self.builder.ins().umin(len, longest));
        let (address, masks) = (self.builder.ins().iadd(start, index), self.item(&MASKS, kept));
        let halves = [0, 8].map(|offset| {
            let bytes = self.builder.ins().load(
                I64,
                FLAGS.with_endianness(Endianness::Little),
                address,
                offset,
            );
            let mask = self.load(Width::I64, masks, offset);
            self.builder.ins().band(bytes, mask)
        });
        (halves, len)
    }

    /// The value of the word in `dictionary`, or `otherwise`.
    pub(super) fn find(
        &mut self,
        (halves, len): Word,
        dictionary: &Arc<Dictionary>,
        otherwise: i64,
    ) -> ir::Value {
        self.dictionaries.push(Arc::clone(dictionary));
        let case_bits = self.constant(CASE_BITS as i64);
        let [low, high] = halves.map(|half| self.builder.ins().bor(half, case_bits));
        let first = self.builder.ins().imul_imm_s(low, dictionary.factors[0] as i64);
        let first = self.builder.ins().rotl_imm_u(first, 32);
        let mixed = self.builder.ins().bxor(first, high);
        let mixed = self.builder.ins().iadd(mixed, len);
        let product = self.builder.ins().imul_imm_s(mixed, dictionary.factors[1] as i64);
        let slot = self.builder.ins().ushr_imm_u(product, i64::from(dictionary.shift));
        let slot = self.item(&dictionary.slots, slot);
        let index = self.load(Width::U16, slot, 0);
        let entry = self.item(&dictionary.entries, index);
        let field = |this: &mut Self, offset: usize| this.load(Width::I64, entry, offset as i32);
        let wanted = field(self, offset_of!(Entry, len));
        let mut difference = self.builder.ins().bxor(len, wanted);
        for (half, offset) in halves.into_iter().zip([0, 8]) {
            let ignored = field(self, offset_of!(Entry, ignored) + offset);
            let spelled = self.builder.ins().bor(half, ignored);
            let wanted = field(self, offset_of!(Entry, halves) + offset);
            let own = self.builder.ins().bxor(spelled, wanted);
            difference = self.builder.ins().bor(difference, own);
        }
        let (value, otherwise) = (field(self, offset_of!(Entry, value)), self.constant(otherwise));
        self.builder.ins().select(difference, otherwise, value)
    }
}
