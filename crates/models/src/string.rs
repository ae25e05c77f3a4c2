use std::ops::Range;
use std::sync::Arc;

use snell_simd::vectorised_with;

use crate::time::SAME_DATE;
use crate::vasicek::MAX_DISCOUNT_VARIANCE;
use crate::{Block, Curve, Error, Input, MAX_YEARS, Market, Model, Transition};

/// The most bonds a string may have.
const MAX_BONDS: usize = 1_000;

/// A term structure in which every zero-coupon bond is a factor: Longstaff and Schwartz (2001),
/// equations (18) and (19).
///
/// The bonds mature one period apart. Each is lognormal, with a volatility that depends on how
/// many periods it has left. The bond in its last period has none, and its yield is the short
/// rate, so discounted bonds are exact martingales. Bonds *i* and *j* have the correlation
/// exp(−decay × |*i* − *j*|).
///
/// The state is the bonds' prices, then the discount factor. Only those bonds have prices, so a
/// contract must pay on their maturities. The model offers no drivers or hedge instruments of its
/// own: a contract takes them from bond prices.
#[derive(Clone, Debug, PartialEq)]
pub struct StringModel {
    period: f64,
    /// Today's continuously compounded rate for each period.
    forwards: Vec<f64>,
    volatilities: Arc<[f64]>,
    decay: f64,
}

impl StringModel {
    /// Bonds that mature every `period` years, priced today by `rate`: a number or a [`Curve`] of
    /// zero rates. `volatilities` are those of a bond's *price* with 2, 3, … periods left, so
    /// there is one more bond than volatilities.
    ///
    /// # Errors
    /// If there are over 1,000 bonds, the last matures after [`MAX_YEARS`], a forward rate is
    /// beyond ±1, a volatility is outside 0 to 10, or the decay is negative.
    pub fn new(
        rate: impl Into<Curve>,
        period: f64,
        volatilities: &[f64],
        correlation_decay: f64,
    ) -> Result<Self, Error> {
        let bonds = Error::check("bonds", volatilities.len() + 1, 2..=MAX_BONDS)?;
        Error::check("period", period, 1e-3..=MAX_YEARS / bonds as f64)?;
        let curve = rate.into();
        for &(_, rate) in curve.points() {
            Error::check("rate", rate, -1.0..=1.0)?;
        }
        let interest = |bond: usize| curve.accumulated(bond as f64 * period, |rate| rate);
        let forwards = (0..bonds).map(|bond| (interest(bond + 1) - interest(bond)) / period);
        let volatilities = volatilities.into();
        Self { period, forwards: forwards.collect(), volatilities, decay: correlation_decay }
            .checked()
    }

    fn checked(self) -> Result<Self, Error> {
        for &forward in &self.forwards {
            Error::check("rate", forward, -1.0 - 1e-9..=1.0 + 1e-9).map_err(|_| {
                Error::invalid("rate", format!("a forward of {forward}"), "from -1.0 to 1.0")
            })?;
        }
        for &volatility in self.volatilities.iter() {
            Error::check("volatility", volatility, 0.0..=10.0)?;
        }
        Error::check("correlation_decay", self.decay, 0.0..=1e3)?;
        let variance: f64 = self.volatilities.iter().map(|sigma| sigma * sigma * self.period).sum();
        if variance > MAX_DISCOUNT_VARIANCE {
            let allowed = format!(
                "small enough to simulate: the longest bond's variance to maturity is \
                 {variance:.1}, and may be {MAX_DISCOUNT_VARIANCE}"
            );
            return Err(Error::invalid("volatility", self.largest_volatility(), allowed));
        }
        Ok(self)
    }

    fn largest_volatility(&self) -> f64 {
        self.volatilities.iter().copied().fold(0.0, f64::max)
    }

    /// The row of the first bond to mature after `time`.
    fn front(&self, time: f64) -> usize {
        ((time + SAME_DATE) / self.period) as usize
    }

    fn maturity(&self, row: usize) -> f64 {
        (row + 1) as f64 * self.period
    }

    /// The row of the bond that matures at `maturity`.
    fn row(&self, maturity: f64) -> Option<usize> {
        let row = self.front(maturity).checked_sub(1).filter(|&row| row < self.forwards.len())?;
        ((self.maturity(row) - maturity).abs() <= SAME_DATE).then_some(row)
    }

    fn step(&self, from: f64, to: f64) -> Result<Arc<dyn Transition>, Error> {
        let (front, bonds) = (self.front(from), self.forwards.len());
        if front >= bonds {
            let allowed =
                format!("at most {}, when the last bond matures", self.maturity(bonds - 1));
            return Err(Error::invalid("maturity", to, allowed));
        }
        if to > self.maturity(front) + SAME_DATE {
            let skipped = self.maturity(front);
            return Err(Error::Unsupported(format!("the string model must stop at {skipped}")));
        }
        Ok(Arc::new(Step {
            front,
            share: ((to - from) / (self.maturity(front) - from)).min(1.0),
            span: to - from,
            volatilities: self.volatilities.clone(),
            correlation: (-self.decay).exp(),
            independent: (-(-2.0 * self.decay).exp_m1()).sqrt(),
        }))
    }
}

impl Model for StringModel {
    fn market(&self) -> Option<&Market> {
        None
    }

    fn transitions(&self, times: &[f64]) -> Result<Vec<Arc<dyn Transition>>, Error> {
        times.windows(2).map(|pair| self.step(pair[0], pair[1])).collect()
    }

    fn initial_state(&self) -> Vec<f64> {
        let prices = self.forwards.iter().scan(0.0, |interest, forward| {
            *interest += forward * self.period;
            Some((-*interest).exp())
        });
        prices.chain([1.0]).collect()
    }

    /// One for each bond but the first, which is never random.
    fn factors(&self) -> usize {
        self.volatilities.len()
    }

    fn hedged_shocks(&self) -> Range<usize> {
        0..0
    }

    fn discount_row(&self) -> Option<usize> {
        Some(self.forwards.len())
    }

    fn required_times(&self) -> Vec<f64> {
        (0..self.forwards.len()).map(|row| self.maturity(row)).collect()
    }

    fn bond(&self, time: f64, maturity: f64, state: &Block, prices: &mut [f64]) -> bool {
        if maturity <= time + SAME_DATE {
            prices.fill(1.0);
            return true;
        }
        self.row(maturity).map(|row| prices.copy_from_slice(state.row(row))).is_some()
    }

    fn bond_variance(&self, from: f64, to: f64, maturity: f64) -> Option<f64> {
        let later = self.row(maturity)?.checked_sub(self.front(from) + 1);
        Some(later.map_or(0.0, |index| self.volatilities[index].powi(2) * (to - from)))
    }

    /// `forward_1` onwards, today's continuously compounded rate for each period; `volatility`,
    /// the largest, with the others moving in proportion; and `correlation_decay`.
    fn parameters(&self) -> Vec<(String, f64)> {
        let forwards = self.forwards.iter().zip(1..);
        let forwards = forwards.map(|(&forward, number)| (format!("forward_{number}"), forward));
        let others = [("volatility", self.largest_volatility()), ("correlation_decay", self.decay)];
        forwards.chain(others.map(|(name, value)| (name.into(), value))).collect()
    }

    fn bumped(&self, input: Input, by: f64) -> Result<Arc<dyn Model>, Error> {
        let (mut model, bonds) = (self.clone(), self.forwards.len());
        match input {
            Input::Spot(_) => return Err(Error::Unsupported("a rate model has no spot".into())),
            Input::RatePoint(_) | Input::VolatilityPoint { .. } | Input::Correlation(_) => {
                return Err(Error::Unsupported("this model has no such input".into()));
            }
            Input::Rate => model.forwards.iter_mut().for_each(|forward| *forward += by),
            Input::Parameter(index) if index < bonds => model.forwards[index] += by,
            Input::Parameter(index) if index == bonds => {
                let largest = self.largest_volatility();
                let share = |sigma: f64| if largest > 0.0 { sigma / largest } else { 1.0 };
                model.volatilities = self.volatilities.iter().map(|&v| v + by * share(v)).collect();
            }
            Input::Parameter(index) => {
                Error::check("parameter", index, 0..=bonds + 1)?;
                model.decay += by;
            }
        }
        Ok(Arc::new(model.checked()?))
    }
}

/// Its shocks are the bonds' correlated unit normals, the longest bond's first. In that order the
/// first normal moves every bond, and those of matured bonds come last.
struct Step {
    /// The row of the bond in its last period.
    front: usize,
    /// The part of that bond's remaining life that the step takes.
    share: f64,
    span: f64,
    volatilities: Arc<[f64]>,
    /// Between neighbouring bonds.
    correlation: f64,
    /// √(1 − correlation²).
    independent: f64,
}

impl Step {
    /// How many bonds are still random.
    fn moving(&self) -> usize {
        self.volatilities.len() - self.front
    }
}

impl Transition for Step {
    /// An exponential correlation is a first-order autoregression along the string.
    fn shape(&self, shocks: &mut Block) {
        let (correlation, independent) = (self.correlation, self.independent);
        vectorised_with(
            #[inline(always)]
            |math| {
                for row in 1..self.moving() {
                    let [longer, own] = shocks.rows_mut([row - 1, row]);
                    for (shock, longer) in own.iter_mut().zip(longer) {
                        *shock = math.mul_add(*longer, correlation, *shock * independent);
                    }
                }
            },
        );
    }

    fn advance(&self, shocks: &mut Block, state: &mut Block) {
        let (moving, share) = (self.moving(), self.share);
        let mut growths = state.row(self.front).to_vec();
        vectorised_with(
            #[inline(always)]
            |math| {
                for growth in &mut growths {
                    *growth = math.exp(-share * math.ln_positive(*growth));
                }
                let [front, discounts] = state.rows_mut([self.front, self.volatilities.len() + 1]);
                for ((price, discount), growth) in front.iter_mut().zip(discounts).zip(&growths) {
                    *price *= growth;
                    *discount /= growth;
                }
                for (index, volatility) in self.volatilities[..moving].iter().enumerate() {
                    let deviation = volatility * self.span.sqrt();
                    let drift = -0.5 * deviation * deviation;
                    let prices = state.row_mut(self.front + 1 + index).iter_mut();
                    let normals = shocks.row(moving - 1 - index);
                    for ((price, normal), growth) in prices.zip(normals).zip(&growths) {
                        *price *= growth * math.exp(math.mul_add(*normal, deviation, drift));
                    }
                }
            },
        );
    }
}
