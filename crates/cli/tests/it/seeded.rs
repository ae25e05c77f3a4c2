//! What a seed gives under each engine, so that a change of the numbers drawn is a decision.
//!
//! A line of a file in `tests/seeded` has a job file, its price and its interval. To accept a
//! change, or to fill in a new line, run these tests with `SNELL_REFRESH=1`.

use std::fs;
use std::path::Path;

use snell::simd::{Level, level};

use crate::program::{Folder, json, refreshing};

/// Processors round differently; other random numbers would change far more than this.
const ROUNDING: f64 = 1e-9;
/// The scalar level rounds every product, some of them in single precision.
const UNFUSED_ROUNDING: f64 = 1e-6;

fn check(name: &str) {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let file = root.join(format!("tests/seeded/{name}.txt"));
    let folder = Folder::new(&format!("seeded-{name}"), &[]);
    let rounding = if level() == Level::Scalar { UNFUSED_ROUNDING } else { ROUNDING };
    let (mut refreshed, mut changed) = (String::new(), String::new());
    for line in fs::read_to_string(&file).unwrap().lines() {
        let mut words = line.split(' ');
        let job = words.next().unwrap();
        let pinned: Vec<f64> = words.map(|word| word.parse().unwrap()).collect();
        let result = json(&folder.pipe("price - --json", fs::read(root.join(job)).unwrap()));
        let found = [&result["price"], &result["interval"][0], &result["interval"][1]];
        let found @ [price, low, high] = found.map(|value| value.as_f64().unwrap());
        let near = |(found, pinned): (&f64, &f64)| (found - pinned).abs() <= rounding * price.abs();
        if pinned.len() != found.len() || !found.iter().zip(&pinned).all(near) {
            changed += &format!("{job}: {found:?}, not {pinned:?}\n");
            refreshed += &format!("{job} {price:?} {low:?} {high:?}\n");
        } else {
            refreshed += &format!("{line}\n");
        }
    }
    assert!(!refreshed.is_empty());
    if refreshing() {
        fs::write(file, refreshed).unwrap();
    } else {
        assert!(changed.is_empty(), "{changed}If this is meant, run with SNELL_REFRESH=1.");
    }
}

#[test]
fn auto_gives_its_pinned_values() {
    check("auto");
}

#[test]
fn the_other_engines_give_their_pinned_values() {
    check("engines");
}
