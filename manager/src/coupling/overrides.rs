//! `--set NAME=VALUE`: reading the text, and finding what it names.

use std::collections::BTreeSet;

use titin_core::{Quantity, Value, suggest};

use super::endpoint::Endpoint;
use super::{Code, Coupling};
use crate::diagnostic::Diagnostic;
use crate::lua;
use crate::predict::Cost;

/// Reads `text` as the same kind of value as the one it replaces.
pub(crate) fn parse(text: &str, replaced: Option<&Value>) -> Result<Value, String> {
    let trimmed = text.trim();
    let number = || {
        let real = || trimmed.parse::<f64>().ok().filter(|x| !x.is_nan()).map(Value::F64);
        trimmed.parse().ok().map(Value::I64).or_else(real)
    };
    let is_table = trimmed.starts_with(['{', '[']);
    match replaced {
        None | Some(Value::Nil) if is_table => lua::read_literal(trimmed),
        None | Some(Value::Nil) => Ok(match (trimmed, number()) {
            ("true" | "false", _) => Value::Bool(trimmed == "true"),
            // A code such as 05427718 is a name, and so is `inf`.
            (_, Some(Value::I64(n))) if n.to_string() != trimmed => text.into(),
            (_, Some(number)) if trimmed.ends_with(|c: char| c.is_ascii_digit()) => number,
            _ => text.into(),
        }),
        Some(Value::Bool(_)) => match trimmed.to_lowercase().as_str() {
            "true" | "yes" | "on" | "1" => Ok(true.into()),
            "false" | "no" | "off" | "0" => Ok(false.into()),
            _ => Err("it must be true or false".into()),
        },
        Some(default @ (Value::I64(_) | Value::F64(_))) => {
            let number = match number() {
                Some(number) => number,
                None => trimmed
                    .parse::<Quantity>()
                    .map_err(|error| format!("it must be a number; {error}"))?
                    .to_si()
                    .into(),
            };
            Ok(default.data_type().coerce(number).unwrap_or_else(|fraction| fraction))
        }
        Some(default @ Value::String(_)) => match (default.as_quantity(), number()) {
            (None, _) => Ok(text.into()),
            (Some(_), Some(number)) => Ok(number),
            (Some(default), None) => {
                let given = trimmed.parse::<Quantity>().map_err(|error| error.to_string())?;
                given.to(default.unit()).map_err(|error| error.to_string())?;
                // Only with a space does a Lua instance take a text for a quantity.
                let unit = given.unit().to_string();
                Ok(format!("{} {unit}", trimmed[..trimmed.len() - unit.len()].trim_end()).into())
            }
        },
        Some(default) => {
            let list = if is_table { lua::read_literal(trimmed)? } else { items(trimmed)? };
            default.data_type().coerce(list).map_err(|_| format!("it must fit {}", default.describe()))
        }
    }
}

fn items(text: &str) -> Result<Value, String> {
    let items = text.split(',').map(str::trim).filter(|item| !item.is_empty());
    Ok(items.map(|item| parse(item, None)).collect::<Result<Vec<_>, _>>()?.into())
}

pub(crate) fn refusal(name: &str, text: &str, cause: &str) -> Diagnostic {
    Diagnostic::error(format!("`--set {name}={text}`: {cause}"))
}

/// Applies each override that no `param` took to the setting that it names.
pub(crate) fn apply(coupling: &mut Coupling, overrides: &[(&str, &str)], params: &BTreeSet<String>) {
    let mut rest: Vec<_> = overrides.iter().filter(|(name, _)| !params.contains(*name)).collect();
    // A member's own setting replaces the set's, whichever came first.
    rest.sort_by_key(|(name, _)| name.contains('['));
    for &(name, text) in rest {
        if let Err((cause, advice)) = set(coupling, name, text, params) {
            coupling.findings.add(refusal(name, text, &cause).advise(advice));
        }
    }
}

fn set(
    coupling: &mut Coupling,
    name: &str,
    text: &str,
    params: &BTreeSet<String>,
) -> Result<(), (String, String)> {
    let Some(Endpoint { instance, member, port: setting, slot: None }) = Endpoint::parse(name) else {
        let owner = coupling.instances.iter().find(|spec| spec.settings.contains_key(name));
        let advice = owner
            .map_or_else(|| suggest(name, params), |spec| format!("did you mean `{}.{name}`?", spec.name));
        return Err((format!("the script has no parameter `{name}`"), advice));
    };
    let Some(position) = coupling.instances.iter().position(|spec| *spec.name == *instance) else {
        let advice = suggest(instance, coupling.instances.iter().map(|spec| &*spec.name));
        return Err((format!("the script has no instance `{instance}`"), advice));
    };
    let spec = &mut coupling.instances[position];
    if let Some(index) = member.filter(|index| !(1..=spec.count.unwrap_or(0)).contains(index)) {
        return Err((format!("`{instance}` has no member {index}"), String::new()));
    }
    if setting == "on" && !spec.settings.contains_key(setting) {
        match member {
            Some(index) => drop(spec.member_hosts.insert(index, text.into())),
            None => spec.on = Some(text.into()),
        }
        return Ok(());
    }
    if member.is_none() && !spec.settings.contains_key(setting) {
        if setting == "workers_on" {
            spec.workers_on =
                text.split(',').map(str::trim).filter(|host| !host.is_empty()).map(Into::into).collect();
            return Ok(());
        } else if setting == "cost" {
            let cost = Cost::overridden(spec.cost, &parse(text, None).unwrap_or_default());
            spec.cost = Some(cost.ok_or_else(|| (format!("it must be {}", Cost::WANTED), String::new()))?);
            return Ok(());
        }
        let cores = match (setting, &mut spec.code) {
            ("threads", _) => Some(&mut spec.threads),
            ("ranks", Code::Program(command)) => Some(&mut std::sync::Arc::make_mut(command).ranks),
            _ => None,
        };
        if let Some(cores) = cores {
            let count = text.trim().parse::<std::num::NonZeroU32>();
            let count = count.map_err(|_| ("it must be a whole number from 1".into(), String::new()))?;
            *cores = Some(count.get() as usize);
            return Ok(());
        }
    }
    // A Rust model declares its own settings, so the check will know.
    if matches!(spec.code, Code::Lua(_) | Code::Program(_)) && !spec.settings.contains_key(setting) {
        return Err((
            format!("instance `{instance}` has no setting `{setting}`"),
            suggest(setting, spec.settings.keys()),
        ));
    }
    let value = match (&spec.code, spec.settings.get(setting)) {
        // Only the model knows the unit of a bare number, so it must see the quantity itself.
        (Code::Named(_) | Code::Program(_) | Code::Study(_), Some(Value::I64(_) | Value::F64(_))) => {
            parse(text, None)
        }
        (Code::Lua(program), Some(Value::I64(_) | Value::F64(_)))
            if program.is_loop() && ["dt", "T"].contains(&setting) && text.parse::<Quantity>().is_ok() =>
        {
            parse(text, None)
        }
        (_, replaced) => parse(text, replaced),
    };
    let value = value.map_err(|cause| (cause, String::new()))?;
    let settings = match member {
        None => &mut spec.settings,
        Some(index) => spec.member_settings.entry(index).or_default(),
    };
    settings.insert(setting.into(), value);
    spec.overridden.insert(setting.into());
    Ok(())
}
