//! Lua tables as bytes and back, with their cycles, shared parts and metatables. This is a stored format.
//!
//! The bytes are the root's value, then the contents of each table in the order of first mention:
//! keys and values in turn, a nil, and the metatable. A value is a tag and its little-endian fields.
//! Arrays lie beside the bytes and share their elements with the instance.

use std::collections::HashMap;
use std::sync::Arc;

use mlua::{IntoLua, Lua, Table, Value as LuaValue};
use titin_core::Value;

use crate::lua::{array, complaint};

const NIL: u8 = b'n';
const TRUE: u8 = b'y';
const FALSE: u8 = b'x';
const INTEGER: u8 = b'i';
const FLOAT: u8 = b'd';
/// A key that is one more than the last such key of its table.
const NEXT: u8 = b'+';
/// A length in one byte, and the text.
const SHORT_STRING: u8 = b's';
/// The number, from 1, of an object that one of the tags below has introduced.
const KNOWN: u8 = b'#';
const LONG_STRING: u8 = b'l';
const TABLE: u8 = b't';
/// The next of the arrays.
const ARRAY: u8 = b'a';
/// The number of a recipe, and a value with which the object is completed.
const STAND_IN: u8 = b'r';

/// A longer string is written once, however often it appears.
const SHORT: usize = 40;

/// Gives the recipe and the completion of an object, unless it is to be written as a table or an array.
type StandIn<'a> = &'a dyn Fn(&LuaValue) -> mlua::Result<Option<(i64, LuaValue)>>;

pub(super) fn write(lua: &Lua, root: Table, stand_in: StandIn) -> mlua::Result<Value> {
    let (bytes, arrays, known) = Default::default();
    let mut writer = Writer { lua, stand_in, bytes, arrays, known, tables: Queue::new(lua)? };
    writer.value(LuaValue::Table(root))?;
    while let Some(table) = writer.tables.pop()? {
        let mut next = 1;
        table.for_each(|key: LuaValue, value: LuaValue| {
            match key {
                LuaValue::Integer(n) if n == next => (next, ()) = (n + 1, writer.bytes.push(NEXT)),
                key => writer.value(key)?,
            }
            writer.value(value)
        })?;
        writer.bytes.push(NIL);
        writer.value(table.metatable().map_or(LuaValue::Nil, LuaValue::Table))?;
    }
    Ok(vec![Value::from(Arc::new(writer.bytes)), writer.arrays.into()].into())
}

/// `made` has the object for each recipe. Gives the root, and the completions by recipe.
pub(super) fn read(lua: &Lua, written: &Value, made: &Table) -> mlua::Result<(LuaValue, Table)> {
    let Value::List(parts) = written else { return Err(damaged()) };
    let [Value::Bytes(bytes), Value::List(arrays)] = &parts[..] else { return Err(damaged()) };
    let (known, bodies, tables) = (lua.create_table()?, lua.create_table()?, Queue::new(lua)?);
    let mut reader = Reader { lua, bytes, arrays: arrays.iter(), made, bodies, known, count: 0, tables };
    // A metatable must have its `__gc` and `__mode` by the time that it is set.
    let (root, mut metatables) = (reader.value()?, Queue::new(lua)?);
    while let Some(table) = reader.tables.pop()? {
        let mut next = 0;
        loop {
            let key = match reader.bytes.strip_prefix(&[NEXT]) {
                Some(rest) => {
                    (reader.bytes, next) = (rest, next + 1);
                    LuaValue::Integer(next)
                }
                None => reader.value()?,
            };
            if key.is_nil() {
                break;
            }
            table.raw_set(key, reader.value()?)?;
        }
        if let LuaValue::Table(metatable) = reader.value()? {
            [table, metatable].iter().try_for_each(|table| metatables.push(table))?;
        }
    }
    while let Some(table) = metatables.pop()? {
        table.set_metatable(metatables.pop()?)?;
    }
    Ok((root, reader.bodies))
}

fn damaged() -> mlua::Error {
    complaint("its saved state is damaged")
}

/// Tables that wait their turn. They wait in Lua, since Rust can hold only so many at once.
struct Queue {
    items: Table,
    pushed: usize,
    popped: usize,
}

impl Queue {
    fn new(lua: &Lua) -> mlua::Result<Self> {
        Ok(Self { items: lua.create_table()?, pushed: 0, popped: 0 })
    }

    fn push(&mut self, table: &Table) -> mlua::Result<()> {
        self.pushed += 1;
        self.items.raw_set(self.pushed, table)
    }

    fn pop(&mut self) -> mlua::Result<Option<Table>> {
        if self.popped == self.pushed {
            return Ok(None);
        }
        self.popped += 1;
        self.items.raw_get(self.popped)
    }
}

struct Writer<'a> {
    lua: &'a Lua,
    stand_in: StandIn<'a>,
    bytes: Vec<u8>,
    arrays: Vec<Value>,
    /// Each object's number, by its address.
    known: HashMap<usize, u64>,
    tables: Queue,
}

impl Writer<'_> {
    fn put(&mut self, tag: u8, field: u64) {
        self.bytes.push(tag);
        self.bytes.extend_from_slice(&field.to_le_bytes());
    }

    fn value(&mut self, value: LuaValue) -> mlua::Result<()> {
        match &value {
            LuaValue::Nil => self.bytes.push(NIL),
            LuaValue::Boolean(b) => self.bytes.push(if *b { TRUE } else { FALSE }),
            LuaValue::Integer(n) => self.put(INTEGER, *n as u64),
            LuaValue::Number(x) => self.put(FLOAT, x.to_bits()),
            // What `pcall` caught from one of Titin's functions is good only for `tostring`.
            LuaValue::Error(error) => self.value(error.to_string().into_lua(self.lua)?)?,
            LuaValue::String(text) => match &*text.as_bytes() {
                short if short.len() <= SHORT => {
                    self.bytes.extend_from_slice(&[SHORT_STRING, short.len() as u8]);
                    self.bytes.extend_from_slice(short);
                }
                long if self.introduces(&value) => {
                    self.put(LONG_STRING, long.len() as u64);
                    self.bytes.extend_from_slice(long);
                }
                _ => {}
            },
            _ if self.introduces(&value) => self.object(&value)?,
            _ => {}
        }
        Ok(())
    }

    /// Numbers an object that is new, or else writes its number.
    fn introduces(&mut self, object: &LuaValue) -> bool {
        let new = self.known.len() as u64 + 1;
        let number = *self.known.entry(object.to_pointer().addr()).or_insert(new);
        if number != new {
            self.put(KNOWN, number);
        }
        number == new
    }

    fn object(&mut self, object: &LuaValue) -> mlua::Result<()> {
        if let Some((recipe, body)) = (self.stand_in)(object)? {
            self.put(STAND_IN, recipe as u64);
            self.value(body)
        } else if let LuaValue::Table(table) = object {
            self.bytes.push(TABLE);
            self.tables.push(table)
        } else {
            self.bytes.push(ARRAY);
            self.arrays.push(array::from_lua(self.lua, object).ok_or_else(|| complaint("not an array"))?);
            Ok(())
        }
    }
}

struct Reader<'a> {
    lua: &'a Lua,
    bytes: &'a [u8],
    arrays: std::slice::Iter<'a, Value>,
    made: &'a Table,
    bodies: Table,
    known: Table,
    count: usize,
    tables: Queue,
}

impl<'a> Reader<'a> {
    fn take(&mut self, length: usize) -> mlua::Result<&'a [u8]> {
        self.bytes.split_off(..length).ok_or_else(damaged)
    }

    fn field(&mut self) -> mlua::Result<u64> {
        self.take(8)?.try_into().map(u64::from_le_bytes).map_err(|_| damaged())
    }

    fn string(&mut self, length: usize) -> mlua::Result<LuaValue> {
        self.lua.create_string(self.take(length)?).map(LuaValue::String)
    }

    fn introduce(&mut self, object: LuaValue) -> mlua::Result<LuaValue> {
        self.count += 1;
        self.known.raw_set(self.count, &object).map(|()| object)
    }

    fn value(&mut self) -> mlua::Result<LuaValue> {
        match self.take(1)?[0] {
            NIL => Ok(LuaValue::Nil),
            tag @ (TRUE | FALSE) => Ok(LuaValue::Boolean(tag == TRUE)),
            INTEGER => Ok(LuaValue::Integer(self.field()? as i64)),
            FLOAT => Ok(LuaValue::Number(f64::from_bits(self.field()?))),
            SHORT_STRING => self.take(1).and_then(|length| self.string(length[0].into())),
            KNOWN => self.field().and_then(|number| self.known.raw_get(number)),
            LONG_STRING => {
                let text = self.field().and_then(|length| self.string(length as usize))?;
                self.introduce(text)
            }
            TABLE => {
                let table = self.lua.create_table()?;
                self.tables.push(&table)?;
                self.introduce(LuaValue::Table(table))
            }
            ARRAY => {
                let array = self.arrays.next().ok_or_else(damaged)?.clone();
                self.introduce(array::to_lua(self.lua, array)?)
            }
            STAND_IN => {
                let recipe = self.field()?;
                let object = self.introduce(self.made.raw_get(recipe)?)?;
                let body = self.value()?;
                self.bodies.raw_set(recipe, body).map(|()| object)
            }
            _ => Err(damaged()),
        }
    }
}
