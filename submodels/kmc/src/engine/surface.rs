//! What each site holds, and what can happen there.

use std::sync::Arc;

use super::Choice;
use super::kinetics::Kinetics;
use super::layout::{Frame, Layout};
use crate::compile::{Catalogue, EMPTY, KIND, Node, Plan, ROLES, Span, State, VOID};
use crate::lattice::{Lattice, Pos};
use crate::model::Model;

pub(crate) struct Surface {
    pub layout: Layout,
    pub catalogue: Arc<Catalogue>,
    pub(super) states: Vec<State>,
    pub(super) scale: f64,
}

impl Surface {
    pub fn empty(lattice: &Lattice, catalogue: Arc<Catalogue>, plan: &Plan) -> Self {
        let layout = Layout::new(lattice, plan);
        Self { states: vec![EMPTY; layout.indices()], scale: catalogue.scale, layout, catalogue }
    }

    pub fn state(&self, lattice: &Lattice, pos: Pos) -> State {
        self.states[self.layout.index(lattice.wrap(pos))]
    }

    /// Puts an adsorbate down, if its sites are free and the catalogue knows its shape.
    pub fn put(&mut self, lattice: &Lattice, species: usize, sites: &[Pos]) -> bool {
        let (states, is_free) =
            (&self.catalogue.states, sites.iter().all(|&pos| self.state(lattice, pos) == EMPTY));
        let Some(head) = states.find(Some(species), sites).filter(|_| is_free) else { return false };
        for (dentate, &pos) in sites.iter().enumerate() {
            self.states[self.layout.index(lattice.wrap(pos))] =
                if dentate == 0 { head } else { states.covered() };
        }
        true
    }

    /// Each one's head, its species, and its other sites as seen from the head's cell. In the order of the sites.
    pub fn adsorbates<'a>(&'a self, lattice: &'a Lattice) -> impl Iterator<Item = (Pos, usize, &'a [Pos])> {
        (0..lattice.sites()).map(|number| lattice.site(number)).filter_map(|pos| {
            let (species, others) =
                self.catalogue.states.adsorbate(pos.kind, self.states[self.layout.index(pos)])?;
            Some((pos, species, others))
        })
    }

    /// The sum over all clusters, in the catalogue's units.
    pub(super) fn energy(&self, plan: &Plan, model: &Model) -> i128 {
        let cells = model.lattice.sites() / model.lattice.kinds.len();
        let (mut energy, mut left) = (self.catalogue.background * cells as i128, self.states.clone());
        for site in (0..left.len()).filter(|&site| self.layout.is_site(site)) {
            let (frame, state) = (self.layout.frame(site), std::mem::replace(&mut left[site], VOID));
            let shared = plan.roles[frame.header(ROLES) + usize::from(state)].energy.branches;
            energy += i128::from(self.catalogue.alone(frame.header(KIND), state))
                + i128::from(field(plan, &left, frame, shared));
        }
        energy
    }

    /// 0 for an index that is no site.
    pub(super) fn whole_key(&self, plan: &Plan, site: usize) -> u64 {
        let Some(frame) = self.layout.is_site(site).then(|| self.layout.frame(site)) else { return 0 };
        self.key(plan, frame, plan.roles[frame.header(ROLES) + usize::from(VOID)].digits)
    }

    #[inline(always)]
    pub(super) fn key(&self, plan: &Plan, frame: Frame, digits: Span) -> u64 {
        let code = |&(slot, codes): &(u32, u32)| {
            plan.codes[codes as usize + usize::from(self.states[frame.site(slot)])]
        };
        plan.digits[digits.range()].iter().map(code).fold(0, u64::wrapping_add)
    }

    /// Gives each instance that is anchored at a site and can happen, always in one order.
    #[inline(always)]
    pub(super) fn choices(
        &mut self,
        plan: &Plan,
        kinetics: &Kinetics,
        site: usize,
        give: &mut impl FnMut(Choice),
    ) {
        let frame = self.layout.frame(site);
        let root = plan.roles[frame.header(ROLES) + usize::from(self.states[site])].steps;
        Walk { plan, kinetics, layout: &self.layout, states: &mut self.states, frame, give }.descend(root);
    }
}

struct Walk<'a, G> {
    plan: &'a Plan,
    kinetics: &'a Kinetics,
    layout: &'a Layout,
    states: &'a mut [State],
    frame: Frame<'a>,
    give: &'a mut G,
}

impl<G: FnMut(Choice)> Walk<'_, G> {
    fn descend(&mut self, node: Node<Span>) {
        self.offer(node.value);
        let plan = self.plan;
        for branch in &plan.steps.branches[node.branches.range()] {
            let next = plan.steps.nodes
                [branch.table as usize + usize::from(self.states[self.frame.site(branch.slot)])];
            if next.branches.is_empty() { self.offer(next.value) } else { self.descend(next) }
        }
    }

    #[inline(always)]
    fn offer(&mut self, leaves: Span) {
        let (mut moves, mut lateral) = (Span::default(), 0);
        for leaf in leaves.range() {
            let instance = &self.plan.leaves[leaf];
            if instance.moves.is_empty() {
                (moves, lateral) = (instance.moves, 0);
            } else if instance.moves != moves {
                (moves, lateral) = (instance.moves, self.lateral(instance.moves));
            }
            (self.give)(Choice { rate: self.kinetics.rate(instance.law, lateral), leaf, lateral });
        }
    }

    /// Makes the moves to see what they cost, and takes them back.
    #[inline(always)]
    fn lateral(&mut self, moves: Span) -> i64 {
        let (moves, mut change) = (&self.plan.moves[moves.range()], 0i64);
        if let [own] = moves {
            let energy =
                field(self.plan, self.states, self.layout.frame(self.frame.site(own.slot)), own.energy);
            return if own.after == VOID { energy.wrapping_neg() } else { energy };
        }
        for own in moves {
            let site = self.frame.site(own.slot);
            let energy = field(self.plan, self.states, self.layout.frame(site), own.energy);
            change =
                if own.after == VOID { change.wrapping_sub(energy) } else { change.wrapping_add(energy) };
            self.states[site] = own.after;
        }
        moves.iter().for_each(|own| self.states[self.frame.site(own.slot)] = own.before);
        change
    }
}

/// The energy of the clusters that an entity on a site shares with others.
#[inline(always)]
fn field(plan: &Plan, states: &[State], frame: Frame, branches: Span) -> i64 {
    plan.energies.branches[branches.range()].iter().fold(0, |sum, branch| {
        let node = plan.energies.nodes[branch.table as usize + usize::from(states[frame.site(branch.slot)])];
        let further = if node.branches.is_empty() { 0 } else { deeper(plan, states, frame, node.branches) };
        sum.wrapping_add(node.value).wrapping_add(further)
    })
}

#[inline(never)]
fn deeper(plan: &Plan, states: &[State], frame: Frame, branches: Span) -> i64 {
    field(plan, states, frame, branches)
}
