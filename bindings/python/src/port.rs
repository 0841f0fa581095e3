//! The declaration of a port.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use titin_core::runtime::PortSpec;
use titin_core::{DataType, Operator, Unit, suggest};

const OPERATORS: [Operator; 4] = [Operator::Init, Operator::Observe, Operator::Solve, Operator::Final];

/// The declaration of a port, with the keys that a script has.
#[pyclass(frozen, eq, from_py_object, module = "titin")]
#[derive(Clone, PartialEq)]
pub(crate) struct Port {
    pub data_type: DataType,
    /// The unit of its numbers.
    #[pyo3(get)]
    unit: Option<String>,
    operator: Option<Operator>,
    /// Whether it may stay uncoupled.
    #[pyo3(get)]
    optional: bool,
    /// Whether each conduit takes the next slot.
    #[pyo3(get)]
    slots: bool,
}

impl Port {
    pub fn of(spec: &PortSpec) -> Self {
        Self {
            data_type: if let [only] = *spec.types { only } else { DataType::Any },
            unit: spec.unit.as_ref().map(Unit::to_string),
            operator: spec.operator,
            optional: spec.optional,
            slots: spec.slots,
        }
    }

    pub fn named(&self, name: &str) -> titin_core::Port {
        let mut port = titin_core::Port::new(name).types(&[self.data_type]);
        if let Some(unit) = &self.unit {
            port = port.unit(unit);
        }
        if let Some(operator) = self.operator {
            port = port.operator(operator);
        }
        port = if self.optional { port.optional() } else { port };
        if self.slots { port.slots() } else { port }
    }
}

#[pymethods]
impl Port {
    #[new]
    #[pyo3(signature = (r#type = "any", *, unit = None, operator = None, optional = false, slots = false))]
    fn new(
        r#type: &str,
        unit: Option<String>,
        operator: Option<&str>,
        optional: bool,
        slots: bool,
    ) -> PyResult<Self> {
        let refuse = |error: &dyn std::fmt::Display| PyValueError::new_err(error.to_string());
        let data_type = r#type.parse().map_err(|error| refuse(&error))?;
        unit.as_deref().map(str::parse::<Unit>).transpose().map_err(|error| refuse(&error))?;
        let operator = operator.map(|name| {
            OPERATORS.into_iter().find(|known| known.to_string() == name).ok_or_else(|| {
                let advice = suggest(name, OPERATORS.map(|known| known.to_string()));
                refuse(&format_args!("there is no operator `{name}`; {advice}"))
            })
        });
        Ok(Self { data_type, unit, operator: operator.transpose()?, optional, slots })
    }

    /// What it carries, such as `f64` or `i32[]`.
    #[getter]
    fn r#type(&self) -> &'static str {
        self.data_type.name()
    }

    /// The operator of the execution loop that uses it.
    #[getter]
    fn operator(&self) -> Option<String> {
        self.operator.map(|operator| operator.to_string())
    }

    fn __repr__(&self) -> String {
        let keys = [
            self.unit.as_ref().map(|unit| format!(", unit='{unit}'")),
            self.operator.map(|operator| format!(", operator='{operator}'")),
            self.optional.then(|| ", optional=True".into()),
            self.slots.then(|| ", slots=True".into()),
        ];
        format!("Port('{}'{})", self.data_type, keys.into_iter().flatten().collect::<String>())
    }
}
