//! A table of local volatilities.

use crate::{Error, LocalVariance, MAX_YEARS};

const MAX_VOLATILITY: f64 = 100.0;

/// Linear in time and in the spot between its points, and flat beyond them.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Surface {
    pub(super) times: Vec<f64>,
    pub(super) spots: Vec<f64>,
    /// A row for each time.
    pub(super) rows: Vec<Vec<f64>>,
}

impl Surface {
    pub(super) fn new(times: &[f64], spots: &[f64], rows: &[Vec<f64>]) -> Result<Self, Error> {
        check_axis("times", times, |time| Error::check("times", time, 0.0..=MAX_YEARS))?;
        check_axis("spots", spots, |spot| Error::check_amount("spots", spot))?;
        if rows.len() != times.len() {
            let allowed = format!("a row for each of the {} times", times.len());
            return Err(Error::invalid("volatilities", format!("{} rows", rows.len()), allowed));
        }
        for (index, row) in rows.iter().enumerate() {
            if row.len() != spots.len() {
                let given = format!("{} numbers in row {}", row.len(), index + 1);
                let allowed = format!("one for each of the {} spots", spots.len());
                return Err(Error::invalid("volatilities", given, allowed));
            }
            for &volatility in row {
                Error::check("volatilities", volatility, 0.0..=MAX_VOLATILITY)?;
            }
        }
        Ok(Self { times: times.to_vec(), spots: spots.to_vec(), rows: rows.to_vec() })
    }

    /// Whether the volatility depends on time alone.
    pub(super) fn is_level(&self) -> bool {
        self.rows.iter().all(|row| row.iter().all(|&volatility| volatility == row[0]))
    }

    pub(super) fn at(&self, time: f64, spot: f64) -> f64 {
        interpolate(&self.row(time), locate(&self.spots, spot))
    }

    /// The variance that a price held at `spot` would take on.
    pub(super) fn variance(&self, from: f64, to: f64, spot: f64) -> f64 {
        let mut variance = [0.0];
        self.write(from, to, &[spot], &mut variance);
        variance[0]
    }

    pub(super) fn highest(&self, from: f64, to: f64) -> f64 {
        self.cuts(from, to).flat_map(|time| self.row(time)).fold(0.0, f64::max)
    }

    /// The greatest slope in the log spot.
    pub(super) fn steepest(&self, from: f64, to: f64) -> f64 {
        let slope =
            |(row, spots): (&[f64], &[f64])| (row[1] - row[0]).abs() / (spots[1] / spots[0]).ln();
        let at = |time| {
            self.row(time).windows(2).zip(self.spots.windows(2)).map(slope).fold(0.0, f64::max)
        };
        self.cuts(from, to).map(at).fold(0.0, f64::max)
    }

    /// The two times, and the table's between them.
    pub(super) fn cuts(&self, from: f64, to: f64) -> impl Iterator<Item = f64> {
        let later = &self.times[self.times.partition_point(|&time| time <= from)..];
        [from].into_iter().chain(later.iter().copied().take_while(move |&t| t < to)).chain([to])
    }

    fn row(&self, time: f64) -> Vec<f64> {
        let ([early, late], share) = locate(&self.times, time);
        self.rows[early].iter().zip(&self.rows[late]).map(|(a, b)| a + share * (b - a)).collect()
    }
}

impl LocalVariance for Surface {
    fn write(&self, from: f64, to: f64, spots: &[f64], variances: &mut [f64]) {
        variances.fill(0.0);
        let (mut start, mut early) = (from, self.row(from));
        for end in self.cuts(from, to).skip(1) {
            let (late, third) = (self.row(end), (end - start) / 3.0);
            for (variance, &spot) in variances.iter_mut().zip(spots) {
                let place = locate(&self.spots, spot);
                let (first, last) = (interpolate(&early, place), interpolate(&late, place));
                *variance += third * (first * (first + last) + last * last);
            }
            (start, early) = (end, late);
        }
    }
}

fn check_axis(
    key: &'static str,
    points: &[f64],
    check: impl Fn(f64) -> Result<f64, Error>,
) -> Result<(), Error> {
    if points.is_empty() {
        return Err(Error::invalid(key, "[]", "a list of at least one number"));
    }
    points.iter().try_for_each(|&point| check(point).map(drop))?;
    match points.windows(2).find(|pair| pair[1] <= pair[0]) {
        Some(pair) => Err(Error::invalid(key, pair[1], format!("above {}, before it", pair[0]))),
        None => Ok(()),
    }
}

/// The points on each side of `value`, and its share of the way between them.
fn locate(points: &[f64], value: f64) -> ([usize; 2], f64) {
    let next = points.partition_point(|&point| point <= value);
    if next == 0 || next == points.len() {
        return ([next.saturating_sub(1); 2], 0.0);
    }
    ([next - 1, next], (value - points[next - 1]) / (points[next] - points[next - 1]))
}

fn interpolate(values: &[f64], ([low, high], share): ([usize; 2], f64)) -> f64 {
    values[low] + share * (values[high] - values[low])
}
