//! What goes into an evaluation and what comes out, by name. Both travel as flat lists of numbers.

use std::collections::BTreeMap;

use titin_core::{Result, Value};

use crate::failure;

/// The variables and outputs of a model.
#[derive(Clone, Debug, Default)]
pub struct Signature {
    /// In the order of a job's numbers.
    pub variables: Vec<Variable>,
    /// Each once, in the order of an evaluation's numbers.
    pub outputs: Vec<Response>,
    /// Another order, with repeats, in which a program may print the outputs. It may be empty.
    pub columns: Vec<usize>,
    /// Whether the model is told a level.
    pub has_levels: bool,
    /// How many scenarios an evaluation has. [`Crew::hire`](crate::Crew::hire) sets it.
    pub scenarios: Option<usize>,
}

/// An input of the model.
#[derive(Clone, Debug)]
pub struct Variable {
    /// What the model calls it.
    pub name: String,
    /// Its length, if it is a list.
    pub count: Option<usize>,
    /// What its numbers stand for.
    pub kind: Kind,
    /// A legal number, with which the model is checked before the run.
    pub typical: f64,
}

/// What a variable's number stands for.
#[derive(Clone, Debug)]
pub enum Kind {
    /// Itself.
    Real,
    /// Itself, as a whole number.
    Integer,
    /// The position, from 0, of one of these.
    Category(Vec<Value>),
}

/// An output of the model.
#[derive(Clone, Debug)]
pub struct Response {
    /// What the model calls it.
    pub name: String,
    /// How many numbers it has.
    pub shape: Shape,
    /// How its scenarios become one, element by element.
    pub reduction: Reduction,
}

/// How many numbers an output has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// One.
    Number,
    /// So many.
    List(usize),
    /// One or more, as the model pleases.
    Any,
    /// One, or none if the model leaves it out.
    Optional,
}

/// How the scenarios of an output become one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Reduction {
    /// Their sum, in order, over their number.
    #[default]
    Mean,
    /// Their sum, in order.
    Sum,
    /// The least.
    Min,
    /// The greatest.
    Max,
}

impl Reduction {
    /// Each by the name that scripts use.
    pub const NAMES: [(&str, Self); 4] =
        [("mean", Self::Mean), ("sum", Self::Sum), ("min", Self::Min), ("max", Self::Max)];

    fn fold(self, so_far: f64, next: f64) -> f64 {
        match self {
            Self::Mean | Self::Sum => so_far + next,
            Self::Min => so_far.min(next),
            Self::Max => so_far.max(next),
        }
    }
}

impl Shape {
    /// None if the length comes before the numbers.
    pub(crate) fn fixed(self) -> Option<usize> {
        match self {
            Self::Number => Some(1),
            Self::List(count) => Some(count),
            Self::Any | Self::Optional => None,
        }
    }

    /// Takes one output off the front of `values`.
    fn take<'v>(self, values: &mut &'v [f64]) -> &'v [f64] {
        let length = self.fixed().or_else(|| Some(*values.split_off_first()? as usize));
        values.split_off(..length.unwrap_or(0)).unwrap_or_default()
    }
}

impl Variable {
    /// How many numbers it has.
    pub fn width(&self) -> usize {
        self.count.unwrap_or(1)
    }

    /// Whether all that it can stand for is numbers.
    pub(crate) fn is_numeric(&self) -> bool {
        !matches!(&self.kind, Kind::Category(all) if all.iter().any(|own| own.as_f64().is_none()))
    }

    /// What one of its numbers stands for.
    pub fn element(&self, number: f64) -> Value {
        match &self.kind {
            Kind::Real => number.into(),
            Kind::Integer => (number as i64).into(),
            Kind::Category(values) => values.get(number as usize).cloned().unwrap_or_default(),
        }
    }

    /// What its numbers stand for.
    pub fn value(&self, numbers: &[f64]) -> Value {
        let mut elements = numbers.iter().map(|&number| self.element(number));
        if self.count.is_some() {
            elements.collect::<Vec<_>>().into()
        } else {
            elements.next().unwrap_or_default()
        }
    }

    /// Appends one of its numbers, as a program or a table gets it.
    pub fn write(&self, number: f64, text: &mut String) {
        match self.element(number) {
            Value::F64(x) => text.push_str(ryu::Buffer::new().format(x)),
            Value::I64(n) => text.push_str(&n.to_string()),
            Value::String(label) => text.push_str(&label),
            other => text.push_str(&other.describe()),
        }
    }
}

impl Signature {
    /// How many numbers a job has.
    pub fn width(&self) -> usize {
        self.variables.iter().map(Variable::width).sum()
    }

    /// Each variable with its part of a job's numbers.
    pub fn arguments<'v>(&self, mut numbers: &'v [f64]) -> impl Iterator<Item = (&Variable, &'v [f64])> {
        self.variables.iter().map(move |own| (own, numbers.split_off(..own.width()).unwrap_or_default()))
    }

    /// The variable that each of a job's numbers belongs to.
    pub fn owners(&self) -> impl Iterator<Item = &Variable> {
        self.variables.iter().flat_map(|variable| std::iter::repeat_n(variable, variable.width()))
    }

    /// A heading for each of a job's numbers: `pumps`, `x[1]`, `x[2]`.
    pub fn headings(&self) -> Vec<String> {
        self.variables.iter().flat_map(|variable| Self::headings_of(&variable.name, variable.count)).collect()
    }

    /// The headings of one number or list.
    pub fn headings_of(name: &str, count: Option<usize>) -> Vec<String> {
        count.map_or_else(
            || vec![name.into()],
            |count| (1..=count).map(|at| format!("{name}[{at}]")).collect(),
        )
    }

    /// A job's numbers by name.
    pub fn named(&self, numbers: &[f64]) -> BTreeMap<String, Value> {
        self.arguments(numbers).map(|(variable, own)| (variable.name.clone(), variable.value(own))).collect()
    }

    /// A legal job's numbers.
    pub fn typical(&self) -> Vec<f64> {
        self.owners().map(|variable| variable.typical).collect()
    }

    /// Each output's part of an evaluation's numbers.
    pub fn split<'v>(&self, mut values: &'v [f64]) -> impl Iterator<Item = &'v [f64]> {
        self.outputs.iter().map(move |output| output.shape.take(&mut values))
    }

    /// Makes one evaluation's numbers from those of its scenarios, which follow each other in `values`.
    pub(crate) fn reduce(&self, mut values: &[f64]) -> Result<Vec<f64>> {
        let mut totals: Vec<_> =
            self.outputs.iter().map(|output| output.shape.take(&mut values).to_vec()).collect();
        let count = self.scenarios.unwrap_or(1);
        for _ in 1..count {
            for (output, total) in self.outputs.iter().zip(&mut totals) {
                let next = output.shape.take(&mut values);
                if next.len() != total.len() {
                    return Err(failure(format!(
                        "the length of `{}` differs between scenarios",
                        output.name
                    )));
                }
                total.iter_mut().zip(next).for_each(|(own, &next)| *own = output.reduction.fold(*own, next));
            }
        }
        let mut reduced = Vec::new();
        for (output, total) in self.outputs.iter().zip(totals) {
            if !total.iter().all(|x| x.is_finite()) {
                return Err(failure(format!("the sum of `{}` over the scenarios overflows", output.name)));
            }
            let divisor = if output.reduction == Reduction::Mean { count as f64 } else { 1.0 };
            reduced.extend(output.shape.fixed().is_none().then_some(total.len() as f64));
            reduced.extend(total.iter().map(|x| x / divisor));
        }
        Ok(reduced)
    }
}
