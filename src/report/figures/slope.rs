//! The exponent of a line that follows a power law.

use crate::report::chart::{DataPoint, Series};

pub const MEANING: &str =
    " A slope is given where a line is straight: 0.5 is growth like a square root.";

const LEAST_POINTS: usize = 4;
/// The factor that x must span.
const LEAST_SPAN: f64 = 10.0;
/// No point may miss the fitted line by more than this share of the line's whole rise.
const STRAIGHTNESS: f64 = 0.03;

/// Notes the slope of each straight line, and says if there was one.
pub fn label(series: &mut [Series]) -> bool {
    for Series { note, points, .. } in &mut *series {
        if let Some(slope) = exponent(points) {
            *note = Some(format!("slope {slope:.2}").replace('-', "−"));
        }
    }
    series.iter().any(|series| exponent(&series.points).is_some())
}

/// The least-squares slope of ln y against ln x, if the points lie on that line.
fn exponent(points: &[DataPoint]) -> Option<f64> {
    let finite = points.iter().filter(|point| point.x.is_finite());
    let logs: Vec<_> = finite.map(|point| [point.x.ln(), point.y.ln()]).collect();
    let span = logs.last()?[0] - logs[0][0];
    let mean = [0, 1].map(|j| logs.iter().map(|log| log[j]).sum::<f64>() / logs.len() as f64);
    let centred = || logs.iter().map(|[x, y]| [x - mean[0], y - mean[1]]);
    let moment = |j: usize| centred().map(|log| log[0] * log[j]).sum::<f64>();
    let slope = moment(1) / moment(0);
    let is_straight =
        centred().all(|[x, y]| (y - slope * x).abs() < STRAIGHTNESS * slope.abs() * span);
    (logs.len() >= LEAST_POINTS && span >= LEAST_SPAN.ln() && is_straight).then_some(slope)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_power_law_has_an_exponent() {
        let of = |law: fn(f64) -> f64| {
            let xs = [4.0, 9.0, 30.0, 100.0, 300.0, 1000.0, f64::INFINITY];
            exponent(&xs.map(|x| DataPoint { x, y: law(x), band: None, bound: None }))
        };
        assert!((of(|x| 3.0 * x.sqrt()).unwrap() - 0.5).abs() < 1e-12);
        assert_eq!(of(|x| 3.0 * x.sqrt() - 7.0), None);
        assert_eq!(of(|x| 1.0 + 50.0 / (1.0 + (60.0 / x).powi(2))), None);
        assert_eq!(of(|_| 2.0), None);
    }
}
