//! Finding the names and units of the columns among the rows above the data.

use titin_core::Unit;

use super::Options;
use super::column::{self, Column, Kind, split_unit};
use super::rows::{Delimiter, Row};
use crate::text::Flaw;

/// How far above the data the names may be.
const REACH: usize = 4;

/// What the data rows are like, which a header has to fit.
pub(super) struct Shape<'a> {
    pub delimiter: Delimiter,
    /// The usual number of cells, up to the last that is filled.
    pub width: usize,
    pub kinds: &'a [Kind],
    pub first: &'a Row<'a>,
}

pub(super) struct Header<'t> {
    /// With a name for each cell of a data row.
    pub names: Row<'t>,
    pub units: Option<Row<'t>>,
    /// The line of a row below the names that holds numbers, and so is data with a bad time.
    pub early_data: Option<u32>,
}

/// Picks the header from the rows and comments `above` the data.
pub(super) fn find<'t>(
    above: &[Row<'t>],
    shape: &Shape,
    options: &Options,
) -> Result<Option<Header<'t>>, Flaw> {
    let nearest = |comment| above.iter().rev().filter(move |row| row.is_comment == comment).take(REACH);
    let rows: Vec<_> = nearest(false).filter(|row| !is_rdb_format(row)).collect();
    let comments: Vec<_> = nearest(true).take(2).collect();
    match (pick(&rows, shape, options).or_else(|| pick(&comments, shape, options)), rows.first()) {
        (None, Some(row))
            if row.filled() > 1 || row.line + 1 == shape.first.line && shape.is_split_number() =>
        {
            let cause =
                format!("the header has {} cells, but the rows below have {}", row.cells.len(), shape.width);
            let fix = "quote the cells that hold the delimiter, set `delimiter`, or start a title with `#`";
            Err(Flaw::at(row.line, format!("{cause}; {fix}")))
        }
        (header, _) => Ok(header),
    }
}

/// `rows` start at the data and go up.
fn pick<'t>(rows: &[&Row<'t>], shape: &Shape, options: &Options) -> Option<Header<'t>> {
    let fitted: Vec<_> = rows.iter().map(|row| shape.fit(row)).collect();
    let has_values = |row: &Row| {
        let is_value =
            |(cell, kind): (&&str, &Kind)| kind.is_datum() && Kind::of(cell, &options.missing) == *kind;
        row.cells.iter().zip(shape.kinds).any(is_value)
    };
    let has_name = |names: &Row| {
        let mut wanted = options.column.iter().filter(|name| name.parse::<usize>().is_err());
        wanted.any(|name| !column::matches(name, names.cells.iter().copied()).is_empty())
    };
    let is_plain =
        |(row, names): (&&Row, &Option<Row>)| names.is_some() && !is_units(row) && !has_values(row);
    // Names that are numbers or units, such as depths or `t` and `h`, count if no others adjoin them.
    let adjoining = 1 + rows.windows(2).take_while(|pair| pair[1].line + 1 == pair[0].line).count();
    let index = (fitted.iter().position(|names| names.as_ref().is_some_and(has_name)))
        .or_else(|| {
            let mut block = rows.iter().zip(&fitted).take(adjoining);
            block.position(is_plain).filter(|&index| rows[index].filled() > 1)
        })
        .unwrap_or(0);
    let below = || rows[..index].iter().rev();
    Some(Header {
        names: fitted.get(index)?.clone()?,
        units: below().find(|row| is_units(row)).and_then(|row| shape.fit(row)),
        early_data: below()
            .find(|row| !row.is_comment && !is_units(row) && has_values(row))
            .map(|row| row.line),
    })
}

impl Shape<'_> {
    /// `row` with a cell for each column, if it can be lined up with them.
    fn fit<'t>(&self, row: &Row<'t>) -> Option<Row<'t>> {
        let mut row = row.clone();
        let is_delimited = self.delimiter.keeps_empty_cells();
        if !is_delimited {
            attach_units(&mut row);
        }
        if row.cells.len() + 1 == self.width {
            let clock = self.kinds.windows(2).position(|pair| pair == [Kind::Date, Kind::TimeOfDay]);
            match clock.filter(|_| !is_delimited) {
                // One name stands over a date and its time of day.
                Some(date) if date < row.cells.len() => row.cells.insert(date + 1, ""),
                // R quotes its row names, and pandas indents the header past them.
                _ if self.kinds.len() > 2 && self.has_row_names(&row) => row.cells.insert(0, ""),
                _ => {}
            }
        }
        (row.cells.len() == self.width || is_delimited && row.cells.len() > self.width).then_some(row)
    }

    fn has_row_names(&self, header: &Row) -> bool {
        let indent = header.text.len() - header.text.trim_start().len();
        let first = self.first.cell(0);
        first == "1" && self.first.text.starts_with('"') || first == "0" && indent > 1 && !header.is_comment
    }

    /// Whether the data may be one column of numbers with decimal commas.
    fn is_split_number(&self) -> bool {
        self.delimiter == Delimiter::Character(b',')
            && self.kinds == [Kind::Number; 2]
            && !self.first.text.contains('.')
    }
}

/// Joins `depth` and `(m)`, which blanks have split.
fn attach_units(row: &mut Row) {
    let text = row.text;
    let offset = |cell: &str| cell.as_ptr().addr() - text.as_ptr().addr();
    row.cells.dedup_by(|unit, name| {
        let is_unit = matches!(split_unit(unit), ("", Some(_))) && split_unit(name).1.is_none();
        if is_unit {
            *name = &text[offset(name)..offset(unit) + unit.len()];
        }
        is_unit
    });
}

/// The row of widths and types in a USGS RDB file: `5s 15s 20d 14n`.
fn is_rdb_format(row: &Row) -> bool {
    let is_format = |cell: &&str| {
        cell.strip_suffix(['s', 'd', 'n', 'S', 'D', 'N']).is_some_and(|n| n.parse::<u8>().is_ok())
    };
    row.cells[..row.filled()].iter().all(is_format)
}

fn is_units(row: &Row) -> bool {
    let filled = || row.cells.iter().filter(|cell| !cell.is_empty());
    let is_unit = |cell: &&&str| {
        matches!(split_unit(cell), ("", Some(_)))
            || ["-", "C", "F", "UTC"].contains(cell)
            || cell.to_lowercase().contains("yyyy")
            || cell.parse::<f64>().is_err() && cell.parse::<Unit>().is_ok()
    };
    2 * filled().filter(is_unit).count() >= filled().count()
}

/// The columns under a header, or `width` nameless ones.
pub(super) fn columns<'t>(header: Option<&Header<'t>>, shape: &Shape) -> Vec<Column<'t>> {
    let column = |index| {
        let name = header.map_or("", |header| header.names.cell(index));
        let below = header.and_then(|header| header.units.as_ref()).map(|units| units.cell(index));
        let below = below.map(|cell| if let ("", Some(unit)) = split_unit(cell) { unit } else { cell });
        let unit = [below, split_unit(name).1].into_iter().flatten().find(|unit| !["", "-"].contains(unit));
        Column { name, unit, kind: shape.kinds.get(index).copied().unwrap_or(Kind::Gap) }
    };
    (0..header.map_or(shape.width.max(shape.first.cells.len()), |header| header.names.cells.len()))
        .map(column)
        .collect()
}
