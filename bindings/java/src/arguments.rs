//! The arguments of a native method.

use titin_core::{Error, Payload, Result, Value};

pub struct Arguments(std::vec::IntoIter<Value>);

impl Arguments {
    pub fn new(values: Vec<Value>) -> Self {
        Self(values.into_iter())
    }

    /// The next one, or `None` for Java's `null`.
    pub fn optional<T: Payload>(&mut self) -> Result<Option<T>> {
        let misfit = |value: Value| Error::new(format!("expected {}, not {}", T::TYPE, value.describe()));
        self.0
            .next()
            .filter(|value| !matches!(value, Value::Nil))
            .map(T::from_value)
            .transpose()
            .map_err(misfit)
    }

    pub fn required<T: Payload>(&mut self) -> Result<T> {
        self.optional()?.ok_or_else(|| Error::new(format!("expected {}, not null", T::TYPE)))
    }

    /// The next one, which may be `null`.
    pub fn value(&mut self) -> Value {
        self.0.next().unwrap_or_default()
    }

    /// A count or a position.
    pub fn size(&mut self) -> Result<usize> {
        Ok(self.required::<i64>()?.try_into()?)
    }

    /// The next one, which is a list of further arguments.
    pub fn list(&mut self) -> Option<Self> {
        match self.value() {
            Value::List(items) => Some(Self::new(items.to_vec())),
            _ => None,
        }
    }
}
