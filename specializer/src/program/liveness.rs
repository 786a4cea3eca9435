//! Which slots a function will still read. Only those count in a memo key or go into a frame.

use cranelift_entity::EntityRef;

use super::code::{Argument, Function, Instruction, Pc, Slot};

/// The slots below `defined` that the code from `start` on can read before it overwrites them.
pub fn live_slots(function: &Function, start: Pc, defined: usize) -> Vec<Slot> {
    let mut live = vec![false; defined];
    // Slots are used as a stack, so those that still hold their value at an instruction are a prefix.
    let mut intact = vec![None; function.code.len() + 1];
    intact[start.index()] = Some(defined);
    for (pc, instruction) in function.code.iter().enumerate().skip(start.index()) {
        let Some(prefix) = intact[pc] else { continue };
        instruction.for_each_argument(|argument| match argument {
            Argument::Slot(slot) if slot.index() < prefix => live[slot.index()] = true,
            _ => {}
        });
        let mut reach = |pc: usize, prefix: usize| intact[pc] = intact[pc].max(Some(prefix));
        match *instruction {
            Instruction::Return(_)
            | Instruction::NoMatch(_)
            | Instruction::Call { to: None, .. } => {}
            Instruction::Jump(target) => reach(target.index(), prefix),
            Instruction::ExpectStatic(_) => reach(pc + 1, prefix),
            Instruction::Branch { otherwise, .. } => {
                reach(pc + 1, prefix);
                reach(otherwise.index(), prefix);
            }
            Instruction::Unpack { to, otherwise, .. }
            | Instruction::Trick { to, otherwise: Some(otherwise), .. } => {
                reach(pc + 1, prefix.min(to.index()));
                reach(otherwise.index(), prefix);
            }
            Instruction::Copy { to, .. }
            | Instruction::Make { to, .. }
            | Instruction::Binary { to, .. }
            | Instruction::Builtin { to, .. }
            | Instruction::Primitive { to, .. }
            | Instruction::Effect { to, .. }
            | Instruction::Trick { to, .. }
            | Instruction::Call { to: Some(to), .. } => reach(pc + 1, prefix.min(to.index())),
        }
    }
    (0..defined).filter(|&slot| live[slot]).map(Slot::new).collect()
}
