//! An outline in C.

use titin_core::DataType;

use super::page::{command, indented, paragraphs};
use super::schedule::{Loop, Pace, Role, Statement, When};
use super::spelling::c_text;
use super::{Outline, Port, Setting, Variable};

const INDENT: &str = "    ";

const RESIZE: &str = "static void *resize(titin_instance *me, void *memory, size_t size) {
    if (!(memory = realloc(memory, size))) {
        TITIN_FAIL(me, \"out of memory\");
        exit(EXIT_FAILURE);
    }
    return memory;
}
";

pub(super) fn program(outline: &Outline) -> String {
    let head = compiled_head(outline, "//", ["cc", "mpicc"], "-std=c11", "c", "titin");
    let includes = format!(
        "#include <stdlib.h>\n\n{}#include <titin.h>\n",
        if outline.has_ranks { "#include <mpi.h>\n" } else { "" }
    );
    let sides = [("input", &outline.inputs), ("output", &outline.outputs)]
        .into_iter()
        .filter(|(_, ports)| !ports.is_empty());
    let table = |(side, ports): (&str, &Vec<Port>)| {
        format!(
            "static const titin_port {side}s[] = {{\n{}}};\n",
            indented(INDENT, ports.iter().map(declaration))
        )
    };
    let option = |(side, _)| {
        format!("options.{side}s = {side}s;\noptions.{side}_count = sizeof {side}s / sizeof *{side}s;")
    };
    let mpi = |call: &str| outline.has_ranks.then(|| call.to_string());
    let connect = (mpi("MPI_Init(NULL, NULL);").into_iter().chain(["titin_options options = {0};".into()]))
        .chain(sides.clone().map(option))
        .chain(["titin_instance *me;\nTITIN_CHECK(NULL, titin_connect_with(&me, &options));".into()]);
    let scale = outline.scale(
        "titin_time_scale scale;\nTITIN_CHECK(me, titin_setting_time_scale(me, &scale));",
        |Pace { dt, steps }| format!("titin_time_scale scale = {{.dt = {dt:?}, .steps = {steps}}};"),
    );
    let set_up = outline.settings.iter().map(setting).chain(scale).chain(outline.variables().map(variable));
    let values =
        outline.settings.iter().map(|setting| &setting.data).filter(|data| scalar(data.holds).is_none());
    let free_value = |data: &Variable| format!("titin_value_free({});", data.name);
    let free = |data: &Variable| match (scalar(data.holds), element(data.holds)) {
        (_, Some(_)) => format!("free({});", data.name),
        (None, _) => free_value(data),
        _ => String::new(),
    };
    let end = (values.map(free_value).chain(outline.variables().map(free)))
        .chain(["TITIN_CHECK(NULL, titin_finish(me));".into()])
        .chain(mpi("MPI_Finalize();"));
    let body = outline.body("//", INDENT, 1, |statement| spell(outline, statement));
    let main =
        paragraphs(&[indented(INDENT, connect), indented(INDENT, set_up), body, indented(INDENT, end)]);
    let resize =
        if outline.inputs.iter().any(|port| element(port.data.holds).is_some()) { RESIZE } else { "" };
    paragraphs(&[
        head,
        includes,
        sides.map(table).collect(),
        resize.into(),
        format!("int main(void) {{\n{main}    return 0;\n}}\n"),
    ])
}

/// The head comment of a language that pkg-config serves. The second compiler is for MPI.
pub(super) fn compiled_head(
    outline: &Outline,
    marker: &str,
    compilers: [&str; 2],
    standard: &str,
    extension: &str,
    package: &str,
) -> String {
    let (compiler, file, stem) =
        (compilers[usize::from(outline.has_ranks)], outline.file(extension), &outline.stem);
    let build =
        [format!("{compiler} {standard} -Wall {file} -o {stem} $(pkg-config --cflags --libs {package})")];
    outline.head(marker, &build, &command(&[&format!("./{stem}")]))
}

/// The constant for a type, such as `TITIN_F64_ARRAY`.
pub(super) fn code(data_type: DataType) -> String {
    format!("TITIN_{}", data_type.name().replace("[]", "_array").to_uppercase())
}

fn declaration(port: &Port) -> String {
    let options = port.options(
        |unit| format!(", .unit = {}", c_text(unit)),
        |operator| format!(", .used_by = TITIN_{}", operator.to_uppercase()),
        [", .optional = true", ", .slotted = true"],
    );
    format!("{{.name = {}, .type = {}{options}}},", c_text(&port.spec.name), code(port.data_type()))
}

/// The type of a setting that needs no `titin_value`.
fn scalar(holds: DataType) -> Option<&'static str> {
    match holds {
        DataType::F64 => Some("double "),
        DataType::I64 => Some("int64_t "),
        DataType::Bool => Some("bool "),
        DataType::String => Some("const char *"),
        _ => None,
    }
}

/// The type of the elements of data that has a length.
pub(super) fn element(holds: DataType) -> Option<&'static str> {
    match holds {
        DataType::String => Some("char"),
        DataType::Bytes => Some("uint8_t"),
        DataType::F64Array => Some("double"),
        DataType::F32Array => Some("float"),
        DataType::I64Array => Some("int64_t"),
        DataType::I32Array => Some("int32_t"),
        _ => None,
    }
}

fn setting(Setting { name, unit, data: Variable { name: data, holds, .. } }: &Setting) -> String {
    let (name, unit) = (c_text(name), unit.as_deref().map_or("NULL".into(), c_text));
    let call = match holds {
        DataType::F64 | DataType::I64 => format!("titin_setting_{holds}(me, {name}, {unit}, &{data})"),
        DataType::Bool | DataType::String => format!("titin_setting_{holds}(me, {name}, &{data})"),
        _ => format!("titin_setting(me, {name}, {unit}, {}, &{data})", code(*holds)),
    };
    format!("{}{data};\nTITIN_CHECK(me, {call});", scalar(*holds).unwrap_or("titin_value *"))
}

fn variable(Variable { name, holds, length }: &Variable) -> String {
    match (element(*holds), scalar(*holds)) {
        (Some(element), _) => {
            let count = if holds.name().ends_with("[]") { *length } else { 0 };
            format!(
                "{element} *{name} = calloc({length}, sizeof *{name});\ntitin_message {name}_about = {{.rank = 1, .shape = {{{count}}}}};"
            )
        }
        (_, Some(scalar)) => {
            format!("{scalar}{name} = {};", if *holds == DataType::Bool { "false" } else { "0" })
        }
        _ => format!("titin_value *{name} = titin_value_f64(0);"),
    }
}

fn address(port: &Port) -> String {
    let name = c_text(&port.spec.name);
    if port.has_slots { format!("titin_slot({name}, slot)") } else { name }
}

fn receive(port: &Port, role: Role) -> String {
    let (Variable { name, holds, .. }, port) = (&port.data, address(port));
    let code = code(*holds);
    let more = if role == Role::Drives { "    more = true;\n" } else { "" };
    let (first, rest) = match (element(*holds), scalar(*holds)) {
        (Some(_), _) => (
            format!("titin_probe(me, {port}, {code}, &{name}_about, 0)"),
            format!(
                "    size_t capacity = {name}_about.count + 1;
    {name} = resize(me, {name}, capacity * sizeof *{name});
    TITIN_CHECK(me, titin_receive(me, {port}, {code}, {name}, capacity, NULL, 0));\n"
            ),
        ),
        (_, Some(_)) => (format!("titin_receive_{holds}(me, {port}, &{name}, NULL)"), String::new()),
        _ => (
            format!("titin_receive_value(me, {port}, &received, NULL)"),
            format!("    titin_value_free({name});\n    {name} = received;\n"),
        ),
    };
    match (rest + more, *holds == DataType::Any) {
        (rest, _) if rest.is_empty() => format!("TITIN_CHECK(me, {first});"),
        (rest, false) => format!("if (TITIN_CHECK(me, {first}) == TITIN_OK) {{\n{rest}}}"),
        (rest, true) => {
            let lines = format!(
                "titin_value *received = NULL;\nif (TITIN_CHECK(me, {first}) == TITIN_OK) {{\n{rest}}}"
            );
            format!("{{\n{}}}", indented(INDENT, [lines]))
        }
    }
}

fn send(port: &Port, when: When) -> String {
    let Variable { name, holds, .. } = &port.data;
    let data = match (element(*holds), scalar(*holds)) {
        (Some(_), _) => format!("{name}, {name}_about.rank, {name}_about.shape"),
        (_, Some(_)) => format!("&{name}, 0, NULL"),
        _ => format!("{name}, 0, NULL"),
    };
    let times = match when {
        When::Now => "titin_time(me), NULL",
        When::Step => "t, &next",
        When::End => "start + (double)scale.steps * scale.dt, NULL",
    };
    let start = format!("TITIN_CHECK(me, titin_send(me, {}, {}, {data},", address(port), code(*holds));
    let gap = if start.len() + times.len() > 90 { "\n                           " } else { " " };
    format!("{start}{gap}{times}, 0));")
}

fn spell(outline: &Outline, statement: Statement) -> String {
    match statement {
        Statement::Receive(port, role) => receive(&outline.inputs[port], role),
        Statement::Send(port, when) => send(&outline.outputs[port], when),
        Statement::Begin(Loop::Passes) => "while (TITIN_CHECK(me, titin_next_pass(me)) == TITIN_OK) {".into(),
        Statement::Begin(Loop::Steps) => format!(
            "double start = titin_time(me);
for (int64_t step = 0; step < scale.steps; step++) {{
    double t = start + (double)step * scale.dt, next = start + (double)(step + 1) * scale.dt;{}",
            if outline.sends_in_steps() { "" } else { "\n    (void)t, (void)next;" }
        ),
        Statement::Begin(Loop::Rounds) => "for (;;) {\n    bool more = false;".into(),
        Statement::Begin(Loop::Slots(action)) => {
            let port = outline.port(action);
            let count = format!("titin_{}_slots(me, {}, &slots)", port.side(), c_text(&port.spec.name));
            format!("for (size_t slot = 1, slots; TITIN_CHECK(me, {count}), slot <= slots; slot++) {{")
        }
        Statement::Begin(Loop::FirstRank) => "if (titin_rank(me) == 0) {".into(),
        Statement::End(_) => "}".into(),
        Statement::LeaveUnlessMore => "if (!more) break;".into(),
        Statement::Started | Statement::Remark(_) => String::new(),
    }
}
