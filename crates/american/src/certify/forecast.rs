//! Whether the work to come is long, and what tolerance would be quick.
//!
//! It is a rough guess from the samples so far, and steers nothing.

use crate::certify::tuning::{LONG_WORK, QUANTILE, QUICK_WORK};

/// The share of the tolerance that each side of the lower bound, the gap, and its margin can count on.
const SHARE: f64 = 0.35;
/// The multiple by which tolerances are tried.
const STRIDE: f64 = 1.25;

#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub(super) std_error: f64,
    /// How far the interval reaches beyond its mean.
    pub(super) margin: f64,
    /// In path-steps.
    pub(super) work: f64,
}

impl Sample {
    /// The work at which its margin fits in `room`. Part of that falls as 1/√n, and the rest as 1/n.
    fn work_for(self, room: f64) -> f64 {
        let slow = QUANTILE * self.std_error;
        let fast = (self.margin - slow).max(0.0);
        self.work * ((slow + (slow * slow + 4.0 * fast * room).sqrt()) / (2.0 * room)).powi(2)
    }
}

pub(super) struct Outlook {
    pub(super) lower: Sample,
    pub(super) gap: Option<(f64, Sample)>,
    pub(super) spent: f64,
    /// The normals of one path-step, which its time goes by.
    pub(super) factors: usize,
}

impl Outlook {
    /// None unless the `tolerance` will take long. Else the multiple of it that would be quick.
    pub(super) fn quick_multiple(&self, tolerance: f64) -> Option<f64> {
        let weight = (0.5 * self.factors as f64).max(1.0);
        let work = |multiple: f64| {
            let room = SHARE * tolerance * multiple;
            // A gap falls about as one over the work spent on each outer path, and its variance too.
            let upper = |(gap, sample): (f64, Sample)| match gap > room {
                true => sample.work_for(room).max(self.spent * gap / room),
                false => sample.work_for(room),
            };
            weight * (self.lower.work_for(room) + self.gap.map_or(0.0, upper))
        };
        let is_long = work(1.0) + weight * self.spent > LONG_WORK;
        let mut multiples = (3..256).map(|power| STRIDE.powi(power));
        is_long.then(|| multiples.find(|&multiple| work(multiple) <= QUICK_WORK)).flatten()
    }
}
