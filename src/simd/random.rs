//! A counter-based random generator.
//!
//! Each number is a hash of the instance's key, the index of the draw and the coordinate. So an
//! instance's rounds do not depend on the thread, the other instances of the batch, the layout or
//! the instruction set.

use fearless_simd::{u32x16, u64x8};

use super::has_token;
use super::math::{ln, quarter_sine};
use super::prelude::*;

/// 2⁶⁴ divided by the golden ratio. Its multiples are spread evenly modulo 2⁶⁴.
const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;

/// A sequence of independent random points for each instance of a batch, to be drawn in any order.
#[derive(Clone, Copy)]
pub struct Generator<S: Simd> {
    layout: Layout<S>,
    keys: u64x8<S>,
    /// The counters of the first two vectors of a row, interleaved.
    counters: u32x16<S>,
}

has_token!(Generator<S>, layout.simd);

impl<S: Simd> Generator<S> {
    pub fn new(layout: Layout<S>, key: impl Fn(usize) -> u64) -> Self {
        let coordinate = |i: usize| i / 2 / layout.instances() + i % 2 * layout.fold();
        Self {
            layout,
            keys: u64x8::load_array(layout.simd, layout.spread(key)),
            counters: u32x16::from_fn(layout.simd, |i| counter(coordinate(i))),
        }
    }

    /// The draw numbered `index` for every instance.
    #[inline(always)]
    pub fn draw(&self, index: u64) -> Draw<S> {
        self.draw_each([index; LANES])
    }

    /// A draw whose number differs by instance.
    #[inline(always)]
    pub fn draw_each(&self, indices: [u64; LANES]) -> Draw<S> {
        let indices = u64x8::load_array(self.layout.simd, indices);
        Draw { generator: *self, key: split_mix(self.keys + indices * GOLDEN) }
    }
}

/// One random point for each instance. Its coordinates are computed on demand.
#[derive(Clone, Copy)]
pub struct Draw<S: Simd> {
    generator: Generator<S>,
    key: u64x8<S>,
}

impl<S: Simd> Draw<S> {
    /// One number for each instance, uniform on [−1, 1).
    #[inline(always)]
    pub fn scalar(self) -> Lanes<S> {
        symmetric(split_mix(self.key) >> 32)
    }

    /// Sets `row[j]` to `shape(j, u)`, with u uniform on [−1, 1), and clears the padding.
    #[inline(always)]
    pub fn fill(self, row: &mut [Lanes<S>], mut shape: impl FnMut(usize, Lanes<S>) -> Lanes<S>) {
        let Generator { layout, counters, .. } = self.generator;
        let stride = counter(2 * layout.fold());
        let (low, high) = (self.key & 0xFFFF_FFFF, self.key >> 32);
        let mut counters = counters + (low | (low << 32)).bitcast::<u32x16<S>>();
        let salt = (high | (high << 32)).bitcast();
        let (pairs, rest) = row.as_chunks_mut::<2>();
        for (i, pair) in pairs.iter_mut().enumerate() {
            let [first, second] = uniform_pair(counters, salt);
            *pair = [shape(2 * i, first), shape(2 * i + 1, second)];
            counters += stride;
        }
        if let [last] = rest {
            *last = shape(2 * pairs.len(), uniform_pair(counters, salt)[0]);
        }
        layout.pad(row, 0.0);
    }

    /// Fills `row` with standard normal numbers, by Box and Muller's method.
    #[simd]
    pub fn fill_normal(&self, _: S, row: &mut [Lanes<S>], scratch: &mut [Lanes<S>]) {
        let other = Self { key: split_mix(self.key + GOLDEN), ..*self };
        other.fill(
            scratch,
            #[inline(always)]
            |_, u| (ln(u.mul_add(-0.5, 0.5)) * -2.0).sqrt(),
        );
        self.fill(
            row,
            #[inline(always)]
            |j, u| scratch[j] * quarter_sine(u),
        );
    }
}

#[inline(always)]
fn counter(coordinate: usize) -> u32 {
    (coordinate as u32).wrapping_mul((GOLDEN >> 32) as u32)
}

/// The finaliser of Steele, Lea and Flood's SplitMix64.
#[inline(always)]
fn split_mix<S: Simd>(x: u64x8<S>) -> u64x8<S> {
    let x = (x ^ (x >> 30)) * 0xBF58_476D_1CE4_E5B9;
    let x = (x ^ (x >> 27)) * 0x94D0_49BB_1331_11EB;
    x ^ (x >> 31)
}

/// Hashes sixteen counters with Wellons's `lowbias32`, leaving out its last shift, which only
/// affects the low bits. The salt keeps two draws independent even where their counters overlap.
#[inline(always)]
fn uniform_pair<S: Simd>(counters: u32x16<S>, salt: u32x16<S>) -> [Lanes<S>; 2] {
    let x = (counters ^ (counters >> 16)) * 0x7FEB_352D;
    let x = (x ^ (x >> 15) ^ salt) * 0x846C_A68B;
    let words: u64x8<S> = x.bitcast();
    [symmetric(words & 0xFFFF_FFFF), symmetric(words >> 32)]
}

/// Maps 32 bits to one of 2³² evenly spaced numbers in [−1, 1). The bits become the end of the
/// mantissa of 2²¹, whose last bit is worth 2⁻³¹.
#[inline(always)]
fn symmetric<S: Simd>(bits: u64x8<S>) -> Lanes<S> {
    const BASE: f64 = (1 << 21) as f64;
    Lanes::from_bits(bits | BASE.to_bits()) - (BASE + 1.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{Level, dispatch};

    /// Draws `0..count` of the last instance, whose key is `key`.
    fn sample<S: Simd>(layout: Layout<S>, key: u64, count: u64, normal: bool) -> Vec<Vec<f64>> {
        let last = layout.instances() - 1;
        let generator = Generator::new(layout, |instance| key + (last - instance) as u64);
        let (mut row, mut scratch) = (layout.filled(0.0), layout.filled(0.0));
        let draws = (0..count).map(|index| {
            match normal {
                true => generator.draw(index).fill_normal(layout.simd, &mut row, &mut scratch),
                false => generator.draw(index).fill(&mut row, |_, u| u),
            }
            layout.point(&row, last).collect()
        });
        draws.collect()
    }

    fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
        let count = values.len() as f64;
        values.sum::<f64>() / count
    }

    #[test]
    fn numbers_depend_on_neither_the_layout_nor_the_level() {
        let expected = sample(Layout::new(fearless_simd::Fallback::new(), 21, 8), 7, 3, false);
        for level in Level::available() {
            for instances in [1, 2, 4, 8] {
                let found =
                    dispatch!(level, |s| sample(Layout::new(s, 21, instances), 7, 3, false));
                assert_eq!(found, expected);
            }
        }
    }

    #[test]
    fn moments_are_right_and_neighbours_are_uncorrelated() {
        let level = Level::available()[0];
        for (normal, variance, fourth) in [(false, 1.0 / 3.0, 0.2), (true, 1.0, 3.0)] {
            let draw = |key| dispatch!(level, |s| sample(Layout::new(s, 500, 1), key, 500, normal));
            let (x, other_key) = (draw(1).concat(), draw(2).concat());
            let noise = 4.5 * variance / (x.len() as f64).sqrt();
            assert!(mean(x.iter().copied()).abs() < noise / f64::sqrt(variance));
            assert!((mean(x.iter().map(|x| x * x)) / variance - 1.0).abs() < 0.015);
            assert!((mean(x.iter().map(|x| x.powi(4))) / fourth - 1.0).abs() < 0.03);
            for y in [&x[1..], &x[2..], &x[8..], &x[500..], &x[501..], &other_key] {
                assert!(mean(x.iter().zip(y).map(|(x, y)| x * y)).abs() < noise);
            }
        }
    }
}
