//! Ports: how a submodel declares them, and the typed handles that it gets.

use std::fmt;
use std::marker::PhantomData;
use std::num::NonZeroUsize;

use crate::runtime::{Pace, PortSpec};
use crate::{DataType, Unit};

/// A phase of the submodel execution loop. The order is the one in which they first run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub enum Operator {
    /// Receives the initial state, once in each pass.
    Init,
    /// Sends, once in each step.
    Observe,
    /// Receives, once in each step.
    Solve,
    /// Sends the final state, once in each pass.
    Final,
}

impl fmt::Display for Operator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Init => "init",
            Self::Observe => "observe",
            Self::Solve => "solve",
            Self::Final => "final",
        })
    }
}

/// The declaration of a port, for [`Setup::input`](crate::Setup::input) and
/// [`Setup::output`](crate::Setup::output). A bare name is one too.
///
/// Only the name is needed. The rest lets the check find more mistakes before a run.
#[derive(Clone, Debug)]
#[must_use]
pub struct Port {
    pub(crate) spec: PortSpec,
    pub(crate) bad_unit: Option<String>,
}

impl Port {
    /// A port with this name.
    pub fn new(name: impl Into<String>) -> Self {
        Self { spec: PortSpec { name: name.into(), ..PortSpec::default() }, bad_unit: None }
    }

    /// A line for `titin models`.
    pub fn about(mut self, text: &'static str) -> Self {
        self.spec.about = text;
        self
    }

    /// The unit of its numbers. A conduit converts between the units of its two ends.
    pub fn unit(mut self, unit: &str) -> Self {
        match unit.parse::<Unit>() {
            Ok(unit) => self.spec.unit = Some(unit),
            Err(error) => self.bad_unit = Some(error.to_string()),
        }
        self
    }

    /// Promises that this operator uses the port, once each time it runs.
    ///
    /// A mapper that reads its inputs before it writes has them on [`Operator::Init`], and its
    /// outputs on [`Operator::Final`].
    pub fn operator(mut self, operator: Operator) -> Self {
        self.spec.operator = Some(operator);
        self
    }

    /// Whether it was given an operator.
    pub fn has_operator(&self) -> bool {
        self.spec.operator.is_some()
    }

    /// Lets the port stay uncoupled. Such an input reads as ended, and what is sent on such an
    /// output is dropped without a warning.
    pub fn optional(mut self) -> Self {
        self.spec.optional = true;
        self
    }

    /// Gives the port a slot for each conduit that a coupling attaches to it.
    pub fn slots(mut self) -> Self {
        self.spec.slots = true;
        self
    }

    /// Narrows a port of [`Value`](crate::Value) to these types.
    pub fn types(mut self, types: &[DataType]) -> Self {
        self.spec.types = match types {
            [only] => only.alone().into(),
            _ if types.contains(&DataType::Any) => DataType::Any.alone().into(),
            _ => types.to_vec().into(),
        };
        self
    }

    /// Says that this output has the type of whatever is coupled to `input`.
    pub fn type_of<T>(mut self, input: Input<T>) -> Self {
        self.spec.type_of = Some(input.key.port);
        self
    }

    /// Says that this port has the unit of whatever is coupled to `input`.
    pub fn unit_of<T>(mut self, input: Input<T>) -> Self {
        self.spec.unit_of = Some(input.key.port);
        self
    }

    /// Says that this output sends a message every `seconds` of simulated time.
    pub fn step(mut self, seconds: f64) -> Self {
        self.spec.pace = Pace::Step(seconds);
        self
    }

    /// Says that this output's time step is `factor` times that of the messages into `input`.
    pub fn step_of<T>(mut self, input: Input<T>, factor: f64) -> Self {
        self.spec.pace = Pace::Scaled { input: input.key.port, factor };
        self
    }

    /// Says that this output has the type, the unit and the time step of `input`.
    pub fn like<T>(self, input: Input<T>) -> Self {
        self.type_of(input).unit_of(input).step_of(input, 1.0)
    }
}

impl From<&str> for Port {
    fn from(name: &str) -> Self {
        Self::new(name)
    }
}

/// Which port of its instance a handle names, and which slot of it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Key {
    pub port: usize,
    /// The slot's number plus one, so that even slot 0 can be held and then refused by name.
    slot: Option<NonZeroUsize>,
}

impl Key {
    #[inline]
    pub fn slot(self) -> Option<usize> {
        self.slot.map(|held| held.get() - 1)
    }
}

macro_rules! handle {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Debug)]
        pub struct $name<T> {
            pub(crate) key: Key,
            payload: PhantomData<fn(T) -> T>,
        }

        impl<T> $name<T> {
            pub(crate) fn new(port: usize) -> Self {
                Self { key: Key { port, slot: None }, payload: PhantomData }
            }

            /// One slot of this port. Slots count from 1, as the members of a set do.
            #[must_use]
            pub fn slot(mut self, number: usize) -> Self {
                self.key.slot = Some(NonZeroUsize::MIN.saturating_add(number));
                self
            }
        }

        impl<T> Clone for $name<T> {
            fn clone(&self) -> Self {
                *self
            }
        }

        impl<T> Copy for $name<T> {}
    };
}

handle! {
    /// An input that carries `T`, for [`Instance::receive`](crate::Instance::receive).
    Input
}

handle! {
    /// An output that carries `T`, for [`Instance::send`](crate::Instance::send).
    ///
    /// ```
    /// # use titin_core::{Instance, Output, Result};
    /// async fn report(me: &mut Instance, depth: Output<f64>) -> Result<()> {
    ///     me.send(depth, 2.5, 0.0).await
    /// }
    /// ```
    ///
    /// Any other payload does not compile:
    ///
    /// ```compile_fail,E0308
    /// # use titin_core::{Instance, Output, Result};
    /// async fn report(me: &mut Instance, depth: Output<f64>) -> Result<()> {
    ///     me.send(depth, String::from("deep"), 0.0).await
    /// }
    /// ```
    Output
}
