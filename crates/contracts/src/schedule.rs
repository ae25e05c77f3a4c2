use snell_models::time::SAME_DATE;
use snell_models::{Error, MAX_YEARS};

/// The most exercise dates a schedule may have.
pub const MAX_DATES: usize = 20_000;

/// When a contract may be exercised. Maturity is always allowed. Times are in years from today.
#[derive(Clone, Debug, PartialEq)]
pub struct Schedule {
    /// Increasing, and ending at maturity. If continuous, the ends of the period.
    dates: Vec<f64>,
    continuous: bool,
}

impl Schedule {
    /// At maturity only.
    ///
    /// # Errors
    /// If the maturity is outside 0 to [`MAX_YEARS`]; so for every constructor.
    pub fn european(maturity: f64) -> Result<Self, Error> {
        Self::listed(maturity, &[])
    }

    /// At any time from today to maturity.
    ///
    /// # Errors
    /// As [`Schedule::european`].
    pub fn american(maturity: f64) -> Result<Self, Error> {
        Ok(Self { continuous: true, ..Self::listed(maturity, &[0.0])? })
    }

    /// On `dates` evenly spaced dates that end at maturity, and not today.
    ///
    /// # Errors
    /// If there are no dates, or more than [`MAX_DATES`].
    pub fn even(maturity: f64, dates: usize) -> Result<Self, Error> {
        Error::check("dates", dates, 1..=MAX_DATES)?;
        let times: Vec<f64> = (1..dates).map(|k| maturity * k as f64 / dates as f64).collect();
        Self::listed(maturity, &times)
    }

    /// At the listed times, in any order, and at maturity. A time of 0 allows exercise today.
    ///
    /// # Errors
    /// If a time is negative or after maturity, or there are more than [`MAX_DATES`].
    pub fn listed(maturity: f64, times: &[f64]) -> Result<Self, Error> {
        Error::check("maturity", maturity, 0.0..=MAX_YEARS)?;
        if times.len() > MAX_DATES {
            let given = format!("a list of {}", times.len());
            return Err(Error::invalid("dates", given, format!("at most {MAX_DATES} times")));
        }
        let mut dates = Vec::with_capacity(times.len() + 1);
        for &time in times {
            if (time - maturity).abs() >= SAME_DATE || time.is_nan() {
                dates.push(Error::check("dates", time, 0.0..=maturity)?);
            }
        }
        dates.sort_by(f64::total_cmp);
        dates.dedup_by(|later, earlier| *later - *earlier < SAME_DATE);
        dates.push(maturity);
        Ok(Self { dates, continuous: false })
    }

    /// Also allows exercise today. Apply it before any lock-out.
    #[must_use]
    pub fn with_exercise_now(mut self) -> Self {
        if self.is_continuous() {
            self.dates[0] = 0.0;
        } else if self.dates[0] > 0.0 {
            self.dates.insert(0, 0.0);
        }
        self
    }

    /// Forbids exercise before `time`. That time itself stays allowed.
    ///
    /// # Errors
    /// If it is negative or after maturity.
    pub fn with_first_exercise(mut self, time: f64) -> Result<Self, Error> {
        Error::check("first_exercise", time, 0.0..=self.maturity())?;
        if self.continuous && self.dates[0] < time {
            let ends = Self::listed(self.maturity(), &[time])?;
            return Ok(Self { continuous: true, ..ends });
        }
        self.dates.retain(|&date| date > time - SAME_DATE);
        Ok(self)
    }

    /// The last date.
    pub fn maturity(&self) -> f64 {
        self.dates[self.dates.len() - 1]
    }

    /// The exercise dates, earliest first. For continuous exercise, its first and last moments.
    pub fn dates(&self) -> &[f64] {
        &self.dates
    }

    /// Whether exercise is allowed at every moment between the first date and the last.
    pub fn is_continuous(&self) -> bool {
        self.continuous && self.dates.len() > 1
    }
}
