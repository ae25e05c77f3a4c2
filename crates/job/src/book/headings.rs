//! Which job key a book's heading stands for.

use crate::input::Column;
use crate::input::vocabulary::{
    CURRENCY, DAYS, DIRECTION, EXPIRY, MULTIPLIER, Names, QUANTITY, RATE, SIDE, SPOT, STRIKE,
    STYLE, VOLATILITY, YEARS, YIELD,
};
use crate::job::{self, Value};

const SYNONYMS: [(Names, &str); 10] = [
    (SIDE, "contract.kind"),
    (STYLE, "contract.exercise"),
    (STRIKE, "contract.strike"),
    (EXPIRY, "contract.maturity"),
    (YEARS, "contract.maturity"),
    (DAYS, "contract.maturity"),
    (VOLATILITY, "model.volatility"),
    (SPOT, "market.spot"),
    (RATE, "market.rate"),
    (YIELD, "market.dividend_yield"),
];

/// The synonyms that count as much as the key's own name.
const FIRM: Names = &[
    "kind",
    "type",
    "option_type",
    "put_call",
    "call_put",
    "vol",
    "expiry",
    "expiration",
    "expiry_date",
    "maturity_date",
    "style",
    "exercise_style",
];

/// Headings that are plainly not job keys, and are copied without remark.
const LABELS: Names = &[
    "id", "trade", "trade id", "name", "symbol", "ticker", "book", "desk", "trader", "note",
    "notes", "comment",
];

/// The keys and sections of the first release. A book of that time may have any other word as a
/// label, such as `coupon` or `state`, so a later key never makes a book fail. Never add to this.
const FIRST_KEYS: &str = "\
    all_paths alpha amortisation antithetic average basis beta bond_volatilities boundary \
    bounds cancellable components contract control correction correlation correlation_decay \
    dates degree delta dispersion dividend_yield dividends drift dual european_floor exercise \
    exercise_now factors family first_exercise fixed_leg fixed_rate greeks hedged index_tenor \
    intensity jump_intensity jump_mean jump_sd kappa kind knots longest_step market maturity \
    meshes method model moment_matching notional nu objective observations paths \
    payments_per_year period policy pricing_paths rate relative_tolerance rho scheme seed \
    shifted_regressions short_rate sigma sobol spot stratified strike symmetric theta times \
    tolerance underlying v0 valuation_date volatility wing work_limit";

/// The kinds of model and of contract in the first release. Never add to this.
const FIRST_KINDS: &str = "\
    black-scholes merton jump-to-ruin variance-gamma nig heston vasicek string supplied \
    put call straddle butterfly swap swaption";

/// Whether a row's `job` is of kinds that a book of the first release could hold. A bare heading
/// such as `day_count` was a label then, and must not now change that row's price.
pub(super) fn has_first_kinds(job: &Value) -> bool {
    let is_first = |kind: &Value| FIRST_KINDS.split(' ').any(|name| kind.is(name));
    ["model.kind", "contract.kind"].iter().all(|path| job.at(path).is_none_or(is_first))
}

/// How surely a heading means its key. A surer column takes the key from a less sure one.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Claim {
    /// Only in the rows whose kind takes that key, and that the first release could not price.
    Later,
    Synonym,
    Firm,
    Chosen,
}

pub(super) fn is_label(column: &Column) -> bool {
    [LABELS, QUANTITY, MULTIPLIER, DIRECTION, CURRENCY].iter().any(|names| column.is(names))
}

/// Every heading that stands for a key.
pub(super) fn names() -> Vec<String> {
    let keys = job::keys().flat_map(|(section, key)| {
        [key.to_owned(), section.to_owned(), format!("{section}.{key}")]
    });
    // A single letter could mean anything in a book.
    let synonyms = SYNONYMS.iter().flat_map(|synonym| synonym.0).filter(|name| name.len() > 1);
    keys.chain(synonyms.map(|name| name.to_string())).collect()
}

/// The key that a heading names; none for a label. A near miss is an error.
pub(super) fn key(column: &Column, names: &[String]) -> Result<Option<(String, Claim)>, String> {
    let known = names.iter().find(|name| column.is(&[name]));
    let is_first = |name: &str| FIRST_KEYS.split(' ').any(|key| key == name);
    let claim = |claim| if column.is_chosen() { Claim::Chosen } else { claim };
    if let Some(name) = known.filter(|name| !is_first(name))
        && let Some(synonym) = SYNONYMS.iter().find(|synonym| synonym.0.contains(&name.as_str()))
    {
        let firmness = if column.is(FIRM) { Claim::Firm } else { Claim::Synonym };
        return Ok(Some((synonym.1.to_owned(), claim(firmness))));
    } else if column.is(&["kind"]) {
        return Ok(Some(("contract.kind".to_owned(), claim(Claim::Firm))));
    }
    let words = column.name().split(['(', '[', '%']).next().unwrap_or_default();
    let mut typed = words.trim().to_lowercase().replace([' ', '-'], "_");
    // A term sheet's own names keep their case.
    if let Some((table, own)) = typed.rsplit_once('.').zip(words.trim().rsplit_once('.'))
        && ["constants", "state"].contains(&table.0.trim_start_matches("contract."))
    {
        typed = format!("{}.{}", table.0, own.1);
    }
    let name = known.unwrap_or(&typed);
    let head = name.split('.').next().unwrap_or_default();
    // "dividend_yield_2y" is no more a label than "stirke" is.
    let first: Vec<&str> = FIRST_KEYS.split(' ').collect();
    let is_slip = |key: &&str| key.contains(head) || strsim::damerau_levenshtein(head, key) <= 2;
    let near = job::nearest(head, &first)
        .filter(is_slip)
        .or_else(|| first.iter().copied().filter(|key| head.starts_with(&format!("{key}_"))).max());
    match (job::path_of(name), near) {
        (Ok(path), _) if is_first(head) || name.contains('.') => {
            Ok(Some((path, claim(Claim::Firm))))
        }
        (Ok(path), _) => Ok(Some((path, claim(Claim::Later)))),
        (Err(_), None) => Ok(None),
        (Err(error), Some(near)) if near == head => Err(error.to_string()),
        (Err(_), Some(near)) => Err(format!(
            "it is not a job key; did you mean {near}? Then give --column \"{near}={}\". To copy it to \
             the output, name it with --keep",
            column.name()
        )),
    }
}
