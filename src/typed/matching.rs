//! Finds the Rust name that a name of the grammar stands for.

/// The variants of an enum or the fields of a struct, as `serde` lists them.
pub(super) type Names = &'static [&'static str];

/// The one of `names` that equals `name`, else the first that does but for case, `_` and `-`.
pub(super) fn find(names: Names, name: &str) -> Option<&'static str> {
    fn letters(name: &str) -> impl Iterator<Item = char> {
        name.chars().filter(|&c| c != '_' && c != '-').flat_map(char::to_lowercase)
    }
    let is_like = |own: &&&str| letters(own).eq(letters(name)) && letters(name).next().is_some();
    names.iter().find(|own| **own == name).or_else(|| names.iter().find(is_like)).copied()
}

const SIZE: usize = 64;

#[derive(Clone, Copy)]
struct Entry {
    names: Names,
    key: u32,
    found: Option<&'static str>,
}

/// The latest answers, since every node of a rule asks the same.
pub(super) struct Matches([Option<Entry>; SIZE]);

impl Matches {
    pub fn new() -> Self {
        Self([None; SIZE])
    }

    /// The result of `search`, which must only depend on `names` and `key`.
    #[inline]
    pub fn get(
        &mut self,
        names: Names,
        key: u32,
        search: impl FnOnce() -> Option<&'static str>,
    ) -> Option<&'static str> {
        let slot = &mut self.0[(names.as_ptr().addr() / 8 + key as usize) % SIZE];
        match slot {
            Some(entry) if entry.key == key && std::ptr::eq(entry.names, names) => entry.found,
            _ => slot.insert(Entry { names, key, found: search() }).found,
        }
    }
}
