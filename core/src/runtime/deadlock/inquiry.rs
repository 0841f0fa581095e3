//! Deadlocks that span Local Managers.
//!
//! Each reports its blocked instances. A cycle among those reports may be out of date, or have a
//! message on its way, so it is then probed. If every member still sleeps the sleep that was
//! reported, they all slept at the moment of the probe; and if on each conduit as many parcels have
//! landed as were posted, nothing can wake them.

use std::collections::{BTreeMap, HashMap};

use serde::{Deserialize, Serialize};

use super::{Blocked, Detector, cycles};
use crate::runtime::conduit::ConduitId;
use crate::runtime::pool::Pool;
use crate::runtime::{Command, Failure, InstanceId, Wiring};

/// What the Simulation Manager asks one Local Manager about the cycles that it suspects.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Probe {
    instances: Vec<InstanceId>,
    conduits: Vec<ConduitId>,
}

/// The reply to a [`Probe`].
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Answer {
    blocked: Vec<Blocked>,
    /// The parcels that were posted from here, and that have landed here.
    parcels: Vec<(ConduitId, (u64, u64))>,
}

impl Probe {
    pub(in crate::runtime) fn answer(&self, pool: &Pool) -> Answer {
        // The counts come first: a parcel is counted only after it has woken its instance.
        let parcels = self.conduits.iter().map(|&conduit| (conduit, pool.flow(conduit).parcels())).collect();
        Answer { parcels, blocked: self.instances.iter().filter_map(|&id| Blocked::of(pool, id)).collect() }
    }
}

/// The Simulation Manager's side of the search.
#[derive(Default)]
pub struct Inquiry {
    reports: BTreeMap<usize, Vec<Blocked>>,
    worth_a_look: bool,
    suspects: Vec<Vec<Blocked>>,
    /// By seat, while a probe is out.
    answers: BTreeMap<usize, Option<Answer>>,
    detector: Detector,
}

impl Inquiry {
    /// Takes a Local Manager's latest blocked instances.
    pub fn report(&mut self, seat: usize, blocked: Vec<Blocked>) {
        self.worth_a_look |= !blocked.is_empty();
        self.reports.insert(seat, blocked);
    }

    /// Takes the answer to a probe.
    pub fn answer(&mut self, seat: usize, answer: Answer) {
        self.answers.entry(seat).and_modify(|awaited| *awaited = Some(answer));
    }

    /// Notes that a Local Manager has finished, and will neither wait nor answer.
    pub fn retire(&mut self, seat: usize) {
        self.reports.remove(&seat);
        self.answer(seat, Answer::default());
    }

    /// Takes the search on. Gives the commands to send to each seat, or the deadlock.
    pub fn advance(&mut self, wiring: &Wiring) -> Result<Vec<(usize, Command)>, Failure> {
        if self.answers.values().any(Option::is_none) {
            Ok(Vec::new())
        } else if !self.answers.is_empty() {
            self.conclude(wiring)
        } else if std::mem::take(&mut self.worth_a_look) {
            Ok(self.probe(wiring))
        } else {
            Ok(Vec::new())
        }
    }

    fn probe(&mut self, wiring: &Wiring) -> Vec<(usize, Command)> {
        let blocked: BTreeMap<_, _> =
            self.reports.values().flatten().map(|member| (member.instance, *member)).collect();
        self.suspects = cycles(wiring, blocked.keys().copied(), |id| blocked.get(&id).copied());
        let mut probes = BTreeMap::<usize, Probe>::new();
        for member in self.suspects.iter().flatten() {
            probes.entry(wiring.node(member.instance).seat).or_default().instances.push(member.instance);
            for end in [member.instance, member.awaited(wiring)] {
                probes.entry(wiring.node(end).seat).or_default().conduits.push(member.wait.conduit);
            }
        }
        self.answers = probes.keys().map(|&seat| (seat, None)).collect();
        probes.into_iter().map(|(seat, probe)| (seat, Command::Probe(probe))).collect()
    }

    fn conclude(&mut self, wiring: &Wiring) -> Result<Vec<(usize, Command)>, Failure> {
        let (mut blocked, mut parcels) = (HashMap::new(), HashMap::new());
        for (seat, answer) in std::mem::take(&mut self.answers) {
            let answer = answer.unwrap_or_default();
            blocked.extend(answer.blocked.into_iter().map(|member| (member.instance, member)));
            parcels.extend(answer.parcels.into_iter().map(|(conduit, counts)| ((seat, conduit), counts)));
        }
        let confirmed = |then: &Blocked| {
            let counts = |id| parcels.get(&(wiring.node(id).seat, then.wait.conduit));
            let ((_, landed), (posted, _)) = (counts(then.instance)?, counts(then.awaited(wiring))?);
            blocked.get(&then.instance).filter(|now| now.continues(then) && landed == posted).copied()
        };
        let mut commands = Vec::new();
        for suspect in std::mem::take(&mut self.suspects) {
            match suspect.iter().map(confirmed).collect::<Option<Vec<_>>>() {
                Some(cycle) => {
                    let growth = self.detector.judge(wiring, &cycle)?;
                    commands.push((wiring.node(growth.sender.instance).seat, Command::Grow(growth)));
                }
                // A parcel may land and wake nobody, and then no new report would come.
                None => self.worth_a_look = true,
            }
        }
        Ok(commands)
    }
}
