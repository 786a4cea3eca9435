//! A stack that can go back to how it was at any earlier mark.

/// The cells are linked, and one that a mark can see is never overwritten.
pub(super) struct History<T> {
    /// Each value with the top that it was pushed on.
    cells: Vec<(T, usize)>,
    /// One more than the index of the top cell.
    top: usize,
    /// The number of cells that marks can see.
    kept: usize,
}

/// How a [`History`] once was.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    top: usize,
    cells: usize,
}

impl<T: Copy> History<T> {
    pub fn new(bottom: T) -> Self {
        Self { cells: vec![(bottom, 0)], top: 1, kept: 0 }
    }

    pub fn push(&mut self, value: T) {
        self.cells.push((value, self.top));
        self.top = self.cells.len();
    }

    pub fn pop(&mut self) -> Option<T> {
        let (value, below) = self.cells[self.top.checked_sub(1)?];
        self.top = below;
        self.cells.truncate(self.kept.max(below));
        Some(value)
    }

    pub fn mark(&mut self) -> Mark {
        self.kept = self.cells.len();
        Mark { top: self.top, cells: self.kept }
    }

    /// Goes back to `mark`. Later marks become invalid.
    pub fn restore(&mut self, mark: Mark) {
        (self.top, self.kept) = (mark.top, mark.cells);
        self.cells.truncate(mark.cells);
    }
}
