//! Predicting a run's wall time and critical path without running it.
//!
//! Each instance is reduced to rounds of receiving, computing and sending. A discrete-event
//! simulation then plays those on the threads and cores of a placement.

mod counts;
mod machine;
mod measured;
mod rounds;
mod simulation;

use std::collections::HashMap;
use std::io::{self, Write};

use serde::Serialize;
use titin_core::runtime::{InstanceId, Plan};
use titin_core::{Quantity, Value};

pub(crate) use machine::Placement;

use crate::check::Graph;
use crate::coupling::Code;
use crate::diagnostic::Diagnostic;
use crate::report::figures::{count, duration, percent};
use crate::report::profile::Profile;
use counts::Counts;
use rounds::Workload;

/// About so many messages are simulated. Longer runs are played in coarser rounds.
const MOST_MESSAGES: usize = 400_000;
const MOST_LINES: usize = 20;
/// No step takes longer, and sums of such costs stay finite.
const MOST_SECONDS: f64 = 1e9;

/// An instance's key `cost`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cost {
    pub step_seconds: f64,
    /// In the whole run.
    pub steps: Option<u64>,
}

impl Cost {
    pub const WANTED: &str = "the time that a step takes, such as \"2 ms\"";

    pub fn is_possible(step_seconds: f64) -> bool {
        (0.0..=MOST_SECONDS).contains(&step_seconds)
    }

    /// With the time of a step that `--set` gives, and the steps that the script does.
    pub fn overridden(old: Option<Self>, step: &Value) -> Option<Self> {
        let step_seconds = seconds(step).filter(|&seconds| Self::is_possible(seconds))?;
        Some(Self { step_seconds, steps: old.and_then(|cost| cost.steps) })
    }
}

/// What a script says of the work of an instance or a filter.
#[derive(Clone, Copy, Default)]
pub(crate) struct Declared {
    cost: Option<Cost>,
    /// Its `dt` and `T`.
    scale: Option<[f64; 2]>,
    /// The cores that it keeps busy, if it shares no thread with others.
    own_cores: Option<usize>,
}

/// For each member of a graph.
pub(crate) fn declared(graph: &Graph) -> Vec<Declared> {
    let of = |(id, member): (u32, &crate::check::Member)| {
        let Some(spec) = graph.instance_spec(InstanceId(id)) else { return Declared::default() };
        let mut scale = member.declaration.scale.map(|scale| [scale.dt(), scale.duration()]);
        let mut own_cores = spec.threads;
        if let Code::Program(command) = &spec.code {
            let time = |name| seconds(member.settings().get(name)?).filter(|&seconds| seconds > 0.0);
            scale = time("dt").zip(time("T")).map(Into::into);
            own_cores = Some(spec.threads.unwrap_or(1).saturating_mul(command.ranks.unwrap_or(1)));
        }
        Declared { cost: spec.cost, scale, own_cores }
    };
    (0..).zip(&graph.members).map(of).collect()
}

fn seconds(setting: &Value) -> Option<f64> {
    setting.as_f64().or_else(|| setting.as_str()?.parse::<Quantity>().ok()?.to(&"s".parse().ok()?).ok())
}

/// The steps of each instance and filter, as far as the script tells.
pub(crate) fn steps(plan: &Plan, declared: &[Declared]) -> Vec<Option<f64>> {
    Counts::infer(plan, declared).steps
}

#[derive(Serialize)]
pub(crate) struct Prediction {
    wall_seconds: f64,
    /// In the order in which the path first reaches them.
    critical_path: Vec<Stage>,
    /// The part of the path on which an instance was ready, but had no thread or no core.
    queued_seconds: f64,
    /// What the profiled run took besides running its instances.
    start_seconds: f64,
    /// The instances and sets that were taken to cost nothing.
    unknown: Vec<String>,
    #[serde(skip)]
    placement: Placement,
}

/// An instance, or the members of a set that are on the path.
#[derive(Serialize)]
struct Stage {
    instance: String,
    members: usize,
    seconds: f64,
}

pub(crate) fn predict(
    graph: Graph,
    placement: Placement,
    profile: Option<&Profile>,
) -> Result<Prediction, Diagnostic> {
    let (declared, seats) = (declared(&graph), placement.seats(&graph));
    let placed = crate::distributed::seat(&graph, &seats, &[], &[])?.placed;
    let parts = graph.into_parts(&placed);
    let (plan, machine) = (&parts.plan, placement.machine(&seats, &placed, &parts.plan, &declared));
    let mut workload = Workload::declared(plan, &declared);
    if let Some(profile) = profile {
        measured::apply(&mut workload, plan, profile);
    }
    let unknown = workload.unknown_costs(plan, &declared, &parts.origins)?;

    let finest = (MOST_MESSAGES / plan.conduits.len().max(1)).max(8) as u64;
    let mut played = simulation::play(&workload.actors(finest), &machine);
    let most = workload.most_messages();
    if most > finest {
        // Coarse rounds overstate the filling of a pipeline, in proportion to their length.
        let excess =
            (simulation::play(&workload.actors(finest / 2), &machine).seconds - played.seconds).max(0.0);
        played.shorten(excess * (1.0 - finest as f64 / most as f64));
    }

    let (mut critical_path, mut positions) = (Vec::<Stage>::new(), HashMap::new());
    for &(actor, seconds) in &played.path {
        let name = &plan.instances[actor].name;
        let position = *positions.entry(name.base()).or_insert(critical_path.len());
        match critical_path.get_mut(position) {
            Some(set) => {
                *set = Stage {
                    instance: name.base().into(),
                    members: set.members + 1,
                    seconds: set.seconds + seconds,
                }
            }
            None => critical_path.push(Stage { instance: name.to_string(), members: 1, seconds }),
        }
    }
    let start_seconds = profile.map_or(0.0, measured::start_seconds);
    let wall_seconds = played.seconds + start_seconds;
    Ok(Prediction {
        wall_seconds,
        critical_path,
        queued_seconds: played.queued,
        start_seconds,
        unknown,
        placement,
    })
}

impl Prediction {
    pub fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(
            out,
            "predicted wall time: {}, {}\ncritical path",
            duration(self.wall_seconds),
            self.placement
        )?;
        let stage = |stage: &Stage| match stage.members {
            1 => (stage.instance.clone(), stage.seconds),
            members => (format!("{members} of {}", stage.instance), stage.seconds),
        };
        let mut lines: Vec<_> = self.critical_path.iter().map(stage).collect();
        let mut lengths: Vec<_> = lines.iter().map(|line| line.1).collect();
        lengths.sort_by(|a, b| b.total_cmp(a));
        let (shortest, mut listed) = (lengths.get(MOST_LINES - 1).copied().unwrap_or(0.0), 0..MOST_LINES);
        let rest: Vec<_> =
            lines.extract_if(.., |line| line.1 < shortest || listed.next().is_none()).collect();
        lines.extend([
            (format!("({})", count(rest.len(), "other")), rest.iter().map(|line| line.1).sum()),
            ("(waiting for a thread or a core)".into(), self.queued_seconds),
            ("(starting and ending)".into(), self.start_seconds),
        ]);
        lines.retain(|line| line.1 > 1e-9 * self.wall_seconds);
        let width = lines.iter().map(|line| line.0.chars().count()).max().unwrap_or(0);
        for (name, seconds) in lines {
            writeln!(
                out,
                "  {name:width$}  {:>8}  {:>4}",
                duration(seconds),
                percent(seconds / self.wall_seconds)
            )?;
        }
        if !self.unknown.is_empty() {
            let more = if self.unknown.len() > MOST_LINES { ", …" } else { "" };
            writeln!(
                out,
                "taken to cost nothing: {}{more}",
                self.unknown[..self.unknown.len().min(MOST_LINES)].join(", ")
            )?;
        }
        Ok(())
    }
}
