//! `simulation_input.dat`.

use std::collections::HashSet;

use super::blocks::{Grammar, Statement};
use super::lines::quote;
use super::{Checked, Line, Text};
use crate::model::{Gas, Limits, Sampling, Scaling, Setup, Species};

const MOST_SPECIES: usize = 1000;
const SAMPLED: [&str; 3] = ["snapshots", "process_statistics", "species_numbers"];
const UNSUPPORTED: [&str; 2] = ["energetics_lists", "process_lists"];

#[rustfmt::skip]
const GRAMMAR: Grammar = Grammar {
    end: "finish",
    keywords: &[
        "random_seed", "temperature", "pressure", "n_gas_species", "gas_specs_names", "gas_energies",
        "gas_molec_weights", "gas_molar_fracs", "n_surf_species", "surf_specs_names", "surf_specs_dent",
        "snapshots", "process_statistics", "species_numbers", "energetics_lists", "process_lists",
        "event_report", "on_sites_seeding_report", "max_steps", "max_time", "wall_time", "no_restart",
        "enable_stiffness_scaling", "stiffness_scale_all", "check_every", "tol_part_equil_ratio",
        "min_separation", "max_separation", "scaling_factor", "upscaling_factor", "downscaling_limit", "min_noccur",
    ],
    // These tune Zacros, or its own rule of stiffness scaling.
    repeated: &[
        "override_array_bounds", "debug_report_processes", "debug_report_global_energetics",
        "debug_check_processes", "debug_check_lattice", "debug_check_global_energetics", "debug_check_caching",
        "debug_newtons_method", "kmc_propagation_method", "random_number_generator", "random_streams",
        "use_caching", "state_queue", "time_interval_gvt_computation", "max_newton_iter", "tol_dx_newton",
        "tol_rhs_newton", "n_gauss_pts", "max_qequil_separation", "stiffn_coeff_threshold", "upscaling_limit",
    ],
    inner: &[],
};

pub(super) fn read(text: &Text, notes: &mut Vec<String>) -> Checked<Setup> {
    let file = Statement::of_file(text, None, &GRAMMAR, notes)?;
    let ignored =
        file.within.iter().filter(|own| GRAMMAR.repeated.iter().any(|keyword| own.line.is(keyword)));
    notes.extend(ignored.map(|own| {
        own.line.mistake(format!("{} only tunes Zacros, and is ignored", quote(&own.line.words[0])))
    }));
    for line in UNSUPPORTED.iter().filter_map(|keyword| file.line(keyword)) {
        if sampling(line).is_ok_and(|rule| rule.is_none()) {
            continue;
        }
        return Err(line
            .mistake(format!("{} is not supported; remove it, and use `snapshots`", quote(&line.words[0]))));
    }
    file.line("random_seed").map(Line::seed).transpose()?;
    let (temperature, ramp) = temperature(file.need("temperature")?.line)?;
    let gases = gases(&file)?;
    let pressure = match file.need("pressure").map(|own| own.line) {
        Ok(line) => line.bounded(line.word()?, "a number from 0", |p| p >= 0.0)?,
        Err(_) if gases.is_empty() => 1.0,
        Err(missing) => return Err(missing),
    };
    let switch = |keyword| {
        file.line(keyword).map_or(Ok(0), |line| line.choice(line.word()?, "choice", &["off", "on"]))
    };
    let [history, steps, numbers] = SAMPLED.map(|keyword| file.line(keyword).map_or(Ok(None), sampling));
    Ok(Setup {
        temperature,
        ramp,
        pressure,
        gases,
        species: species(&file)?,
        sampling: [history?, steps?, numbers?],
        reports_events: switch("event_report")? == 1,
        reports_seeds: switch("on_sites_seeding_report")? == 1,
        limits: limits(&file)?,
        scaling: scaling(&file)?,
    })
}

pub(super) fn check_sampled_steps(text: &Text, steps: usize) -> Checked<()> {
    let lines = text.lines.iter().filter(|line| SAMPLED.iter().any(|keyword| line.is(keyword)));
    let mut by_step = lines.filter(|line| matches!(sampling(line), Ok(Some(Sampling::Step(_)))));
    by_step.try_for_each(|line| line.whole_of(&line.words[3], 1, steps).map(drop))
}

fn temperature(line: &Line) -> Checked<(f64, f64)> {
    match line.values() {
        [ramp, start, rate] if ramp.eq_ignore_ascii_case("ramp") => {
            Ok((line.positive(start)?, line.real_of(rate)?))
        }
        [constant] => Ok((line.positive(constant)?, 0.0)),
        _ => Err(line.mistake("`temperature` needs a number, or `ramp` with the start and the rate in K/s")),
    }
}

fn names(file: &Statement, counter: &str, keyword: &str) -> Checked<(Vec<String>, String)> {
    let (count, why) = (file.need(counter)?.line.whole(0, MOST_SPECIES)?, format!(", as `{counter}` says"));
    if count == 0 && file.get(keyword).is_none() {
        return Ok((Vec::new(), why));
    }
    let (line, mut seen) = (file.need(keyword)?.line, HashSet::from(["*", "&"]));
    let names = line.list(count, &why)?;
    match names.iter().find(|name| !seen.insert(name)) {
        Some(taken) => Err(line.mistake(format!("the name {} is taken; choose another", quote(taken)))),
        None => Ok((names.to_vec(), why)),
    }
}

fn gases(file: &Statement) -> Checked<Vec<Gas>> {
    let (names, why) = names(file, "n_gas_species", "gas_specs_names")?;
    let numbers = |keyword| match file.need(keyword) {
        Err(_) if names.is_empty() || keyword == "gas_molec_weights" => Ok(Vec::new()),
        own => own?.line.reals(names.len(), &why),
    };
    numbers("gas_molec_weights")?;
    let (energies, fractions) = (numbers("gas_energies")?, numbers("gas_molar_fracs")?);
    if let Some(line) =
        file.line("gas_molar_fracs").filter(|_| fractions.iter().any(|&fraction| fraction < 0.0))
    {
        return Err(line.mistake("a gas cannot have a fraction or a pressure below 0"));
    }
    let gas = |((name, energy), fraction)| Gas { name, energy, fraction };
    Ok(names.into_iter().zip(energies).zip(fractions).map(gas).collect())
}

fn species(file: &Statement) -> Checked<Vec<Species>> {
    let (names, why) = names(file, "n_surf_species", "surf_specs_names")?;
    let line = file.need("surf_specs_dent")?.line;
    let dentates = line.list(names.len(), &why)?;
    let species = |(name, word): (String, &String)| {
        Ok(Species { name, dentates: line.whole_of(word, 1, super::patterns::MOST_SITES)? })
    };
    names.into_iter().zip(dentates).map(species).collect()
}

fn sampling(line: &Line) -> Checked<Option<Sampling>> {
    const FORMS: &str = "write `off`, `on time DT`, `on event N`, `on elemevent STEP`, `on logtime T0 FACTOR` or `on realtime S`";
    let malformed =
        || line.mistake(format!("{} has a rule that does not read; {FORMS}", quote(&line.words[0])));
    let (kind, numbers) = match line.values() {
        [off] if off.eq_ignore_ascii_case("off") => return Ok(None),
        [on, kind, numbers @ ..] if on.eq_ignore_ascii_case("on") => (kind, numbers),
        _ => return Err(malformed()),
    };
    let whole = |word| line.whole_of(word, 1, usize::MAX);
    Ok(Some(
        match (
            line.choice(kind, "sampling on", &["time", "event", "elemevent", "logtime", "realtime"])?,
            numbers,
        ) {
            (0, [interval]) => Sampling::Time(line.positive(interval)?),
            (1, []) => Sampling::Events(1),
            (1, [count]) => Sampling::Events(whole(count)? as u64),
            (2, [step]) => Sampling::Step(whole(step)? - 1),
            (3, [first, factor]) => Sampling::LogTime {
                first: line.positive(first)?,
                factor: line.bounded(factor, "a factor above 1", |factor| factor > 1.0)?,
            },
            (4, [interval]) => Sampling::WallTime(line.positive(interval)?),
            _ => return Err(malformed()),
        },
    ))
}

fn limits(file: &Statement) -> Checked<Limits> {
    let is_endless =
        |word: &String| ["infinity", "infinite", "inf"].iter().any(|name| word.eq_ignore_ascii_case(name));
    let given =
        |keyword| file.line(keyword).filter(|line| !matches!(line.values(), [word] if is_endless(word)));
    let seconds = |keyword| {
        given(keyword).map_or(Ok(f64::INFINITY), |line| {
            line.bounded(line.word()?, "a time from 0, or `infinity`", |t| t >= 0.0)
        })
    };
    let steps = given("max_steps").map_or(Ok(usize::MAX), |line| line.whole(0, usize::MAX))?;
    Ok(Limits { steps: steps as u64, time: seconds("max_time")?, wall_time: seconds("wall_time")? })
}

fn scaling(file: &Statement) -> Checked<Option<Scaling>> {
    let Some(switch) = file.line("enable_stiffness_scaling") else { return Ok(None) };
    if !switch.values().is_empty() {
        switch.choice(switch.word()?, "rule", &["legacy", "prats2024"])?;
    }
    let above = |keyword, least: f64, default| {
        file.line(keyword).map_or(Ok(default), |line| {
            line.bounded(line.word()?, &format!("a number above {least}"), |x| x > least)
        })
    };
    let whole = |keyword, default| file.line(keyword).map_or(Ok(default), |line| line.whole(1, usize::MAX));
    let (factor, least) = (above("scaling_factor", 1.0, 5.0)?, above("min_separation", 0.0, 49.0)?);
    Ok(Some(Scaling {
        scales_all: file.flag("stiffness_scale_all")?,
        check_every: whole("check_every", 1000)? as u64,
        tolerance: above("tol_part_equil_ratio", 0.0, 0.05)?,
        separation: [least, above("max_separation", 0.0, 100f64.max(2.0 * least))?.max(least)],
        most_up: above("upscaling_factor", 1.0, factor)?,
        most_down: above("downscaling_limit", 1.0, factor)?,
        fewest_events: whole("min_noccur", 10)? as u64,
    }))
}
