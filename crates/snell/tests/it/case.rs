//! Seeded inputs, some of them extreme or malformed, and the loop that tries them.

use std::fmt::{Debug, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};

use snell::qmc::Stream;

/// An error is the library's refusal of a case. A fault is a panic.
pub(crate) type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The ends of many allowed ranges, and values far beyond them.
const EDGES: [f64; 24] = [
    0.0,
    0.0,
    5e-324,
    1e-300,
    1e-150,
    1e-30,
    1e-12,
    1e-8,
    1e-6,
    1e-3,
    0.5,
    1.0,
    1.0,
    3.0,
    5.0,
    10.0,
    100.0,
    200.0,
    1e3,
    1e6,
    1e30,
    1e150,
    1e300,
    f64::MAX,
];
/// A count between these is valid and merely slow.
const COUNTS: [usize; 10] = [0, 1, 2, 3, 4, 5, 17, usize::MAX / 4, usize::MAX - 1, usize::MAX];

/// The source of one case's inputs. It records them, to be shown if the case fails.
pub(crate) struct Case {
    pub(crate) seed: u64,
    stream: Stream,
    /// The chance that an input is not the usual one.
    oddness: f64,
    /// Whether any input was not.
    is_odd: bool,
    record: String,
    /// Whether to print each input at once, which shows a case that never ends.
    traced: bool,
}

impl Case {
    fn uniform(&mut self) -> f64 {
        let mut value = [0.0];
        self.stream.fill_uniform(&mut value);
        value[0]
    }

    fn below(&mut self, limit: usize) -> usize {
        (self.uniform() * limit as f64) as usize
    }

    /// Whether the next input is an odd one.
    fn departs(&mut self) -> bool {
        let departs = self.uniform() < self.oddness;
        self.is_odd |= departs;
        departs
    }

    /// Says that two usual inputs do not go together, so that a refusal is right.
    pub(crate) fn clashes(&mut self, clashes: bool) {
        self.is_odd |= clashes;
    }

    fn noted<T: Debug>(&mut self, name: &str, value: T) -> T {
        write!(self.record, " {name}={value:?}").unwrap();
        if self.traced {
            eprint!(" {name}={value:?}");
        }
        value
    }

    pub(crate) fn between(&mut self, name: &str, low: f64, high: f64) -> f64 {
        let value = low + (high - low) * self.uniform();
        self.noted(name, value)
    }

    pub(crate) fn pick<T: Clone + Debug>(&mut self, name: &str, choices: &[T]) -> T {
        let choice = choices[self.below(choices.len())].clone();
        self.noted(name, choice)
    }

    /// True one time in four.
    pub(crate) fn sometimes(&mut self, name: &str) -> bool {
        self.uniform() < 0.25 && self.noted(name, true)
    }

    pub(crate) fn number(&mut self, name: &str, usual: f64) -> f64 {
        if !self.departs() {
            return usual;
        }
        let edge = EDGES[self.below(EDGES.len())];
        let value = match self.below(16) {
            0 => f64::NAN,
            1 => f64::INFINITY.copysign(self.uniform() - 0.5),
            2..=4 => -edge,
            _ => edge,
        };
        self.noted(name, value)
    }

    pub(crate) fn numbers<const N: usize>(&mut self, name: &str, usual: [f64; N]) -> [f64; N] {
        std::array::from_fn(|index| self.number(&format!("{name}[{index}]"), usual[index]))
    }

    pub(crate) fn count(&mut self, name: &str, usual: usize) -> usize {
        if self.departs() { self.pick(name, &COUNTS) } else { usual }
    }

    /// A list that may be empty, short, reversed or repeat its last item.
    pub(crate) fn list(&mut self, name: &str, usual: &[f64]) -> Vec<f64> {
        let values = usual.iter().map(|&value| self.number(name, value)).collect();
        self.reshaped(name, values)
    }

    pub(crate) fn pairs(&mut self, name: &str, usual: &[[f64; 2]]) -> Vec<(f64, f64)> {
        let pairs = usual.iter().map(|&pair| self.numbers(name, pair).into()).collect();
        self.reshaped(name, pairs)
    }

    pub(crate) fn reshaped<T: Clone + Debug>(&mut self, name: &str, mut items: Vec<T>) -> Vec<T> {
        if !self.departs() {
            return items;
        }
        match self.below(4) {
            0 => items.clear(),
            1 => items.truncate(items.len().saturating_sub(1)),
            2 => items.reverse(),
            _ => items.extend(items.last().cloned()),
        }
        self.noted(name, items)
    }
}

fn is_unsupported(refusal: &(dyn std::error::Error + 'static)) -> bool {
    let input = match refusal.downcast_ref() {
        Some(snell::american::Error::Input(input)) => Some(input),
        _ => refusal.downcast_ref(),
    };
    matches!(input, Some(snell::models::Error::Unsupported(_)))
}

/// Runs `property` on so many seeds. It must never panic, and must explain each refusal. Usual
/// inputs may be refused only if they clash, or as a pairing that a method does not support.
///
/// `SNELL_CASES=FIRST..END` tries other seeds, and prints each case with its time.
pub(crate) fn check(cases: u64, oddness: f64, property: impl Fn(&mut Case) -> Result) {
    let chosen = std::env::var("SNELL_CASES").ok().map(|range| {
        let (first, end) = range.split_once("..").expect("SNELL_CASES is FIRST..END");
        first.parse().unwrap()..end.parse().unwrap()
    });
    let (mut faults, mut accepted) = (Vec::new(), 0);
    for seed in chosen.clone().unwrap_or(0..cases) {
        let (stream, traced) = (Stream::new(seed, 0, 0), chosen.is_some());
        let mut case = Case { seed, stream, oddness, is_odd: false, record: String::new(), traced };
        let start = std::time::Instant::now();
        let outcome = catch_unwind(AssertUnwindSafe(|| match property(&mut case) {
            Ok(()) => None,
            Err(refusal) => {
                let has_cause = case.is_odd || (oddness > 0.0 && is_unsupported(&*refusal));
                let refusal = refusal.to_string();
                assert!(has_cause && refusal.len() > 15, "refused: {refusal}");
                Some(refusal)
            }
        }));
        if traced {
            eprintln!(" seed {seed} gave {outcome:?} in {:.3} s", start.elapsed().as_secs_f64());
        }
        match outcome {
            Ok(refusal) => accepted += u64::from(refusal.is_none()),
            Err(_) => faults.push(format!("seed {seed}:{}", case.record)),
        }
    }
    assert!(faults.is_empty(), "these cases panicked:\n{}", faults.join("\n"));
    assert!(chosen.is_some() || 5 * accepted >= cases, "only {accepted} cases were accepted");
}

#[track_caller]
pub(crate) fn assert_finite(figures: &[f64]) {
    assert!(figures.iter().all(|figure| figure.is_finite()), "not finite: {figures:?}");
}
