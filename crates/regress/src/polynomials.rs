//! Complete polynomials from the classical families.

use snell_simd::{Math, vectorised_with};

use crate::basis::check_block;
use crate::error::check_size;
use crate::{Basis, Error, MAX_FEATURES};

/// A sequence of functions f₀ = 1, f₁, f₂, … of one variable.
///
/// All but [`WeightedLaguerre`](Self::WeightedLaguerre) span the same polynomials, so they give
/// the same fit and differ only in conditioning. The variable is used as given: scale it to the
/// family's natural range first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Family {
    /// 1, x, x², …
    Monomial,
    /// 1, 1 − x, 1 − 2x + x²/2, …: Lₙ, orthogonal under the weight exp(−x) on x ≥ 0.
    PlainLaguerre,
    /// 1, then exp(−x/2) L₀, exp(−x/2) L₁, …: Longstaff and Schwartz (2001), equations 2 to 5.
    WeightedLaguerre,
    /// 1, x, x² − 1, …: the probabilists' Heₙ, orthogonal under the standard normal density.
    Hermite,
    /// 1, x, 2x² − 1, …: Tₙ, of the first kind, on −1 ≤ x ≤ 1.
    Chebyshev,
    /// 1, x, (3x² − 1)/2, …: Pₙ, orthogonal under a uniform weight on −1 ≤ x ≤ 1.
    Legendre,
}

impl Family {
    /// `[a, b, c]` such that fₙ₊₁ = (a x + b) fₙ + c fₙ₋₁.
    fn recurrence(self, order: usize) -> [f64; 3] {
        let n = order as f64;
        match self {
            Self::Monomial => [1.0, 0.0, 0.0],
            Self::PlainLaguerre => [-1.0 / (n + 1.0), (2.0 * n + 1.0) / (n + 1.0), -n / (n + 1.0)],
            Self::WeightedLaguerre => Self::PlainLaguerre.recurrence(order.saturating_sub(1)),
            Self::Hermite => [1.0, 0.0, -n],
            Self::Chebyshev if order == 0 => [1.0, 0.0, 0.0],
            Self::Chebyshev => [2.0, 0.0, -1.0],
            Self::Legendre => [(2.0 * n + 1.0) / (n + 1.0), 0.0, -n / (n + 1.0)],
        }
    }
}

/// Every product fᵢ(x) fⱼ(y) … of a [`Family`] whose orders add up to at most a given degree.
///
/// Features are ordered by total degree, then with earlier variables first: 1, x, y, x², xy, y², …
/// So the basis of a lower degree is a prefix. There are C(variables + degree, degree) features,
/// which is degree + 1 for one variable.
#[derive(Clone, Debug, PartialEq)]
pub struct Polynomials {
    family: Family,
    variables: usize,
    degree: usize,
    terms: Vec<Term>,
}

/// How to get one feature from the variables and from earlier features.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Term {
    Constant,
    /// exp(−x/2).
    Decay {
        variable: usize,
    },
    /// The next function of one variable, from the two before it.
    Recurrence {
        variable: usize,
        last: usize,
        before_last: usize,
        factors: [f64; 3],
    },
    Product {
        left: usize,
        right: usize,
    },
}

/// A feature seen as `others` times the function of order `order` in its last variable.
#[derive(Clone, Copy)]
struct Factored {
    others: usize,
    variable: usize,
    order: usize,
}

impl Polynomials {
    /// The complete basis of total degree `degree` in `variables` variables.
    ///
    /// # Errors
    ///
    /// [`Error::Size`] if `variables` is 0 or above [`MAX_FEATURES`], and [`Error::TooManyTerms`]
    /// if there would be more than [`MAX_FEATURES`] features.
    pub fn new(family: Family, variables: usize, degree: usize) -> Result<Self, Error> {
        check_size("variables", variables, MAX_FEATURES)?;
        let mut count = 1;
        for order in 1..=degree {
            count = count * (variables + order) / order;
            if count > MAX_FEATURES {
                return Err(Error::TooManyTerms { variables, degree });
            }
        }
        Ok(Self { family, variables, degree, terms: plan(family, variables, degree) })
    }

    /// The family of the functions.
    pub fn family(&self) -> Family {
        self.family
    }

    /// The number of variables.
    pub fn variables(&self) -> usize {
        self.variables
    }

    /// The highest total degree.
    pub fn degree(&self) -> usize {
        self.degree
    }
}

/// Lists each degree's terms by raising, in each term of the degree below, the order of its last
/// variable or of a later one. That reaches every term exactly once.
fn plan(family: Family, variables: usize, degree: usize) -> Vec<Term> {
    let mut terms = vec![Term::Constant];
    let mut factored = vec![Factored { others: 0, variable: 0, order: 0 }];
    // `pure[variable][order]` is the index of that function of that variable alone.
    let mut pure = vec![vec![0]; variables];
    let mut degree_below = 0..1;
    for _ in 0..degree {
        for parent in degree_below.clone() {
            let from = factored[parent];
            for (variable, pure) in pure.iter_mut().enumerate().skip(from.variable) {
                let (others, order) = if variable == from.variable {
                    (from.others, from.order + 1)
                } else {
                    (parent, 1)
                };
                let term = if others != 0 {
                    Term::Product { left: others, right: pure[order] }
                } else if family == Family::WeightedLaguerre && order == 1 {
                    Term::Decay { variable }
                } else {
                    let (last, before_last) = (pure[order - 1], pure[order.saturating_sub(2)]);
                    let factors = family.recurrence(order - 1);
                    Term::Recurrence { variable, last, before_last, factors }
                };
                if others == 0 {
                    pure.push(terms.len());
                }
                terms.push(term);
                factored.push(Factored { others, variable, order });
            }
        }
        degree_below = degree_below.end..terms.len();
    }
    terms
}

impl Term {
    #[inline(always)]
    fn evaluate(self, math: Math, variables: &[&[f64]], earlier: &[&mut [f64]], out: &mut [f64]) {
        match self {
            Self::Constant => out.fill(1.0),
            Self::Decay { variable } => {
                for (out, x) in out.iter_mut().zip(variables[variable]) {
                    *out = math.exp(-0.5 * x);
                }
            }
            Self::Recurrence { variable, last, before_last, factors: [a, b, c] } => {
                let inputs = variables[variable].iter().zip(&*earlier[last]);
                if c == 0.0 {
                    for (out, (x, last)) in out.iter_mut().zip(inputs) {
                        *out = math.mul_add(a, *x, b) * last;
                    }
                } else {
                    let inputs = inputs.zip(&*earlier[before_last]);
                    for (out, ((x, last), before_last)) in out.iter_mut().zip(inputs) {
                        *out = math.mul_add(math.mul_add(a, *x, b), *last, c * before_last);
                    }
                }
            }
            Self::Product { left, right } => {
                let inputs = earlier[left].iter().zip(&*earlier[right]);
                for (out, (left, right)) in out.iter_mut().zip(inputs) {
                    *out = left * right;
                }
            }
        }
    }
}

impl Basis for Polynomials {
    fn len(&self) -> usize {
        self.terms.len()
    }

    fn evaluate(&self, variables: &[&[f64]], features: &mut [&mut [f64]]) -> Result<(), Error> {
        check_block(variables, self.variables, features, self.terms.len())?;
        vectorised_with(
            #[inline(always)]
            |math| {
                for (index, term) in self.terms.iter().enumerate() {
                    let (earlier, rest) = features.split_at_mut(index);
                    term.evaluate(math, variables, earlier, rest[0]);
                }
            },
        );
        Ok(())
    }
}
