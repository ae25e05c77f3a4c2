//! How a contract's dates move as time passes, while the curves stay as they are quoted from today.

use snell_models::Market;

use crate::Problem;
use crate::problem::timeline::knots;

/// A knot this near an event, in years, falls on it.
const TOGETHER: f64 = 1e-5;

/// The times that come nearer and those that stay, in order.
pub(super) struct Landmarks {
    /// Each time, and whether it comes nearer. The first is today.
    times: Vec<(f64, bool)>,
    /// Whether an event falls on a knot. The value then has a kink in time, and only its slope
    /// towards tomorrow counts.
    pub(super) has_kink: bool,
}

impl Landmarks {
    pub(super) fn new(problem: &Problem) -> Self {
        let (model, contract) = (problem.model(), problem.contract());
        let maturity = contract.schedule().maturity();
        let dividends = model.market().map_or(&[][..], Market::dividends).iter().map(|paid| paid.0);
        let dates = contract
            .schedule()
            .dates()
            .iter()
            .copied()
            .chain(contract.required_times())
            .chain(contract.fixing_times());
        let mut events: Vec<f64> =
            dates.chain(dividends).filter(|&time| time > 0.0 && time <= maturity).collect();
        events.sort_by(f64::total_cmp);
        let is_event = |time: &f64| {
            let next = events.partition_point(|event| *event < time - TOGETHER);
            events.get(next).is_some_and(|event| *event < time + TOGETHER)
        };
        let (shared, apart): (Vec<f64>, Vec<f64>) = knots(model).into_iter().partition(is_event);
        let stay = apart.into_iter().chain([0.0]).map(|time| (time, false));
        let mut times: Vec<_> = events.iter().map(|&time| (time, true)).chain(stay).collect();
        times.sort_by(|a, b| a.0.total_cmp(&b.0));
        times.dedup();
        Self { times, has_kink: !shared.is_empty() }
    }

    /// How much time can pass, or be taken back, before an event meets today or a knot.
    pub(super) fn room(&self) -> f64 {
        let unlike = self.times.windows(2).filter(|pair| pair[0].1 != pair[1].1);
        unlike.map(|pair| pair[1].0 - pair[0].0).fold(f64::INFINITY, f64::min)
    }

    /// Once a time within the [`room`](Self::room) has `elapsed`.
    pub(super) fn after(&self, elapsed: f64) -> Clock {
        let pair = |&(time, moves): &(f64, bool)| [time, time - f64::from(moves) * elapsed];
        // Later payments, such as those of a swap that is entered, come nearer too.
        let maturity = self.times.iter().rposition(|time| time.1).unwrap_or(0);
        Clock(self.times[..=maturity].iter().map(pair).collect())
    }
}

/// Times on the contract's clock and on the model's, with straight lines between them.
#[derive(Clone)]
pub(super) struct Clock(Vec<[f64; 2]>);

impl Clock {
    pub(super) fn for_model(&self, time: f64) -> f64 {
        self.convert(time, 0, 1)
    }

    pub(super) fn for_contract(&self, time: f64) -> f64 {
        self.convert(time, 1, 0)
    }

    fn convert(&self, time: f64, from: usize, to: usize) -> f64 {
        let last = self.0.partition_point(|pair| pair[from] <= time).saturating_sub(1);
        let early = self.0[last];
        let rate = |late: &[f64; 2]| (late[to] - early[to]) / (late[from] - early[from]);
        early[to] + (time - early[from]) * self.0.get(last + 1).map_or(1.0, rate)
    }
}
