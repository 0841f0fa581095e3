//! One instance's Lua state, and the requests and replies that cross into it.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use mlua::{Function, IntoLua, Lua, Table, Value as LuaValue};
use titin_core::{
    Error, ErrorKind, Instance, InstanceName, Message, Operator, Plot, SimTime, TimeScale, Unit, Value,
};

use super::saving::Saver;
use crate::coupling::Paths;
use crate::lua::coroutine::{Coroutine, Yielded};
use crate::lua::library::{self, Raised, Surroundings, chunk};
use crate::lua::program::{LuaPort, Program};
use crate::lua::{complaint, values};

/// What the program asks for. Ports count from 0.
pub(super) enum Request {
    Returned,
    Failed(Error),
    Pause,
    Send { port: usize, slot: Option<usize>, data: Value, t: Option<SimTime>, next: Option<SimTime> },
    Receive { port: usize, slot: Option<usize> },
    TryReceive { port: usize, slot: Option<usize> },
    InputSlots { port: usize },
    OutputSlots { port: usize },
    Sender { port: usize, slot: Option<usize> },
    Receiver { port: usize, slot: Option<usize> },
    Folder,
    ReceiveOffering { port: usize, slot: Option<usize> },
    Restore,
    IsDue,
    Offer,
}

#[derive(Default)]
pub(super) enum Reply {
    #[default]
    Nothing,
    Call(Operator),
    Refusal(String),
    Ended,
    Due,
    Message(Message<Value>),
    Count(usize),
    Peer(Option<InstanceName>),
    Folder(PathBuf),
}

/// What the program said without yielding, and so from anywhere, even a sort's comparison.
pub(super) enum Note {
    Result(String, Value),
    Statistic(String, Value),
    Plot(String, Box<Plot>),
    Warning(String),
    Stop,
}

/// What does not fit in the integers that a yield carries.
#[derive(Default)]
struct Exchange {
    staged: (Value, Option<SimTime>, Option<SimTime>),
    raised: Option<Raised>,
    reply: Reply,
    notes: Vec<Note>,
}

#[derive(Clone, Default)]
struct Shared(Arc<Mutex<Exchange>>);

impl Shared {
    fn get(&self) -> MutexGuard<'_, Exchange> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(super) struct Interpreter {
    coroutine: Coroutine,
    shared: Shared,
    flush: Function,
    pub saver: Saver,
}

impl Interpreter {
    pub fn new(
        program: Arc<Program>,
        paths: Arc<Paths>,
        settings: BTreeMap<String, Value>,
        scale: Option<TimeScale>,
        me: &mut Instance,
    ) -> mlua::Result<Self> {
        let name = me.name().clone();
        let print = move |line: &str| tracing::info!(instance = %name, "{line}");
        let (lua, host) =
            library::open(Surroundings { paths, random: me.random().clone(), print: Box::new(print) })?;
        let shared = Shared::default();
        Coroutine::install(&lua, &host)?;
        install_exchange(&lua, &host, &shared)?;
        let names = |ports: &[LuaPort]| lua.create_sequence_from(ports.iter().map(|port| &*port.name));
        host.set("inputs", names(&program.inputs)?)?;
        host.set("outputs", names(&program.outputs)?)?;
        host.set("settings", lua.create_sequence_from(settings.keys().map(String::as_str))?)?;
        host.set(
            "setting",
            lua.create_function(move |lua, (name, unit)| setting(lua, &settings, name, unit))?,
        )?;
        host.set("kind", program.kind_name())?;
        host.set("name", me.name().to_string())?;
        host.set("index", me.name().index())?;
        host.set("dt", scale.map(|scale| scale.dt()))?;
        for part in [chunk!("requests.lua"), chunk!("methods.lua")] {
            part.load(&lua)?.call::<()>(&host)?;
        }
        let serve = chunk!("serve.lua").load(&lua)?.call::<Function>(&host)?;
        // The script may have changed the library, so its changes come after Titin's chunks have loaded.
        let saver = Saver::start(&lua, &host, program)?;
        library::start_collector(&lua)?;
        Ok(Self { coroutine: Coroutine::new(&lua, serve)?, shared, flush: host.get("flush")?, saver })
    }

    pub fn preempter(&self) -> impl Fn() + Send + Sync + use<> {
        self.coroutine.preempter()
    }

    /// Runs the program until its next request. The codes are those of `requests.lua`.
    pub fn resume(&mut self, reply: Reply, t: SimTime) -> (Request, Vec<Note>) {
        let code = match reply {
            Reply::Call(operator) => operator as i64 + 1,
            Reply::Refusal(_) => -1,
            Reply::Nothing => 0,
            _ => 1,
        };
        // A pause may fall between a request and the reading of its reply, so it leaves that alone.
        if code != 0 {
            self.shared.get().reply = reply;
        }
        let yielded = self.coroutine.resume(code, t.seconds());
        let mut exchange = self.shared.get();
        let request = match yielded {
            Yielded::Preempted => Request::Pause,
            Yielded::Request([code, port, slot]) => decode(code, port, slot, &mut exchange),
            Yielded::Stray => stray(),
        };
        (request, std::mem::take(&mut exchange.notes))
    }
}

impl Drop for Interpreter {
    fn drop(&mut self) {
        // The last line may lack its newline. There is nobody left to tell if this fails.
        let _ = self.flush.call::<()>(());
    }
}

fn stray() -> Request {
    Request::Failed(Error::of_kind(ErrorKind::Lua, "`coroutine.yield` was called outside a coroutine", None))
}

fn decode(code: Option<i64>, port: Option<i64>, slot: Option<i64>, exchange: &mut Exchange) -> Request {
    let (port, slot) = (port.unwrap_or(0) as usize, slot.map(|slot| slot as usize));
    match code {
        Some(1) => Request::Returned,
        Some(2) => exchange.raised.take().map_or_else(stray, |Raised { message, place, traceback }| {
            tracing::error!("called from:\n{traceback}");
            Request::Failed(Error::of_kind(ErrorKind::Lua, message, place))
        }),
        Some(3) => Request::Pause,
        Some(4) => {
            let (data, t, next) = std::mem::take(&mut exchange.staged);
            Request::Send { port, slot, data, t, next }
        }
        Some(5) => Request::Receive { port, slot },
        Some(6) => Request::TryReceive { port, slot },
        Some(7) => Request::InputSlots { port },
        Some(8) => Request::OutputSlots { port },
        Some(9) => Request::Sender { port, slot },
        Some(10) => Request::Receiver { port, slot },
        Some(11) => Request::Folder,
        Some(12) => Request::ReceiveOffering { port, slot },
        Some(13) => Request::Restore,
        Some(14) => Request::IsDue,
        Some(15) => Request::Offer,
        _ => stray(),
    }
}

fn install_exchange(lua: &Lua, host: &Table, shared: &Shared) -> mlua::Result<()> {
    let exchange = shared.clone();
    let stage = move |lua: &Lua, (data, t, next): (LuaValue, LuaValue, LuaValue)| {
        let time =
            |t: LuaValue| (!t.is_nil()).then(|| values::measure(t, "s").map(SimTime::from)).transpose();
        let staged = (values::from_lua(lua, data)?, time(t)?, time(next)?);
        exchange.get().staged = staged;
        Ok(())
    };
    host.set("stage", lua.create_function(stage)?)?;

    let exchange = shared.clone();
    let take = move |lua: &Lua, ()| {
        let reply = std::mem::take(&mut exchange.get().reply);
        unpack(lua, reply)
    };
    host.set("take", lua.create_function(take)?)?;

    let exchange = shared.clone();
    let note = move |lua: &Lua, (kind, name, value): (mlua::String, LuaValue, LuaValue)| {
        let note = match &*kind.as_bytes() {
            b"result" => Note::Result(name.to_string()?, values::from_lua(lua, value)?),
            b"statistic" => Note::Statistic(name.to_string()?, values::from_lua(lua, value)?),
            b"plot" => {
                let plot = Plot::from_value(&values::from_lua(lua, value)?);
                Note::Plot(name.to_string()?, plot.map_err(|error| complaint(error.to_string()))?.into())
            }
            b"warning" => Note::Warning(name.to_string()?),
            _ => Note::Stop,
        };
        exchange.get().notes.push(note);
        Ok(())
    };
    host.set("note", lua.create_function(note)?)?;

    let exchange = shared.clone();
    let raise = move |_: &Lua, raised: Raised| {
        exchange.get().raised = Some(raised);
        Ok(())
    };
    host.set("raise", lua.create_function(raise)?)
}

fn unpack(lua: &Lua, reply: Reply) -> mlua::Result<(LuaValue, LuaValue, Option<f64>)> {
    let (first, second) = match reply {
        Reply::Message(Message { data: Value::Nil, .. }) => {
            return Err(complaint("a message holds nil, which would read as its sender's end"));
        }
        Reply::Message(Message { data, t, next, .. }) => {
            return Ok((
                values::to_lua(lua, data)?,
                LuaValue::Number(t.seconds()),
                next.map(SimTime::seconds),
            ));
        }
        Reply::Refusal(message) => (message.into_lua(lua)?, LuaValue::Nil),
        Reply::Count(count) => (count.into_lua(lua)?, LuaValue::Nil),
        Reply::Peer(Some(name)) => (name.to_string().into_lua(lua)?, name.index().into_lua(lua)?),
        Reply::Folder(path) => (path.into_lua(lua)?, LuaValue::Nil),
        Reply::Nothing | Reply::Call(_) | Reply::Ended | Reply::Due | Reply::Peer(None) => {
            (LuaValue::Nil, LuaValue::Nil)
        }
    };
    Ok((first, second, None))
}

fn setting(
    lua: &Lua,
    settings: &BTreeMap<String, Value>,
    name: String,
    unit: Option<String>,
) -> mlua::Result<LuaValue> {
    let Some(value) = settings.get(&name) else { return Ok(LuaValue::Nil) };
    let value = match unit.as_deref() {
        Some("text") => value.clone(),
        unit => value
            .in_unit(unit.map(str::parse::<Unit>).transpose().map_err(mlua::Error::external)?.as_ref())
            .map_err(mlua::Error::external)?,
    };
    values::to_lua(lua, value)
}
