//! A table that a submodel writes for itself, cell by cell.

use std::fs::File;
use std::io::{Seek, Write};
use std::path::PathBuf;

use titin_core::{Result, Value};

use super::cells::defused;
use super::whole_file::WholeFile;

const BUFFER_BYTES: usize = 1 << 16;

/// A CSV file that is `NAME.partial` until it is [published](Self::publish), and never replaces another.
pub struct TableFile {
    whole: WholeFile,
    file: File,
    buffer: Vec<u8>,
    delimiter: u8,
    is_in_row: bool,
}

impl TableFile {
    /// Begins one.
    pub fn create(path: PathBuf) -> Result<Self> {
        WholeFile::create(path).map(Self::new)
    }

    /// Goes on, in a resumed run, after the length that [`flush`](Self::flush) gave at the checkpoint.
    pub fn reopen(path: PathBuf, length: u64) -> Result<Self> {
        WholeFile::reopen(path, length).map(Self::new)
    }

    fn new((whole, file): (WholeFile, File)) -> Self {
        Self { whole, file, buffer: Vec::new(), delimiter: b',', is_in_row: false }
    }

    /// Puts blanks between the cells, in place of commas.
    #[must_use]
    pub fn spaced(self) -> Self {
        Self { delimiter: b' ', ..self }
    }

    #[inline]
    fn cell(&mut self, text: &str) {
        if std::mem::replace(&mut self.is_in_row, true) {
            self.buffer.push(self.delimiter);
        }
        self.buffer.extend_from_slice(text.as_bytes());
    }

    /// Adds the shortest text that reads back as `x`.
    #[inline]
    pub fn number(&mut self, x: f64) {
        self.cell(ryu::Buffer::new().format(x));
    }

    /// Adds a whole number.
    pub fn whole(&mut self, n: i64) {
        self.cell("");
        let _ = write!(self.buffer, "{n}");
    }

    /// Adds a text, in a form that no spreadsheet runs as a formula.
    pub fn text(&mut self, text: &str) {
        let text = defused(text);
        if text.bytes().any(|byte| byte == self.delimiter || b"\"\r\n".contains(&byte)) {
            self.cell(&format!("\"{}\"", text.replace('"', "\"\"")));
        } else {
            self.cell(&text);
        }
    }

    /// Adds a number, a text or a truth value.
    #[inline]
    pub fn value(&mut self, value: &Value) {
        match value {
            Value::F64(x) => self.number(*x),
            Value::I64(n) => self.whole(*n),
            Value::String(text) => self.text(text),
            other => self.text(&other.describe()),
        }
    }

    /// Ends the row.
    #[inline]
    pub fn end_row(&mut self) -> Result<()> {
        self.buffer.push(b'\n');
        self.is_in_row = false;
        if self.buffer.len() < BUFFER_BYTES { Ok(()) } else { self.flush().map(drop) }
    }

    /// Hands what it holds to the system, and gives the file's length.
    pub fn flush(&mut self) -> Result<u64> {
        let length = self.file.write_all(&self.buffer).and_then(|()| self.file.stream_position());
        self.buffer.clear();
        length.map_err(|error| self.whole.unwritable(error))
    }

    /// Gives the file its name.
    pub fn publish(mut self) -> Result<()> {
        self.flush()?;
        self.whole.publish()
    }
}
