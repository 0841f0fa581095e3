//! The MPI ranks that do not hold the ports.
//!
//! MPI waits by spinning, so they wait here instead. Rank 0 leaves a notice beside the ticket, and keeps
//! the answers to its latest calls. Another rank asks for the answer to its own nth call of a kind, and
//! sleeps until there is one. So a rank may connect late, or never, and make only some kinds of call.

mod chorus;
mod follower;
mod library;

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::{Deserialize, Serialize};

pub(super) use chorus::Chorus;
pub(super) use follower::Follower;
pub(super) use library::mismatch;

use super::passes::Passes;
use super::role::Role;
use crate::runtime::checkpoint::unwrap;
use crate::runtime::control::{Paths, ProgramTicket};
use crate::runtime::transport::{Addresses, PeerId};
use crate::{Input, Instance, Message, Received, Result, SimTime, Value};

/// The most calls of one kind by which a rank may lag behind rank 0.
const MOST_LAG: usize = 1 << 16;
/// How long the last words between two ranks get to arrive.
const FAREWELL: Duration = Duration::from_secs(1);
/// Those of Open MPI, MPICH and its kin, PMIx, and `srun`. The innermost launcher's comes first.
const RANK_VARIABLES: [&str; 5] =
    ["OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK", "PALS_RANKID", "SLURM_PROCID"];

pub(super) fn of_this_process(ticket: &ProgramTicket) -> usize {
    let rank = RANK_VARIABLES.iter().find_map(|name| std::env::var(name).ok()?.parse().ok());
    rank.filter(|_| ticket.has_ranks).unwrap_or(0)
}

/// A kind of call, with its port and slot.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Call(u8, usize, Option<usize>);

impl Call {
    pub const NEXT_PASS: Self = Self(0, 0, None);
    pub const CHECKPOINT_DUE: Self = Self(1, 0, None);

    #[inline]
    pub fn receive<T>(port: Input<T>) -> Self {
        Self(2, port.key.port, port.key.slot())
    }

    pub fn try_receive<T>(port: Input<T>) -> Self {
        Self(3, port.key.port, port.key.slot())
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Answer {
    Yes { t: SimTime, next: Option<SimTime> },
    No,
    NotYet,
    Failed,
    Forgotten,
}

impl Answer {
    pub fn of<T>(message: &Message<T>) -> Self {
        Self::Yes { t: message.t, next: message.next }
    }

    pub fn is_yes(self) -> bool {
        matches!(self, Self::Yes { .. })
    }

    pub fn message<T: Default>(self) -> Option<Message<T>> {
        let Self::Yes { t, next } = self else { return None };
        Some(Message { data: T::default(), t, next })
    }

    pub fn received<T: Default>(self) -> Received<T> {
        match self {
            Self::NotYet => Received::Empty,
            answer => answer.message().map_or(Received::Ended, Received::Message),
        }
    }
}

/// The answers to one kind of call.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Ledger {
    forgotten: usize,
    recent: VecDeque<Answer>,
}

impl Ledger {
    fn add(&mut self, answer: Answer) {
        if self.recent.len() == MOST_LAG {
            self.recent.pop_front();
            self.forgotten += 1;
        }
        self.recent.push_back(answer);
    }

    fn nth(&self, n: usize) -> Option<Answer> {
        n.checked_sub(self.forgotten).map_or(Some(Answer::Forgotten), |n| self.recent.get(n).copied())
    }
}

/// What rank 0 leaves for the others.
#[derive(Serialize, Deserialize)]
pub(super) struct Notice {
    role: Role,
    paths: Paths,
    random: [u32; 6],
    /// The state, random stream and time of a resumed instance.
    restored: Option<(Value, [u32; 6], SimTime)>,
    leader: Option<(PeerId, Addresses)>,
}

impl Notice {
    pub fn new(role: &Role, paths: &Paths, me: &mut Instance) -> Result<Self> {
        let restored = me
            .restorable()
            .map(|(state, random, t)| unwrap::<Passes>(state).map(|(_, state)| (state, random, t)));
        let (role, paths, restored) = (role.clone(), paths.clone(), restored.transpose()?);
        Ok(Self { role, paths, random: me.random().state(), restored, leader: None })
    }
}

fn notice_file(ticket: &Path) -> PathBuf {
    ticket.with_file_name("notice")
}

/// Holds the ledgers once rank 0 has left.
fn farewell_file(ticket: &Path) -> PathBuf {
    ticket.with_file_name("farewell")
}
