//! The state of a run on several Local Managers, and how each piece of news changes it.

mod checkpoints;
mod spares;
mod supervision;

use std::fs::File;
use std::io::Write;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use titin_core::runtime::control::files;
use titin_core::runtime::control::protocol::{self, ToLocal, ToManager};
use titin_core::runtime::transport::{LinkEvent, Listen, Transport};
use titin_core::runtime::{Command, Ending, Event, Inquiry, Progress, Report};
use tokio::sync::oneshot;

use super::desk::Arrival;
use super::roll::{Registration, Roll};
use super::{Assignment, Conclusion, Dismissal};
use crate::diagnostic::Diagnostic;
use crate::launch::Launcher;
use crate::run::News;

/// A batch system signals every process at about one time. Only a signal that has not reached the
/// Simulation Manager this much later was meant for one Local Manager.
const SIGNAL_SPREAD: Duration = Duration::from_millis(500);

pub(super) struct Crew {
    pub transport: Transport,
    pub launchers: Vec<Box<dyn Launcher>>,
    pub roll: Roll,
    pub conclusion: oneshot::Sender<Conclusion>,
    /// The Simulation Manager's own.
    pub mailbox: actix::Recipient<Arrival>,
}

pub(super) struct Running {
    assignment: Assignment,
    crew: Crew,
    listen: Listen,
    patience: Option<Duration>,
    log: File,
    start: Instant,
    has_started: bool,
    inquiry: Inquiry,
    /// The first cause for which the run is stopping.
    ending: Option<Ending>,
    stopping_since: Option<Instant>,
    signalled: Option<(usize, Instant)>,
    warnings: Vec<Diagnostic>,
}

impl Running {
    pub fn new(
        assignment: Assignment,
        crew: Crew,
        listen: Listen,
        patience: Option<Duration>,
        log: File,
    ) -> Self {
        let (has_started, inquiry, ending, signalled, warnings) = Default::default();
        Self {
            assignment,
            crew,
            listen,
            patience,
            log,
            start: Instant::now(),
            has_started,
            inquiry,
            ending,
            stopping_since: None,
            signalled,
            warnings,
        }
    }

    fn note(&mut self, text: &str) {
        // The run matters more than this log.
        let _ = self.log.write_all(format!("{:9.3} {text}\n", self.start.elapsed().as_secs_f64()).as_bytes());
    }

    pub fn tick(&mut self) {
        if self.assignment.flags.stop.load(Relaxed) {
            self.stop(Ending::Interrupted);
        }
        // An interrupted run goes on until its last checkpoint is taken.
        self.signalled.take_if(|_| self.assignment.flags.interrupt.load(Relaxed));
        if let Some((seat, _)) = self.signalled.take_if(|(_, since)| since.elapsed() > SIGNAL_SPREAD) {
            match self.is_spare(seat) {
                true => self.lose(seat, "it was ended by a signal"),
                false => self.fail(seat, "was ended by a signal"),
            }
        }
        let exits: Vec<_> = self
            .crew
            .launchers
            .iter_mut()
            .flat_map(|launcher| std::iter::from_fn(|| launcher.poll()))
            .collect();
        for exit in exits {
            exit.seats.into_iter().for_each(|seat| self.lose(seat, &exit.cause));
        }
        if let Some(patience) =
            self.patience.filter(|&patience| !self.has_started && self.start.elapsed() > patience)
            && let Some(seat) =
                self.crew.roll.0.iter().position(|entry| entry.listening.is_none() && entry.program.is_none())
        {
            self.lose(seat, &format!("nothing came from it within {} s", patience.as_secs()));
        }
        // A run that is ending does not sit an outage out.
        if self.ending.is_some() || self.assignment.flags.interrupt.load(Relaxed) {
            for seat in 0..self.crew.roll.0.len() {
                self.crew.roll.0[seat].stall.take().into_iter().for_each(|cause| self.lose(seat, &cause));
            }
        }
        self.supervise();
        self.inquire();
        if self.has_started {
            let progress =
                self.crew.roll.0.iter().map(|entry| entry.progress).fold(Progress::default(), Progress::and);
            (self.assignment.listener)(News::Progress(progress));
        }
    }

    pub fn take(&mut self, arrival: Arrival) {
        let peer = match arrival {
            Arrival::Message(peer, _) | Arrival::Link(peer, _) => peer,
            Arrival::Order(order) => return self.relay(order),
        };
        match (arrival, self.crew.roll.seat_of(peer)) {
            (Arrival::Message(_, ToManager::Register { version, seat, host, pid }), None) => {
                let registration = Registration { peer, link: self.crew.transport.link(peer), host, pid };
                self.register(registration, &version, seat.as_deref());
            }
            // Others have its work now.
            (Arrival::Message(..), Some(seat)) if self.crew.roll.0[seat].is_lost && self.is_spare(seat) => {}
            (Arrival::Message(_, message), Some(seat)) => self.hear(seat, message),
            (Arrival::Link(_, LinkEvent::Lost(cause)), Some(seat)) => self.lose(seat, &cause),
            (Arrival::Link(_, LinkEvent::Stalled(cause)), Some(seat)) => {
                let text = format!("waiting for {}: {cause}", self.crew.roll.0[seat].seat.name);
                self.crew.roll.0[seat].stall = Some(cause);
                self.note_outage(seat, &text);
            }
            (Arrival::Link(_, LinkEvent::Resumed), Some(seat)) => {
                let text = format!("the connection to {} was resumed", self.crew.roll.0[seat].seat.name);
                self.note_outage(seat, &text);
                self.crew.roll.0[seat].stall = None;
            }
            _ => {}
        }
    }

    /// The user hears of a stall and its end, but not again for each program of the same host.
    fn note_outage(&mut self, seat: usize, text: &str) {
        self.note(text);
        let entry = &self.crew.roll.0[seat];
        if entry.stall.is_some() && entry.program.is_none() {
            (self.assignment.listener)(News::Notice(text));
        }
    }

    fn register(&mut self, registration: Registration, version: &str, wanted: Option<&str>) {
        const OWN: &str = env!("CARGO_PKG_VERSION");
        let Registration { host, pid, .. } = &registration;
        let seat = match self.crew.roll.vacancy(wanted) {
            Ok(_) if version != OWN => Err(format!(
                "it is Titin {version}, and the run's is {OWN}; use the same on every host, and in every program"
            )),
            seat => seat,
        };
        match seat {
            Ok(seat) => {
                self.note(&format!(
                    "Local Manager {} is process {pid} on {host}",
                    self.crew.roll.0[seat].seat.name
                ));
                self.crew.roll.0[seat].registration = Some(registration);
                match self.assignment.welcome(&self.crew.roll, seat, &self.listen) {
                    _ if self.ending.is_some() => self.crew.roll.order(seat, &ToLocal::Stop),
                    Ok(welcome) => {
                        self.note_welcome(seat);
                        self.crew.roll.order(seat, &ToLocal::Welcome(Box::new(welcome)));
                    }
                    Err(cause) => self.fail(seat, &format!("cannot be welcomed: {cause}")),
                }
            }
            Err(cause) => {
                self.note(&format!("refused process {pid} on {host}: {cause}"));
                let _ = protocol::send(&registration.link, &ToLocal::Refuse(cause));
            }
        }
    }

    fn hear(&mut self, seat: usize, message: ToManager) {
        match message {
            ToManager::Listening { id, addresses } => {
                self.crew.roll.0[seat].listening = Some((id, addresses));
                if self.ending.is_none() && self.crew.roll.0.iter().all(|entry| entry.listening.is_some()) {
                    self.hand_out_jobs();
                }
            }
            ToManager::Event(event) => self.learn(seat, event),
            ToManager::Fetch { path, offset } => {
                self.crew.roll.order(seat, &ToLocal::Part(files::serve(&path, offset)))
            }
            ToManager::List { path, all } => {
                self.crew.roll.order(seat, &ToLocal::Part(files::list(&path, all)))
            }
            ToManager::Opened(paths) => paths.into_iter().for_each(|path| self.assignment.paths.note(path)),
            ToManager::Awaiting { seat: own, command } => self.ask_to_start(seat, own, &command),
            ToManager::Exited { seat: own, exit } => self.note_exit(own, exit),
            ToManager::Trouble(cause) => {
                self.fail(seat, &format!("failed: {cause}"));
                self.crew.roll.0[seat].report.get_or_insert_with(|| Report::unstarted(Ending::Interrupted));
            }
            ToManager::Signalled => drop(self.signalled.get_or_insert((seat, Instant::now()))),
            ToManager::Report(report) => {
                if let Ending::Failed(_) = &report.ending {
                    self.stop(report.ending.clone());
                }
                self.inquiry.retire(seat);
                self.crew.roll.0[seat].report = Some(report);
                self.release(seat);
                self.retire(seat);
            }
            ToManager::Register { .. }
            | ToManager::Log { .. }
            | ToManager::Output { .. }
            | ToManager::Deposit { .. }
            | ToManager::Prune { .. } => {}
        }
    }

    fn hand_out_jobs(&mut self) {
        self.crew.launchers.iter_mut().for_each(|launcher| launcher.all_registered());
        let jobs = self.assignment.jobs(&self.crew.roll);
        let encoded = jobs.and_then(|jobs| {
            jobs.into_iter()
                .map(|job| protocol::encode(&ToLocal::Job(Box::new(job))))
                .collect::<Result<Vec<_>, _>>()
        });
        match encoded {
            Ok(jobs) => {
                self.has_started = true;
                self.note("every Local Manager has its job");
                let links = self.crew.roll.0.iter().flat_map(|entry| &entry.registration);
                links.zip(jobs).for_each(|(known, job)| protocol::post(&known.link, job));
                self.open_for_checkpoints();
            }
            Err(cause) => self.fail(0, &format!("cannot be given its job: {cause}")),
        }
    }

    fn learn(&mut self, seat: usize, event: Event) {
        let (roll, wiring) = (&mut self.crew.roll, &self.assignment.wiring);
        match event {
            Event::Progress(progress) => roll.0[seat].progress = progress,
            Event::Activity(activity) => (self.assignment.listener)(News::Activity(&activity)),
            Event::Warning(warning) => {
                (self.assignment.listener)(News::Warning(&crate::outcome::warning(wiring, &warning)))
            }
            Event::Checkpoint(news) => self.pass_on(seat, news),
            Event::Failed(failure) => self.stop(Ending::Failed(failure)),
            Event::Blocked(blocked) => {
                self.inquiry.report(seat, blocked);
                self.inquire();
            }
            Event::Answer(answer) => {
                self.inquiry.answer(seat, answer);
                self.inquire();
            }
            Event::LinkUp { seat: other, carrier } => {
                roll.0[seat].carriers.insert(other, carrier);
                roll.0[other].carriers.insert(seat, carrier);
            }
            Event::LinkResumed { seat: other } => {
                let text = format!(
                    "the connection between {} and {} was resumed",
                    roll.0[seat].seat.name, roll.0[other].seat.name
                );
                self.note(&text);
            }
            Event::LinkLost { seat: other, cause } if roll.0[other].report.is_none() => {
                let text = format!("cannot reach {}: {cause}", roll.describe(other, wiring));
                match [other, seat].into_iter().find(|&own| self.is_spare(own)) {
                    Some(spare) => self.lose(spare, &cause),
                    None => self.fail(seat, &text),
                }
            }
            Event::LinkLost { .. } => {}
            Event::Fallback { cause } => {
                let host = roll.0[seat].registration.as_ref().map_or("", |known| &known.host);
                let warning = Diagnostic::warning(format!(
                    "the Local Managers on {host} use TCP instead of shared memory: {cause}"
                ));
                if !self.warnings.contains(&warning) {
                    (self.assignment.listener)(News::Warning(&warning));
                    self.warnings.push(warning);
                }
            }
        }
    }

    fn inquire(&mut self) {
        match self.inquiry.advance(&self.assignment.wiring) {
            Ok(commands) => commands
                .into_iter()
                .for_each(|(seat, command)| self.crew.roll.order(seat, &ToLocal::Command(command))),
            Err(deadlock) => self.stop(Ending::Failed(deadlock)),
        }
    }

    /// Gives up on a Local Manager. One that has reported is no longer needed.
    fn lose(&mut self, seat: usize, cause: &str) {
        if std::mem::replace(&mut self.crew.roll.0[seat].is_lost, true) {
            return;
        }
        self.crew.launchers.iter_mut().for_each(|launcher| launcher.abandon(seat));
        let entry = &self.crew.roll.0[seat];
        if entry.report.is_none() && self.is_spare(seat) {
            return self.go_on_without(seat, cause);
        }
        let verb = if entry.registration.is_some() { "was lost" } else { "did not start" };
        if entry.report.is_none() | self.orphan_programs(seat) {
            self.fail(seat, &format!("{verb}: {cause}"));
            self.crew.roll.order_all(&ToLocal::Command(Command::Abandon(seat)));
        }
    }

    fn fail(&mut self, seat: usize, what: &str) {
        let (roll, wiring) = (&self.crew.roll, &self.assignment.wiring);
        let message = match roll.0[seat].program {
            Some(_) => format!("its program {what}"),
            None => format!("Local Manager {} {what}", roll.describe(seat, wiring)),
        };
        self.blame(seat, message);
    }

    fn blame(&mut self, seat: usize, message: String) {
        let (roll, wiring) = (&self.crew.roll, &self.assignment.wiring);
        // What an interrupt does to the Local Managers is no failure of theirs.
        let ending = if self.assignment.flags.interrupt.load(Relaxed) {
            Ending::Interrupted
        } else {
            roll.loss(seat, wiring, message.clone())
        };
        self.note(&format!("{}: {message}", roll.0[seat].seat.name));
        self.stop(ending);
    }

    fn stop(&mut self, cause: Ending) {
        if self.ending.is_none() {
            (self.ending, self.stopping_since) = (Some(cause), Some(Instant::now()));
            self.crew.roll.order_all(&ToLocal::Stop);
            self.supervise();
        }
    }

    pub fn is_over(&self) -> bool {
        let entries = || self.crew.roll.0.iter();
        let is_done = match self.has_started {
            true => entries().all(|entry| entry.report.is_some() || entry.is_lost),
            false => self.ending.is_some(),
        };
        is_done && !entries().flat_map(|entry| &entry.program).any(|program| program.is_running())
    }

    pub fn conclude(mut self) {
        self.explain_failure();
        let Crew { transport, launchers, mut roll, conclusion, .. } = self.crew;
        let local_managers = roll.summaries(&self.assignment.wiring);
        let reports = roll.0.iter_mut().filter_map(|entry| entry.report.take()).collect();
        let (ending, dismissal) =
            (self.ending.unwrap_or(Ending::Finished), Dismissal { transport, roll, _launchers: launchers });
        // If nobody waits for the run, dropping this still dismisses the Local Managers.
        drop(conclusion.send(Conclusion {
            ending,
            reports,
            warnings: self.warnings,
            local_managers,
            dismissal,
        }));
    }
}
