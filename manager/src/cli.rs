//! The command line.

mod answer;
mod conduct;
mod earlier;
mod join;
mod models;
mod new;
mod outline;
mod predict;
mod replay;
mod report;
mod resume;
mod run;
mod serve;
mod signals;
mod status;
mod submit;
mod summary;
mod terminal;

use std::ffi::OsString;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum, ValueHint};
use titin_core::Catalog;

use crate::diagnostic::Diagnostic;
use crate::{Coupling, Mistakes, topology};
use terminal::tell;

const FAILED: u8 = 1;
const BAD_INPUT: u8 = 2;
const INTERRUPTED: u8 = 130;

/// Couple simulation codes, and run them with repeatable results.
#[derive(Parser)]
#[command(
    name = "titin",
    version,
    after_help = "Exit status: 0 finished; 1 failed or deadlocked; 2 a bad script, file or flag; 130 interrupted."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Check a coupling, then run it
    Run {
        #[command(flatten)]
        arguments: run::Arguments,
        #[command(flatten)]
        processes: conduct::Processes,
    },
    /// Go on with a run from its newest checkpoint
    Resume(resume::Arguments),
    /// Check a coupling, then queue its run on Slurm
    Submit(submit::Arguments),
    /// Start a Local Manager for a run that waits for one
    Join(join::Arguments),
    /// Set up, start and inspect the daemon that links this site to others
    Overlay(titin_overlay::Arguments),
    #[command(hide = true)]
    Agent,
    /// Find a coupling's mistakes without running it, and print its topology
    Check {
        #[command(flatten)]
        script: Script,
        /// How to print the topology
        #[arg(long, value_enum, default_value_t = Format::Text)]
        format: Format,
        #[command(flatten)]
        prediction: predict::Arguments,
    },
    /// Show what each instance of a running coupling is doing
    Status(status::Arguments),
    /// Write a run's report.html again
    Report(report::Arguments),
    /// Run one instance alone, on the messages that were recorded for it
    Replay(replay::Arguments),
    /// Copy one of the shipped couplings to the current folder
    New(new::Arguments),
    /// Write a starting program for one instance
    Outline(outline::Arguments),
    /// List the built-in models and filters, or show one's ports and settings
    Models {
        /// The model or filter to show
        name: Option<String>,
    },
    /// Offer a coupling as a UM-Bridge model
    Serve(serve::Arguments),
    #[command(hide = true)]
    Answer(answer::Arguments),
    /// Print a script that makes a shell complete these commands
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
struct Script {
    /// The Lua script that describes the coupling, or a folder of Zacros's input files
    #[arg(value_hint = ValueHint::AnyPath)]
    file: PathBuf,
    /// Set a parameter (n=100), or an instance's setting (macro.dt="30 min")
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = assignment)]
    overrides: Vec<(String, String)>,
    /// The seed of every instance's random stream [default: a folder's random_seed, or 1]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Dot,
    Json,
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("write NAME=VALUE, with no space around the `=`")?;
    Ok((name.trim().into(), value.into()))
}

impl Script {
    fn name(&self) -> String {
        let folder = self.file.canonicalize().ok().filter(|path| path.is_dir());
        let name = folder.as_ref().map_or(self.file.file_stem(), |folder| folder.file_name());
        name.unwrap_or_default().to_string_lossy().into_owned()
    }

    fn seed(&self) -> u64 {
        self.seed.unwrap_or_else(|| crate::coupling::folder::usual_seed(&self.file))
    }

    fn read(&self) -> Result<Coupling, Mistakes> {
        let overrides: Vec<_> = self.overrides.iter().map(|(name, value)| (&**name, &**value)).collect();
        Coupling::from_script(&self.file, &overrides, self.seed())
    }
}

/// The whole `titin` command, with scripts able to name whatever `catalog` holds.
///
/// ```no_run
/// fn main() -> std::process::ExitCode {
///     titin::main(titin::catalog())
/// }
/// ```
pub fn main(catalog: Catalog) -> ExitCode {
    perform(Cli::parse().command, catalog)
}

/// [`main`] inside another program, such as Python's interpreter. `executable` starts it again.
#[doc(hidden)]
pub fn main_as(executable: PathBuf, arguments: Vec<OsString>, catalog: Catalog) -> ExitCode {
    crate::launch::EXECUTABLE.get_or_init(|| executable);
    perform(Cli::parse_from(arguments).command, catalog)
}

fn perform(command: Command, catalog: Catalog) -> ExitCode {
    let signals = signals::Signals::install();
    let result = match command {
        Command::Run { arguments, processes } => run::run(arguments, processes, catalog, signals),
        Command::Resume(arguments) => resume::resume(arguments, catalog, signals),
        Command::Submit(arguments) => submit::submit(arguments, catalog, signals),
        Command::Join(arguments) => join::join(arguments, catalog, &signals),
        Command::Overlay(arguments) => crate::launch::sites::overlay_command()
            .map(|itself| titin_overlay::main(arguments, itself))
            .map_err(Into::into),
        Command::Agent => {
            crate::launch::sites::agent::serve();
            Ok(ExitCode::SUCCESS)
        }
        Command::Status(arguments) => status::status(arguments),
        Command::Report(arguments) => report::report(arguments),
        Command::Replay(arguments) => replay::replay(arguments, catalog, signals),
        Command::Serve(arguments) => serve::serve(arguments, catalog, &signals),
        Command::Answer(arguments) => answer::reply(&arguments, catalog, signals),
        Command::New(arguments) => new::new(arguments),
        Command::Outline(arguments) => outline::outline(arguments, &catalog),
        Command::Check { script, format, prediction } => check(&script, format, &prediction, &catalog),
        Command::Models { name } => models::describe(&catalog, name.as_deref())
            .and_then(|text| print(|out| out.write_all(text.as_bytes()))),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "titin", &mut script);
            print(|out| out.write_all(&script))
        }
    };
    result.unwrap_or_else(|mistakes| {
        tell(&mistakes);
        BAD_INPUT.into()
    })
}

fn check(
    script: &Script,
    format: Format,
    prediction: &predict::Arguments,
    catalog: &Catalog,
) -> Result<ExitCode, Mistakes> {
    let mut coupling = script.read()?;
    coupling.cores = prediction.granted();
    let (graph, warnings) = crate::check::check(&coupling, catalog)?;
    warnings.iter().for_each(|warning| tell(warning));
    if prediction.predict {
        return predict::predict(graph, prediction, format);
    }
    print(|mut out| match format {
        Format::Text => topology::write_text(&graph, out).and_then(|()| writeln!(out, "no mistakes found")),
        Format::Dot => topology::write_dot(&graph, out),
        Format::Json => topology::json::write(&graph, None, &mut out),
    })
}

/// Writes to standard output. A reader that has seen enough, as `head` has, is no error.
fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<ExitCode, Mistakes> {
    let mut out = BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Diagnostic::error(format!("cannot write to standard output: {error}")).into())
        }
        _ => Ok(ExitCode::SUCCESS),
    }
}
