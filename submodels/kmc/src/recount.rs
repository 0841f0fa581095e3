//! The engine against a count from scratch, on seeded random models.

mod models;
mod search;

use std::collections::BTreeMap;
use std::sync::Arc;

use titin_core::Random;

use crate::compile::Catalogue;
use crate::engine::{Engine, Ledger, Rules, Tiling};
use crate::input::{FILES, Input, Text};
use crate::patch::{Patch, Region};
use crate::simulation::{first_state, numbers};
use crate::solver::Source;
use crate::solver::saving::Packer;
use search::{Holder, Search};

struct Trial {
    rules: Rules,
    engine: Engine,
    ledger: Ledger,
}

/// Gives nothing if a pattern would meet itself on so small a lattice.
fn source(files: &[String; 5]) -> Option<Source> {
    let input = Input(std::array::from_fn(|own| Text::parse(FILES[own], &files[own])));
    let model =
        input.interpret(&mut Vec::new()).unwrap_or_else(|mistake| panic!("{mistake}\n{}", files.concat()));
    match Catalogue::new(&model, &mut Vec::new()) {
        Ok(catalogue) => Some(Source::new(model, catalogue)),
        Err(mistake) => mistake.contains("would meet itself").then_some(None).expect(&mistake),
    }
}

fn start(files: &[String; 5], seed: u64) -> Option<Trial> {
    let rules = source(files)?.rules(true);
    let patch = crate::seeding::seed(&rules.model, &rules.catalogue, seed).unwrap();
    let engine = Engine::whole(rules.clone(), first_state(&rules.model, patch, seed));
    let cells = rules.model.lattice.cells() as i128;
    let ledger = Ledger {
        energy: engine.energy() + cells * rules.catalogue.background,
        ..Ledger::new(rules.model.steps.len())
    };
    Some(Trial { rules, engine, ledger })
}

/// The step of the next event, and its sites.
fn fire(Trial { rules, engine, ledger }: &mut Trial, until: f64) -> Option<(usize, Vec<usize>)> {
    engine
        .advance(ledger, until, 1)
        .then(|| rules.describe(ledger.last.leaf as usize, ledger.last.site as usize))
}

fn patch(Trial { rules, engine, .. }: &Trial) -> Patch {
    let (lattice, whole) = (&rules.model.lattice, Region::whole(&rules.model.lattice));
    let mut patch = Patch::empty(whole);
    whole.sites(lattice).zip(engine.states(whole)).for_each(|(pos, state)| patch.set(lattice, pos, state));
    patch
}

fn holders(trial: &Trial) -> Vec<Holder> {
    let Rules { model, catalogue, .. } = &trial.rules;
    let (lattice, mut state) = (&model.lattice, vec![None; model.lattice.sites()]);
    for (head, species, others) in patch(trial).adsorbates(lattice, &catalogue.states) {
        for (dentate, pos) in head.dentates(others).enumerate() {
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
fn compare(trial: &mut Trial, search: &Search, state: &[Holder], story: &str) -> usize {
    assert!(holders(trial) == state, "the sites differ\n{story}");
    let (energy, due) = (trial.ledger.energy as f64 / trial.rules.catalogue.scale, search.energy(state));
    assert!((energy - due).abs() < 1e-8, "the energy is {energy}, not {due}\n{story}");
    let mut events = search.events(state);
    let count = events.len();
    for tile in trial.engine.inspect() {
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
        let files = models::random(&mut random, 1);
        let Some(mut trial) = start(&files, seed) else { continue };
        let (model, story) = (Arc::clone(&trial.rules.model), format!("model {seed}:\n{}", files.concat()));
        let (search, mut state) = (Search::new(&model), holders(&trial));
        let [models, events] = &mut seen[usize::from(trial.rules.plan.keys.are_exact)];
        *models += 1;
        let census = |state: &[Holder]| -> Vec<_> {
            let heads = |species| state.iter().flatten().filter(|own| (own.1, own.2) == (species, 0)).count();
            (0..model.setup.species.len()).map(|species| heads(species) as i64).collect()
        };
        let first = census(&state);
        for most in [0, 10, 100, 1000] {
            for _ in 0..random.integer(most) {
                let Some((step, sites)) = fire(&mut trial, f64::INFINITY) else { break };
                assert!(
                    search.apply(&mut state, step, &sites),
                    "step {step} cannot be at {sites:?}\n{story}"
                );
            }
            *events += compare(&mut trial, &search, &state, &story);
            assert_eq!(numbers(&model, &first, &trial.ledger)[..first.len()], census(&state), "{story}");
        }
    }
    assert!(seen.iter().all(|&[models, events]| models >= 40 && events >= 10_000), "only {seen:?} were seen");
}

#[test]
fn stopping_saving_and_loading_change_no_bit_of_the_trajectory() {
    let mut total = 0;
    for seed in 0..100 {
        let mut random = Random::named(seed, "slices");
        let files = models::random(&mut random, 1);
        let (Some(mut whole), Some(mut sliced)) = (start(&files, seed), start(&files, seed)) else {
            continue;
        };
        whole.engine.advance(&mut whole.ledger, f64::INFINITY, 2000);
        let (events, end) = (whole.ledger.events, whole.ledger.last_event.seconds());
        let (mut until, own_source) = (0.0, source(&files).unwrap());
        while sliced.ledger.events < events {
            let tries = (1 + random.integer(200)).min(events - sliced.ledger.events);
            until += end * random.uniform() / 10.0;
            sliced.engine.advance(&mut sliced.ledger, until, tries);
            if random.integer(9) == 0 {
                let (Rules { model, catalogue, .. }, mut packer) = (&sliced.rules, Packer::default());
                packer.add(&patch(&sliced), &model.lattice, &catalogue.states);
                let conditions = first_state(model, patch(&sliced), 0).conditions;
                let saved = packer.finish(sliced.engine.clocks(), conditions, sliced.ledger.clone());
                let start;
                (start, sliced.ledger) = saved.unpack(&own_source).unwrap();
                sliced.engine = Engine::whole(sliced.rules.clone(), start);
            }
        }
        let mark = |own: &Trial| (own.ledger.digest, own.ledger.energy, own.engine.next_time(), holders(own));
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
            let mut trial = start(&models::lattice_gas(8 * TILES, reach, seed), 1).unwrap();
            let mut tiles = BTreeMap::<_, Vec<_>>::new();
            while let Some(event) = fire(&mut trial, 0.5) {
                let Trial { rules, ledger, .. } = &trial;
                let [row, column, _] =
                    Tiling::new(&rules.model.lattice).place(ledger.last.site as usize / 64);
                tiles.entry([row, column]).or_default().push((ledger.last_event.seconds(), event));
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
