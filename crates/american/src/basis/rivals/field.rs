//! The contenders for a best or a worst price, and what it is worth to swap the leader for each.

use snell_models::Block;
use snell_simd::Math;

use super::crowd::{Crowd, LISTED, Shortlist};
use super::lanes::{Lanes, WIDTH, lanes, read};
use super::pairs::{Identity, Pairs};
use crate::simulate::grid::Grid;
use crate::simulate::paths::{Paths, larger};

/// The exchange options expire at the next node, at maturity, and between the two.
pub(super) const HORIZONS: usize = 3;
/// Stands for the deviation of a contender against itself, or against its twin.
const LEAST_DEVIATION: f64 = 1e-9;

/// The assets, and then the strike, over one step. Prices are in units of the strike.
pub(super) struct Field {
    /// 1 if the highest price leads, and −1 if the lowest does.
    pub(super) sign: f64,
    strike: f64,
    pub(super) pairs: Pairs,
    pub(super) horizons: [Horizon; HORIZONS],
    /// None if every asset is followed.
    pub(super) shortlist: Option<Shortlist>,
}

pub(super) struct Horizon {
    /// Its length, in steps like this one.
    pub(super) steps: f64,
    /// For each contender, today's value of delivery then over its price.
    pub(super) carries: Vec<f64>,
    log_carries: Vec<f64>,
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
    price: Price,
    /// For delivery at each horizon.
    pub(super) forwards: [Price; HORIZONS],
    /// Of its log ratio to the leader, over the step.
    pub(super) deviation: Lanes,
    inverse: Lanes,
}

/// The contest on [`WIDTH`] paths. The leader is among its own rivals, and is no threat. The strike
/// is the last of them.
pub(super) struct Heat {
    pub(super) list: Vec<Identity>,
    pub(super) rivals: Vec<Rival>,
    pub(super) crowd: Option<Crowd>,
    /// The leader's place on the list.
    pub(super) places: [usize; WIDTH],
    pub(super) leader: Identity,
    pub(super) lead: Lanes,
    pub(super) lead_forwards: [Price; HORIZONS],
}

impl Field {
    /// None if the step from `node` has no covariance.
    pub(super) fn new(grid: &Grid, node: usize, sign: f64, strike: f64) -> Option<Self> {
        let market = grid.problem.model().market()?;
        let assets = market.spots().len();
        let pairs = Pairs::new(assets, grid.steps[node].covariance()?);
        let [now, next, end] = [node, node + 1, grid.last()].map(|node| grid.nodes[node].time);
        // In the last step, the longer options still serve as smooth functions.
        let span = ((end - now) / (next - now)).max(2.0);
        let horizons: [_; HORIZONS] = std::array::from_fn(|index| {
            let steps = span.powf(index as f64 / (HORIZONS - 1) as f64);
            let expiry = end.min(now + steps * (next - now));
            let yields = market.dividend_yields().iter().map(|rate| rate * (expiry - now));
            let costs = yields.chain([market.interest(now, expiry)]);
            let log_carries: Vec<f64> = costs.map(|cost| -cost).collect();
            Horizon {
                steps,
                carries: log_carries.iter().map(|log| log.exp()).collect(),
                log_carries,
            }
        });
        let Horizon { steps, log_carries, .. } = &horizons[1];
        let shortlist =
            (assets > LISTED).then(|| Shortlist::new(sign, strike, &pairs, *steps, log_carries));
        Some(Self { sign, strike, pairs, horizons, shortlist })
    }

    pub(super) fn assets(&self) -> usize {
        self.pairs.spreads.len() - 1
    }

    pub(super) fn empty_heat(&self) -> Heat {
        let (forwards, ones) = ([Price::ONE; HORIZONS], [1.0; WIDTH]);
        let identity = |index: usize| Identity {
            index: [index as u32; WIDTH],
            spread: [self.pairs.spreads[index]; WIDTH],
        };
        let list: Vec<_> =
            (0..self.assets().min(LISTED)).chain([self.assets()]).map(identity).collect();
        let rival = Rival { price: Price::ONE, forwards, deviation: ones, inverse: ones };
        Heat {
            rivals: vec![rival; list.len()],
            list,
            crowd: self.shortlist.as_ref().map(Shortlist::empty_crowd),
            places: [0; WIDTH],
            leader: identity(0),
            lead: ones,
            lead_forwards: forwards,
        }
    }

    /// A listed asset's entries in the `rows` of all assets, from the path `first` on.
    #[inline(always)]
    pub(super) fn collect(&self, rows: &Block, who: &Identity, first: usize) -> Lanes {
        let last = rows.paths() - 1;
        match self.shortlist {
            Some(_) => lanes!(lane => rows.row(who.index[lane] as usize)[last.min(first + lane)]),
            None => read(rows.row(who.index[0] as usize), first),
        }
    }

    /// A contender's entry among the `values` of all.
    #[inline(always)]
    fn pick(&self, values: &[f64], who: &Identity) -> Lanes {
        match self.shortlist {
            Some(_) => lanes!(lane => values[who.index[lane] as usize]),
            None => [values[who.index[0] as usize]; WIDTH],
        }
    }

    /// Fills `heat` from the path `first` on.
    #[inline(always)]
    pub(super) fn enter(&self, math: Math, paths: &Paths, first: usize, heat: &mut Heat) {
        if let Some((shortlist, crowd)) = self.shortlist.as_ref().zip(heat.crowd.as_mut()) {
            shortlist.draw_up(&paths.state, first, &mut heat.list, crowd);
            for who in &mut heat.list {
                who.spread = self.pick(&self.pairs.spreads, who);
            }
        }
        let (assets, unit) = (heat.list.len() - 1, self.strike.recip());
        let (mut best, mut places) = ([self.sign; WIDTH], [assets as f64; WIDTH]);
        for (place, (rival, who)) in heat.rivals.iter_mut().zip(&heat.list).enumerate() {
            if place < assets {
                let spots = self.collect(&paths.state, who, first);
                let level: Lanes = lanes!(lane => larger(spots[lane] * unit, 1e-100));
                let score: Lanes = lanes!(lane => self.sign * level[lane]);
                places = lanes!(lane => if score[lane] > best[lane] { place as f64 } else { places[lane] });
                best = lanes!(lane => larger(score[lane], best[lane]));
                rival.price = Price { level, log: lanes!(lane => math.ln_positive(level[lane])) };
            }
            for (forward, horizon) in rival.forwards.iter_mut().zip(&self.horizons) {
                *forward = rival.price.times(&Price {
                    level: self.pick(&horizon.carries, who),
                    log: self.pick(&horizon.log_carries, who),
                });
            }
        }
        heat.lead = lanes!(lane => self.sign * best[lane]);
        for (lane, place) in places.into_iter().enumerate() {
            let place = place as u32 as usize;
            heat.places[lane] = place;
            heat.leader.index[lane] = heat.list[place].index[lane];
            heat.leader.spread[lane] = heat.list[place].spread[lane];
            for (lead, forward) in heat.lead_forwards.iter_mut().zip(&heat.rivals[place].forwards) {
                (lead.level[lane], lead.log[lane]) = (forward.level[lane], forward.log[lane]);
            }
        }
        for (rival, who) in heat.rivals.iter_mut().zip(&heat.list) {
            let variance = self.pairs.apart(who, &heat.leader);
            let deviation: Lanes =
                lanes!(lane => larger(variance[lane], LEAST_DEVIATION * LEAST_DEVIATION).sqrt());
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
        let [mut total, mut against_leader] = [[0.0; WIDTH]; 2];
        for (rival, weight) in heat.rivals.iter().zip(weights) {
            for lane in 0..WIDTH {
                total[lane] += weight[lane];
                against_leader[lane] +=
                    weight[lane] * rival.deviation[lane] * rival.deviation[lane];
            }
        }
        let between = self.pairs.sum(&heat.list, weights);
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
        math: Math,
        rival: &Rival,
        [price, log]: [f64; 2],
        lead: &Price,
        lane: usize,
    ) -> [f64; 2] {
        let centre = (log - lead.log[lane]) * rival.inverse[lane] * self.pace;
        let own = math.normal_cdf_coarse(math.mul_add(rival.deviation[lane], self.half, centre));
        let chance =
            math.normal_cdf_coarse(math.mul_add(rival.deviation[lane], -self.half, centre));
        [larger(self.sign * (price * own - lead.level[lane] * chance), 0.0), chance]
    }
}
