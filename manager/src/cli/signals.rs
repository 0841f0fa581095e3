//! Ctrl-C, and the signal with which a batch system ends a job.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use crate::checkpoint::Flags;

#[derive(Clone)]
pub(super) struct Signals {
    /// Until a run has a folder there is nothing to save, so a signal ends the process at once.
    exit_at_once: Arc<AtomicBool>,
    interrupt: Arc<AtomicBool>,
    insistence: Arc<AtomicBool>,
}

impl Signals {
    pub fn install() -> Self {
        let (interrupt, insistence) = Default::default();
        let signals = Self { exit_at_once: Arc::new(true.into()), interrupt, insistence };
        for signal in [SIGINT, SIGTERM] {
            // Where a handler cannot be set, the signal still ends the process.
            let _ = flag::register_conditional_shutdown(
                signal,
                super::INTERRUPTED.into(),
                Arc::clone(&signals.exit_at_once),
            );
            let _ = flag::register(signal, signals.interrupt());
        }
        let _ = flag::register(SIGINT, Arc::clone(&signals.insistence));
        signals
    }

    /// Those of a new run.
    pub fn flags(&self) -> Flags {
        Flags { interrupt: self.interrupt(), insistence: Arc::clone(&self.insistence), stop: Arc::default() }
    }

    pub fn interrupt(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.interrupt)
    }

    /// From now on a signal stops the run in good order.
    pub fn defer_to_run(&self) {
        self.exit_at_once.store(false, Ordering::SeqCst);
    }
}
