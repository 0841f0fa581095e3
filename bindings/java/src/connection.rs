//! This process's one connection to its run. Java holds no pointer to it, so none can dangle.

use std::sync::{Mutex, MutexGuard, PoisonError};

use jni::{JavaVM, jni_sig, jni_str};
use titin_core::runtime::PortSpec;
use titin_core::{Connector, DataType, Error, ErrorKind, Input, Operator, Output, Place, Port, Program};
use titin_core::{Result, Value};

use crate::arguments::Arguments;

static CONNECTION: Mutex<Option<Connection>> = Mutex::new(None);

pub struct Connection {
    pub program: Program,
    /// The ports that Java has looked up, which it then names by position.
    pub inputs: Vec<Input<Value>>,
    pub outputs: Vec<Output<Value>>,
}

fn lock() -> MutexGuard<'static, Option<Connection>> {
    CONNECTION.lock().unwrap_or_else(PoisonError::into_inner)
}

fn closed() -> Error {
    Error::new("this instance is closed")
}

pub fn with<T: Into<Value>>(work: impl FnOnce(&mut Connection) -> Result<T>) -> Result<Value> {
    work(lock().as_mut().ok_or_else(closed)?).map(Into::into)
}

/// Takes the declared ports, and gives what stays the same until the end.
pub fn connect(arguments: &mut Arguments) -> Result<Value> {
    let mut connection = lock();
    if connection.is_some() {
        return Err(Error::new("this process is connected already, and can be only one instance"));
    }
    let mut connector = Connector::default().while_waiting(|| !is_interrupted().unwrap_or(false));
    while let Some(mut fields) = arguments.list() {
        let is_input = fields.required()?;
        let port = declare(&mut fields)?;
        connector = if is_input { connector.input(port) } else { connector.output(port) };
    }
    let program = connector.connect()?;
    let ports = |specs: &[PortSpec]| Value::from(specs.iter().map(describe).collect::<Vec<_>>());
    let facts = vec![
        program.name().to_string().into(),
        program.name().index().unwrap_or(0).into(),
        program.rank().into(),
        program.threads().into(),
        ports(program.inputs()),
        ports(program.outputs()),
        program.settings().map(Value::from).collect::<Vec<_>>().into(),
    ];
    *connection = Some(Connection { program, inputs: Vec::new(), outputs: Vec::new() });
    Ok(facts.into())
}

pub fn finish(_: &mut Arguments) -> Result<Value> {
    let connection = lock().take().ok_or_else(closed)?;
    connection.program.finish().map(|()| Value::Nil)
}

pub fn fail(arguments: &mut Arguments) -> Result<Value> {
    let kind = if arguments.required()? { ErrorKind::Stopped } else { ErrorKind::Error };
    let message: String = arguments.required()?;
    let (file, line) = (arguments.optional::<String>()?, arguments.required::<i64>()?);
    let place = file.zip(line.try_into().ok()).map(|(file, line)| Place { file: file.into(), line });
    let connection = lock().take().ok_or_else(closed)?;
    connection.program.fail(Error::of_kind(kind, message, place));
    Ok(Value::Nil)
}

fn is_interrupted() -> jni::errors::Result<bool> {
    JavaVM::singleton()?.with_local_frame(4, |env| {
        let (class, name) = (jni_str!("java/lang/Thread"), jni_str!("currentThread"));
        let thread = env.call_static_method(class, name, jni_sig!("()Ljava/lang/Thread;"), &[])?.l()?;
        env.call_method(thread, jni_str!("isInterrupted"), jni_sig!("()Z"), &[])?.z()
    })
}

fn declare(fields: &mut Arguments) -> Result<Port> {
    let mut port = Port::new(fields.required::<String>()?);
    port = port.types(&[fields.required::<String>()?.parse::<DataType>()?]);
    if let Some(unit) = fields.optional::<String>()? {
        port = port.unit(&unit);
    }
    let operator = fields.optional::<String>()?;
    let operators = [Operator::Init, Operator::Observe, Operator::Solve, Operator::Final];
    if let Some(known) = operators.into_iter().find(|known| Some(known.to_string()) == operator) {
        port = port.operator(known);
    }
    if fields.required()? {
        port = port.slots();
    }
    Ok(if fields.required()? { port.optional() } else { port })
}

/// The fields that `declare` reads.
fn describe(spec: &PortSpec) -> Value {
    let text = |text: Option<String>| text.map_or(Value::Nil, Value::from);
    Value::from(vec![
        spec.name.as_str().into(),
        if let [only] = *spec.types { only } else { DataType::Any }.name().into(),
        text(spec.unit.as_ref().map(ToString::to_string)),
        text(spec.operator.map(|operator| operator.to_string())),
        spec.slots.into(),
        spec.optional.into(),
    ])
}
