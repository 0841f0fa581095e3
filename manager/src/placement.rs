//! Which Local Manager runs each instance, and on how many cores of its own.
//!
//! Neighbours in a script tend to be coupled, so each seat gets a contiguous run of instances.

mod grant;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use titin_core::{InstanceName, Place};

use crate::diagnostic::Diagnostic;
use crate::launch::Seat;

/// What an instance, or a member of a set, asks for.
pub(crate) struct Wish<'a> {
    pub name: &'a InstanceName,
    pub on: Option<&'a str>,
    pub threads: Option<usize>,
    pub origin: Option<&'a Place>,
    /// Workers compute, so they are spread over the seats apart from the instances.
    pub is_worker: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Placed {
    pub seat: usize,
    /// None if it shares the cores that are nobody's own.
    pub own_cores: Option<usize>,
    /// For a program: the seat of the Local Manager inside it.
    pub own_seat: Option<usize>,
}

impl From<&Wish<'_>> for Placed {
    /// On the first seat.
    fn from(wish: &Wish) -> Self {
        Self { seat: 0, own_cores: wish.threads, own_seat: None }
    }
}

/// Places each of `wishes`, which are in the order of the script.
pub(crate) fn place(wishes: &[Wish], seats: &[Seat]) -> Result<Vec<Placed>, Diagnostic> {
    let mut by_host = BTreeMap::<_, Vec<_>>::new();
    wishes
        .iter()
        .enumerate()
        .for_each(|(index, wish)| by_host.entry((wish.on, wish.is_worker)).or_default().push(index));

    let mut placed: Vec<_> = wishes.iter().map(Placed::from).collect();
    let mut claims = Vec::new();
    for ((on, _), group) in by_host {
        let suits = |seat: &Seat| on.map_or(!seat.reserved, |on| seat.answers_to(on));
        let choice: Vec<_> = (0..seats.len()).filter(|&seat| suits(&seats[seat])).collect();
        let Some(&first) = choice.first() else {
            let wish = &wishes[group[0]];
            return Err(
                Diagnostic::error(format!("no Local Manager can run `{}`", wish.name)).at(wish.origin)
            );
        };
        if seats[first].cores.is_some() {
            let seat = (choice.len() == 1).then_some(first);
            claims.extend(group.iter().map(|&index| grant::Claim { index, wish: &wishes[index], seat }));
        } else {
            for (position, &index) in group.iter().enumerate() {
                placed[index].seat = choice[position * choice.len() / group.len()];
            }
        }
    }
    claims.sort_by_key(|claim| claim.index);
    grant::divide(&claims, seats, &mut placed)?;
    Ok(placed)
}
