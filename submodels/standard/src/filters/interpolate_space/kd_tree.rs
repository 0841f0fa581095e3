//! The nearest neighbours in a point cloud.
//!
//! Ties go to the point that was given first, so no answer depends on the tree's layout.

use std::cmp::Ordering;
use std::ops::Range;

use super::Point;

/// The most points that are searched one by one.
const LEAF: usize = 8;

#[derive(Clone, Copy)]
struct Node {
    point: Point,
    index: u32,
    /// The axis on which it parts the nodes before it from those after it.
    axis: u8,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Neighbour {
    pub squared_distance: f64,
    pub index: u32,
    pub point: Point,
}

pub(super) struct KdTree {
    /// The middle node of a range splits it.
    nodes: Vec<Node>,
    bounds: [Point; 2],
    unsplit: Vec<Range<usize>>,
}

impl KdTree {
    /// Of points that coincide it keeps the first. Call [`split`](Self::split) before a search.
    pub fn new(points: impl Iterator<Item = Point>) -> Self {
        // Adding 0 turns -0 into 0, which has other bits.
        let node = |(point, index): (Point, u32)| Node { point: point.map(|x| x + 0.0), index, axis: 0 };
        let mut nodes: Vec<_> = points.zip(0..).map(node).collect();
        nodes.sort_unstable_by_key(|node| (node.point.map(f64::to_bits), node.index));
        nodes.dedup_by_key(|node| node.point);
        Self { bounds: bounds(&nodes), unsplit: std::iter::once(0..nodes.len()).collect(), nodes }
    }

    /// Does a step of the building, and tells whether more remain.
    pub fn split(&mut self) -> bool {
        if let Some(range) = self.unsplit.pop().filter(|range| range.len() > LEAF) {
            let (nodes, middle) = (&mut self.nodes[range.clone()], range.len() / 2);
            let [low, high] = bounds(nodes);
            let axis = (0..3).max_by(|&a, &b| (high[a] - low[a]).total_cmp(&(high[b] - low[b]))).unwrap_or(0);
            nodes.select_nth_unstable_by(middle, |a, b| a.point[axis].total_cmp(&b.point[axis]));
            nodes[middle].axis = axis as u8;
            self.unsplit.extend([range.start..range.start + middle, range.start + middle + 1..range.end]);
        }
        !self.unsplit.is_empty()
    }

    /// Fills `found` with the `count` points nearest to `target`, the nearest first.
    pub fn nearest(&self, target: Point, count: usize, found: &mut Vec<Neighbour>) {
        found.clear();
        let [low, high] = self.bounds;
        let corner = std::array::from_fn(|axis| target[axis].clamp(low[axis], high[axis]));
        Search { target, count, found }.descend(&self.nodes, corner);
    }
}

struct Search<'a> {
    target: Point,
    count: usize,
    found: &'a mut Vec<Neighbour>,
}

impl Search<'_> {
    /// `corner` is the place nearest to the target in a box around `nodes`.
    fn descend(&mut self, nodes: &[Node], mut corner: Point) {
        let worst = self.found.get(self.count - 1);
        if worst.is_some_and(|worst| squared_distance(corner, self.target) > worst.squared_distance) {
            return;
        }
        if nodes.len() <= LEAF {
            return nodes.iter().for_each(|node| self.offer(node));
        }
        let middle = nodes.len() / 2;
        let (before, node, after) = (&nodes[..middle], &nodes[middle], &nodes[middle + 1..]);
        let axis = usize::from(node.axis);
        let (near, far) =
            if self.target[axis] < node.point[axis] { (before, after) } else { (after, before) };
        self.descend(near, corner);
        self.offer(node);
        corner[axis] = node.point[axis];
        self.descend(far, corner);
    }

    fn offer(&mut self, &Node { point, index, .. }: &Node) {
        let squared_distance = squared_distance(point, self.target);
        let is_better = |other: &Neighbour| {
            other.squared_distance.total_cmp(&squared_distance).then(other.index.cmp(&index))
                == Ordering::Less
        };
        if !self.found.get(self.count - 1).is_some_and(is_better) {
            self.found.truncate(self.count - 1);
            self.found
                .insert(self.found.partition_point(is_better), Neighbour { squared_distance, index, point });
        }
    }
}

fn squared_distance(a: Point, b: Point) -> f64 {
    let [x, y, z] = [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
    x * x + y * y + z * z
}

fn bounds(nodes: &[Node]) -> [Point; 2] {
    let [mut low, mut high] = [[f64::INFINITY; 3], [f64::NEG_INFINITY; 3]];
    for node in nodes {
        for axis in 0..3 {
            low[axis] = low[axis].min(node.point[axis]);
            high[axis] = high[axis].max(node.point[axis]);
        }
    }
    [low, high]
}

#[cfg(test)]
mod tests {
    use titin_core::Random;

    use super::*;

    #[test]
    fn the_tree_finds_what_a_full_search_finds_ties_and_duplicates_included() {
        let mut random = Random::named(1, "lattice");
        let points: Vec<Point> =
            (0..600).map(|_| [9, 9, 4].map(|most| random.integer(most) as f64)).collect();
        let mut tree = KdTree::new(points.iter().copied());
        while tree.split() {}
        let distinct: Vec<_> = (0..points.len()).filter(|&i| !points[..i].contains(&points[i])).collect();
        let mut found = Vec::new();
        for count in 1..100 {
            let target = [0; 3].map(|_| random.integer(26) as f64 / 2.0 - 2.0);
            let mut expected = distinct.clone();
            expected.sort_by_key(|&i| squared_distance(points[i], target).to_bits());
            tree.nearest(target, count, &mut found);
            assert_eq!(found.iter().map(|near| near.index as usize).collect::<Vec<_>>(), expected[..count]);
        }
    }
}
