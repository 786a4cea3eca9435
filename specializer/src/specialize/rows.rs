//! Shares the arms that wide switches have in common.
//!
//! Many functions can send the same hundreds of values to the same places. Such arms become a *row*:
//! a function that only switches on its parameter. Each wide switch keeps one arm for the row.

use rustc_hash::FxHashMap;

use super::Specializer;
use super::data::memo_table::MemoKey;
use super::data::rows::Rows;
use crate::operand::{Operand, Var};
use crate::residual::build::{Arms, Builder};
use crate::residual::code::{End, Label};
use crate::set::IntSet;

/// A switch with fewer arms than this is quicker as it is.
const WIDE: usize = 64;
/// The fewest arms that are worth a jump to a row.
const FEWEST_ARMS: usize = 16;
/// Keeps the search for a row short.
const MOST_ROWS: usize = 128;

impl Specializer {
    /// From now on, wide switches share their arms. That saves memory and time in compiling, but a
    /// function no longer shows all that it does.
    #[doc(hidden)]
    pub fn share_rows(&mut self) {
        if self.output.options.share {
            self.rows.get_or_insert_default();
        }
    }

    /// Sends those `arms` of a switch on `value` that only jump through rows.
    pub(super) fn use_rows(&mut self, builder: &mut Builder, value: Var, arms: &mut Arms) {
        let Some(mut rows) = self.rows.take_if(|_| arms.len() >= WIDE) else { return };
        self.send_through(&mut rows, builder, value, arms);
        self.rows = Some(rows);
    }

    fn send_through(
        &mut self,
        Rows(rows): &mut Rows,
        builder: &mut Builder,
        value: Var,
        arms: &mut Arms,
    ) {
        let target = |index: usize| Some((index, builder.get(arms[index].1).bare_jump()?));
        let mut left: Vec<(usize, Label)> = (0..arms.len()).filter_map(target).collect();
        while left.len() >= FEWEST_ARMS {
            let is_in = |row: &FxHashMap<Label, IntSet>, &(index, target): &(usize, Label)| {
                row.get(&target) == Some(&arms[index].0)
            };
            let common = rows
                .iter()
                .map(|(id, row)| (left.iter().filter(|arm| is_in(row, arm)).count(), id));
            let row = match common.max_by_key(|&(count, _)| count) {
                Some((FEWEST_ARMS.., row)) => row,
                _ if rows.len() >= MOST_ROWS => return,
                _ => rows.push(
                    left.iter().map(|&(index, target)| (target, arms[index].0.clone())).collect(),
                ),
            };
            let target = self.label(MemoKey::Row(row), false);
            let block = builder.block(
                Vec::new(),
                End::Jump { target, arguments: [Operand::Var(value)].into() },
                0.0,
            );
            let shared: Vec<_> = left.extract_if(.., |arm| is_in(&rows[row], arm)).collect();
            shared.into_iter().for_each(|(index, _)| arms[index].1 = block);
        }
    }
}
