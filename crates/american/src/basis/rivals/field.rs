//! The contenders for a best or a worst price, and what it is worth to swap the leader for each.

use snell_simd::lane;

use crate::simulate::grid::Grid;
use crate::simulate::paths::{Paths, larger};

/// Paths that are worked on together. Arrays on the stack vectorise however many a loop reads,
/// unless they are so short that it is unrolled first.
pub(super) const WIDTH: usize = 64;
pub(super) type Lanes = [f64; WIDTH];
/// The exchange options expire at the next node, at maturity, and between the two.
pub(super) const HORIZONS: usize = 3;
/// Stands for the deviation of a contender against itself, or against its twin.
const LEAST_DEVIATION: f64 = 1e-9;

/// Lanes from a function of their index. Unlike `array::from_fn`, it is sure to be inlined into
/// the code for the processor's own instructions.
macro_rules! lanes {
    ($lane:ident => $value:expr) => {{
        let mut lanes = [0.0; $crate::basis::rivals::field::WIDTH];
        for $lane in 0..$crate::basis::rivals::field::WIDTH {
            lanes[$lane] = $value;
        }
        lanes
    }};
}
pub(super) use lanes;

/// The assets, and then the strike, over one step. Prices are in units of the strike.
pub(super) struct Field {
    /// 1 if the highest price leads, and −1 if the lowest does.
    pub(super) sign: f64,
    strike: f64,
    /// The variance of each one's log return.
    pub(super) variances: Vec<f64>,
    /// The standard deviation of each pair's log ratio, row by row.
    deviations: Vec<f64>,
    pub(super) horizons: [Horizon; HORIZONS],
}

pub(super) struct Horizon {
    /// Its length, in steps like this one.
    pub(super) steps: f64,
    /// For each contender, today's value of delivery then over its price, and the log of that.
    pub(super) carries: Vec<[f64; 2]>,
}

/// One contender's price on some paths.
#[derive(Clone, Copy)]
pub(super) struct Price {
    pub(super) level: Lanes,
    pub(super) log: Lanes,
}

impl Price {
    pub(super) const ONE: Self = Self { level: [1.0; WIDTH], log: [0.0; WIDTH] };

    #[inline(always)]
    pub(super) fn times(&self, factor: &Self) -> Self {
        Self {
            level: lanes!(lane => self.level[lane] * factor.level[lane]),
            log: lanes!(lane => self.log[lane] + factor.log[lane]),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Rival {
    pub(super) price: Price,
    /// Of its log ratio to the leader, over the step.
    pub(super) deviation: Lanes,
    inverse: Lanes,
}

/// The contest on [`WIDTH`] paths. The leader is among its own rivals, and is no threat.
pub(super) struct Heat {
    pub(super) leaders: [usize; WIDTH],
    pub(super) lead: Price,
    pub(super) rivals: Vec<Rival>,
}

impl Field {
    /// None if the step from `node` has no covariance.
    pub(super) fn new(grid: &Grid, node: usize, sign: f64, strike: f64) -> Option<Self> {
        let market = grid.problem.model().market()?;
        let (assets, matrix) = (market.spots().len(), grid.steps[node].covariance()?);
        let covariance =
            |a: usize, b: usize| if a.max(b) < assets { matrix[a * assets + b] } else { 0.0 };
        let variances: Vec<f64> = (0..=assets).map(|one| covariance(one, one)).collect();
        let pairs = (0..=assets).flat_map(|a| (0..=assets).map(move |b| (a, b)));
        let deviation = |(a, b): (usize, usize)| {
            let variance = variances[a] + variances[b] - 2.0 * covariance(a, b);
            variance.max(0.0).sqrt().max(LEAST_DEVIATION)
        };
        let deviations = pairs.map(deviation).collect();

        let [now, next, end] = [node, node + 1, grid.last()].map(|node| grid.nodes[node].time);
        // In the last step, the longer options still serve as smooth functions.
        let span = ((end - now) / (next - now)).max(2.0);
        let horizons = std::array::from_fn(|index| {
            let steps = span.powf(index as f64 / (HORIZONS - 1) as f64);
            let expiry = end.min(now + steps * (next - now));
            let yields = market.dividend_yields().iter().map(|rate| rate * (expiry - now));
            let costs = yields.chain([market.interest(now, expiry)]);
            Horizon { steps, carries: costs.map(|cost| [(-cost).exp(), -cost]).collect() }
        });
        Some(Self { sign, strike, variances, deviations, horizons })
    }

    pub(super) fn len(&self) -> usize {
        self.variances.len()
    }

    pub(super) fn empty_heat(&self) -> Heat {
        let rivals =
            vec![
                Rival { price: Price::ONE, deviation: [1.0; WIDTH], inverse: [1.0; WIDTH] };
                self.len()
            ];
        Heat { leaders: [0; WIDTH], lead: Price::ONE, rivals }
    }

    /// Fills `heat` from the path `first` on.
    #[inline(always)]
    pub(super) fn enter(&self, paths: &Paths, first: usize, heat: &mut Heat) {
        let (assets, unit) = (self.len() - 1, self.strike.recip());
        let (mut best, mut leaders) = ([self.sign; WIDTH], [assets as f64; WIDTH]);
        for (asset, rival) in heat.rivals.iter_mut().take(assets).enumerate() {
            let spots = read(paths.state.row(asset), first);
            let level = lanes!(lane => larger(spots[lane] * unit, 1e-100));
            let score = lanes!(lane => self.sign * level[lane]);
            leaders =
                lanes!(lane => if score[lane] > best[lane] { asset as f64 } else { leaders[lane] });
            best = lanes!(lane => larger(score[lane], best[lane]));
            rival.price = Price { level, log: lanes!(lane => lane::ln_positive(level[lane])) };
        }
        for (leader, index) in heat.leaders.iter_mut().zip(leaders) {
            *leader = index as u32 as usize;
        }
        heat.lead = Price {
            level: lanes!(lane => self.sign * best[lane]),
            log: lanes!(lane => heat.rivals[heat.leaders[lane]].price.log[lane]),
        };
        for (rival, row) in heat.rivals.iter_mut().zip(self.deviations.chunks_exact(assets + 1)) {
            let deviation = lanes!(lane => row[heat.leaders[lane]]);
            (rival.deviation, rival.inverse) = (deviation, lanes!(lane => deviation[lane].recip()));
        }
    }

    /// The option to swap after this many `steps` like this one.
    pub(super) fn exchange(&self, steps: f64) -> Exchange {
        // At expiry the normal distribution function becomes a step.
        let (sign, root) = (self.sign, steps.sqrt().max(1e-12));
        Exchange { sign, half: 0.5 * sign * root, pace: sign / root }
    }

    /// The variance of the rivals' log ratios to the leader, summed with these `weights`.
    #[inline(always)]
    pub(super) fn variance(&self, heat: &Heat, weights: &[Lanes]) -> Lanes {
        let [mut total, mut against_leader, mut between] = [[0.0; WIDTH]; 3];
        let rows = self.deviations.chunks_exact(self.len());
        for (index, (rival, row)) in heat.rivals.iter().zip(rows).enumerate() {
            let (weight, mut sums) = (&weights[index], [0.0; WIDTH]);
            for (other, deviation) in weights[..index].iter().zip(row) {
                for lane in 0..WIDTH {
                    sums[lane] = other[lane].mul_add(deviation * deviation, sums[lane]);
                }
            }
            for lane in 0..WIDTH {
                total[lane] += weight[lane];
                against_leader[lane] +=
                    weight[lane] * rival.deviation[lane] * rival.deviation[lane];
                between[lane] += weight[lane] * sums[lane];
            }
        }
        lanes!(lane => total[lane] * against_leader[lane] - between[lane])
    }
}

#[derive(Clone, Copy)]
pub(super) struct Exchange {
    sign: f64,
    half: f64,
    pace: f64,
}

impl Exchange {
    /// Margrabe's value of swapping the `lead` for the `rival` at this `price` and its `log`, and
    /// the chance that the swap pays.
    #[inline(always)]
    pub(super) fn value(
        self,
        rival: &Rival,
        [price, log]: [f64; 2],
        lead: &Price,
        lane: usize,
    ) -> [f64; 2] {
        let centre = (log - lead.log[lane]) * rival.inverse[lane] * self.pace;
        let own = lane::normal_cdf_coarse(rival.deviation[lane].mul_add(self.half, centre));
        let chance = lane::normal_cdf_coarse(rival.deviation[lane].mul_add(-self.half, centre));
        [larger(self.sign * (price * own - lead.level[lane] * chance), 0.0), chance]
    }
}

impl Heat {
    /// The leader's price for delivery at a `horizon`.
    #[inline(always)]
    pub(super) fn lead_at(&self, horizon: &Horizon) -> Price {
        self.lead.times(&Price {
            level: lanes!(lane => horizon.carries[self.leaders[lane]][0]),
            log: lanes!(lane => horizon.carries[self.leaders[lane]][1]),
        })
    }
}

/// A row's values from `first` on, and its last one again where it runs out.
#[inline(always)]
pub(super) fn read(row: &[f64], first: usize) -> Lanes {
    match row[first..].first_chunk() {
        Some(lanes) => *lanes,
        None => lanes!(lane => row[(first + lane).min(row.len() - 1)]),
    }
}

#[inline(always)]
pub(super) fn write(lanes: Lanes, row: &mut [f64], first: usize) {
    match row[first..].first_chunk_mut() {
        Some(chunk) => *chunk = lanes,
        None => row[first..].iter_mut().zip(lanes).for_each(|(out, value)| *out = value),
    }
}
