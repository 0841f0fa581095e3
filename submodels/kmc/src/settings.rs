//! The settings of `model = "kmc"`, and the model that they give.

use std::sync::Arc;

use titin_core::{Setup, Value};
use titin_time_warp::Tuning;

use crate::compile::Catalogue;
use crate::input::tables::{Tables, setting};
use crate::input::{Checked, Input, Line};
use crate::model::Limits;
use crate::partition::{MOST_SUBDOMAINS, Partition, Wish};
use crate::solver::{Source, Split};

pub(crate) struct Settings {
    pub seed: Option<u64>,
    pub dt: Option<f64>,
    pub writes_files: bool,
    pub pictures: Option<f64>,
    pub resolution: f64,
    /// Those that the script gives, without the files' own.
    pub own_limits: Limits,
}

/// A model that has been read and checked.
pub(crate) struct Reading {
    pub input: Input,
    pub source: Arc<Source>,
    pub notes: Vec<String>,
    /// None for one subdomain.
    pub split: Option<Split>,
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
    let mut interval = |name, about| {
        let time = setup.setting(name, about).unit("s").optional::<f64>();
        if time.is_some_and(|time| !(time > 0.0 && time.is_finite())) {
            setup.reject(name, "must be a time above 0");
        }
        time
    };
    let settings = Settings {
        dt: interval("dt", "the simulated time between two messages"),
        pictures: interval(
            "pictures",
            "the simulated time between two pictures of the lattice in the report",
        ),
        resolution: interval("resolution", "the finest time step of the report's plots").unwrap_or(0.0),
        seed: setup
            .setting("random_seed", "in place of one from the instance's stream")
            .optional::<i64>()
            .map(|seed| seed as u64),
        writes_files: setup.setting("files", "whether to write Zacros's output files").or(true),
        own_limits,
    };
    let wish =
        setup.setting("subdomains", "a number or a grid such as \"4x2\"; by default as many as pay").tuning();
    let wish = wish.optional::<String>().filter(|text| text != "auto").map(|text| text.parse::<Wish>());
    if wish == Some(Err(())) {
        setup.reject(
            "subdomains",
            format!("must be a number from 1 to {MOST_SUBDOMAINS}, or a grid such as \"4x2\""),
        );
    }
    let tuning = Tuning::read(setup);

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
    let mut checked = input.and_then(|input| check(input, lines)).map_err(|mistake| setup.fail(mistake)).ok();
    if let Some(Reading { source, notes, split, .. }) = &mut checked {
        notes.iter().for_each(|note| setup.warn(note));
        let partition = partition(source, wish.and_then(Result::ok), settings.dt.is_some(), setup);
        *split = partition.map(|partition| Split::new(setup, tuning, Arc::clone(source), partition));
    }
    (settings, checked)
}

fn partition(
    Source { model, catalogue, .. }: &Source,
    wish: Option<Wish>,
    is_coupled: bool,
    setup: &mut Setup,
) -> Option<Partition> {
    let partition = Partition::new(
        model,
        catalogue,
        wish.unwrap_or_else(|| Wish::usual(model, catalogue, setup.cores(), is_coupled)),
    );
    let [rows, columns, layers] = partition.as_ref().map_or([1; 3], |partition| partition.counts);
    let count = rows * columns * layers;
    let (asked, used) = match wish {
        Some(Wish::Count(asked)) if asked != count => (asked.to_string(), count.to_string()),
        Some(Wish::Grid([a, b])) if [a, b, 1] != [rows, columns, layers] => (
            format!("{a}x{b}"),
            if layers == 1 && count > 1 { format!("{rows}x{columns}") } else { count.to_string() },
        ),
        _ => return partition,
    };
    setup.warn(format!("the lattice is too small or too narrow for {asked} subdomains, so it uses {used}"));
    partition
}

fn check(mut input: Input, overrides: Vec<Line>) -> Checked<Reading> {
    overrides.into_iter().for_each(|line| input.replace(line));
    let mut notes = Vec::new();
    let model = input.interpret(&mut notes)?;
    let catalogue = Catalogue::new(&model, &mut notes)?;
    Ok(Reading { input, source: Source::new(model, catalogue).into(), notes, split: None })
}
