//! The actor that starts a plan's instances, watches over them, and ends the run.

mod assembly;
mod leftovers;

use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::time::{Duration, Instant};

use actix::{Actor, ActorContext, Addr, Arbiter, AsyncContext, Context, Handler};
use tokio::sync::oneshot;

use super::actor::{Ended, InstanceActor, Stop};
use super::deadlock::Detector;
use super::pool::Pool;
use super::task::lock;
use super::{Ending, InstanceId, Outcome, Plan, Warning};
use crate::{InstanceName, SimTime};

/// The time slice of an instance that shares an arbiter.
const TICK: Duration = Duration::from_millis(5);
/// The tick while every instance waits for the outside world.
const IDLE_TICK: Duration = Duration::from_millis(50);
const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);
/// After a failure or an interrupt, how long filters and sinks may drain.
const DRAIN_TIME: Duration = Duration::from_millis(500);
/// How long after that an instance that ignores the stop is waited for.
const STOP_TIME: Duration = Duration::from_millis(1000);

/// How to run a plan.
pub struct Options {
    /// The seed of every instance's random stream.
    pub seed: u64,
    /// The most arbiters to use.
    pub threads: usize,
    /// The run's folder, which already holds `logs/`. Without one, logs go to the
    /// application's `tracing` subscriber.
    pub folder: Option<PathBuf>,
    /// Set this to interrupt the run. A signal handler may.
    pub interrupt: Arc<AtomicBool>,
    /// Called as the run goes.
    pub observer: Box<dyn FnMut(Event) + Send>,
}

/// News of a running plan.
#[derive(Debug)]
pub enum Event<'a> {
    /// How far it has come; ten times a second.
    Progress(Progress),
    /// A warning, as soon as it is given.
    Warning(&'a InstanceName, &'a Warning),
}

/// How far a run has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The instances that have ended, not counting filters.
    pub ended: usize,
    /// All of the instances, not counting filters.
    pub instances: usize,
    /// The simulation time of the hindmost running instance that has left time 0.
    pub t: SimTime,
    /// The share of its duration that the hindmost execution loop has covered, if one has an end.
    pub fraction: Option<f64>,
}

/// Runs a plan to its end on a new pool of arbiters in the current actix system.
///
/// Dropping the future interrupts the run.
///
/// # Panics
/// Outside an actix system.
pub async fn run(plan: Plan, options: Options) -> Outcome {
    let (sender, receiver) = oneshot::channel();
    LocalManager::create(|context| {
        let (pool, arbiters, actors) = assembly::start(plan, &options, context.address().recipient());
        let now = Instant::now();
        LocalManager {
            turns_seen: vec![0; pool.lanes.len()],
            running: actors.len(),
            pool,
            arbiters,
            actors,
            options,
            detector: Detector::default(),
            watch: leftovers::Watch::default(),
            warnings: Vec::new(),
            next_scan: now,
            next_progress: now + PROGRESS_INTERVAL,
            stopping_since: None,
            stopped_all: false,
            outcome: Some(sender),
        }
    });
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
    warnings: Vec<Warning>,
    turns_seen: Vec<u64>,
    next_scan: Instant,
    next_progress: Instant,
    stopping_since: Option<Instant>,
    stopped_all: bool,
    outcome: Option<oneshot::Sender<Outcome>>,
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
        if self.running == 0 {
            self.finish(context);
        } else if self.stopping_since.is_none() && self.pool.ending.get().is_some() {
            self.stop_instances(context);
        }
    }
}

impl LocalManager {
    fn tick(&mut self, context: &mut Context<Self>) {
        let abandoned = self.outcome.as_ref().is_some_and(oneshot::Sender::is_closed);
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
        self.collect_warnings();
        context.run_later(if busy || self.stopping_since.is_some() { TICK } else { IDLE_TICK }, Self::tick);
    }

    /// Ends each arbiter's time slice, and rouses idle arbiters to relieve busy ones.
    /// Returns whether anything has run since the last tick.
    fn share_time(&mut self) -> bool {
        let (mut busy, mut backlog) = (false, 0);
        for (lane, seen) in self.pool.lanes.iter().zip(&mut self.turns_seen) {
            let turns = lane.turn.0.count.load(Relaxed);
            let same_turn = std::mem::replace(seen, turns) == turns;
            busy |= !same_turn || !lane.asleep.load(Relaxed);
            lane.slice_over.store(true, Relaxed);
            if let Some(id) = lane.running() {
                backlog += lane.backlog();
                if let Some(preempt) = self.pool.task(id).preempt.get().filter(|_| same_turn) {
                    preempt();
                }
            }
        }
        let idle = self.pool.working_lanes().iter().filter(|lane| lane.asleep.load(Relaxed));
        idle.take(backlog).for_each(|lane| lane.waker.wake());
        busy
    }

    /// Stops submodels first, then filters and sinks, and at last gives up on whatever is left.
    fn stop_instances(&mut self, context: &mut Context<Self>) {
        let pool = Arc::clone(&self.pool);
        let live = || pool.ids().filter(|&id| !pool.task(id).has_ended());
        let Some(since) = self.stopping_since else {
            self.stopping_since = Some(Instant::now());
            return live()
                .filter(|&id| !pool.wiring.node(id).drains())
                .for_each(|id| self.actors[id.index()].do_send(Stop));
        };
        if since.elapsed() > DRAIN_TIME && !std::mem::replace(&mut self.stopped_all, true) {
            live().for_each(|id| pool.stop(id));
        }
        self.rescue();
        if since.elapsed() > DRAIN_TIME + STOP_TIME {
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
            (self.options.observer)(Event::Warning(&self.pool.wiring.node(warning.instance).name, &warning));
            self.warnings.push(warning);
        }
    }

    fn finish(&mut self, context: &mut Context<Self>) {
        let Some(sender) = self.outcome.take() else { return };
        let pool = Arc::clone(&self.pool);
        let ending = pool.ending.get_or_init(|| Ending::Finished).clone();
        if matches!(ending, Ending::Finished) {
            leftovers::report(&pool);
        }
        self.collect_warnings();
        self.warnings.sort_by_key(|warning| warning.instance);
        pool.closed.store(true, SeqCst);
        for (lane, arbiter) in pool.lanes.iter().zip(&self.arbiters) {
            lane.waker.wake();
            arbiter.stop();
        }
        let record =
            |id| (pool.wiring.node(id).name.clone(), std::mem::take(&mut *lock(&pool.task(id).record)));
        let records = pool.ids().map(record).collect();
        // Nobody listens if the application dropped the run.
        let _ = sender.send(Outcome { ending, records, warnings: std::mem::take(&mut self.warnings) });
        context.stop();
    }
}

fn progress(pool: &Pool) -> Progress {
    let mut progress = Progress { ended: 0, instances: 0, t: SimTime::default(), fraction: None };
    for id in pool.ids().filter(|&id| pool.wiring.node(id).filter_for.is_none()) {
        let (task, declaration) = (pool.task(id), &pool.wiring.node(id).declaration);
        progress.instances += 1;
        if task.has_ended() {
            progress.ended += 1;
            continue;
        }
        let t = task.time();
        if t.seconds() != 0.0 && (progress.t.seconds() == 0.0 || t < progress.t) {
            progress.t = t;
        }
        // A loop that is past its duration has been restarted, and says nothing of the whole run.
        let duration =
            declaration.scale.map(|scale| scale.duration()).filter(|duration| duration.is_finite());
        if let Some(fraction) =
            duration.map(|duration| t.seconds() / duration).filter(|f| (0.0..=1.0).contains(f))
        {
            progress.fraction = Some(progress.fraction.map_or(fraction, |least| least.min(fraction)));
        }
    }
    progress
}
