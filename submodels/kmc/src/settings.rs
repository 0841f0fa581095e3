//! The settings of `model = "kmc"`, and the model that they give.

use std::sync::Arc;

use titin_core::{Setup, Value};

use crate::compile::Catalogue;
use crate::input::tables::{Tables, setting};
use crate::input::{Checked, Input, Line};
use crate::model::{Limits, Model};

pub(crate) struct Settings {
    pub seed: Option<u64>,
    pub dt: Option<f64>,
    pub writes_files: bool,
    /// Those that the script gives, without the files' own.
    pub own_limits: Limits,
}

/// A model that has been read and checked.
pub(crate) struct Reading {
    pub input: Input,
    pub model: Arc<Model>,
    pub catalogue: Arc<Catalogue>,
    pub notes: Vec<String>,
}

pub(crate) fn read(setup: &mut Setup) -> (Settings, Option<Reading>) {
    let folder: Option<String> = setup.setting("folder", "a folder with Zacros's input files").optional();
    let lattice: Option<Value> = setup.setting("lattice", "without a folder: the lattice").optional();
    let mut list =
        |name, about| setup.setting(name, about).optional::<Value>().into_iter().collect::<Vec<_>>();
    let (species, gases) =
        (list("species", "the adsorbates"), list("gases", "the gases, with their energies and pressures"));
    let (clusters, steps) = (list("clusters", "the cluster expansion"), list("steps", "the mechanism"));
    let seeds = list("seeds", "the initial state");
    let has_tables = [&species, &gases, &clusters, &steps, &seeds].iter().any(|list| !list.is_empty());

    let mut lines = Vec::new();
    let mut keep = |name: &str, words: Option<String>| {
        lines.extend(words.and_then(|words| Line::new(setting(name), &format!("{name} {words}"))))
    };
    let mut number = |name, about, unit, is_limit| {
        let own = setup.setting(name, about).unit(unit);
        let value: Option<f64> = if is_limit { own.limit() } else { own }.optional();
        keep(
            name,
            value.map(|value| if value == f64::INFINITY { "infinity".into() } else { value.to_string() }),
        );
        value.unwrap_or(f64::INFINITY)
    };
    let temperature = number("temperature", "in place of the file's, or of its ramp", "K", false);
    number("pressure", "the total pressure, in place of the file's", "bar", false);
    let own_limits = Limits {
        time: number("max_time", "the simulated time at which to stop", "s", true),
        steps: number("max_steps", "the number of events at which to stop", "1", true) as u64,
        wall_time: number("wall_time", "the wall time after which to stop", "s", true),
    };
    for (name, about) in [
        ("snapshots", "when to sample the lattice, such as \"on time 0.1\""),
        ("process_statistics", "when to sample the steps' counts"),
        ("species_numbers", "when to sample the species' numbers"),
    ] {
        keep(name, setup.setting(name, about).optional());
    }
    let ramp: Option<f64> =
        setup.setting("ramp", "how fast the temperature rises from `temperature`").unit("K/s").optional();
    match ramp {
        Some(_) if temperature.is_infinite() => setup.reject("ramp", "needs the setting `temperature` too"),
        _ => keep("temperature", ramp.map(|rate| format!("ramp {temperature} {rate}"))),
    }
    let settings = Settings {
        seed: setup
            .setting("random_seed", "in place of one from the instance's stream")
            .optional::<i64>()
            .map(|seed| seed as u64),
        dt: setup.setting("dt", "the simulated time between two messages").unit("s").optional(),
        writes_files: setup.setting("files", "whether to write Zacros's output files").or(true),
        own_limits,
    };
    if settings.dt.is_some_and(|dt| !(dt > 0.0 && dt.is_finite())) {
        setup.reject("dt", "must be a time above 0");
    }

    let input = match (folder, lattice) {
        _ if !setup.is_sound() => return (settings, None),
        (Some(folder), None) if !has_tables => Input::read(|name| {
            setup.path(format!("{}/{name}", folder.trim_end_matches('/')).trim_start_matches("./"))
        }),
        (Some(_), _) => Err("it takes a `folder` or tables, not both".into()),
        (None, Some(_)) if temperature.is_infinite() => {
            Err("a model in tables needs the setting `temperature`".into())
        }
        (None, Some(lattice)) => Tables { lattice, species, gases, clusters, steps, seeds }.write(),
        (None, None) => {
            Err("it needs a `folder` with Zacros's input files, or a `lattice` with `species` and `steps`"
                .into())
        }
    };
    let checked = input.and_then(|input| check(input, lines)).map_err(|mistake| setup.fail(mistake)).ok();
    checked.iter().flat_map(|own| &own.notes).for_each(|note| setup.warn(note));
    (settings, checked)
}

fn check(mut input: Input, overrides: Vec<Line>) -> Checked<Reading> {
    overrides.into_iter().for_each(|line| input.replace(line));
    let mut notes = Vec::new();
    let model = input.interpret(&mut notes)?;
    let catalogue = Catalogue::new(&model, &mut notes)?.into();
    Ok(Reading { input, model: model.into(), catalogue, notes })
}
