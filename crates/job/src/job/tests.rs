//! Extreme and malformed values in every key of the pinned jobs.

use std::fs;
use std::panic::{AssertUnwindSafe, catch_unwind};

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{RngAlgorithm, TestRng, TestRunner};

use super::*;
use crate::{Error, Priced};

/// No count here is both allowed and large, since that would be an order for a long run.
const NUMBERS: [f64; 16] = [
    0.0,
    -0.0,
    -1.0,
    1.0,
    2.0,
    0.999_999,
    9.5,
    99.5,
    5e-324,
    1e-12,
    1e29,
    1e300,
    -1e300,
    18_446_744_073_709_551_616.0,
    f64::INFINITY,
    f64::NAN,
];
const OTHERS: [&str; 11] =
    ["", "x", "true", "20%", "1,234", "9999-12-31", "[]", "[[]]", "[0.1, 0.2]", "{}", "[{}]"];

fn bad_values() -> Vec<Value> {
    let others = OTHERS.iter().map(|text| Value::typed(text).unwrap());
    let exact = [Value::Null, Value::Bool(false), Value::Integer(u64::MAX.into())];
    NUMBERS.map(Value::Float).into_iter().chain(others).chain(exact).collect()
}

fn pinned_jobs() -> Vec<Value> {
    let files = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../cli/tests/pinned")).unwrap();
    let mut paths: Vec<_> = files.map(|file| file.unwrap().path()).collect();
    paths.sort();
    paths.iter().map(|path| Keys::load(path).unwrap().0).collect()
}

fn children(value: &mut Value) -> Vec<&mut Value> {
    match value {
        Value::List(items) => items.iter_mut().collect(),
        Value::Table(entries) => entries.iter_mut().map(|entry| &mut entry.1).collect(),
        _ => Vec::new(),
    }
}

/// The way to each value within `value`, as the index of a child at each level.
fn places(value: &mut Value) -> Vec<Vec<usize>> {
    let mut found = Vec::new();
    for (index, child) in children(value).into_iter().enumerate() {
        found.push(vec![index]);
        found.extend(places(child).into_iter().map(|rest| [vec![index], rest].concat()));
    }
    found
}

fn at<'a>(job: &'a mut Value, place: &[usize]) -> &'a mut Value {
    place.iter().fold(job, |value, &index| children(value).swap_remove(index))
}

fn replaced(mut job: Value, place: &[usize], new: &Value) -> Value {
    *at(&mut job, place) = new.clone();
    job
}

/// Prices the job, unless it asks for a long run: a full-sized default, or a tiny tolerance.
fn assert_price_or_refusal(keys: &Value) {
    let is_given = |path| keys.at(path).is_some_and(|value| *value != Value::Null);
    let is_loose = !matches!(keys.at("method.tolerance"), Some(Value::Float(1e-12)));
    let is_small = ["method.paths", "method.tolerance", "model.observations"].map(is_given);
    let is_small = is_loose && is_small.contains(&true);
    let outcome = catch_unwind(AssertUnwindSafe(|| {
        let job = Job::read(keys.clone())?;
        is_small.then(|| job.price()).transpose()
    }));
    match outcome.unwrap_or_else(|_| panic!("a panic on {}", keys.to_json())) {
        Ok(None) => {}
        Ok(Some(Priced { valuation: Valuation { price, interval, .. }, .. })) => {
            let figures = [price.value, price.std_error, interval[0], interval[1]];
            let is_sound = figures.iter().all(|x| x.is_finite()) && interval[0] <= interval[1];
            assert!(is_sound, "{figures:?} from {}", keys.to_json());
        }
        Err(error) => {
            let is_clear =
                matches!(error, Error::Input(_)) && (10..300).contains(&error.to_string().len());
            assert!(is_clear, "{error} from {}", keys.to_json());
        }
    }
}

#[test]
fn every_key_is_pinned_and_documented() {
    let jobs = pinned_jobs();
    let manual = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/jobs.md");
    let manual = fs::read_to_string(manual).unwrap();
    for (section, key) in keys() {
        let path = format!("{section}.{key}");
        // A basket's assets are models too.
        let is_an_assets = |job: &Value| match job.at("model.assets") {
            Some(Value::List(assets)) if section == "model" => {
                assets.iter().any(|asset| asset.at(key).is_some())
            }
            _ => false,
        };
        let has = |job: &Value| job.at(&path).is_some() || is_an_assets(job);
        assert!(jobs.iter().any(has), "no pinned job has {path}");
        assert!(manual.contains(&format!("`{key}`")), "the manual lacks {path}");
    }
}

#[test]
fn any_one_bad_value_gives_a_price_or_a_refusal() {
    let (values, mut seen) = (bad_values(), Vec::new());
    for mut job in pinned_jobs() {
        let Value::Table(sections) = job.clone() else { unreachable!() };
        // The jobs share many sections, and once is enough for each.
        let is_new: Vec<bool> = sections.iter().map(|section| !seen.contains(section)).collect();
        seen.extend(sections);
        for place in places(&mut job).iter().filter(|place| is_new[place[0]]) {
            for value in &values {
                assert_price_or_refusal(&replaced(job.clone(), place, value));
            }
        }
    }
}

#[test]
fn extreme_numbers_together_give_a_price_or_a_refusal() {
    let number = prop_oneof![
        (-6.0..2.0).prop_map(|power: f64| 10f64.powf(power)),
        -1.0..1.0,
        select(&NUMBERS[..]),
    ];
    let changes = proptest::collection::vec((any::<Index>(), number), 1..4);
    let config = ProptestConfig { cases: 600, failure_persistence: None, ..Default::default() };
    let seeded = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let check = |(mut job, changes): (Value, Vec<(Index, f64)>)| {
        for (index, number) in changes {
            // Counts are whole numbers, so this leaves the amount of work alone.
            let mut places = places(&mut job);
            places.retain(|place| matches!(at(&mut job, place), Value::Float(_)));
            let place: &Vec<usize> = index.get(&places);
            job = replaced(job, place, &Value::Float(number));
        }
        assert_price_or_refusal(&job);
        Ok(())
    };
    TestRunner::new_with_rng(config, seeded).run(&(select(pinned_jobs()), changes), check).unwrap();
}
