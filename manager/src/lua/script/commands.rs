//! The keys of an instance that is a program.

use std::collections::BTreeMap;
use std::time::Duration;

use mlua::Value as LuaValue;

use super::fields::{Call, Entries, list, whole};
use crate::coupling::Command;
use crate::lua::program::LuaPort;
use crate::lua::values::measure;

/// Those that no other kind of instance has.
pub(super) const KEYS: [&str; 6] = ["ranks", "mpirun", "env", "files", "stateless", "connect_within"];

/// A text, or a number as Lua would print it.
fn word(value: &LuaValue) -> Option<String> {
    match value {
        LuaValue::String(text) => text.to_str().ok().map(|text| text.to_string()),
        LuaValue::Integer(_) | LuaValue::Number(_) => value.to_string().ok(),
        _ => None,
    }
}

fn words(call: &mut Call, key: &str, value: Option<LuaValue>) -> Vec<String> {
    let read = |value: &LuaValue| list(value, word).or_else(|| word(value).map(|word| vec![word]));
    call.expect(key, value, "a list of texts in UTF-8", read).unwrap_or_default()
}

pub(super) fn command(
    call: &mut Call,
    keys: &mut BTreeMap<String, LuaValue>,
    ports: [Vec<LuaPort>; 2],
) -> Command {
    for key in ["command", "mpirun"] {
        if let Some(line) = keys.get(key).and_then(word).filter(|line| line.contains(' ')) {
            let listed: Vec<_> = line.split_whitespace().map(|word| format!("{word:?}")).collect();
            let advice = format!("no shell reads it, so write {key} = {{ {} }}", listed.join(", "));
            call.complain(key, &format!("`{key}` must be a list of words"), &advice);
        }
    }
    let mut command = Command::new(words(call, "command", keys.remove("command")));
    [command.inputs, command.outputs] =
        ports.map(|ports| ports.iter().map(|port| port.declaration(None)).collect());
    command.ranks = call.expect("ranks", keys.remove("ranks"), "a whole number", whole);
    command.mpirun = words(call, "mpirun", keys.remove("mpirun"));
    command.files = words(call, "files", keys.remove("files"));
    command.stateless = call.flag("stateless", keys.remove("stateless"));
    let time = |value: &LuaValue| Duration::try_from_secs_f64(measure(value.clone(), "s").ok()?).ok();
    if let Some(time) =
        call.expect("connect_within", keys.remove("connect_within"), "a time, such as \"10 min\"", time)
    {
        command.connect_within = time;
    }
    let Entries { listed, named } = call.entries("env", keys.remove("env"));
    if !listed.is_empty() {
        call.complain("env", "each variable needs a name", "write env = { NAME = \"text\" }");
    }
    for (name, value) in named {
        command
            .env
            .extend(call.expect(&name, Some(value), "a text or a number", word).map(|text| (name, text)));
    }
    command
}
