//! The definition of residual functions.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use cranelift_entity::{EntityRef, PrimaryMap, entity_impl};
use smallvec::SmallVec;

use crate::dictionary::Dictionary;
use crate::operand::{Constant, Operand, Sort, Var};
use crate::operator::Operator;
use crate::program::code::PrimitiveId;
use crate::set::IntSet;
use crate::tape::{Declarations, TapeId};

/// The bytes of a scan that use one unit of fuel, on every tier.
pub const BYTES_PER_FUEL: u64 = 16;

/// The name of a residual function.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Label(u32);
entity_impl!(Label, "f");

impl Label {
    /// The specialised `main`.
    pub const MAIN: Self = Self(0);
}

/// A block of a function.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct BlockId(u32);
entity_impl!(BlockId, "block");

/// A collapsed function, or the rest of a call that returns.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Continuation(u32);
entity_impl!(Continuation, "k");

impl Continuation {
    /// The integer that stands for it at run time. It is never 0, which a fresh cell holds.
    pub fn constant(self) -> Constant {
        Constant { value: i64::from(self.0) + 1, sort: Sort::Continuation }
    }

    /// The continuation that `number` would stand for.
    pub fn from_number(number: i64) -> Option<Self> {
        u32::try_from(number).ok()?.checked_sub(1).map(Self)
    }
}

/// The static side of a choice that is made at run time. For a call to a collapsed continuation,
/// that is above all its static arguments. A trick that was put off has a selector of its own.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Selector(u32);
entity_impl!(Selector, "selector");

/// Several operands.
pub type Operands = Box<[Operand]>;

/// Constants, indexed by a range of integers.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Table {
    /// The index of the first entry.
    pub first: i64,
    /// The entries.
    pub entries: Vec<Constant>,
}

/// A place in a function as the specializer first made it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Position {
    /// The function.
    pub label: Label,
    /// The block.
    pub block: BlockId,
    /// The number of its steps that have run.
    pub step: u32,
}

/// How to carry on in the interpreter, from transformed code that cannot or need not go on.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Checkpoint {
    /// Where the interpreter starts.
    pub position: Position,
    /// The variables that are live there, with their values here.
    pub variables: Vec<(Var, Operand)>,
    /// How far to move each head first.
    pub moves: SmallVec<[(TapeId, i32); 4]>,
}

/// One operation. Offsets count from the tape's head, positions from its start.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[expect(missing_docs, reason = "each variant's line describes its fields")]
pub enum Step {
    /// `to = operands[0] operator operands[1]`
    Compute { to: Var, operator: Operator, operands: [Operand; 2] },
    /// `to = tape[offset]`
    Read { to: Var, tape: TapeId, offset: i32 },
    /// `tape[offset] = value`
    Write { tape: TapeId, offset: i32, value: Operand },
    /// `tape += by`
    Move { tape: TapeId, by: i32 },
    /// `to = tell(tape) + offset`
    Tell { to: Var, tape: TapeId, offset: i32 },
    /// `seek(tape, position)`
    Seek { tape: TapeId, position: Operand },
    /// `to = load(tape, position)`
    Load { to: Var, tape: TapeId, position: Operand },
    /// `store(tape, position, value)`
    Store { tape: TapeId, position: Operand, value: Operand },
    /// `to = find(tape, from, dictionary, otherwise)`, for the word that ends at `offset`.
    Find {
        to: Var,
        tape: TapeId,
        from: Operand,
        offset: i32,
        otherwise: Box<Constant>,
        dictionary: Arc<Dictionary>,
    },
    /// `to = table[index]`
    Lookup { to: Var, table: Arc<Table>, index: Var },
    /// `to = primitive(arguments)`, for a dynamic primitive.
    Call { to: Var, primitive: PrimitiveId, arguments: Operands },
    /// `yield(values)`
    Yield(Operands),
    /// Moves the head of a byte input over cells that are in `set`. It may stop early.
    Skip { tape: TapeId, set: Arc<IntSet> },
    /// Says where the steps from here to the next side effect can leave to. It does nothing.
    Checkpoint(Arc<Checkpoint>),
    /// Says that this function was unfolded here. It does nothing.
    Unfolded(Label),
}

impl Step {
    /// The variable that it assigns.
    pub fn result(&self) -> Option<Var> {
        match *self {
            Self::Compute { to, .. }
            | Self::Read { to, .. }
            | Self::Tell { to, .. }
            | Self::Load { to, .. }
            | Self::Find { to, .. }
            | Self::Lookup { to, .. }
            | Self::Call { to, .. } => Some(to),
            _ => None,
        }
    }

    /// The tape that it works on.
    pub fn tape(&self) -> Option<TapeId> {
        match *self {
            Self::Read { tape, .. }
            | Self::Write { tape, .. }
            | Self::Move { tape, .. }
            | Self::Tell { tape, .. }
            | Self::Seek { tape, .. }
            | Self::Load { tape, .. }
            | Self::Store { tape, .. }
            | Self::Find { tape, .. }
            | Self::Skip { tape, .. } => Some(tape),
            _ => None,
        }
    }

    /// Whether it changes a tape or reaches the host, so that it must run exactly once.
    pub fn has_effect(&self) -> bool {
        matches!(
            self,
            Self::Write { .. }
                | Self::Move { .. }
                | Self::Seek { .. }
                | Self::Store { .. }
                | Self::Call { .. }
                | Self::Yield(_)
                | Self::Skip { .. }
        )
    }

    /// Whether machine code may have to leave it to the interpreter: to wait for input, to grow a
    /// tape or to reach the host. In transformed code, a checkpoint comes before such a step.
    pub fn can_stop(&self, tapes: &Declarations) -> bool {
        match *self {
            Self::Read { tape, .. } => tapes[tape].is_input(),
            Self::Seek { .. }
            | Self::Load { .. }
            | Self::Store { .. }
            | Self::Find { .. }
            | Self::Call { .. }
            | Self::Yield(_) => true,
            _ => false,
        }
    }

    /// Calls `visit` with each variable that it uses.
    pub fn for_each_use(&self, mut visit: impl FnMut(Var)) {
        let mut operands = |operands: &[Operand]| {
            operands.iter().filter_map(|operand| operand.as_var()).for_each(&mut visit)
        };
        match self {
            Self::Compute { operands: two, .. } => operands(two),
            Self::Write { value: one, .. }
            | Self::Seek { position: one, .. }
            | Self::Find { from: one, .. }
            | Self::Load { position: one, .. } => operands(&[*one]),
            Self::Store { position, value, .. } => operands(&[*position, *value]),
            Self::Lookup { index, .. } => operands(&[Operand::Var(*index)]),
            Self::Call { arguments: many, .. } | Self::Yield(many) => operands(many),
            Self::Checkpoint(checkpoint) => {
                checkpoint.variables.iter().for_each(|&(_, value)| operands(&[value]))
            }
            Self::Read { .. }
            | Self::Move { .. }
            | Self::Tell { .. }
            | Self::Skip { .. }
            | Self::Unfolded(_) => {}
        }
    }
}

/// The block for the values from `low` to `high`, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Case {
    /// The first value.
    pub low: i64,
    /// The last value.
    pub high: i64,
    /// Where they go.
    pub block: BlockId,
}

/// A choice by the value of a variable.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Switch {
    /// The variable.
    pub value: Var,
    /// Sorted ranges that do not overlap.
    pub cases: Box<[Case]>,
    /// Where all other values go.
    pub default: BlockId,
}

impl Switch {
    /// Where `value` goes.
    #[inline]
    pub fn target(&self, value: i64) -> BlockId {
        let case = self.cases.get(self.cases.partition_point(|case| case.high < value));
        case.filter(|case| case.low <= value).map_or(self.default, |case| case.block)
    }

    /// The least and the greatest value that has a case.
    pub fn bounds(&self) -> (i64, i64) {
        self.cases
            .first()
            .zip(self.cases.last())
            .map_or((0, 0), |(first, last)| (first.low, last.high))
    }

    /// Each block that a value in `domain` goes to, with those values. The default is last.
    pub fn arms(&self, domain: &IntSet) -> Vec<(IntSet, BlockId)> {
        let mut cases = Vec::with_capacity(2 * self.cases.len() + 1);
        for &(low, high) in domain.ranges() {
            let overlapping =
                self.cases[self.cases.partition_point(|case| case.high < low)..].iter();
            let mut next = Some(low);
            for case in overlapping.take_while(|case| case.low <= high) {
                if let Some(from) = next.filter(|&from| from < case.low) {
                    cases.push(Case { low: from, high: case.low - 1, block: self.default });
                }
                cases.push(Case { low: low.max(case.low), high: high.min(case.high), ..*case });
                next = case.high.checked_add(1);
            }
            let rest = next.filter(|&from| from <= high);
            cases.extend(rest.map(|low| Case { low, high, block: self.default }));
        }
        cases.sort_unstable_by_key(|case| (case.block == self.default, case.block, case.low));
        let set = |arm: &[Case]| match arm {
            [only] => IntSet::range(only.low, only.high),
            _ => IntSet::from_ranges(arm.iter().map(|case| (case.low, case.high))),
        };
        cases.chunk_by(|a, b| a.block == b.block).map(|arm| (set(arm), arm[0].block)).collect()
    }
}

/// How a block ends.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[expect(missing_docs, reason = "each variant's line describes its fields")]
pub enum End {
    /// Goes on at `target`, whose parameters are `arguments`.
    Jump { target: Label, arguments: Operands },
    /// Goes on in one of several blocks.
    Switch(Switch),
    /// Goes on in the function that `continuation` and `selector` determine.
    Resume { continuation: Operand, selector: Selector, arguments: Operands },
    /// Goes on in the arm for `value` of a trick that was put off. The arm's parameters are the
    /// first `variables`, or none.
    Trick { value: Var, selector: Selector, variables: u32 },
    /// Ends the program with these values.
    Halt(Operands),
    /// Goes on in the interpreter, from the last [`Step::Checkpoint`].
    Leave,
}

impl End {
    /// Calls `visit` with each variable that it uses itself.
    pub fn for_each_use(&self, visit: impl FnMut(Var)) {
        let (first, rest): (_, &[Operand]) = match self {
            Self::Jump { arguments, .. } | Self::Halt(arguments) => (None, arguments),
            Self::Resume { continuation, arguments, .. } => (continuation.as_var(), arguments),
            Self::Switch(switch) => (Some(switch.value), &[]),
            Self::Trick { variables, .. } => {
                return (0..*variables).map(Var::from_u32).for_each(visit);
            }
            Self::Leave => (None, &[]),
        };
        first.into_iter().chain(rest.iter().filter_map(|operand| operand.as_var())).for_each(visit);
    }

    /// The blocks that can come next, perhaps with repeats.
    pub fn successors(&self) -> impl Iterator<Item = BlockId> + '_ {
        let switch = if let Self::Switch(switch) = self { Some(switch) } else { None };
        switch
            .into_iter()
            .flat_map(|switch| switch.cases.iter().map(|case| case.block).chain([switch.default]))
    }
}

/// A sorted set of variables.
pub type Vars = SmallVec<[Var; 4]>;

/// Steps that run one after another, and what follows them.
#[derive(Clone, Debug)]
pub struct Block {
    /// The steps.
    pub steps: Box<[Step]>,
    /// What follows.
    pub end: End,
    /// The variables from before the block that it or a later block uses.
    pub live: Vars,
    /// An estimate of how often it runs, or 0 without a profile.
    pub weight: f32,
}

impl Block {
    /// Where it goes, if it does nothing else and passes nothing.
    pub fn bare_jump(&self) -> Option<Label> {
        match &self.end {
            End::Jump { target, arguments } if self.steps.is_empty() && arguments.is_empty() => {
                Some(*target)
            }
            _ => None,
        }
    }
}

impl PartialEq for Block {
    fn eq(&self, other: &Self) -> bool {
        (&self.steps, &self.end) == (&other.steps, &other.end)
    }
}

impl Eq for Block {}

impl Hash for Block {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.steps, &self.end).hash(state);
    }
}

/// A cell near a head whose value is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct KnownCell {
    /// The tape.
    pub tape: TapeId,
    /// The offset from the head.
    pub offset: i32,
    /// The value.
    pub value: Operand,
}

/// A residual function.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Function {
    /// The number of parameters, which are the first variables.
    pub parameters: u32,
    /// A bound on the number of variables.
    pub variables: u32,
    /// A constant that is in a cell whenever the function is entered.
    pub assumes: Option<KnownCell>,
    /// The blocks. Each comes after its successors, so the entry is the last.
    pub blocks: PrimaryMap<BlockId, Block>,
}

impl Function {
    /// The block that runs first.
    #[inline]
    pub fn entry(&self) -> BlockId {
        BlockId::new(self.blocks.len() - 1)
    }

    /// The number of steps, arms and jumps.
    pub fn size(&self) -> usize {
        self.blocks.values().map(|block| block.steps.len() + 1).sum()
    }

    /// The loop that it is, if it only moves on and calls itself, at `label`, while a byte is in a set.
    pub fn scan(&self, label: Label, tapes: &Declarations) -> Option<Scan> {
        let Block { steps, end: End::Switch(switch), .. } = &self.blocks[self.entry()] else {
            return None;
        };
        let mut work = steps.iter().filter(|step| !matches!(step, Step::Checkpoint(_)));
        let (Some(&Step::Read { to, tape, offset: 0 }), None) = (work.next(), work.next()) else {
            return None;
        };
        if to != switch.value || !tapes[tape].is_byte_input() {
            return None;
        }
        let repeats = |&arm: &BlockId| match &self.blocks[arm] {
            Block { steps, end: End::Jump { target, arguments }, .. } => {
                let own = (0..self.parameters).map(|index| Operand::Var(Var::from_u32(index)));
                *target == label
                    && **steps == [Step::Move { tape, by: 1 }]
                    && arguments.iter().copied().eq(own)
            }
            _ => false,
        };
        let arm = self.blocks[self.entry()].end.successors().find(repeats)?;
        let (set, _) = switch.arms(&IntSet::range(0, 255)).into_iter().find(|it| it.1 == arm)?;
        Some(Scan { tape, set, arm })
    }

    /// The labels that it jumps to, perhaps with repeats.
    pub fn targets(&self) -> impl DoubleEndedIterator<Item = Label> + '_ {
        self.blocks.values().filter_map(|block| match block.end {
            End::Jump { target, .. } => Some(target),
            _ => None,
        })
    }
}

/// A loop over the bytes of an input.
#[derive(Debug)]
pub struct Scan {
    /// The input.
    pub tape: TapeId,
    /// The bytes on which it goes on.
    pub set: IntSet,
    /// The block that moves the head and jumps back.
    pub arm: BlockId,
}

/// Calls `assign` so as to put `arguments` in the first variables, one after another. Where that
/// would overwrite a variable too early, it goes through those from `unused` on.
pub fn passing(arguments: &[Operand], unused: u32, mut assign: impl FnMut(Var, Operand)) {
    let spare = |index: usize| Var::new((unused as usize).max(arguments.len()) + index);
    let is_overwritten = |index: usize| {
        let changes = |var: Var| arguments[var.index()] != Operand::Var(var);
        arguments[index].as_var().is_some_and(|var| var.index() < index && changes(var))
    };
    (0..arguments.len())
        .filter(|&it| is_overwritten(it))
        .for_each(|it| assign(spare(it), arguments[it]));
    for (index, &argument) in arguments.iter().enumerate() {
        if is_overwritten(index) {
            assign(Var::new(index), Operand::Var(spare(index)));
        } else if argument != Operand::Var(Var::new(index)) {
            assign(Var::new(index), argument);
        }
    }
}
