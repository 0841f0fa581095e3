//! The nodes of the page's diagrams: instances, sets, and families of names that differ in a number.

use std::collections::HashMap;

use serde::Serialize;
use titin_core::Quantity;
use titin_core::runtime::profile::State;

use super::json::Json;
use super::profile::{self, Profile, base};
use super::run_files::Instance;

/// With more instances and sets than this, `n1`, `n2` and so on are drawn as one, `n#`.
const MOST_UNFOLDED: usize = 24;
/// The most timelines on a page. Past it, every so many members of a group stand for it.
const MOST_ROWS: usize = 2000;

#[derive(Serialize)]
pub(super) struct Group<'a> {
    name: String,
    count: usize,
    kind: &'a str,
    /// The step and the extent, in seconds and in metres.
    time: [Option<f64>; 2],
    space: [Option<f64>; 2],
    /// Of all its members, in the order of [`State::ALL`].
    seconds: [f64; State::ALL.len()],
    awaited_seconds: f64,
    rows: Vec<Row<'a>>,
    /// The filters that deliver to it, and its workers.
    aides: Vec<Row<'a>>,
}

#[derive(Serialize)]
struct Row<'a> {
    name: &'a str,
    process: Option<usize>,
    seconds: [f64; State::ALL.len()],
    timeline: &'a str,
    /// The messages on its busiest conduit.
    rounds: u64,
}

pub(super) struct Groups<'a> {
    pub all: Vec<Group<'a>>,
    by_name: HashMap<&'a str, usize>,
}

impl<'a> Groups<'a> {
    pub fn new(instances: &'a [Instance]) -> Self {
        let mut families = HashMap::<String, Vec<usize>>::new();
        for (position, instance) in instances.iter().enumerate().filter(|_| instances.len() > MOST_UNFOLDED) {
            families.entry(family(&instance.name)).or_default().push(position);
        }
        let (mut all, mut by_name) = (Vec::<Group>::new(), HashMap::new());
        for (position, instance) in instances.iter().enumerate() {
            let (name, first) = match families.get_key_value(&family(&instance.name)) {
                Some((name, kin)) if kin.len() > 1 => (name, kin[0]),
                _ => (&instance.name, position),
            };
            if first == position {
                by_name.insert(&*instance.name, all.len());
                all.push(Group::new(name, instance));
            }
            let group = by_name[&*instances[first].name];
            by_name.insert(&*instance.name, group);
            all[group].count = all[group].count.saturating_add(instance.count.unwrap_or(1));
        }
        Self { all, by_name }
    }

    /// The group of an instance, or of a member of a set.
    pub fn of(&self, name: &str) -> Option<usize> {
        self.by_name.get(base(name)).copied()
    }

    pub fn measure(&mut self, profile: &'a Profile) {
        let spacing = profile.instances.len().div_ceil(MOST_ROWS);
        let mut seen = vec![[0; 2]; self.all.len()];
        let mut room = 2 * MOST_ROWS;
        for instance in &profile.instances {
            let aide_of = instance.filter_for.or(instance.worker_for);
            let owner = aide_of.map_or(instance, |owner| &profile.instances[owner]);
            let Some(position) = self.of(&owner.name) else { continue };
            let (group, is_aide) = (&mut self.all[position], aide_of.is_some());
            if !is_aide {
                group.seconds.iter_mut().zip(instance.seconds).for_each(|(sum, seconds)| *sum += seconds);
                group.awaited_seconds += instance.awaited_seconds;
            }
            let seen = &mut seen[position][usize::from(is_aide)];
            if *seen % spacing == 0 && room > 0 {
                let profile::Instance { name, process, seconds, timeline, first_uses, .. } = instance;
                let rounds = first_uses.iter().map(|used| profile.conduits[used / 2].2).max().unwrap_or(0);
                let rows = if is_aide { &mut group.aides } else { &mut group.rows };
                rows.push(Row { name, process: *process, seconds: *seconds, timeline, rounds });
                room -= 1;
            }
            *seen += 1;
        }
    }
}

impl<'a> Group<'a> {
    fn new(name: &str, instance: &'a Instance) -> Self {
        let scale = |names: [&str; 2], unit| names.map(|name| measure(instance.settings.get(name)?, unit));
        Self {
            name: name.into(),
            count: 0,
            kind: match (&instance.model, &*instance.kind) {
                (Some(model), _) => model,
                (None, "model") => "Rust",
                (None, "command") => "program",
                (None, _) => "Lua",
            },
            time: scale(["dt", "T"], "s"),
            space: scale(["dx", "L"], "m"),
            seconds: Default::default(),
            awaited_seconds: 0.0,
            rows: Vec::new(),
            aides: Vec::new(),
        }
    }
}

/// A setting as a positive number in `unit`, if it is one.
fn measure(setting: &Json, unit: &str) -> Option<f64> {
    let number = match setting {
        Json::Text(text) => text.parse::<Quantity>().ok()?.to(&unit.parse().ok()?).ok()?,
        other => other.number()?,
    };
    (number > 0.0 && number.is_finite()).then_some(number)
}

/// A name with `#` for each run of digits.
pub(crate) fn family(name: &str) -> String {
    let mut family = String::with_capacity(name.len());
    for c in name.chars() {
        match c.is_ascii_digit() {
            true if family.ends_with('#') => {}
            true => family.push('#'),
            false => family.push(c),
        }
    }
    family
}
