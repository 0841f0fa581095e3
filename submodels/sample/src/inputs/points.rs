//! One level's points in the unit cube, each a function of its index alone.

use sobol_burley::parts::{owen_scramble_rev, sobol_rev};
use titin_core::Random;

/// Independent scramblings, which take turns. The spread of their means gives the error.
pub const SCRAMBLINGS: usize = 16;
pub const MOST_SOBOL_DIMENSIONS: usize = sobol_burley::NUM_DIMENSIONS as usize;
/// The direction numbers make nets of up to this many points. After them new scramblings begin.
const NET: u64 = 1 << 16;

#[derive(Clone, Debug)]
pub struct Points {
    origin: Random,
    is_sobol: bool,
    /// The last point, and the generator after it: points are mostly wanted in order, and a jump is slow.
    index: Option<u64>,
    point: Vec<f64>,
    random: Random,
    /// The keys of the scramblings, and the net that they are for.
    keys: Vec<[u32; 2]>,
    net: Option<u64>,
}

impl Points {
    pub fn new(origin: Random, dimensions: usize, is_sobol: bool) -> Self {
        let (point, random) = (vec![0.0; dimensions], origin.clone());
        Self { origin, is_sobol, index: None, point, random, keys: Vec::new(), net: None }
    }

    #[inline]
    pub fn at(&mut self, index: u64) -> &[f64] {
        if self.index == Some(index) {
            return &self.point;
        } else if self.is_sobol {
            self.scramble(index);
        } else {
            if self.index.map_or(0, |last| last + 1) != index {
                self.random = self.origin.skip(index * self.point.len() as u64);
            }
            self.point.fill_with(|| self.random.uniform());
        }
        self.index = Some(index);
        &self.point
    }

    /// Burley's hashed form of Owen's scrambling, then a random shift of the digits, which makes each point
    /// uniform whatever the hash.
    fn scramble(&mut self, index: u64) {
        let (scrambling, place) = (index as usize % SCRAMBLINGS, index / SCRAMBLINGS as u64);
        let count = SCRAMBLINGS * self.point.len();
        if self.net.replace(place / NET) != Some(place / NET) {
            let mut random = self.origin.skip((place / NET) << 32);
            self.keys =
                (0..count).map(|_| [(); 2].map(|()| random.integer(u32::MAX.into()) as u32)).collect();
        }
        let (reversed, keys) =
            (((place % NET) as u32).reverse_bits(), &self.keys[scrambling * self.point.len()..]);
        for ((u, &[key, shift]), dimension) in self.point.iter_mut().zip(keys).zip(0..) {
            let digits = owen_scramble_rev(sobol_rev(reversed, dimension), key).reverse_bits() ^ shift;
            *u = (f64::from(digits) + 0.5) / 4_294_967_296.0;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_point_does_not_depend_on_those_asked_before() {
        for is_sobol in [false, true] {
            let new = || Points::new(Random::named(1, "points"), 3, is_sobol);
            let mut in_order = new();
            let all: Vec<_> = (0..50).map(|index| in_order.at(index).to_vec()).collect();
            let mut jumping = new();
            jumping.at(5 << 20);
            assert!([49, 0, 17, 17, 18].into_iter().all(|index| jumping.at(index) == all[index as usize]));
        }
    }

    /// The first two dimensions of Sobol's sequence are a (0, m, 2)-net, and scrambling keeps that.
    #[test]
    fn each_scrambling_has_one_point_in_every_elementary_box() {
        let mut points = Points::new(Random::named(1, "points"), 2, true);
        for (scrambling, columns) in (0..16).zip([1, 2, 4, 8, 16, 32, 64, 128, 256].into_iter().cycle()) {
            let mut is_filled = [false; 256];
            for place in 0..256 {
                let point = points.at(place * 16 + scrambling);
                let [column, row] = [point[0] * columns as f64, point[1] * (256 / columns) as f64];
                is_filled[row as usize * columns + column as usize] = true;
            }
            assert_eq!(is_filled, [true; 256]);
        }
    }
}
