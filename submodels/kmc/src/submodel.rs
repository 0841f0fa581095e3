//! A lattice as an instance, from its set-up to its results.

mod running;

use titin_core::{Input, Instance, Output, Port, Result, Setup, Submodel, Value};
use titin_standard::state;

use crate::engine::Ledger;
use crate::findings::{self, map};
use crate::input::Line;
use crate::input::tables::setting;
use crate::output::{Files, Seeded, unwritable};
use crate::settings::{self, Reading, Settings};
use crate::simulation::{Ending, Progress, Simulation, first_state};
use crate::solver::Solver;
use crate::{plain, plots, seeding};
use running::{Exchange, Running, Saved};

pub(crate) struct Kmc {
    settings: Settings,
    reading: Option<Reading>,
    ports: Ports,
}

#[derive(Clone, Copy)]
struct Ports {
    temperature: Input<f64>,
    pressures: Input<Value>,
    coverage: Output<Value>,
    rates: Output<Value>,
}

impl Kmc {
    pub fn new(setup: &mut Setup) -> Self {
        setup.about("Lattice kinetic Monte Carlo, from Zacros's input files or from tables.");
        let port = |name, about| Port::new(name).about(about).optional();
        let ports = Ports {
            temperature: setup.input(port("temperature", "for the next `dt`").unit("K")),
            pressures: setup.input(port("pressures", "for the next `dt`: partial pressures in bar, by gas")),
            coverage: setup
                .output(port("coverage", "the mean over `dt` of the adsorbates a site, by species")),
            rates: setup.output(port("rates", "the net production over `dt`, a site and second, by gas")),
        };
        let (settings, reading) = settings::read(setup);
        Self { settings, reading, ports }
    }
}

/// From the start, or from a checkpoint. Gives the seed too.
async fn begin(
    settings: &Settings,
    reading: &mut Reading,
    has_fixed_gas: bool,
    me: &mut Instance,
) -> Result<(Simulation, Exchange, u64)> {
    let (Reading { source, split, notes, .. }, mut seeded) = (reading, None);
    let (model, mut first_numbers) = (&source.model, vec![0; source.model.setup.species.len()]);
    let (seed, (start, ledger), progress, exchange) = match state::restore::<Saved>(me)? {
        Some(Saved { seed, lattice, progress, exchange }) => {
            let unpacked = lattice.unpack(source).filter(|_| progress.fits(model));
            (
                seed,
                unpacked.ok_or_else(|| plain("the checkpoint is of another lattice or mechanism"))?,
                Some(progress),
                exchange,
            )
        }
        None => {
            let seed = settings.seed.unwrap_or_else(|| me.random().integer(i64::MAX as u64));
            let patch = seeding::seed(model, &source.catalogue, seed).map_err(plain)?;
            patch
                .adsorbates(&model.lattice, &source.catalogue.states)
                .for_each(|(_, species, _)| first_numbers[species] += 1);
            seeded = settings.writes_files.then(|| Seeded::new(source, &patch));
            (
                seed,
                (first_state(model, patch, seed), Ledger::new(model.steps.len())),
                None,
                Exchange::default(),
            )
        }
    };
    let (solver, first_try) = Solver::start(source, has_fixed_gas, split.take(), start, ledger, me).await?;
    let progress =
        progress.unwrap_or_else(|| Progress::new(model, first_numbers, first_try, settings.resolution));
    let mut simulation =
        Simulation { model: model.clone(), solver, progress, files: None, pictures: settings.pictures };
    if settings.writes_files {
        simulation.files = Some(Files::open(me.folder()?, &simulation).map_err(unwritable)?);
    }
    seeded
        .iter()
        .try_for_each(|seeded| simulation.with_files(|files, own| files.begin(own, seed, notes, seeded)))?;
    Ok((simulation, exchange, seed))
}

impl Submodel for Kmc {
    async fn run(self, me: &mut Instance) -> Result<()> {
        let Self { settings, reading: Some(mut reading), ports } = self else { return Ok(()) };
        let has_fixed_gas = me.sender(ports.pressures).is_none();
        let is_called = !has_fixed_gas || me.sender(ports.temperature).is_some();
        if is_called && settings.dt.is_none() {
            return Err(plain(
                "an input is coupled, so it needs the setting `dt`: how long to run for each message",
            ));
        }
        let limits = if is_called { settings.own_limits } else { reading.source.model.setup.limits };
        let (simulation, exchange, seed) = begin(&settings, &mut reading, has_fixed_gas, me).await?;
        if simulation.progress.time > limits.time || simulation.ledger().events > limits.steps {
            return Err(plain("the checkpoint is already past `max_time` or `max_steps`; raise that"));
        } else if !is_called
            && (limits.steps, limits.time, limits.wall_time) == (u64::MAX, f64::INFINITY, f64::INFINITY)
        {
            me.warn("it has no `max_time`, `max_steps` or `wall_time`, so it runs until Ctrl-C; its log shows its progress");
        }

        let mut running = Running::new(simulation, exchange, seed, limits, ports);
        let end = match settings.dt {
            Some(dt) => running.exchange(dt, is_called, me).await,
            None => running.advance(f64::INFINITY, me).await.map(|ending| ending.unwrap_or(Ending::MaxTime)),
        };
        let (mut simulation, ending) = (running.simulation, *end.as_ref().unwrap_or(&Ending::Interrupted));
        reading.input.replace(Line {
            source: setting("random_seed"),
            words: vec!["random_seed".into(), seed.to_string()],
        });
        simulation.with_files(|files, own| files.end(own, ending, &reading.input))?;
        findings::report(&simulation, ending, me);
        // The members of a large set would only swell the report.
        let mut drawn = Ok(());
        if me.name().index().is_none_or(|index| index == 1) {
            plots::draw(&simulation, me)?;
            // Subdomains that have been stopped cannot show their sites.
            drawn = plots::lattice(&mut simulation, "at the end", me).await;
        }
        simulation.solver.report(me)?;
        end.and(drawn)?;
        if settings.dt.is_none() {
            let (mut numbers, time) = (simulation.numbers(), simulation.progress.time);
            let gases = numbers.split_off(simulation.model.setup.species.len());
            ports.send(&simulation, (&numbers, 1), (&gases, time), time, me).await?;
        }
        Ok(())
    }
}

impl Ports {
    /// Each list of numbers comes with what it is to be divided by, besides the sites.
    async fn send(
        self,
        own: &Simulation,
        adsorbates: (&[i64], u64),
        gases: (&[i64], f64),
        t: f64,
        me: &mut Instance,
    ) -> Result<()> {
        let sites = own.model.lattice.sites() as f64;
        let share = |count: i64, whole: f64| if count == 0 { 0.0 } else { count as f64 / whole / sites };
        let coverage =
            map(own.species().zip(adsorbates.0.iter().map(|&count| share(count, adsorbates.1 as f64))));
        let rates = map(own.gases().zip(gases.0.iter().map(|&count| share(count, gases.1))));
        me.send(self.coverage, coverage, t).await?;
        me.send(self.rates, rates, t).await
    }
}
