//! The submodel that runs a Lua program.
//!
//! The program runs in a coroutine. Whatever needs the instance, such as a send, is yielded as a
//! request and carried out here, so a waiting Lua instance holds no thread.

mod interpreter;
mod saving;

use std::collections::BTreeMap;
use std::sync::Arc;

use titin_core::{
    Error, ErrorKind, Input, Instance, Message, Model, Operator, Operators, Output, Port, Received, Result,
    Resumable, Setup, Submodel, TimeScale, Value,
};

use super::program::{Kind, Program};
use crate::coupling::Paths;
use interpreter::{Interpreter, Note, Reply, Request};

pub(crate) fn model(program: Arc<Program>, paths: Arc<Paths>) -> Model {
    Model::new(move |setup: &mut Setup| LuaSubmodel::new(setup, Arc::clone(&program), Arc::clone(&paths)))
}

struct LuaSubmodel {
    program: Arc<Program>,
    paths: Arc<Paths>,
    ports: Ports,
    settings: BTreeMap<String, Value>,
    scale: Option<TimeScale>,
}

struct Ports {
    inputs: Vec<Input<Value>>,
    outputs: Vec<Output<Value>>,
}

impl LuaSubmodel {
    fn new(setup: &mut Setup, program: Arc<Program>, paths: Arc<Paths>) -> Self {
        let is_mapper = program.kind == Kind::Mapper;
        let mut ports = Ports {
            inputs: program
                .inputs
                .iter()
                .map(|spec| setup.input(spec.declaration(is_mapper.then_some(Operator::Init))))
                .collect(),
            outputs: program
                .outputs
                .iter()
                .map(|spec| setup.output(spec.declaration(is_mapper.then_some(Operator::Final))))
                .collect(),
        };
        if program.kind == Kind::Filter {
            let input = setup.input("value");
            ports =
                Ports { inputs: vec![input], outputs: vec![setup.output(Port::new("out").unit_of(input))] };
        } else if is_mapper {
            setup.drain_on_stop();
        }
        let scale = program.is_loop().then(|| TimeScale::new(setup));
        let given = |name: &String| Some((name.clone(), setup.setting(name, "").optional::<Value>()?));
        let mut settings: BTreeMap<_, _> = program.settings.iter().filter_map(given).collect();
        if let Some(scale) = scale {
            // In any spelling, these two are times.
            let seconds = |seconds: f64| Value::from(format!("{seconds:e} s"));
            for (name, time) in [("dt", scale.dt()), ("T", scale.duration())] {
                settings.entry(name.into()).and_modify(|given| {
                    if given.as_str().is_some() {
                        *given = if time.is_finite() { seconds(time) } else { time.into() };
                    }
                });
            }
        }
        Self { program, paths, ports, settings, scale }
    }
}

impl Submodel for LuaSubmodel {
    async fn run(self, me: &mut Instance) -> Result<()> {
        let Self { program, paths, ports, settings, scale } = self;
        let kind = program.kind;
        let interpreter = Interpreter::new(program, paths, settings, scale, me).map_err(failure)?;
        me.on_preempt(interpreter.preempter());
        let mut driver = Driver { interpreter, ports };
        if let Some(scale) = scale {
            return scale.run_resumable(&mut driver, me).await;
        } else if kind != Kind::Free {
            driver.restore(me)?;
        }
        driver.call(Operator::Init, me).await
    }
}

fn failure(error: mlua::Error) -> Error {
    Error::of_kind(ErrorKind::Lua, super::cause(&error), None)
}

struct Driver {
    interpreter: Interpreter,
    ports: Ports,
}

impl Operators for Driver {
    async fn init(&mut self, me: &mut Instance) -> Result<()> {
        self.call(Operator::Init, me).await
    }

    async fn observe(&mut self, me: &mut Instance) -> Result<()> {
        self.call(Operator::Observe, me).await
    }

    async fn solve(&mut self, me: &mut Instance) -> Result<()> {
        self.call(Operator::Solve, me).await
    }

    async fn finish(&mut self, me: &mut Instance) -> Result<()> {
        self.call(Operator::Final, me).await
    }
}

impl Resumable for Driver {
    fn save(&mut self) -> Result<Value> {
        self.interpreter.saver.save().map_err(failure)
    }

    fn load(&mut self, state: Value, me: &mut Instance) -> Result<()> {
        let folder = || me.folder().map_err(|error| super::complaint(error.to_string()));
        self.interpreter.saver.load(&state, folder).map_err(|error| {
            let cause = format!("it cannot go on from the checkpoint: {}", super::cause(&error));
            Error::of_kind(ErrorKind::Checkpoint, cause, None)
        })
    }
}

impl Driver {
    fn restore(&mut self, me: &mut Instance) -> Result<()> {
        me.restore()?.map_or(Ok(()), |state| self.load(state, me))
    }

    /// As in the execution loop, a state that cannot be saved costs the run only its checkpoints.
    async fn offer(&mut self, me: &mut Instance) -> Result<()> {
        match self.save() {
            Ok(state) => return me.offer(|| Ok(state)).await,
            Err(cause) => me.refuse(&cause),
        }
        Ok(())
    }

    async fn receive_offering(
        &mut self,
        port: Input<Value>,
        me: &mut Instance,
    ) -> Result<Option<Message<Value>>> {
        loop {
            let mut is_unsaved = false;
            match me.receive_offering(port, || self.save().inspect_err(|_| is_unsaved = true)).await {
                Err(cause) if is_unsaved => me.refuse(&cause),
                received => return received,
            }
        }
    }

    /// Runs one of the program's functions to its end. Outside the loop, `Init` is the only one.
    async fn call(&mut self, operator: Operator, me: &mut Instance) -> Result<()> {
        let mut reply = Reply::Call(operator);
        loop {
            let (request, notes) = self.interpreter.resume(reply, me.time());
            for note in notes {
                match note {
                    Note::Result(name, value) => me.result(&name, value),
                    Note::Statistic(name, value) => me.statistic(&name, value),
                    Note::Plot(name, plot) => me.plot(&name, *plot),
                    Note::Warning(text) => me.warn(&text),
                    Note::Stop => me.end_pass(),
                }
            }
            let answer = match request {
                Request::Returned => return Ok(()),
                Request::Failed(error) => return Err(error),
                request => self.serve(request, me).await,
            };
            reply = match answer {
                Ok(reply) => reply,
                // The program is not resumed, so no `pcall` can ignore a stop or a state that is half loaded.
                Err(error) if matches!(error.kind(), ErrorKind::Stopped | ErrorKind::Checkpoint) => {
                    return Err(error);
                }
                Err(error) => Reply::Refusal(error.to_string()),
            };
        }
    }

    async fn serve(&mut self, request: Request, me: &mut Instance) -> Result<Reply> {
        let input = |port: usize, slot: Option<usize>| {
            slot.map_or(self.ports.inputs[port], |slot| self.ports.inputs[port].slot(slot))
        };
        let output = |port: usize, slot: Option<usize>| {
            slot.map_or(self.ports.outputs[port], |slot| self.ports.outputs[port].slot(slot))
        };
        Ok(match request {
            Request::Send { port, slot, data, t, next } => {
                let (port, t) = (output(port, slot), t.unwrap_or(me.time()));
                match next {
                    None => me.send(port, data, t).await?,
                    Some(_) => {
                        let mut message = Message::new(data, t);
                        message.next = next;
                        me.send_message(port, message).await?;
                    }
                }
                Reply::Nothing
            }
            Request::Receive { port, slot } => {
                me.receive(input(port, slot)).await?.map_or(Reply::Ended, Reply::Message)
            }
            Request::ReceiveOffering { port, slot } => {
                self.receive_offering(input(port, slot), me).await?.map_or(Reply::Ended, Reply::Message)
            }
            Request::Restore => self.restore(me).map(|()| Reply::Nothing)?,
            Request::IsDue => {
                me.pause().await?;
                if me.checkpoint_due() { Reply::Due } else { Reply::Nothing }
            }
            Request::Offer => self.offer(me).await.map(|()| Reply::Nothing)?,
            Request::TryReceive { port, slot } => match me.try_receive(input(port, slot)).await? {
                Received::Message(message) => Reply::Message(message),
                Received::Empty => Reply::Nothing,
                Received::Ended => Reply::Ended,
            },
            Request::InputSlots { port } => Reply::Count(me.input_slots(input(port, None))),
            Request::OutputSlots { port } => Reply::Count(me.output_slots(output(port, None))),
            Request::Sender { port, slot } => Reply::Peer(me.sender(input(port, slot)).cloned()),
            Request::Receiver { port, slot } => Reply::Peer(me.receiver(output(port, slot)).cloned()),
            Request::Folder => Reply::Folder(me.folder()?),
            Request::Pause | Request::Returned | Request::Failed(_) => {
                me.pause().await.map(|()| Reply::Nothing)?
            }
        })
    }
}
