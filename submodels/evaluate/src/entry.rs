//! Reads a setting that is a list of named tables, such as a search's `variables`.

use std::collections::BTreeMap;

use titin_core::{DataType, Setup, Value, suggest};

const MOST_ENTRIES: usize = 10_000;

/// One table of such a list. Each error is a complaint that follows the table's name.
pub struct Entry {
    /// Its `name`.
    pub name: String,
    fields: BTreeMap<String, Value>,
}

impl Entry {
    /// Reads each table of `list`, which is the value of `setting`, and tells the set-up of the first mistake.
    /// A bare text stands for a table with only that name. `keys` are those that a table may have beside it.
    pub fn read_all<T>(
        setup: &mut Setup,
        setting: &str,
        list: &[Value],
        keys: &[&str],
        mut read: impl FnMut(&Self) -> Result<T, String>,
    ) -> Vec<T> {
        if list.len() > MOST_ENTRIES {
            setup.reject(setting, format!("has {} entries, and may have {MOST_ENTRIES}", list.len()));
            return Vec::new();
        }
        let each = list.iter().zip(1..).map(|(value, position)| {
            let entry = Self::new(value).ok_or_else(|| format!("needs a `name` in its entry {position}"))?;
            let outcome = entry.check_keys(keys).and_then(|()| read(&entry));
            outcome.map_err(|complaint| format!("is wrong: `{}` {complaint}", entry.name))
        });
        each.collect::<Result<_, String>>().unwrap_or_else(|complaint| {
            setup.reject(setting, complaint);
            Vec::new()
        })
    }

    fn new(value: &Value) -> Option<Self> {
        let (name, fields) = match value {
            Value::Map(fields) => (fields.get("name")?, (**fields).clone()),
            name => (name, BTreeMap::new()),
        };
        Some(Self { name: name.as_str().filter(|name| !name.is_empty())?.into(), fields })
    }

    /// A table inside an entry, under a name of the reader's. None if `value` is no table with keys.
    pub fn of_table(name: &str, value: &Value) -> Option<Self> {
        let Value::Map(fields) = value else { return None };
        Some(Self { name: name.into(), fields: (**fields).clone() })
    }

    /// Fails if it has a key beside `name` and these.
    pub fn check_keys(&self, keys: &[&str]) -> Result<(), String> {
        let unknown = self.fields.keys().find(|key| *key != "name" && !keys.contains(&key.as_str()));
        unknown.map_or(Ok(()), |key| Err(format!("has no key `{key}`; {}", suggest(key, keys))))
    }

    /// A field as it was given.
    pub fn get(&self, key: &str) -> Option<&Value> {
        self.fields.get(key)
    }

    fn read<T>(
        &self,
        key: &str,
        expected: &str,
        read: impl Fn(&Value) -> Option<T>,
    ) -> Result<Option<T>, String> {
        let complain =
            |value: &Value| format!("must have {expected} as its `{key}`, not {}", value.describe());
        self.get(key).map(|value| read(value).ok_or_else(|| complain(value))).transpose()
    }

    /// A finite number.
    pub fn number(&self, key: &str) -> Result<Option<f64>, String> {
        self.read(key, "a finite number", |value| value.as_f64().filter(|x| x.is_finite()))
    }

    /// One finite number, or a list of them.
    pub fn numbers(&self, key: &str) -> Result<Option<Vec<f64>>, String> {
        self.read(key, "a finite number, or a list of them,", |value| {
            let numbers = match DataType::F64Array.coerce(value.clone()) {
                Ok(Value::F64Array(array)) => array.into_vec(),
                _ => vec![value.as_f64()?],
            };
            (!numbers.is_empty() && numbers.iter().all(|x| x.is_finite())).then_some(numbers)
        })
    }

    /// A whole number from 1 to `most`.
    pub fn count(&self, key: &str, most: usize) -> Result<Option<usize>, String> {
        self.read(key, &format!("a whole number from 1 to {most}"), |value| {
            value.as_f64().filter(|x| x.fract() == 0.0 && (1.0..=most as f64).contains(x)).map(|x| x as usize)
        })
    }

    /// True or false, which is the default.
    pub fn flag(&self, key: &str) -> Result<bool, String> {
        let truth = |value: &Value| if let Value::Bool(truth) = value { Some(*truth) } else { None };
        Ok(self.read(key, "true or false", truth)?.unwrap_or(false))
    }

    /// A text.
    pub fn text(&self, key: &str) -> Result<Option<String>, String> {
        self.read(key, "a text", |value| value.as_str().map(String::from))
    }

    /// One of several names, in any letter case.
    pub fn choice<T: Copy>(&self, key: &str, choices: &[(&str, T)]) -> Result<Option<T>, String> {
        let names: Vec<_> = choices.iter().map(|(name, _)| format!("{name:?}")).collect();
        self.read(key, &names.join(" or "), |value| {
            let text = value.as_str()?;
            choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(text)).map(|(_, choice)| *choice)
        })
    }
}
