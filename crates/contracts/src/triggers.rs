use snell_models::{Error, MAX_YEARS};

/// The ways in which a contract ends itself, such as a knock-out or an autocall on each of its dates.
#[derive(Clone, Debug, PartialEq)]
pub struct Triggers {
    row: usize,
    occasions: Vec<(f64, usize)>,
}

impl Triggers {
    /// Each of the `occasions` is a time in years, and a number by which the contract knows the cause.
    ///
    /// `row` of the contract's own state is 0 while a path lives, and k + 1 once occasion k has
    /// ended it. From then on the path must pay no flow and allow no exercise. Only at the time of
    /// the ending may it still offer a payoff, against a value of waiting of zero.
    ///
    /// # Errors
    /// Unless there is an occasion, and each time is from 0 to [`MAX_YEARS`]. An engine refuses a
    /// `row` that the state lacks.
    pub fn new(row: usize, occasions: Vec<(f64, usize)>) -> Result<Self, Error> {
        if occasions.is_empty() {
            return Err(Error::invalid("the number of occasions", 0, "at least 1"));
        }
        for &(time, _) in &occasions {
            Error::check("the time of an occasion", time, 0.0..=MAX_YEARS)?;
        }
        Ok(Self { row, occasions })
    }

    /// The row of the contract's own state that says whether a path has ended, and how.
    pub fn row(&self) -> usize {
        self.row
    }

    /// The time and the cause of each way to end.
    pub fn occasions(&self) -> &[(f64, usize)] {
        &self.occasions
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn occasions_need_times() {
        assert!(Triggers::new(0, vec![(0.0, 3), (1.0, 3)]).is_ok());
        for occasions in [vec![], vec![(-1.0, 0)], vec![(1.0, 0), (f64::NAN, 1)]] {
            assert!(Triggers::new(0, occasions).is_err());
        }
    }
}
