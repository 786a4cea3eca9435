//! The trick: a case on a dynamic value over a static set, in whose arms the value is static.
//!
//! A dynamic `if` is the simplest instance. Arms that come out equal merge, and a trick without
//! `else` gives its last arm all other values, so that arm needs no test.

use std::borrow::Cow;

use cranelift_entity::EntityRef;

use super::Specializer;
use super::data::state::{Branch, Branches, Reached, State};
use super::join::Waiting;
use crate::error::Error;
use crate::machine::{MemberKey, choose, expected, key};
use crate::operand::{Operand, Var};
use crate::program::code::{Pc, Slot};
use crate::residual::build::{Arms, Builder};
use crate::residual::code::BlockId;
use crate::set::IntSet;
use crate::value::Value;

/// The most arms that a trick over a plain set may have.
const MAX_MEMBERS: u64 = 1 << 16;

/// What a test comes to on one path.
pub enum Test {
    Decided(Branch),
    Open(Var, Branches),
}

fn test(value: Var, mut branches: Branches) -> Test {
    branches.retain(|(set, _)| !set.is_empty());
    if branches.len() == 1 {
        Test::Decided(branches.swap_remove(0).1)
    } else {
        Test::Open(value, branches)
    }
}

pub fn conditional(state: &State<'_>, condition: Operand, otherwise: Pc) -> Test {
    let condition = match condition {
        Operand::Const(constant) => {
            return Test::Decided(if constant.value == 0 {
                Branch::Jump(otherwise)
            } else {
                Branch::Next
            });
        }
        Operand::Var(condition) => condition,
    };
    let (value, holds) = state.path.condition(condition);
    let domain = state.path.domain(value);
    test(
        value,
        vec![
            (domain.intersection(&holds), Branch::Next),
            (domain.difference(&holds), Branch::Jump(otherwise)),
        ],
    )
}

fn no_arm() -> Error {
    Error::fault("the trick has no arm for its value")
}

pub fn trick(
    state: &State<'_>,
    value: Operand,
    sets: &Value,
    to: Slot,
    otherwise: Option<Pc>,
) -> Result<Test, Error> {
    let value = match value {
        Operand::Const(constant) => {
            let arm = choose(sets, constant.value)?.map(|member| Branch::Bind(to, member));
            return arm.or(otherwise.map(Branch::Jump)).map(Test::Decided).ok_or_else(no_arm);
        }
        Operand::Var(value) => value,
    };
    let domain = state.path.domain(value);
    let mut branches = Branches::new();
    if let Some(set) = sets.as_set() {
        let members = set.intersection(&domain);
        if members.len() > MAX_MEMBERS {
            return Err(Error::fault(format!("the trick would have more than {MAX_MEMBERS} arms")));
        }
        branches.extend(
            members
                .iter()
                .map(|member| (IntSet::range(member, member), Branch::Bind(to, member.into()))),
        );
    } else {
        for member in sets.as_list().ok_or_else(|| expected("a list or a set", sets))? {
            let set = match key(member)? {
                MemberKey::One(one) => domain.intersection(&IntSet::range(one, one)),
                MemberKey::Many(set) => domain.intersection(set),
            };
            branches.push((set, Branch::Bind(to, member.clone())));
        }
    }
    let covered = IntSet::from_ranges(branches.iter().flat_map(|(set, _)| set.ranges()).copied());
    let total = branches.iter().fold(0u64, |total, (set, _)| total.saturating_add(set.len()));
    if total != covered.len() || total == u64::MAX {
        // The sets overlap, and the first that has a value gets it.
        let mut left = covered.clone();
        for (set, _) in &mut branches {
            *set = set.intersection(&left);
            left = left.difference(set);
        }
    }
    branches.retain(|(set, _)| !set.is_empty());
    let rest = domain.difference(&covered);
    match (otherwise, branches.last_mut()) {
        (Some(otherwise), _) => branches.push((rest, Branch::Jump(otherwise))),
        (None, Some((last, _))) => {
            *last = IntSet::from_ranges(last.ranges().iter().chain(rest.ranges()).copied())
        }
        (None, None) => return Err(no_arm()),
    }
    Ok(test(value, branches))
}

/// The arm of a trick over `sets` that `value` takes: all the values of `domain` that take it, and
/// its member, unless it is the `else`. It agrees with [`trick`], but looks at no other arm's body.
pub fn arm_for(
    sets: &Value,
    domain: &IntSet,
    value: i64,
    has_else: bool,
) -> Result<(IntSet, Option<Value>), Error> {
    if let Some(set) = sets.as_set() {
        if set.contains(value) {
            return Ok((IntSet::range(value, value), Some(value.into())));
        }
        let last =
            || set.intersection(domain).bounds().map(|(_, last)| last.into()).ok_or_else(no_arm);
        return Ok((domain.difference(set), (!has_else).then(last).transpose()?));
    }
    let members = sets.as_list().ok_or_else(|| expected("a list or a set", sets))?;
    let values = |member| {
        Ok::<_, Error>(match key(member)? {
            MemberKey::One(one) => Cow::Owned(IntSet::range(one, one)),
            MemberKey::Many(set) => Cow::Borrowed(set),
        })
    };
    for (index, member) in members.iter().enumerate() {
        let own = values(member)?;
        if own.contains(value) {
            let mut own = own.intersection(domain);
            for earlier in
                members[..index].iter().take(if own.only().is_some() { 0 } else { index })
            {
                let earlier = values(earlier)?;
                if earlier.overlaps(&own) {
                    own = own.difference(&earlier);
                }
            }
            return Ok((own, Some(member.clone())));
        }
    }
    let (mut rest, mut last) = (domain.clone(), None);
    for member in members {
        let own = values(member)?;
        if own.overlaps(&rest) {
            (rest, last) = (rest.difference(&own), Some(member));
        }
    }
    Ok((rest, (!has_else).then(|| last.cloned().ok_or_else(no_arm)).transpose()?))
}

impl Specializer {
    /// Specialises the rest of the computation once for each branch. The environment is
    /// persistent, so the branches share it.
    pub(super) fn fork(
        &mut self,
        builder: &mut Builder,
        mut state: State<'_>,
        value: Var,
        branches: Branches,
    ) -> Result<BlockId, Error> {
        state.depth += 1;
        self.charge_fork(&state, branches.len())?;
        let steps = std::mem::take(&mut state.path.steps);
        // A trick's member goes to the first slot that is not in use.
        if let Some((_, Branch::Bind(to, _))) = branches.first() {
            state.machine.environment.truncate(state.machine.frame.base + to.index());
        }
        let (mut arms, mut waiting) = (Arms::with_capacity(branches.len()), Vec::new());
        let may_join = self.joins.note_test();
        for (set, branch) in branches {
            let (mut state, fuel) = (state.clone(), self.fuel);
            state.path.narrow(value, set.clone());
            branch.take(&mut state);
            match self.advance(builder, &mut state)? {
                Reached::End(block) => arms.push((set, block)),
                Reached::Test(value, branches) if may_join => {
                    waiting.push(Waiting { set, state, value, branches, work: fuel - self.fuel })
                }
                Reached::Test(value, branches) => {
                    arms.push((set, self.fork(builder, state, value, branches)?))
                }
            }
        }
        if !waiting.is_empty() {
            self.join(builder, waiting, &mut arms)?;
        }
        self.use_rows(builder, value, &mut arms);
        Ok(builder.switch(steps, value, &arms, 0.0))
    }
}
