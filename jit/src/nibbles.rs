//! A set of bytes as tables of 16, so that vector shuffles test 16 bytes at once.

use lrmix_specializer::IntSet;

type Table = [u8; 16];

/// How to tell whether a byte is in a set.
#[derive(Clone, Copy)]
pub enum Test {
    /// It is if it equals the entry for its low nibble. The entries are ASCII.
    Members(Table),
    /// It is unless it does.
    Others(Table),
    /// It is if the entries for its low nibble and for its high one have a bit in common.
    Rows([Table; 2]),
}

impl Test {
    pub fn of(set: &IntSet) -> Self {
        let others = || by_low_nibble(&IntSet::range(0, 255).difference(set)).map(Self::Others);
        by_low_nibble(set)
            .map(Self::Members)
            .or_else(others)
            .unwrap_or_else(|| Self::Rows(rows(set)))
    }
}

/// The members of `set` by their low nibbles, if those differ and all are ASCII.
fn by_low_nibble(set: &IntSet) -> Option<Table> {
    let vacant = |nibble: usize| nibble as u8 ^ 1;
    let mut table = std::array::from_fn(vacant);
    for byte in set.iter() {
        let nibble = byte as usize & 15;
        if byte > 127 || std::mem::replace(&mut table[nibble], byte as u8) != vacant(nibble) {
            return None;
        }
    }
    Some(table)
}

/// Each distinct row of the 16 by 16 table of bytes gets a bit, as far as eight bits go. The members
/// in any further rows are left out, which only ends a skip early.
fn rows(set: &IntSet) -> [Table; 2] {
    let mut rows = [0u16; 16];
    set.iter().for_each(|byte| rows[byte as usize >> 4] |= 1 << (byte & 15));
    let (mut by_low, mut by_high, mut known) = ([0; 16], [0; 16], Vec::with_capacity(8));
    for (row, bits) in rows.into_iter().zip(&mut by_high) {
        if row != 0 && !known.contains(&row) && known.len() < 8 {
            (0..16)
                .filter(|low| row >> low & 1 == 1)
                .for_each(|low| by_low[low] |= 1 << known.len());
            known.push(row);
        }
        *bits = known.iter().position(|&other| other == row).map_or(0, |bit| 1 << bit);
    }
    [by_low, by_high]
}
