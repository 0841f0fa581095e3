//! `titin run`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, ValueHint};
use titin_core::Catalog;

use super::Script;
use super::conduct::{Conductor, Manner, Processes};
use super::signals::Signals;
use crate::diagnostic::Diagnostic;
use crate::run::Out;
use crate::run_folder::RunFolder;
use crate::{Coupling, Mistakes};

/// The flags that `titin submit` passes on.
#[derive(Args)]
#[group(skip)]
pub(super) struct Arguments {
    #[command(flatten)]
    pub script: Script,
    /// The run folder, new or empty [default: runs/SCRIPT-DATE-TIME]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub out: Option<PathBuf>,
    /// Replace the run that the folder holds
    #[arg(long, requires = "out")]
    pub overwrite: bool,
    /// Keep the messages into this instance, set or member, for `titin replay`
    #[arg(long, value_name = "INSTANCE", conflicts_with_all = ["checkpoint_every", "retries"])]
    pub record: Vec<String>,
    #[command(flatten)]
    pub manner: Manner,
}

pub(super) fn run(
    arguments: Arguments,
    processes: Processes,
    catalog: Catalog,
    signals: Signals,
) -> Result<ExitCode, Mistakes> {
    let Arguments { script, out, overwrite, record, manner } = arguments;
    let Some(request) = manner.request(processes, &signals)? else { return Ok(ExitCode::SUCCESS) };
    let coupling = Coupling { recorded: record, ..script.read()? };
    let out = outside(&script, out)?.map_or_else(|| Out::Fresh(script.name()), Out::Named);
    Conductor { manner, request, catalog, signals, force: false }.conduct(coupling, out, overwrite)
}

/// Keeps a run out of a folder of input files, which is never written to.
pub(super) fn outside(script: &Script, out: Option<PathBuf>) -> Result<Option<PathBuf>, Diagnostic> {
    let Some(input) = script.file.canonicalize().ok().filter(|path| path.is_dir()) else { return Ok(out) };
    let refusal = || {
        Diagnostic::error(format!("the run would write into {}, which holds its input", input.display()))
            .advise("name a folder outside it with `--out`")
    };
    // `--overwrite` would remove it.
    if out.as_ref().and_then(|out| out.canonicalize().ok()).is_some_and(|out| input.starts_with(out)) {
        return Err(refusal());
    }
    let wanted = Path::new(".").join(out.as_deref().unwrap_or("runs".as_ref()));
    if !wanted
        .ancestors()
        .find_map(|path| path.canonicalize().ok())
        .is_some_and(|path| path.starts_with(&input))
    {
        return Ok(out);
    }
    let beside = input
        .parent()
        .filter(|_| out.is_none())
        .and_then(|parent| RunFolder::fresh(&parent.join("runs"), &script.name()).ok());
    beside.map(Some).ok_or_else(refusal)
}
