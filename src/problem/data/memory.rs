//! The memory that loading data takes.

use std::cell::Cell;

/// Decides what fits in memory, and remembers the most that was asked for. The refusal and the
/// estimate are thus one model: loading succeeds again with its own [`peak`](Self::peak) as limit.
pub struct MemoryBudget {
    limit: f64,
    held: f64,
    peak: Cell<f64>,
}

impl MemoryBudget {
    pub fn new(limit: f64) -> Self {
        Self { limit, held: 0.0, peak: Cell::new(0.0) }
    }

    /// Whether `bytes` fit beside what is held. If they do, they count towards the peak.
    pub fn admits(&self, bytes: f64) -> bool {
        let total = self.held + bytes;
        if total <= self.limit {
            self.peak.set(self.peak.get().max(total));
        }
        total <= self.limit
    }

    /// Sets aside `bytes` that were admitted, for as long as the run lasts.
    pub fn hold(&mut self, bytes: f64) {
        self.held += bytes;
    }

    pub fn free(&self) -> f64 {
        self.limit - self.held
    }

    pub fn peak(&self) -> f64 {
        self.peak.get()
    }
}

/// What a table's memory depends on.
#[derive(Clone, Copy, Default)]
pub struct TableSize {
    pub rows: usize,
    /// The columns whose cells are stored.
    pub columns: usize,
    /// What the reader takes besides. The allocator may keep that, so it is never given back.
    pub reader_bytes: f64,
}

impl TableSize {
    /// A column's name and bookkeeping. A stored column also has a last block that is partly empty.
    pub const COLUMN_BYTES: f64 = 320.0;

    /// A line number, in a vector that leaves its old copies behind as it doubles.
    pub const LINE_BYTES: f64 = 24.0;

    pub fn dense_bytes(self) -> f64 {
        8.0 * self.rows as f64 * self.columns as f64
    }

    /// The table as it is read. The ninth byte of a cell pays for the pointer to its block.
    pub fn table_bytes(self) -> f64 {
        (9.0 * self.rows as f64 + Self::COLUMN_BYTES) * self.columns as f64 + self.reader_bytes
    }

    /// Its rounds, with the targets, an intercept and the copies of a column that scaling makes.
    pub fn rounds_bytes(self) -> f64 {
        8.0 * self.rows as f64 * (self.columns as f64 + 5.0)
    }
}
