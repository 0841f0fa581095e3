//! A model from tables in a script, written out as the lines that its files would have.

use std::collections::BTreeMap;

use titin_core::{Value, suggest};

use super::{Checked, FILES, Input, Line, Source, Text};

/// The settings that hold a model.
pub(crate) struct Tables {
    pub lattice: Value,
    pub species: Vec<Value>,
    pub gases: Vec<Value>,
    pub clusters: Vec<Value>,
    pub steps: Vec<Value>,
    pub seeds: Vec<Value>,
}

/// One table, whose keys are taken one by one.
struct Table {
    source: Source,
    keys: BTreeMap<String, Value>,
}

pub(crate) fn setting(name: &str) -> Source {
    Source { name: format!("the setting `{name}`").into(), line: None }
}

fn items(value: &Value) -> Vec<Value> {
    match value {
        Value::List(items) => items.to_vec(),
        Value::F64Array(array) => array.as_slice().iter().map(|&x| x.into()).collect(),
        Value::Map(entries) if entries.is_empty() => Vec::new(),
        single => vec![single.clone()],
    }
}

fn words(value: &Value) -> String {
    match value {
        Value::String(text) => text.to_string(),
        Value::I64(n) => n.to_string(),
        Value::F64(x) => format!("{x:?}"),
        Value::Map(entries) => {
            entries.iter().map(|(name, value)| format!("{name} {} ", words(value))).collect()
        }
        Value::List(_) | Value::F64Array(_) => items(value).iter().map(|item| words(item) + " ").collect(),
        other => other.describe(),
    }
}

impl Table {
    /// A text stands for a table with that `name`.
    fn new(source: Source, value: &Value) -> Checked<Self> {
        match value {
            Value::Map(keys) => Ok(Self { source, keys: BTreeMap::clone(keys) }),
            Value::String(_) => Ok(Self { source, keys: [("name".into(), value.clone())].into() }),
            other => Err(format!("{source} must be a table with keys, not {}", other.describe())),
        }
    }

    fn each(name: &str, list: &[Value]) -> Checked<Vec<Self>> {
        let list = list.iter().flat_map(items).zip(1..);
        list.map(|(value, number)| Self::new(setting(&format!("{name}[{number}]")), &value)).collect()
    }

    fn take(&mut self, key: &str) -> Checked<Value> {
        self.keys.remove(key).ok_or_else(|| format!("{} has no `{key}`; add it", self.source))
    }

    fn word_or(&mut self, key: &str, default: &str) -> String {
        self.keys.remove(key).map_or(default.into(), |value| words(&value))
    }

    fn end(self, known: &[&str]) -> Checked<()> {
        let stranger =
            |key: &String| Err(format!("{} has no key `{key}`; {}", self.source, suggest(key, known)));
        self.keys.keys().next().map_or(Ok(()), stranger)
    }

    fn say(&self, text: &mut Text, line: &str) {
        text.lines.extend(Line::new(self.source.clone(), line));
    }

    /// Writes a keyword with its rows.
    fn rows(&mut self, text: &mut Text, key: &str, row: impl Fn(String, usize) -> String) -> Checked<usize> {
        let rows = items(&self.take(key)?);
        self.say(text, key);
        rows.iter().zip(1..).for_each(|(value, number)| self.say(text, &row(words(value), number)));
        Ok(rows.len())
    }

    /// Writes the keys that are left as keywords, which the reader checks, and then `end`.
    fn close(self, text: &mut Text, end: &str) {
        for (key, value) in &self.keys {
            match value {
                Value::Bool(false) => {}
                Value::Bool(true) => self.say(text, key),
                value => self.say(text, &format!("{key} {}", words(value))),
            }
        }
        self.say(text, end);
    }

    /// Writes a cluster or a step. A lone species in a row is an entity of its own.
    fn pattern(mut self, text: &mut Text, opening: &str, states: &[&str]) -> Checked<()> {
        let name = self.word_or("name", "");
        self.say(text, &format!("{opening} {name}"));
        let row = |words: String, site| match words.split_whitespace().collect::<Vec<_>>()[..] {
            ["&"] => "& & &".into(),
            [species] => format!("{} {species} 1", 100 + site),
            _ => words,
        };
        let sites = states.iter().map(|state| self.rows(text, state, row)).collect::<Checked<Vec<_>>>()?[0];
        self.keys.entry("sites".into()).or_insert(sites.into());
        if sites == 2 {
            self.keys.entry("neighboring".into()).or_insert("1-2".into());
        }
        self.close(text, &format!("end_{opening}"));
        Ok(())
    }
}

/// A file with one block, which `fill` fills.
fn file(
    name: &str,
    own: &str,
    [opening, end]: [&str; 2],
    fill: impl FnOnce(&mut Text) -> Checked<()>,
) -> Checked<Text> {
    let mut text = Text::named(name);
    text.lines.extend(Line::new(setting(own), opening));
    fill(&mut text)?;
    text.lines.extend(Line::new(setting(own), end));
    Ok(text)
}

impl Tables {
    pub fn write(&self) -> Checked<Input> {
        let clusters = |text: &mut Text| {
            let mut all = Table::each("clusters", &self.clusters)?.into_iter();
            all.try_for_each(|cluster| cluster.pattern(text, "cluster", &["lattice_state"]))
        };
        let steps = |text: &mut Text| {
            Table::each("steps", &self.steps)?.into_iter().try_for_each(|mut step| {
                step.keys.entry("activ_eng".into()).or_insert(0.into());
                let opening = if step.keys.contains_key("pe_ratio") { "reversible_step" } else { "step" };
                step.pattern(text, opening, &["initial", "final"])
            })
        };
        Ok(Input([
            file(FILES[0], "species", ["", "finish"], |text| self.simulation(text))?,
            file(FILES[1], "lattice", ["", ""], |text| self.lattice(text))?,
            file(FILES[2], "clusters", ["energetics", "end_energetics"], clusters)?,
            file(FILES[3], "steps", ["mechanism", "end_mechanism"], steps)?,
            file(FILES[4], "seeds", ["initial_state", "end_initial_state"], |text| self.seeds(text))?,
        ]))
    }

    fn simulation(&self, text: &mut Text) -> Checked<()> {
        const SPECIES: &[[&str; 3]] =
            &[["name", "surf_specs_names", ""], ["dentates", "surf_specs_dent", "1"]];
        const GASES: &[[&str; 3]] = &[
            ["name", "gas_specs_names", ""],
            ["energy", "gas_energies", "0"],
            ["pressure", "gas_molar_fracs", "0"],
        ];
        text.lines.extend(Line::new(setting("gases"), "pressure 1.0"));
        for (own, list, counter, columns) in [
            ("species", &self.species, "n_surf_species", SPECIES),
            ("gases", &self.gases, "n_gas_species", GASES),
        ] {
            let mut tables = Table::each(own, list)?;
            text.lines.extend(Line::new(setting(own), &format!("{counter} {}", tables.len())));
            for [key, keyword, default] in columns.iter().take(if tables.is_empty() { 0 } else { usize::MAX })
            {
                let column: Vec<_> = tables.iter_mut().map(|table| table.word_or(key, default)).collect();
                text.lines.extend(Line::new(setting(own), &format!("{keyword} {}", column.join(" "))));
            }
            let known: Vec<_> = columns.iter().map(|[key, ..]| *key).collect();
            tables.into_iter().try_for_each(|table| table.end(&known))?;
        }
        Ok(())
    }

    fn lattice(&self, text: &mut Text) -> Checked<()> {
        let mut table = Table::new(setting("lattice"), &self.lattice)?;
        let plain = |words, _| words;
        if table.keys.contains_key("kind") {
            let (kind, distance, cells) =
                (table.take("kind")?, table.word_or("distance", "1.0"), table.take("repeat_cell")?);
            let choice = format!("{} {distance} {}", words(&kind), words(&cells));
            ["lattice default_choice", &choice, "end_lattice"].iter().for_each(|line| table.say(text, line));
            return table.end(&["kind", "distance", "repeat_cell"]);
        }
        let is_explicit = table.keys.contains_key("lattice_structure");
        table.say(text, if is_explicit { "lattice explicit" } else { "lattice periodic_cell" });
        if !is_explicit || table.keys.contains_key("cell_vectors") {
            table.rows(text, "cell_vectors", plain)?;
        }
        let types =
            table.keys.get("site_type_names").map_or(1, |names| words(names).split_whitespace().count());
        table.keys.entry("n_site_types".into()).or_insert(types.into());
        if is_explicit {
            let sites = table.rows(text, "lattice_structure", plain)?;
            table.say(text, "end_lattice_structure");
            table.keys.entry("n_sites".into()).or_insert(sites.into());
        } else {
            let sites = table.rows(text, "site_coordinates", plain)?;
            table.rows(text, "neighboring_structure", plain)?;
            table.say(text, "end_neighboring_structure");
            table.keys.entry("n_cell_sites".into()).or_insert(sites.into());
            table.keys.entry("site_types".into()).or_insert("1 ".repeat(sites).into());
        }
        table.close(text, "end_lattice");
        Ok(())
    }

    fn seeds(&self, text: &mut Text) -> Checked<()> {
        for mut seed in Table::each("seeds", &self.seeds)? {
            let species = words(&seed.take("species")?);
            if let Some(sites) = seed.keys.remove("sites") {
                seed.say(text, &format!("seed_on_sites {species} {}", words(&sites)));
                seed.end(&["species", "sites"])?;
            } else {
                let count = words(&seed.take("count")?);
                seed.say(text, &format!("seed_multiple {species} {count}"));
                seed.close(text, "end_seed_multiple");
            }
        }
        Ok(())
    }
}
