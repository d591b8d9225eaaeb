//! Rounds made of a hidden direction c and noise ξ with ‖ξ‖ ≤ 1.
//!
//! | task | round |
//! |---|---|
//! | vectors | a = (1 − noise)·c + noise·ξ |
//! | portfolio | a = 1 + ½((1 − noise)·c + noise·ξ) |
//! | regression | a = ξ, y = ⟨a, w*⟩ + noise·σ·ε |
//! | classification | a = ξ, y = the sign of that |
//!
//! The hidden decision w* is Π(centre + c·D/2). ε is uniform on (−1, 1), and σ = D/(2√d) is of the
//! size of the signal.

use fearless_simd::Fallback;

use super::motion::{Directions, Motion, Sphere};
use super::{Purpose, Seeds, Source};
use crate::base::error::Result;
use crate::base::settings::{Table, parse};
use crate::problem::block::{Block, Round};
use crate::problem::domain::Domain;
use crate::problem::loss::{Loss, Task};
use crate::simd::prelude::*;
use crate::simd::random::{Draw, Generator};

#[derive(Clone, Debug)]
pub struct Synthetic {
    pub motion: Motion,
    noise: f64,
    distribution: Distribution,
}

/// The law of ξ.
#[derive(Clone, Copy, Debug)]
enum Distribution {
    /// Uniform on the cube [−1, 1]ᵈ, divided by √d.
    Uniform,
    /// ±1/√d.
    Rademacher,
    /// N(0, I/d), pulled back into the unit ball.
    Gaussian,
}

impl Synthetic {
    pub fn read_kind(kind: &str, table: &mut Table) -> Result<Self> {
        let motion = Motion::read_kind(kind, table)?;
        let noise = table.or("noise", 0.5, parse::number(0.0..=1.0))?;
        let laws = parse::one_of(&["uniform", "rademacher", "gaussian"]);
        let distribution = match table.or("distribution", "uniform", laws)? {
            "uniform" => Distribution::Uniform,
            "rademacher" => Distribution::Rademacher,
            _ => Distribution::Gaussian,
        };
        Ok(Self { motion, noise, distribution })
    }

    /// Roughly the nanoseconds that drawing one vector of a round takes.
    pub fn work(&self) -> f64 {
        const NORMAL: f64 = 28.0;
        let noise = if matches!(self.distribution, Distribution::Gaussian) { NORMAL } else { 3.0 };
        noise + self.motion.draws_per_round() * NORMAL
    }

    /// The most that noise moves a target.
    fn target_noise(&self, domain: &Domain, dim: usize) -> f64 {
        self.noise * domain.diameter(dim) / (2.0 * (dim as f64).sqrt())
    }

    /// G: a bound on the gradient's norm, for any round that can be drawn and on the whole domain.
    pub fn gradient_bound(&self, loss: &Loss, domain: &Domain, dim: usize) -> f64 {
        let (simd, reach) = (Fallback::new(), domain.reach(dim));
        let Some(link) = loss.on(simd).of_prediction() else { return reach + 1.0 };
        let slope = |least: f64, most: f64, y: f64| {
            link.steepest_slope(simd, [splat(simd, least), splat(simd, most)], splat(simd, y))[0]
        };
        match loss.task() {
            Task::Vectors => slope(-reach, reach, 0.0),
            Task::Portfolio => slope(0.5, 1.5, 0.0) * ((dim as f64).sqrt() + 0.5),
            Task::Classification => slope(-reach, reach, 1.0),
            Task::Regression => {
                let residual = domain.diameter(dim) + self.target_noise(domain, dim);
                slope(-residual, residual, 0.0)
            }
        }
    }

    pub fn source<'a, S: Simd>(
        &'a self,
        layout: Layout<S>,
        task: Task,
        domain: &'a Domain,
        seeds: Seeds,
    ) -> impl Source<S> + use<'a, S> {
        SyntheticRounds {
            stream: self,
            task,
            domain,
            directions: self.motion.on(layout.simd).build(Sphere::new(layout, seeds), seeds),
            noise: seeds.generator(Purpose::Noise, layout),
            target_noise: seeds.generator(Purpose::Target, layout),
            signal: layout.filled(0.0),
            scratch: layout.filled(0.0),
        }
    }
}

struct SyntheticRounds<'a, S: Simd> {
    stream: &'a Synthetic,
    task: Task,
    domain: &'a Domain,
    directions: Box<dyn Directions<S>>,
    noise: Generator<S>,
    target_noise: Generator<S>,
    /// The mean of a or, for a task with a target, the hidden decision.
    signal: Vec<Lanes<S>>,
    scratch: Vec<Lanes<S>>,
}

impl<S: Simd> SyntheticRounds<'_, S> {
    /// Replaces the new direction in `self.signal` with the signal that it stands for.
    #[simd]
    fn shape_signal(&mut self, layout: Layout<S>) {
        let (dim, strength) = (layout.dim(), 1.0 - self.stream.noise);
        let (offset, factor) = match self.task {
            Task::Vectors => (0.0, strength),
            Task::Portfolio => (1.0, strength / 2.0),
            _ => (self.domain.centre(dim), self.domain.diameter(dim) / 2.0),
        };
        for x in &mut self.signal {
            *x = x.mul_add(factor, offset);
        }
        layout.pad(&mut self.signal, 0.0);
        if self.task.has_target() {
            self.domain.on(layout.simd).project(layout, &mut self.signal);
        }
    }

    #[simd]
    fn draw_rounds(&mut self, layout: Layout<S>, block: &mut Block<S>) {
        let target_noise = self.stream.target_noise(self.domain, layout.dim());
        let mut hidden_path = block.hidden_path.take();
        for (row, round) in block.rounds.clone().enumerate() {
            if self.directions.advance(round, &mut self.signal) {
                self.shape_signal(layout);
                if let Some(path) = &mut hidden_path {
                    path.follow(layout, round, &self.signal);
                }
            }
            let a = &mut block.features[row];
            match self.task.has_target() {
                true => block.targets[row] = self.draw_example(layout, round, a, target_noise),
                false => self.draw_vector(layout, round, a),
            }
            if let Some(path) = &mut hidden_path {
                path.play(Round { block, row });
            }
        }
        block.hidden_path = hidden_path;
    }

    /// Writes the signal with its noise to `a`.
    #[inline(always)]
    fn draw_vector(&mut self, layout: Layout<S>, round: u64, a: &mut [Lanes<S>]) {
        let Synthetic { noise, distribution, .. } = *self.stream;
        let spread = if self.task == Task::Portfolio { noise / 2.0 } else { noise };
        let signal = &self.signal[..a.len()];
        distribution.fill(
            layout,
            self.noise.draw(round),
            a,
            &mut self.scratch,
            spread,
            #[inline(always)]
            |j, u, size| u.mul_add(size, signal[j]),
        );
    }

    /// Writes random features to `a`, and returns their target.
    #[inline(always)]
    fn draw_example(
        &mut self,
        layout: Layout<S>,
        round: u64,
        a: &mut [Lanes<S>],
        target_noise: f64,
    ) -> Lanes<S> {
        let (signal, mut prediction) = (&self.signal[..a.len()], layout.splat(0.0));
        self.stream.distribution.fill(
            layout,
            self.noise.draw(round),
            a,
            &mut self.scratch,
            1.0,
            #[inline(always)]
            |j, u, size| {
                prediction = (u * size).mul_add(signal[j], prediction);
                u * size
            },
        );
        let error = self.target_noise.draw(round).scalar();
        let y = error.mul_add(target_noise, layout.total(prediction));
        if self.task == Task::Classification { layout.splat(1.0).copysign(y) } else { y }
    }
}

impl Distribution {
    /// Sets `row[j]` to `shape(j, u, size)`, where u·size is vector j of `spread`·ξ.
    #[inline(always)]
    fn fill<S: Simd>(
        self,
        layout: Layout<S>,
        draw: Draw<S>,
        row: &mut [Lanes<S>],
        scratch: &mut [Lanes<S>],
        spread: f64,
        mut shape: impl FnMut(usize, Lanes<S>, Lanes<S>) -> Lanes<S>,
    ) {
        let dim = layout.dim() as f64;
        let size = layout.splat(spread / dim.sqrt());
        match self {
            Self::Uniform => draw.fill(
                row,
                #[inline(always)]
                |j, u| shape(j, u, size),
            ),
            Self::Rademacher => draw.fill(
                row,
                #[inline(always)]
                |j, u| shape(j, layout.splat(1.0).copysign(u), size),
            ),
            Self::Gaussian => {
                draw.fill_normal(layout.simd, row, scratch);
                let size = spread / layout.dot(row, row).max(dim).sqrt();
                for (j, x) in row.iter_mut().enumerate() {
                    *x = shape(j, *x, size);
                }
            }
        }
    }
}

impl<S: Simd> Source<S> for SyntheticRounds<'_, S> {
    fn fill(&mut self, block: &mut Block<S>) {
        self.draw_rounds(block.layout, block);
    }
}
