//! The initial state.

use crate::engine::{Surface, hash};
use crate::input::Checked;
use crate::lattice::Pos;
use crate::model::{Model, Seed};

/// Puts the model's seeds on an empty surface: first those that name their sites.
pub(crate) fn seed(model: &Model, surface: &mut Surface, random_seed: u64) -> Checked<()> {
    let (lattice, catalogue) = (&model.lattice, std::sync::Arc::clone(&surface.catalogue));
    let from =
        |origin: Pos, dentates: &[Pos]| dentates.iter().map(|pos| pos.after(origin)).collect::<Vec<_>>();
    let mut scattered = Vec::new();
    for seed in &model.seeds {
        match seed {
            // The reader has checked that these sites differ.
            Seed::At { species, site, dentates } => {
                _ = surface.put(lattice, *species, &from(lattice.site(*site), dentates))
            }
            Seed::Scattered { species, count, pattern } => {
                scattered.push((*species, *count, &pattern.source))
            }
        }
    }
    let cells = lattice.sites() / lattice.kinds.len();
    for (number, ((species, count, source), seats)) in (1..).zip(scattered.into_iter().zip(&catalogue.seats))
    {
        // A place's rank depends only on its number, so any part of the lattice can know its own.
        let key = hash(hash(random_seed).wrapping_add(number));
        let mut places: Vec<_> = (0..cells * seats.len()).collect();
        places.sort_unstable_by_key(|&place| hash(hash(place as u64) ^ key));
        let sites = |place: usize| {
            from(lattice.site(place / seats.len() * lattice.kinds.len()), &seats[place % seats.len()])
        };
        let placed = places
            .into_iter()
            .filter(|&place| surface.put(lattice, species, &sites(place)))
            .take(count)
            .count();
        if placed < count {
            let name = &model.setup.species[species].name;
            return Err(format!(
                "{source}: there is room for only {placed} of the {count} `{name}`; seed fewer"
            ));
        }
    }
    Ok(())
}
