//! Combining the members of a set, element by element and in the order of the slots.

use titin_core::{Array, Error, Payload, Port, Result, Setup, Submodel, Value};

use super::round::Join;
use crate::filters::reals::{NUMERIC_TYPES, Reals};

#[derive(Clone, Copy, PartialEq)]
enum Operation {
    Sum,
    Mean,
    Min,
    Max,
    Product,
}

pub(super) fn reduce(setup: &mut Setup) -> impl Submodel + use<> {
    setup.about("Combines a number or an array from each slot, element by element.");
    let operation = setup.setting("operation", "how the slots are combined").choice(&[
        ("sum", Operation::Sum),
        ("mean", Operation::Mean),
        ("min", Operation::Min),
        ("max", Operation::Max),
        ("product", Operation::Product),
    ]);
    let out = |out: Port, value| {
        let out = out.about("the result of each round");
        match operation {
            Operation::Mean => out.unit_of(value),
            Operation::Product => out.type_of(value),
            _ => out.like(value),
        }
    };
    Join::new(setup, NUMERIC_TYPES, out, move |values| operation.apply(&values))
}

impl Operation {
    fn apply(self, values: &[Value]) -> Result<Value> {
        let whole = match values[0] {
            _ if self == Self::Mean => None,
            Value::I64(_) => all::<i64>(values).map(|numbers| {
                numbers[1..].iter().try_fold(numbers[0], |a, &b| self.of_wholes(a, b)).map(Value::I64)
            }),
            Value::I64Array(_) => self.of_whole_arrays::<i64>(values),
            Value::I32Array(_) => self.of_whole_arrays::<i32>(values),
            _ => None,
        };
        whole.unwrap_or_else(|| self.of_real_values(values))
    }

    fn of_real_values(self, values: &[Value]) -> Result<Value> {
        let Reals { layout, elements } = Reals::of(&values[0])?;
        let mut totals = elements.into_owned();
        for (slot, value) in (2..).zip(&values[1..]) {
            let other = Reals::of(value)?;
            layout.admit(&other.layout).map_err(|error| Error::new(format!("at slot {slot}: {error}")))?;
            totals
                .iter_mut()
                .zip(other.elements.iter())
                .for_each(|(total, &x)| *total = self.of_reals(*total, x));
        }
        if self == Self::Mean {
            totals.iter_mut().for_each(|total| *total /= values.len() as f64);
        }
        layout.fill(totals)
    }

    fn of_reals(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Sum | Self::Mean => a + b,
            Self::Product => a * b,
            // `f64::min` would hide a NaN, and pick either of two zeros.
            Self::Min if b < a || b.is_nan() => b,
            Self::Max if b > a || b.is_nan() => b,
            Self::Min | Self::Max => a,
        }
    }

    /// Gives nothing unless all are arrays of `T` with one shape.
    fn of_whole_arrays<T: Copy + Into<i64> + TryFrom<i64>>(self, values: &[Value]) -> Option<Result<Value>>
    where
        Array<T>: Payload,
    {
        let arrays = all::<Array<T>>(values).filter(|all| all.iter().all(|a| a.shape() == all[0].shape()))?;
        let mut totals = arrays[0].clone();
        let done = arrays[1..].iter().try_for_each(|array| {
            let mut pairs = totals.as_mut_slice().iter_mut().zip(array.as_slice());
            pairs.try_for_each(|(total, &n)| self.of_wholes(*total, n).map(|new| *total = new))
        });
        Some(done.map(|()| totals.into()))
    }

    fn of_wholes<T: Into<i64> + TryFrom<i64>>(self, a: T, b: T) -> Result<T> {
        let (a, b): (i64, i64) = (a.into(), b.into());
        let result = match self {
            Self::Sum | Self::Mean => a.checked_add(b),
            Self::Product => a.checked_mul(b),
            Self::Min => Some(a.min(b)),
            Self::Max => Some(a.max(b)),
        };
        result.and_then(|n| n.try_into().ok()).ok_or_else(|| {
            let name = std::any::type_name::<T>();
            Error::new(format!(
                "combining {a} and {b} overflows {name}; give the senders the type f64 or f64[]"
            ))
        })
    }
}

fn all<T: Payload>(values: &[Value]) -> Option<Vec<T>> {
    values.iter().map(|value| T::from_value(value.clone()).ok()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whole_numbers_stay_exact_or_overflow_with_an_error() {
        assert_eq!(
            Operation::Sum.apply(&[(1_i64 << 60).into(), 1.into()]).unwrap(),
            Value::I64((1 << 60) + 1)
        );
        assert_eq!(Operation::Sum.apply(&[1.into(), 0.5.into()]).unwrap(), Value::F64(1.5));
        assert_eq!(Operation::Mean.apply(&[1.into(), 2.into()]).unwrap(), Value::F64(1.5));
        let large = Value::from(Array::from(vec![1_i32 << 30]));
        assert_eq!(Operation::Max.apply(&[large.clone(), large.clone()]).unwrap(), large);
        assert!(
            Operation::Sum.apply(&[large.clone(), large]).unwrap_err().to_string().contains("overflows i32")
        );
    }

    #[test]
    fn a_nan_in_any_slot_shows_in_the_least_and_the_greatest() {
        for operation in [Operation::Min, Operation::Max] {
            for pair in [[f64::NAN, 1.0], [1.0, f64::NAN]] {
                assert!(operation.apply(&pair.map(Value::F64)).unwrap().as_f64().unwrap().is_nan());
            }
        }
    }
}
