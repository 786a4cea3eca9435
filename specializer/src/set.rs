//! Sets of integers, which the trick ranges over.
//!
//! Invariant: the ranges are sorted, and no two overlap or touch, so equal sets compare equal.

use smallvec::SmallVec;

/// A set of integers, held as inclusive ranges.
#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub struct IntSet(SmallVec<[(i64, i64); 2]>);

/// Here and for paths, since a `SmallVec` clones item by item, which takes several times as long.
impl Clone for IntSet {
    #[inline]
    fn clone(&self) -> Self {
        Self(SmallVec::from_slice(&self.0))
    }
}

impl IntSet {
    /// Every integer.
    pub fn all() -> Self {
        Self::range(i64::MIN, i64::MAX)
    }

    /// The integers from `low` to `high`, both included.
    pub fn range(low: i64, high: i64) -> Self {
        let mut set = Self::default();
        if low <= high {
            set.0.push((low, high));
        }
        set
    }

    /// The union of inclusive ranges, given in any order.
    pub fn from_ranges(ranges: impl IntoIterator<Item = (i64, i64)>) -> Self {
        let (mut given, mut is_sorted) =
            (ranges.into_iter().filter(|(low, high)| low <= high), true);
        let Some(mut last) = given.next() else { return Self::default() };
        // Most come in order, and are joined as they come.
        let mut ranges = SmallVec::<[(i64, i64); 2]>::new();
        for next in given {
            if (last.0..=last.1.saturating_add(1)).contains(&next.0) {
                last.1 = last.1.max(next.1);
            } else {
                is_sorted &= last.0 < next.0;
                ranges.push(std::mem::replace(&mut last, next));
            }
        }
        ranges.push(last);
        if is_sorted {
            return Self(ranges);
        }
        ranges.sort_unstable();
        ranges.dedup_by(|next, kept| {
            let touches = next.0 <= kept.1.saturating_add(1);
            if touches {
                kept.1 = kept.1.max(next.1);
            }
            touches
        });
        Self(ranges)
    }

    /// Its inclusive ranges, in order.
    pub fn ranges(&self) -> &[(i64, i64)] {
        &self.0
    }

    /// Its members, in order.
    pub fn iter(&self) -> impl Iterator<Item = i64> + '_ {
        self.0.iter().flat_map(|&(low, high)| low..=high)
    }

    /// Whether it has no member.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// How many members it has, or `u64::MAX` if that is too many to count.
    pub fn len(&self) -> u64 {
        self.0
            .iter()
            .fold(0u64, |n, &(low, high)| n.saturating_add(high.abs_diff(low)).saturating_add(1))
    }

    /// Its least and its greatest member.
    pub fn bounds(&self) -> Option<(i64, i64)> {
        Some((self.0.first()?.0, self.0.last()?.1))
    }

    /// Its member, if it has exactly one.
    pub fn only(&self) -> Option<i64> {
        self.bounds().and_then(|(low, high)| (low == high).then_some(low))
    }

    /// Whether `value` is a member.
    pub fn contains(&self, value: i64) -> bool {
        let index = self.0.partition_point(|&(_, high)| high < value);
        self.0.get(index).is_some_and(|&(low, _)| low <= value)
    }

    /// Whether some integer is a member of both sets.
    pub(crate) fn overlaps(&self, other: &Self) -> bool {
        self.0.iter().any(|&(low, high)| {
            let first = other.0.partition_point(|range| range.1 < low);
            other.0.get(first).is_some_and(|range| range.0 <= high)
        })
    }

    /// The members of both sets.
    #[must_use]
    pub fn intersection(&self, other: &Self) -> Self {
        let (short, long) =
            if self.0.len() <= other.0.len() { (self, other) } else { (other, self) };
        let mut result = SmallVec::new();
        for &(low, high) in &short.0 {
            let first = long.0.partition_point(|range| range.1 < low);
            let overlapping = long.0[first..].iter().take_while(|range| range.0 <= high);
            overlapping.for_each(|range| result.push((low.max(range.0), high.min(range.1))));
        }
        Self(result)
    }

    /// The integers that are not members.
    #[must_use]
    pub fn complement(&self) -> Self {
        let mut result = SmallVec::new();
        let mut next = Some(i64::MIN);
        for &(low, high) in &self.0 {
            if let Some(from) = next.filter(|&from| from < low) {
                result.push((from, low - 1));
            }
            next = high.checked_add(1);
        }
        next.into_iter().for_each(|from| result.push((from, i64::MAX)));
        Self(result)
    }

    /// The members that are not in `other`.
    #[must_use]
    pub fn difference(&self, other: &Self) -> Self {
        self.intersection(&other.complement())
    }
}

impl FromIterator<i64> for IntSet {
    fn from_iter<I: IntoIterator<Item = i64>>(values: I) -> Self {
        Self::from_ranges(values.into_iter().map(|value| (value, value)))
    }
}

#[cfg(test)]
mod tests {
    use super::IntSet;

    #[test]
    fn operations_agree_with_bit_masks() {
        let set = |mask: u32| (0..6).filter(|bit| mask >> bit & 1 == 1).collect::<IntSet>();
        for (a, b) in (0..64).flat_map(|a| (0..64).map(move |b| (a, b))) {
            assert_eq!(set(a).intersection(&set(b)), set(a & b));
            assert_eq!(set(a).difference(&set(b)), set(a & !b));
            assert_eq!(set(a).len(), u64::from(a.count_ones()));
        }
        assert!(IntSet::all().complement().is_empty());
    }
}
