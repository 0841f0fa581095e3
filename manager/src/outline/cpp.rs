//! An outline in C++.

use titin_core::DataType;

use super::c::{code, compiled_head, element};
use super::page::{indented, paragraphs};
use super::schedule::{Loop, Pace, Role, Statement, When};
use super::spelling::c_text;
use super::{Outline, Port, Setting, Variable};

const INDENT: &str = "    ";

pub(super) fn program(outline: &Outline) -> String {
    let head = compiled_head(outline, "//", ["c++", "mpicxx"], "-std=c++17", "cpp", "titin");
    let [mpi, start, end] = match outline.has_ranks {
        // Those bindings left the standard long ago, and draw warnings.
        true => [
            "#define OMPI_SKIP_MPICXX\n#include <mpi.h>\n",
            "    MPI_Init(nullptr, nullptr);\n",
            "    MPI_Finalize();\n",
        ],
        false => [""; 3],
    };
    let ports = |side: &str, ports: &[Port]| match indented(&INDENT.repeat(2), ports.iter().map(declaration))
    {
        entries if entries.is_empty() => entries,
        entries => format!("    options.{side} = {{\n{entries}    }};\n"),
    };
    let ports = ports("inputs", &outline.inputs) + &ports("outputs", &outline.outputs);
    let scale = outline.scale("const titin::TimeScale scale = me.time_scale();", |Pace { dt, steps }| {
        format!("const titin::TimeScale scale{{{dt:?}, {steps} * {dt:?}, {steps}}};")
    });
    let set_up = outline.settings.iter().map(setting).chain(scale).chain(outline.variables().map(variable));
    let body = outline.body("//", INDENT, 1, |statement| spell(outline, statement));
    let body = paragraphs(&[indented(INDENT, set_up), body]);
    format!(
        "{head}
{mpi}#include <titin.hpp>

static void simulate([[maybe_unused]] titin::Instance &me) {{
{body}}}

int main() {{
{start}    titin::Options options;
{ports}    int status = titin::run(simulate, options);
{end}    return status;
}}
"
    )
}

fn declaration(port: &Port) -> String {
    let spec = &port.spec;
    let fields = [
        c_text(&spec.name),
        code(port.data_type()),
        c_text(&spec.unit.as_ref().map(ToString::to_string).unwrap_or_default()),
        spec.operator.map_or("0".into(), |operator| format!("TITIN_{}", operator.to_string().to_uppercase())),
        format!("/* optional */ {}", spec.optional),
        format!("/* slots */ {}", spec.slots),
    ];
    let given = [spec.unit.is_some(), spec.operator.is_some(), spec.optional, spec.slots];
    format!("{{{}}},", fields[..given.iter().rposition(|&given| given).map_or(2, |last| last + 3)].join(", "))
}

/// A variable's type, and what it is first made from.
fn kind(holds: DataType) -> (String, &'static str) {
    let (name, value) = match (holds, element(holds)) {
        (DataType::F64, _) => ("double", " = 0"),
        (DataType::I64, _) => ("std::int64_t", " = 0"),
        (DataType::Bool, _) => ("bool", " = false"),
        (DataType::String, _) => ("std::string", ""),
        (DataType::Bytes, _) => ("titin::Bytes", ""),
        (_, Some(element)) => {
            return (format!("titin::Array<{}>", element.replace("int", "std::int")), "");
        }
        (_, None) => ("titin::Value", " = 0.0"),
    };
    (name.into(), value)
}

fn setting(Setting { name, unit, data }: &Setting) -> String {
    let unit = unit.as_ref().map(|unit| format!(", {}", c_text(unit))).unwrap_or_default();
    format!(
        "[[maybe_unused]] const auto {} = me.setting<{}>({}{unit});",
        data.name,
        kind(data.holds).0,
        c_text(name)
    )
}

fn variable(Variable { name, holds, length }: &Variable) -> String {
    let (kind, value) = kind(*holds);
    let shape = if holds.name().ends_with("[]") { &format!("(titin::Shape{{{length}}})") } else { "" };
    format!("{kind} {name}{shape}{value};")
}

fn spell(outline: &Outline, statement: Statement) -> String {
    let address = |port: &Port| match c_text(&port.spec.name) {
        name if port.has_slots => format!("{{{name}, slot}}"),
        name => name,
    };
    match statement {
        Statement::Receive(port, role) => {
            let call = format!(
                "me.receive_into({}, {})",
                address(&outline.inputs[port]),
                outline.inputs[port].data.name
            );
            let then = if role == Role::Drives { "more = true;" } else { "// It holds a new message." };
            format!("if ({call}) {{\n    {then}\n}}")
        }
        Statement::Send(port, when) => {
            let times = match when {
                When::Now => "me.time()",
                When::Step => "times",
                When::End => "start + double(scale.steps) * scale.dt",
            };
            format!(
                "me.send({}, {}, {times});",
                address(&outline.outputs[port]),
                outline.outputs[port].data.name
            )
        }
        Statement::Begin(Loop::Passes) => "while (me.next_pass()) {".into(),
        Statement::Begin(Loop::Steps) => format!(
            "const double start = me.time();
for (std::int64_t step = 0; step < scale.steps; ++step) {{
    {}const titin::Stamp times{{start + double(step) * scale.dt, start + double(step + 1) * scale.dt}};",
            if outline.sends_in_steps() { "" } else { "[[maybe_unused]] " }
        ),
        Statement::Begin(Loop::Rounds) => "for (;;) {\n    bool more = false;".into(),
        Statement::Begin(Loop::Slots(action)) => {
            let port = outline.port(action);
            format!(
                "for (std::size_t slot = 1; slot <= me.{}_slots({}); ++slot) {{",
                port.side(),
                c_text(&port.spec.name)
            )
        }
        Statement::Begin(Loop::FirstRank) => "if (me.rank() == 0) {".into(),
        Statement::End(_) => "}".into(),
        Statement::LeaveUnlessMore => "if (!more) break;".into(),
        Statement::Started | Statement::Remark(_) => String::new(),
    }
}
