//! What each operation does to a number, and to a row of them.
//!
//! NaN stands for "undefined", and passes through everything but a branch that is not taken. There
//! is no negative zero.

use snell_simd::lane::{self, unmasked};
use snell_simd::vectorised;

/// Declares operations with `apply` for numbers and `write` for rows, from one definition each.
macro_rules! operations {
    ($kind:ident $arguments:tt { $($name:ident => $value:expr,)* }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum $kind {
            $($name,)*
        }

        operations!(@apply $kind $arguments { $($name => $value,)* });

        impl $kind {
            pub(super) fn write(self, rows: &[&[f64]], out: &mut [f64]) {
                match self {
                    $(Self::$name => operations!(@write $name $arguments rows out),)*
                }
            }
        }
    };
    (@apply $kind:ident ($($argument:ident),*) { $($name:ident => $value:expr,)* }) => {
        impl $kind {
            #[inline(always)]
            pub(crate) fn apply(self, $($argument: f64),*) -> f64 {
                unmasked(match self {
                    $(Self::$name => $value,)*
                })
            }
        }
    };
    (@write $name:ident ($($argument:ident),*) $rows:ident $out:ident) => {{
        let &[$($argument),*] = $rows else { return };
        vectorised(
            #[inline(always)]
            move || {
                let paths = $out.len();
                $(let $argument = &$argument[..paths];)*
                for path in 0..paths {
                    $out[path] = Self::$name.apply($($argument[path]),*);
                }
            },
        )
    }};
}

operations! {
    Unary (a) {
        Negate => -a,
        Not => truth(a == 0.0, a, a),
        Truth => truth(a != 0.0, a, a),
        Abs => a.abs(),
        Exp => lane::exp(a),
        Ln => lane::ln(a),
        Sqrt => a.sqrt(),
    }
}

operations! {
    Binary (a, b) {
        Add => a + b,
        Subtract => a - b,
        Multiply => a * b,
        Divide => a / b,
        Power => defined(a.powf(b), a, b),
        Min => defined(if a < b { a } else { b }, a, b),
        Max => defined(if a > b { a } else { b }, a, b),
        Below => truth(a < b, a, b),
        AtMost => truth(a <= b, a, b),
        Equal => truth(a == b, a, b),
        Unequal => truth(a != b, a, b),
        And => if a == 0.0 { 0.0 } else { truth(b != 0.0, a, b) },
        Or => if a == 0.0 { truth(b != 0.0, b, b) } else { truth(true, a, a) },
    }
}

operations! {
    Ternary (a, b, c) {
        Choice => defined(if a == 0.0 { c } else { b }, a, a),
    }
}

impl Binary {
    pub(crate) fn is_comparison(self) -> bool {
        matches!(self, Self::Below | Self::AtMost | Self::Equal | Self::Unequal)
    }

    /// Whether it gives 0 or 1.
    pub(crate) fn is_logical(self) -> bool {
        self.is_comparison() || matches!(self, Self::And | Self::Or)
    }
}

/// `value`, unless `a` or `b` is undefined.
#[inline(always)]
fn defined(value: f64, a: f64, b: f64) -> f64 {
    if a.is_nan() | b.is_nan() { f64::NAN } else { value }
}

#[inline(always)]
fn truth(holds: bool, a: f64, b: f64) -> f64 {
    defined(if holds { 1.0 } else { 0.0 }, a, b)
}
