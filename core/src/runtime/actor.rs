//! The actor that starts, supervises and stops one instance.

use std::future::poll_fn;
use std::sync::Arc;
use std::task::Poll;

use actix::{Actor, ActorContext, Context, Handler, Recipient};

use super::pool::Pool;
use super::{Ending, Failure, InstanceId, Prepared, dispatcher, panic};
use crate::{ErrorKind, Instance, Result};

macro_rules! signals {
    ($($(#[$doc:meta])* $name:ident;)*) => {$(
        $(#[$doc])*
        pub(super) struct $name;

        impl actix::Message for $name {
            type Result = ();
        }
    )*};
}

signals! {
    /// Asks an instance to end at its next use of a port.
    Stop;
    /// Tells an actor that its submodel has returned.
    Returned;
    /// Tells the Local Manager that an instance has ended.
    Ended;
}

pub(super) struct InstanceActor {
    pool: Arc<Pool>,
    id: InstanceId,
    manager: Recipient<Ended>,
    unstarted: Option<(Instance, Prepared)>,
}

impl InstanceActor {
    pub fn new(pool: Arc<Pool>, instance: Instance, submodel: Prepared, manager: Recipient<Ended>) -> Self {
        Self { pool, id: instance.id(), manager, unstarted: Some((instance, submodel)) }
    }

    /// The actor of an instance that a thread of the user's runs.
    pub fn of_guest(pool: Arc<Pool>, id: InstanceId, manager: Recipient<Ended>) -> Self {
        Self { pool, id, manager, unstarted: None }
    }
}

impl Actor for InstanceActor {
    type Context = Context<Self>;

    fn started(&mut self, context: &mut Context<Self>) {
        let Some((instance, submodel)) = self.unstarted.take() else { return };
        let (pool, address) = (Arc::clone(&self.pool), actix::AsyncContext::address(context));
        dispatcher::launch(&self.pool, self.id, async move {
            live(pool, instance, submodel).await;
            address.do_send(Returned);
        });
    }
}

impl Handler<Stop> for InstanceActor {
    type Result = ();

    fn handle(&mut self, _: Stop, _: &mut Context<Self>) {
        self.pool.stop(self.id);
    }
}

impl Handler<Returned> for InstanceActor {
    type Result = ();

    fn handle(&mut self, _: Returned, context: &mut Context<Self>) {
        self.manager.do_send(Ended);
        context.stop();
    }
}

/// An instance from its start to its end.
pub(super) async fn live(pool: Arc<Pool>, mut instance: Instance, submodel: Prepared) {
    let result = if instance.had_ended() { Ok(()) } else { contain_panics(&mut instance, submodel).await };
    conclude(&pool, instance, result);
}

/// Records how an instance ended, and closes its ports.
pub(super) fn conclude(pool: &Pool, mut instance: Instance, result: Result<()>) {
    let id = instance.id();
    let (level, last_line) = match result {
        Ok(()) => {
            // One that returns while the run is stopping may have been cut short.
            if pool.ending.get().is_none() {
                instance.note_end();
            }
            ("INFO", "finished".into())
        }
        Err(error) if error.kind() == ErrorKind::Stopped && pool.ending.get().is_some() => {
            ("INFO", "stopped".into())
        }
        Err(error) => {
            let line = format!("failed: {error}");
            let failure = Failure { instance: id, t: instance.time(), error, cycle: Vec::new() };
            // This goes past the mailboxes, which a long computation on this arbiter could hold up.
            // Only the first failure is the cause; a later one stays in its log.
            let _ = pool.ending.set(Ending::Failed(failure));
            ("ERROR", line)
        }
    };
    instance.close();
    if pool.wiring.node(id).filter_for.is_none() || level == "ERROR" {
        pool.log(id, level, &last_line);
    }
    pool.task(id).end();
}

async fn contain_panics(instance: &mut Instance, submodel: Prepared) -> Result<()> {
    let nested = instance.nested_waker();
    let mut future = panic::catch(|| submodel.0.start(instance))?;
    poll_fn(|context| {
        nested.prepare_turn(context.waker());
        panic::catch(|| future.as_mut().poll(context)).unwrap_or_else(|error| Poll::Ready(Err(error)))
    })
    .await
}
