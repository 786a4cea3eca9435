//! The templates that take 16 bytes of an input at a time: a skip, and the look-up of a word.
//!
//! Invariant: 16 bytes are loaded only if all of them lie inside the input.

use std::mem::offset_of;
use std::sync::Arc;

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};
use lrmix_specializer::IntSet;
use lrmix_specializer::dictionary::{Dictionary, Entry, MASKS};
use lrmix_specializer::residual::Operand;
use lrmix_specializer::tape::TapeId;

use super::Compiler;
use super::assembler::{RAX, RCX, Register, Tail, emit, emit_at, field};
use crate::context::Field;
use crate::nibbles::Test;

fn address<T>(items: &[T]) -> i64 {
    items.as_ptr().expose_provenance() as i64
}

impl Compiler<'_> {
    /// Moves the head over the bytes of `set`, or over fewer. Each full vector uses fuel.
    pub(super) fn skip(&mut self, tape: TapeId, set: &IntSet) {
        let test = Test::of(set);
        let vectors = self.code.tail(Tail::Vectors(match test {
            Test::Members(table) | Test::Others(table) => [table; 3],
            Test::Rows([by_low, by_high]) => [by_low, by_high, [0x0f; 16]],
        }));
        let (head, top, done) = (self.code.head(tape), self.code.label(), self.code.label());
        let again = self.code.tail(Tail::SkipOn { head, top, done });
        emit!(self.code; =>top; lea rax, [BYTE Rq(head) + 16]);
        emit_at!(self.code; (cmp rax,) field(tape, Field::End), ());
        emit!(self.code
            ; jg =>done
            ; movdqu xmm0, [rax - 16]
            ; lea rcx, [=>vectors]
            ; movdqa xmm2, [rcx]
        );
        if let Test::Rows(_) = test {
            emit!(self.code
                ; movdqa xmm1, xmm0
                ; psrlw xmm1, 4
                ; pand xmm0, [rcx + 32]
                ; pand xmm1, [rcx + 32]
                ; movdqa xmm3, [rcx + 16]
                ; pshufb xmm2, xmm0
                ; pshufb xmm3, xmm1
                ; pand xmm2, xmm3
                ; pxor xmm0, xmm0
            );
        } else {
            emit!(self.code; pshufb xmm2, xmm0);
        }
        emit!(self.code; pcmpeqb xmm2, xmm0; pmovmskb eax, xmm2);
        match test {
            Test::Members(_) => emit!(self.code; xor eax, 0xffff),
            Test::Others(_) | Test::Rows(_) => emit!(self.code; test eax, eax),
        }
        emit!(self.code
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
        self.code.so_far.dictionaries.push(Arc::clone(dictionary));
        self.position(RAX, tape, offset);
        self.code.load(RCX, from);
        emit!(self.code; sub rax, rcx);
        emit_at!(self.code; (sub rcx,) field(tape, Field::Origin), ());
        emit_at!(self.code; (mov rdx,) field(tape, Field::Len), ());
        // `rdx` becomes the bytes from the word's start on, which must hold the word and a vector.
        emit!(self.code; sub rdx, rcx; jb =>outside; cmp rdx, rax; jb =>outside; cmp rdx, 16; jb =>outside);
        emit_at!(self.code; (add rcx,) field(tape, Field::Start), ());
        // The length stays in `rax`, and the text in `xmm0`.
        emit!(self.code
            ; movdqu xmm0, [rcx]
            ; mov edx, eax
            ; and edx, BYTE MASKS.len() as i8 - 1
            ; add edx, edx
            ; mov rcx, QWORD address(&MASKS)
            ; movdqu xmm1, [rcx + rdx * 8]
            ; pand xmm1, xmm0
            ; movq rdx, xmm1
        );
        if let Some(mixer) = dictionary.mixer {
            emit!(self.code
                ; mov rcx, QWORD mixer as i64
                ; imul rdx, rcx
                ; rol rdx, 32
                ; pshufd xmm1, xmm1, 0x0e
                ; movq rcx, xmm1
                ; xor rdx, rcx
                ; add rdx, rax
            );
        }
        emit!(self.code
            ; mov rcx, QWORD dictionary.factor as i64
            ; imul rdx, rcx
            ; shr rdx, dictionary.shift as i8
            ; mov rcx, QWORD address(&dictionary.slots)
            ; movzx edx, WORD [rcx + rdx * 2]
            ; shl edx, size_of::<Entry>().ilog2() as i8
            ; mov rcx, QWORD address(&dictionary.entries)
            ; add rcx, rdx
            ; pand xmm0, [BYTE rcx + offset_of!(Entry, masks) as i8]
            ; pcmpeqb xmm0, [BYTE rcx + offset_of!(Entry, halves) as i8]
            ; pmovmskb edx, xmm0
            ; xor edx, 0xffff
            ; xor rax, [BYTE rcx + offset_of!(Entry, len) as i8]
            ; or rdx, rax
        );
        // A move leaves the flags as they are.
        self.code.constant(RAX, otherwise);
        emit!(self.code; cmovz rax, [BYTE rcx + offset_of!(Entry, value) as i8]);
    }
}
