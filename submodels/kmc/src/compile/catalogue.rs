//! The steps and the clusters of a model, as conditions on the sites around one cell.
//!
//! Energies are whole numbers of a tiny unit. Their sums are then exact, and so the same in any order.

use std::collections::BTreeMap;

use super::{Embedder, State, States};
use crate::input::Checked;
use crate::lattice::{Lattice, Pos};
use crate::model::{Direction, Entity, Model, Seed, Step};

/// The units in an eV, unless a cluster has more than `ORDINARY` eV. Twelve decimals stay exact under the
/// usual multiplicities.
const FINEST: f64 = 1.2e13;
const ORDINARY: f64 = 100.0;

/// The head of an entity, and its state.
pub(super) type Condition = (Pos, State);

/// One way in which a step can happen, as seen from the cell of its anchor.
pub(crate) struct Fit {
    pub step: usize,
    /// In the order of the pattern.
    pub sites: Vec<Pos>,
    /// The anchor comes first: the site whose rate includes this one.
    pub(super) before: Vec<Condition>,
    pub(super) after: Vec<Condition>,
    /// The sites of the pattern that are no wildcards.
    pub(super) touched: Vec<Pos>,
}

pub(crate) struct Catalogue {
    pub states: States,
    pub fits: Vec<Fit>,
    /// The units in an eV.
    pub scale: f64,
    /// Of the clusters with one entity, by its kind of site and its state.
    pub(super) alone: BTreeMap<(usize, State), i64>,
    /// Of those with more, whose first condition is in the cell at the origin.
    pub(super) lateral: BTreeMap<Vec<Condition>, i64>,
    /// Of those with none, in one cell.
    pub background: i128,
    /// For each scattered seed, the places that one can take.
    pub seats: Vec<Vec<Vec<Pos>>>,
    pub has_shapes: bool,
}

fn places(entity: &Entity, map: &[Pos]) -> Vec<Pos> {
    entity.sites.iter().map(|&site| map[site]).collect()
}

/// An adsorbate is rarer than an empty site, and a central site has the fewest others to depend on.
fn anchor(step: &Step) -> usize {
    let rank = |&index: &usize| {
        let entity = &step.before[index];
        (entity.species.is_none(), usize::MAX - step.pattern.linked_to(entity.sites[0]).count())
    };
    (0..step.before.len()).min_by_key(rank).unwrap_or_default()
}

impl Catalogue {
    /// `notes` gets the steps that can never happen.
    pub fn new(model: &Model, notes: &mut Vec<String>) -> Checked<Self> {
        let largest = model.clusters.iter().map(|cluster| cluster.energy.abs()).fold(0.0, f64::max);
        let mut scale = FINEST;
        while largest * scale > ORDINARY * FINEST {
            scale /= 10.0;
        }
        let (fits, alone, lateral, background, seats) = Default::default();
        let has_shapes = model.setup.species.iter().any(|species| species.dentates > 1);
        let mut catalogue =
            Self { states: States::new(model), fits, scale, alone, lateral, background, seats, has_shapes };
        let mut embedder = Embedder::new(&model.lattice);
        let mut idle = Vec::new();
        for (number, step) in model.steps.iter().enumerate() {
            let maps = embedder.maps(&step.pattern)?;
            idle.extend((maps.is_empty() && step.direction != Direction::Reverse).then_some(step));
            maps.iter().try_for_each(|map| catalogue.add_fit(number, step, map))?;
        }
        if let Some(first) = idle.first() {
            let others =
                if idle.len() > 1 { format!(", nor do {} more", idle.len() - 1) } else { String::new() };
            notes.push(format!(
                "{}: the step `{}` fits nowhere on this lattice{others}",
                first.pattern.source, first.name
            ));
        }
        for seed in &model.seeds {
            let (species, seats) = match seed {
                Seed::At { species, dentates, .. } => (species, &vec![dentates.clone()]),
                Seed::Scattered { species, pattern, .. } => {
                    catalogue.seats.push(embedder.maps(pattern)?);
                    (species, &catalogue.seats[catalogue.seats.len() - 1])
                }
            };
            seats.iter().try_for_each(|sites| catalogue.states.add(Some(*species), sites).map(drop))?;
        }
        for cluster in model.clusters.iter().filter(|cluster| cluster.energy != 0.0) {
            let energy = (cluster.energy * scale).round() as i64;
            embedder
                .maps(&cluster.pattern)?
                .iter()
                .for_each(|map| catalogue.add_term(&cluster.entities, map, energy));
        }
        catalogue.lateral.retain(|_, energy| *energy != 0);
        Ok(catalogue)
    }

    fn add_fit(&mut self, number: usize, step: &Step, map: &[Pos]) -> Checked<()> {
        let anchor = anchor(step);
        let sites: Vec<_> = map.iter().map(|site| site.from(map[step.before[anchor].sites[0]])).collect();
        let mut conditions = |entities: &[Entity]| {
            let condition =
                |own: &Entity| Ok((sites[own.sites[0]], self.states.add(own.species, &places(own, &sites))?));
            entities.iter().map(condition).collect::<Checked<Vec<_>>>()
        };
        let (mut before, after) = (conditions(&step.before)?, conditions(&step.after)?);
        before.swap(0, anchor);
        let touched = step.before.iter().flat_map(|entity| places(entity, &sites)).collect();
        self.fits.push(Fit { step: number, sites, before, after, touched });
        Ok(())
    }

    fn add_term(&mut self, entities: &[Entity], map: &[Pos], energy: i64) {
        let condition =
            |own: &Entity| Some((map[own.sites[0]], self.states.find(own.species, &places(own, map))?));
        // No step or seed can put an adsorbate so.
        let Some(mut conditions) = entities.iter().map(condition).collect::<Option<Vec<_>>>() else { return };
        conditions.sort_unstable();
        let sum = match conditions[..] {
            [] => return self.background += i128::from(energy),
            [(pos, state)] => self.alone.entry((pos.kind, state)).or_default(),
            [(first, _), ..] => {
                conditions.iter_mut().for_each(|(pos, _)| *pos = pos.from(first));
                self.lateral.entry(conditions).or_default()
            }
        };
        *sum = sum.saturating_add(energy);
    }

    /// In cells along each axis: so many times the farthest that a step's site lies from its anchor, and the
    /// farthest that two sites of a cluster lie apart.
    fn reach(&self, times: usize) -> [usize; 2] {
        let steps = self.fits.iter().flat_map(|fit| fit.sites.iter().copied());
        let pairs =
            self.lateral.keys().flat_map(|own| own.iter().flat_map(|a| own.iter().map(|b| a.0.from(b.0))));
        let (steps, pairs) = (Pos::farthest(steps), Pos::farthest(pairs));
        [0, 1].map(|axis| times * steps[axis] + pairs[axis])
    }

    /// The farthest that an event's anchor lies from one whose rate it changes.
    pub fn influence(&self) -> [usize; 2] {
        self.reach(2)
    }

    /// The farthest that such an event's sites lie from that anchor.
    pub fn halo(&self) -> [usize; 2] {
        self.reach(3)
    }

    /// Whether a site has so many steps and clusters that an event takes microseconds.
    pub fn has_costly_events(&self, lattice: &Lattice) -> bool {
        self.fits.len().saturating_mul(self.lateral.len()) >= 1000 * lattice.kinds.len().pow(2)
    }

    /// The energy of an entity with no other near it.
    pub fn alone(&self, kind: usize, state: State) -> i64 {
        self.alone.get(&(kind, state)).copied().unwrap_or(0)
    }
}

impl Fit {
    /// Whether it can happen where `state` says what each site holds.
    pub fn is_possible(&self, state: impl Fn(Pos) -> State) -> bool {
        self.before.iter().all(|&(pos, wanted)| state(pos) == wanted)
    }
}
