//! Runs the search on a test problem, for `benchmarks/run optimize`.
//!
//! It reads a request as JSON, and prints a line of JSON for each seed.

mod problems;

use std::collections::VecDeque;
use std::error::Error;
use std::io::{Write, stdin, stdout};
use std::path::PathBuf;

use rustix::time::{ClockId, clock_gettime};
use serde::Deserialize;
use serde_json::json;
use titin_core::Random;
use titin_lake::Lake;
use titin_optimize::hypervolume::hypervolume;
use titin_optimize::search::{Domain, Problem, Score, Search};

/// The same as the `titin` binary's.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[derive(Deserialize)]
struct Request {
    name: String,
    bounds: Vec<(f64, f64)>,
    epsilons: Vec<f64>,
    evaluations: usize,
    /// The corner that bounds the hypervolume, unscaled.
    corner: Vec<f64>,
    inflow: PathBuf,
    seeds: u64,
    workers: usize,
    /// The simulated seconds that an evaluation takes.
    duration: f64,
}

impl Request {
    /// Keeps every worker busy, and gives the search and the simulated time at its end.
    fn run(&self, seed: u64, mut evaluate: impl FnMut(&[f64]) -> Option<Score>) -> (Search, f64) {
        let domains = self.bounds.iter().map(|&(lower, upper)| Domain::Real { lower, upper }).collect();
        let problem = Problem { domains, epsilons: self.epsilons.clone(), islands: 1 };
        let mut search = Search::new(problem, Random::named(seed, "search"), Vec::new());
        let (mut running, mut asked, mut now) = (VecDeque::new(), 0, 0.0);
        loop {
            while running.len() < self.workers && asked < self.evaluations {
                running.push_back((search.ask(), now + self.duration));
                asked += 1;
            }
            let Some((candidate, end)) = running.pop_front() else { return (search, now) };
            let score = evaluate(&candidate.variables);
            search.tell(candidate, score);
            now = end;
        }
    }
}

fn processor_time() -> f64 {
    let time = clock_gettime(ClockId::ThreadCPUTime);
    time.tv_sec as f64 + 1e-9 * time.tv_nsec as f64
}

fn main() -> Result<(), Box<dyn Error>> {
    let request: Request = serde_json::from_reader(stdin())?;
    let lake = Lake::read(&request.inflow).map_err(|error| error.to_string())?;
    for seed in 1..=request.seeds {
        let mut scores = Vec::new();
        let (search, seconds) = request.run(seed, |variables| {
            scores.push(problems::score(&request.name, &lake, variables)?);
            scores.last().cloned()
        });
        if scores.is_empty() {
            return Err(format!("there is no problem `{}` with these variables", request.name).into());
        }

        // The same run again, with its scores at hand, takes only the search's own time.
        let (mut replay, began) = (scores.iter().cloned(), processor_time());
        request.run(seed, |_| replay.next());
        let own_time = (processor_time() - began) / scores.len() as f64;

        let feasible = scores.iter().filter(|score| score.violation == 0.0);
        let evaluated: Vec<_> = feasible.map(|score| &score.objectives).collect();
        let front: Vec<_> = search.front().filter(|member| member.violation == 0.0).collect();
        let points: Vec<_> = front.iter().map(|member| member.objectives.clone()).collect();
        let run = json!({
            "front": front,
            "evaluated": evaluated,
            "hypervolume": hypervolume(&points, &request.corner),
            "own_time": own_time,
            "seconds": seconds,
        });
        stdout().write_all(format!("{run}\n").as_bytes())?;
    }
    Ok(())
}
