//! Lowers `find`: loads a word of the input, and probes a dictionary for it without a branch.

use std::mem::offset_of;
use std::sync::Arc;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, Endianness, InstBuilder};
use lrmix_specializer::dictionary::{Dictionary, Entry, LONGEST_WORD, MASKS};
use lrmix_specializer::tape::{TapeId, Width};

use super::{FLAGS, Lowering};
use crate::context::Field;

/// A word of an input, from whose address [`LONGEST_WORD`] bytes can be read.
#[derive(Clone, Copy)]
pub struct Word {
    address: ir::Value,
    len: ir::Value,
}

impl Lowering<'_> {
    /// The address of the item at `index`.
    fn item<T>(&mut self, items: &[T], index: ir::Value) -> ir::Value {
        let bytes = self.builder.ins().ishl_imm_u(index, i64::from(size_of::<T>().ilog2()));
        // Cranelift would fold a sum into each load, and make the wide constant anew for each.
        let negated = self.constant((items.as_ptr().expose_provenance() as i64).wrapping_neg());
        self.builder.ins().isub(bytes, negated)
    }

    /// The word from the position `from` to the address `end`. Unless it and both its halves lie in the
    /// input, the code goes `outside`. A read may have shown that the end `is_inside`.
    pub(super) fn word_at(
        &mut self,
        tape: TapeId,
        from: ir::Value,
        (end, is_inside): (ir::Value, bool),
        outside: ir::Block,
    ) -> Word {
        let zero = self.field(tape, Field::Zero);
        let address = self.builder.ins().iadd(from, zero);
        let (start, limit) = (self.field(tape, Field::Start), self.field(tape, Field::End));
        let beyond = self.builder.ins().iadd_imm_s(address, LONGEST_WORD as i64);
        let bounds = [(start, address), (address, end), (beyond, limit), (end, limit)];
        for (lower, upper) in bounds.into_iter().take(if is_inside { 3 } else { 4 }) {
            let is_outside = self.builder.ins().icmp(IntCC::SignedGreaterThan, lower, upper);
            self.bail_if(is_outside, outside, &[]);
        }
        Word { address, len: self.builder.ins().isub(end, address) }
    }

    /// The bits of the half of `word` at `offset` that are set in the masks at the address `masks`.
    fn half(&mut self, word: Word, offset: i32, masks: ir::Value) -> ir::Value {
        let flags = FLAGS.with_endianness(Endianness::Little);
        let bytes = self.builder.ins().load(I64, flags, word.address, offset);
        let mask = self.load(Width::I64, masks, offset);
        self.builder.ins().band(bytes, mask)
    }

    /// The address of the only entry that `word` can match.
    fn probe(&mut self, word: Word, dictionary: &Dictionary) -> ir::Value {
        let len = self.builder.ins().band_imm_u(word.len, MASKS.len() as i64 - 1);
        let masks = self.item(&MASKS, len);
        let mut key = self.half(word, 0, masks);
        if let Some(mixer) = dictionary.mixer {
            let low = self.builder.ins().imul_imm_s(key, mixer as i64);
            let (low, high) = (self.builder.ins().rotl_imm_u(low, 32), self.half(word, 8, masks));
            let both = self.builder.ins().bxor(low, high);
            key = self.builder.ins().iadd(both, word.len);
        }
        let product = self.builder.ins().imul_imm_s(key, dictionary.factor as i64);
        let slot = self.builder.ins().ushr_imm_u(product, i64::from(dictionary.shift));
        let slot = self.item(&dictionary.slots, slot);
        let index = self.load(Width::U16, slot, 0);
        self.item(&dictionary.entries, index)
    }

    /// The value of `word` in `dictionary`, or `otherwise`.
    pub(super) fn find(
        &mut self,
        word: Word,
        dictionary: &Arc<Dictionary>,
        otherwise: i64,
    ) -> ir::Value {
        const { assert!(offset_of!(Entry, masks) == 0) };
        self.dictionaries.push(Arc::clone(dictionary));
        let entry = self.probe(word, dictionary);
        let field = |this: &mut Self, offset: usize| this.load(Width::I64, entry, offset as i32);
        let wanted = field(self, offset_of!(Entry, len));
        let mut difference = self.builder.ins().bxor(word.len, wanted);
        for offset in [0, 8].into_iter().take(1 + usize::from(dictionary.has_long_words())) {
            let spelled = self.half(word, offset as i32, entry);
            let wanted = field(self, offset_of!(Entry, halves) + offset);
            let own = self.builder.ins().bxor(spelled, wanted);
            difference = self.builder.ins().bor(difference, own);
        }
        let (value, otherwise) = (field(self, offset_of!(Entry, value)), self.constant(otherwise));
        self.builder.ins().select(difference, otherwise, value)
    }
}
