//! Projection by a threshold θ with Σ max(mⱼ − θ, 0) = total, found without a sort.
//!
//! The simplex projects so with the sizes mⱼ = vⱼ, and the ℓ₁ ball with mⱼ = |vⱼ|.

use fearless_simd::{i64x8, mask64x8};

use crate::simd::prelude::*;

/// Once θ is this many times the total, subtracting it from the sizes loses too many digits.
const HUGE: f64 = 16.0;

/// A set whose projection takes one threshold off the size of every entry.
pub trait Threshold: Copy + Send {
    /// The least θ. An entry of this value is never above it.
    const FLOOR: f64;

    fn total(self) -> f64;

    fn size<S: Simd>(entry: Lanes<S>) -> Lanes<S>;

    /// The entry, with θ taken off its size.
    fn shrunk<S: Simd>(entry: Lanes<S>, theta: Lanes<S>) -> Lanes<S>;
}

#[inline(always)]
pub fn project<S: Simd, T: Threshold>(set: T, layout: Layout<S>, point: &mut [Lanes<S>]) {
    let start = largest::<S, T>(layout, point) - set.total();
    let theta = settle(set, layout, point, start);
    for x in point {
        *x = T::shrunk(*x, theta);
    }
}

/// [`super::Geometry::descend`]. The search starts from the support before the step, which is
/// seldom far from that after it.
#[inline(always)]
pub fn descend<S: Simd, T: Threshold>(
    set: T,
    layout: Layout<S>,
    point: &mut [Lanes<S>],
    factor: Lanes<S>,
    [along, next]: [&[Lanes<S>]; 2],
) -> Lanes<S> {
    let width = point.len();
    let (along, next) = (&along[..width], &next[..width]);
    let support = Subset::gather(
        layout,
        width,
        #[inline(always)]
        |j| {
            let was_in = T::size(point[j]).simd_gt(0.0);
            point[j] = along[j].mul_add(factor, point[j]);
            (T::size(point[j]), was_in)
        },
    );
    let theta = settle(set, layout, point, support.threshold(set.total()));
    layout.sum(
        width,
        #[inline(always)]
        |j, sum| {
            point[j] = T::shrunk(point[j], theta);
            point[j].mul_add(next[j], sum)
        },
    )
}

#[inline(always)]
pub fn largest<S: Simd, T: Threshold>(layout: Layout<S>, row: &[Lanes<S>]) -> Lanes<S> {
    -layout.min_of(
        row,
        #[inline(always)]
        |x| -T::size(x),
    )
}

/// θ, from any `start` that is not above it. An instance with huge sizes has them shifted first,
/// which does not move its projection.
#[inline(always)]
pub fn settle<S: Simd, T: Threshold>(
    set: T,
    layout: Layout<S>,
    point: &mut [Lanes<S>],
    start: Lanes<S>,
) -> Lanes<S> {
    layout.pad(point, T::FLOOR);
    let (theta, total) = (michelot(set, layout, point, start), set.total());
    let is_huge = theta.abs().simd_gt(HUGE * total);
    if is_huge.all_false() {
        return theta;
    }
    let largest = largest::<S, T>(layout, point);
    for x in &mut *point {
        let size = ((T::size(*x) - largest) + 2.0 * total).max(0.0);
        *x = is_huge.select(T::size(*x).simd_eq(*x).select(size, -size), *x);
    }
    is_huge.select(michelot(set, layout, point, layout.splat(total)), theta)
}

/// Michelot's method: Newton's, on a convex and piecewise linear function. θ only rises, so entries
/// only leave the support, and a pass that drops none has the exact answer. An instance that is
/// done waits for the others unchanged.
#[inline(always)]
fn michelot<S: Simd, T: Threshold>(
    set: T,
    layout: Layout<S>,
    row: &[Lanes<S>],
    start: Lanes<S>,
) -> Lanes<S> {
    let (mut theta, mut support) = (start.max(T::FLOOR), layout.splat(f64::INFINITY));
    loop {
        let above = Subset::gather(
            layout,
            row.len(),
            #[inline(always)]
            |j| (T::size(row[j]), T::size(row[j]).simd_gt(theta)),
        );
        let raised = theta.max(above.threshold(set.total()));
        let is_moving = above.count.simd_lt(support) & raised.simd_gt(theta);
        if is_moving.all_false() {
            return theta;
        }
        (theta, support) = (is_moving.select(raised, theta), above.count);
    }
}

/// The sum and the count of some of the sizes.
pub struct Subset<S: Simd> {
    sum: Lanes<S>,
    count: Lanes<S>,
}

impl<S: Simd> Subset<S> {
    /// `entry(j)` gives a size, and whether it is a member. The sum is one chain, so entries that
    /// are not members make no difference to it, wherever they stand.
    #[inline(always)]
    pub fn gather(
        layout: Layout<S>,
        width: usize,
        mut entry: impl FnMut(usize) -> (Lanes<S>, mask64x8<S>),
    ) -> Self {
        // An integer in the low bits of 2⁵² is a float too, and a true mask is the integer −1.
        const COUNTER: f64 = (1_u64 << 52) as f64;
        let mut count: i64x8<S> = layout.splat(COUNTER).bitcast();
        let mut sum = layout.splat(0.0);
        for j in 0..width {
            let (size, is_member) = entry(j);
            count -= is_member.to_vector();
            sum += (size.bitcast::<i64x8<S>>() & is_member.to_vector()).bitcast::<Lanes<S>>();
        }
        Self { sum: layout.total(sum), count: layout.total(count.bitcast::<Lanes<S>>() - COUNTER) }
    }

    /// θ, if these are the support. For any other subset it is less.
    #[inline(always)]
    pub fn threshold(&self, total: f64) -> Lanes<S> {
        (self.sum - total) / self.count
    }
}
