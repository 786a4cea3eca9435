//! What a scanner can see of its input at one time.

/// The part of the input that is in memory.
#[derive(Clone, Copy, Debug)]
pub struct Window<'a> {
    /// Its bytes. Unless the lexer reads raw bytes, they are a piece of valid UTF-8.
    pub bytes: &'a [u8],
    /// The offset of the first of them in the input.
    pub origin: u64,
    /// Whether the input ends with them.
    pub closed: bool,
}

impl<'a> Window<'a> {
    /// All of an input.
    pub fn whole(bytes: &'a [u8]) -> Self {
        Self { bytes, origin: 0, closed: true }
    }

    pub(super) fn end(self) -> u64 {
        self.origin + self.bytes.len() as u64
    }

    pub(super) fn index(self, offset: u64) -> usize {
        (offset - self.origin) as usize
    }

    pub(super) fn byte(self, offset: u64) -> Option<u8> {
        self.bytes.get(self.index(offset)).copied()
    }
}
