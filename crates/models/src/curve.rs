use crate::{Error, MAX_YEARS};

/// A quantity quoted from today to each of several times: zero rates, or implied volatilities.
///
/// Its accumulated amount (rate × time, or volatility² × time) is linear between the points, so
/// forwards are flat there. Before the first point and after the last the quote itself is flat.
#[derive(Clone, Debug, PartialEq)]
pub struct Curve {
    points: Vec<(f64, f64)>,
}

impl Curve {
    /// A curve through `(time, quote)` points. Whoever takes the curve checks the quotes.
    ///
    /// # Errors
    /// If there is no point, or the times are negative or do not increase.
    pub fn new(points: &[(f64, f64)]) -> Result<Self, Error> {
        if points.is_empty() {
            return Err(Error::invalid("time", "[]", "given for at least one point of a curve"));
        }
        for &(time, _) in points {
            Error::check("time", time, 0.0..=MAX_YEARS)?;
        }
        if let Some(pair) = points.windows(2).find(|pair| pair[1].0 <= pair[0].0) {
            let allowed = format!("later than the curve's previous time, {}", pair[0].0);
            return Err(Error::invalid("time", pair[1].0, allowed));
        }
        Ok(Self { points: points.to_vec() })
    }

    /// The `(time, quote)` points. A flat curve has one.
    pub fn points(&self) -> &[(f64, f64)] {
        &self.points
    }

    /// Today's value of 1 paid at `time`, if the quotes are continuously compounded zero rates.
    pub fn discount(&self, time: f64) -> f64 {
        (-self.accumulated(time, |rate| rate)).exp()
    }

    pub(crate) fn is_flat(&self) -> bool {
        self.points.iter().all(|point| point.1 == self.points[0].1)
    }

    /// Time × `density(quote)` at the points, interpolated to `time`.
    pub(crate) fn accumulated(&self, time: f64, density: impl Fn(f64) -> f64) -> f64 {
        let next = self.points.partition_point(|point| point.0 < time);
        if next == 0 || next == self.points.len() {
            return time * density(self.points[next.saturating_sub(1)].1);
        }
        let [(early, first), (late, second)] = [self.points[next - 1], self.points[next]];
        let share = (time - early) / (late - early);
        (1.0 - share) * early * density(first) + share * late * density(second)
    }

    pub(crate) fn shifted(&self, by: f64) -> Self {
        Self { points: self.points.iter().map(|&(time, quote)| (time, quote + by)).collect() }
    }

    /// The same with `by` added to one point's quote.
    pub(crate) fn with_point_moved(&self, point: usize, by: f64) -> Result<Self, Error> {
        let mut points = self.points.clone();
        points[Error::check("point", point, 0..=self.points.len() - 1)?].1 += by;
        Ok(Self { points })
    }
}

impl From<f64> for Curve {
    /// A flat curve.
    fn from(quote: f64) -> Self {
        Self { points: vec![(0.0, quote)] }
    }
}
