//! Patterns and the rate law as the manual states them, with none of the compiler's code.

use std::collections::{BTreeMap, BTreeSet};

use crate::lattice::{Lattice, Pos};
use crate::model::{BOLTZMANN, Direction, Entity, Model, Pattern, Step};

/// The first site of the adsorbate on a site, its species, and which dentate this is.
pub(super) type Holder = Option<(usize, usize, usize)>;

pub(super) struct Search<'a> {
    model: &'a Model,
    /// Every place of every step, and of every cluster.
    steps: BTreeSet<(usize, Vec<usize>)>,
    clusters: Vec<(usize, Vec<usize>)>,
    /// By site, positions in `clusters`.
    touching: Vec<Vec<usize>>,
}

fn fits(lattice: &Lattice, pattern: &Pattern, map: &[Pos]) -> bool {
    let direction = |from: usize, to: usize| {
        let ([x0, y0], [x1, y1]) = (lattice.place(map[from]), lattice.place(map[to]));
        (y1 - y0).atan2(x1 - x0)
    };
    let is = |angle: f64, degrees: f64| (angle - degrees.to_radians()).cos() > 0.5f64.to_radians().cos();
    let has_angles = |sign: f64| {
        pattern
            .angles
            .iter()
            .all(|&([a, b, c], degrees)| is(direction(b, c) - direction(b, a), sign * degrees))
    };
    map.iter().map(|&pos| lattice.number(pos)).collect::<BTreeSet<_>>().len() == map.len()
        && pattern.links.iter().all(|&[a, b]| lattice.neighbours(map[a]).any(|pos| pos == map[b]))
        && pattern.types.iter().flatten().zip(map).all(|(&own, pos)| lattice.kinds[pos.kind].site_type == own)
        && (has_angles(1.0) || pattern.has_mirror_image && has_angles(-1.0))
        && pattern.orientation.is_none_or(|([a, b], degrees)| is(direction(a, b), degrees))
}

/// Each site of the pattern must have a link to an earlier one.
fn places<'a>(lattice: &Lattice, patterns: impl Iterator<Item = &'a Pattern>) -> Vec<(usize, Vec<usize>)> {
    let mut places = Vec::new();
    for (number, pattern) in patterns.enumerate() {
        let mut maps: Vec<_> = (0..lattice.sites()).map(|site| vec![lattice.site(site)]).collect();
        for site in 1..pattern.sites {
            let [parent, _] = *pattern.links.iter().find(|link| link[1] == site).unwrap();
            let longer = maps
                .iter()
                .flat_map(|map| lattice.neighbours(map[parent]).map(|pos| [&map[..], &[pos]].concat()));
            maps = longer.collect();
        }
        maps.retain(|map| fits(lattice, pattern, map));
        places.extend(maps.iter().map(|map| (number, map.iter().map(|&pos| lattice.number(pos)).collect())));
    }
    places
}

fn holders<'a>(entities: &'a [Entity], sites: &'a [usize]) -> impl Iterator<Item = (usize, Holder)> + 'a {
    entities.iter().flat_map(move |entity| {
        let holder = move |dentate| entity.species.map(|species| (sites[entity.sites[0]], species, dentate));
        entity.sites.iter().enumerate().map(move |(dentate, &own)| (sites[own], holder(dentate)))
    })
}

fn holds(state: &[Holder], entities: &[Entity], sites: &[usize]) -> bool {
    holders(entities, sites).all(|(site, holder)| state[site] == holder)
}

fn with(state: &[Holder], entities: &[Entity], sites: &[usize]) -> Vec<Holder> {
    let mut state = state.to_vec();
    holders(entities, sites).for_each(|(site, holder)| state[site] = holder);
    state
}

impl<'a> Search<'a> {
    pub fn new(model: &'a Model) -> Self {
        let steps = places(&model.lattice, model.steps.iter().map(|step| &step.pattern));
        let clusters = places(&model.lattice, model.clusters.iter().map(|cluster| &cluster.pattern));
        let mut touching = vec![Vec::new(); model.lattice.sites()];
        for (number, (_, sites)) in clusters.iter().enumerate() {
            sites.iter().for_each(|&site| touching[site].push(number));
        }
        Self { model, steps: steps.into_iter().collect(), clusters, touching }
    }

    fn term(&self, state: &[Holder], number: usize) -> f64 {
        let (cluster, sites) = (&self.model.clusters[self.clusters[number].0], &self.clusters[number].1);
        if holds(state, &cluster.entities, sites) { cluster.energy } else { 0.0 }
    }

    pub fn energy(&self, state: &[Holder]) -> f64 {
        (0..self.clusters.len()).map(|number| self.term(state, number)).sum()
    }

    /// Returns whether the event was possible.
    pub fn apply(&self, state: &mut Vec<Holder>, step: usize, sites: &[usize]) -> bool {
        let Step { before, after, .. } = &self.model.steps[step];
        let is_possible = self.steps.contains(&(step, sites.to_vec())) && holds(state, before, sites);
        *state = with(state, after, sites);
        is_possible
    }

    pub fn events(&self, state: &[Holder]) -> BTreeMap<(usize, Vec<usize>), f64> {
        let possible =
            self.steps.iter().filter(|(step, sites)| holds(state, &self.model.steps[*step].before, sites));
        possible.map(|event| (event.clone(), self.rate(state, event.0, &event.1))).collect()
    }

    fn rate(&self, state: &[Holder], step: usize, sites: &[usize]) -> f64 {
        let (setup, own) = (&self.model.setup, &self.model.steps[step]);
        let forward = &self.model.steps[step - usize::from(own.direction == Direction::Reverse)];
        let mut near: Vec<_> = sites.iter().flat_map(|&site| &self.touching[site]).collect();
        near.sort_unstable();
        near.dedup();
        let gas: f64 =
            forward.gases.iter().map(|&(gas, count)| f64::from(count) * setup.gases[gas].energy).sum();
        let [change, alone] = [state, &vec![None; state.len()]].map(|around| {
            let [before, after] = [&forward.before, &forward.after].map(|side| with(around, side, sites));
            gas + near.iter().map(|&&own| self.term(&after, own) - self.term(&before, own)).sum::<f64>()
        });
        let shifted = forward.barrier + forward.proximity * (change - alone);
        let (t, raised) = (setup.temperature, shifted.max(change).max(0.0));
        let (barrier, factor) = match own.direction {
            Direction::OneWay => (shifted, forward.prefactor.at(t)),
            Direction::Forward => (raised, forward.prefactor.at(t)),
            Direction::Reverse => (raised - change, forward.prefactor.at(t) / forward.ratio.at(t)),
        };
        let pressure =
            |&(gas, count): &(usize, i32)| (setup.pressure * setup.gases[gas].fraction).powi((-count).max(0));
        factor * own.gases.iter().map(pressure).product::<f64>() * (-barrier / (BOLTZMANN * t)).exp()
    }
}
