//! The valuation of several trades together.

use snell_qmc::Estimate;

use crate::{GreekEstimator, Greeks, IntervalKind, Valuation};

/// From the strongest claim to the weakest.
const KINDS: [IntervalKind; 4] = [
    IntervalKind::Bounds,
    IntervalKind::Numerical,
    IntervalKind::Extrapolated,
    IntervalKind::Sampling,
];

impl Valuation {
    /// The sum of these quantities of trades that were priced under one model. A negative quantity
    /// is sold, so its bounds change places.
    ///
    /// Errors and widths add up, which is safe however the trades' errors are related. A bound or a
    /// greek is left out unless every trade has it, and the interval is of the weakest kind among them.
    #[doc(hidden)] // Serves a job's portfolio.
    pub fn net(trades: &[(f64, Self)]) -> Self {
        let total = |figure: &dyn Fn(f64, &Self) -> Option<Estimate>| {
            trades.iter().try_fold(Estimate::default(), |sum, (quantity, trade)| {
                let own = figure(*quantity, trade)?;
                let error = sum.std_error + quantity.abs() * own.std_error;
                Some(Estimate::new(sum.value + quantity * own.value, error))
            })
        };
        let side = |end: usize, quantity: f64| if quantity < 0.0 { 1 - end } else { end };
        let [lower, upper] = [0, 1]
            .map(|end| total(&|quantity, trade| [trade.lower, trade.upper][side(end, quantity)]));
        let has_estimate = |sold: bool| {
            trades
                .iter()
                .any(|(quantity, trade)| trade.upper_is_estimate && (*quantity < 0.0) == sold)
        };
        let interval = [0, 1].map(|end| {
            trades
                .iter()
                .map(|(quantity, trade)| quantity * trade.interval[side(end, *quantity)])
                .sum()
        });
        let greek = |pick: &dyn Fn(&Greeks) -> Option<Estimate>| {
            total(&|_, trade| pick(trade.greeks.as_ref()?))
        };
        let each = |list: &dyn Fn(&Greeks) -> &[Estimate]| -> Vec<Estimate> {
            (0..).map_while(|asset| greek(&|greeks| list(greeks).get(asset).copied())).collect()
        };
        let parameter = |(name, _): &(String, Estimate)| {
            let own =
                |greeks: &Greeks| Some(greeks.parameters.iter().find(|own| own.0 == *name)?.1);
            Some((name.clone(), greek(&own)?))
        };
        let has_estimator = |(_, trade): &(f64, Self), first: &Greeks| {
            trade.greeks.as_ref().is_some_and(|own| own.estimator == first.estimator)
        };
        let greeks = trades.first().and_then(|first| first.1.greeks.as_ref()).map(|first| Greeks {
            delta: each(&|greeks| &greeks.delta),
            gamma: each(&|greeks| &greeks.gamma),
            vega: each(&|greeks| &greeks.vega),
            rho: greek(&|greeks| greeks.rho),
            theta: greek(&|greeks| greeks.theta),
            parameters: first.parameters.iter().filter_map(parameter).collect(),
            rho_curve: each(&|greeks| &greeks.rho_curve),
            cross_gamma: (0..first.cross_gamma.len())
                .map(|row| each(&|greeks| greeks.cross_gamma.get(row).map_or(&[], Vec::as_slice)))
                .filter(|row: &Vec<_>| !row.is_empty())
                .collect(),
            estimator: if trades.iter().all(|trade| has_estimator(trade, first)) {
                first.estimator
            } else {
                GreekEstimator::Bumped
            },
        });
        let is_used =
            |kind: &IntervalKind| trades.iter().any(|trade| trade.1.interval_kind == *kind);
        let warnings = trades.iter().enumerate().flat_map(|(index, (_, trade))| {
            trade.warnings.iter().map(move |warning| format!("trades[{index}]: {warning}"))
        });
        let paths = trades.iter().map(|trade| trade.1.paths).sum();
        Self {
            // What was only estimated from above is no bound from below once it is sold.
            lower: lower.filter(|_| !has_estimate(true)),
            upper,
            upper_is_estimate: has_estimate(false),
            interval,
            interval_kind: KINDS.into_iter().rfind(is_used).unwrap_or(IntervalKind::Bounds),
            greeks,
            warnings: warnings.collect(),
            ..Self::sampled(total(&|_, trade| Some(trade.price)).unwrap_or_default(), 0.0, paths)
        }
    }
}
