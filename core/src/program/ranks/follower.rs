//! The side of a rank other than 0: it sleeps until rank 0 has made the same call.

use std::collections::BTreeMap;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use serde::de::DeserializeOwned;

use super::{Answer, Call, FAREWELL, Ledger, MOST_LAG, Notice, farewell_file, notice_file};
use crate::program::connector::Invitation;
use crate::program::role::Role;
use crate::runtime::control::{POLL, Paths, protocol};
use crate::runtime::transport::{Config, Handler, Link, LinkEvent, Listen, Parcel, PeerId, Transport};
use crate::runtime::{KeepWaiting, interrupted};
use crate::{Error, Random, Result, SimTime, Value};

const DIAL_TIME: Duration = Duration::from_secs(20);

pub(in crate::program) struct Follower {
    pub rank: usize,
    pub time: SimTime,
    pub random: Random,
    restored: Option<(Value, Random, SimTime)>,
    calls: BTreeMap<Call, usize>,
    link: Link,
    /// Nothing stands for the end of rank 0.
    replies: mpsc::Receiver<Option<(Call, usize, Answer)>>,
    has_heard: bool,
    /// Present once rank 0 has left.
    ledgers: Option<BTreeMap<Call, Ledger>>,
    ticket: PathBuf,
    keep_waiting: KeepWaiting,
    transport: Transport,
}

struct Ear(mpsc::Sender<Option<(Call, usize, Answer)>>);

impl Handler for Ear {
    fn receive(&self, _: PeerId, _: u32, parcel: Parcel) {
        let reply =
            if let Parcel::Message { data, .. } = parcel { protocol::decode(&data).ok() } else { None };
        // A rank that has finished needs no more.
        let _ = self.0.send(reply);
    }

    fn link(&self, _: PeerId, event: LinkEvent) {
        if let LinkEvent::Lost(_) = event {
            let _ = self.0.send(None);
        }
    }
}

fn read<T: DeserializeOwned>(path: &Path) -> Result<Option<T>> {
    match std::fs::read(path) {
        Ok(bytes) => protocol::decode(&Arc::new(bytes).into()).map(Some).map_err(Error::plain),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => Err(Error::plain(format!("cannot read {}: {error}", path.display()))),
    }
}

impl Follower {
    pub fn join(
        invitation: &Invitation,
        rank: usize,
        mut keep_waiting: KeepWaiting,
    ) -> Result<(Self, Role, Paths)> {
        let start = Instant::now();
        let Notice { role, paths, random, restored, leader } = loop {
            match read(&notice_file(&invitation.file))? {
                Some(notice) => break notice,
                None if !invitation.file.exists() => return Err(Error::stopped()),
                None if !keep_waiting() => return Err(interrupted()),
                None => std::thread::sleep((start.elapsed() / 4).clamp(POLL / 50, 4 * POLL)),
            }
        };
        let (leader, addresses) = leader.ok_or_else(Error::stopped)?;
        let (ear, replies) = mpsc::channel();
        let (secret, me) = (invitation.ticket.secret.clone(), PeerId::random());
        let config = Config { secret, me, listen: Listen::Nowhere, shared_memory: false, heartbeat: false };
        let transport = Transport::start(config, Arc::new(Ear(ear)))?;
        transport.dial(leader, addresses, DIAL_TIME);
        let restored =
            restored.map(|(state, random, t)| Random::from_state(random).map(|random| (state, random, t)));
        let mut follower = Self {
            rank,
            time: SimTime::default(),
            random: Random::from_state(random)?,
            restored: restored.transpose()?,
            calls: BTreeMap::new(),
            link: transport.link(leader),
            replies,
            has_heard: false,
            ledgers: None,
            ticket: invitation.file.clone(),
            keep_waiting,
            transport,
        };
        if role.brief.stateless {
            follower.restore();
        }
        Ok((follower, role.with_units(), paths))
    }

    pub fn restore(&mut self) -> Option<Value> {
        let state;
        (state, self.random, self.time) = self.restored.take()?;
        Some(state)
    }

    /// Without this, rank 0 takes the end of the link for a crash.
    pub fn finish(self) {
        if self.ledgers.is_none() {
            self.link.send(0, Parcel::Close { aborted: false });
            self.transport.settle(FAREWELL);
        }
    }

    pub fn log(&self, level: &str, text: &str) {
        let line = format!("{level:<5} t = {}  rank {}: {text}\n", self.time, self.rank);
        // Standard error may be closed.
        let _ = std::io::stderr().write_all(line.as_bytes());
    }

    pub fn follow(&mut self, call: Call) -> Result<Answer> {
        let n = self.calls.get(&call).copied().unwrap_or(0);
        let answer = self.await_answer(call, n)?;
        self.calls.insert(call, n + 1);
        match answer {
            Answer::Yes { t, .. } => self.time = t,
            Answer::Failed => return Err(Error::plain("the same call failed on rank 0")),
            Answer::Forgotten => {
                let rank = self.rank;
                return Err(Error::plain(format!("rank {rank} is more than {MOST_LAG} calls behind rank 0")));
            }
            Answer::No | Answer::NotYet => {}
        }
        Ok(answer)
    }

    fn await_answer(&mut self, call: Call, n: usize) -> Result<Answer> {
        protocol::send(&self.link, &(call, n)).map_err(Error::plain)?;
        loop {
            if let Some(ledgers) = &self.ledgers {
                return ledgers.get(&call).and_then(|ledger| ledger.nth(n)).ok_or_else(|| {
                    Error::of_kind(
                        crate::ErrorKind::Stopped,
                        "rank 0 has ended without making this call",
                        None,
                    )
                });
            }
            match self.replies.recv_timeout(POLL) {
                Ok(Some((replied, nth, answer))) if (replied, nth) == (call, n) => {
                    self.has_heard = true;
                    return Ok(answer);
                }
                // This is for a wait that was interrupted.
                Ok(Some(_)) => {}
                Err(RecvTimeoutError::Timeout) if !(self.keep_waiting)() => return Err(interrupted()),
                // Rank 0 says that it leaves only to those that it has heard from.
                Err(RecvTimeoutError::Timeout) if self.has_heard => {}
                Err(RecvTimeoutError::Timeout) => self.ledgers = read(&farewell_file(&self.ticket))?,
                _ => self.ledgers = Some(read(&farewell_file(&self.ticket))?.unwrap_or_default()),
            }
        }
    }
}
