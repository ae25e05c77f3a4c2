//! Longstaff and Schwartz (2001), §7: swaptions in a 20-factor string model.

use snell::prelude::*;

use super::Reproduction;
use crate::Result;
use crate::table::{Row, Table};

pub(super) const TABLES: &[Reproduction] = &[
    ("ls-5", "Swaptions and their exercise probabilities, on a stated curve", values),
    ("ls-6", "Their sensitivities to each forward rate", sensitivities),
];

/// Flat and continuously compounded: a par rate of 6.05%.
const RATE: f64 = 0.0596;
/// A bond's volatility for each half-year that it has left beyond its last.
const VOLATILITY: f64 = 0.003;

/// The coupon; the European's value and exercise probability; the Bermudan's; and the Bermudan's
/// probabilities at its first and last dates.
type Column = (f64, [f64; 2], [f64; 2], [f64; 2]);

const PRINTED: [Column; 3] = [
    (0.0575, [0.739, 0.2977], [2.577, 0.6993], [0.0272, 0.0833]),
    (0.0605, [1.529, 0.4917], [3.278, 0.7722], [0.0717, 0.0713]),
    (0.0635, [2.711, 0.6863], [4.204, 0.8262], [0.1730, 0.0545]),
];

/// Falls in value for a basis point, in units of 1e-5, by forward and then for a parallel shift.
const PRINTED_FALLS: [[u16; 21]; 2] = [
    [
        8, 8, 236, 230, 223, 217, 211, 205, 199, 193, 188, 182, 177, 172, 167, 162, 157, 153, 148,
        144, 3380,
    ],
    [
        16, 16, 48, 77, 89, 117, 134, 142, 151, 156, 148, 143, 176, 181, 187, 180, 195, 186, 199,
        218, 2759,
    ],
];

/// The European and the Bermudan right to receive `coupon` until year 10, from year 1.
fn swaptions(coupon: f64, method: &Auto) -> Result<[Valuation; 2]> {
    let volatilities: Vec<f64> = (1..20).map(|left| VOLATILITY * f64::from(left)).collect();
    let model = StringModel::new(RATE, 0.5, &volatilities, 0.02)?;
    let swap = Swap::new(FixedLeg::Receive, 100.0, coupon, 10.0, 2)?;
    let price = |dates: &[f64]| -> Result<Valuation> {
        Ok(method.price(&Problem::new(model.clone(), Swaption::new(swap, dates)?)?)?)
    };
    Ok([price(&[1.0])?, price(&swap.dates_from(1.0)?)?])
}

fn note_inputs(table: &mut Table) {
    table.note(
        "The paper gives neither its curve nor its volatilities, so only the shape is judged.",
    );
    table.note(format!(
        "Ours: a flat {RATE}, and a bond volatility of {VOLATILITY} for each half-year left beyond"
    ));
    table.note("the last. Both were chosen to come near the European at the middle coupon.");
}

fn values(table: &mut Table) -> Result {
    let method = Auto::new().tolerance(if table.full { 0.004 } else { 0.01 });
    let (mut ratios, mut totals, mut firsts, mut lasts) = (vec![], vec![], vec![], vec![]);
    for (coupon, printed_european, printed_bermudan, printed_ends) in PRINTED {
        let [european, bermudan] = swaptions(coupon, &method)?;
        let total = |valuation: &Valuation| {
            valuation.exercise_probabilities.iter().map(|date| date.1).sum()
        };
        let mut add = |name: &str, ours: Estimate, printed| {
            table.add(
                Row::new(format!("coupon {coupon}: {name}"), ours).printed(printed).unjudged(),
            );
        };
        let share = |share: f64, valuation: &Valuation| {
            Estimate::new(share, (share * (1.0 - share) / valuation.paths as f64).sqrt())
        };
        let [(_, first), .., (_, last)] = bermudan.exercise_probabilities[..] else {
            return Err("the Bermudan has no dates".into());
        };
        add("European", european.price, printed_european[0]);
        add("European, exercised", share(total(&european), &european), printed_european[1]);
        add("Bermudan, lower bound", bermudan.lower.ok_or("no lower bound")?, printed_bermudan[0]);
        add("Bermudan, upper bound", bermudan.upper.ok_or("no upper bound")?, printed_bermudan[0]);
        add("Bermudan, exercised", share(total(&bermudan), &bermudan), printed_bermudan[1]);
        add("Bermudan, exercised at 1", share(first, &bermudan), printed_ends[0]);
        add("Bermudan, exercised at 9.5", share(last, &bermudan), printed_ends[1]);
        ratios.push(bermudan.price.value / european.price.value);
        totals.push(total(&bermudan));
        firsts.push(first);
        lasts.push(last);
    }
    let falls = |figures: &[f64]| figures.is_sorted_by(|a, b| a > b);
    table.claim(
        "At the lowest coupon the Bermudan is over three times the European",
        ratios[0] > 3.0,
    );
    table.claim(
        "That ratio falls as the coupon rises, and stays over 1",
        falls(&ratios) && ratios[2] > 1.0,
    );
    table.claim(
        "A higher coupon is exercised more often in all, and at the first date",
        totals.is_sorted() && firsts.is_sorted(),
    );
    table.claim("It is exercised less often at the last date", falls(&lasts));
    note_inputs(table);
    Ok(())
}

fn sensitivities(table: &mut Table) -> Result {
    let method =
        Auto::new().bounds(false).greeks(true).tolerance(if table.full { 0.002 } else { 0.005 });
    let valuations = swaptions(PRINTED[1].0, &method)?;
    let mut peaks = Vec::new();
    for ((name, valuation), printed) in
        ["European", "Bermudan"].iter().zip(valuations).zip(PRINTED_FALLS)
    {
        let greeks = valuation.greeks.ok_or("no greeks")?;
        let per_point = |slope: Estimate| Estimate::new(1e-4 * slope.value, 1e-4 * slope.std_error);
        let forwards: Vec<Estimate> =
            greeks.parameters.iter().take(20).map(|pair| per_point(pair.1)).collect();
        let printed = printed.map(|fall| -f64::from(fall) / 1e5);
        for (index, (&forward, printed)) in forwards.iter().zip(printed).enumerate() {
            let row = Row::new(format!("{name}: forward {}", index + 1), forward);
            // Until exercise can begin, a forward only discounts the price for half a year.
            let discounting = Row::exact(row.clone(), -0.5e-4 * valuation.price.value);
            let row = if index < 2 {
                discounting.reference_error(0.5e-4 * valuation.price.std_error)
            } else {
                row.unjudged()
            };
            table.add(row.printed(printed));
        }
        let sum = forwards.iter().map(|forward| forward.value).sum();
        let error = forwards.iter().map(|forward| forward.std_error).sum();
        let row = Row::new(
            format!("{name}: parallel shift, against their sum"),
            per_point(greeks.rho.ok_or("no rho")?),
        );
        table.add(row.printed(printed[20]).exact(sum).reference_error(error));
        peaks.extend((0..20).min_by(|&a, &b| forwards[a].value.total_cmp(&forwards[b].value)));
    }
    table.claim("The European is most sensitive to the third forward", peaks[0] == 2);
    table.claim("The Bermudan is most sensitive to the twentieth", peaks[1] == 19);
    table.note("Per basis point, on 100, at the coupon 0.0605.");
    note_inputs(table);
    Ok(())
}
