//! One step of a basket: each asset's own, on its share of the rows.

use std::cell::RefCell;
use std::sync::Arc;

use super::Basket;
use crate::{Block, Model, Transition};

/// Where an asset's rows start, besides its leading one. Each kind of row runs asset by asset.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub(super) state: usize,
    pub(super) normals: usize,
    /// Among the shocks, all that follow slope come before all that follow curvature.
    pub(super) linear: usize,
    pub(super) curved: usize,
}

impl Place {
    /// One for each asset, and one for the end.
    pub(super) fn all(assets: &[Arc<dyn Model>]) -> Vec<Self> {
        let linear = |asset: &Arc<dyn Model>| asset.shocks() - asset.curved_shocks() - 1;
        let count = assets.len();
        let curved = count + assets.iter().map(linear).sum::<usize>();
        let mut places = vec![Self { state: count, normals: count, linear: count, curved }];
        for (index, asset) in assets.iter().enumerate() {
            let spare = asset.constituent().map_or(0, |part| part.spare_normals());
            let last = places[index];
            places.push(Self {
                state: last.state + asset.initial_state().len() - 1,
                normals: last.normals + asset.factors() + spare - 1,
                linear: last.linear + linear(asset),
                curved: last.curved + asset.curved_shocks(),
            });
        }
        places
    }
}

pub(super) struct Step {
    pub(super) basket: Arc<Basket>,
    pub(super) length: f64,
    pub(super) parts: Vec<Arc<dyn Transition>>,
}

thread_local! {
    /// The basket's normals, and one asset's normals, shocks and state.
    static SCRATCH: RefCell<[Block; 4]> = RefCell::default();
}

impl Transition for Step {
    fn shape(&self, shocks: &mut Block) {
        self.basket.correlation.apply(&vec![1.0; self.parts.len()], shocks);
    }

    fn advance(&self, shocks: &mut Block, state: &mut Block) {
        let (basket, mut scratch) = (&*self.basket, SCRATCH.take());
        let [drawn, normals, own_shocks, own_state] = &mut scratch;
        gather(shocks, 0..basket.factors(), drawn);
        for (index, (asset, part)) in basket.assets.iter().zip(&self.parts).enumerate() {
            let [start, end] = [basket.places[index], basket.places[index + 1]];
            let state_rows = [index].into_iter().chain(start.state..end.state);
            gather(state, state_rows.clone(), own_state);
            gather(drawn, [index].into_iter().chain(start.normals..end.normals), normals);
            asset.constituent().inspect(|own| own.align(self.length, own_state, normals));
            own_shocks.reshape(asset.shocks(), state.paths());
            scatter(normals, 0..asset.factors(), own_shocks);
            part.shape(own_shocks);
            part.advance(own_shocks, own_state);
            scatter(own_state, state_rows, state);
            let linear = [index].into_iter().chain(start.linear..end.linear);
            scatter(own_shocks, linear.chain(start.curved..end.curved), shocks);
        }
        SCRATCH.set(scratch);
    }
}

/// Makes `target` these `rows` of `source`.
fn gather(source: &Block, rows: impl Iterator<Item = usize> + Clone, target: &mut Block) {
    target.reshape(rows.clone().count(), source.paths());
    target.iter_mut().zip(rows).for_each(|(out, row)| out.copy_from_slice(source.row(row)));
}

/// Writes the leading rows of `source` to these `rows` of `target`.
fn scatter(source: &Block, rows: impl Iterator<Item = usize>, target: &mut Block) {
    source.iter().zip(rows).for_each(|(values, row)| target.row_mut(row).copy_from_slice(values));
}
