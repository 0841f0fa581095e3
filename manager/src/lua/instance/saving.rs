//! An instance's Lua state as a checkpoint holds it.
//!
//! A resumed instance is first made from the script again. So the state is only what differs from
//! that start, and it names the script's functions and tables by their paths. The bytecode of a
//! function is stored only if the instance made it itself.

mod graph;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use mlua::{Function, Lua, Table, Value as LuaValue};
use titin_core::Value;

use crate::lua::library::chunk;
use crate::lua::{Program, array, complaint};

/// Of the fields below, of `graph.rs`, and of the recipes and changes that the chunks describe.
const VERSION: i64 = 1;

pub(super) struct Saver {
    lua: Lua,
    host: Table,
    program: Arc<Program>,
    /// What the script gave it, by the ids of `capture.lua`.
    copied: Table,
    /// Made on first use, since most instances are never saved.
    state: Option<Table>,
}

impl Saver {
    /// Copies the script's functions into a state that has all of Titin's own.
    pub fn start(lua: &Lua, host: &Table, program: Arc<Program>) -> mlua::Result<Self> {
        chunk!("saving/library.lua").load(lua)?.call::<()>(host)?;
        let (functions, copied) = program.functions.restore(lua)?;
        host.set("functions", functions)?;
        Ok(Self { lua: lua.clone(), host: host.clone(), program, copied, state: None })
    }

    fn function(&mut self, name: &str) -> mlua::Result<Function> {
        if let Some(state) = &self.state {
            return state.get(name);
        }
        let (lua, host) = (&self.lua, &self.host);
        array::install_comparison(lua, host)?;
        chunk!("saving/standard.lua").load(lua)?.call::<()>(host)?;
        self.program.functions.describe_start(lua, &self.copied, host.get("starts")?)?;
        for part in [chunk!("saving/origins.lua"), chunk!("saving/files.lua"), chunk!("saving/trail.lua")] {
            part.load(lua)?.call::<()>(host)?;
        }
        self.state.insert(chunk!("saving/state.lua").load(lua)?.call(host)?).get(name)
    }

    /// No finalizer or weak table may change the state meanwhile.
    fn undisturbed<T>(&mut self, work: impl FnOnce(&mut Self) -> mlua::Result<T>) -> mlua::Result<T> {
        let was_running = self.lua.gc_is_running();
        self.lua.gc_stop();
        let done = work(self);
        if was_running {
            self.lua.gc_restart();
        }
        done
    }

    pub fn save(&mut self) -> mlua::Result<Value> {
        self.undisturbed(|this| {
            let (root, recipes, stand_in): (Table, Table, Function) = this.function("gather")?.call(())?;
            let origins: Table = this.host.get("origins")?;
            let stand_in = |object: &LuaValue| match object {
                LuaValue::Table(_) | LuaValue::UserData(_)
                    if !origins.raw_get::<bool>(object)?
                        && (object.is_table() || array::from_lua(&this.lua, object).is_some()) =>
                {
                    Ok(None)
                }
                _ => stand_in.call(object).map(Some),
            };
            let fields = [
                ("version", VERSION.into()),
                ("has_folder", this.host.contains_key("own_folder")?.into()),
                ("changes", graph::write(&this.lua, root, &stand_in)?),
                ("recipes", graph::write(&this.lua, recipes, &|_| Ok(None))?),
            ];
            Ok(BTreeMap::from(fields.map(|(name, value)| (name.to_string(), value))).into())
        })
    }

    /// Gives a new instance the saved state. `folder` makes the instance's own.
    pub fn load(
        &mut self,
        saved: &Value,
        folder: impl FnOnce() -> mlua::Result<PathBuf>,
    ) -> mlua::Result<()> {
        let field = |name| match saved {
            Value::Map(fields) => fields.get(name).unwrap_or(&Value::Nil),
            _ => &Value::Nil,
        };
        match field("version") {
            Value::I64(VERSION) => {}
            Value::I64(_) => return Err(complaint("its state is from a later release of Titin; use that")),
            _ => return Err(complaint("the checkpoint holds the state of another kind of instance")),
        }
        if *field("has_folder") == Value::Bool(true) {
            self.host.set("own_folder", folder()?)?;
        }
        self.undisturbed(|this| {
            let (recipes, _) = graph::read(&this.lua, field("recipes"), &this.lua.create_table()?)?;
            let made: Table = this.function("make")?.call(&recipes)?;
            let (root, bodies) = graph::read(&this.lua, field("changes"), &made)?;
            this.function("apply")?.call((root, recipes, made, bodies))
        })
    }
}
