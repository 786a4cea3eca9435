//! Counts the trees of a forest.

use std::fmt;

use cranelift_entity::{EntitySet, SecondaryMap};
use lrmix_interpreter::{PartId, Reading};
use num_bigint::BigUint;

use super::packed::Forest;

/// The exact number of trees in a [`Forest`]. It displays in decimal, or as `infinite`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TreeCount(Option<BigUint>);

impl TreeCount {
    /// Whether there are endlessly many, because a rule derives itself.
    pub fn is_infinite(&self) -> bool {
        self.0.is_none()
    }

    /// The number, if it is finite and fits.
    pub fn to_u128(&self) -> Option<u128> {
        self.0.as_ref()?.try_into().ok()
    }
}

impl fmt::Display for TreeCount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Some(number) => number.fmt(f),
            None => f.pad("infinite"),
        }
    }
}

impl Forest<'_> {
    /// The number of its trees. It does not visit them.
    pub fn count(&self) -> TreeCount {
        let Some(order) = self.packed.bottom_up([self.root], usize::MAX) else {
            return TreeCount(None);
        };
        let smaller = |part| self.packed.readings(part).iter().flat_map(Reading::parts);
        // The numbers can be as long as the input, so each is dropped after its last use.
        let mut uses: SecondaryMap<PartId, u32> = SecondaryMap::new();
        order.iter().flat_map(|&part| smaller(part)).for_each(|part| uses[part] += 1);
        let (mut counts, mut grafts) = (SecondaryMap::<_, BigUint>::new(), EntitySet::new());
        grafts.extend(self.grafts.iter().copied());
        let mut factors = Vec::new();
        for part in order {
            let mut sum = BigUint::ZERO;
            for reading in self.packed.readings(part) {
                match (reading.first.expand(), reading.rest.expand()) {
                    (Some(first), Some(rest)) => sum += &counts[first] * &counts[rest],
                    (Some(only), None) => sum += &counts[only],
                    (None, _) => sum += 1_u8,
                }
            }
            for used in smaller(part) {
                uses[used] -= 1;
                if uses[used] == 0 {
                    counts[used] = BigUint::ZERO;
                }
            }
            if grafts.contains(part) {
                factors.push(std::mem::replace(&mut sum, 1_u8.into()));
            }
            counts[part] = sum;
        }
        TreeCount(Some(product(&factors)))
    }
}

/// Multiplies by halves, since one factor after another would take quadratic time.
fn product(factors: &[BigUint]) -> BigUint {
    if factors.len() <= 2 {
        return factors.iter().product();
    }
    let (left, right) = factors.split_at(factors.len() / 2);
    product(left) * product(right)
}
