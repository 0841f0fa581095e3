//! A whole run on the calling thread, for a coupling that is evaluated many times over.
//!
//! It starts no arbiter, profiler or actor, and so costs microseconds.

use std::future::poll_fn;
use std::path::PathBuf;
use std::sync::{Arc, Weak};
use std::task::Poll;
use std::time::Duration;

use super::deadlock::Detector;
use super::local_manager::assembly;
use super::pool::Pool;
use super::task::lock;
use super::{Ending, Options, Outcome, Prepared, Report, Wiring, actor, dispatcher};

/// While every instance waits for the outside world, deadlocks are looked for so often.
const SCAN_INTERVAL: Duration = Duration::from_millis(50);

/// A run that is ready to start.
pub struct Nested(Arc<Pool>);

/// Interrupts a [`Nested`] run from another thread.
pub struct Brake(Weak<Pool>);

impl Brake {
    /// Makes each instance fail at its next use of a port, or Lua at its next instruction.
    pub fn pull(&self) {
        let Some(pool) = self.0.upgrade() else { return };
        let _ = pool.ending.set(Ending::Interrupted);
        stop_all(&pool);
        pool.tasks.iter().filter_map(|task| task.preempt.get()).for_each(|preempt| preempt());
    }
}

fn stop_all(pool: &Pool) {
    pool.ids().for_each(|id| pool.stop(id));
}

impl Nested {
    /// `submodels` are in the order of the plan, and each gets a folder in `folder`.
    pub fn new(wiring: Arc<Wiring>, submodels: Vec<Prepared>, seed: u64, folder: PathBuf) -> Self {
        let (interrupt, checkpoints, resumption, logs, company, commands, home) = Default::default();
        let options = Options {
            seed,
            threads: 1,
            pin: false,
            folder: Some(folder),
            observer: Box::new(drop),
            logs,
            interrupt,
            company,
            commands,
            checkpoints,
            resumption,
            home,
        };
        let pool = assembly::pool(wiring, &options, None);
        for (instance, submodel) in
            assembly::connect(&pool, seed, options.resumption).into_iter().zip(submodels)
        {
            let id = instance.id();
            // One that asked for cores of its own has none here.
            pool.task(id).home.store(0, std::sync::atomic::Ordering::Relaxed);
            dispatcher::launch(&pool, id, actor::live(Arc::clone(&pool), instance, submodel));
        }
        Self(pool)
    }

    /// The way to interrupt it.
    pub fn brake(&self) -> Brake {
        Brake(Arc::downgrade(&self.0))
    }

    /// Runs it to its end. The caller's async runtime must have timers.
    pub async fn run(self) -> Outcome {
        let (pool, mut detector, mut is_stopping) = (&*self.0, Detector::default(), false);
        let lane = &pool.lanes[0];
        loop {
            while let Some(id) = lane.pop() {
                dispatcher::take_turn(pool, id);
                if pool.ending.get().is_some() && !std::mem::replace(&mut is_stopping, true) {
                    stop_all(pool);
                }
            }
            if is_stopping || pool.ids().all(|id| pool.task(id).has_ended()) {
                break;
            } else if let Some(deadlock) = detector.scan(pool) {
                let _ = pool.ending.set(Ending::Failed(deadlock));
                break;
            }
            let woken = poll_fn(|context| {
                lane.waker.register(context.waker());
                if lane.fall_asleep() { Poll::Pending } else { Poll::Ready(()) }
            });
            let _ = tokio::time::timeout(SCAN_INTERVAL, woken).await;
        }
        let ending = pool.ending.get_or_init(|| Ending::Finished).clone();
        let report = Report {
            records: pool.ids().map(|id| (id, std::mem::take(&mut *lock(&pool.task(id).record)))).collect(),
            warnings: std::mem::take(&mut lock(&pool.warnings)),
            ..Report::unstarted(ending.clone())
        };
        Outcome::new(&pool.wiring, ending, vec![report], None, |_| ())
    }
}

impl Drop for Nested {
    fn drop(&mut self) {
        // An instance that has not ended holds the pool that holds it.
        for task in &self.0.tasks {
            let body = lock(&task.body).take();
            drop(body);
        }
    }
}
