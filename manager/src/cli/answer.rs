//! `titin answer`, which is hidden: one check or run for `titin.run` in Python.
//!
//! The request is MessagePack, and the reply JSON. Both ends come from one wheel, so neither has a version.

mod parts;
mod program;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::PathBuf;
use std::process::ExitCode;

use rustix::process::{Pid, Signal};
use serde::{Deserialize, Serialize};
use titin_core::{Catalog, Value};

use super::signals::Signals;
use super::terminal::{Terminal, tell};
use crate::coupling::folder::usual_seed;
use crate::coupling::{literal, overrides};
use crate::diagnostic::Diagnostic;
use crate::launch::{self, MAX_PROCESSES};
use crate::run::Out;
use crate::{Coupling, Mistakes, Outcome, Run};

#[derive(clap::Args)]
pub(super) struct Arguments {
    request: PathBuf,
    reply: PathBuf,
}

#[derive(Deserialize)]
struct Request {
    coupling: Source,
    params: BTreeMap<String, Value>,
    seed: Option<String>,
    /// Without it, the coupling is only checked.
    run: Option<Options>,
    /// The process that waits for the reply.
    caller: i32,
}

#[derive(Deserialize)]
enum Source {
    Script(PathBuf),
    Parts(parts::Parts),
}

#[derive(Deserialize)]
struct Options {
    out: Option<PathBuf>,
    threads: Option<usize>,
    processes: Option<usize>,
    overwrite: bool,
    ssh: Option<String>,
    resume: bool,
    checkpoint_every: Option<String>,
}

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum Reply {
    Result(Box<Outcome>),
    Warnings(Vec<String>),
    Mistakes(String),
}

pub(super) fn reply(arguments: &Arguments, catalog: Catalog, signals: Signals) -> Result<ExitCode, Mistakes> {
    let Arguments { request, reply } = arguments;
    let read = || Ok::<_, titin_core::Error>(rmp_serde::from_slice(&fs::read(request)?)?);
    let answer = match read() {
        Ok(request) => answer(request, catalog, signals),
        Err(error) => Err(Diagnostic::error(format!("cannot read the request: {error}")).into()),
    };
    let answer = answer.unwrap_or_else(|mistakes| Reply::Mistakes(mistakes.to_string()));
    (serde_json::to_vec(&answer).map_err(Into::into).and_then(|json| fs::write(reply, json)))
        .map_err(|error| Diagnostic::error(format!("cannot write {}: {error}", reply.display())))?;
    Ok(ExitCode::SUCCESS)
}

fn answer(request: Request, catalog: Catalog, signals: Signals) -> Result<Reply, Mistakes> {
    // A run whose caller is killed stops in good order. Where that cannot be arranged, it goes on to its end.
    let _ = rustix::process::set_parent_process_death_signal(Some(Signal::TERM));
    if rustix::process::getppid() != Pid::from_raw(request.caller) {
        return Err(Diagnostic::error("the process that asked for this run is not its parent").into());
    }
    let usual = || if let Source::Script(path) = &request.coupling { usual_seed(path) } else { 1 };
    let seed = (request.seed.as_ref().map_or_else(|| Ok(usual()), |seed| seed.parse()))
        .map_err(|_| Diagnostic::error(format!("a seed is a whole number from 0 to {}", u64::MAX)))?;
    let texts = literal::texts(&request.params)?;
    let params = literal::borrowed(&texts);
    let (coupling, name) = match request.coupling {
        Source::Script(path) => (
            Coupling::from_script(&path, &params, seed)?,
            path.file_stem().unwrap_or_default().display().to_string(),
        ),
        Source::Parts(parts) => {
            let mut coupling = parts.assemble();
            overrides::apply(&mut coupling, &params, &BTreeSet::new());
            (coupling, "coupling".into())
        }
    };
    let run = Run::new(coupling).seed(seed).catalog(catalog);
    match request.run {
        Some(options) => watch(configure(run, options, name)?, signals).map(Box::new).map(Reply::Result),
        None => Ok(Reply::Warnings(run.check()?.iter().map(Diagnostic::to_string).collect())),
    }
}

fn configure(mut run: Run, options: Options, name: String) -> Result<Run, Diagnostic> {
    let Options { out, threads, processes, overwrite, ssh, resume, checkpoint_every } = options;
    if processes.is_some_and(|count| count > MAX_PROCESSES) {
        return Err(Diagnostic::error(format!("`processes` is at most {MAX_PROCESSES}")));
    }
    let ssh = ssh.or_else(|| std::env::var("TITIN_SSH").ok().filter(|command| !command.is_empty()));
    run.request = Some(launch::Request { processes, ssh, ..launch::Request::default() });
    run.out = Some(match out {
        Some(out) if resume && out.join("coupling.json").is_file() => Out::Resumed(out),
        None if resume => return Err(Diagnostic::error("`resume` needs `out`, the folder of the run")),
        out => out.map_or(Out::Fresh(name), Out::Named),
    });
    if let Some(text) = checkpoint_every {
        let refusal = |cause| Diagnostic::error(format!("`checkpoint_every`: {cause}"));
        run = run.checkpoint_every(super::conduct::wall_time(&text).map_err(refusal)?);
    }
    Ok(threads.into_iter().fold(run, Run::threads).overwrite(overwrite))
}

/// A failure is printed too, so that a caller who ignores `status` still hears of it.
fn watch(mut run: Run, signals: Signals) -> Result<Outcome, Mistakes> {
    run.flags = signals.flags();
    let terminal = Terminal::new(signals);
    run.listener = Box::new(terminal.listener());
    let outcome = run.wait();
    let folder = terminal.finish().unwrap_or_default();
    if let Some(failure) = outcome.as_ref().ok().and_then(Outcome::failure) {
        tell(&format_args!("{failure}\n\nThe run failed. Its logs are in {}", folder.display()));
    }
    outcome
}
