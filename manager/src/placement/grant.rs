//! Dividing the cores that a scheduler granted.

use std::cmp::Reverse;

use super::{Placed, Wish};
use crate::diagnostic::Diagnostic;
use crate::launch::Seat;

const MOST_TERMS: usize = 12;

/// An instance that runs on granted cores.
pub(super) struct Claim<'a> {
    pub index: usize,
    pub wish: &'a Wish<'a>,
    /// Set if it has no choice.
    pub seat: Option<usize>,
}

pub(super) fn divide(claims: &[Claim], seats: &[Seat], placed: &mut [Placed]) -> Result<(), Diagnostic> {
    let mut free: Vec<_> = seats.iter().map(|seat| seat.cores.unwrap_or(0)).collect();
    admit(&claims.iter().collect::<Vec<_>>(), free.iter().sum(), "")?;

    // For each seat, the instances that must be there and ask for no cores. One core is kept for them.
    let mut bound = vec![Vec::new(); seats.len()];
    let mut tied: Vec<_> = claims.iter().filter(|claim| claim.seat.is_some()).collect();
    tied.sort_by_key(|claim| claim.seat);
    for group in tied.chunk_by(|a, b| a.seat == b.seat) {
        let seat = group[0].seat.unwrap_or_default();
        free[seat] -= admit(group, free[seat], &format!(" on {}", seats[seat].name))?;
        group.iter().for_each(|claim| placed[claim.index].seat = seat);
        bound[seat]
            .extend(group.iter().filter(|claim| claim.wish.threads.is_none()).map(|claim| claim.index));
    }

    let (mut asking, modest): (Vec<_>, Vec<_>) =
        claims.iter().filter(|claim| claim.seat.is_none()).partition(|claim| claim.wish.threads.is_some());
    asking.sort_by_key(|claim| Reverse(claim.wish.threads));
    // Spreading gives each more memory and bandwidth, but packing fits more.
    let spread = fit(&asking, &free, placed, |free| usize::MAX - free);
    let free = spread.or_else(|_| fit(&asking, &free, placed, |free| free)).map_err(|claim| {
        let Wish { name, threads, origin, .. } = claim.wish;
        let granted: Vec<_> =
            seats.iter().filter_map(|seat| Some(format!("{} on {}", seat.cores?, seat.name))).collect();
        let message =
            format!("`{name}` asks for {} cores, and no node has that many left", threads.unwrap_or(1));
        (Diagnostic::error(message).at(*origin).focus("threads"))
            .advise(format!("asked: {}", terms(&claims.iter().collect::<Vec<_>>())))
            .advise(format!("granted: {}", shortened(granted)))
    })?;

    let left = |seat: usize| free[seat] + usize::from(!bound[seat].is_empty());
    let spare: Option<Vec<_>> =
        (0..seats.len()).map(|seat| left(seat).checked_sub(bound[seat].len())).collect();
    let spare = spare.filter(|spare| spare.iter().sum::<usize>() >= modest.len());
    let own_cores = spare.is_some().then_some(1);
    let room = spare.unwrap_or_else(|| (0..seats.len()).map(left).collect());
    let cores: Vec<_> =
        room.iter().enumerate().flat_map(|(seat, &count)| std::iter::repeat_n(seat, count)).collect();
    for (position, claim) in modest.iter().enumerate() {
        placed[claim.index] =
            Placed { seat: cores[position * cores.len() / modest.len()], own_cores, own_seat: None };
    }
    bound.iter().flatten().for_each(|&index| placed[index].own_cores = own_cores);
    Ok(())
}

/// Puts each claim on the seat with room whose free cores cost least, and gives the cores that stay free.
fn fit<'a>(
    claims: &[&'a Claim<'a>],
    free: &[usize],
    placed: &mut [Placed],
    cost: fn(usize) -> usize,
) -> Result<Vec<usize>, &'a Claim<'a>> {
    let mut free = free.to_vec();
    for &claim in claims {
        let cores = claim.wish.threads.unwrap_or(1);
        let with_room = (0..free.len()).filter(|&seat| free[seat] >= cores);
        let seat = with_room.min_by_key(|&seat| cost(free[seat])).ok_or(claim)?;
        free[seat] -= cores;
        placed[claim.index].seat = seat;
    }
    Ok(free)
}

/// The fewest cores that the claims can do with, if that many were granted.
fn admit(claims: &[&Claim], granted: usize, place: &str) -> Result<usize, Diagnostic> {
    let shared = usize::from(claims.iter().any(|claim| claim.wish.threads.is_none()));
    let sum = claims.iter().filter_map(|claim| claim.wish.threads).fold(shared, usize::saturating_add);
    if sum <= granted {
        return Ok(sum);
    }
    Err(Diagnostic::error(format!("the coupling asks for {sum} cores{place}, but was granted {granted}"))
        .advise(format!("{} = {sum}", terms(claims)))
        .advise("ask the scheduler for more cores, or lower `threads`"))
}

/// "8 (macro) + 10 × 2 (cell) + 1 (shared by the rest)".
fn terms(claims: &[&Claim]) -> String {
    let alike =
        |a: &&Claim, b: &&Claim| a.wish.name.base() == b.wish.name.base() && a.wish.threads == b.wish.threads;
    let term = |group: &[&Claim]| {
        let Wish { name, threads, .. } = group[0].wish;
        Some(match group.len() {
            1 => format!("{} ({name})", (*threads)?),
            members => format!("{members} × {} ({})", (*threads)?, name.base()),
        })
    };
    let mut terms: Vec<_> = claims.chunk_by(alike).filter_map(term).collect();
    terms.extend(
        claims.iter().any(|claim| claim.wish.threads.is_none()).then(|| "1 (shared by the rest)".into()),
    );
    shortened(terms)
}

fn shortened(mut terms: Vec<String>) -> String {
    if terms.len() > MOST_TERMS {
        terms.splice(MOST_TERMS - 1..terms.len() - 1, ["…".into()]);
    }
    terms.join(" + ")
}
