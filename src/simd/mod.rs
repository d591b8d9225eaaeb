//! Vectors of eight `f64`, and the kernels that everything else is written in.
//!
//! A vector has eight lanes on every CPU: one AVX-512 register, two of AVX2 or four of NEON.
//! Every sum is taken in an order that the source fixes, so all levels with a fused multiply-add
//! give the same bits.
//!
//! A function gets the instructions of its level from `#[simd]`, or from being inlined into one
//! that has it. Hence `#[inline(always)]` on helpers, and `for` loops where an iterator's closure
//! might be left out of line.

mod elementwise;
mod layout;
mod level;
pub mod math;
pub mod product;
pub mod random;
mod register;
mod rows;

pub use elementwise::{Vector, elementwise};
pub use layout::{Layout, instances_for};
pub use level::Level;
pub(crate) use level::dispatch;
pub use register::{Register, RegisterIndex};
pub use rows::{Rows, stride};

/// What a file of kernels imports.
pub mod prelude {
    pub use fearless_simd::prelude::*;
    pub use fearless_simd_macros::simd;

    pub use super::{LANES, Lanes, Layout, Rows, splat};
}

use prelude::*;

/// The length of a vector.
pub const LANES: usize = 8;

/// Eight numbers that are worked on at once.
pub type Lanes<S> = fearless_simd::f64x8<S>;

/// Anything that decays is cut off here, far above the subnormal numbers, which are slow.
pub const NEGLIGIBLE: f64 = 1e-100;

/// `value` in every lane.
#[inline(always)]
pub fn splat<S: Simd>(simd: S, value: f64) -> Lanes<S> {
    Lanes::splat(simd, value)
}

/// `x`, or zero where it is negligible.
#[inline(always)]
pub fn flushed<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    x.abs().simd_lt(NEGLIGIBLE).select(splat(x.simd, 0.0), x)
}

/// `row ← factor · row`.
#[inline(always)]
pub fn scale<S: Simd>(row: &mut [Lanes<S>], factor: Lanes<S>) {
    for x in row {
        *x *= factor;
    }
}

/// `row ← row + factor · other`.
#[inline(always)]
pub fn add_scaled<S: Simd>(row: &mut [Lanes<S>], factor: Lanes<S>, other: &[Lanes<S>]) {
    for (x, &y) in row.iter_mut().zip(other) {
        *x = y.mul_add(factor, *x);
    }
}

/// `row ← (1 − weight) · row + weight · other`, which is exact where the two are equal.
#[inline(always)]
pub fn blend<S: Simd>(row: &mut [Lanes<S>], weight: Lanes<S>, other: &[Lanes<S>]) {
    for (x, &y) in row.iter_mut().zip(other) {
        *x = (y - *x).mul_add(weight, *x);
    }
}

/// `row ← other`, without the call to `memcpy` that would dwarf a short row.
#[inline(always)]
pub fn copy<S: Simd>(row: &mut [Lanes<S>], other: &[Lanes<S>]) {
    match (row, other) {
        ([x], [y]) => *x = *y,
        (row, other) => row.copy_from_slice(other),
    }
}

/// Whether one register holds a whole vector, which leaves room for larger tiles.
#[inline(always)]
pub const fn is_wide<S: Simd>() -> bool {
    <S::f64s as SimdBase<S>>::LEN >= LANES
}

/// Runs `$body` with the value of `$size` as a constant, so that loops over it unroll. Values above
/// `$most` are not compiled.
macro_rules! with_const {
    ($size:expr, $name:ident in [$($value:literal),+] up to $most:expr => $body:expr) => {
        match $size {
            $($value => if const { $value < $most + 1 } {
                const $name: usize = $value;
                $body
            } else {
                unreachable!("no kernel of size {}", $value)
            },)+
            size => unreachable!("no kernel of size {size}"),
        }
    };
}
pub(crate) use with_const;
