//! Local Managers that the user starts with `titin join`, from a ticket in the run folder.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use titin_core::runtime::control::write_private;
use titin_core::runtime::transport::{Gate, Listen};
use titin_overlay::{Client, Config};

use super::{Exit, Launcher, Layout, Seat, Ticket, quoted};
use crate::diagnostic::{Diagnostic, printable};

const FILE: &str = "ticket";

/// Adds `count` seats, of which each of `hosts` has one.
pub(super) fn lay_out(count: usize, hosts: &[&str], layout: &mut Layout) -> Result<(), Diagnostic> {
    let open = count.checked_sub(hosts.len()).ok_or_else(|| {
        Diagnostic::error(format!("`--join {count}` is too few for the hosts {}", hosts.join(", ")))
            .advise(format!("each joins by hand, so write `--join {}`", hosts.len()))
    })?;
    for &host in hosts {
        layout.seat(Seat { name: host.into(), host: Some(host.into()), reserved: true, ..Seat::default() });
    }
    for number in 1..=open {
        layout.seat(Seat { name: format!("joined-{number}"), open: true, ..Seat::default() });
    }
    let hosts = hosts.iter().map(|&host| host.into()).collect();
    let (name, adapt) = (FILE.into(), Box::new(Ticket::clone));
    layout.launchers.push(Box::new(ByHand { name, adapt, hosts, open, file: None }));
    (layout.listen, layout.patience) = (Listen::Everywhere, None);
    Ok(())
}

/// Gives the seats of a site a ticket of their own, which `adapt` makes from the run's.
pub(super) fn add_site(
    site: &str,
    seats: Vec<String>,
    adapt: impl Fn(&Ticket) -> Ticket + Send + 'static,
    layout: &mut Layout,
) {
    let (name, adapt) = (format!("{FILE}-{site}"), Box::new(adapt));
    layout.launchers.push(Box::new(ByHand { name, adapt, hosts: seats, open: 0, file: None }));
}

struct ByHand {
    /// Of the ticket's file.
    name: String,
    adapt: Box<dyn Fn(&Ticket) -> Ticket + Send>,
    hosts: Vec<String>,
    open: usize,
    file: Option<PathBuf>,
}

impl Launcher for ByHand {
    fn start(&mut self, ticket: &Ticket, run_folder: &Path) -> Result<(), Diagnostic> {
        let file = self.file.insert(run_folder.join(&self.name));
        ((self.adapt)(ticket).line().and_then(|line| write_private(file, line)))
            .map_err(|error| Diagnostic::error(format!("cannot write {}: {error}", file.display())))?;
        let join = quoted(&["titin", "join", &file.to_string_lossy()])?;
        let mut text =
            String::from("Waiting for Local Managers. Start them where the ticket, or a copy, is:\n");
        for host in &self.hosts {
            text += &format!("  {join} --as {}\n", quoted(&[host])?);
        }
        match self.open {
            0 => {}
            1 => text += &format!("  {join}\n"),
            times => text += &format!("  {join}    # {times} times\n"),
        }
        // Standard error may be closed.
        let _ = io::stderr().write_all(printable(&text).as_bytes());
        Ok(())
    }

    fn all_registered(&mut self) {
        // The user may have moved it.
        let _ = self.file.take().map(fs::remove_file);
    }

    fn poll(&mut self) -> Option<Exit> {
        None
    }
}

impl Drop for ByHand {
    fn drop(&mut self) {
        self.all_registered();
    }
}

/// `source` says from where, for messages.
pub(super) fn read_ticket(reader: impl Read, source: &str) -> Result<Ticket, Diagnostic> {
    let ticket =
        Ticket::read(reader).map_err(|error| Diagnostic::error(format!("cannot read {source}: {error}")))?;
    ticket.ok_or_else(|| {
        Diagnostic::error(format!("{source} holds no ticket that this version of Titin can read"))
            .advise("`titin run FILE --join N` writes one into its run folder")
    })
}

/// For a ticket to another site: finds the daemon here unless the ticket names it, and waits for its answer.
pub(crate) fn wait_for_daemon(
    ticket: &mut Ticket,
    overlay: Option<&Path>,
    patience: Duration,
) -> Result<(), Diagnostic> {
    let Some(outage) = ticket.outage else { return Ok(()) };
    let client = match ticket.gate.take() {
        Some(gate) => Client { gate },
        None => Config::read(&Config::locate(overlay)).and_then(|config| Client::new(&config)).map_err(
            |cause| {
                Diagnostic::error(cause)
                    .advise("this ticket needs the file of this site's daemon; name it with `--overlay`")
            },
        )?,
    };
    let start = Instant::now();
    while let Err(cause) = client.check() {
        if start.elapsed() >= patience {
            return Err(Diagnostic::error(cause)
                .advise("`local` in its file must be an address that this host reaches"));
        }
        std::thread::sleep(Duration::from_millis(100));
    }
    ticket.gate = Some(Gate { outage, ..client.gate });
    Ok(())
}

/// Reads the ticket in a file, in a run folder, or for `-` on standard input. The run may start later.
pub(crate) fn wait_for_ticket(path: &Path, patience: Duration) -> Result<Ticket, Diagnostic> {
    if path == Path::new("-") {
        return read_ticket(io::stdin(), "standard input");
    }
    let start = Instant::now();
    loop {
        let file = if path.is_dir() { path.join(FILE) } else { path.into() };
        let shown = file.display().to_string();
        // A copy that is under way is empty at first.
        let is_empty = |file: &File| file.metadata().is_ok_and(|about| about.is_file() && about.len() == 0);
        match File::open(&file) {
            // The run folder may have appeared since the look above.
            Ok(opened) if !is_empty(&opened) && !file.is_dir() => return read_ticket(opened, &shown),
            Err(error) if error.kind() != ErrorKind::NotFound => {
                return Err(Diagnostic::error(format!("cannot read {shown}: {error}")));
            }
            _ if start.elapsed() >= patience => {
                let seconds = patience.as_secs();
                return Err(Diagnostic::error(format!("no ticket appeared at {shown} within {seconds} s"))
                    .advise("`titin run FILE --join N` keeps one in its run folder until all have joined"));
            }
            _ => std::thread::sleep(Duration::from_millis(20)),
        }
    }
}
