//! A sink that writes each array to a file of its own.

use std::fs::File;
use std::io::{self, BufWriter, Write};

use titin_core::{DataType, Input, Instance, Port, Result, Setup, Submodel, Value};

use super::whole_file::WholeFile;
use super::{cells, delimiter};
use crate::state;
use crate::table::Delimiter;

pub(super) struct FileSink {
    value: Input<Value>,
    stem: String,
    suffix: String,
    delimiter: u8,
}

impl FileSink {
    pub fn new(setup: &mut Setup) -> Self {
        use DataType::{F32Array, F64, F64Array, I32Array, I64, I64Array};
        setup.about("Writes message i, counted from 0, to the file PATH.i.SUFFIX.");
        setup.drain_on_stop();
        let types = [F64Array, F32Array, I64Array, I32Array, F64, I64];
        Self {
            value: setup.input(Port::new("value").about("an array or a number").types(&types)),
            stem: setup
                .setting("path", "the start of each file's name, in the instance's folder unless absolute")
                .or("data".into()),
            suffix: setup.setting("suffix", "the end of each file's name").or("dat".into()),
            delimiter: match delimiter::read(setup) {
                Some(Delimiter::Character(byte)) => byte,
                _ => b' ',
            },
        }
    }

    /// An array's last dimension makes a line.
    fn write(&self, value: &Value, file: File) -> io::Result<()> {
        let width = cells::shape(value).and_then(<[_]>::last).copied().unwrap_or(1);
        let (mut writer, mut written) = (BufWriter::new(file), 0_usize);
        cells::each(value, &mut String::new(), &mut |cell| {
            written += 1;
            writer.write_all(cell.as_bytes())?;
            writer.write_all(&[if written.is_multiple_of(width) { b'\n' } else { self.delimiter }])
        })?;
        writer.flush()
    }
}

impl Submodel for FileSink {
    async fn run(self, me: &mut Instance) -> Result<()> {
        let saved = state::restore(me)?;
        let (folder, mut files) = (me.folder()?, saved.unwrap_or(0_usize));
        while let Some(message) = me.receive_offering(self.value, || state::save(&files)).await? {
            let name = format!("{}.{files}.{}", self.stem, self.suffix.trim_start_matches('.'));
            let create = if saved.is_some() { WholeFile::repeat } else { WholeFile::create };
            let (whole, file) = create(folder.join(name))?;
            self.write(&message.data, file).map_err(|error| whole.unwritable(error))?;
            whole.publish()?;
            files += 1;
        }
        me.result("files", files);
        Ok(())
    }
}
