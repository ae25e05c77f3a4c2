/// The ways in which a contract ends itself, such as a knock-out or an autocall on each of its dates.
#[derive(Clone, Debug, PartialEq)]
pub struct Triggers {
    row: usize,
    occasions: Vec<(f64, usize)>,
}

impl Triggers {
    /// Each of the `occasions` is a time, and a number by which the contract knows the cause.
    ///
    /// `row` of the contract's own state is 0 while a path lives, and k + 1 once occasion k has
    /// ended it. From then on the path must pay no flow and allow no exercise. Only at the time of
    /// the ending may it still offer a payoff, against a value of waiting of zero.
    pub fn new(row: usize, occasions: Vec<(f64, usize)>) -> Self {
        Self { row, occasions }
    }

    /// The row of the contract's own state that says whether a path has ended, and how.
    pub fn row(&self) -> usize {
        self.row
    }

    /// The time and the cause of each way to end.
    pub fn occasions(&self) -> &[(f64, usize)] {
        &self.occasions
    }
}
