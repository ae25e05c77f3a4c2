//! The order in which a bridge fills in its points.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::Error;

const MAX_STEPS: usize = 10_000_000;

/// One move of a bridge: the path is known at points `left` and `right`, and is drawn at `middle`.
///
/// Point 0 is the start, and point k is the end of step k − 1, where the clock reads `clock[k - 1]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Split {
    /// The nearest known point before `middle`.
    pub left: usize,
    /// The point to draw.
    pub middle: usize,
    /// The nearest known point after `middle`.
    pub right: usize,
}

/// An order for drawing a path: the last point first, then one [`Split`] for each other point.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BridgeOrder {
    splits: Vec<Split>,
}

impl BridgeOrder {
    /// The order of West (2012, §7.5.1): split the open interval of largest variance, at the point
    /// that leaves the larger part least. Ties go to the left. Points that add no variance to what
    /// is known come last.
    ///
    /// `clock[k]` is the variance accumulated by the end of step k, from 0 at the start. Under a
    /// constant volatility the times will do.
    ///
    /// # Errors
    ///
    /// If the clock is negative, decreasing or not finite, or has no steps or over ten million.
    pub fn minimax(clock: &[f64]) -> Result<Self, Error> {
        check(clock)?;
        let mut splits = Vec::with_capacity(clock.len() - 1);
        let mut open = BinaryHeap::from_iter(candidate(clock, 0, clock.len()));
        while let Some((_, Reverse(left), middle, right)) = open.pop() {
            splits.push(Split { left, middle, right });
            open.extend(candidate(clock, left, middle));
            open.extend(candidate(clock, middle, right));
        }
        Ok(Self { splits })
    }

    /// The number of steps, which is also the index of the last point.
    pub fn steps(&self) -> usize {
        self.splits.len() + 1
    }

    /// The moves that follow the draw of the last point, most important first.
    pub fn splits(&self) -> &[Split] {
        &self.splits
    }
}

fn check(clock: &[f64]) -> Result<(), Error> {
    if !(1..=MAX_STEPS).contains(&clock.len()) {
        let value = clock.len() as f64;
        return Err(Error::Invalid { key: "steps", value, allowed: "from 1 to 10,000,000" });
    }
    let mut previous = 0.0;
    for &value in clock {
        if !(previous..f64::INFINITY).contains(&value) {
            let allowed = "finite, not negative, and no less than the entry before it";
            return Err(Error::Invalid { key: "clock", value, allowed });
        }
        previous = value;
    }
    Ok(())
}

/// The clock at a point, counting the start as point 0.
pub(crate) fn reading(clock: &[f64], point: usize) -> f64 {
    point.checked_sub(1).map_or(0.0, |step| clock[step])
}

/// Orders variances, but to eight digits only, so that rounding does not break ties.
fn rank(variance: f64) -> u64 {
    (variance.abs().to_bits() + (1 << 24)) >> 25
}

/// The best split of an interval, behind its priority. None if there is no point inside.
fn candidate(
    clock: &[f64],
    left: usize,
    right: usize,
) -> Option<(u64, Reverse<usize>, usize, usize)> {
    if right - left < 2 {
        return None;
    }
    let (from, to) = (reading(clock, left), reading(clock, right));
    let first_half = clock[left..right - 1].partition_point(|&at| at - from < to - at);
    let (before, after) = (left + first_half.max(1), (left + first_half + 1).min(right - 1));
    let smaller_part = |point| (reading(clock, point) - from).min(to - reading(clock, point));
    let middle =
        if rank(smaller_part(after)) > rank(smaller_part(before)) { after } else { before };
    let priority = if smaller_part(middle) > 0.0 { rank(to - from) } else { 0 };
    Some((priority, Reverse(left), middle, right))
}
