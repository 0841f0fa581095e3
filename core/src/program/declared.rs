//! Comparing the ports that a program declares in its code with the script's.

use super::role::Role;
use crate::runtime::PortSpec;
use crate::{Error, Port, Result, suggest};

/// Gives the script's ports the types and operators that only the code names.
pub(super) fn reconcile(role: &mut Role, inputs: Vec<Port>, outputs: Vec<Port>) -> Result<()> {
    if inputs.is_empty() && outputs.is_empty() {
        return Ok(());
    }
    let mut mistakes = compare("input", &mut role.inputs, inputs);
    mistakes.extend(compare("output", &mut role.outputs, outputs));
    role.input_slots.resize(role.inputs.len(), 0);
    role.output_slots.resize(role.outputs.len(), 0);
    match &mistakes[..] {
        [] => Ok(()),
        [only] => Err(Error::plain(only)),
        several => {
            Err(Error::plain(format!("the program and the script disagree:\n  {}", several.join("\n  "))))
        }
    }
}

fn compare(side: &str, scripted: &mut Vec<PortSpec>, declared: Vec<Port>) -> Vec<String> {
    let unmatched: Vec<_> = (scripted.iter().map(|port| port.name.clone()))
        .filter(|name| declared.iter().all(|port| port.spec.name != *name))
        .collect();
    let mut mistakes = Vec::new();
    for Port { spec, bad_unit } in declared {
        let name = spec.name.clone();
        mistakes
            .extend(bad_unit.map(|cause| format!("the program's {side} `{name}` has a bad unit: {cause}")));
        match scripted.iter_mut().find(|port| port.name == name) {
            Some(port) => mistakes.extend(merge(port, spec).map(|[ours, theirs]| {
                format!("the {side} `{name}` has {ours} in the program, but {theirs} in the script")
            })),
            None if spec.optional => scripted.push(spec),
            None => {
                let advice = Some(suggest(&name, &unmatched)).filter(|advice| !advice.is_empty());
                let advice = advice.unwrap_or_else(|| format!("add it under `{side}s`"));
                mistakes.push(format!(
                    "the program declares the {side} `{name}`, which the script lacks; {advice}"
                ));
            }
        }
    }
    let lacked = |name| format!("the script has the {side} `{name}`, which the program does not declare");
    mistakes.extend(unmatched.iter().map(lacked));
    mistakes
}

/// Gives the first difference: the program's side of it, then the script's.
fn merge(scripted: &mut PortSpec, declared: PortSpec) -> Option<[String; 2]> {
    match (&*declared.types, &*scripted.types) {
        ([ours, ..], [theirs, ..]) if !declared.types.contains(theirs) => {
            return Some([format!("the type {ours}"), theirs.to_string()]);
        }
        (_, []) => scripted.types = declared.types,
        _ => {}
    }
    // Only the check of the script can put a conversion into a conduit.
    if let Some(ours) = declared.unit.filter(|ours| scripted.unit.as_ref() != Some(ours)) {
        let theirs = scripted.unit.as_ref().map_or("none".into(), ToString::to_string);
        return Some([format!("the unit {ours}"), theirs]);
    }
    let ours = declared.operator?;
    let theirs = *scripted.operator.get_or_insert(ours);
    (ours != theirs).then(|| [format!("the operator `{ours}`"), format!("`{theirs}`")])
}
