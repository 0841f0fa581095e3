//! A Lua function with a copy of all that it captured, as plain data that another state can load.

use std::collections::HashMap;
use std::sync::Arc;

use mlua::{ChunkMode, Function, Lua, Table, Value as LuaValue};
use titin_core::Value;

use super::library::chunk;
use super::{array, complaint};

#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Closure {
    /// Tables, upvalues and globals, in the format that `capture.lua` describes.
    graph: Vec<u8>,
    /// The bytecode of each function.
    code: Vec<Arc<[u8]>>,
    /// These stay shared until an instance writes to one.
    arrays: Vec<Value>,
}

/// Copies functions out of the script's state.
pub(super) struct Capturer {
    capture: Function,
    /// Instances made in a loop have the same code, which is kept once.
    code: HashMap<mlua::BString, Arc<[u8]>>,
}

impl Capturer {
    /// Call this before the script runs, while the globals are still the standard ones.
    pub fn new(lua: &Lua, host: &Table) -> mlua::Result<Self> {
        Ok(Self { capture: chunk!("closure/capture.lua").load(lua)?.call(host)?, code: HashMap::new() })
    }

    pub fn capture(&mut self, lua: &Lua, root: Table) -> mlua::Result<Closure> {
        let (graph, code, arrays): (mlua::BString, Table, Table) = self.capture.call(root)?;
        let shared = |code: mlua::BString| {
            Arc::clone(self.code.entry(code).or_insert_with_key(|code| code[..].into()))
        };
        let code =
            code.sequence_values().collect::<mlua::Result<Vec<_>>>()?.into_iter().map(shared).collect();
        let array = |handle: mlua::Result<LuaValue>| {
            array::from_lua(lua, &handle?).ok_or_else(|| complaint("not an array"))
        };
        Ok(Closure {
            graph: graph.into(),
            code,
            arrays: arrays.sequence_values().map(array).collect::<mlua::Result<_>>()?,
        })
    }
}

impl Closure {
    /// Rebuilds the root table in `lua`, and sets the globals that its functions use. Also gives the
    /// objects that it made, for [`describe_start`](Self::describe_start).
    pub fn restore(&self, lua: &Lua) -> mlua::Result<(Table, Table)> {
        let (functions, arrays) = (lua.create_table()?, lua.create_table()?);
        for code in &self.code {
            functions.raw_push(
                lua.load(&code[..]).set_name("=closure").set_mode(ChunkMode::Binary).into_function()?,
            )?;
        }
        for array in &self.arrays {
            arrays.raw_push(array::to_lua(lua, array.clone())?)?;
        }
        let copied = lua.create_table_from([
            ("functions", functions),
            ("arrays", arrays),
            ("tables", lua.create_table()?),
        ])?;
        Ok((self.replay(lua, &copied, None)?, copied))
    }

    /// Notes in `starts` what each of those objects held when it was made.
    pub fn describe_start(&self, lua: &Lua, copied: &Table, starts: Table) -> mlua::Result<()> {
        for (handle, array) in copied.get::<Table>("arrays")?.sequence_values::<LuaValue>().zip(&self.arrays)
        {
            starts.raw_set(handle?, array::to_lua(lua, array.clone())?)?;
        }
        self.replay(lua, copied, Some(starts)).map(drop)
    }

    fn replay(&self, lua: &Lua, copied: &Table, starts: Option<Table>) -> mlua::Result<Table> {
        chunk!("closure/restore.lua").load(lua)?.call((lua.create_string(&self.graph)?, copied, starts))
    }
}
