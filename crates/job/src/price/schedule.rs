//! The calendar dates that a swap or a bond was given, for people and for scripts.

use serde_json::{Value, json};

use super::Priced;
use crate::job::ScheduleRow;

pub(super) fn json(rows: &[ScheduleRow]) -> Value {
    let period = |ScheduleRow { dates, exercise }: &ScheduleRow| {
        json!({
            "start": dates.start.to_string(),
            "payment": dates.payment.to_string(),
            "accrual": dates.accrual,
            "exercise": dates.notice.to_string(),
            "exercisable": exercise.is_some(),
        })
    };
    rows.iter().map(period).collect()
}

/// A line for each period, with the chance of exercise where the method knows it.
pub(super) fn text(priced: &Priced) -> String {
    let shares = &priced.valuation.exercise_probabilities;
    let line = |ScheduleRow { dates, exercise }: &ScheduleRow| {
        let option = exercise.map_or_else(String::new, |time| {
            let date = shares.iter().find(|date| (date.0 - time).abs() < 1e-6);
            let share = date.map(|date| format!("  {:10.1}%", 100.0 * date.1));
            format!("  {}{}", dates.notice, share.unwrap_or_default())
        });
        format!("{}  {}  {:.6}{option}\n", dates.start, dates.payment, dates.accrual)
    };
    let rows = &priced.job.schedule;
    let has_option = rows.iter().any(|row| row.exercise.is_some());
    let option = if has_option { "  exercise    probability" } else { "" };
    format!("start       payment      accrual{option}\n")
        + &rows.iter().map(line).collect::<String>()
}
