//! The leader's side of its evaluator actors: it hands out jobs, and has failed ones tried again.

mod order;
mod worker;

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use titin_core::{Error, ErrorKind, Input, Instance, Output, Received, Result, Setup, Value};

use crate::{Signature, Study, failure};
use order::{Piece, Reply};
use worker::{Terms, Worker};

const MOST_ACTORS: usize = 100_000;
const MOST_SCENARIOS: usize = 1_000_000;
const MOST_RETRIES: usize = 100;
/// An order holds about so many seconds of work, so that its messages cost little beside it.
const ORDER_SECONDS: f64 = 300e-6;
const LONGEST_ORDER: usize = 4096;
/// While pieces take less than so many seconds, a worker has its next order waiting.
const QUICK_SECONDS: f64 = 2e-3;

/// An evaluation to be done.
#[derive(Clone, Debug, Default)]
pub struct Job {
    /// The leader's own number for it. No two in flight have the same.
    pub ticket: u64,
    /// Its random substream, below 2^51.
    pub stream: u64,
    /// How fine the solve should be, from 0.
    pub level: usize,
    /// The cores that it takes. Its scenarios, if it has any, are shared among so many workers.
    pub cores: usize,
    /// As the signature lays them out.
    pub variables: Vec<f64>,
}

/// An evaluation that has ended.
#[derive(Debug)]
pub struct Done {
    /// As it was submitted.
    pub job: Job,
    /// Its numbers, all finite, for [`Signature::split`]; or the error of its last try.
    pub values: Result<Vec<f64>>,
    /// The position of the worker that ended it, from 0.
    pub worker: usize,
    /// About how long it took. No result may depend on it.
    pub seconds: f64,
}

/// What the leader knows of one actor.
#[derive(Default)]
struct Seat {
    orders: VecDeque<Vec<Piece>>,
    /// The actors that stand by, so that its order has their cores.
    borrowed: Vec<usize>,
    is_lent: bool,
    is_lost: bool,
}

/// A job whose scenarios are out in several pieces.
struct Gathering {
    missing: usize,
    seconds: f64,
    /// By first scenario.
    parts: BTreeMap<usize, Result<Vec<f64>>>,
}

/// The evaluator actors of a search or an estimate.
pub struct Crew {
    signature: Arc<Signature>,
    replies: Input<Value>,
    orders: Output<Value>,
    workers: usize,
    retries: usize,
    seats: Vec<Seat>,
    queue: VecDeque<Piece>,
    gatherings: BTreeMap<u64, Gathering>,
    done: VecDeque<Done>,
    /// The recent seconds for one call, on each level that has been seen.
    pace: Vec<f64>,
    busy_seconds: f64,
    retried: u64,
}

impl Crew {
    /// Reads the settings `workers`, `scenarios`, `timeout` and `retries`, checks the model, and asks for the
    /// actors: `cores` for each worker, and at least `most_cores`. Call it after all other settings are read.
    ///
    /// Evaluations draw from the streams after the instance's own, which it must therefore never advance: it
    /// draws from a clone.
    pub fn hire(
        setup: &mut Setup,
        study: Study,
        mut signature: Signature,
        cores: usize,
        most_cores: usize,
    ) -> Self {
        let workers =
            setup.setting("workers", "how many evaluations run at once").tuning().optional::<usize>();
        signature.scenarios = setup.setting("scenarios", "how many calls make one evaluation").optional();
        let timeout =
            setup.setting("timeout", "how long one call may take").unit("s").tuning().optional::<f64>();
        let retries = setup.setting("retries", "how often a failed call is tried again").tuning().or(2);
        if workers == Some(0) {
            setup.reject("workers", "must be at least 1");
        }
        if signature.scenarios.is_some_and(|count| !(1..=MOST_SCENARIOS).contains(&count)) {
            setup.reject("scenarios", format!("must be from 1 to {MOST_SCENARIOS}"));
        }
        if timeout.is_some_and(|seconds| seconds <= 0.0) {
            setup.reject("timeout", "must be positive");
        }
        if retries > MOST_RETRIES {
            setup.reject("retries", format!("must be at most {MOST_RETRIES}"));
        }
        let signature = Arc::new(signature);
        let source = if setup.is_sound() { (study.0)(setup, &signature) } else { None };
        let usual =
            || source.as_ref().and_then(|source| source.workers()).unwrap_or(setup.cores() / cores.max(1));
        let workers = workers.unwrap_or_else(usual).max(1);
        let mut size = workers.saturating_mul(cores.max(1)).max(most_cores);
        if size > MOST_ACTORS {
            setup.reject("workers", format!("times `cores` must be at most {MOST_ACTORS}"));
            size = 0;
        }
        let timeout = timeout.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let terms = source.map(|source| Terms { source, signature: Arc::clone(&signature), timeout });
        let (replies, orders) =
            setup.workers("evaluator", vec![Vec::new(); size], move |position, orders, replies| Worker {
                position,
                orders,
                replies,
                terms: terms.clone(),
            });
        setup.spare_workers();
        Self {
            signature,
            replies,
            orders,
            workers,
            retries,
            seats: (0..size).map(|_| Seat::default()).collect(),
            queue: VecDeque::new(),
            gatherings: BTreeMap::new(),
            done: VecDeque::new(),
            pace: Vec::new(),
            busy_seconds: 0.0,
            retried: 0,
        }
    }

    /// The names of what goes in and comes out.
    pub fn signature(&self) -> &Arc<Signature> {
        &self.signature
    }

    /// How many evaluations of the usual cores run at once.
    pub fn workers(&self) -> usize {
        self.workers
    }

    /// How many actors it has, each for one core.
    pub fn size(&self) -> usize {
        self.seats.len()
    }

    /// Whether more jobs would keep the actors busier. No result may depend on it.
    #[inline]
    pub fn is_hungry(&self) -> bool {
        let next = self.queue.back().map_or(1, |last| 1 + (ORDER_SECONDS / self.seconds(last)) as usize);
        self.queue.len() < 2 * self.seats.len() * next.min(LONGEST_ORDER)
    }

    /// Queues a job. Jobs start in this order, from the next call of [`next`](Self::next) that has to wait.
    #[inline]
    pub fn submit(&mut self, job: Job) {
        if job.stream >> 51 != 0 || job.variables.len() != self.signature.width() {
            let values = Err(failure("the job's stream or its number of variables is out of range"));
            return self.done.push_back(Done { job, values, worker: 0, seconds: 0.0 });
        }
        let Some(count) = self.signature.scenarios else {
            return self.queue.push_back(Piece::new(job, 0..1, true));
        };
        let pieces = job.cores.clamp(1, count);
        self.gatherings
            .insert(job.ticket, Gathering { missing: pieces, seconds: 0.0, parts: BTreeMap::new() });
        let share = |own| own * count / pieces..(own + 1) * count / pieces;
        self.queue.extend((0..pieces).map(|own| Piece::new(job.clone(), share(own), false)));
    }

    /// A job that has ended, if there is one at hand. It costs less than [`next`](Self::next).
    #[inline]
    pub fn take(&mut self) -> Option<Done> {
        self.done.pop_front()
    }

    /// Waits for any job to end. It gives none when a checkpoint is due, or when no job is in flight.
    ///
    /// The crew is no part of a checkpoint: after a resume, submit again what had not ended.
    pub async fn next(&mut self, me: &mut Instance) -> Result<Option<Done>> {
        while self.done.is_empty() {
            self.hand_out(me).await?;
            let seats = &self.seats;
            if seats.iter().all(|seat| seat.orders.is_empty()) {
                return Ok(None);
            }
            let Some(slot) = me.select_among(self.replies, |slot| !seats[slot - 1].orders.is_empty()).await?
            else {
                return Ok(None);
            };
            match me.try_receive(self.replies.slot(slot)).await? {
                Received::Message(reply) => self.hear(slot - 1, Reply::decode(reply.data)?)?,
                Received::Ended => {
                    me.pause().await?;
                    self.lose(slot - 1)?;
                }
                Received::Empty => {}
            }
        }
        Ok(self.done.pop_front())
    }

    /// Records the statistics `workers`, `retried` and `busy`, the share of `seconds` in which actors computed.
    pub fn report(&self, me: &mut Instance, seconds: f64) {
        me.statistic("workers", self.workers);
        me.statistic("retried", self.retried as i64);
        me.statistic("busy", (self.busy_seconds / (seconds * self.seats.len() as f64)).min(1.0));
    }

    /// How long a piece is expected to take. Until its level has been seen, that is long.
    #[inline]
    fn seconds(&self, piece: &Piece) -> f64 {
        self.pace.get(piece.job.level).map_or(f64::INFINITY, |pace| pace * piece.scenarios.len() as f64)
    }

    /// Gives each idle actor an order, and then those with quick work a second one.
    async fn hand_out(&mut self, me: &mut Instance) -> Result<()> {
        for depth in 0..2 {
            let is_free = |seat: &Seat| {
                let is_quick = |order: &Vec<Piece>| order.iter().all(|piece| piece.is_quick);
                !seat.is_lost
                    && !seat.is_lent
                    && seat.orders.len() == depth
                    && seat.orders.iter().all(is_quick)
            };
            if self.queue.is_empty() {
                break;
            }
            let free: Vec<_> = (0..self.seats.len()).filter(|&own| is_free(&self.seats[own])).collect();
            let mut free = &free[..];
            while let Some(first) = self.queue.front().filter(|_| !free.is_empty()) {
                let cores = match first.cores {
                    1 => 1,
                    many => many.min(self.seats.iter().filter(|seat| !seat.is_lost).count()),
                };
                if cores > free.len() || (depth > 0 && (cores > 1 || self.seconds(first) > QUICK_SECONDS)) {
                    return Ok(());
                }
                // A second order is no larger than the first, so a short queue is spread evenly.
                let order = self.compose(self.queue.len().div_ceil(free.len() / cores * (2 - depth)));
                let (own, borrowed) = (free[0], free[1..cores].to_vec());
                free = &free[cores..];
                borrowed.iter().for_each(|&other| self.seats[other].is_lent = true);
                let message = order::encode(me.random(), &order);
                self.seats[own].borrowed = borrowed;
                self.seats[own].orders.push_back(order);
                me.send(self.orders.slot(own + 1), message, 0.0).await?;
            }
        }
        Ok(())
    }

    /// Takes one piece off the queue, and up to `most` in all while they are quick and need the same cores.
    fn compose(&mut self, most: usize) -> Vec<Piece> {
        let (mut order, mut seconds) = (Vec::<Piece>::new(), 0.0);
        while let Some(next) = self.queue.front().filter(|_| order.len() < most.min(LONGEST_ORDER)) {
            let own = self.seconds(next);
            seconds += own;
            if order.first().is_some_and(|first| seconds > ORDER_SECONDS || first.cores != next.cores) {
                break;
            }
            let is_quick = own < QUICK_SECONDS && next.cores == 1;
            order.extend(self.queue.pop_front().map(|piece| Piece { is_quick, seconds: own, ..piece }));
        }
        order
    }

    fn hear(&mut self, worker: usize, mut reply: Reply) -> Result<()> {
        let order = self.seats[worker].orders.pop_front().unwrap_or_default();
        self.give_back(worker);
        self.busy_seconds += reply.seconds * order.first().map_or(1, |first| first.cores) as f64;
        // Only the whole order was timed. Its pieces share the time as they were expected to.
        let expected: f64 = order.iter().map(|piece| piece.seconds).sum();
        let (is_alone, ratio) = (order.len() == 1, reply.seconds / expected);
        let mut again = Vec::new();
        for mut piece in order {
            let seconds = if is_alone { reply.seconds } else { piece.seconds * ratio };
            match reply.next()? {
                None => again.push(piece),
                Some(Err(_)) if usize::from(piece.failures) < self.retries => {
                    piece.failures += 1;
                    self.retried += 1;
                    again.push(piece);
                }
                Some(values) => {
                    self.time(&piece, seconds);
                    self.end(piece, values, worker, seconds);
                }
            }
        }
        again.into_iter().rev().for_each(|piece| self.queue.push_front(piece));
        Ok(())
    }

    #[inline]
    fn time(&mut self, piece: &Piece, seconds: f64) {
        let (level, each) = (piece.job.level, (seconds / piece.scenarios.len() as f64).max(1e-9));
        if self.pace.len() <= level {
            self.pace.resize(level + 1, f64::INFINITY);
        }
        let pace = &mut self.pace[level];
        *pace = if pace.is_finite() { 0.75 * *pace + 0.25 * each } else { each };
    }

    #[inline]
    fn end(&mut self, piece: Piece, values: Result<Vec<f64>>, worker: usize, seconds: f64) {
        let Piece { job, scenarios, .. } = piece;
        let Some(gathering) = self.gatherings.get_mut(&job.ticket) else {
            return self.done.push_back(Done { job, values, worker, seconds });
        };
        gathering.parts.insert(scenarios.start, values);
        gathering.seconds += seconds;
        gathering.missing -= 1;
        if gathering.missing == 0
            && let Some(Gathering { parts, seconds, .. }) = self.gatherings.remove(&job.ticket)
        {
            let parts = parts.into_values().collect::<Result<Vec<_>>>();
            let values = parts.and_then(|parts| self.signature.reduce(&parts.concat()));
            self.done.push_back(Done { job, values, worker, seconds });
        }
    }

    fn give_back(&mut self, worker: usize) {
        for other in std::mem::take(&mut self.seats[worker].borrowed) {
            self.seats[other].is_lent = false;
        }
    }

    /// Its host has gone, so others get its orders. That costs them no retry, so the results do not change.
    fn lose(&mut self, worker: usize) -> Result<()> {
        self.seats[worker].is_lost = true;
        self.give_back(worker);
        if self.seats.iter().all(|seat| seat.is_lost) {
            let message = "every evaluator has been lost; resume the run, or give it other hosts";
            return Err(Error::of_kind(ErrorKind::Lost, message, None));
        }
        for piece in std::mem::take(&mut self.seats[worker].orders).into_iter().flatten().rev() {
            self.retried += 1;
            self.queue.push_front(piece);
        }
        Ok(())
    }
}
