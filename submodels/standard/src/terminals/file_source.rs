//! A source that sends the numbers in a file as one array.

use std::path::PathBuf;

use titin_core::{Array, Instance, Output, Port, Result, Setup, Submodel};

use super::delimiter;
use crate::table::Delimiter;
use crate::text::{self, Flaw, quote};

pub(super) struct FileSource {
    out: Output<Array<f64>>,
    numbers: Vec<f64>,
}

impl FileSource {
    pub fn new(setup: &mut Setup) -> Self {
        setup.about("Sends all the numbers in a text file as one array, once, at time 0.");
        let path: PathBuf = setup.setting("path", "the file of numbers").required();
        let delimiter = delimiter::read(setup).unwrap_or(Delimiter::Blanks);
        let unit: Option<String> = setup.setting("unit", "the unit of the numbers").optional();
        let port = Port::new("out").about("the numbers, in reading order");
        let out = setup.output(unit.iter().fold(port, |port, unit| port.unit(unit)));
        let mut numbers = Vec::new();
        if setup.is_sound() {
            match text::read(&path)
                .and_then(|text| parse(&text, delimiter).map_err(|flaw| flaw.in_file(&path)))
            {
                Ok(read) => numbers = read,
                Err(error) => setup.fail(error.to_string()),
            }
        }
        Self { out, numbers }
    }
}

impl Submodel for FileSource {
    async fn run(self, me: &mut Instance) -> Result<()> {
        // It has no state but its start and its end.
        me.restore()?;
        me.send(self.out, self.numbers.into(), 0.0).await
    }
}

/// The delimiter is not detected: without columns, `1,5` could be one number or two.
fn parse(text: &str, delimiter: Delimiter) -> Result<Vec<f64>, Flaw> {
    let separates = |c: char| match delimiter {
        Delimiter::Character(byte) => c == char::from(byte),
        _ => c.is_whitespace(),
    };
    let mut numbers = Vec::new();
    for (row, line) in text.lines().zip(1..) {
        let row = row.split("# ").next().unwrap_or_default().trim().trim_end_matches(separates);
        if row.is_empty() || row.starts_with('#') && !row.starts_with("#N/A") {
            continue;
        }
        for cell in row.split(separates).filter(|cell| !cell.is_empty() || delimiter != Delimiter::Blanks) {
            numbers.push(cell.trim().trim_matches('"').parse().map_err(|_| {
                let fix = match cell.chars().find(|c| ",;|".contains(*c)) {
                    Some(c) => format!(
                        "write decimal points, and set `delimiter = \"{c}\"` if that separates the numbers"
                    ),
                    None => "write NaN for a gap, and start a remark with `#`".into(),
                };
                Flaw::at(line, format!("{} is not a number; {fix}", quote(cell)))
            })?);
        }
    }
    if numbers.is_empty() { Err(Flaw::new("it holds no numbers; check `path`")) } else { Ok(numbers) }
}
