//! A step on an otherwise empty lattice, for which its `activ_eng` holds.
//!
//! Its own reactants and products interact even there, so that is no shift of its barrier.

use super::catalogue::{Condition, Fit};
use super::{EMPTY, Plan, Span, State, VOID};
use crate::lattice::{Lattice, Pos};

impl Plan {
    /// The change of the energy between entities, with none but the step's own.
    pub(super) fn isolated(&self, lattice: &Lattice, fit: &Fit) -> i64 {
        self.shared(lattice, fit, &fit.after).wrapping_sub(self.shared(lattice, fit, &fit.before))
    }

    /// The energy of the clusters that hold any of these entities, which are taken away one by one.
    fn shared(&self, lattice: &Lattice, fit: &Fit, entities: &[Condition]) -> i64 {
        // On a narrow lattice, a cluster may join the two ends of a step the other way round.
        let is_same = |a: Pos, b: Pos| a.kind == b.kind && lattice.wrap(a) == lattice.wrap(b);
        let energy = |(taken, &(own, state)): (usize, &Condition)| {
            let others = &entities[taken + 1..];
            let elsewhere = |pos| if fit.touched.iter().any(|&own| is_same(own, pos)) { VOID } else { EMPTY };
            let state_at = |pos| {
                others
                    .iter()
                    .find(|(head, _)| is_same(*head, pos))
                    .map_or_else(|| elsewhere(pos), |other| other.1)
            };
            self.field(
                own,
                self.roles[self.frames[own.kind].0 + usize::from(state)].energy.branches,
                &state_at,
            )
        };
        entities.iter().enumerate().map(energy).fold(0, i64::wrapping_add)
    }

    fn field(&self, own: Pos, branches: Span, state_at: &impl Fn(Pos) -> State) -> i64 {
        self.energies.branches[branches.range()].iter().fold(0, |sum, branch| {
            let state = state_at(self.position(own.kind, branch.slot).after(own));
            let node = self.energies.nodes[branch.table as usize + usize::from(state)];
            sum.wrapping_add(node.value).wrapping_add(self.field(own, node.branches, state_at))
        })
    }
}
