use snell::prelude::{Control, Mesh};

use super::{Pricer, Read};
use crate::error::Result;
use crate::job::{Field, Kind, Section};

pub(super) const KIND: Kind<Read> =
    Kind { name: "mesh", keys: &["paths", "meshes", "pricing_paths", "control", "boundary"], read };

fn read(method: &Section, seed: u64) -> Result<Pricer> {
    let control =
        |name: &Field| name.choice(&[("premium", Control::Premium), ("none", Control::None)]);
    let mut mesh = Mesh::new().seed(seed);
    mesh = method.apply(mesh, "paths", Field::count, Mesh::paths)?;
    mesh = method.apply(mesh, "meshes", Field::count, Mesh::meshes)?;
    mesh = method.apply(mesh, "pricing_paths", Field::count, Mesh::pricing_paths)?;
    mesh = method.apply(mesh, "control", control, Mesh::control)?;
    Ok(Box::new(move |problem| mesh.price(problem)))
}
