//! What the compiler reads from a sheet.

use snell_contracts::{Contract, Snapshot};
use snell_models::{BlackScholes, Block, Market, Vanilla};
use snell_terms::{CompiledSheet, Dates, Event, TermSheet};

fn exercised_for(amount: &str) -> CompiledSheet {
    let event = Event::holder(amount).on(Dates::Even(4));
    TermSheet::new(40.0, 1.0).event(event).compile(&[36.0]).unwrap()
}

/// What exercise pays at maturity, at a spot of 3 and a rate of 5%.
fn value(amount: &str) -> f64 {
    let model = BlackScholes::new(Market::new(3.0, 0.05).unwrap(), 0.2).unwrap();
    let (mut spots, nothing, mut payoff) = (Block::new(1, 1), Block::default(), [0.0]);
    spots.row_mut(0).fill(3.0);
    let sheet = exercised_for(&format!("1000 + ({amount})"));
    sheet.payoff(&Snapshot::new(1.0, &model, &spots, &nothing), &mut payoff);
    payoff[0] - 1000.0
}

#[test]
fn operators_bind_as_in_mathematics() {
    let cases = [
        ("-spot ^ 2", -9.0),
        ("2 ^ spot ^ 2", 512.0),
        ("2 ^ -1 * 4", 2.0),
        ("12 / spot / 2", 2.0),
        ("12 - spot - 2", 7.0),
        ("1 + spot * 2 > 6", 1.0),
        ("not spot < 2 and 0", 0.0),
        ("1 or spot and 0", 1.0),
        ("mean(spots, 5, 1e1) + sum(initial, .5)", 42.5),
    ];
    for (text, expected) in cases {
        assert_eq!(value(text), expected, "{text}");
    }
}

#[test]
fn rates_come_from_the_model() {
    assert!((value("discount_bond(2)") - (-0.1_f64).exp()).abs() < 1e-12);
    assert!((value("swap_rate(5, 2)") - 2.0 * 0.025_f64.exp_m1()).abs() < 1e-12);
}

#[test]
fn calls_and_puts_are_recognised_however_they_are_written() {
    let put = [(1.0, Vanilla::put(40.0).unwrap())];
    for text in ["max(40 - spot, 0)", "40 - spot", "40 - min(spots[0], 40)", "-(spot - 40)"] {
        assert_eq!(exercised_for(text).vanillas(), put, "{text}");
    }
    assert_eq!(exercised_for("max(5 - abs(spot - 40), 0)").vanillas().len(), 3);
    for text in ["spot ^ 2", "40 - spot * time", "spot < 40", "max(spot, 40)"] {
        assert_eq!(exercised_for(text).vanillas(), [], "{text}");
    }
}

#[test]
fn a_flag_is_discrete_and_a_running_maximum_is_not() {
    let sheet = TermSheet::new(1.0, 1.0).state("high", 1.0).state("hit", 0.0);
    let event = Event::set([("high", "max(high, spot)"), ("hit", "hit or spot < 0.7")]);
    let sheet = sheet.event(event.on(Dates::Even(4))).event(Event::pay("high * hit"));
    let compiled = sheet.compile(&[1.0]).unwrap();
    assert_eq!(compiled.discrete_rows(), [1]);
    assert!(compiled.is_discontinuous());
    assert!(!exercised_for("if(time > 0.5, 40, 38) - spot").is_discontinuous());
}
