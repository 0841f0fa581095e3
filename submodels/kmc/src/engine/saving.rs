//! The engine in a checkpoint. Rates and energies are not saved, as they follow from the sites.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use titin_core::Array;

use super::clock::Stream;
use super::{Conditions, Engine, Surface, Tally, Time};
use crate::compile::{Plan, Shape};
use crate::lattice::Pos;
use crate::model::Model;

/// The names of these fields are a stored format.
#[derive(Serialize, Deserialize)]
pub(crate) struct Saved {
    shapes: Vec<Shape>,
    /// By site, in Zacros's order: 0, or the position from 1 in `shapes` of the adsorbate that has its head there.
    heads: titin_core::Value,
    tiles: Vec<(Time, Stream)>,
    conditions: Conditions,
    tally: Tally,
}

impl Engine {
    pub fn conditions(&self) -> &Conditions {
        &self.kinetics.conditions
    }

    pub fn save(&self, model: &Model) -> Saved {
        let (lattice, mut shapes, mut known) = (&model.lattice, Vec::new(), HashMap::new());
        let mut heads = vec![0; lattice.sites()];
        for (head, species, others) in self.surface.adsorbates(lattice) {
            heads[lattice.number(head)] = *known.entry((head.kind, species, others)).or_insert_with(|| {
                shapes.push(Shape { species, dentates: [&[Pos::home(head.kind)], others].concat() });
                shapes.len() as i32
            });
        }
        let (conditions, tally) = (self.conditions().clone(), self.tally.clone());
        Saved { shapes, heads: Array::from(heads).into(), tiles: self.tiles.save(), conditions, tally }
    }

    /// Gives nothing if the checkpoint is of another model. `surface` is empty.
    pub fn load(model: &Model, plan: Plan, mut surface: Surface, saved: Saved) -> Option<Self> {
        let (lattice, titin_core::Value::I32Array(heads)) = (&model.lattice, &saved.heads) else {
            return None;
        };
        let sizes = [heads.len(), saved.tally.steps.len(), saved.conditions.pressures.len()];
        if sizes != [lattice.sites(), model.steps.len(), model.setup.gases.len()] {
            return None;
        }
        for (number, &shape) in heads.as_slice().iter().enumerate().filter(|(_, shape)| **shape != 0) {
            let (Shape { species, dentates }, head) =
                (saved.shapes.get(shape as usize - 1)?, lattice.site(number));
            let sites: Vec<_> = dentates.iter().map(|pos| pos.after(head)).collect();
            (sites.first() == Some(&head) && surface.put(lattice, *species, &sites)).then_some(())?;
        }
        let Self { mut world, mut tiles } = Self::new(model, plan, surface, 0);
        world.tally = saved.tally;
        world.kinetics.set(model, saved.conditions);
        tiles.renew(&mut world, None);
        tiles.load(&saved.tiles).then_some(Self { world, tiles })
    }
}
