use std::sync::Arc;

use snell_contracts::{AmortisingSwap, Bond, DatedSwap, FixedLeg, Period, Swap, Swaption};
use snell_exposure::{Exposure, NettingSet};
use snell_models::{HullWhite, HullWhiteFactor};

use crate::{assert_profile, negative, positive};

fn empty() -> NettingSet {
    NettingSet::new(Arc::new(
        HullWhite::new(0.04, HullWhiteFactor::new(0.03, 0.01).unwrap()).unwrap(),
    ))
}

/// Five years from half a year on, with a fifth of a year's notice.
fn periods() -> Vec<Period> {
    let noticed = |period: Period| period.with_notice(period.start() - 0.2).unwrap();
    Period::even(0.5, 5.5, 1).unwrap().into_iter().map(noticed).collect()
}

/// The figures come from quadrature over the factor.
#[test]
fn a_bermudan_swaption_becomes_its_swap() {
    let swap = Swap::new(FixedLeg::Pay, 100.0, 0.042, 10.0, 1).unwrap();
    let option = Swaption::new(swap, &swap.dates_from(1.0).unwrap()).unwrap();
    let trades = empty().with(1.0, Arc::new(option)).unwrap();
    let profile = Exposure::even(5, trades.horizon()).unwrap().profile(&trades).unwrap();
    assert_profile(&profile, positive, &[4.12827, 3.4542, 2.49076, 1.32871, 0.0], 0.04);
    assert_profile(&profile, negative, &[0.01617, 0.13404, 0.24478, 0.22143, 0.0], 0.04);
}

/// On every path, during a notice and between two payments too.
#[test]
fn a_cancellable_swap_nets_with_a_plain_one_and_a_swaption() {
    let starts = Vec::from_iter(periods().iter().map(Period::start));
    let legs = |leg| DatedSwap::new(leg, 100.0, 0.04, &periods()).unwrap();
    let plain = AmortisingSwap::dated(legs(FixedLeg::Receive), &[]).unwrap();
    let cancellable =
        empty().with(1.0, Arc::new(plain.clone().cancellable(&starts).unwrap())).unwrap();
    let option = Swaption::dated(legs(FixedLeg::Pay), &starts).unwrap();
    let netted =
        cancellable.clone().with(-1.0, Arc::new(plain)).unwrap().with(-1.0, Arc::new(option));

    let exposure = Exposure::new(&[0.1, 0.3, 0.4, 0.5, 1.0, 1.4, 1.5, 2.7, 4.4, 5.0]).unwrap();
    let alone = exposure.profile(&cancellable).unwrap();
    let peak = alone.points.iter().map(positive).fold(0.0, f64::max);
    assert!(peak > 1.0);
    for point in exposure.profile(&netted.unwrap()).unwrap().points {
        assert!(positive(&point) + negative(&point) < 0.01 * peak, "{point:?} beside {peak}");
    }
}

/// At these coupons the option is sure to be taken on the first coupon date.
#[test]
fn a_redeemed_bond_lasts_until_its_notice_ends() {
    let bond = |coupon| Bond::new(100.0, coupon, &periods()).unwrap();
    for (bond, due) in
        [(bond(-0.1).puttable(0.0, 99.0), 89.0), (bond(0.2).callable(0.0, 102.0), 122.0)]
    {
        let trades = empty().with(1.0, Arc::new(bond.unwrap())).unwrap();
        let profile = Exposure::new(&[1.0, 1.3, 1.45, 1.5]).unwrap().profile(&trades).unwrap();
        let value = due * (-0.04_f64 * 1.5).exp();
        assert_profile(&profile, positive, &[value, value, value, 0.0], 1e-3 * value);
    }
}
