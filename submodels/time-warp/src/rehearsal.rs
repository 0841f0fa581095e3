//! The real protocol and the real model, on a simulated machine with a core for each subdomain.
//!
//! It predicts a run on cores that are not at hand, and with random delays it puts a model's way back to the test.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::sync::Arc;

use titin_core::{Random, Result, Value, suggest};

use crate::clock::{Clock, Costs};
use crate::gvt::place;
use crate::worker::{Charter, Worker};
use crate::{Subdomain, failure};

/// The keys of the setting, with their defaults.
const KEYS: [(&str, f64); 6] =
    [("event", 2e-7), ("message", 5e-7), ("byte", 2e-10), ("latency", 2e-6), ("jitter", 0.0), ("seed", 1.0)];

#[derive(Clone, Copy)]
pub(crate) struct Script {
    costs: Costs,
    latency: f64,
    /// A message takes up to so many latencies longer, and now and then a core is away for as long.
    jitter: f64,
    seed: u64,
}

impl Script {
    pub fn read(setting: &Value) -> Result<Self, String> {
        let mut values = KEYS.map(|(_, usual)| usual);
        let given = match setting {
            Value::Map(given) => given.iter().collect(),
            Value::Bool(true) => Vec::new(),
            _ => return Err("must be true, or a table such as { event = 2e-7, latency = 2e-6 }".into()),
        };
        for (key, value) in given {
            let unknown = || format!("has no key `{key}`; {}", suggest(key, KEYS.map(|(name, _)| name)));
            let position = KEYS.iter().position(|(name, _)| name == key).ok_or_else(unknown)?;
            let number = value.as_f64().filter(|number| (0.0..=1e9).contains(number));
            values[position] = number.ok_or_else(|| format!("needs a number from 0 for `{key}`"))?;
        }
        let [event, message, byte, latency, jitter, seed] = values;
        Ok(Self { costs: Costs { event, message, byte }, latency, jitter, seed: seed as u64 })
    }
}

/// A conduit: its messages, each with the time of its arrival.
type Queue = VecDeque<(f64, Vec<u8>)>;

struct Core<S: Subdomain> {
    worker: Worker<S>,
    /// By peer.
    inputs: Vec<Queue>,
    to_leader: Queue,
    /// When its next turn is due.
    alarm: f64,
}

pub(crate) struct Rehearsal<S: Subdomain> {
    charter: Arc<Charter<S>>,
    script: Script,
    cores: Vec<Core<S>>,
    /// The bits of a time, and the core that is due then. One that is not that core's `alarm` is stale.
    agenda: BinaryHeap<Reverse<(u64, usize)>>,
    /// The same for the messages to the leader.
    arrivals: BinaryHeap<Reverse<(u64, usize)>>,
    /// The leader's.
    pub clock: Clock,
    random: Random,
}

impl<S: Subdomain> Rehearsal<S> {
    pub fn new(charter: Arc<Charter<S>>, script: Script) -> Self {
        let clock = || Clock::Counted(0.0, script.costs);
        let core = |(own, neighbours): (usize, &Vec<usize>)| Core {
            worker: Worker::new(Arc::clone(&charter), own, clock()),
            inputs: vec![Queue::new(); 1 + neighbours.len()],
            to_leader: Queue::new(),
            alarm: f64::INFINITY,
        };
        let (cores, random) = (
            charter.neighbours.iter().enumerate().map(core).collect(),
            Random::named(script.seed, "rehearsal"),
        );
        Self {
            charter,
            script,
            cores,
            agenda: BinaryHeap::new(),
            arrivals: BinaryHeap::new(),
            clock: clock(),
            random,
        }
    }

    fn delay(&mut self) -> f64 {
        self.script.latency * self.script.jitter * self.random.uniform().powi(2)
    }

    /// Gives the time of arrival. No message overtakes another on its conduit.
    fn enqueue(queue: &mut Queue, arrival: f64, bytes: Vec<u8>) -> f64 {
        let arrival = queue.back().map_or(arrival, |&(last, _)| arrival.max(last));
        queue.push_back((arrival, bytes));
        arrival
    }

    fn wake(&mut self, core: usize, time: f64) {
        let Core { worker, alarm, .. } = &mut self.cores[core];
        let time = time.max(worker.clock.now());
        if time < *alarm {
            *alarm = time;
            self.agenda.push(Reverse((time.to_bits(), core)));
        }
    }

    fn deliver(&mut self, core: usize, peer: usize, sent: f64, bytes: Vec<u8>) {
        let arrival = sent + self.script.latency + self.delay();
        let arrival = Self::enqueue(&mut self.cores[core].inputs[peer], arrival, bytes);
        self.wake(core, arrival);
    }

    pub fn send(&mut self, core: usize, bytes: Vec<u8>) {
        self.clock.spend_on_message(bytes.len());
        self.deliver(core, 0, self.clock.now(), bytes);
    }

    fn dispatch(&mut self, own: usize) {
        for (peer, bytes) in std::mem::take(&mut self.cores[own].worker.post) {
            let clock = &mut self.cores[own].worker.clock;
            clock.spend_on_message(bytes.len());
            let sent = clock.now();
            if let Some(&other) =
                peer.checked_sub(1).map(|neighbour| &self.charter.neighbours[own][neighbour])
            {
                self.deliver(other, 1 + place(&self.charter.neighbours[other], own), sent, bytes);
            } else {
                let arrival = sent + self.script.latency + self.delay();
                let arrival = Self::enqueue(&mut self.cores[own].to_leader, arrival, bytes);
                self.arrivals.push(Reverse((arrival.to_bits(), own)));
            }
        }
    }

    fn turn(&mut self, own: usize, time: f64) -> Result<()> {
        let absence =
            if self.script.jitter > 0.0 && self.random.integer(15) == 0 { self.delay() } else { 0.0 };
        self.cores[own].worker.clock.wait_until(time + absence);
        for peer in 0..self.cores[own].inputs.len() {
            while self.cores[own].inputs[peer].front().is_some_and(|&(arrival, _)| arrival <= time + absence)
            {
                let Core { worker, inputs, .. } = &mut self.cores[own];
                let (_, bytes) = inputs[peer].pop_front().unwrap_or_default();
                worker.clock.spend_on_message(bytes.len());
                worker.deliver(peer, &bytes)?;
                self.dispatch(own);
            }
        }
        let can_run = self.cores[own].worker.turn()?;
        self.dispatch(own);
        let Core { worker, inputs, alarm, .. } = &mut self.cores[own];
        worker.note_sent();
        *alarm = f64::INFINITY;
        let arrival = inputs.iter().filter_map(|queue| Some(queue.front()?.0)).fold(f64::INFINITY, f64::min);
        self.wake(own, if can_run { 0.0 } else { arrival });
        Ok(())
    }

    /// Runs the machine until the leader has a message from this subdomain, or from any.
    pub fn receive(&mut self, from: Option<usize>) -> Result<Vec<u8>> {
        loop {
            let front = |core: usize| self.cores[core].to_leader.front().map(|&(arrival, _)| (arrival, core));
            while let Some(&Reverse((bits, core))) = self.arrivals.peek()
                && front(core).is_none_or(|(arrival, _)| arrival.to_bits() > bits)
            {
                self.arrivals.pop();
            }
            let first = from.or(self.arrivals.peek().map(|&Reverse((_, core))| core)).and_then(front);
            let due = self.agenda.peek().map(|&Reverse((bits, core))| (f64::from_bits(bits), core));
            match (first, due) {
                (Some((arrival, core)), _)
                    if due.is_none_or(|(time, _)| time >= arrival.max(self.clock.now())) =>
                {
                    let (_, bytes) = self.cores[core].to_leader.pop_front().unwrap_or_default();
                    self.clock.wait_until(arrival);
                    self.clock.spend_on_message(bytes.len());
                    return Ok(bytes);
                }
                (_, Some((time, core))) => {
                    self.agenda.pop();
                    if time == self.cores[core].alarm {
                        self.turn(core, time)?;
                    }
                }
                (_, None) => return Err(failure("the rehearsal is stuck, as every subdomain waits")),
            }
        }
    }
}
