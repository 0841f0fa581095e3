//! Reading the tables that a script hands to `instance` and `couple`, and noting their mistakes.

use std::collections::BTreeMap;

use mlua::{Function, Lua, Table, Value as LuaValue};
use titin_core::{DataType, Place, Value, suggest};

use crate::diagnostic::{Diagnostic, Findings};
use crate::lua::{cause, values};

/// A table's entries: the numbered ones in order, and the named ones.
#[derive(Default)]
pub(super) struct Entries {
    pub listed: Vec<LuaValue>,
    pub named: BTreeMap<String, LuaValue>,
}

/// One call in a script. A mistake in it is noted and reading goes on, so that all are reported.
pub(super) struct Call<'a> {
    pub lua: &'a Lua,
    /// What the call declares, such as ``instance `soil` ``.
    pub owner: &'a dyn Fn() -> String,
    pub place: Option<Place>,
    pub findings: &'a mut Findings,
}

pub(super) fn describe(value: &LuaValue) -> String {
    match value {
        LuaValue::Nil => "nil".into(),
        LuaValue::String(text) => format!("the text {:?}", text.to_string_lossy()),
        LuaValue::Boolean(_) | LuaValue::Integer(_) | LuaValue::Number(_) => {
            value.to_string().unwrap_or_default()
        }
        other => format!("a {}", other.type_name()),
    }
}

impl Call<'_> {
    pub fn complain(&mut self, focus: &str, complaint: &str, advice: &str) {
        let message = format!("{}: {complaint}", (self.owner)());
        self.findings.add(Diagnostic::error(message).at(&self.place).focus(focus).advise(advice));
    }

    /// Gives `read`'s result, and complains if it has none for a value that is there.
    pub fn expect<T>(
        &mut self,
        key: &str,
        value: Option<LuaValue>,
        expected: &str,
        read: impl FnOnce(&LuaValue) -> Option<T>,
    ) -> Option<T> {
        let value = value.filter(|value| !value.is_nil())?;
        read(&value).or_else(|| {
            self.complain(key, &format!("`{key}` must be {expected}, not {}", describe(&value)), "");
            None
        })
    }

    pub fn text(&mut self, key: &str, value: Option<LuaValue>) -> Option<String> {
        self.expect(key, value, "a text", |value| Some(value.as_string()?.to_string_lossy()))
    }

    pub fn flag(&mut self, key: &str, value: Option<LuaValue>) -> bool {
        self.expect(key, value, "true or false", LuaValue::as_boolean).unwrap_or(false)
    }

    pub fn function(&mut self, key: &str, value: Option<LuaValue>) -> Option<Function> {
        self.expect(key, value, "a function", |value| value.as_function().cloned())
    }

    /// One of several names.
    pub fn choice<T: Copy, S: AsRef<str>>(
        &mut self,
        key: &str,
        value: Option<LuaValue>,
        choices: impl Iterator<Item = (S, T)> + Clone,
    ) -> Option<T> {
        let name = self.text(key, value)?;
        choices.clone().find(|(known, _)| known.as_ref() == name).map(|(_, choice)| choice).or_else(|| {
            self.complain(
                &name,
                &format!("there is no {key} `{name}`"),
                &suggest(&name, choices.map(|(known, _)| known)),
            );
            None
        })
    }

    pub fn entries(&mut self, key: &str, value: Option<LuaValue>) -> Entries {
        let mut entries = Entries::default();
        let Some(table) = self.expect(key, value, "a table", |value| value.as_table().cloned()) else {
            return entries;
        };
        let (mut listed, mut strays) = (BTreeMap::new(), false);
        let read = table.for_each(|key: LuaValue, item: LuaValue| {
            match key {
                LuaValue::Integer(n) => drop(listed.insert(n, item)),
                LuaValue::String(name) => drop(entries.named.insert(name.to_string_lossy(), item)),
                _ => strays = true,
            }
            Ok(())
        });
        if read.is_err() || strays || !listed.keys().copied().eq(1..=listed.len() as i64) {
            self.complain(key, &format!("`{key}` has a nil in its list, or a key that is no name"), "");
        }
        entries.listed = listed.into_values().collect();
        entries
    }

    /// The entries of a table that may have only these keys.
    pub fn options(
        &mut self,
        key: &str,
        value: Option<LuaValue>,
        known: &[&str],
    ) -> BTreeMap<String, LuaValue> {
        let Entries { listed, named } = self.entries(key, value);
        if let Some(first) = listed.first() {
            self.complain(key, &format!("{} needs a key before it", describe(first)), &suggest("", known));
        }
        for name in named.keys().filter(|name| !known.contains(&name.as_str())) {
            self.complain(name, &format!("there is no key `{name}`"), &suggest(name, known));
        }
        named
    }

    pub fn data(&mut self, key: &str, value: LuaValue) -> Value {
        values::from_lua(self.lua, value).unwrap_or_else(|error| {
            self.complain(key, &format!("`{key}`: {}", cause(&error)), "");
            Value::Nil
        })
    }

    pub fn settings(&mut self, named: BTreeMap<String, LuaValue>) -> BTreeMap<String, Value> {
        named
            .into_iter()
            .map(|(name, value)| (self.data(&name, value), name))
            .map(|(value, name)| (name, value))
            .collect()
    }
}

/// A whole number, which may have been computed as a real one.
pub(super) fn whole<T: TryFrom<i64>>(value: &LuaValue) -> Option<T> {
    let number = value.as_integer().map(Value::I64).or(value.as_number().map(Value::F64))?;
    match DataType::I64.coerce(number) {
        Ok(Value::I64(n)) => n.try_into().ok(),
        _ => None,
    }
}

/// A list whose items all read.
pub(super) fn list<T>(value: &LuaValue, read: impl Fn(&LuaValue) -> Option<T>) -> Option<Vec<T>> {
    let table: &Table = value.as_table()?;
    table.sequence_values().map(|item| read(&item.ok()?)).collect()
}
