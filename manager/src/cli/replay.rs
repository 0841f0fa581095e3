//! `titin replay`.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, ValueHint};
use titin_core::Catalog;

use super::conduct::{conclude, watch};
use super::earlier::Earlier;
use super::signals::Signals;
use super::terminal::tell;
use super::{FAILED, assignment};
use crate::diagnostic::Diagnostic;
use crate::launch::Request;
use crate::replay::Replay;
use crate::replay::journal::Close;
use crate::replay::recording::{Recording, messages};
use crate::run::Out;
use crate::run_folder::RunFolder;
use crate::{Mistakes, Run};

/// The most inputs that the warning of a recording that was cut short names.
const MOST_NAMED: usize = 5;

#[derive(Args)]
pub(super) struct Arguments {
    /// The folder of a run with `--record INSTANCE`
    #[arg(value_name = "RUN_DIR", value_hint = ValueHint::DirPath)]
    run: PathBuf,
    /// The instance, or one member of a set: cell[2]
    instance: String,
    /// Set a parameter or a setting, after those that the run had
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = assignment)]
    overrides: Vec<(String, String)>,
    /// The replay's own run folder, new or empty [default: runs/replay-INSTANCE-DATE-TIME]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    out: Option<PathBuf>,
    /// The script, if it is no longer where the run had it
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    script: Option<PathBuf>,
    /// Print the command that starts the program, and wait for you to run it, as under a debugger
    #[arg(long)]
    by_hand: bool,
}

pub(super) fn replay(arguments: Arguments, catalog: Catalog, signals: Signals) -> Result<ExitCode, Mistakes> {
    let Arguments { run, instance, overrides, out, script, by_hand } = arguments;
    let mut earlier = Earlier::read(&run)?;
    let recording = Recording::read(&run, &instance)?;
    earlier.enter()?;
    let whole = earlier.script(script, overrides)?.read()?;
    cuts(&recording).inspect(|warning| tell(warning));

    let mut replay = Run::new(Replay { whole, recording }.into_coupling()).catalog(catalog);
    replay.request =
        Some(Request { by_hand: Vec::from_iter(by_hand.then(|| instance.clone())), ..Request::default() });
    let runs = earlier.path("runs".into());
    let folder = match &out {
        Some(out) => earlier.path(out.clone()),
        None => RunFolder::fresh(&runs, &format!("replay-{instance}")).map_err(|error| {
            Diagnostic::error(format!("cannot make a folder in runs/: {error}"))
                .advise("name one with `--out`")
        })?,
    };
    replay.out = Some(Out::Named(folder.clone()));
    let end = watch(replay, &signals).inspect_err(|_| {
        // Only an empty folder can be removed so.
        let _ = out.is_none() && std::fs::remove_dir(folder).is_ok();
    })?;
    end.map_or(Ok(FAILED.into()), |(outcome, folder)| conclude(&outcome, &folder))
}

/// Says beforehand which inputs the run cut short, as an instance that only polls them never stops.
fn cuts(recording: &Recording) -> Option<Diagnostic> {
    let tracks = recording.tracks.iter().zip(&recording.manifest.conduits);
    let cut: Vec<_> = tracks.filter(|(track, _)| track.close != Close::Ended).collect();
    let named = cut.iter().take(MOST_NAMED);
    let mut list: Vec<_> =
        named.map(|(track, conduit)| format!("`{}` after {}", conduit.input, messages(track))).collect();
    list.extend((cut.len() > MOST_NAMED).then(|| format!("{} more", cut.len() - MOST_NAMED)));
    let message = format!("the end of the run cut short {}", list.join(", "));
    (!cut.is_empty())
        .then(|| Diagnostic::warning(message).advise("the replay stops if the instance waits for more"))
}
