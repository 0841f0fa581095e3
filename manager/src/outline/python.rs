//! An outline in Python.

use titin_core::DataType;

use super::page::{command, indented, paragraphs};
use super::schedule::{Loop, Pace, Role, Statement, When};
use super::spelling::quoted;
use super::{Outline, Port, Setting, Variable};

const INDENT: &str = "    ";

pub(super) fn program(outline: &Outline) -> String {
    let head = outline.head("#", &[], &command(&["python3", &outline.file("py")]));
    let needs = |is_kind: fn(DataType) -> bool, line: &str| {
        if outline.variables().any(|variable| is_kind(variable.holds)) {
            format!("{line}\n")
        } else {
            String::new()
        }
    };
    let typing = needs(|holds| holds == DataType::Any, "from typing import Any");
    let numpy = needs(|holds| holds.name().ends_with("[]"), "import numpy as np");
    let (mpi, world) = match outline.has_ranks {
        true => ("from mpi4py import MPI\n", "world = MPI.COMM_WORLD\n"),
        false => ("", ""),
    };
    let ports = |key: &str, ports: &[Port]| match indented(INDENT, ports.iter().map(declaration)) {
        entries if entries.is_empty() => format!("{key}: dict[str, titin.Port] = {{}}\n"),
        entries => format!("{key} = {{\n{entries}}}\n"),
    };
    let scale = outline
        .scale("dt, _, steps = me.time_scale()", |Pace { dt, steps }| format!("dt, steps = {dt:?}, {steps}"));
    let set_up = outline.settings.iter().map(setting).chain(scale).chain(outline.variables().map(variable));
    let body = outline.body("#", INDENT, 1, |statement| spell(outline, statement));
    paragraphs(&[
        head,
        typing,
        numpy + "import titin\n" + mpi,
        ports("INPUTS", &outline.inputs) + &ports("OUTPUTS", &outline.outputs) + world,
        "with titin.Instance(inputs=INPUTS, outputs=OUTPUTS) as me:\n".to_string()
            + &paragraphs(&[indented(INDENT, set_up), body + "    me.log(\"done\")\n"]),
    ])
}

fn text(text: &str) -> String {
    quoted(text, |c| match u32::from(c) {
        code @ ..0x100 => format!("\\x{code:02x}"),
        code => format!("\\U{code:08x}"),
    })
}

fn declaration(port: &Port) -> String {
    let options = port.options(
        |unit| format!(", unit={}", text(unit)),
        |operator| format!(", operator=\"{operator}\""),
        [", optional=True", ", slots=True"],
    );
    format!("{}: titin.Port(\"{}\"{options}),", text(&port.spec.name), port.data_type())
}

fn setting(Setting { name, unit, data }: &Setting) -> String {
    let unit = unit.as_ref().map(|unit| format!(", {}", text(unit))).unwrap_or_default();
    format!("{} = me.setting({}{unit})", data.name, text(name))
}

fn variable(Variable { name, holds, length }: &Variable) -> String {
    let value = match holds {
        DataType::F64 => "0.0",
        DataType::I64 => "0",
        DataType::Bool => "False",
        DataType::String => "\"\"",
        DataType::Bytes => "b\"\"",
        DataType::F64Array => &format!("np.zeros({length})"),
        DataType::F32Array => &format!("np.zeros({length}, np.float32)"),
        DataType::I64Array => &format!("np.zeros({length}, np.int64)"),
        DataType::I32Array => &format!("np.zeros({length}, np.int32)"),
        _ => return format!("{name}: Any = 0.0"),
    };
    format!("{name} = {value}")
}

fn spell(outline: &Outline, statement: Statement) -> String {
    let slot = |port: &Port| if port.has_slots { ", slot=slot" } else { "" };
    match statement {
        Statement::Receive(port, role) => {
            let port = &outline.inputs[port];
            let (name, data) = (text(&port.spec.name), &port.data.name);
            let more = if role == Role::Drives { "\n    more = True" } else { "" };
            format!("if (message := me.receive({name}{})) is not None:\n    {data} = message.data{more}", slot(port))
        }
        Statement::Send(port, when) => {
            let port = &outline.outputs[port];
            let times = match when {
                When::Now => "",
                When::Step => ", t=t, next=next_t",
                When::End => ", t=start + steps * dt",
            };
            format!("me.send({}, {}{times}{})", text(&port.spec.name), port.data.name, slot(port))
        }
        Statement::Begin(Loop::Passes) => "while me.next_pass():".into(),
        Statement::Begin(Loop::Steps) => {
            "start = me.t\nfor step in range(steps):\n    t, next_t = start + step * dt, start + (step + 1) * dt".into()
        }
        Statement::Begin(Loop::Rounds) => "while True:\n    more = False".into(),
        Statement::Begin(Loop::Slots(action)) => {
            let port = outline.port(action);
            format!("for slot in me.{}_slots({}):", port.side(), text(&port.spec.name))
        }
        Statement::Begin(Loop::FirstRank) => "if world.rank == 0:".into(),
        Statement::LeaveUnlessMore => "if not more:\n    break".into(),
        Statement::End(_) | Statement::Started | Statement::Remark(_) => String::new(),
    }
}
