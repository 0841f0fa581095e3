//! The engine against a count from scratch, on seeded random models.

mod models;
mod search;

use std::collections::BTreeMap;
use std::sync::Arc;

use titin_core::Random;

use crate::compile::Catalogue;
use crate::engine::Halt;
use crate::input::{FILES, Input, Text};
use crate::simulation::Simulation;
use search::{Holder, Search};

/// Gives nothing if a pattern would meet itself on so small a lattice.
fn start(files: &[String; 5], seed: u64) -> Option<Simulation> {
    let input = Input(std::array::from_fn(|own| Text::parse(FILES[own], &files[own])));
    let model =
        input.interpret(&mut Vec::new()).unwrap_or_else(|mistake| panic!("{mistake}\n{}", files.concat()));
    match Catalogue::new(&model, &mut Vec::new()) {
        Ok(catalogue) => Some(Simulation::start(Arc::new(model), catalogue.into(), true, seed).unwrap()),
        Err(mistake) => mistake.contains("would meet itself").then_some(None).expect(&mistake),
    }
}

/// The step of the next event, and its sites.
fn fire(Simulation { model, engine, .. }: &mut Simulation, until: f64) -> Option<(usize, Vec<usize>)> {
    (engine.advance(model, until, 1) == Halt::Count).then(|| {
        let (fit, anchor) = engine.last_event();
        engine.describe(&model.lattice, fit, anchor)
    })
}

fn holders(Simulation { model, engine, .. }: &Simulation) -> Vec<Holder> {
    let (lattice, mut state) = (&model.lattice, vec![None; model.lattice.sites()]);
    for (head, species, others) in engine.surface.adsorbates(lattice) {
        for (dentate, pos) in [head].into_iter().chain(others.iter().map(|pos| pos.after(head))).enumerate() {
            assert!(state[lattice.number(pos)].replace((lattice.number(head), species, dentate)).is_none());
        }
    }
    state
}

/// Energies are rounded to 1e-13 eV, which is 2e-12 kT, and a rate has up to hundreds of them.
fn is_close(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-8 * a.abs().max(b.abs())
}

/// Gives the number of possible events.
fn compare(simulation: &mut Simulation, search: &Search, state: &[Holder], story: &str) -> usize {
    assert!(holders(simulation) == state, "the sites differ\n{story}");
    let (energy, due) = (simulation.energy(), search.energy(state));
    assert!((energy - due).abs() < 1e-8, "the energy is {energy}, not {due}\n{story}");
    for (species, &number) in
        simulation.numbers().iter().enumerate().take(simulation.model.setup.species.len())
    {
        let heads = state.iter().flatten().filter(|holder| (holder.1, holder.2) == (species, 0));
        assert_eq!(number, heads.count() as i64, "{story}");
    }
    let mut events = search.events(state);
    let count = events.len();
    for tile in simulation.engine.inspect(&simulation.model.lattice) {
        let mut total = 0.0;
        for site in tile.sites {
            let mut sum = 0.0;
            for (event, rate) in site.events {
                let due = events.remove(&event).unwrap_or_else(|| panic!("{event:?} cannot happen\n{story}"));
                assert!(is_close(rate, due), "{event:?} has the rate {rate}, not {due}\n{story}");
                sum += due;
            }
            assert!(is_close(site.rate, sum), "a site has the rate {}, not {sum}\n{story}", site.rate);
            total += sum;
        }
        assert!(is_close(tile.rate, total), "a tile has the rate {}, not {total}\n{story}", tile.rate);
    }
    assert!(events.is_empty(), "{:?} is missing\n{story}", events.first_key_value());
    count
}

#[test]
fn every_event_rate_and_energy_is_what_a_search_from_scratch_finds() {
    // For the trees, then for the menus: the models, and their possible events.
    let mut seen = [[0; 2]; 2];
    for seed in 0..300 {
        let mut random = Random::named(seed, "recount");
        let files = models::random(&mut random);
        let Some(mut simulation) = start(&files, seed) else { continue };
        let (model, story) = (Arc::clone(&simulation.model), format!("model {seed}:\n{}", files.concat()));
        let (search, mut state) = (Search::new(&model), holders(&simulation));
        let [models, events] = &mut seen[usize::from(simulation.engine.has_menus())];
        *models += 1;
        for most in [0, 10, 100, 1000] {
            for _ in 0..random.integer(most) {
                let Some((step, sites)) = fire(&mut simulation, f64::INFINITY) else { break };
                assert!(
                    search.apply(&mut state, step, &sites),
                    "step {step} cannot be at {sites:?}\n{story}"
                );
            }
            *events += compare(&mut simulation, &search, &state, &story);
        }
    }
    assert!(seen.iter().all(|&[models, events]| models >= 40 && events >= 10_000), "only {seen:?} were seen");
}

#[test]
fn stopping_saving_and_loading_change_no_bit_of_the_trajectory() {
    let mut total = 0;
    for seed in 0..100 {
        let mut random = Random::named(seed, "slices");
        let files = models::random(&mut random);
        let (Some(mut whole), Some(mut sliced)) = (start(&files, seed), start(&files, seed)) else {
            continue;
        };
        whole.engine.advance(&whole.model, f64::INFINITY, 2000);
        let (events, end) = (whole.engine.tally.events, whole.engine.tally.last_event.seconds());
        let mut until = 0.0;
        while sliced.engine.tally.events < events {
            let tries = (1 + random.integer(200)).min(events - sliced.engine.tally.events);
            until += end * random.uniform() / 10.0;
            sliced.engine.advance(&sliced.model, until, tries);
            if random.integer(9) == 0 {
                let (saved, catalogue) =
                    (sliced.engine.save(&sliced.model), sliced.engine.surface.catalogue.clone());
                sliced = Simulation::resume(sliced.model, catalogue, true, saved, sliced.progress).unwrap();
            }
        }
        let mark = |own: &Simulation| {
            (own.engine.tally.digest, own.engine.energy, own.engine.next_time(), holders(own))
        };
        assert!(mark(&whole) == mark(&sliced), "model {seed}:\n{}", files.concat());
        total += events;
    }
    assert!(total > 100_000, "only {total} events");
}

/// So tiles that are not neighbours may be computed in any order. One adsorbate more shifts the order of all events.
#[test]
fn a_tiles_events_change_only_after_a_neighbours_have() {
    const TILES: usize = 12;
    for reach in ["1-2", "1-2 2-3"] {
        let [plain, changed] = ["", "seed_on_sites S0 1"].map(|seed| {
            let mut simulation = start(&models::lattice_gas(8 * TILES, reach, seed), 1).unwrap();
            let mut tiles = BTreeMap::<_, Vec<_>>::new();
            while let Some(event) = fire(&mut simulation, 0.5) {
                let Simulation { engine, .. } = &simulation;
                let tile = engine
                    .surface
                    .layout
                    .position(engine.last_event().1)
                    .cell
                    .map(|index| index as usize / 8);
                tiles.entry(tile).or_default().push((engine.tally.last_event.seconds(), event));
            }
            tiles
        });
        // The time of the first event that one of the two runs lacks.
        let parting = |tile: &[usize; 2]| {
            let [a, b] = [&plain[tile], &changed[tile]];
            let same = a.iter().zip(b).take_while(|(a, b)| a == b).count();
            [a, b].iter().flat_map(|own| own.get(same)).map(|own| own.0).fold(f64::INFINITY, f64::min)
        };
        let is_near =
            |a: &[usize; 2], b: &[usize; 2]| (0..2).all(|axis| (a[axis] + TILES + 1 - b[axis]) % TILES <= 2);
        let parted: Vec<_> = plain.keys().filter(|tile| parting(tile).is_finite()).collect();
        for tile in parted.iter().filter(|tile| !is_near(tile, &[0, 0])) {
            assert!(
                parted.iter().any(|other| is_near(tile, other) && parting(other) < parting(tile)),
                "{tile:?}"
            );
        }
        assert!(parted.len() > 20, "the change reached only {} tiles", parted.len());
    }
}
