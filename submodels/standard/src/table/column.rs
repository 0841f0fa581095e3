//! What a column is called, and what it holds.

use titin_core::suggest;

use super::date::{Stamp, TimeOfDay};
use super::number::{self, Missing};
use super::rows::Row;
use crate::text::{Flaw, quote};

/// What a cell holds, or most cells of a column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Gap,
    Text,
    Number,
    TimeOfDay,
    Date,
}

impl Kind {
    pub fn of(cell: &str, missing: &Missing) -> Self {
        if missing.has_word(cell) {
            Self::Gap
        } else if number::parse_any(cell).is_some() {
            Self::Number
        } else if Stamp::parse(cell).or_else(|| Stamp::parse_digits(cell)).is_some() {
            Self::Date
        } else if TimeOfDay::parse(cell).is_some() {
            Self::TimeOfDay
        } else {
            Self::Text
        }
    }

    /// The kind of a column. Titles and footers put some text in every one.
    pub fn of_most(cells: impl Iterator<Item = Self> + Clone) -> Self {
        let count = |kind| cells.clone().filter(|&cell| cell == kind).count();
        let most = [Self::Number, Self::TimeOfDay, Self::Date].into_iter().max_by_key(|&kind| count(kind));
        match (most.filter(|&kind| 8 * count(kind) > count(Self::Text)), count(Self::Text)) {
            (Some(kind), _) => kind,
            (None, 0) => Self::Gap,
            (None, _) => Self::Text,
        }
    }

    pub fn is_datum(self) -> bool {
        !matches!(self, Self::Gap | Self::Text)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Column<'t> {
    /// Empty if it has none.
    pub name: &'t str,
    /// From the brackets after its name, or from a row of units.
    pub unit: Option<&'t str>,
    pub kind: Kind,
}

impl Column<'_> {
    /// Its name without the unit, in lower case, with single blanks between the words.
    pub fn key(&self) -> String {
        key(split_unit(self.name).0)
    }
}

/// `depth (m)` as `depth` and `m`.
pub(super) fn split_unit(name: &str) -> (&str, Option<&str>) {
    let split = |(open, close)| name.strip_suffix(close)?.split_once(open);
    let parts: Option<(&str, &str)> = [('[', ']'), ('(', ')')].into_iter().find_map(split);
    parts.map_or((name, None), |(bare, unit)| (bare.trim(), Some(unit.trim())))
}

fn key(name: &str) -> String {
    let words = name.split(|c: char| c.is_whitespace() || "_-\"".contains(c)).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join(" ").to_lowercase()
}

/// The places of the names that fit `wanted` best: exactly, else loosely, else without their unit.
pub(super) fn matches<'a>(wanted: &str, names: impl Iterator<Item = &'a str> + Clone) -> Vec<usize> {
    let loose = key(wanted);
    let tests: [&dyn Fn(&str) -> bool; 3] =
        [&|name| name == wanted, &|name| key(name) == loose, &|name| key(split_unit(name).0) == loose];
    let places = |test: &&dyn Fn(&str) -> bool| -> Vec<usize> {
        names.clone().enumerate().filter(|(_, name)| test(name)).map(|(index, _)| index).collect()
    };
    tests.iter().map(places).find(|places| !places.is_empty()).unwrap_or_default()
}

/// The column that `setting` names, or numbers from 1.
pub(super) fn find(
    columns: &[Column],
    header: Option<&Row>,
    setting: &str,
    wanted: &str,
) -> Result<usize, Flaw> {
    let (names, width) = (columns.iter().map(|column| column.name), columns.len());
    let (found, number) = (matches(wanted, names.clone()), wanted.trim().parse::<usize>());
    let wanted_text = quote(wanted);
    let message = match (&found[..], number) {
        (&[only], _) => return Ok(only),
        (&[first, second, ..], _) => format!(
            "the name {wanted_text} is ambiguous, as columns {} and {} have it; set `{setting}` to a number",
            first + 1,
            second + 1
        ),
        (_, Ok(number)) if (1..=width).contains(&number) => return Ok(number - 1),
        (_, Ok(_)) => format!("there is no column {wanted}; set `{setting}` to a number from 1 to {width}"),
        _ if header.is_none() => {
            format!(
                "there is no header, so no column {wanted_text}; set `{setting}` to a number from 1 to {width}"
            )
        }
        _ => {
            let names = names.filter(|name| !name.is_empty()).map(|name| split_unit(name).0);
            format!("there is no column {wanted_text}; {}", suggest(wanted, names))
        }
    };
    Err(Flaw { line: header.map(|row| row.line), message })
}

/// A column's name or number, for a message.
pub(super) fn label(columns: &[Column], index: usize) -> String {
    match columns[index].name {
        "" => format!("column {}", index + 1),
        name => format!("column {}", quote(name)),
    }
}
