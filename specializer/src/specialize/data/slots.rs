//! The specializer's environment. It is persistent, so the branches of a dynamic test share it.

use crate::machine::Environment;
use crate::value::Value;

/// A persistent vector copies a chunk of this size on the first write after a fork. So the first
/// chunk, where most programs stay, costs no more to copy at once, and is then quicker to use.
const NEAR: usize = 64;

#[derive(Debug, Default)]
pub struct Slots {
    near: Vec<Value>,
    far: Option<im::Vector<Value>>,
}

impl Slots {
    pub fn len(&self) -> usize {
        self.near.len() + self.far.as_ref().map_or(0, |far| far.len())
    }

    /// A copy that has at least the first `len` slots, and room for `more`.
    pub fn copy(&self, len: usize, more: usize) -> Self {
        let kept = &self.near[..len.min(self.near.len())];
        let mut near = Vec::with_capacity(if more == 0 {
            kept.len()
        } else {
            (kept.len() + more).clamp(NEAR / 2, NEAR)
        });
        near.extend_from_slice(kept);
        Self { near, far: self.far.as_ref().filter(|_| len > NEAR).cloned() }
    }

    /// Drops the slots from `len` on, or some of them.
    pub fn truncate(&mut self, len: usize) {
        if len <= NEAR {
            self.near.truncate(len);
            self.far = None;
        }
    }

    fn extend_to(&mut self, index: usize, value: Value) {
        self.near.reserve((NEAR / 2).max(index + 1).min(NEAR).saturating_sub(self.near.len()));
        if index < NEAR {
            self.near.resize_with(index, Value::default);
            return self.near.push(value);
        }
        self.near.resize_with(NEAR, Value::default);
        let far = self.far.get_or_insert_default();
        (far.len()..=index - NEAR).for_each(|_| far.push_back(Value::default()));
        far[index - NEAR] = value;
    }
}

impl Clone for Slots {
    /// The copy has spare room, since a branch goes on to fill more slots.
    fn clone(&self) -> Self {
        self.copy(self.len(), NEAR / 4)
    }
}

impl Environment for Slots {
    const STOPS_AT_MEMO: bool = true;

    #[inline]
    fn get(&self, index: usize) -> &Value {
        match &self.far {
            Some(far) if index >= NEAR => &far[index - NEAR],
            _ => &self.near[index],
        }
    }

    #[inline]
    fn set(&mut self, index: usize, value: Value) {
        let is_next = index == self.near.len() && index < self.near.capacity().min(NEAR);
        match self.near.get_mut(index) {
            Some(slot) => *slot = value,
            None if is_next => self.near.push(value),
            None => self.extend_to(index, value),
        }
    }
}
