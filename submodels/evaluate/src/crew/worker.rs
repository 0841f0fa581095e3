//! An evaluator actor. It does quick orders itself, and gives the others to a thread that it can abandon.

use std::sync::mpsc::{Sender, channel};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use titin_core::runtime::catch;
use titin_core::{Demand, Error, Input, Instance, Output, Result, Submodel, Value};
use tokio::sync::oneshot;

use super::order::{Order, Reply};
use crate::case::{Context, Streams};
use crate::evaluator::lock;
use crate::{Case, Evaluator, Fault, Signature, Source, Station, Watch, failure};

/// An order that is expected to take longer would keep other actors waiting.
const INLINE_SECONDS: f64 = 1e-3;
/// How often the actor looks at a busy thread's log, and at whether the run is stopping.
const VISITS: Duration = Duration::from_millis(100);
/// How long an evaluator that was halted has to return.
const TIDYING: Duration = Duration::from_millis(300);
/// A solver may recurse as deeply as on a program's main thread.
const STACK_BYTES: usize = 16 << 20;

/// What all workers of a crew share.
#[derive(Clone)]
pub(super) struct Terms {
    pub source: Arc<dyn Source>,
    pub signature: Arc<Signature>,
    pub timeout: Option<Duration>,
}

pub(super) struct Worker {
    pub position: usize,
    pub orders: Input<Value>,
    pub replies: Output<Value>,
    /// None if the set-up failed.
    pub terms: Option<Terms>,
}

impl Submodel for Worker {
    async fn run(self, me: &mut Instance) -> Result<()> {
        let Some(terms) = self.terms else { return Ok(()) };
        let watch = Current::default();
        let shared = Arc::clone(&watch.0);
        me.on_preempt(move || lock(&shared).nudge());
        let (mut bench, mut thread) = (None::<Box<Bench>>, None);
        while let Some(message) = me.receive(self.orders.slot(1)).await? {
            let (mut order, mut reply, started) =
                (Order::decode(message.data)?, Reply::default(), Instant::now());
            let may_be_inline = terms.timeout.is_none() && !terms.source.waits();
            let is_quick = may_be_inline && order.seconds() < INLINE_SECONDS;
            if let Some(own) = bench.as_mut().filter(|_| is_quick) {
                own.station.watch.set_inline(true);
                let done = own.work(&order, &mut reply);
                own.station.watch.set_inline(false);
                order.done = done?;
            }
            // A quick order that outlasts its time slice pauses, and goes on on the thread.
            if order.pieces(terms.signature.width()).next().is_some() {
                let own = match bench.take() {
                    Some(own) => own,
                    None => Bench::new(&terms, station(me, self.position, watch.renew()), &order)?,
                };
                (reply, bench) = supervise(me, self.replies, &mut thread, own, order, reply).await?;
            }
            if me.demand(self.replies) == Demand::Ended {
                break;
            }
            reply.seconds = started.elapsed().as_secs_f64();
            lock(&watch.0).take_lines().iter().for_each(|line| me.log(line));
            me.send(self.replies.slot(1), reply.encode()?, 0.0).await?;
        }
        // A program gets the end of its input, and time to leave.
        drop(bench);
        Ok(())
    }
}

fn station(me: &Instance, position: usize, watch: Arc<Watch>) -> Station {
    let folder = me.folder().ok();
    // Most models need none, and thousands of empty ones would bury the results.
    folder.iter().for_each(|empty| drop(std::fs::remove_dir(empty)));
    Station { position, watch, folder }
}

/// The watch of the evaluator at work, which is halted however the actor ends.
#[derive(Default)]
struct Current(Arc<Mutex<Arc<Watch>>>);

impl Current {
    fn renew(&self) -> Arc<Watch> {
        let mut watch = lock(&self.0);
        *watch = Arc::default();
        Arc::clone(&watch)
    }
}

impl Drop for Current {
    fn drop(&mut self) {
        lock(&self.0).halt();
    }
}

/// An evaluator with what it needs. It moves to whichever thread does an order.
struct Bench {
    terms: Terms,
    station: Station,
    evaluator: Option<Box<dyn Evaluator>>,
    streams: Streams,
    values: Vec<f64>,
    /// The scenario at which the next piece goes on.
    paused_at: Option<usize>,
}

/// Where the pieces of an order go as they end.
trait Ledger {
    fn begin_call(&mut self) {}
    fn end_piece(&mut self, outcome: Result<&[f64]>);
}

impl Ledger for Reply {
    fn end_piece(&mut self, outcome: Result<&[f64]>) {
        self.push(outcome);
    }
}

/// What the actor sees of an order on another thread.
struct Progress {
    reply: Reply,
    call_began: Option<Instant>,
}

impl Ledger for Arc<Mutex<Progress>> {
    fn begin_call(&mut self) {
        lock(self).call_began = Some(Instant::now());
    }

    fn end_piece(&mut self, outcome: Result<&[f64]>) {
        let mut progress = lock(self);
        progress.reply.push(outcome);
        progress.call_began = None;
    }
}

impl Bench {
    fn new(terms: &Terms, station: Station, order: &Order) -> Result<Box<Self>> {
        let streams = Streams::new(order.origin()?);
        Ok(Box::new(Self {
            terms: terms.clone(),
            station,
            evaluator: None,
            streams,
            values: Vec::new(),
            paused_at: None,
        }))
    }

    /// Tells how many pieces have ended, which is all unless it is halted or nudged. Its error stops the run.
    fn work(&mut self, order: &Order, ledger: &mut impl Ledger) -> Result<usize> {
        let mut done = 0;
        for (context, mut scenarios, variables) in order.pieces(self.terms.signature.width()) {
            scenarios.start = self.paused_at.take().unwrap_or(scenarios.start);
            let outcome = scenarios.try_for_each(|scenario| {
                let outcome = match self.station.watch.is_nudged() || self.station.watch.is_halted() {
                    true => Err(Fault::Paused),
                    false => self.call(Context { scenario, ..context }, variables, ledger),
                };
                outcome.map_err(|fault| (fault, scenario))
            });
            match outcome {
                // What a halt did to the call is not the model's failure.
                _ if self.station.watch.is_halted() => break,
                Ok(()) => ledger.end_piece(Ok(&self.values)),
                Err((Fault::Failed(error), _)) => ledger.end_piece(Err(error)),
                Err((Fault::Fatal(error), _)) => return Err(error),
                Err((Fault::Paused, scenario)) => {
                    self.paused_at = Some(scenario);
                    break;
                }
            }
            self.values.clear();
            done += 1;
        }
        Ok(done)
    }

    #[inline]
    fn call(&mut self, context: Context, variables: &[f64], ledger: &mut impl Ledger) -> Result<(), Fault> {
        let mut evaluator = match self.evaluator.take() {
            Some(evaluator) => evaluator,
            None => catch(|| self.terms.source.open(&self.station)).flatten().map_err(Fault::Fatal)?,
        };
        ledger.begin_call();
        let mut case =
            Case::new(&self.terms.signature, variables, context, &mut self.streams, &mut self.values);
        // After a panic, the evaluator is not put back.
        let outcome = catch(|| evaluator.evaluate(&mut case)).map_err(|panic| in_scenario(panic, &case))?;
        self.evaluator = Some(evaluator);
        match outcome {
            Ok(()) => Ok(case.finish()?),
            Err(Fault::Failed(error)) => Err(in_scenario(error, &case).into()),
            other => other,
        }
    }
}

fn in_scenario(error: Error, case: &Case) -> Error {
    let Some(scenario) = case.scenario() else { return error };
    Error::of_kind(error.kind(), format!("in scenario {scenario}, {error}"), error.place().cloned())
}

type Task = Box<dyn FnOnce() + Send>;

fn spawn() -> Result<Sender<Task>> {
    let (sender, tasks) = channel::<Task>();
    let thread = std::thread::Builder::new().name("evaluator".into()).stack_size(STACK_BYTES);
    thread.spawn(move || tasks.into_iter().for_each(|task| task())).map_err(|error| {
        failure(format!("cannot start an evaluator's thread: {error}; use fewer `workers`"))
    })?;
    Ok(sender)
}

/// Has the thread do the rest of an order. After a timeout, or if the leader has ended, the bench and the
/// thread are given up.
async fn supervise(
    me: &mut Instance,
    replies: Output<Value>,
    thread: &mut Option<Sender<Task>>,
    mut bench: Box<Bench>,
    order: Order,
    reply: Reply,
) -> Result<(Reply, Option<Box<Bench>>)> {
    let (terms, watch) = (bench.terms.clone(), Arc::clone(&bench.station.watch));
    let (progress, (sender, mut ended)) =
        (Arc::new(Mutex::new(Progress { reply, call_began: None })), oneshot::channel());
    let mut ledger = Arc::clone(&progress);
    let tasks = thread.take().map_or_else(spawn, Ok)?;
    // If the thread has gone, so has the sender, which is noticed below.
    let _ = tasks.send(Box::new(move || drop(sender.send(bench.work(&order, &mut ledger).map(|_| bench)))));
    let limit = terms.timeout.unwrap_or(Duration::MAX);
    let mut wait = limit;
    let reply = loop {
        if let Ok(outcome) = tokio::time::timeout(wait.min(VISITS), &mut ended).await {
            let bench = outcome.map_err(|_| failure("an evaluator's thread has ended"))??;
            *thread = Some(tasks);
            return Ok((std::mem::take(&mut lock(&progress).reply), Some(bench)));
        }
        watch.take_lines().iter().for_each(|line| me.log(line));
        match me.pause().await {
            Ok(()) if me.demand(replies) != Demand::Ended => {}
            paused => break paused.map(|()| Reply::default()),
        }
        let mut seen = lock(&progress);
        wait = limit.saturating_sub(seen.call_began.map_or(Duration::ZERO, |began| began.elapsed()));
        if wait.is_zero() {
            watch.halt();
            let (seconds, advice) = (limit.as_secs_f64(), terms.source.timeout_advice());
            seen.reply.push(Err(failure(format!("it passed its `timeout` of {seconds} s{advice}"))));
            break Ok(std::mem::take(&mut seen.reply));
        }
    };
    watch.halt();
    // The process may be about to end, and the evaluator has a program to reap or a folder to remove.
    if terms.source.waits() {
        drop(tokio::time::timeout(TIDYING, ended).await);
    }
    Ok((reply?, None))
}
