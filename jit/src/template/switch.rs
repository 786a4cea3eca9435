//! Chooses by a value: with compares for a few cases or a likely one, and else through a table.

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};
use smallvec::SmallVec;

use super::assembler::{Assembler, RAX, RCX, Register, Tail, emit, emit_at};

/// Up to this many compares are cheaper than a table.
const FEW_CASES: usize = 3;
/// Up to this many arms are told apart by their numbers, without an indirect jump.
const FEW_ARMS: usize = 3;
/// The most entries in a table. Wider cases are searched.
const LONGEST_TABLE: u64 = 1 << 14;
/// The cases that reach further than this from the others are tested on their own.
const LONG_CASE: u64 = 1 << 10;

#[derive(Clone, Copy)]
pub struct Arm {
    pub place: DynamicLabel,
    /// How often it was taken.
    pub weight: u32,
}

/// The first and the last of some values, and their arm.
type Case = (i64, i64, Arm);
/// Sorted cases that do not overlap.
pub type Cases = SmallVec<[Case; 8]>;

/// A way to choose, whose tables can serve several places.
pub struct Decision {
    /// Tested first, in this order.
    tests: SmallVec<[Case; FEW_CASES]>,
    rest: Rest,
    default: DynamicLabel,
}

enum Rest {
    None,
    /// A table of the arms' numbers, from `low` to `high`. The last arm needs no test.
    Numbers {
        table: DynamicLabel,
        low: i64,
        high: i64,
        arms: SmallVec<[Arm; FEW_ARMS]>,
    },
    Jumps {
        table: DynamicLabel,
        low: i64,
        high: i64,
    },
    Search(Vec<Case>),
}

/// The arms for the values from `low` to `high`, as runs of a length and an arm.
fn runs(cases: &[Case], low: i64, high: i64, default: Arm) -> impl Iterator<Item = (usize, Arm)> {
    let gaps = [low].into_iter().chain(cases.iter().map(|case| case.1.wrapping_add(1)));
    let cases = cases.iter().map(Some).chain([None]);
    gaps.zip(cases).flat_map(move |(from, case)| match case {
        Some(&(first, last, arm)) => {
            [(first.abs_diff(from) as usize, default), (last.abs_diff(first) as usize + 1, arm)]
        }
        None => [(high.wrapping_add(1).wrapping_sub(from) as usize, default), (0, default)],
    })
}

impl Assembler {
    /// As [`Self::plan`], for cases of which the last may be long, as that of an `else` is.
    pub fn plan_with_gaps(&mut self, mut cases: Cases, default: Arm) -> Decision {
        let long = cases.last().copied().filter(|case| case.1.abs_diff(case.0) > LONG_CASE);
        cases.truncate(cases.len() - usize::from(long.is_some()));
        let mut decision = self.plan(cases, default);
        decision.tests.extend(long);
        decision
    }

    pub fn plan(&mut self, mut cases: Cases, default: Arm) -> Decision {
        if cases.len() <= FEW_CASES {
            cases.sort_by_key(|case| std::cmp::Reverse(case.2.weight));
            return Decision {
                tests: cases.into_iter().collect(),
                rest: Rest::None,
                default: default.place,
            };
        }
        let (mut low, mut high) = (cases[0].0, cases[cases.len() - 1].1);
        if high.abs_diff(low) >= LONGEST_TABLE {
            return Decision {
                tests: SmallVec::new(),
                rest: Rest::Search(cases.into_vec()),
                default: default.place,
            };
        }
        // A longer table can spare the subtraction, and for a byte the test of the bounds too.
        if (0..64).contains(&low) {
            low = 0;
        }
        let mut arms = SmallVec::<[Arm; FEW_ARMS]>::from_slice(&[default]);
        for &(_, _, arm) in &cases {
            if arms.len() <= FEW_ARMS && arms.iter().all(|known| known.place != arm.place) {
                arms.push(arm);
            }
        }
        if arms.len() <= FEW_ARMS {
            if low >= 0 && high < 256 {
                (low, high) = (0, 255);
            }
            arms.sort_by_key(|arm| arm.weight);
            let mut numbers = Vec::with_capacity(high.abs_diff(low) as usize + 1);
            for (len, arm) in runs(&cases, low, high, default) {
                let number = arms.iter().position(|known| known.place == arm.place);
                numbers.resize(numbers.len() + len, number.unwrap_or(0) as u8);
            }
            let table = self.tail(Tail::Bytes(numbers));
            return Decision {
                tests: SmallVec::new(),
                rest: Rest::Numbers { table, low, high, arms },
                default: default.place,
            };
        }
        // An arm that takes most of the calls is worth a compare before the indirect jump. An arm
        // with several cases is counted for each, and so is never found likely.
        let total: u64 =
            cases.iter().map(|case| case.2).chain([default]).map(|arm| u64::from(arm.weight)).sum();
        let likely = cases.iter().find(|case| 2 * u64::from(case.2.weight) > total);
        let runs = runs(&cases, low, high, default).filter(|run| run.0 > 0);
        let table = self.tail(Tail::JumpTable(runs.map(|(len, arm)| (len, arm.place)).collect()));
        Decision {
            tests: likely.copied().into_iter().collect(),
            rest: Rest::Jumps { table, low, high },
            default: default.place,
        }
    }

    /// Ends a block by choosing on the register `value`, which is neither `rax` nor `rcx`.
    pub fn decide(&mut self, decision: &Decision, value: Register, is_byte: bool) {
        let default = decision.default;
        decision.tests.iter().for_each(|&case| self.test(value, case));
        match decision.rest {
            Rest::None => self.jump(default),
            Rest::Numbers { table, low, high, ref arms } => {
                let index = self.index(value, low, high, is_byte, default);
                emit!(self; lea rcx, [=>table]; movzx eax, BYTE [rcx + Rq(index)]);
                for (number, arm) in arms[..arms.len() - 1].iter().enumerate() {
                    emit!(self; cmp al, number as i8; je =>arm.place);
                }
                self.jump(arms[arms.len() - 1].place);
            }
            Rest::Jumps { table, low, high } => {
                let index = self.index(value, low, high, is_byte, default);
                emit!(self
                    ; lea rcx, [=>table]
                    ; movsxd rax, DWORD [rcx + Rq(index) * 4]
                    ; add rax, rcx
                    ; jmp rax
                );
            }
            Rest::Search(ref cases) => self.search(value, cases, default),
        }
    }

    /// A register with `value - low`, which may be `rax`.
    pub fn subtract(&mut self, value: Register, low: i64) -> Register {
        match i32::try_from(low.wrapping_neg()) {
            Ok(0) => return value,
            Ok(offset) => emit_at!(self; (lea rax,) (value, offset), ()),
            Err(_) => {
                self.constant(RAX, low.wrapping_neg());
                emit!(self; add rax, Rq(value));
            }
        }
        RAX
    }

    /// Sets the flags. It may use `rcx`.
    pub fn compare(&mut self, value: Register, constant: i64) {
        match i32::try_from(constant) {
            Ok(short) => emit!(self; cmp Rq(value), short),
            Err(_) => {
                self.constant(RCX, constant);
                emit!(self; cmp Rq(value), rcx);
            }
        }
    }

    /// A register with the index of `value` in a table from `low` to `high`. Others go `outside`.
    pub fn index(
        &mut self,
        value: Register,
        low: i64,
        high: i64,
        is_byte: bool,
        outside: DynamicLabel,
    ) -> Register {
        let index = self.subtract(value, low);
        if !is_byte || low > 0 || high < 255 {
            self.compare(index, high.wrapping_sub(low));
            emit!(self; ja =>outside);
        }
        index
    }

    fn test(&mut self, value: Register, (low, high, Arm { place, .. }): Case) {
        if low == high {
            self.compare(value, low);
            return emit!(self; je =>place);
        }
        let index = self.subtract(value, low);
        self.compare(index, high.wrapping_sub(low));
        emit!(self; jbe =>place);
    }

    fn search(&mut self, value: Register, cases: &[Case], default: DynamicLabel) {
        if cases.len() <= FEW_CASES {
            cases.iter().for_each(|&case| self.test(value, case));
            return self.jump(default);
        }
        let ((lower, upper), place) = (cases.split_at(cases.len() / 2), self.label());
        self.compare(value, upper[0].0);
        emit!(self; jge =>place);
        self.search(value, lower, default);
        self.define(place);
        self.search(value, upper, default);
    }
}
