//! One call of a model: what it is given, and where it leaves its outputs.

use titin_core::{Random, Result, Value};

use crate::{Response, Shape, Signature, failure};

/// The most numbers in one output.
const LONGEST_OUTPUT: usize = 10_000_000;

/// Which call it is.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Context {
    pub stream: u64,
    pub level: usize,
    pub cores: usize,
    /// From 0.
    pub scenario: usize,
}

/// The start of each call's random numbers: a stream for each scenario, and in it a substream for each job.
pub(crate) struct Streams {
    origin: Random,
    /// A short jump from the last start is cheaper than a long one from the origin.
    last: (usize, u64, Random),
}

impl Streams {
    pub fn new(origin: Random) -> Self {
        Self { last: (0, 0, origin.clone()), origin }
    }

    fn start(&mut self, Context { scenario, stream, .. }: Context) -> Random {
        if self.last.0 != scenario || self.last.1 > stream {
            self.last = (scenario, 0, self.origin.stream(scenario as u64));
        }
        // `Crew::submit` refuses a substream that does not exist.
        if let Ok(start) = self.last.2.substream(stream - self.last.1) {
            self.last = (scenario, stream, start);
        }
        self.last.2.clone()
    }
}

/// One call of a model. It must [`give`](Self::give) each output of the signature, in order.
pub struct Case<'a> {
    signature: &'a Signature,
    numbers: &'a [f64],
    context: Context,
    streams: &'a mut Streams,
    random: Option<Random>,
    values: &'a mut Vec<f64>,
    given: usize,
}

impl<'a> Case<'a> {
    pub(crate) fn new(
        signature: &'a Signature,
        numbers: &'a [f64],
        context: Context,
        streams: &'a mut Streams,
        values: &'a mut Vec<f64>,
    ) -> Self {
        Self { signature, numbers, context, streams, random: None, values, given: 0 }
    }

    /// The names of what goes in and comes out.
    pub fn signature(&self) -> &'a Signature {
        self.signature
    }

    /// The variables' numbers.
    pub fn variables(&self) -> &'a [f64] {
        self.numbers
    }

    /// The number of its random substream. In a search, that is the evaluation's, from 1.
    pub fn stream(&self) -> u64 {
        self.context.stream
    }

    /// How fine the solve should be, from 0.
    pub fn level(&self) -> usize {
        self.context.level
    }

    /// The cores that this call may use.
    pub fn cores(&self) -> usize {
        self.context.cores.max(1)
    }

    /// Which scenario to compute, from 1, if the study has scenarios.
    pub fn scenario(&self) -> Option<usize> {
        self.signature.scenarios.map(|_| self.context.scenario + 1)
    }

    /// Its own random numbers, which are the same on any worker and at each retry.
    pub fn random(&mut self) -> &mut Random {
        self.random.get_or_insert_with(|| self.streams.start(self.context))
    }

    /// A number below 2^31 from its random numbers, for a model that has a generator of its own.
    pub fn seed(&mut self) -> u64 {
        self.random().integer(i32::MAX as u64)
    }

    /// The output that is to be given next.
    pub fn wanted(&self) -> Option<&'a Response> {
        self.signature.outputs.get(self.given)
    }

    /// Gives the next output. No numbers means that the model left it out.
    #[inline]
    pub fn give(&mut self, numbers: &[f64]) -> Result<()> {
        let Some(Response { name, shape, .. }) = self.wanted() else {
            return Err(failure("the model gave more outputs than it was asked for"));
        };
        let length = numbers.len();
        let fits = match shape {
            Shape::Number => length == 1,
            Shape::List(count) => length == *count,
            Shape::Any => (1..=LONGEST_OUTPUT).contains(&length),
            Shape::Optional => length <= 1,
        };
        if !fits {
            return Err(failure(misfit(name, *shape, length)));
        } else if let Some(bad) = numbers.iter().find(|x| !x.is_finite()) {
            return Err(failure(format!(
                "the output `{name}` is {}",
                if bad.is_nan() { "NaN" } else { "infinite" }
            )));
        }
        if shape.fixed().is_none() {
            self.values.push(length as f64);
        }
        self.values.extend_from_slice(numbers);
        self.given += 1;
        Ok(())
    }

    /// Gives the next output from a number, a truth value, or lists and arrays of them.
    pub fn give_value(&mut self, value: &Value) -> Result<()> {
        let mut numbers = Vec::new();
        if *value != Value::Nil && flatten(value, &mut numbers).is_none() {
            let name = self.wanted().map_or("", |output| &output.name);
            return Err(failure(format!("the output `{name}` must be a number, not {}", value.describe())));
        }
        self.give(&numbers)
    }

    /// Gives all outputs from one row of numbers. The last output of no stated length takes what is over.
    pub(crate) fn give_row(&mut self, row: &[f64]) -> Result<()> {
        let outputs = &self.signature.outputs;
        let least =
            |own: usize| outputs[own].shape.fixed().unwrap_or(usize::from(outputs[own].shape == Shape::Any));
        let mut lengths: Vec<_> = (0..outputs.len()).map(least).collect();
        let (needed, columns) = (lengths.iter().sum::<usize>(), &self.signature.columns);
        let mut order: Vec<_> = (0..outputs.len()).collect();
        match outputs.iter().rposition(|output| output.shape == Shape::Any) {
            _ if row.len() == needed => {}
            Some(last) if row.len() > needed => lengths[last] += row.len() - needed,
            _ if !row.is_empty() && row.len() == columns.iter().map(|&own| lengths[own]).sum::<usize>() => {
                order.clone_from(columns)
            }
            _ => {
                let names = outputs.iter().filter(|own| own.shape != Shape::Optional).map(|own| &*own.name);
                let (names, found) = (names.collect::<Vec<_>>().join(", "), row.len());
                return Err(failure(format!(
                    "the answer has {found} numbers, and should have {needed}: {names}"
                )));
            }
        }
        let (mut parts, mut rest) = (vec![None; outputs.len()], row);
        for own in order {
            parts[own].get_or_insert(rest.split_off(..lengths[own]).unwrap_or_default());
        }
        parts.into_iter().try_for_each(|part| self.give(part.unwrap_or_default()))
    }

    /// Fails if an output that is needed was not given.
    pub(crate) fn finish(mut self) -> Result<()> {
        while self.wanted().is_some() {
            self.give(&[])?;
        }
        Ok(())
    }
}

#[cold]
fn misfit(name: &str, shape: Shape, length: usize) -> String {
    match shape {
        _ if length == 0 => format!("the model gave no output `{name}`"),
        Shape::List(count) => format!("the output `{name}` has {length} numbers, and should have {count}"),
        Shape::Any => format!("the output `{name}` has {length} numbers, and may have {LONGEST_OUTPUT}"),
        _ => format!("the output `{name}` has {length} numbers; if it is a list, give it `count = {length}`"),
    }
}

/// The numbers in a number, a truth value, or lists and arrays of them.
pub fn numbers_of(value: &Value) -> Option<Vec<f64>> {
    let mut numbers = Vec::new();
    flatten(value, &mut numbers).map(|()| numbers)
}

fn flatten(value: &Value, numbers: &mut Vec<f64>) -> Option<()> {
    match value {
        Value::Bool(truth) => numbers.push(u8::from(*truth).into()),
        Value::List(items) => items.iter().try_for_each(|item| flatten(item, numbers))?,
        Value::F64Array(array) => numbers.extend(array.as_slice()),
        Value::F32Array(array) => numbers.extend(array.as_slice().iter().map(|&x| f64::from(x))),
        Value::I64Array(array) => numbers.extend(array.as_slice().iter().map(|&n| n as f64)),
        Value::I32Array(array) => numbers.extend(array.as_slice().iter().map(|&n| f64::from(n))),
        other => numbers.push(other.as_f64()?),
    }
    Some(())
}
