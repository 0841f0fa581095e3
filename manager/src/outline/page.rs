//! What the outlines of all languages lay out alike: the head comment, and nested statements.

use super::schedule::Statement;
use super::spelling::lua_text;
use super::{Outline, Port};

const LUA_KEYWORDS: &str = "and break do else elseif end false for function goto if in local nil not or repeat return then true until while";

impl Outline {
    /// A comment with the shell's lines that build the program, and the script's key that runs it.
    pub(super) fn head(&self, marker: &str, build: &[String], key: &str) -> String {
        let mut lines =
            vec![format!("The instance {} of a Titin coupling.", lua_text(&self.instance)), String::new()];
        if !build.is_empty() {
            lines.push("Build it beside the script:".into());
            lines.extend(build.iter().map(|line| format!("  $ {line}")));
        }
        lines.push("Give the instance these keys, in place of its functions, `model` or `command`:".into());
        lines.push(format!("  {key},"));
        for (side, ports) in [("inputs", &self.inputs), ("outputs", &self.outputs)] {
            lines.push(format!("  {side} = {{{}", if ports.is_empty() { "}," } else { "" }));
            lines.extend(ports.iter().map(|port| format!("    {},", in_script(port))));
            lines.extend((!ports.is_empty()).then(|| "  },".into()));
        }
        lines.iter().map(|line| format!("{marker} {line}").trim_end().to_string() + "\n").collect()
    }

    /// The statements, as `spell` gives all but remarks, from `depth` levels of `indent` in.
    pub(super) fn body(
        &self,
        marker: &str,
        indent: &str,
        mut depth: usize,
        spell: impl Fn(Statement) -> String,
    ) -> String {
        let mut body = String::new();
        for &statement in &self.statements {
            let text = match statement {
                Statement::Remark(text) => format!("{marker} {text}"),
                _ => spell(statement),
            };
            depth -= usize::from(matches!(statement, Statement::End(_)));
            body += &indented(&indent.repeat(depth), [text]);
            depth += usize::from(matches!(statement, Statement::Begin(_)));
        }
        body
    }
}

/// The key of a script that runs these words.
pub(super) fn command(words: &[&str]) -> String {
    format!("command = {{ {} }}", words.iter().map(|word| lua_text(word)).collect::<Vec<_>>().join(", "))
}

/// All the lines of `parts`, each after `indent` and with its end.
pub(super) fn indented(indent: &str, parts: impl IntoIterator<Item = String>) -> String {
    let indent_part = |part: String| part.lines().map(|line| format!("{indent}{line}\n")).collect::<String>();
    parts.into_iter().map(indent_part).collect()
}

/// The parts that are not empty, with a blank line between them.
pub(super) fn paragraphs(parts: &[String]) -> String {
    parts.iter().filter(|part| !part.is_empty()).map(String::as_str).collect::<Vec<_>>().join("\n")
}

impl Port {
    /// How a language spells each thing that the port declares besides its name and type.
    pub(super) fn options(
        &self,
        unit: impl Fn(&str) -> String,
        operator: impl Fn(String) -> String,
        [optional, slots]: [&str; 2],
    ) -> String {
        let parts = [
            self.spec.unit.as_ref().map(|own| unit(&own.to_string())),
            self.spec.operator.map(|own| operator(own.to_string())),
            self.spec.optional.then(|| optional.into()),
            self.spec.slots.then(|| slots.into()),
        ];
        parts.into_iter().flatten().collect()
    }

    pub(super) fn side(&self) -> &'static str {
        if self.is_input { "input" } else { "output" }
    }
}

fn in_script(port: &Port) -> String {
    let name = &*port.spec.name;
    let is_bare = name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && !name.starts_with(|c: char| c.is_ascii_digit())
        && !LUA_KEYWORDS.split(' ').any(|keyword| keyword == name);
    let options = port.options(
        |unit| format!(", unit = {}", lua_text(unit)),
        |operator| format!(", operator = \"{operator}\""),
        [", optional = true", ", slots = true"],
    );
    let key = if is_bare { name.into() } else { format!("[{}]", lua_text(name)) };
    format!("{key} = {{ type = \"{}\"{options} }}", port.data_type())
}
