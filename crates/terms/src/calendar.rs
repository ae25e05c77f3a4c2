//! Which events fall at which time.

use snell_contracts::MAX_DATES;
use snell_models::Error as InputError;
use snell_models::time::SAME_DATE;

use crate::sheet::{Action, Dates, Event};
use crate::{Error, limits};

/// The times at which events fall, in order and with maturity last, each with its events' indices.
/// Events that may fall at any time are at all of them.
pub(crate) fn merge(events: &[Event], maturity: f64) -> Result<Vec<(f64, Vec<usize>)>, Error> {
    let mut falls = vec![(maturity, None)];
    for (index, event) in events.iter().enumerate() {
        let times = times(event, maturity).map_err(|error| error.within(index, "dates"))?;
        falls.extend(times.into_iter().map(|time| (time, Some(index))));
        if falls.len() > limits::EVENT_DATES + 1 {
            let most = limits::EVENT_DATES;
            return Err(Error::new(format!("the events have over {most} dates between them")));
        }
    }
    falls.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut merged: Vec<(f64, Vec<usize>)> = Vec::new();
    for (time, event) in falls {
        match merged.last_mut().filter(|last| time - last.0 < SAME_DATE) {
            Some(last) => last.1.extend(event),
            None => merged.push((time, event.into_iter().collect())),
        }
    }
    if merged.len() > MAX_DATES {
        return Err(Error::new(format!("the events fall on over {MAX_DATES} different dates")));
    }
    let always = continuous(events);
    for (_, events) in &mut merged {
        events.extend(&always);
        events.sort_unstable();
        events.dedup();
    }
    Ok(merged)
}

/// The indices of the events that may fall at any time.
pub(crate) fn continuous(events: &[Event]) -> Vec<usize> {
    (0..events.len()).filter(|&index| events[index].dates == Dates::Any).collect()
}

fn times(event: &Event, maturity: f64) -> Result<Vec<f64>, Error> {
    let within = |key, time: f64| match time {
        _ if (time - maturity).abs() < SAME_DATE => Ok(maturity),
        _ if time.abs() < SAME_DATE => Ok(0.0),
        _ => InputError::check(key, time, 0.0..=maturity),
    };
    let even = |count: usize, to: f64| -> Result<Vec<f64>, InputError> {
        InputError::check("count", count, 1..=MAX_DATES)?;
        // Dates that are one date would pay once, where their count says more.
        if count > 1 && to < 2.0 * SAME_DATE * count as f64 {
            return Err(InputError::invalid("to", to, format!("far enough for {count} dates")));
        }
        (1..=count).map(|date| within("to", to * date as f64 / count as f64)).collect()
    };
    match &event.dates {
        Dates::Maturity => Ok(vec![maturity]),
        &Dates::Even(count) => Ok(even(count, maturity)?),
        &Dates::Until { count, to } => Ok(even(count, within("to", to)?)?),
        Dates::Listed(times) => {
            InputError::check("the number of dates", times.len(), 1..=MAX_DATES)?;
            let times = times.iter().map(|&time| within("time", time));
            let mut times = times.collect::<Result<Vec<f64>, _>>()?;
            times.sort_by(f64::total_cmp);
            match times.windows(2).find(|pair| pair[1] - pair[0] < SAME_DATE) {
                Some(pair) => Err(Error::new(format!("the time {} is listed twice", pair[0]))),
                None => Ok(times),
            }
        }
        Dates::Any if matches!(event.action, Action::Exercise(..)) => Ok(vec![0.0]),
        Dates::Any => Err(Error::new(
            "\"any\" is for holder and issuer only: give other events a count, such as 252 a year",
        )),
    }
}
