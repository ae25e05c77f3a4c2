//! Regressors placed on the paths at one date.
//!
//! The value of waiting bends sharply at the exercise boundary and where two assets change rank,
//! and is smooth elsewhere. So the features are splines along those few directions, and low-order
//! polynomials across the rest. The value takes squared hinges, and a hedge their slopes.

mod builder;
mod proxy;
pub(crate) mod selection;
mod term;

use snell_contracts::Move;

use self::builder::{Builder, ONE};
use self::term::Term;
use crate::Error;
use crate::basis::regressors::{Layout, Regressors};
use crate::policy::rule::Site;
use crate::simulate::workspace::RuleBuffers;

pub(crate) struct Adaptive {
    terms: Vec<Term>,
    layout: Layout,
}

impl Regressors for Adaptive {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn has_static_hedge(&self) -> bool {
        !self.layout.hedges.is_empty() && self.layout.hedges.iter().all(|rows| rows == &[ONE])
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

/// The kinds of row from which the value and the holdings are put together.
struct Parts {
    /// The standardised drivers, most important first.
    axes: Vec<usize>,
    /// See [`proxy::Proxy::ROWS`]; empty if there is none.
    proxy: Vec<usize>,
    /// The payoff's excess over the European value: the one row that grows without limit.
    excess: Vec<usize>,
    /// Hinges on the first axis.
    hinges: Vec<usize>,
    /// Hinges on the excess, which follow the exercise boundary however it lies.
    bends: Vec<usize>,
    /// Hinges on the ratio of the first two prices.
    crossings: Vec<usize>,
}

impl Adaptive {
    /// Regressors for `paths` fitting paths, of which `sample` shows some, and for `moves` moves.
    /// Each step of `richness` from 0 adds knots and cross terms. The `chosen` drivers get features.
    pub(crate) fn new(
        sample: Site,
        paths: usize,
        richness: usize,
        moves: usize,
        chosen: &[usize],
    ) -> Self {
        // Between dates, the value only gives a static hedge something to follow.
        let is_static = sample.grid.moves.iter().all(|&kind| kind == Move::Static);
        let richness =
            if is_static && !sample.grid.nodes[sample.node].exercise { 0 } else { richness };
        let mut builder = Builder::new(sample, paths);
        let parts = Parts::new(&mut builder, sample, richness, chosen);
        let mut value = parts.value(&mut builder, richness);
        // The hedge has most of the columns, and gains least from more.
        let mut hedges = parts.hedges(&mut builder, sample, richness / 3, moves);
        for rows in hedges.iter_mut().chain([&mut value]) {
            rows.sort_unstable();
            rows.dedup();
        }
        Self { terms: builder.terms, layout: Layout { value, hedges } }
    }
}

impl Parts {
    fn new(builder: &mut Builder, sample: Site, richness: usize, chosen: &[usize]) -> Self {
        let axes = builder.axes(chosen);
        let proxy = if axes.is_empty() { Vec::new() } else { builder.proxy() };
        let spread = axes.first_chunk().and_then(|&rows| builder.spread(rows));
        let unit = 1.0 / sample.grid.problem.contract().scale();
        let excess = builder.add_sampled(Term::Excess { proxy: proxy.first().copied(), unit });
        let mut spline = |row: Option<usize>, knots: usize| {
            row.filter(|_| knots > 0).map_or_else(Vec::new, |row| {
                let values = builder.sorted(row, f64::NEG_INFINITY);
                builder.hinges(row, &values, knots, true)
            })
        };
        let hinges = spline(axes.first().copied(), 3 + 2 * richness);
        let crossings = spline(spread, 2 + richness);
        let mut parts =
            Self { axes, proxy, excess: Vec::new(), hinges, bends: Vec::new(), crossings };
        let excesses = builder.sorted(excess, 0.0);
        // Today the excess is one number. As a feature it would share the constant's coefficient,
        // and throw the hedge far off once an input is bumped.
        if builder.supports(excesses.len()) && excesses[0] < excesses[excesses.len() - 1] {
            let capped =
                builder.add(Term::Capped { row: excess, cap: 1.25 * excesses[excesses.len() - 1] });
            parts.bends = builder.hinges(capped, &excesses, 3 + 2 * richness, false);
            parts.bends.push(capped);
            parts.excess.push(excess);
        }
        parts
    }

    fn splines(&self) -> Vec<usize> {
        [&self.hinges[..], &self.bends, &self.crossings].concat()
    }

    /// The first `count` axes after the first `skipped`, or as many as there are.
    fn axes(&self, skipped: usize, count: usize) -> Vec<usize> {
        self.axes.iter().copied().skip(skipped).take(count).collect()
    }

    fn value(&self, builder: &mut Builder, richness: usize) -> Vec<usize> {
        let mut rows = [&[ONE], &self.excess[..], &self.proxy].concat();
        rows.extend(self.splines().into_iter().map(|row| builder.product(row, row)));
        rows.extend(builder.monomials(&self.axes, 2));
        if self.axes.len() > 1 {
            let top = self.axes(0, if self.proxy.is_empty() || richness > 0 { 3 } else { 2 });
            rows.extend(builder.monomials(&top, 3 + richness.min(2)));
            let across = self.axes(1, 1 + richness.min(1));
            rows.extend(builder.products(&[&self.hinges[..], &self.bends].concat(), &across));
            rows.extend(builder.products(&self.crossings, &self.axes[..1]));
        }
        rows
    }

    /// The rows for each move, fewer as the moves matter less.
    fn hedges(
        &self,
        builder: &mut Builder,
        sample: Site,
        richness: usize,
        moves: usize,
    ) -> Vec<Vec<usize>> {
        let (grid, model) = (sample.grid, sample.grid.problem.model());
        let (top, splines) = (self.axes(0, 3), self.splines());
        let slopes = self.proxy.get(1..).unwrap_or_default();
        let slight = [&[ONE], &top[..], slopes].concat();
        let mut minor = [&[ONE], &self.excess[..], &self.axes, slopes].concat();
        let mut leading = [&minor[..], &splines].concat();
        let mut curved = [&slight[..], &splines].concat();
        if self.axes.len() > 1 && (self.proxy.is_empty() || richness > 0) {
            leading.extend(builder.monomials(&top, 2 + richness.min(1)));
            if richness > 0 {
                leading.extend(builder.products(&splines, &self.axes[1..2]));
                minor.extend(builder.monomials(&top, 2));
                curved.extend(builder.monomials(&top, 2));
            }
        }
        // Without the assets' covariance, a contract's products of their shocks are left at zero.
        let unknown = model.assets() > 0 && grid.steps[sample.node].covariance().is_none();
        let idle = if unknown { grid.moves.len() - model.hedged_shocks().len() } else { 0 };
        let mut ranks = [0, 0];
        let hedge = |index: usize| {
            let Some(&kind) = grid.moves.get(index) else {
                // The move of the European value.
                return leading.clone();
            };
            if kind == Move::Static {
                return vec![ONE];
            }
            if kind == Move::Quadratic && index < idle {
                return Vec::new();
            }
            let rank = &mut ranks[usize::from(kind == Move::Quadratic)];
            *rank += 1;
            match (kind, *rank) {
                (Move::Linear, 1) => leading.clone(),
                (Move::Linear, 2) if self.proxy.is_empty() || richness > 0 => leading.clone(),
                (Move::Linear, 3..=8) if self.axes.len() < 2 => leading.clone(),
                (Move::Linear, 2..=8) => minor.clone(),
                (Move::Quadratic, 1) => curved.clone(),
                (Move::Quadratic, 2..=3) if richness > 0 => curved.clone(),
                (_, ..=8) => slight.clone(),
                _ => vec![ONE],
            }
        };
        (0..moves).map(hedge).collect()
    }
}
