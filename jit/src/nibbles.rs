//! A set of bytes as two tables of 16, so that two vector shuffles test 16 bytes at once.

use lrmix_specializer::IntSet;

/// The tables for the low nibble and for the high one. A byte is in `set` if its two entries have a
/// bit in common.
///
/// Each distinct row of the 16 by 16 table of bytes gets a bit, as far as eight bits go. The members
/// in any further rows are left out, which only ends a skip early.
pub fn tables(set: &IntSet) -> [[u8; 16]; 2] {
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
