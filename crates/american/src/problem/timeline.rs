//! The times at which a problem is simulated.

use snell_models::Model;
use snell_models::time::SAME_TIME;

use crate::{Error, Problem};

/// The bias that a model's own time steps may leave where no tolerance sets it, as a share of the
/// strike.
pub(crate) const STEP_ACCURACY: f64 = 1e-4;
/// How long before a fixing, in years, the last chance to exercise without it falls.
const BEFORE_FIXING: f64 = 1e-6;
/// The most steps in one path.
const MAX_STEPS: f64 = 200_000.0;
/// No step is split to less than the maturity over this, whatever the model asks for.
pub(crate) const FINEST_SPLIT: f64 = 2_000.0;

/// One simulated time.
#[derive(Clone, Copy)]
pub(crate) struct Mark {
    pub(crate) time: f64,
    pub(crate) exercise: bool,
    /// The cash dividend that has just been paid at this time.
    pub(crate) dividend: f64,
    /// Whether the step that ends here is longer than the model asked for.
    pub(crate) coarse: bool,
}

impl Mark {
    /// A time at which nothing happens.
    fn between(time: f64) -> Self {
        Self { time, exercise: false, dividend: 0.0, coarse: false }
    }
}

/// Today, the exercise dates, the dividends and whatever the model and the contract require.
///
/// Continuous exercise becomes `dates`, as shares of its span, with more at each dividend, fixing
/// and knot of a curve.
/// `accuracy` is passed to the model to choose its longest step.
pub(crate) fn marks(problem: &Problem, dates: &[f64], accuracy: f64) -> Result<Vec<Mark>, Error> {
    let (model, schedule) = (problem.model(), problem.contract().schedule());
    let (first, maturity) = (schedule.dates()[0], schedule.maturity());
    let mark = |time, exercise, dividend| Mark { time, exercise, dividend, coarse: false };
    let mut marks: Vec<Mark> = schedule.dates().iter().map(|&time| mark(time, true, 0.0)).collect();
    if schedule.is_continuous() {
        marks.extend(dates.iter().map(|share| mark(first + (maturity - first) * share, true, 0.0)));
        let sudden = sudden_times(problem).into_iter().filter(|&time| time > first);
        marks.extend(sudden.map(|time| mark(time, true, 0.0)));
    }
    for &(time, amount) in model.market().map_or(&[][..], |market| market.dividends()) {
        marks.push(mark(time, schedule.is_continuous() && time >= first, amount));
    }
    let required = problem.contract().required_times().into_iter().chain(model.required_times());
    let required = required.chain(problem.watched_times.iter().copied());
    marks.extend(required.chain([0.0]).map(|time| mark(time, false, 0.0)));
    marks.retain(|mark| (0.0..maturity + SAME_TIME).contains(&mark.time));
    marks.sort_by(|a, b| a.time.total_cmp(&b.time));
    marks.dedup_by(|later, kept| {
        let same = later.time - kept.time < SAME_TIME && (kept.time > 0.0 || later.dividend == 0.0);
        if same {
            if later.exercise && kept.time > 0.0 {
                kept.time = later.time;
            }
            kept.exercise |= later.exercise;
            kept.dividend += later.dividend;
        }
        same
    });
    let wanted = model.longest_step(maturity, accuracy);
    let mut marks = subdivide(&marks, wanted.max(maturity / FINEST_SPLIT))?;
    if wanted < maturity {
        grade_end(&mut marks);
    }
    for end in 1..marks.len() {
        marks[end].coarse = (marks[end].time - marks[end - 1].time) * (1.0 - 1e-6) > wanted;
    }
    Ok(marks)
}

/// The times after today at which the forward rate or a volatility steps.
pub(crate) fn knots(model: &dyn Model) -> Vec<f64> {
    let curve = model.market().map(|market| market.rates().points());
    let rates = curve.filter(|points| points.len() > 1).unwrap_or_default();
    let knots = rates.iter().map(|knot| knot.0).chain(model.variance_knots());
    knots.filter(|&time| time > 0.0).collect()
}

/// The [`knots`], and both sides of each fixing. The best moment to exercise can be just there, and
/// no law in the number of dates finds it.
pub(crate) fn sudden_times(problem: &Problem) -> Vec<f64> {
    let fixings = problem.contract().fixing_times().into_iter();
    fixings.flat_map(|time| [time - BEFORE_FIXING, time]).chain(knots(problem.model())).collect()
}

/// Halves the last step, and then the new last one. Much of a hedged path's noise comes from the step
/// that ends on the payoff's kink, and it shrinks faster than the step.
fn grade_end(marks: &mut Vec<Mark>) {
    for _ in 0..2 {
        let [.., start, end] = marks[..] else { return };
        if end.time - start.time > end.time / FINEST_SPLIT {
            marks.insert(marks.len() - 1, Mark::between(0.5 * (start.time + end.time)));
        }
    }
}

fn subdivide(marks: &[Mark], longest: f64) -> Result<Vec<Mark>, Error> {
    let pieces = |pair: &[Mark]| ((pair[1].time - pair[0].time) / longest - 1e-9).ceil().max(1.0);
    let steps: f64 = marks.windows(2).map(pieces).sum();
    if steps > MAX_STEPS {
        return Err(Error::unsupported(format!(
            "the dates and the model's accuracy need {steps} steps; the limit is {MAX_STEPS}"
        )));
    }
    let mut all = vec![marks[0]];
    for pair in marks.windows(2) {
        let (count, length) = (pieces(pair), pair[1].time - pair[0].time);
        let time = |piece: usize| pair[0].time + length * piece as f64 / count;
        all.extend((1..count as usize).map(time).map(Mark::between));
        all.push(pair[1]);
    }
    Ok(all)
}
