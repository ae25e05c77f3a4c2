//! What every price must obey, on random contracts and within the errors that it reports.

use std::sync::Arc;

use snell::prelude::*;

use crate::case::{Case, Result, check};

const STRIKE: f64 = 100.0;

/// A random option and model, in a currency unit of one's choice.
struct Terms {
    model: &'static str,
    side: Side,
    spot: f64,
    rate: f64,
    dividend_yield: f64,
    volatility: f64,
    maturity: f64,
    dates: usize,
    seed: u64,
}

impl Terms {
    fn draw(case: &mut Case) -> Self {
        Self {
            model: case
                .pick("model", &["black-scholes", "black-scholes", "merton", "nig", "twins"]),
            side: case.pick("side", &[Side::Put, Side::Call]),
            spot: case.between("spot", 65.0, 140.0),
            rate: case.between("rate", -0.03, 0.1),
            dividend_yield: case.between("dividend_yield", -0.04, 0.1),
            volatility: case.between("volatility", 0.05, 0.5),
            maturity: case.between("maturity", 0.05, 2.0),
            dates: case.pick("dates", &[2, 3, 5]),
            seed: case.seed,
        }
    }

    fn model(&self, unit: f64) -> Result<Arc<dyn Model>> {
        let spots = vec![self.spot * unit; if self.model == "twins" { 2 } else { 1 }];
        let market = Market::basket(&spots, self.rate)?.with_dividend_yield(self.dividend_yield)?;
        let volatility = self.volatility;
        Ok(match self.model {
            "merton" => Arc::new(ExponentialLevy::merton(market, volatility, 0.5, -0.1, 0.15)?),
            "nig" => Arc::new(ExponentialLevy::nig(market, 10.0, -3.0, 2.0 * volatility)?),
            // Perfectly correlated, so that their mean has a European price that the engines lack.
            "twins" => Arc::new(BlackScholes::basket(
                market,
                [volatility; 2],
                Correlation::uniform(2, 1.0)?,
            )?),
            _ => Arc::new(BlackScholes::new(market, volatility)?),
        })
    }

    fn european(&self) -> Result<f64> {
        let model = if self.model == "twins" { "black-scholes" } else { self.model };
        let model = Self { model, ..*self }.model(1.0)?;
        Ok(model.european_price(Vanilla::new(self.side, STRIKE)?, self.maturity).unwrap())
    }

    fn even(&self, multiple: usize) -> Result<Schedule> {
        Ok(Schedule::even(self.maturity, multiple * self.dates)?)
    }

    fn price(&self, schedule: Schedule, unit: f64) -> Result<Valuation> {
        let payoff = if self.side == Side::Put { Payoff::put } else { Payoff::call };
        let underlying = if self.model == "twins" { Underlying::Mean } else { Underlying::Single };
        let contract = AssetOption::new(payoff(STRIKE * unit)?, schedule).on(underlying);
        let problem = Problem::shared(self.model(unit)?, Arc::new(contract))?;
        let valuation = Auto::new().tolerance(0.05 * unit).seed(self.seed).price(&problem)?;

        let (lower, upper) = (valuation.lower.unwrap().value, valuation.upper.unwrap().value);
        let [low, high] = valuation.interval;
        // An extrapolated interval is for more dates than its lower bound.
        let extrapolated = valuation.interval_kind == IntervalKind::Extrapolated;
        let start = if extrapolated { [lower.min(low), lower.max(low)] } else { [low, lower] };
        let rising = [start[0], start[1], valuation.price.value, upper, high];
        assert!(rising.windows(2).all(|pair| pair[0] <= pair[1] + 1e-9 * unit), "{rising:?}");
        assert!(high - low <= 0.05 * unit, "the tolerance was missed: {rising:?}");
        Ok(valuation)
    }
}

/// How far the price may be from the truth: the duality gap, four errors, and the European tables'.
fn error(valuation: &Valuation) -> f64 {
    let (lower, upper) = (valuation.lower.unwrap(), valuation.upper.unwrap());
    upper.value - lower.value
        + 4.0 * lower.std_error.max(upper.std_error)
        + 1e-7 * lower.value
        + 1e-6
}

#[test]
fn a_price_is_at_least_the_european_value() {
    check(24, 0.0, |case| {
        let terms = Terms::draw(case);
        let (valuation, european) = (terms.price(terms.even(1)?, 1.0)?, terms.european()?);
        assert!(valuation.price.value + error(&valuation) >= european, "{european} {valuation:?}");
        Ok(())
    });
}

#[test]
fn exercise_today_is_worth_the_intrinsic_value_or_waiting() {
    check(16, 0.0, |case| {
        let terms = Terms::draw(case);
        let intrinsic = Vanilla::new(terms.side, STRIKE)?.payoff(terms.spot);
        let waiting = terms.price(terms.even(1)?, 1.0)?;
        let now = terms.price(terms.even(1)?.with_exercise_now(), 1.0)?;
        assert!(now.interval[0] >= intrinsic - 1e-12, "{intrinsic} {now:?}");
        let distance = now.price.value - waiting.price.value.max(intrinsic);
        assert!(distance.abs() <= error(&now) + error(&waiting), "{now:?} {waiting:?}");
        Ok(())
    });
}

#[test]
fn a_price_scales_with_spot_and_strike() {
    check(16, 0.0, |case| {
        let terms = Terms::draw(case);
        let unit = 10_f64.powf(case.between("log unit", -20.0, 20.0));
        let (plain, scaled) =
            (terms.price(terms.even(1)?, 1.0)?, terms.price(terms.even(1)?, unit)?);
        let distance = scaled.price.value / unit - plain.price.value;
        assert!(distance.abs() <= error(&plain), "{plain:?} {scaled:?}");
        Ok(())
    });
}

#[test]
fn more_dates_never_lower_a_price() {
    check(16, 0.0, |case| {
        let terms = Terms::draw(case);
        let finer = match case.sometimes("american") && terms.model == "black-scholes" {
            true => Schedule::american(terms.maturity)?,
            false => terms.even(3)?,
        };
        let (few, many) = (terms.price(terms.even(1)?, 1.0)?, terms.price(finer, 1.0)?);
        let gain = many.price.value - few.price.value;
        assert!(gain + error(&few) + error(&many) >= 0.0, "{few:?} {many:?}");
        Ok(())
    });
}
