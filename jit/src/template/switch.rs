//! Chooses by a value: with compares for a few cases or a likely one, and else through a table.

use std::cell::OnceCell;
use std::cmp::Reverse;

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};
use smallvec::SmallVec;

use super::assembler::{Assembler, RAX, RCX, Register, Tail, emit, emit_at};
use crate::likely::is_likely;

/// Up to this many compares are cheaper than a table.
const FEW_CASES: usize = 6;
/// Up to this many arms are told apart by their numbers, without an indirect jump.
const FEW_ARMS: usize = 3;
/// Up to this many cases, a binary search is predicted better than an indirect jump.
const MOST_SEARCHED: u64 = 32;
/// The most entries in a table. Wider cases are searched.
const LONGEST_TABLE: u64 = 1 << 14;
/// A last case that is longer than this, as that of an `else` is, stays out of the tables.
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

/// A way to choose. Several places can make it, on the same register.
pub struct Decision {
    /// Made first, in this order.
    tests: SmallVec<[Test; FEW_CASES]>,
    rest: Rest,
    /// The code for `rest`, which is long and seldom run, so that the places share it.
    shared: OnceCell<DynamicLabel>,
    default: DynamicLabel,
}

#[derive(Clone, Copy)]
enum Test {
    Case(Case),
    /// A table says which of the values from 0 to `high` go to `place`.
    Members {
        table: DynamicLabel,
        high: i64,
        place: DynamicLabel,
    },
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
    pub fn plan(&mut self, mut cases: Cases, default: Arm) -> Decision {
        let mut tests = SmallVec::new();
        if cases.len() > FEW_CASES {
            self.peel(&mut cases, default, &mut tests);
        }
        if cases.len() > FEW_CASES
            && let Some(&long) = cases.last().filter(|case| case.1.abs_diff(case.0) > LONG_CASE)
        {
            tests.push(Test::Case(long));
            cases.pop();
        }
        let rest = if cases.len() > FEW_CASES {
            self.tables(cases, default)
        } else {
            cases.sort_by_key(|case| Reverse(case.2.weight));
            tests.extend(cases.into_iter().map(Test::Case));
            Rest::None
        };
        Decision { tests, rest, shared: OnceCell::new(), default: default.place }
    }

    /// Takes the likely arms out of `cases`, and adds their `tests`.
    fn peel(&mut self, cases: &mut Cases, default: Arm, tests: &mut SmallVec<[Test; FEW_CASES]>) {
        let mut arms: SmallVec<[Arm; 16]> =
            cases.iter().map(|case| case.2).filter(|it| it.weight > 0).collect();
        arms.sort_unstable_by_key(|arm| (Reverse(arm.weight), arm.place.get_id()));
        arms.dedup_by_key(|arm| arm.place);
        let mut left: f32 = arms.iter().chain([&default]).map(|arm| arm.weight as f32).sum();
        for (peeled, arm) in arms.into_iter().enumerate() {
            if !is_likely(peeled, arm.weight as f32, left) || cases.len() <= FEW_CASES {
                return;
            }
            let own: Cases =
                cases.iter().copied().filter(|case| case.2.place == arm.place).collect();
            let small =
                own.iter().take_while(|case| case.0 >= 0 && case.1 < LONG_CASE as i64).count();
            let tabled = if small > 2 { small } else { 0 };
            if own.len() - tabled > 2 {
                return;
            }
            if let Some(&(_, high, _)) = own[..tabled].last() {
                let mut members = vec![0; high.max(255) as usize + 1];
                own[..tabled]
                    .iter()
                    .for_each(|case| members[case.0 as usize..=case.1 as usize].fill(1));
                let high = members.len() as i64 - 1;
                tests.push(Test::Members {
                    table: self.tail(Tail::Bytes(members)),
                    high,
                    place: arm.place,
                });
            }
            tests.extend(own[tabled..].iter().copied().map(Test::Case));
            cases.retain(|case| case.2.place != arm.place);
            left -= arm.weight as f32;
        }
    }

    fn tables(&mut self, cases: Cases, default: Arm) -> Rest {
        let (mut low, mut high) = (cases[0].0, cases[cases.len() - 1].1);
        if high.abs_diff(low) >= LONGEST_TABLE {
            return Rest::Search(cases.into_vec());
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
            return Rest::Numbers { table, low, high, arms };
        }
        if (cases.len() as u64) <= MOST_SEARCHED {
            return Rest::Search(cases.into_vec());
        }
        let runs = runs(&cases, low, high, default).filter(|run| run.0 > 0);
        let table = self.tail(Tail::JumpTable(runs.map(|(len, arm)| (len, arm.place)).collect()));
        Rest::Jumps { table, low, high }
    }

    /// Ends a block by choosing on the register `value`, which is neither `rax` nor `rcx`.
    pub fn decide(&mut self, decision: &Decision, value: Register, is_byte: bool) {
        let default = decision.default;
        for &test in &decision.tests {
            match test {
                Test::Case(case) => self.test(value, case),
                Test::Members { table, high, place } => {
                    let next = self.label();
                    self.index(value, 0, high, is_byte, next);
                    emit!(self; lea rcx, [=>table]; cmp BYTE [rcx + Rq(value)], 0; jne =>place; =>next);
                }
            }
        }
        if let Some(&shared) = decision.shared.get() {
            return self.jump(shared);
        }
        if !matches!(decision.rest, Rest::None) {
            let shared = *decision.shared.get_or_init(|| self.label());
            self.define(shared);
        }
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
