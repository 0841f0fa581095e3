//! The Local Manager of a run that would stay in one process but for its programs. It is a thread.

use std::path::Path;
use std::thread::JoinHandle;

use super::{Exit, Launcher, Layout, Seat, Ticket, host};
use crate::diagnostic::Diagnostic;

type Work = Box<dyn FnOnce(&Ticket) -> Result<(), String> + Send>;

pub(super) fn lay_out(layout: &mut Layout) {
    layout.seat(Seat {
        name: "local".into(),
        host: Some(host::name().into()),
        is_within: true,
        ..Seat::default()
    });
}

/// Starts the first seat's Local Manager.
pub(crate) struct Within {
    work: Option<Work>,
    thread: Option<JoinHandle<Result<(), String>>>,
}

impl Within {
    pub fn new(work: impl FnOnce(&Ticket) -> Result<(), String> + Send + 'static) -> Self {
        Self { work: Some(Box::new(work)), thread: None }
    }
}

impl Launcher for Within {
    fn start(&mut self, ticket: &Ticket, _: &Path) -> Result<(), Diagnostic> {
        let ticket = ticket.clone();
        self.thread = self.work.take().map(|work| std::thread::spawn(move || work(&ticket)));
        Ok(())
    }

    fn poll(&mut self) -> Option<Exit> {
        let cause = match self.thread.take_if(|thread| thread.is_finished())?.join() {
            Ok(ending) => ending.err().unwrap_or_else(|| "it ended".into()),
            Err(_) => "it panicked".into(),
        };
        Some(Exit { seats: vec![0], cause })
    }
}

impl Drop for Within {
    fn drop(&mut self) {
        self.thread.take().map(JoinHandle::join);
    }
}
