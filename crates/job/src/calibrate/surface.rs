//! From a file's listings to smiles: which quotes count, and at what forward and discount.

use std::collections::BTreeMap;

use snell::calibrate::{Parity, Smile, implied_volatility};

use super::Arguments;
use super::report::days;
use crate::error::{Error, Result};
use crate::input::date::Date;
use crate::market::{Chain, Listing, Quoted, Side};

/// Parity gives an expiry's rate only if it pins the rate down this well, to a believable value.
const RATE_ERROR: f64 = 0.0025;
const BELIEVABLE_RATES: std::ops::Range<f64> = -0.03..0.6;
/// The least that a smile takes: half a minute.
const SHORTEST_YEARS: f64 = 1e-6;
/// Options this many standard deviations from the money are worth nothing that a fit can resolve.
const FARTHEST_DEVIATIONS: f64 = 6.0;

/// Why a quote was left out.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Omission {
    Adjusted,
    Expired,
    ExpiresToday,
    OtherExpiry,
    Missing,
    ZeroBid,
    Crossed,
    InTheMoney,
    Arbitrage,
}

impl Omission {
    /// The key in JSON, and the words after a count.
    pub(super) fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Adjusted => ("adjusted", "of adjusted contracts"),
            Self::Expired => ("expired", "expired"),
            Self::ExpiresToday => ("expires_today", "expiring on the day of the quotes"),
            Self::OtherExpiry => ("other_expiry", "of other expiries"),
            Self::Missing => ("missing", "without a value"),
            Self::ZeroBid => ("zero_bid", "with a zero bid"),
            Self::Crossed => ("crossed", "crossed"),
            Self::InTheMoney => ("in_the_money", "in the money"),
            Self::Arbitrage => ("arbitrage", "outside the no-arbitrage range"),
        }
    }
}

#[derive(Default)]
pub(super) struct Surface {
    pub(super) spot: Option<f64>,
    /// By maturity; never empty.
    pub(super) smiles: Vec<Smile>,
    /// Each smile's expiry date, where the file gives one.
    pub(super) dates: Vec<Option<Date>>,
    pub(super) omitted: BTreeMap<Omission, usize>,
}

impl Surface {
    pub(super) fn new(
        chain: &Chain,
        arguments: &Arguments,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        warnings.extend_from_slice(&chain.warnings);
        let mut surface = Self { spot: chain.spot, ..Self::default() };
        // A smile of a few hours would outweigh the others, so it is fitted only on request.
        let wants_today = arguments.days.is_some_and(|days| days < 1.0);
        let mut live: Vec<&Listing> = Vec::new();
        for listing in &chain.listings {
            let is_over = listing.maturity < SHORTEST_YEARS;
            if listing.is_adjusted {
                surface.omit(Omission::Adjusted, 1);
            } else if listing.expires_today && (is_over || !wants_today) {
                surface.omit(Omission::ExpiresToday, 1);
            } else if is_over {
                surface.omit(Omission::Expired, 1);
            } else {
                live.push(listing);
            }
        }
        live.sort_by(|a, b| a.maturity.total_cmp(&b.maturity).then(a.strike.total_cmp(&b.strike)));
        let expiries: Vec<Expiry> =
            live.chunk_by(|a, b| a.maturity == b.maturity).map(Expiry).collect();

        // Every expiry lends its rate, also those that are not fitted.
        let rates: Vec<(f64, f64)> = expiries
            .iter()
            .filter_map(|expiry| Some((expiry.maturity(), expiry.rate()?)))
            .collect();
        let chosen = arguments.days.and_then(|days| {
            nearest(
                expiries.iter().map(|expiry| (expiry.maturity(), expiry.maturity())),
                days / 365.0,
            )
        });
        if let Some((asked, found)) = arguments.days.zip(chosen.map(days))
            && !(0.5..=2.0).contains(&(found / asked))
        {
            warnings.push(format!("the expiry nearest to {asked} days is {found} days away"));
        }
        for expiry in &expiries {
            if chosen.is_some_and(|maturity| maturity != expiry.maturity()) {
                surface.omit(Omission::OtherExpiry, expiry.0.len());
                continue;
            }
            let rate = arguments.rate.or_else(|| nearest(rates.iter().copied(), expiry.maturity()));
            surface.add(expiry, rate.unwrap_or(0.0), arguments.dividend_yield)?;
        }
        if surface.smiles.is_empty() {
            return Err(Error::input(format!("no quote can be fitted: {}", surface.omissions())));
        }
        if !surface.smiles.iter().any(reaches_the_money) {
            return Err(Error::input(format!(
                "no strike is anywhere near the forward, {}; strikes must be prices, in the spot's unit",
                surface.smiles[0].forward()
            )));
        }
        if arguments.rate.is_none() {
            warnings.extend(surface.rate_warning(&rates));
        }
        Ok(surface)
    }

    /// The middle expiry, at which a prior is compared with a fit.
    pub(super) fn horizon(&self) -> f64 {
        self.smiles[self.smiles.len() / 2].maturity()
    }

    pub(super) fn quotes(&self) -> usize {
        self.smiles.iter().map(|smile| smile.strikes().len()).sum()
    }

    /// As in "3 with a zero bid, 1 crossed".
    pub(super) fn omissions(&self) -> String {
        let phrases = self.omitted.iter().map(|(why, count)| format!("{count} {}", why.names().1));
        phrases.collect::<Vec<_>>().join(", ")
    }

    fn rate_warning(&self, rates: &[(f64, f64)]) -> Option<String> {
        if rates.is_empty() {
            return Some("the quotes give no interest rate, so 0 is used; give --rate".to_owned());
        }
        let borrows = |smile: &&Smile| rates.iter().all(|known| known.0 != smile.maturity());
        let count = self.smiles.iter().filter(borrows).count();
        (count > 0).then(|| {
            format!(
                "put-call parity gives no sharp rate for {count} of {} expiries, which take that \
                 of the nearest that has one; --rate sets it",
                self.smiles.len()
            )
        })
    }

    fn omit(&mut self, why: Omission, count: usize) {
        if count > 0 {
            *self.omitted.entry(why).or_default() += count;
        }
    }

    fn add(&mut self, expiry: &Expiry, rate: f64, dividend_yield: Option<f64>) -> Result<()> {
        let (maturity, first) = (expiry.maturity(), expiry.0[0]);
        let discount = (-rate * maturity).exp();
        let dividend_yield = dividend_yield.or(first.dividend_yield).unwrap_or(0.0);
        let forward = (first.forward)
            .or_else(|| Some(Parity::with_discount(&expiry.pairs(), discount).ok()?.forward))
            .or(self.spot.map(|spot| spot * ((rate - dividend_yield) * maturity).exp()))
            .ok_or_else(|| {
                Error::input(
                    "the quotes give no spot, forward, or call and put at one strike; give --spot",
                )
            })?;
        let mut quotes = Vec::new();
        for same_strike in expiry.by_strike() {
            for listing in same_strike {
                match volatility(listing, same_strike, forward, discount) {
                    Ok(volatility) => quotes.push((listing.strike, volatility)),
                    Err(why) => self.omit(why, 1),
                }
            }
        }
        if !quotes.is_empty() {
            self.smiles.push(Smile::new(maturity, forward, discount, &quotes)?);
            self.dates.push(first.expiry);
        }
        Ok(())
    }
}

/// The listings of one maturity, by strike.
struct Expiry<'a>(&'a [&'a Listing]);

impl Expiry<'_> {
    fn maturity(&self) -> f64 {
        self.0[0].maturity
    }

    fn by_strike(&self) -> impl Iterator<Item = &[&Listing]> {
        self.0.chunk_by(|a, b| a.strike == b.strike)
    }

    /// The strike, and the call less the put, wherever both are quoted.
    fn pairs(&self) -> Vec<(f64, f64)> {
        let mut pairs = Vec::new();
        for listings in self.by_strike() {
            let prices =
                |side| listings.iter().filter(move |l| l.side == Some(side)).map(|l| mid(l));
            let both = prices(Side::Call).zip(prices(Side::Put));
            pairs.extend(both.filter_map(|(c, p)| Some((listings[0].strike, c.ok()? - p.ok()?))));
        }
        pairs
    }

    fn rate(&self) -> Option<f64> {
        self.0[0].rate.or_else(|| {
            let parity = Parity::fit(&self.pairs()).ok()?;
            let rate = -parity.discount.ln() / self.maturity();
            let is_sharp =
                parity.discount_std_error < RATE_ERROR * parity.discount * self.maturity();
            (is_sharp && BELIEVABLE_RATES.contains(&rate)).then_some(rate)
        })
    }
}

fn reaches_the_money(smile: &Smile) -> bool {
    smile.strikes().iter().zip(smile.volatilities()).any(|(strike, volatility)| {
        let deviation = volatility * smile.maturity().sqrt();
        (strike / smile.forward()).ln().abs() < FARTHEST_DEVIATIONS * deviation
    })
}

/// The value whose maturity is nearest to `target`.
fn nearest(values: impl Iterator<Item = (f64, f64)>, target: f64) -> Option<f64> {
    values.min_by(|a, b| (a.0 - target).abs().total_cmp(&(b.0 - target).abs())).map(|found| found.1)
}

fn mid(listing: &Listing) -> std::result::Result<f64, Omission> {
    match listing.quoted {
        Quoted::BidAsk { bid: 0.0, .. } | Quoted::Price(0.0) => Err(Omission::ZeroBid),
        Quoted::BidAsk { bid, ask } if bid > ask => Err(Omission::Crossed),
        Quoted::BidAsk { bid, ask } => Ok(0.5 * (bid + ask)),
        Quoted::Price(price) => Ok(price),
        Quoted::Volatility(_) | Quoted::Missing => Err(Omission::Missing),
    }
}

fn volatility(
    listing: &Listing,
    same_strike: &[&Listing],
    forward: f64,
    discount: f64,
) -> std::result::Result<f64, Omission> {
    if let Quoted::Volatility(volatility) = listing.quoted {
        return Ok(volatility);
    }
    let price = mid(listing)?;
    // The out-of-the-money twin has the same volatility, a tighter spread and less early exercise.
    let cheaper = if listing.strike < forward { Side::Put } else { Side::Call };
    let side = listing.side.ok_or(Omission::Missing)?;
    let is_twin = |other: &&Listing| other.side == Some(cheaper) && other.quoted != Quoted::Missing;
    if side != cheaper && same_strike.iter().any(is_twin) {
        return Err(Omission::InTheMoney);
    }
    implied_volatility(side, forward, listing.strike, listing.maturity, price / discount)
        .ok()
        .filter(|volatility| (1e-4..=10.0).contains(volatility))
        .ok_or(Omission::Arbitrage)
}
