//! The run-time choice of instruction set.

use std::fmt;
use std::sync::OnceLock;

use pulp::{Arch, Simd, WithSimd};

use crate::Math;

/// An instruction set, ordered from narrowest to widest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Level {
    /// No fused multiply-add, and no vectors of more than 128 bits.
    Scalar,
    /// 128-bit vectors on 64-bit Arm.
    Neon,
    /// 256-bit vectors with fused multiply-add on x86.
    Avx2,
    /// 512-bit vectors on x86.
    Avx512,
}

impl Level {
    pub(crate) const ALL: [Self; 4] = [Self::Scalar, Self::Neon, Self::Avx2, Self::Avx512];

    fn name(self) -> &'static str {
        match self {
            Self::Scalar => "scalar",
            Self::Neon => "neon",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        }
    }

    pub(crate) fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|level| level.name().eq_ignore_ascii_case(name.trim()))
    }
}

/// Writes the name that `SNELL_SIMD` takes.
impl fmt::Display for Level {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

/// A level, with the proof that this processor has it.
#[derive(Clone, Copy)]
pub(crate) struct Target {
    pub(crate) level: Level,
    arch: Arch,
}

impl Target {
    /// The widest level of this processor that does not exceed `cap`.
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    pub(crate) fn up_to(cap: Level) -> Self {
        use pulp::x86::{V3, V4};
        match (V4::try_new(), V3::try_new()) {
            (Some(simd), _) if cap >= Level::Avx512 => {
                Self { level: Level::Avx512, arch: Arch::V4(simd) }
            }
            (_, Some(simd)) if cap >= Level::Avx2 => {
                Self { level: Level::Avx2, arch: Arch::V3(simd) }
            }
            _ => Self { level: Level::Scalar, arch: Arch::Scalar },
        }
    }

    /// Elsewhere the compiler already uses the only level there is.
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
    pub(crate) fn up_to(_cap: Level) -> Self {
        let neon = cfg!(all(target_arch = "aarch64", target_feature = "neon"));
        Self { level: if neon { Level::Neon } else { Level::Scalar }, arch: Arch::new() }
    }

    #[inline]
    fn current() -> Self {
        static CURRENT: OnceLock<Target> = OnceLock::new();
        *CURRENT.get_or_init(|| {
            let cap = std::env::var("SNELL_SIMD").ok().and_then(|name| Level::from_name(&name));
            Self::up_to(cap.unwrap_or(Level::Avx512))
        })
    }

    #[inline(always)]
    pub(crate) fn run<R>(self, kernel: impl FnOnce(Math) -> R) -> R {
        self.arch.dispatch(Kernel(kernel))
    }
}

struct Kernel<F>(F);

impl<R, F: FnOnce(Math) -> R> WithSimd for Kernel<F> {
    type Output = R;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> R {
        (self.0)(Math { is_fused: !S::IS_SCALAR })
    }
}

/// The level in use: the widest that the processor has and `SNELL_SIMD` allows.
pub fn level() -> Level {
    Target::current().level
}

/// Runs `kernel` compiled for the [`level`] in use, so that its plain loops become vector code.
///
/// Only inlined code gains. Mark the closure, and every function it calls in a loop,
/// `#[inline(always)]`; prefer `for` loops over zipped slices to `fold`, `collect` and indexing;
/// and copy captured numbers into locals (or write `move`), so that the compiler knows no store
/// changes them. Floating-point sums are never reordered, and so are not vectorised: use
/// [`sum`](crate::sum) and [`dot`](crate::dot).
#[inline(always)]
pub fn vectorised<R>(kernel: impl FnOnce() -> R) -> R {
    vectorised_with(
        #[inline(always)]
        |_| kernel(),
    )
}

/// [`vectorised`], for a kernel that takes its multiply-adds and functions from the level's [`Math`].
#[inline(always)]
pub fn vectorised_with<R>(kernel: impl FnOnce(Math) -> R) -> R {
    Target::current().run(kernel)
}
