//! `titin resume`.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, ValueHint};
use titin_core::Catalog;

use super::conduct::{Conductor, Manner, Processes};
use super::earlier::Earlier;
use super::signals::Signals;
use super::{assignment, print};
use crate::Mistakes;
use crate::report::{self, profile::Profile};
use crate::run::Out;
use crate::run_folder::has_finished;

#[derive(Args)]
pub(super) struct Arguments {
    /// The folder of the run
    #[arg(value_name = "DIR", value_hint = ValueHint::DirPath)]
    run: PathBuf,
    /// Set a parameter or a setting, after those that the run had: a longer T, or where an instance runs
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = assignment)]
    overrides: Vec<(String, String)>,
    /// The script, if it is no longer where the run had it
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    script: Option<PathBuf>,
    /// Go on although the script, a setting or an input file has changed
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    manner: Manner,
    #[command(flatten)]
    processes: Processes,
}

pub(super) fn resume(arguments: Arguments, catalog: Catalog, signals: Signals) -> Result<ExitCode, Mistakes> {
    let Arguments { run, overrides, script, force, mut manner, processes } = arguments;
    let Some(request) = manner.request(processes, &signals)? else { return Ok(ExitCode::SUCCESS) };
    let mut earlier = Earlier::read(&run)?;
    let is_done = has_finished(&run) && overrides.is_empty();
    earlier.enter()?;
    let (folder, script) = (earlier.path(run.clone()), earlier.script(script, overrides));
    let is_edited =
        || script.as_ref().is_ok_and(|script| crate::lua::checksum(&script.file) != earlier.script_checksum);
    if is_done && !is_edited() {
        // It may have been killed between its result and its page.
        if !folder.join(report::PAGE).exists() {
            report::write(&folder, Profile::read(&folder)?.as_ref())?;
        }
        return print(|out| writeln!(out, "the run in {} has already finished", run.display()));
    }
    manner.checkpoint_every = manner.checkpoint_every.or(earlier.checkpoint_every());
    let script = script?;
    Conductor { manner, request, catalog, signals, force }.conduct(
        script.read()?,
        Out::Resumed(folder),
        false,
    )
}
