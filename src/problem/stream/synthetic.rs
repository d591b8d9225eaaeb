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

use super::motion::Motion;
use super::signal::Signal;
use super::{Purpose, Seeds, Source};
use crate::base::error::Result;
use crate::base::settings::{Table, parse};
use crate::problem::block::Block;
use crate::problem::domain::Domain;
use crate::problem::loss::{Loss, Task};
use crate::simd::prelude::*;
use crate::simd::random::{Draw, Generator};

#[derive(Clone, Debug)]
pub struct Synthetic {
    pub motion: Motion,
    pub(super) noise: f64,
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
            noise: seeds.generator(Purpose::Noise, layout),
            target_noise: seeds.generator(Purpose::Target, layout),
            signal: Signal::new(self, layout, task, domain, seeds),
            scratch: layout.filled(0.0),
        }
    }
}

struct SyntheticRounds<'a, S: Simd> {
    stream: &'a Synthetic,
    task: Task,
    domain: &'a Domain,
    noise: Generator<S>,
    target_noise: Generator<S>,
    signal: Signal<'a, S>,
    scratch: Vec<Lanes<S>>,
}

impl<S: Simd> SyntheticRounds<'_, S> {
    #[simd]
    fn draw_rounds(&mut self, layout: Layout<S>, block: &mut Block<S>) {
        let Synthetic { noise, distribution, .. } = *self.stream;
        let spread = if self.task == Task::Portfolio { noise / 2.0 } else { noise };
        let target_noise = self.stream.target_noise(self.domain, layout.dim());
        let rows = block.features.iter_mut().zip(&mut block.targets);
        for (round, (a, y)) in block.rounds.clone().zip(rows) {
            self.signal.advance(round);
            let (draw, signal) = (self.noise.draw(round), &self.signal.row[..a.len()]);
            if !self.task.has_target() {
                distribution.fill(
                    layout,
                    draw,
                    a,
                    &mut self.scratch,
                    spread,
                    #[inline(always)]
                    |j, u, size| u.mul_add(size, signal[j]),
                );
                continue;
            }
            let mut prediction = layout.splat(0.0);
            distribution.fill(
                layout,
                draw,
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
            *y = error.mul_add(target_noise, layout.total(prediction));
            if self.task == Task::Classification {
                *y = layout.splat(1.0).copysign(*y);
            }
        }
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
