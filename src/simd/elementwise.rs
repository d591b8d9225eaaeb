//! Kernels applied to plain arrays, for work outside the round loop.

use super::prelude::*;

/// A plain array of any length, unlike [`Lanes`].
pub type Vector = ndarray::Array1<f64>;

/// Applies `kernel` to the entries of `inputs`, which have one length, eight at a time.
#[inline(always)]
pub fn elementwise<S: Simd, const IN: usize, const OUT: usize>(
    simd: S,
    inputs: [&Vector; IN],
    kernel: impl Fn([Lanes<S>; IN]) -> [Lanes<S>; OUT],
) -> [Vector; OUT] {
    let inputs = inputs.map(|input| input.as_slice().expect("vectors are contiguous"));
    let len = inputs[0].len();
    let mut outputs = [(); OUT].map(|()| vec![[0.0; LANES]; len.div_ceil(LANES)]);
    for tile in 0..len.div_ceil(LANES) {
        let mut arguments = [splat(simd, 0.0); IN];
        for k in 0..IN {
            arguments[k] = Lanes::load_array(simd, padded(&inputs[k][LANES * tile..]));
        }
        let results = kernel(arguments);
        for k in 0..OUT {
            outputs[k][tile] = results[k].to_array();
        }
    }
    outputs.map(|output| {
        let mut output = output.into_flattened();
        output.truncate(len);
        output.into()
    })
}

/// The first eight entries. If there are fewer, the last is repeated, because zero might not be a
/// valid argument for the kernel.
#[inline(always)]
fn padded(entries: &[f64]) -> [f64; LANES] {
    match entries.first_chunk() {
        Some(&chunk) => chunk,
        None => std::array::from_fn(|lane| entries[lane.min(entries.len() - 1)]),
    }
}
