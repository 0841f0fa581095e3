//! What a connected instance does. Each function reads its arguments in the order that Java gives them.

use std::path::{Path, PathBuf};

use titin_core::{Array, Error, Input, Message, Output, Random, Received, Result, Value};

use crate::arguments::Arguments;
use crate::connection::{Connection, with};

impl Connection {
    fn input(&self, arguments: &mut Arguments) -> Result<Input<Value>> {
        port(&self.inputs, arguments, Input::slot)
    }

    fn output(&self, arguments: &mut Arguments) -> Result<Output<Value>> {
        port(&self.outputs, arguments, Output::slot)
    }
}

/// Reads a port's position, and its slot or 0.
fn port<P: Copy>(known: &[P], arguments: &mut Arguments, slot: fn(P, usize) -> P) -> Result<P> {
    let port = *known.get(arguments.size()?).ok_or_else(|| Error::new("that port was never looked up"))?;
    Ok(match arguments.size()? {
        0 => port,
        number => slot(port, number),
    })
}

pub fn time(_: &mut Arguments) -> Result<Value> {
    with(|me| Ok(me.program.time().seconds()))
}

pub fn find(arguments: &mut Arguments) -> Result<Value> {
    let (is_input, name) = (arguments.required()?, arguments.required::<String>()?);
    with(|me| {
        if is_input {
            me.inputs.push(me.program.input(&name)?);
            return Ok(me.inputs.len() - 1);
        }
        me.outputs.push(me.program.output(&name)?);
        Ok(me.outputs.len() - 1)
    })
}

pub fn slots(arguments: &mut Arguments) -> Result<Value> {
    with(|me| match arguments.required()? {
        true => Ok(me.program.input_slots(me.input(arguments)?)),
        false => Ok(me.program.output_slots(me.output(arguments)?)),
    })
}

/// Gives whether the message was sent.
pub fn send(arguments: &mut Arguments) -> Result<Value> {
    with(|me| {
        let (port, waits) = (me.output(arguments)?, arguments.required()?);
        let data = arguments.value();
        let t = arguments.optional::<f64>()?.map_or_else(|| me.program.time(), Into::into);
        let mut message = Message::new(data, t);
        message.next = arguments.optional::<f64>()?.map(Into::into);
        if waits {
            me.program.send_message(port, message).map(|()| true)
        } else {
            me.program.try_send(port, message)
        }
    })
}

/// Gives the data and both times; or else whether the sender has ended.
pub fn receive(arguments: &mut Arguments) -> Result<Value> {
    with(|me| {
        let port = me.input(arguments)?;
        let found = match arguments.required()? {
            true => me.program.receive(port)?.map_or(Received::Ended, Received::Message),
            false => me.program.try_receive(port)?,
        };
        Ok(match found {
            Received::Message(Message { data, t, next, .. }) => {
                Value::from(vec![data, t.seconds().into(), next.map_or(Value::Nil, |t| t.seconds().into())])
            }
            Received::Empty => false.into(),
            Received::Ended => true.into(),
        })
    })
}

pub fn next_pass(_: &mut Arguments) -> Result<Value> {
    with(|me| me.program.next_pass())
}

pub fn setting(arguments: &mut Arguments) -> Result<Value> {
    let (name, unit) = (arguments.required::<String>()?, arguments.optional::<String>()?);
    let (name, unit, kind) = (&*name, unit.as_deref(), arguments.required::<String>()?);
    with(|Connection { program, .. }| match &*kind {
        "f64" => program.setting::<f64>(name, unit).map(Value::from),
        "i64" => program.setting::<i64>(name, unit).map(Value::from),
        "bool" => program.setting::<bool>(name, unit).map(Value::from),
        "string" => program.setting::<String>(name, unit).map(Value::from),
        "f64[]" => program.setting::<Array<f64>>(name, unit).map(Value::from),
        "path" => text(&program.setting::<PathBuf>(name, unit)?),
        _ => program.setting(name, unit),
    })
}

pub fn time_scale(_: &mut Arguments) -> Result<Value> {
    with(|me| {
        let scale = me.program.time_scale()?;
        let steps = i64::try_from(scale.steps()).unwrap_or(i64::MAX);
        Ok(vec![Value::from(scale.dt()), scale.duration().into(), steps.into()])
    })
}

/// Draws from the stream whose state is given, or else from the instance's. Gives the draw and the state.
fn draw(arguments: &mut Arguments, how: impl FnOnce(&mut Random, u64) -> Result<Value>) -> Result<Value> {
    let (state, number) = (arguments.optional::<Array<i64>>()?, arguments.required::<i64>()? as u64);
    let Some(state) = state else {
        return with(|me| Ok(vec![how(me.program.random(), number)?, Value::Nil]));
    };
    let mut random = Random::from_state(<[i64; 6]>::try_from(state.as_slice())?.map(|word| word as u32))?;
    Ok(vec![how(&mut random, number)?, state_of(&random)].into())
}

fn state_of(random: &Random) -> Value {
    random.state().into_iter().map(i64::from).collect::<Array<_>>().into()
}

pub fn uniform(arguments: &mut Arguments) -> Result<Value> {
    draw(arguments, |random, count| Ok((0..count).map(|_| random.uniform()).collect::<Vec<_>>().into()))
}

pub fn integer(arguments: &mut Arguments) -> Result<Value> {
    draw(arguments, |random, highest| Ok((random.integer(highest) as i64).into()))
}

pub fn substream(arguments: &mut Arguments) -> Result<Value> {
    draw(arguments, |random, number| Ok(state_of(&random.substream(number)?)))
}

pub fn report(arguments: &mut Arguments) -> Result<Value> {
    let (kind, text) = (arguments.required::<String>()?, arguments.required::<String>()?);
    let value = arguments.value();
    with(|Connection { program, .. }| {
        match &*kind {
            "result" => program.result(&text, value),
            "statistic" => program.statistic(&text, value),
            "plot" => program.plot(&text, &value)?,
            "warning" => program.warn(&text),
            _ => program.log(&text),
        }
        Ok(Value::Nil)
    })
}

pub fn path(arguments: &mut Arguments) -> Result<Value> {
    let (is_input, name) = (arguments.required()?, arguments.optional::<String>()?);
    with(|Connection { program, .. }| match (is_input, name) {
        (true, Some(name)) => text(&program.input_file(&name)),
        (true, None) => text(program.input_folder()),
        (false, _) => text(program.output_folder()),
    })
}

fn text(path: &Path) -> Result<Value> {
    let foreign = || Error::new(format!("the path {} is not UTF-8, so Java cannot name it", path.display()));
    path.to_str().map(Value::from).ok_or_else(foreign)
}

pub fn restore(_: &mut Arguments) -> Result<Value> {
    with(|me| Ok(me.program.restore()?.unwrap_or_default()))
}

pub fn checkpoint_due(_: &mut Arguments) -> Result<Value> {
    with(|me| me.program.checkpoint_due())
}

pub fn offer(arguments: &mut Arguments) -> Result<Value> {
    with(|me| me.program.offer(|| arguments.required()).map(|()| Value::Nil))
}
