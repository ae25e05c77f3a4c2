//! Functions of the threats to the leader.

use snell_models::Block;
use snell_simd::vectorised_with;

use super::field::{Field, HORIZONS};
use super::lanes::{WIDTH, lanes, write};
use crate::simulate::paths::Paths;

/// The leading rows have no unit, and explain the holdings. The first few suit every move.
pub(super) const SHAPES: usize = 9;
pub(super) const PLAIN_SHAPES: usize = 4;
/// The amounts, which follow: the payoff, and then these for each horizon.
const AMOUNTS: usize = 22;
pub(super) const ROWS: usize = SHAPES + 1 + AMOUNTS * HORIZONS;
/// Last, if there is a crowd: its threat at each horizon, alone and times the leader's safety.
pub(super) const CROWD_ROWS: usize = 2 * HORIZONS;

pub(super) fn write_features(field: &Field, paths: &Paths, features: &mut Block) {
    features.reshape(ROWS + if field.shortlist.is_some() { CROWD_ROWS } else { 0 }, paths.len());
    let (mut heat, sign) = (field.empty_heat(), field.sign);
    let mut weights = vec![[0.0; WIDTH]; heat.list.len()];
    vectorised_with(
        #[inline(always)]
        |math| {
            for first in (0..paths.len()).step_by(WIDTH) {
                field.enter(math, paths, first, &mut heat);
                // By horizon: the threats' 1-, 2- and 4-norms, and about the chance that none succeeds.
                let mut summaries = [[[0.0; WIDTH]; 4]; HORIZONS];
                let (mut forwards, mut roots) = ([[0.0; WIDTH]; HORIZONS], [0.0; WIDTH]);
                let mut listed_sum = [0.0; WIDTH];
                for (index, horizon) in field.horizons.iter().enumerate() {
                    let lead = &heat.lead_forwards[index];
                    let [mut sum, mut squares] = [[1e-6; WIDTH], [1e-12; WIDTH]];
                    // The leader's chance against itself is a half.
                    let [mut quartics, mut odds] = [[1e-24; WIDTH], [0.5; WIDTH]];
                    let mut last_listed = [[0.0; WIDTH]; 2];
                    let exchange = field.exchange(horizon.steps);
                    for (rank, rival) in heat.rivals.iter().enumerate() {
                        let (forward, [mut threats, mut chances]) =
                            (&rival.forwards[index], [[0.0; WIDTH]; 2]);
                        for lane in 0..WIDTH {
                            let price = [forward.level[lane], forward.log[lane]];
                            let [threat, chance] = exchange.value(math, rival, price, lead, lane);
                            (threats[lane], chances[lane]) = (threat, chance);
                            sum[lane] += threat;
                            squares[lane] += threat * threat;
                            quartics[lane] += (threat * threat) * (threat * threat);
                            odds[lane] += chance;
                        }
                        if rank + 2 == heat.rivals.len() {
                            last_listed = [threats, chances];
                        }
                        if index == 1 {
                            for lane in 0..WIDTH {
                                let root = threats[lane].sqrt();
                                roots[lane] += root;
                                threats[lane] = root / (rival.deviation[lane] + 1e-4);
                            }
                            weights[rank] = threats;
                        }
                    }
                    if index == 1 {
                        listed_sum = sum;
                    }
                    if let Some(crowd) = &heat.crowd {
                        // The nearer the horizon, the faster a threat fades with the distance behind.
                        let [mass, second, fourth] =
                            [2, 3, 4].map(|power| &crowd.masses[(power - index).min(3)]);
                        let [threat, chance] = &last_listed;
                        for lane in 0..WIDTH {
                            let square = threat[lane] * threat[lane];
                            sum[lane] += mass[lane] * threat[lane];
                            squares[lane] += second[lane] * square;
                            quartics[lane] += fourth[lane] * square * square;
                            odds[lane] += mass[lane] * chance[lane];
                        }
                        let whole = lanes!(lane => mass[lane] * threat[lane] / odds[lane]);
                        write(whole, features.row_mut(ROWS + 2 * index), first);
                        let safe = lanes!(lane => whole[lane] / odds[lane]);
                        write(safe, features.row_mut(ROWS + 2 * index + 1), first);
                    }
                    summaries[index] = [
                        sum,
                        lanes!(lane => squares[lane].sqrt()),
                        lanes!(lane => quartics[lane].sqrt().sqrt()),
                        lanes!(lane => odds[lane].recip()),
                    ];
                    let strike = horizon.carries[field.assets()];
                    forwards[index] = lanes!(lane => sign * (lead.level[lane] - strike));
                }
                // The mean correlation between the rivals that matter.
                let (variance, sum) = (field.variance(&heat, &weights), listed_sum);
                let pairs = lanes!(lane => roots[lane] * roots[lane] - 0.98 * sum[lane] + 2e-6);
                let unison =
                    lanes!(lane => (variance[lane] - 0.99 * sum[lane] + 1e-6) / pairs[lane]);

                let payoff = lanes!(lane => sign * (heat.lead[lane] - 1.0));
                write(payoff, features.row_mut(SHAPES), first);
                let mut patience = [[0.0; WIDTH]; HORIZONS];
                for (index, &[sum, norm, peak, safety]) in summaries.iter().enumerate() {
                    let mut row = SHAPES + 1 + AMOUNTS * index;
                    for norm in [sum, norm, peak] {
                        let safe = lanes!(lane => norm[lane] * safety[lane]);
                        let safer = lanes!(lane => safe[lane] * safety[lane]);
                        let together = lanes!(lane => norm[lane] * unison[lane]);
                        let both = lanes!(lane => safe[lane] * unison[lane]);
                        for amount in [norm, safe, safer, together, both] {
                            write(amount, features.row_mut(row), first);
                            row += 1;
                        }
                    }
                    // About what waiting until then gains. The value bends where that is nothing.
                    let gain = lanes!(lane => forwards[index][lane] + norm[lane] - payoff[lane]);
                    let bend =
                        lanes!(lane => (gain[lane] * gain[lane] + norm[lane] * norm[lane]).sqrt());
                    let share = lanes!(lane => gain[lane] / bend[lane]);
                    let once = lanes!(lane => norm[lane] * share[lane]);
                    let twice = lanes!(lane => once[lane] * share[lane]);
                    let amounts = [
                        forwards[index],
                        bend,
                        once,
                        twice,
                        lanes!(lane => twice[lane] * share[lane]),
                        lanes!(lane => once[lane] * unison[lane]),
                        lanes!(lane => once[lane] * safety[lane]),
                    ];
                    for (offset, amount) in amounts.into_iter().enumerate() {
                        write(amount, features.row_mut(row + offset), first);
                    }
                    patience[index] = share;
                }
                let [sum, norm, _, safety] = summaries[1];
                let shapes: [_; SHAPES] = [
                    [1.0; WIDTH],
                    safety,
                    unison,
                    patience[1],
                    patience[0],
                    lanes!(lane => norm[lane] / sum[lane]),
                    lanes!(lane => safety[lane] * safety[lane]),
                    lanes!(lane => safety[lane] * unison[lane]),
                    lanes!(lane => patience[1][lane] * patience[1][lane]),
                ];
                for (row, shape) in shapes.into_iter().enumerate() {
                    write(shape, features.row_mut(row), first);
                }
            }
        },
    );
}
