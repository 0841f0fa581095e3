//! A lattice under way: by itself, or called by others with their temperature and pressures.

use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use titin_core::{Input, Instance, Message, Payload, Result, Value, suggest};
use titin_standard::state;

use super::Ports;
use crate::engine::Conditions;
use crate::model::Limits;
use crate::simulation::{Ending, Progress, Simulation};
use crate::{plain, solver};

/// The wall time between two lines in the log, at which the files are flushed too.
const NEWS: Duration = Duration::from_secs(10);
/// The coverage that is sent is the mean of so many samples, spread over `dt`.
const SAMPLES: u64 = 16;

/// Where an instance is among its messages. The names of these fields are a stored format.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Exchange {
    /// Of the coverage, since the start.
    samples: u64,
    /// While an interval is under way: the time of the message that began it.
    call: Option<f64>,
    /// The sum of each adsorbate's samples in this interval, then each gas's production before it.
    sums: Vec<i64>,
}

/// The names of these fields are a stored format.
#[derive(Serialize, Deserialize)]
pub(super) struct Saved {
    pub seed: u64,
    pub lattice: solver::Saved,
    pub progress: Progress,
    pub exchange: Exchange,
}

pub(super) struct Running {
    pub simulation: Simulation,
    exchange: Exchange,
    seed: u64,
    limits: Limits,
    ports: Ports,
    next_news: Instant,
}

impl Running {
    pub fn new(simulation: Simulation, exchange: Exchange, seed: u64, limits: Limits, ports: Ports) -> Self {
        Self { simulation, exchange, seed, limits, ports, next_news: Instant::now() + NEWS }
    }

    /// The state takes a wait for the subdomains, so it is made before the offer.
    async fn offer(&mut self, me: &mut Instance) -> Result<()> {
        if !me.checkpoint_due() {
            return me.pause().await;
        }
        self.simulation.with_files(|files, _| files.flush())?;
        let (lattice, progress) = (self.simulation.solver.save(me).await?, self.simulation.progress.clone());
        me.offer(|| {
            state::save(&Saved { seed: self.seed, lattice, progress, exchange: self.exchange.clone() })
        })
        .await
    }

    async fn receive_offering<T: Payload>(
        &mut self,
        port: Input<T>,
        me: &mut Instance,
    ) -> Result<Option<Message<T>>> {
        loop {
            let mut is_due = false;
            let put_off = || {
                is_due = true;
                Err(plain("its state is not at hand"))
            };
            match me.receive_offering(port, put_off).await {
                Err(_) if is_due => self.offer(me).await?,
                received => return received,
            }
        }
    }

    /// Runs to a time, unless it ends first.
    pub async fn advance(&mut self, goal: f64, me: &mut Instance) -> Result<Option<Ending>> {
        let mut start = Instant::now();
        while self.simulation.progress.time < goal {
            if let Some(ending) = self.simulation.step(goal, self.limits, me).await? {
                return Ok(Some(ending));
            }
            let (Simulation { solver, progress, .. }, now) = (&mut self.simulation, Instant::now());
            progress.seconds += (now - std::mem::replace(&mut start, now)).as_secs_f64();
            let (events, t) = (solver.ledger.events, progress.time);
            if now > self.next_news {
                self.next_news = now + NEWS;
                me.log(&format!(
                    "{events} events, t = {t:.6e} s, {:.3e} events a second",
                    events as f64 / progress.seconds
                ));
                self.simulation.with_files(|files, _| files.flush())?;
            }
            me.set_time(self.exchange.call.unwrap_or(t));
            self.offer(me).await?;
        }
        Ok(None)
    }

    /// Runs for `dt` again and again, each time after a message on every input that is coupled.
    pub async fn exchange(&mut self, dt: f64, is_called: bool, me: &mut Instance) -> Result<Ending> {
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
            let Some(Message { data, t, .. }) = self.receive_offering(ports.temperature, me).await? else {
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
                None => self.receive_offering(ports.pressures, me).await?,
            };
            let Some(Message { data, t, .. }) = message else { return Ok(false) };
            (pressures, self.exchange.call) = (Some(self.pressures(&data)?), Some(t.seconds()));
        }
        let change = |conditions: &mut Conditions| {
            temperature
                .into_iter()
                .for_each(|temperature| (conditions.temperature, conditions.ramp) = (temperature, None));
            pressures.into_iter().for_each(|pressures| conditions.pressures = pressures);
        };
        self.simulation.change(me, change).await.map(|()| true)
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
            (self.simulation.gases(), self.simulation.solver.conditions.pressures.clone());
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
