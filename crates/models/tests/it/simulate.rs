use snell_models::{Block, Model};
use snell_qmc::{Statistics, Stream};

/// Simulates `paths` over `times`, showing each step's index, shocks and end state to `visit`.
pub(crate) fn simulate(
    model: &dyn Model,
    times: &[f64],
    paths: usize,
    mut visit: impl FnMut(usize, &Block, &Block),
) -> Block {
    let today = model.initial_state();
    let mut state = Block::new(today.len(), paths);
    state.iter_mut().zip(today).for_each(|(row, value)| row.fill(value));
    let mut shocks = Block::new(model.shocks(), paths);
    let mut stream = Stream::new(1, 0, 0);
    for (step, transition) in model.transitions(times).unwrap().iter().enumerate() {
        shocks.iter_mut().take(model.factors()).for_each(|row| stream.fill_normal(row));
        transition.shape(&mut shocks);
        transition.advance(&mut shocks, &mut state);
        visit(step, &shocks, &state);
    }
    state
}

/// Asserts that the sample's mean is within four standard errors of `expected`.
#[track_caller]
pub(crate) fn assert_mean(sample: impl IntoIterator<Item = f64>, expected: f64) {
    let mut statistics = Statistics::default();
    statistics.extend(&sample.into_iter().collect::<Vec<_>>());
    let mean = statistics.estimate();
    let limit = 4.0 * mean.std_error + 1e-12 * expected.abs().max(1.0);
    assert!((mean.value - expected).abs() <= limit, "{mean:?} against {expected}");
}
