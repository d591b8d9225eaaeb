//! Streams, which make the rounds of a problem from random numbers or from a data file.

mod drifting;
mod motion;
mod regimes;
mod replay;
mod stationary;
mod switching;
mod synthetic;

use std::sync::LazyLock;

use ndarray_rand::rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use xxhash_rust::xxh3::xxh3_64;

pub use replay::Replay;
pub use synthetic::Synthetic;

use crate::base::error::Result;
use crate::base::settings::Table;
use crate::problem::block::Block;
use crate::problem::data::FileStream;
use crate::simd::prelude::*;
use crate::simd::random::Generator;
use motion::Motion;

/// A stream as an experiment describes it.
#[derive(Clone, Debug)]
pub enum Stream {
    Synthetic(Synthetic),
    File(FileStream),
}

impl Stream {
    pub fn kinds() -> &'static [&'static str] {
        static KINDS: LazyLock<Vec<&str>> = LazyLock::new(|| [Motion::KINDS, &["file"]].concat());
        &KINDS
    }

    pub fn read_kind(kind: &str, table: &mut Table) -> Result<Self> {
        match kind {
            "file" => FileStream::read(table).map(Self::File),
            _ => Synthetic::read_kind(kind, table).map(Self::Synthetic),
        }
    }
}

/// A stream that is being played for one batch.
pub trait Source<S: Simd> {
    /// Writes the rounds that `block` has been advanced to. Blocks come in order.
    fn fill(&mut self, block: &mut Block<S>);
}

/// What random numbers are used for. Each purpose has its own sequence. The discriminant is hashed
/// into the key, so changing it would change the rounds.
#[derive(Clone, Copy)]
enum Purpose {
    Direction = 0,
    Noise = 1,
    Target = 2,
    Lengths = 3,
    Shuffle = 4,
}

/// Everything that a batch's random numbers depend on.
#[derive(Clone, Copy)]
pub struct Seeds<'a> {
    /// A hash of the stream's own keys.
    pub stream: u64,
    /// The seed of each instance. If the batch is not full, the unused instances repeat the last.
    pub seeds: &'a [u64],
}

impl Seeds<'_> {
    fn key(self, purpose: Purpose, instance: usize) -> u64 {
        let seed = self.seeds[instance.min(self.seeds.len() - 1)];
        xxh3_64([self.stream, purpose as u64, seed].map(u64::to_le_bytes).as_flattened())
    }

    /// The fast generator, for numbers that are drawn in every round.
    fn generator<S: Simd>(self, purpose: Purpose, layout: Layout<S>) -> Generator<S> {
        Generator::new(layout, |instance| self.key(purpose, instance))
    }

    /// A generator for rare draws. It is ChaCha by name, because `rand`'s default generators change
    /// between versions.
    fn rng(self, purpose: Purpose, instance: usize) -> ChaCha8Rng {
        ChaCha8Rng::seed_from_u64(self.key(purpose, instance))
    }
}
