//! What a checkpoint remembers of its coupling, and how another coupling differs from that.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use titin_core::runtime::control::protocol;
use titin_core::runtime::{ConduitPlan, Declaration, End, InstanceId, PortSpec};
use titin_core::{InstanceName, Value};

use crate::coupling::{Code, Coupling, Recipe};
use crate::study::Subject;

/// What a run is made from, besides its plan.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Origin {
    seed: u64,
    /// The CRC-32 of the script.
    script: Option<u32>,
    params: BTreeMap<String, u32>,
}

/// The names of these fields, and of those below, are a stored format.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Fingerprint {
    pub origin: Origin,
    pub instances: Vec<Instance>,
    /// The ends of each.
    pub conduits: Vec<String>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Instance {
    pub name: String,
    /// The CRC-32 of its model's name, its command, or its functions with the values that they capture.
    code: u32,
    /// The CRC-32 of each but `T`, and those that change no result.
    settings: BTreeMap<String, u32>,
    /// Likewise for those that only set where it stops.
    limits: BTreeMap<String, u32>,
    /// `T` in seconds.
    duration: Option<f64>,
}

/// How a coupling differs from that of a checkpoint.
#[derive(Default)]
pub(super) struct Changes {
    /// The instances of the checkpoint whose `T` is longer now.
    pub extended: Vec<InstanceId>,
    /// In words. The run would not give what an unbroken one gives.
    pub doubtful: Vec<String>,
    /// In words. The checkpoint cannot be used at all.
    pub fatal: Vec<String>,
}

fn checksum(value: &impl Serialize) -> u32 {
    match protocol::encode(value) {
        Ok(Value::Bytes(bytes)) => crc32fast::hash(&bytes),
        // A Rust model has nothing to compare.
        _ => 0,
    }
}

impl Origin {
    pub fn new(coupling: &Coupling, seed: u64) -> Self {
        let params = coupling.params.iter().map(|(name, value)| (name.clone(), checksum(value))).collect();
        Self { seed, script: coupling.script_checksum, params }
    }
}

impl Instance {
    fn new(Recipe { code, settings }: &Recipe, declaration: &Declaration) -> Self {
        let seconds = |given: &Value| given.in_unit("s".parse().ok().as_ref()).ok()?.as_f64();
        let duration =
            declaration.scale.map(|scale| scale.duration()).or_else(|| seconds(settings.get("T")?));
        let spec = |name: &str| declaration.settings.iter().find(|spec| spec.name == name);
        let others = (settings.iter().filter(|(name, _)| duration.is_none() || *name != "T"))
            .filter(|(name, _)| !spec(name).is_some_and(|spec| spec.is_tuning));
        let is_limit = |name: &str| spec(name).is_some_and(|spec| spec.is_limit);
        let (limits, settings) =
            others.map(|(name, value)| (name.clone(), checksum(value))).partition(|(name, _)| is_limit(name));
        let code = match code {
            Code::Program(command) => checksum(&(&command.words, &command.env)),
            // A callable is reached by another path in each run.
            Code::Study(study) if matches!(study.subject, Subject::Socket(_)) => 0,
            code => checksum(code),
        };
        Self { name: String::new(), code, settings, limits, duration }
    }
}

fn differing<'a>(old: &'a BTreeMap<String, u32>, new: &'a BTreeMap<String, u32>) -> BTreeSet<&'a String> {
    old.keys().chain(new.keys()).filter(|&name| old.get(name) != new.get(name)).collect()
}

impl Fingerprint {
    pub fn new<'a>(
        origin: Origin,
        nodes: &[(&InstanceName, &Declaration, &Arc<Recipe>)],
        conduits: impl Iterator<Item = &'a ConduitPlan>,
    ) -> Self {
        // The members of a set share a recipe, which may be large.
        let mut alike = HashMap::new();
        let instance = |&(name, declaration, recipe): &(&InstanceName, &Declaration, &Arc<Recipe>)| {
            let like = alike.entry(Arc::as_ptr(recipe)).or_insert_with(|| Instance::new(recipe, declaration));
            Instance { name: name.to_string(), ..like.clone() }
        };
        let end = |end: End, ports: fn(&Declaration) -> &Vec<PortSpec>| {
            let (name, declaration, _) = nodes[end.instance.index()];
            let slot = end.slot.map(|slot| format!("[{slot}]")).unwrap_or_default();
            format!("{name}.{}{slot}", ports(declaration)[end.port as usize].name)
        };
        let conduit = |plan: &ConduitPlan| {
            format!("{} -> {}", end(plan.from, |own| &own.outputs), end(plan.to, |own| &own.inputs))
        };
        Self {
            origin,
            instances: nodes.iter().map(instance).collect(),
            conduits: conduits.map(conduit).collect(),
        }
    }

    /// `script` is the name of the script that `now` comes from.
    pub fn changes(&self, now: &Self, script: &str) -> Changes {
        let mut changes = Changes { fatal: self.changes_of_shape(now), ..Changes::default() };
        let is_edited = self.origin.script != now.origin.script;
        let params = differing(&self.origin.params, &now.origin.params);
        // Compiled code also changes with the script's path and with Titin's release.
        let may_differ = is_edited || !params.is_empty() || now.origin.script.is_none();
        let by_name: HashMap<_, _> =
            now.instances.iter().map(|instance| (&instance.name, instance)).collect();
        for (id, old) in (0..).map(InstanceId).zip(&self.instances) {
            let Some(new) = by_name.get(&old.name) else { continue };
            let name = &old.name;
            let setting = |setting| format!("the setting `{setting}` of `{name}` has changed");
            changes.doubtful.extend(differing(&old.settings, &new.settings).into_iter().map(setting));
            if may_differ && old.code != new.code {
                changes.doubtful.push(format!("the code of `{name}`, or a value that it uses, has changed"));
            }
            match old.duration.zip(new.duration) {
                Some((old, new)) if new > old => changes.extended.push(id),
                _ if old.duration == new.duration => {
                    changes.extended.extend((old.limits != new.limits).then_some(id))
                }
                _ => changes.doubtful.push(format!("`T` of `{name}` has changed, and is not longer")),
            }
        }
        // An edit or a parameter is harmless if all that it does is to extend the run.
        if changes.extended.is_empty() || !changes.doubtful.is_empty() || !changes.fatal.is_empty() {
            let edit = is_edited.then(|| format!("the script {script} has changed"));
            let is_felt = !changes.doubtful.is_empty() || !changes.fatal.is_empty();
            let params = params
                .into_iter()
                .filter(|_| is_felt)
                .map(|name| format!("the parameter `{name}` has changed"));
            changes.doubtful.splice(..0, edit.into_iter().chain(params));
        }
        changes
    }

    fn changes_of_shape(&self, now: &Self) -> Vec<String> {
        let parts = |of: &Self| {
            let instances = of.instances.iter().map(|instance| format!("the instance `{}`", instance.name));
            instances
                .chain(of.conduits.iter().map(|ends| format!("the conduit `{ends}`")))
                .collect::<BTreeSet<_>>()
        };
        let (old, new, seeds) = (parts(self), parts(now), [self.origin.seed, now.origin.seed]);
        let seed = (seeds[0] != seeds[1]).then(|| format!("the seed was {}, and is {}", seeds[0], seeds[1]));
        let gone = old.difference(&new).map(|part| format!("{part} is gone"));
        seed.into_iter()
            .chain(new.difference(&old).map(|part| format!("{part} is new")))
            .chain(gone)
            .collect()
    }
}
