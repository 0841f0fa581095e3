//! The tables that the engine runs on.
//!
//! A site finds another through its frame, a list of differences of index. A slot is a position in that
//! list, and means the same for all sites of one kind.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::catalogue::{Condition, Fit};
use super::keys::Keys;
use super::tree::{Forest, Test};
use super::{Catalogue, EMPTY, Node, Span, State, VOID};
use crate::engine::hash;
use crate::lattice::{Lattice, Pos};

/// The first two slots of a frame hold its kind's first position in `roles`, and that kind.
pub(crate) const ROLES: usize = 0;
pub(crate) const KIND: usize = 1;
const HEADER: usize = 2;

/// What it means for a kind of site to have one state.
#[derive(Clone, Copy, Default)]
pub(crate) struct Role {
    /// Its values are ranges of `leaves`.
    pub steps: Node<Span>,
    /// Its values are the energies of the clusters that it shares with others.
    pub energy: Node<i64>,
    /// Those of its key that matter to it. The role of `VOID` has them all.
    pub digits: Span,
}

/// What an instance does to the key of a site, whose rate may change if its state, modulo 64, is in `mask`.
#[derive(Clone, Copy)]
pub(crate) struct Effect {
    pub slot: u32,
    pub shift: u64,
    pub mask: u64,
}

/// An entity that leaves or comes, and has lateral interactions.
#[derive(Clone, Copy)]
pub(crate) struct Move {
    pub slot: u32,
    pub energy: Span,
    /// `VOID` for one that leaves.
    pub after: State,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Write {
    pub slot: u32,
    pub before: State,
    pub after: State,
}

/// A [`Fit`] in slots.
#[derive(Clone, Copy)]
pub(crate) struct Instance {
    pub fit: u32,
    pub step: u32,
    /// A position in `laws`.
    pub law: u32,
    /// Instances of one site that make the same change share these.
    pub moves: Span,
    pub writes: Span,
    pub effects: Span,
    /// The change of the energy of lone entities.
    pub alone: i64,
    /// Tells it from the other instances of its site, for the digest.
    pub mark: u64,
}

#[derive(Default)]
pub(crate) struct Plan {
    /// By kind: its first role, and what its slots after the header point to.
    pub frames: Vec<(usize, Vec<Pos>)>,
    pub roles: Vec<Role>,
    pub steps: Forest<Span>,
    pub energies: Forest<i64>,
    pub leaves: Vec<Instance>,
    pub moves: Vec<Move>,
    pub writes: Vec<Write>,
    pub effects: Vec<Effect>,
    /// Each is a step, and its changes of energy on an empty lattice: of lone entities, and between them.
    pub laws: Vec<(usize, i64, i64)>,
    pub keys: Keys,
    /// Each is a slot, and the place in `codes` of what that site's states add to a key.
    pub digits: Vec<(u32, u32)>,
    pub codes: Vec<u64>,
}

struct Planner<'a> {
    catalogue: &'a Catalogue,
    lattice: &'a Lattice,
    plan: Plan,
    slots: HashMap<(usize, Pos), u32>,
    /// By the kind and state of an entity: the others that it can share a cluster with.
    partners: HashMap<(usize, State), BTreeSet<Condition>>,
    /// By the kind and state of an anchor: all that its rate depends on.
    needs: BTreeMap<(usize, State), BTreeSet<Condition>>,
}

impl Plan {
    /// Leaves out the steps that are not `active`, as their rate will always be 0.
    pub fn new(catalogue: &Catalogue, lattice: &Lattice, active: &[bool]) -> Self {
        let (plan, slots, partners, needs) = Default::default();
        let mut planner = Planner { catalogue, lattice, plan, slots, partners, needs };
        for kind in 0..lattice.kinds.len() {
            let first = planner.plan.roles.len();
            planner.plan.frames.push((first, Vec::new()));
            planner.plan.roles.resize(first + planner.states(kind), Role::default());
        }
        planner.plant_energies();
        planner.plant_steps(active);
        planner.spell_out_effects();
        planner.plan
    }

    pub(super) fn position(&self, kind: usize, slot: u32) -> Pos {
        self.frames[kind].1[slot as usize - HEADER]
    }
}

impl Planner<'_> {
    fn states(&self, kind: usize) -> usize {
        self.catalogue.states.count(kind, self.catalogue.has_shapes)
    }

    fn role(&mut self, (kind, state): (usize, State)) -> &mut Role {
        &mut self.plan.roles[self.plan.frames[kind].0 + usize::from(state)]
    }

    fn slot(&mut self, kind: usize, pos: Pos) -> u32 {
        let frame = &mut self.plan.frames[kind].1;
        *self.slots.entry((kind, pos)).or_insert_with(|| {
            frame.push(pos);
            (HEADER + frame.len() - 1) as u32
        })
    }

    /// Adsorbates come first, as they fail most often, and near sites before far ones.
    fn tests(&mut self, kind: usize, mut conditions: Vec<Condition>) -> Vec<Test> {
        conditions.sort_by_cached_key(|&(pos, state)| {
            let [x, y] = self.lattice.vector(Pos::home(kind), pos);
            (state == EMPTY, ((x * x + y * y) as f32).to_bits(), pos)
        });
        conditions
            .into_iter()
            .map(|(pos, state)| (self.slot(kind, pos), self.states(pos.kind), state))
            .collect()
    }

    fn plant_energies(&mut self) {
        let mut trees = BTreeMap::<_, Vec<_>>::new();
        for (conditions, &energy) in &self.catalogue.lateral {
            for &(own, state) in conditions {
                let others = conditions.iter().filter(|(pos, _)| *pos != own);
                let others: Vec<_> = others.map(|&(pos, state)| (pos.from(own), state)).collect();
                self.partners.entry((own.kind, state)).or_default().extend(&others);
                trees.entry((own.kind, state)).or_default().push((self.tests(own.kind, others), energy));
            }
        }
        for (own, terms) in trees {
            let sum =
                &mut |terms: &[(_, i64)]| terms.iter().fold(0, |sum, (_, energy)| energy.saturating_add(sum));
            self.role(own).energy = self.plan.energies.plant(terms, sum);
        }
    }

    fn plant_steps(&mut self, active: &[bool]) {
        let (mut trees, mut instances) = (BTreeMap::<_, Vec<_>>::new(), Vec::new());
        let (mut changes, mut laws) = (HashMap::new(), HashMap::new());
        for (number, fit) in self.catalogue.fits.iter().enumerate().filter(|(_, fit)| active[fit.step]) {
            let (Pos { kind, .. }, state) = fit.before[0];
            self.needs.entry((kind, state)).or_default().extend(&fit.before);
            let writes = self.writes(fit);
            let (moves, writes) = *changes.entry((kind, state, writes)).or_insert_with_key(|(.., writes)| {
                (self.moves(fit), Span::of(&mut self.plan.writes, writes.iter().copied()))
            });
            let energy = |side: &[Condition]| {
                side.iter()
                    .map(|&(pos, state)| self.catalogue.alone(pos.kind, state))
                    .fold(0, i64::saturating_add)
            };
            let alone = energy(&fit.after).saturating_sub(energy(&fit.before));
            let law = *laws
                .entry((fit.step, alone, self.plan.isolated(self.lattice, fit)))
                .or_insert_with_key(|&law| {
                    self.plan.laws.push(law);
                    self.plan.laws.len() as u32 - 1
                });
            let parts =
                fit.sites.iter().flat_map(|pos| [pos.cell[0] as u64, pos.cell[1] as u64, pos.kind as u64]);
            let mark = parts.fold(hash(fit.step as u64 + 1), |mark, part| hash(mark.wrapping_add(part)));
            let order = (writes.range().start, instances.len());
            trees.entry((kind, state)).or_default().push((self.tests(kind, fit.before[1..].to_vec()), order));
            instances.push(Instance {
                fit: number as u32,
                step: fit.step as u32,
                law,
                moves,
                writes,
                effects: Span::default(),
                alone,
                mark,
            });
        }
        for (own, fits) in trees {
            let Plan { steps, leaves, .. } = &mut self.plan;
            let list = &mut |fits: &[(_, (_, usize))]| {
                Span::of(leaves, fits.iter().map(|&(_, (_, own))| instances[own]))
            };
            let root = steps.plant(fits, list);
            self.role(own).steps = root;
        }
    }

    fn state_in(&self, side: &[Condition], pos: Pos) -> State {
        side.iter()
            .find(|(head, _)| *head == pos)
            .map_or(self.catalogue.states.covered(), |&(_, state)| state)
    }

    fn writes(&mut self, fit: &Fit) -> Vec<Write> {
        let write = |&pos: &Pos| {
            let (before, after) = (self.state_in(&fit.before, pos), self.state_in(&fit.after, pos));
            (before != after).then(|| Write { slot: self.slot(fit.before[0].0.kind, pos), before, after })
        };
        let mut writes: Vec<_> = fit.touched.iter().filter_map(write).collect();
        writes.sort_by_key(|write| write.slot);
        writes
    }

    /// Entities leave one by one, and then the new ones come, so that each cluster is counted once.
    fn moves(&mut self, fit: &Fit) -> Span {
        let (Pos { kind, .. }, anchor) = fit.before[0];
        let leaving = fit.before.iter().filter(|own| !fit.after.contains(own)).map(|&own| (own, VOID));
        let coming = fit.after.iter().filter(|own| !fit.before.contains(own)).map(|&own| (own, own.1));
        let mut moves = Vec::new();
        for ((pos, state), after) in leaving.chain(coming) {
            let Some(partners) = self.partners.get(&(pos.kind, state)) else { continue };
            let needs = self.needs.entry((kind, anchor)).or_default();
            needs.extend(partners.iter().map(|&(other, state)| (other.after(pos), state)));
            let energy = self.role((pos.kind, state)).energy.branches;
            moves.push(Move { slot: self.slot(kind, pos), energy, after });
        }
        Span::of(&mut self.plan.moves, moves)
    }

    fn spell_out_effects(&mut self) {
        let states: Vec<_> = (0..self.lattice.kinds.len()).map(|kind| self.states(kind)).collect();
        let (keys, mut known) = (Keys::new(&self.needs, &states), HashMap::new());
        for (kind, around) in keys.digits.iter().enumerate() {
            for state in 0..if keys.are_exact { EMPTY } else { states[kind] as State } {
                let mut digits = Vec::new();
                for (&pos, codes) in around.iter().map(|(pos, digit)| (pos, digit.codes(state))) {
                    if codes.iter().any(|&code| code != 0) {
                        digits.push((self.slot(kind, pos), self.plan.codes.len() as u32));
                        self.plan.codes.extend(codes);
                    }
                }
                self.role((kind, state)).digits = Span::of(&mut self.plan.digits, digits);
            }
        }
        for leaf in 0..self.plan.leaves.len() {
            let Instance { fit, writes, .. } = self.plan.leaves[leaf];
            let kind = self.catalogue.fits[fit as usize].before[0].0.kind;
            self.plan.leaves[leaf].effects = *known.entry(writes.range()).or_insert_with(|| {
                let change =
                    |write: &Write| (self.plan.position(kind, write.slot), [write.before, write.after]);
                let effects = keys.effects(self.plan.writes[writes.range()].iter().map(change));
                let effects: Vec<_> = effects
                    .into_iter()
                    .map(|(pos, (shift, mask))| Effect { slot: self.slot(kind, pos), shift, mask })
                    .collect();
                Span::of(&mut self.plan.effects, effects)
            });
        }
        self.plan.keys = keys;
    }
}
