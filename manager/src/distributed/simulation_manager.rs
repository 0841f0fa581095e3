//! The actor that registers Local Managers, starts them on their jobs, and decides how a run ends.

mod assignment;
mod desk;
mod programs;
mod roll;
mod running;

use std::fs::File;
use std::io::Write;
use std::sync::Arc;
use std::time::Duration;

use actix::{Actor, ActorContext, AsyncContext, Context, Handler};
use titin_core::runtime::control::Ticket;
use titin_core::runtime::control::protocol::ToLocal;
use titin_core::runtime::transport::{Config, PeerId, Secret, Transport};
use titin_core::runtime::{Ending, Report};
use tokio::sync::oneshot;

pub(crate) use assignment::Assignment;
pub(crate) use roll::LocalManagerSummary;

use super::{MANAGER_LOG, Seating, log_heading};
use crate::diagnostic::Diagnostic;
use crate::launch::{Launcher, Layout};
use desk::{Arrival, Desk};
use roll::Roll;
use running::{Crew, Running};

const TICK: Duration = Duration::from_millis(100);
/// How long the order to exit gets to arrive.
const FAREWELL: Duration = Duration::from_millis(500);

/// What the Simulation Manager knows at the end.
pub(crate) struct Conclusion {
    pub ending: Ending,
    pub reports: Vec<Report>,
    pub warnings: Vec<Diagnostic>,
    pub local_managers: Vec<LocalManagerSummary>,
    /// Dropping this dismisses the Local Managers, and waits for their processes.
    pub dismissal: Dismissal,
}

pub(crate) struct Dismissal {
    transport: Transport,
    roll: Roll,
    _launchers: Vec<Box<dyn Launcher>>,
}

impl Drop for Dismissal {
    fn drop(&mut self) {
        self.roll.order_all(&ToLocal::Exit);
        self.transport.flush(FAREWELL);
    }
}

/// Launches the Local Managers of `layout`, and sees the run through.
pub(crate) async fn simulate(
    assignment: Assignment,
    layout: Layout,
    seating: Seating,
) -> Result<Conclusion, Diagnostic> {
    let Layout { seats, mut launchers, listen, patience, gate } = layout;
    let unable =
        |error: std::io::Error| Diagnostic::error(format!("the Simulation Manager cannot start: {error}"));
    let (secret, me) = (Secret::generate().map_err(unable)?, PeerId::random());
    let path = assignment.run_folder.join(MANAGER_LOG);
    // A resumed run has one already.
    let earlier = std::fs::read(&path).unwrap_or_default();
    let earlier = earlier.splitn(2, |&byte| byte == b'\n').nth(1).unwrap_or_default();
    let mut log = File::create(path).map_err(unable)?;
    log.write_all(&[log_heading(me).as_bytes(), earlier].concat()).map_err(unable)?;

    let context = Context::<SimulationManager>::new();
    let desk = Desk {
        manager: context.address().recipient(),
        logs: Arc::clone(&assignment.logs),
        instances: assignment.wiring.instances().len(),
        outputs: assignment.run_folder.join("instances"),
    };
    let config =
        Config { secret: secret.clone(), me, listen: listen.clone(), shared_memory: false, heartbeat: true };
    let transport = Transport::start_behind(gate.clone(), config, Arc::new(desk)).map_err(unable)?;
    let mut ticket = Ticket::new(secret, me, transport.addresses());
    ticket.gate = gate;
    launchers.iter_mut().try_for_each(|launcher| launcher.start(&ticket, &assignment.run_folder))?;

    let (sender, receiver) = oneshot::channel();
    let mailbox = context.address().recipient();
    let crew = Crew { transport, launchers, roll: Roll::new(seats, seating), conclusion: sender, mailbox };
    let run = Running::new(assignment, crew, listen, patience, log);
    context.run(SimulationManager(Some(run)));
    receiver.await.map_err(|_| Diagnostic::error("the Simulation Manager stopped without a result"))
}

/// Holds the run until it has ended.
struct SimulationManager(Option<Running>);

impl Actor for SimulationManager {
    type Context = Context<Self>;

    fn started(&mut self, context: &mut Context<Self>) {
        context.run_interval(TICK, |manager, context| manager.step(context, Running::tick));
    }
}

impl Handler<Arrival> for SimulationManager {
    type Result = ();

    fn handle(&mut self, arrival: Arrival, context: &mut Context<Self>) {
        self.step(context, |run| run.take(arrival));
    }
}

impl SimulationManager {
    fn step(&mut self, context: &mut Context<Self>, change: impl FnOnce(&mut Running)) {
        self.0.as_mut().map(change);
        if let Some(run) = self.0.take_if(|run| run.is_over()) {
            run.conclude();
            context.stop();
        }
    }
}
