//! The rows that wide switches share.

use cranelift_entity::{EntityRef, PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

use crate::operand::Var;
use crate::residual::build::Builder;
use crate::residual::code::{End, Function, Label};
use crate::set::IntSet;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Row(u32);
entity_impl!(Row, "row");

/// The values that each row sends to each function.
#[derive(Debug, Default)]
pub struct Rows(pub PrimaryMap<Row, FxHashMap<Label, IntSet>>);

impl Rows {
    pub fn function(&self, row: Row, builder: &mut Builder) -> Function {
        let mut targets: Vec<_> = self.0[row].iter().collect();
        targets.sort_unstable_by_key(|&(&target, _)| target);
        let mut jump =
            |target| builder.block(Vec::new(), End::Jump { target, arguments: [].into() }, 0.0);
        let arms =
            targets.into_iter().map(|(&target, values)| (values.clone(), jump(target))).collect();
        let entry = builder.switch(Vec::new(), Var::new(0), &arms, 0.0);
        builder.finish(entry, 1, None)
    }
}
