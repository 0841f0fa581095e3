//! `titin models`.

use std::collections::BTreeMap;

use titin_core::runtime::{Declaration, PortSpec, SettingSpec, prepare};
use titin_core::{Catalog, Model, suggest};

use super::summary::brief;
use crate::Mistakes;
use crate::diagnostic::Diagnostic;
use crate::topology::type_name;

fn declaration(model: &Model) -> Declaration {
    prepare(model, &BTreeMap::new(), &|path| path.into()).0
}

pub(super) fn describe(catalog: &Catalog, name: Option<&str>) -> Result<String, Mistakes> {
    let kinds = [("model", catalog.models()), ("filter", catalog.filters())];
    let Some(name) = name else {
        let row = |(name, model): (&String, _)| [name.clone(), declaration(model).about.into()];
        let lists = kinds.map(|(kind, models)| section(&format!("{kind}s"), models.iter().map(row)));
        return Ok(format!(
            "{}\n`titin models NAME` shows ports and settings.\n",
            lists.concat().trim_start()
        ));
    };
    let pages: Vec<_> = kinds
        .iter()
        .filter_map(|(kind, models)| Some(page(name, kind, &declaration(models.get(name)?))))
        .collect();
    if pages.is_empty() {
        let advice = suggest(name, catalog.models().keys().chain(catalog.filters().keys()));
        return Err(Diagnostic::error(format!("there is no model or filter `{name}`")).advise(advice).into());
    }
    Ok(pages.join("\n"))
}

fn page(name: &str, kind: &str, declaration: &Declaration) -> String {
    let inputs = section("inputs", declaration.inputs.iter().map(|spec| port(spec, declaration)));
    let outputs = section("outputs", declaration.outputs.iter().map(|spec| port(spec, declaration)));
    let settings = section("settings", declaration.settings.iter().map(setting));
    let notes: String = declaration.notes.iter().map(|note| format!("{note}\n")).collect();
    format!("{name} ({kind}): {}\n{notes}{inputs}{outputs}{settings}", declaration.about)
}

fn port(spec: &PortSpec, declaration: &Declaration) -> [String; 3] {
    let mut traits =
        vec![spec.type_of.map_or_else(
            || type_name(spec).into(),
            |input| format!("as `{}`", declaration.inputs[input].name),
        )];
    traits.extend(spec.unit.as_ref().map(|unit| format!("in {unit}")));
    traits.extend(spec.slots.then(|| "with slots".into()));
    traits.extend(spec.optional.then(|| "optional".into()));
    [spec.name.clone(), traits.join(", "), spec.about.into()]
}

fn setting(spec: &SettingSpec) -> [String; 2] {
    let unit = spec.unit.as_ref().map(|unit| format!(", in {unit}")).unwrap_or_default();
    let need = match &spec.default {
        Some(default) => format!("default {}", brief(default)),
        None if spec.required => "required".into(),
        None => "optional".into(),
    };
    [spec.name.clone(), format!("{} ({}{unit}; {need})", spec.about, spec.expects)]
}

/// A heading and aligned rows, or nothing if there are no rows.
fn section<const N: usize>(heading: &str, rows: impl Iterator<Item = [String; N]>) -> String {
    let rows: Vec<_> = rows.collect();
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let mut text = if rows.is_empty() { String::new() } else { format!("\n{heading}\n") };
    for row in &rows {
        let cells: String =
            row.iter().enumerate().map(|(column, cell)| format!("  {cell:<0$}", width(column))).collect();
        text += cells.trim_end();
        text.push('\n');
    }
    text
}
