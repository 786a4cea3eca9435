//! A stack that can go back to how it was at any earlier mark.

/// The cells are linked, and one that a mark can see is never overwritten.
pub(super) struct History<T> {
    /// Each value with the top that it was pushed on.
    cells: Vec<(T, Top)>,
    top: Top,
    /// The number of cells that marks can see.
    kept: usize,
}

/// One more than the index of the top cell, and the number of cells in the stack.
#[derive(Clone, Copy, Default)]
struct Top {
    end: usize,
    height: usize,
}

/// How a [`History`] once was.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    top: Top,
    cells: usize,
}

impl<T: Copy> History<T> {
    pub fn new(bottom: T) -> Self {
        let mut history = Self { cells: Vec::new(), top: Top::default(), kept: 0 };
        history.push(bottom);
        history
    }

    pub fn height(&self) -> usize {
        self.top.height
    }

    pub fn peek(&self) -> Option<T> {
        Some(self.cells[self.top.end.checked_sub(1)?].0)
    }

    pub fn push(&mut self, value: T) {
        self.cells.push((value, self.top));
        self.top = Top { end: self.cells.len(), height: self.top.height + 1 };
    }

    pub fn pop(&mut self) -> Option<T> {
        let (value, below) = self.cells[self.top.end.checked_sub(1)?];
        self.top = below;
        self.cells.truncate(self.kept.max(below.end));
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
