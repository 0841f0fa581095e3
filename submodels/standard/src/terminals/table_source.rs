//! A column of a table file, as a stream of messages.

use std::path::{Path, PathBuf};

use titin_core::{Instance, Message, Output, Port, Result, Setup, Submodel, Unit};

use super::delimiter;
use crate::state;
use crate::table::{self, DateOrder, Mark, Missing, Options, Series};
use crate::text::{self, FileError};

/// The model `table_source`.
pub struct TableSource {
    out: Output<f64>,
    series: Series,
}

impl TableSource {
    /// The time in seconds and the value of each row that it will send.
    pub fn points(&self) -> &[(f64, f64)] {
        &self.series.points
    }

    /// Reads the settings, and then the file.
    pub fn new(setup: &mut Setup) -> Self {
        setup.about("Sends a column of a table file, a row at a time, with time counted from the first row.");
        let path: PathBuf = setup.setting("path", "the table file").required();
        let options = options(setup);
        let unit: Option<String> =
            setup.setting("unit", "the unit of the values; by default the header's").optional();
        let read = setup.is_sound().then(|| read(&path, &options));
        let mut series = read
            .transpose()
            .map_err(|error| setup.fail(error.to_string()))
            .ok()
            .flatten()
            .unwrap_or_default();
        for warning in series.warnings.drain(..) {
            setup.warn(warning.in_file(&path).to_string());
        }

        let stated = series.unit.as_deref().and_then(stated_unit);
        if let (Some(Ok(unit)), Some(stated)) = (unit.as_deref().map(str::parse::<Unit>), &stated)
            && !stated.conversion_to(&unit).is_ok_and(|conversion| conversion.is_identity())
        {
            let path = path.display();
            setup.warn(format!(
                "{path}: the header says `{stated}`, but the values are taken to be in `{unit}`; check `unit`"
            ));
        }
        let port = Port::new("out").about("the value of each row");
        let unit = unit.or(stated.map(|unit| unit.to_string()));
        Self { out: setup.output(unit.iter().fold(port, |port, unit| port.unit(unit))), series }
    }
}

fn read(path: &Path, options: &Options) -> Result<Series, FileError> {
    table::parse(&text::read(path)?, options).map_err(|flaw| flaw.in_file(path))
}

/// Brackets after a name also hold what only looks like a unit: `(min)`, `(2)`, `(10 cm)`.
fn stated_unit(text: &str) -> Option<Unit> {
    let is_label = text.eq_ignore_ascii_case("min")
        || text.starts_with(|c: char| c.is_ascii_digit()) && !text.starts_with("1/");
    text.parse().ok().filter(|_| !is_label)
}

fn options(setup: &mut Setup) -> Options {
    let column = setup.setting("column", "the column of values, by name or by number from 1").optional();
    let time = setup
        .setting("time", "the column or columns of time; by default the first of dates or numbers")
        .optional();
    let time_unit: Option<String> = setup
        .setting("time_unit", "the unit of a time column of numbers; by default the header's, or s")
        .optional();
    let time_unit = time_unit.and_then(|unit| {
        table::seconds_in(&unit)
            .map_err(|error| setup.reject("time_unit", format!("must be a unit of time: {error}")))
            .ok()
    });
    let missing = setup.setting("missing", "the code or codes that mark a gap, such as -9999").optional();
    let order = |order: DateOrder| (order.name(), Some(order));
    let orders = [("auto", None), order(DateOrder::Dmy), order(DateOrder::Mdy), order(DateOrder::Ymd)];
    let marks = [("auto", None), (".", Some(Mark::Point)), (",", Some(Mark::Comma))];
    Options {
        column,
        time: time.unwrap_or_default(),
        time_unit,
        missing: Missing::new(missing.unwrap_or_default()),
        date_order: setup
            .setting("date_order", "the order of day, month and year in 01/02/03")
            .choice(&orders),
        decimal: setup.setting("decimal", "the decimal mark").choice(&marks),
        delimiter: delimiter::read(setup),
    }
}

impl Submodel for TableSource {
    async fn run(self, me: &mut Instance) -> Result<()> {
        let (points, first) = (&self.series.points, state::restore(me)?.unwrap_or(0));
        me.result("rows", points.len());
        me.result("skipped", self.series.skipped);
        me.result("mean", points.iter().map(|(_, x)| x).sum::<f64>() / points.len() as f64);
        for (index, &(t, x)) in points.iter().enumerate().skip(first) {
            me.offer(|| state::save(&index)).await?;
            let mut message = Message::new(x, t);
            message.next = points.get(index + 1).map(|&(next, _)| next.into());
            me.send_message(self.out, message).await?;
        }
        Ok(())
    }
}
