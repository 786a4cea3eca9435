//! The templates that take 16 bytes of an input at a time: a skip, and the look-up of a word.
//!
//! Invariant: 16 bytes are loaded only if all of them lie inside the input.

use std::mem::offset_of;
use std::sync::Arc;

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};
use lrmix_specializer::IntSet;
use lrmix_specializer::dictionary::{CASE_BITS, Dictionary, Entry, LONGEST_WORD, MASKS};
use lrmix_specializer::residual::Operand;
use lrmix_specializer::tape::TapeId;

use super::Compiler;
use super::assembler::{RAX, RCX, Register, Tail, emit, emit_at, field};
use crate::context::Field;
use crate::nibbles;

fn address<T>(items: &[T]) -> i64 {
    items.as_ptr().expose_provenance() as i64
}

impl Compiler<'_> {
    /// Moves the head over the bytes of `set`, or over fewer. Each full vector uses fuel.
    pub(super) fn skip(&mut self, tape: TapeId, set: &IntSet) {
        let [by_low, by_high] = nibbles::tables(set);
        let vectors = self.code.tail(Tail::Vectors([[0x0f; 16], by_low, by_high]));
        let (head, top, done) = (self.code.head(tape), self.code.label(), self.code.label());
        let again = self.code.tail(Tail::SkipOn { head, top, done });
        emit!(self.code; =>top; lea rax, [BYTE Rq(head) + 16]);
        emit_at!(self.code; (cmp rax,) field(tape, Field::End), ());
        emit!(self.code
            ; jg =>done
            ; lea rcx, [=>vectors]
            ; movdqu xmm0, [rax - 16]
            ; movdqa xmm1, xmm0
            ; psrlw xmm1, 4
            ; pand xmm0, [rcx]
            ; pand xmm1, [rcx]
            ; movdqa xmm2, [rcx + 16]
            ; movdqa xmm3, [rcx + 32]
            ; pshufb xmm2, xmm0
            ; pshufb xmm3, xmm1
            ; pand xmm2, xmm3
            ; pxor xmm0, xmm0
            ; pcmpeqb xmm2, xmm0
            ; pmovmskb eax, xmm2
            ; test eax, eax
            ; jz =>again
            // A processor without this instruction takes it for `bsf`, which gives the same here.
            ; tzcnt eax, eax
            ; add Rq(head), rax
            ; =>done
        );
        self.code.set_head(tape, head);
    }

    /// Puts the result of `find` in `rax`. Near an end of the input, the code goes `outside`.
    pub(super) fn find(
        &mut self,
        tape: TapeId,
        from: Operand,
        offset: i32,
        dictionary: &Arc<Dictionary>,
        otherwise: i64,
        outside: DynamicLabel,
    ) {
        self.code.dictionaries.push(Arc::clone(dictionary));
        self.position(RAX, tape, offset);
        self.code.load(RCX, from);
        emit!(self.code; sub rax, rcx);
        emit_at!(self.code; (sub rcx,) field(tape, Field::Origin), ());
        emit_at!(self.code; (mov rdx,) field(tape, Field::Len), ());
        // `rdx` becomes the bytes from the word's start on, which must hold the word and a vector.
        emit!(self.code; sub rdx, rcx; jb =>outside; cmp rdx, rax; jb =>outside; cmp rdx, 16; jb =>outside);
        emit_at!(self.code; (add rcx,) field(tape, Field::Start), ());
        // The length waits in `xmm2`, and the word in `xmm0`.
        emit!(self.code
            ; movdqu xmm0, [rcx]
            ; movq xmm2, rax
            ; mov edx, LONGEST_WORD as i32
            ; cmp rax, rdx
            ; cmovb edx, eax
            ; shl edx, 4
            ; mov rcx, QWORD address(&MASKS)
            ; movdqu xmm1, [rcx + rdx]
            ; pand xmm0, xmm1
            ; mov rcx, QWORD CASE_BITS as i64
            ; movq rdx, xmm0
            ; or rdx, rcx
            ; pshufd xmm1, xmm0, 0x0e
            ; movq rax, xmm1
            ; or rax, rcx
            ; mov rcx, QWORD dictionary.factors[0] as i64
            ; imul rdx, rcx
            ; rol rdx, 32
            ; xor rax, rdx
            ; movq rdx, xmm2
            ; add rax, rdx
            ; mov rcx, QWORD dictionary.factors[1] as i64
            ; imul rax, rcx
            ; shr rax, dictionary.shift as i8
            ; mov rcx, QWORD address(&dictionary.slots)
            ; movzx eax, WORD [rcx + rax * 2]
            ; shl eax, size_of::<Entry>().ilog2() as i8
            ; mov rcx, QWORD address(&dictionary.entries)
            ; add rcx, rax
            ; por xmm0, [BYTE rcx + offset_of!(Entry, ignored) as i8]
            ; pcmpeqb xmm0, [BYTE rcx + offset_of!(Entry, halves) as i8]
            ; pmovmskb eax, xmm0
            ; xor eax, 0xffff
            ; xor rdx, [BYTE rcx + offset_of!(Entry, len) as i8]
            ; or rdx, rax
        );
        // A move leaves the flags as they are.
        self.code.constant(RAX, otherwise);
        emit!(self.code; cmovz rax, [BYTE rcx + offset_of!(Entry, value) as i8]);
    }
}
