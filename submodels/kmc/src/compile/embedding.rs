//! Every one-to-one map of a pattern's sites onto the lattice.

use crate::input::Checked;
use crate::lattice::{Lattice, Pos};
use crate::model::Pattern;

/// In degrees. Files round their angles, and their coordinates.
const ANGLE_TOLERANCE: f64 = 0.5;
/// The most sites that are tried, and the most maps that are found, for all patterns together.
const MOST_TRIES: usize = 500_000_000;
const MOST_MAPS: usize = 10_000_000;
/// Of one pattern from one site. This refuses a long loose chain before it has filled the memory.
const MOST_OWN_MAPS: usize = 200_000;

impl Pattern {
    /// The sites that links reach from the first, each with the one that it is reached from.
    /// The one with the most links back comes next, as it leaves a search the fewest choices.
    pub fn walk(&self) -> Vec<(usize, usize)> {
        let mut order = vec![(0, 0)];
        loop {
            let has = |site| order.iter().any(|&(own, _)| own == site);
            let back = |site| self.linked_to(site).filter(|&other| has(other));
            let next =
                (0..self.sites).rev().filter(|&site| !has(site)).max_by_key(|&site| back(site).count());
            let Some(step) = next.and_then(|site| Some((site, back(site).next()?))) else { return order };
            order.push(step);
        }
    }

    pub fn linked_to(&self, site: usize) -> impl Iterator<Item = usize> {
        self.links.iter().filter(move |link| link.contains(&site)).map(move |[a, b]| a + b - site)
    }
}

pub(crate) struct Embedder<'a> {
    lattice: &'a Lattice,
    tries: usize,
    maps: usize,
    own_maps: usize,
}

struct Search<'a> {
    pattern: &'a Pattern,
    order: Vec<(usize, usize)>,
    /// For each site, its position in `order`.
    depth: Vec<usize>,
    map: Vec<Pos>,
    found: Vec<Vec<Pos>>,
}

fn is_near(degrees: f64, wanted: f64) -> bool {
    ((degrees - wanted + 180.0).rem_euclid(360.0) - 180.0).abs() <= ANGLE_TOLERANCE
}

impl<'a> Embedder<'a> {
    pub fn new(lattice: &'a Lattice) -> Self {
        Self { lattice, tries: 0, maps: 0, own_maps: 0 }
    }

    /// Those whose first site is in the cell at the origin.
    pub fn maps(&mut self, pattern: &Pattern) -> Checked<Vec<Vec<Pos>>> {
        let (order, mut depth) = (pattern.walk(), vec![0; pattern.sites]);
        order.iter().enumerate().for_each(|(position, &(site, _))| depth[site] = position);
        let mut search =
            Search { pattern, order, depth, map: vec![Pos::home(0); pattern.sites], found: Vec::new() };
        for kind in 0..self.lattice.kinds.len() {
            if self.is_spent() {
                break;
            }
            self.own_maps = 0;
            self.place(&mut search, 0, Pos::home(kind), [true, pattern.has_mirror_image]);
        }
        let (source, [nx, ny]) = (&pattern.source, self.lattice.repeat);
        if self.is_spent() {
            Err(format!(
                "{source}: the patterns up to this one fit in too many ways; give them site types or angles"
            ))
        } else if search.found.iter().any(|map| self.lattice.folds(map)) {
            Err(format!(
                "{source}: with {nx} x {ny} cells, a site of this pattern would meet itself; use more cells"
            ))
        } else {
            Ok(search.found)
        }
    }

    fn is_spent(&self) -> bool {
        self.tries > MOST_TRIES || self.maps > MOST_MAPS || self.own_maps > MOST_OWN_MAPS
    }

    fn direction(&self, from: Pos, to: Pos) -> f64 {
        let [x, y] = self.lattice.vector(from, to);
        libm::atan2(y, x).to_degrees()
    }

    /// `hands` says whether the pattern, and its mirror image, fit so far.
    fn place(&mut self, search: &mut Search, depth: usize, pos: Pos, mut hands: [bool; 2]) {
        let (lattice, pattern, (site, parent)) = (self.lattice, search.pattern, search.order[depth]);
        self.tries += 1;
        let is_linked = |other: usize| lattice.kinds[pos.kind].links.contains(&search.map[other].from(pos));
        if pattern.types.as_ref().is_some_and(|types| types[site] != lattice.kinds[pos.kind].site_type)
            || search.order[..depth].iter().any(|&(other, _)| search.map[other] == pos)
            || !pattern
                .linked_to(site)
                .filter(|&other| other != parent && search.depth[other] < depth)
                .all(is_linked)
            || self.is_spent()
        {
            return;
        }
        search.map[site] = pos;
        let is_due = |sites: &[usize]| sites.iter().map(|&site| search.depth[site]).max() == Some(depth);
        for (legs, wanted) in pattern.angles.iter().filter(|(legs, _)| is_due(legs)) {
            let [from, middle, to] = legs.map(|site| search.map[site]);
            let angle = self.direction(middle, to) - self.direction(middle, from);
            hands = [hands[0] && is_near(angle, *wanted), hands[1] && is_near(-angle, *wanted)];
        }
        let orientation = pattern.orientation.filter(|(ends, _)| is_due(ends));
        let is_askew = |([from, to], wanted): ([usize; 2], f64)| {
            !is_near(self.direction(search.map[from], search.map[to]), wanted)
        };
        if hands == [false; 2] || orientation.is_some_and(is_askew) {
            return;
        }
        let Some(&(_, parent)) = search.order.get(depth + 1) else {
            (self.maps, self.own_maps) = (self.maps + 1, self.own_maps + 1);
            return search.found.push(search.map.clone());
        };
        for neighbour in lattice.neighbours(search.map[parent]) {
            self.place(search, depth + 1, neighbour, hands);
        }
    }
}
