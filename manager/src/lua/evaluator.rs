//! A Lua function as the model of a search or an estimate. Each worker has a copy, in a state of its own.

use std::sync::{Arc, Mutex, PoisonError};

use mlua::{Function, Lua, Table, Value as LuaValue};
use titin_core::{Error, ErrorKind, Random, Result};
use titin_evaluate::{Case, Evaluator, Fault, Kind, Signature, Source, Station, Variable, Watch, failure};

use super::coroutine::{Coroutine, Yielded};
use super::library::{self, Raised, Surroundings, chunk};
use super::{Closure, cause, complaint, values};
use crate::coupling::Paths;

/// As in `requests.lua`.
const RETURNED: i64 = 1;
const FAILED: i64 = 2;
const PAUSE: i64 = 3;

pub(crate) struct FunctionSource {
    pub function: Arc<Closure>,
    pub signature: Arc<Signature>,
    pub paths: Arc<Paths>,
}

impl Source for FunctionSource {
    fn open(&self, station: &Station) -> Result<Box<dyn Evaluator>> {
        let caller = Caller::new(self, station).map_err(|error| failure(cause(&error)))?;
        station.watch.on_halt(caller.coroutine.preempter());
        Ok(Box::new(caller))
    }

    fn waits(&self) -> bool {
        false
    }
}

struct Caller {
    coroutine: Coroutine,
    lua: Lua,
    host: Table,
    /// The variables go as one string, since each call into Lua costs more than unpacking a number does.
    numbers: Vec<u8>,
    numbers_key: mlua::String,
    outputs: Table,
    context: Table,
    /// The level, cores and scenario that `context` has.
    told: Option<(usize, usize, Option<usize>)>,
    /// Where the call's random numbers start. Lua asks at its first draw.
    position: Arc<Mutex<[u32; 6]>>,
    watch: Arc<Watch>,
    is_paused: bool,
}

fn describe(lua: &Lua, variable: &Variable) -> mlua::Result<Table> {
    let table = lua.create_table_from([("name", &*variable.name)])?;
    table.set("count", variable.count)?;
    table.set("format", "d".repeat(variable.width()))?;
    match &variable.kind {
        Kind::Real => table.set("plain", true)?,
        Kind::Integer => table.set("whole", true)?,
        Kind::Category(all) => table.set("values", values::to_lua(lua, all.clone().into())?)?,
    }
    Ok(table)
}

impl Caller {
    fn new(source: &FunctionSource, station: &Station) -> mlua::Result<Self> {
        let (watch, signature) = (Arc::clone(&station.watch), &source.signature);
        let (lua, host) = library::open(Surroundings {
            paths: Arc::clone(&source.paths),
            // Only `math.randomseed` draws from it.
            random: Random::named(0, "evaluate"),
            print: Box::new(move |line| watch.log(line)),
        })?;
        Coroutine::install(&lua, &host)?;
        chunk!("instance/requests.lua").load(&lua)?.call::<()>(&host)?;
        let (own, position) = (station.clone(), Arc::<Mutex<[u32; 6]>>::default());
        host.set(
            "make_folder",
            lua.create_function(move |_, ()| own.folder().map_err(|error| complaint(error.to_string())))?,
        )?;
        let start = Arc::clone(&position);
        host.set(
            "random_start",
            lua.create_function(move |_, ()| Ok(*start.lock().unwrap_or_else(PoisonError::into_inner)))?,
        )?;
        let variables = signature.variables.iter().map(|own| describe(&lua, own));
        host.set("variables", variables.collect::<mlua::Result<Vec<_>>>()?)?;
        host.set("names", signature.outputs.iter().map(|own| &*own.name).collect::<Vec<_>>())?;
        let shared = |name| lua.create_table().and_then(|table| host.set(name, &table).map(|()| table));
        let (outputs, context) = (shared("outputs")?, shared("context")?);
        let (numbers, numbers_key) = (Vec::new(), lua.create_string("numbers")?);
        context.set("scenarios", signature.scenarios)?;
        let coroutine = Coroutine::new(&lua, chunk!("evaluator.lua").load(&lua)?.call(&host)?)?;
        host.set("functions", source.function.restore(&lua)?.0)?;
        library::start_collector(&lua)?;
        let watch = Arc::clone(&station.watch);
        Ok(Self {
            coroutine,
            lua,
            host,
            numbers,
            numbers_key,
            outputs,
            context,
            told: None,
            position,
            watch,
            is_paused: false,
        })
    }

    fn hand_over(&mut self, case: &mut Case) -> mlua::Result<()> {
        let now = (case.level(), case.cores(), case.scenario());
        if self.told.replace(now) != Some(now) {
            self.context.raw_set("level", now.0)?;
            self.context.raw_set("cores", now.1)?;
            self.context.raw_set("scenario", now.2)?;
        }
        *self.position.lock().unwrap_or_else(PoisonError::into_inner) = case.random().state();
        self.numbers.clear();
        case.variables().iter().for_each(|number| self.numbers.extend(number.to_ne_bytes()));
        self.host.raw_set(&self.numbers_key, self.lua.create_string(&self.numbers)?)
    }

    fn raised(&self) -> mlua::Result<Error> {
        self.host.get::<Function>("flush")?.call::<()>(())?;
        let Raised { message, place, .. } = self.host.get("raised")?;
        Ok(Error::of_kind(ErrorKind::Error, message, place))
    }
}

impl Evaluator for Caller {
    fn evaluate(&mut self, case: &mut Case) -> Result<(), Fault> {
        let broken = |error: mlua::Error| Fault::Fatal(failure(cause(&error)));
        if !std::mem::take(&mut self.is_paused) {
            self.hand_over(case).map_err(broken)?;
        }
        loop {
            if self.watch.is_halted() {
                return Err(failure("it was stopped").into());
            }
            match self.coroutine.resume(case.stream() as i64, 0.0) {
                Yielded::Request([Some(RETURNED), ..]) => break,
                Yielded::Request([Some(FAILED), ..]) => return Err(self.raised().map_err(broken)?.into()),
                Yielded::Preempted | Yielded::Request([Some(PAUSE), ..]) => {
                    self.is_paused = self.watch.is_nudged();
                    if self.is_paused {
                        return Err(Fault::Paused);
                    }
                }
                _ => {
                    return Err(Fault::Fatal(failure(
                        "`evaluate` called `coroutine.yield` outside a coroutine",
                    )));
                }
            }
        }
        for (at, output) in (1..).zip(&case.signature().outputs) {
            match self.outputs.raw_get::<LuaValue>(at as i64).map_err(broken)? {
                LuaValue::Number(x) => case.give(&[x])?,
                other => {
                    let refusal = |error| failure(format!("the output `{}`: {}", output.name, cause(&error)));
                    case.give_value(&values::from_lua(&self.lua, other).map_err(refusal)?)?;
                }
            }
        }
        Ok(())
    }
}
