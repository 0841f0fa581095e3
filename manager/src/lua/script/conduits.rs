//! The global `couple(from, to, options)`.

use std::collections::BTreeMap;

use mlua::{Function, Lua, Value as LuaValue};

use super::fields::{Call, Entries, describe};
use super::{Owner, Unfinished, draft};
use crate::check::MAX_CONDUITS;
use crate::coupling::pattern::Pattern;
use crate::coupling::{Code, ConduitSpec, FilterSpec};
use crate::lua::program::Kind;
use crate::lua::{Program, complaint, values};

pub(super) type Arguments = (LuaValue, LuaValue, LuaValue);
pub(super) type Options = BTreeMap<String, LuaValue>;

pub(super) fn couple(lua: &Lua, arguments: Arguments) -> mlua::Result<()> {
    declare(lua, "couple", arguments, &[], |_, _| Some(None))
}

/// Declares a conduit. `pattern` reads the `own_keys`, and gives nothing after a mistake.
pub(super) fn declare(
    lua: &Lua,
    function: &str,
    (from, to, options): Arguments,
    own_keys: &[&str],
    pattern: impl FnOnce(&mut Call, &mut Options) -> Option<Option<Pattern>>,
) -> mlua::Result<()> {
    let (LuaValue::String(from), LuaValue::String(to)) = (from, to) else {
        return Err(complaint(format!(
            "`{function}` takes an output and an input: {function}(\"a.out\", \"b.value\")"
        )));
    };
    let (from, to) = (from.to_str()?, to.to_str()?);
    let mut draft = draft(lua)?;
    let conduit = draft.coupling.conduits.len();
    if conduit == MAX_CONDUITS {
        return Err(complaint(format!("a run has at most {MAX_CONDUITS} conduits")));
    }
    let place = draft.caller(lua);
    let mut spec = ConduitSpec::new(&from, &to, place.clone());
    let owner = || format!("the conduit from `{}` to `{}`", &*from, &*to);
    let call = &mut Call { lua, owner: &owner, place, findings: &mut draft.coupling.findings };
    let mut keys = if options.is_nil() {
        Options::new()
    } else {
        call.options("options", Some(options), &[own_keys, &["filters", "budget"]].concat())
    };
    // After a mistake an empty network stands in, which draws no further complaints.
    spec.pattern =
        pattern(call, &mut keys).unwrap_or(Some(Pattern::Network { edges: [].into() })).map(Box::new);
    let bytes = |value: &LuaValue| values::measure(value.clone(), "B").ok().filter(|&bytes| bytes >= 1.0);
    if let Some(bytes) =
        call.expect("budget", keys.remove("budget"), "a number of bytes, such as \"16 MiB\"", bytes)
    {
        spec.budget = bytes as u64;
    }
    let (filters, functions): (_, Vec<_>) =
        listed_filters(call, keys.remove("filters")).into_iter().map(|item| filter(call, item)).unzip();
    spec.filters = filters;
    draft.coupling.conduits.push(spec);
    for (position, function) in functions.into_iter().enumerate().filter(|(_, function)| function.is_some()) {
        let (inputs, outputs, settings, functions) = Default::default();
        let program = Program { kind: Kind::Filter, inputs, outputs, settings, functions };
        draft.defer(
            Owner::Filter { conduit, position },
            Unfinished::Program(program),
            lua.create_table_from([("filter", function)])?,
        )?;
    }
    Ok(())
}

/// The items of `filters`. A lone filter needs no list around it.
fn listed_filters(call: &mut Call, filters: Option<LuaValue>) -> Vec<LuaValue> {
    let Some(filters) = filters else { return Vec::new() };
    if !filters.is_table() {
        return vec![filters];
    }
    let Entries { listed, named } = call.entries("filters", Some(filters.clone()));
    if named.is_empty() { listed } else { vec![filters] }
}

fn filter(call: &mut Call, item: LuaValue) -> (FilterSpec, Option<Function>) {
    let Entries { listed, mut named } = match item.is_table() {
        true => call.entries("filters", Some(item)),
        false => Entries { listed: vec![item], ..Entries::default() },
    };
    let mut listed = listed.into_iter();
    let head = listed.next().or_else(|| named.remove("name")).unwrap_or(LuaValue::Nil);
    let argument = listed.next().map(|argument| call.data("filters", argument));
    let spec = |code| FilterSpec { code, settings: BTreeMap::new(), argument };
    let (mut spec, function) = match head {
        LuaValue::String(name) if listed.len() == 0 => (spec(Code::Named(name.to_string_lossy())), None),
        LuaValue::Function(function) if listed.len() == 0 => (spec(Code::Broken), Some(function)),
        other => {
            let advice = "write a name, a function, or a table such as { \"multiply\", factor = 2 }";
            call.complain(
                "filters",
                &format!("a filter that starts with {} cannot be read", describe(&other)),
                advice,
            );
            (spec(Code::Broken), None)
        }
    };
    spec.settings = call.settings(named);
    (spec, function)
}
