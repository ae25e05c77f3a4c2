//! The rows from which adaptive features are built.

use snell_models::Block;
use snell_simd::vectorised_with;

use super::proxy::Proxy;
use crate::policy::rule::Site;
use crate::simulate::paths::{fused_update_with_two, larger, map, update, update_with_two};

/// One row of features, made from earlier rows.
#[derive(Clone, Copy)]
pub(super) enum Term {
    One,
    /// A driver, cut off where the sample ends, perhaps logged, then shifted and scaled.
    Driver {
        row: usize,
        range: [f64; 2],
        logged: bool,
        centre: f64,
        unit: f64,
    },
    /// Writes this row and the next [`Proxy::ROWS`] − 1.
    Proxy(Proxy),
    /// Filled in by an earlier term.
    Written,
    /// How far the payoff exceeds the European value, or else the `proxy` for it, or else 0.
    Excess {
        proxy: Option<usize>,
        unit: f64,
    },
    Capped {
        row: usize,
        cap: f64,
    },
    Hinge {
        row: usize,
        knot: f64,
        direction: f64,
    },
    Product(usize, usize),
    Blend {
        rows: [usize; 2],
        weights: [f64; 2],
    },
}

impl Term {
    pub(super) fn write(&self, index: usize, site: Site, drivers: &Block, features: &mut Block) {
        match *self {
            Self::One => features.row_mut(index).fill(1.0),
            Self::Driver { row, range: [low, high], logged, centre, unit } => {
                let (out, source) = (features.row_mut(index), drivers.row(row));
                update(out, source, move |_, value| -larger(-larger(value, low), -high));
                if logged {
                    vectorised_with(
                        #[inline(always)]
                        move |math| {
                            for value in out {
                                *value = (math.ln_positive(*value) - centre) * unit;
                            }
                        },
                    );
                } else {
                    map(out, move |value| (value - centre) * unit);
                }
            }
            Self::Proxy(proxy) => proxy.write(index, site, features),
            Self::Written => {}
            Self::Excess { proxy, unit } => {
                let excess = move |_, payoff: f64, floor: f64| larger(payoff - floor, 0.0) * unit;
                if let Some(proxy) = proxy {
                    let [out, proxy] = features.rows_mut([index, proxy]);
                    update_with_two(out, [site.payoffs, proxy], excess);
                } else if let Some(european) = site.paths.european() {
                    update_with_two(features.row_mut(index), [site.payoffs, european], excess);
                } else {
                    update(features.row_mut(index), site.payoffs, move |old, payoff| {
                        excess(old, payoff, 0.0)
                    });
                }
            }
            Self::Capped { row, cap } => {
                let [out, source] = features.rows_mut([index, row]);
                update(out, source, move |_, value| if value > cap { cap } else { value });
            }
            Self::Hinge { row, knot, direction } => {
                let [out, source] = features.rows_mut([index, row]);
                update(out, source, move |_, value| larger(direction * (value - knot), 0.0));
            }
            Self::Product(first, second) if first == second => {
                let [out, source] = features.rows_mut([index, first]);
                update(out, source, |_, value| value * value);
            }
            Self::Product(first, second) => {
                let [out, first, second] = features.rows_mut([index, first, second]);
                update_with_two(out, [first, second], |_, a, b| a * b);
            }
            Self::Blend { rows: [first, second], weights: [p, q] } => {
                let [out, first, second] = features.rows_mut([index, first, second]);
                fused_update_with_two(out, [first, second], move |math, _, a, b| {
                    math.mul_add(a, p, b * q)
                });
            }
        }
    }
}
