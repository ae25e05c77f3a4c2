use jiff::civil::Date;

/// How days become years, as in section 4.16 of the 2006 ISDA Definitions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DayCount {
    /// 30/360, the bond basis. A start on the 31st counts as the 30th, and so does an end on the
    /// 31st if the start is on either.
    Thirty360,
    /// Days over 360.
    Actual360,
    /// Days over 365.
    Actual365Fixed,
    /// ISDA's: the days in leap years over 366, and the others over 365.
    ActualActual,
}

impl DayCount {
    /// The years from `start` to `end`; negative if `end` is earlier.
    pub fn year_fraction(self, start: Date, end: Date) -> f64 {
        if end < start {
            return -self.year_fraction(end, start);
        }
        let days = (end.duration_since(start).as_hours() / 24) as f64;
        let years = f64::from(end.year()) - f64::from(start.year());
        match self {
            Self::Thirty360 => {
                let first = start.day().min(30);
                let last = if first == 30 { end.day().min(30) } else { end.day() };
                let months = 12.0 * years + f64::from(end.month() - start.month());
                (30.0 * months + f64::from(last - first)) / 360.0
            }
            Self::Actual360 => days / 360.0,
            Self::Actual365Fixed => days / 365.0,
            Self::ActualActual => {
                let passed =
                    |date: Date| f64::from(date.day_of_year() - 1) / f64::from(date.days_in_year());
                years + (passed(end) - passed(start))
            }
        }
    }
}
