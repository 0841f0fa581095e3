//! The globals `optimize(name, table)` and `estimate(name, table)`.

use std::collections::BTreeMap;
use std::sync::Arc;

use mlua::{Lua, Value as LuaValue};
use titin_core::Value;
use titin_core::runtime::InstanceId;

use super::fields::{Call, describe, list, whole};
use super::{Owner, Unfinished, commands, draft, instances};
use crate::coupling::command::MAX_RANKS;
use crate::coupling::{Code, InstanceSpec, Paths};
use crate::launch::program::Launch;
use crate::lua::complaint;
use crate::study::runs::Script;
use crate::study::{Purpose, Study, Subject};

type Keys = BTreeMap<String, LuaValue>;

/// The keys of each kind of `evaluate`, of which the first tells the kind. `socket` is for `titin.optimize`.
const KINDS: [&[&str]; 5] = [
    &["coupling", "params", "by_level", "seed"],
    &["command", "ranks", "mpirun", "env", "files", "seeded"],
    &["url", "model", "config", "seeded"],
    &["model", "settings"],
    &["socket"],
];
const KINDS_IN_WORDS: &str = "give it a function, or a table with `model`, `coupling`, `command` or `url`";

pub(super) fn install(lua: &Lua) -> mlua::Result<()> {
    [Purpose::Optimize, Purpose::Estimate].into_iter().try_for_each(|purpose| {
        lua.globals().set(purpose.name(), lua.create_function(move |lua, given| study(lua, purpose, given))?)
    })
}

fn study(lua: &Lua, purpose: Purpose, (name, table): (LuaValue, LuaValue)) -> mlua::Result<()> {
    let (LuaValue::String(name), true) = (name, table.is_table()) else {
        return Err(complaint(format!(
            "`{0}` takes a name and a table: {0}(\"study\", {{ … }})",
            purpose.name()
        )));
    };
    let (name, mut draft) = (name.to_string_lossy(), draft(lua)?);
    let (place, paths) = (draft.caller(lua), Arc::clone(&draft.coupling.paths));
    let mut spec = InstanceSpec::new(&name, Code::Broken, place.clone());
    let owner = &|| format!("instance `{name}`");
    let call = &mut Call { lua, owner, place, findings: &mut draft.coupling.findings };
    let mut keys = named(call, purpose.name(), Some(table));
    let evaluate = keys.remove("evaluate").unwrap_or(LuaValue::Nil);
    instances::place_it(call, &mut keys, &mut spec);
    spec.settings = call.settings(keys);
    if let LuaValue::Function(function) = evaluate {
        let owner = Owner::Instance(draft.coupling.instances.len());
        draft.defer(owner, Unfinished::Study(purpose), lua.create_table_from([("evaluate", function)])?)?;
    } else if let Some(subject) = subject(call, evaluate, &paths) {
        if let Subject::Command { launch, .. } = &subject
            && let Some(ranks) = launch.ranks.filter(|_| !spec.settings.contains_key("scenarios"))
        {
            spec.settings.entry("cores".into()).or_insert(ranks.into());
        }
        spec.code = Code::Study(Arc::new(Study { purpose, subject }));
    }
    draft.coupling.instances.push(spec);
    Ok(())
}

fn named(call: &mut Call, key: &str, table: Option<LuaValue>) -> Keys {
    let entries = call.entries(key, table);
    if let Some(first) = entries.listed.first() {
        call.complain(key, &format!("{} in `{key}` needs a name before it", describe(first)), "");
    }
    entries.named
}

fn values(call: &mut Call, key: &str, keys: &mut Keys) -> BTreeMap<String, Value> {
    let named = named(call, key, keys.remove(key));
    call.settings(named)
}

fn subject(call: &mut Call, evaluate: LuaValue, paths: &Paths) -> Option<Subject> {
    let has = |key: &str| evaluate.as_table().is_some_and(|table| table.contains_key(key).unwrap_or(false));
    let Some(known) = KINDS.into_iter().find(|keys| has(keys[0])) else {
        call.complain("evaluate", "`evaluate` names nothing to evaluate", KINDS_IN_WORDS);
        return None;
    };
    let mut keys = call.options("evaluate", Some(evaluate), known);
    let is_seeded = call.flag("seeded", keys.remove("seeded"));
    let mut text = |key| call.text(key, keys.remove(key));
    Some(match known[0] {
        "coupling" => {
            let file = text("coupling")?;
            Subject::Coupling(script(call, file, &mut keys, paths))
        }
        "model" => Subject::Model { name: text("model")?, settings: values(call, "settings", &mut keys) },
        "socket" => Subject::Socket(text("socket")?.into()),
        "url" => {
            let model = text("model").unwrap_or_else(|| "forward".into());
            let one = |value: &LuaValue| Some(value.as_string()?.to_string_lossy());
            let several = |value: &LuaValue| list(value, one).or_else(|| Some(vec![one(value)?]));
            let urls = call.expect("url", keys.remove("url"), "a text or a list of texts", several)?;
            Subject::Server { urls, model, config: values(call, "config", &mut keys).into(), is_seeded }
        }
        _ => {
            let has_rank_on_each_core = keys.get("ranks") == Some(&LuaValue::Boolean(true));
            keys.retain(|key, _| key != "ranks" || !has_rank_on_each_core);
            let command = commands::command(call, &mut keys, Default::default());
            if command.words.is_empty() {
                call.complain("command", "`command` names no program", "write command = { \"./model\" }");
                return None;
            } else if command.ranks.is_some_and(|ranks| !(1..=MAX_RANKS).contains(&ranks)) {
                call.complain("ranks", &format!("`ranks` must be from 1 to {MAX_RANKS}"), "");
                return None;
            }
            let launch = Launch::new(&command, paths, String::new(), InstanceId(0), 0).into();
            Subject::Command { launch, has_rank_on_each_core, is_seeded }
        }
    })
}

fn script(call: &mut Call, file: String, keys: &mut Keys, paths: &Paths) -> Script {
    let mut params = values(call, "params", keys);
    // A path means what it does in the script that has it.
    if paths.resolve(&file).parent() != Some(&paths.script_folder) {
        for value in params.values_mut() {
            let path = value.as_str().map(|text| paths.resolve(text)).filter(|path| path.is_file());
            let whole = path.and_then(|path| Some(paths.working_folder.join(path).to_str()?.into()));
            *value = whole.unwrap_or_else(|| value.clone());
        }
    }
    let mut by_level = BTreeMap::new();
    for (name, value) in named(call, "by_level", keys.remove("by_level")) {
        let each = call.expect(&name, Some(value), "a list with a value for each level", |own| {
            list(own, |item| Some(item.clone()))
        });
        let each = each.unwrap_or_default().into_iter().map(|item| call.data(&name, item)).collect();
        by_level.insert(name, each);
    }
    let seed = call.expect("seed", keys.remove("seed"), "a whole number from 0", whole);
    Script { file, params, by_level, seed }
}
