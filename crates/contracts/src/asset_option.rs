use snell_models::{Block, Error, Side, Vanilla};

use crate::{
    Average, Contract, Driver, Move, Payoff, Rights, Schedule, Snapshot, Step, Underlying,
};

/// An option on one asset, or on the maximum, minimum or mean of several; on their prices,
/// or on their [averages](Average) over time.
#[derive(Clone, Debug, PartialEq)]
pub struct AssetOption {
    payoff: Payoff,
    schedule: Schedule,
    underlying: Underlying,
    average: Option<Average>,
    rights: Rights,
}

impl AssetOption {
    /// An option on the market's one asset.
    pub fn new(payoff: Payoff, schedule: Schedule) -> Self {
        Self {
            payoff,
            schedule,
            underlying: Underlying::Single,
            average: None,
            rights: Rights::ONE,
        }
    }

    /// The same option on a function of several assets.
    #[must_use]
    pub fn on(self, underlying: Underlying) -> Self {
        Self { underlying, ..self }
    }

    /// The same option with each asset's price replaced by its average, before the assets are
    /// [combined](Self::on).
    ///
    /// # Errors
    /// If the fixings do not start before maturity.
    pub fn with_average(self, average: Average) -> Result<Self, Error> {
        average.check(self.schedule.maturity())?;
        Ok(Self { average: Some(average), ..self })
    }

    /// The same option with these rights: a swing option, if there are several. They need a schedule
    /// of dates, and not continuous exercise.
    #[must_use]
    pub fn with_rights(self, rights: Rights) -> Self {
        Self { rights, ..self }
    }
}

impl Contract for AssetOption {
    fn schedule(&self) -> &Schedule {
        &self.schedule
    }

    fn scale(&self) -> f64 {
        self.payoff.strike()
    }

    fn payoff(&self, now: &Snapshot, payoffs: &mut [f64]) {
        let maturity = self.schedule.maturity();
        if self.average.is_some_and(|average| !average.has_begun(now.time(), maturity)) {
            return payoffs.fill(0.0);
        }
        let row =
            |asset| if self.average.is_some() { now.own().row(asset) } else { now.spot(asset) };
        if self.underlying == Underlying::Single {
            return self.payoff.write(row(0), payoffs);
        }
        let mut prices = vec![0.0; payoffs.len()];
        self.underlying.write(&(0..now.assets()).map(row).collect::<Vec<_>>(), &mut prices);
        self.payoff.write(&prices, payoffs);
    }

    fn rights(&self) -> Rights {
        self.rights
    }

    fn payoff_slopes(&self, now: &Snapshot, slopes: &mut Block) -> bool {
        if self.average.is_some() {
            return false;
        }
        let (spots, mut prices) = (now.spots().collect::<Vec<_>>(), vec![0.0; slopes.paths()]);
        self.underlying.write(&spots, &mut prices);
        let outer: Vec<f64> = prices.iter().map(|&price| self.payoff.slope(price)).collect();
        let share = 1.0 / spots.len() as f64;
        for (slopes, spots) in slopes.iter_mut().zip(spots) {
            for (((slope, &spot), &price), outer) in
                slopes.iter_mut().zip(spots).zip(&prices).zip(&outer)
            {
                *slope = outer
                    * match self.underlying {
                        Underlying::Mean => share * spot,
                        Underlying::GeometricMean => share * price,
                        Underlying::Single | Underlying::Max | Underlying::Min => {
                            f64::from(spot == price) * spot
                        }
                    };
            }
        }
        true
    }

    fn check(&self, today: &Snapshot) -> Result<(), Error> {
        self.underlying.check(today.assets())
    }

    fn required_times(&self) -> Vec<f64> {
        self.average.map_or_else(Vec::new, |average| average.required_times(&self.schedule))
    }

    fn fixing_times(&self) -> Vec<f64> {
        self.average.map_or_else(Vec::new, |average| average.fixing_times(self.schedule.maturity()))
    }

    fn initial_state(&self, today: &Snapshot) -> Vec<f64> {
        self.average.map_or_else(Vec::new, |average| average.initial_state(today))
    }

    fn update(&self, since: f64, now: &Snapshot, state: &mut Block, _flows: &mut [f64]) {
        if let Some(average) = self.average {
            average.update(since, now, self.schedule.maturity(), state);
        }
    }

    fn vanillas(&self) -> Vec<(f64, Vanilla)> {
        let plain = self.underlying == Underlying::Single && self.average.is_none();
        if plain && self.rights.count() == 1 { self.payoff.legs().to_vec() } else { Vec::new() }
    }

    fn has_continuous_payoff(&self) -> bool {
        true
    }

    fn is_convex(&self) -> bool {
        // A call keeps the convexity of what it is on, and a put turns concavity into it.
        let keeps = |side| match self.underlying {
            Underlying::Single | Underlying::Mean => true,
            Underlying::Max => side == Side::Call,
            Underlying::Min | Underlying::GeometricMean => side == Side::Put,
        };
        self.average.is_none()
            && self.payoff.legs().iter().all(|leg| leg.0 >= 0.0 && keeps(leg.1.side()))
    }

    /// With an average, the prices are the projected final averages, which explain the value of
    /// holding on. The second driver is then the price over the average: where it is heading.
    fn drivers(&self, today: &Snapshot) -> Vec<Driver> {
        let mut drivers = self.underlying.drivers(today.assets());
        drivers.extend(self.average.map(|_| Driver::Price));
        drivers
    }

    fn write_drivers(&self, now: &Snapshot, drivers: &mut [&mut [f64]]) {
        let spots: Vec<_> = now.spots().collect();
        let Some(average) = self.average else {
            return self.underlying.write_drivers(&spots, self.scale(), drivers);
        };
        let [first, trend, others @ ..] = drivers else { return };
        self.underlying.write(&now.own().iter().take(spots.len()).collect::<Vec<_>>(), first);
        self.underlying.write(&spots, trend);
        for (price, average) in trend.iter_mut().zip(first.iter()) {
            *price = if *average > 0.0 { *price / average } else { 1.0 };
        }
        let projected = average.projected(now, self.schedule.maturity());
        let mut rows: Vec<_> = std::iter::once(first).chain(others).map(|row| &mut **row).collect();
        self.underlying.write_drivers(
            &projected.iter().collect::<Vec<_>>(),
            self.scale(),
            &mut rows,
        );
    }

    fn moves(&self, today: &Snapshot) -> Vec<Move> {
        self.underlying.moves(today.assets())
    }

    fn write_moves(&self, step: &Step, moves: &mut [&mut [f64]]) {
        let average = self.average.filter(|_| self.underlying != Underlying::Single);
        let projected =
            average.map(|average| average.projected(step.before(), self.schedule.maturity()));
        let prices: Vec<_> = match &projected {
            Some(projected) => projected.iter().collect(),
            None => step.before().spots().collect(),
        };
        self.underlying.write_moves(&prices, step, moves);
    }
}
