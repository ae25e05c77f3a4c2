//! The put on the exponential of an increment, before it is tabulated.

use crate::concave::gauss_legendre;
use crate::mixture::Mixture;
use crate::piecewise::{Knot, Piece, pieces};
use crate::{Error, LevyProcess};

/// The function `x ↦ E[(1 - exp(x + ω time + X(time)))⁺]`.
pub(crate) struct Put {
    /// The `x` at which it may have a corner.
    pub(crate) kink: f64,
    pub(crate) at: Box<dyn FnMut(f64) -> Knot>,
}

impl Put {
    pub(crate) fn new(process: &dyn LevyProcess, time: f64) -> Result<Self, Error> {
        let drift = process.mean_correction()? * time;
        let mixture = Mixture::for_puts(process, time)?;
        let kink = -drift - mixture.centre;
        Ok(if mixture.is_steep() {
            let law = Mixture::for_sampling(process, time)?;
            let put =
                by_parts(law, drift).ok_or_else(|| process.structure().too_intricate(time))?;
            Self { kink, at: Box::new(put) }
        } else {
            Self { kink, at: Box::new(mixture.into_put(drift)) }
        })
    }
}

/// The put as `∫ exp(s - t) F(s) ds` up to `t = -x - drift`, where `F` is the distribution function.
fn by_parts(mut law: Mixture, drift: f64) -> Option<impl FnMut(f64) -> Knot> {
    let (warp, breaks) = law.breaks();
    let breaks: Vec<f64> = breaks.into_iter().map(|at| warp.point(at)).collect();
    let mut trace = |x| {
        let local = law.at(x);
        Knot { x, value: local.below, slope: local.density, curvature: local.slope }
    };
    // Near the pole pieces are short, so their errors add little to the integral.
    let tolerance = |knot: &Knot| 4e-9 / (knot.x - warp.centre).abs().min(1.0);
    let pieces = pieces(&breaks, &mut trace, &tolerance)?;
    let mut at_starts = vec![0.0];
    for (index, piece) in pieces.iter().enumerate() {
        at_starts.push(advance(piece, at_starts[index], piece.end));
    }
    Some(move |x: f64| {
        let threshold = -x - drift;
        let index = pieces.partition_point(|piece| piece.end < threshold);
        let (value, (below, density)) = match pieces.get(index) {
            Some(piece) if threshold < piece.start => (0.0, (0.0, 0.0)),
            Some(piece) => (advance(piece, at_starts[index], threshold), piece.at(threshold)),
            None => {
                let decay = (pieces[index - 1].end - threshold).exp();
                (1.0 - decay * (1.0 - at_starts[index]), (1.0, 0.0))
            }
        };
        Knot { x, value, slope: value - below, curvature: value - below + density }
    })
}

/// Carries the integral from the start of a `piece` of `F` to the `threshold`.
fn advance(piece: &Piece, at_start: f64, threshold: f64) -> f64 {
    /// The exponential leaves nothing of what lies further back.
    const MEMORY: f64 = 30.0;
    let length = (threshold - piece.start).min(MEMORY);
    let panels = length.ceil();
    let panel = |index: u32| {
        let [from, to] = [index, index + 1].map(|edge| length * f64::from(edge) / panels);
        gauss_legendre(from, to, |back| (-back).exp() * piece.at(threshold - back).0)
    };
    at_start * (piece.start - threshold).exp() + (0..panels as u32).map(panel).sum::<f64>()
}
