//! Which drivers get features, when there are too many for all.

use snell_simd::{dot, sum};

use crate::simulate::paths::{add_scaled, map};

/// The most drivers that get features.
pub(crate) const MAX_DRIVERS: usize = 10;
/// The splines and the higher powers are built on the contract's first drivers, so those stay.
const KEPT: usize = 3;
/// A driver with less than this share of its variance left says nothing new.
const REDUNDANT: f64 = 1e-9;

/// Forward selection: after those that are kept, each next driver is the one that explains most of
/// what the earlier ones leave of the `cash`.
pub(crate) fn select(mut drivers: Vec<Vec<f64>>, mut cash: Vec<f64>) -> Vec<usize> {
    for row in drivers.iter_mut().chain([&mut cash]) {
        let (first, count) = (row.first().copied().unwrap_or_default(), row.len() as f64);
        map(row, move |value| value - first);
        let mean = sum(row) / count;
        map(row, move |value| value - mean);
    }
    let least: Vec<f64> = drivers.iter().map(|row| REDUNDANT * dot(row, row)).collect();
    let mut chosen = Vec::new();
    while chosen.len() < MAX_DRIVERS {
        let explained = |index: usize| {
            let (row, square) = (&drivers[index], dot(&drivers[index], &drivers[index]));
            let share = if index < KEPT { f64::INFINITY } else { dot(row, &cash).powi(2) / square };
            (square > least[index]).then_some((index, share))
        };
        let candidates = (0..drivers.len()).rev().filter_map(explained);
        let Some((best, _)) = candidates.max_by(|a, b| a.1.total_cmp(&b.1)) else { break };
        let taken = std::mem::take(&mut drivers[best]);
        let square = dot(&taken, &taken);
        for row in drivers.iter_mut().filter(|row| !row.is_empty()) {
            let overlap = dot(row, &taken) / square;
            add_scaled(row, -overlap, &taken);
        }
        chosen.push(best);
    }
    chosen
}

#[cfg(test)]
mod tests {
    use snell_qmc::Stream;

    use super::*;

    #[test]
    fn late_drivers_that_matter_come_first_and_a_copy_never() {
        let mut stream = Stream::new(1, 2, 3);
        let mut drivers = vec![vec![0.0; 2000]; 20];
        drivers.iter_mut().for_each(|row| stream.fill_normal(row));
        (drivers[4], drivers[5]) = (drivers[0].clone(), vec![0.1; 2000]);
        let cash = (0..2000).map(|i| 9.0 * drivers[0][i] + drivers[17][i] - 0.5 * drivers[12][i]);
        let chosen = select(drivers.clone(), cash.collect());
        assert_eq!(chosen[..5], [0, 1, 2, 17, 12]);
        assert!(chosen.len() == MAX_DRIVERS && !chosen.contains(&4) && !chosen.contains(&5));
    }
}
