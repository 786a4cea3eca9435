//! How much of each tape a function can use, and which functions are too unwieldy to compile.
//!
//! Machine code does not check the upper ends of work tapes. It counts fuel on every cycle instead,
//! and is given no more fuel than the tapes have room for.

use cranelift_entity::EntityRef;
use lrmix_specializer::residual::{End, Function, Label, Step};
use lrmix_specializer::tape::{Declarations, TapeId};
use smallvec::SmallVec;

/// Room is set aside whether or not a write runs, so a function that reaches further is interpreted.
const FURTHEST_REACH: i64 = 1 << 12;
/// Each parameter and variable can take a slot in Cranelift's frame, and a block there has at most
/// 65,535 parameters.
const MOST_PARAMETERS: u32 = 1 << 7;
const MOST_VARIABLES: u32 = 1 << 10;

/// A tape that some machine code uses.
#[derive(Clone, Copy)]
pub struct Use {
    pub tape: TapeId,
    /// From a head's position at one count of the fuel to the next count, neither the head nor an
    /// access gets further than this.
    pub stride: usize,
    /// Whether the head moves. If not, one stride is room for any fuel.
    pub moves: bool,
}

/// For each tape, how many cells are needed from its head on.
pub type Reach = SmallVec<[i64; 8]>;

/// Finds the reach of one function after another, and notes the tapes that they use.
#[derive(Clone)]
pub struct Survey {
    tapes: Declarations,
    /// For each tape, whether it is used, and whether it moves.
    seen: SmallVec<[(bool, bool); 8]>,
    /// The reach of each block of the last function, one after another.
    blocks: Vec<i64>,
}

impl Survey {
    pub fn new(tapes: &Declarations) -> Self {
        let seen = SmallVec::from_elem((false, false), tapes.len());
        Self { tapes: tapes.clone(), seen, blocks: Vec::new() }
    }

    /// The reach of `function`. `beyond` gives that of a target, if the jump to it does not count.
    pub fn reach(
        &mut self,
        function: &Function,
        mut beyond: impl FnMut(Label) -> Option<Reach>,
    ) -> &[i64] {
        let width = self.tapes.len();
        self.blocks.clear();
        self.blocks.resize(width * function.blocks.len(), 0);
        for (id, block) in &function.blocks {
            let (earlier, rest) = self.blocks.split_at_mut(width * id.index());
            let reach = &mut rest[..width];
            if let End::Jump { target, .. } = block.end
                && let Some(beyond) = beyond(target)
            {
                reach.copy_from_slice(&beyond);
            }
            for next in block.end.successors() {
                let next = &earlier[width * next.index()..];
                reach.iter_mut().zip(next).for_each(|(cells, &more)| *cells = more.max(*cells));
            }
            // A seek on a work tape only goes back, so it needs no more than standing still.
            for step in block.steps.iter().rev() {
                let Some(tape) = step.tape() else { continue };
                let (cells, (is_used, moves)) =
                    (&mut reach[tape.index()], &mut self.seen[tape.index()]);
                *is_used = true;
                *moves |= matches!(step, Step::Move { .. } | Step::Seek { .. } | Step::Skip { .. });
                match *step {
                    Step::Move { by, .. } => *cells = (*cells + i64::from(by)).max(0),
                    Step::Read { offset, .. } | Step::Write { offset, .. } => {
                        *cells = (*cells).max(i64::from(offset) + 1)
                    }
                    _ => {}
                }
            }
        }
        &self.blocks[self.blocks.len() - width..]
    }

    /// The reach of `function` alone, unless the function is one that no tier compiles.
    pub fn admit(&mut self, function: &Function) -> Option<&[i64]> {
        let passes_few = function.blocks.values().all(|block| match &block.end {
            End::Jump { arguments, .. } | End::Resume { arguments, .. } | End::Halt(arguments) => {
                arguments.len() <= MOST_PARAMETERS as usize
            }
            _ => true,
        });
        if !passes_few
            || function.parameters > MOST_PARAMETERS
            || function.variables > MOST_VARIABLES
        {
            return None;
        }
        self.reach(function, |_| None);
        let reach = &self.blocks[self.blocks.len() - self.tapes.len()..];
        let is_near = (self.tapes.values().zip(reach))
            .all(|(tape, &cells)| cells <= FURTHEST_REACH || tape.is_input());
        is_near.then_some(reach)
    }

    /// The tapes that the functions so far use.
    pub fn uses(&self, stride: impl Fn(TapeId) -> usize) -> Vec<Use> {
        let used = self.tapes.keys().zip(&self.seen).filter(|(_, (is_used, _))| *is_used);
        used.map(|(tape, &(_, moves))| Use { tape, stride: stride(tape), moves }).collect()
    }
}
