//! Time series from table files as people download them.
//!
//! The first rows show the table's [layout]: its delimiter, its header and what each column
//! holds. One pass over all rows then builds the [series]. What the file leaves open, such as the
//! order of day and month, is settled by a row that allows only one reading, or else is an error.

mod clock;
mod column;
mod date;
mod decimal;
mod header;
mod layout;
mod number;
mod remarks;
mod rows;
mod series;
#[cfg(test)]
mod tests;
mod time_columns;

pub(crate) use date::DateOrder;
pub(crate) use number::{Mark, Missing};
pub(crate) use rows::Delimiter;
pub(crate) use series::Series;

use crate::text::Flaw;

/// What the user says about a table. Whatever is left out is found from the file.
#[derive(Debug, Default)]
pub(crate) struct Options {
    /// The column of values, by name or number.
    pub column: Option<String>,
    /// The columns that together give the time.
    pub time: Vec<String>,
    /// The seconds in one unit of a time column of numbers.
    pub time_unit: Option<f64>,
    pub missing: Missing,
    pub date_order: Option<DateOrder>,
    pub decimal: Option<Mark>,
    pub delimiter: Option<Delimiter>,
}

pub(crate) fn parse(text: &str, options: &Options) -> Result<Series, Flaw> {
    series::read(&layout::detect(text, options)?, options)
}

/// The seconds in a unit of time such as `h`.
pub(crate) fn seconds_in(unit: &str) -> Result<f64, titin_core::UnitError> {
    Ok(unit.parse::<titin_core::Unit>()?.conversion_to(&"s".parse()?)?.apply(1.0))
}
