//! The few orthonormal directions along which a trial density departs from the nominal one.

use snell_simd::{dot, vectorised};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Axes {
    dimension: usize,
    axes: Vec<Vec<f64>>,
}

impl Axes {
    /// An orthonormal basis of the span of `directions`; the first variable if that is empty.
    pub(crate) fn spanning(dimension: usize, directions: Vec<Vec<f64>>) -> Self {
        let mut basis = Self { dimension, axes: Vec::new() };
        for direction in directions.into_iter().filter_map(normalised) {
            // The second pass removes what rounding left of the first.
            let residual = remainder(&basis.axes, remainder(&basis.axes, direction));
            if dot(&residual, &residual) > 1e-12 {
                basis.axes.extend(normalised(residual));
            }
        }
        if basis.axes.is_empty() {
            basis.axes.push((0..dimension).map(|row| f64::from(row == 0)).collect());
        }
        basis
    }

    pub(crate) fn dimension(&self) -> usize {
        self.dimension
    }

    pub(crate) fn len(&self) -> usize {
        self.axes.len()
    }

    /// The coordinates of one vector.
    pub(crate) fn project(&self, point: &[f64]) -> Vec<f64> {
        self.axes.iter().map(|axis| dot(axis, point)).collect()
    }

    /// The vector with the given coordinates.
    pub(crate) fn embed(&self, coordinates: &[f64]) -> Vec<f64> {
        let mut point = vec![0.0; self.dimension];
        for (axis, &coordinate) in self.axes.iter().zip(coordinates) {
            add_scaled(coordinate, axis, &mut point);
        }
        point
    }

    /// The coordinates of a block of paths, one row for each axis.
    pub(crate) fn project_rows(&self, normals: &[f64], coordinates: &mut [f64]) {
        let paths = normals.len() / self.dimension;
        coordinates.fill(0.0);
        for (variable, row) in normals.chunks_exact(paths).enumerate() {
            for (axis, out) in self.axes.iter().zip(coordinates.chunks_exact_mut(paths)) {
                add_scaled(axis[variable], row, out);
            }
        }
    }

    /// Moves a block of paths by rows of coordinates.
    pub(crate) fn add_rows(&self, moves: &[f64], normals: &mut [f64]) {
        let paths = normals.len() / self.dimension;
        for (variable, row) in normals.chunks_exact_mut(paths).enumerate() {
            for (axis, moves) in self.axes.iter().zip(moves.chunks_exact(paths)) {
                add_scaled(axis[variable], moves, row);
            }
        }
    }
}

/// The leading principal directions of unit `vectors`, by power iteration with deflation.
pub(crate) fn principal_directions(mut vectors: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    const MOST: usize = 8;
    // A weaker direction gains less than the noise in its fitted coefficient costs.
    const LEAST_SHARE: f64 = 0.02;
    let least = LEAST_SHARE * vectors.len() as f64;
    let mut directions = Vec::new();
    while directions.len() < MOST {
        let longest = vectors.iter().max_by(|a, b| dot(a, a).total_cmp(&dot(b, b)));
        let Some(mut direction) = longest.cloned().and_then(normalised) else { break };
        for _ in 0..12 {
            let mut image = vec![0.0; direction.len()];
            vectors.iter().for_each(|v| add_scaled(dot(v, &direction), v, &mut image));
            direction = normalised(image).unwrap_or(direction);
        }
        if vectors.iter().map(|v| dot(v, &direction).powi(2)).sum::<f64>() < least {
            break;
        }
        vectors.iter_mut().for_each(|v| add_scaled(-dot(v, &direction), &direction, v));
        directions.push(direction);
    }
    directions
}

/// The part of `vector` that is orthogonal to the orthonormal `axes`.
pub(crate) fn remainder(axes: &[Vec<f64>], mut vector: Vec<f64>) -> Vec<f64> {
    for axis in axes {
        add_scaled(-dot(axis, &vector), axis, &mut vector);
    }
    vector
}

pub(crate) fn normalised(mut vector: Vec<f64>) -> Option<Vec<f64>> {
    let length = dot(&vector, &vector).sqrt();
    (length > 1e-100 && length.is_finite()).then(|| {
        vector.iter_mut().for_each(|entry| *entry /= length);
        vector
    })
}

pub(crate) fn add_scaled(scale: f64, source: &[f64], target: &mut [f64]) {
    vectorised(
        #[inline(always)]
        || target.iter_mut().zip(source).for_each(|(target, source)| *target += scale * source),
    );
}
