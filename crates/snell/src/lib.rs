#![doc = include_str!("../README.md")]

mod error;

pub use error::Error;
pub use snell_american as american;
pub use snell_calendar as calendar;
pub use snell_calibrate as calibrate;
pub use snell_contracts as contracts;
pub use snell_exposure as exposure;
pub use snell_fourier as fourier;
pub use snell_importance as importance;
pub use snell_levy as levy;
pub use snell_models as models;
pub use snell_qmc as qmc;
pub use snell_regress as regress;
pub use snell_simd as simd;
pub use snell_stopping as stopping;
pub use snell_terms as terms;

/// The names that most pricing code needs.
pub mod prelude {
    pub use snell_american::{
        Auto, Boundary, Control, Correction, Dual, Estimate, Features, Fourier, Greeks, Implied,
        IntervalKind, Lattice, Lsis, Lsm, Mesh, Policy, Problem, Sampling, Shift, Valuation,
    };
    pub use snell_contracts::{
        AmortisingSwap, AssetOption, Average, Bond, Contract, DatedSwap, FixedLeg, Payoff, Period,
        Rights, Schedule, Swap, Swaption, Underlying,
    };
    pub use snell_models::{
        Basket, Bates, BlackScholes, Correlation, Curve, ExponentialLevy, Heston, HestonParameters,
        HestonScheme, HullWhite, HullWhiteFactor, JumpToRuin, LocalVolatility, LognormalJumps,
        Market, Model, ShortRate, Side, StringModel, SuppliedPaths, Vanilla, Vasicek,
        VasicekFactor,
    };
    pub use snell_regress::Family;
}

/// Runs the examples in the manual.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../../../README.md")]
    struct Readme;
    #[doc = include_str!("../../../docs/methods.md")]
    struct Methods;
    #[doc = include_str!("../../../docs/importance.md")]
    struct Importance;
    #[doc = include_str!("../../../docs/calibration.md")]
    struct Calibration;
    #[doc = include_str!("../../../docs/deterministic.md")]
    struct Deterministic;
    #[doc = include_str!("../../../docs/levy.md")]
    struct Levy;
    #[doc = include_str!("../../../docs/extending.md")]
    struct Extending;
    #[doc = include_str!("../../../docs/smiles.md")]
    struct Smiles;
    #[doc = include_str!("../../../docs/rates.md")]
    struct Rates;
    #[doc = include_str!("../../../docs/greeks.md")]
    struct Greeks;
    #[doc = include_str!("../../../docs/program.md")]
    struct Program;
    #[doc = include_str!("../../../docs/sheets.md")]
    struct Sheets;
}
