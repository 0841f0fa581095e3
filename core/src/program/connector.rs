//! How a program finds the run that started it.

use std::fs::File;
use std::path::{Path, PathBuf};

use super::leader::Leader;
use super::ranks::{self, Follower};
use super::role::Role;
use super::{Program, Side};
use crate::runtime::KeepWaiting;
use crate::runtime::control::files::Inputs;
use crate::runtime::control::{Paths, ProgramTicket, TICKET_VARIABLE, Ticket};
use crate::{Error, Port, Result, Value};

/// What a program says before it connects. All of it is optional.
#[derive(Default)]
#[must_use]
pub struct Connector {
    pub(super) inputs: Vec<Port>,
    pub(super) outputs: Vec<Port>,
    keep_waiting: Option<KeepWaiting>,
}

/// A program's ticket, and where it lies.
pub(super) struct Invitation {
    pub ticket: Ticket,
    pub program: ProgramTicket,
    pub file: PathBuf,
}

impl Connector {
    /// Declares an input. Once any port is declared, the program's and the script's must agree.
    pub fn input(mut self, port: impl Into<Port>) -> Self {
        self.inputs.push(port.into());
        self
    }

    /// Declares an output.
    pub fn output(mut self, port: impl Into<Port>) -> Self {
        self.outputs.push(port.into());
        self
    }

    /// `keep_waiting` is called about every 50 ms of any wait, on the waiting thread. If it gives
    /// false, the call fails with the kind `Stopped`, having sent or received nothing.
    pub fn while_waiting(mut self, keep_waiting: impl FnMut() -> bool + Send + 'static) -> Self {
        self.keep_waiting = Some(Box::new(keep_waiting));
        self
    }

    /// Joins the run that started this process. Outside one, the error says how to start it.
    ///
    /// It returns when every program of the run has connected.
    pub fn connect(mut self) -> Result<Program> {
        let invitation = invitation()?;
        // For as long as the process lives, since it may write files after it has finished.
        std::mem::forget(invitation.program.folders.hold());
        let keep_waiting = self.keep_waiting.take().unwrap_or_else(|| Box::new(|| true));
        let (folders, threads) = (invitation.program.folders.clone(), invitation.program.threads);
        let (side, role, paths, uplink): (_, Role, Paths, _) =
            match ranks::of_this_process(&invitation.program) {
                0 => {
                    let (leader, role, paths) = Leader::join(&invitation, self, keep_waiting)?;
                    let uplink = leader.uplink();
                    (Side::Leader(Box::new(leader)), role, paths, uplink)
                }
                rank => {
                    let (follower, role, paths) = Follower::join(&invitation, rank, keep_waiting)?;
                    (Side::Follower(Box::new(follower)), role, paths, None)
                }
            };
        let output_folder = folders.outputs.join(role.name.to_string());
        // Only rank 0 can fetch a file. The others see what it, or the script's `files`, has brought.
        let ask = move |request| uplink.as_ref().map_or(Value::Nil, |uplink| uplink.ask(request));
        let inputs = Inputs::new(folders, &paths, ask);
        let input_folder = inputs.place_of(&paths.script_folder);
        Ok(Program {
            side,
            role,
            paths: inputs.behind(paths.absolute()),
            input_folder,
            output_folder,
            threads,
        })
    }
}

fn invitation() -> Result<Invitation> {
    let Some(file) = std::env::var_os(TICKET_VARIABLE).filter(|path| !path.is_empty()).map(PathBuf::from)
    else {
        return Err(outside_a_run());
    };
    let ticket = File::open(&file).and_then(Ticket::read).map_err(|error| {
        Error::plain(format!(
            "cannot read the ticket {}: {error}; the run that {TICKET_VARIABLE} names may have ended",
            file.display()
        ))
    })?;
    let invitation =
        |mut ticket: Ticket| Some(Invitation { program: ticket.program.take()?, ticket, file: file.clone() });
    ticket.and_then(invitation).ok_or_else(|| {
        Error::plain(format!(
            "{} is no ticket for a program built with Titin {}; build it with the Titin that runs it",
            file.display(),
            env!("CARGO_PKG_VERSION")
        ))
    })
}

fn outside_a_run() -> Error {
    let words = std::fs::read("/proc/self/cmdline").unwrap_or_default();
    let words: Vec<_> = String::from_utf8_lossy(&words).split_terminator('\0').map(String::from).collect();
    let stem =
        words.iter().take(2).rfind(|word| Path::new(word).is_file()).map(Path::new).and_then(Path::file_stem);
    let name = stem.map_or("model".into(), |stem| stem.to_string_lossy());
    let command: Vec<_> = words.iter().map(|word| format!("{word:?}")).collect();
    Error::plain(format!(
        "this program is a part of a coupling, and Titin must start it. Name it in a script,\n  \
         instance({name:?}, {{ command = {{ {} }}, … }})\n\
         and use `titin run coupling.lua`. To start it yourself, as under a debugger, add `--by-hand {name}`",
        command.join(", ")
    ))
}
