//! The messages between a leader and its evaluator actors. Each is one array of numbers, unless a call has failed.

use std::ops::Range;

use titin_core::{Array, Error, Payload, Random, Result, Value};

use super::Job;
use crate::case::Context;
use crate::failure;

/// The numbers before an order's first piece: the leader's random state, and the expected seconds.
const HEAD: usize = 7;
/// The numbers before a piece's variables.
const PIECE_HEAD: usize = 5;
/// In a reply, the length of a piece that failed.
const FAILED: f64 = -1.0;

/// A job, or some of its scenarios.
pub(super) struct Piece {
    pub job: Job,
    pub scenarios: Range<usize>,
    /// How many actors it takes.
    pub cores: usize,
    pub failures: u8,
    /// What was expected when it was handed out.
    pub seconds: f64,
    pub is_quick: bool,
}

impl Piece {
    #[inline]
    pub fn new(job: Job, scenarios: Range<usize>, is_whole: bool) -> Self {
        let cores = if is_whole { job.cores.max(1) } else { 1 };
        Self { job, scenarios, cores, failures: 0, seconds: 0.0, is_quick: false }
    }
}

pub(super) fn encode(random: &Random, pieces: &[Piece]) -> Value {
    let each = PIECE_HEAD + pieces.first().map_or(0, |piece| piece.job.variables.len());
    let mut numbers = Vec::with_capacity(HEAD + pieces.len() * each);
    numbers.extend(random.state().map(f64::from));
    numbers.push(pieces.iter().map(|piece| piece.seconds).sum());
    for Piece { job, scenarios, cores, .. } in pieces {
        numbers.push(job.stream as f64);
        numbers.extend([job.level, *cores, scenarios.start, scenarios.end].map(|n| n as f64));
        numbers.extend_from_slice(&job.variables);
    }
    numbers.into()
}

/// An order as its worker reads it.
pub(super) struct Order {
    numbers: Array<f64>,
    /// How many of its first pieces have ended.
    pub done: usize,
}

impl Order {
    pub fn decode(message: Value) -> Result<Self> {
        Array::from_value(message)
            .ok()
            .filter(|numbers| numbers.len() >= HEAD)
            .map(|numbers| Self { numbers, done: 0 })
            .ok_or_else(garbled)
    }

    /// Where the evaluations' streams begin.
    pub fn origin(&self) -> Result<Random> {
        Ok(Random::from_state(std::array::from_fn(|own| self.numbers.as_slice()[own] as u32))?.stream(1))
    }

    /// How long the leader expects it to take.
    pub fn seconds(&self) -> f64 {
        self.numbers.as_slice()[HEAD - 1]
    }

    /// Each remaining piece's context, scenarios and variables.
    pub fn pieces(&self, width: usize) -> impl Iterator<Item = (Context, Range<usize>, &[f64])> {
        self.numbers.as_slice()[HEAD..].chunks_exact(PIECE_HEAD + width).skip(self.done).map(|piece| {
            let [level, cores, first, end] = std::array::from_fn(|own| piece[own + 1] as usize);
            (
                Context { stream: piece[0] as u64, level, cores, scenario: first },
                first..end,
                &piece[PIECE_HEAD..],
            )
        })
    }
}

/// What became of the first pieces of an order. Those that it leaves out were not tried.
#[derive(Default)]
pub(super) struct Reply {
    pub seconds: f64,
    /// Each piece's length and values.
    numbers: Vec<f64>,
    errors: std::collections::VecDeque<Error>,
    read: usize,
}

impl Reply {
    #[inline]
    pub fn push(&mut self, outcome: Result<&[f64]>) {
        match outcome {
            Ok(values) => {
                self.numbers.push(values.len() as f64);
                self.numbers.extend_from_slice(values);
            }
            Err(error) => {
                self.numbers.push(FAILED);
                self.errors.push_back(error);
            }
        }
    }

    pub fn encode(mut self) -> Result<Value> {
        self.numbers.push(self.seconds);
        if self.errors.is_empty() {
            return Ok(self.numbers.into());
        }
        Ok(vec![Value::from(self.numbers), serde_json::to_string(&self.errors)?.into()].into())
    }

    pub fn decode(message: Value) -> Result<Self> {
        let (numbers, errors) = match &message {
            Value::List(parts) if parts.len() == 2 => {
                (parts[0].clone(), serde_json::from_str(parts[1].as_str().unwrap_or_default())?)
            }
            _ => (message, Default::default()),
        };
        let mut numbers = Array::<f64>::from_value(numbers).map_err(|_| garbled())?.into_vec();
        Ok(Self { seconds: numbers.pop().ok_or_else(garbled)?, numbers, errors, read: 0 })
    }

    /// The next piece's values or error.
    #[inline]
    pub fn next(&mut self) -> Result<Option<Result<Vec<f64>>>> {
        let Some(&length) = self.numbers.get(self.read) else { return Ok(None) };
        self.read += 1;
        if length == FAILED {
            return Ok(Some(Err(self.errors.pop_front().ok_or_else(garbled)?)));
        }
        let values = self.numbers[self.read..].get(..length as usize).ok_or_else(garbled)?;
        self.read += values.len();
        Ok(Some(Ok(values.to_vec())))
    }
}

fn garbled() -> Error {
    failure("a message between a leader and its evaluator is garbled")
}
