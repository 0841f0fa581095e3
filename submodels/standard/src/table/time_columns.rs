//! Choosing the columns that give a row's time.

use std::ops::RangeInclusive;

use super::column::Kind;
use super::date::{DateOrder, Stamp};
use super::layout::Layout;
use super::{Options, number, seconds_in};
use crate::text::{Flaw, quote};

/// The names of the columns of a date that is spread over several, from the year to the second.
const FIELDS: [&[&str]; 6] = [
    &["year", "yr", "yyyy", "yy"],
    &["month", "mon", "mo", "mm"],
    &["day", "dy", "dd"],
    &["hour", "hr", "hh"],
    &["minute", "min", "mn", "mm"],
    &["second", "sec", "ss"],
];
const TIME_WORDS: &[&str] = &["time", "timestamp", "tm", "utc", "zeit", "uhrzeit", "tijd", "heure", "hora"];
/// The years 1970 to 2099, as spreadsheets count days.
const SERIAL_DAYS: RangeInclusive<f64> = 25_569.0..=73_050.0;

pub(super) enum TimeColumns {
    /// Dates, whose time of day and zone may have columns of their own.
    Date { date: usize, time: Option<usize>, zone: Option<usize> },
    /// The year, the month, and so on.
    Fields(Vec<usize>),
    /// Times such as `25:30:00`.
    Elapsed(usize),
    /// Numbers, with the seconds in one of them.
    Number(usize, f64),
}

impl TimeColumns {
    /// The default is not the column `value`.
    pub fn choose(
        layout: &Layout,
        options: &Options,
        value: Option<usize>,
        warnings: &mut Vec<String>,
    ) -> Result<Self, Flaw> {
        let named: Vec<usize> =
            options.time.iter().map(|name| layout.find("time", name)).collect::<Result<_, _>>()?;
        let is = |index: usize, kind| layout.columns[index].kind == kind;
        let is_date =
            |index| is(index, Kind::Date) || options.time_unit.is_none() && has_digit_dates(layout, index);
        let dated = |date, time: Option<usize>| Self::Date {
            date,
            time: time.or_else(|| time_beside(layout, date).filter(|&time| Some(time) != value)),
            zone: layout.columns.iter().position(|column| ["tz cd", "tz"].contains(&&*column.key())),
        };
        let others = || (0..layout.columns.len()).filter(|&index| Some(index) != value);
        let single = match named[..] {
            [date, time] | [time, date] if is_date(date) => return Ok(dated(date, Some(time))),
            [_, _, ..]
                if named.len() <= FIELDS.len() && named.iter().all(|&index| is(index, Kind::Number)) =>
            {
                return Ok(Self::Fields(named));
            }
            [_, _, ..] => {
                let forms = "a date and a time of day, or a year, a month and so on down to a second";
                return Err(layout.flaw(format!("the columns in `time` do not make a time; name {forms}")));
            }
            [single] => single,
            [] => match (
                others()
                    .find(|&index| is(index, Kind::Date))
                    .or_else(|| others().find(|&index| is_date(index))),
                fields(layout),
            ) {
                (Some(date), _) => date,
                (None, fields) if fields.len() > 1 => return Ok(Self::Fields(fields)),
                (None, _) => undated(layout, value)?,
            },
        };
        if is_date(single) {
            Ok(dated(single, None))
        } else if is(single, Kind::TimeOfDay) {
            let date =
                others().find(|&date| is(date, Kind::Date) && time_beside(layout, date) == Some(single));
            Ok(date.map_or(Self::Elapsed(single), |date| dated(date, Some(single))))
        } else {
            Ok(Self::Number(single, options.time_unit.map_or_else(|| unit(layout, single, warnings), Ok)?))
        }
    }

    /// All of them, the one that says most first.
    pub fn indices(&self) -> Vec<usize> {
        match *self {
            Self::Date { date, time, zone } => [Some(date), time, zone].into_iter().flatten().collect(),
            Self::Fields(ref indices) => indices.clone(),
            Self::Elapsed(index) | Self::Number(index, _) => vec![index],
        }
    }
}

fn is_named_time(layout: &Layout, index: usize) -> bool {
    layout.columns[index].key().split(' ').any(|word| TIME_WORDS.contains(&word))
}

fn is_named_date(layout: &Layout, index: usize) -> bool {
    let is_date = |word: &str| word.starts_with("date") || word.starts_with("yyyymm") || word == "datum";
    let key = layout.columns[index].key();
    key.split(' ').any(is_date) || key.ends_with(" dt")
}

fn varies(layout: &Layout, index: usize) -> bool {
    layout.sample.iter().any(|row| row.cell(index) != layout.sample[0].cell(index))
}

/// Whether a column of numbers holds dates such as 20100102.
fn has_digit_dates(layout: &Layout, index: usize) -> bool {
    let is_named = is_named_date(layout, index);
    let is_date = |cell: &&str| {
        let date = Stamp::parse_digits(cell).and_then(|stamp| stamp.date(DateOrder::Ymd));
        date.is_some_and(|date| is_named || cell.len() > 6 && (1800..2200).contains(&date.year()))
    };
    // A few bad dates must be reported as such, and not turn the column into seconds.
    let dates = layout.sample.iter().map(|row| row.cell(index)).filter(is_date).count();
    layout.columns[index].unit.is_none_or(|unit| seconds_in(unit).is_err())
        && 4 * dates >= 3 * layout.sample.len()
        && (is_named || varies(layout, index))
}

/// The column next to `date` that holds its time of day.
fn time_beside(layout: &Layout, date: usize) -> Option<usize> {
    let has_own = layout.sample.iter().any(|row| {
        Stamp::parse(row.cell(date)).is_some_and(|stamp| stamp.time.is_some_and(|time| time.seconds > 0.0))
    });
    let is_time = |&index: &usize| {
        layout.columns.get(index).is_some_and(|column| {
            let is_hour = FIELDS[3].contains(&&*column.key());
            let is_named = column.name.is_empty() || is_hour || is_named_time(layout, index);
            column.kind == Kind::TimeOfDay && is_named || column.kind == Kind::Number && is_hour
        })
    };
    [date + 1, date.wrapping_sub(1)].into_iter().filter(|_| !has_own).find(is_time)
}

fn fields(layout: &Layout) -> Vec<usize> {
    let mut found = Vec::new();
    for names in FIELDS {
        let is_field = |index: &usize| {
            let column = &layout.columns[*index];
            // `min` beside `max` is no minute.
            let is_placed =
                found.len() < 4 || found.last().is_some_and(|&last: &usize| last.abs_diff(*index) == 1);
            column.kind == Kind::Number
                && !found.contains(index)
                && is_placed
                && names.contains(&&*column.key())
        };
        let Some(index) = (0..layout.columns.len()).find(is_field) else { break };
        found.push(index);
    }
    found
}

/// The time column of a table without dates: the one named so, else the first that changes.
fn undated(layout: &Layout, value: Option<usize>) -> Result<usize, Flaw> {
    let rank = |&index: &usize| {
        let column = &layout.columns[index];
        let is_t = column.key() == "t" && column.name.starts_with('t');
        let is_named = is_t || is_named_time(layout, index);
        let is_date = is_named_date(layout, index) || column.kind == Kind::Text;
        (!is_date, !is_named, column.kind != Kind::TimeOfDay, !varies(layout, index), column.name.is_empty())
    };
    let candidates = (0..layout.columns.len()).filter(|&index| {
        // Times in an unknown spelling must be reported, not passed over for some column of numbers.
        let cell = layout.sample[0].cell(index);
        let is_like_time =
            || cell.contains(':') || is_named_date(layout, index) || is_named_time(layout, index);
        let is_unread = layout.columns[index].kind == Kind::Text
            && cell.bytes().filter(u8::is_ascii_digit).count() >= 4
            && is_like_time();
        Some(index) != value && (layout.columns[index].kind.is_datum() || is_unread)
    });
    candidates.min_by_key(rank).ok_or_else(|| {
        let example = layout.sample[0].cell(usize::from(value == Some(0)));
        let fix = "write dates as 2010-01-31 13:00, or set `time`";
        layout.flaw(format!("no column holds the time: {} is no date or number; {fix}", quote(example)))
    })
}

/// The seconds in one of a column's numbers, from a header such as `time (h)`, `t_min` or `year`.
fn unit(layout: &Layout, index: usize, warnings: &mut Vec<String>) -> Result<f64, Flaw> {
    let (column, label) = (&layout.columns[index], layout.label(index));
    let before_since = |unit: &str| seconds_in(unit.split(" since ").next().unwrap_or(unit));
    if let Some(unit) = column.unit {
        return before_since(unit).map_err(|_| {
            let cause = format!("the time is taken from {label}, but {} is no unit of time", quote(unit));
            layout.flaw(format!("{cause}; set `time` to another column, or set `time_unit`"))
        });
    }
    let key = column.key();
    let last_word = key.rsplit([' ', '/']).next().filter(|_| !key.contains(" of "));
    let from_name = [Some(&*key), last_word].into_iter().flatten().find_map(|unit| before_since(unit).ok());
    if let Some(seconds) =
        from_name.or((key == "doy" || key == "day of year").then_some(86_400.0)).filter(|_| key.len() > 1)
    {
        return Ok(seconds);
    }
    let first = layout.sample[0].cell(index);
    let fix =
        "for a spreadsheet's serial dates set `time_unit = \"day\"`, and for seconds `time_unit = \"s\"`";
    match number::parse_any(first).map(|x| SERIAL_DAYS.contains(&x)) {
        Some(is_serial) if is_named_date(layout, index) || key == "month" || is_serial && key.is_empty() => {
            let cause = format!("the time {} in {label} is ambiguous, as it has no unit", quote(first));
            return Err(Flaw::at(layout.sample[0].line, format!("{cause}; {fix}")));
        }
        Some(true) => {
            warnings
                .push(format!("the times in {label}, from {}, are taken as seconds; {fix}", quote(first)));
        }
        _ => {}
    }
    Ok(1.0)
}
