//! Turning a plan into conduits, arbiters and actors.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, OnceLock};

use actix::dev::channel::{AddressReceiver, channel};
use actix::{Addr, Arbiter, Context, Recipient};

use super::Options;
use crate::runtime::actor::{Ended, InstanceActor};
use crate::runtime::conduit::{self, ConduitId, Flow};
use crate::runtime::log::{Logs, ToInstanceLog};
use crate::runtime::pool::{Lane, Pool};
use crate::runtime::task::Task;
use crate::runtime::wiring::{Node, Wiring};
use crate::runtime::{Plan, dispatcher};
use crate::{Instance, Random};

/// Actix slows a sender past this many messages, but control is sent with `do_send`, which ignores it.
const MAILBOX: usize = 4;

pub(super) fn start(
    plan: Plan,
    options: &Options,
    manager: Recipient<Ended>,
) -> (Arc<Pool>, Vec<Arbiter>, Vec<Addr<InstanceActor>>) {
    let (nodes, submodels): (Vec<_>, Vec<_>) = (plan.instances.into_iter())
        .map(|plan| (Node::new(plan.name, plan.declaration, plan.filter_for), plan.submodel))
        .unzip();
    let pool = Arc::new(Pool {
        tasks: nodes.iter().map(|_| Task::default()).collect(),
        flows: plan.conduits.iter().map(|conduit| Flow::new(conduit.budget)).collect(),
        lanes: (0..=options.threads.min(nodes.len()).max(1)).map(|_| Lane::default()).collect(),
        wiring: Wiring::new(nodes, plan.conduits, options.folder.as_deref().map(Arc::from)),
        logs: options.folder.as_ref().map(|folder| Logs::new(folder.join("logs"))),
        ending: OnceLock::new(),
        warnings: Mutex::default(),
        uncoupled: Mutex::default(),
        closed: false.into(),
    });
    pool.lanes.iter().for_each(|lane| lane.asleep.store(true, Relaxed));
    place(&pool);

    let mut actors = Vec::with_capacity(submodels.len());
    let mut crews: Vec<Vec<_>> = pool.working_lanes().iter().map(|_| Vec::new()).collect();
    for (instance, submodel) in connect(&pool, options.seed).into_iter().zip(submodels) {
        let (sender, mailbox) = channel(MAILBOX);
        actors.push(Addr::new(sender));
        let home = pool.task(instance.id()).home.load(Relaxed);
        crews[home]
            .push((InstanceActor::new(Arc::clone(&pool), instance, submodel, manager.clone()), mailbox));
    }
    let arbiters = crews.into_iter().enumerate().map(|(lane, crew)| arbiter(&pool, lane, crew)).collect();
    (pool, arbiters, actors)
}

/// Starts an arbiter that carries these actors, and runs what is ready in a lane.
pub(super) fn arbiter(
    pool: &Arc<Pool>,
    lane: usize,
    crew: Vec<(InstanceActor, AddressReceiver<InstanceActor>)>,
) -> Arbiter {
    let (arbiter, pool) = (Arbiter::new(), Arc::clone(pool));
    arbiter.spawn_fn(move || {
        for (actor, mailbox) in crew {
            Context::with_receiver(mailbox).run(actor);
        }
        // Spawned last, so every actor has started before a submodel can hold the thread.
        actix::spawn(async move {
            let subscriber = pool.logs.is_some().then(|| ToInstanceLog(Arc::clone(&pool)));
            let _routing = subscriber.map(tracing::subscriber::set_default);
            dispatcher::dispatch(pool, lane).await;
        });
    });
    arbiter
}

/// Neighbours in a script tend to talk, so each arbiter starts with a run of them, and each
/// filter beside its receiver.
fn place(pool: &Pool) {
    let submodels = || pool.ids().filter(|&id| pool.wiring.node(id).filter_for.is_none());
    let count = submodels().count();
    for (rank, id) in submodels().enumerate() {
        pool.task(id).home.store(rank * pool.working_lanes().len() / count, Relaxed);
    }
    for id in pool.ids() {
        if let Some(receiver) = pool.wiring.node(id).filter_for {
            pool.task(id).home.store(pool.task(receiver).home.load(Relaxed), Relaxed);
        }
    }
}

fn connect(pool: &Arc<Pool>, seed: u64) -> Vec<Instance> {
    let instance =
        |id| Instance::new(Arc::clone(pool), id, Random::named(seed, &pool.wiring.node(id).name.to_string()));
    let mut instances: Vec<_> = pool.ids().map(instance).collect();
    for (id, plan) in (0..).map(ConduitId).zip(&pool.wiring.conduits) {
        let (sender, receiver) = conduit::open(id, plan);
        instances[plan.from.instance.index()].attach_output(plan.from, sender);
        instances[plan.to.instance.index()].attach_input(plan.to, receiver);
    }
    instances.iter_mut().for_each(Instance::order_slots);
    instances
}
