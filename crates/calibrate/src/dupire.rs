//! Dupire's (1994) equation, which carries the prices of all calls forward in their expiry.
//!
//! Prices and strikes are undiscounted, in units of the spot grown by the carry. The equation is
//! then ∂c/∂t = ½ σ² k² ∂²c/∂k², and a cash dividend shifts the strike.

use snell_models::Market;

/// The nodes reach this many of the widest deviations beyond the quotes.
const REACH: f64 = 5.0;
/// So many steps are implicit at the start, to damp the payoff's kink.
const DAMPED_STEPS: u32 = 4;

/// The calls of one expiry.
#[derive(Clone)]
pub(crate) struct Calls<'a> {
    market: &'a Market,
    time: f64,
    /// From zero up.
    strikes: Vec<f64>,
    prices: Vec<f64>,
    /// The time steps from today to any expiry.
    steps: f64,
}

/// How far the nodes must reach, and how close they must be, in the log of the strike.
#[derive(Clone, Copy)]
pub(crate) struct Extent {
    pub(crate) farthest: f64,
    /// The least and the most deviation of a quote.
    pub(crate) deviations: [f64; 2],
}

impl<'a> Calls<'a> {
    /// Those that expire today. The errors fall with the square of the `fineness`.
    pub(crate) fn today(market: &'a Market, extent: Extent, fineness: u32) -> Self {
        let (half, width) = (160 * fineness as i32, extent.deviations[0].min(0.5));
        let reach = (extent.farthest + REACH * extent.deviations[1]).min(30.0);
        let spacing = (reach / width).asinh() / f64::from(half);
        let strike = |node| (width * (f64::from(node) * spacing).sinh()).exp();
        let strikes: Vec<f64> = [0.0].into_iter().chain((-half..=half).map(strike)).collect();
        let mut prices: Vec<f64> = strikes.iter().map(|strike| (1.0 - strike).max(0.0)).collect();
        // The kink's mean over its cell.
        prices[half as usize + 1] = (strike(1) - strike(-1)) / 16.0;
        Self { market, time: 0.0, strikes, prices, steps: 48.0 * f64::from(fineness) }
    }

    /// Moves on to `expiry`, under `volatilities` that are linear between `spots` and flat beyond.
    pub(crate) fn advance(&mut self, expiry: f64, spots: &[f64], volatilities: &[f64]) {
        let (start, dividends) = (self.time, self.market.dividends().iter());
        for &(time, amount) in dividends.filter(|paid| paid.0 > start && paid.0 <= expiry) {
            self.diffuse(time, spots, volatilities);
            let shift = amount / self.unit(time);
            self.prices = self.strikes.iter().map(|strike| self.read(strike + shift)).collect();
        }
        self.diffuse(expiry, spots, volatilities);
    }

    pub(crate) fn forward(&self) -> f64 {
        self.prices[0] * self.unit(self.time)
    }

    /// The undiscounted price of whichever of the call and the put is out of the money.
    pub(crate) fn cheaper(&self, strike: f64) -> f64 {
        let unit = self.unit(self.time);
        unit * (self.read(strike / unit) - (self.prices[0] - strike / unit).max(0.0))
    }

    fn unit(&self, time: f64) -> f64 {
        self.market.spots()[0] * self.market.carry(0, 0.0, time).exp()
    }

    /// By the cubic through four nodes.
    fn read(&self, strike: f64) -> f64 {
        let (strikes, next) = (&self.strikes, self.strikes.partition_point(|&node| node <= strike));
        if next == strikes.len() {
            return 0.0;
        }
        let first = next.saturating_sub(2).min(strikes.len() - 4);
        let term = |node: usize| {
            let others = (first..first + 4).filter(|&other| other != node);
            let ratios = others.map(|at| (strike - strikes[at]) / (strikes[node] - strikes[at]));
            self.prices[node] * ratios.product::<f64>()
        };
        (first..first + 4).map(term).sum()
    }

    /// Crank and Nicolson's steps, evenly spaced in the root of the time.
    fn diffuse(&mut self, end: f64, spots: &[f64], volatilities: &[f64]) {
        let (start, last) = (self.time, self.strikes.len() - 1);
        if end <= start {
            return;
        }
        let roots = [start.sqrt(), end.sqrt()];
        let steps = (self.steps * (1.0 - roots[0] / roots[1]).max(0.15)).ceil();
        let time = |step: u32| (roots[0] + (roots[1] - roots[0]) * f64::from(step) / steps).powi(2);
        let stencil = |near: &[f64]| {
            let weight = near[1] * near[1] / (near[2] - near[0]);
            [weight / (near[1] - near[0]), weight / (near[2] - near[1])]
        };
        let stencils: Vec<[f64; 2]> = self.strikes.windows(3).map(stencil).collect();
        let (mut partial, mut ratios) = (vec![0.0; last], vec![0.0; last]);
        for step in 0..steps as u32 {
            let (length, middle) =
                (time(step + 1) - time(step), 0.5 * (time(step) + time(step + 1)));
            let (unit, prices) = (self.unit(middle), &mut self.prices);
            let explicit = if start == 0.0 && step < DAMPED_STEPS { 0.0 } else { 0.5 };
            let (mut next, mut carried, mut ratio) = (0, prices[0], 0.0);
            for node in 1..last {
                let spot = unit * self.strikes[node];
                while next < spots.len() && spots[next] <= spot {
                    next += 1;
                }
                let (low, high) = (next.max(1) - 1, next.min(spots.len() - 1));
                let mut volatility = volatilities[low];
                if high > low {
                    let share = (spot - spots[low]) / (spots[high] - spots[low]);
                    volatility += share * (volatilities[high] - volatility);
                }
                let [below, above] = stencils[node - 1].map(|w| w * volatility.powi(2) * length);
                let own = prices[node];
                let change = below * (prices[node - 1] - own) + above * (prices[node + 1] - own);
                let [below, above] = [below, above].map(|pull| pull * (1.0 - explicit));
                let inverse = 1.0 / (1.0 + below + above - below * ratio);
                // The trace keeps far prices clear of subnormal numbers, which are slow.
                carried = (own + explicit * change + 1e-150 + below * carried) * inverse;
                ratio = above * inverse;
                (partial[node], ratios[node]) = (carried, ratio);
            }
            for node in (1..last).rev() {
                prices[node] = partial[node] + ratios[node] * prices[node + 1];
            }
        }
        self.time = end;
    }
}
