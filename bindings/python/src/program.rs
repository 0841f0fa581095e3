//! This process as an instance. `titin.Instance` derives from it.

use std::path::PathBuf;
use std::sync::Mutex;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use titin_core::runtime::PortSpec;
use titin_core::{Connector, DataType, ErrorKind, Input, Place, Received, Value};

use crate::errors::{Empty, raise};
use crate::message::Message;
use crate::port::Port;
use crate::random::{self, Random, Shape};
use crate::turns::{self, wait, with};
use crate::values::{from_python, seconds, to_python};

type Ports = Vec<(String, Port)>;
type Object<'py> = Bound<'py, PyAny>;

/// What never changes is kept here, so that it needs no turn and outlasts the instance.
#[pyclass(frozen, subclass, module = "titin._native")]
pub(crate) struct Program {
    /// Its name in the coupling, such as `cell[3]`.
    #[pyo3(get)]
    name: String,
    /// Its position in its set, from 1, or None outside a set.
    #[pyo3(get)]
    index: Option<usize>,
    /// Its MPI rank, which is 0 without `ranks`.
    #[pyo3(get)]
    rank: usize,
    /// The script's `threads`, or 1.
    #[pyo3(get)]
    threads: usize,
    /// The names of its settings.
    #[pyo3(get)]
    settings: Vec<String>,
    /// The script's folder; on a host that lacks it, one with copies of the instance's `files`.
    #[pyo3(get)]
    input_folder: PathBuf,
    /// The folder for its output files, in which the program was started.
    #[pyo3(get)]
    output_folder: PathBuf,
    #[pyo3(get, name = "_inputs")]
    inputs: Ports,
    #[pyo3(get, name = "_outputs")]
    outputs: Ports,
}

#[inline]
fn input(program: &titin_core::Program, name: &str, slot: Option<usize>) -> titin_core::Result<Input<Value>> {
    program.input(name).map(|port| slot.map_or(port, |slot| port.slot(slot)))
}

impl Program {
    #[inline]
    fn message(
        &self,
        port: &str,
        data: &Object<'_>,
        t: Option<&Object<'_>>,
        next: Option<&Object<'_>>,
    ) -> PyResult<impl Send + Fn(&titin_core::Program) -> titin_core::Message<Value> + use<>> {
        let declared = self.outputs.iter().find(|(name, _)| name == port);
        let data = from_python(data, declared.map_or(DataType::Any, |(_, port)| port.data_type))?;
        let (t, next) = (t.map(seconds).transpose()?, next.map(seconds).transpose()?);
        Ok(move |program: &titin_core::Program| {
            let mut message =
                titin_core::Message::new(data.clone(), t.map_or_else(|| program.time(), Into::into));
            message.next = next.map(Into::into);
            message
        })
    }
}

#[inline]
fn output(
    program: &titin_core::Program,
    name: &str,
    slot: Option<usize>,
) -> titin_core::Result<titin_core::Output<Value>> {
    program.output(name).map(|port| slot.map_or(port, |slot| port.slot(slot)))
}

#[pymethods]
impl Program {
    #[new]
    fn connect(py: Python<'_>, inputs: Ports, outputs: Ports) -> PyResult<Self> {
        let connector =
            inputs.iter().fold(Connector::default(), |all, (name, port)| all.input(port.named(name)));
        turns::connect(py, outputs.iter().fold(connector, |all, (name, port)| all.output(port.named(name))))?;
        let ports =
            |specs: &[PortSpec]| specs.iter().map(|spec| (spec.name.clone(), Port::of(spec))).collect();
        with(py, |program| Self {
            name: program.name().to_string(),
            index: program.name().index(),
            rank: program.rank(),
            threads: program.threads(),
            settings: program.settings().map(String::from).collect(),
            input_folder: program.input_folder().into(),
            output_folder: program.output_folder().into(),
            inputs: ports(program.inputs()),
            outputs: ports(program.outputs()),
        })
    }

    /// The timestamp of the last message sent or received, or the start of the pass, in seconds.
    #[getter]
    fn t(&self, py: Python<'_>) -> PyResult<f64> {
        with(py, |program| program.time().seconds())
    }

    /// Sends a copy of `data` at the time `t`, which is `self.t` by default. `next` says when the next
    /// message will come. Without `slot`, it goes to every slot. It waits only while a conduit is full.
    #[pyo3(signature = (port, data, t = None, *, slot = None, next = None))]
    fn send(
        &self,
        port: &str,
        data: &Object<'_>,
        t: Option<&Object<'_>>,
        slot: Option<usize>,
        next: Option<&Object<'_>>,
    ) -> PyResult<()> {
        let message = self.message(port, data, t, next)?;
        wait(data.py(), move |program| program.send_message(output(program, port, slot)?, message(program)))
    }

    /// Sends if that needs no wait, and returns whether it did. That depends on scheduling.
    #[pyo3(signature = (port, data, t = None, *, slot = None, next = None))]
    fn try_send(
        &self,
        port: &str,
        data: &Object<'_>,
        t: Option<&Object<'_>>,
        slot: Option<usize>,
        next: Option<&Object<'_>>,
    ) -> PyResult<bool> {
        let message = self.message(port, data, t, next)?;
        wait(data.py(), move |program| program.try_send(output(program, port, slot)?, message(program)))
    }

    /// Waits for the next message. Gives None once the sender has ended and all are received.
    #[pyo3(signature = (port, *, slot = None))]
    fn receive(&self, py: Python<'_>, port: &str, slot: Option<usize>) -> PyResult<Option<Message>> {
        let message = wait(py, |program| program.receive(input(program, port, slot)?))?;
        message.map(|message| Message::new(py, message)).transpose()
    }

    /// Like `receive`, but raises `Empty` in place of waiting. What it finds depends on scheduling.
    #[pyo3(signature = (port, *, slot = None))]
    fn try_receive(&self, py: Python<'_>, port: &str, slot: Option<usize>) -> PyResult<Option<Message>> {
        match wait(py, |program| program.try_receive(input(program, port, slot)?))? {
            Received::Message(message) => Message::new(py, message).map(Some),
            Received::Empty => Err(Empty::new_err(format!("input `{port}` has no message yet"))),
            Received::Ended => Ok(None),
        }
    }

    fn _input_slots(&self, py: Python<'_>, port: &str) -> PyResult<usize> {
        with(py, |program| input(program, port, None).map(|port| program.input_slots(port)))?.map_err(raise)
    }

    fn _output_slots(&self, py: Python<'_>, port: &str) -> PyResult<usize> {
        with(py, |program| output(program, port, None).map(|port| program.output_slots(port)))?.map_err(raise)
    }

    fn _setting<'py>(&self, py: Python<'py>, name: &str, unit: Option<&str>) -> PyResult<Object<'py>> {
        let value = with(py, |program| match unit {
            Some("text") => program.setting::<String>(name, None).map(Value::from),
            _ => program.setting(name, unit),
        });
        to_python(py, value?.map_err(raise)?)
    }

    /// A setting that names a file, as a path that this process can open.
    fn setting_path(&self, py: Python<'_>, name: &str) -> PyResult<PathBuf> {
        wait(py, |program| program.setting(name, None))
    }

    /// Where this process can read the file that a script would call `name`.
    fn input_file(&self, py: Python<'_>, name: PathBuf) -> PyResult<PathBuf> {
        let name = name.to_str().ok_or_else(|| PyValueError::new_err("a file's name must be UTF-8"))?;
        wait(py, |program| Ok(program.input_file(name)))
    }

    /// The settings `dt` and `T` in seconds, and the number of steps that they make.
    fn time_scale(&self, py: Python<'_>) -> PyResult<(f64, f64, u64)> {
        let scale = with(py, |program| program.time_scale())?.map_err(raise)?;
        Ok((scale.dt(), scale.duration(), scale.steps()))
    }

    /// Waits until each input that starts a pass has a message. Gives False once one has ended.
    fn next_pass(&self, py: Python<'_>) -> PyResult<bool> {
        wait(py, titin_core::Program::next_pass)
    }

    /// Draws a number between 0 and 1 that is never either, or an array of them.
    #[pyo3(signature = (shape = None))]
    fn random<'py>(&self, py: Python<'py>, shape: Option<Shape>) -> PyResult<Object<'py>> {
        to_python(py, with(py, |program| random::uniform(program.random(), shape))??)
    }

    /// Draws a whole number from `low` to `high`, both included.
    fn randint(&self, py: Python<'_>, low: i64, high: i64) -> PyResult<i64> {
        with(py, |program| random::integer(program.random(), low, high))?
    }

    /// The position `number` substreams further on, for a particle, a sample or a rank of its own.
    fn substream(&self, py: Python<'_>, number: u64) -> PyResult<Random> {
        Ok(Random(Mutex::new(with(py, |program| program.random().substream(number))?.map_err(raise)?)))
    }

    /// Sets `results.INSTANCE.NAME`.
    fn result(&self, name: &str, value: &Object<'_>) -> PyResult<()> {
        let data = from_python(value, DataType::Any)?;
        with(value.py(), |program| program.result(name, data))
    }

    /// Sets `statistics.INSTANCE.NAME`, for what may vary between runs.
    fn statistic(&self, name: &str, value: &Object<'_>) -> PyResult<()> {
        let data = from_python(value, DataType::Any)?;
        with(value.py(), |program| program.statistic(name, data))
    }

    fn _plot(&self, name: &str, plot: &Object<'_>) -> PyResult<()> {
        let data = from_python(plot, DataType::Any)?;
        with(plot.py(), |program| program.plot(name, &data))?.map_err(raise)
    }

    fn _log(&self, py: Python<'_>, text: &str) -> PyResult<()> {
        with(py, |program| program.log(text))
    }

    /// Tells the user, on the terminal and in `result.json`, of something that is not an error.
    fn warn(&self, py: Python<'_>, text: &str) -> PyResult<()> {
        with(py, |program| program.warn(text))
    }

    /// The state that it offered if the run is resumed, and otherwise None. Call it before any port is used.
    fn restore<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        to_python(py, wait(py, titin_core::Program::restore)?.unwrap_or_default())
    }

    /// Whether the next `offer` will be taken.
    fn checkpoint_due(&self, py: Python<'_>) -> PyResult<bool> {
        wait(py, titin_core::Program::checkpoint_due)
    }

    /// Offers its state at a point from which it could go on. Only if a checkpoint is due is `state`
    /// copied, or called if it is a function.
    fn offer(&self, py: Python<'_>, state: Py<PyAny>) -> PyResult<()> {
        let mut raised = None;
        let mut read = || {
            let data = Python::attach(|py| {
                let state = state.bind(py);
                from_python(&if state.is_callable() { state.call0()? } else { state.clone() }, DataType::Any)
            });
            data.map_err(|error| {
                raised = Some(error);
                titin_core::Error::new("the state could not be read")
            })
        };
        let offered = wait(py, |program| program.offer(|| turns::call_back(&mut read)));
        raised.map_or(offered, Err)
    }

    fn _finish(&self, py: Python<'_>) -> PyResult<()> {
        turns::end(py, titin_core::Program::finish)
    }

    fn _fail(
        &self,
        py: Python<'_>,
        message: &str,
        place: Option<(String, u32)>,
        stopped: bool,
    ) -> PyResult<()> {
        let kind = if stopped { ErrorKind::Stopped } else { ErrorKind::Error };
        let place = place.map(|(file, line)| Place { file: file.into(), line });
        turns::end(py, |program| {
            program.fail(titin_core::Error::of_kind(kind, message, place));
            Ok(())
        })
    }
}
