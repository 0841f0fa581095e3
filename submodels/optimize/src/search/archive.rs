//! The ε-box archive of Laumanns, Thiele, Deb and Zitzler (2002).

use serde::{Deserialize, Serialize};

use super::Solution;
use super::table::Table;

pub const MOST_OBJECTIVES: usize = 32;
/// Far enough from overflow that sums and differences stay finite.
const HUGE: f64 = 1e150;
/// In a contest for a box, an objective weighs 1 / (`EDGE` + the box's place between its best, 0, and worst, 1).
const EDGE: f64 = 0.11;
/// In the objective's best box it weighs so many times more.
const RIM: f64 = 8.0;
/// A small pull towards the box's diagonal, which spaces the members evenly.
const CURVE: f64 = 0.4;

/// What became of a newcomer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Entry {
    Refused,
    /// It took the place of the member in its box.
    SameBox,
    NewBox,
}

/// At most one point in a box, and no box that another dominates.
#[derive(Default, Serialize, Deserialize)]
pub struct Archive {
    members: Vec<Solution>,
    #[serde(skip)]
    boxes: Table,
    /// For each objective, the least and the greatest box. It is empty when out of date.
    #[serde(skip)]
    extent: Vec<(f64, f64)>,
}

/// An objective in units of its epsilon.
pub fn in_boxes(objective: f64, epsilon: f64) -> f64 {
    (objective / epsilon).clamp(-HUGE, HUGE)
}

fn box_of<'a>(solution: &Solution, epsilons: &[f64], room: &'a mut [f64; MOST_OBJECTIVES]) -> &'a [f64] {
    for ((corner, &objective), &epsilon) in room.iter_mut().zip(&solution.objectives).zip(epsilons) {
        *corner = in_boxes(objective, epsilon).floor();
    }
    &room[..epsilons.len()]
}

impl Archive {
    pub fn members(&self) -> &[Solution] {
        &self.members
    }

    /// For each objective, the least and the greatest box.
    pub fn extent(&mut self, epsilons: &[f64]) -> &[(f64, f64)] {
        if self.extent.is_empty() {
            self.extent.extend(epsilons.iter().enumerate().map(|(objective, &epsilon)| {
                let values = self.members.iter().map(|member| member.objectives[objective]);
                let (least, greatest) =
                    values.fold((f64::MAX, f64::MIN), |(a, b), value| (a.min(value), b.max(value)));
                (in_boxes(least, epsilon).floor(), in_boxes(greatest, epsilon).floor())
            }));
        }
        &self.extent
    }

    pub fn offer(&mut self, newcomer: &Solution, epsilons: &[f64]) -> Entry {
        let mut room = [0.0; MOST_OBJECTIVES];
        // After loading, the boxes are missing.
        for member in &self.members[self.boxes.rows()..] {
            self.boxes.push(box_of(member, epsilons, &mut room));
        }
        if let Some(member) = self.members.first()
            && (newcomer.violation > 0.0 || member.violation > 0.0)
        {
            if !newcomer.dominates(member) {
                return Entry::Refused;
            }
            *self = Self::default();
        }
        let corner = box_of(newcomer, epsilons, &mut room);
        if let Some(rival) = self.boxes.first_below(corner) {
            if !self.boxes.equals(rival, corner) || !self.wins(newcomer, rival, corner, epsilons) {
                return Entry::Refused;
            }
            self.members[rival].copy(newcomer);
            self.members[rival].outputs.clone_from(&newcomer.outputs);
            return Entry::SameBox;
        }
        for beaten in self.boxes.all_above(corner).into_iter().rev() {
            self.boxes.swap_remove(beaten, corner.len());
            self.members.swap_remove(beaten);
        }
        self.boxes.push(corner);
        self.members.push(newcomer.clone());
        self.extent.clear();
        Entry::NewBox
    }

    /// Whether the point's box is neither taken nor dominated.
    pub fn has_room_for(&self, point: &Solution, epsilons: &[f64]) -> bool {
        self.boxes.first_below(box_of(point, epsilons, &mut [0.0; MOST_OBJECTIVES])).is_none()
    }

    /// Whether `newcomer` is better than the member in its box.
    ///
    /// The published rule, the distance to the box's corner, draws the members away from the rim of the
    /// front. Here an objective counts for more the nearer the box is to that objective's best.
    fn wins(&mut self, newcomer: &Solution, rival: usize, corner: &[f64], epsilons: &[f64]) -> bool {
        self.extent(epsilons);
        let rival = &self.members[rival];
        let mut gain = 0.0;
        for (i, &(least, greatest)) in self.extent.iter().enumerate() {
            let [new, old] =
                [newcomer, rival].map(|own| in_boxes(own.objectives[i], epsilons[i]) - corner[i]);
            let place = (corner[i] - least) / (greatest - least + 1.0);
            let weight = if place == 0.0 { RIM } else { 1.0 } / (place + EDGE);
            gain += weight * (old - new) * (1.0 + CURVE * (old + new));
        }
        gain > 0.0 || newcomer.dominates(rival)
    }
}
