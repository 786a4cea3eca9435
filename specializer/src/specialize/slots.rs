//! The specializer's environment. It is persistent, so the branches of a dynamic test share it.

use crate::Value;
use crate::machine::Environment;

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

    /// Gives up the room for more slots.
    pub fn shrink(&mut self) {
        self.near.shrink_to_fit();
    }

    fn extend_to(&mut self, index: usize, value: Value) {
        self.near.reserve((NEAR / 2).saturating_sub(self.near.len()));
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
    /// The copy has as much room, since a branch goes on to fill more slots.
    fn clone(&self) -> Self {
        let mut near = Vec::with_capacity(self.near.capacity().max(NEAR / 2));
        near.extend_from_slice(&self.near);
        Self { near, far: self.far.clone() }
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
