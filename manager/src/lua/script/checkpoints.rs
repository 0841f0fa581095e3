//! The global `checkpoint { … }`.

use mlua::{Lua, Value as LuaValue};
use titin_core::runtime::checkpoint::Moments;

use super::draft;
use super::fields::{Call, list, whole};
use crate::checkpoint::{Policy, interval};
use crate::lua::values::measure;

const KEYS: [&str; 6] = ["every", "at", "every_simulated", "of", "keep", "margin"];
const WALL_TIME: &str = "a time of at least 1 ms, such as \"10 min\"";

pub(super) fn checkpoint(lua: &Lua, options: LuaValue) -> mlua::Result<()> {
    let mut draft = draft(lua)?;
    let place = draft.caller(lua);
    let is_second = draft.coupling.checkpoints.is_some();
    let mut call =
        Call { lua, owner: &|| "`checkpoint`".into(), place, findings: &mut draft.coupling.findings };
    if is_second {
        call.complain("checkpoint", "a script calls it once", "put all of its keys in one table");
    }
    let mut keys = call.options("checkpoint", Some(options), &KEYS);
    let seconds = |value: &LuaValue| measure(value.clone(), "s").ok().filter(|t| *t > 0.0 && t.is_finite());
    let wall_time = |value: &LuaValue| interval(seconds(value)?);
    let times = |value: &LuaValue| list(value, seconds).or_else(|| Some(vec![seconds(value)?]));
    let at =
        call.expect("at", keys.remove("at"), "a time above 0, or a list of them", times).unwrap_or_default();
    let every = call.expect("every_simulated", keys.remove("every_simulated"), "a time above 0", seconds);
    let keep = call.expect("keep", keys.remove("keep"), "a whole number from 1", |value| {
        whole(value).filter(|&n| n > 0)
    });
    let policy = Policy {
        every: call.expect("every", keys.remove("every"), WALL_TIME, wall_time),
        moments: Moments { at, every },
        of: call.text("of", keys.remove("of")),
        keep: keep.unwrap_or(Policy::default().keep),
        margin: call.expect("margin", keys.remove("margin"), WALL_TIME, wall_time),
        origin: call.place,
    };
    draft.coupling.checkpoints = Some(policy);
    Ok(())
}
