//! Reading the time of each row.

use jiff::civil::Date;

use super::date::{DateOrder, Stamp, TimeOfDay, parse_zone};
use super::decimal::Numbers;
use super::layout::Layout;
use super::rows::Row;
use super::time_columns::TimeColumns;
use super::{Options, number};
use crate::text::{Flaw, quote};

const DAY: f64 = 86_400.0;

pub(super) struct Clock<'a> {
    layout: &'a Layout<'a>,
    columns: TimeColumns,
    numbers: Numbers<'a>,
    order: Option<DateOrder>,
    /// The first row's date, from which the others count so that fractions of a second keep their digits.
    origin: Option<(Date, bool)>,
}

impl<'a> Clock<'a> {
    pub fn new(layout: &'a Layout<'a>, options: &'a Options, columns: TimeColumns) -> Self {
        let numbers = Numbers::new(layout, options, columns.indices()[0]);
        Self { layout, columns, numbers, order: options.date_order, origin: None }
    }

    /// The seconds in one unit of what [`read`](Self::read) gives.
    pub fn unit(&self) -> f64 {
        if let TimeColumns::Number(_, seconds) = self.columns { seconds } else { 1.0 }
    }

    pub fn has_dates(&self) -> bool {
        self.origin.is_some()
    }

    /// A row's time as it is written.
    pub fn quote(&self, row: &Row) -> String {
        quote(
            self.columns.indices().iter().map(|&index| row.cell(index)).collect::<Vec<_>>().join(" ").trim(),
        )
    }

    /// The time of `row`, from any origin, or `None` if it has none that can be read.
    pub fn read(&mut self, row: &Row) -> Result<Option<f64>, Flaw> {
        match self.columns {
            TimeColumns::Number(..) => self.numbers.read(row),
            TimeColumns::Elapsed(index) => Ok(TimeOfDay::parse(row.cell(index)).map(utc)),
            _ => self.stamp(row).map(|stamp| self.seconds(stamp, row)).transpose(),
        }
    }

    fn stamp(&self, row: &Row) -> Option<Stamp> {
        match self.columns {
            TimeColumns::Date { date, time, zone } => {
                let mut stamp =
                    Stamp::parse(row.cell(date)).or_else(|| Stamp::parse_digits(row.cell(date)))?;
                if let Some(cell) = time.map(|time| row.cell(time)).filter(|cell| !cell.is_empty()) {
                    let hours =
                        || Some(TimeOfDay { seconds: number::parse_any(cell)? * 3600.0, offset: None });
                    stamp.time = Some(TimeOfDay::parse(cell).or_else(hours)?);
                }
                if let Some(offset) = zone.and_then(|zone| parse_zone(row.cell(zone))) {
                    stamp.time.get_or_insert_default().offset.get_or_insert(offset);
                }
                Some(stamp)
            }
            TimeColumns::Fields(ref indices) => {
                let mut fields = [0.0, 1.0, 1.0, 0.0, 0.0, 0.0];
                for (field, &index) in fields.iter_mut().zip(indices) {
                    *field = number::parse_any(row.cell(index)).filter(|x| (0.0..1e4).contains(x))?;
                }
                let [year, month, day, hour, minute, second] = fields;
                let time = Some(TimeOfDay { seconds: hour * 3600.0 + minute * 60.0 + second, offset: None });
                let mut stamp = Stamp::known([year, month, day].map(|field| field as u16), year >= 100.0);
                stamp.time = time;
                fields[..3].iter().all(|field| field.fract() == 0.0).then_some(stamp)
            }
            _ => None,
        }
    }

    fn seconds(&mut self, stamp: Stamp, row: &Row) -> Result<f64, Flaw> {
        if self.order.is_none() && stamp.orders.len() > 1 {
            self.order = Some(self.settle(stamp)?);
        }
        let time = stamp.time.unwrap_or_default();
        let date = stamp.date(self.order.unwrap_or(DateOrder::Ymd));
        let Some(date) = date.filter(|_| (0.0..=DAY + 1.0).contains(&time.seconds)) else {
            let reading = match self.order.filter(|_| stamp.orders.len() > 1) {
                Some(order) => format!(" in the order \"{}\"; correct it, or set `date_order`", order.name()),
                None => "; correct it, or start its row with `#`".into(),
            };
            return Err(Flaw::at(row.line, format!("the date {} does not exist{reading}", self.quote(row))));
        };
        let (origin, has_zones) = *self.origin.get_or_insert((date, time.offset.is_some()));
        if has_zones != time.offset.is_some() {
            let cause =
                format!("the time {} is ambiguous, as only some rows name their zone", self.quote(row));
            return Err(Flaw::at(row.line, format!("{cause}; give every row a zone, or none")));
        }
        Ok(date.duration_since(origin).as_secs() as f64 + utc(time))
    }

    /// Finds the one order in which the dates exist. `first` is the first that has several.
    fn settle(&self, first: Stamp) -> Result<DateOrder, Flaw> {
        let (mut orders, mut doubt) = (first.orders.to_vec(), None);
        let (mut rows, mut row) = (self.layout.body.clone(), Row::default());
        while orders.len() > 1 && rows.read(&mut row) {
            let Some(stamp) = self.stamp(&row).filter(|_| self.layout.is_data(&row)) else { continue };
            // A date that exists in no order is reported when its turn comes.
            if orders.iter().any(|&order| stamp.date(order).is_some()) {
                orders.retain(|&order| stamp.date(order).is_some());
            }
            if doubt.is_none() && orders.iter().any(|&order| stamp.date(order) != stamp.date(orders[0])) {
                doubt = Some((stamp, row.line, self.quote(&row)));
            }
        }
        let is_habit = first.is_dotted && orders[0] == DateOrder::Dmy;
        let Some((stamp, line, written)) = doubt.filter(|_| orders.len() > 1 && !is_habit) else {
            return Ok(orders[0]);
        };
        let reading = |&order: &DateOrder| {
            Some(format!(
                "`date_order = \"{}\"` for {}",
                order.name(),
                stamp.date(order)?.strftime("%-d %B %Y")
            ))
        };
        let fix = orders.iter().filter_map(reading).collect::<Vec<_>>().join(", or ");
        Err(Flaw::at(
            line,
            format!("the date {written} is ambiguous, and no row shows which field is the day; set {fix}"),
        ))
    }
}

fn utc(time: TimeOfDay) -> f64 {
    time.seconds - f64::from(time.offset.unwrap_or(0))
}
