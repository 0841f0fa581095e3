//! Which members of two sets a ring, a grid or a network joins.

use std::sync::Arc;

#[derive(Clone, Debug)]
pub(crate) enum Pattern {
    /// Each member sends to the one `shift` further on, and the last wrap round to the first.
    Ring { shift: i64 },
    /// Members lie in row-major order. Each sends to the one at `offset`, or to all that it touches.
    Grid { shape: Vec<usize>, periodic: Vec<bool>, offset: Option<Vec<i64>> },
    /// Pairs of members, counted from 0.
    Network { edges: Arc<[(usize, usize)]> },
}

impl Pattern {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Ring { .. } => "ring",
            Self::Grid { .. } => "grid",
            Self::Network { .. } => "network",
        }
    }

    /// Whether a member may have several neighbours, and so has a slot for each.
    pub fn uses_slots(&self) -> bool {
        matches!(self, Self::Grid { offset: None, .. } | Self::Network { .. })
    }

    /// The pairs of a sending and a receiving member, counted from 0, for sets of these sizes.
    pub fn pairs(&self, senders: usize, receivers: usize) -> Result<Vec<(usize, usize)>, String> {
        match self {
            Self::Network { edges } => {
                match edges.iter().find(|&&(from, to)| from >= senders || to >= receivers) {
                    Some(&(from, to)) => {
                        let (member, size) = if from >= senders { (from, senders) } else { (to, receivers) };
                        Err(format!("an edge names member {}, but the set has {size}", member + 1))
                    }
                    None => Ok(edges.to_vec()),
                }
            }
            _ if senders != receivers => {
                Err(format!("it needs sets of one size, not {senders} and {receivers}"))
            }
            Self::Ring { shift } => Ok((0..senders)
                .filter_map(|i| Some((i, moved(i, &[senders], &[true], &[*shift])?)))
                .collect()),
            Self::Grid { shape, periodic, offset } => {
                if shape.iter().try_fold(1usize, |cells, &side| cells.checked_mul(side)) != Some(senders) {
                    return Err(format!("the shape {shape:?} does not hold the set's {senders} members"));
                }
                Ok(grid(shape, periodic, offset.as_deref(), senders))
            }
        }
    }
}

fn grid(shape: &[usize], periodic: &[bool], offset: Option<&[i64]>, cells: usize) -> Vec<(usize, usize)> {
    let pairs_at =
        |offset: Vec<i64>| (0..cells).filter_map(move |i| Some((i, moved(i, shape, periodic, &offset)?)));
    if let Some(offset) = offset {
        return pairs_at(offset.to_vec()).collect();
    }
    // Both directions together, so that a member's input slot k and output slot k face one neighbour.
    let along = |axis| (0..shape.len()).map(|other| i64::from(other == axis)).collect();
    (0..shape.len()).flat_map(|axis| pairs_at(along(axis))).flat_map(|(a, b)| [(a, b), (b, a)]).collect()
}

/// The cell at `offset` from `cell`, unless that is past an open edge.
fn moved(cell: usize, shape: &[usize], periodic: &[bool], offset: &[i64]) -> Option<usize> {
    let (mut rest, mut stride, mut target) = (cell, 1, 0);
    for axis in (0..shape.len()).rev() {
        let side = shape[axis];
        let position = (rest % side) as i128 + i128::from(offset[axis]);
        let wrapped = position.rem_euclid(side as i128);
        if wrapped != position && !periodic[axis] {
            return None;
        }
        target += wrapped as usize * stride;
        (rest, stride) = (rest / side, stride * side);
    }
    Some(target)
}
