//! The registers, the way in and out, and what lies behind the code: exits and tables.

use cranelift_entity::{EntityRef, SecondaryMap};
use dynasmrt::x64::X64Relocation;
use dynasmrt::{AssemblyOffset, DynamicLabel, DynasmApi, DynasmLabelApi, VecAssembler};
use lrmix_specializer::residual::{Operand, Var, passing};
use lrmix_specializer::tape::{Declarations, TapeId};

use super::seams::{Assembled, Offset};
use crate::context::{self, Field};
use crate::exit::Exit;
use crate::failure::Failure;

/// Assembles instructions.
macro_rules! emit {
    ($code:expr; $($instructions:tt)*) => {
        dynasmrt::dynasm!($code.ops; .arch x64; $($instructions)*)
    };
}

/// Assembles one instruction with an operand in memory, whose displacement is as short as it can be.
macro_rules! emit_at {
    ($code:expr; ($($before:tt)*) $place:expr, ($($after:tt)*)) => {{
        let (base, far): (Register, i32) = $place;
        match i8::try_from(far) {
            Ok(near) => emit!($code; $($before)* [BYTE Rq(base) + near] $($after)*),
            Err(_) => emit!($code; $($before)* [Rq(base) + far] $($after)*),
        }
    }};
}

pub(super) use {emit, emit_at};

/// A general register, by its number in the encoding.
pub type Register = u8;

/// Free for each template to use.
pub const RAX: Register = 0;
pub const RCX: Register = 1;
pub const RDX: Register = 2;
/// `rdi` holds the address of the context, and `rsi` the fuel.
const CONTEXT: Register = 7;
/// The first variables. The others are in the context, in the words for arguments.
const VARIABLES: [Register; 4] = [3, 5, 8, 9];
/// The heads of the first tapes that the program declares. The others stay in the context.
const HEADS: [Register; 6] = [10, 11, 14, 15, 12, 13];

/// Code that is seldom run, or data, which goes after all the functions.
pub enum Tail {
    /// Another round of the skip at `top`, unless the fuel has run out.
    SkipOn {
        head: Register,
        top: DynamicLabel,
        done: DynamicLabel,
    },
    /// Saves the number in `rdx`, and leaves.
    Choice(DynamicLabel),
    Vectors([[u8; 16]; 3]),
    Bytes(Vec<u8>),
    /// Runs of equal entries. An entry is the distance from the table to its place.
    JumpTable(Vec<(usize, DynamicLabel)>),
}

pub struct Assembler {
    pub ops: VecAssembler<X64Relocation>,
    tapes: usize,
    /// A jump that is left out if its target comes next.
    pending: Option<DynamicLabel>,
    epilogue: DynamicLabel,
    exits: Vec<Exit>,
    exit_places: Vec<DynamicLabel>,
    faults: SecondaryMap<TapeId, Option<DynamicLabel>>,
    tails: Vec<(DynamicLabel, Tail)>,
    tail_size: usize,
    /// Ways out in the earlier code, with where they lead now.
    redirected: Vec<(Offset, DynamicLabel)>,
    pub so_far: Assembled,
}

fn word(index: usize) -> (Register, i32) {
    (CONTEXT, 8 * index as i32)
}

/// Where the context keeps `field`.
pub fn field(tape: TapeId, field: Field) -> (Register, i32) {
    word(context::field(tape, field))
}

impl Assembler {
    /// Goes on after `earlier`, which is what `so_far` describes, and may be empty.
    pub fn new(tapes: &Declarations, blocks: usize, earlier: &[u8], so_far: Assembled) -> Self {
        let bytes = earlier.len() + 96 * blocks;
        let mut ops = VecAssembler::new_with_capacity(0, bytes, 0, 0, 3 * blocks, 0, 3 * blocks);
        ops.extend(earlier);
        let epilogue = ops.new_dynamic_label();
        let mut code = Self {
            ops,
            tapes: tapes.len(),
            pending: None,
            epilogue,
            exits: Vec::with_capacity(2 * blocks),
            exit_places: Vec::with_capacity(2 * blocks),
            faults: SecondaryMap::new(),
            tails: Vec::new(),
            tail_size: 0,
            redirected: Vec::new(),
            so_far,
        };
        match code.so_far.epilogue {
            Some(offset) => code.epilogue = code.label_at(offset),
            None => code.doors(tapes),
        }
        code
    }

    /// The way in, which takes the context and the offset of a function, and the way out.
    fn doors(&mut self, tapes: &Declarations) {
        let (start, epilogue, code) = (self.label(), self.epilogue, self);
        code.reserve_values(VARIABLES.len() as u32);
        let heads = tapes
            .keys()
            .filter_map(|tape| Some((code.head_register(tape)?, field(tape, Field::Head))));
        let variables = VARIABLES
            .iter()
            .enumerate()
            .map(|(index, &register)| (register, code.home(Var::new(index))));
        let saved: Vec<_> = heads.chain(variables).collect();
        emit!(code
            ; =>start
            ; push rbx; push rbp; push r12; push r13; push r14; push r15
            ; lea rax, [=>start]
            ; add rax, rsi
        );
        emit_at!(code; (mov rsi,) word(context::FUEL), ());
        saved.iter().for_each(|&(register, place)| emit_at!(code; (mov Rq(register),) place, ()));
        emit!(code; jmp rax; =>epilogue);
        emit_at!(code; (mov) word(context::EXIT), (, rax));
        emit_at!(code; (mov) word(context::FUEL), (, rsi));
        saved.iter().for_each(|&(register, place)| emit_at!(code; (mov) place, (, Rq(register))));
        emit!(code; pop r15; pop r14; pop r13; pop r12; pop rbp; pop rbx; ret);
    }

    /// About how many bytes there would be if it ended here.
    pub fn size(&self) -> usize {
        self.ops.offset().0 + self.tail_size
    }

    pub fn label(&mut self) -> DynamicLabel {
        self.ops.new_dynamic_label()
    }

    /// A label for a place in the earlier code.
    pub fn label_at(&mut self, offset: Offset) -> DynamicLabel {
        let (label, offset) = (self.label(), AssemblyOffset(offset.get() as usize));
        self.ops.labels_mut().define_dynamic(label, offset).expect("the label is new");
        label
    }

    /// Where `label` is, once the code has been closed.
    pub fn offset_of(&self, label: DynamicLabel) -> Result<Offset, Failure> {
        let offset = self.ops.labels().resolve_dynamic(label).map_err(Failure::internal)?;
        let near = i32::try_from(offset.0).ok();
        near.and_then(|it| Offset::new(it as u32)).ok_or(Failure::TooLarge)
    }

    /// Turns the way out at `from` in the earlier code into a jump. Each is longer than that.
    pub fn redirect(&mut self, from: Offset, to: DynamicLabel) {
        self.redirected.push((from, to));
    }

    /// Puts `label` here, and gives its offset. After a jump, code must go on with this.
    pub fn define(&mut self, label: DynamicLabel) -> u32 {
        if let Some(target) = self.pending.take().filter(|&target| target != label) {
            emit!(self; jmp =>target);
        }
        emit!(self; =>label);
        self.ops.offset().0 as u32
    }

    pub fn jump(&mut self, target: DynamicLabel) {
        self.pending = Some(target);
    }

    /// A place that leaves through `exit`.
    pub fn exit(&mut self, exit: Exit) -> DynamicLabel {
        let place = self.label();
        self.exits.push(exit);
        self.exit_places.push(place);
        place
    }

    /// The place that reports an access outside `tape`.
    pub fn out_of_bounds(&mut self, tape: TapeId) -> DynamicLabel {
        let place = self.faults[tape].unwrap_or_else(|| self.exit(Exit::OutOfBounds(tape)));
        *self.faults[tape].insert(place)
    }

    /// The place of `tail`.
    pub fn tail(&mut self, tail: Tail) -> DynamicLabel {
        let place = self.label();
        self.tail_size += match &tail {
            Tail::Bytes(bytes) => bytes.len(),
            Tail::JumpTable(runs) => runs.iter().map(|(len, _)| 4 * len).sum(),
            _ => 0,
        };
        self.tails.push((place, tail));
        place
    }

    /// Uses one unit of fuel, or leaves through `exit` if there is none.
    pub fn count_fuel(&mut self, exit: Exit) {
        let exit = self.exit(exit);
        emit!(self; sub rsi, 1; jl =>exit);
    }

    /// Makes room in the context for `count` variables or arguments.
    pub fn reserve_values(&mut self, count: u32) {
        self.so_far.values = self.so_far.values.max(count);
    }

    fn head_register(&self, tape: TapeId) -> Option<Register> {
        // The tape of frames is the first, but few programs use it.
        HEADS.get(tape.index().checked_sub(1).unwrap_or(self.tapes - 1)).copied()
    }

    /// A register with the address under the head of `tape`, which may be `rdx`.
    pub fn head(&mut self, tape: TapeId) -> Register {
        self.head_register(tape).unwrap_or_else(|| {
            emit_at!(self; (mov rdx,) field(tape, Field::Head), ());
            RDX
        })
    }

    /// Makes the address in `register` that of the head of `tape`.
    pub fn set_head(&mut self, tape: TapeId, register: Register) {
        match self.head_register(tape) {
            Some(own) => self.copy(own, register),
            None => emit_at!(self; (mov) field(tape, Field::Head), (, Rq(register))),
        }
    }

    /// The word of the context that has `var` once the code has left.
    pub fn word_of(&self, var: Var) -> usize {
        context::argument(self.tapes, var.index())
    }

    fn home(&self, var: Var) -> (Register, i32) {
        word(self.word_of(var))
    }

    pub fn copy(&mut self, to: Register, from: Register) {
        if to != from {
            emit!(self; mov Rq(to), Rq(from));
        }
    }

    pub fn constant(&mut self, to: Register, value: i64) {
        match u32::try_from(value) {
            Ok(short) => emit!(self; mov Rd(to), short as i32),
            Err(_) => emit!(self; mov Rq(to), QWORD value),
        }
    }

    /// A register with the value of `operand`, which is its own or else `scratch`.
    pub fn value(&mut self, operand: Operand, scratch: Register) -> Register {
        match operand {
            Operand::Const(constant) => self.constant(scratch, constant.value),
            Operand::Var(var) => match VARIABLES.get(var.index()) {
                Some(&own) => return own,
                None => emit_at!(self; (mov Rq(scratch),) self.home(var), ()),
            },
        }
        scratch
    }

    /// Puts the value of `operand` in the register `to`.
    pub fn load(&mut self, to: Register, operand: Operand) {
        let from = self.value(operand, to);
        self.copy(to, from);
    }

    /// The register in which to work out `var`, for [`Self::assign`].
    pub fn destination(&self, var: Var) -> Register {
        VARIABLES.get(var.index()).copied().unwrap_or(RAX)
    }

    pub fn assign(&mut self, var: Var, from: Register) {
        self.reserve_values(var.as_u32() + 1);
        match VARIABLES.get(var.index()) {
            Some(&own) => self.copy(own, from),
            None => emit_at!(self; (mov) self.home(var), (, Rq(from))),
        }
    }

    /// Puts `arguments` in the first variables. Those from `unused` on are free, and so is `rax`.
    pub fn pass(&mut self, arguments: &[Operand], unused: u32) {
        passing(arguments, unused, |to, argument| {
            let from = self.value(argument, self.destination(to));
            self.assign(to, from);
        });
    }

    /// Adds the exits and the tails, after which every label has its place.
    pub fn close(&mut self, max_size: usize) -> Result<(), Failure> {
        let (end, epilogue) = (self.label(), self.epilogue);
        self.define(end);
        for (number, place) in
            (self.so_far.exits.len()..).zip(std::mem::take(&mut self.exit_places))
        {
            emit!(self; =>place; mov eax, number as i32; jmp =>epilogue);
        }
        // A jump table needs the places of all code, so it comes last.
        let mut tails = std::mem::take(&mut self.tails);
        tails.sort_by_key(|(_, tail)| !matches!(tail, Tail::SkipOn { .. } | Tail::Choice(_)));
        for (place, tail) in tails {
            self.finish_tail(place, tail)?;
        }
        if self.ops.offset().0 > max_size { Err(Failure::TooLarge) } else { Ok(()) }
    }

    pub fn finish(self) -> Result<(Vec<u8>, Assembled), Failure> {
        const JUMP: u8 = 0xe9;
        let jumps = self.redirected.iter().map(|&(from, to)| Ok((from, self.offset_of(to)?)));
        let jumps = jumps.collect::<Result<Vec<_>, Failure>>()?;
        let epilogue = Some(self.offset_of(self.epilogue)?);
        let mut bytes = self.ops.finalize().map_err(Failure::internal)?;
        for (from, to) in jumps {
            let [a, b, c, d] = (to.get() - from.get() - 5).to_le_bytes();
            bytes[from.get() as usize..][..5].copy_from_slice(&[JUMP, a, b, c, d]);
        }
        let exits = self.so_far.exits.and(self.exits);
        Ok((bytes, Assembled { epilogue, exits, ..self.so_far }))
    }

    fn finish_tail(&mut self, place: DynamicLabel, tail: Tail) -> Result<(), Failure> {
        match tail {
            Tail::SkipOn { head, top, done } => {
                emit!(self; =>place; add Rq(head), 16; sub rsi, 1; jge =>top; jmp =>done)
            }
            Tail::Choice(exit) => {
                emit!(self; =>place);
                emit_at!(self; (mov) word(context::variable(self.tapes, Var::new(0))), (, rdx));
                emit!(self; jmp =>exit);
            }
            Tail::Vectors(vectors) => {
                emit!(self; .align 16; =>place);
                self.ops.extend(vectors.as_flattened());
            }
            Tail::Bytes(bytes) => {
                emit!(self; .align 8; =>place);
                self.ops.extend(bytes);
            }
            Tail::JumpTable(runs) => {
                emit!(self; .align 4; =>place);
                let start = i32::try_from(self.ops.offset().0).map_err(|_| Failure::TooLarge)?;
                let mut entries = Vec::with_capacity(runs.iter().map(|run| run.0).sum());
                for (len, target) in runs {
                    let distance = self.offset_of(target)?.get() as i32 - start;
                    entries.resize(entries.len() + len, distance.to_le_bytes());
                }
                self.ops.extend(entries.into_flattened());
            }
        }
        Ok(())
    }
}
