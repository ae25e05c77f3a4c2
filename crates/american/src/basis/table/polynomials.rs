//! What a table hedges with: Hermite polynomials of a step's normals.
//!
//! Each has mean zero under any model and in any bumped one, and together they follow a smooth
//! value to as high an order as their degree.

use std::ops::Range;

use snell_models::Block;
use snell_simd::lane;

use crate::simulate::paths::{add_scaled, fused_update, larger, multiply};

/// The highest degree along one direction, and the highest total along two.
const DEGREES: [usize; 2] = [6, 4];
/// The total degree beside a model's own shocks, which already follow the first two.
const DEGREE_BESIDE_SHOCKS: usize = 3;
/// Beyond this many standard deviations, the higher degrees stand still. Fitted to a kink, they would
/// otherwise give the rare paths there errors of a hundred times the others'.
const CUT_OFF: f64 = 3.2;
/// The polynomials of degree 3 to 6, from the constant up.
const HIGHER: [[f64; 7]; 4] = [
    [0.0, -3.0, 0.0, 1.0, 0.0, 0.0, 0.0],
    [3.0, 0.0, -6.0, 0.0, 1.0, 0.0, 0.0],
    [0.0, 15.0, 0.0, -10.0, 0.0, 1.0, 0.0],
    [-15.0, 0.0, 45.0, 0.0, -15.0, 0.0, 1.0],
];

/// Orthonormal directions among one step's normals.
#[derive(Clone, Default)]
pub(crate) struct Directions {
    /// Up to two that move the state.
    pub(crate) major: Vec<Vec<f64>>,
    /// One that moves only the discount factor, and that slightly.
    pub(crate) minor: Option<Vec<f64>>,
    /// The slope of the log discount factor along that one.
    pub(crate) discount_slope: f64,
}

impl Directions {
    pub(crate) fn iter(&self) -> impl Iterator<Item = &[f64]> {
        self.major.iter().chain(&self.minor).map(Vec::as_slice)
    }
}

/// One step's instruments.
pub(crate) struct Polynomials {
    directions: Directions,
    /// The rows of the model's shocks that come first. They follow a variance near zero, which is
    /// far from a polynomial in its normal.
    shocks: Range<usize>,
    /// Each polynomial's degree along each direction.
    degrees: Vec<[usize; 3]>,
}

impl Polynomials {
    /// `shocks` counts the rows of the model's shocks to use.
    pub(crate) fn new(directions: Directions, shocks: usize) -> Self {
        let mut degrees = match directions.major.len() {
            0 => Vec::new(),
            1 => (1..=DEGREES[0]).map(|degree| [degree, 0, 0]).collect(),
            _ => {
                let of_total = |total: usize| (0..=total).map(move |own| [total - own, own, 0]);
                match shocks {
                    0 => (1..=DEGREES[1]).flat_map(of_total).collect(),
                    _ => [[0, 2, 0]].into_iter().chain(of_total(DEGREE_BESIDE_SHOCKS)).collect(),
                }
            }
        };
        let major = directions.major.len();
        if directions.minor.is_some() {
            let with =
                |other| std::array::from_fn(|index| usize::from(index == major || index == other));
            degrees.extend((0..=major).map(with));
        }
        Self { shocks: 0..if major > 1 { shocks } else { 0 }, directions, degrees }
    }

    pub(crate) fn len(&self) -> usize {
        self.shocks.len() + self.degrees.len()
    }

    /// How many of the instruments, from the first, leave out the minor direction. The others are its
    /// normal times that of each major one, and then its normal alone.
    pub(crate) fn major_len(&self) -> usize {
        self.len() - self.directions.minor.as_ref().map_or(0, |_| self.directions.major.len() + 1)
    }

    /// Whether they are functions of the normals alone, and so the same from every state.
    pub(crate) fn ignore_the_state(&self) -> bool {
        self.shocks.is_empty()
    }

    /// Writes each instrument into the leading rows of `terms`.
    pub(crate) fn write(&self, normals: &Block, shocks: &Block, terms: &mut Block) {
        // Beyond the instruments, each direction has a row for each degree from 1 on.
        let (first, each) = (self.len(), DEGREES[0]);
        let hermite = |direction: usize, degree: usize| first + direction * each + degree - 1;
        terms.reshape(first + self.directions.iter().count() * each, normals.paths());
        for (index, direction) in self.directions.iter().enumerate() {
            let along = terms.row_mut(hermite(index, 1));
            along.fill(0.0);
            for (&weight, row) in direction.iter().zip(normals.iter()).filter(|pair| *pair.0 != 0.0)
            {
                add_scaled(along, weight, row);
            }
            for degree in 2..=self.degrees.iter().map(|degrees| degrees[index]).max().unwrap_or(0) {
                let [out, along] = terms.rows_mut([degree, 1].map(|d| hermite(index, d)));
                write_hermite(degree, along, out);
            }
        }
        for row in self.shocks.clone() {
            terms.row_mut(row).copy_from_slice(shocks.row(row));
        }
        for (row, degrees) in (self.shocks.end..).zip(&self.degrees) {
            let factors = degrees.iter().enumerate().filter(|(_, degree)| **degree > 0);
            for (count, (direction, &degree)) in factors.enumerate() {
                let [out, factor] = terms.rows_mut([row, hermite(direction, degree)]);
                if count == 0 { out.copy_from_slice(factor) } else { multiply(out, factor) }
            }
        }
    }
}

/// Writes the polynomial of this `degree`, from 2 on, of the `normals`, less its mean.
fn write_hermite(degree: usize, normals: &[f64], out: &mut [f64]) {
    if degree == 2 {
        return fused_update(out, normals, |math, _, normal| math.mul_add(normal, normal, -1.0));
    }
    let mut coefficients = HIGHER[degree - 3];
    if degree.is_multiple_of(2) {
        // The integral of He(n) × φ is −He(n − 1) × φ.
        let [lower, own] = [4, 3].map(|back| lane::polynomial(CUT_OFF, &HIGHER[degree - back]));
        let density = (-0.5 * CUT_OFF * CUT_OFF).exp() / std::f64::consts::TAU.sqrt();
        coefficients[0] -= 2.0 * (lane::normal_cdf(-CUT_OFF) * own - density * lower);
    }
    fused_update(
        out,
        normals,
        #[inline(always)]
        move |math, _, normal| {
            math.polynomial(-larger(-larger(normal, -CUT_OFF), -CUT_OFF), &coefficients)
        },
    );
}

#[cfg(test)]
mod tests {
    use super::write_hermite;

    #[test]
    fn each_polynomial_has_mean_zero() {
        let normals: Vec<f64> = (-90_000..=90_000).map(|tick| 1e-4 * f64::from(tick)).collect();
        let mut values = normals.clone();
        for degree in 2..=6 {
            write_hermite(degree, &normals, &mut values);
            let terms = normals.iter().zip(&values).map(|(z, value)| value * (-0.5 * z * z).exp());
            assert!(1e-4 * terms.sum::<f64>().abs() < 1e-7, "{degree}");
        }
    }
}
