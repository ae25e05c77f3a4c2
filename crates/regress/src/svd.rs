//! The rank-revealing solve, by singular value decomposition of the reduced problem.

use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::svd::{ComputeSvdVectors, svd, svd_scratch};
use faer::{MatMut, MatRef, Par};
use snell_simd::dot;

use crate::fit::{InverseRoot, Solution};
use crate::orthogonal::Triangle;
use crate::system::{NormalEquations, Scaling, add_multiple};
use crate::{Error, Fit};

/// Solves from the triangular factor, whose singular values are those of the scaled features.
pub(crate) fn solve_triangle(
    triangle: &Triangle,
    observations: u64,
    rounding: f64,
) -> Result<Fit, Error> {
    let features = triangle.features();
    let scaling = Scaling::new(features, |feature| triangle.product(feature, feature))?;
    let mut matrix = Vec::with_capacity(features * scaling.size());
    for (&feature, factor) in scaling.active.iter().zip(&scaling.factors) {
        matrix.extend(triangle.column(feature).iter().map(|entry| entry * factor));
    }
    let Decomposition { left, values, right } = decompose(&matrix, features, scaling.size())?;
    let rank = rank(&values, rounding, observations);

    let project = |(target, outside): (usize, &f64)| {
        let mut rest = triangle.column(features + target).to_vec();
        let directions = left.chunks_exact(features).take(rank);
        let components =
            directions.map(|direction| remove_component(&mut rest, direction)).collect();
        Projection { components, residual: outside + dot(&rest, &rest) }
    };
    let projections = triangle.residuals().iter().enumerate().map(project).collect();
    let spectrum = Spectrum { values, vectors: right, rank, resolution: f64::EPSILON };
    spectrum.into_fit(scaling, projections, observations)
}

/// Solves from X′WX, whose singular values are the squares of those of the scaled features.
pub(crate) fn solve_normal(equations: &NormalEquations, rounding: f64) -> Result<Fit, Error> {
    let size = equations.scaling.size();
    let entry = |i: usize, j: usize| equations.rows[i.min(j) * equations.stride + i.max(j)];
    let matrix: Vec<f64> = (0..size * size).map(|at| entry(at / size, at % size)).collect();
    let Decomposition { values, right, .. } = decompose(&matrix, size, size)?;
    let rank = rank(&values, rounding, equations.observations);
    let values: Vec<f64> = values.into_iter().map(f64::sqrt).collect();

    let project = |(target, square): (usize, &f64)| {
        let products: Vec<f64> = (0..size).map(|i| entry(i, size + target)).collect();
        let components: Vec<f64> =
            (0..rank).map(|k| dot(&right[k * size..][..size], &products) / values[k]).collect();
        Projection { residual: square - dot(&components, &components), components }
    };
    let projections = equations.target_squares.iter().enumerate().map(project).collect();
    let spectrum = Spectrum { values, vectors: right, rank, resolution: f64::EPSILON.sqrt() };
    spectrum.into_fit(equations.scaling.clone(), projections, equations.observations)
}

fn rank(values: &[f64], rounding: f64, observations: u64) -> usize {
    let clear = values.iter().take_while(|&&value| value > rounding * values[0]).count();
    observations.min(clear as u64) as usize
}

/// Subtracts from `vector` its component along a unit `direction`, and returns that component.
fn remove_component(vector: &mut [f64], direction: &[f64]) -> f64 {
    let component = dot(vector, direction);
    add_multiple(vector, -component, direction);
    component
}

/// A target's components along the leading left singular vectors, and its sum of squares besides.
struct Projection {
    components: Vec<f64>,
    residual: f64,
}

/// The singular values and right singular vectors of the scaled, weighted features.
struct Spectrum {
    values: Vec<f64>,
    vectors: Vec<f64>,
    rank: usize,
    /// The least singular value, over the greatest, that the reduction could tell from zero.
    resolution: f64,
}

impl Spectrum {
    fn into_fit(
        mut self,
        scaling: Scaling,
        projections: Vec<Projection>,
        observations: u64,
    ) -> Result<Fit, Error> {
        let size = scaling.size();
        let null_space = NullSpace::new(self.vectors.split_off(self.rank * size), &scaling.factors);
        let mut root = std::mem::take(&mut self.vectors);
        for (index, entry) in root.iter_mut().enumerate() {
            *entry /= self.values[index / size];
        }

        let mut all_shortened = true;
        let mut solutions = Vec::with_capacity(projections.len());
        for Projection { components, residual } in projections {
            let mut scaled = vec![0.0; size];
            for (k, &component) in components.iter().enumerate() {
                add_multiple(&mut scaled, component, &root[k * size..][..size]);
            }
            if self.rank < size {
                let mut shortest = scaled.clone();
                null_space.remove_from(&mut shortest);
                if self.fits_as_well(&shortest, &scaled, &components) {
                    scaled = shortest;
                } else {
                    all_shortened = false;
                }
            }
            solutions.push(Solution { scaled, residual });
        }
        if self.rank < size && all_shortened {
            root.chunks_exact_mut(size).for_each(|column| null_space.remove_from(column));
        }
        Fit::new(scaling, &solutions, observations, self.rank, InverseRoot::Columns(root))
    }

    /// Whether a move along the null space leaves the fitted values alone. That space is null only
    /// to within rounding, so a long move does not.
    fn fits_as_well(&self, moved: &[f64], original: &[f64], fitted: &[f64]) -> bool {
        let length = |vector: &[f64]| dot(vector, vector).sqrt();
        let noise = self.resolution * self.values[0];
        let distance =
            moved.iter().zip(original).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt();
        let change = self.values[self.rank].max(noise) * distance;
        // Allow a few times the error that the fit has anyway, or a small share of the fit.
        let share = (1e3 * self.resolution).max(1e-10);
        change <= 4.0 * noise * length(original) + share * length(fitted)
    }
}

/// The directions that do not change the fit, orthonormal in the caller's unscaled coefficients.
struct NullSpace<'a> {
    directions: Vec<f64>,
    factors: &'a [f64],
}

impl<'a> NullSpace<'a> {
    /// `directions` span the null space of the scaled features.
    fn new(mut directions: Vec<f64>, factors: &'a [f64]) -> Self {
        let size = factors.len();
        for start in (0..directions.len()).step_by(size.max(1)) {
            let (earlier, rest) = directions.split_at_mut(start);
            let direction = &mut rest[..size];
            direction.iter_mut().zip(factors).for_each(|(entry, factor)| *entry *= factor);
            orthogonalise(direction, earlier);
            let length = dot(direction, direction).sqrt();
            direction.iter_mut().for_each(|entry| *entry /= length);
        }
        Self { directions, factors }
    }

    /// Moves `scaled` coefficients to the equivalent ones whose unscaled norm is least.
    fn remove_from(&self, scaled: &mut [f64]) {
        scaled.iter_mut().zip(self.factors).for_each(|(entry, factor)| *entry *= factor);
        orthogonalise(scaled, &self.directions);
        scaled.iter_mut().zip(self.factors).for_each(|(entry, factor)| *entry /= factor);
    }
}

/// Gram–Schmidt, twice: once leaves an error in proportion to what it removed.
fn orthogonalise(vector: &mut [f64], directions: &[f64]) {
    for _ in 0..2 {
        for direction in directions.chunks_exact(vector.len()) {
            remove_component(vector, direction);
        }
    }
}

/// Singular values in decreasing order, and their vectors one after another.
struct Decomposition {
    left: Vec<f64>,
    values: Vec<f64>,
    right: Vec<f64>,
}

/// The thin decomposition of a column-major matrix with `rows` ≥ `columns`.
///
/// This is the only call into faer, kept out of line so that no other crate instantiates it. It is
/// sequential because faer's threaded results depend on the number of threads.
#[inline(never)]
fn decompose(matrix: &[f64], rows: usize, columns: usize) -> Result<Decomposition, Error> {
    let (mut left, mut right) = (vec![0.0; rows * columns], vec![0.0; columns * columns]);
    let mut values = Diag::<f64>::zeros(columns);
    if columns > 0 {
        let thin = ComputeSvdVectors::Thin;
        let scratch = svd_scratch::<f64>(rows, columns, thin, thin, Par::Seq, Default::default());
        svd(
            MatRef::from_column_major_slice(matrix, rows, columns),
            values.as_mut(),
            Some(MatMut::from_column_major_slice_mut(&mut left, rows, columns)),
            Some(MatMut::from_column_major_slice_mut(&mut right, columns, columns)),
            Par::Seq,
            MemStack::new(&mut MemBuffer::new(scratch)),
            Default::default(),
        )
        .map_err(|_| Error::NoConvergence)?;
    }
    Ok(Decomposition { left, values: values.column_vector().iter().copied().collect(), right })
}
