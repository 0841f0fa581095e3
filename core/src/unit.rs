//! Physical units, and conversions between them.

mod parse;
mod symbols;

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use crate::Value;

/// Why a text is no unit, or two units do not convert.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct UnitError(String);

/// A unit such as `km`, `ft3/s`, `W/(m K)` or `degC`.
///
/// ```
/// # use titin_core::Unit;
/// let to_kelvin = "degC".parse::<Unit>()?.conversion_to(&"K".parse()?)?;
/// assert_eq!(to_kelvin.apply(20.0), 293.15);
/// # Ok::<(), titin_core::UnitError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Unit(Arc<Definition>);

#[derive(Debug, PartialEq)]
struct Definition {
    text: Box<str>,
    size: Size,
    /// For a temperature scale with an offset, its reading at the freezing point of water.
    ice_point: Option<f64>,
}

/// The exponents of m, kg, s, K, mol, A and cd.
type Dimension = [i32; 7];

/// A unit's size in SI as `numerator / denominator * 10^decade`. Whole numbers in the three
/// parts keep conversions such as mm to m correctly rounded.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Size {
    dimension: Dimension,
    numerator: f64,
    denominator: f64,
    decade: i32,
}

impl Size {
    const ONE: Self = Self { dimension: [0; 7], numerator: 1.0, denominator: 1.0, decade: 0 };

    fn times(mut self, other: Self, power: i32) -> Self {
        let (above, below) = match power {
            0.. => (other.numerator, other.denominator),
            _ => (other.denominator, other.numerator),
        };
        for _ in 0..power.abs() {
            self.numerator *= above;
            self.denominator *= below;
        }
        self.decade += other.decade * power;
        for (exponent, added) in self.dimension.iter_mut().zip(other.dimension) {
            *exponent += added * power;
        }
        self
    }
}

impl Unit {
    /// How to express a value in this unit in `target`. Fails if they measure different things.
    pub fn conversion_to(&self, target: &Self) -> Result<Conversion, UnitError> {
        if self.0.size.dimension != target.0.size.dimension {
            let (from, to) =
                (symbols::name_of(self.0.size.dimension), symbols::name_of(target.0.size.dimension));
            return Err(UnitError(format!("`{self}` ({from}) does not convert to `{target}` ({to})")));
        }
        let ratio = self.0.size.times(target.0.size, -1);
        let decades = |n: i32| (0..n).fold(1.0, |power, _| power * 10.0);
        let (mut above, mut below) =
            (ratio.numerator * decades(ratio.decade), ratio.denominator * decades(-ratio.decade));
        if above % below == 0.0 {
            (above, below) = (above / below, 1.0);
        } else if below % above == 0.0 {
            (above, below) = (1.0, below / above);
        }
        let (before, after) = match (self.0.ice_point, target.0.ice_point) {
            (from, to) if from == to => (0.0, 0.0),
            _ => (self.reading_at_ice_point(), target.reading_at_ice_point()),
        };
        Ok(Conversion { before, above, below, after })
    }

    fn reading_at_ice_point(&self) -> f64 {
        let from_kelvin = || Some(self.si().conversion_to(self).ok()?.apply(273.15));
        self.0.ice_point.or_else(from_kelvin).unwrap_or_default()
    }

    /// The SI unit of the same dimension.
    fn si(&self) -> Self {
        let size = Size { dimension: self.0.size.dimension, ..Size::ONE };
        Self(Arc::new(Definition { text: "SI".into(), size, ice_point: None }))
    }
}

impl FromStr for Unit {
    type Err = UnitError;

    fn from_str(text: &str) -> Result<Self, UnitError> {
        let text = text.trim();
        let size = parse::size_of(text)?;
        // In a compound such as W/degC, a degree is a difference and has no offset.
        Ok(Self(Arc::new(Definition { text: text.into(), size, ice_point: symbols::ice_point(text) })))
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0.text)
    }
}

/// The arithmetic that takes a number from one unit to another.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Conversion {
    before: f64,
    above: f64,
    below: f64,
    after: f64,
}

impl Conversion {
    /// Converts one number.
    #[inline]
    pub fn apply(&self, x: f64) -> f64 {
        (x - self.before) * self.above / self.below + self.after
    }

    /// Whether every number stays as it is.
    pub fn is_identity(&self) -> bool {
        self.above == self.below && self.before == self.after
    }

    /// Converts every number in `value`. Whole numbers become real ones.
    pub(crate) fn apply_to(&self, value: Value) -> Value {
        match value {
            Value::F64(x) => self.apply(x).into(),
            Value::I64(n) => self.apply(n as f64).into(),
            Value::F64Array(mut array) => {
                array.as_mut_slice().iter_mut().for_each(|x| *x = self.apply(*x));
                array.into()
            }
            Value::F32Array(array) => array.map(|&x| self.apply(x.into()) as f32).into(),
            Value::I64Array(array) => array.map(|&n| self.apply(n as f64)).into(),
            Value::I32Array(array) => array.map(|&n| self.apply(n.into())).into(),
            Value::List(items) => items.iter().map(|v| self.apply_to(v.clone())).collect::<Vec<_>>().into(),
            Value::Map(entries) => {
                let converted = entries.iter().map(|(key, v)| (key.clone(), self.apply_to(v.clone())));
                Value::Map(Arc::new(converted.collect()))
            }
            other => other,
        }
    }
}

/// A number with a unit, parsed from a text such as `"2.5 ms"`.
#[derive(Clone, Debug, PartialEq)]
pub struct Quantity {
    number: f64,
    unit: Unit,
}

impl Quantity {
    /// The number that this quantity is in `unit`.
    pub fn to(&self, unit: &Unit) -> Result<f64, UnitError> {
        Ok(self.unit.conversion_to(unit)?.apply(self.number))
    }

    /// The number that this quantity is in SI base units.
    pub fn to_si(&self) -> f64 {
        self.to(&self.unit.si()).unwrap_or(self.number)
    }

    /// The unit as it was written.
    pub fn unit(&self) -> &Unit {
        &self.unit
    }
}

impl FromStr for Quantity {
    type Err = UnitError;

    fn from_str(text: &str) -> Result<Self, UnitError> {
        let text = text.trim();
        let numeric = text.find(|c: char| !c.is_ascii_digit() && !"+-.eE".contains(c)).unwrap_or(text.len());
        // The `e` of `5eV` starts the unit, so the number may end one character sooner.
        let number_of = |end: usize| Some((text.get(..end)?.parse::<f64>().ok()?, text[end..].trim_start()));
        match number_of(numeric).or_else(|| number_of(numeric.checked_sub(1)?)) {
            Some((_, rest)) if rest.starts_with(',') => {
                Err(UnitError(format!("{text:?} has a comma; write the number with a decimal point")))
            }
            Some((number, unit)) if !unit.is_empty() => Ok(Self { number, unit: unit.parse()? }),
            _ => Err(UnitError(format!("{text:?} is not a number with a unit, such as \"2.5 ms\""))),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn convert(quantity: &str, unit: &str) -> Result<f64, UnitError> {
        quantity.parse::<Quantity>()?.to(&unit.parse()?)
    }

    /// The factors are the exact ones of NIST Special Publication 811, appendix B.
    #[test]
    fn conversions_give_the_defined_values() {
        for (quantity, unit, expected) in [
            ("1.5 km", "m", 1500.0),
            ("9 mm", "m", 0.009),
            ("1 ft3/s", "m3/s", 0.028316846592),
            ("1 ft³/s", "m^3 s^-1", 0.028316846592),
            ("1 cfs", "L/s", 28.316846592),
            ("20 degC", "K", 293.15),
            ("273.15 K", "°C", 0.0),
            ("212 degF", "degC", 100.0),
            ("0 degC", "mK", 273150.0),
            ("1 W/(m degC)", "W m-1 K-1", 1.0),
            ("1 W/m/K", "kg·m·s⁻³·K⁻¹", 1.0),
            ("1 hour", "s", 3600.0),
            ("30min", "h", 0.5),
            ("2.5 ms", "s", 0.0025),
            ("2 years", "days", 730.5),
            ("1 atm", "hPa", 1013.25),
            ("1 kWh", "MJ", 3.6),
            ("1 mph", "m/s", 0.44704),
            ("1 lb", "kg", 0.45359237),
            ("50 %", "1", 0.5),
            ("3 1/min", "Hz", 0.05),
            ("5eV", "meV", 5000.0),
            ("2 MiB", "B", 2097152.0),
            ("1e3 µm", "Millimetres", 1.0),
        ] {
            assert_eq!(convert(quantity, unit), Ok(expected), "{quantity} in {unit}");
        }
    }

    #[test]
    fn mistakes_name_their_cause() {
        for (quantity, unit, cause) in [
            ("1 kg", "m", "`kg` (mass) does not convert to `m` (length)"),
            ("1 huor", "s", "did you mean `hour`?"),
            ("1 C", "K", "`degC`"),
            ("1 month", "s", "days"),
            ("1,5 h", "s", "decimal point"),
            ("1 m/(s", "m/s", "bracket"),
            ("1 m^999", "m", "exponent"),
            ("1 W/m K", "W", "brackets"),
        ] {
            let error = convert(quantity, unit).unwrap_err().to_string();
            assert!(error.contains(cause), "{quantity}: {error}");
        }
    }

    proptest::proptest! {
        #![proptest_config(proptest::test_runner::Config {
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            cases: 2000,
            ..Default::default()
        })]

        #[test]
        fn any_unit_that_parses_converts_to_itself(text in "([kµ]?(m|s|ft|degC)|[()/*^ ²⁻19-]){0,12}") {
            if let Ok(unit) = text.parse::<Unit>() {
                assert!(unit.conversion_to(&unit).unwrap().is_identity());
            }
        }
    }
}
