//! Models in Rust that map named numbers to named numbers.

use std::collections::BTreeMap;
use std::ops::{Deref, DerefMut};

use titin_core::{Instance, Result, Setup, Submodel, Value, suggest};

use crate::case::{Context, Streams};
use crate::{Case, Evaluator, Fault, Shape, Signature};

/// A model that a search or an estimate calls directly, at the cost of a function call.
///
/// As an ordinary instance it is evaluated once: its variables are settings, and its outputs results.
///
/// ```
/// use titin_core::{Catalog, Result};
/// use titin_evaluate::{Answer, Argument, Call, Function, Names, function};
///
/// struct Weir {
///     head: Argument,
///     discharge: Answer,
/// }
///
/// impl Weir {
///     fn new(names: &mut Names) -> Self {
///         let head = names.variable("head", "the water above the crest, in m", &[0.5]);
///         Self { head, discharge: names.output("discharge") }
///     }
/// }
///
/// impl Function for Weir {
///     fn evaluate(&mut self, call: &mut Call) -> Result<()> {
///         let head = call.number(self.head);
///         call.set(self.discharge, &[1.7 * head * head.sqrt()]);
///         Ok(())
///     }
/// }
///
/// Catalog::default().add_model("weir", function(Weir::new));
/// ```
pub trait Function: Send + 'static {
    /// Sets the outputs. They must not depend on earlier calls, which differ from worker to worker.
    fn evaluate(&mut self, call: &mut Call) -> Result<()>;

    /// Refuses a study's number of scenarios, with the reason.
    fn check_scenarios(&self, _count: usize) -> Result<(), String> {
        Ok(())
    }

    /// As an ordinary instance, adds plots or results after its one evaluation.
    fn present(&mut self, _me: &mut Instance) -> Result<()> {
        Ok(())
    }
}

/// Makes a function's constructor into one that a catalog takes.
pub fn function<F: Function>(new: fn(&mut Names) -> F) -> impl Fn(&mut Setup) -> Mapping + Send + Sync {
    move |setup| {
        let mut names = Names { setup, arguments: Vec::new(), answers: Vec::new() };
        let function = Box::new(new(&mut names));
        let Names { setup, arguments, answers } = names;
        let outputs: Vec<_> = answers.iter().map(|own| own.name).collect();
        setup.note(format!("a function, with the outputs {}", outputs.join(", ")));
        let level = setup.setting("level", "how fine the solve is, unless an estimate says").or(0);
        Mapping { function, arguments, answers, level, sources: Vec::new(), wanted: Vec::new() }
    }
}

/// Where a function declares its variables and outputs. It is also its [`Setup`], for other settings.
pub struct Names<'s, 'a> {
    setup: &'s mut Setup<'a>,
    arguments: Vec<Named>,
    answers: Vec<Named>,
}

struct Named {
    name: &'static str,
    numbers: Vec<f64>,
}

/// A variable of a [`Function`].
#[derive(Clone, Copy, Debug)]
pub struct Argument(usize);

/// An output of a [`Function`].
#[derive(Clone, Copy, Debug)]
pub struct Answer(usize);

impl Names<'_, '_> {
    /// Declares a variable: one number, or a list as long as `default`. Unless a study varies it, it is a setting.
    pub fn variable(&mut self, name: &'static str, about: &'static str, default: &[f64]) -> Argument {
        let setting = self.setup.setting(name, about);
        let mut numbers =
            if let [one] = *default { vec![setting.or(one)] } else { setting.or(default.to_vec()) };
        if numbers.len() != default.len() {
            self.setup.reject(name, format!("must have {} numbers, not {}", default.len(), numbers.len()));
            numbers = default.to_vec();
        }
        self.arguments.push(Named { name, numbers });
        Argument(self.arguments.len() - 1)
    }

    /// Declares an output.
    pub fn output(&mut self, name: &'static str) -> Answer {
        self.answers.push(Named { name, numbers: Vec::new() });
        Answer(self.answers.len() - 1)
    }
}

impl<'a> Deref for Names<'_, 'a> {
    type Target = Setup<'a>;

    fn deref(&self) -> &Setup<'a> {
        self.setup
    }
}

impl DerefMut for Names<'_, '_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        self.setup
    }
}

/// One call of a [`Function`].
pub struct Call<'c, 'a> {
    case: &'c mut Case<'a>,
    level: usize,
    arguments: &'c [Named],
    answers: &'c mut [Named],
}

impl<'c> Call<'c, '_> {
    /// A variable's first number.
    pub fn number(&self, variable: Argument) -> f64 {
        self.numbers(variable).first().copied().unwrap_or(f64::NAN)
    }

    /// A variable's numbers.
    pub fn numbers(&self, variable: Argument) -> &'c [f64] {
        &self.arguments[variable.0].numbers
    }

    /// Sets an output to one number or several.
    pub fn set(&mut self, output: Answer, numbers: &[f64]) {
        numbers.clone_into(&mut self.answers[output.0].numbers);
    }

    /// How fine the solve should be, from 0: a multilevel estimate's choice, or else the setting `level`.
    pub fn level(&self) -> usize {
        self.level
    }

    /// Which scenario to compute, from 1, if the study has scenarios.
    pub fn scenario(&self) -> Option<usize> {
        self.case.scenario()
    }

    /// The cores that this call may use.
    pub fn cores(&self) -> usize {
        self.case.cores()
    }

    /// Its own random numbers, which are the same on any worker and at each retry.
    pub fn random(&mut self) -> &mut titin_core::Random {
        self.case.random()
    }
}

/// A [`Function`] with its names: a submodel, and once it is [bound](Self::bind), an evaluator.
pub struct Mapping {
    function: Box<dyn Function>,
    arguments: Vec<Named>,
    answers: Vec<Named>,
    level: usize,
    /// The argument that each variable of the study sets.
    sources: Vec<usize>,
    /// The answer for each output of the study.
    wanted: Vec<Option<usize>>,
}

impl Mapping {
    /// Whether it has a variable of this name, and not just a setting.
    pub fn takes(&self, variable: &str) -> bool {
        self.arguments.iter().any(|own| own.name == variable)
    }

    /// Matches its names with a study's, or says why they do not match.
    pub fn bind(mut self, signature: &Signature) -> Result<Self, String> {
        let find = |all: &[Named], name: &str, what| {
            let advice = || suggest(name, all.iter().map(|own| own.name));
            let found = all.iter().position(|own| own.name == name);
            found.ok_or_else(|| format!("it has no {what} `{name}`; {}", advice()))
        };
        for variable in &signature.variables {
            let (name, own) = (&variable.name, find(&self.arguments, &variable.name, "variable")?);
            let length = self.arguments[own].numbers.len();
            if length != variable.width() {
                return Err(format!("its variable `{name}` has {length} numbers, not {}", variable.width()));
            } else if !variable.is_numeric() {
                return Err(format!("its variable `{name}` takes only numbers"));
            }
            self.sources.push(own);
        }
        for output in &signature.outputs {
            let found = find(&self.answers, &output.name, "output");
            self.wanted.push(if output.shape == Shape::Optional { found.ok() } else { Some(found?) });
        }
        signature.scenarios.map_or(Ok(()), |count| self.function.check_scenarios(count))?;
        Ok(self)
    }

    fn call(&mut self, case: &mut Case) -> Result<()> {
        self.answers.iter_mut().for_each(|answer| answer.numbers.clear());
        let level = if case.signature().has_levels { case.level() } else { self.level };
        self.function.evaluate(&mut Call {
            case,
            level,
            arguments: &self.arguments,
            answers: &mut self.answers,
        })
    }
}

impl Evaluator for Mapping {
    fn evaluate(&mut self, case: &mut Case) -> Result<(), Fault> {
        for ((variable, numbers), &own) in case.signature().arguments(case.variables()).zip(&self.sources) {
            let meant = numbers.iter().map(|&number| variable.element(number).as_f64().unwrap_or(number));
            self.arguments[own].numbers.iter_mut().zip(meant).for_each(|(own, number)| *own = number);
        }
        self.call(case)?;
        for own in &self.wanted {
            case.give(own.map_or(&[], |own| &self.answers[own].numbers))?;
        }
        Ok(())
    }
}

impl Submodel for Mapping {
    async fn run(mut self, me: &mut Instance) -> Result<()> {
        // It has no state but its end, so a resume computes it again.
        me.restore()?;
        me.offer(|| Ok(BTreeMap::new().into())).await?;
        let (signature, mut streams) = (Signature::default(), Streams::new(me.random().clone()));
        self.call(&mut Case::new(&signature, &[], Context::default(), &mut streams, &mut Vec::new()))?;
        for Named { name, numbers } in self.answers {
            match numbers[..] {
                [] => {}
                [one] => me.result(name, one),
                _ => me.result(name, Value::from(numbers)),
            }
        }
        self.function.present(me)
    }
}
