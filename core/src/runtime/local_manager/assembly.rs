//! Turning a plan into conduits, arbiters and actors.

use std::collections::{BTreeSet, HashMap};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, OnceLock, mpsc};

use actix::dev::channel::{AddressReceiver, channel};
use actix::{Actor, Addr, Arbiter, Context, Recipient};

use super::{Options, lanes};
use crate::runtime::actor::{Ended, InstanceActor};
use crate::runtime::checkpoint::{Keeper, Resumption};
use crate::runtime::conduit::{self, Flow};
use crate::runtime::log::ToInstanceLog;
use crate::runtime::pool::Pool;
use crate::runtime::remote::Remote;
use crate::runtime::task::Task;
use crate::runtime::{Company, Guest, InstanceId, Prepared, Wiring, dispatcher};
use crate::{Instance, Random};

/// Actix slows a sender past this many messages, but control is sent with `do_send`, which ignores it.
const MAILBOX: usize = 4;

pub(in crate::runtime) fn pool(
    wiring: Arc<Wiring>,
    options: &Options,
    company: Option<Company>,
) -> Arc<Pool> {
    let seat = company.as_ref().map_or(0, |company| company.seat);
    let is_local = |id: InstanceId| wiring.node(id).seat == seat;
    let local: Vec<_> =
        (0..wiring.instances().len() as u32).map(InstanceId).filter(|&id| is_local(id)).collect();
    let conduits = &wiring.plan().conduits;
    let faces_out =
        conduits.iter().any(|conduit| is_local(conduit.from.instance) != is_local(conduit.to.instance));
    let tasks: Vec<_> = wiring.instances().iter().map(|_| Task::default()).collect();
    let lanes = lanes::lay_out(&wiring, &local, &tasks, options);
    Arc::new(Pool {
        flows: conduits.iter().map(|conduit| Flow::new(conduit.budget)).collect(),
        remote: company.filter(|_| faces_out).map(Remote::new),
        folder: options.folder.clone(),
        logs: options.logs.clone(),
        ending: OnceLock::new(),
        warnings: Mutex::default(),
        keeper: Keeper::new(options.checkpoints.clone(), options.home.clone(), conduits.len()),
        closed: false.into(),
        wiring,
        seat,
        local,
        tasks,
        lanes,
    })
}

/// Starts the arbiters, and an actor for each local instance, in the order of `pool.local`.
pub(super) fn start(
    pool: &Arc<Pool>,
    instances: Vec<Instance>,
    submodels: Vec<Prepared>,
    manager: &Recipient<Ended>,
) -> (Vec<Arbiter>, Vec<Addr<InstanceActor>>) {
    let mut actors = Vec::with_capacity(submodels.len());
    let mut crews: Vec<Vec<_>> = pool.working_lanes().iter().map(|_| Vec::new()).collect();
    for (instance, submodel) in instances.into_iter().zip(submodels) {
        let (sender, mailbox) = channel(MAILBOX);
        actors.push(Addr::new(sender));
        let home = pool.task(instance.id()).home.load(Relaxed);
        crews[home]
            .push((InstanceActor::new(Arc::clone(pool), instance, submodel, manager.clone()), mailbox));
    }
    (crews.into_iter().enumerate().map(|(lane, crew)| arbiter(pool, lane, crew)).collect(), actors)
}

/// Hands each local instance out as a guest. Its actor stays on this thread.
pub(super) fn lodge(
    pool: &Arc<Pool>,
    instances: Vec<Instance>,
    door: &mpsc::Sender<Guest>,
    manager: &Recipient<Ended>,
) -> Vec<Addr<InstanceActor>> {
    let lodge = |instance: Instance| {
        let actor = InstanceActor::of_guest(Arc::clone(pool), instance.id(), manager.clone()).start();
        // The thread that waits at the door started this one.
        let _ = door.send(Guest::new(pool, instance, actor.clone()));
        actor
    };
    instances.into_iter().map(lodge).collect()
}

/// Starts an arbiter that carries these actors, and runs what is ready in a lane.
pub(super) fn arbiter(
    pool: &Arc<Pool>,
    lane: usize,
    crew: Vec<(InstanceActor, AddressReceiver<InstanceActor>)>,
) -> Arbiter {
    let (arbiter, pool) = (Arbiter::new(), Arc::clone(pool));
    arbiter.spawn_fn(move || {
        lanes::bind_to_cores(&pool.lanes[lane].cores);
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

/// Makes the local instances, in the order of `pool.local`, and the conduits between them.
pub(in crate::runtime) fn connect(pool: &Arc<Pool>, seed: u64, resumption: Resumption) -> Vec<Instance> {
    let mut backlogs: HashMap<_, _> = resumption.backlogs.into_iter().collect();
    let sent: HashMap<_, _> =
        resumption.snapshots.iter().flat_map(|(_, snapshot)| snapshot.tally.sent.iter().copied()).collect();
    let mut snapshots: HashMap<_, _> = resumption.snapshots.into_iter().collect();
    let wiring = &pool.wiring;
    let mut instances: Vec<Option<Box<Instance>>> = wiring.instances().iter().map(|_| None).collect();
    for id in pool.ids() {
        let random = Random::named(seed, &wiring.node(id).name.to_string());
        instances[id.index()] = Some(Box::new(Instance::new(Arc::clone(pool), id, random)));
    }
    let (mut deliveries, mut neighbours) = (Vec::new(), BTreeSet::new());
    for (id, plan) in pool.conduit_ids().zip(&wiring.plan().conduits) {
        let (from, to) = (plan.from.instance, plan.to.instance);
        let mut link_to = |remote: &Remote, other| {
            neighbours.insert(wiring.node(other).seat);
            remote.link(wiring.node(other).seat)
        };
        let (mut sender, mut receiver, mut delivery) = (None, None, None);
        match (pool.is_local(from), pool.is_local(to), &pool.remote) {
            (true, true, _) => (sender, receiver) = Some(conduit::open(id, plan)).unzip(),
            (true, false, Some(remote)) => {
                sender = Some(conduit::open_outward(id, plan, link_to(remote, to)))
            }
            (false, true, Some(remote)) => {
                (delivery, receiver) = Some(conduit::open_inward(id, plan, link_to(remote, from))).unzip()
            }
            _ => {}
        }
        if let (Some(instance), Some(mut sender)) = (&mut instances[from.index()], sender) {
            if !snapshots.is_empty() {
                let backlog = backlogs.remove(&id).unwrap_or_default();
                sender.resume(sent.get(&id).copied().unwrap_or(0), backlog.resend, backlog.repeats, pool);
            }
            instance.attach_output(plan.from, sender);
        }
        if let (Some(instance), Some(receiver)) = (&mut instances[to.index()], receiver) {
            instance.attach_input(plan.to, receiver);
        }
        if pool.remote.is_some() {
            deliveries.push(delivery.map(|delivery| Box::new(Mutex::new(delivery))));
        }
    }
    if let Some(remote) = &pool.remote {
        remote.open(pool, deliveries, &neighbours);
    }
    let ready = |mut instance: Box<Instance>| {
        instance.order_slots();
        instance.prepare_saving(snapshots.remove(&instance.id()));
        *instance
    };
    instances.into_iter().flatten().map(ready).collect()
}
