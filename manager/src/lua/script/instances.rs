//! The global `instance(name, table)`.

use std::collections::BTreeMap;

use mlua::{Lua, Table, Value as LuaValue};
use titin_core::{DataType, Operator};

use super::fields::{Call, Entries, describe, list, whole};
use super::{Owner, Unfinished, commands, draft};
use crate::coupling::endpoint::name_fault;
use crate::coupling::{Code, InstanceSpec};
use crate::lua::program::{Kind, LuaPort};
use crate::lua::{Program, complaint};

const KEYS: &[&str] = &[
    "run",
    "init",
    "observe",
    "solve",
    "final",
    "map",
    "model",
    "inputs",
    "outputs",
    "settings",
    "count",
    "on",
    "workers_on",
    "threads",
    "command",
    "ranks",
    "mpirun",
    "env",
    "files",
    "stateless",
    "connect_within",
    "cost",
];
const PORT_KEYS: &[&str] = &["type", "unit", "operator", "optional", "slots"];
const OPERATORS: [Operator; 4] = [Operator::Init, Operator::Observe, Operator::Solve, Operator::Final];
/// The keys that say what an instance is. Those of one row go together.
const KINDS: [(Option<Kind>, &[&str]); 5] = [
    (Some(Kind::Free), &["run"]),
    (Some(Kind::Loop), &["init", "observe", "solve", "final"]),
    (Some(Kind::Mapper), &["map"]),
    (None, &["model"]),
    (None, &["command"]),
];

pub(super) fn instance(lua: &Lua, (name, table): (LuaValue, LuaValue)) -> mlua::Result<()> {
    let (LuaValue::String(name), true) = (name, table.is_table()) else {
        return Err(complaint("`instance` takes a name and a table: instance(\"soil\", { … })"));
    };
    let name = name.to_string_lossy();
    let mut draft = draft(lua)?;
    let place = draft.caller(lua);
    let mut spec = InstanceSpec::new(&name, Code::Broken, place.clone());
    let call = &mut Call {
        lua,
        owner: &|| format!("instance `{name}`"),
        place,
        findings: &mut draft.coupling.findings,
    };
    let mut keys = call.options("instance", Some(table), KEYS);
    spec.count = call.expect("count", keys.remove("count"), "a whole number", whole);
    spec.cost = super::cost::cost(call, keys.remove("cost"));
    place_it(call, &mut keys, &mut spec);
    let Entries { listed, named } = call.entries("settings", keys.remove("settings"));
    if !listed.is_empty() {
        call.complain("settings", "each setting needs a name", "write settings = { dt = 0.1 }");
    }
    spec.settings = call.settings(named);

    let lua_code = match kind(call, &keys) {
        Some(Some(kind)) => Some(program(call, kind, &mut keys, &spec)?),
        Some(None) if keys.contains_key("command") => {
            let ports = ["inputs", "outputs"].map(|key| ports(call, key, keys.remove(key)));
            spec.code = Code::Program(commands::command(call, &mut keys, ports).into());
            None
        }
        Some(None) => {
            spec.code = call.text("model", keys.remove("model")).map_or(Code::Broken, Code::Named);
            for key in ["inputs", "outputs"].into_iter().filter(|&key| keys.contains_key(key)) {
                call.complain(
                    key,
                    &format!("a model declares its own {key}"),
                    "remove these; `titin models NAME` lists them",
                );
            }
            None
        }
        None => None,
    };
    if lua_code.is_some() || matches!(spec.code, Code::Named(_)) {
        for key in commands::KEYS.into_iter().filter(|&key| keys.contains_key(key)) {
            call.complain(
                key,
                &format!("`{key}` is for a program"),
                "remove it, or give the instance a `command`",
            );
        }
    }
    if let Some((program, functions)) = lua_code {
        let owner = Owner::Instance(draft.coupling.instances.len());
        draft.defer(owner, Unfinished::Program(program), functions)?;
    }
    draft.coupling.instances.push(spec);
    Ok(())
}

/// Takes the keys that say where an instance runs.
pub(super) fn place_it(call: &mut Call, keys: &mut BTreeMap<String, LuaValue>, spec: &mut InstanceSpec) {
    spec.on = call.text("on", keys.remove("on"));
    let hosts = |value: &LuaValue| list(value, |host| Some(host.as_string()?.to_string_lossy()));
    spec.workers_on =
        call.expect("workers_on", keys.remove("workers_on"), "a list of hosts", hosts).unwrap_or_default();
    spec.threads = call.expect("threads", keys.remove("threads"), "a whole number from 1", |value| {
        whole::<u32>(value).filter(|&n| n > 0).map(|n| n as usize)
    });
}

/// The kind of Lua instance that the keys make, or none for a model or a program. The outer `None` is a mistake.
fn kind(call: &mut Call, keys: &BTreeMap<String, LuaValue>) -> Option<Option<Kind>> {
    let present = |(kind, names): &(Option<Kind>, &[&'static str])| {
        Some((*kind, *names.iter().find(|&&name| keys.contains_key(name))?))
    };
    match KINDS.iter().filter_map(present).collect::<Vec<_>>()[..] {
        [(kind, _)] => return Some(kind),
        [(_, first), (_, second), ..] => call.complain(
            second,
            &format!("it has both `{first}` and `{second}`"),
            "an instance is of one kind",
        ),
        // An unknown key is most likely this mistake, and has been reported.
        [] if keys.keys().any(|key| !KEYS.contains(&key.as_str())) => {}
        [] => {
            call.complain("", "it has nothing to run", "give it `run`, `solve`, `map`, `model` or `command`")
        }
    }
    None
}

fn program(
    call: &mut Call,
    kind: Kind,
    keys: &mut BTreeMap<String, LuaValue>,
    spec: &InstanceSpec,
) -> mlua::Result<(Program, Table)> {
    let functions = call.lua.create_table()?;
    for &key in KINDS.iter().filter(|(listed, _)| *listed == Some(kind)).flat_map(|(_, names)| *names) {
        functions.raw_set(key, call.function(key, keys.remove(key)))?;
    }
    let (inputs, outputs) =
        (ports(call, "inputs", keys.remove("inputs")), ports(call, "outputs", keys.remove("outputs")));
    if kind == Kind::Mapper && inputs.is_empty() {
        call.complain("map", "a mapper needs an input", "for a source, write `run`");
    }
    let settings = spec.settings.keys().cloned().collect();
    Ok((Program { kind, inputs, outputs, settings, functions: Default::default() }, functions))
}

/// Ports in the order of their names. A bare name in the list is a port of any type.
fn ports(call: &mut Call, key: &str, table: Option<LuaValue>) -> Vec<LuaPort> {
    if let Some(ports) = table.as_ref().and_then(plain_ports) {
        return ports;
    }
    let Entries { listed, mut named } = call.entries(key, table);
    for item in listed {
        match item.as_string() {
            Some(name) => drop(named.entry(name.to_string_lossy()).or_insert(LuaValue::Nil)),
            None => call.complain(
                key,
                &format!("{} in `{key}` has no name", describe(&item)),
                "write name = \"f64\"",
            ),
        }
    }
    named.into_iter().map(|(name, value)| port(call, name, value)).collect()
}

/// The common case of `name = "type"` alone, read quickly since a large coupling has a great many.
fn plain_ports(table: &LuaValue) -> Option<Vec<LuaPort>> {
    let mut ports = Vec::new();
    let read = table.as_table()?.for_each(|name: String, data_type: String| {
        let data_type = DataType::ALL.iter().find(|known| known.name() == data_type);
        let is_plain =
            name_fault(&name).is_none() && !name.starts_with(|c: char| c.is_ascii_digit() || c == '-');
        let &data_type = data_type.filter(|_| is_plain).ok_or_else(|| complaint(""))?;
        ports.push(LuaPort { name, data_type, ..LuaPort::default() });
        Ok(())
    });
    ports.sort_unstable_by(|a, b| a.name.cmp(&b.name));
    read.ok().map(|()| ports)
}

fn port(call: &mut Call, name: String, value: LuaValue) -> LuaPort {
    if let Some(advice) = name_fault(&name) {
        call.complain(&name, &format!("{name:?} cannot name a port"), &advice);
    }
    let types = DataType::ALL.iter().map(|&data_type| (data_type.name(), data_type));
    if !value.is_table() {
        return LuaPort {
            data_type: call.choice("type", Some(value), types).unwrap_or_default(),
            name,
            ..LuaPort::default()
        };
    }
    let mut keys = call.options(&name, Some(value), PORT_KEYS);
    let operators = OPERATORS.into_iter().map(|operator| (operator.to_string(), operator));
    LuaPort {
        data_type: call.choice("type", keys.remove("type"), types).unwrap_or_default(),
        unit: call.text("unit", keys.remove("unit")),
        operator: call.choice("operator", keys.remove("operator"), operators),
        optional: call.flag("optional", keys.remove("optional")),
        slots: call.flag("slots", keys.remove("slots")),
        name,
    }
}
