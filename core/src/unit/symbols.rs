//! The units that have names, with the exact factors of NIST Special Publication 811.

use std::f64::consts::PI;

use super::{Dimension, Size};
use crate::suggest::closest;

const NONE: Dimension = [0; 7];
const LENGTH: Dimension = [1, 0, 0, 0, 0, 0, 0];
const AREA: Dimension = [2, 0, 0, 0, 0, 0, 0];
const VOLUME: Dimension = [3, 0, 0, 0, 0, 0, 0];
const MASS: Dimension = [0, 1, 0, 0, 0, 0, 0];
const TIME: Dimension = [0, 0, 1, 0, 0, 0, 0];
const RATE: Dimension = [0, 0, -1, 0, 0, 0, 0];
const TEMPERATURE: Dimension = [0, 0, 0, 1, 0, 0, 0];
const SPEED: Dimension = [1, 0, -1, 0, 0, 0, 0];
const DISCHARGE: Dimension = [3, 0, -1, 0, 0, 0, 0];
const FORCE: Dimension = [1, 1, -2, 0, 0, 0, 0];
const PRESSURE: Dimension = [-1, 1, -2, 0, 0, 0, 0];
const ENERGY: Dimension = [2, 1, -2, 0, 0, 0, 0];
const POWER: Dimension = [2, 1, -3, 0, 0, 0, 0];

const CELSIUS: &str = "degC °C ℃ deg_C ºC";
const FAHRENHEIT: &str = "degF °F ℉ deg_F ºF";

/// A unit's symbols, which keep their case, and its words, which take any case and a plural.
struct Named {
    symbols: &'static str,
    words: &'static str,
    takes_prefix: bool,
    size: Size,
}

const fn metric(
    symbols: &'static str,
    words: &'static str,
    dimension: Dimension,
    numerator: f64,
    decade: i32,
) -> Named {
    Named {
        symbols,
        words,
        takes_prefix: true,
        size: Size { dimension, numerator, denominator: 1.0, decade },
    }
}

const fn other(
    symbols: &'static str,
    words: &'static str,
    dimension: Dimension,
    numerator: f64,
    denominator: f64,
) -> Named {
    Named { symbols, words, takes_prefix: false, size: Size { dimension, numerator, denominator, decade: 0 } }
}

#[rustfmt::skip]
const UNITS: &[Named] = &[
    metric("m", "metre meter", LENGTH, 1.0, 0),
    metric("g", "gram", MASS, 1.0, -3),
    metric("s", "second sec", TIME, 1.0, 0),
    metric("K", "kelvin", TEMPERATURE, 1.0, 0),
    metric("mol", "mole", [0, 0, 0, 0, 1, 0, 0], 1.0, 0),
    metric("A", "ampere", [0, 0, 0, 0, 0, 1, 0], 1.0, 0),
    metric("cd", "candela", [0, 0, 0, 0, 0, 0, 1], 1.0, 0),
    metric("Hz", "hertz", RATE, 1.0, 0),
    metric("Bq", "becquerel", RATE, 1.0, 0),
    metric("N", "newton", FORCE, 1.0, 0),
    metric("Pa", "pascal", PRESSURE, 1.0, 0),
    metric("bar", "bar", PRESSURE, 1.0, 5),
    metric("J", "joule", ENERGY, 1.0, 0),
    metric("eV", "electronvolt", ENERGY, 1_602_176_634.0, -28),
    metric("cal", "calorie", ENERGY, 4184.0, -3),
    metric("Wh", "", ENERGY, 3600.0, 0),
    metric("W", "watt", POWER, 1.0, 0),
    metric("L l", "litre liter", VOLUME, 1.0, -3),
    metric("M", "molar", [-3, 0, 0, 0, 1, 0, 0], 1.0, 3),
    metric("V", "volt", [2, 1, -3, 0, 0, -1, 0], 1.0, 0),
    metric("Ω", "ohm", [2, 1, -3, 0, 0, -2, 0], 1.0, 0),
    metric("S", "siemens", [-2, -1, 3, 0, 0, 2, 0], 1.0, 0),
    metric("T", "tesla", [0, 1, -2, 0, 0, -1, 0], 1.0, 0),
    metric("", "coulomb", [0, 0, 1, 0, 0, 1, 0], 1.0, 0),
    metric("", "farad", [-2, -1, 4, 0, 0, 2, 0], 1.0, 0),
    metric("rad", "radian", NONE, 1.0, 0),
    metric("B", "byte", NONE, 1.0, 0),
    other("KiB", "", NONE, 1024.0, 1.0),
    other("MiB", "", NONE, 1_048_576.0, 1.0),
    other("GiB", "", NONE, 1_073_741_824.0, 1.0),
    other("%", "percent", NONE, 1.0, 100.0),
    other("ppm", "", NONE, 1.0, 1e6),
    other("ppb", "", NONE, 1.0, 1e9),
    other("deg °", "degree", NONE, PI, 180.0),
    other(CELSIUS, "celsius", TEMPERATURE, 1.0, 1.0),
    other(FAHRENHEIT, "fahrenheit", TEMPERATURE, 5.0, 9.0),
    other("", "minute min", TIME, 60.0, 1.0),
    other("h", "hour hr", TIME, 3600.0, 1.0),
    other("d", "day", TIME, 86_400.0, 1.0),
    other("", "week wk", TIME, 604_800.0, 1.0),
    other("a y", "year yr", TIME, 31_557_600.0, 1.0),
    other("kyr ka", "", TIME, 31_557_600e3, 1.0),
    other("Myr Ma", "", TIME, 31_557_600e6, 1.0),
    other("Å", "angstrom", LENGTH, 1.0, 1e10),
    other("in", "inch inches", LENGTH, 254.0, 1e4),
    other("ft", "foot feet", LENGTH, 3048.0, 1e4),
    other("yd", "yard", LENGTH, 9144.0, 1e4),
    other("mi", "mile", LENGTH, 1_609_344.0, 1e3),
    other("ha", "hectare", AREA, 1e4, 1.0),
    other("", "acre", AREA, 40_468_564_224.0, 1e7),
    other("gal", "gallon", VOLUME, 3_785_411_784.0, 1e12),
    other("cfs", "", DISCHARGE, 28_316_846_592.0, 1e12),
    other("mph", "", SPEED, 44_704.0, 1e5),
    other("kn", "knot", SPEED, 1852.0, 3600.0),
    other("t", "tonne", MASS, 1e3, 1.0),
    other("lb", "pound", MASS, 45_359_237.0, 1e8),
    other("lbf", "", FORCE, 44_482_216_152_605.0, 1e13),
    other("atm", "atmosphere", PRESSURE, 101_325.0, 1.0),
    other("", "torr", PRESSURE, 101_325.0, 760.0),
    other("mmHg", "", PRESSURE, 133_322_387_415.0, 1e9),
    other("psi", "", PRESSURE, 44_482_216_152_605.0, 6_451_600_000.0),
];

#[rustfmt::skip]
const PREFIXES: &[(&str, &str, i32)] = &[
    ("f", "femto", -15), ("p", "pico", -12), ("n", "nano", -9), ("u", "micro", -6), ("µ", "micro", -6),
    ("μ", "micro", -6), ("m", "milli", -3), ("c", "centi", -2), ("d", "deci", -1), ("h", "hecto", 2),
    ("k", "kilo", 3), ("M", "mega", 6), ("G", "giga", 9), ("T", "tera", 12), ("P", "peta", 15),
];

fn lists(list: &str, name: &str) -> bool {
    list.split_whitespace().any(|entry| entry == name)
}

pub(super) fn look_up(name: &str) -> Result<Size, String> {
    let word = name.to_lowercase();
    let find = |symbol: Option<&str>, word: Option<&str>, decade: i32| {
        let singular = word.and_then(|word| word.strip_suffix('s'));
        let unit = UNITS.iter().filter(|unit| unit.takes_prefix || decade == 0).find(|unit| {
            symbol.is_some_and(|symbol| lists(unit.symbols, symbol))
                || [word, singular].iter().flatten().any(|word| lists(unit.words, word))
        })?;
        Some(Size { decade: unit.size.decade + decade, ..unit.size })
    };
    let prefixed = |&(symbol, prefix, decade): &(&str, &str, i32)| {
        find(name.strip_prefix(symbol), word.strip_prefix(prefix), decade)
    };
    find(Some(name), Some(&word), 0)
        .or_else(|| PREFIXES.iter().find_map(prefixed))
        .ok_or_else(|| advice(name))
}

fn advice(name: &str) -> String {
    let known = UNITS.iter().flat_map(|unit| [unit.words, unit.symbols]).flat_map(str::split_whitespace);
    match (name, closest(name, known)) {
        ("C", _) => "write `degC` or `coulomb`".into(),
        ("F", _) => "write `degF` or `farad`".into(),
        ("month" | "months", _) => "months differ in length, so count in days".into(),
        (_, Some(near)) => format!("did you mean `{near}`?"),
        (_, None) => format!("`{name}` is unknown"),
    }
}

pub(super) fn ice_point(name: &str) -> Option<f64> {
    let name = name.trim_matches(['(', ')', ' ']);
    let is = |symbols, word| lists(symbols, name) || name.eq_ignore_ascii_case(word);
    [(is(CELSIUS, "celsius"), 0.0), (is(FAHRENHEIT, "fahrenheit"), 32.0)]
        .into_iter()
        .find_map(|(named, reading)| named.then_some(reading))
}

/// What a dimension measures, for an error message.
pub(super) fn name_of(dimension: Dimension) -> String {
    let name = match dimension {
        NONE => "a pure number",
        LENGTH => "length",
        AREA => "area",
        VOLUME => "volume",
        MASS => "mass",
        TIME => "time",
        TEMPERATURE => "temperature",
        SPEED => "speed",
        FORCE => "force",
        PRESSURE => "pressure",
        ENERGY => "energy",
        POWER => "power",
        _ => {
            let bases = ["m", "kg", "s", "K", "mol", "A", "cd"].iter().zip(dimension);
            let factors = bases.filter(|&(_, power)| power != 0).map(|(base, power)| match power {
                1 => base.to_string(),
                _ => format!("{base}{power}"),
            });
            return factors.collect::<Vec<_>>().join(" ");
        }
    };
    name.into()
}
