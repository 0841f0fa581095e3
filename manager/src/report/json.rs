//! JSON as the report reads it: maps keep their order, and arrays of numbers stay compact.

use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};

/// The characters of a text that are shown, and the items of a list or a map.
const LONGEST_TEXT: usize = 2000;
const MOST_ITEMS: usize = 8;

#[derive(Debug, PartialEq)]
pub(crate) enum Json {
    Number(f64),
    Text(String),
    /// A truth value, `null`, or a whole number too large to be exact as a real one.
    Word(String),
    /// Nested lists of numbers that form an array: its shape and its elements.
    Array(Vec<usize>, Vec<f64>),
    List(Vec<Json>),
    Map(Vec<(String, Json)>),
}

impl Json {
    pub fn number(&self) -> Option<f64> {
        if let Self::Number(x) = self { Some(*x) } else { None }
    }

    pub fn text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    pub fn entries(&self) -> &[(String, Self)] {
        if let Self::Map(entries) = self { entries } else { &[] }
    }

    pub fn entry(&self, key: &str) -> Option<&Self> {
        self.entries().iter().find(|(known, _)| known == key).map(|(_, value)| value)
    }

    /// The items of an array, one dimension down.
    fn rows(shape: &[usize], elements: &[f64]) -> Vec<Self> {
        match shape {
            [_, inner @ ..] if !inner.is_empty() => elements
                .chunks(inner.iter().product())
                .map(|row| Self::Array(inner.into(), row.into()))
                .collect(),
            _ => elements.iter().copied().map(Self::Number).collect(),
        }
    }
}

/// A short value in full, and a long one in part.
impl fmt::Display for Json {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut items = |all: &mut dyn ExactSizeIterator<Item = String>, [open, close]: [char; 2]| {
            let more =
                if all.len() > MOST_ITEMS { format!(", … {} in all", all.len()) } else { String::new() };
            write!(
                f,
                "{open}{}{more}{close}",
                shortened(&all.take(MOST_ITEMS).collect::<Vec<_>>().join(", "))
            )
        };
        match self {
            Self::Array(shape, elements) if elements.len() > MOST_ITEMS => {
                let finite = || elements.iter().copied().filter(|x| x.is_finite());
                let sides: Vec<_> = shape.iter().map(usize::to_string).collect();
                write!(f, "{} numbers", sides.join(" × "))?;
                let range = finite().reduce(f64::min).zip(finite().reduce(f64::max));
                range.map_or(Ok(()), |(low, high)| {
                    write!(f, ", from {} to {}", Self::Number(low), Self::Number(high))
                })
            }
            Self::Array(shape, elements) => {
                items(&mut Self::rows(shape, elements).iter().map(Self::to_string), ['[', ']'])
            }
            Self::List(all) => items(&mut all.iter().map(Self::to_string), ['[', ']']),
            Self::Map(all) => {
                items(&mut all.iter().map(|(key, value)| format!("{key}: {value}")), ['{', '}'])
            }
            Self::Number(x) => f.write_str(format!("{x:?}").trim_end_matches(".0")),
            Self::Text(text) | Self::Word(text) => f.write_str(&shortened(text)),
        }
    }
}

pub(super) fn shortened(text: &str) -> String {
    text.char_indices().nth(LONGEST_TEXT).map_or_else(|| text.into(), |(end, _)| format!("{}…", &text[..end]))
}

impl<'de> Deserialize<'de> for Json {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Reader)
    }
}

struct Reader;

impl<'de> Visitor<'de> for Reader {
    type Value = Json;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("any value")
    }

    fn visit_unit<E>(self) -> Result<Json, E> {
        Ok(Json::Word("null".into()))
    }

    fn visit_bool<E>(self, flag: bool) -> Result<Json, E> {
        Ok(Json::Word(flag.to_string()))
    }

    fn visit_i64<E>(self, n: i64) -> Result<Json, E> {
        Ok(if n.unsigned_abs() <= 1 << 53 { Json::Number(n as f64) } else { Json::Word(n.to_string()) })
    }

    fn visit_u64<E>(self, n: u64) -> Result<Json, E> {
        Ok(if n <= 1 << 53 { Json::Number(n as f64) } else { Json::Word(n.to_string()) })
    }

    fn visit_f64<E>(self, x: f64) -> Result<Json, E> {
        Ok(Json::Number(x))
    }

    fn visit_str<E>(self, text: &str) -> Result<Json, E> {
        Ok(match text {
            "NaN" => Json::Number(f64::NAN),
            "Infinity" => Json::Number(f64::INFINITY),
            "-Infinity" => Json::Number(f64::NEG_INFINITY),
            _ => Json::Text(text.into()),
        })
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Json, A::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect::<Result<_, _>>().map(Json::Map)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Json, A::Error> {
        let (mut shape, mut elements) = (vec![0], Vec::new());
        while let Some(item) = items.next_element()? {
            match item {
                Json::Number(x) if shape.len() == 1 => elements.push(x),
                Json::Array(inner, row) if !row.is_empty() && (shape[0] == 0 || inner == shape[1..]) => {
                    shape.splice(1.., inner);
                    elements.extend(row);
                }
                misfit => {
                    let read = Json::rows(&shape, &elements).into_iter().chain([misfit]).map(Ok);
                    let rest = std::iter::from_fn(|| items.next_element().transpose());
                    return read.chain(rest).collect::<Result<_, _>>().map(Json::List);
                }
            }
            shape[0] += 1;
        }
        Ok(Json::Array(shape, elements))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_lists_of_one_shape_become_an_array() {
        let read = |text| serde_json::from_str::<Json>(text).unwrap();
        assert_eq!(
            read("[[1, 2], [3, \"Infinity\"]]"),
            Json::Array(vec![2, 2], vec![1.0, 2.0, 3.0, f64::INFINITY])
        );
        assert_eq!(
            read("[[1, 2], [3], 9007199254740993, []]").to_string(),
            "[[1, 2], [3], 9007199254740993, []]"
        );
    }
}
