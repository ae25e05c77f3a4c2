//! The gains of exchange options over one step, which have mean zero if the step is lognormal.

use snell_models::Block;
use snell_simd::vectorised_with;

use super::field::{Field, HORIZONS, Price};
use super::lanes::{Lanes, WIDTH, lanes, write};
use super::{crowd, overlap};
use crate::simulate::paths::Paths;

/// The leader's gain, and three sums of the options' gains at each horizon.
const SINGLES: usize = 1 + 3 * HORIZONS;
/// Those, and the gains of the options on the best rival.
pub(super) const SLOPES: usize = SINGLES + overlap::MOVES;
/// Polynomials of the shocks, for what rivals take from one another.
const CURVES: usize = 5;

/// The crowd's moves come last.
pub(super) fn count(has_crowd: bool) -> usize {
    SLOPES + CURVES + if has_crowd { crowd::MOVES } else { 0 }
}

pub(super) fn write_moves(field: &Field, start: &Paths, shocks: &Block, moves: &mut Block) {
    moves.reshape(count(field.shortlist.is_some()), start.len());
    if field.pairs.separation.is_none() {
        // The overlap's moves and the crowd's need independent normals, and are left at nothing.
        moves.iter_mut().for_each(|row| row.fill(0.0));
    }
    let mut heat = field.empty_heat();
    let (mut growths, mut weights) =
        (vec![Price::ONE; heat.list.len()], vec![[0.0; WIDTH]; heat.list.len()]);
    let (mut normals, mut listed_normals) = (vec![[0.0; WIDTH]; field.assets()], weights.clone());
    let listed = heat.list.len() - 1;
    vectorised_with(
        #[inline(always)]
        |math| {
            for first in (0..start.len()).step_by(WIDTH) {
                field.enter(math, start, first, &mut heat);
                for (growth, who) in growths[..listed].iter_mut().zip(&heat.list) {
                    let shock = field.collect(shocks, who, first);
                    let log =
                        lanes!(lane => shock[lane] - 0.5 * who.spread[lane] * who.spread[lane]);
                    *growth = Price { level: lanes!(lane => math.exp(log[lane])), log };
                }
                let own = Price {
                    level: lanes!(lane => growths[heat.places[lane]].level[lane]),
                    log: lanes!(lane => growths[heat.places[lane]].log[lane]),
                };
                let lead = heat.lead;
                write(
                    lanes!(lane => lead[lane] * (own.level[lane] - 1.0)),
                    moves.row_mut(0),
                    first,
                );

                for (index, horizon) in field.horizons.iter().enumerate() {
                    let early = &heat.lead_forwards[index];
                    let late = early.times(&own);
                    // They follow the slopes of the threats' 1-, 2- and 4-norms.
                    let [mut plain, mut second, mut fourth] = [[0.0; WIDTH]; 3];
                    let [mut squares, mut quartics] = [[1e-12; WIDTH], [1e-24; WIDTH]];
                    let [now, then] =
                        [field.exchange(horizon.steps), field.exchange(horizon.steps - 1.0)];
                    for (rank, (rival, growth)) in heat.rivals.iter().zip(&growths).enumerate() {
                        let forward = &rival.forwards[index];
                        let [mut threats, mut chances] = [[0.0; WIDTH]; 2];
                        for lane in 0..WIDTH {
                            let price = [forward.level[lane], forward.log[lane]];
                            [threats[lane], chances[lane]] =
                                now.value(math, rival, price, early, lane);
                        }
                        for lane in 0..WIDTH {
                            let price = [
                                forward.level[lane] * growth.level[lane],
                                forward.log[lane] + growth.log[lane],
                            ];
                            let threat = threats[lane];
                            let gain = then.value(math, rival, price, &late, lane)[0] - threat;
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

                let variance = lanes!(lane => heat.leader.spread[lane] * heat.leader.spread[lane]);
                let shock = lanes!(lane => own.log[lane] + 0.5 * variance[lane]);
                let [mut total, mut sum, mut squares, mut covariance] = [[0.0; WIDTH]; 4];
                for (rank, rival) in heat.rivals.iter().enumerate() {
                    let (weights, spread) = (&weights[rank], &heat.list[rank].spread);
                    let logs = &growths[rank].log;
                    for lane in 0..WIDTH {
                        let alone = spread[lane] * spread[lane];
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

                let Some(separation) = &field.pairs.separation else { continue };
                separation.write(shocks, first, &mut normals);
                for (own, who) in listed_normals[..listed].iter_mut().zip(&heat.list) {
                    *own = lanes!(lane => normals[who.index[lane] as usize][lane]);
                }
                for horizon in 0..overlap::HORIZONS {
                    let gains =
                        overlap::gains(math, field, &heat, horizon, [&listed_normals, &weights]);
                    for (offset, gain) in gains.iter().enumerate() {
                        write(
                            *gain,
                            moves.row_mut(SINGLES + gains.len() * horizon + offset),
                            first,
                        );
                    }
                }
                if let Some((shortlist, crowd)) = field.shortlist.as_ref().zip(heat.crowd.as_ref())
                {
                    // About the chance that the last listed asset takes the lead, and in money.
                    let (chance, mass) = (&weights[listed - 1], &crowd.masses[1]);
                    let unit: Lanes = lanes!(lane => {
                        lead[lane] * chance[lane] / (0.5 + total[lane] + mass[lane] * chance[lane])
                    });
                    let sums = shortlist.moves(crowd, &field.pairs.spreads, &normals);
                    for (offset, sum) in sums.iter().enumerate() {
                        let row = moves.row_mut(SLOPES + CURVES + offset);
                        write(lanes!(lane => unit[lane] * sum[lane]), row, first);
                    }
                }
            }
        },
    );
}
