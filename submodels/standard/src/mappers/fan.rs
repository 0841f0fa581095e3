//! Joining unlike values into a list or a map, and taking one apart.

use std::collections::{BTreeMap, BTreeSet};

use titin_core::{Error, Port, Result, Setup, Submodel, Value, suggest};

use super::round::{Join, Split};

pub(super) fn fan_in(setup: &mut Setup) -> impl Submodel + use<> {
    setup.about("Joins a message from each slot into a list, or with `names` into a map.");
    let names = names(setup);
    let mut seen = BTreeSet::new();
    if let Some(name) = names.iter().flatten().find(|&name| !seen.insert(name)) {
        setup.reject("names", format!("has `{name}` twice"));
    }
    let out = |out: Port, _| out.about("the list or the map");
    Join::new(setup, &[], out, move |values| {
        let Some(names) = &names else { return Ok(values.into()) };
        one_for_each(names, values.len())?;
        Ok(names.iter().cloned().zip(values).collect::<BTreeMap<_, _>>().into())
    })
}

pub(super) fn fan_out(setup: &mut Setup) -> impl Submodel + use<> {
    setup.about("Sends each slot an item of a list, or with `names` an entry of a map.");
    let names = names(setup);
    Split::new(setup, |out, _| out, move |whole, slots| take_apart(whole, names.as_deref(), slots))
}

fn names(setup: &mut Setup) -> Option<Vec<String>> {
    setup.setting("names", "the map's key for each slot, in the order of the slots").optional()
}

fn take_apart(whole: &Value, names: Option<&[String]>, slots: usize) -> Result<Vec<Value>> {
    let needed = match (whole, names) {
        (Value::List(items), None) if items.len() == slots => return Ok(items.to_vec()),
        (Value::Map(entries), Some(names)) => {
            one_for_each(names, slots)?;
            let missing =
                |name| Error::new(format!("the map has no `{name}`; {}", suggest(name, entries.keys())));
            return names
                .iter()
                .map(|name| entries.get(name).cloned().ok_or_else(|| missing(name)))
                .collect();
        }
        (_, Some(_)) => "with `names` it takes a map".into(),
        (Value::Map(_), None) => "set `names` to say which entry goes to each slot".into(),
        (_, None) => format!("it takes a list of {slots}, an item for each slot; `scatter` splits arrays"),
    };
    Err(Error::new(format!("cannot fan out {}: {needed}", whole.describe())))
}

fn one_for_each(names: &[String], slots: usize) -> Result<()> {
    if names.len() == slots {
        return Ok(());
    }
    Err(Error::new(format!("the number of `names` is {}, but that of the slots is {slots}", names.len())))
}
