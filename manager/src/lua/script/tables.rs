//! The global `read_table(settings)`.

use std::sync::{Arc, OnceLock};

use mlua::{Lua, Table, Value as LuaValue};
use titin_core::runtime::prepare;
use titin_core::{Array, Model, Setup, Value};
use titin_standard::TableSource;

use super::draft;
use crate::diagnostic::Diagnostic;
use crate::lua::{array, complaint, values};

/// Sets up a `table_source`, so that both take the same settings and read a file alike.
pub(super) fn read_table(lua: &Lua, settings: LuaValue) -> mlua::Result<Table> {
    let Value::Map(settings) = values::from_lua(lua, settings)? else {
        return Err(complaint(
            "`read_table` takes the settings of a `table_source`: read_table({ path = \"river.csv\" })",
        ));
    };
    let columns = Arc::new(OnceLock::<(Vec<f64>, Vec<f64>)>::new());
    let kept = Arc::clone(&columns);
    let model = Model::new(move |setup: &mut Setup| {
        let source = TableSource::new(setup);
        kept.get_or_init(|| source.points().iter().copied().unzip());
        source
    });
    let mut draft = draft(lua)?;
    let (declaration, _) = prepare(&model, &settings, &|path| draft.coupling.paths.resolve(path));
    if let Some(problem) = declaration.problems.first() {
        let separator = if problem.advice.is_empty() { "" } else { "; " };
        return Err(complaint(format!("{}{separator}{}", problem.message, problem.advice)));
    }
    let place = draft.caller(lua);
    draft
        .coupling
        .findings
        .extend(declaration.warnings.iter().map(|warning| Diagnostic::warning(warning).at(&place)));
    drop((draft, model));

    let (times, numbers) = Arc::into_inner(columns).and_then(OnceLock::into_inner).unwrap_or_default();
    let table = lua.create_table()?;
    table.raw_set("t", array::to_lua(lua, Array::from(times).into())?)?;
    table.raw_set("values", array::to_lua(lua, Array::from(numbers).into())?)?;
    table.raw_set("unit", declaration.outputs[0].unit.as_ref().map(ToString::to_string))?;
    Ok(table)
}
