//! Random sheets, compiled and run by block, against an interpreter that walks a tree for each path.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{RngAlgorithm, TestRng, TestRunner};
use snell_contracts::{Contract, Party, Snapshot};
use snell_models::{BlackScholes, Block, Market};
use snell_simd::lane;
use snell_terms::{Dates, Event, TermSheet};

const INITIAL: [f64; 2] = [2.0, 0.5];
const STATE: [(&str, f64); 2] = [("a", 0.0), ("b", 1.5)];
const DATES: usize = 4;
const LEAVES: [&str; 14] = [
    "0",
    "1",
    "2",
    "0.5",
    "three",
    "time",
    "a",
    "b",
    "spots[0]",
    "performances[1]",
    "initial[0]",
    "min(spots)",
    "max(performances)",
    "mean(spots)",
];
const UNARY: [&str; 6] = ["-", "not ", "abs", "exp", "ln", "sqrt"];
const BINARY: [&str; 15] =
    ["+", "-", "*", "/", "^", "<", "<=", ">", ">=", "==", "!=", "and", "or", "min", "max"];

#[derive(Clone, Debug)]
enum Tree {
    Leaf(&'static str),
    Unary(&'static str, Box<Tree>),
    Binary(&'static str, Box<[Tree; 2]>),
    If(Box<[Tree; 3]>),
}

struct World {
    time: f64,
    spots: [f64; 2],
    state: [f64; 2],
}

impl Tree {
    fn text(&self) -> String {
        match self {
            Self::Leaf(name) => (*name).into(),
            Self::Unary(name, x) => format!("({name}({}))", x.text()),
            Self::Binary(name @ ("min" | "max"), x) => {
                format!("{name}({}, {})", x[0].text(), x[1].text())
            }
            Self::Binary(name, x) => format!("({} {name} {})", x[0].text(), x[1].text()),
            Self::If(x) => format!("if({}, {}, {})", x[0].text(), x[1].text(), x[2].text()),
        }
    }

    /// None where it is undefined.
    fn value(&self, world: &World) -> Option<f64> {
        let World { time, spots: [first, second], state } = *world;
        let holds = |tree: &Self| tree.value(world).map(|value| value != 0.0);
        let value = match self {
            Self::Leaf("three") => 3.0,
            Self::Leaf("time") => time,
            Self::Leaf("a") => state[0],
            Self::Leaf("b") => state[1],
            Self::Leaf("spots[0]") => first,
            Self::Leaf("performances[1]") => second / INITIAL[1],
            Self::Leaf("initial[0]") => INITIAL[0],
            Self::Leaf("min(spots)") => first.min(second),
            Self::Leaf("max(performances)") => (first / INITIAL[0]).max(second / INITIAL[1]),
            Self::Leaf("mean(spots)") => (first + second) / 2.0,
            Self::Leaf(number) => number.parse().unwrap(),
            Self::Unary(name, x) => unary(name, x.value(world)?),
            Self::Binary("and", x) => f64::from(holds(&x[0])? && holds(&x[1])?),
            Self::Binary("or", x) => f64::from(holds(&x[0])? || holds(&x[1])?),
            Self::Binary(name, x) => binary(name, x[0].value(world)?, x[1].value(world)?),
            Self::If(x) => x[if holds(&x[0])? { 1 } else { 2 }].value(world)?,
        };
        (!value.is_nan()).then_some(value + 0.0)
    }
}

fn unary(name: &str, x: f64) -> f64 {
    match name {
        "-" => -x,
        "not " => f64::from(x == 0.0),
        "abs" => x.abs(),
        // The vector forms differ from the standard library's in the last bit, which `==` would see.
        "exp" => lane::exp(x),
        "ln" => lane::ln(x),
        _ => x.sqrt(),
    }
}

fn binary(name: &str, x: f64, y: f64) -> f64 {
    match name {
        "+" => x + y,
        "-" => x - y,
        "*" => x * y,
        "/" => x / y,
        "^" => x.powf(y),
        "<" => f64::from(x < y),
        "<=" => f64::from(x <= y),
        ">" => f64::from(x > y),
        ">=" => f64::from(x >= y),
        "==" => f64::from(x == y),
        "!=" => f64::from(x != y),
        "min" => x.min(y),
        _ => x.max(y),
    }
}

#[derive(Clone, Debug)]
struct Line {
    /// 1, 2 or 4 even dates.
    dates: usize,
    when: Option<Tree>,
    action: &'static str,
    amounts: [Tree; 2],
}

impl Line {
    fn event(&self, party: Party) -> Event {
        let [amount, other] = self.amounts.each_ref().map(Tree::text);
        let event = match (self.action, party) {
            ("pay", _) => Event::pay(amount),
            ("set", _) => Event::set([("a", amount), ("b", other)]),
            ("end", _) => Event::end(amount),
            (_, Party::Holder) => Event::holder(amount),
            _ => Event::issuer(amount),
        };
        let event = event.on(Dates::Even(self.dates));
        self.when.iter().fold(event, |event, when| event.when(when.text()))
    }
}

/// One path, on which nobody has exercised.
struct Life {
    state: [f64; 2],
    paid: f64,
    has_ended: bool,
}

impl Life {
    /// Runs a date's events, and gives all that the holder would have had from each exercise. None
    /// if an amount is not a number.
    fn live(&mut self, lines: &[Line], date: usize, spots: [f64; 2]) -> Option<Vec<f64>> {
        let mut offers = Vec::new();
        for line in lines.iter().filter(|line| date.is_multiple_of(DATES / line.dates)) {
            let world = World { time: date as f64 / DATES as f64, spots, state: self.state };
            let amount = |index: usize| line.amounts[index].value(&world).filter(|x| x.is_finite());
            let when = || line.when.as_ref().map_or(Some(1.0), |when| when.value(&world));
            if self.has_ended || when()? == 0.0 {
                continue;
            }
            match line.action {
                "set" => self.state = [amount(0)?, amount(1)?],
                "exercise" => offers.push(self.paid + amount(0)?),
                _ => (self.paid, self.has_ended) = (self.paid + amount(0)?, line.action == "end"),
            }
        }
        Some(offers)
    }
}

/// Returns whether every amount was a number.
fn compare(lines: &[Line], party: Party, paths: &[[[f64; 2]; DATES]]) -> bool {
    let sheet = TermSheet::new(1.0, 1.0).constant("three", 3.0);
    let sheet = STATE.iter().fold(sheet, |sheet, &(name, today)| sheet.state(name, today));
    let sheet = lines.iter().fold(sheet, |sheet, line| sheet.event(line.event(party)));
    let (contract, count) = (sheet.compile(&INITIAL).unwrap(), paths.len());
    let model = BlackScholes::new(Market::basket(&INITIAL, 0.0).unwrap(), 0.2).unwrap();
    let (mut spots, nothing) = (Block::new(2, count), Block::default());
    let today = contract.initial_state(&Snapshot::new(0.0, &model, &spots, &nothing));
    let (mut own, mut paid) = (Block::new(today.len(), count), vec![0.0; count]);
    own.iter_mut().zip(today).for_each(|(row, value)| row.fill(value));
    let born = |_| Life { state: STATE.map(|state| state.1), paid: 0.0, has_ended: false };
    let mut lives: Vec<Life> = paths.iter().map(born).collect();
    let better = if contract.exerciser() == Party::Holder { f64::max } else { f64::min };

    for date in 1..=DATES {
        let [since, time] = [date - 1, date].map(|date| date as f64 / DATES as f64);
        for (asset, row) in spots.iter_mut().enumerate() {
            row.iter_mut().zip(paths).for_each(|(spot, path)| *spot = path[date - 1][asset]);
        }
        let mut payoffs = vec![0.0; count];
        contract.update(since, &Snapshot::new(time, &model, &spots, &nothing), &mut own, &mut paid);
        contract.payoff(&Snapshot::new(time, &model, &spots, &own), &mut payoffs);
        let each = lives.iter_mut().zip(paths);
        let offers: Option<Vec<_>> =
            each.map(|(life, path)| life.live(lines, date, path[date - 1])).collect();
        assert_eq!(contract.fault().is_some(), offers.is_none());
        let Some(offers) = offers else { return false };
        for (path, (life, offers)) in lives.iter().zip(offers).enumerate() {
            // Without flows, what maturity pays is a payoff that the holder always takes.
            let idle = if contract.pays_flows() { contract.exerciser().never() } else { life.paid };
            let expected = offers.iter().copied().fold(idle, better);
            let size = offers.iter().fold(1.0 + life.paid.abs(), |size, offer| size + offer.abs());
            let is_near = |a: f64, b: f64| a == b || (a - b).abs() <= 1e-9 * size;
            assert!(is_near(paid[path] + payoffs[path], expected), "the payoff of path {path}");
            assert!(is_near(paid[path], life.paid * f64::from(contract.pays_flows())));
            assert_eq!([own.row(0)[path], own.row(1)[path]], life.state);
            let ended = contract.triggers().map_or(0.0, |triggers| own.row(triggers.row())[path]);
            assert_eq!(ended != 0.0, life.has_ended);
        }
    }
    true
}

fn trees() -> impl Strategy<Value = Tree> + Clone {
    select(&LEAVES[..]).prop_map(Tree::Leaf).prop_recursive(3, 12, 3, |inner| {
        let [x, y, z] = [(); 3].map(|()| inner.clone());
        prop_oneof![
            1 => (select(&UNARY[..]), inner).prop_map(|(name, x)| Tree::Unary(name, x.into())),
            4 => (select(&BINARY[..]), [x.clone(), y.clone()])
                .prop_map(|(name, x)| Tree::Binary(name, x.into())),
            1 => [x, y, z].prop_map(|x| Tree::If(x.into())),
        ]
    })
}

#[test]
fn a_compiled_sheet_does_what_an_interpreter_does() {
    let actions = select(&["pay", "set", "end", "exercise"][..]);
    let line = (select(&[1, 2, 4][..]), proptest::option::of(trees()), actions, [trees(), trees()]);
    let line =
        line.prop_map(|(dates, when, action, amounts)| Line { dates, when, action, amounts });
    // Few different spots, so that comparisons meet ties.
    let pair = || [(); 2].map(|()| select(&[0.25, 0.5, 1.0, 2.0, 3.0][..]));
    let paths = vec([(); DATES].map(|()| pair()), 1..12);
    let cases = (vec(line, 1..6), select(&[Party::Holder, Party::Issuer][..]), paths);
    let config = ProptestConfig { cases: 3000, failure_persistence: None, ..Default::default() };
    let (seeded, whole) =
        (TestRng::deterministic_rng(RngAlgorithm::ChaCha), std::cell::Cell::new(0));
    let outcome = TestRunner::new_with_rng(config, seeded).run(&cases, |(lines, party, paths)| {
        whole.set(whole.get() + usize::from(compare(&lines, party, &paths)));
        Ok(())
    });
    outcome.unwrap();
    assert!((1000..2950).contains(&whole.get()), "{} sheets had no fault", whole.get());
}
