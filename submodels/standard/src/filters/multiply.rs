//! Scaling numbers and arrays.

use titin_core::{Array, Error, Port, Result, Setup, Submodel, Value};

use super::bounds;
use super::ends::Ends;
use super::reals::NUMERIC_TYPES;

pub(super) fn multiply(setup: &mut Setup) -> impl Submodel + use<> {
    setup.about("Multiplies a number, or each element of an array, by `factor`.");
    let factor = setup.setting("factor", "what to multiply by").required();
    let factor = bounds::finite(setup, "factor", factor);
    Ends::new(setup, NUMERIC_TYPES, Port::like).map(move |value| scale(value, factor))
}

fn scale(mut value: Value, factor: f64) -> Result<Value> {
    match &mut value {
        Value::F64(x) => *x *= factor,
        Value::I64(n) => *n = scale_whole(*n, factor)?,
        Value::F64Array(a) => a.as_mut_slice().iter_mut().for_each(|x| *x *= factor),
        Value::F32Array(a) => a.as_mut_slice().iter_mut().for_each(|x| *x = (f64::from(*x) * factor) as f32),
        Value::I64Array(a) => scale_wholes(a, factor)?,
        Value::I32Array(a) => scale_wholes(a, factor)?,
        other => return Err(Error::new(format!("cannot multiply {}", other.describe()))),
    }
    Ok(value)
}

fn scale_wholes<T: Copy + Into<i64> + TryFrom<i128>>(array: &mut Array<T>, factor: f64) -> Result<()> {
    array
        .as_mut_slice()
        .iter_mut()
        .try_for_each(|n| scale_whole((*n).into(), factor).map(|product| *n = product))
}

fn scale_whole<T: TryFrom<i128>>(n: i64, factor: f64) -> Result<T> {
    /// Up to here, round-off is far too small to pass for a fraction.
    const RESOLVED: f64 = 1e12;
    /// A factor such as 0.5 or 0.125 is a whole number over this.
    const DENOMINATOR: i128 = 1 << 32;

    let numerator = factor * DENOMINATOR as f64;
    let product = if numerator.fract() == 0.0 {
        let scaled = i128::from(n).checked_mul(numerator as i128);
        scaled.filter(|scaled| scaled % DENOMINATOR == 0).map(|scaled| scaled / DENOMINATOR)
    } else {
        // 0.1 is not a tenth, but 70 times it is meant to be 7.
        let real = n as f64 * factor;
        let is_whole = (real - real.round()).abs() <= 2.0 * f64::EPSILON * real.abs();
        (is_whole && real.abs() <= RESOLVED).then_some(real.round() as i128)
    };
    product.and_then(|product| product.try_into().ok()).ok_or_else(|| {
        let name = std::any::type_name::<T>();
        Error::new(format!(
            "{n} times {factor:?} is not a whole number that fits {name}; give the sending port the type f64 or f64[]"
        ))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whole_numbers_are_multiplied_exactly_or_not_at_all() {
        let times = |n: i64, factor| scale_whole::<i64>(n, factor).ok();
        assert_eq!(times((1 << 60) + 1, 3.0), Some((3 << 60) + 3));
        assert_eq!(times((1 << 60) + 2, -0.5), Some(-(1 << 59) - 1));
        assert_eq!(times(70, 0.1), Some(7));
        assert_eq!(times(0, 1e300), Some(0));
        for (n, factor) in [(3, 0.5), (71, 0.1), (i64::MAX, 2.0), (1, 1e30), (-1, -1e300)] {
            assert_eq!(times(n, factor), None, "{n} times {factor}");
        }
        assert!(scale(Array::from(vec![1_i32 << 30]).into(), 2.0).is_err());
    }
}
