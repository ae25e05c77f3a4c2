//! A few paths side by side.

/// Paths that are worked on together. Arrays on the stack vectorise however many a loop reads,
/// unless they are so short that it is unrolled first.
pub(super) const WIDTH: usize = 64;
pub(super) type Lanes = [f64; WIDTH];

/// Lanes from a function of their index. Unlike `array::from_fn`, it is sure to be inlined into
/// the code for the processor's own instructions.
macro_rules! lanes {
    ($lane:ident => $value:expr) => {{
        let mut lanes = [0.0; $crate::basis::rivals::lanes::WIDTH];
        for $lane in 0..$crate::basis::rivals::lanes::WIDTH {
            lanes[$lane] = $value;
        }
        lanes
    }};
}
pub(super) use lanes;

/// A row's values from `first` on, and its last one again where it runs out.
#[inline(always)]
pub(super) fn read(row: &[f64], first: usize) -> Lanes {
    match row[first..].first_chunk() {
        Some(lanes) => *lanes,
        None => lanes!(lane => row[(first + lane).min(row.len() - 1)]),
    }
}

#[inline(always)]
pub(super) fn write(lanes: Lanes, row: &mut [f64], first: usize) {
    match row[first..].first_chunk_mut() {
        Some(chunk) => *chunk = lanes,
        None => row[first..].iter_mut().zip(lanes).for_each(|(out, value)| *out = value),
    }
}
