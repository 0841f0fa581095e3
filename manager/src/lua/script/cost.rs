//! An instance's key `cost`.

use mlua::Value as LuaValue;

use super::fields::{Call, whole};
use crate::lua::values::measure;
use crate::predict::Cost;

/// Reads `"2 ms"`, a number of seconds, or `{ step = "2 ms", steps = 100 }`.
pub(super) fn cost(call: &mut Call, value: Option<LuaValue>) -> Option<Cost> {
    let (mut step, mut steps) = (value, None);
    if step.as_ref().is_some_and(LuaValue::is_table) {
        let mut keys = call.options("cost", step, &["step", "steps"]);
        (step, steps) =
            (keys.remove("step"), call.expect("steps", keys.remove("steps"), "a whole number", whole));
        if step.is_none() {
            call.complain(
                "cost",
                "`cost` lacks the time of a step",
                "write cost = { step = \"2 ms\", steps = 100 }",
            );
        }
    }
    let seconds =
        |value: &LuaValue| measure(value.clone(), "s").ok().filter(|&seconds| Cost::is_possible(seconds));
    let step_seconds = call.expect("cost", step, Cost::WANTED, seconds)?;
    Some(Cost { step_seconds, steps })
}
