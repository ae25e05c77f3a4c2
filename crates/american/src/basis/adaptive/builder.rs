//! Places terms on a sample of the fitting paths.

use snell_contracts::Driver;
use snell_models::Block;

use super::proxy::Proxy;
use super::selection::MAX_DRIVERS;
use super::term::Term;
use crate::policy::rule::Site;

/// The fitting paths that a hinge needs beyond its knot, so that it is not fitted to noise.
const SUPPORT: f64 = 48.0;
/// The paths beyond the outermost knot, as a share of those between two knots.
const EDGE: f64 = 0.7;
/// How far beyond the sample a driver is followed, as a share of the sample's range.
const REACH: f64 = 0.1;

/// The row of the constant.
pub(super) const ONE: usize = 0;

/// Adds terms one by one, and evaluates on the sample those that knots are placed on.
pub(super) struct Builder<'a> {
    sample: Site<'a>,
    drivers: Block,
    values: Block,
    pub(super) terms: Vec<Term>,
    /// Fitting paths for each path of the sample.
    multiple: f64,
}

impl<'a> Builder<'a> {
    /// `sample` is part of the `paths` fitting paths.
    pub(super) fn new(sample: Site<'a>, paths: usize) -> Self {
        let count = sample.paths.len();
        let mut drivers = Block::new(sample.grid.drivers.len(), count);
        sample.grid.write_drivers(sample.node, sample.paths, &mut drivers);
        let values = Block::new(drivers.rows().min(MAX_DRIVERS) + Proxy::ROWS + 3, count);
        Self {
            sample,
            drivers,
            values,
            terms: vec![Term::One],
            multiple: paths as f64 / count as f64,
        }
    }

    /// Whether as many fitting paths as these of the sample are enough to fit a feature on.
    pub(super) fn supports(&self, sampled: usize) -> bool {
        sampled > 1 && sampled as f64 * self.multiple >= SUPPORT
    }

    /// Those of the `chosen` drivers that vary, standardised.
    pub(super) fn axes(&mut self, chosen: &[usize]) -> Vec<usize> {
        chosen.iter().filter_map(|&row| self.driver(row)).collect()
    }

    /// The log ratio of two axes, if both are prices.
    pub(super) fn spread(&mut self, rows: [usize; 2]) -> Option<usize> {
        let [
            Term::Driver { logged: true, unit: first, .. },
            Term::Driver { logged: true, unit: second, .. },
        ] = rows.map(|row| self.terms[row])
        else {
            return None;
        };
        Some(self.add_sampled(Term::Blend { rows, weights: [1.0, -first / second] }))
    }

    /// The rows of a stand-in for the European value, where one is lacking and can be had.
    pub(super) fn proxy(&mut self) -> Vec<usize> {
        let Some(proxy) =
            self.sample.paths.european().is_none().then(|| Proxy::new(self.sample)).flatten()
        else {
            return Vec::new();
        };
        let first = self.add_sampled(Term::Proxy(proxy));
        self.terms.resize(first + Proxy::ROWS, Term::Written);
        (first..self.terms.len()).collect()
    }

    /// The sample's values of a row that are above `least`, in order.
    pub(super) fn sorted(&self, row: usize, least: f64) -> Vec<f64> {
        let mut values = self.values.row(row).to_vec();
        values.retain(|&value| value > least);
        values.sort_unstable_by(f64::total_cmp);
        values
    }

    pub(super) fn add(&mut self, term: Term) -> usize {
        self.terms.push(term);
        self.terms.len() - 1
    }

    /// Adds a term made only of others added this way, and evaluates it on the sample.
    pub(super) fn add_sampled(&mut self, term: Term) -> usize {
        let index = self.add(term);
        term.write(index, self.sample, &self.drivers, &mut self.values);
        index
    }

    pub(super) fn product(&mut self, first: usize, second: usize) -> usize {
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

    pub(super) fn products(&mut self, firsts: &[usize], seconds: &[usize]) -> Vec<usize> {
        firsts
            .iter()
            .flat_map(|&a| seconds.iter().map(move |&b| (a, b)))
            .map(|(a, b)| self.product(a, b))
            .collect()
    }

    /// The monomials in `rows` of degree 1 to `degree`.
    pub(super) fn monomials(&mut self, rows: &[usize], degree: usize) -> Vec<usize> {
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
        let reach = REACH * (ends[1] - ends[0]);
        let range =
            [ends[0] - reach, ends[1] + reach].map(|end| if logged { end.exp() } else { end });
        let (centre, unit) = (0.5 * (ends[0] + ends[1]), 4.0 / (ends[1] - ends[0]));
        Some(self.add_sampled(Term::Driver { row, range, logged, centre, unit }))
    }

    /// Hinges on `row` at quantiles of `sorted`, each facing its nearer tail if `outward`.
    pub(super) fn hinges(
        &mut self,
        row: usize,
        sorted: &[f64],
        count: usize,
        outward: bool,
    ) -> Vec<usize> {
        let population = sorted.len() as f64 * self.multiple;
        let count = count.min((population / SUPPORT) as usize / 2).min(sorted.len() / 2);
        let mut hinges = Vec::new();
        let mut previous = sorted.first().copied().unwrap_or_default();
        for knot in 0..count {
            let share = (knot as f64 + EDGE) / (count as f64 - 1.0 + 2.0 * EDGE);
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
