//! One column of a table against its time.

use titin_core::suggest;

use super::clock::Clock;
use super::column::Kind;
use super::decimal::Numbers;
use super::layout::Layout;
use super::remarks::{Remarks, Tally};
use super::rows::{Delimiter, Row};
use super::time_columns::TimeColumns;
use super::{Options, number};
use crate::text::{Flaw, quote};

#[derive(Debug, Default)]
pub(crate) struct Series {
    /// Seconds since the earliest row, and the value then. There is at least one.
    pub points: Vec<(f64, f64)>,
    /// The rows without a value.
    pub skipped: usize,
    /// What the header gives as the unit of the values.
    pub unit: Option<String>,
    pub warnings: Vec<Flaw>,
}

pub(super) fn read(layout: &Layout, options: &Options) -> Result<Series, Flaw> {
    let mut warnings = Vec::new();
    let named = options.column.as_ref().map(|name| layout.find("column", name)).transpose()?;
    let time = TimeColumns::choose(layout, options, named, &mut warnings)?;
    let time_indices = time.indices();
    let column = named.map_or_else(|| only_candidate(layout, &time_indices), Ok)?;
    let (mut clock, mut numbers) = (Clock::new(layout, options, time), Numbers::new(layout, options, column));
    let (mut points, mut remarks, mut course) = (Vec::new(), Remarks::default(), Course::default());
    // Rows without a time are a footer, unless data follows them.
    let mut stray: Option<Row> = None;

    let (mut rows, mut row) = (layout.body.clone(), Row::default());
    while rows.read(&mut row) {
        if !layout.is_data(&row) {
            continue;
        }
        let cell = row.cell(column);
        let Some(t) = clock.read(&row)? else {
            let time = row.cell(time_indices[0]);
            if options.missing.has_word(time) && stray.is_none() {
                remarks.gaps.add(row.line);
            } else if time.starts_with(|c: char| c.is_ascii_digit()) && number::parse_any(cell).is_some() {
                return Err(no_time(&clock, stray.as_ref().unwrap_or(&row)));
            } else {
                remarks.footer.add(row.line);
                stray.get_or_insert_with(|| row.clone());
            }
            continue;
        };
        if let Some(stray) = &stray {
            return Err(no_time(&clock, stray));
        }
        check_width(layout, &row, &mut remarks)?;
        course.follow(t, &row, &clock, &mut remarks.repeats)?;
        let value = if options.missing.has_word(cell) {
            None
        } else {
            Some(numbers.read(&row)?.ok_or_else(|| no_number(layout, column, &row))?)
        };
        match value.filter(|&x| !options.missing.has_number(x)) {
            Some(x) => {
                remarks.note_value(x, row.line);
                points.push((t, x));
            }
            None => remarks.gaps.add(row.line),
        }
    }

    let label = layout.label(column);
    let Some((first, last)) = course.span.filter(|_| !points.is_empty()) else {
        return Err(match (&stray, course.span) {
            (Some(stray), None) => no_time(&clock, stray),
            _ => layout.flaw(format!("{label} has only gaps; set `column` to another")),
        });
    };
    if last < first {
        points.reverse();
        warnings.push("the rows are newest first, so they are sent in reverse".into());
    }
    if !((last - first) * clock.unit()).is_finite() {
        return Err(Flaw::new(
            "its times are too far apart to count in seconds; check `time` and `time_unit`",
        ));
    }
    points.iter_mut().for_each(|(t, _)| *t = (*t - first.min(last)) * clock.unit());
    Ok(Series {
        points,
        skipped: remarks.gaps.count,
        unit: layout.columns[column].unit.map(String::from),
        warnings: warnings.into_iter().map(Flaw::new).chain(remarks.warnings(&label)).collect(),
    })
}

fn only_candidate(layout: &Layout, time: &[usize]) -> Result<usize, Flaw> {
    let is_row_number = |index| index == 0 && layout.header.is_some() && layout.columns[0].name.is_empty();
    let is_candidate = |&index: &usize| {
        layout.columns[index].kind == Kind::Number && !time.contains(&index) && !is_row_number(index)
    };
    let name = |index: usize| match layout.columns[index].name {
        "" => (index + 1).to_string(),
        name => name.into(),
    };
    match (0..layout.columns.len()).filter(is_candidate).collect::<Vec<_>>()[..] {
        [only] => Ok(only),
        [] => Err(layout.flaw(format!(
            "no column holds numbers beside the time in {}; check the file, or set `column`",
            layout.label(time[0])
        ))),
        ref several => {
            let choices = suggest("", several.iter().copied().map(name));
            Err(layout.flaw(format!("several columns hold numbers, so set `column` to one: {choices}")))
        }
    }
}

/// A row with too many cells, or aligned with too few, may have its values in the wrong columns.
fn check_width(layout: &Layout, row: &Row, remarks: &mut Remarks) -> Result<(), Flaw> {
    let (width, delimiter) = (layout.columns.len(), layout.body.delimiter);
    let is_short = row.cells.len() < width;
    let fix = if row.filled() > width {
        "quote the cells that hold the delimiter, such as numbers with a decimal comma"
    } else if is_short && !delimiter.keeps_empty_cells() {
        "write NA in each empty cell"
    } else {
        // Editors strip the tabs at the end of a line.
        if is_short
            && delimiter != Delimiter::Character(b'\t')
            && row.cells.len() < layout.sample[0].cells.len()
        {
            remarks.short.add(row.line);
        }
        if let Delimiter::Character(byte) = delimiter {
            let is_like_row = |line: &str| line.bytes().filter(|&b| b == byte).count() + 1 >= width;
            if row.text.contains('\n') && row.text.lines().all(is_like_row) {
                remarks.swallowing.add(row.line);
            }
        }
        return Ok(());
    };
    Err(Flaw::at(
        row.line,
        format!("the row has {} cells, but the table has {width} columns; {fix}", row.cells.len()),
    ))
}

fn no_time(clock: &Clock, row: &Row) -> Flaw {
    let fix = "write it as the others or as 2010-01-31 13:00, start a remark with `#`, or set `time`";
    Flaw::at(row.line, format!("{} is no date or time; {fix}", clock.quote(row)))
}

fn no_number(layout: &Layout, column: usize, row: &Row) -> Flaw {
    let cause = format!("{} in {} is not a number", quote(row.cell(column)), layout.label(column));
    Flaw::at(row.line, format!("{cause}; correct it, or list it in `missing` if it marks a gap"))
}

/// The times so far, which must keep to one direction.
#[derive(Default)]
struct Course {
    /// The first and the latest.
    span: Option<(f64, f64)>,
    /// The first step back, which is a mistake unless every step is one.
    descent: Option<Flaw>,
    line: u32,
}

impl Course {
    fn follow(&mut self, t: f64, row: &Row, clock: &Clock, repeats: &mut Tally) -> Result<(), Flaw> {
        let before = std::mem::replace(&mut self.line, row.line);
        let Some((first, last)) = self.span else {
            self.span = Some((t, t));
            return Ok(());
        };
        self.span = Some((first, t));
        let fix = "sort the rows, keep one series in the file, give local times their zone, or set `time`";
        let backwards = || {
            let cause =
                format!("the time runs backwards: {} is earlier than line {before}", clock.quote(row));
            Flaw::at(row.line, format!("{cause}; {fix}"))
        };
        if t == last {
            repeats.add(row.line);
        } else if t < last && (last > first || !clock.has_dates()) {
            return Err(backwards());
        } else if t < last {
            self.descent.get_or_insert_with(backwards);
        } else if let Some(descent) = self.descent.take() {
            return Err(Flaw {
                message: format!("{} (it turns forward on line {})", descent.message, row.line),
                ..descent
            });
        }
        Ok(())
    }
}
