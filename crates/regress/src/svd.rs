//! The rank-revealing solve, by singular value decomposition of the reduced problem.

use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::svd::{ComputeSvdVectors, SvdParams, svd, svd_scratch};
use faer::{MatMut, MatRef, Par, Spec};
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

/// The share of the greatest singular value up to which the others count as zero: the relative
/// error of the sums, and that of the decomposition itself.
pub(crate) fn threshold(rounding: f64, size: usize) -> f64 {
    rounding + size as f64 * f64::EPSILON
}

fn rank(values: &[f64], rounding: f64, observations: u64) -> usize {
    let threshold = threshold(rounding, values.len());
    let clear = values.iter().take_while(|&&value| value > threshold * values[0]).count();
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
        self,
        scaling: Scaling,
        projections: Vec<Projection>,
        observations: u64,
    ) -> Result<Fit, Error> {
        let size = scaling.size();
        let (kept, dropped) = self.vectors.split_at(self.rank * size);
        let null_space = NullSpace::new(dropped.to_vec(), &scaling.factors);
        let root: Vec<f64> =
            kept.iter().enumerate().map(|(at, entry)| entry / self.values[at / size]).collect();

        let solve = |Projection { components, residual }| {
            let mut scaled = vec![0.0; size];
            for (k, &component) in components.iter().enumerate() {
                add_multiple(&mut scaled, component, &root[k * size..][..size]);
            }
            let shortest = self.shortest(&scaled, length(&components), &null_space);
            Solution { scaled: shortest.unwrap_or(scaled), residual }
        };
        let solutions: Vec<_> = projections.into_iter().map(solve).collect();

        // Each column of the root is the solution for a target of unit length.
        let shortest: Option<Vec<_>> = (0..self.rank)
            .map(|k| self.shortest(&root[k * size..][..size], 1.0, &null_space))
            .collect();
        let root = shortest.map_or(root, |columns| columns.concat());
        Fit::new(scaling, &solutions, observations, self.rank, InverseRoot::Columns(root))
    }

    /// The `scaled` coefficients moved along the null space until their unscaled norm is least.
    ///
    /// That space is null only to within rounding, so a long move would change the fitted values,
    /// whose length is `fitted`. Then, or if there is no null space, the result is `None`.
    fn shortest(
        &self,
        scaled: &[f64],
        fitted: f64,
        null_space: &NullSpace<'_>,
    ) -> Option<Vec<f64>> {
        let greatest_dropped = *self.values.get(self.rank)?;
        let mut step = null_space.remove_from(scaled);
        add_multiple(&mut step, -1.0, scaled);
        // Scales far apart magnify rounding, which can push the step out of the null space.
        orthogonalise(&mut step, &self.vectors[..self.rank * scaled.len()]);

        // Allow a few times the error that the fit has anyway, or a small share of the fit.
        let noise = self.resolution * self.values[0];
        let allowed = 4.0 * noise * length(scaled) + (1e3 * self.resolution).max(1e-10) * fitted;
        let is_harmless = greatest_dropped.max(noise) * length(&step) <= allowed;
        add_multiple(&mut step, 1.0, scaled);
        is_harmless.then_some(step)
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
            let length = length(direction);
            direction.iter_mut().for_each(|entry| *entry /= length);
        }
        Self { directions, factors }
    }

    /// Unscales coefficients, removes their part in this space, and scales them again.
    fn remove_from(&self, scaled: &[f64]) -> Vec<f64> {
        let mut vector: Vec<f64> = scaled.iter().zip(self.factors).map(|(z, f)| z * f).collect();
        orthogonalise(&mut vector, &self.directions);
        vector.iter_mut().zip(self.factors).for_each(|(entry, factor)| *entry /= factor);
        vector
    }
}

fn length(vector: &[f64]) -> f64 {
    dot(vector, vector).sqrt()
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
/// Out of line, so that no other crate instantiates faer. Sequential, because faer's threaded
/// results depend on the number of threads.
#[inline(never)]
fn decompose(matrix: &[f64], rows: usize, columns: usize) -> Result<Decomposition, Error> {
    let (mut left, mut right) = (vec![0.0; rows * columns], vec![0.0; columns * columns]);
    let mut values = Diag::<f64>::zeros(columns);
    if columns > 0 {
        // QR iteration at every size: faer 0.24's divide and conquer can turn a zero singular
        // value into 1e-4 when the others repeat.
        let mut settings = Spec::<SvdParams, f64>::default();
        settings.config.recursion_threshold = usize::MAX;
        let thin = ComputeSvdVectors::Thin;
        let scratch = svd_scratch::<f64>(rows, columns, thin, thin, Par::Seq, settings);
        svd(
            MatRef::from_column_major_slice(matrix, rows, columns),
            values.as_mut(),
            Some(MatMut::from_column_major_slice_mut(&mut left, rows, columns)),
            Some(MatMut::from_column_major_slice_mut(&mut right, columns, columns)),
            Par::Seq,
            MemStack::new(&mut MemBuffer::new(scratch)),
            settings,
        )
        .map_err(|_| Error::NoConvergence)?;
    }
    let values: Vec<f64> = values.column_vector().iter().copied().collect();
    // A NaN singular value would otherwise pass for a loss of rank.
    if !values.iter().chain(&left).chain(&right).all(|entry| entry.is_finite()) {
        return Err(Error::NoConvergence);
    }
    Ok(Decomposition { left, values, right })
}
