//! A Lua state whose standard library gives the same results on every run and platform.

mod math;

use std::sync::{Arc, OnceLock};

use mlua::{ChunkMode, Function, Lua, Table, Value as LuaValue};
use titin_core::{Place, Random, Unit, suggest};

use super::{array, values};
use crate::coupling::Paths;

/// Lua source of Titin's own, compiled once for all states.
pub(super) struct Chunk {
    pub source: &'static str,
    pub bytecode: OnceLock<Vec<u8>>,
}

macro_rules! chunk {
    ($path:literal) => {{
        use $crate::lua::library::Chunk;
        static CHUNK: Chunk = Chunk { source: include_str!($path), bytecode: std::sync::OnceLock::new() };
        &CHUNK
    }};
}
pub(super) use chunk;

impl Chunk {
    pub fn load(&self, lua: &Lua) -> mlua::Result<Function> {
        let bytecode = match self.bytecode.get() {
            Some(bytecode) => bytecode,
            // Stripped of its lines, it never shows as the place of a user's error.
            None => {
                let compiled = lua.load(self.source).set_name("=titin").into_function()?.dump(true);
                self.bytecode.get_or_init(|| compiled)
            }
        };
        lua.load(&bytecode[..]).set_name("=titin").set_mode(ChunkMode::Binary).into_function()
    }
}

/// What differs between the script's state and an instance's.
pub(super) struct Surroundings {
    pub paths: Arc<Paths>,
    pub random: Random,
    pub print: Print,
}

/// Takes each line that is printed.
pub(crate) type Print = Box<dyn Fn(&str) + Send>;

/// Makes a state. The table holds what Titin's own chunks share, out of users' sight.
pub(super) fn open(surroundings: Surroundings) -> mlua::Result<(Lua, Table)> {
    #[allow(unsafe_code)]
    // SAFETY: this adds the debug library, which copying a closure needs. A script is trusted code.
    let first = unsafe { Lua::unsafe_new() };
    // Dropping the first handle collects all garbage, which costs least now.
    let lua = first.clone();
    drop(first);
    // Nothing made here is garbage. The caller starts the collector.
    lua.gc_stop();
    let Surroundings { paths, random, print } = surroundings;
    let host = lua.create_table()?;
    host.set(
        "print",
        lua.create_function(move |_, line: mlua::String| {
            print(&line.to_string_lossy());
            Ok(())
        })?,
    )?;
    let files = Arc::clone(&paths);
    host.set("locate", lua.create_function(move |_, path: std::path::PathBuf| Ok(files.locate(&path)))?)?;
    host.set("resolve", lua.create_function(move |_, path: String| Ok(paths.resolve(&path)))?)?;
    host.set(
        "read_source",
        lua.create_function(|_, path: std::path::PathBuf| {
            Ok(read_source(&path)
                .map_or_else(|error| (None, Some(error.to_string())), |text| (Some(text), None)))
        })?,
    )?;
    host.set(
        "suggest",
        lua.create_function(|_, (word, known): (String, Vec<String>)| Ok(suggest(&word, known)))?,
    )?;
    math::install(&lua, &host, random)?;
    for part in [
        chunk!("library/order.lua"),
        chunk!("library/random.lua"),
        chunk!("library/files.lua"),
        chunk!("library/errors.lua"),
    ] {
        part.load(&lua)?.call::<()>(&host)?;
    }
    lua.globals().set("array", array::module(&lua)?)?;
    lua.globals().set("quantity", lua.create_function(quantity)?)?;
    Ok((lua, host))
}

/// Its first cycle waits until the state has about doubled, as later ones do. A short run needs none.
pub(super) fn start_collector(lua: &Lua) -> mlua::Result<()> {
    lua.gc_restart();
    lua.gc_step_kbytes(-64).map(drop)
}

/// The text of a script or a module, less a `#!` line.
pub(crate) fn read_source(path: &std::path::Path) -> Result<String, titin_standard::text::FileError> {
    titin_standard::text::read(path)
        .map(|text| if text.starts_with('#') { format!("--{text}") } else { text })
}

/// The global `quantity(text, unit)`.
fn quantity(_: &Lua, (value, unit): (LuaValue, Option<String>)) -> mlua::Result<f64> {
    match (unit, &value) {
        (Some(unit), _) => {
            unit.parse::<Unit>().map_err(mlua::Error::external).and_then(|_| values::measure(value, &unit))
        }
        (None, LuaValue::String(text)) => {
            Ok(text.to_str()?.parse::<titin_core::Quantity>().map_err(mlua::Error::external)?.to_si())
        }
        (None, _) => values::measure(value, "SI units"),
    }
}

/// An error that Lua code raised, as `errors.lua` describes it.
pub(super) struct Raised {
    pub message: String,
    pub place: Option<Place>,
    pub traceback: String,
}

impl mlua::FromLua for Raised {
    fn from_lua(value: LuaValue, _: &Lua) -> mlua::Result<Self> {
        let LuaValue::Table(raised) = value else {
            // Lua calls no handler when it runs out of memory.
            return Ok(Self { message: value.to_string()?, place: None, traceback: String::new() });
        };
        let text =
            |key| raised.get::<Option<mlua::String>>(key).map(|text| text.map(|text| text.to_string_lossy()));
        let place =
            text("file")?.zip(raised.get("line")?).map(|(file, line)| Place { file: file.into(), line });
        Ok(Self {
            message: text("message")?.unwrap_or_default(),
            place,
            traceback: text("traceback")?.unwrap_or_default(),
        })
    }
}
