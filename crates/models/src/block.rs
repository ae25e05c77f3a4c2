/// Values to a cache line, which is also the widest vector.
const LINE: usize = 8;

/// A few variables over many paths: one contiguous, cache-aligned row for each variable.
///
/// Like a slice, it panics if asked for a row that it does not have, or to write one row twice
/// at once.
#[derive(Debug, Default)]
pub struct Block {
    values: Vec<f64>,
    start: usize,
    stride: usize,
    rows: usize,
    paths: usize,
}

impl Block {
    /// A block of zeros.
    pub fn new(rows: usize, paths: usize) -> Self {
        let mut block = Self::default();
        block.reshape(rows, paths);
        block
    }

    /// Changes the shape, reusing the memory. The values are then arbitrary.
    pub fn reshape(&mut self, rows: usize, paths: usize) {
        // An odd number of lines keeps the rows from competing for the same cache sets.
        self.stride = (paths.div_ceil(LINE) | 1) * LINE;
        self.rows = rows;
        self.paths = paths;
        let needed = rows * self.stride + LINE;
        if self.values.len() < needed {
            self.values = vec![0.0; needed];
            self.start = self.values.as_ptr().align_offset(LINE * size_of::<f64>()).min(LINE);
        }
    }

    /// Takes the shape and the values of `other`, reusing the memory.
    pub fn copy_from(&mut self, other: &Self) {
        self.reshape(other.rows, other.paths);
        for (row, source) in self.iter_mut().zip(other.iter()) {
            row.copy_from_slice(source);
        }
    }

    /// Changes the number of paths. Those that remain keep their values; new ones are arbitrary.
    pub fn resize(&mut self, paths: usize) {
        if paths > self.stride {
            let mut larger = Self::new(self.rows, paths);
            for (row, source) in larger.iter_mut().zip(self.iter()) {
                row[..source.len()].copy_from_slice(source);
            }
            *self = larger;
        }
        self.paths = paths;
    }

    /// The number of variables.
    #[inline]
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of paths.
    #[inline]
    pub fn paths(&self) -> usize {
        self.paths
    }

    /// One variable over all paths.
    #[inline]
    pub fn row(&self, row: usize) -> &[f64] {
        &self.used()[row * self.stride..][..self.paths]
    }

    /// One variable over all paths, to write.
    #[inline]
    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        let (stride, paths) = (self.stride, self.paths);
        &mut self.used_mut()[row * stride..][..paths]
    }

    /// Several different rows at once, to write.
    #[inline]
    pub fn rows_mut<const N: usize>(&mut self, rows: [usize; N]) -> [&mut [f64]; N] {
        let ranges = rows.map(|row| row * self.stride..row * self.stride + self.paths);
        self.used_mut().get_disjoint_mut(ranges).expect("different rows of the block")
    }

    /// The rows in order.
    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.used().chunks_exact(self.stride.max(1)).map(|row| &row[..self.paths])
    }

    /// The rows in order, to write.
    #[inline]
    pub fn iter_mut(&mut self) -> impl ExactSizeIterator<Item = &mut [f64]> {
        let (stride, paths) = (self.stride.max(1), self.paths);
        self.used_mut().chunks_exact_mut(stride).map(move |row| &mut row[..paths])
    }

    #[inline]
    fn used(&self) -> &[f64] {
        &self.values[self.start..][..self.rows * self.stride]
    }

    #[inline]
    fn used_mut(&mut self) -> &mut [f64] {
        &mut self.values[self.start..][..self.rows * self.stride]
    }
}

impl Clone for Block {
    fn clone(&self) -> Self {
        let mut block = Self::default();
        block.copy_from(self);
        block
    }
}
