//! The master of an estimate: it carries tasks from the scheduler to its evaluators, and their answers back.

use std::sync::Arc;
use std::time::Instant;

use titin_core::{Instance, Result, Setup, Submodel};
use titin_evaluate::{Crew, Done, Job, Signature, Study, failure};
use titin_standard::state;

use crate::design::Design;
use crate::scheduler::Scheduler;
use crate::settings::Settings;
use crate::trace::Trace;
use crate::{advice, plots};

/// Sets up an estimate, from its settings and the model that it studies.
pub fn estimate(setup: &mut Setup, study: Study) -> impl Submodel + use<> {
    setup.about("Estimates the statistics of a model's outputs, to a tolerance.");
    let Settings { design, signature, cores } = Settings::read(setup);
    let crew = Crew::hire(setup, study, signature, cores[0], cores.iter().copied().max().unwrap_or(1));
    if setup.is_sound() {
        advice::notes(&design, crew.workers()).into_iter().for_each(|note| setup.note(note));
    }
    Master { design, cores, crew }
}

struct Master {
    design: Design,
    cores: Vec<usize>,
    crew: Crew,
}

/// An estimate under way.
struct Session {
    scheduler: Scheduler,
    signature: Arc<Signature>,
    cores: Vec<usize>,
    crew: Crew,
    in_flight: usize,
    /// The variables of jobs that have ended, whose room later ones take.
    spare: Vec<Vec<f64>>,
    trace: Trace,
}

impl Submodel for Master {
    async fn run(self, me: &mut Instance) -> Result<()> {
        let Self { design, cores, crew } = self;
        let trace = Trace::new(crew.size(), design.levels);
        let scheduler = match state::restore(me)? {
            Some(state) => Scheduler::resume(design, me.random(), crew.size(), state)?,
            None => Scheduler::new(design, me.random(), crew.size())?,
        };
        let signature = Arc::clone(crew.signature());
        let mut session =
            Session { scheduler, signature, cores, crew, in_flight: 0, spare: Vec::new(), trace };
        let outcome = session.sample(me).await;
        // An estimate that is cut short still shows what it has found.
        let reported = session.report(me);
        outcome.and(reported)
    }
}

impl Session {
    async fn sample(&mut self, me: &mut Instance) -> Result<()> {
        let (began, mut has_warned) = (Instant::now(), false);
        while self.scheduler.ending().is_none() {
            self.submit();
            if self.in_flight == 0 {
                return Err(failure("the estimate has nothing left to evaluate; this is a fault in Titin"));
            }
            let Some(first) = self.crew.next(me).await? else {
                me.offer(|| state::save(self.scheduler.state())).await?;
                continue;
            };
            self.receive(first)?;
            while let Some(done) = self.crew.take() {
                self.receive(done)?;
            }
            self.trace.settle(began.elapsed().as_secs_f64());
            if !has_warned && let Some(warning) = advice::vigil(&self.scheduler) {
                me.warn(&warning);
                has_warned = true;
            }
        }
        self.crew.report(me, began.elapsed().as_secs_f64());
        me.offer_last(|| state::save(self.scheduler.state())).await
    }

    fn submit(&mut self) {
        while self.crew.is_hungry() {
            let mut variables = self.spare.pop().unwrap_or_default();
            variables.clear();
            let Some(task) = self.scheduler.ask(&mut variables) else { return };
            let (level, cores) = (task.level, self.cores[task.level]);
            self.crew.submit(Job { ticket: task.ticket, stream: task.stream, level, cores, variables });
            self.in_flight += 1;
        }
    }

    #[inline]
    fn receive(&mut self, Done { job, values, worker, seconds }: Done) -> Result<()> {
        self.in_flight -= 1;
        self.trace.add(worker, job.level, job.cores, seconds);
        self.spare.push(job.variables);
        match values {
            Ok(values) => {
                let parts = || self.signature.split(&values);
                let cost = parts().nth(self.scheduler.design().outputs.len()).and_then(<[f64]>::first);
                self.scheduler.tell(job.ticket, parts(), cost.copied())
            }
            Err(error) => self.scheduler.fail(job.ticket, error),
        }
    }

    fn report(&self, me: &mut Instance) -> Result<()> {
        self.scheduler.results().into_iter().for_each(|(name, value)| me.result(&name, value));
        me.statistic("calls", self.trace.calls() as i64);
        advice::warnings(&self.scheduler).iter().for_each(|warning| me.warn(warning));
        for (name, plot) in plots::all(&self.scheduler)?.into_iter().chain(self.trace.plots()?) {
            me.plot(&name, plot);
        }
        self.scheduler.state().failures.report(me, &self.signature)
    }
}
