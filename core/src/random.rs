//! The MRG32k3a generator, with streams and substreams.
//!
//! It follows L'Ecuyer, Simard, Chen and Kelton, *An object-oriented random-number package with
//! many long streams and substreams*, Operations Research 50 (2002).

use crate::{Error, Result};

const M1: u64 = 4_294_967_087;
const M2: u64 = 4_294_944_443;
/// 1 / (M1 + 1). Dividing instead would round differently from the published generator.
const NORM: f64 = 2.328_306_549_295_728e-10;
const SUBSTREAM_BITS: usize = 76;
const STREAM_BITS: usize = 127;

type Matrix = [[u64; 3]; 3];

/// Each component's transition matrix to the powers 2^0, 2^1, ... 2^190.
static JUMPS_1: [Matrix; 191] = squares([[0, 1, 0], [0, 0, 1], [M1 - 810_728, 1_403_580, 0]], M1);
static JUMPS_2: [Matrix; 191] = squares([[0, 1, 0], [0, 0, 1], [M2 - 1_370_589, 0, 527_612]], M2);

const fn dot(a: [u64; 3], b: [u64; 3], modulus: u64) -> u64 {
    (a[0] * b[0] % modulus + a[1] * b[1] % modulus + a[2] * b[2] % modulus) % modulus
}

const fn squares<const N: usize>(first: Matrix, modulus: u64) -> [Matrix; N] {
    let mut table = [first; N];
    let mut entry = 9;
    while entry < 9 * N {
        let (power, row, column) = (entry / 9, entry / 3 % 3, entry % 3);
        let a = table[power - 1];
        table[power][row][column] = dot(a[row], [a[0][column], a[1][column], a[2][column]], modulus);
        entry += 1;
    }
    table
}

/// A position in the MRG32k3a sequence, whose period is about 2^191.
///
/// A stream is 2^127 draws and a substream 2^76. Any jump takes time in the logarithm of its
/// length, so a particle or a sample can own a substream whichever worker computes it.
///
/// ```
/// # use titin_core::Random;
/// let mut particle = Random::from_state([12345; 6])?.substream(1_000_000)?;
/// assert_eq!(particle.uniform(), 0.8383437486774056);
/// # Ok::<(), titin_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Random {
    first: [u64; 3],
    second: [u64; 3],
}

impl Random {
    /// The stream that belongs to `name` in a run with this `seed`.
    ///
    /// It depends on nothing else, so adding an instance leaves the others' numbers as they were.
    pub fn named(seed: u64, name: &str) -> Self {
        let hash = name.bytes().fold(split_mix(seed), |hash, byte| split_mix(hash ^ u64::from(byte)));
        Self { first: [12345; 3], second: [12345; 3] }.stream(hash >> 1)
    }

    /// Starts from six integers, oldest first: three below 4294967087 and three below
    /// 4294944443. Neither triple may be all zero.
    #[track_caller]
    pub fn from_state(state: [u32; 6]) -> Result<Self> {
        let [a, b, c, d, e, f] = state.map(u64::from);
        let (first, second) = ([a, b, c], [d, e, f]);
        let valid = |triple: [u64; 3], modulus| triple != [0; 3] && triple.iter().all(|&s| s < modulus);
        if !valid(first, M1) || !valid(second, M2) {
            return Err(Error::new(format!(
                "a generator's state is three integers below {M1} and three below {M2}, \
                 and neither triple may be all zero"
            )));
        }
        Ok(Self { first, second })
    }

    /// The six integers that [`Random::from_state`] takes.
    pub fn state(&self) -> [u32; 6] {
        let ([a, b, c], [d, e, f]) = (self.first, self.second);
        [a, b, c, d, e, f].map(|s| s as u32)
    }

    /// The position `n` streams further on.
    pub fn stream(&self, n: u64) -> Self {
        self.jumped(n, STREAM_BITS)
    }

    /// The position `n` substreams further on. Fails from 2^51, where the next stream begins.
    #[track_caller]
    pub fn substream(&self, n: u64) -> Result<Self> {
        if n >> (STREAM_BITS - SUBSTREAM_BITS) != 0 {
            return Err(Error::new(format!("a stream has 2^51 substreams, so it has no number {n}")));
        }
        Ok(self.jumped(n, SUBSTREAM_BITS))
    }

    /// The position `n` draws further on.
    pub fn skip(&self, n: u64) -> Self {
        self.jumped(n, 0)
    }

    /// Draws a number that is uniform between 0 and 1, and is never either.
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        self.draw() as f64 * NORM
    }

    /// Draws a whole number from 0 to `highest`, each exactly as likely.
    pub fn integer(&mut self, highest: u64) -> u64 {
        let count = u128::from(highest) + 1;
        loop {
            let (mut digits, mut range) = (0, 1);
            while range < count {
                digits = digits * u128::from(M1) + u128::from(self.draw() - 1);
                range *= u128::from(M1);
            }
            if digits < range - range % count {
                return (digits % count) as u64;
            }
        }
    }

    /// The next output, from 1 to M1.
    #[inline]
    fn draw(&mut self) -> u64 {
        let ([s0, s1, s2], [s3, s4, s5]) = (self.first, self.second);
        let p = (1_403_580 * s1 + 810_728 * (M1 - s0)) % M1;
        let q = (527_612 * s5 + 1_370_589 * (M2 - s3)) % M2;
        (self.first, self.second) = ([s1, s2, p], [s4, s5, q]);
        if p > q { p - q } else { p + M1 - q }
    }

    fn jumped(&self, n: u64, shift: usize) -> Self {
        let mut jumped = self.clone();
        for bit in (0..64).filter(|bit| n >> bit & 1 == 1) {
            jumped.first = JUMPS_1[shift + bit].map(|row| dot(row, jumped.first, M1));
            jumped.second = JUMPS_2[shift + bit].map(|row| dot(row, jumped.second, M2));
        }
        jumped
    }
}

/// One step of Steele, Lea and Flood's SplitMix64, used as a hash that never changes.
fn split_mix(x: u64) -> u64 {
    let x = x.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn origin() -> Random {
        Random::from_state([12345; 6]).unwrap()
    }

    /// The expected values are those of L'Ecuyer's RngStreams with its default seed.
    #[test]
    fn streams_and_substreams_match_rngstreams() {
        #[rustfmt::skip]
        let published = [
            (0, 0, [12345; 6], [0.12701112204657714, 0.3185275653967945, 0.3091860155832701, 0.8258468629271136, 0.2216299157820229]),
            (0, 1, [870504860, 2641697727, 884013853, 339352413, 2374306706, 3651603887], [0.07939898979733463, 0.4803395047575741, 0.8583222470551328, 0.7168104062081698, 0.1696452124245009]),
            (0, 2, [460387934, 1532391390, 877287553, 120103512, 2153115941, 335837774], [0.2619834061461847, 0.5359922918692224, 0.5036976318268822, 0.3118285464263376, 0.3127851172022765]),
            (0, 1_000_000, [3592587592, 3907279493, 1405222282, 2788219616, 4057475913, 1184988531], [0.8383437486774056, 0.7771555002891329, 0.926253758291896, 0.9675220831401166, 0.34844974579232446]),
            (1, 0, [3692455944, 1366884236, 2968912127, 335948734, 4161675175, 475798818], [0.7595818622487196, 0.9783105732613708, 0.6851358081931826, 0.27926960030758685, 0.09942954235741516]),
            (2, 0, [1015873554, 1310354410, 2249465273, 994084013, 2912484720, 3876682925], [0.7285097861965271, 0.9655872822837334, 0.9961841304801171, 0.11498841618131628, 0.9731454191296938]),
        ];
        for (stream, substream, state, draws) in published {
            let mut random = origin().stream(stream).substream(substream).unwrap();
            assert_eq!(random.state(), state);
            assert_eq!(draws.map(|_| random.uniform()), draws);
        }
    }

    #[test]
    fn a_jump_lands_where_a_million_draws_do() {
        let mut random = origin();
        let sum: u64 = (0..1_000_000).map(|_| random.draw()).sum();
        assert_eq!(sum, 2_145_988_624_685_213);
        assert_eq!(origin().skip(1_000_000), random);
        assert_eq!(origin().skip(999_999).draw(), 1_613_998_622);
    }

    #[test]
    fn impossible_states_and_substreams_are_refused() {
        assert!(Random::from_state([0, 0, 0, 1, 1, 1]).is_err());
        assert!(Random::from_state([1, 1, 1, M2 as u32, 1, 1]).is_err());
        assert!(origin().substream(1 << 51).is_err());
        let last = origin().substream((1 << 51) - 1).unwrap();
        assert_eq!(last.substream(1).unwrap(), origin().stream(1));
    }

    #[test]
    fn a_die_is_fair() {
        let mut random = origin();
        let mut counts = [0.0; 6];
        for _ in 0..60_000 {
            counts[random.integer(5) as usize] += 1.0;
        }
        let chi_square: f64 = counts.iter().map(|n| (n - 1e4) * (n - 1e4) / 1e4).sum();
        // The 99.9% point of chi-square with 5 degrees of freedom.
        assert!(chi_square < 20.515, "{chi_square}");
    }
}
