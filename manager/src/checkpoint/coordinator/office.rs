//! The coordinator's loop: one round after another, and a last one when the run is interrupted.

use std::cell::LazyCell;
use std::collections::{BTreeMap, HashSet};
use std::io;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use titin_core::runtime::checkpoint::{News, Order};

use super::archive::Archive;
use super::round::Round;
use super::schedule::Schedule;
use super::{Account, Charge, Encode, LastParts, Mail};
use crate::checkpoint::{FOLDER, Summary};
use crate::diagnostic::Diagnostic;
use crate::run;

/// A signal handler can only set a flag.
const POLL: Duration = Duration::from_millis(50);
/// Two signals closer than this are one, which came to the process and to its group.
const ECHO: Duration = Duration::from_millis(500);

pub(super) struct Office<'a> {
    charge: &'a Charge,
    archive: Archive<'a>,
    schedule: Schedule,
    orders: Option<Box<dyn Fn(Order) + Send>>,
    seats: usize,
    /// By seat. They are encoded only if a round comes.
    retired: BTreeMap<usize, LazyCell<LastParts, Encode>>,
    round: Option<Round>,
    rounds: u32,
    interrupted: Option<Instant>,
    said: HashSet<String>,
    account: Account,
}

impl<'a> Office<'a> {
    pub fn new(charge: &'a Charge) -> Self {
        let (orders, seats, retired, round, rounds, interrupted, said) = Default::default();
        let (newest, resumed_from) = (charge.resumed_from.clone(), charge.resumed_from.clone());
        let account =
            Account { summary: Summary { newest, resumed_from, ..Summary::default() }, ..Account::default() };
        let (archive, schedule) = (Archive::new(charge), Schedule::new(charge.policy.as_ref()));
        Self { charge, archive, schedule, orders, seats, retired, round, rounds, interrupted, said, account }
    }

    pub fn work(mut self, mail: &mpsc::Receiver<Mail>) -> Account {
        if let Err(error) = self.serve(mail) {
            self.round = None;
            let kept =
                self.account.summary.newest.as_ref().map(|newest| format!("; the last good one is {newest}"));
            let folder = self.charge.folder.join(FOLDER);
            self.account.failure = Some(format!(
                "cannot write a checkpoint in {}: {error}{}",
                folder.display(),
                kept.unwrap_or_default()
            ));
        }
        self.charge.flags.stop.store(true, SeqCst);
        self.account
    }

    /// Returns when the run is over, or is to stop.
    fn serve(&mut self, mail: &mpsc::Receiver<Mail>) -> io::Result<()> {
        loop {
            match mail.recv_timeout(self.schedule.rest(self.round.as_ref()).min(POLL)) {
                Ok(Mail::Over) | Err(mpsc::RecvTimeoutError::Disconnected) => {
                    return self
                        .round
                        .take_if(|round| round.is_whole())
                        .map_or(Ok(()), |round| self.commit(round));
                }
                Ok(mail) => self.read(mail)?,
                Err(mpsc::RecvTimeoutError::Timeout) => {}
            }
            self.advance()?;
            if !self.heed_interrupt()? {
                return Ok(());
            } else if self.round.is_none() && self.orders.is_some() && self.schedule.is_due() {
                self.begin()?;
            }
        }
    }

    fn order(&self, order: Order) {
        self.orders.iter().for_each(|orders| orders(order));
    }

    fn read(&mut self, mail: Mail) -> io::Result<()> {
        match (mail, &mut self.round) {
            (Mail::Started { seats, orders }, _) => {
                (self.seats, self.orders) = (seats, Some(orders));
                self.schedule.rewind();
            }
            (Mail::Limit(limit), _) => self.schedule.note_limit(limit),
            (Mail::News(_, News::Wanted), _) => self.schedule.want(),
            (Mail::News(seat, news), Some(round)) => round.hear(seat, news)?,
            (Mail::Retired(seat, parts), round) => {
                let parts = self.retired.entry(seat).or_insert(LazyCell::new(parts));
                round.as_mut().map(|round| round.retire(seat, parts)).transpose()?;
            }
            (Mail::News(..) | Mail::Over, _) => {}
        }
        Ok(())
    }

    fn begin(&mut self) -> io::Result<()> {
        self.rounds += 1;
        self.schedule.note_start();
        self.order(Order::Begin(self.rounds));
        let round =
            self.round.insert(Round::new(self.rounds, &self.charge.wiring, self.seats, self.archive.draft()));
        self.retired.iter().try_for_each(|(&seat, parts)| round.retire(seat, parts))
    }

    /// Takes the open round as far as it can go.
    fn advance(&mut self) -> io::Result<()> {
        let Some(mut round) = self.round.take() else { return Ok(()) };
        if let Some((instance, cause)) = round.refusal.take() {
            self.order(Order::Close(round.number));
            self.warn(format!(
                "no checkpoint could be taken of `{}`: {cause}",
                self.charge.wiring.node(instance).name
            ));
            self.schedule.rewind();
            return Ok(());
        }
        if round.is_whole() {
            if !std::mem::replace(&mut round.is_closed, true) {
                self.order(Order::Close(round.number));
            }
            if round.is_answered() {
                return self.commit(round);
            }
        } else if !round.is_hurried && round.age() >= self.schedule.patience() {
            round.is_hurried = true;
            self.order(Order::Hurry(round.number));
        } else if !round.is_late && round.age() >= self.schedule.lateness() {
            round.is_late = true;
            self.warn(format!("a checkpoint is held up by {}", round.awaited(&self.charge.wiring)));
        }
        self.round = Some(round);
        Ok(())
    }

    fn commit(&mut self, round: Round) -> io::Result<()> {
        let began = round.began;
        if let Some((draft, finished)) = round.close(&self.charge.wiring) {
            let (name, bytes) = self.archive.commit(draft, finished)?;
            let summary = &mut self.account.summary;
            (summary.written, summary.bytes, summary.newest) = (summary.written + 1, bytes, Some(name));
        }
        self.schedule.note_end(began.elapsed());
        Ok(())
    }

    /// Sees an interrupted run through its last round. Returns whether the run goes on.
    fn heed_interrupt(&mut self) -> io::Result<bool> {
        let flags = &self.charge.flags;
        let Some(since) = self.interrupted else {
            if flags.interrupt.load(SeqCst) {
                self.interrupted = Some(Instant::now());
                self.schedule.note_interrupt();
                if self.orders.is_none() {
                    return Ok(false);
                } else if self.round.is_none() {
                    self.begin()?;
                }
                if self.charge.policy.is_some() {
                    (self.charge.listener)(run::News::Notice(
                        "taking a last checkpoint; Ctrl-C again stops at once",
                    ));
                }
            }
            return Ok(true);
        };
        let Some(round) = &self.round else { return Ok(false) };
        let is_insisted = flags.insistence.swap(false, SeqCst) && since.elapsed() > ECHO;
        if is_insisted || since.elapsed().min(round.silence()) > self.schedule.last_wait() {
            match self.round.take() {
                Some(round) if round.is_whole() => self.commit(round)?,
                Some(round) => self.warn(format!(
                    "no last checkpoint was taken, as it was held up by {}",
                    round.awaited(&self.charge.wiring)
                )),
                None => {}
            }
            return Ok(false);
        }
        Ok(true)
    }

    fn warn(&mut self, message: String) {
        if self.said.insert(message.clone()) {
            let warning = Diagnostic::warning(message);
            (self.charge.listener)(run::News::Warning(&warning));
            self.account.warnings.push(warning);
        }
    }
}
