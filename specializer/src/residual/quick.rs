//! The interpreter's inner loop. It stops at anything unusual, so that it calls nothing and its
//! state stays in registers.

use std::hint::black_box;

use cranelift_entity::EntityRef;

use super::code::{BYTES_PER_FUEL, Label, Selector};
use super::flat::{Address, Flat, SkipLoop};
use super::operation::{Access, NEAR_VARIABLES, Near, Operation};
use crate::error::Error;
use crate::tape::{Cells, Input, Slice, Tape};

/// What the loop leaves to its caller.
pub enum Hitch {
    /// The cell is not there.
    Read(Access),
    Write(Near, i64),
    Fault(Error),
    /// The step with this index has no operation of its own.
    Step(u32),
    /// The function is not loaded, there is no fuel for it, or it is to be handed over.
    Enter(Label),
    /// The target for this number is not known.
    Choice(Selector, i64),
    Halt(u32),
    Leave,
}

/// Counts that matter are taken away long before they could wrap.
#[inline(always)]
pub fn count(counts: &mut [u32], address: Address, times: u32) {
    counts[address.index()] = counts[address.index()].wrapping_add(times);
}

/// Whether `label` is among the `compiled`, which has a flag for each of the first labels.
#[inline(always)]
pub fn is_among(compiled: &[bool], label: Label) -> bool {
    compiled.get(label.index()).is_some_and(|&it| it)
}

/// Runs from `address` on, and gives the operation at which it has stopped. If it is `WATCHED`, it
/// keeps counts, and stops before what is `compiled`.
#[inline(never)]
pub fn run<const WATCHED: bool>(
    flat: &mut Flat,
    mut address: Address,
    variables: &mut [i64],
    tapes: &mut [Tape],
    inputs: &[Input<'_>],
    fuel: &mut u64,
    compiled: &[bool],
) -> (Address, Hitch) {
    assert!(variables.len() >= NEAR_VARIABLES);
    // Otherwise the compiler loads all its fields before the loop, runs out of registers, and
    // spills and reloads a dozen of them at every operation.
    let flat = black_box(flat);
    macro_rules! var {
        ($index:expr) => {
            variables[usize::from($index)]
        };
    }
    macro_rules! position {
        ($cell:expr) => {
            tapes[$cell.tape().index()].head.wrapping_add($cell.offset.into())
        };
    }
    // Each step that is done moves `address` on, so that a hitch in a later one has its own place.
    macro_rules! assign {
        ($to:expr, $value:expr) => {{
            var!($to) = $value;
            address = address.after(1);
        }};
    }
    macro_rules! input {
        ($it:expr, $width:path) => {{
            _ = fetch!($it, $width);
            address = address.after(1);
        }};
    }
    macro_rules! fetch {
        ($it:expr, $width:path) => {{
            let Some(&Input { cells: $width(cells), origin, .. }) =
                inputs.iter().find(|input| input.tape == $it.cell.tape())
            else {
                return (address, Hitch::Read($it));
            };
            let cell = cells.get(position!($it.cell).wrapping_sub(origin) as usize);
            let Some(&cell) = cell else { return (address, Hitch::Read($it)) };
            var!($it.var) = cell.into();
            var!($it.var)
        }};
    }
    macro_rules! read {
        ($it:expr, $width:path) => {
            if let $width(cells) = &tapes[$it.cell.tape().index()].cells
                && let Some(&cell) = cells.get(position!($it.cell) as usize)
            {
                assign!($it.var, cell.into())
            } else {
                return (address, Hitch::Read($it));
            }
        };
    }
    macro_rules! write {
        ($it:expr, $width:path) => {
            write!($it.cell, var!($it.var), $width)
        };
        ($cell:expr, $value:expr, $width:path) => {{
            let (position, value): (_, i64) = (position!($cell), $value);
            if let $width(cells) = &mut tapes[$cell.tape().index()].cells
                && let Some(cell) = cells.get_mut(position as usize)
            {
                *cell = value as _;
                address = address.after(1);
            } else {
                return (address, Hitch::Write($cell, value));
            }
        }};
    }
    macro_rules! shift {
        ($moves:expr) => {
            for cell in $moves {
                tapes[cell.tape().index()].head = position!(cell);
            }
        };
    }
    macro_rules! count {
        ($address:expr, $times:expr) => {
            if WATCHED {
                count(&mut flat.counts, $address, $times);
            }
        };
    }
    macro_rules! arrive {
        ($address:expr) => {{
            address = $address;
            count!(address, 1);
        }};
    }
    macro_rules! jump {
        ($label:expr) => {{
            let entry = flat.entries[$label];
            if entry == Address::NONE || *fuel == 0 || (WATCHED && is_among(compiled, $label)) {
                return (address, Hitch::Enter($label));
            }
            *fuel -= 1;
            arrive!(entry)
        }};
    }
    macro_rules! table {
        ($value:expr, $table:expr) => {{
            let (value, table): (i64, _) = ($value, &flat.tables[$table as usize]);
            let index = value.wrapping_sub(table.low) as usize;
            arrive!(*table.targets.get(index).unwrap_or(&table.default))
        }};
    }
    macro_rules! choose {
        ($number:expr, $selector:expr) => {{
            let number: i64 = $number;
            let chosen = flat.rows[$selector].get(number as usize).copied().unwrap_or_default();
            let Operation::Jump(label) = flat.operations[chosen] else {
                return (address, Hitch::Choice($selector, number));
            };
            count!(chosen, 1);
            jump!(label)
        }};
    }
    loop {
        match flat.operations[address] {
            Operation::Input8(it) => input!(it, Slice::U8),
            Operation::Input16(it) => input!(it, Slice::U16),
            Operation::Input64(it) => input!(it, Slice::I64),
            Operation::Read32(it) => read!(it, Cells::U32),
            Operation::Read64(it) => read!(it, Cells::I64),
            Operation::Write16(it) => write!(it, Cells::U16),
            Operation::Write32(it) => write!(it, Cells::U32),
            Operation::Write64(it) => write!(it, Cells::I64),
            Operation::Literal16(cell, value) => write!(cell, value.into(), Cells::U16),
            Operation::Literal32(cell, value) => write!(cell, value.into(), Cells::U32),
            Operation::Move(to) => {
                shift!([to]);
                address = address.after(1);
            }
            Operation::Tell(it) => assign!(it.var, position!(it.cell)),
            Operation::Add { to, left, right } => {
                assign!(to, var!(left).wrapping_add(right.into()))
            }
            Operation::And { to, left, right } => assign!(to, var!(left) & i64::from(right)),
            Operation::Compute { to, operator, operands: [a, b] } => {
                match operator.apply(var!(a), var!(b)) {
                    Ok(value) => assign!(to, value),
                    Err(error) => return (address, Hitch::Fault(error)),
                }
            }
            Operation::Copy { to, from } => assign!(to.index(), variables[from.index()]),
            Operation::Set { to, value } => assign!(to.index(), value),
            Operation::Skip(index) => {
                let skip = &flat.skips[index as usize];
                let len = skip_over(skip, &mut tapes[skip.tape.index()].head, inputs, fuel);
                // A long run counts for little more than the one vector that it would take.
                let rounds = len.min(BYTES_PER_FUEL as usize / 4) as u32;
                skip.blocks.iter().for_each(|&block| count!(block, rounds));
                address = address.after(1);
            }
            Operation::Table { value, table } => table!(variables[value.index()], table),
            Operation::Search(index) => {
                let (switch, first) = &flat.searches[index as usize];
                arrive!(flat.blocks[first + switch.target(variables[switch.value.index()]).index()])
            }
            Operation::Choose { value, selector } => choose!(variables[value.index()], selector),
            Operation::Jump(label) => jump!(label),
            Operation::Step(index) => return (address, Hitch::Step(index)),
            Operation::Halt(index) => return (address, Hitch::Halt(index)),
            Operation::Leave => return (address, Hitch::Leave),
            Operation::Input8Table(it, table) => table!(fetch!(it, Slice::U8), table),
            Operation::Input16Table(it, table) => table!(fetch!(it, Slice::U16), table),
            Operation::Input8Choose(it, selector) => choose!(fetch!(it, Slice::U8), selector),
            Operation::Input16Choose(it, selector) => choose!(fetch!(it, Slice::U16), selector),
            Operation::TwoInputs64(first, second) => {
                input!(first, Slice::I64);
                input!(second, Slice::I64);
            }
            Operation::TellWrite32(tell, it) => {
                assign!(tell.var, position!(tell.cell));
                write!(it, Cells::U32)
            }
            Operation::TellWrite64(tell, it) => {
                assign!(tell.var, position!(tell.cell));
                write!(it, Cells::I64)
            }
            Operation::TwoWrites32(first, second) => {
                write!(first, Cells::U32);
                write!(second, Cells::U32)
            }
            Operation::LiteralWrites32(cell, value, [first, second]) => {
                write!(cell, value.into(), Cells::U32);
                write!(first, Cells::U32);
                write!(second, Cells::U32)
            }
            Operation::MoveJump(to, label) => {
                shift!([to]);
                jump!(label)
            }
            Operation::TwoMovesJump(moves, label) => {
                shift!(moves);
                jump!(label)
            }
            Operation::ManyMovesJump(moves, label) => {
                shift!(moves);
                jump!(label)
            }
            Operation::MovesChoose(moves, value, selector) => {
                shift!(moves);
                choose!(var!(value), selector)
            }
        }
    }
}

/// Moves `head` over the members of `skip`, as far as the fuel goes, and gives the distance.
#[inline]
fn skip_over(skip: &SkipLoop, head: &mut i64, inputs: &[Input<'_>], fuel: &mut u64) -> usize {
    let input = Input::find(inputs, skip.tape);
    let Slice::U8(bytes) = input.cells else { return 0 };
    let rest = bytes.get(head.wrapping_sub(input.origin) as usize..).unwrap_or_default();
    let rest = &rest[..fuel.saturating_mul(BYTES_PER_FUEL).min(rest.len() as u64) as usize];
    let stop = rest.iter().position(|&byte| !skip.members[usize::from(byte)]);
    let len = stop.unwrap_or(rest.len());
    *head += len as i64;
    *fuel -= len as u64 / BYTES_PER_FUEL;
    len
}
