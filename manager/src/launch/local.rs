//! Local Managers as children of this process.

use std::path::Path;
use std::process::Command;

use super::child::{self, Child};
use super::{Exit, Launcher, Layout, Request, Seat, Ticket, executable, host};
use crate::diagnostic::Diagnostic;

/// Adds `count` seats, which divide this host's cores between them.
pub(super) fn lay_out(request: &Request, count: usize, reserved: bool, layout: &mut Layout) {
    let cores = host::cores();
    let seats = (0..count).map(|i| Seat {
        name: if count == 1 { "local".into() } else { format!("local-{}", i + 1) },
        host: Some(host::name().into()),
        reserved,
        threads: Some((cores / count + usize::from(i < cores % count)).max(1)),
        ..Seat::default()
    });
    add(request, seats, layout);
}

pub(super) fn add(request: &Request, seats: impl IntoIterator<Item = Seat>, layout: &mut Layout) {
    let seats = seats.into_iter().map(|seat| (seat.name.clone(), layout.seat(seat))).collect();
    layout.launchers.push(Box::new(Local {
        seats,
        interface: request.interface.clone(),
        children: Vec::new(),
    }));
}

pub(super) fn start(seat: &str, interface: Option<&str>, ticket: &Ticket) -> Result<Child, Diagnostic> {
    let mut command = Command::new(executable()?);
    command.args(["join", "-", "--as", seat]).args(interface.map(|name| format!("--interface={name}")));
    Child::start(&mut command, ticket)
        .map_err(|error| Diagnostic::error(format!("cannot start Local Manager {seat}: {error}")))
}

struct Local {
    seats: Vec<(String, usize)>,
    interface: Option<String>,
    children: Vec<(usize, Child)>,
}

impl Launcher for Local {
    fn start(&mut self, ticket: &Ticket, _: &Path) -> Result<(), Diagnostic> {
        for (name, seat) in &self.seats {
            self.children.push((*seat, start(name, self.interface.as_deref(), ticket)?));
        }
        Ok(())
    }

    fn all_registered(&mut self) {
        self.children.iter_mut().for_each(|(_, child)| child.has_registered());
    }

    fn poll(&mut self) -> Option<Exit> {
        self.children.iter_mut().find_map(|(seat, child)| {
            let cause = format!("it {}", child::describe(child.poll()?));
            Some(Exit { seats: vec![*seat], cause })
        })
    }

    fn abandon(&mut self, lost: usize) {
        self.children.iter_mut().for_each(|(seat, child)| child.has_grace &= *seat != lost);
    }
}

impl Drop for Local {
    fn drop(&mut self) {
        child::end(self.children.iter_mut().map(|(_, child)| child));
    }
}
