//! Profiles against closed forms, other methods, and portfolios that must cancel.

mod assets;
mod barriers;
mod rates;

use snell_exposure::{Point, Profile};

/// The `figure` at each date must be `within` this of the `exact` one, with no warning.
#[track_caller]
fn assert_profile(profile: &Profile, figure: fn(&Point) -> f64, exact: &[f64], within: f64) {
    assert_eq!((profile.points.len(), &profile.warnings[..]), (exact.len(), &[][..]));
    for (point, exact) in profile.points.iter().zip(exact) {
        assert!((figure(point) - exact).abs() <= within, "{point:?} for {exact}");
    }
}

fn positive(point: &Point) -> f64 {
    point.positive.value
}

fn negative(point: &Point) -> f64 {
    point.negative.value
}

fn potential(point: &Point) -> f64 {
    point.potential.value
}
