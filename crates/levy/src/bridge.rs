use crate::counts::{PoissonQuantiles, expected_jumps};
use crate::error::{finite, require};
use crate::structure::{Conditional, Structure};
use crate::subordinator::Kind;
use crate::{Error, LevyProcess, Quantiles, normal, split};
use snell_qmc::BridgeOrder;
use snell_simd::{Math, vectorised_with};
use std::collections::HashMap;
use std::sync::Arc;

/// Whole paths from numbers in order of importance, as Sobol' sequences need.
///
/// The first two dimensions fix the clock (or the count of jumps) and the Brownian motion at the
/// last time. Each further pair fills in one time, in minimax order, by the gamma, inverse Gaussian
/// or binomial bridge and then the Brownian bridge (West 2012, §7.5, §8.3 and §9.3). A process with
/// no clock or no Brownian part takes one dimension a time. The inverse Gaussian bridge ends with
/// one more dimension for each interval that is not split evenly.
///
/// # Example
/// ```
/// use snell_levy::{Bridge, Nig};
///
/// let bridge = Bridge::new(&Nig::new(15.0, -5.0, 0.5)?, &[0.25, 0.5, 1.0])?;
/// let sobol = snell_qmc::Sobol::new(1, 0, 0);
/// let mut uniforms = vec![0.0; bridge.dimensions() * 1024];
/// for (dimension, row) in uniforms.chunks_mut(1024).enumerate() {
///     sobol.fill_uniform(dimension, 0, row);
/// }
/// let mut increments = vec![0.0; 3 * 1024];
/// bridge.increments_from_uniforms(&mut uniforms, &mut increments, 1024)?;
/// let mean = increments.iter().sum::<f64>() / 1024.0;
/// assert!((mean + 0.1768).abs() < 1e-3);
/// # Ok::<(), snell_levy::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Bridge {
    /// The law of the clock, or of the count of jumps, at the last time.
    activity: Activity,
    brownian: bool,
    whole: Conditional,
    steps: Vec<Conditional>,
    nodes: Vec<Node>,
    dimensions: usize,
}

#[derive(Debug, Clone)]
enum Activity {
    None,
    Clock(Quantiles),
    Jumps(PoissonQuantiles),
}

/// An interval's increment is kept in the row of its first step. A node shares that in row `left`
/// with row `right`.
#[derive(Debug, Clone)]
struct Node {
    left: usize,
    right: usize,
    parts: [Conditional; 2],
    rule: Rule,
}

#[derive(Debug, Clone)]
enum Rule {
    None,
    Gamma(Arc<Quantiles>),
    /// An even split has no `choice` dimension.
    InverseGaussian {
        heights: [f64; 2],
        choice: Option<usize>,
    },
    Jumps {
        chance: f64,
    },
}

impl Bridge {
    /// Paths drawn together, so that their rows stay in the cache.
    const CHUNK: usize = 256;
    const MOST_STEPS: usize = 100_000;

    /// A bridge over the steps that end at `times`, the first of them starting at 0.
    ///
    /// # Errors
    /// Unless there are 1 to 100,000 times that rise from above 0, or if a step is too extreme for
    /// [`Quantiles`], or over a million jumps are expected.
    pub fn new(process: &dyn LevyProcess, times: &[f64]) -> Result<Self, Error> {
        let count = times.len();
        let allowed = (1..=Self::MOST_STEPS).contains(&count);
        require("the number of times", count as f64, allowed, "from 1 to 100,000")?;
        let points = [&[0.0], times].concat();
        const RISING: &str = "finite, and later than 0 and the time before it";
        for pair in points.windows(2) {
            require("time", pair[1], pair[1] > pair[0], RISING)?;
            finite("time", pair[1])?;
        }
        let (structure, horizon) = (process.structure(), points[count]);
        let order = BridgeOrder::minimax(times).map_err(|_| Error::Invalid {
            key: "time",
            value: horizon,
            allowed: RISING,
        })?;
        let (activity, brownian) = match structure {
            Structure::Subordinated { clock, scale, .. } => {
                (Activity::Clock(clock.quantiles(horizon)?), scale > 0.0)
            }
            Structure::JumpDiffusion { rest, .. } if rest.jump_intensity() == 0.0 => {
                (Activity::None, true)
            }
            Structure::JumpDiffusion { rest, .. } => {
                (Activity::Jumps(PoissonQuantiles::new(expected_jumps(&rest, horizon)?)), true)
            }
        };
        let mut dimensions = count * (usize::from(brownian) + activity.dimensions());
        let mut tables = HashMap::new();
        let mut nodes = Vec::with_capacity(count - 1);
        for split in order.splits() {
            let middle = points[split.middle];
            let lengths = [middle - points[split.left], points[split.right] - middle];
            let key = lengths.map(rounded);
            let rule = match structure {
                Structure::Subordinated { clock, .. } if clock.kind == Kind::Gamma => {
                    let [a, b] = lengths.map(|length| clock.shape(length));
                    let table = match tables.get(&key) {
                        Some(table) => Arc::clone(table),
                        None => Arc::new(Quantiles::beta(a, b)?),
                    };
                    tables.insert(key, Arc::clone(&table));
                    Rule::Gamma(table)
                }
                Structure::Subordinated { clock, .. } => {
                    let heights =
                        lengths.map(|length| (clock.shape(length) * clock.mean * length).sqrt());
                    for (length, height) in lengths.into_iter().zip(heights) {
                        let holds = (1e-60..=1e60).contains(&height);
                        require("a step", length, holds, "nearer the clock's own scale of time")?;
                    }
                    let uneven = (lengths[0] / lengths[1] - 1.0).abs() > 1e-10;
                    let choice = uneven.then_some(dimensions);
                    dimensions += usize::from(uneven);
                    Rule::InverseGaussian { heights, choice }
                }
                _ if activity.dimensions() == 0 => Rule::None,
                _ => Rule::Jumps { chance: lengths[0] / (lengths[0] + lengths[1]) },
            };
            let parts = lengths.map(|length| structure.conditional(length));
            nodes.push(Node { left: split.left, right: split.middle, parts, rule });
        }
        let steps =
            points.windows(2).map(|pair| structure.conditional(pair[1] - pair[0])).collect();
        Ok(Self {
            activity,
            brownian,
            whole: structure.conditional(horizon),
            steps,
            nodes,
            dimensions,
        })
    }

    /// The random numbers that one path takes.
    pub fn dimensions(&self) -> usize {
        self.dimensions
    }

    /// Reads a row of standard `normals` for each dimension, and writes a row of `increments` for
    /// each step. Every row is `paths` long.
    ///
    /// # Errors
    /// If either slice has another length.
    pub fn increments(
        &self,
        normals: &[f64],
        increments: &mut [f64],
        paths: usize,
    ) -> Result<(), Error> {
        check_rows("normals", normals, self.dimensions, paths)?;
        check_rows("increments", increments, self.steps.len(), paths)?;
        let mut activities = vec![0.0; self.steps.len() * paths.min(Self::CHUNK)];
        for first in (0..paths).step_by(Self::CHUNK) {
            let width = Self::CHUNK.min(paths - first);
            let normal_row = |row: usize| &normals[row * paths + first..][..width];
            let activities = Rows { values: &mut activities, stride: width, width };
            let increments = Rows { values: &mut increments[first..], stride: paths, width };
            vectorised_with(
                #[inline(always)]
                |math| self.draw(math, &normal_row, activities, increments),
            );
        }
        Ok(())
    }

    /// As [`increments`](Self::increments), from `uniforms`, which it overwrites.
    ///
    /// # Errors
    /// If either slice has the wrong length, or a uniform is outside `[0, 1]`.
    pub fn increments_from_uniforms(
        &self,
        uniforms: &mut [f64],
        increments: &mut [f64],
        paths: usize,
    ) -> Result<(), Error> {
        check_rows("uniforms", uniforms, self.dimensions, paths)?;
        for &uniform in &*uniforms {
            require("a uniform", uniform, (0.0..=1.0).contains(&uniform), "from 0 to 1")?;
        }
        normal::scores(uniforms);
        self.increments(uniforms, increments, paths)
    }

    #[inline(always)]
    fn draw<'a>(
        &self,
        math: Math,
        normals: &dyn Fn(usize) -> &'a [f64],
        mut activities: Rows,
        mut increments: Rows,
    ) {
        let motion = self.activity.dimensions();
        let per_time = motion + usize::from(self.brownian);
        let total = activities.row(0);
        match &self.activity {
            Activity::None => {}
            Activity::Jumps(quantiles) => quantiles.at_normals(normals(0), total),
            Activity::Clock(quantiles) => {
                total.copy_from_slice(normals(0));
                quantiles.at_normals(total);
            }
        }
        // Without a Brownian part every variance is 0, so any row of normals will do.
        let motion = motion.min(per_time - 1);
        let whole = self.whole;
        for ((level, &activity), z) in
            increments.row(0).iter_mut().zip(&*total).zip(normals(motion))
        {
            *level = whole.variance(activity).sqrt() * z;
        }
        for (node, row) in self.nodes.iter().zip((per_time..).step_by(per_time)) {
            let [first, second] = activities.pair(node.left, node.right);
            let z = normals(row);
            match &node.rule {
                Rule::None => {}
                Rule::Gamma(shares) => split::gamma(math, shares, z, first, second),
                Rule::Jumps { chance } => split::jumps(math, *chance, z, first, second),
                Rule::InverseGaussian { heights, choice } => {
                    split::inverse_gaussian(math, *heights, z, choice.map(normals), first, second);
                }
            }
            let [left, right] = increments.pair(node.left, node.right);
            let [before, after] = node.parts;
            let parts = first.iter().zip(&*second).zip(normals(row + motion));
            for ((left, right), ((&a, &b), &z)) in left.iter_mut().zip(right).zip(parts) {
                (*left, *right) =
                    split::brownian(math, *left, before.variance(a), after.variance(b), z);
            }
        }
        for (step, &law) in self.steps.iter().enumerate() {
            for (increment, &activity) in
                increments.row(step).iter_mut().zip(&*activities.row(step))
            {
                *increment += law.mean(activity);
            }
        }
    }
}

impl Activity {
    fn dimensions(&self) -> usize {
        usize::from(!matches!(self, Self::None))
    }
}

/// A run of paths from each row of a matrix.
struct Rows<'a> {
    values: &'a mut [f64],
    stride: usize,
    width: usize,
}

impl Rows<'_> {
    #[inline(always)]
    fn row(&mut self, row: usize) -> &mut [f64] {
        &mut self.values[row * self.stride..][..self.width]
    }

    #[inline(always)]
    fn pair(&mut self, earlier: usize, later: usize) -> [&mut [f64]; 2] {
        let (head, tail) = self.values.split_at_mut(later * self.stride);
        [&mut head[earlier * self.stride..][..self.width], &mut tail[..self.width]]
    }
}

/// A length to ten digits, so that the steps of an even grid share their tables.
fn rounded(length: f64) -> u64 {
    (length.to_bits() + (1 << 17)) >> 18
}

fn check_rows(key: &'static str, values: &[f64], rows: usize, paths: usize) -> Result<(), Error> {
    let (length, expected) = (values.len(), rows.saturating_mul(paths));
    if length == expected { Ok(()) } else { Err(Error::Length { key, length, expected }) }
}
