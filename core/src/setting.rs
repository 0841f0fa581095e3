//! Reading a submodel's settings as Rust types.

use std::path::PathBuf;

use crate::runtime::SettingSpec;
use crate::{Array, DataType, Quantity, Setup, Unit, Value, suggest};

/// A setting that is being declared. [`required`](Self::required), [`or`](Self::or),
/// [`optional`](Self::optional) or [`choice`](Self::choice) reads it.
///
/// Reading never fails. A missing or wrong value is recorded for the check, which reports all
/// mistakes at once, and a stand-in is returned; the submodel is then never run.
#[must_use]
pub struct Setting<'s, 'a> {
    pub(crate) setup: &'s mut Setup<'a>,
    pub(crate) spec: SettingSpec,
}

impl Setting<'_, '_> {
    /// The unit in which to read it. A bare number is taken to be in this unit, and a text such
    /// as `"30 min"` is converted.
    pub fn unit(mut self, unit: &str) -> Self {
        match unit.parse() {
            Ok(unit) => self.spec.unit = Some(unit),
            Err(error) => self.setup.reject(&self.spec.name, format!("has a bad unit: {error}")),
        }
        self
    }

    /// Says that it only sets where the submodel stops, so that a resume may change it, as it may `T`.
    pub fn limit(mut self) -> Self {
        self.spec.is_limit = true;
        self
    }

    /// Says that it changes no result, so that a resume may change it.
    pub fn tuning(mut self) -> Self {
        self.spec.is_tuning = true;
        self
    }

    /// Reads a setting that the coupling must give.
    pub fn required<T: FromSetting + Default>(mut self) -> T {
        self.spec.required = true;
        self.optional().unwrap_or_default()
    }

    /// Reads a setting that has a default.
    pub fn or<T: FromSetting + Clone + Into<Value>>(mut self, default: T) -> T {
        self.spec.default = Some(default.clone().into());
        self.optional().unwrap_or(default)
    }

    /// Reads a setting that may be left out.
    pub fn optional<T: FromSetting>(mut self) -> Option<T> {
        self.spec.expects = T::expected();
        self.read(T::from_setting)
    }

    /// Reads one of several names, in any letter case. The first is the default.
    ///
    /// # Panics
    /// If `choices` is empty.
    pub fn choice<T: Clone>(mut self, choices: &[(&str, T)]) -> T {
        let names = || choices.iter().map(|(name, _)| *name);
        self.spec.expects = format!("one of {}", names().collect::<Vec<_>>().join(", "));
        self.spec.default = Some(choices[0].0.into());
        let chosen = self.read(|value, _| {
            let text = value.as_str().unwrap_or_default();
            let found = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(text));
            found.ok_or_else(|| suggest(text, names()))
        });
        chosen.unwrap_or(&choices[0]).1.clone()
    }

    fn read<T>(self, parse: impl FnOnce(&Value, &Self) -> Result<T, String>) -> Option<T> {
        let given = self.setup.given(&self.spec.name);
        let parsed = given.map(|value| parse(value, &self).map_err(|advice| (value, advice)));
        let Self { setup, spec } = self;
        let value = match parsed {
            Some(Ok(value)) => Some(value),
            Some(Err((value, advice))) => {
                let complaint = format!("must be {}, not {}", spec.expects, value.describe());
                setup.reject_with_advice(&spec.name, complaint, advice);
                None
            }
            None if spec.required => {
                setup.reject_with_advice(&spec.name, "is missing".into(), format!("add it: {}", spec.about));
                None
            }
            None => None,
        };
        setup.declare_setting(spec);
        value
    }
}

/// A Rust type that a setting can be read as.
pub trait FromSetting: Sized {
    /// Whether a text such as `"5 m"` is meant as it stands, and is no quantity.
    const IS_TEXT: bool = false;

    /// What the user must give, to follow "must be": `a number`.
    fn expected() -> String;

    /// Reads `value`. The error is advice for the user, and may be empty.
    fn from_setting(value: &Value, setting: &Setting) -> Result<Self, String>;
}

/// Expresses every quantity in `value` in `unit`, and reads numbers that were given as text.
fn numbers(value: &Value, unit: Option<&Unit>) -> Result<Value, String> {
    Ok(match value {
        Value::List(items) => items.iter().map(|v| numbers(v, unit)).collect::<Result<Vec<_>, _>>()?.into(),
        Value::String(text) => match (text.trim().parse::<i64>(), text.trim().parse::<f64>(), unit) {
            (Ok(n), ..) => n.into(),
            (_, Ok(x), _) => x.into(),
            (.., Some(unit)) => {
                text.parse::<Quantity>().and_then(|q| q.to(unit)).map_err(|error| error.to_string())?.into()
            }
            (.., None) => return Err(String::new()),
        },
        other => other.clone(),
    })
}

fn numeric<T: crate::Payload>(value: &Value, setting: &Setting) -> Result<T, String> {
    let value = numbers(value, setting.spec.unit.as_ref())?;
    T::TYPE.coerce(value).and_then(T::from_value).map_err(|_| String::new())
}

macro_rules! from_setting {
    ($($type:ty: $expected:literal, $(is_text = $is_text:literal,)? |$value:ident, $setting:pat_param| $read:expr;)*) => {$(
        impl FromSetting for $type {
            $(const IS_TEXT: bool = $is_text;)?

            fn expected() -> String {
                $expected.into()
            }

            fn from_setting($value: &Value, $setting: &Setting) -> Result<Self, String> {
                $read
            }
        }
    )*};
}

from_setting! {
    f64: "a number", |value, setting| {
        numeric(value, setting).and_then(|x: f64| if x.is_nan() { Err(String::new()) } else { Ok(x) })
    };
    i64: "a whole number", |value, setting| numeric(value, setting);
    usize: "a whole number from 0", |value, setting| {
        numeric::<i64>(value, setting)?.try_into().map_err(|_| String::new())
    };
    Array<f64>: "an array or a list of numbers", |value, setting| match value {
        Value::F32Array(array) => Ok(array.map(|&x| x.into())),
        Value::I64Array(array) => Ok(array.map(|&n| n as f64)),
        Value::I32Array(array) => Ok(array.map(|&n| n.into())),
        _ => numeric(value, setting),
    };
    bool: "true or false", |value, _| match value {
        Value::Bool(b) => Ok(*b),
        _ => value.as_str().and_then(|text| text.to_lowercase().parse().ok()).ok_or_else(String::new),
    };
    String: "a text", is_text = true, |value, _| match value {
        Value::I64(n) => Ok(n.to_string()),
        Value::F64(x) => Ok(x.to_string()),
        _ => value.as_str().map(String::from).ok_or_else(String::new),
    };
    PathBuf: "a file's path", is_text = true, |value, setting| {
        Ok(setting.setup.path(&String::from_setting(value, setting)?))
    };
    Value: "any value", |value, _| Ok(value.clone());
}

/// A single item counts as a list of one.
impl<T: FromSetting> FromSetting for Vec<T> {
    const IS_TEXT: bool = T::IS_TEXT;

    fn expected() -> String {
        format!("{}, or a list of them", T::expected())
    }

    fn from_setting(value: &Value, setting: &Setting) -> Result<Self, String> {
        match value {
            Value::List(items) => items.iter().map(|item| T::from_setting(item, setting)).collect(),
            _ if value.data_type() == DataType::F64Array => {
                let elements = Array::<f64>::from_setting(value, setting)?;
                elements.as_slice().iter().map(|&x| T::from_setting(&x.into(), setting)).collect()
            }
            single => Ok(vec![T::from_setting(single, setting)?]),
        }
    }
}
