//! The static table of words behind `find`, as a perfect hash that machine code can probe without
//! a branch.
//!
//! A word is at most two little-endian halves of eight bytes. It is hashed without the bit of case, so
//! all its spellings meet the same entry, which then says where case matters. Most dictionaries need
//! only the first half for that.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::error::Error;
use crate::operand::Constant;
use crate::value::Value;

/// The most bytes in a word.
pub const LONGEST_WORD: usize = 16;
/// The most words in a dictionary. The table grows with their square.
pub const MOST_WORDS: usize = 1000;
/// The bit in which the two cases of an ASCII letter differ.
const CASE_BIT: u8 = 0x20;

/// For each length, the bits of the two halves that are hashed. A longer word than any in a dictionary
/// may take any of them, so the index is the length modulo their number.
pub static MASKS: [[u64; 2]; 2 * LONGEST_WORD] = {
    let mut masks = [[0; 2]; 2 * LONGEST_WORD];
    let (mut len, mut bits) = (0, 0u128);
    while len < LONGEST_WORD {
        (len, bits) = (len + 1, bits << 8 | !CASE_BIT as u128);
        masks[len] = [bits as u64, (bits >> 64) as u64];
    }
    masks
};

/// A word and its value. Machine code relies on the layout.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(C, align(64))]
pub struct Entry {
    /// The bits that matter: none after the word, nor that of a case which is ignored.
    pub masks: [u64; 2],
    /// Those bits of the word.
    pub halves: [u64; 2],
    /// The number of bytes.
    pub len: u64,
    /// What `find` gives.
    pub value: i64,
}

/// Words with their values.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Dictionary {
    /// If the first halves do not tell the words apart, the factor that mixes one into the second.
    pub mixer: Option<u64>,
    /// The factor of [`Dictionary::slot`].
    pub factor: u64,
    /// How far that shifts its product, which leaves an index into `slots`.
    pub shift: u32,
    /// For each slot, the index of the only entry that can match.
    pub slots: Box<[u16]>,
    /// The entries. The first matches nothing.
    pub entries: Box<[Entry]>,
    /// Each word as it was given, with its value.
    pub words: Vec<(Box<[u8]>, Constant)>,
}

#[inline]
fn halves(word: &[u8]) -> [u64; 2] {
    let mut padded = [0; LONGEST_WORD];
    padded[..word.len()].copy_from_slice(word);
    let both = u128::from_le_bytes(padded);
    [both as u64, (both >> 64) as u64]
}

#[inline]
fn and(word: [u64; 2], masks: [u64; 2]) -> [u64; 2] {
    [word[0] & masks[0], word[1] & masks[1]]
}

/// The bytes, the value and the flag of a member of the list that `find` is given.
fn read_word(member: &Value) -> Option<(Box<[u8]>, Constant, bool)> {
    let [text, value, ignores_case] = member.as_list()? else { return None };
    let bytes = text.as_list()?.iter().map(|byte| u8::try_from(byte.as_int()?).ok());
    let bytes = bytes.collect::<Option<Box<[u8]>>>().filter(|it| it.len() <= LONGEST_WORD)?;
    Some((bytes, value.as_constant()?, ignores_case.as_int()? != 0))
}

impl Dictionary {
    fn new(list: &Value) -> Result<Self, Error> {
        let malformed = || {
            Error::fault(format!(
                "`find` takes a list of at most {MOST_WORDS} words, each of the form \
                 [at most {LONGEST_WORD} bytes, an integer, whether case is ignored]"
            ))
        };
        let members = list.as_list().filter(|it| it.len() <= MOST_WORDS).ok_or_else(malformed)?;
        let mut entries = vec![Entry { masks: [0; 2], halves: [0; 2], len: u64::MAX, value: 0 }];
        let mut words = Vec::with_capacity(members.len());
        for member in members {
            let (bytes, value, ignores_case) = read_word(member).ok_or_else(malformed)?;
            let mut masks = [0; LONGEST_WORD];
            for (mask, byte) in masks.iter_mut().zip(&bytes) {
                *mask = if ignores_case && byte.is_ascii_alphabetic() { !CASE_BIT } else { !0 };
            }
            let (masks, len) = (halves(&masks), bytes.len() as u64);
            entries.push(Entry {
                masks,
                halves: and(halves(&bytes), masks),
                len,
                value: value.value,
            });
            words.push((bytes, value));
        }
        // With an eighth of n² slots, about one choice of factors in fifty has no collision.
        let size = (members.len().pow(2) / 8).max(4 * members.len()).max(2).next_power_of_two();
        let first_halves: FxHashSet<u64> =
            entries[1..].iter().map(|it| it.halves[0] & MASKS[it.len as usize][0]).collect();
        let mut dictionary = Self {
            mixer: (first_halves.len() < words.len()).then_some(0),
            factor: 0,
            shift: 64 - size.ilog2(),
            slots: vec![0; size].into(),
            entries: entries.into(),
            words,
        };
        const MOST_TRIES: u64 = 4000;
        if (0..MOST_TRIES).any(|attempt| dictionary.place(attempt)) {
            return Ok(dictionary);
        }
        Err(Error::fault("two of the words for `find` differ in nothing but the bit of case"))
    }

    /// Fills the slots with the factors of this `attempt`, or leaves them empty if two words collide.
    fn place(&mut self, attempt: u64) -> bool {
        let scramble = |seed: u64| {
            let mixed = (seed + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
            (mixed ^ mixed >> 31).wrapping_mul(0xD6E8_FEB8_6659_FD93) | 1
        };
        self.mixer = self.mixer.map(|_| scramble(2 * attempt));
        self.factor = scramble(2 * attempt + 1);
        let slot = |this: &Self, index: usize| {
            this.slot(this.entries[index].halves, this.entries[index].len)
        };
        for index in 1..self.entries.len() {
            let own = slot(self, index);
            if self.slots[own] != 0 {
                (1..index).for_each(|placed| self.slots[slot(self, placed)] = 0);
                return false;
            }
            self.slots[own] = index as u16;
        }
        true
    }

    /// The hash function, which each compiler repeats.
    #[inline]
    pub fn slot(&self, word: [u64; 2], len: u64) -> usize {
        let [low, high] = and(word, MASKS[len as usize % MASKS.len()]);
        let mix = |mixer| (low.wrapping_mul(mixer).rotate_left(32) ^ high).wrapping_add(len);
        (self.mixer.map_or(low, mix).wrapping_mul(self.factor) >> self.shift) as usize
    }

    /// Whether some word reaches into the second half.
    pub fn has_long_words(&self) -> bool {
        self.entries.iter().any(|entry| entry.masks[1] != 0)
    }

    /// The value of the word that is the first `len` bytes of `text`.
    #[inline]
    pub fn get(&self, text: &[u8], len: usize) -> Option<i64> {
        let word = match text.first_chunk::<LONGEST_WORD>() {
            Some(chunk) => halves(chunk),
            None => halves(text),
        };
        let entry = &self.entries[usize::from(self.slots[self.slot(word, len as u64)])];
        (and(word, entry.masks) == entry.halves && entry.len == len as u64).then_some(entry.value)
    }
}

/// The dictionaries that a run has needed, by their lists.
#[derive(Debug, Default)]
pub(crate) struct Dictionaries(FxHashMap<Value, Arc<Dictionary>>);

impl Dictionaries {
    /// The dictionary for `list`. A new one costs its size in `fuel`.
    pub fn get(&mut self, list: &Value, fuel: &mut u64) -> Result<&Arc<Dictionary>, Error> {
        if !self.0.contains_key(list) {
            let dictionary = Dictionary::new(list)?;
            *fuel = fuel
                .saturating_sub((dictionary.slots.len() + 64 * dictionary.words.len()) as u64 / 4);
            self.0.insert(list.clone(), Arc::new(dictionary));
        }
        Ok(&self.0[list])
    }
}

#[cfg(test)]
mod tests {
    use super::{Dictionary, LONGEST_WORD, MOST_WORDS};
    use crate::error::Error;
    use crate::value::Value;

    fn dictionary(words: &[(Vec<u8>, bool)]) -> Result<Dictionary, Error> {
        Dictionary::new(&Value::list(words.iter().zip(0i64..).map(|((word, any_case), value)| {
            let bytes = Value::list(word.iter().map(|&byte| i64::from(byte).into()));
            Value::list([bytes, value.into(), (*any_case).into()])
        })))
    }

    #[test]
    fn agrees_with_a_search() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut mixes = Vec::new();
        for count in [0, 1, 2, 5, 8, 30, 200, MOST_WORDS] {
            let mut word = |longest| -> Vec<u8> {
                (0..rng.usize(..=longest)).map(|_| *rng.choice(b"aAb_\0 \x7f").unwrap()).collect()
            };
            let mut words: Vec<_> =
                (0..count).map(|at| (word(LONGEST_WORD), at % 2 == 0)).collect();
            let folded = |word: &(Vec<u8>, bool)| Vec::from_iter(word.0.iter().map(|it| it | 0x20));
            words.sort_by_key(folded);
            words.dedup_by_key(|word| folded(word));
            let dictionary = dictionary(&words).unwrap();
            mixes.push(dictionary.mixer.is_some());
            let near = words.iter().flat_map(|(word, _)| {
                [word.clone(), word.to_ascii_uppercase(), [word, &b"\0"[..]].concat()]
            });
            for asked in near.chain((0..2000).map(|at| word(at % 50))) {
                let expected = words.iter().position(|(word, any_case)| {
                    *word == asked || (*any_case && word.eq_ignore_ascii_case(&asked))
                });
                for after in [&b""[..], b"and a long tail after it"] {
                    let found = dictionary.get(&[&asked, after].concat(), asked.len());
                    assert_eq!(found, expected.map(|index| index as i64), "{asked:?}");
                }
            }
        }
        assert!(mixes.contains(&true) && mixes[2..].contains(&false));
    }

    #[test]
    fn words_that_differ_only_in_case_are_refused() {
        let error = dictionary(&[(b"if".into(), false), (b"If".into(), false)]).unwrap_err();
        assert!(error.message().contains("case"), "{error}");
    }
}
