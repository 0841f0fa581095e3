//! The real scheduler on simulated cores. Calls take the airfoil's measured times, and messages take none.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use titin::{Random, Value};
use titin_sample::{Design, Distribution, Ending, Inputs, Method, Output, Scheduler};

use crate::runs::Study;
use crate::table::{medians, percent, time};
use crate::{Result, heading};

/// The publication has three levels. These are the finest three, and the tolerance is near their limit.
const MESHES: [usize; 3] = if cfg!(debug_assertions) { [0, 1, 2] } else { [3, 4, 5] };
const TOLERANCE: f64 = if cfg!(debug_assertions) { 3e-3 } else { 5e-5 };
/// With its coarse calls, this fills 768 cores once.
const BATCH: [u64; 3] = [640, 48, 16];

/// What was measured on one mesh.
struct Mesh {
    seconds: f64,
    /// The deviation of the work from call to call, as a share of its mean.
    scatter: f64,
    /// The lift at the mean inputs, and its change over one deviation of each.
    lift: [f64; 3],
}

impl Mesh {
    fn measure(level: usize) -> Result<Self> {
        let lift = |mach: f64, angle: f64| {
            let params = [
                ("level", level as f64),
                ("samples", 4.0),
                ("spread", 0.0),
                ("mach", mach),
                ("angle", angle),
            ];
            let params: Vec<_> = params.iter().map(|(name, value)| (*name, value as _)).collect();
            Study::run("airfoil", 1, &params)?.result(&["outputs", "lift", "mean"])
        };
        let centre = lift(0.3, 5.0)?;
        let lift = [centre, lift(0.303, 5.0)? - centre, lift(0.3, 5.05)? - centre];
        let samples = 8 << (5 - level);
        let [seconds, scatter] = medians(|| {
            let study = Study::run("airfoil", 1, &[("level", &level), ("samples", &samples)])?;
            let cost = |statistic| study.result(&["outputs", "cost", statistic]);
            Ok([study.seconds() / f64::from(samples), cost("sd")? / cost("mean")?])
        })?;
        Ok(Self { seconds, scatter, lift })
    }
}

struct Rehearsal {
    seconds: f64,
    /// The time of the calls that count, over that of all cores.
    efficiency: f64,
    batches: f64,
    calls: usize,
}

fn rehearse(meshes: &[Mesh], method: Method, batch: &[u64], cores: usize) -> Result<Rehearsal> {
    let mut inputs = Inputs::default();
    inputs.add("scores", [(); 2].map(|()| Distribution::Normal { mean: 0.0, sd: 1.0 }));
    let lift = Output { name: "lift".into(), tolerance: Some(TOLERANCE), ..Output::default() };
    let costs = meshes.iter().map(|mesh| mesh.seconds).collect();
    let design = Design {
        levels: meshes.len(),
        method,
        costs,
        batch: batch.into(),
        ..Design::new(inputs, vec![lift])
    };
    let told = |error: titin::Error| error.to_string();
    let mut scheduler = Scheduler::new(design, &Random::named(1, "study"), cores).map_err(told)?;
    let (mut queue, mut running, mut scores) = (VecDeque::new(), BinaryHeap::new(), Vec::new());
    let (mut random, mut now, mut calls) = (Random::named(1, "durations"), 0.0_f64, 0);
    while scheduler.ending().is_none() {
        // As in a real run, two tasks wait for each core, and start in the order asked.
        while queue.len() + running.len() < 3 * cores
            && let Some(task) = scheduler.ask(&mut scores)
        {
            let Mesh { seconds, scatter, lift: [centre, by_mach, by_angle] } = meshes[task.level];
            let seconds = seconds * (1.0 + scatter * 12_f64.sqrt() * (random.uniform() - 0.5));
            queue.push_back((seconds, task.ticket, centre + by_mach * scores[0] + by_angle * scores[1]));
            scores.clear();
        }
        for (seconds, ticket, lift) in queue.drain(..queue.len().min(cores - running.len())) {
            // Positive numbers are ordered as their bits are.
            running.push(Reverse((f64::to_bits(now + seconds), ticket, lift.to_bits())));
        }
        let Reverse((end, ticket, lift)) = running.pop().ok_or("the scheduler has stalled")?;
        (now, calls) = (f64::from_bits(end), calls + 1);
        scheduler.tell(ticket, [&[f64::from_bits(lift)][..]], None).map_err(told)?;
    }
    if scheduler.ending() != Some(Ending::Tolerance) {
        return Err(format!("{method:?} ended by {:?}", scheduler.ending()).into());
    }
    let results = scheduler.results();
    let [work, batches] =
        ["cost", "batches"].map(|name| results.get(name).and_then(Value::as_f64).unwrap_or(f64::NAN));
    Ok(Rehearsal { seconds: now, efficiency: work / (now * cores as f64), batches, calls })
}

pub fn cluster() -> Result<()> {
    let meshes = MESHES.into_iter().map(Mesh::measure).collect::<Result<Vec<_>>>()?;
    let times: Vec<_> =
        meshes.iter().map(|mesh| format!("{} ± {}", time(mesh.seconds), percent(mesh.scatter))).collect();
    println!("\nA call on the meshes {MESHES:?} takes {}.", times.join(", "));

    heading(&["on 768 cores", "time", "efficiency", "batches", "the default's time over this"]);
    let usual = Design::new(Inputs::default(), Vec::new()).batch;
    let default = rehearse(&meshes, Method::default(), &usual, 768)?;
    let show = |name: &str, own: &Rehearsal| {
        let (seconds, efficiency) = (time(own.seconds), percent(own.efficiency));
        println!(
            "| {name} | {seconds} | {efficiency} | {} | {:.2} |",
            own.batches,
            default.seconds / own.seconds
        );
    };
    show("the default", &default);
    for (name, method) in &Method::NAMED[1..] {
        show(name, &rehearse(&meshes, *method, &BATCH, 768)?);
    }
    let larger = rehearse(&meshes, Method::Synchronous, &BATCH.map(|samples| 30 * samples), 768)?;
    show("synchronous, with 30 times the batch", &larger);

    heading(&[
        "cores",
        "the default's efficiency",
        "asynchronous",
        "adaptive",
        "the default's calls a second",
    ]);
    for cores in (0..7).map(|doublings| 96 << doublings) {
        let default = rehearse(&meshes, Method::default(), &usual, cores)?;
        let other = |method| rehearse(&meshes, method, &BATCH, cores).map(|own| percent(own.efficiency));
        let (ahead, adaptive) = (other(Method::Asynchronous)?, other(Method::Adaptive)?);
        let rate = default.calls as f64 / default.seconds;
        println!("| {cores} | {} | {ahead} | {adaptive} | {rate:.0} |", percent(default.efficiency));
    }
    Ok(())
}
