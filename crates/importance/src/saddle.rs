use snell_simd::dot;

use crate::axes::add_scaled;
use crate::error::Error;
use crate::integrand::Integrand;
use crate::pilot::Pilot;

/// The drift of Glasserman, Heidelberger and Shahabuddin: the point `z` at which
/// `ln |G(z)| − z²/2` is greatest (Capriotti's (20)).
///
/// It climbs from the best few points of a pilot drawn with `seed`, so it can end on a local
/// maximum. The drift suits an integrand with one mode: on a straddle it does worse than crude
/// sampling, and nothing here checks that. [`Lsis`](crate::Lsis) does.
///
/// # Errors
/// [`Error::NoPayoff`] if the pilot finds only zeros.
pub fn saddle_point(integrand: &Integrand, seed: u64) -> Result<Vec<f64>, Error> {
    let mut pilot = Pilot::new(integrand, seed, Some(1024));
    let sample = pilot.search().ok_or(Error::NoPayoff)?;
    let axes = pilot.find_axes(&sample);
    let mut starts = sample.resample(&sample.importance(Some(&axes)), 32);
    // In many dimensions a sampled point is far from the mode, and its projection is near.
    let projections: Vec<_> = starts.iter().map(|z| axes.embed(&axes.project(z))).collect();
    starts.extend(projections);
    let mut starts = ranked(integrand, starts);
    starts.dedup();
    let summits = starts.into_iter().take(3).map(|start| climb(integrand, start));
    summits.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, point)| point).ok_or(Error::NoPayoff)
}

/// Every local maximum of [`saddle_point`]'s objective that a search finds, highest first: a drift
/// for each mode of a straddle, say, or of a call on a maximum. Empty if it finds only zeros.
///
/// It climbs from both ends of each axis and from a pilot drawn with `seed`, so its cost grows with
/// the square of the dimension. It can still miss a mode, and leaves out those under a millionth of
/// the highest.
pub fn saddle_points(integrand: &Integrand, seed: u64) -> Vec<Vec<f64>> {
    /// Summits closer than this are one.
    const APART: f64 = 0.1;
    let dimension = integrand.dimension();
    let best_along = |end: usize| {
        let point = |halves: u8| {
            let mut point = vec![0.0; dimension];
            point[end / 2] = f64::from(halves) * [0.5, -0.5][end % 2];
            point
        };
        ranked(integrand, (1..=40).map(point).collect()).swap_remove(0).1
    };
    let mut starts: Vec<_> = (0..2 * dimension).map(best_along).collect();
    if let Some(sample) = Pilot::new(integrand, seed, Some(1024)).search() {
        starts.extend(sample.resample(&sample.importance(None), 8 + dimension));
    }
    starts.dedup();
    let paying = ranked(integrand, starts).into_iter().filter(|start| start.0.is_finite());
    let mut summits: Vec<_> = paying.map(|start| climb(integrand, start)).collect();
    summits.sort_by(|a, b| b.0.total_cmp(&a.0));
    let least = summits.first().map_or(0.0, |summit| summit.0) + 1e-6_f64.ln();
    let mut points: Vec<Vec<f64>> = Vec::new();
    for (_, point) in summits.into_iter().take_while(|summit| summit.0 >= least) {
        let squares =
            |other: &Vec<f64>| other.iter().zip(&point).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
        if points.iter().all(|other| squares(other) > APART * APART) {
            points.push(point);
        }
    }
    points
}

/// The points with the objective at each, highest first.
fn ranked(integrand: &Integrand, points: Vec<Vec<f64>>) -> Vec<(f64, Vec<f64>)> {
    let values = integrand.magnitudes(&points).into_iter().zip(points);
    let mut ranked: Vec<_> = values.map(|(value, z)| (value.ln() - 0.5 * dot(&z, &z), z)).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    ranked
}

/// Newton's method with the payoff taken as linear, so that the Hessian is `−(I + ggᵀ)` for the log
/// gradient `g`. One block holds the whole line search.
fn climb(integrand: &Integrand, (mut height, mut point): (f64, Vec<f64>)) -> (f64, Vec<f64>) {
    for _ in 0..50 {
        let gradient = integrand.log_gradient(&point);
        let mut step = gradient.clone();
        add_scaled(-1.0, &point, &mut step);
        add_scaled(
            -dot(&gradient, &step) / (1.0 + dot(&gradient, &gradient)),
            &gradient,
            &mut step,
        );
        let along = |halvings: i32| {
            let mut candidate = point.clone();
            add_scaled(0.5_f64.powi(halvings), &step, &mut candidate);
            candidate
        };
        let (best, candidate) = ranked(integrand, (-2..22).map(along).collect()).swap_remove(0);
        if best <= height + 1e-12 {
            break;
        }
        (height, point) = (best, candidate);
    }
    (height, point)
}
