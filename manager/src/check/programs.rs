//! Checking an instance that is a program, from what the script says of it.

use std::collections::{BTreeSet, HashMap};

use titin_core::runtime::control::Paths;
use titin_core::{Error, Instance, Model, Port, Result, Setup, Submodel, TimeScale, Value};

use crate::coupling::command::MAX_RANKS;
use crate::coupling::endpoint::Endpoint;
use crate::coupling::{Code, Command, Coupling, InstanceSpec};
use crate::launch::program::is_missing;

/// For each program that declares no ports, the inputs and the outputs that conduits name.
pub(super) type ImpliedPorts<'a> = HashMap<&'a str, [BTreeSet<&'a str>; 2]>;

pub(super) fn implied_ports(coupling: &Coupling) -> ImpliedPorts<'_> {
    let is_bare = |spec: &&InstanceSpec| matches!(&spec.code, Code::Program(command) if command.inputs.is_empty() && command.outputs.is_empty());
    let mut ports: ImpliedPorts =
        coupling.instances.iter().filter(is_bare).map(|spec| (&*spec.name, Default::default())).collect();
    for conduit in coupling.conduits.iter().take(if ports.is_empty() { 0 } else { usize::MAX }) {
        for (side, end) in [&conduit.to, &conduit.from].into_iter().enumerate() {
            if let Some(end) = Endpoint::parse(end)
                && let Some(names) = ports.get_mut(end.instance)
            {
                names[side].insert(end.port);
            }
        }
    }
    ports
}

/// Stands for a program in the check. The program itself runs in another process.
pub(crate) struct Elsewhere;

impl Submodel for Elsewhere {
    async fn run(self, _: &mut Instance) -> Result<()> {
        Err(Error::new("a program cannot run inside another process"))
    }
}

pub(super) fn model(spec: &InstanceSpec, command: &Command, implied: &ImpliedPorts, paths: &Paths) -> Model {
    let (mut inputs, mut outputs) = (command.inputs.clone(), command.outputs.clone());
    for (ports, names) in
        [&mut inputs, &mut outputs].into_iter().zip(implied.get(&*spec.name).into_iter().flatten())
    {
        ports.extend(names.iter().map(|&name| Port::new(name)));
    }
    let member_settings = spec.member_settings.values().flat_map(|own| own.keys());
    let settings: Vec<_> = spec.settings.keys().chain(member_settings).cloned().collect();
    let is_time = |name| {
        let seconds =
            spec.settings.get(name).and_then(|given: &Value| given.in_unit("s".parse().ok().as_ref()).ok());
        seconds.and_then(|seconds| seconds.as_f64()).is_some_and(|seconds| seconds > 0.0)
    };
    // In a program's settings, `T` may as well be a temperature.
    let has_scale = is_time("dt") && is_time("T") && inputs.iter().chain(&outputs).any(Port::has_operator);
    let mistakes = mistakes(command, paths);
    let is_local = spec.on.is_none() && spec.member_hosts.is_empty();
    let missing =
        command.words.first().filter(|word| is_local && is_missing(word, &command.env, paths)).cloned();
    Model::new(move |setup: &mut Setup| {
        inputs.iter().for_each(|port| _ = setup.input::<Value>(port.clone()));
        outputs.iter().for_each(|port| _ = setup.output::<Value>(port.clone()));
        has_scale.then(|| TimeScale::new(setup));
        settings.iter().for_each(|name| _ = setup.setting(name, "").optional::<Value>());
        mistakes.iter().for_each(|mistake| setup.fail(mistake));
        missing.iter().for_each(|word| setup.warn(format!("there is no program `{word}` on this host")));
        Elsewhere
    })
}

fn mistakes(command: &Command, paths: &Paths) -> Vec<String> {
    let Command { words, ranks, mpirun, env, files, .. } = command;
    let mut mistakes = Vec::new();
    if words.first().is_none_or(String::is_empty) {
        mistakes.push("its `command` names no program".into());
    }
    if words.iter().chain(mpirun).chain(env.keys()).chain(env.values()).any(|text| text.contains('\0')) {
        mistakes.push("its `command` or `env` holds a NUL byte, which no program can be given".into());
    }
    let bad_names = env.keys().filter(|name| name.is_empty() || name.contains('='));
    mistakes.extend(bad_names.map(|name| format!("{name:?} cannot name a variable in `env`")));
    if ranks.is_some_and(|ranks| !(1..=MAX_RANKS).contains(&ranks)) {
        mistakes.push(format!("`ranks` must be from 1 to {MAX_RANKS}"));
    }
    if ranks.is_none() && !mpirun.is_empty() {
        mistakes.push("it has `mpirun`, but no `ranks` for that to start".into());
    }
    let absent = files.iter().map(|file| paths.resolve(file)).filter(|path| !path.exists());
    mistakes.extend(absent.map(|path| format!("its `files` name {}, which does not exist", path.display())));
    mistakes
}
