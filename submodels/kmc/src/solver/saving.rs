//! A lattice in a checkpoint, which is the same for any number of subdomains. Rates are not saved, as they
//! follow from the sites.

use std::collections::HashMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use titin_core::{Instance, Result, Value};

use super::{Solver, Source};
use crate::compile::{Shape, States};
use crate::engine::{Clock, Clocks, Conditions, Ledger, Start, Tiling};
use crate::lattice::{Lattice, Pos};
use crate::patch::{Patch, Region};

/// The names of these fields are a stored format.
#[derive(Serialize, Deserialize)]
pub(crate) struct Saved {
    shapes: Vec<Shape>,
    /// By site, in Zacros's order and in LEB128: 0, or the position from 1 in `shapes` of the adsorbate that has
    /// its head there.
    heads: Value,
    tiles: Vec<Clock>,
    conditions: Conditions,
    ledger: Ledger,
}

#[derive(Default)]
pub(crate) struct Packer {
    shapes: Vec<Shape>,
    known: HashMap<(usize, u16), usize>,
    heads: Vec<u8>,
}

impl Packer {
    pub fn finish(self, tiles: Vec<Clock>, conditions: Conditions, ledger: Ledger) -> Saved {
        Saved { shapes: self.shapes, heads: Arc::new(self.heads).into(), tiles, conditions, ledger }
    }

    pub fn add(&mut self, patch: &Patch, lattice: &Lattice, states: &States) {
        for pos in patch.region.sites(lattice) {
            let state = patch.state(lattice, pos);
            let mut number = states.adsorbate(pos.kind, state).map_or(0, |(species, others)| {
                *self.known.entry((pos.kind, state)).or_insert_with(|| {
                    self.shapes.push(Shape { species, dentates: [&[Pos::home(pos.kind)], others].concat() });
                    self.shapes.len()
                })
            });
            while number > 0x7f {
                self.heads.push(number as u8 | 0x80);
                number >>= 7;
            }
            self.heads.push(number as u8);
        }
    }
}

impl Solver {
    pub async fn save(&mut self, me: &mut Instance) -> Result<Saved> {
        let (rules, mut packer) = (self.rules.clone(), Packer::default());
        for band in Region::bands(&rules.model.lattice) {
            packer.add(&self.patch(band, me).await?, &rules.model.lattice, &rules.catalogue.states);
        }
        Ok(packer.finish(self.clocks(me).await?, self.conditions.clone(), self.ledger.clone()))
    }
}

impl Saved {
    /// Gives nothing if it is of another model.
    pub fn unpack(self, Source { model, catalogue, .. }: &Source) -> Option<(Start, Ledger)> {
        let (Self { shapes, heads: Value::Bytes(heads), tiles, conditions, ledger }, lattice) =
            (self, &model.lattice)
        else {
            return None;
        };
        let numbers = || heads.split_inclusive(|byte| byte & 0x80 == 0);
        let sizes = [numbers().count(), tiles.len(), ledger.steps.len(), conditions.pressures.len()];
        (sizes
            == [lattice.sites(), Tiling::new(lattice).tiles(), model.steps.len(), model.setup.gases.len()])
        .then_some(())?;
        let (mut patch, mut sites) = (Patch::empty(Region::whole(lattice)), Vec::new());
        for (head, bytes) in patch.region.sites(lattice).zip(numbers()).filter(|(_, bytes)| **bytes != [0]) {
            let number = bytes.iter().rev().fold(0, |number, byte| number << 7 | usize::from(byte & 0x7f));
            let Shape { species, dentates } = shapes.get(number.checked_sub(1)?)?;
            sites.clear();
            sites.extend(dentates.iter().map(|pos| pos.after(head)));
            (sites.first() == Some(&head) && patch.put(lattice, &catalogue.states, *species, &sites))
                .then_some(())?;
        }
        Some((Start { patch, conditions, clocks: Clocks::Saved(tiles) }, ledger))
    }
}
