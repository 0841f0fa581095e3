//! `general_output.txt`. ZacrosTools and pyZacros look for its titles and phrases.

use std::fmt::Display;
use std::io::{Result, Write};

use super::Out;
use crate::engine::{Rules, Tiling};
use crate::lattice::Pos;
use crate::model::{Entity, Model, Step};
use crate::patch::Patch;
use crate::simulation::{Ending, Simulation};
use crate::solver::Source;

/// Counting the possible events takes a look at every instance, so a large lattice goes without.
const MOST_COUNTED: usize = 20_000_000;

/// What it says of the initial state.
pub(crate) struct Seeded {
    /// If the input asks for them: each one's species, and the numbers of its sites.
    adsorbates: Vec<(usize, Vec<usize>)>,
    events: Option<usize>,
}

impl Seeded {
    pub fn new(Source { model, catalogue, .. }: &Source, patch: &Patch) -> Self {
        let (lattice, fits) = (&model.lattice, &catalogue.fits);
        let numbers = |(head, species, others): (Pos, usize, &[Pos])| {
            (species, head.dentates(others).map(|pos| lattice.number(pos) + 1).collect())
        };
        let origins = (0..lattice.sites()).step_by(lattice.kinds.len()).map(|first| lattice.site(first));
        let possible = |origin: Pos| {
            fits.iter().filter(|fit| fit.is_possible(|pos| patch.state(lattice, pos.after(origin)))).count()
        };
        let events =
            (fits.len().saturating_mul(origins.len()) <= MOST_COUNTED).then(|| origins.map(possible).sum());
        let listed = model
            .setup
            .reports_seeds
            .then(|| patch.adsorbates(lattice, &catalogue.states).map(numbers).collect());
        Self { adsorbates: listed.unwrap_or_default(), events }
    }
}

fn title(out: &mut Out, text: &str) -> Result<()> {
    writeln!(out, "\n{text}\n{}\n", "~".repeat(text.len()))
}

fn list(out: &mut Out, label: &str, items: impl IntoIterator<Item = impl Display>) -> Result<()> {
    write!(out, "    {label}:")?;
    items.into_iter().try_for_each(|item| write!(out, " {item}"))?;
    writeln!(out)
}

fn short(x: f64) -> String {
    let text = format!("{x:.4E}");
    let (digits, exponent) = text.split_once('E').unwrap_or((&text, "0"));
    format!("{digits}E{:+03}", exponent.parse::<i32>().unwrap_or_default())
}

pub(super) fn begin(
    out: &mut Out,
    simulation: &Simulation,
    seed: u64,
    notes: &[String],
    seeded: &Seeded,
) -> Result<()> {
    let model = &*simulation.model;
    writeln!(out, "|  ZACROS 4.0 format, written by Titin  |")?;
    setup(out, model, seed)?;
    lattice(out, model)?;
    title(out, "Energetics setup:")?;
    list(out, "Number of clusters", [model.clusters.len()])?;
    for (cluster, number) in model.clusters.iter().zip(1..) {
        writeln!(out, "    {number:>5}. {}: {} eV an instance", cluster.name, cluster.energy)?;
    }
    writeln!(out, "\nFinished reading energetics input.")?;
    mechanism(out, model)?;
    title(out, "Preparing simulation:")?;
    notes.iter().try_for_each(|note| writeln!(out, "    Note: {note}"))?;
    for (species, sites) in &seeded.adsorbates {
        list(out, &format!("Seeded {} on sites", model.setup.species[*species].name), sites)?;
    }
    list(out, "Total adlayer energy", [simulation.energy()])?;
    seeded.events.iter().try_for_each(|count| writeln!(out, "    {count} lattice events found."))?;
    title(out, "Commencing simulation:")
}

fn setup(out: &mut Out, Model { setup, .. }: &Model, seed: u64) -> Result<()> {
    title(out, "Simulation setup:")?;
    list(out, "Random sequence with seed", [seed])?;
    list(out, "Temperature", [setup.temperature])?;
    if setup.ramp != 0.0 {
        list(out, "Ramp in K/s", [setup.ramp])?;
    }
    list(out, "Pressure", [setup.pressure])?;
    list(out, "Number of gas species", [setup.gases.len()])?;
    list(out, "Gas species names", setup.gases.iter().map(|gas| &gas.name))?;
    list(out, "Gas species energies", setup.gases.iter().map(|gas| gas.energy))?;
    list(out, "Gas species molar fractions", setup.gases.iter().map(|gas| gas.fraction))?;
    list(out, "Number of surface species", [setup.species.len()])?;
    list(out, "Surface species names", setup.species.iter().map(|species| &species.name))?;
    list(out, "Surface species dentation", setup.species.iter().map(|species| species.dentates))?;
    if setup.scaling.is_some() {
        writeln!(out, "    Stiffness scaling is on, by Titin's rule, so this run is approximate.")?;
    }
    writeln!(out, "\nFinished reading simulation input.")
}

fn lattice(out: &mut Out, Model { lattice, .. }: &Model) -> Result<()> {
    title(out, "Lattice setup:")?;
    list(out, "Lattice surface area", [lattice.area()])?;
    list(out, "Total number of lattice sites", [lattice.sites()])?;
    list(out, "Number of site types", [lattice.type_names.len()])?;
    writeln!(out, "    Site type names and total number of sites of that type:")?;
    let mut counts = vec![0; lattice.type_names.len()];
    lattice.kinds.iter().for_each(|kind| counts[kind.site_type] += lattice.cells());
    lattice
        .type_names
        .iter()
        .zip(counts)
        .try_for_each(|(name, count)| writeln!(out, "      {name} ({count})"))?;
    list(out, "Maximum coordination number", [lattice.coordination()])?;
    writeln!(out, "\nFinished reading lattice input.")
}

/// One side of a reaction. `sign` is that of its gases.
fn side(Model { setup, lattice, .. }: &Model, step: &Step, entities: &[Entity], sign: i32) -> String {
    let gases = step
        .gases
        .iter()
        .flat_map(|&(gas, count)| (0..count * sign).map(move |_| setup.gases[gas].name.clone()));
    let entity = |entity: &Entity| {
        let site_type =
            |&site: &usize| step.pattern.types.as_ref().map_or(".", |types| &lattice.type_names[types[site]]);
        let types: Vec<_> = entity.sites.iter().map(site_type).collect();
        format!("{}({})", entity.species.map_or("*", |species| &setup.species[species].name), types.join(","))
    };
    gases.chain(entities.iter().map(entity)).collect::<Vec<_>>().join("  +  ")
}

fn mechanism(out: &mut Out, model: &Model) -> Result<()> {
    title(out, "Mechanism setup:")?;
    list(out, "Number of elementary steps", [model.steps.len()])?;
    writeln!(out, "    Reaction network:\n")?;
    let pressures = model.setup.pressures();
    for (step, number) in model.steps.iter().zip(1..) {
        let frequency = short(step.frequency(model.setup.temperature, &pressures));
        let (before, after) = (side(model, step, &step.before, -1), side(model, step, &step.after, 1));
        writeln!(
            out,
            "    {number:>5}. {}:  A(Tini) = {frequency}  Reaction: {before}  ->  {after}",
            step.name
        )?;
    }
    writeln!(out, "\nFinished reading mechanism input.")
}

pub(super) fn event(out: &mut Out, Simulation { solver, .. }: &Simulation) -> Result<()> {
    let (Rules { model, catalogue, plan }, ledger) = (&solver.rules, &solver.ledger);
    let fit = &catalogue.fits[plan.leaves[ledger.last.leaf as usize].fit as usize];
    let Some(anchor) = Tiling::new(&model.lattice).position(ledger.last.site as usize) else { return Ok(()) };
    writeln!(out, "KMC step {}\n   Elementary step {}", ledger.events, model.steps[fit.step].name)?;
    writeln!(out, "   occurred at time t = {:.16E}", ledger.last_event.seconds())?;
    write!(out, "   involving site(s):")?;
    fit.sites.iter().try_for_each(|pos| write!(out, " {}", model.lattice.number(pos.after(anchor)) + 1))?;
    writeln!(out)
}

pub(super) fn end(out: &mut Out, simulation: &Simulation, ending: Ending) -> Result<()> {
    let (Simulation { model, progress, .. }, ledger) = (simulation, simulation.ledger());
    if ending == Ending::Poisoned {
        writeln!(
            out,
            "Warning code 801002 from Titin: no event is possible; this may indicate that the surface is poisoned."
        )?;
    }
    title(out, "Simulation stopped:")?;
    list(out, "Reason", [ending.name()])?;
    list(out, "Current KMC time", [format_args!("{:E}", progress.time)])?;
    list(out, "Events occurred", [ledger.events])?;
    list(
        out,
        "Event frequency",
        [short(if progress.time > 0.0 { ledger.events as f64 / progress.time } else { 0.0 })],
    )?;
    for (step, factor) in simulation.factors() {
        writeln!(out, "    Stiffness factor of {}: {}", model.steps[step].name, short(factor))?;
    }
    title(out, "Performance facts:")?;
    writeln!(out, "Elapsed CPU time: {:.6} seconds", progress.seconds)?;
    writeln!(out, "\n> {} termination <", if ending == Ending::Interrupted { "Early" } else { "Normal" })
}
