//! A shortlist of many assets, and the crowd that it leaves out.
//!
//! Few assets are within reach of the lead at any time, and only those get an option each. The rest
//! count as so many copies of the last on the list, each weighed by a power of its price.

use snell_models::Block;
use snell_simd::lane::normal_cdf;

use super::lanes::{Lanes, WIDTH, lanes, read};
use super::pairs::{Identity, Pairs};

/// The assets on the list.
pub(super) const LISTED: usize = 16;
/// The standard deviations of a good run, by whose end the assets are ranked.
const GOOD_RUN: f64 = 2.0;
/// The crowd's moves.
pub(super) const MOVES: usize = 4;
/// The log of the least weight, which keeps its eighth power a normal number.
const LEAST_WEIGHT: f64 = -10.0;
/// The normal beyond which a member of the crowd has leapt.
const LEAP: f64 = 1.5;

/// Single precision is twice as fast, and will do: any list and any weights give a fair hedge.
type Keys = [f32; WIDTH];

pub(super) struct Shortlist {
    sign: f64,
    /// What turns each asset's price, or its inverse if the lowest leads, into its key.
    factors: Vec<f64>,
    /// How often the ratio of two keys is squared to give a weight.
    squarings: u32,
}

pub(super) struct Crowd {
    /// The highest keys, in order. Each has its asset in its last bits.
    best: Vec<Keys>,
    /// Each asset's key, and then its weight: 0 on the list, and under 1 off it.
    weights: Vec<Keys>,
    /// The sums of the weights' first, second, fourth and eighth powers.
    pub(super) masses: [Lanes; 4],
}

impl Shortlist {
    /// Ranks the assets by where a good run of so many `steps` would take them. `carries` are their
    /// log forwards over their prices.
    pub(super) fn new(sign: f64, strike: f64, pairs: &Pairs, steps: f64, carries: &[f64]) -> Self {
        let spreads = &pairs.spreads[..pairs.spreads.len() - 1];
        let factor = |(spread, carry): (&f64, &f64)| {
            let median = carry - 0.5 * spread * spread * steps - strike.ln();
            (sign * median + GOOD_RUN * spread * steps.sqrt()).exp()
        };
        let moment = |power| spreads.iter().map(|spread| spread.powi(power)).sum::<f64>();
        // A weight falls by about a factor e for each standard deviation that its asset is behind.
        let variance = moment(4) / moment(2) * (1.0 - pairs.correlation) * steps;
        let squarings = (-0.5 * variance.log2()).round().clamp(0.0, 10.0) as u32;
        Self { sign, factors: spreads.iter().zip(carries).map(factor).collect(), squarings }
    }

    pub(super) fn empty_crowd(&self) -> Crowd {
        Crowd {
            best: vec![[0.0; WIDTH]; LISTED],
            weights: vec![[0.0; WIDTH]; self.factors.len()],
            masses: [[0.0; WIDTH]; 4],
        }
    }

    /// Fills the leading indices of the `list`, best first, and the `crowd`, from the path `first` on.
    #[inline(always)]
    pub(super) fn draw_up(
        &self,
        prices: &Block,
        first: usize,
        list: &mut [Identity],
        crowd: &mut Crowd,
    ) {
        let mask = self.factors.len().next_power_of_two() as u32 - 1;
        crowd.best.fill([0.0; WIDTH]);
        for (asset, (stored, &factor)) in crowd.weights.iter_mut().zip(&self.factors).enumerate() {
            let price = read(prices.row(asset), first);
            let mut keys: Keys = match self.sign > 0.0 {
                true => lanes!(lane => (factor * price[lane]) as f32),
                false => lanes!(lane => factor as f32 / price[lane] as f32),
            };
            for key in &mut keys {
                let size = if *key > 1e-15 { if *key < 1e15 { *key } else { 1e15 } } else { 1e-15 };
                *key = f32::from_bits(size.to_bits() & !mask | asset as u32);
            }
            *stored = keys;
            for best in &mut crowd.best {
                // As integers they have the same order, and are compared without a masked store.
                for lane in 0..WIDTH {
                    let [held, key] = [best[lane], keys[lane]].map(|key| key.to_bits() as i32);
                    best[lane] = f32::from_bits(held.max(key) as u32);
                    keys[lane] = f32::from_bits(held.min(key) as u32);
                }
            }
        }
        for (place, keys) in list.iter_mut().zip(&crowd.best) {
            for lane in 0..WIDTH {
                place.index[lane] = keys[lane].to_bits() & mask;
            }
        }

        let (last, mut masses) = (crowd.best[crowd.best.len() - 1], [[0.0_f32; WIDTH]; 4]);
        let least = (LEAST_WEIGHT / f64::from(1 << self.squarings)).exp() as f32;
        let unit: Keys = lanes!(lane => last[lane].recip());
        for keys in &mut crowd.weights {
            let mut weight: Keys = lanes!(lane => {
                let ratio = keys[lane] * unit[lane];
                let ratio = if ratio > least { ratio } else { least };
                if keys[lane] < last[lane] { ratio } else { 0.0 }
            });
            for _ in 0..self.squarings {
                weight = lanes!(lane => weight[lane] * weight[lane]);
            }
            *keys = weight;
            for lane in 0..WIDTH {
                let square = weight[lane] * weight[lane];
                masses[0][lane] += weight[lane];
                masses[1][lane] += square;
                masses[2][lane] += square * square;
                masses[3][lane] += (square * square) * (square * square);
            }
        }
        for (mass, sum) in crowd.masses.iter_mut().zip(masses) {
            *mass = lanes!(lane => f64::from(sum[lane]));
        }
    }

    /// Weighted sums over the `crowd` of functions of its standard `normals`, each less its mean.
    #[inline(always)]
    pub(super) fn moves(
        &self,
        crowd: &Crowd,
        spreads: &[f64],
        normals: &[Lanes],
    ) -> [Lanes; MOVES] {
        let density = (-0.5 * LEAP * LEAP).exp() / std::f64::consts::TAU.sqrt();
        let mean_leap = (1.0 + LEAP * LEAP) * normal_cdf(-LEAP) - LEAP * density;
        let (sign, mut sums) = (self.sign, [[0.0; WIDTH]; MOVES]);
        for ((weights, normals), &spread) in crowd.weights.iter().zip(normals).zip(spreads) {
            for lane in 0..WIDTH {
                let (weight, normal) = (f64::from(weights[lane]), sign * normals[lane]);
                let rise = if normal > 0.0 { normal } else { 0.0 };
                let leap = if normal > LEAP { normal - LEAP } else { 0.0 };
                let (leap, far) = (leap * leap - mean_leap, spread * weight);
                let near = far * weight;
                sums[0][lane] += near * normal;
                sums[1][lane] += near * (rise * rise - 0.5);
                sums[2][lane] += near * leap;
                sums[3][lane] += far * leap;
            }
        }
        sums
    }
}
