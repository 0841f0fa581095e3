//! Settling whether a column has decimal points or decimal commas.

use super::Options;
use super::column::Kind;
use super::layout::Layout;
use super::number::{self, Mark};
use super::rows::{Delimiter, Row};
use crate::text::{Flaw, quote};

/// Reads the numbers of one column, all with the same decimal mark.
pub(super) struct Numbers<'a> {
    layout: &'a Layout<'a>,
    options: &'a Options,
    column: usize,
    mark: Option<Mark>,
}

impl<'a> Numbers<'a> {
    pub fn new(layout: &'a Layout<'a>, options: &'a Options, column: usize) -> Self {
        Self { layout, options, column, mark: options.decimal }
    }

    /// The number in `row`, or `None` if the cell is no number with either mark.
    pub fn read(&mut self, row: &Row) -> Result<Option<f64>, Flaw> {
        let cell = row.cell(self.column);
        let mark = match self.mark {
            Some(mark) => mark,
            None if !cell.contains(['.', ',']) || number::parse_any(cell).is_none() => Mark::Point,
            None => *self.mark.insert(self.settle(cell, row.line)?),
        };
        match number::parse(cell, mark) {
            None if number::parse(cell, mark.other()).is_some() => {
                let (source, fix) = match self.options.decimal {
                    Some(_) => ("the setting `decimal` says", "correct one of them"),
                    None => ("other rows have", "use one mark in the whole column"),
                };
                let (cell, this, other) = (quote(cell), mark.other().symbol(), mark.symbol());
                Err(Flaw::at(
                    row.line,
                    format!("{cell} has the decimal mark `{this}`, but {source} `{other}`; {fix}"),
                ))
            }
            number => Ok(number),
        }
    }

    fn settle(&self, cell: &str, line: u32) -> Result<Mark, Flaw> {
        let shown = |row: &Row, column| {
            Some(row.cell(column))
                .filter(|cell| !self.options.missing.has_word(cell))
                .and_then(Mark::shown_by)
        };
        let (mut rows, mut row) = (self.layout.body.clone(), Row::default());
        while rows.read(&mut row) {
            if let Some(mark) = shown(&row, self.column).filter(|_| self.layout.is_data(&row)) {
                return Ok(mark);
            }
        }
        // Every mark in the column has three digits after it. It is a decimal mark if the delimiter
        // or the other columns say so, and sets thousands apart only if both do.
        let written = if cell.contains('.') { Mark::Point } else { Mark::Comma };
        let usual = if rows.delimiter == Delimiter::Character(b';') { Mark::Comma } else { Mark::Point };
        let columns =
            self.layout.columns.iter().enumerate().filter(|(_, column)| column.kind == Kind::Number);
        let seen: Vec<Mark> = columns
            .filter_map(|(index, _)| self.layout.sample.iter().find_map(|row| shown(row, index)))
            .collect();
        match (written == usual, seen.contains(&written), seen.contains(&written.other())) {
            (true, _, false) | (true, true, _) | (_, true, false) => Ok(written),
            (false, false, true) => Ok(usual),
            _ => {
                let reading = |mark| number::parse(cell, mark).unwrap_or_default();
                let (point, comma) = (reading(Mark::Point), reading(Mark::Comma));
                let fix = format!("set `decimal = \".\"` for {point}, or `decimal = \",\"` for {comma}");
                let cause =
                    format!("the number {} is ambiguous, and no row shows the decimal mark", quote(cell));
                Err(Flaw::at(line, format!("{cause}; {fix}")))
            }
        }
    }
}
