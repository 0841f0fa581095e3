//! The initial state.

use crate::compile::Catalogue;
use crate::engine::hash;
use crate::input::Checked;
use crate::lattice::Pos;
use crate::model::{Model, Seed};
use crate::patch::{Patch, Region};

/// Places are sorted in so many parts, by the first bits of their ranks, so that few are held at once.
const PART_BITS: u32 = 4;

/// Puts the model's seeds on an empty surface: first those that name their sites.
pub(crate) fn seed(model: &Model, catalogue: &Catalogue, random_seed: u64) -> Checked<Patch> {
    let (lattice, states) = (&model.lattice, &catalogue.states);
    let mut patch = Patch::empty(Region::whole(lattice));
    let from =
        |origin: Pos, dentates: &[Pos]| dentates.iter().map(|pos| pos.after(origin)).collect::<Vec<_>>();
    let mut scattered = Vec::new();
    for seed in &model.seeds {
        match seed {
            // The reader has checked that these sites differ.
            Seed::At { species, site, dentates } => {
                _ = patch.put(lattice, states, *species, &from(lattice.site(*site), dentates))
            }
            Seed::Scattered { species, count, pattern } => {
                scattered.push((*species, *count, &pattern.source))
            }
        }
    }
    let cells = lattice.cells();
    for (number, ((species, count, source), seats)) in (1..).zip(scattered.into_iter().zip(&catalogue.seats))
    {
        let key = hash(hash(random_seed).wrapping_add(number));
        let part = |part: u64| {
            let ranks = (0..cells * seats.len()).map(|place| (hash(hash(place as u64) ^ key), place));
            let mut places: Vec<_> = ranks.filter(|(rank, _)| rank >> (64 - PART_BITS) == part).collect();
            places.sort_unstable();
            places.into_iter().map(|(_, place)| place)
        };
        let sites = |place: usize| {
            from(lattice.site(place / seats.len() * lattice.kinds.len()), &seats[place % seats.len()])
        };
        let placed = (0..1 << PART_BITS)
            .flat_map(part)
            .filter(|&place| patch.put(lattice, states, species, &sites(place)))
            .take(count)
            .count();
        if placed < count {
            let name = &model.setup.species[species].name;
            return Err(format!(
                "{source}: there is room for only {placed} of the {count} `{name}`; seed fewer"
            ));
        }
    }
    Ok(patch)
}
