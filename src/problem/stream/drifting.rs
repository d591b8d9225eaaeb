//! A direction that turns steadily along a random great circle.

use super::Seeds;
use super::motion::{BuildDirections, Directions, MotionProfile, Sphere};
use crate::base::error::Result;
use crate::base::settings::{Table, parse};
use crate::simd::prelude::*;
use crate::simd::{add_scaled, scale};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Drifting {
    /// The angle of one round's turn, in radians.
    speed: f64,
}

impl Drifting {
    pub fn read(table: &mut Table) -> Result<Self> {
        let speeds = parse::number(0.0..=std::f64::consts::TAU);
        Ok(Self { speed: table.required("speed", "0.001", speeds)? })
    }
}

impl MotionProfile for Drifting {
    fn least_dim(&self) -> usize {
        2
    }

    fn draws_per_round(&self) -> f64 {
        0.1
    }
}

impl<S: Simd> BuildDirections<S> for Drifting {
    fn build(&self, mut sphere: Sphere<S>, _: Seeds) -> Box<dyn Directions<S>> {
        let layout = sphere.layout;
        let [mut u, mut v] = [layout.filled(0.0), layout.filled(0.0)];
        sphere.draw([0; LANES], &mut u);
        sphere.draw([1; LANES], &mut v);
        orthonormalise(layout, &u, &mut v);
        Box::new(GreatCircle { simd: layout.simd, speed: self.speed, u, v })
    }
}

/// Gram–Schmidt. It runs twice, since one pass is inaccurate if the vectors are almost parallel.
#[simd]
fn orthonormalise<S: Simd>(layout: Layout<S>, u: &[Lanes<S>], v: &mut [Lanes<S>]) {
    for _ in 0..2 {
        add_scaled(v, -layout.dot(u, v), u);
        scale(v, 1.0 / layout.dot(v, v).sqrt());
    }
}

struct GreatCircle<S: Simd> {
    simd: S,
    speed: f64,
    u: Vec<Lanes<S>>,
    v: Vec<Lanes<S>>,
}

impl<S: Simd> GreatCircle<S> {
    #[simd]
    fn at(&self, _: S, angle: f64, out: &mut [Lanes<S>]) {
        let (sine, cosine) = libm::sincos(angle);
        for ((out, &u), &v) in out.iter_mut().zip(&self.u).zip(&self.v) {
            *out = u.mul_add(cosine, v * sine);
        }
    }
}

impl<S: Simd> Directions<S> for GreatCircle<S> {
    fn advance(&mut self, round: u64, direction: &mut [Lanes<S>]) -> bool {
        self.at(self.simd, self.speed * round as f64, direction);
        true
    }
}
