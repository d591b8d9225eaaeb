//! A problem at a horizon, with every number resolved.

use std::sync::Arc;

use fearless_simd::Fallback;
use xxhash_rust::xxh3::xxh3_64;

use super::{Blocks, Cost};
use crate::base::error::Result;
use crate::base::text::grouped;
use crate::experiment::spec::{Labelled, Problem, Spec};
use crate::learner::{GRADIENT_BOUNDS, Scale};
use crate::measure::{MAX_NEWTON_SIZE, Schedule, statistic};
use crate::problem::block::Block;
use crate::problem::data::Dataset;
use crate::problem::loss::Statistic;
use crate::problem::stream::{Replay, Seeds, Source, Stream};
use crate::simd::instances_for;
use crate::simd::prelude::*;

#[derive(Clone)]
pub struct Case {
    /// Its place among the experiment's problems.
    pub index: usize,
    pub problem: Problem,
    pub dim: usize,
    pub scale: Scale,
    /// The G that is known to hold, whatever the problem sets.
    pub derived_bound: f64,
    pub schedule: Arc<Schedule>,
    pub data: Option<Arc<Dataset>>,
    /// A hash of the data file.
    pub fingerprint: Option<u64>,
    /// Whether seeds make a difference to it.
    pub is_seeded: bool,
    /// What its random numbers are keyed by, besides the seed.
    stream_key: u64,
    pub cost: Cost,
    pub blocks: Blocks,
}

impl Case {
    pub(super) fn new(
        spec: &Spec,
        index: usize,
        schedule: Arc<Schedule>,
        data: Option<(Arc<Dataset>, u64)>,
    ) -> Result<Self> {
        let (labelled, (data, fingerprint)) = (&spec.problems[index], data.unzip());
        let problem = labelled.value.clone();
        let dim = data
            .as_ref()
            .map(|data| data.dim())
            .or(problem.dim)
            .expect("a synthetic stream has a dim");
        check(labelled, dim, schedule.horizon())?;
        let (derived_bound, is_seeded, stream_key) = match (&problem.stream, &data) {
            (Stream::File(file), Some(data)) => (steepest(&problem, data), file.shuffle, 0),
            (Stream::Synthetic(stream), _) => (
                stream.gradient_bound(&problem.loss, &problem.domain, dim),
                true,
                stream_key(labelled, dim),
            ),
            (Stream::File(_), None) => unreachable!("a file has data"),
        };
        // Where every gradient is zero, any G will do.
        let usable =
            if derived_bound > 0.0 { derived_bound.max(*GRADIENT_BOUNDS.start()) } else { 1.0 };
        let gradient_bound = problem.gradient_bound.unwrap_or(usable);
        let scale = Scale {
            horizon: schedule.horizon(),
            diameter: problem.domain.diameter(dim),
            gradient_bound,
        };
        let cost = Cost::new(spec, &problem, dim, &schedule);
        let blocks = Blocks::new(&cost);
        Ok(Self {
            index,
            problem,
            dim,
            scale,
            derived_bound,
            schedule,
            data,
            fingerprint,
            is_seeded,
            stream_key,
            cost,
            blocks,
        })
    }

    pub fn layout<S: Simd>(&self, simd: S) -> Layout<S> {
        Layout::new(simd, self.dim, instances_for(self.dim))
    }

    /// The rounds of a batch with these `seeds`.
    pub fn source<'a, S: Simd>(&'a self, simd: S, seeds: &[u64]) -> Box<dyn Source<S> + 'a> {
        let (Problem { loss, domain, stream, .. }, seeds) =
            (&self.problem, Seeds { stream: self.stream_key, seeds });
        match (stream, &self.data) {
            (Stream::Synthetic(stream), _) => {
                Box::new(stream.source(self.layout(simd), loss.task(), domain, seeds))
            }
            (_, Some(data)) if self.is_seeded => Box::new(Replay::shuffled(data, seeds)),
            (_, data) => Box::new(Replay::in_order(data.as_ref().expect("a file has data"))),
        }
    }

    /// The same with only its first rounds, to time it by.
    pub fn shortened(&self, spec: &Spec, schedule: Schedule) -> Self {
        let (cost, horizon) =
            (Cost::new(spec, &self.problem, self.dim, &schedule), schedule.horizon());
        Self {
            cost,
            scale: Scale { horizon, ..self.scale },
            schedule: Arc::new(schedule),
            ..self.clone()
        }
    }
}

/// Refuses what only the dimension shows to be wrong.
fn check(labelled: &Labelled<Problem>, dim: usize, horizon: u64) -> Result<()> {
    let (problem, simd) = (&labelled.value, Fallback::new());
    let has_kink = problem.loss.on(simd).of_prediction().is_some_and(|loss| loss.has_kink(simd));
    let needs_newton =
        has_kink && problem.has_comparator && statistic(&problem.loss, dim) == Statistic::Rows;
    let (cause, fix) = if let Some(given) = problem.dim.filter(|&given| given != dim) {
        (format!("`dim` is {given}, but the file gives {dim} features"), "leave `dim` out")
    } else if problem.domain.diameter(dim) == 0.0 {
        (
            format!("in {dim} dimension the {} is a single point", problem.domain.kind()),
            "use more dimensions",
        )
    } else if needs_newton && horizon.min(dim as u64) > MAX_NEWTON_SIZE as u64 {
        let (loss, limit) = (problem.loss.kind(), grouped(MAX_NEWTON_SIZE));
        let cause = format!(
            "the comparator of `{loss}` needs the dimension or the horizon to be at most {limit}"
        );
        (cause, "lower one of them, or set `comparator = \"none\"`")
    } else {
        return Ok(());
    };
    Err(labelled.place.error(cause, fix))
}

/// A hash of the keys that shape the hidden direction and the noise.
fn stream_key(problem: &Labelled<Problem>, dim: usize) -> u64 {
    let keys = problem.keys.identity().into_iter().filter(|(path, _)| path.starts_with("stream"));
    let text = keys.fold(dim.to_string(), |text, (path, value)| format!("{text} {path}={value}"));
    xxh3_64(text.as_bytes())
}

/// The largest gradient of any row anywhere in the domain. One fixed level gives every machine the
/// same G.
fn steepest(problem: &Problem, data: &Dataset) -> f64 {
    let simd = Fallback::new();
    let (loss, domain) = (problem.loss.on(simd), problem.domain.on(simd));
    let (mut block, mut rows, mut steepest) =
        (Block::new(Layout::new(simd, data.dim(), 1)), Replay::in_order(data), 0.0);
    while block.advance(data.rows() as u64) {
        rows.fill(&mut block);
        steepest = block
            .whole()
            .rounds()
            .map(|round| loss.steepest(round, domain)[0])
            .fold(steepest, f64::max);
    }
    steepest
}
