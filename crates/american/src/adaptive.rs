//! Regressors placed on the paths at one date.
//!
//! The value of waiting bends sharply at the exercise boundary and where two assets change rank,
//! and is smooth elsewhere. So the features are splines along those few directions, and low-order
//! polynomials across the rest. The value takes squared hinges, and a hedge their slopes.

use std::collections::HashMap;

use snell_contracts::{Driver, Move};
use snell_models::Block;
use snell_simd::{lane, vectorised};

use crate::Error;
use crate::paths::{larger, map, update, update_with_two};
use crate::policy::Site;
use crate::regressors::{Layout, Regressors};
use crate::workspace::RuleBuffers;

pub(crate) fn tune(name: &str, default: f64) -> f64 {
    static ALL: std::sync::OnceLock<HashMap<String, f64>> = std::sync::OnceLock::new();
    *ALL.get_or_init(|| {
        std::env::vars()
            .filter_map(|(k, v)| Some((k.strip_prefix("T_")?.to_string(), v.parse().ok()?)))
            .collect()
    })
    .get(name)
    .unwrap_or(&default)
}

/// The most drivers that get features.
const MAX_DRIVERS: usize = 10;
/// The fitting paths that a hinge needs beyond its knot, so that it is not fitted to noise.
const SUPPORT: f64 = 48.0;

/// One row of features, made from earlier rows.
#[derive(Clone, Copy)]
enum Term {
    One,
    /// A driver, cut off where the sample ends, perhaps logged, then shifted and scaled.
    Driver {
        row: usize,
        range: [f64; 2],
        logged: bool,
        centre: f64,
        unit: f64,
    },
    /// How far the payoff exceeds what waiting is surely worth, or 0.
    Excess {
        unit: f64,
    },
    Capped {
        row: usize,
        cap: f64,
    },
    Hinge {
        row: usize,
        knot: f64,
        direction: f64,
    },
    Product(usize, usize),
    Blend {
        rows: [usize; 2],
        weights: [f64; 2],
    },
}

pub(crate) struct Adaptive {
    terms: Vec<Term>,
    layout: Layout,
}

impl Regressors for Adaptive {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn write(&self, site: Site, buffers: &mut RuleBuffers) -> Result<(), Error> {
        let RuleBuffers { variables, features, .. } = buffers;
        variables.reshape(site.grid.drivers.len(), site.paths.len());
        site.grid.write_drivers(site.node, site.paths, variables);
        features.reshape(self.terms.len(), site.paths.len());
        for (index, term) in self.terms.iter().enumerate() {
            term.write(index, site, variables, features);
        }
        Ok(())
    }
}

impl Term {
    fn write(self, index: usize, site: Site, drivers: &Block, features: &mut Block) {
        match self {
            Self::One => features.row_mut(index).fill(1.0),
            Self::Driver { row, range: [low, high], logged, centre, unit } => {
                let (out, source) = (features.row_mut(index), drivers.row(row));
                update(out, source, move |_, value| -larger(-larger(value, low), -high));
                if logged {
                    vectorised(
                        #[inline(always)]
                        move || {
                            for value in out {
                                *value = (lane::ln_positive(*value) - centre) * unit;
                            }
                        },
                    );
                } else {
                    map(out, move |value| (value - centre) * unit);
                }
            }
            Self::Excess { unit } => {
                let out = features.row_mut(index);
                match site.paths.european() {
                    Some(european) => {
                        update_with_two(out, [site.payoffs, european], move |_, payoff, floor| {
                            larger(payoff - floor, 0.0) * unit
                        })
                    }
                    None => update(out, site.payoffs, move |_, payoff| larger(payoff, 0.0) * unit),
                }
            }
            Self::Capped { row, cap } => {
                let [out, source] = features.rows_mut([index, row]);
                update(out, source, move |_, value| if value > cap { cap } else { value });
            }
            Self::Hinge { row, knot, direction } => {
                let [out, source] = features.rows_mut([index, row]);
                update(out, source, move |_, value| larger(direction * (value - knot), 0.0));
            }
            Self::Product(first, second) if first == second => {
                let [out, source] = features.rows_mut([index, first]);
                update(out, source, |_, value| value * value);
            }
            Self::Product(first, second) => {
                let [out, first, second] = features.rows_mut([index, first, second]);
                update_with_two(out, [first, second], |_, a, b| a * b);
            }
            Self::Blend { rows: [first, second], weights: [p, q] } => {
                let [out, first, second] = features.rows_mut([index, first, second]);
                update_with_two(out, [first, second], move |_, a, b| a.mul_add(p, b * q));
            }
        }
    }
}

const ONE: usize = 0;

/// Adds terms one by one, and evaluates on the sample those that knots are placed on.
struct Builder<'a> {
    sample: Site<'a>,
    drivers: Block,
    values: Block,
    terms: Vec<Term>,
    /// Fitting paths for each path of the sample.
    multiple: f64,
}

impl Builder<'_> {
    fn add(&mut self, term: Term) -> usize {
        self.terms.push(term);
        self.terms.len() - 1
    }

    /// Adds a term made only of others added this way, and returns its values on the sample.
    fn add_sampled(&mut self, term: Term) -> (usize, &[f64]) {
        let index = self.add(term);
        term.write(index, self.sample, &self.drivers, &mut self.values);
        (index, self.values.row(index))
    }

    fn product(&mut self, first: usize, second: usize) -> usize {
        let (first, second) = (first.min(second), first.max(second));
        if first == ONE {
            return second;
        }
        let known = self
            .terms
            .iter()
            .position(|term| matches!(*term, Term::Product(a, b) if (a, b) == (first, second)));
        known.unwrap_or_else(|| self.add(Term::Product(first, second)))
    }

    fn products(&mut self, firsts: &[usize], seconds: &[usize]) -> Vec<usize> {
        firsts
            .iter()
            .flat_map(|&a| seconds.iter().map(move |&b| (a, b)))
            .map(|(a, b)| self.product(a, b))
            .collect()
    }

    /// The monomials in `rows` of degree 1 to `degree`.
    fn monomials(&mut self, rows: &[usize], degree: usize) -> Vec<usize> {
        let (mut all, mut latest) = (Vec::new(), vec![(ONE, 0)]);
        for _ in 0..degree {
            let next = latest
                .iter()
                .flat_map(|&(term, from)| (from..rows.len()).map(move |next| (term, next)));
            latest = next.map(|(term, next)| (self.product(term, rows[next]), next)).collect();
            all.extend(latest.iter().map(|term| term.0));
        }
        all
    }

    /// A standardised driver, unless it is the same on every path.
    fn driver(&mut self, row: usize) -> Option<usize> {
        let logged = self.sample.grid.drivers[row] == Driver::Price;
        // A price of zero is ruin, which must not stretch the scale of the living.
        let values =
            self.drivers.row(row).iter().copied().filter(|&value| !logged || value > 1e-200);
        let [low, high] = values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| {
            [low.min(value), high.max(value)]
        });
        if high - low <= 1e-9 * high.abs() || low > high {
            return None;
        }
        let ends = if logged { [low.ln(), high.ln()] } else { [low, high] };
        let reach = tune("REACH", 0.1) * (ends[1] - ends[0]);
        let range =
            [ends[0] - reach, ends[1] + reach].map(|end| if logged { end.exp() } else { end });
        let (centre, unit) = (0.5 * (ends[0] + ends[1]), 4.0 / (ends[1] - ends[0]));
        Some(self.add_sampled(Term::Driver { row, range, logged, centre, unit }).0)
    }

    /// Hinges on `row` at quantiles of `sorted`, each facing its nearer tail if `outward`.
    fn hinges(&mut self, row: usize, sorted: &[f64], count: usize, outward: bool) -> Vec<usize> {
        let population = sorted.len() as f64 * self.multiple;
        let count = count.min((population / SUPPORT) as usize / 2).min(sorted.len() / 2);
        let mut hinges = Vec::new();
        let mut previous = sorted.first().copied().unwrap_or_default();
        for knot in 0..count {
            let share =
                (knot as f64 + tune("EDGE", 0.7)) / (count as f64 - 1.0 + 2.0 * tune("EDGE", 0.7));
            let knot = sorted[(share * sorted.len() as f64) as usize];
            if knot > previous && knot < sorted[sorted.len() - 1] {
                let direction = if outward && share < 0.5 { -1.0 } else { 1.0 };
                hinges.push(self.add(Term::Hinge { row, knot, direction }));
                previous = knot;
            }
        }
        hinges
    }
}

fn sorted(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_unstable_by(f64::total_cmp);
    values
}

impl Adaptive {
    /// See [`Features::place`](crate::Features).
    pub(crate) fn new(sample: Site, paths: usize, richness: usize, moves: usize) -> Self {
        let (grid, count) = (sample.grid, sample.paths.len());
        let mut drivers = Block::new(grid.drivers.len(), count);
        grid.write_drivers(sample.node, sample.paths, &mut drivers);
        let values = Block::new(MAX_DRIVERS + 4, count);
        let mut builder = Builder {
            sample,
            drivers,
            values,
            terms: vec![Term::One],
            multiple: paths as f64 / count as f64,
        };
        let axes: Vec<usize> = (0..grid.drivers.len().min(MAX_DRIVERS))
            .filter_map(|row| builder.driver(row))
            .collect();

        let mut spread = None;
        if let [first, second, ..] = axes[..]
            && let (
                Term::Driver { logged: true, unit: p, .. },
                Term::Driver { logged: true, unit: q, .. },
            ) = (builder.terms[first], builder.terms[second])
        {
            let (row, values) =
                builder.add_sampled(Term::Blend { rows: [first, second], weights: [1.0, -p / q] });
            spread = Some((row, sorted(values.iter().copied())));
        }
        let (excess, values) =
            builder.add_sampled(Term::Excess { unit: 1.0 / grid.problem.contract().scale() });
        let excesses = sorted(values.iter().copied().filter(|&value| value > 0.0));

        let knots = tune("KZ", 3.0) as usize + richness * tune("KZR", 2.0) as usize;
        let mut hinges = Vec::new();
        if let Some(&first) = axes.first() {
            let values = sorted(builder.values.row(first).iter().copied());
            hinges = builder.hinges(first, &values, knots, true);
        }
        let mut bends = Vec::new();
        let mut ramps = Vec::new();
        if excesses.len() as f64 * builder.multiple >= SUPPORT && excesses.len() > 1 {
            let capped =
                builder.add(Term::Capped { row: excess, cap: 1.25 * excesses[excesses.len() - 1] });
            bends = builder.hinges(
                capped,
                &excesses,
                tune("KU", 3.0) as usize + richness * tune("KUR", 2.0) as usize,
                false,
            );
            bends.insert(0, capped);
            ramps.push(excess);
        }
        let mut crossings = Vec::new();
        if let Some((row, values)) = spread {
            crossings = builder.hinges(row, &values, tune("KS", 2.0) as usize + richness, true);
        }

        let others = axes.get(1..).unwrap_or_default();
        let near = &others[..others.len().min(1 + richness.min(1))];
        let top = &axes[..axes.len().min(3)];
        let splines = [&hinges[..], &bends, &crossings].concat();
        let squares: Vec<usize> = splines.iter().map(|&row| builder.product(row, row)).collect();

        let mut value = [&[ONE], &ramps[..], &squares].concat();
        value.extend(builder.monomials(&axes, 2));
        if !others.is_empty() {
            value.extend(builder.monomials(top, tune("DV", 3.0) as usize + richness.min(2)));
            value.extend(builder.products(&[&hinges[..], &bends].concat(), near));
            value.extend(builder.products(&crossings, &axes[..1]));
        }

        let basic = [&[ONE], &ramps[..], &axes].concat();
        let mut leading = [&basic[..], &splines].concat();
        let mut curved = [&[ONE], top, &splines].concat();
        let mut minor = basic.clone();
        if !others.is_empty() {
            leading.extend(builder.monomials(top, 2 + richness.min(1)));
            if richness >= tune("RX", 1.0) as usize {
                leading.extend(builder.products(&splines, &near[..1]));
                minor.extend(builder.monomials(top, 2));
                curved.extend(builder.monomials(top, 2));
            }
        }
        let slight = [&[ONE], top].concat();
        let model = grid.problem.model();
        let own_moves = grid.moves.len() - model.hedged_shocks().len();
        // Without the assets' covariance, a contract's products of their shocks are left at zero.
        let curvature_known = model.assets() == 0 || grid.steps[sample.node].covariance().is_some();
        let mut ranks = [0, 0];
        let mut hedges: Vec<Vec<usize>> = Vec::new();
        for index in 0..moves {
            let Some(&kind) = grid.moves.get(index) else {
                hedges.push(if tune("EH", 1.0) > 0.0 { leading.clone() } else { basic.clone() });
                continue;
            };
            if kind == Move::Quadratic && !curvature_known && index < own_moves {
                hedges.push(Vec::new());
                continue;
            }
            let rank = &mut ranks[usize::from(kind == Move::Quadratic)];
            hedges.push(match (kind, *rank) {
                (Move::Linear, 0..2) => leading.clone(),
                (Move::Linear, 2..8) if others.is_empty() => leading.clone(),
                (Move::Linear, 2..8) => minor.clone(),
                (Move::Quadratic, 0) => curved.clone(),
                (Move::Quadratic, 1..3) if richness > 0 => curved.clone(),
                (_, ..8) => slight.clone(),
                _ => vec![ONE],
            });
            *rank += 1;
        }
        for rows in hedges.iter_mut().chain([&mut value]) {
            rows.sort_unstable();
            rows.dedup();
        }
        Self { terms: builder.terms, layout: Layout { value, hedges } }
    }
}
