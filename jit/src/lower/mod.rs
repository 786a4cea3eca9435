//! Turns a group of residual functions into one Cranelift function.
//!
//! Each residual function is a block, so a jump between them is a plain branch. Its parameters are
//! the fuel, the addresses of the heads that move, and its own. The function takes the context and
//! the number of the entry, and leaves the number of an [`Exit`] in the context.
//!
//! A large program is lowered *compactly*: the fuel and the heads stay in the
//! context, which spares the register allocator most of its work, and large switches use the `hub`.

mod exit;
mod fuel;
mod hub;
mod input_end;
mod layout;
mod step;
mod stores;
mod switch;
mod vector;
mod word;

use std::sync::Arc;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, AbiParam, BlockArg, InstBuilder, MemFlagsData};
use cranelift_entity::EntityRef;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use lrmix_specializer::dictionary::Dictionary;
use lrmix_specializer::residual::{self, Block, BlockId, End, Label, Operand, Residual, Step, Var};
use lrmix_specializer::tape::{Declarations, TapeId};
use lrmix_specializer::{ErrorKind, IntSet};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::context::{self, Field};
use crate::exit::Exit;
use crate::room::Use;
use crate::{Error, Target};
use fuel::Fuel;
pub use layout::groups;

/// For accesses that are in bounds, but perhaps not aligned.
const FLAGS: MemFlagsData = MemFlagsData::new().with_notrap();

pub struct Lowered {
    pub function: ir::Function,
    /// The block of each function in the group.
    pub blocks: Vec<ir::Block>,
    pub uses: Vec<Use>,
    pub exits: Vec<Exit>,
    /// The most arguments, and the most variables, that the context must hold.
    pub values: usize,
    /// Constant data whose addresses are in the code.
    pub tables: Vec<Box<[u8]>>,
    pub dictionaries: Vec<Arc<Dictionary>>,
}

/// What a path knows of a tape.
#[derive(Clone, Copy, Default)]
struct Head {
    /// An address, or none if it is the one in the context.
    address: Option<ir::Value>,
    /// The one in the context, once it has been loaded.
    loaded: Option<ir::Value>,
    /// How many cells the head is beyond that address.
    moved: i64,
    /// The least offset from that address that is known not to be before the tape's start.
    not_below: i64,
    /// The greatest that is known to be before an input's end.
    highest: Option<i64>,
}

/// The least and the greatest that a value can be.
type Bounds = (i64, i64);

/// The values along one path through a residual function.
#[derive(Clone)]
struct Path {
    /// The fuel, unless it is in the context.
    fuel: Option<ir::Value>,
    heads: SmallVec<[Head; 8]>,
    variables: SmallVec<[Option<(ir::Value, Bounds)>; 8]>,
    /// The last checkpoint, as an index into `Lowering::checkpoints`.
    checkpoint: Option<usize>,
    /// Whether the context already says to leave through that checkpoint.
    is_noted: bool,
}

/// A checkpoint on some path, and its exit block once something leaves through it.
struct Pending<'a> {
    checkpoint: &'a residual::Checkpoint,
    path: Path,
    block: Option<ir::Block>,
}

/// The arguments of a jump, without the constants that the switch has already passed.
type Arguments = SmallVec<[Option<Operand>; 2]>;

/// The jump table of `hub`, and what lies behind it.
struct Hub<'a> {
    /// Takes what jumps pass and a number, and goes to the block with that number.
    table: ir::Block,
    /// Takes a number, uses one unit of fuel and goes to `table`.
    counter: ir::Block,
    /// The block for each number: the entries of the functions, the way out, then the shared arms.
    targets: Vec<ir::Block>,
    entries: FxHashMap<Label, usize>,
    arms: FxHashMap<(&'a [Step], Label, Arguments), usize>,
    /// The shared arms that are still to be lowered.
    pending: Vec<(ir::Block, &'a Block, Label, Arguments)>,
}

type Fill<'a> = Box<dyn FnOnce(&mut Lowering<'a>) + 'a>;

struct Lowering<'a> {
    builder: FunctionBuilder<'a>,
    /// Blocks that are filled once the current function is, since the builder fills one at a time.
    asides: Vec<(ir::Block, Fill<'a>)>,
    target: &'a Target,
    residual: &'a Residual,
    tapes: &'a Declarations,
    fuel: Fuel,
    hub: Hub<'a>,
    /// Whether the group is so large that its size matters more than its speed.
    is_compact: bool,
    /// Whether it has code for the end of a closed input.
    follows_ends: bool,
    /// How many more blocks the current function may take before it gets no more of that code.
    spare_blocks: usize,
    context: ir::Value,
    /// The block that stores the heads and returns.
    epilogue: ir::Block,
    bodies: FxHashMap<Label, ir::Block>,
    /// Blocks that count fuel and then go to a body.
    counters: FxHashMap<Label, ir::Block>,
    /// Blocks that leave for a function outside the group, or for lack of fuel.
    departures: FxHashMap<Label, (ir::Block, usize)>,
    checkpoints: Vec<Pending<'a>>,
    faults: FxHashMap<Option<TapeId>, ir::Block>,
    exits: Vec<Exit>,
    values: usize,
    tables: Vec<Box<[u8]>>,
    dictionaries: Vec<Arc<Dictionary>>,
    known_tables: FxHashMap<Box<[u8]>, i64>,
}

fn invalid(message: &str) -> Error {
    lrmix_specializer::Error::new(ErrorKind::Invalid, message).into()
}

fn arguments(values: &[ir::Value]) -> SmallVec<[BlockArg; 8]> {
    values.iter().map(|&value| value.into()).collect()
}

/// Lowers the functions `group` of `residual`, which has been verified.
pub fn lower(target: &Target, residual: &Residual, group: &[Label]) -> Result<Lowered, Error> {
    let mut function = ir::Function::new();
    function.signature = ir::Signature::new(target.isa.default_call_conv());
    function.signature.params.extend([AbiParam::new(I64); 2]);
    let mut scratch = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(&mut function, &mut scratch);
    let prologue = builder.create_block();
    let [context, entry] = [I64; 2].map(|kind| builder.append_block_param(prologue, kind));
    let is_compact = residual.is_compact;
    let mut lowering = Lowering {
        builder,
        asides: Vec::new(),
        target,
        residual,
        tapes: residual.tapes(),
        // After the hub has counted, a shared arm can run before a function does.
        fuel: Fuel::plan(residual, group, if is_compact { 2 } else { 1 }),
        // The prologue stands in for the hub's blocks until it has made them.
        hub: Hub {
            table: prologue,
            counter: prologue,
            targets: Vec::new(),
            entries: FxHashMap::default(),
            arms: FxHashMap::default(),
            pending: Vec::new(),
        },
        is_compact,
        follows_ends: input_end::ends_often(residual),
        spare_blocks: 0,
        context,
        epilogue: prologue,
        bodies: FxHashMap::default(),
        counters: FxHashMap::default(),
        departures: FxHashMap::default(),
        checkpoints: Vec::new(),
        faults: FxHashMap::default(),
        exits: Vec::new(),
        values: 0,
        tables: Vec::new(),
        dictionaries: Vec::new(),
        known_tables: FxHashMap::default(),
    };
    lowering.builder.switch_to_block(prologue);
    lowering.epilogue = lowering.state_block(0);
    let blocks: Vec<_> = group
        .iter()
        .map(|label| lowering.function_block(residual.functions[label].parameters as usize))
        .collect();
    lowering.bodies.extend(group.iter().copied().zip(blocks.iter().copied()));
    lowering.prologue(entry, group);
    for (label, &block) in group.iter().zip(&blocks) {
        lowering.function(*label, block)?;
        lowering.fill_asides();
    }
    lowering.finish_hub(group)?;
    lowering.finish_epilogue();
    lowering.fill_asides();
    let Lowering { mut builder, fuel, exits, values, tables, dictionaries, .. } = { lowering };
    builder.seal_all_blocks();
    builder.finalize(target.isa.frontend_config());
    Ok(Lowered { function, blocks, uses: fuel.uses, exits, values, tables, dictionaries })
}

impl<'a> Lowering<'a> {
    fn aside(&mut self, block: ir::Block, fill: impl FnOnce(&mut Self) + 'a) {
        self.asides.push((block, Box::new(fill)));
    }

    fn cold(&mut self, block: ir::Block, fill: impl FnOnce(&mut Self) + 'a) {
        self.aside(block, fill);
        self.builder.set_cold_block(block);
    }

    fn fill_asides(&mut self) {
        while let Some((block, fill)) = self.asides.pop() {
            self.builder.switch_to_block(block);
            fill(self);
        }
    }

    /// A block that takes what a jump to a function with `parameters` passes.
    fn function_block(&mut self, parameters: usize) -> ir::Block {
        self.state_block(if self.is_compact { 0 } else { parameters })
    }

    /// A block that takes the fuel, the moving heads and `more` values.
    fn state_block(&mut self, more: usize) -> ir::Block {
        let block = self.builder.create_block();
        for _ in 0..self.registers() + more {
            self.builder.append_block_param(block, I64);
        }
        block
    }

    fn parameters(&self, block: ir::Block) -> SmallVec<[ir::Value; 8]> {
        self.builder.block_params(block).into()
    }

    fn constant(&mut self, value: i64) -> ir::Value {
        self.builder.ins().iconst(I64, value)
    }

    fn word(&mut self, index: usize) -> ir::Value {
        self.builder.ins().load(I64, MemFlagsData::trusted(), self.context, 8 * index as i32)
    }

    fn set_word(&mut self, index: usize, value: ir::Value) {
        self.builder.ins().store(MemFlagsData::trusted(), value, self.context, 8 * index as i32);
    }

    fn field(&mut self, tape: TapeId, field: Field) -> ir::Value {
        self.word(context::field(tape, field))
    }

    fn argument(&mut self, index: usize) -> ir::Value {
        self.values = self.values.max(index + 1);
        self.word(context::argument(self.tapes.len(), index))
    }

    fn set_argument(&mut self, index: usize, value: ir::Value) {
        self.values = self.values.max(index + 1);
        self.set_word(context::argument(self.tapes.len(), index), value);
    }

    fn variable(&mut self, var: Var) -> ir::Value {
        self.values = self.values.max(var.index() + 1);
        self.word(context::variable(self.tapes.len(), var))
    }

    fn set_variable(&mut self, var: Var, value: ir::Value) {
        self.values = self.values.max(var.index() + 1);
        self.set_word(context::variable(self.tapes.len(), var), value);
    }

    /// The address of constant data.
    fn table(&mut self, bytes: Box<[u8]>) -> ir::Value {
        let address = *self.known_tables.entry(bytes).or_insert_with_key(|bytes| {
            self.tables.push(bytes.clone());
            self.tables[self.tables.len() - 1].as_ptr().expose_provenance() as i64
        });
        self.constant(address)
    }

    /// Goes to `failure` if `condition` holds, and carries on in a new block otherwise.
    fn bail_if(&mut self, condition: ir::Value, failure: ir::Block, values: &[ir::Value]) {
        let next = self.builder.create_block();
        self.builder.ins().brif(condition, failure, &arguments(values), next, &[]);
        self.builder.switch_to_block(next);
    }

    fn operand(&mut self, path: &Path, operand: Operand) -> ir::Value {
        match operand {
            Operand::Var(var) => path.variable(var).0,
            Operand::Const(constant) => self.constant(constant.value),
        }
    }

    fn function(&mut self, label: Label, block: ir::Block) -> Result<(), Error> {
        let function = &*self.residual.functions[&label];
        let values = self.parameters(block);
        let mut path = self.path(&values);
        self.checkpoints.clear();
        self.spare_blocks = input_end::MOST_COPIES * function.blocks.len();
        self.builder.switch_to_block(block);
        for index in 0..function.parameters as usize {
            let value = if self.is_compact {
                self.argument(index)
            } else {
                values[self.registers() + index]
            };
            path.assign(Var::new(index), value, (i64::MIN, i64::MAX));
        }
        self.block(label, function, function.entry(), path)
    }

    fn block(
        &mut self,
        label: Label,
        function: &'a residual::Function,
        block: BlockId,
        mut path: Path,
    ) -> Result<(), Error> {
        let block = &function.blocks[block];
        self.spare_blocks = self.spare_blocks.saturating_sub(1);
        let (steps, read) = self.split_off_read(block);
        if !self.steps(steps, &mut path)? {
            return Ok(());
        }
        let beyond = self.check_end(read, &mut path);
        self.steps(read, &mut path)?;
        self.end(label, function, block, path)?;
        let Some(beyond) = beyond else { return Ok(()) };
        let Some(path) = self.read_beyond(beyond)? else { return Ok(()) };
        self.end(label, function, block, path)
    }

    fn end(
        &mut self,
        label: Label,
        function: &'a residual::Function,
        block: &'a Block,
        mut path: Path,
    ) -> Result<(), Error> {
        match &block.end {
            End::Switch(switch) => {
                let (value, (low, high)) = path.variable(switch.value);
                let mut arms = Vec::new();
                let mut bodies = Vec::new();
                let own = switch.arms(&IntSet::range(low, high));
                // A switch on a parameter has been made a function so that it is shared already.
                let is_shared = switch.value.as_u32() < function.parameters;
                if self.is_compact
                    && !is_shared
                    && self.choose_by_hub(function, value, &own, &mut path)?
                {
                    return Ok(());
                }
                for (set, arm) in own {
                    let Block { steps, end, weight, .. } = &function.blocks[arm];
                    let block = if steps.is_empty() && *end == End::Leave {
                        self.leave(&mut path)?
                    } else {
                        let block = self.builder.create_block();
                        bodies.push((block, arm, set.bounds()));
                        block
                    };
                    arms.push(switch::Arm { set, block, weight: *weight });
                }
                self.switch(value, (low, high), arms);
                for (block, arm, bounds) in bodies {
                    let mut path = path.clone();
                    path.variables[switch.value.index()] = bounds.map(|bounds| (value, bounds));
                    self.builder.switch_to_block(block);
                    self.block(label, function, arm, path)?;
                }
            }
            End::Jump { target, arguments: operands } => {
                let operands: SmallVec<[_; 4]> = operands.iter().copied().map(Some).collect();
                self.jump(&path, *target, &operands, self.fuel.is_counted(label, *target))?;
            }
            End::Halt(results) => self.halt(&path, results),
            End::Leave | End::Resume { .. } | End::Trick { .. } => {
                let leave = self.leave(&mut path)?;
                self.builder.ins().jump(leave, &[]);
            }
        }
        Ok(())
    }
}

impl Path {
    fn head(&mut self, tape: TapeId) -> &mut Head {
        &mut self.heads[tape.index()]
    }

    fn variable(&self, var: Var) -> (ir::Value, Bounds) {
        self.variables[var.index()].expect("the verifier has checked that variables are assigned")
    }

    fn assign(&mut self, var: Var, value: ir::Value, bounds: Bounds) {
        if self.variables.len() <= var.index() {
            self.variables.resize(var.index() + 1, None);
        }
        self.variables[var.index()] = Some((value, bounds));
    }
}
