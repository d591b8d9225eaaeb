//! An active-set method for a domain with flat faces. It heads for the least of the model on one
//! face. A bound that it meets on the way makes the face smaller, and at the least point the domain
//! says which larger face leads further down.

use ndarray::{Array2, aview1};

use super::{Cholesky, ComparatorSetup, QuadraticModel};
use crate::measure::comparator::design::entries;
use crate::problem::domain::Face;
use crate::simd::Vector;
use crate::simd::prelude::*;

/// It tries so many faces, and one more for each dimension.
const MAX_FACES: usize = 20;

impl<S: Simd> QuadraticModel<S> {
    pub(super) fn step_over_faces(
        &self,
        setup: &ComparatorSetup<S>,
        w: &Vector,
        first_gradient: &Vector,
    ) -> Option<Vector> {
        let gradient_at = |u: &Vector| self.hessian.dot(&(u - w)) + first_gradient;
        let face_at = |u: &Vector, g: &Vector| setup.domain.face(entries(u), entries(g));
        let (mut u, mut gradient) = (w.clone(), first_gradient.clone());
        let mut face = face_at(&u, &gradient)?;
        for _ in 0..MAX_FACES + w.len() {
            let shift = self.shift_within(setup.layout.simd, &face, &gradient);
            let free_end = &u + &shift;
            let is_blocked = advance(&mut face, &mut u, &shift);
            gradient = gradient_at(&u);
            if is_blocked {
                // A projection can meet many bounds at once.
                let projected = setup.project(&free_end);
                let there = gradient_at(&projected);
                if (&projected - &u).dot(&(&there + &gradient)) < 0.0 {
                    (face, u, gradient) = (face_at(&projected, &there)?, projected, there);
                }
                continue;
            }
            let next = face_at(&u, &gradient)?;
            if face.contains(&next) {
                break;
            }
            face = next;
        }
        Some(u - w)
    }

    /// The shift to the least of the model on `face`, if its free coordinates had no bounds.
    fn shift_within(&self, simd: S, face: &Face, gradient: &Vector) -> Vector {
        let free = &face.free;
        let normal: Vector = free.iter().map(|free| free.normal).collect();
        let diagonal = free.iter().map(|free| self.hessian[[free.index; 2]]);
        // This changes nothing within the face, and gives the matrix a rank across it.
        let stiffness = if face.room == 0.0 { diagonal.fold(f64::MAX, f64::min) } else { 0.0 };
        let matrix = Array2::from_shape_fn([free.len(); 2], |(i, j)| {
            self.hessian[[free[i].index, free[j].index]] + stiffness * normal[i] * normal[j]
        });
        let factor = Cholesky::new(simd, matrix.view());
        let mut moves = factor.solve(free.iter().map(|free| -gradient[free.index]).collect());
        if face.room == 0.0 {
            let along = factor.solve(normal.clone());
            // The second time removes the rounding of the first.
            for _ in 0..2 {
                moves -= &(&along * (normal.dot(&moves) / normal.dot(&along)));
            }
        }
        let mut shift = Vector::zeros(gradient.len());
        free.iter().zip(moves).for_each(|(free, entry)| shift[free.index] = entry);
        shift
    }
}

/// Moves `u` along `shift` as far as `face` allows, and takes what stops it out of the face. Returns
/// whether anything did.
fn advance(face: &mut Face, u: &mut Vector, shift: &Vector) -> bool {
    let bound = |j: usize, [low, high]: [f64; 2]| if shift[j] < 0.0 { low } else { high };
    let reach = |j: usize, bounds| ((bound(j, bounds) - u[j]) / shift[j]).abs();
    let reaches: Vec<_> = face.free.iter().map(|free| reach(free.index, free.bounds)).collect();
    let rise: f64 = face.free.iter().map(|free| free.normal * shift[free.index]).sum();
    let to_limit = if face.room > 0.0 && rise > 0.0 { face.room / rise } else { f64::INFINITY };
    let length = aview1(&reaches).fold(to_limit.min(1.0), |least, &reach| least.min(reach));
    u.scaled_add(length, shift);
    if face.room > 0.0 {
        face.room = if to_limit <= length { 0.0 } else { face.room - length * rise };
    }
    let mut reaches = reaches.into_iter();
    face.free.retain(|free| {
        let is_met = reaches.next().is_some_and(|reach| reach <= length);
        if is_met {
            u[free.index] = bound(free.index, free.bounds);
        }
        !is_met
    });
    length < 1.0
}
