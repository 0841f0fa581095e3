//! Messages as the rows of a CSV file.

mod sketch;

use std::fs::File;
use std::path::PathBuf;

use titin_core::{Input, Instance, Port, Result, Setup, Submodel, Value};

use super::whole_file::{self, WholeFile};
use super::{cells, failure};
use sketch::Sketch;

pub(super) struct TableSink {
    value: Input<Value>,
    path: PathBuf,
    columns: Option<Vec<String>>,
    unit: Option<String>,
}

impl TableSink {
    pub fn new(setup: &mut Setup) -> Self {
        setup.about("Writes a CSV file with a row for each message: its time in seconds, then its values.");
        setup.drain_on_stop();
        let name = setup
            .setting("path", "the file, in the instance's folder unless absolute")
            .or(String::from("table.csv"));
        let columns = setup.setting("columns", "a name for each column after the time").optional();
        let unit: Option<String> = setup.setting("unit", "the unit in which to write the values").optional();
        let path = PathBuf::from(&name);
        if path.file_name().is_none() || name.ends_with('/') {
            setup.reject("path", format!("must name a file, not {name:?}"));
        } else if path.is_absolute() && whole_file::exists(&path) {
            setup.reject(
                "path",
                format!("names {name}, which exists already; move it, or choose another name"),
            );
        }
        let port = Port::new("value").about("numbers, texts, arrays, lists or maps, all of one shape");
        Self { value: setup.input(unit.iter().fold(port, |port, unit| port.unit(unit))), path, columns, unit }
    }

    fn header(&self, names: &[String]) -> Vec<String> {
        let unit = self.unit.as_ref().map(|unit| format!(" ({unit})")).unwrap_or_default();
        let names = names.iter().map(|name| cells::defused(name) + &unit);
        ["time".into()].into_iter().chain(names).collect()
    }

    /// Writes rows until the input ends. The outer error is the file's; the inner one leaves it whole.
    async fn record(
        &self,
        me: &mut Instance,
        writer: &mut csv::Writer<File>,
        rows: &mut usize,
    ) -> csv::Result<Result<()>> {
        let mut received = me.receive(self.value).await;
        let first = received.as_ref().ok().and_then(|message| Some(message.as_ref()?.data.clone()));
        let own = cells::names(first.as_ref().unwrap_or(&Value::Nil), None);
        let names = self.columns.as_ref().unwrap_or(&own);
        writer.write_record(self.header(names))?;
        let Some(first) = first else { return Ok(received.map(drop)) };
        if names.len() != own.len() {
            let cause =
                format!("`columns` has {} names, but a message fills {} columns", names.len(), own.len());
            return Ok(Err(failure(format!("{cause}; name each column after the time"))));
        }
        let (mut text, mut sketch) = (String::new(), Sketch::new(own.len()));
        while let Ok(Some(message)) = received {
            if !cells::are_alike(&first, &message.data) {
                let (first, this) = (first.describe(), message.data.describe());
                let cause = format!("{this} does not fit the columns of the first row, which had {first}");
                received = Err(failure(format!("{cause}; keep the shape and the keys, or use `file_sink`")));
                break;
            }
            for value in [&message.t.seconds().into(), &message.data] {
                cells::each(value, &mut text, &mut |cell| writer.write_field(cell))?;
            }
            writer.write_record(None::<&str>)?;
            *rows += 1;
            sketch.add(message.t.seconds(), &message.data);
            received = me.receive(self.value).await;
        }
        let plotted = self.plot(me, &sketch, names, &first);
        Ok(received.and(plotted))
    }

    fn plot(&self, me: &mut Instance, sketch: &Sketch, names: &[String], first: &Value) -> Result<()> {
        let title = self.path.file_name().unwrap_or_default().to_string_lossy();
        // The entries of a map may be any quantities, which one axis would not suit.
        let alike = self.unit.is_some() || !matches!(first, Value::Map(_));
        for (name, plot) in sketch.plots(&title, names, self.unit.as_deref().unwrap_or(""), alike)? {
            me.plot(&name, plot);
        }
        Ok(())
    }
}

impl Submodel for TableSink {
    async fn run(self, me: &mut Instance) -> Result<()> {
        let (whole, file) = WholeFile::create(me.folder()?.join(&self.path))?;
        let (mut writer, mut rows) = (csv::Writer::from_writer(file), 0);
        let ending =
            self.record(me, &mut writer, &mut rows).await.map_err(|error| whole.unwritable(error))?;
        writer.flush().map_err(|error| whole.unwritable(error))?;
        whole.publish()?;
        me.result("rows", rows);
        ending
    }
}
