//! One checkpoint, from the call for it until every part is there.

use std::collections::BTreeSet;
use std::io;
use std::time::{Duration, Instant};

use titin_core::Value;
use titin_core::runtime::checkpoint::News;
use titin_core::runtime::{InstanceId, Wiring};

use super::LastParts;
use crate::checkpoint::store::Draft;

const MOST_NAMED: usize = 5;

pub(super) struct Round {
    pub number: u32,
    pub began: Instant,
    pub is_hurried: bool,
    pub is_late: bool,
    pub is_closed: bool,
    /// An instance that cannot take part, and why.
    pub refusal: Option<(InstanceId, String)>,
    draft: Draft,
    missing: BTreeSet<InstanceId>,
    /// The seats that have yet to say which instances have come to the end of their `T`.
    unanswered: BTreeSet<usize>,
    finished: Vec<InstanceId>,
    has_a_live_part: bool,
    last_part: Instant,
}

impl Round {
    pub fn new(number: u32, wiring: &Wiring, seats: usize, draft: Draft) -> Self {
        Self {
            number,
            began: Instant::now(),
            is_hurried: false,
            is_late: false,
            is_closed: false,
            refusal: None,
            draft,
            missing: (0..wiring.plan().lasting().len() as u32).map(InstanceId).collect(),
            unanswered: (0..seats).collect(),
            finished: Vec::new(),
            has_a_live_part: false,
            last_part: Instant::now(),
        }
    }

    pub fn hear(&mut self, seat: usize, news: News) -> io::Result<()> {
        match news {
            News::Part { round, instance, has_ended, bytes } if round == self.number => {
                self.has_a_live_part |= !has_ended;
                self.add(instance, &bytes)?;
            }
            News::Unable { round, instance, cause } if round == self.number => {
                self.refusal.get_or_insert((instance, cause));
            }
            News::Closed { round, finished } if round == self.number => {
                self.finished.extend(finished);
                self.unanswered.remove(&seat);
            }
            _ => {}
        }
        Ok(())
    }

    pub fn retire(&mut self, seat: usize, parts: &LastParts) -> io::Result<()> {
        self.unanswered.remove(&seat);
        for (instance, part) in parts {
            self.finished.push(*instance);
            match part {
                Ok(bytes) => self.add(*instance, bytes)?,
                Err(cause) => self.refusal = Some((*instance, cause.clone())),
            }
        }
        Ok(())
    }

    /// An instance's first part is the one that its receivers have gone by.
    fn add(&mut self, instance: InstanceId, bytes: &Value) -> io::Result<()> {
        if self.missing.remove(&instance) {
            self.draft.add(instance, bytes)?;
            self.last_part = Instant::now();
        }
        Ok(())
    }

    pub fn is_whole(&self) -> bool {
        self.missing.is_empty()
    }

    pub fn is_answered(&self) -> bool {
        self.unanswered.is_empty()
    }

    pub fn age(&self) -> Duration {
        self.began.elapsed()
    }

    /// The time since a part last came.
    pub fn silence(&self) -> Duration {
        self.last_part.elapsed()
    }

    /// The instances without a part, in words. Those that only wait for others of them are left out.
    pub fn awaited(&self, wiring: &Wiring) -> String {
        let mut first = self.missing.clone();
        for conduit in wiring
            .plan()
            .lasting_conduits()
            .iter()
            .filter(|conduit| self.missing.contains(&conduit.from.instance))
        {
            first.remove(&conduit.to.instance);
        }
        let awaited = if first.is_empty() { &self.missing } else { &first };
        let names = awaited.iter().take(MOST_NAMED).map(|&id| format!("`{}`", wiring.node(id).name));
        let more = (awaited.len() > MOST_NAMED).then(|| format!("and {} more", awaited.len() - MOST_NAMED));
        names.chain(more).collect::<Vec<_>>().join(", ")
    }

    /// Gives its file, and the instances that may have come to the end of their `T`.
    /// If all had ended, there is nothing to go on with.
    pub fn close(mut self, wiring: &Wiring) -> Option<(Draft, Vec<InstanceId>)> {
        let nodes = (0..).map(InstanceId).zip(wiring.plan().lasting());
        self.finished
            .extend(nodes.filter(|(_, node)| self.unanswered.contains(&node.seat)).map(|(id, _)| id));
        self.has_a_live_part.then_some((self.draft, self.finished))
    }
}
