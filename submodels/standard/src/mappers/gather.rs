//! Collecting the parts that the members of a set hold: the inverse of `scatter`.

use titin_core::{Array, DataType, Error, Payload, Port, Result, Setup, Submodel, Value};

use super::round::Join;
use super::scatter::Parts;

pub(super) fn gather(setup: &mut Setup) -> impl Submodel + use<> {
    setup.about("Joins a message from each slot along the first axis of an array, or into a list.");
    let parts = Parts::read(setup);
    let out = |out: Port, value| {
        if parts == Parts::Blocks { out.like(value) } else { out.unit_of(value) }.about("the whole")
    };
    Join::new(setup, &[], out, move |values| join(values, parts))
}

fn join(values: Vec<Value>, parts: Parts) -> Result<Value> {
    match (&values[0], parts) {
        (Value::F64Array(first), _) => stack(first, &values, parts),
        (Value::F32Array(first), _) => stack(first, &values, parts),
        (Value::I64Array(first), _) => stack(first, &values, parts),
        (Value::I32Array(first), _) => stack(first, &values, parts),
        (Value::List(_), Parts::Blocks) => {
            let mut items = Vec::new();
            for (position, value) in values.iter().enumerate() {
                let Value::List(block) = value else { return Err(mismatch(&values, position)) };
                items.extend_from_slice(block);
            }
            Ok(items.into())
        }
        (other, Parts::Blocks) => Err(Error::new(format!(
            "a block is an array or a list, not {}; set `parts = \"elements\"`",
            other.describe()
        ))),
        (_, Parts::Elements) => {
            let data_type = if values.iter().all(|value| matches!(value, Value::I64(_))) {
                DataType::I64Array
            } else if values.iter().all(|value| value.as_f64().is_some()) {
                DataType::F64Array
            } else {
                DataType::Any
            };
            Ok(data_type.coerce(values.into()).unwrap_or_else(|list| list))
        }
    }
}

fn stack<T: Copy>(first: &Array<T>, values: &[Value], parts: Parts) -> Result<Value>
where
    Array<T>: Payload,
{
    let axis = usize::from(parts == Parts::Blocks);
    let row = &first.shape()[axis..];
    let blocks = values.iter().enumerate().map(|(position, value)| {
        let block = Array::<T>::from_value(value.clone()).ok().filter(|block| block.shape()[axis..] == *row);
        block.ok_or_else(|| mismatch(values, position))
    });
    let blocks = blocks.collect::<Result<Vec<_>>>()?;
    let rows = match parts {
        Parts::Elements => blocks.len(),
        Parts::Blocks => blocks.iter().fold(0, |rows, block| block.shape()[0].saturating_add(rows)),
    };
    let elements = blocks.iter().map(Array::as_slice).collect::<Vec<_>>().concat();
    Ok(Array::new([&[rows], row].concat(), elements)?.into())
}

fn mismatch(values: &[Value], position: usize) -> Error {
    Error::new(format!(
        "cannot gather {} from slot 1 with {} from slot {}; `parts = \"blocks\"` lets the first axis differ, and `fan_in` joins any values",
        values[0].describe(),
        values[position].describe(),
        position + 1
    ))
}

#[cfg(test)]
mod tests {
    use super::super::scatter::split;
    use super::*;

    #[test]
    fn gather_undoes_scatter_for_any_number_of_slots() {
        let wholes: [Value; 5] = [
            vec![0.5, 1.5, 2.5].into(),
            Array::from(vec![i64::MAX, 0, -1]).into(),
            Array::new([3, 2, 2], (0..12).collect::<Vec<i32>>()).unwrap().into(),
            Array::<f32>::new([3, 0], vec![]).unwrap().into(),
            vec![Value::from("a"), 1.into(), Value::Nil].into(),
        ];
        for whole in wholes {
            for (parts, slots) in (1..6).map(|slots| (Parts::Blocks, slots)).chain([(Parts::Elements, 3)]) {
                assert_eq!(join(split(&whole, parts, slots).unwrap(), parts).unwrap(), whole);
            }
        }
    }
}
