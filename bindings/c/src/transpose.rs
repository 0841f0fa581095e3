//! Between row-major and column-major order, for any rank.
//!
//! The longest side is halved until a block fits the cache, whatever its size (Frigo, Leiserson,
//! Prokop and Ramachandran, *Cache-oblivious algorithms*, 1999).

use std::mem::MaybeUninit;

use crate::types::TITIN_MAX_RANK;

/// The elements of a block. Both of its copies stay in the first-level cache.
const BLOCK: usize = 1024;

/// One side of a block, with the distance between neighbours in the source and in the target.
#[derive(Clone, Copy, Default)]
struct Axis {
    length: usize,
    read: usize,
    write: usize,
}

/// Fills `target` with `source`, so that the index which varied slowest varies fastest. `sides` are
/// those of `source`, slowest first, and their product is the length of both slices.
pub fn reverse_axes<T: Copy>(
    sides: impl Iterator<Item = usize>,
    source: &[T],
    target: &mut [MaybeUninit<T>],
) {
    assert_eq!(source.len(), target.len());
    if source.is_empty() {
        return;
    }
    let (mut axes, mut rank) = ([Axis::default(); TITIN_MAX_RANK], 0);
    let (mut read, mut write) = (source.len(), 1);
    for length in sides.filter(|&length| length > 1) {
        read /= length;
        axes[rank] = Axis { length, read, write };
        (rank, write) = (rank + 1, write * length);
    }
    assert_eq!(write, source.len());
    if rank < 2 { copy(source, target) } else { split(&mut axes[..rank], source.len(), source, target) }
}

#[inline]
pub fn copy<T: Copy>(source: &[T], target: &mut [MaybeUninit<T>]) {
    assert_eq!(source.len(), target.len());
    // SAFETY: the lengths are equal, and a shared and an exclusive slice do not overlap.
    unsafe { std::ptr::copy_nonoverlapping(source.as_ptr(), target.as_mut_ptr().cast(), source.len()) }
}

fn split<T: Copy>(axes: &mut [Axis], count: usize, source: &[T], target: &mut [MaybeUninit<T>]) {
    if count <= BLOCK {
        return copy_block(axes, source, target);
    }
    let longest = (0..axes.len()).max_by_key(|&axis| axes[axis].length).unwrap_or(0);
    let Axis { length, read, write } = axes[longest];
    for (start, part) in [(0, length / 2), (length / 2, length - length / 2)] {
        axes[longest].length = part;
        split(axes, count / length * part, &source[start * read..], &mut target[start * write..]);
    }
    axes[longest].length = length;
}

fn copy_block<T: Copy>(axes: &[Axis], source: &[T], target: &mut [MaybeUninit<T>]) {
    match axes {
        [inner, outer] => {
            for j in 0..outer.length {
                let (from, run) = (&source[j * outer.read..], &mut target[j * outer.write..][..inner.length]);
                for (i, element) in run.iter_mut().enumerate() {
                    element.write(from[i * inner.read]);
                }
            }
        }
        [rest @ .., outer] => {
            for j in 0..outer.length {
                copy_block(rest, &source[j * outer.read..], &mut target[j * outer.write..]);
            }
        }
        [] => unreachable!("a block has two axes or more"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_element_lands_where_its_reversed_index_says() {
        let shapes: [&[usize]; 9] = [
            &[5],
            &[2, 3],
            &[1, 7, 1],
            &[0, 4],
            &[67, 131],
            &[3, 2049],
            &[3, 41, 37, 2],
            &[2; 13],
            &[4, 1, 5, 6],
        ];
        for shape in shapes {
            let source: Vec<usize> = (0..shape.iter().product()).collect();
            let mut target = vec![MaybeUninit::new(usize::MAX); source.len()];
            reverse_axes(shape.iter().copied(), &source, &mut target);
            for &element in &source {
                let peel = |(rest, place), side: &usize| (rest / side, place * side + rest % side);
                let (_, place) = shape.iter().rev().fold((element, 0), peel);
                // SAFETY: every element was initialised when the vector was made.
                assert_eq!(unsafe { target[place].assume_init() }, element, "{shape:?}");
            }
        }
    }
}
