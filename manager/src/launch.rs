//! Starting Local Managers: as children, by hand, over ssh, with `srun`, as the ranks of `mpirun`, or
//! at other sites.
//!
//! A [`survey`] of the flags and the environment says which Local Managers a run will have, before
//! any of them starts. Each [`Launcher`] then starts some, and hands them the run's [`Ticket`].

pub(crate) mod by_hand;
mod child;
pub(crate) mod descendants;
pub(crate) mod host;
mod local;
pub(crate) mod program;
pub(crate) mod ranks;
pub(crate) mod sites;
pub(crate) mod slurm;
pub(crate) mod ssh;
pub(crate) mod within;

use std::net::IpAddr;
use std::path::Path;
use std::time::Duration;

use titin_core::runtime::control::Ticket;
use titin_core::runtime::transport::{Gate, Listen};

use crate::coupling::Coupling;
use crate::diagnostic::Diagnostic;
pub(crate) use host::check_interface;

/// The most Local Managers that `--processes` or `--join` can ask for.
pub(crate) const MAX_PROCESSES: usize = 1024;
/// How long Local Managers that were started for a run have to register.
const PATIENCE: Duration = Duration::from_secs(60);
/// Where this is set, `titin run` takes no notice of `mpirun` and Slurm. Local Managers have it, so
/// that a `titin` which an instance starts makes a run of its own.
const STANDALONE: &str = "TITIN_STANDALONE";

/// What the command line says about processes and the network.
#[derive(Clone, Debug, Default)]
pub(crate) struct Request {
    pub processes: Option<usize>,
    pub interface: Option<String>,
    pub tcp: bool,
    /// How many Local Managers the user starts by hand.
    pub joining: Option<usize>,
    /// The command that stands for `ssh`, with its options.
    pub ssh: Option<String>,
    pub remote_titin: Option<String>,
    /// The programs that the user starts.
    pub by_hand: Vec<String>,
    /// Set if this process is the first of several ranks.
    pub ranks: Option<ranks::Ranks>,
    /// Whether this process must outlive any instance's crash, and so run none.
    pub must_survive: bool,
}

impl Request {
    /// The flags of `titin join` on another host, where a name can hold but an address cannot.
    fn flags_elsewhere(&self) -> Vec<String> {
        let name = self.interface.iter().filter(|interface| interface.parse::<IpAddr>().is_err());
        name.map(|name| format!("--interface={name}")).collect()
    }
}

/// One Local Manager that the run expects.
#[derive(Clone, Debug, Default)]
pub(crate) struct Seat {
    /// Unique in the run.
    pub name: String,
    pub host: Option<String>,
    /// It takes only the instances whose `on` names it.
    pub reserved: bool,
    /// The cores that a scheduler granted, to which the Local Manager pins its instances.
    pub cores: Option<usize>,
    /// The default number of arbiters, if not one for each core that it sees.
    pub threads: Option<usize>,
    /// A `titin join` that names no seat may take it.
    pub open: bool,
    /// Its name is that of a node of the job, so MPI can start ranks there.
    pub is_node: bool,
    /// It is a thread of the Simulation Manager's process.
    pub is_within: bool,
}

impl Seat {
    /// Whether an instance with this `on` can run here.
    pub fn answers_to(&self, on: &str) -> bool {
        let is_host = |host: &str| host == on || (host::is_this(on) && host::is_this(host));
        self.name == on || self.host.as_deref().is_some_and(is_host)
    }
}

/// The Local Managers of a run, and what starts them.
pub(crate) struct Layout {
    pub seats: Vec<Seat>,
    pub launchers: Vec<Box<dyn Launcher>>,
    pub listen: Listen,
    /// How long to wait for all to register. People who join by hand get for ever.
    pub patience: Option<Duration>,
    /// In a run across sites: the way from this host to a daemon.
    pub gate: Option<Gate>,
}

impl Layout {
    /// Adds a seat, and gives its index.
    fn seat(&mut self, seat: Seat) -> usize {
        self.seats.push(seat);
        self.seats.len() - 1
    }

    fn answers_to(&self, on: &str) -> bool {
        self.seats.iter().any(|seat| seat.answers_to(on))
    }
}

/// The end of a process that a launcher started.
pub(crate) struct Exit {
    pub seats: Vec<usize>,
    pub cause: String,
}

/// One way to start Local Managers. Dropping it ends whatever is left of them, after a short grace,
/// and removes its ticket files.
pub(crate) trait Launcher: Send {
    fn start(&mut self, ticket: &Ticket, run_folder: &Path) -> Result<(), Diagnostic>;

    /// Nobody needs the ticket any more.
    fn all_registered(&mut self) {}

    /// Gives each exit once, and never blocks.
    fn poll(&mut self) -> Option<Exit>;

    /// That Local Manager is frozen or lost, so it gets no grace.
    fn abandon(&mut self, _seat: usize) {}
}

/// Lays out a run. None means that it needs no other process.
/// Without a request, no instance but a program leaves this process.
pub(crate) fn survey(request: Option<&Request>, coupling: &Coupling) -> Result<Option<Layout>, Diagnostic> {
    let (mut hosts, has_programs) = (coupling.hosts(), coupling.has_programs());
    let mut layout = Layout {
        seats: Vec::new(),
        launchers: Vec::new(),
        listen: Listen::Loopback,
        patience: Some(PATIENCE),
        gate: None,
    };
    let Some(request) = request else {
        within::lay_out(&mut layout);
        return Ok(has_programs.then_some(layout));
    };
    request.interface.as_deref().map(check_interface).transpose()?;
    let by_flags = request.processes.is_some() || request.joining.is_some();
    if let Some(ranks) = &request.ranks {
        ranks.lay_out(request, &mut layout);
    } else if !by_flags && let Some(allocation) = slurm::Allocation::find(&variable)? {
        allocation.lay_out(request, &mut layout);
    } else if by_flags || request.must_survive || !hosts.iter().all(|host| host::is_this(host)) {
        local::lay_out(request, request.processes.unwrap_or(1), false, &mut layout);
    } else if has_programs || !request.by_hand.is_empty() {
        within::lay_out(&mut layout);
    } else {
        return Ok(None);
    }

    hosts.retain(|&host| coupling.sites.iter().all(|site| site.name != host));
    if hosts.iter().any(|host| host::is_this(host) && !layout.answers_to(host)) {
        local::lay_out(request, 1, true, &mut layout);
    }
    let elsewhere: Vec<_> = hosts.iter().copied().filter(|host| !layout.answers_to(host)).collect();
    match request.joining {
        Some(count) => by_hand::lay_out(count, &elsewhere, &mut layout)?,
        None => ssh::lay_out(request, &elsewhere, &mut layout)?,
    }
    sites::lay_out(request, coupling, &mut layout)?;
    if let Some(interface) = &request.interface {
        layout.listen = Listen::Interface(interface.clone());
    }
    Ok(Some(layout))
}

/// The cores on which a run can spread its work. `threads` is what the user gave each process.
pub(crate) fn cores(layout: Option<&Layout>, threads: Option<usize>) -> usize {
    let Some(layout) = layout else { return threads.unwrap_or(usize::MAX).min(host::cores()) };
    let (mut here, mut elsewhere) = (0usize, 0usize);
    for seat in layout.seats.iter().filter(|seat| !seat.reserved) {
        let is_here = seat.cores.is_none() && seat.host.as_deref().is_some_and(host::is_this);
        let own = threads.or(seat.threads).unwrap_or(if is_here { usize::MAX } else { 1 });
        let sum = if is_here { &mut here } else { &mut elsewhere };
        *sum = sum.saturating_add(own.min(seat.cores.unwrap_or(own)));
    }
    elsewhere.saturating_add(here.min(host::cores()))
}

/// Looks up a variable of the environment.
type Environment<'a> = &'a dyn Fn(&str) -> Option<String>;

/// What `mpirun` or Slurm has told this process.
fn variable(name: &str) -> Option<String> {
    let set = |name| std::env::var(name).ok().filter(|value| !value.is_empty());
    set(name).filter(|_| set(STANDALONE).is_none())
}

/// Set if the running program is not the command itself, but an interpreter.
pub(crate) static EXECUTABLE: std::sync::OnceLock<std::path::PathBuf> = std::sync::OnceLock::new();

/// The path of the running program, which is also the Local Managers'.
pub(crate) fn executable() -> Result<String, Diagnostic> {
    let path = (EXECUTABLE.get().cloned().map_or_else(std::env::current_exe, Ok))
        .map_err(|error| Diagnostic::error(format!("cannot find the path of this program: {error}")))?;
    path.into_os_string().into_string().map_err(|path| {
        Diagnostic::error(format!("the path of this program, {}, is not UTF-8", path.display()))
    })
}

/// Words as a command for a POSIX shell, which will take each of them literally.
pub(crate) fn quoted<S: AsRef<str>>(words: &[S]) -> Result<String, Diagnostic> {
    shlex::try_join(words.iter().map(AsRef::as_ref))
        .map_err(|error| Diagnostic::error(format!("cannot write a shell command: {error}")))
}

#[cfg(test)]
fn environment(text: &str) -> impl Fn(&str) -> Option<String> {
    move |name| {
        text.split_whitespace().find_map(|pair| Some(pair.strip_prefix(name)?.strip_prefix('=')?.into()))
    }
}
