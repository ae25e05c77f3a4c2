//! What only the whole chain shows: the strikes' unit, the options' side, and what is doubtful.

use std::collections::{HashMap, HashSet};

use super::{Chain, Listing, Quoted, Side};
use crate::input::Column;
use crate::input::moment::{self, HOUR};
use crate::input::vocabulary::DAYS;

/// Beyond these, a number is taken as written, with a warning.
const USUAL_YEARS: f64 = 5.0;
const USUAL_RATE: f64 = 0.2;
/// Every chain has a strike within this factor of the spot.
const NEAR: f64 = 10.0;
/// New York's trading hours, in seconds since midnight.
pub(super) const OPEN: i64 = 9 * HOUR + HOUR / 2;
pub(super) const CLOSE: i64 = 16 * HOUR;

/// OptionMetrics and the OCC store strikes times 1,000.
pub(super) fn scale_strikes(chain: &mut Chain) {
    let level = chain.spot.or(chain.listings.iter().find_map(|listing| listing.forward));
    let is_near = |parts: f64, level: f64| {
        chain.listings.iter().any(|one| (1.0 / NEAR..NEAR).contains(&(one.strike / parts / level)))
    };
    let is_scaled = match level {
        Some(level) if is_near(1.0, level) => return,
        Some(level) => {
            is_near(1000.0, level) && chain.listings.iter().all(|one| one.strike > NEAR * level)
        }
        None => {
            parity_slope(&chain.listings).is_some_and(|slope| (-0.002..-0.0005).contains(&slope))
        }
    };
    if is_scaled {
        chain.listings.iter_mut().for_each(|listing| listing.strike /= 1000.0);
        chain.warnings.push("the strikes are stored times 1,000, and were divided by that".into());
    } else if let Some(level) = level {
        chain.warnings.push(format!(
            "no strike is within a factor of {NEAR} of {level}; strikes must be in the spot's unit"
        ));
    }
}

/// How a call less a put changes with the strike, at the first expiry that shows it. That is minus
/// the discount factor.
fn parity_slope(listings: &[Listing]) -> Option<f64> {
    let place = |listing: &Listing| (listing.maturity.to_bits(), listing.strike.to_bits());
    let of = |side| listings.iter().filter(move |listing| listing.side == Some(side));
    let puts: HashMap<_, _> = of(Side::Put).map(|put| (place(put), put.quoted)).collect();
    let pair = |call: &Listing| {
        Some((call.maturity, call.strike, call.quoted.mid()? - puts.get(&place(call))?.mid()?))
    };
    let mut pairs: Vec<_> = of(Side::Call).filter_map(pair).collect();
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
    pairs.chunk_by(|a, b| a.0 == b.0).find_map(|expiry| {
        let (low, high) = (expiry.first()?, expiry.last()?);
        (low.1 < high.1).then(|| (high.2 - low.2) / (high.1 - low.1))
    })
}

/// Calls fall in price as the strike rises and puts rise, so prices that only fall are calls.
pub(super) fn name_side(chain: &mut Chain) -> Option<()> {
    let point = |listing: &Listing| Some([listing.maturity, listing.strike, listing.quoted.mid()?]);
    let mut points: Vec<[f64; 3]> = chain.listings.iter().filter_map(point).collect();
    points.sort_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
    let steps = || points.windows(2).filter(|pair| pair[0][0] == pair[1][0]);
    let falls = steps().any(|pair| pair[1][2] < pair[0][2]);
    let rises = steps().any(|pair| pair[1][2] > pair[0][2]);
    if falls == rises || steps().any(|pair| pair[0][1] == pair[1][1]) {
        return None;
    }
    let (side, name, trend) =
        if falls { (Side::Call, "calls", "fall") } else { (Side::Put, "puts", "rise") };
    chain.listings.iter_mut().for_each(|listing| listing.side = Some(side));
    chain.warnings.push(format!(
        "no column is named type; the prices {trend} with the strike, so they are read as {name}"
    ));
    Some(())
}

/// Where options of one date settle at the open and at the close, as SPX and SPXW do, the first
/// expire a trading day's length earlier.
pub(super) fn part_settlements(chain: &mut Chain) {
    let at_the_close = chain.listings.iter().filter(|one| !one.settles_at_the_open);
    let shared: HashSet<u64> = at_the_close.map(|listing| listing.maturity.to_bits()).collect();
    for listing in chain.listings.iter_mut().filter(|one| one.settles_at_the_open) {
        if shared.contains(&listing.maturity.to_bits()) && !listing.expires_today {
            listing.maturity -= moment::years(CLOSE - OPEN);
        }
    }
}

/// Warns of what is possible as read, but likelier to mean something else.
pub(super) fn doubts(chain: &Chain, term: Option<&Column>) -> Vec<String> {
    let mut warnings = Vec::new();
    let is_whole_years =
        |listing: &Listing| listing.expiry.is_none() && listing.maturity.fract() == 0.0;
    let longest = chain.listings.iter().map(|listing| listing.maturity).fold(0.0, f64::max);
    let lacks_unit =
        |term: &&Column| !term.is(DAYS) && !term.is(&["years"]) && term.unit().is_empty();
    if let Some(term) = term.filter(lacks_unit)
        && longest > USUAL_YEARS
        && chain.listings.iter().all(is_whole_years)
    {
        warnings.push(format!(
            "{0} is read in years, up to {longest}; if it holds days, give --column days={0}",
            term.name()
        ));
    }
    let rates = chain.listings.iter().flat_map(|listing| [listing.rate, listing.dividend_yield]);
    if let Some(rate) = rates.flatten().find(|rate| rate.abs() > USUAL_RATE) {
        warnings.push(format!(
            "a rate or yield of {rate} is read as {:.0}% a year; write {rate} percent as {rate}%",
            100.0 * rate
        ));
    }
    let mut seen = HashMap::new();
    let mut live = chain.listings.iter().filter(|one| !one.is_adjusted && one.maturity > 0.0);
    let clash = live.find_map(|one| {
        let option = (one.side? == Side::Call, one.maturity.to_bits(), one.strike.to_bits());
        let (line, quoted) = *seen.entry(option).or_insert((one.line, one.quoted));
        (quoted != one.quoted && ![quoted, one.quoted].contains(&Quoted::Missing))
            .then_some((line, one.line))
    });
    warnings.extend(clash.map(|(first, second)| {
        format!(
            "lines {first} and {second} quote one option differently; a file should hold one \
             underlying at one moment"
        )
    }));
    warnings
}
