//! Zacros's output files, written as the run goes.

mod general;
mod lattice;
mod series;

use std::fmt;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

pub(crate) use general::Seeded;

use crate::input::{FILES, Input};
use crate::patch::{Patch, Region};
use crate::simulation::{Ending, Simulation};

const SERIES: [&str; 3] = ["history_output.txt", "procstat_output.txt", "specnum_output.txt"];

type Out = BufWriter<File>;

/// A number as Fortran writes it, in a column 30 wide.
struct Real(f64);

impl fmt::Display for Real {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = format!("{:.16E}", self.0);
        let Some((digits, exponent)) = text.split_once('E') else { return write!(f, " {text:>30}") };
        write!(f, " {digits:>26}E{:+03}", exponent.parse::<i32>().unwrap_or_default())
    }
}

pub(crate) fn unwritable(error: io::Error) -> titin_core::Error {
    crate::plain(format!("cannot write its output files: {error}"))
}

pub(crate) struct Files {
    folder: PathBuf,
    general: Out,
    series: [Option<Out>; 3],
}

fn open(folder: &Path, name: &str) -> io::Result<Out> {
    let file = File::options().create(true).append(true).open(folder.join(name))?;
    Ok(BufWriter::with_capacity(1 << 16, file))
}

impl Files {
    /// Goes on at the end of each file.
    pub fn open(folder: PathBuf, simulation: &Simulation) -> io::Result<Self> {
        let [history, steps, numbers] = [0, 1, 2]
            .map(|own| simulation.model.setup.sampling[own].map(|_| open(&folder, SERIES[own])).transpose());
        Ok(Self {
            general: open(&folder, "general_output.txt")?,
            series: [history?, steps?, numbers?],
            folder,
        })
    }

    pub fn begin(
        &mut self,
        simulation: &Simulation,
        seed: u64,
        notes: &[String],
        seeded: &Seeded,
    ) -> io::Result<()> {
        general::begin(&mut self.general, simulation, seed, notes, seeded)?;
        let mut out = open(&self.folder, "lattice_output.txt")?;
        lattice::write(&mut out, &simulation.model.lattice)?;
        for (out, heading) in self.series.iter_mut().zip(series::HEADINGS) {
            out.iter_mut().try_for_each(|out| heading(out, &simulation.model))?;
        }
        out.flush().and_then(|()| self.flush())
    }

    /// A sample of the history goes on with its sites, and their end.
    pub fn sample(&mut self, series: usize, number: u64, simulation: &Simulation) -> io::Result<()> {
        self.series[series].iter_mut().try_for_each(|out| series::SAMPLES[series](out, number, simulation))
    }

    pub fn add_sites(&mut self, band: Region, patch: &Patch, simulation: &Simulation) -> io::Result<()> {
        self.series[0].iter_mut().try_for_each(|out| series::sites(out, band, patch, simulation))
    }

    pub fn end_sites(&mut self, simulation: &Simulation) -> io::Result<()> {
        self.series[0].iter_mut().try_for_each(|out| series::gases(out, simulation))
    }

    pub fn report_event(&mut self, simulation: &Simulation) -> io::Result<()> {
        general::event(&mut self.general, simulation)
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.series.iter_mut().flatten().chain([&mut self.general]).try_for_each(Write::flush)
    }

    /// Also writes the input as it ran, since ZacrosTools reads that beside the output.
    pub fn end(&mut self, simulation: &Simulation, ending: Ending, input: &Input) -> io::Result<()> {
        general::end(&mut self.general, simulation, ending)?;
        self.flush()?;
        for (name, text) in FILES.iter().zip(&input.0).filter(|(_, text)| !text.lines.is_empty()) {
            let lower = |(position, word): (usize, &String)| {
                if position == 0 { word.to_lowercase() } else { word.clone() }
            };
            let lines = text
                .lines
                .iter()
                .map(|line| line.words.iter().enumerate().map(lower).collect::<Vec<_>>().join(" ") + "\n");
            fs::write(self.folder.join(name), lines.collect::<String>())?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn numbers_look_as_fortran_writes_them() {
        let written = [-362.5, 0.0, 0.1, 1e100].map(|x| super::Real(x).to_string());
        let expected = [
            "-3.6250000000000000E+02",
            "0.0000000000000000E+00",
            "1.0000000000000001E-01",
            "1.0000000000000000E+100",
        ];
        assert_eq!(written.each_ref().map(|text| text.trim_start()), expected);
        assert_eq!(written[0].len(), 31);
    }
}
