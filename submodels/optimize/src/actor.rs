//! The master of a search: it keeps its evaluators busy, and takes their results in a fixed order.

use std::collections::{BTreeMap, VecDeque};
use std::time::Instant;

use serde::{Deserialize, Serialize};
use titin_core::{Instance, Random, Result, Setup, Submodel, Value};
use titin_evaluate::{Crew, Done, Failures, Job, Signature, Study};
use titin_standard::state;

use crate::advice::Staffing;
use crate::criteria::Criteria;
use crate::files::Files;
use crate::history::{self, History};
use crate::search::{Candidate, Problem, Search, Solution};
use crate::{hypervolume, start, variables};

const USUAL_LAG: usize = 16;
/// With more workers than the usual lag, so many evaluations for each keep them busy behind a slow one.
/// More would cost the search generations.
const LAG_FOR_EACH_WORKER: usize = 2;
const MOST_LAG: usize = 1_000_000;
const MOST_EVALUATIONS: usize = 1_000_000_000_000;
const MOST_ISLANDS: usize = 1000;
const MOST_CORES: usize = 100_000;

/// Sets up a search, from its settings and the model that it studies.
pub fn optimize(setup: &mut Setup, study: Study) -> impl Submodel + use<> {
    setup.about("Searches for the trade-offs between objectives.");
    let ((variables, domains), criteria) = (variables::read(setup), Criteria::read(setup));
    let evaluations = setup.setting("evaluations", "how many points to try").limit().required::<usize>();
    let cores = setup.setting("cores", "the cores for each evaluation").tuning().or(1);
    let lag = setup.setting("lag", "the most evaluations in flight").optional::<usize>();
    let is_ordered =
        setup.setting("order", "how results are taken").choice(&[("issued", true), ("arrival", false)]);
    let islands = setup.setting("islands", "how many populations evolve apart").or(1);
    let start = setup.setting("start", "an earlier front, whose points are tried first").optional::<Value>();
    let reference =
        setup.setting("reference", "the point that bounds the hypervolume").tuning().optional::<Vec<f64>>();
    let counts = [
        ("evaluations", evaluations, MOST_EVALUATIONS),
        ("cores", cores, MOST_CORES),
        ("lag", lag.unwrap_or(1), MOST_LAG),
        ("islands", islands, MOST_ISLANDS),
    ];
    for (name, _, most) in counts.into_iter().filter(|(_, count, most)| !(1..=*most).contains(count)) {
        setup.reject(name, format!("must be from 1 to {most}"));
    }
    let is_point =
        |point: &Vec<f64>| point.len() == criteria.objectives.len() && point.iter().all(|x| x.is_finite());
    if setup.is_sound() && !reference.as_ref().is_none_or(is_point) {
        setup.reject("reference", "must have a finite number for each objective");
    }
    let (outputs, columns) = (criteria.outputs.clone(), criteria.columns.clone());
    let signature = Signature { variables, outputs, columns, ..Signature::default() };
    let start = start::read(setup, start, &signature);
    let crew = Crew::hire(setup, study, signature, cores, cores);
    let workers = crew.workers();
    let lag = lag.unwrap_or(match workers {
        ..=USUAL_LAG => USUAL_LAG,
        _ if is_ordered => workers.saturating_mul(LAG_FOR_EACH_WORKER),
        _ => workers,
    });
    if setup.is_sound() {
        let staffing = Staffing { evaluations, workers, cores, granted: setup.cores(), lag };
        staffing.notes().into_iter().for_each(|note| setup.note(note));
    }
    let epsilons = criteria.objectives.iter().map(|objective| objective.epsilon).collect();
    let problem = Problem { domains, epsilons, islands };
    let terms = Terms { criteria, evaluations: evaluations as u64, cores, is_ordered, reference };
    Master { terms, problem, start, lag, crew }
}

struct Master {
    terms: Terms,
    problem: Problem,
    start: Vec<Vec<f64>>,
    lag: usize,
    crew: Crew,
}

struct Terms {
    criteria: Criteria,
    evaluations: u64,
    cores: usize,
    is_ordered: bool,
    /// With true signs.
    reference: Option<Vec<f64>>,
}

/// What a checkpoint holds.
#[derive(Serialize, Deserialize)]
struct State {
    search: Search,
    /// It stays as it was first chosen, whatever the workers of a resume.
    lag: usize,
    /// By number. Those beyond the budget wait there, so an extended search is the same as a longer one.
    pending: VecDeque<Pending>,
    issued: u64,
    taken: u64,
    failures: Failures,
    history: History,
    file_lengths: Option<[u64; 2]>,
    seconds: f64,
}

#[derive(Serialize, Deserialize)]
struct Pending {
    number: u64,
    candidate: Candidate,
    values: Option<Result<Vec<f64>>>,
}

/// A search under way.
struct Session<'a> {
    terms: &'a Terms,
    signature: &'a Signature,
    crew: Crew,
    state: State,
    /// None in a run without a folder.
    files: Option<Files<'a>>,
    /// When this run took it up, and the seconds that earlier ones had spent.
    began: (Instant, f64),
}

impl State {
    fn new(problem: Problem, random: Random, start: Vec<Vec<f64>>, lag: usize) -> Self {
        let (pending, issued, taken, failures, history, file_lengths, seconds) = Default::default();
        let search = Search::new(problem, random, start);
        Self { search, lag, pending, issued, taken, failures, history, file_lengths, seconds }
    }
}

impl Submodel for Master {
    async fn run(self, me: &mut Instance) -> Result<()> {
        let Self { terms, problem, start, lag, crew } = self;
        let state =
            state::restore(me)?.unwrap_or_else(|| State::new(problem, me.random().clone(), start, lag));
        let signature = std::sync::Arc::clone(crew.signature());
        let files = me
            .folder()
            .ok()
            .map(|folder| Files::open(folder, &signature, &terms.criteria, state.file_lengths));
        let began = (Instant::now(), state.seconds);
        let mut session =
            Session { terms: &terms, signature: &signature, crew, state, files: files.transpose()?, began };
        let outcome = session.search(me).await;
        // A search that is cut short still shows what it has found.
        let reported = session.report(me, outcome.is_ok());
        outcome.and(reported)
    }
}

impl Session<'_> {
    async fn search(&mut self, me: &mut Instance) -> Result<()> {
        for own in 0..self.state.pending.len() {
            self.submit(own);
        }
        while self.state.pending.len() < self.state.lag {
            self.issue();
        }
        while self.state.taken < self.terms.evaluations {
            let is_ready = self.state.pending.front().is_some_and(|first| first.values.is_some());
            if is_ready {
                self.take(0)?;
            } else if let Some(done) = self.crew.take() {
                self.receive(done)?;
            } else {
                match self.crew.next(me).await? {
                    Some(done) => self.receive(done)?,
                    None => me.offer(|| self.save()).await?,
                }
            }
        }
        self.state.failures.check()?;
        self.crew.report(me, self.began.0.elapsed().as_secs_f64());
        me.offer_last(|| self.save()).await
    }

    fn issue(&mut self) {
        let State { search, pending, issued, .. } = &mut self.state;
        *issued += 1;
        pending.push_back(Pending { number: *issued, candidate: search.ask(), values: None });
        self.submit(self.state.pending.len() - 1);
    }

    fn submit(&mut self, position: usize) {
        let Pending { number, candidate, values } = &self.state.pending[position];
        if *number <= self.terms.evaluations && values.is_none() {
            let (variables, cores) = (candidate.variables.clone(), self.terms.cores);
            self.crew.submit(Job { ticket: *number, stream: *number, level: 0, cores, variables });
        }
    }

    fn receive(&mut self, done: Done) -> Result<()> {
        let Ok(position) = self.state.pending.binary_search_by_key(&done.job.ticket, |own| own.number) else {
            return Ok(());
        };
        self.state.pending[position].values = Some(done.values);
        if self.terms.is_ordered { Ok(()) } else { self.take(position) }
    }

    /// Tells the search of one result, and asks it for one point.
    fn take(&mut self, position: usize) -> Result<()> {
        let Some(Pending { number, candidate, values: Some(values) }) = self.state.pending.remove(position)
        else {
            return Ok(());
        };
        let score = values.map(|values| self.terms.criteria.score(self.signature, values));
        if let Some(files) = &mut self.files {
            files.add_evaluation(number, &candidate.variables, score.as_ref())?;
        }
        self.state.taken += 1;
        match &score {
            Ok(_) => self.state.failures.succeed(),
            Err(error) => self.state.failures.add(number, 0, &candidate.variables, error.clone())?,
        }
        self.state.search.tell(candidate, score.ok());
        if history::is_due(self.state.taken) {
            self.snapshot()?;
        }
        self.issue();
        Ok(())
    }

    fn seconds(&self) -> f64 {
        self.began.1 + self.began.0.elapsed().as_secs_f64()
    }

    fn snapshot(&mut self) -> Result<()> {
        let (seconds, State { search, history, taken, .. }) = (self.seconds(), &mut self.state);
        history.add(*taken, search);
        self.files.iter_mut().try_for_each(|files| files.add_snapshot(search, *taken, seconds))
    }

    fn save(&mut self) -> Result<Value> {
        self.state.file_lengths = self.files.as_mut().map(Files::flush).transpose()?;
        self.state.seconds = self.seconds();
        state::save(&self.state)
    }

    fn report(mut self, me: &mut Instance, is_finished: bool) -> Result<()> {
        if !history::is_due(self.state.taken) {
            self.snapshot()?;
        }
        let Self { terms: Terms { criteria, reference, .. }, signature, state, mut files, .. } = self;
        let (mut front, infeasible): (Vec<_>, Vec<_>) =
            state.search.front().partition(|own| own.violation == 0.0);
        front.sort_by(|a, b| a.objectives.partial_cmp(&b.objectives).unwrap_or(std::cmp::Ordering::Equal));
        let member = |own: &&Solution| {
            let parts =
                [("variables", signature.named(&own.variables)), ("outputs", criteria.named(&own.outputs))];
            Value::from(BTreeMap::from(parts.map(|(name, part)| (name.to_owned(), Value::from(part)))))
        };
        me.result("evaluations", state.taken as i64);
        me.result("failed", state.failures.count() as i64);
        me.result("lag", state.lag);
        me.result("front", front.iter().map(member).collect::<Vec<_>>());
        if let Some(nearest) = infeasible.first() {
            me.result("nearest", member(nearest));
            me.warn("no point keeps all `constraints`, so the front is empty; the result `nearest` breaks them least");
        }
        let signed =
            |point: &[f64]| criteria.objectives.iter().zip(point).map(|(own, x)| own.sign * x).collect();
        let usual = || (!front.is_empty()).then(|| history::reference(&front, criteria));
        let reference: Option<Vec<f64>> = reference.as_deref().map(signed).or_else(usual);
        if let Some(reference) = &reference {
            let points: Vec<_> = front.iter().map(|own| own.objectives.clone()).collect();
            me.result("hypervolume", hypervolume::estimate(&points, reference));
            me.result("reference", signed(reference));
        }
        state.failures.report(me, signature)?;
        if !front.is_empty() {
            history::plot_front(me, &front, signature, criteria)?;
        }
        state.history.plot(me, reference.as_deref())?;
        if let Some(files) = &mut files {
            files.flush()?;
            files.write_front(&front)?;
        }
        files.filter(|_| is_finished).map_or(Ok(()), Files::publish)
    }
}
