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
