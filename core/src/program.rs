//! A program of its own as an instance, with its own main loop in charge.

mod connector;
mod declared;
mod leader;
mod passes;
mod ranks;
mod role;
mod settings;

use std::path::{Path, PathBuf};

pub use connector::Connector;

use crate::runtime::PortSpec;
use crate::runtime::control::Paths;
use crate::{
    DataType, Error, FromSetting, Input, InstanceName, Message, Output, Payload, Plot, Random, Received,
    Result, SimTime, TimeScale, Value, suggest,
};
use leader::Leader;
use ranks::{Answer, Call, Follower};
use role::Role;

/// This process as an instance of a coupling. The bindings of all languages stand on it.
///
/// A mistake, such as an unknown port, is only returned: the run fails when the program calls
/// [`fail`](Self::fail), or exits without [`finish`](Self::finish). Once the run is stopping, each
/// method that can wait gives an error of the kind [`Stopped`](crate::ErrorKind::Stopped).
///
/// ```no_run
/// # fn main() -> titin_core::Result<()> {
/// let mut me = titin_core::Program::connect()?;
/// let (value, out) = (me.input::<f64>("value")?, me.output("out")?);
/// while let Some(message) = me.receive(value)? {
///     me.send(out, 2.0 * message.data, message.t)?;
/// }
/// me.finish()
/// # }
/// ```
///
/// Under MPI, rank 0 holds the ports, and the other ranks need not connect. On those that do,
/// settings, slots, folders, `random` and `restore` are as on rank 0; `send`, `result`, `plot` and
/// `offer` do nothing; and `receive`, `try_receive`, `next_pass` and `checkpoint_due` sleep until
/// rank 0 has made the same call, and give its answer, but with `T::default()` for the data.
pub struct Program {
    side: Side,
    role: Role,
    paths: Paths,
    input_folder: PathBuf,
    output_folder: PathBuf,
    threads: usize,
}

enum Side {
    Leader(Box<Leader>),
    Follower(Box<Follower>),
}

impl Program {
    /// Joins the run that started this process, as a default [`Connector`] does.
    pub fn connect() -> Result<Self> {
        Connector::default().connect()
    }

    /// Its name in the coupling.
    pub fn name(&self) -> &InstanceName {
        &self.role.name
    }

    /// Its MPI rank, which is 0 without `ranks`.
    pub fn rank(&self) -> usize {
        match &self.side {
            Side::Leader(_) => 0,
            Side::Follower(follower) => follower.rank,
        }
    }

    /// The script's `threads`, or 1.
    pub fn threads(&self) -> usize {
        self.threads
    }

    /// The timestamp of the last message sent or received, or the start of the pass.
    #[inline]
    pub fn time(&self) -> SimTime {
        match &self.side {
            Side::Leader(leader) => leader.instance().time(),
            Side::Follower(follower) => follower.time,
        }
    }

    /// Its inputs, as the script declares them.
    pub fn inputs(&self) -> &[PortSpec] {
        &self.role.inputs
    }

    /// Its outputs.
    pub fn outputs(&self) -> &[PortSpec] {
        &self.role.outputs
    }

    /// Finds an input, in nanoseconds. With `T = Value`, it gives whatever the port's type is.
    #[inline]
    pub fn input<T: Payload>(&self, name: &str) -> Result<Input<T>> {
        find(name, T::TYPE, ["input", "output"], self.inputs(), self.outputs()).map(Input::new)
    }

    /// Finds an output. With `T = Value`, data is coerced to the port's type, or refused.
    #[inline]
    pub fn output<T: Payload>(&self, name: &str) -> Result<Output<T>> {
        find(name, T::TYPE, ["output", "input"], self.outputs(), self.inputs()).map(Output::new)
    }

    /// Sends `data` with the timestamp `t`. It waits only while a conduit holds its whole budget.
    #[inline]
    pub fn send<T: Payload>(&mut self, port: Output<T>, data: T, t: impl Into<SimTime>) -> Result<()> {
        self.send_message(port, Message::new(data, t))
    }

    /// Sends a message with both of its timestamps.
    #[inline]
    pub fn send_message<T: Payload>(&mut self, port: Output<T>, message: Message<T>) -> Result<()> {
        match &mut self.side {
            Side::Leader(leader) => leader.send(port, message),
            Side::Follower(follower) => {
                follower.time = message.t;
                Ok(())
            }
        }
    }

    /// Sends if that needs no wait, and returns whether it did. That depends on scheduling.
    pub fn try_send<T: Payload>(&mut self, port: Output<T>, message: Message<T>) -> Result<bool> {
        match &mut self.side {
            Side::Leader(leader) => leader.try_send(port, message),
            Side::Follower(_) => self.send_message(port, message).map(|()| true),
        }
    }

    /// Waits for the next message. Gives `None` once the sender has ended and all are received.
    #[inline]
    pub fn receive<T: Payload + Default>(&mut self, port: Input<T>) -> Result<Option<Message<T>>> {
        match &mut self.side {
            Side::Leader(leader) => leader.receive(port),
            Side::Follower(follower) => follower.follow(Call::receive(port)).map(Answer::message),
        }
    }

    /// Takes a message if one is there. What it finds depends on scheduling.
    pub fn try_receive<T: Payload + Default>(&mut self, port: Input<T>) -> Result<Received<T>> {
        match &mut self.side {
            Side::Leader(leader) => leader.try_receive(port),
            Side::Follower(follower) => follower.follow(Call::try_receive(port)).map(Answer::received),
        }
    }

    /// The number of an input's slots, or 0 if it has none.
    pub fn input_slots<T>(&self, port: Input<T>) -> usize {
        self.role.input_slots[port.key.port]
    }

    /// The number of an output's slots, or 0 if it has none.
    pub fn output_slots<T>(&self, port: Output<T>) -> usize {
        self.role.output_slots[port.key.port]
    }

    /// The names of its settings.
    pub fn settings(&self) -> impl Iterator<Item = &str> {
        self.role.brief.settings.keys().map(String::as_str)
    }

    /// A setting as `T`. A quantity such as `"30 min"` is converted to `unit`, or to SI units without
    /// one, unless `T` is a text or a path. A path is one that this process can open.
    pub fn setting<T: FromSetting>(&self, name: &str, unit: Option<&str>) -> Result<T> {
        settings::read(&self.role.brief.settings, &self.paths, name, unit)
    }

    /// The settings `dt` and `T`, with the number of steps that they make.
    pub fn time_scale(&self) -> Result<TimeScale> {
        settings::time_scale(&self.role.brief.settings, &self.paths)
    }

    /// The restart loop of a micro model: waits until each input that starts a pass has a message,
    /// and gives false once one has ended. Without such inputs it gives true once.
    ///
    /// They are those declared on [`Operator::Init`](crate::Operator::Init), and those without an
    /// operator that were read once in the first pass, before anything was sent.
    pub fn next_pass(&mut self) -> Result<bool> {
        match &mut self.side {
            Side::Leader(leader) => leader.next_pass(self.role.brief.stateless),
            Side::Follower(follower) => follower.follow(Call::NEXT_PASS).map(Answer::is_yes),
        }
    }

    /// Its random stream, which depends only on the run's seed and the instance's name.
    pub fn random(&mut self) -> &mut Random {
        match &mut self.side {
            Side::Leader(leader) => leader.instance_mut().random(),
            Side::Follower(follower) => &mut follower.random,
        }
    }

    /// Sets `results.INSTANCE.NAME`. It must be the same in every run with the same seed.
    pub fn result(&mut self, name: &str, value: impl Into<Value>) {
        if let Side::Leader(leader) = &mut self.side {
            leader.instance_mut().result(name, value);
        }
    }

    /// Sets `statistics.INSTANCE.NAME`, for what may vary between runs.
    pub fn statistic(&mut self, name: &str, value: impl Into<Value>) {
        if let Side::Leader(leader) = &mut self.side {
            leader.instance_mut().statistic(name, value);
        }
    }

    /// Adds a plot to the report, from the map that [`Plot::from_value`] reads.
    pub fn plot(&mut self, name: &str, plot: &Value) -> Result<()> {
        let plot = Plot::from_value(plot)?;
        if let Side::Leader(leader) = &mut self.side {
            leader.instance_mut().plot(name, plot);
        }
        Ok(())
    }

    /// Adds a line to its log.
    pub fn log(&self, text: &str) {
        match &self.side {
            Side::Leader(leader) => leader.log(text),
            Side::Follower(follower) => follower.log("INFO", text),
        }
    }

    /// Tells the user, on the terminal and in `result.json`, of something that is not an error.
    pub fn warn(&mut self, text: &str) {
        match &mut self.side {
            Side::Leader(leader) => leader.instance_mut().warn(text),
            Side::Follower(follower) => follower.log("WARN", text),
        }
    }

    /// The script's folder; on a host that lacks it, one with copies of the instance's `files`.
    pub fn input_folder(&self) -> &Path {
        &self.input_folder
    }

    /// The folder for its output files, in which the program was started.
    pub fn output_folder(&self) -> &Path {
        &self.output_folder
    }

    /// Where this process can read the file that a script would call `name`.
    pub fn input_file(&self, name: &str) -> PathBuf {
        self.paths.to_open(name)
    }

    /// The state that it offered, if the run is resumed from a checkpoint. Call it before any port is used.
    pub fn restore(&mut self) -> Result<Option<Value>> {
        match &mut self.side {
            Side::Leader(leader) => leader.restore(),
            Side::Follower(follower) => Ok(follower.restore()),
        }
    }

    /// Whether the next [`offer`](Self::offer) will be taken, for a program that must first flush files
    /// or gather its ranks' state.
    pub fn checkpoint_due(&mut self) -> Result<bool> {
        match &mut self.side {
            Side::Leader(leader) => leader.checkpoint_due(),
            Side::Follower(follower) => follower.follow(Call::CHECKPOINT_DUE).map(Answer::is_yes),
        }
    }

    /// Offers its state at a point from which it could go on. `state` is called only if a checkpoint is due.
    ///
    /// After an offer inside the restart loop, the first `next_pass` of a resumed run gives true at once.
    pub fn offer(&mut self, state: impl FnOnce() -> Result<Value>) -> Result<()> {
        match &mut self.side {
            Side::Leader(leader) => leader.offer(state),
            Side::Follower(_) => Ok(()),
        }
    }

    /// Ends the outputs, and waits until all that was sent has been delivered.
    pub fn finish(self) -> Result<()> {
        match self.side {
            Side::Leader(mut leader) => leader.leave(Ok(())),
            Side::Follower(follower) => {
                follower.finish();
                Ok(())
            }
        }
    }

    /// Fails the run with this cause, unless it is of the kind `Stopped` and the run is stopping anyway.
    /// Dropping a `Program` fails the run too. The process should then exit.
    pub fn fail(self, error: Error) {
        match self.side {
            // If the run is gone, nobody is left to tell.
            Side::Leader(mut leader) => drop(leader.leave(Err(error))),
            Side::Follower(follower) => follower.log("ERROR", &format!("failed: {error:?}")),
        }
    }
}

#[inline]
fn find(
    name: &str,
    wanted: DataType,
    sides: [&str; 2],
    ports: &[PortSpec],
    others: &[PortSpec],
) -> Result<usize> {
    let fits =
        |port: &PortSpec| wanted == DataType::Any || port.types.is_empty() || port.types.contains(&wanted);
    let position = ports.iter().position(|port| port.name == name && fits(port));
    position.ok_or_else(|| not_found(name, wanted, sides, ports, others))
}

#[cold]
fn not_found(
    name: &str,
    wanted: DataType,
    [side, other]: [&str; 2],
    ports: &[PortSpec],
    others: &[PortSpec],
) -> Error {
    if let Some(port) = ports.iter().find(|port| port.name == name) {
        return Error::plain(format!("the {side} `{name}` carries {}, not {wanted}", port.types[0]));
    }
    let advice = match suggest(name, ports.iter().map(|port| &port.name)) {
        _ if others.iter().any(|port| port.name == name) => format!("it is an {other}"),
        advice if advice.is_empty() => format!("the script gives this instance no `{side}s`"),
        advice => advice,
    };
    Error::plain(format!("there is no {side} `{name}`; {advice}"))
}
