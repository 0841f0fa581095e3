//! Any value as MessagePack and back, without loss.
//!
//! An array is an extension value: its rank in one byte, each side in eight, then the elements,
//! all little-endian. In the head of a message between processes, a large array or byte string is
//! a stub: the same without the elements, which follow raw.

mod decode;
mod encode;

pub(crate) use decode::{decode_head, decode_reals};
pub(crate) use encode::{encode_head, encode_reals};

use crate::{Result, Value};

/// The deepest that lists and maps may nest, which bounds the recursion.
const MOST_LEVELS: usize = 128;
/// The bytes of three real numbers, each with its marker.
pub(crate) const REALS: usize = 3 * 9;

// The extension type of each kind of array.
const F64_ARRAY: i8 = 1;
const F32_ARRAY: i8 = 2;
const I64_ARRAY: i8 = 3;
const I32_ARRAY: i8 = 4;
/// The extension type of a byte string's stub. That of an array's is this plus the array's own.
const STUB: i8 = 16;

/// An array or byte string whose elements travel apart from the rest of its message.
pub(crate) struct Stub {
    pub element: Element,
    pub shape: Vec<usize>,
    /// In bytes, and never 0.
    pub size: usize,
}

#[derive(Clone, Copy)]
pub(crate) enum Element {
    Byte,
    F64,
    F32,
    I64,
    I32,
}

impl Value {
    /// The value as MessagePack, without loss. Fails if a part exceeds 4 GiB, or if lists and
    /// maps nest more than 128 levels deep.
    pub fn to_msgpack(&self) -> Result<Vec<u8>> {
        encode::encode(self)
    }

    /// The one value that `bytes` hold.
    pub fn from_msgpack(bytes: &[u8]) -> Result<Self> {
        decode::decode(bytes)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::{MOST_LEVELS, decode::decode, encode::encode};
    use crate::{Array, Random, Value};

    fn one_of_each() -> Value {
        Value::from(vec![
            Value::Nil,
            true.into(),
            i64::MIN.into(),
            i64::MAX.into(),
            (-200).into(),
            2.0.into(),
            "größe".repeat(60).into(),
            Value::Bytes(vec![0, 255].into()),
            Array::new([2, 1, 2], vec![1.0, 2.0, 3.0, f64::INFINITY]).unwrap().into(),
            Array::from(vec![0.1_f32]).into(),
            Array::<i64>::new([3, 0], vec![]).unwrap().into(),
            Array::from(vec![i32::MIN, 7]).into(),
            BTreeMap::from([("empty".to_string(), Vec::<Value>::new().into())]).into(),
        ])
    }

    fn refusal(bytes: &[u8]) -> String {
        decode(bytes).unwrap_err().to_string()
    }

    #[test]
    fn every_kind_of_value_comes_back_the_same() {
        assert_eq!(decode(&encode(&one_of_each()).unwrap()).unwrap(), one_of_each());
    }

    #[test]
    fn a_nan_and_a_zero_keep_their_bits() {
        for bits in [0xfff8_0000_dead_beef, 0x7ff0_0000_0000_0001, 1 << 63] {
            let x = f64::from_bits(bits);
            let round_trip = |value: Value| decode(&encode(&value).unwrap()).unwrap();
            assert_eq!(round_trip(x.into()).as_f64().unwrap().to_bits(), bits);
            let Value::F64Array(array) = round_trip(vec![x].into()) else { panic!("not an array") };
            assert_eq!(array.as_slice()[0].to_bits(), bits);
        }
    }

    #[test]
    fn a_map_has_the_bytes_that_the_format_defines() {
        let map = BTreeMap::from([("compact".to_string(), true.into()), ("schema".to_string(), 0.into())]);
        assert_eq!(encode(&map.into()).unwrap(), b"\x82\xa7compact\xc3\xa6schema\x00");
    }

    #[test]
    fn nesting_is_limited_alike_in_both_directions() {
        let nested = |levels| (0..levels).fold(Value::Nil, |inner, _| vec![inner].into());
        assert_eq!(decode(&encode(&nested(MOST_LEVELS)).unwrap()).unwrap(), nested(MOST_LEVELS));
        assert!(encode(&nested(MOST_LEVELS + 1)).is_err());
        assert!(refusal(&[0x91; 100_000]).contains("128 levels"));
    }

    #[test]
    fn a_length_that_the_bytes_do_not_bear_out_is_refused() {
        for marker in [0xc6, 0xc9, 0xdb, 0xdd, 0xdf] {
            assert!(refusal(&[marker, 255, 255, 255, 255]).contains("end too soon"));
        }
        assert!(refusal(&[&[0xc7, 9, 1, 1][..], &[255; 8]].concat()).contains("shape"));
        assert!(refusal(&[0xc0, 0xc0]).contains("more follows"));
    }

    #[test]
    fn damaged_bytes_are_refused_or_give_a_value_that_can_be_written_again() {
        let whole = encode(&one_of_each()).unwrap();
        assert!((0..whole.len()).all(|length| decode(&whole[..length]).is_err()));
        let mut random = Random::named(1, "damage");
        for _ in 0..2000 {
            let mut bytes = whole.clone();
            bytes[random.integer(whole.len() as u64 - 1) as usize] = random.integer(255) as u8;
            assert!(decode(&bytes).map_or(true, |value| encode(&value).is_ok()));
        }
    }
}
