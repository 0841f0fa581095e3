//! What `titin run` and `titin resume` share: their flags, and seeing a run through with its retries.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use clap::Args;
use clap::builder::{NonEmptyStringValueParser, RangedU64ValueParser};
use titin_core::{Catalog, ErrorKind, Quantity};

use super::signals::Signals;
use super::terminal::{Terminal, tell};
use super::{FAILED, INTERRUPTED, print, summary};
use crate::checkpoint::interval;
use crate::diagnostic::Diagnostic;
use crate::launch::ranks::Rank;
use crate::launch::{MAX_PROCESSES, Request};
use crate::run::{MAX_THREADS, Out};
use crate::{Coupling, Mistakes, Outcome, Run, Status};

const ELSEWHERE: &str = "Processes and hosts";
const CHECKPOINTS: &str = "Checkpoints";
/// For a run with retries that says nothing of checkpoints.
const USUAL_INTERVAL: Duration = Duration::from_secs(600);

/// The flags that do not change what a run computes, and that `titin submit` passes on.
#[derive(Args)]
#[group(skip)]
pub(super) struct Manner {
    /// The most threads that carry instances in a process [default: one for each core]
    #[arg(long, value_name = "N", value_parser = up_to(MAX_THREADS))]
    pub threads: Option<usize>,
    /// Take a checkpoint so often, by the wall clock: "10 min", or a number of seconds
    #[arg(long, value_name = "TIME", value_parser = wall_time, help_heading = CHECKPOINTS)]
    pub checkpoint_every: Option<Duration>,
    /// After a failure, resume the run, up to N times
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = CHECKPOINTS)]
    pub retries: u16,
    /// Use TCP between processes on one host too, in place of shared memory
    #[arg(long, help_heading = ELSEWHERE)]
    pub tcp: bool,
    /// Listen only on this network interface
    #[arg(long, value_name = "NAME|ADDRESS", value_parser = NonEmptyStringValueParser::new(), help_heading = ELSEWHERE)]
    pub interface: Option<String>,
    /// The command, with its options, that reaches the hosts of `on` [default: $TITIN_SSH, or ssh]
    #[arg(long, value_name = "COMMAND", help_heading = ELSEWHERE)]
    pub ssh: Option<String>,
    /// Titin's path on the hosts of `on` [default: the same as here, or on their PATH]
    #[arg(long, value_name = "PATH", value_parser = NonEmptyStringValueParser::new(), help_heading = ELSEWHERE)]
    pub remote_titin: Option<String>,
}

#[derive(Args, Default)]
pub(super) struct Processes {
    /// Spread the instances over N Local Managers on this host
    #[arg(long, value_name = "N", value_parser = up_to(MAX_PROCESSES), help_heading = ELSEWHERE)]
    processes: Option<usize>,
    /// Wait for N more Local Managers, which you start with `titin join`
    #[arg(long, value_name = "N", value_parser = up_to(MAX_PROCESSES), help_heading = ELSEWHERE)]
    join: Option<usize>,
    /// Print how to start this instance's program, as under a debugger, and wait until you have
    #[arg(long, value_name = "INSTANCE")]
    by_hand: Vec<String>,
}

pub(super) fn up_to(most: usize) -> RangedU64ValueParser<usize> {
    (1..=most as u64).into()
}

pub(super) fn wall_time(text: &str) -> Result<Duration, &'static str> {
    let with_unit = || text.parse::<Quantity>().and_then(|time| time.to(&"s".parse()?)).ok();
    (text.trim().parse().ok().or_else(with_unit).and_then(interval))
        .ok_or("it must be a time of at least 1 ms, such as \"10 min\"")
}

impl Manner {
    /// Gives nothing on a rank after the first, and only once that has done its part. Such a rank
    /// succeeds, so that the launcher's exit status is rank 0's.
    pub fn request(&self, processes: Processes, signals: &Signals) -> Result<Option<Request>, Mistakes> {
        let ranks = match Rank::of_this_process().inspect(Rank::confine) {
            Some(rank) if rank.index > 0 => {
                if let Some(ticket) = rank.wait_for_ticket()? {
                    signals.defer_to_run();
                    rank.follow(&ticket, self.interface.as_deref()).unwrap_or_else(|error| tell(&error));
                }
                return Ok(None);
            }
            first => first.map(Rank::lead).transpose()?,
        };
        let Processes { processes, join: joining, by_hand } = processes;
        if ranks.is_some() && processes.or(joining).is_some() {
            return Err(Diagnostic::error("`--processes` and `--join` do not go with `mpirun` or `srun`")
                .advise("each rank is a Local Manager already")
                .into());
        } else if ranks.is_some() && self.retries > 0 {
            return Err(Diagnostic::error(
                "`--retries` does not go with `mpirun` or `srun`, which end with a rank",
            )
            .advise("in an allocation, start `titin run` by itself")
            .into());
        }
        let ssh = self
            .ssh
            .clone()
            .or_else(|| std::env::var("TITIN_SSH").ok().filter(|command| !command.is_empty()));
        let (interface, remote_titin) = (self.interface.clone(), self.remote_titin.clone());
        let (tcp, must_survive) = (self.tcp, self.retries > 0);
        Ok(Some(Request {
            processes,
            interface,
            tcp,
            joining,
            ssh,
            remote_titin,
            by_hand,
            ranks,
            must_survive,
        }))
    }
}

pub(super) struct Conductor {
    pub manner: Manner,
    pub request: Request,
    pub catalog: Catalog,
    pub signals: Signals,
    pub force: bool,
}

impl Conductor {
    pub fn conduct(self, coupling: Coupling, mut out: Out, overwrite: bool) -> Result<ExitCode, Mistakes> {
        let Manner { threads, checkpoint_every, retries, .. } = self.manner;
        let every =
            checkpoint_every.or((retries > 0 && coupling.checkpoints.is_none()).then_some(USUAL_INTERVAL));
        let (mut coupling, mut retry) = (Some(coupling), 0);
        while let Some(now) = coupling.take() {
            // The script runs once, so that an edit cannot come between two tries.
            coupling = (retry < retries).then(|| now.clone());
            let run = Run::new(now).catalog(self.catalog.clone()).overwrite(overwrite);
            let mut run =
                every.into_iter().fold(threads.into_iter().fold(run, Run::threads), Run::checkpoint_every);
            (run.request, run.out, run.force) = (Some(self.request.clone()), Some(out), self.force);
            let Some((outcome, folder)) = watch(run, &self.signals)? else { break };
            // A deadlock would come again, and so would a full disk.
            let may_pass = |kind| !matches!(kind, ErrorKind::Deadlock | ErrorKind::Checkpoint);
            let Some(failure) =
                outcome.failure().filter(|failure| coupling.is_some() && may_pass(failure.kind))
            else {
                return conclude(&outcome, &folder);
            };
            retry += 1;
            tell(&format_args!("{failure}\n\nThe run failed. This is retry {retry} of {retries}."));
            out = Out::Resumed(folder);
        }
        Ok(FAILED.into())
    }
}

/// Shows a run as it goes. Gives nothing if it started but could not write its result, which has then been said.
pub(super) fn watch(mut run: Run, signals: &Signals) -> Result<Option<(Outcome, PathBuf)>, Mistakes> {
    let terminal = Terminal::new(signals.clone());
    (run.listener, run.flags) = (Box::new(terminal.listener()), signals.flags());
    match (run.wait(), terminal.finish()) {
        (Err(unwritten), Some(_)) => {
            tell(&unwritten);
            Ok(None)
        }
        (outcome, folder) => Ok(Some((outcome?, folder.unwrap_or_default()))),
    }
}

pub(super) fn conclude(outcome: &Outcome, folder: &Path) -> Result<ExitCode, Mistakes> {
    let shown = folder.display();
    match (outcome.status(), outcome.failure()) {
        (Status::Finished, _) => return print(|out| summary::write(outcome, folder, out)),
        (_, Some(failure)) => tell(&format_args!("{failure}\n\nThe run failed. Its logs are in {shown}")),
        (_, None) => tell(&format_args!("The run was interrupted. What it had written is in {shown}")),
    }
    if let (Some(newest), Ok(word)) =
        (&outcome.checkpoints.newest, crate::launch::quoted(&[shown.to_string()]))
    {
        tell(&format_args!("`titin resume {word}` goes on from {newest}"));
    }
    Ok(if outcome.status() == Status::Failed { FAILED } else { INTERRUPTED }.into())
}
