//! What a simulation leaves in `result.json` and in the report.

use std::collections::BTreeMap;

use titin_core::{Array, Instance, Plot, Result, Value};

use crate::simulation::{Ending, Estimate, Simulation, SteadyState};

/// The most series of a plot.
const MOST_SERIES: usize = 12;
/// A lattice with more sites is drawn as the coverage of each adsorbate, and not site by site.
const MOST_DOTS: usize = 4096;
const MOST_MAPS: usize = 3;
const MAP_SIDE: usize = 200;

pub(crate) fn map<'a, T: Into<Value>>(entries: impl IntoIterator<Item = (&'a str, T)>) -> Value {
    entries
        .into_iter()
        .map(|(name, value)| (name.to_string(), value.into()))
        .collect::<BTreeMap<_, _>>()
        .into()
}

impl Ending {
    pub fn name(self) -> &'static str {
        match self {
            Self::MaxTime => "max_time",
            Self::MaxSteps => "max_steps",
            Self::WallTime => "wall_time",
            Self::Poisoned => "poisoned",
            Self::Ramp => "ramp",
            Self::Inputs => "inputs",
            Self::Interrupted => "interrupted",
        }
    }
}

impl Simulation {
    pub fn species(&self) -> impl Iterator<Item = &str> + Clone {
        self.model.setup.species.iter().map(|species| &*species.name)
    }

    pub fn gases(&self) -> impl Iterator<Item = &str> + Clone {
        self.model.setup.gases.iter().map(|gas| &*gas.name)
    }

    /// The steps that stiffness scaling may slow, each with its factor now.
    pub fn factors(&self) -> impl Iterator<Item = (usize, f64)> {
        let is_scaled = |&(step, _): &(usize, f64)| {
            self.model.setup.scaling.is_some_and(|own| self.model.steps[step].is_scaled_by(&own))
        };
        self.engine.conditions().factors.iter().copied().enumerate().filter(is_scaled)
    }
}

pub(crate) fn report(simulation: &Simulation, ending: Ending, me: &mut Instance) {
    let (Simulation { model, engine, progress, .. }, numbers) = (simulation, simulation.numbers());
    let (adsorbates, gases) = numbers.split_at(model.setup.species.len());
    let coverages = || {
        simulation.species().zip(adsorbates.iter().map(|&count| count as f64 / model.lattice.sites() as f64))
    };
    me.result("events", engine.tally.events as i64);
    me.result("time", progress.time);
    me.result("ending", ending.name());
    me.result("energy", simulation.energy());
    me.result("coverage", map(coverages()));
    me.result("production", map(simulation.gases().zip(gases.iter().copied())));
    me.result("digest", format!("{:016x}", engine.tally.digest));
    // Two steps may have one name.
    let mut events = BTreeMap::<_, i64>::new();
    model
        .steps
        .iter()
        .zip(&engine.tally.steps)
        .for_each(|(step, own)| *events.entry(&*step.name).or_default() += own.0 as i64);
    me.result("step_events", map(events));
    me.statistic("events_per_second", engine.tally.events as f64 / progress.seconds.max(1e-9));
    if model.setup.scaling.is_some() {
        me.result(
            "stiffness_factors",
            map(simulation.factors().map(|(step, factor)| (&*model.steps[step].name, factor))),
        );
        me.warn("stiffness scaling is on, so this run is approximate; `stiffness_factors` has each step's factor at the end");
    }
    match ending {
        Ending::Poisoned => {
            let held: Vec<_> = coverages()
                .filter(|own| own.1 > 0.0)
                .map(|(name, share)| format!("{name} {share:.4}"))
                .collect();
            let (t, held) = (
                engine.tally.last_event.seconds(),
                if held.is_empty() { "nothing".into() } else { held.join(", ") },
            );
            me.warn(&format!("no event is possible after t = {t:.6e} s, so the surface is poisoned or spent; it holds {held}"));
        }
        Ending::Ramp => {
            me.warn(&format!("the ramp has reached {:.1} K, where the run ends", simulation.temperature()))
        }
        Ending::Inputs => {}
        _ if model.setup.ramp != 0.0 => {}
        _ => steady_state(simulation, me),
    }
}

fn steady_state(simulation: &Simulation, me: &mut Instance) {
    let (sites, species) = (simulation.model.lattice.sites() as f64, simulation.model.setup.species.len());
    let steady = match SteadyState::find(&simulation.progress.diary, species) {
        Ok(steady) => steady,
        Err(column) => {
            let name = column.and_then(|column| simulation.species().chain(simulation.gases()).nth(column));
            let cause = name.map_or("the run was too short".into(), |name| format!("`{name}` still drifts"));
            return me.warn(&format!(
                "there was no steady state, as {cause}; run for longer to get means with error bars"
            ));
        }
    };
    let per_site =
        |&Estimate { mean, error }: &Estimate| map([("mean", mean / sites), ("error", error / sites)]);
    let (coverages, rates) = steady.series.split_at(species);
    me.result("steady_state", map([("from", steady.start), ("to", steady.end)]));
    me.result("mean_coverage", map(simulation.species().zip(coverages.iter().map(per_site))));
    me.result("turnover_frequency", map(simulation.gases().zip(rates.iter().map(per_site))));
}

pub(crate) fn plot(simulation: &Simulation, me: &mut Instance) -> Result<()> {
    let Simulation { model, engine, progress, .. } = simulation;
    let (diary, sites) = (&progress.diary, model.lattice.sites() as f64);
    let mut commonest: Vec<_> = simulation.species().enumerate().collect();
    commonest.sort_by_cached_key(|&(own, _)| -diary.rows.iter().map(|row| row[own]).sum::<i64>());
    commonest.truncate(MOST_SERIES);
    let times: Vec<_> = (0..diary.rows.len()).map(|row| row as f64 * diary.interval).collect();
    for &(own, name) in &commonest {
        let coverage: Vec<_> = diary.rows.iter().map(|row| row[own] as f64 / sites).collect();
        me.plot(
            "Coverage",
            Plot::line(&times, &coverage)?.series(name).x_label("time (s)").y_label("adsorbates a site"),
        );
    }
    let mut busiest: Vec<_> =
        engine.tally.steps.iter().map(|own| own.0).enumerate().filter(|own| own.1 > 0).collect();
    busiest.sort_by_key(|&(_, events)| u64::MAX - events);
    let (named, others) = busiest.split_at(busiest.len().min(MOST_SERIES));
    let groups = named
        .iter()
        .map(|own| (&*model.steps[own.0].name, std::slice::from_ref(own)))
        .chain([("other steps", others)]);
    for (name, steps) in groups.filter(|(_, steps)| !steps.is_empty() && progress.time > 0.0) {
        let (x, y): (Vec<_>, Vec<_>) = steps
            .iter()
            .map(|&(step, events)| (step as f64 + 1.0, events as f64 / progress.time / sites))
            .unzip();
        me.plot(
            "Event frequencies",
            Plot::scatter(&x, &y)?.series(name).y_log().x_label("step").y_label("events a site and second"),
        );
    }
    if model.lattice.sites() <= MOST_DOTS {
        draw_sites(simulation, &commonest, me)
    } else {
        draw_coverage(simulation, &commonest, me)
    }
}

fn draw_sites(
    Simulation { model, engine, .. }: &Simulation,
    species: &[(usize, &str)],
    me: &mut Instance,
) -> Result<()> {
    let lattice = &model.lattice;
    let mut holders = vec![None; lattice.sites()];
    for (head, own, others) in engine.surface.adsorbates(lattice) {
        [head]
            .into_iter()
            .chain(others.iter().map(|pos| pos.after(head)))
            .for_each(|pos| holders[lattice.number(pos)] = Some(own));
    }
    for (own, name) in species.iter().map(|&(own, name)| (Some(own), name)).chain([(None, "empty")]) {
        let sites = (0..holders.len()).filter(|&site| holders[site] == own);
        let (x, y): (Vec<_>, Vec<_>) =
            sites.map(|site| <(f64, f64)>::from(lattice.place(lattice.site(site)))).unzip();
        if !x.is_empty() {
            me.plot(
                "The lattice at the end",
                Plot::scatter(&x, &y)?.series(name).x_label("x (Å)").y_label("y (Å)"),
            );
        }
    }
    Ok(())
}

fn draw_coverage(
    Simulation { model, engine, .. }: &Simulation,
    species: &[(usize, &str)],
    me: &mut Instance,
) -> Result<()> {
    let lattice = &model.lattice;
    // Each pixel is a whole number of cells.
    let cells = lattice.repeat.map(|count| count.div_ceil(MAP_SIDE));
    let [columns, rows] = [0, 1].map(|axis| lattice.repeat[axis] / cells[axis]);
    let share = 1.0 / (cells[0] * cells[1] * lattice.kinds.len()) as f64;
    let mut maps = vec![vec![0.0; rows * columns]; species.len().min(MOST_MAPS)];
    for (head, own, _) in engine.surface.adsorbates(lattice) {
        let [column, row] = [0, 1].map(|axis| head.cell[axis] as usize / cells[axis]);
        let map = maps
            .iter_mut()
            .zip(species)
            .find(|(_, (shown, _))| *shown == own && column < columns && row < rows);
        map.into_iter().for_each(|(map, _)| map[row * columns + column] += share);
    }
    let axis =
        |count: usize, cells: usize| (0..count).map(|pixel| (pixel * cells) as f64).collect::<Vec<_>>();
    for (map, (_, name)) in maps.into_iter().zip(species) {
        let plot = Plot::heat_map(
            &axis(columns, cells[0]),
            &axis(rows, cells[1]),
            &Array::new([rows, columns], map)?,
        )?;
        me.plot(
            &format!("The lattice at the end: {name}"),
            plot.x_label("cell").y_label("cell").z_label("coverage"),
        );
    }
    Ok(())
}
