//! The mean of a broken line one step on, as a function of the spot now.

use std::ops::Range;
use std::sync::Arc;

use snell_models::Block;
use snell_simd::dot;

use super::broken_line::{BrokenLine, POINTS, RUN, Strikes};
use super::kernel::{Kernel, NEAR, Return, weigh};
use crate::policy::rule::{OptionHedge, Rule, Site};
use crate::simulate::paths::{add_scaled, fused_map, larger, map, scale, update_with_two};
use crate::simulate::workspace::RuleBuffers;

/// One node's value of waiting, in engine amounts. It is also that node's rule and hedge.
pub(super) struct Expectation {
    /// The value at the next node.
    pub(super) line: BrokenLine,
    step: Step,
}

enum Step {
    Dividend(f64),
    Return(Table),
}

struct Table {
    step: Return,
    kernel: Arc<Kernel>,
    /// The line's strikes, taken back over the step.
    strikes: Strikes,
    /// The spots beyond which no bend of the line can be reached.
    influence: [f64; 2],
    first_cell: i64,
    /// The means at both [`POINTS`] of each cell.
    means: Vec<f64>,
    /// The line's bends, if the kernel is rough.
    bends: Vec<f64>,
}

/// The means at each of the [`POINTS`] of some cells, and the products that they took.
pub(super) struct Means {
    pub(super) values: [Vec<f64>; 2],
    pub(super) products: u64,
}

impl Expectation {
    pub(super) fn over_dividend(line: BrokenLine, amount: f64) -> Self {
        Self { line, step: Step::Dividend(amount) }
    }

    /// Tabulated on these `cells` of the line's strikes, taken back over the `step`.
    pub(super) fn over_return(
        line: BrokenLine,
        step: Return,
        kernel: Arc<Kernel>,
        cells: Range<i64>,
    ) -> (Self, Means) {
        let strikes = Strikes { anchor: line.strikes.anchor / step.median, ..line.strikes };
        let (bends, mut products) = (line.bends(), 0);
        let values = [0, 1].map(|point| {
            // A put is worth what it pays at the forward, and its time value.
            let forward = strikes.within(POINTS[point]) * step.mean / step.median;
            let shift = (forward.ln() / strikes.spacing).floor();
            let share =
                (forward * (-shift * strikes.spacing).exp() - 1.0) / strikes.spacing.exp_m1();
            let ends = line.at_strikes(cells.start + shift as i64..cells.end + shift as i64 + 1);
            let mut means = vec![0.0; ends.len() - 1];
            update_with_two(&mut means, [&ends, &ends[1..]], move |_, low, high| {
                low + share * (high - low)
            });
            products +=
                kernel.add_time_values(point, (line.first, &bends), (cells.start, &mut means));
            means
        });

        let own = line.indices();
        let reached = [own.start + kernel.distances.start, own.end + kernel.distances.end];
        let end = |side: usize, open: f64| match kernel.is_closed[side] {
            true => strikes.at(reached[side]),
            false => open,
        };
        let influence = [end(0, 0.0), end(1, f64::INFINITY)];
        let kept = [reached[0] - 1, reached[1] + 1].map(|end| end.clamp(cells.start, cells.end));
        let [from, to] = kept.map(|end| (end - cells.start) as usize);
        let pairs = values[0][from..to].iter().zip(&values[1][from..to]);
        let means = pairs.map(|(&low, &high)| [low, high]).collect::<Vec<_>>().into_flattened();
        let bends = if kernel.rough_puts.is_some() { bends } else { Vec::new() };
        let table = Table { step, kernel, strikes, influence, first_cell: kept[0], means, bends };
        (Self { line, step: Step::Return(table) }, Means { values, products })
    }

    /// Whether the line's bends are still sharp after the step.
    pub(super) fn keeps_bends(&self) -> bool {
        match &self.step {
            Step::Dividend(_) => true,
            Step::Return(table) => table.kernel.rough_puts.is_some(),
        }
    }

    /// Writes the mean from each of the `spots`.
    pub(super) fn write(&self, spots: &[f64], means: &mut [f64]) {
        match &self.step {
            &Step::Dividend(amount) => {
                means.copy_from_slice(spots);
                map(means, move |spot| larger(spot - amount, 0.0));
                self.line.evaluate(means);
            }
            Step::Return(table) => {
                for (spots, means) in spots.chunks(RUN).zip(means.chunks_mut(RUN)) {
                    table.write(&self.line, spots, means);
                }
            }
        }
    }
}

impl Table {
    fn write(&self, line: &BrokenLine, spots: &[f64], means: &mut [f64]) {
        let [cells, shares] = self.strikes.locate(spots);
        // An interpolation misses what is sharp in the nearest puts, so they are valued afresh.
        let rough = self.kernel.rough_puts.as_ref().map(|known| {
            let unit = Strikes { anchor: self.step.median.recip(), ..self.strikes };
            let (within, count) = (unit.within(1.0) - 1.0, spots.len());
            let exact = NEAR.map(|near| {
                let (mut spots, cell) = (shares[..count].to_vec(), unit.at(-near));
                fused_map(&mut spots, move |math, share| {
                    cell * math.mul_add(larger(share, 0.0), within, 1.0)
                });
                self.step.puts(&spots)
            });
            (known, exact)
        });
        let (mut others, mut forwards) = (Vec::new(), Vec::new());
        for (path, (&spot, mean)) in spots.iter().zip(&mut *means).enumerate() {
            let cell = cells[path] as i64;
            let start = usize::try_from(2 * (cell - 1 - self.first_cell)).ok();
            let Some(known) = start.and_then(|start| self.means.get(start..start + 6)) else {
                others.push(path);
                forwards.push(spot * self.step.mean);
                continue;
            };
            let weights = self.kernel.stencil.weights(shares[path]);
            *mean = weigh(&weights, known);
            let Some((known, exact)) = &rough else { continue };
            for (index, near) in NEAR.into_iter().enumerate() {
                let bend = usize::try_from(cell + near - line.first).ok();
                let bend = bend.and_then(|bend| self.bends.get(bend)).unwrap_or(&0.0);
                *mean += bend * (exact[index][path] - weigh(&weights, &known[index]));
            }
        }
        line.evaluate(&mut forwards);
        for (path, at_forward) in others.into_iter().zip(forwards) {
            means[path] = at_forward + self.time_value(line, spots[path]);
        }
    }

    /// Of the whole line, at a spot that is not tabulated.
    fn time_value(&self, line: &BrokenLine, spot: f64) -> f64 {
        if spot <= self.influence[0] || spot >= self.influence[1] {
            return 0.0;
        }
        let mut moneyness = line.strikes.over(line.indices());
        map(&mut moneyness, move |strike| spot / strike);
        dot(&self.step.time_values(&moneyness), &line.bends())
    }
}

impl Rule for Expectation {
    fn continuation(&self, site: Site, buffers: &mut RuleBuffers, values: &mut [f64]) {
        self.write(site.paths.state.row(0), values);
        buffers.holdings.reshape(1, values.len());
        buffers.holdings.row_mut(0).copy_from_slice(values);
    }

    fn option_hedge(&self) -> Option<&dyn OptionHedge> {
        Some(self)
    }
}

impl OptionHedge for Expectation {
    fn payoff(&self, spot: f64) -> f64 {
        let mut payoff = [spot];
        self.line.evaluate(&mut payoff);
        payoff[0]
    }

    fn subtract_gain(&self, prices: &Block, spots: &[f64], cash: &mut [f64]) {
        let Some(prices) = prices.iter().next() else { return };
        let mut losses = spots.to_vec();
        self.line.evaluate(&mut losses);
        scale(&mut losses, -1.0);
        add_scaled(&mut losses, 1.0, prices);
        add_scaled(cash, 1.0, &losses);
    }
}
