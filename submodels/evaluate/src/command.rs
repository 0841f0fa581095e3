//! Programs that speak the MOEA Framework's line protocol: a line of variables in, a line of outputs out.

mod process;
mod starvation;

use std::fmt::Write;
use std::path::Path;
use std::process::Command;
use std::sync::Arc;

use titin_core::{Error, ErrorKind, Result};

use crate::{Case, Evaluator, Fault, Source, Station};
use process::{Process, Silence};

type Launch = dyn Fn(&Path, usize) -> Result<Command, String> + Send + Sync;

/// Starts a program once for each worker, and again after it has crashed or lost its place.
#[derive(Clone)]
pub struct CommandSource {
    launch: Arc<Launch>,
    is_seeded: bool,
}

impl CommandSource {
    /// `launch` gets the worker's folder and its cores. If `is_seeded`, each line ends in a random seed.
    pub fn new(
        launch: impl Fn(&Path, usize) -> Result<Command, String> + Send + Sync + 'static,
        is_seeded: bool,
    ) -> Self {
        Self { launch: Arc::new(launch), is_seeded }
    }
}

impl Source for CommandSource {
    fn open(&self, station: &Station) -> Result<Box<dyn Evaluator>> {
        Ok(Box::new(Program {
            source: self.clone(),
            station: station.clone(),
            process: None,
            line: String::new(),
        }))
    }

    fn timeout_advice(&self) -> &'static str {
        "; if the program did answer, it must flush its output after each line"
    }
}

struct Program {
    source: CommandSource,
    station: Station,
    /// With the cores that it was started on.
    process: Option<(Process, usize)>,
    line: String,
}

fn fault(message: impl Into<String>) -> Error {
    Error::of_kind(ErrorKind::Program, message, None)
}

impl Program {
    fn start(&self, cores: usize) -> Result<Process> {
        let command = (self.source.launch)(&self.station.folder()?, cores).map_err(fault)?;
        let name = command.get_program().to_string_lossy().into_owned();
        Process::start(command, Arc::clone(&self.station.watch))
            .map_err(|error| fault(format!("cannot start `{name}`: {error}")))
    }

    fn write_line(&mut self, case: &mut Case) {
        self.line.clear();
        for (variable, &number) in case.signature().owners().zip(case.variables()) {
            variable.write(number, &mut self.line);
            self.line.push(' ');
        }
        let level = case.signature().has_levels.then(|| case.level() as u64);
        let (scenario, seed) =
            (case.scenario().map(|own| own as u64), self.source.is_seeded.then(|| case.seed()));
        for extra in [level, scenario, seed].into_iter().flatten() {
            let _ = write!(self.line, "{extra} ");
        }
        self.line.pop();
        self.line.push('\n');
    }
}

impl Evaluator for Program {
    fn evaluate(&mut self, case: &mut Case) -> Result<(), Fault> {
        self.write_line(case);
        self.exchange(case)
    }
}

impl Program {
    fn exchange(&mut self, case: &mut Case) -> Result<(), Fault> {
        // Unless it is put back, it is killed: its next line could be an answer to anything.
        let mut process = match self.process.take().filter(|(_, cores)| *cores == case.cores()) {
            Some((process, _)) => process,
            None => self.start(case.cores()).map_err(Fault::Fatal)?,
        };
        if let Some(extra) = process.unasked_line() {
            let message =
                format!("the program printed {}, which answers no input; {TO_STDERR}", quoted(&extra));
            return Err(if numbers(&extra).is_some() {
                Fault::Fatal(fault(message))
            } else {
                fault(message).into()
            });
        }
        let is_first = process.answers() == 0;
        let answer = match process.ask(self.line.as_bytes()) {
            Ok(answer) => answer,
            // One that does a single evaluation and leaves is started for each.
            Err(Silence::Left) if !is_first => {
                drop(process);
                return self.exchange(case);
            }
            Err(silence) => return Err(explain(silence)),
        };
        let Some(row) = numbers(&answer) else {
            let what = if is_first { "a banner or a message" } else { "a message" };
            let message =
                format!("the program printed {what}, {}, in place of numbers; {TO_STDERR}", quoted(&answer));
            return Err(fault(message).into());
        };
        let outcome = case.give_row(&row);
        if outcome.is_ok() || row.iter().any(|x| !x.is_finite()) {
            self.process = Some((process, case.cores()));
        }
        Ok(outcome.map_err(|error| fault(format!("{error}; the program printed {}", quoted(&answer))))?)
    }
}

const TO_STDERR: &str = "it may print only one line of numbers for each input, and all else to stderr";

fn explain(silence: Silence) -> Fault {
    match silence {
        Silence::Left => fault("the program ended without an answer").into(),
        Silence::Failed(cause) => fault(format!("the program {cause}")).into(),
        Silence::Buffered => Fault::Fatal(fault(
            "the program answers only when its input ends, so it does not flush its output; \
             flush after each line, as with `fflush(stdout)` or `print(..., flush=True)`",
        )),
        Silence::Starved => Fault::Fatal(fault(
            "the program has read its line and waits for more, without an answer; \
             it must flush its output after each line, and expect no more variables than it gets",
        )),
    }
}

/// Reads numbers between blanks or commas. Fortran may write the exponent with a D.
fn numbers(line: &str) -> Option<Vec<f64>> {
    let words = line
        .split(|c: char| c.is_whitespace() || c == ',' || c == '\u{feff}')
        .filter(|word| !word.is_empty());
    words.map(|word| word.parse().or_else(|_| word.replacen(['d', 'D'], "e", 1).parse()).ok()).collect()
}

fn quoted(line: &str) -> String {
    let start: String = line.trim().chars().take(120).collect();
    format!("{start:?}{}", if start.len() < line.trim().len() { "..." } else { "" })
}
