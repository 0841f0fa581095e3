//! What the report shows of a simulation.

use titin_core::{Array, Instance, Plot, Result};

use crate::engine::Rules;
use crate::model::Direction;
use crate::patch::{Patch, Region};
use crate::simulation::{Diary, Simulation};
use crate::solver::Solver;

/// The series that are named. The report has one colour more, for all the others.
const MOST_SERIES: usize = 7;
/// The points of a rate. More would show mostly noise.
const BINS: usize = 64;
/// With so many cells, a map of each adsorbate's coverage shows more than dots do.
const FEWEST_PIXELS: usize = 1000;
const MOST_DOTS: usize = 1_000_000;
const MOST_MAPS: usize = 3;
const MAP_SIDE: usize = 200;

/// A column of the diary, and its name.
type Column<'a> = (usize, &'a str);

/// The busiest columns of the diary.
fn busiest<'a>(diary: &Diary, columns: impl Iterator<Item = Column<'a>>) -> Vec<Column<'a>> {
    let mut columns: Vec<_> = columns.collect();
    columns.sort_by_cached_key(|&(own, _)| -diary.rows.iter().map(|row| row[own].abs()).sum::<i64>());
    columns.truncate(MOST_SERIES);
    columns
}

/// All but the lattice.
pub(crate) fn draw(simulation: &Simulation, me: &mut Instance) -> Result<()> {
    let diary = &simulation.progress.diary;
    coverage(simulation, &busiest(diary, simulation.species().enumerate()), me)?;
    production(simulation, &busiest(diary, (simulation.species().count()..).zip(simulation.gases())), me)?;
    frequencies(simulation, me)
}

/// `when` ends the plot's name.
pub(crate) async fn lattice(simulation: &mut Simulation, when: &str, me: &mut Instance) -> Result<()> {
    let Simulation { model, solver, progress, .. } = simulation;
    let species =
        busiest(&progress.diary, model.setup.species.iter().map(|species| &*species.name).enumerate());
    let (lattice, name) = (&model.lattice, format!("The lattice {when}"));
    if lattice.cells() < FEWEST_PIXELS && lattice.sites() <= MOST_DOTS {
        let patch = solver.patch(Region::whole(lattice), me).await?;
        dots(&solver.rules, &patch, &species, &name, me)
    } else {
        maps(solver, &species, &name, me).await
    }
}

fn coverage(
    Simulation { model, progress, .. }: &Simulation,
    species: &[Column],
    me: &mut Instance,
) -> Result<()> {
    let (diary, sites) = (&progress.diary, model.lattice.sites() as f64);
    let times: Vec<_> = (0..diary.rows.len()).map(|row| row as f64 * diary.interval).collect();
    for &(own, name) in species {
        let coverage: Vec<_> = diary.rows.iter().map(|row| row[own] as f64 / sites).collect();
        let line = Plot::line(&times, &coverage)?.series(name);
        me.plot("Coverage", line.x_label("time (s)").y_label("adsorbates a site"));
    }
    Ok(())
}

/// Under a ramp, that is the desorption spectrum.
fn production(simulation: &Simulation, gases: &[Column], me: &mut Instance) -> Result<()> {
    let (diary, conditions) = (&simulation.progress.diary, &simulation.solver.conditions);
    let stride = diary.rows.len().div_ceil(BINS).max(1);
    let (rows, width) =
        (diary.rows.iter().step_by(stride).collect::<Vec<_>>(), stride as f64 * diary.interval);
    let times = (1..rows.len()).map(|bin| (bin as f64 - 0.5) * width);
    let (x, label): (Vec<_>, _) = match conditions.ramp {
        Some(_) => (times.map(|t| conditions.temperature_at(t)).collect(), "temperature (K)"),
        None => (times.collect(), "time (s)"),
    };
    let whole = width * simulation.model.lattice.sites() as f64;
    for &(own, name) in gases {
        let rates: Vec<_> =
            rows.windows(2).map(|pair| (pair[1][own] - pair[0][own]) as f64 / whole).collect();
        let line = Plot::line(&x, &rates)?.series(name);
        me.plot("Net production", line.x_label(label).y_label("molecules a site and second"));
    }
    Ok(())
}

/// Both directions of a step are one series, so a balance shows as two dots at one height.
fn frequencies(Simulation { model, solver, progress, .. }: &Simulation, me: &mut Instance) -> Result<()> {
    let numbers: Vec<_> = (0..model.steps.len()).collect();
    let events = |steps: &[usize]| steps.iter().map(|&step| solver.ledger.steps[step].0).sum::<u64>();
    let pairs = numbers.chunk_by(|_, &next| model.steps[next].direction == Direction::Reverse);
    let mut busiest: Vec<_> = pairs.filter(|steps| events(steps) > 0 && progress.time > 0.0).collect();
    busiest.sort_by_key(|steps| u64::MAX - events(steps));
    let others = busiest.split_off(busiest.len().min(MOST_SERIES)).concat();
    let named = busiest
        .into_iter()
        .map(|steps| (model.steps[steps[0]].name.replacen("_fwd", "", steps.len() - 1), steps));
    let whole = progress.time * model.lattice.sites() as f64;
    for (name, steps) in named.chain([("other steps".into(), &others[..])]).filter(|own| !own.1.is_empty()) {
        let (x, y): (Vec<_>, Vec<_>) =
            steps.iter().map(|&step| (step as f64 + 1.0, events(&[step]) as f64 / whole)).unzip();
        let dots = Plot::scatter(&x, &y)?.series(&name).y_log();
        me.plot("Event frequencies", dots.x_label("step").y_label("events a site and second"));
    }
    Ok(())
}

/// A species that is gone keeps its series, so that the others have the colours of their coverages.
fn dots(
    Rules { model, catalogue, .. }: &Rules,
    patch: &Patch,
    species: &[Column],
    title: &str,
    me: &mut Instance,
) -> Result<()> {
    let (lattice, mut series) = (&model.lattice, vec![(Vec::new(), Vec::new()); species.len() + 1]);
    for (head, own, others) in patch.adsorbates(lattice, &catalogue.states) {
        let sites = head.dentates(others).map(|pos| lattice.wrap(pos));
        let number = species.iter().position(|shown| shown.0 == own).unwrap_or(species.len());
        series[number].extend(sites.map(|pos| <(f64, f64)>::from(lattice.place(pos))));
    }
    let names = species.iter().map(|own| own.1).chain(["other species"]).take(model.setup.species.len());
    for ((x, y), name) in series.iter().zip(names) {
        me.plot(title, Plot::scatter(x, y)?.series(name).x_label("x (Å)").y_label("y (Å)"));
    }
    Ok(())
}

async fn maps(solver: &mut Solver, species: &[Column<'_>], title: &str, me: &mut Instance) -> Result<()> {
    let Rules { model, catalogue, .. } = solver.rules.clone();
    let lattice = &model.lattice;
    // Each pixel is a whole number of cells.
    let cells = lattice.repeat.map(|count| count.div_ceil(MAP_SIDE));
    let [columns, rows] = [0, 1].map(|axis| lattice.repeat[axis] / cells[axis]);
    let share = 1.0 / (cells[0] * cells[1] * lattice.kinds.len()) as f64;
    let mut maps = vec![vec![0.0; rows * columns]; species.len().min(MOST_MAPS)];
    for band in Region::bands(lattice) {
        for (head, own, _) in solver.patch(band, me).await?.adsorbates(lattice, &catalogue.states) {
            let [column, row] = [0, 1].map(|axis| head.cell[axis] as usize / cells[axis]);
            let map = maps
                .iter_mut()
                .zip(species)
                .find(|(_, (shown, _))| *shown == own && column < columns && row < rows);
            map.into_iter().for_each(|(map, _)| map[row * columns + column] += share);
        }
    }
    let axis =
        |count: usize, cells: usize| (0..count).map(|pixel| (pixel * cells) as f64).collect::<Vec<_>>();
    for (mut map, (_, name)) in maps.into_iter().zip(species) {
        // No colour shows more digits, and with them few maps would fit in the report.
        map.iter_mut().for_each(|coverage| *coverage = (*coverage * 1e3).round() / 1e3);
        let plot = Plot::heat_map(
            &axis(columns, cells[0]),
            &axis(rows, cells[1]),
            &Array::new([rows, columns], map)?,
        )?;
        me.plot(&format!("{title}: {name}"), plot.x_label("cell").y_label("cell").z_label("coverage"));
    }
    Ok(())
}
