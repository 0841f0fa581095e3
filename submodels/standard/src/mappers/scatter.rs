//! Sharing an array or a list out over the members of a set.

use std::ops::Range;

use titin_core::{Array, Error, Port, Result, Setup, Submodel, Value};

use super::round::Split;

/// What one slot has of the whole.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Parts {
    /// One index of the first axis, which the part then lacks.
    Elements,
    /// A run of indices of the first axis.
    Blocks,
}

impl Parts {
    pub fn read(setup: &mut Setup) -> Self {
        let setting = setup.setting("parts", "whether a slot has one element of the first axis, or a block");
        setting.choice(&[("elements", Self::Elements), ("blocks", Self::Blocks)])
    }
}

pub(super) fn scatter(setup: &mut Setup) -> impl Submodel + use<> {
    setup.about("Splits an array along its first axis, or a list, over the slots.");
    let parts = Parts::read(setup);
    let out = |out: Port, value| if parts == Parts::Blocks { out.like(value) } else { out.unit_of(value) };
    Split::new(setup, out, move |whole, slots| split(whole, parts, slots))
}

pub(super) fn split(whole: &Value, parts: Parts, slots: usize) -> Result<Vec<Value>> {
    let ranges = |rows: usize| {
        if parts == Parts::Elements && rows != slots {
            return Err(Error::new(format!(
                "cannot give one element of {} to each of {slots} slots; match the two, or set `parts = \"blocks\"`",
                whole.describe()
            )));
        }
        let start = move |slot: usize| slot * (rows / slots) + slot.min(rows % slots);
        Ok((0..slots).map(move |slot| start(slot)..start(slot + 1)))
    };
    match whole {
        Value::F64Array(a) => ranges(a.shape()[0])?.map(|rows| part(a, rows, parts, Value::F64)).collect(),
        Value::I64Array(a) => ranges(a.shape()[0])?.map(|rows| part(a, rows, parts, Value::I64)).collect(),
        Value::I32Array(a) => ranges(a.shape()[0])?.map(|rows| part(a, rows, parts, Value::from)).collect(),
        Value::F32Array(a) => {
            ranges(a.shape()[0])?.map(|rows| part(a, rows, parts, |x| Value::F64(x.into()))).collect()
        }
        Value::List(items) => {
            Ok(ranges(items.len())?
                .map(|rows| {
                    if parts == Parts::Blocks {
                        items[rows].to_vec().into()
                    } else {
                        items[rows.start].clone()
                    }
                })
                .collect())
        }
        other => Err(Error::new(format!(
            "cannot scatter {}; it takes an array or a list, and `duplicate` sends all slots the same",
            other.describe()
        ))),
    }
}

fn part<T: Copy>(array: &Array<T>, rows: Range<usize>, parts: Parts, number: fn(T) -> Value) -> Result<Value>
where
    Value: From<Array<T>>,
{
    let width = array.len().checked_div(array.shape()[0]).unwrap_or(0);
    let elements = &array.as_slice()[rows.start * width..rows.end * width];
    let shape = match (parts, &array.shape()[1..]) {
        (Parts::Elements, []) => return Ok(number(elements[0])),
        (Parts::Elements, row) => row.to_vec(),
        (Parts::Blocks, row) => [&[rows.len()], row].concat(),
    };
    Ok(Array::new(shape, elements.to_vec())?.into())
}
