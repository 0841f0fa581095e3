//! An outline in Lua: a module that gives a function for `run`.

use titin_core::DataType;

use super::page::{indented, paragraphs};
use super::schedule::{Loop, Pace, Role, Statement, When};
use super::spelling::lua_text;
use super::{Outline, Port, Setting, Variable};

const INDENT: &str = "  ";

pub(super) fn program(outline: &Outline) -> String {
    let file = outline.file("lua");
    let head =
        outline.head("--", &[], &format!("run = require({})", lua_text(file.trim_end_matches(".lua"))));
    let read = "local dt = self:setting(\"dt\", \"s\")
local steps = math.ceil(self:setting(\"T\", \"s\") / dt * (1 - 1e-12))";
    let scale = outline.scale(read, |Pace { dt, steps }| format!("local dt, steps = {dt:?}, {steps}"));
    // A table, as a function can have only 200 locals.
    let fields = outline.settings.iter().map(setting).chain(outline.variables().map(variable));
    let state = format!("local my = {{\n{}}}\nlocal now = 0", indented(INDENT, fields));
    let body = outline.body("--", INDENT, 1, |statement| spell(outline, statement));
    format!(
        "{head}\nreturn function(self)\n{}end\n",
        paragraphs(&[indented(INDENT, scale.into_iter().chain([state])), body])
    )
}

fn setting(Setting { name, unit, data }: &Setting) -> String {
    let unit = unit.as_ref().map(|unit| format!(", {}", lua_text(unit))).unwrap_or_default();
    format!("{} = self:setting({}{unit}),", data.name, lua_text(name))
}

fn variable(Variable { name, holds, length }: &Variable) -> String {
    let value = match (holds, holds.name().strip_suffix("[]")) {
        (_, Some(element)) => &format!("array.zeros({length}, \"{element}\")"),
        (DataType::I64, _) => "0",
        (DataType::Bool, _) => "false",
        (DataType::String | DataType::Bytes, _) => "\"\"",
        _ => "0.0",
    };
    format!("{name} = {value},")
}

fn spell(outline: &Outline, statement: Statement) -> String {
    let slot = |port: &Port| if port.has_slots { ", slot" } else { "" };
    match statement {
        Statement::Receive(port, role) => {
            let port = &outline.inputs[port];
            let is_counted = role == Role::Drives || (role == Role::Starts && outline.has(Loop::Passes));
            let more = if is_counted { " more = true" } else { "" };
            let receive = format!("self:receive({}{})", lua_text(&port.spec.name), slot(port));
            format!("do\n  local data, t = {receive}\n  if data ~= nil then my.{}, now = data, t{more} end\nend", port.data.name)
        }
        Statement::Send(port, when) => {
            let port = &outline.outputs[port];
            let rest = match (when, port.has_slots) {
                (When::Now, _) => format!("now{}", slot(port)),
                (When::Step, true) => "t, { slot = slot, next = next_t }".into(),
                (When::Step, false) => "t, { next = next_t }".into(),
                (When::End, _) => format!("start + steps * dt{}", slot(port)),
            };
            format!("self:send({}, my.{}, {rest})", lua_text(&port.spec.name), port.data.name)
        }
        Statement::Begin(Loop::Passes | Loop::Rounds) => "while true do\n  local more = false".into(),
        Statement::Begin(Loop::Steps) => {
            "local start = now\nfor step = 0, steps - 1 do\n  local t, next_t = start + step * dt, start + (step + 1) * dt".into()
        }
        Statement::Begin(Loop::Slots(action)) => {
            format!("for slot = 1, self:slots({}) do", lua_text(&outline.port(action).spec.name))
        }
        Statement::Begin(Loop::FirstRank) | Statement::Remark(_) => String::new(),
        Statement::End(_) => "end".into(),
        Statement::Started | Statement::LeaveUnlessMore => "if not more then break end".into(),
    }
}
