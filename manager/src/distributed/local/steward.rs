//! Looking after the programs that a Local Manager hosts: their folders, tickets, cores, output and end.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use titin_core::runtime::control::files::{self, Inputs};
use titin_core::runtime::control::protocol::{Exit, ToManager};
use titin_core::runtime::control::{
    Alarm, Folders, ProgramTicket, Ticket, Uplink, kill_holders, write_private,
};
use titin_core::runtime::{bind_to_cores, usable_cores};

use crate::distributed::Programs;
use crate::distributed::seating::seat_name;
use crate::launch::program::{Launch, Process, Remote, shell_line};

const TICKET: &str = "ticket";

/// What a Local Manager has for its programs.
#[derive(Clone)]
pub(super) struct Premises {
    pub ticket: Ticket,
    pub interface: Option<String>,
    /// The run folder, or what stands for it on this host.
    pub root: PathBuf,
    pub folders: Folders,
    pub inputs: Arc<Inputs>,
    pub uplink: Uplink,
}

/// Dropping it ends the programs that are left.
#[derive(Default)]
pub(super) struct Steward {
    /// By seat. The order to end a program can come before that has started.
    remotes: Arc<Mutex<HashMap<usize, Remote>>>,
    minders: Vec<JoinHandle<()>>,
    /// Those of the programs that have ranks here, but are started on another node.
    visitors_tickets: Vec<PathBuf>,
}

impl Steward {
    pub fn alarm(&self) -> impl Fn(Alarm) + Send + Sync + use<> {
        let remotes = Arc::clone(&self.remotes);
        move |alarm| {
            let mut remotes = remotes.lock().unwrap_or_else(PoisonError::into_inner);
            match alarm {
                Alarm::Terminate(seat) => remotes.entry(seat).or_default().terminate(),
                Alarm::Orphaned => remotes.values().for_each(Remote::terminate),
            }
        }
    }

    /// Starts the programs, and keeps the calling thread, with the arbiters that it starts, off their cores.
    pub fn start(&mut self, Programs { launches, cores, visitors }: Programs, mut premises: Premises) {
        self.visitors_tickets =
            visitors.iter().map(|name| premises.ticket_folder(name).join(TICKET)).collect();
        let mut free = if cores.is_empty() { Vec::new() } else { usable_cores() };
        let mut take = |count: usize| free.split_off(free.len().saturating_sub(count));
        let mut shares: HashMap<_, _> = cores.into_iter().map(|(seat, count)| (seat, take(count))).collect();
        premises.folders.outputs = premises.outputs_of_programs();
        for launch in launches {
            let remote = self
                .remotes
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .entry(launch.seat)
                .or_default()
                .clone();
            let (premises, cores) =
                (premises.clone(), shares.remove(&launch.seat).unwrap_or_else(|| free.clone()));
            self.minders.push(thread::spawn(move || {
                bind_to_cores(&cores);
                premises.mind(&launch, remote);
            }));
        }
        bind_to_cores(&free);
    }
}

impl Drop for Steward {
    fn drop(&mut self) {
        self.alarm()(Alarm::Orphaned);
        self.minders.drain(..).for_each(|minder| drop(minder.join()));
        self.visitors_tickets.iter().for_each(|ticket| kill_holders(ticket, |_| true));
    }
}

impl Premises {
    /// They are kept apart from the Local Manager's own, which go home when its instances have ended.
    pub fn outputs_of_programs(&self) -> PathBuf {
        if self.folders.are_shared { self.folders.outputs.clone() } else { self.root.join("outputs") }
    }

    /// It is new in each resume, or a program that a killed run had just started would join that.
    fn ticket_folder(&self, name: &str) -> PathBuf {
        self.root.join("programs").join(format!("{name}-{:016x}", self.ticket.manager.0))
    }

    fn mind(&self, launch: &Launch, remote: Remote) {
        let tickets = self.root.join("programs");
        // A debugger can keep its settings from one run to the next.
        let own = if launch.by_hand { tickets.join(&launch.name) } else { self.ticket_folder(&launch.name) };
        let mut exit = self.run(launch, &own, remote).unwrap_or_else(Exit::Unstarted);
        // The last program to end removes the folder of all.
        let _ = fs::remove_dir_all(own).and_then(|()| fs::remove_dir(tickets));
        if !self.folders.are_shared
            && let Err(error) = files::send_home(&self.folders.outputs, launch.name.as_ref(), &|part| {
                self.uplink.tell_in_bulk(part)
            })
        {
            exit = Exit::Failure(format!("left files that cannot be sent home ({error})"));
        }
        self.uplink.tell(ToManager::Exited { seat: launch.seat, exit });
    }

    fn run(&self, launch: &Launch, own: &Path, remote: Remote) -> Result<Exit, String> {
        let (folder, ticket_file) = (self.folders.outputs.join(&launch.name), own.join(TICKET));
        let mut ticket = self.ticket.clone();
        ticket.program = Some(ProgramTicket {
            seat: seat_name(&launch.name),
            interface: self.interface.clone(),
            has_ranks: launch.ranks.is_some(),
            threads: launch.threads.unwrap_or(1),
            by_hand: launch.by_hand,
            folders: self.folders.clone(),
        });
        // Another program's minder may just be removing the parent.
        let make = |folder: &Path| fs::create_dir_all(folder).or_else(|_| fs::create_dir_all(folder));
        (make(&folder).and_then(|()| make(own)).and_then(|()| write_private(&ticket_file, ticket.line()?)))
            .map_err(|error| format!("its folders cannot be made in {}: {error}", self.root.display()))?;
        let stage = |path: &Path| self.inputs.stage(path).map(|()| self.inputs.place_of(path));
        let command = launch.command(&stage, &folder, Some(&ticket_file))?;
        if launch.by_hand {
            self.uplink.tell(ToManager::Awaiting { seat: launch.seat, command: shell_line(&command) });
            while !remote.is_terminated() {
                thread::sleep(Duration::from_millis(20));
            }
            return Ok(Exit::Terminated);
        }
        let (uplink, owner, program) =
            (self.uplink.clone(), launch.instance, command.get_program().to_owned());
        let print = move |bytes: Vec<u8>| {
            uplink.tell_in_bulk(ToManager::Output { owner, bytes: Arc::new(bytes).into() })
        };
        let process = Process::start(command, remote, print).map_err(|error| {
            // The file is there, so what is not must be something that it names.
            let is_missing = error.kind() == std::io::ErrorKind::NotFound;
            let advice = if is_missing {
                "; the interpreter in its first line may be missing, or that line may end in CRLF"
            } else {
                ""
            };
            format!("{} cannot be run: {error}{advice}", program.display())
        })?;
        Ok(process.wait())
    }
}
