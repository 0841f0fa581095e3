//! How the life of each program changes the run.

use std::time::Instant;

use titin_core::runtime::control::protocol::{Exit, ToLocal};
use titin_core::runtime::{Command, Ending, Warning};

use super::Running;
use crate::distributed::simulation_manager::programs::{self, Delay};
use crate::run::News;

impl Running {
    /// A Local Manager starts its programs when it is welcomed.
    pub(super) fn note_welcome(&mut self, seat: usize) {
        let hosted = self.crew.roll.programs().filter(|(_, program)| program.guest.host == seat);
        hosted.for_each(|(_, program)| program.launched = Some(Instant::now()));
        let entry = &self.crew.roll.0[seat];
        if entry.program.as_ref().is_some_and(|program| program.guest.by_hand) {
            entry.registration.iter().for_each(|known| known.link.allow_silence());
        }
    }

    pub(super) fn ask_to_start(&mut self, host: usize, seat: usize, command: &str) {
        let (roll, wiring) = (&self.crew.roll, &self.assignment.wiring);
        let Some(program) = roll.0.get(seat).and_then(|entry| entry.program.as_ref()) else { return };
        let (name, host) = (&wiring.node(program.guest.instance).name, roll.0[host].registration.as_ref());
        let host = host.map_or("", |known| &known.host);
        let text = format!(
            "Waiting for `{name}`. Start it on {host}, with any debugger before the program:\n  {command}"
        );
        (self.assignment.listener)(News::Notice(&text));
    }

    /// Lets a program go that has reported.
    pub(super) fn release(&mut self, seat: usize) {
        let Some(program) = &self.crew.roll.0[seat].program else { return };
        self.crew.roll.order(seat, &ToLocal::Exit);
        // Its host cannot see it exit.
        if program.guest.by_hand {
            self.terminate(seat);
        }
    }

    fn terminate(&mut self, seat: usize) {
        let Some(program) = &mut self.crew.roll.0[seat].program else { return };
        if !std::mem::replace(&mut program.is_terminated, true) {
            let host = program.guest.host;
            self.crew.roll.order(host, &ToLocal::Terminate(seat));
        }
    }

    pub(super) fn note_exit(&mut self, seat: usize, exit: Exit) {
        let Some(entry) = self.crew.roll.0.get_mut(seat) else { return };
        let fault = programs::fault(entry, &exit);
        entry.program.iter_mut().for_each(|program| program.exit = Some(exit.clone()));
        let is_missed = !std::mem::replace(&mut entry.is_lost, true) && entry.report.is_none();
        fault.into_iter().for_each(|fault| self.blame(seat, fault));
        self.retire(seat);
        if is_missed {
            self.crew.roll.order_all(&ToLocal::Command(Command::Abandon(seat)));
        }
    }

    /// Gives up on the programs of a host that is lost, and returns whether any were running.
    pub(super) fn orphan_programs(&mut self, host: usize) -> bool {
        let running = self
            .crew
            .roll
            .programs()
            .filter(|(_, program)| program.guest.host == host && program.is_running());
        let orphans: Vec<_> = running.map(|(seat, _)| seat).collect();
        orphans.iter().for_each(|&seat| self.note_exit(seat, Exit::Terminated));
        !orphans.is_empty()
    }

    fn culprit(&self) -> Option<usize> {
        let Some(Ending::Failed(failure)) = &self.ending else { return None };
        Some(self.assignment.wiring.node(failure.instance).seat).filter(|_| failure.cycle.is_empty())
    }

    /// Minds the time that each program takes to connect, and to end once the run is stopping.
    pub(super) fn supervise(&mut self) {
        let culprit = self.culprit();
        for seat in 0..self.crew.roll.0.len() {
            let entry = &mut self.crew.roll.0[seat];
            let is_connected = entry.registration.is_some();
            let Some(program) = entry.program.as_mut().filter(|program| program.is_running()) else {
                continue;
            };
            let instance = program.guest.instance;
            match self.stopping_since {
                Some(since) if since.elapsed() >= program.grace(is_connected, culprit == Some(seat)) => {
                    self.terminate(seat)
                }
                None if !is_connected => match program.delay() {
                    Some(Delay::Fatal(cause)) => self.blame(seat, cause),
                    Some(Delay::Notable(message)) => {
                        let warning =
                            crate::outcome::warning(&self.assignment.wiring, &Warning { instance, message });
                        (self.assignment.listener)(News::Warning(&warning));
                    }
                    None => {}
                },
                _ => {}
            }
        }
    }

    pub(super) fn explain_failure(&mut self) {
        let entry =
            self.culprit().map(|seat| &self.crew.roll.0[seat]).filter(|entry| entry.program.is_some());
        if let (Some(entry), Some(Ending::Failed(failure))) = (entry, &mut self.ending) {
            programs::explain(failure, entry, &self.assignment.logs);
        }
    }
}
