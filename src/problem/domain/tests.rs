//! One table of checks for every set, by optimality conditions and against its corners.

use ndarray_rand::RandomExt;
use ndarray_rand::rand::SeedableRng;
use ndarray_rand::rand_distr::StandardNormal;
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::simd::{Level, Vector, dispatch};

const DOMAINS: [Domain; 5] = [
    Domain::Ball(Ball { radius: 1.5 }),
    Domain::Cube(Cube { low: -0.25, high: 0.5 }),
    Domain::Cube(Cube { low: 1.0, high: 3.0 }),
    Domain::Simplex(Simplex),
    Domain::L1Ball(L1Ball { radius: 2.0 }),
];

fn norm(v: &Vector) -> f64 {
    v.dot(v).sqrt()
}

/// How far `w` is from obeying the set's constraints.
fn violation(domain: &Domain, w: &Vector) -> f64 {
    match *domain {
        Domain::Ball(Ball { radius }) => norm(w) - radius,
        Domain::Cube(Cube { low, high }) => w.fold(0.0, |v, w| v.max(low - w).max(w - high)),
        Domain::Simplex(_) => w.fold((w.sum() - 1.0).abs(), |v, w| v.max(-w)),
        Domain::L1Ball(L1Ball { radius }) => w.abs().sum() - radius,
    }
}

/// Points of the set, among which are the ones that go farthest along `v` and against it.
fn extremes(domain: &Domain, v: &Vector) -> Vec<Vector> {
    let axis = |j: usize, size: f64| Vector::from_shape_fn(v.len(), |k| size * f64::from(j == k));
    match *domain {
        Domain::Ball(Ball { radius }) => {
            let v = if norm(v) > 0.0 { v / norm(v) } else { axis(0, 1.0) };
            vec![&v * radius, v * -radius]
        }
        Domain::Cube(Cube { low, high }) => {
            let corner = |middle: f64, a, b| v.mapv(|v| if v > middle { a } else { b });
            vec![
                corner(0.0, high, low),
                corner(0.0, low, high),
                corner((low + high) / 2.0, low, high),
            ]
        }
        Domain::Simplex(_) => (0..v.len()).map(|j| axis(j, 1.0)).collect(),
        Domain::L1Ball(L1Ball { radius }) => {
            (0..v.len()).flat_map(|j| [axis(j, radius), axis(j, -radius)]).collect()
        }
    }
}

fn greatest(domain: &Domain, v: &Vector, measure: impl Fn(&Vector) -> f64) -> f64 {
    extremes(domain, v).iter().map(measure).fold(f64::MIN, f64::max)
}

fn row_of<S: Simd>(layout: Layout<S>, points: &[Vector]) -> Vec<Lanes<S>> {
    let mut row = layout.filled(0.0);
    for (instance, point) in points.iter().enumerate() {
        layout.set_point(&mut row, instance, point.iter().copied());
    }
    row
}

fn check<S: Simd>(layout: Layout<S>, domain: &Domain, rng: &mut ChaCha8Rng) {
    let geometry = domain.on(layout.simd);
    for turn in 0..7 {
        // Neighbouring instances get very different sizes, and ties.
        let draw = |instance: usize| {
            let v = Vector::random_using(layout.dim(), StandardNormal, rng);
            match (instance + turn) % 7 {
                5 => v.round(),
                6 => v - 1e18,
                size => v * [1e-3, 0.3, 1.0, 40.0, 1e20][size],
            }
        };
        let points: Vec<_> = (0..layout.instances()).map(draw).collect();
        let row = row_of(layout, &points);
        let mut projected = row.clone();
        geometry.project(layout, &mut projected);
        let [least, most] = geometry.extent(layout, &row);
        let farthest = geometry.farthest(layout, &row);
        let mut lowest = projected.clone();
        let moved = geometry.move_to_minimiser(layout, &row, &mut lowest);

        let mut stepped = projected.clone();
        let next = geometry.descend(layout, &mut stepped, layout.splat(-0.3), &row, &projected);
        let mut plain = projected.clone();
        add_scaled(&mut plain, layout.splat(-0.3), &row);
        geometry.project(layout, &mut plain);

        for (i, v) in points.iter().enumerate() {
            let w: Vector = layout.point(&projected, i).collect();
            let close =
                |a: f64, b: f64| (a - b).abs() <= 1e-12 * (1.0 + norm(v) * (1.0 + norm(&w)));
            assert!(violation(domain, &w) < 1e-13, "{domain:?} {v} went to {w}");
            let residual = v - &w;
            let gain = greatest(domain, &residual, |u| residual.dot(&(u - &w)));
            assert!(close(gain, 0.0), "{domain:?}: {w} is not nearest to {v}");
            assert!(close(layout.dot(&projected, &projected)[i], w.dot(&w)), "padding leaked");
            assert!(close(most[i], greatest(domain, v, |u| v.dot(u))));
            assert!(close(-least[i], greatest(domain, v, |u| -v.dot(u))));
            assert!(close(farthest[i], greatest(domain, v, |u| norm(&(v - u)))));

            let u: Vector = layout.point(&lowest, i).collect();
            assert!(violation(domain, &u) < 1e-13 && close(v.dot(&u), least[i]), "{domain:?} {v}");
            assert!((layout.dot(&lowest, &lowest)[i] - u.dot(&u)).abs() < 1e-11, "padding leaked");
            assert!((moved[i] - norm(&(&u - &w))).abs() < 1e-12);

            let stepped: Vector = layout.point(&stepped, i).collect();
            assert!(norm(&(&stepped - layout.point(&plain, i).collect::<Vector>())) < 1e-13);
            assert!((next[i] - stepped.dot(&w)).abs() < 1e-11);
        }
    }
}

#[test]
fn kernels_meet_their_definitions_at_every_level_and_layout() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    for (level, domain) in Level::available().into_iter().flat_map(|l| DOMAINS.map(|d| (l, d))) {
        for (dim, instances) in [(2, 8), (3, 1), (5, 4), (19, 8), (19, 2), (70, 4), (70, 1)] {
            dispatch!(level, |simd| check(Layout::new(simd, dim, instances), &domain, rng));
        }
    }
}

#[test]
fn a_barriers_hessian_is_the_derivative_of_its_gradient() {
    let direction = Vector::from(vec![0.3, -0.5, 0.2]);
    for domain in DOMAINS {
        let w = domain.centre(3) + Vector::from(vec![0.2, -0.05, -0.15]);
        let at = |w: Vector| {
            let mut barrier = Barrier::new(3);
            domain.barrier(w.as_slice().unwrap(), &mut barrier).then_some(barrier)
        };
        let gradient = |h: f64| Vector::from(at(&w + &direction * h).unwrap().gradient);
        let Barrier { diagonal, normal, compliance, .. } = at(w.clone()).unwrap();
        let normal = Vector::from(normal);
        let stiff = if compliance > 0.0 { normal.dot(&direction) / compliance } else { 0.0 };
        let expected = Vector::from(diagonal) * &direction + normal * stiff;
        assert!(norm(&((gradient(1e-6) - gradient(-1e-6)) / 2e-6 - expected)) < 1e-6, "{domain:?}");
        assert!(at(&w + &direction * 10.0).is_none());
    }
}
