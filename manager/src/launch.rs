//! Starting Local Managers.
#![allow(dead_code)]

mod ticket;

use std::path::Path;
use std::time::Duration;

use titin_core::runtime::transport::Listen;

use crate::diagnostic::Diagnostic;
pub(crate) use ticket::Ticket;

#[derive(Clone, Debug, Default)]
pub(crate) struct Request {
    pub processes: Option<usize>,
    pub interface: Option<String>,
    pub tcp: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Seat {
    pub name: String,
    pub host: Option<String>,
    pub reserved: bool,
    pub cores: Option<usize>,
    pub threads: Option<usize>,
    pub open: bool,
}

pub(crate) struct Layout {
    pub seats: Vec<Seat>,
    pub launchers: Vec<Box<dyn Launcher>>,
    pub listen: Listen,
    pub patience: Option<Duration>,
}

pub(crate) struct Exit {
    pub seats: Vec<usize>,
    pub cause: String,
}

pub(crate) trait Launcher: Send {
    fn start(&mut self, ticket: &Ticket, run_folder: &Path) -> Result<(), Diagnostic>;
    fn all_registered(&mut self) {}
    fn poll(&mut self) -> Option<Exit>;
    fn abandon(&mut self, _seat: usize) {}
}

pub(crate) fn survey(_request: &Request, _hosts: &[&str]) -> Result<Option<Layout>, Diagnostic> {
    Ok(None)
}
