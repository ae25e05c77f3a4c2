//! West (2012), chapter 12: the same puts under variance gamma and NIG.

use snell::prelude::*;

use super::Reproduction;
use super::west::{MESH_NOTE, Put, add_meshes, controlled, market, plain, puts};
use crate::Result;
use crate::table::{Row, Table};

pub(super) const TABLES: &[Reproduction] = &[
    ("west-12.1", "Rasmussen's control under variance gamma", variance_gamma),
    ("west-12.2", "Rasmussen's control under steep NIG", nig),
    ("west-12.3", "The stochastic mesh under both NIG sets", meshes),
];

fn steep_nig() -> Result<Vec<Put>> {
    puts(ExponentialLevy::nig(market()?, 6.5668, -4.9164, 0.1828)?)
}

fn variance_gamma(table: &mut Table) -> Result {
    let printed = [
        [1.2035, 1.6825, 1.2364],
        [8.3693, 10.8044, 8.2288],
        [10.1000, 12.8954, 9.6792],
        [12.0543, 15.4617, 11.4235],
        [50.0, 50.0, 50.0],
    ];
    let model = ExponentialLevy::variance_gamma(market()?, -0.1732, 0.2196, 1.2014)?;
    regressions(table, puts(model)?, printed)
}

fn nig(table: &mut Table) -> Result {
    let printed = [
        [1.4239, 1.5860, 1.4064],
        [8.2535, 8.3071, 8.2398],
        [9.8616, 10.0844, 9.7617],
        [11.8139, 12.3991, 11.6192],
        [50.0, 50.0, 50.0],
    ];
    regressions(table, steep_nig()?, printed)
}

/// `printed` has the COS, LSM and LSM-Rasmussen values of each put.
fn regressions(table: &mut Table, puts: Vec<Put>, printed: [[f64; 3]; 5]) -> Result {
    let mut errors = [0.0; 2];
    for (Put { strike, problem, exact }, [cos, lsm, rasmussen]) in puts.into_iter().zip(printed) {
        table.add(Row::value(format!("K={strike} COS"), exact).printed(cos).unjudged());
        let crude = plain(256).price(&problem)?.price;
        table.add(Row::new("  LSM", crude).printed(lsm).exact(exact).within(0.01 * strike));
        let price = controlled(256).price(&problem)?.price;
        let row = Row::new("  LSM-Rasmussen", price).printed(rasmussen);
        table.add(row.exact(exact).within(1e-3 * strike));
        let fresh = controlled(4096).dispersed(true).pricing_paths(1 << 16).price(&problem)?.price;
        table.add(
            Row::new("  dispersed, fresh paths", fresh).exact(exact).bias(-3e-4 * strike, 0.0),
        );
        errors[0] += (crude.value - exact).abs();
        errors[1] += (price.value - exact).abs();
    }
    table.claim("The control removes over half of the error", errors[1] < 0.5 * errors[0]);
    table.note("256 paths in sample: LSM is allowed 1% of the strike, and 0.1% with the control.");
    table.note("The last row of each strike is fitted on 4,096 paths, and may lose 0.03%.");
    table.note("The printed COS values are not converged.");
    Ok(())
}

fn meshes(table: &mut Table) -> Result {
    let steep = [
        [2.3920, 1.4401],
        [13.8563, 8.1096],
        [16.3485, 9.5407],
        [19.1730, 11.4801],
        [62.8713, 42.8717],
    ];
    add_meshes(table, "steep NIG", &steep_nig()?, steep)?;
    let mild = [
        [0.2859, 0.2415],
        [8.8234, 6.8159],
        [11.2420, 8.7407],
        [13.9842, 10.9040],
        [53.8459, 43.9904],
    ];
    let model = ExponentialLevy::nig(market()?, 10.5042, -2.0013, 0.6122)?;
    add_meshes(table, "mild NIG", &puts(model)?, mild)?;
    table.note(MESH_NOTE);
    Ok(())
}
