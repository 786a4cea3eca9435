//! Which arms of a switch are tested on their own. The processor predicts such a test much better
//! than the indirect jump that chooses among the rest.

/// The least share of what is left that such an arm takes.
const SHARE: f32 = 0.07;
const MOST_ARMS: usize = 12;

/// Whether to test an arm with this `weight`, once `tested` others have been and `left` is the
/// weight of all the rest.
pub fn is_likely(tested: usize, weight: f32, left: f32) -> bool {
    tested < MOST_ARMS && weight > SHARE * left
}
