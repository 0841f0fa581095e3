//! What the Simulation Manager knows of a program, and the words for how it failed.
//!
//! A crash shows first as a lost link or as the program's own report, and only then as the exit that
//! its host tells of. So the others are stopped at the first sign, and the cause is worded at the end.

use std::time::{Duration, Instant};

use titin_core::runtime::control::protocol::Exit;
use titin_core::runtime::{Failure, LogFiles};
use titin_core::{Error, ErrorKind};

use super::roll::Entry;
use crate::distributed::seating::Guest;

/// How long a connected program has to end by itself once the run is stopping.
const GRACE: Duration = Duration::from_millis(1500);
/// The same for the one at fault, whose exit status is wanted. `mpirun` may take seconds over it.
const CULPRITS_GRACE: Duration = Duration::from_secs(5);
/// After so long without a connection the user is told.
const SLOW_START: Duration = Duration::from_secs(10);
const LOG_LINES: usize = 15;

pub(super) struct Program {
    pub guest: Guest,
    /// When its host was told to start it.
    pub launched: Option<Instant>,
    pub exit: Option<Exit>,
    pub is_terminated: bool,
    has_been_slow: bool,
}

pub(super) enum Delay {
    Notable(String),
    Fatal(String),
}

impl Program {
    pub fn new(guest: Guest) -> Self {
        Self { guest, launched: None, exit: None, is_terminated: false, has_been_slow: false }
    }

    pub fn is_running(&self) -> bool {
        self.launched.is_some() && self.exit.is_none()
    }

    /// For one that has not connected.
    pub fn delay(&mut self) -> Option<Delay> {
        let waited = self.launched.filter(|_| self.is_running() && !self.guest.by_hand)?.elapsed();
        if waited > self.guest.connect_within {
            let seconds = self.guest.connect_within.as_secs_f64();
            return Some(Delay::Fatal(format!(
                "its program did not connect within {seconds} s; connect earlier in it, or raise `connect_within`"
            )));
        }
        (waited > SLOW_START && !std::mem::replace(&mut self.has_been_slow, true)).then(|| {
            Delay::Notable(format!(
                "its program has not connected after {} s, and the run waits for it",
                SLOW_START.as_secs()
            ))
        })
    }

    /// How long it may go on after the run has begun to stop.
    pub fn grace(&self, is_connected: bool, is_culprit: bool) -> Duration {
        match (is_connected, is_culprit && !self.guest.by_hand) {
            (false, _) => Duration::ZERO,
            (true, false) => GRACE,
            (true, true) if self.guest.has_ranks => CULPRITS_GRACE,
            (true, true) => GRACE * 2,
        }
    }
}

/// What is wrong with this exit, if anything.
pub(super) fn fault(entry: &Entry, exit: &Exit) -> Option<String> {
    let program = if entry.program.as_ref()?.guest.has_ranks { "its MPI program" } else { "its program" };
    Some(match (exit, entry.listening.is_some(), entry.report.is_some()) {
        (Exit::Terminated, ..) | (Exit::Success, _, true) => return None,
        (Exit::Unstarted(cause), ..) => format!("{program} cannot be started: {cause}"),
        (Exit::Success, false, _) => {
            format!("{program} exited with status 0 before it connected; it must use one of Titin's bindings")
        }
        (Exit::Success, true, _) => {
            format!("{program} exited with status 0, but without finishing its instance")
        }
        (Exit::Failure(how), false, _) => format!("{program} {how} before it connected"),
        (Exit::Failure(how), true, _) => format!("{program} {how}"),
    })
}

/// Adds a program's exit and the end of its log to the failure that it caused.
pub(super) fn explain(failure: &mut Failure, entry: &Entry, logs: &LogFiles) {
    let exit = entry.program.as_ref().and_then(|program| fault(entry, program.exit.as_ref()?));
    let mut message = match (failure.error.kind(), exit) {
        (ErrorKind::Deadlock | ErrorKind::Lost, _) => return,
        (ErrorKind::Program, Some(exit)) => exit,
        (_, Some(exit)) => format!("{}\n  {exit}", failure.error),
        (_, None) => failure.error.to_string(),
    };
    let is_news =
        |line: &String| !line.trim().is_empty() && !line.contains(&format!("failed: {}", failure.error));
    let lines: Vec<_> = logs.tail(failure.instance).into_iter().filter(is_news).collect();
    if !lines.is_empty() {
        message += "\n  the last lines of its log:";
        lines[lines.len().saturating_sub(LOG_LINES)..]
            .iter()
            .for_each(|line| message += &format!("\n  │ {line}"));
    }
    failure.error = Error::of_kind(ErrorKind::Program, message, failure.error.place().cloned());
}
