//! Options to swap the leader for the best of all its rivals.
//!
//! Options on single rivals overlap where several win at once, and that is most of the noise that
//! they leave. If log prices are independent normals with distribution functions F, the option on
//! the best is worth ∫ eʸ F_leader(y) (1 − Π F_rival(y)) dy. The integrand is a martingale at each y,
//! so a sum over any nodes that are fixed before the step is one too, however rough. Correlated
//! assets are moved by their own risks alone, which [`Separation`](super::pairs::Separation) finds.

use snell_simd::Math;
use snell_simd::lane::unmasked;

use super::field::{Field, Heat};
use super::lanes::{Lanes, WIDTH, lanes};

/// The nodes' spacing, in standard deviations to the horizon.
const SPACING: f64 = 0.6;
const NODES: usize = 14;
/// Every log price is blurred by this share of the spacing, so that the nodes leave no ripple.
const BLUR: f64 = 0.4;
/// What the leader is set back by, in nodes. The options with a handicap bend about where the next
/// exercise begins.
const HANDICAPS: [usize; 3] = [0, 2, 4];
/// The shortest horizons have these options.
pub(super) const HORIZONS: usize = 2;
pub(super) const MOVES: usize = HANDICAPS.len() * HORIZONS;

/// The options' gains at one horizon. The contenders have these `normals`, and matter about as much
/// as their `chances` to pass the leader.
#[inline(always)]
pub(super) fn gains(
    math: Math,
    field: &Field,
    heat: &Heat,
    horizon: usize,
    [normals, chances]: [&[Lanes]; 2],
) -> [Lanes; HANDICAPS.len()] {
    let (sign, steps) = (field.sign, field.horizons[horizon].steps);
    let own = (1.0 - field.pairs.correlation).sqrt();
    // Signed log medians at the horizon, so that the highest wins.
    let median = |forward: &Lanes, spread: &Lanes| -> Lanes {
        lanes!(lane => sign * (forward[lane] - 0.5 * steps * spread[lane] * spread[lane]))
    };
    let lead = median(&heat.lead_forwards[horizon].log, &heat.leader.spread);
    let [mut second, mut squares, mut quartics] =
        [[f64::MIN; WIDTH], [1e-300; WIDTH], [0.0; WIDTH]];
    for ((rival, who), chance) in heat.rivals.iter().zip(&heat.list).zip(chances) {
        let median = median(&rival.forwards[horizon].log, &who.spread);
        for lane in 0..WIDTH {
            let is_ahead =
                (median[lane] > second[lane]) & (who.index[lane] != heat.leader.index[lane]);
            second[lane] = unmasked(if is_ahead { median[lane] } else { second[lane] });
            let variance = who.spread[lane] * who.spread[lane];
            squares[lane] += (chance[lane] + 1e-6) * variance;
            quartics[lane] += (chance[lane] + 1e-6) * variance * variance;
        }
    }
    let spacing: Lanes =
        lanes!(lane => SPACING * own * (steps * quartics[lane] / squares[lane]).sqrt() + 1e-100);
    // The nodes are centred between the leader and its closest rival.
    let lowest: Lanes =
        lanes!(lane => 0.5 * (lead[lane] + second[lane] - (NODES - 1) as f64 * spacing[lane]));

    let mut gains = [[0.0; WIDTH]; HANDICAPS.len()];
    let mut widths = [[0.0; WIDTH]; NODES];
    for (node, width) in widths.iter_mut().enumerate() {
        let place = node as f64;
        *width = lanes!(lane => spacing[lane] * math.exp_coarse(sign * (lowest[lane] + place * spacing[lane])));
    }
    // Before the step, and after it.
    for (taken, side) in [(0.0, -1.0), (1.0, 1.0)] {
        let mut behind = [[1.0; WIDTH]; NODES];
        let [mut lead_start, mut lead_stride] = [[0.0; WIDTH]; 2];
        for ((rival, who), normal) in heat.rivals.iter().zip(&heat.list).zip(normals) {
            let median = median(&rival.forwards[horizon].log, &who.spread);
            let [mut start, mut stride] = [[0.0; WIDTH]; 2];
            for lane in 0..WIDTH {
                let (spread, blur) = (own * who.spread[lane], BLUR * spacing[lane]);
                let unit = ((steps - taken) * spread * spread + blur * blur).sqrt().recip();
                let distance = lowest[lane] - median[lane] - taken * sign * spread * normal[lane];
                let leads = f64::from(who.index[lane] == heat.leader.index[lane]);
                stride[lane] = spacing[lane] * unit;
                lead_start[lane] += leads * distance * unit;
                lead_stride[lane] += leads * stride[lane];
                // The leader is no rival, and so is taken to be far behind.
                start[lane] = (1.0 - leads) * distance * unit + 40.0 * leads;
            }
            for (node, behind) in behind.iter_mut().enumerate() {
                let place = node as f64;
                for lane in 0..WIDTH {
                    behind[lane] *= math.normal_cdf_coarse(start[lane] + place * stride[lane]);
                }
            }
        }
        for place in 0..NODES + HANDICAPS[HANDICAPS.len() - 1] {
            let at = place as f64;
            let below: Lanes = lanes!(lane => side * math.normal_cdf_coarse(lead_start[lane] + at * lead_stride[lane]));
            for (gain, handicap) in gains.iter_mut().zip(HANDICAPS) {
                let Some(node) = place.checked_sub(handicap).filter(|&node| node < NODES) else {
                    continue;
                };
                for lane in 0..WIDTH {
                    gain[lane] += widths[node][lane] * below[lane] * (1.0 - behind[node][lane]);
                }
            }
        }
    }
    gains
}
