//! One table of checks for every loss of the prediction.

use ndarray::array;

use super::link::Link;
use super::*;
use crate::simd::{Level, dispatch};

fn check<S: Simd>(simd: S, loss: impl Link, formula: fn(f64, f64) -> f64, predictions: &[f64]) {
    for (&p, y) in predictions.iter().flat_map(|p| [(p, 1.0), (p, -1.0)]) {
        let close = |found: Lanes<S>, expected: f64, tolerance: f64| {
            let error = (found[0] - expected).abs() / (1.0 + expected.abs());
            assert!(error < tolerance, "{} for {expected} at p = {p}, y = {y}", found[0]);
        };
        let (ps, ys) = ([splat(simd, p)], [splat(simd, y)]);
        let derivatives = |p: f64| {
            let [slope, curvature] = loss.derivatives(simd, &array![p], &array![y], 0.01);
            (splat(simd, slope[0]), splat(simd, curvature[0]))
        };
        close(loss.value(ps[0], ys[0]), formula(p, y), 1e-15);
        close(loss.slope(ps[0], ys[0]), (formula(p + 1e-5, y) - formula(p - 1e-5, y)) / 2e-5, 1e-7);
        close(derivatives(p).0, loss.slope(ps[0], ys[0])[0], 1e-3);
        close(
            derivatives(p).1,
            (derivatives(p + 1e-5).0 - derivatives(p - 1e-5).0)[0] / 2e-5,
            1e-7,
        );

        for guess in [-5.0, -0.6, -0.01, 0.1, 5.0] {
            let [slope, slack] = loss.support(simd, &array![p], &array![y], &array![guess]);
            for &q in predictions {
                let line = formula(p, y) - slack[0] + slope[0] * (q - p);
                assert!(line <= formula(q, y) + 1e-9, "the line from {p} is above the loss at {q}");
            }
        }
    }
}

#[test]
fn values_derivatives_and_supporting_lines_follow_the_formulas() {
    let any = [-900.0, -3.0, -0.4, 0.0, 0.3, 2.5, 900.0];
    let softplus = |p: f64, y: f64| (-y * p).max(0.0) + (-p.abs()).exp().ln_1p();
    for level in Level::available() {
        dispatch!(level, |simd| {
            check(simd, linear::Linear, |p, _| p, &any);
            check(simd, squared::Squared, |p, y| (p - y).powi(2) / 2.0, &any);
            check(simd, absolute::Absolute, |p, y| (p - y).abs(), &any);
            let pinball = pinball::Pinball { quantile: 0.75 };
            check(simd, pinball, |p, y| f64::max(0.75 * (y - p), 0.25 * (p - y)), &any);
            check(simd, hinge::Hinge, |p, y| f64::max(0.0, 1.0 - y * p), &any);
            check(simd, logistic::Logistic, softplus, &any);
            check(simd, log_wealth::LogWealth, |p, _| -p.ln(), &[0.3, 1.0, 2.5, 900.0]);
        });
    }
}

#[test]
fn the_slope_at_a_kink_is_zero() {
    let y = splat(fearless_simd::Fallback::new(), -1.0);
    assert_eq!(absolute::Absolute.slope(y, y)[0], 0.0);
    assert_eq!(pinball::Pinball { quantile: 0.8 }.slope(y, y)[0], 0.0);
    assert_eq!(hinge::Hinge.slope(y, y)[0], 0.0);
}
