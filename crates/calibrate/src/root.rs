/// Enough to leave a bracket of 2⁻⁶⁰ of the first.
const HALVINGS: usize = 60;

/// Where `function` turns from positive to negative between `low` and `high`, by bisection.
pub(crate) fn falling_root(function: impl Fn(f64) -> f64, mut low: f64, mut high: f64) -> f64 {
    for _ in 0..HALVINGS {
        let middle = 0.5 * (low + high);
        *if function(middle) > 0.0 { &mut low } else { &mut high } = middle;
    }
    0.5 * (low + high)
}
