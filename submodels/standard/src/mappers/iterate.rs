//! Implicit coupling: each time window is repeated until the solvers give back their guess.
//!
//! With the guess x the solvers compute H(x), and the residual is H(x) - x.

mod accelerator;
mod aitken;
mod convergence;
mod iqn_ils;
mod qr;
mod vector;
mod windows;

use serde::{Deserialize, Serialize};
use titin_core::{Array, DataType, Error, FromSetting, Input, Instance, Message, Operator, Output, Port};
use titin_core::{Result, Setting, Setup, Submodel, Value};

use self::accelerator::Accelerator;
use self::convergence::{Criterion, Verdict};
use self::vector::difference;
use self::windows::Windows;
use crate::filters::reals::Reals;
use crate::state;

pub(super) struct Iterate {
    value: Input<Value>,
    guess: Output<Value>,
    iteration: Output<i64>,
    converged: Output<bool>,
    solution: Output<Value>,
    /// The guess to send, which between windows is the last solution.
    current: Value,
    windows: Windows,
    criterion: Criterion,
    accelerator: Box<dyn Accelerator>,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Progress {
    /// From 0.
    window: usize,
    /// The guesses sent in this window, and in all.
    iteration: usize,
    total: usize,
    most: usize,
    unconverged: usize,
}

/// The state while a guess waits for its answer.
#[derive(Serialize, Deserialize)]
struct Saved {
    progress: Progress,
    guess: Value,
    accelerator: Value,
}

impl Iterate {
    pub fn new(setup: &mut Setup) -> Self {
        setup.about("Repeats each time window until strongly coupled solvers give back their guess.");
        let Initial(current) = setup.setting("initial", "the first guess").required();
        let windows = Windows::read(setup);
        let types = match current {
            Value::Nil => &[DataType::F64, DataType::F64Array][..],
            _ => &[current.data_type()],
        };
        let value = Port::new("value").about("what the solvers make of the guess").types(types);
        let value = setup.input(value.operator(Operator::Solve));
        let like_value = |name| Port::new(name).types(types).unit_of(value);
        let guess = like_value("guess").about("the value to try, at the window's start");
        let iteration = Port::new("iteration").about("with each guess, its number in the window, from 1");
        let converged = Port::new("converged").about("after each value: true to advance, false to repeat");
        let solution = like_value("solution").about("each window's last value, at the window's end");
        Self {
            value,
            guess: setup.output(guess.operator(Operator::Observe)),
            iteration: setup.output(iteration.optional()),
            converged: setup.output(converged.optional()),
            solution: setup.output(solution.step(windows.dt).optional()),
            current,
            windows,
            criterion: Criterion::read(setup),
            accelerator: accelerator::read(setup),
        }
    }

    async fn send_guess(&self, progress: &mut Progress, me: &mut Instance) -> Result<()> {
        (progress.iteration, progress.total) = (progress.iteration + 1, progress.total + 1);
        progress.most = progress.most.max(progress.iteration);
        let start = self.windows.start(progress.window);
        me.send(self.iteration, progress.iteration as i64, start).await?;
        me.send(self.guess, self.current.clone(), start).await
    }

    /// Waits for what the solvers make of the current guess, and replaces it.
    async fn judge_guess(&mut self, progress: Progress, me: &mut Instance) -> Result<Verdict> {
        let Progress { window, iteration, .. } = progress;
        let start = self.windows.start(window);
        let save = || {
            state::save(&Saved {
                progress,
                guess: self.current.clone(),
                accelerator: self.accelerator.save()?,
            })
        };
        let Some(Message { data: value, .. }) = me.receive_offering(self.value, save).await? else {
            return Err(Error::new(format!(
                "the solvers ended at iteration {iteration} of {}; they must answer every guess",
                self.windows.describe(window)
            )));
        };
        let (guess, answer) = (Reals::of(&self.current)?, Reals::of(&value)?);
        guess.layout.admit(&answer.layout).map_err(|error| Error::new(format!("{error} as `initial`")))?;
        let residual = difference(&answer.elements, &guess.elements);
        let verdict =
            self.criterion.judge(&answer.elements, &residual, iteration, || self.windows.describe(window))?;
        me.send(self.converged, verdict != Verdict::Repeat, start).await?;
        self.current = if verdict == Verdict::Repeat {
            guess.layout.fill(self.accelerator.next_guess(&guess.elements, &answer.elements, residual))?
        } else {
            self.accelerator.end_window(&answer.elements, residual);
            value
        };
        Ok(verdict)
    }

    async fn end_window(&self, progress: &mut Progress, me: &mut Instance) -> Result<()> {
        (progress.window, progress.iteration) = (progress.window + 1, 0);
        let mut solution = Message::new(self.current.clone(), self.windows.start(progress.window));
        solution.next = Some(self.windows.start(progress.window + 1));
        me.send_message(self.solution, solution).await?;
        me.result("windows", progress.window);
        me.result("iterations", progress.total);
        me.result("most_iterations", progress.most);
        me.result("unconverged_windows", progress.unconverged);
        Ok(())
    }
}

impl Submodel for Iterate {
    async fn run(mut self, me: &mut Instance) -> Result<()> {
        let mut progress = Progress::default();
        match state::restore::<Saved>(me)? {
            Some(saved) => {
                (progress, self.current) = (saved.progress, saved.guess);
                self.accelerator.load(&saved.accelerator)?;
            }
            None => self.send_guess(&mut progress, me).await?,
        }
        loop {
            match self.judge_guess(progress, me).await? {
                Verdict::Repeat => {}
                Verdict::Converged => self.end_window(&mut progress, me).await?,
                Verdict::GivenUp(warning) => {
                    me.warn(&warning);
                    progress.unconverged += 1;
                    self.end_window(&mut progress, me).await?;
                }
            }
            if progress.window >= self.windows.count {
                return Ok(());
            }
            self.send_guess(&mut progress, me).await?;
        }
    }
}

/// A finite `f64` or `f64[]`.
#[derive(Default)]
struct Initial(Value);

impl FromSetting for Initial {
    fn expected() -> String {
        "a number, an array or a list of numbers".into()
    }

    fn from_setting(value: &Value, setting: &Setting) -> Result<Self, String> {
        let number = f64::from_setting(value, setting).map(Value::from);
        let value = number.or_else(|_| Array::<f64>::from_setting(value, setting).map(Value::from))?;
        let is_finite = Reals::of(&value).is_ok_and(|reals| reals.elements.iter().all(|x| x.is_finite()));
        if is_finite { Ok(Self(value)) } else { Err("every number must be finite".into()) }
    }
}
