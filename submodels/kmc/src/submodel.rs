//! A lattice as an instance: by itself, or called by others with their temperature and pressures.

use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use titin_core::{
    Error, ErrorKind, Input, Instance, Message, Output, Port, Result, Setup, Submodel, Value, suggest,
};
use titin_standard::state;

use crate::engine;
use crate::findings::{self, map};
use crate::input::Line;
use crate::input::tables::setting;
use crate::model::Limits;
use crate::output::Files;
use crate::settings::{self, Reading, Settings};
use crate::simulation::{Ending, Progress, Simulation};

/// The wall time between two lines in the log, at which the files are flushed too.
const NEWS: Duration = Duration::from_secs(10);
/// The coverage that is sent is the mean of so many samples, spread over `dt`.
const SAMPLES: u64 = 16;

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

/// Where an instance is among its messages. The names of these fields are a stored format.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Exchange {
    /// Of the coverage, since the start.
    samples: u64,
    /// While an interval is under way: the time of the message that began it.
    call: Option<f64>,
    /// The sum of each adsorbate's samples in this interval, then each gas's production before it.
    sums: Vec<i64>,
}

#[derive(Serialize, Deserialize)]
struct Saved {
    seed: u64,
    engine: engine::Saved,
    progress: Progress,
    exchange: Exchange,
}

struct Running {
    simulation: Simulation,
    exchange: Exchange,
    seed: u64,
    limits: Limits,
    ports: Ports,
    next_news: Instant,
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

fn plain(message: impl Into<String>) -> Error {
    Error::of_kind(ErrorKind::Error, message, None)
}

fn unwritable(error: std::io::Error) -> Error {
    plain(format!("cannot write its output files: {error}"))
}

impl Submodel for Kmc {
    async fn run(self, me: &mut Instance) -> Result<()> {
        let Self { settings, reading: Some(Reading { mut input, model, catalogue, notes }), ports } = self
        else {
            return Ok(());
        };
        let has_fixed_gas = me.sender(ports.pressures).is_none();
        let is_called = !has_fixed_gas || me.sender(ports.temperature).is_some();
        if is_called && settings.dt.is_none() {
            return Err(plain(
                "an input is coupled, so it needs the setting `dt`: how long to run for each message",
            ));
        }
        let limits = if is_called { settings.own_limits } else { model.setup.limits };
        let saved = state::restore::<Saved>(me)?;
        let is_fresh = saved.is_none();
        let (mut simulation, exchange, seed) = match saved {
            Some(Saved { seed, engine, progress, exchange }) => {
                let simulation = Simulation::resume(model, catalogue, has_fixed_gas, engine, progress);
                (
                    simulation.ok_or_else(|| plain("the checkpoint is of another lattice or mechanism"))?,
                    exchange,
                    seed,
                )
            }
            None => {
                let seed = settings.seed.unwrap_or_else(|| me.random().integer(i64::MAX as u64));
                (
                    Simulation::start(model, catalogue, has_fixed_gas, seed).map_err(plain)?,
                    Exchange::default(),
                    seed,
                )
            }
        };
        if simulation.progress.time > limits.time || simulation.engine.tally.events > limits.steps {
            return Err(plain("the checkpoint is already past `max_time` or `max_steps`; raise that"));
        } else if !is_called
            && (limits.steps, limits.time, limits.wall_time) == (u64::MAX, f64::INFINITY, f64::INFINITY)
        {
            me.warn("it has no `max_time`, `max_steps` or `wall_time`, so it runs until Ctrl-C; its log shows its progress");
        }
        if settings.writes_files {
            simulation.files = Some(Files::open(me.folder()?, &simulation).map_err(unwritable)?);
            if is_fresh {
                simulation.with_files(|files, own| files.begin(own, seed, &notes)).map_err(unwritable)?;
            }
        }

        let mut running =
            Running { simulation, exchange, seed, limits, ports, next_news: Instant::now() + NEWS };
        let end = match settings.dt {
            Some(dt) => running.exchange(dt, is_called, me).await,
            None => running.advance(f64::INFINITY, me).await.map(|ending| ending.unwrap_or(Ending::MaxTime)),
        };
        let (mut simulation, ending) = (running.simulation, *end.as_ref().unwrap_or(&Ending::Interrupted));
        input.replace(Line {
            source: setting("random_seed"),
            words: vec!["random_seed".into(), seed.to_string()],
        });
        simulation.with_files(|files, own| files.end(own, ending, &input)).map_err(unwritable)?;
        findings::report(&simulation, ending, me);
        // The members of a large set would only swell the report.
        if me.name().index().is_none_or(|index| index == 1) {
            crate::plots::draw(&simulation, me)?;
        }
        end?;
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

impl Running {
    fn save(&mut self) -> Result<Value> {
        let Simulation { model, engine, progress, files } = &mut self.simulation;
        files.iter_mut().try_for_each(Files::flush).map_err(unwritable)?;
        state::save(&Saved {
            seed: self.seed,
            engine: engine.save(model),
            progress: progress.clone(),
            exchange: self.exchange.clone(),
        })
    }

    /// Runs to a time, unless it ends first.
    async fn advance(&mut self, goal: f64, me: &mut Instance) -> Result<Option<Ending>> {
        let mut start = Instant::now();
        while self.simulation.progress.time < goal {
            if let Some(ending) = self.simulation.step(goal, self.limits).map_err(unwritable)? {
                return Ok(Some(ending));
            }
            let (Simulation { engine, progress, files, .. }, now) = (&mut self.simulation, Instant::now());
            progress.seconds += (now - start).as_secs_f64();
            if now > self.next_news {
                self.next_news = now + NEWS;
                let (events, t) = (engine.tally.events, progress.time);
                me.log(&format!(
                    "{events} events, t = {t:.6e} s, {:.3e} events a second",
                    events as f64 / progress.seconds
                ));
                files.iter_mut().try_for_each(Files::flush).map_err(unwritable)?;
            }
            me.set_time(self.exchange.call.unwrap_or(progress.time));
            me.offer(|| self.save()).await?;
            start = Instant::now();
        }
        Ok(None)
    }

    /// Runs for `dt` again and again, each time after a message on every input that is coupled.
    async fn exchange(&mut self, dt: f64, is_called: bool, me: &mut Instance) -> Result<Ending> {
        let species = self.simulation.model.setup.species.len();
        loop {
            if self.exchange.sums.is_empty() {
                if is_called && !self.listen(me).await? {
                    return Ok(Ending::Inputs);
                }
                self.exchange.sums = self.simulation.numbers();
                self.exchange.sums[..species].fill(0);
            }
            let goal = (self.exchange.samples + 1) as f64 / SAMPLES as f64 * dt;
            let goal = if (goal / self.limits.time - 1.0).abs() < 1e-12 { self.limits.time } else { goal };
            match self.advance(goal, me).await? {
                Some(ending) => return Ok(ending),
                None if !is_called && self.simulation.is_dead() && self.limits.time.is_infinite() => {
                    return Ok(Ending::Poisoned);
                }
                None => self.exchange.samples += 1,
            }
            let numbers = self.simulation.numbers();
            self.exchange
                .sums
                .iter_mut()
                .zip(&numbers)
                .take(species)
                .for_each(|(sum, number)| *sum += number);
            if self.exchange.samples.is_multiple_of(SAMPLES) {
                let (sums, t) =
                    (std::mem::take(&mut self.exchange.sums), self.exchange.call.take().unwrap_or(goal));
                let made: Vec<_> =
                    numbers.iter().zip(&sums).skip(species).map(|(now, before)| now - before).collect();
                self.ports.send(&self.simulation, (&sums[..species], SAMPLES), (&made, dt), t, me).await?;
            }
        }
    }

    /// Takes the next conditions. Returns whether there are any.
    async fn listen(&mut self, me: &mut Instance) -> Result<bool> {
        let (ports, mut temperature, mut pressures) = (self.ports, None, None);
        if me.sender(ports.temperature).is_some() {
            let Some(Message { data, t, .. }) =
                me.receive_offering(ports.temperature, || self.save()).await?
            else {
                return Ok(false);
            };
            if !(data > 0.0 && data.is_finite()) {
                return Err(plain(format!("`temperature` must be above 0 K, not {data}")));
            }
            (temperature, self.exchange.call) = (Some(data), Some(t.seconds()));
        }
        if me.sender(ports.pressures).is_some() {
            let message = match temperature {
                Some(_) => me.receive(ports.pressures).await?,
                None => me.receive_offering(ports.pressures, || self.save()).await?,
            };
            let Some(Message { data, t, .. }) = message else { return Ok(false) };
            (pressures, self.exchange.call) = (Some(self.pressures(&data)?), Some(t.seconds()));
        }
        self.simulation.change(|conditions| {
            temperature
                .into_iter()
                .for_each(|temperature| (conditions.temperature, conditions.ramp) = (temperature, None));
            pressures.into_iter().for_each(|pressures| conditions.pressures = pressures);
        });
        Ok(true)
    }

    /// A gas that the message does not name keeps its pressure.
    fn pressures(&self, message: &Value) -> Result<Vec<f64>> {
        let Value::Map(given) = message else {
            return Err(plain(format!(
                "`pressures` carries a table such as {{ CO = 0.4 }}, not {}",
                message.describe()
            )));
        };
        let (gases, mut pressures) =
            (self.simulation.gases(), self.simulation.engine.conditions().pressures.clone());
        for (name, value) in Arc::as_ref(given) {
            let unknown = || {
                plain(format!(
                    "`pressures` names `{name}`, which is no gas; {}",
                    suggest(name, gases.clone())
                ))
            };
            let wrong = || {
                plain(format!("the pressure of `{name}` must be a number from 0, not {}", value.describe()))
            };
            pressures[gases.clone().position(|gas| gas == name).ok_or_else(unknown)?] = value
                .as_f64()
                .filter(|pressure| *pressure >= 0.0 && pressure.is_finite())
                .ok_or_else(wrong)?;
        }
        Ok(pressures)
    }
}
