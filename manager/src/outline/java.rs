//! An outline in Java.

use titin_core::DataType;

use super::page::{command, indented, paragraphs};
use super::schedule::{Loop, Pace, Role, Statement, When};
use super::spelling::{capitalised, quoted};
use super::{Outline, Port, Setting, Variable};

const INDENT: &str = "    ";

pub(super) fn program(outline: &Outline) -> String {
    let class = capitalised(&outline.stem);
    let file = outline.file.clone().unwrap_or_else(|| format!("{class}.java"));
    let build = [format!("javac -encoding UTF-8 -Xlint:all -cp titin.jar {file}")];
    let head = outline.head("//", &build, &command(&["java", "-cp", "titin.jar:.", &class]));
    let ports = indented(&INDENT.repeat(2), outline.ports().map(declaration));
    let scale = outline.scale("TimeScale scale = me.timeScale();", |Pace { dt, steps }| {
        format!("TimeScale scale = new TimeScale({dt:?}, {steps} * {dt:?}, {steps});")
    });
    let set_up = (outline.settings.iter().map(setting).chain(scale))
        .chain(outline.variables().map(variable))
        .chain((!outline.inputs.is_empty()).then(|| "Message message;".into()));
    let body = outline.body("//", INDENT, 2, |statement| spell(outline, statement));
    let body = paragraphs(&[indented(&INDENT.repeat(2), set_up), body]);
    let optional = if body.contains("OptionalDouble.of") { "import java.util.OptionalDouble;\n" } else { "" };
    format!(
        "{head}
{optional}import titin.*;

final class {class} {{
    private static final Port[] PORTS = {{
{ports}    }};

    public static void main(String[] arguments) {{
        Instance.run({class}::simulate, PORTS);
    }}

    private static void simulate(Instance me) {{
{body}    }}
}}
"
    )
}

/// `\u` is read before all else, so it cannot spell a quote or a line's end.
fn text(text: &str) -> String {
    quoted(text, |c| match c.is_ascii() {
        true => format!("\\{:03o}", u32::from(c)),
        false => c.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}")).collect(),
    })
}

fn declaration(port: &Port) -> String {
    let options = port.options(
        |unit| format!(".unit({})", text(unit)),
        |operator| format!(".operator(Operator.{})", operator.to_uppercase()),
        [".optional()", ".slots()"],
    );
    format!("Port.{}({}, \"{}\"){options},", port.side(), text(&port.spec.name), port.data_type())
}

/// A variable's type, and its first value.
fn kind(holds: DataType) -> (&'static str, &'static str) {
    match holds {
        DataType::F64 => ("double", "0"),
        DataType::I64 => ("long", "0"),
        DataType::Bool => ("boolean", "false"),
        DataType::String => ("String", "\"\""),
        DataType::Bytes => ("byte[]", "new byte[0]"),
        DataType::F64Array => ("NdArray", "NdArray.of(new double[LENGTH])"),
        DataType::F32Array => ("NdArray", "NdArray.of(new float[LENGTH])"),
        DataType::I64Array => ("NdArray", "NdArray.of(new long[LENGTH])"),
        DataType::I32Array => ("NdArray", "NdArray.of(new int[LENGTH])"),
        _ => ("Object", "0.0"),
    }
}

fn setting(Setting { name, unit, data }: &Setting) -> String {
    let (class, _) = kind(data.holds);
    let how = unit.as_ref().map_or_else(|| format!("{class}.class"), |unit| text(unit));
    format!("{class} {} = me.setting({}, {how});", data.name, text(name))
}

fn variable(Variable { name, holds, length }: &Variable) -> String {
    let (class, value) = kind(*holds);
    format!("{class} {name} = {};", value.replace("LENGTH", &length.to_string()))
}

fn handle(port: &Port) -> String {
    format!("me.{}({})", port.side(), text(&port.spec.name))
}

fn spell(outline: &Outline, statement: Statement) -> String {
    let end = |port: &Port| handle(port) + if port.has_slots { ".slot(slot)" } else { "" };
    match statement {
        Statement::Receive(port, role) => {
            let port = &outline.inputs[port];
            let (data, (class, _)) = (&port.data.name, kind(port.data.holds));
            let take = match outline.has_ranks {
                true => format!("me.rank() == 0 ? message.data({class}.class) : {data}"),
                false => format!("message.data({class}.class)"),
            };
            let more = if role == Role::Drives { "\n    more = true;" } else { "" };
            format!("if ((message = {}.receive()) != null) {{\n    {data} = {take};{more}\n}}", end(port))
        }
        Statement::Send(port, when) => {
            let (port, data) = (end(&outline.outputs[port]), &outline.outputs[port].data.name);
            match when {
                When::Now => format!("{port}.send({data});"),
                When::Step => format!("{port}.send(new Message({data}, t, OptionalDouble.of(next)));"),
                When::End => format!("{port}.send({data}, start + scale.steps() * scale.dt());"),
            }
        }
        Statement::Begin(Loop::Passes) => "while (me.nextPass()) {".into(),
        Statement::Begin(Loop::Steps) => "double start = me.time();
for (long step = 0; step < scale.steps(); step++) {
    double t = start + step * scale.dt();
    double next = start + (step + 1) * scale.dt();"
            .into(),
        Statement::Begin(Loop::Rounds) => "while (true) {\n    boolean more = false;".into(),
        Statement::Begin(Loop::Slots(action)) => {
            format!("for (int slot = 1; slot <= {}.slots(); slot++) {{", handle(outline.port(action)))
        }
        Statement::Begin(Loop::FirstRank) => "if (me.rank() == 0) {".into(),
        Statement::End(_) => "}".into(),
        Statement::LeaveUnlessMore => "if (!more) {\n    break;\n}".into(),
        Statement::Started | Statement::Remark(_) => String::new(),
    }
}
