//! The actor that starts a plan's instances, watches over them, and ends the run.

pub(super) mod assembly;
mod lanes;
mod liaison;
mod messages;

use std::collections::VecDeque;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use actix::{Actor, ActorContext, Addr, Arbiter, AsyncContext, Context, Handler, Recipient};
use tokio::sync::oneshot;

pub use lanes::{bind_to_cores, usable_cores};
pub use messages::{Command, Event, Options, Progress};

use super::actor::{Ended, InstanceActor, Stop};
use super::checkpoint::Mail;
use super::deadlock::Detector;
use super::pool::Pool;
use super::profile::Profiler;
use super::task::lock;
use super::{Ending, Guest, InstanceId, Prepared, Report, Warning, Wiring, leftovers};
use crate::Instance;
use liaison::Liaison;

/// The time slice of an instance that shares an arbiter.
const TICK: Duration = Duration::from_millis(5);
/// While nothing happens, the tick doubles up to this.
const LONGEST_TICK: Duration = Duration::from_millis(160);
const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);
/// After a failure or an interrupt, how long filters and sinks may drain.
const DRAIN_TIME: Duration = Duration::from_millis(500);
/// How long after that an instance that ignores the stop is waited for.
const STOP_TIME: Duration = Duration::from_millis(1000);

/// Runs one seat's part of a plan on a new pool of arbiters in the current actix system.
/// `submodels` are those of its instances, in the order of the plan.
///
/// Dropping the future interrupts the run.
///
/// # Panics
/// Outside an actix system.
pub async fn run(wiring: Arc<Wiring>, submodels: Vec<Prepared>, options: Options) -> Report {
    manage(wiring, options, |pool, instances, manager| assembly::start(pool, instances, submodels, manager))
        .await
}

/// Like [`run`], for a seat with one instance, which goes out through `door` to the thread that runs it.
pub(crate) async fn host(wiring: Arc<Wiring>, door: mpsc::Sender<Guest>, options: Options) -> Report {
    manage(wiring, options, |pool, instances, manager| {
        (Vec::new(), assembly::lodge(pool, instances, &door, manager))
    })
    .await
}

async fn manage(
    wiring: Arc<Wiring>,
    mut options: Options,
    start: impl FnOnce(&Arc<Pool>, Vec<Instance>, &Recipient<Ended>) -> (Vec<Arbiter>, Vec<Addr<InstanceActor>>),
) -> Report {
    let (sender, receiver) = oneshot::channel();
    let (company, commands) = (options.company.take(), options.commands.take());
    let pool = assembly::pool(wiring, &options, company);
    let manager = LocalManager::create(|context| {
        pool.keeper.manager.get_or_init(|| context.address().recipient());
        let instances = assembly::connect(&pool, options.seed, std::mem::take(&mut options.resumption));
        let (arbiters, actors) = start(&pool, instances, &context.address().recipient());
        let now = Instant::now();
        LocalManager {
            profiler: Profiler::start(&pool),
            turns_seen: vec![0; pool.lanes.len()],
            running: actors.len(),
            pool,
            arbiters,
            actors,
            options,
            detector: Detector::default(),
            watch: leftovers::Watch::default(),
            liaison: Liaison::new(),
            warnings: Vec::new(),
            tick: TICK,
            next_scan: now,
            next_progress: now + PROGRESS_INTERVAL,
            stopping_since: None,
            stopped_all: false,
            last_end: now,
            report: Some(sender),
        }
    });
    if let Some(mut commands) = commands {
        actix::spawn(async move {
            while let Some(command) = commands.recv().await {
                manager.do_send(command);
            }
        });
    }
    receiver.await.expect("the Local Manager answers before it stops")
}

struct LocalManager {
    pool: Arc<Pool>,
    arbiters: Vec<Arbiter>,
    actors: Vec<Addr<InstanceActor>>,
    options: Options,
    running: usize,
    detector: Detector,
    watch: leftovers::Watch,
    liaison: Liaison,
    profiler: Profiler,
    warnings: Vec<Warning>,
    turns_seen: Vec<u64>,
    tick: Duration,
    next_scan: Instant,
    next_progress: Instant,
    stopping_since: Option<Instant>,
    stopped_all: bool,
    /// Stopping many instances takes a while, and none is given up on while others are still ending.
    last_end: Instant,
    report: Option<oneshot::Sender<Report>>,
}

impl Actor for LocalManager {
    type Context = Context<Self>;

    fn started(&mut self, context: &mut Context<Self>) {
        match self.running {
            0 => self.finish(context),
            _ => self.tick(context),
        }
    }
}

impl Handler<Ended> for LocalManager {
    type Result = ();

    fn handle(&mut self, _: Ended, context: &mut Context<Self>) {
        self.running -= 1;
        self.last_end = Instant::now();
        if self.running == 0 {
            self.finish(context);
        } else if self.stopping_since.is_none() && self.pool.ending.get().is_some() {
            self.stop_instances(context);
        }
    }
}

impl Handler<Command> for LocalManager {
    type Result = ();

    fn handle(&mut self, command: Command, _: &mut Context<Self>) {
        match command {
            Command::Probe(probe) => (self.options.observer)(Event::Answer(probe.answer(&self.pool))),
            Command::Checkpoint(order) => self.pool.keeper.obey(order, &self.pool),
            Command::Grow(growth) => growth.apply(&self.pool),
            Command::Abandon(seat) => {
                self.pool.remote.iter().for_each(|remote| remote.abandon(&self.pool, seat))
            }
        }
    }
}

impl Handler<Mail> for LocalManager {
    type Result = ();

    fn handle(&mut self, _: Mail, _: &mut Context<Self>) {
        self.pass_on_mail();
    }
}

impl LocalManager {
    fn pass_on_mail(&mut self) {
        self.pool
            .keeper
            .collect()
            .into_iter()
            .for_each(|news| (self.options.observer)(Event::Checkpoint(news)));
    }

    fn tick(&mut self, context: &mut Context<Self>) {
        let abandoned = self.report.as_ref().is_some_and(oneshot::Sender::is_closed);
        if abandoned || self.options.interrupt.load(Relaxed) {
            let _ = self.pool.ending.set(Ending::Interrupted);
        }
        let busy = self.share_time();
        let now = Instant::now();
        if now >= self.next_scan {
            if let Some(failure) = self.detector.scan(&self.pool) {
                let _ = self.pool.ending.set(Ending::Failed(failure));
            }
            // A scan of a huge coupling is slow, so scans get 2% of the time unless all is idle.
            self.next_scan = now + (now.elapsed() * if busy { 50 } else { 1 }).min(PROGRESS_INTERVAL * 5);
        }
        if self.pool.ending.get().is_some() {
            self.stop_instances(context);
        }
        if now >= self.next_progress {
            self.next_progress = now + PROGRESS_INTERVAL;
            self.watch.look(&self.pool);
            (self.options.observer)(Event::Progress(progress(&self.pool)));
        }
        if let Some(activity) = self.profiler.activity(&self.pool) {
            (self.options.observer)(Event::Activity(activity));
        }
        self.liaison.look(&self.pool, &mut self.options.observer);
        self.collect_warnings();
        self.tick =
            if busy || self.stopping_since.is_some() { TICK } else { LONGEST_TICK.min(2 * self.tick) };
        context.run_later(self.tick, Self::tick);
    }

    /// Ends each arbiter's time slice, and rouses idle arbiters to relieve busy ones.
    /// Returns whether a turn has begun since the last tick, or one is due.
    fn share_time(&mut self) -> bool {
        let (mut busy, mut backlog) = (false, 0);
        for (lane, seen) in self.pool.lanes.iter().zip(&mut self.turns_seen) {
            let turns = lane.turn.0.count.load(Relaxed);
            let same_turn = std::mem::replace(seen, turns) == turns;
            busy |= !same_turn || lane.backlog() > 0;
            lane.slice_over.store(true, Relaxed);
            if let Some(id) = lane.running() {
                backlog += lane.backlog();
                if let Some(preempt) = self.pool.task(id).preempt.get().filter(|_| same_turn) {
                    preempt();
                }
            }
        }
        let idle = self.pool.lanes.iter().filter(|lane| !lane.reserved && lane.asleep.load(Relaxed));
        idle.take(backlog).for_each(|lane| lane.waker.wake());
        busy
    }

    /// Stops submodels first, then filters and sinks, and at last gives up on whatever is left.
    fn stop_instances(&mut self, context: &mut Context<Self>) {
        let pool = Arc::clone(&self.pool);
        let live = || pool.ids().filter(|&id| !pool.task(id).has_ended());
        let Some(since) = self.stopping_since else {
            self.stopping_since = Some(Instant::now());
            if let Some(Ending::Failed(failure)) = pool.ending.get() {
                (self.options.observer)(Event::Failed(failure.clone()));
            }
            let stops_now =
                |&(id, _): &(InstanceId, _)| !pool.task(id).has_ended() && !pool.wiring.node(id).drains();
            return pool.ids().zip(&self.actors).filter(stops_now).for_each(|(_, actor)| actor.do_send(Stop));
        };
        if since.elapsed() > DRAIN_TIME && !std::mem::replace(&mut self.stopped_all, true) {
            live().for_each(|id| pool.stop(id));
        }
        self.rescue();
        if since.elapsed() > DRAIN_TIME + STOP_TIME && self.last_end.elapsed() > STOP_TIME {
            for id in live().filter(|&id| pool.task(id).is_born()) {
                if pool.lanes.iter().any(|lane| lane.running() == Some(id))
                    || pool.task(id).blocked().is_none()
                {
                    pool.warn(id, "it did not respond to the stop, and was abandoned".into());
                }
            }
            self.finish(context);
        }
    }

    /// Moves instances from behind a computation that ignores the stop to the spare lane, so that
    /// sinks can still drain and close their files.
    fn rescue(&mut self) {
        let (pool, spare) = (&self.pool, self.pool.working_lanes().len());
        for lane in pool.working_lanes().iter().filter(|lane| lane.running().is_some()) {
            let stays = |&id: &InstanceId| !self.stopped_all && !pool.wiring.node(id).drains();
            let moved: VecDeque<_> = lane.with_ready(|ready| {
                let (staying, moved) = ready.drain(..).partition(stays);
                *ready = staying;
                moved
            });
            for id in moved {
                pool.task(id).home.store(spare, Relaxed);
                pool.lanes[spare].push(id);
            }
        }
        if self.arbiters.len() == spare && pool.lanes[spare].backlog() > 0 {
            self.arbiters.push(assembly::arbiter(pool, spare, Vec::new()));
        }
    }

    fn collect_warnings(&mut self) {
        let fresh = std::mem::take(&mut *lock(&self.pool.warnings));
        for warning in fresh {
            (self.options.observer)(Event::Warning(warning.clone()));
            self.warnings.push(warning);
        }
    }

    fn finish(&mut self, context: &mut Context<Self>) {
        let Some(sender) = self.report.take() else { return };
        let pool = Arc::clone(&self.pool);
        let ending = pool.ending.get_or_init(|| Ending::Finished).clone();
        self.liaison.look(&pool, &mut self.options.observer);
        self.collect_warnings();
        (self.options.observer)(Event::Progress(progress(&pool)));
        pool.closed.store(true, SeqCst);
        for (lane, arbiter) in pool.lanes.iter().zip(&self.arbiters) {
            lane.waker.wake();
            arbiter.stop();
        }
        let tallies = pool.keeper.close_books();
        self.pass_on_mail();
        let report = Report {
            ending,
            records: pool.ids().map(|id| (id, std::mem::take(&mut *lock(&pool.task(id).record)))).collect(),
            warnings: std::mem::take(&mut self.warnings),
            tallies,
            profile: self.profiler.finish().map(Box::new),
        };
        // Nobody listens if the application dropped the run.
        let _ = sender.send(report);
        context.stop();
    }
}

fn progress(pool: &Pool) -> Progress {
    let of = |id| {
        let duration = pool.wiring.node(id).declaration.scale.map(|scale| scale.duration());
        Progress::of_instance(pool.task(id).time(), pool.task(id).has_ended(), duration)
    };
    pool.ids()
        .filter(|&id| pool.wiring.node(id).filter_for.or(pool.wiring.node(id).worker_for).is_none())
        .map(of)
        .fold(Progress::default(), Progress::and)
}
