//! Checks that a residual program is well formed, whatever made it.

use cranelift_entity::EntityRef;

use super::code::{BlockId, End, Function, Step, Switch};
use super::whole::Residual;
use crate::error::{Error, ErrorKind};
use crate::operand::Var;
use crate::tape::TapeId;

impl Residual {
    /// Checks that each variable is assigned before its use, blocks form no cycle, cases are in
    /// order, jumps pass as many arguments as their targets take, and inputs are never written.
    /// If `is_whole`, every jump must also have its target here.
    pub fn verify(&self, is_whole: bool) -> Result<(), Error> {
        self.functions.iter().try_for_each(|(label, function)| {
            self.verify_function(function, is_whole)
                .map_err(|problem| Error::new(ErrorKind::Invalid, format!("in {label}, {problem}")))
        })
    }

    fn verify_function(&self, function: &Function, is_whole: bool) -> Result<(), String> {
        // For each block, the variables that it needs from before it.
        let mut needs: Vec<Vec<Var>> = Vec::new();
        for (id, block) in function.blocks.iter() {
            self.verify_end(id, &block.end, is_whole)?;
            let mut needed: Vec<Var> = block
                .end
                .successors()
                .flat_map(|next| needs[next.index()].iter().copied())
                .collect();
            block.end.for_each_use(|var| needed.push(var));
            for step in block.steps.iter().rev() {
                self.verify_step(step)?;
                if let Some(result) = step.result() {
                    if !(function.parameters..function.variables).contains(&result.as_u32()) {
                        return Err(format!("{result} cannot be assigned"));
                    }
                    needed.retain(|&var| var != result);
                }
                step.for_each_use(|var| needed.push(var));
            }
            needed.sort_unstable();
            needed.dedup();
            needs.push(needed);
        }
        match needs.last().ok_or("there is no block")?.last() {
            Some(var) if var.as_u32() >= function.parameters => {
                Err(format!("{var} is used before it is assigned"))
            }
            _ if function.parameters > function.variables => {
                Err("there are more parameters than variables".into())
            }
            _ => Ok(()),
        }
    }

    fn verify_step(&self, step: &Step) -> Result<(), String> {
        let declared =
            |tape: TapeId| self.tapes().get(tape).ok_or_else(|| format!("{tape} is not declared"));
        match *step {
            Step::Write { tape, .. } | Step::Store { tape, .. } if declared(tape)?.is_input() => {
                Err(format!("the input {tape} is written"))
            }
            Step::Skip { tape, .. } if !declared(tape)?.is_byte_input() => {
                Err(format!("{tape} is skipped over, but it is not an input of bytes"))
            }
            Step::Find { tape, .. } if !declared(tape)?.is_byte_input() => {
                Err(format!("{tape} is searched for a word, but it is not an input of bytes"))
            }
            Step::Read { tape, .. }
            | Step::Move { tape, .. }
            | Step::Tell { tape, .. }
            | Step::Seek { tape, .. }
            | Step::Load { tape, .. } => declared(tape).map(drop),
            Step::Checkpoint(ref checkpoint) => {
                checkpoint.moves.iter().try_for_each(|&(tape, _)| declared(tape).map(drop))
            }
            _ => Ok(()),
        }
    }

    fn verify_end(&self, block: BlockId, end: &End, is_whole: bool) -> Result<(), String> {
        if end.successors().any(|next| next >= block) {
            return Err(format!("{block} does not come after its successors"));
        }
        match end {
            End::Switch(Switch { cases, .. })
                if cases.iter().any(|case| case.low > case.high)
                    || !cases.is_sorted_by(|a, b| a.high < b.low) =>
            {
                Err(format!("the cases of {block} are out of order"))
            }
            End::Jump { target, arguments } => match self.functions.get(target) {
                Some(function) if function.parameters as usize != arguments.len() => Err(format!(
                    "{target} takes {} arguments and is given {}",
                    function.parameters,
                    arguments.len()
                )),
                None if is_whole => Err(format!("{target} is missing")),
                _ => Ok(()),
            },
            _ => Ok(()),
        }
    }
}
