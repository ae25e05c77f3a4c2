//! The files in `tests/pinned` must keep loading, and mean for good what the library calls here
//! say. Add to them; never change one.

use std::fs;
use std::path::Path;
use std::sync::Arc;

use snell::calibrate::LocalVolatilityFit;
use snell::importance::{Knots, Mixture, Objective};
use snell::prelude::*;
use snell::terms::{Dates, Event, TermSheet};

use crate::program::{self, Folder};

type Result<T> = std::result::Result<T, snell::american::Error>;

fn meaning(name: &str) -> Result<Valuation> {
    let market = Market::new(36.0, 0.06)?;
    let lognormal = BlackScholes::new(market.clone(), 0.2)?;
    let put = AssetOption::new(Payoff::put(40.0)?, Schedule::even(1.0, 3)?);
    let plain = Problem::new(lognormal.clone(), put.clone())?;
    let late_average = AssetOption::new(Payoff::call(40.0)?, Schedule::european(1.0)?)
        .with_average(Average::discrete(4, 0.5)?)?;
    let late_average = Problem::new(lognormal.clone(), late_average)?;
    let vasicek = Vasicek::new(&[VasicekFactor::new(0.04, 0.2, 0.05, 0.01)?])?;
    let receiver = Swap::new(FixedLeg::Receive, 100.0, 0.045, 2.0, 2)?;
    let lsm = (Lsm::new().paths(64).seed(0).sampling(Sampling::Antithetic))
        .features(Features::polynomials(Family::WeightedLaguerre, 3));

    let problem = match name {
        "american" => {
            let put = AssetOption::new(Payoff::put(40.0)?, Schedule::american(1.0)?);
            return Lattice::new().tolerance(0.01).price(&Problem::new(lognormal, put)?);
        }
        "lsis-mixture" => {
            let lsis = Lsis::new().paths(500).family(Mixture::new(3)?);
            return lsis.objective(Objective::SecondMoment).price(&late_average);
        }
        "lsis-knots" => {
            let lsis = Lsis::new().paths(500).family(Knots::new(2, 1)?);
            return lsis.stratified(true).price(&late_average);
        }
        "calendar" => {
            let market = Market::new(100.0, Curve::new(&[(0.2, 0.04), (1.0, 0.05)])?)?;
            let market = market.with_dividend_yield(0.01)?.with_dividends(&[(0.4, 2.0)])?;
            let model = BlackScholes::new(market, Curve::new(&[(0.2, 0.3), (1.0, 0.25)])?)?;
            let schedule = Schedule::listed(1.0, &[0.4, 0.8])?;
            Problem::new(model, AssetOption::new(Payoff::call(95.0)?, schedule))
        }
        "basket" => {
            let market =
                Market::basket(&[100.0, 90.0], 0.05)?.with_dividend_yields(&[0.1, 0.02])?;
            let volatilities = vec![Curve::from(0.2), Curve::from(0.3)];
            let model = BlackScholes::basket(market, volatilities, Correlation::uniform(2, 0.4)?)?;
            let schedule = Schedule::even(1.0, 3)?.with_exercise_now();
            let straddle = AssetOption::new(Payoff::straddle(95.0)?, schedule);
            Problem::new(model, straddle.on(Underlying::Max))
        }
        "asian" => {
            let option = AssetOption::new(Payoff::butterfly(36.0, 5.0)?, Schedule::even(1.0, 3)?);
            Problem::new(lognormal, option.with_average(Average::seasoned(0.25, 30.0)?)?)
        }
        "swing" => Problem::new(lognormal, put.with_rights(Rights::new(2, 0.5)?)),
        "sheet" => {
            let hit = Event::set([("hit", "1")]).when("spot / 36 < 0.9");
            let sheet = (TermSheet::new(40.0, 1.0).state("hit", 0.0).event(hit.on(Dates::Even(4))))
                .event(Event::end("41").when("spot > 42").on(Dates::Listed(vec![0.5])))
                .event(Event::issuer("40").on(Dates::Listed(vec![0.25, 0.5])))
                .event(Event::pay("if(hit, spot, 43)"));
            Problem::new(lognormal, sheet.compile(&[36.0]).unwrap())
        }
        "merton" => Problem::new(ExponentialLevy::merton(market, 0.15, 0.5, -0.1, 0.2)?, put),
        "jump-to-ruin" => Problem::new(JumpToRuin::new(market, 0.2, 0.05)?, put),
        "variance-gamma" => {
            Problem::new(ExponentialLevy::variance_gamma(market, -0.15, 0.2, 0.5)?, put)
        }
        "nig" => Problem::new(ExponentialLevy::nig(market, 6.0, -3.0, 0.2)?, put),
        "heston" => {
            let heston = Heston::new(market, HestonParameters::new(0.04, 1.5, 0.02, 0.3, -0.5)?)?;
            let heston = heston.with_short_rate(ShortRate::new(0.4, 0.05, 0.1)?)?;
            let heston = heston.with_scheme(HestonScheme::FullTruncation);
            Problem::new(heston.with_longest_step(0.1)?, put)
        }
        "smiles" => {
            let heston = Heston::new(market, HestonParameters::new(0.04, 1.5, 0.02, 0.3, -0.5)?)?;
            let rows = [vec![0.3, 0.2], vec![0.28, 0.22]];
            let quotes = [(1.0, 35.0, 0.24), (1.0, 45.0, 0.21)];
            let fit = LocalVolatilityFit::new(&Market::new(40.0, 0.06)?, &quotes).unwrap();
            let assets: Vec<Arc<dyn Model>> = vec![
                Arc::new(Bates::new(heston, LognormalJumps::new(0.5, -0.1, 0.2)?)),
                Arc::new(LocalVolatility::new(
                    Market::new(38.0, 0.06)?,
                    &[0.0, 1.0],
                    &[30.0, 45.0],
                    &rows,
                )?),
                Arc::new(fit.model().clone()),
                Arc::new(BlackScholes::new(
                    Market::new(42.0, 0.06)?.with_dividend_yield(0.02)?,
                    0.25,
                )?),
            ];
            Problem::new(
                Basket::new(assets, Correlation::uniform(4, 0.3)?)?,
                put.on(Underlying::Min),
            )
        }
        "supplied" => {
            let paths = [[36.0, 30.0], [36.0, 45.0], [36.0, 38.0]];
            let put = AssetOption::new(Payoff::put(40.0)?, Schedule::european(1.0)?);
            Problem::new(SuppliedPaths::new(&[0.0, 1.0], &paths, 0.06)?, put)
        }
        "swap" => {
            let swap = AmortisingSwap::new(receiver, &[(0.04, 1.0), (0.06, 0.1)])?;
            Problem::new(vasicek, swap.with_index_tenor(2.0)?.cancellable(&[0.5, 1.5])?)
        }
        "swaption" => {
            let payer = Swap::new(FixedLeg::Pay, 100.0, 0.05, 2.0, 2)?;
            let model = StringModel::new(0.05, 0.5, &[0.005, 0.01, 0.015], 0.1)?;
            Problem::new(model, Swaption::new(payer, &[0.5, 1.0, 1.5])?)
        }
        "swaption-european" => Problem::new(vasicek, Swaption::new(receiver, &[1.0])?),
        "portfolio" => {
            let call = AssetOption::new(Payoff::call(40.0)?, Schedule::european(1.0)?);
            let sold = lsm.price(&Problem::new(lognormal, call)?)?;
            return Ok(Valuation::net(&[(1.0, lsm.price(&plain)?), (-2.0, sold)]));
        }
        "hull-white" => {
            let factor = HullWhiteFactor::stepped(0.03, &[(0.5, 0.012), (1.0, 0.008)])?;
            // The days from today to each notice, start and payment, and the balance.
            let days = [[-111., -107., 75., 1.], [71., 75., 257., 0.75], [253., 257., 440., 0.5]];
            let period = |[notice, start, end, balance]: [f64; 4]| {
                let period = Period::new(start / 365.0, end / 365.0, (end - start) / 360.0)?;
                period.with_notice(notice / 365.0)?.with_balance(balance)
            };
            let periods = days.map(|days| period(days).unwrap());
            let swap = DatedSwap::new(FixedLeg::Pay, 100.0, 0.03, &periods)?;
            let swap = swap.with_forecast(&0.032.into(), &0.03.into())?.with_fixing(0.035)?;
            let swap =
                AmortisingSwap::dated(swap, &[])?.cancellable(&periods.map(|p| p.start()))?;
            Problem::new(HullWhite::new(0.03, factor)?, swap)
        }
        "bond-call" | "bond-put" => {
            let factors = [HullWhiteFactor::new(0.5, 0.012)?, HullWhiteFactor::new(-0.01, 0.011)?];
            let model = HullWhite::correlated(0.03, &factors, &Correlation::uniform(2, -0.7)?)?;
            let bond = Bond::new(100.0, 0.035, &Period::even(-0.75, 2.25, 1)?)?;
            let option = if name == "bond-call" { Bond::callable } else { Bond::puttable };
            Problem::new(model, option(bond, 1.25, 100.5)?)
        }
        _ => return by_method(name, lsm, &plain),
    };
    lsm.price(&problem?)
}

fn by_method(name: &str, lsm: Lsm, put: &Problem) -> Result<Valuation> {
    let lsm = match name {
        "defaults" => return Auto::new().tolerance(1e-4 * 40.0).bounds(true).seed(0).price(put),
        "auto" | "cross-gammas" => {
            let auto = Auto::new().seed(7).tolerance(0.5).relative_tolerance(0.05);
            return auto.bounds(false).work_limit(1000).price(put);
        }
        "mesh" => {
            return Mesh::new()
                .paths(16)
                .meshes(4)
                .pricing_paths(64)
                .control(Control::None)
                .price(put);
        }
        "fourier" => return Fourier::new().tolerance(0.001).price(put),
        "lsm" => (lsm.paths(1024).sampling(Sampling::Independent).moment_matching(true))
            .features(Features::polynomials(Family::Hermite, 2))
            .all_paths(true)
            .control(Control::Scalar)
            .european_floor(true)
            .dispersion(0.25)
            .pricing_paths(128)
            .dual(Dual::new(16, 8)?),
        "lsm-hedged" => {
            lsm.paths(256).sampling(Sampling::Sobol).hedged(true).features(Features::adaptive())
        }
        "lsm-corrected" => {
            lsm.symmetric(true).drift(Shift::SaddlePoint).correction(Correction::LeaveOneOut)
        }
        "lsm-moreni" => lsm.drift(Shift::Fixed(-0.5)).shifted_regressions(false),
        "lsm-optimal" => lsm.policy(Lattice::new().boundary(put)?.policy(put)?),
        "regression" => {
            lsm.fitted_values(true).features(Features::polynomials(Family::Monomial, 3))
        }
        _ => panic!("say here what {name} means"),
    };
    lsm.price(put)
}

#[test]
fn pinned_jobs_keep_their_meaning_on_any_number_of_threads() {
    let folder = Folder::new("pinned", &[]);
    let files = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/pinned")).unwrap();
    for (file, threads) in files.zip([1, 2, 5].iter().cycle()) {
        let path = file.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        let command = format!("price - --json --threads {threads}");
        let result = program::json(&folder.pipe(&command, fs::read(&path).unwrap()));
        let meant = meaning(name).unwrap();
        assert_eq!(result["price"], meant.price.value, "{name}");
        assert_eq!(result["interval"], serde_json::json!(meant.interval), "{name}");
    }
}
