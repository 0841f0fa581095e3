//! `titin run`.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::builder::{NonEmptyStringValueParser, RangedU64ValueParser};
use clap::{Args, ValueHint};
use titin_core::Catalog;

use super::signals::Signals;
use super::terminal::{Terminal, tell};
use super::{FAILED, INTERRUPTED, Script, print, summary};
use crate::diagnostic::Diagnostic;
use crate::launch::ranks::Rank;
use crate::launch::{MAX_PROCESSES, Request};
use crate::run::{MAX_THREADS, Out};
use crate::{Mistakes, Run, Status};

const ELSEWHERE: &str = "Processes and hosts";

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
    #[arg(long, value_name = "INSTANCE")]
    pub record: Vec<String>,
    /// The most threads that carry instances in a process [default: one for each core]
    #[arg(long, value_name = "N", value_parser = up_to(MAX_THREADS))]
    pub threads: Option<usize>,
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

#[derive(Args)]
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

pub(super) fn run(
    arguments: Arguments,
    processes: &Processes,
    catalog: Catalog,
    signals: Signals,
) -> Result<ExitCode, Mistakes> {
    let Arguments { script, out, overwrite, record, threads, tcp, interface, ssh, remote_titin } = arguments;
    let ranks = match Rank::of_this_process().inspect(Rank::confine) {
        Some(rank) if rank.index > 0 => return follow(&rank, interface.as_deref(), &signals),
        first => first.map(Rank::lead).transpose()?,
    };
    let Processes { processes, join: joining, ref by_hand } = *processes;
    if ranks.is_some() && processes.or(joining).is_some() {
        return Err(Diagnostic::error("`--processes` and `--join` do not go with `mpirun` or `srun`")
            .advise("each rank is a Local Manager already")
            .into());
    }
    let ssh = ssh.or_else(|| std::env::var("TITIN_SSH").ok().filter(|command| !command.is_empty()));
    let coupling = crate::Coupling { recorded: record, ..script.read()? };
    let mut run = Run::new(coupling).catalog(catalog).overwrite(overwrite).interrupt_on(signals.interrupt());
    if let Some(threads) = threads {
        run = run.threads(threads);
    }
    run.request = Some(Request {
        processes,
        interface,
        tcp,
        joining,
        ssh,
        remote_titin,
        by_hand: by_hand.clone(),
        ranks,
    });
    run.out = Some(out.map_or_else(|| Out::Fresh(script.name()), Out::Named));
    watch(run, signals)
}

/// What the ranks after the first do. They succeed, so that the launcher's exit status is rank 0's.
fn follow(rank: &Rank, interface: Option<&str>, signals: &Signals) -> Result<ExitCode, Mistakes> {
    if let Some(ticket) = rank.wait_for_ticket()? {
        signals.defer_to_run();
        rank.follow(&ticket, interface).unwrap_or_else(|error| tell(&error));
    }
    Ok(ExitCode::SUCCESS)
}

pub(super) fn watch(mut run: Run, signals: Signals) -> Result<ExitCode, Mistakes> {
    let terminal = Terminal::new(signals);
    run.listener = Box::new(terminal.listener());
    let outcome = run.wait();
    let folder = terminal.finish();
    let outcome = match outcome {
        // The run started, so its script and flags were good.
        Err(unwritten) if folder.is_some() => {
            tell(&unwritten);
            return Ok(FAILED.into());
        }
        outcome => outcome?,
    };
    let folder = folder.unwrap_or_default();
    match (outcome.status(), outcome.failure()) {
        (Status::Finished, _) => return print(|out| summary::write(&outcome, &folder, out)),
        (_, Some(failure)) => {
            tell(&format_args!("{failure}\n\nThe run failed. Its logs are in {}", folder.display()))
        }
        (_, None) => {
            tell(&format_args!("The run was interrupted. What it had written is in {}", folder.display()))
        }
    }
    Ok(if outcome.status() == Status::Failed { FAILED } else { INTERRUPTED }.into())
}
