//! An outline in Rust.

use titin_core::DataType;

use super::page::{command, indented, paragraphs};
use super::schedule::{Loop, Pace, Role, Statement, When};
use super::spelling::{capitalised, quoted};
use super::{Outline, Port, Setting, Variable};

const INDENT: &str = "    ";

pub(super) fn program(outline: &Outline) -> String {
    let stem = &outline.stem;
    let build = [
        format!("cargo new {stem} && cp {} {stem}/src/main.rs", outline.file("rs")),
        format!("(cd {stem} && cargo add titin-core --path \"$TITIN_SOURCE/core\" && cargo build --release)"),
    ];
    let head = outline.head("//", &build, &command(&[&format!("{stem}/target/release/{stem}")]));
    let ports = indented(&INDENT.repeat(2), outline.ports().map(declaration));
    let scale = outline.scale(
        "let scale = me.time_scale()?;\nlet (dt, steps) = (scale.dt(), scale.steps());",
        |Pace { dt, steps }| format!("let (dt, steps): (f64, u64) = ({dt:?}, {steps});"),
    );
    let variables = outline.ports().filter(|port| port.owns_data).map(variable);
    let set_up = outline.settings.iter().map(setting).chain(scale).chain(variables);
    let body = outline.body("//", INDENT, 1, |statement| spell(outline, statement));
    let body = paragraphs(&[indented(INDENT, set_up), body]);
    format!(
        "{head}
// TODO: remove this once everything is in use.
#![allow(unused_assignments, unused_imports, unused_variables)]

use std::process::ExitCode;
use std::sync::Arc;

use titin_core::{{Array, Connector, DataType, Message, Operator, Port, Program, Result, Value}};

fn simulate(me: &mut Program) -> Result<()> {{
{body}    Ok(())
}}

fn main() -> Result<ExitCode> {{
    let mut me = Connector::default()
{ports}        .connect()?;
    if let Err(error) = simulate(&mut me) {{
        me.fail(error);
        return Ok(ExitCode::FAILURE);
    }}
    me.finish().map(|()| ExitCode::SUCCESS)
}}
"
    )
}

fn text(text: &str) -> String {
    quoted(text, |c| c.escape_unicode().to_string())
}

fn declaration(port: &Port) -> String {
    let options = port.options(
        |unit| format!(".unit({})", text(unit)),
        |operator| format!(".operator(Operator::{})", capitalised(&operator)),
        [".optional()", ".slots()"],
    );
    format!(
        ".{}(Port::new({}).types(&[DataType::{:?}]){options})",
        port.side(),
        text(&port.spec.name),
        port.data_type()
    )
}

fn kind(holds: DataType) -> String {
    match holds {
        DataType::String => "String".into(),
        DataType::Bytes => "Arc<Vec<u8>>".into(),
        DataType::Any => "Value".into(),
        _ => {
            holds.name().strip_suffix("[]").map_or(holds.name().into(), |element| format!("Array<{element}>"))
        }
    }
}

fn setting(Setting { name, unit, data }: &Setting) -> String {
    let unit = unit.as_ref().map_or("None".into(), |unit| format!("Some({})", text(unit)));
    format!("let {}: {} = me.setting({}, {unit})?;", data.name, kind(data.holds), text(name))
}

fn variable(port: &Port) -> String {
    let Variable { name, holds, length } = &port.data;
    let value = match holds {
        DataType::F64 => "0.0",
        DataType::I64 => "0",
        DataType::Bool => "false",
        DataType::String => "String::new()",
        DataType::Bytes => "Arc::default()",
        DataType::F64Array | DataType::F32Array => &format!("vec![0.0; {length}].into()"),
        DataType::I64Array | DataType::I32Array => &format!("vec![0; {length}].into()"),
        _ => "0.0.into()",
    };
    format!("let {}{name}: {} = {value};", if port.is_input { "mut " } else { "" }, kind(*holds))
}

fn spell(outline: &Outline, statement: Statement) -> String {
    let handle =
        |port: &Port| format!("me.{}::<{}>({})?", port.side(), kind(port.data.holds), text(&port.spec.name));
    let end = |port: &Port| handle(port) + if port.has_slots { ".slot(slot)" } else { "" };
    match statement {
        Statement::Receive(port, role) => {
            let port = &outline.inputs[port];
            let more = if role == Role::Drives { "\n    more = true;" } else { "" };
            format!(
                "if let Some(message) = me.receive({})? {{\n    {} = message.data;{more}\n}}",
                end(port),
                port.data.name
            )
        }
        Statement::Send(port, when) => {
            let Variable { name, holds, .. } = &outline.outputs[port].data;
            let is_copy = [DataType::F64, DataType::I64, DataType::Bool].contains(holds);
            let (port, data) =
                (end(&outline.outputs[port]), format!("{name}{}", if is_copy { "" } else { ".clone()" }));
            match when {
                When::Now => format!("me.send({port}, {data}, me.time())?;"),
                When::Step => format!("me.send_message({port}, times.with_data({data}))?;"),
                When::End => format!("me.send({port}, {data}, start + steps as f64 * dt)?;"),
            }
        }
        Statement::Begin(Loop::Passes) => "while me.next_pass()? {".into(),
        Statement::Begin(Loop::Steps) => "let start = me.time().seconds();
for step in 0..steps {
    let mut times = Message::new((), start + step as f64 * dt);
    times.next = Some((start + (step + 1) as f64 * dt).into());"
            .into(),
        Statement::Begin(Loop::Rounds) => "loop {\n    let mut more = false;".into(),
        Statement::Begin(Loop::Slots(action)) => {
            let port = outline.port(action);
            format!("for slot in 1..=me.{}_slots({}) {{", port.side(), handle(port))
        }
        Statement::Begin(Loop::FirstRank) => "if me.rank() == 0 {".into(),
        Statement::End(_) => "}".into(),
        Statement::LeaveUnlessMore => "if !more {\n    break;\n}".into(),
        Statement::Started | Statement::Remark(_) => String::new(),
    }
}
