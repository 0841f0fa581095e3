//! The objectives, constraints and further outputs of a search, and how an evaluation is scored by them.

use std::collections::BTreeMap;

use titin_core::{Setup, Value};
use titin_evaluate::{Entry, Reduction, Response, Shape, Signature};

use crate::search::Score;

const MOST_OBJECTIVES: usize = 32;
const LONGEST_LIST: usize = 1_000_000;
const SHARED_KEYS: [&str; 4] = ["of", "count", "reduce", "target"];

/// A number or list that the search reports by name, and how it follows from an output of the model.
#[derive(Clone, PartialEq)]
struct Figure {
    name: String,
    /// The position of the output.
    source: usize,
    summary: Summary,
}

#[derive(Clone, PartialEq)]
enum Summary {
    /// The output as it is.
    Whole(Option<usize>),
    Least,
    Greatest,
    /// The element that is furthest out of these bounds, or nearest to being so.
    Outermost([f64; 2]),
    /// The root of the mean square of its difference from these.
    Misfit(Vec<f64>),
}

pub(crate) struct Objective {
    pub name: String,
    pub epsilon: f64,
    /// -1 if it is maximised.
    pub sign: f64,
    /// Where it is among the figures' numbers.
    position: usize,
}

#[derive(Default)]
pub(crate) struct Criteria {
    pub objectives: Vec<Objective>,
    /// Each one's position among the figures' numbers, and its bounds.
    constraints: Vec<(usize, [f64; 2])>,
    figures: Vec<Figure>,
    /// What the model is asked for.
    pub outputs: Vec<Response>,
    /// The output of each objective, constraint and further output.
    pub columns: Vec<usize>,
}

impl Figure {
    fn count(&self) -> Option<usize> {
        if let Summary::Whole(count) = self.summary { count } else { None }
    }
}

impl Criteria {
    pub fn read(setup: &mut Setup) -> Self {
        let objectives: Vec<Value> =
            setup.setting("objectives", "what the search minimises or maximises").required();
        let mut optional =
            |name, about| setup.setting(name, about).optional::<Vec<Value>>().unwrap_or_default();
        let constraints = optional("constraints", "the bounds that outputs must keep");
        let further = optional("outputs", "further outputs to record");
        if !(1..=MOST_OBJECTIVES).contains(&objectives.len()) {
            let example = "`{ name = \"cost\", epsilon = 0.01 }`";
            setup.reject("objectives", format!("must list 1 to {MOST_OBJECTIVES}, such as {example}"));
        }
        let (mut own, keys) = (Self::default(), |more: [&'static str; 2]| [&more[..], &SHARED_KEYS].concat());
        Entry::read_all(setup, "objectives", &objectives, &keys(["epsilon", "maximize"]), |entry| {
            own.objective(entry)
        });
        Entry::read_all(setup, "constraints", &constraints, &keys(["at_least", "at_most"]), |entry| {
            own.constraint(entry)
        });
        Entry::read_all(setup, "outputs", &further, &SHARED_KEYS, |entry| own.figure(entry, None));
        own
    }

    fn objective(&mut self, entry: &Entry) -> Result<(), String> {
        let epsilon = entry.number("epsilon")?.filter(|&epsilon| epsilon > 0.0);
        let epsilon = epsilon.ok_or("needs a positive `epsilon`: the least difference in it that matters")?;
        if self.objectives.iter().any(|known| known.name == entry.name) {
            return Err("is named twice".into());
        }
        let (sign, worst) =
            if entry.flag("maximize")? { (-1.0, Summary::Least) } else { (1.0, Summary::Greatest) };
        let position = self.figure(entry, Some(worst))?;
        self.objectives.push(Objective { name: entry.name.clone(), epsilon, sign, position });
        Ok(())
    }

    fn constraint(&mut self, entry: &Entry) -> Result<(), String> {
        let (bounds, worst) = match (entry.number("at_least")?, entry.number("at_most")?) {
            (None, None) => return Err("needs `at_least` or `at_most`".into()),
            (Some(least), None) => ([least, f64::INFINITY], Summary::Least),
            (None, Some(most)) => ([f64::NEG_INFINITY, most], Summary::Greatest),
            (Some(least), Some(most)) if least <= most => ([least, most], Summary::Outermost([least, most])),
            _ => return Err("has its `at_least` above its `at_most`".into()),
        };
        let position = self.figure(entry, Some(worst))?;
        self.constraints.push((position, bounds));
        Ok(())
    }

    /// Adds the entry's figure, unless it is known, and gives its position. `worst` makes a list one number.
    fn figure(&mut self, entry: &Entry, worst: Option<Summary>) -> Result<usize, String> {
        let known = self.figures.iter().position(|figure| figure.name == entry.name);
        let own = match known.filter(|_| SHARED_KEYS.iter().all(|key| entry.get(key).is_none())) {
            Some(own) => own,
            None => {
                let figure = self.describe(entry, worst)?;
                match known {
                    Some(own) if self.figures[own] != figure => {
                        return Err(
                            "means two things; give one another `name`, and the output's as its `of`".into(),
                        );
                    }
                    Some(_) => {}
                    None => self.figures.push(figure),
                }
                known.unwrap_or(self.figures.len() - 1)
            }
        };
        self.columns.push(self.figures[own].source);
        Ok(self.figures[..own].iter().map(|figure| figure.count().unwrap_or(1)).sum())
    }

    fn describe(&mut self, entry: &Entry, worst: Option<Summary>) -> Result<Figure, String> {
        let (name, target) =
            (entry.text("of")?.unwrap_or_else(|| entry.name.clone()), entry.numbers("target")?);
        let targets = target.as_ref().map(Vec::len).filter(|&length| length > 1);
        let count = entry.count("count", LONGEST_LIST)?.or(targets);
        if targets.is_some() && count != targets {
            return Err("has a `count` that is not the length of its `target`".into());
        }
        let shape = count.map_or(Shape::Number, Shape::List);
        let reduction = entry.choice("reduce", &Reduction::NAMES)?.unwrap_or_default();
        let source = self.outputs.iter().position(|known| known.name == name).unwrap_or(self.outputs.len());
        match self.outputs.get(source) {
            Some(known) if (known.shape, known.reduction) != (shape, reduction) => {
                return Err(format!("must have the same `count` and `reduce` as the other use of `{name}`"));
            }
            Some(_) => {}
            None => self.outputs.push(Response { name, shape, reduction }),
        }
        let summary = target.map(Summary::Misfit).or(worst.filter(|_| count.is_some()));
        Ok(Figure { name: entry.name.clone(), source, summary: summary.unwrap_or(Summary::Whole(count)) })
    }

    /// Its outputs are the figures' numbers, with their true signs.
    pub fn score(&self, signature: &Signature, values: Vec<f64>) -> Score {
        let is_plain = |(own, figure): (usize, &Figure)| {
            figure.source == own && matches!(figure.summary, Summary::Whole(_))
        };
        let outputs = if self.figures.iter().enumerate().all(is_plain) {
            values
        } else {
            self.summarise(signature, &values)
        };
        let excess =
            |&(at, [least, most]): &(usize, [f64; 2])| (least - outputs[at]).max(outputs[at] - most).max(0.0);
        Score {
            objectives: self.objectives.iter().map(|own| own.sign * outputs[own.position]).collect(),
            violation: self.constraints.iter().map(excess).fold(0.0, |sum, own| sum + own).min(f64::MAX),
            outputs,
        }
    }

    fn summarise(&self, signature: &Signature, values: &[f64]) -> Vec<f64> {
        let (parts, mut numbers) = (signature.split(values).collect::<Vec<_>>(), Vec::new());
        for figure in &self.figures {
            let part = parts[figure.source].iter().copied();
            let most =
                |excess: &dyn Fn(f64) -> f64| part.clone().max_by(|&a, &b| excess(a).total_cmp(&excess(b)));
            match &figure.summary {
                Summary::Whole(_) => numbers.extend(part),
                Summary::Least => numbers.extend(most(&|x| -x)),
                Summary::Greatest => numbers.extend(most(&|x| x)),
                Summary::Outermost([lower, upper]) => numbers.extend(most(&|x| (lower - x).max(x - upper))),
                Summary::Misfit(target) => {
                    let squares =
                        part.clone().zip(target.iter().cycle()).map(|(x, aim)| (x - aim) * (x - aim));
                    numbers.push((squares.sum::<f64>() / part.len() as f64).sqrt().min(f64::MAX));
                }
            }
        }
        numbers
    }

    pub fn has_constraints(&self) -> bool {
        !self.constraints.is_empty()
    }

    /// A heading for each number of a score's outputs.
    pub fn headings(&self) -> Vec<String> {
        self.figures.iter().flat_map(|figure| Signature::headings_of(&figure.name, figure.count())).collect()
    }

    /// A score's outputs by name.
    pub fn named(&self, mut numbers: &[f64]) -> BTreeMap<String, Value> {
        let named = self.figures.iter().map(|figure| {
            let own = numbers.split_off(..figure.count().unwrap_or(1)).unwrap_or_default();
            (figure.name.clone(), if figure.count().is_some() { own.to_vec().into() } else { own[0].into() })
        });
        named.collect()
    }
}
