//! Values on their way into and out of Lua.

use std::collections::BTreeMap;
use std::sync::Arc;

use mlua::{IntoLua, Lua, Table, Value as LuaValue};
use titin_core::{Quantity, Value};

use super::{array, complaint};

const MAX_DEPTH: usize = 64;
/// Tables that share their parts can unfold to any size. Large data belongs in arrays.
const MAX_ITEMS: usize = 50_000_000;

/// Copies a Lua value. Arrays are shared, not copied.
pub(super) fn from_lua(lua: &Lua, value: LuaValue) -> mlua::Result<Value> {
    Reader { lua, items: 0, deepest: 0, read: BTreeMap::new() }.value(value, 0)
}

struct Reader<'a> {
    lua: &'a Lua,
    items: usize,
    deepest: usize,
    /// The inner tables so far by address, each with its items and its height. One that appears
    /// again is shared, so a table that unfolds past the limit is refused without being unfolded.
    read: BTreeMap<usize, (Value, usize, usize)>,
}

impl Reader<'_> {
    fn value(&mut self, value: LuaValue, depth: usize) -> mlua::Result<Value> {
        Ok(match value {
            LuaValue::Nil => Value::Nil,
            LuaValue::Boolean(b) => b.into(),
            LuaValue::Integer(n) => n.into(),
            LuaValue::Number(x) => x.into(),
            LuaValue::String(text) => match text.to_str() {
                Ok(text) => (*text).into(),
                Err(_) => Value::Bytes(Arc::new(text.as_bytes().to_vec())),
            },
            LuaValue::Table(table) if depth == 0 => self.table(&table, 1)?,
            LuaValue::Table(table) => self.inner_table(&table, depth + 1)?,
            other => match array::from_lua(self.lua, &other) {
                Some(array) => array,
                None => {
                    let kind = other.type_name();
                    return Err(complaint(format!(
                        "a {kind} is no data; use numbers, booleans, strings, arrays and tables"
                    )));
                }
            },
        })
    }

    fn count(&mut self, items: usize, depth: usize) -> mlua::Result<()> {
        (self.items, self.deepest) = (self.items + items, self.deepest.max(depth));
        if depth > MAX_DEPTH {
            Err(complaint(format!("a table contains itself, or is nested more than {MAX_DEPTH} deep")))
        } else if self.items > MAX_ITEMS {
            Err(complaint(format!("a table has more than {MAX_ITEMS} items in all; use an array")))
        } else {
            Ok(())
        }
    }

    fn inner_table(&mut self, table: &Table, depth: usize) -> mlua::Result<Value> {
        let address = table.to_pointer().addr();
        if let Some((value, items, height)) = self.read.get(&address).cloned() {
            return self.count(items, depth + height).map(|()| value);
        }
        let (items, deepest) = (self.items, std::mem::replace(&mut self.deepest, depth));
        let value = self.table(table, depth)?;
        self.read.insert(address, (value.clone(), self.items - items, self.deepest - depth));
        self.deepest = self.deepest.max(deepest);
        Ok(value)
    }

    fn table(&mut self, table: &Table, depth: usize) -> mlua::Result<Value> {
        self.count(0, depth)?;
        let (mut numbered, mut named) = (Vec::new(), BTreeMap::new());
        table.for_each(|key: LuaValue, item: LuaValue| {
            self.count(1, depth)?;
            match key {
                LuaValue::Integer(n) => numbered.push((n, self.value(item, depth)?)),
                LuaValue::String(name) => {
                    drop(named.insert(name.to_str()?.to_owned(), self.value(item, depth)?))
                }
                other => return Err(complaint(format!("a table has a key that is a {}", other.type_name()))),
            }
            Ok(())
        })?;
        numbered.sort_unstable_by_key(|&(n, _)| n);
        if let Some((position, (n, _))) = (1..).zip(&numbered).find(|(position, (n, _))| position != n) {
            return Err(complaint(format!(
                "a list must count from 1 with no gaps, but has [{n}] where [{position}] is due"
            )));
        }
        match (numbered.is_empty(), named.first_key_value()) {
            (_, None) => Ok(numbered.into_iter().map(|(_, item)| item).collect::<Vec<_>>().into()),
            (true, _) => Ok(named.into()),
            (false, Some((name, _))) => {
                Err(complaint(format!("a table is both a list and a map with the key `{name}`; use one")))
            }
        }
    }
}

pub(super) fn to_lua(lua: &Lua, value: Value) -> mlua::Result<LuaValue> {
    match value {
        Value::Nil => Ok(LuaValue::Nil),
        Value::Bool(b) => Ok(LuaValue::Boolean(b)),
        Value::I64(n) => Ok(LuaValue::Integer(n)),
        Value::F64(x) => Ok(LuaValue::Number(x)),
        Value::String(text) => (*text).into_lua(lua),
        Value::Bytes(bytes) => lua.create_string(&**bytes).map(LuaValue::String),
        Value::List(items) => {
            let table = lua.create_table_with_capacity(items.len(), 0)?;
            (1..).zip(items.iter()).try_for_each(|(i, item)| table.raw_set(i, to_lua(lua, item.clone())?))?;
            Ok(LuaValue::Table(table))
        }
        Value::Map(entries) => {
            let table = lua.create_table_with_capacity(0, entries.len())?;
            entries.iter().try_for_each(|(key, item)| table.raw_set(&**key, to_lua(lua, item.clone())?))?;
            Ok(LuaValue::Table(table))
        }
        array => array::to_lua(lua, array),
    }
}

/// A number in `unit`, from a bare number or a quantity such as `"30 min"`.
pub(super) fn measure(value: LuaValue, unit: &str) -> mlua::Result<f64> {
    match value {
        LuaValue::Number(x) => Ok(x),
        LuaValue::Integer(n) => Ok(n as f64),
        LuaValue::String(text) => text
            .to_str()?
            .parse::<Quantity>()
            .and_then(|quantity| quantity.to(&unit.parse()?))
            .map_err(mlua::Error::external),
        other => Err(complaint(format!(
            "expected a number in {unit}, or a text with a unit, not a {}",
            other.type_name()
        ))),
    }
}
