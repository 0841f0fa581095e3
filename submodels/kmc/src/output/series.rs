//! The three files that get a sample again and again: the history, the steps' statistics, and the species' numbers.

use std::io::{Result, Write};

use super::{Out, Real};
use crate::model::Model;
use crate::patch::{Patch, Region};
use crate::simulation::Simulation;

type Heading = fn(&mut Out, &Model) -> Result<()>;
type Sample = fn(&mut Out, u64, &Simulation) -> Result<()>;

pub(super) const HEADINGS: [Heading; 3] = [history_heading, steps_heading, numbers_heading];
pub(super) const SAMPLES: [Sample; 3] = [history, steps, numbers];

fn row(out: &mut Out, width: usize, cells: impl IntoIterator<Item = impl std::fmt::Display>) -> Result<()> {
    cells.into_iter().try_for_each(|cell| write!(out, " {cell:>width$}"))?;
    writeln!(out)
}

fn history_heading(out: &mut Out, Model { setup, lattice, .. }: &Model) -> Result<()> {
    write!(out, "Gas_Species:        ")?;
    row(out, 0, setup.gases.iter().map(|gas| &gas.name))?;
    write!(out, "Surface_Species:    ")?;
    row(out, 0, setup.species.iter().map(|species| &species.name))?;
    writeln!(out, "Simulation_Box:")?;
    lattice.sides().into_iter().try_for_each(|[x, y]| writeln!(out, "{}{}", Real(x), Real(y)))?;
    write!(out, "Site_Types:         ")?;
    row(out, 0, &lattice.type_names)
}

fn configuration(out: &mut Out, number: u64, simulation: &Simulation) -> Result<()> {
    write!(
        out,
        "configuration {number:>20} {:>20}{}",
        simulation.ledger().events,
        Real(simulation.progress.time)
    )
}

fn history(out: &mut Out, number: u64, simulation: &Simulation) -> Result<()> {
    configuration(out, number, simulation)?;
    writeln!(out, "{}{}", Real(simulation.temperature()), Real(simulation.energy()))
}

/// An entity has the number of its first site.
pub(super) fn sites(out: &mut Out, band: Region, patch: &Patch, simulation: &Simulation) -> Result<()> {
    let (lattice, states) = (&simulation.model.lattice, &simulation.solver.rules.catalogue.states);
    let row = lattice.repeat[1] * lattice.kinds.len();
    let numbers = (band.corner[0] * row + 1..).take(band.cells[0] * row);
    let mut sites: Vec<_> = numbers.clone().map(|site| (site as u32, 0, 1)).collect();
    for (head, species, others) in patch.adsorbates(lattice, states) {
        for (pos, dentate) in head.dentates(others).zip(1u16..) {
            let site = sites.get_mut(lattice.number(pos).wrapping_sub(band.corner[0] * row));
            site.into_iter()
                .for_each(|site| *site = (lattice.number(head) as u32 + 1, species as u16 + 1, dentate));
        }
    }
    let mut lines = sites.into_iter().zip(numbers);
    lines.try_for_each(|((entity, species, dentate), site)| {
        writeln!(out, "{site:>10} {entity:>10} {species:>10} {dentate:>10}")
    })
}

pub(super) fn gases(out: &mut Out, simulation: &Simulation) -> Result<()> {
    row(out, 20, &simulation.numbers()[simulation.model.setup.species.len()..])
}

fn steps_heading(out: &mut Out, model: &Model) -> Result<()> {
    row(out, 30, ["Overall"].into_iter().chain(model.steps.iter().map(|step| &*step.name)))
}

fn steps(out: &mut Out, number: u64, simulation: &Simulation) -> Result<()> {
    let ledger = simulation.ledger();
    let all =
        || [(ledger.events, ledger.last_event.seconds())].into_iter().chain(ledger.steps.iter().copied());
    configuration(out, number, simulation)?;
    writeln!(out)?;
    all().try_for_each(|(events, waits)| write!(out, "{}", Real(waits / events.max(1) as f64)))?;
    writeln!(out)?;
    row(out, 30, all().map(|(events, _)| events))
}

fn numbers_heading(out: &mut Out, Model { setup, .. }: &Model) -> Result<()> {
    write!(out, "{:>20} {:>20} {:>30} {:>30} {:>30}", "Entry", "Nevents", "Time", "Temperature", "Energy")?;
    row(
        out,
        20,
        setup.species.iter().map(|species| &species.name).chain(setup.gases.iter().map(|gas| &gas.name)),
    )
}

fn numbers(out: &mut Out, number: u64, simulation: &Simulation) -> Result<()> {
    write!(out, "{number:>20} {:>20}", simulation.ledger().events)?;
    let reals = [simulation.progress.time, simulation.temperature(), simulation.energy()];
    reals.into_iter().try_for_each(|real| write!(out, "{}", Real(real)))?;
    row(out, 20, simulation.numbers())
}
