//! N-dimensional arrays that cross conduits without being copied.

use std::sync::Arc;

use crate::{Error, Result};

/// The most dimensions that an array may have.
const MAX_RANK: usize = 32;

/// An n-dimensional array in row-major order.
///
/// A clone shares the elements. The first write to shared elements copies them, so a sender
/// never sees what a receiver does with its message.
///
/// ```
/// # use titin_core::Array;
/// let sent = Array::new([2, 3], vec![1.0, 2.0, 3.0, 4.0, 5.0, 6.0])?;
/// let mut received = sent.clone();
/// received.as_mut_slice()[3] = 0.0;
/// assert_eq!(sent.get(&[1, 0]), Some(&4.0));
/// # Ok::<(), titin_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Array<T>(Arc<Storage<T>>);

#[derive(Clone, Debug, PartialEq)]
struct Storage<T> {
    shape: Vec<usize>,
    elements: Vec<T>,
}

impl<T: Clone> Array<T> {
    /// Takes `elements` without copying them. Fails unless they fill `shape` exactly.
    #[track_caller]
    pub fn new(shape: impl Into<Vec<usize>>, elements: Vec<T>) -> Result<Self> {
        let shape = shape.into();
        if !(1..=MAX_RANK).contains(&shape.len()) {
            let rank = shape.len();
            return Err(Error::new(format!("an array has 1 to {MAX_RANK} dimensions, not {rank}")));
        }
        if shape.iter().try_fold(1usize, |n, &side| n.checked_mul(side)) != Some(elements.len()) {
            let count = elements.len();
            return Err(Error::new(format!("{count} elements do not fill the shape {shape:?}")));
        }
        Ok(Self(Arc::new(Storage { shape, elements })))
    }

    /// The length of each dimension.
    pub fn shape(&self) -> &[usize] {
        &self.0.shape
    }

    /// The number of elements.
    pub fn len(&self) -> usize {
        self.0.elements.len()
    }

    /// Whether there are no elements.
    pub fn is_empty(&self) -> bool {
        self.0.elements.is_empty()
    }

    /// The elements, with the last index varying fastest.
    pub fn as_slice(&self) -> &[T] {
        &self.0.elements
    }

    /// The elements, copied first if another array shares them.
    pub fn as_mut_slice(&mut self) -> &mut [T] {
        &mut Arc::make_mut(&mut self.0).elements
    }

    /// The elements, copied only if another array shares them.
    pub fn into_vec(self) -> Vec<T> {
        Arc::unwrap_or_clone(self.0).elements
    }

    /// The element at an index that counts from 0 in each dimension.
    pub fn get(&self, index: &[usize]) -> Option<&T> {
        if index.len() != self.shape().len() {
            return None;
        }
        let mut axes = index.iter().zip(self.shape());
        let offset = axes.try_fold(0, |offset, (&i, &side)| (i < side).then(|| offset * side + i))?;
        self.as_slice().get(offset)
    }

    /// An array of the same shape, with `f` applied to each element.
    pub fn map<U>(&self, f: impl FnMut(&T) -> U) -> Array<U> {
        let elements = self.as_slice().iter().map(f).collect();
        Array(Arc::new(Storage { shape: self.0.shape.clone(), elements }))
    }
}

impl<T> From<Vec<T>> for Array<T> {
    fn from(elements: Vec<T>) -> Self {
        Self(Arc::new(Storage { shape: vec![elements.len()], elements }))
    }
}

impl<T> FromIterator<T> for Array<T> {
    fn from_iter<I: IntoIterator<Item = T>>(elements: I) -> Self {
        Vec::from_iter(elements).into()
    }
}

impl<T> Default for Array<T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shape_must_fit_its_elements() {
        assert!(Array::new([2, 2], vec![0.0; 3]).is_err());
        assert!(Array::new([], vec![0.0]).is_err());
        assert!(Array::<f64>::new([1 << 32, 1 << 32], vec![]).is_err());
    }

    #[test]
    fn an_index_past_one_dimension_does_not_wrap_into_the_next() {
        let array = Array::new([2, 2], vec![1, 2, 3, 4]).unwrap();
        assert_eq!(array.get(&[0, 2]), None);
        assert_eq!(array.get(&[1, 1]), Some(&4));
    }
}
