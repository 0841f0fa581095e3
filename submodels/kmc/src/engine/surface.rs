//! What each site holds, and what can happen there.

use super::Choice;
use super::kinetics::Kinetics;
use super::layout::{Frame, Layout};
use super::tiling::TILE;
use crate::compile::{Catalogue, EMPTY, KIND, Node, Plan, ROLES, Span, State, VOID};
use crate::lattice::Lattice;
use crate::model::Pattern;
use crate::patch::Patch;

pub(super) struct Surface {
    pub layout: Layout,
    pub states: Vec<State>,
    /// What the sites held before an energy was worked out.
    originals: [State; 2 * Pattern::MOST_SITES],
}

impl Surface {
    pub fn new(lattice: &Lattice, layout: Layout, patch: &Patch) -> Self {
        let mut states = vec![EMPTY; TILE * layout.tiles()];
        if !patch.is_empty() {
            for pos in patch.region.sites(lattice) {
                layout.index(pos).into_iter().for_each(|index| states[index] = patch.state(lattice, pos));
            }
        }
        Self { layout, states, originals: [VOID; _] }
    }

    /// Its share's part of the sum over all clusters, in the catalogue's units. A cluster belongs to its first site.
    pub fn energy(&self, plan: &Plan, catalogue: &Catalogue) -> i128 {
        let (layout, mut energy, mut left) = (&self.layout, 0, self.states.clone());
        let mut tiles: Vec<_> = (0..layout.tiles()).map(|tile| (layout.place(tile), tile)).collect();
        tiles.sort_unstable();
        for (place, tile) in tiles {
            let is_own = layout.share.holds(place);
            for site in layout.sites(tile) {
                let (frame, state) = (layout.frame(site), std::mem::replace(&mut left[site], VOID));
                if is_own {
                    let shared = plan.roles[frame.header(ROLES) + usize::from(state)].energy.branches;
                    energy += i128::from(catalogue.alone(frame.header(KIND), state))
                        + i128::from(field(plan, &left, frame, shared));
                }
            }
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
        let Self { layout, states, originals } = self;
        let frame = layout.frame(site);
        let root = plan.roles[frame.header(ROLES) + usize::from(states[site])].steps;
        Walk { plan, kinetics, layout, states, originals, frame, give }.descend(root);
    }
}

struct Walk<'a, G> {
    plan: &'a Plan,
    kinetics: &'a Kinetics,
    layout: &'a Layout,
    states: &'a mut [State],
    originals: &'a mut [State],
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
        for (own, original) in moves.iter().zip(&mut *self.originals) {
            let site = self.frame.site(own.slot);
            let energy = field(self.plan, self.states, self.layout.frame(site), own.energy);
            change =
                if own.after == VOID { change.wrapping_sub(energy) } else { change.wrapping_add(energy) };
            *original = std::mem::replace(&mut self.states[site], own.after);
        }
        for (own, &original) in moves.iter().zip(&*self.originals).rev() {
            self.states[self.frame.site(own.slot)] = original;
        }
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
