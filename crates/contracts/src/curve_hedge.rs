use snell_models::Block;
use snell_models::time::SAME_DATE;

use crate::{Driver, Move, Snapshot, Step, bonds, score_options};

/// The bond that leads has this share of a contract's remaining life. The choice to stop rests on
/// the next few payments, and the value on all of them.
const LEADING_LIFE: f64 = 0.4;
/// The bonds that stand for the curve where the model offers nothing better.
const BONDS: usize = 3;

/// Drivers and moves for any contract whose value follows the curve of interest rates. Each method
/// is the [`Contract`](crate::Contract)'s of the same name.
///
/// Under a model with Gaussian rates, the drivers are one bond and
/// the model's other scores, and the moves are European options on the scores that expire at the
/// step's end. Under any other they are a long, a middle and a short bond, and those bonds' gains.
#[derive(Clone, Debug, PartialEq)]
pub struct CurveHedge {
    maturities: Vec<f64>,
}

impl CurveHedge {
    /// For a contract that depends on the bonds of these `maturities`, in any order. The model
    /// must price them, and the last must not be before the contract's last date.
    pub fn new(maturities: &[f64]) -> Self {
        let mut maturities = maturities.to_vec();
        maturities.sort_by(f64::total_cmp);
        Self { maturities }
    }

    /// The kinds of the drivers.
    pub fn drivers(&self, today: &Snapshot) -> Vec<Driver> {
        vec![Driver::Level; today.gaussian_rates().map_or(BONDS, |rates| rates.scores())]
    }

    /// Writes one row for each of the [`drivers`](Self::drivers).
    pub fn write_drivers(&self, now: &Snapshot, drivers: &mut [&mut [f64]]) {
        let time = now.time();
        let Some(rates) = now.gaussian_rates() else {
            for (row, maturity) in drivers.iter_mut().zip(self.bonds(time)) {
                now.bond(maturity, row);
            }
            return;
        };
        // Values are nearer to linear in a bond than in its yield, and a bond follows a bump.
        now.bond(self.leading(time), drivers[0]);
        if rates.scores() > 1 {
            let mut scores = Block::new(rates.scores(), now.paths());
            rates.forecast(time, time, self.leading(time), now.state(), &mut scores);
            let others = drivers.iter_mut().zip(scores.iter()).skip(1);
            others.for_each(|(row, scores)| row.copy_from_slice(scores));
        }
    }

    /// The kinds of the moves.
    pub fn moves(&self, today: &Snapshot) -> Vec<Move> {
        match today.gaussian_rates() {
            Some(rates) => vec![Move::Static; score_options::count(rates.scores())],
            None => [[Move::Linear; BONDS], [Move::Quadratic; BONDS]].concat(),
        }
    }

    /// Writes one row for each of the [`moves`](Self::moves), in the leading rows of `moves`.
    pub fn write_moves(&self, step: &Step, moves: &mut [&mut [f64]]) {
        let end = step.after().time();
        if let Some(rates) = step.before().gaussian_rates() {
            let moves = &mut moves[..score_options::count(rates.scores())];
            return score_options::write_gains(rates, step, self.leading(end), moves);
        }
        let (discounts, (linear, quadratic)) =
            (bonds::step_discounts(step), moves.split_at_mut(BONDS));
        let rows = linear.iter_mut().zip(quadratic);
        for ((gains, squares), maturity) in rows.zip(self.bonds(end)) {
            bonds::write_gains(step, &discounts, maturity, gains, squares);
        }
    }

    fn leading(&self, time: f64) -> f64 {
        time + LEADING_LIFE * self.maturities.last().map_or(0.0, |last| (last - time).max(0.0))
    }

    /// The last, the middle and the first maturity after `time`, or `time` if there is none.
    fn bonds(&self, time: f64) -> [f64; BONDS] {
        let passed = self.maturities.partition_point(|&maturity| maturity <= time + SAME_DATE);
        let left = &self.maturities[passed..];
        [left.last(), left.get(left.len() / 2), left.first()].map(|bond| *bond.unwrap_or(&time))
    }
}
