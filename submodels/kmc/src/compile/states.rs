//! What a site can hold, as one small number.
//!
//! An adsorbate's first site, its head, holds its species and the places of its other sites. Those are
//! only marked as covered. So one comparison matches a whole adsorbate.

use crate::input::Checked;
use crate::lattice::Pos;
use crate::model::Model;

pub(crate) type State = u16;

/// No pattern matches it. A site holds it only while an energy is worked out.
pub(crate) const VOID: State = 0;
pub(crate) const EMPTY: State = 1;

/// An adsorbate, with its sites as seen from its head's cell.
#[derive(Clone, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Shape {
    pub species: usize,
    pub dentates: Vec<Pos>,
}

#[derive(Clone)]
pub(crate) struct States {
    /// The species of one dentate, whose states follow `EMPTY`.
    singles: Vec<usize>,
    /// By kind of site. Their states follow that of a covered site.
    shapes: Vec<Vec<Shape>>,
}

impl States {
    pub fn new(model: &Model) -> Self {
        let species = &model.setup.species;
        let singles = (0..species.len()).filter(|&own| species[own].dentates == 1).collect();
        Self { singles, shapes: vec![Vec::new(); model.lattice.kinds.len()] }
    }

    pub fn covered(&self) -> State {
        EMPTY + 1 + self.singles.len() as State
    }

    /// The states of a kind of site are below this.
    pub fn count(&self, kind: usize, can_be_covered: bool) -> usize {
        usize::from(self.covered()) + usize::from(can_be_covered) + self.shapes[kind].len()
    }

    /// The state of the head of an entity on these sites, if that has been added.
    pub fn find(&self, species: Option<usize>, sites: &[Pos]) -> Option<State> {
        let Some(species) = species else { return Some(EMPTY) };
        if sites.len() == 1 {
            return self.singles.binary_search(&species).ok().map(|index| EMPTY + 1 + index as State);
        }
        let is_it = |shape: &Shape| {
            shape.species == species
                && sites.iter().map(|site| site.from(sites[0])).eq(shape.dentates.iter().copied())
        };
        self.shapes[sites[0].kind].iter().position(is_it).map(|index| self.covered() + 1 + index as State)
    }

    pub fn add(&mut self, species: Option<usize>, sites: &[Pos]) -> Checked<State> {
        const MOST_SHAPES: usize = 10_000;
        if let Some(state) = self.find(species, sites) {
            return Ok(state);
        }
        let (covered, shapes) = (self.covered(), &mut self.shapes[sites[0].kind]);
        if shapes.len() == MOST_SHAPES {
            return Err(format!(
                "adsorbates can lie in more than {MOST_SHAPES} ways on one site; give the steps site types"
            ));
        }
        let dentates = sites.iter().map(|site| site.from(sites[0])).collect();
        shapes.push(Shape { species: species.unwrap_or_default(), dentates });
        Ok(covered + shapes.len() as State)
    }

    /// The farthest that an adsorbate's site lies from its head.
    pub fn reach(&self) -> [usize; 2] {
        Pos::farthest(self.shapes.iter().flatten().flat_map(|shape| shape.dentates.iter().copied()))
    }

    /// The species whose head has this state, and its other sites.
    pub fn adsorbate(&self, kind: usize, state: State) -> Option<(usize, &[Pos])> {
        match state.checked_sub(self.covered() + 1) {
            Some(index) => {
                self.shapes[kind].get(usize::from(index)).map(|shape| (shape.species, &shape.dentates[1..]))
            }
            None => Some((*self.singles.get(usize::from(state.checked_sub(EMPTY + 1)?))?, &[])),
        }
    }
}
