//! The gamma, beta and inverse Gaussian laws, on scales where their log densities are concave.
//!
//! One quadrature then serves all three, and keeps its relative accuracy in both tails at any
//! shape, where series for the incomplete gamma and beta functions need a case for each regime.

use crate::normal;
use crate::piecewise::Knot;

/// The law of a variable `y`, described by the distance `d` of `y` from its mode.
#[derive(Debug, Clone, Copy)]
pub(crate) enum ConcaveLaw {
    /// `y` is the logarithm of a gamma variable of mean 1.
    Gamma { shape: f64 },
    /// `y` is the logit of a beta variable.
    Beta { a: f64, b: f64 },
    /// `y` is the logarithm of an inverse Gaussian variable of mean 1.
    InverseGaussian { shape: f64 },
}

impl ConcaveLaw {
    pub(crate) fn mode(&self) -> f64 {
        match *self {
            Self::Gamma { .. } => 0.0,
            Self::Beta { a, b } => (a / b).ln(),
            Self::InverseGaussian { shape } => -(0.5 / shape).asinh(),
        }
    }

    /// The scale on which the density changes near its mode, at most 1.
    pub(crate) fn width(&self) -> f64 {
        let curvature = match *self {
            Self::Gamma { shape } => shape,
            Self::Beta { a, b } => a * b / (a + b),
            Self::InverseGaussian { shape } => shape.hypot(0.5),
        };
        curvature.max(1.0).sqrt().recip()
    }

    /// The log density less its peak, and its derivative.
    pub(crate) fn log_density(&self, d: f64) -> (f64, f64) {
        match *self {
            Self::Gamma { shape } => {
                let growth = d.exp_m1();
                (shape * (d - growth), -shape * growth)
            }
            Self::Beta { a, b } if a > b => {
                let (value, slope) = Self::Beta { a: b, b: a }.log_density(-d);
                (value, -slope)
            }
            Self::Beta { a, b } if d > 600.0 => (-b * d - (a + b) * (a / (a + b)).ln(), -b),
            Self::Beta { a, b } => {
                let growth = a / (a + b) * d.exp_m1();
                (a * d - (a + b) * growth.ln_1p(), -b * growth / (1.0 + growth))
            }
            Self::InverseGaussian { shape } => {
                let falling = 0.5 * ((shape * shape + 0.25).sqrt() + 0.5);
                let rising = 0.25 * shape * shape / falling;
                let (up, down) = (d.exp_m1(), (-d).exp_m1());
                (-rising * (up - d) - falling * (down + d), falling * down - rising * up)
            }
        }
    }

    /// The second derivative of the log density.
    pub(crate) fn log_curvature(&self, d: f64) -> f64 {
        match *self {
            Self::Gamma { shape } => -shape * d.exp(),
            Self::Beta { a, b } => -0.5 * (a + b) / (1.0 + (self.mode() + d).cosh()),
            Self::InverseGaussian { shape } => -shape * (self.mode() + d).cosh(),
        }
    }

    /// The unscaled mass between two points.
    fn mass(&self, from: f64, to: f64) -> f64 {
        gauss_legendre(from, to, |d| self.log_density(d).0.exp())
    }
}

/// The integral between two points, in either order, by the eight-point rule.
pub(crate) fn gauss_legendre(from: f64, to: f64, integrand: impl Fn(f64) -> f64) -> f64 {
    const RULE: [(f64, f64); 4] = [
        (0.183_434_642_495_649_8, 0.362_683_783_378_362),
        (0.525_532_409_916_329, 0.313_706_645_877_887_3),
        (0.796_666_477_413_626_7, 0.222_381_034_453_374_5),
        (0.960_289_856_497_536_3, 0.101_228_536_290_376_3),
    ];
    let (middle, half) = (0.5 * (from + to), 0.5 * (to - from));
    let at = |node: f64| integrand(middle + half * node);
    RULE.iter().map(|&(x, weight)| weight * (at(x) + at(-x))).sum::<f64>() * half.abs()
}

/// One side of the mode, cut into panels on which the quadrature is exact to rounding.
struct Tail {
    /// From the mode outwards.
    edges: Vec<f64>,
    /// The unscaled mass of each panel.
    masses: Vec<f64>,
    /// The unscaled mass beyond each edge.
    beyond: Vec<f64>,
}

impl Tail {
    /// The fall in log density that is covered: to well past a probability of 1e-17.
    const DEPTH: f64 = 72.0;
    const MOST_TRIALS: usize = 2000;

    fn new(law: &ConcaveLaw, direction: f64) -> Self {
        let (mut edges, mut masses) = (vec![0.0], Vec::new());
        let (mut edge, mut height, mut step) = (0.0, 0.0, direction * law.width());
        for _ in 0..Self::MOST_TRIALS {
            let (middle, next) = (edge + 0.5 * step, edge + step);
            let next_height = law.log_density(next).0;
            if height - next_height < 4.0 {
                let mass = law.mass(edge, middle) + law.mass(middle, next);
                // The second term is the rounding in the log density of a narrow law.
                if (law.mass(edge, next) - mass).abs() <= (1e-13 + 1e-14 / law.width()) * mass {
                    edges.push(next);
                    masses.push(mass);
                    (edge, height) = (next, next_height);
                    if height < -Self::DEPTH {
                        break;
                    }
                    step *= 1.4;
                    continue;
                }
            }
            step *= 0.5;
        }
        let mut beyond = [&masses[..], &[0.0]].concat();
        for panel in (1..beyond.len()).rev() {
            beyond[panel - 1] += beyond[panel];
        }
        Self { edges, masses, beyond }
    }
}

/// The distribution function of a [`ConcaveLaw`], and its inverse.
pub(crate) struct Distribution {
    law: ConcaveLaw,
    lower: Tail,
    upper: Tail,
    total: f64,
}

impl Distribution {
    pub(crate) fn new(law: ConcaveLaw) -> Self {
        let (lower, upper) = (Tail::new(&law, -1.0), Tail::new(&law, 1.0));
        Self { law, total: lower.beyond[0] + upper.beyond[0], lower, upper }
    }

    /// The probability beyond `d`, on the side away from the mode.
    fn beyond(&self, d: f64) -> f64 {
        let tail = if d < 0.0 { &self.lower } else { &self.upper };
        let outer = tail.edges.partition_point(|edge| edge.abs() <= d.abs());
        let beyond = |&edge| (tail.beyond[outer] + self.law.mass(d, edge)) / self.total;
        tail.edges.get(outer).map_or(0.0, beyond)
    }

    pub(crate) fn cdf(&self, y: f64) -> f64 {
        let d = y - self.law.mode();
        if d < 0.0 { self.beyond(d) } else { 1.0 - self.beyond(d) }
    }

    /// Increasing distances from the mode that span all but 1e-17 of each tail.
    pub(crate) fn breaks(&self) -> Vec<f64> {
        let inside = |tail: &Tail| {
            let last = tail.beyond.partition_point(|&mass| mass > 1e-17 * self.total);
            tail.edges[..=last].to_vec()
        };
        inside(&self.lower).into_iter().skip(1).rev().chain(inside(&self.upper)).collect()
    }

    /// What the unscaled density integrates to.
    pub(crate) fn total(&self) -> f64 {
        self.total
    }

    /// The probabilities below and above the distance `d` from the mode, each to relative accuracy.
    pub(crate) fn sides(&self, d: f64) -> (f64, f64) {
        let (near, far) =
            if d < 0.0 { (&self.lower, &self.upper) } else { (&self.upper, &self.lower) };
        let beyond = self.beyond(d);
        let rest = if beyond < 0.9 {
            1.0 - beyond
        } else {
            // A lopsided law has nearly all its mass on one side: count what is not beyond.
            let inner = near.edges.partition_point(|edge| edge.abs() <= d.abs()).saturating_sub(1);
            let within: f64 = near.masses[..inner].iter().sum();
            (far.beyond[0] + within + self.law.mass(near.edges[inner], d)) / self.total
        };
        if d < 0.0 { (beyond, rest) } else { (rest, beyond) }
    }

    /// `y` as a function of its normal score, at the distance `d` from the mode.
    pub(crate) fn knot(&self, d: f64) -> Knot {
        let (below, above) = self.sides(d);
        let score = if below < above { normal::score(below) } else { -normal::score(above) };
        let (height, steepness) = self.law.log_density(d);
        normal::quantile_knot(score, self.law.mode() + d, height.exp() / self.total, steepness)
    }
}
