//! Places in a text as Python counts them, in characters.

/// The place before a character.
#[derive(Clone, Copy)]
pub struct Place {
    /// The characters before it.
    pub position: usize,
    pub line: usize,
    pub column: usize,
}

pub fn starts_character(byte: u8) -> bool {
    byte & 0xC0 != 0x80
}

/// The number of characters in UTF-8.
pub fn characters(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| starts_character(byte)).count()
}

impl Place {
    pub const START: Self = Self { position: 0, line: 1, column: 1 };

    /// The place after `bytes`, which start here.
    #[inline]
    pub fn after(mut self, bytes: &[u8]) -> Self {
        for &byte in bytes {
            let step = usize::from(starts_character(byte));
            self.position += step;
            self.column += step;
            if byte == b'\n' {
                (self.line, self.column) = (self.line + 1, 1);
            }
        }
        self
    }

    /// The same if no line ends in them.
    pub fn along_line(self, bytes: &[u8]) -> Self {
        let count = characters(bytes);
        Self { position: self.position + count, column: self.column + count, ..self }
    }
}

const STRIDE: usize = 64;

/// Finds the place of any byte of one text in constant time.
pub struct Landmarks(Vec<Place>);

impl Landmarks {
    pub fn new(text: &[u8]) -> Self {
        let ends = text.chunks(STRIDE).scan(Place::START, |place, chunk| {
            *place = place.after(chunk);
            Some(*place)
        });
        Self([Place::START].into_iter().chain(ends).collect())
    }

    pub fn place(&self, text: &[u8], offset: usize) -> Place {
        let offset = offset.min(text.len());
        self.0[offset / STRIDE].after(&text[offset - offset % STRIDE..offset])
    }
}
