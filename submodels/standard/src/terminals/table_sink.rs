//! Messages as the rows of a CSV file.

mod sketch;

use std::fs::File;
use std::io::Seek;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use titin_core::{Input, Instance, Message, Port, Result, Setup, Submodel, Value};

use super::whole_file::{self, WholeFile};
use super::{cells, failure};
use crate::state;
use sketch::Sketch;

pub(super) struct TableSink {
    value: Input<Value>,
    path: PathBuf,
    columns: Option<Vec<String>>,
    unit: Option<String>,
}

/// What has been written.
#[derive(Default, Serialize, Deserialize)]
struct Written {
    /// As of the last checkpoint.
    bytes: u64,
    rows: usize,
    /// The first row, which the others must be like, and the sketch of all.
    contents: Option<(Value, Sketch)>,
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
            setup.warn(format!("{name} exists already, so only a resume of the run that wrote it can start"));
        }
        let port = Port::new("value").about("numbers, texts, arrays, lists or maps, all of one shape");
        Self { value: setup.input(unit.iter().fold(port, |port, unit| port.unit(unit))), path, columns, unit }
    }

    fn header(&self, names: &[String]) -> Vec<String> {
        let unit = self.unit.as_ref().map(|unit| format!(" ({unit})")).unwrap_or_default();
        let names = names.iter().map(|name| cells::defused(name) + &unit);
        ["time".into()].into_iter().chain(names).collect()
    }

    fn names(&self, first: &Value) -> Vec<String> {
        self.columns.clone().unwrap_or_else(|| cells::names(first, None))
    }

    async fn receive(
        &self,
        me: &mut Instance,
        writer: &mut csv::Writer<File>,
        written: &mut Written,
    ) -> Result<Option<Message<Value>>> {
        let save = || {
            let flushed = writer.flush().and_then(|()| writer.get_ref().stream_position());
            written.bytes =
                flushed.map_err(|error| failure(format!("cannot write {}: {error}", self.path.display())))?;
            state::save(written)
        };
        me.receive_offering(self.value, save).await
    }

    /// Writes rows until the input ends. The outer error is the file's; the inner one leaves it whole.
    async fn record(
        &self,
        me: &mut Instance,
        writer: &mut csv::Writer<File>,
        written: &mut Written,
    ) -> csv::Result<Result<()>> {
        let mut text = String::new();
        loop {
            let received = self.receive(me, writer, written).await;
            let Ok(Some(message)) = received else {
                if written.contents.is_none() {
                    writer.write_record(self.header(&self.names(&Value::Nil)))?;
                }
                return Ok(received.map(drop));
            };
            let (first, sketch) = match &mut written.contents {
                Some(contents) => contents,
                unknown => {
                    let (names, own) = (self.names(&message.data), cells::names(&message.data, None).len());
                    writer.write_record(self.header(&names))?;
                    if names.len() != own {
                        let cause =
                            format!("`columns` has {} names, but a message fills {own} columns", names.len());
                        return Ok(Err(failure(format!("{cause}; name each column after the time"))));
                    }
                    unknown.insert((message.data.clone(), Sketch::new(own)))
                }
            };
            if !cells::are_alike(first, &message.data) {
                let (first, this) = (first.describe(), message.data.describe());
                let cause = format!("{this} does not fit the columns of the first row, which had {first}");
                return Ok(Err(failure(format!("{cause}; keep the shape and the keys, or use `file_sink`"))));
            }
            for value in [&message.t.seconds().into(), &message.data] {
                cells::each(value, &mut text, &mut |cell| writer.write_field(cell))?;
            }
            writer.write_record(None::<&str>)?;
            written.rows += 1;
            sketch.add(message.t.seconds(), &message.data);
        }
    }

    fn plot(&self, me: &mut Instance, first: &Value, sketch: &Sketch) -> Result<()> {
        let title = self.path.file_name().unwrap_or_default().to_string_lossy();
        // The entries of a map may be any quantities, which one axis would not suit.
        let alike = self.unit.is_some() || !matches!(first, Value::Map(_));
        for (name, plot) in
            sketch.plots(&title, &self.names(first), self.unit.as_deref().unwrap_or(""), alike)?
        {
            me.plot(&name, plot);
        }
        Ok(())
    }
}

impl Submodel for TableSink {
    async fn run(self, me: &mut Instance) -> Result<()> {
        let (saved, path) = (state::restore::<Written>(me)?, me.folder()?.join(&self.path));
        let (whole, file) = match &saved {
            Some(written) => WholeFile::reopen(path, written.bytes)?,
            None => WholeFile::create(path)?,
        };
        let (mut writer, mut written) = (csv::Writer::from_writer(file), saved.unwrap_or_default());
        let ending =
            self.record(me, &mut writer, &mut written).await.map_err(|error| whole.unwritable(error))?;
        let plotted = written.contents.iter().try_for_each(|(first, sketch)| self.plot(me, first, sketch));
        writer.flush().map_err(|error| whole.unwritable(error))?;
        whole.publish()?;
        me.result("rows", written.rows);
        ending.and(plotted)
    }
}
