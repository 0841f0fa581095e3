//! A program of its own as an instance, with its own main loop in charge. SKELETON: bodies follow.
#![allow(unused_variables, dead_code)]

use std::path::{Path, PathBuf};

use crate::runtime::PortSpec;
use crate::{
    Error, FromSetting, Input, InstanceName, Message, Output, Payload, Port, Random, Received, Result,
    SimTime, TimeScale, Value,
};

/// What a program says before it connects. All of it is optional.
#[derive(Default)]
#[must_use]
pub struct Connector {}

impl Connector {
    /// Declares an input. Once any port is declared, the program's and the script's must agree.
    pub fn input(self, port: impl Into<Port>) -> Self { todo!() }
    /// Declares an output.
    pub fn output(self, port: impl Into<Port>) -> Self { todo!() }
    /// `keep_waiting` is called about every 50 ms of any wait, on the waiting thread. If it gives
    /// false, the call fails with the kind `Stopped`, having sent or received nothing.
    pub fn while_waiting(self, keep_waiting: impl FnMut() -> bool + Send + 'static) -> Self { todo!() }
    /// Joins the run that started this process. Outside one, the error says how to start it.
    pub fn connect(self) -> Result<Program> { todo!() }
}

/// This process as an instance of a coupling. It is `Send`. Every method blocks.
///
/// A mistake, such as an unknown port, is only returned: the run fails when the program calls
/// `fail`, or exits without `finish`. Once the run is stopping, waits fail with the kind `Stopped`.
///
/// Under MPI, rank 0 holds the ports, and the other ranks need not connect. On those that do, settings,
/// slots, folders, `random` and `restore` are as on rank 0; `send`, `result`, `plot` and `offer` do
/// nothing; and `receive`, `try_receive`, `next_pass` and `checkpoint_due` sleep until rank 0 has made
/// the same call, and give its answer, but with `T::default()` for the data.
pub struct Program {}

impl Program {
    /// The same as `Connector::default().connect()`.
    pub fn connect() -> Result<Self> { Connector::default().connect() }
    /// Its name in the coupling.
    pub fn name(&self) -> &InstanceName { todo!() }
    /// Its MPI rank, which is 0 without `ranks`.
    pub fn rank(&self) -> usize { todo!() }
    /// The script's `threads`, or 1.
    pub fn threads(&self) -> usize { todo!() }
    /// The timestamp of the last message sent or received, or the start of the pass.
    pub fn time(&self) -> SimTime { todo!() }
    /// Its inputs, as the script declares them.
    pub fn inputs(&self) -> &[PortSpec] { todo!() }
    /// Its outputs.
    pub fn outputs(&self) -> &[PortSpec] { todo!() }
    /// Finds an input, in nanoseconds. With `T = Value`, it gives whatever the port's type is.
    pub fn input<T: Payload>(&self, name: &str) -> Result<Input<T>> { todo!() }
    /// Finds an output. With `T = Value`, data is coerced to the port's type, or refused.
    pub fn output<T: Payload>(&self, name: &str) -> Result<Output<T>> { todo!() }
    /// Sends `data` with the timestamp `t`. It waits only while a conduit holds its whole budget.
    pub fn send<T: Payload>(&mut self, port: Output<T>, data: T, t: impl Into<SimTime>) -> Result<()> { todo!() }
    /// Sends a message with both of its timestamps.
    pub fn send_message<T: Payload>(&mut self, port: Output<T>, message: Message<T>) -> Result<()> { todo!() }
    /// Sends if that needs no wait, and returns whether it did. That depends on scheduling.
    pub fn try_send<T: Payload>(&mut self, port: Output<T>, message: Message<T>) -> Result<bool> { todo!() }
    /// Waits for the next message. Gives `None` once the sender has ended and all are received.
    pub fn receive<T: Payload + Default>(&mut self, port: Input<T>) -> Result<Option<Message<T>>> { todo!() }
    /// Takes a message if one is there. What it finds depends on scheduling.
    pub fn try_receive<T: Payload + Default>(&mut self, port: Input<T>) -> Result<Received<T>> { todo!() }
    /// The number of an input's slots, or 0 if it has none.
    pub fn input_slots<T>(&self, port: Input<T>) -> usize { todo!() }
    /// The number of an output's slots, or 0 if it has none.
    pub fn output_slots<T>(&self, port: Output<T>) -> usize { todo!() }
    /// The names of its settings.
    pub fn settings(&self) -> impl Iterator<Item = &str> { std::iter::empty() }
    /// A setting as `T` (`f64`, `i64`, `bool`, `String`, `Array<f64>`, `PathBuf`, `Value`). A quantity such as
    /// `"30 min"` is converted to `unit`, or to SI units without one, unless `T` is a text or a path.
    /// A path is one that this process can open: on another host, a copy's.
    pub fn setting<T: FromSetting>(&self, name: &str, unit: Option<&str>) -> Result<T> { todo!() }
    /// The settings `dt` and `T`, with the number of steps that they make.
    pub fn time_scale(&self) -> Result<TimeScale> { todo!() }
    /// The restart loop of a micro model: waits until each input that starts a pass has a message, and
    /// gives false once one has ended. Without such inputs it gives true once.
    pub fn next_pass(&mut self) -> Result<bool> { todo!() }
    /// Its random stream, which depends only on the run's seed and the instance's name.
    pub fn random(&mut self) -> &mut Random { todo!() }
    /// Sets `results.INSTANCE.NAME`.
    pub fn result(&mut self, name: &str, value: impl Into<Value>) { todo!() }
    /// Sets `statistics.INSTANCE.NAME`, for what may vary between runs.
    pub fn statistic(&mut self, name: &str, value: impl Into<Value>) { todo!() }
    /// Adds a plot to the report. `plot` is a map: `kind` (`line`, `scatter` or `heat_map`), the arrays or
    /// lists `x`, `y` and for a heat map the 2-D `z`, and the texts `x_label` and `y_label`.
    pub fn plot(&mut self, name: &str, plot: &Value) -> Result<()> { todo!() }
    /// Adds a line to its log.
    pub fn log(&self, text: &str) { todo!() }
    /// Tells the user, on the terminal and in `result.json`, of something that is not an error.
    pub fn warn(&mut self, text: &str) { todo!() }
    /// The script's folder; on a host that lacks it, one with copies of the instance's `files`.
    pub fn input_folder(&self) -> &Path { todo!() }
    /// The folder for its output files, in which the program was started.
    pub fn output_folder(&self) -> &Path { todo!() }
    /// Where this process can read the file that a script would call `name`.
    pub fn input_file(&self, name: &str) -> PathBuf { todo!() }
    /// The state that it offered, if the run is resumed from a checkpoint. Call it before any port is used.
    pub fn restore(&mut self) -> Result<Option<Value>> { todo!() }
    /// Whether the next `offer` will be taken, for a program that must first flush files or gather its ranks' state.
    pub fn checkpoint_due(&mut self) -> Result<bool> { todo!() }
    /// Offers its state at a point from which it could go on. `state` is called only if a checkpoint is due.
    pub fn offer(&mut self, state: impl FnOnce() -> Result<Value>) -> Result<()> { todo!() }
    /// Ends the outputs, and waits until all that was sent has been delivered.
    pub fn finish(self) -> Result<()> { todo!() }
    /// Fails the run with this cause, unless it is of the kind `Stopped` and the run is stopping anyway.
    /// Dropping a `Program` fails the run too. The process should then exit.
    pub fn fail(self, error: Error) { todo!() }
}
