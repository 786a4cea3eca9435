//! Gathers the constants that a block writes, so that neighbours go out in one wide store.

use cranelift_codegen::ir::types::{I8, I8X16, I16, I32, I64};
use cranelift_codegen::ir::{Endianness, InstBuilder};
use lrmix_specializer::tape::{TapeId, Width};
use smallvec::SmallVec;

use super::{FLAGS, Lowering, Path};
use crate::Error;

/// Writes that are still to be made: a tape, a cell and a constant.
#[derive(Default)]
pub struct Stores(SmallVec<[(TapeId, i64, i64); 8]>);

impl Stores {
    pub fn add(&mut self, tape: TapeId, cell: i64, value: i64) {
        self.cancel(tape, cell);
        self.0.push((tape, cell, value));
    }

    /// Drops a write that a later one replaces.
    pub fn cancel(&mut self, tape: TapeId, cell: i64) {
        self.0.retain(|store| (store.0, store.1) != (tape, cell));
    }
}

impl Lowering<'_> {
    fn is_little_endian(&self) -> bool {
        self.target.isa.endianness() == Endianness::Little
    }

    /// The bytes of `cells`, as they are in memory.
    pub(super) fn bytes(&self, width: Width, cells: impl Iterator<Item = i64>) -> Vec<u8> {
        let mut bytes = match width {
            Width::U8 => cells.map(|cell| cell as u8).collect(),
            Width::U16 => {
                cells.map(|cell| (cell as u16).to_le_bytes()).collect::<Vec<_>>().into_flattened()
            }
            Width::U32 => {
                cells.map(|cell| (cell as u32).to_le_bytes()).collect::<Vec<_>>().into_flattened()
            }
            Width::I64 => cells.map(i64::to_le_bytes).collect::<Vec<_>>().into_flattened(),
        };
        if !self.is_little_endian() {
            bytes.chunks_mut(width.bytes()).for_each(<[u8]>::reverse);
        }
        bytes
    }

    pub(super) fn flush(&mut self, path: &Path, stores: &mut Stores) -> Result<(), Error> {
        let mut stores = std::mem::take(&mut stores.0);
        stores.sort_unstable();
        for run in stores.chunk_by(|a, b| a.0 == b.0 && a.1 + 1 == b.1) {
            let (tape, width) = (run[0].0, self.tapes[run[0].0].width);
            let bytes = self.bytes(width, run.iter().map(|store| store.2));
            let mut done = 0;
            while done < bytes.len() {
                let widest = if self.target.has_vectors { 16 } else { 8 };
                let size = 1 << (bytes.len() - done).min(widest).ilog2();
                let piece = &bytes[done..done + size];
                let value = if size == 16 {
                    let constant = self.builder.func.dfg.constants.insert(piece.into());
                    self.builder.ins().vconst(I8X16, constant)
                } else {
                    let append = |value: i64, &byte: &u8| value << 8 | i64::from(byte);
                    let value = if self.is_little_endian() {
                        piece.iter().rfold(0, append)
                    } else {
                        piece.iter().fold(0, append)
                    };
                    self.builder.ins().iconst([I8, I16, I32, I64][size.ilog2() as usize], value)
                };
                let (address, offset) = self.place(path, tape, run[done / width.bytes()].1)?;
                self.builder.ins().store(FLAGS, value, address, offset);
                done += size;
            }
        }
        Ok(())
    }
}
