//! Cuts the work on a part into jobs for threads, and puts their rows in order.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use arrow::array::RecordBatch;

use super::Monitor;
use super::part_work::PartWork;
use crate::base::error::Result;
use crate::measure::Sink;
use crate::store::PartWriter;

/// Tiny batches are bundled until a job takes about this many nanoseconds.
const LEAST_JOB: f64 = 1e6;

/// Some batches of a part.
pub struct Job<'a> {
    shared: Arc<(PartWork<'a>, Mutex<WriteQueue<'a>>)>,
    /// Its place among the part's jobs, and how many there are.
    index: usize,
    count: usize,
    batches: Range<usize>,
}

/// The rows of a part reach its files in the order of its jobs, whichever thread is first.
#[derive(Default)]
struct WriteQueue<'a> {
    /// One for each table. They are absent until the first job ends, and while a thread writes.
    writers: Option<Vec<PartWriter<'a>>>,
    /// The rows of jobs that have ended, and the index of the job whose rows are due.
    waiting: BTreeMap<usize, Vec<Buffer>>,
    due: usize,
}

/// Rows that wait for their turn.
#[derive(Clone, Default)]
pub struct Buffer {
    pub rows: Vec<RecordBatch>,
    notes: Vec<&'static str>,
}

impl Sink for Buffer {
    fn push(&mut self, rows: RecordBatch) -> Result<()> {
        self.rows.push(rows);
        Ok(())
    }

    fn note(&mut self, finding: &'static str) {
        self.notes.push(finding);
    }
}

impl<'a> Job<'a> {
    pub fn all_of(work: PartWork<'a>) -> impl Iterator<Item = Self> {
        let size = (LEAST_JOB / work.batch_cost()).ceil() as usize;
        let (first, total) = (work.streamed_batches().max(size), work.batch_count());
        let count = 1 + total.saturating_sub(first).div_ceil(size);
        let (shared, end) =
            (Arc::new((work, Mutex::default())), move |index| total.min(first + index * size));
        (0..count).map(move |index| {
            let start = index.checked_sub(1).map_or(0, end);
            Self { shared: shared.clone(), index, count, batches: start..end(index) }
        })
    }

    /// Returns whether it finished its part.
    pub fn run(self, monitor: &Monitor) -> Result<bool> {
        let (work, batches) = (&self.shared.0, self.batches.clone());
        // The first job writes straight to the files, so its rows never pile up in memory.
        let (mut writers, mut buffers) = match self.index {
            0 => (work.writers()?, Vec::new()),
            _ => (Vec::new(), vec![Buffer::default(); work.table_count()]),
        };
        let direct = writers.iter_mut().map(|writer| writer as &mut dyn Sink);
        let mut sinks: Vec<_> =
            direct.chain(buffers.iter_mut().map(|buffer| buffer as _)).collect();
        for batch in batches {
            if !work.play(batch, &mut sinks, monitor)? {
                return Ok(false);
            }
        }
        let mut queue = self.queue();
        queue.waiting.insert(self.index, buffers);
        let writers = if self.index == 0 { Some(writers) } else { queue.writers.take() };
        writers.map_or(Ok(false), |writers| self.write_due_rows(queue, writers))
    }

    /// Writes rows until it meets a job that is still running. Other threads do not wait for it.
    fn write_due_rows<'b>(
        &'b self,
        mut queue: MutexGuard<'b, WriteQueue<'a>>,
        mut writers: Vec<PartWriter<'a>>,
    ) -> Result<bool> {
        while queue.due < self.count {
            let due = queue.due;
            let Some(buffers) = queue.waiting.remove(&due) else {
                queue.writers = Some(writers);
                return Ok(false);
            };
            queue.due += 1;
            drop(queue);
            for (writer, Buffer { rows, notes }) in writers.iter_mut().zip(buffers) {
                notes.into_iter().for_each(|finding| writer.note(finding));
                rows.into_iter().try_for_each(|rows| writer.push(rows))?;
            }
            queue = self.queue();
        }
        self.shared.0.publish(writers).map(|()| true)
    }

    fn queue(&self) -> MutexGuard<'_, WriteQueue<'a>> {
        self.shared.1.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
