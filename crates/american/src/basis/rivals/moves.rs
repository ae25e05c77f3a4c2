//! The gains of exchange options over one step, which have mean zero if the step is lognormal.

use snell_models::Block;
use snell_simd::{lane, vectorised};

use super::field::{Field, HORIZONS, Price, WIDTH, lanes, read, write};
use crate::simulate::paths::Paths;

/// The leader's gain, and three sums of the options' gains at each horizon.
pub(super) const SLOPES: usize = 1 + 3 * HORIZONS;
/// Polynomials of the shocks, for what rivals take from one another.
pub(super) const CURVES: usize = 5;

pub(super) fn write_moves(field: &Field, start: &Paths, shocks: &Block, moves: &mut Block) {
    moves.reshape(SLOPES + CURVES, start.len());
    let mut heat = field.empty_heat();
    let (mut growths, mut weights) =
        (vec![Price::ONE; field.len()], vec![[0.0; WIDTH]; field.len()]);
    vectorised(
        #[inline(always)]
        || {
            for first in (0..start.len()).step_by(WIDTH) {
                field.enter(start, first, &mut heat);
                for (asset, growth) in growths[..field.len() - 1].iter_mut().enumerate() {
                    let (shock, variance) =
                        (read(shocks.row(asset), first), field.variances[asset]);
                    let log = lanes!(lane => shock[lane] - 0.5 * variance);
                    *growth = Price { level: lanes!(lane => lane::exp(log[lane])), log };
                }
                let own = Price {
                    level: lanes!(lane => growths[heat.leaders[lane]].level[lane]),
                    log: lanes!(lane => growths[heat.leaders[lane]].log[lane]),
                };
                let lead = heat.lead.level;
                write(
                    lanes!(lane => lead[lane] * (own.level[lane] - 1.0)),
                    moves.row_mut(0),
                    first,
                );

                for (index, horizon) in field.horizons.iter().enumerate() {
                    let early = heat.lead_at(horizon);
                    let late = early.times(&own);
                    // They follow the slopes of the threats' 1-, 2- and 4-norms.
                    let [mut plain, mut second, mut fourth] = [[0.0; WIDTH]; 3];
                    let [mut squares, mut quartics] = [[1e-12; WIDTH], [1e-24; WIDTH]];
                    let [now, then] =
                        [field.exchange(horizon.steps), field.exchange(horizon.steps - 1.0)];
                    for (rank, (rival, growth)) in heat.rivals.iter().zip(&growths).enumerate() {
                        let [carry, log] = horizon.carries[rank];
                        let [mut threats, mut chances] = [[0.0; WIDTH]; 2];
                        for lane in 0..WIDTH {
                            let price =
                                [rival.price.level[lane] * carry, rival.price.log[lane] + log];
                            [threats[lane], chances[lane]] = now.value(rival, price, &early, lane);
                        }
                        for lane in 0..WIDTH {
                            let price = [
                                rival.price.level[lane] * carry * growth.level[lane],
                                rival.price.log[lane] + log + growth.log[lane],
                            ];
                            let threat = threats[lane];
                            let gain = then.value(rival, price, &late, lane)[0] - threat;
                            plain[lane] += gain;
                            second[lane] += threat * gain;
                            fourth[lane] += (threat * threat) * (threat * gain);
                            squares[lane] += threat * threat;
                            quartics[lane] += (threat * threat) * (threat * threat);
                        }
                        if index == 1 {
                            weights[rank] = chances;
                        }
                    }
                    let norm = lanes!(lane => quartics[lane].sqrt().sqrt());
                    let second = lanes!(lane => second[lane] / squares[lane].sqrt());
                    let fourth = lanes!(lane => fourth[lane] * norm[lane] / quartics[lane]);
                    for (offset, sums) in [plain, second, fourth].into_iter().enumerate() {
                        write(sums, moves.row_mut(1 + 3 * index + offset), first);
                    }
                }

                let variance = lanes!(lane => field.variances[heat.leaders[lane]]);
                let shock = lanes!(lane => own.log[lane] + 0.5 * variance[lane]);
                let [mut total, mut sum, mut squares, mut covariance] = [[0.0; WIDTH]; 4];
                for (rank, rival) in heat.rivals.iter().enumerate() {
                    let (weights, alone) = (&weights[rank], field.variances[rank]);
                    let logs = &growths[rank].log;
                    for lane in 0..WIDTH {
                        let apart = logs[lane] + 0.5 * alone - shock[lane];
                        let mean = rival.deviation[lane] * rival.deviation[lane];
                        total[lane] += weights[lane];
                        sum[lane] += weights[lane] * apart;
                        squares[lane] += weights[lane] * (apart * apart - mean);
                        covariance[lane] += weights[lane] * 0.5 * (alone - variance[lane] - mean);
                    }
                }
                let (mean, unit) = (
                    field.variance(&heat, &weights),
                    lanes!(lane => lead[lane] / (0.5 + total[lane])),
                );
                let curves = [
                    lanes!(lane => unit[lane] * sum[lane]),
                    lanes!(lane => unit[lane] * squares[lane]),
                    lanes!(lane => unit[lane] * (sum[lane] * sum[lane] - mean[lane]) / (0.5 + total[lane])),
                    lanes!(lane => unit[lane] * (sum[lane] * shock[lane] - covariance[lane])),
                    lanes!(lane => lead[lane] * (shock[lane] * shock[lane] - variance[lane])),
                ];
                for (offset, curve) in curves.into_iter().enumerate() {
                    write(curve, moves.row_mut(SLOPES + offset), first);
                }
            }
        },
    );
}
