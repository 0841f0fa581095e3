//! Whole estimates of problems whose answers are known exactly.

mod honesty;
mod order;
mod problems;
mod statistics;

use std::collections::BTreeMap;

use titin_core::{Random, Value};

use crate::{Design, Distribution, Inputs, Output, Scheduler, Task};

/// Gives the numbers of the one output, from the inputs, the level and the key of the sample's own stream.
type Model = fn(&[f64], usize, u64, &mut Vec<f64>);

#[derive(Clone)]
struct Problem {
    design: Design,
    model: Model,
}

impl Problem {
    fn new(laws: &[Distribution], levels: usize, model: Model) -> Self {
        let mut inputs = Inputs::default();
        laws.iter().zip(1..).for_each(|(law, number)| inputs.add(&format!("x{number}"), [law.clone()]));
        let output = Output { name: "q".into(), ..Output::default() };
        Self { design: Design { levels, ..Design::new(inputs, vec![output]) }, model }
    }

    fn within(self, tolerance: f64) -> Self {
        self.with(|design| design.outputs[0].tolerance = Some(tolerance))
    }

    fn with(mut self, change: impl FnOnce(&mut Design)) -> Self {
        change(&mut self.design);
        self
    }

    fn begin(&self, seed: u64, workers: usize) -> Scheduler {
        Scheduler::new(self.design.clone(), &Random::named(seed, "study"), workers).unwrap()
    }

    fn evaluate(&self, seed: u64, task: Task, variables: &[f64], numbers: &mut Vec<f64>) {
        numbers.clear();
        (self.model)(variables, task.level, seed << 48 | task.stream, numbers);
    }

    /// With one worker.
    fn run(&self, seed: u64) -> Scheduler {
        let (mut scheduler, mut variables, mut numbers) = (self.begin(seed, 1), Vec::new(), Vec::new());
        while let Some(task) = scheduler.ask(&mut variables) {
            self.evaluate(seed, task, &variables, &mut numbers);
            scheduler.tell(task.ticket, [&numbers[..]], None).unwrap();
            variables.clear();
        }
        assert!(scheduler.ending().is_some());
        scheduler
    }
}

/// The numbers at a path such as `outputs.q.mean`.
fn numbers(results: &BTreeMap<String, Value>, path: &str) -> Vec<f64> {
    match (path.split_once('.'), results.get(path.split('.').next().unwrap())) {
        (Some((_, rest)), Some(Value::Map(inner))) => numbers(inner, rest),
        (None, Some(Value::F64Array(array))) => array.as_slice().to_vec(),
        (None, Some(Value::List(items))) => items.iter().map(|item| item.as_f64().unwrap()).collect(),
        (None, Some(one)) => vec![one.as_f64().unwrap()],
        _ => panic!("no {path} in {results:?}"),
    }
}

/// A statistic of the output.
fn found(scheduler: &Scheduler, name: &str) -> f64 {
    numbers(&scheduler.results(), &format!("outputs.q.{name}"))[0]
}
