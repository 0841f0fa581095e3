//! The states around a site as one number, its key, which an event changes by a known amount.
//!
//! Where there are few combinations, the states are the key's digits. Otherwise each state of each site has
//! a random code (Zobrist, 1970), and two combinations share a key with a chance of about 2^-64.

use std::collections::{BTreeMap, BTreeSet};

use super::catalogue::Condition;
use super::{EMPTY, State, VOID};
use crate::engine::hash;
use crate::lattice::Pos;

/// Keys that are made of digits stay below this. 0 is that of an index that is no site.
pub(crate) const EXACT_KEYS: usize = 1 << 16;

/// What one of the sites around a kind adds to its key, by that site's state.
#[derive(Clone, Default)]
pub(super) struct Digit {
    codes: Vec<u64>,
    /// The anchor's states, modulo 64, in which that state matters to it.
    masks: Vec<u64>,
}

impl Digit {
    /// Those that matter to an anchor in this state, with 0 for the others; all of them for `VOID`.
    pub fn codes(&self, anchor: State) -> Vec<u64> {
        let matters = |mask: u64| anchor == VOID || mask >> (anchor % 64) & 1 == 1;
        self.codes.iter().zip(&self.masks).map(|(&code, &mask)| code * u64::from(matters(mask))).collect()
    }
}

#[derive(Default)]
pub(crate) struct Keys {
    pub are_exact: bool,
    /// By kind.
    pub(super) digits: Vec<BTreeMap<Pos, Digit>>,
    /// By kind, the sites in whose keys it is a digit.
    readers: Vec<Vec<Pos>>,
    /// The exact keys that are in use.
    pub count: usize,
}

impl Keys {
    /// `needs` has all that a rate depends on, by the kind and state of its anchor. `states` has each kind's number.
    pub(super) fn new(needs: &BTreeMap<(usize, State), BTreeSet<Condition>>, states: &[usize]) -> Self {
        let digit =
            |kind: usize, mask| Digit { codes: vec![0; states[kind]], masks: vec![mask; states[kind]] };
        let own = |kind| BTreeMap::from([(Pos::home(kind), digit(kind, u64::MAX))]);
        let mut digits: Vec<_> = (0..states.len()).map(own).collect();
        for (&(kind, anchor), needs) in needs {
            for &(pos, state) in needs {
                digits[kind].entry(pos).or_insert_with(|| digit(pos.kind, 0)).masks[usize::from(state)] |=
                    1 << (anchor % 64);
            }
        }
        let radix = |pos: &Pos| states[pos.kind] - usize::from(EMPTY);
        let combinations =
            digits.iter().map(|around| around.keys().map(radix).fold(1, usize::saturating_mul));
        let are_exact = combinations.fold(1, usize::saturating_add) <= EXACT_KEYS;
        let (mut readers, mut count, mut drawn) = (vec![Vec::new(); states.len()], 1, 0);
        for (kind, around) in digits.iter_mut().enumerate() {
            let mut weight = 1;
            for (pos, Digit { codes, masks }) in around {
                readers[pos.kind].push(Pos::home(kind).from(*pos));
                let first = if *pos == Pos::home(kind) { count } else { 0 };
                for ((code, mask), digit) in codes.iter_mut().zip(masks).skip(EMPTY.into()).zip(0..) {
                    drawn += 1;
                    *code = if are_exact {
                        (first + weight * digit) as u64
                    } else {
                        hash(hash(drawn)) * u64::from(*mask != 0)
                    };
                }
                weight *= if are_exact { radix(pos) } else { 1 };
            }
            count += weight;
        }
        Self { are_exact, digits, readers, count }
    }

    /// For each site whose key these changes of state shift: by how much, and in which of its states that matters.
    pub(super) fn effects(
        &self,
        changes: impl Iterator<Item = (Pos, [State; 2])>,
    ) -> BTreeMap<Pos, (u64, u64)> {
        let mut effects = BTreeMap::<_, (u64, u64)>::new();
        for (site, states) in changes {
            let [before, after] = states.map(usize::from);
            for &reader in &self.readers[site.kind] {
                let Digit { codes, masks } = &self.digits[reader.kind][&Pos::home(site.kind).from(reader)];
                if codes[before] != codes[after] {
                    let (shift, mask) = effects.entry(reader.after(site)).or_default();
                    (*shift, *mask) = (
                        shift.wrapping_add(codes[after]).wrapping_sub(codes[before]),
                        *mask | masks[before] | masks[after],
                    );
                }
            }
        }
        effects
    }
}
