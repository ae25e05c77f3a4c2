//! The methods that do not simulate.

use snell::prelude::{Fourier, Lattice};

use super::Read;
use crate::job::{Field, Kind};

pub(super) const LATTICE: Kind<Read> = Kind {
    name: "lattice",
    keys: &["tolerance", "boundary"],
    read: |method, _| {
        let lattice =
            method.apply(Lattice::new(), "tolerance", Field::number, Lattice::tolerance)?;
        Ok(Box::new(move |problem| lattice.price(problem)))
    },
};

pub(super) const FOURIER: Kind<Read> = Kind {
    name: "fourier",
    keys: &["tolerance"],
    read: |method, _| {
        let fourier =
            method.apply(Fourier::new(), "tolerance", Field::number, Fourier::tolerance)?;
        Ok(Box::new(move |problem| fourier.price(problem)))
    },
};
