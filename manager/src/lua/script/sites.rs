//! The global `site(name, { … })`.

use std::time::Duration;

use mlua::{Lua, Value as LuaValue};

use super::draft;
use super::fields::{Call, list, whole};
use crate::launch::sites::{Site, Start};
use crate::launch::{MAX_PROCESSES, host, ssh};
use crate::lua::complaint;
use crate::lua::values::measure;

const KEYS: [&str; 13] = [
    "ssh",
    "overlay",
    "titin",
    "start",
    "setup",
    "interface",
    "outage",
    "nodes",
    "cores",
    "time",
    "partition",
    "account",
    "sbatch",
];
const STARTS: [(&str, Start); 3] =
    [("slurm", Start::Slurm), ("direct", Start::Direct), ("by_hand", Start::ByHand)];
const USUAL_OUTAGE: f64 = 300.0;

pub(super) fn site(lua: &Lua, (name, options): (LuaValue, Option<LuaValue>)) -> mlua::Result<()> {
    let Some(name) = name.as_string().map(mlua::String::to_string_lossy) else {
        return Err(complaint("`site` takes a name and a table: site(\"south\", { ssh = \"ada@login\" })"));
    };
    let mut draft = draft(lua)?;
    let place = draft.caller(lua);
    let coupling = &mut draft.coupling;
    let mut call = Call { lua, owner: &|| format!("site `{name}`"), place, findings: &mut coupling.findings };
    let mut keys = call.options("site", options, &KEYS);
    let mut text = |key| call.text(key, keys.remove(key));
    let [ssh, overlay, titin, setup, interface] =
        ["ssh", "overlay", "titin", "setup", "interface"].map(&mut text);
    let mut options: Vec<_> = ["partition", "account"]
        .into_iter()
        .filter_map(|key| Some(format!("--{key}={}", text(key)?)))
        .collect();
    let word = |value: &LuaValue| Some(value.as_string()?.to_string_lossy());
    let time = call.expect("time", keys.remove("time"), "Slurm's, such as 30 or \"4:00:00\"", |value| {
        let is_slurms =
            |time: &String| !time.is_empty() && time.chars().all(|c| c.is_ascii_digit() || ":-".contains(c));
        word(value).filter(is_slurms).or_else(|| whole::<u32>(value).map(|minutes| minutes.to_string()))
    });
    options.extend(time.map(|time| format!("--time={time}")));
    let further = call.expect("sbatch", keys.remove("sbatch"), "a list such as { \"--mem=4G\" }", |value| {
        list(value, word)
    });
    options.extend(further.into_iter().flatten());
    let [nodes, cores] = ["nodes", "cores"].map(|key| {
        let count = |value: &LuaValue| whole(value).filter(|count| (1..=MAX_PROCESSES).contains(count));
        call.expect(key, keys.remove(key), &format!("a whole number from 1 to {MAX_PROCESSES}"), count)
    });
    let outage = call.expect(
        "outage",
        keys.remove("outage"),
        "a time from 1 s to a week, such as \"5 min\"",
        |value| measure(value.clone(), "s").ok().filter(|seconds| (1.0..=604_800.0).contains(seconds)),
    );
    let site = Site {
        start: call.choice("start", keys.remove("start"), STARTS.into_iter()).unwrap_or(Start::Slurm),
        name: name.clone(),
        ssh,
        overlay: overlay.map(Into::into),
        titin,
        setup,
        interface,
        outage: Duration::from_secs_f64(outage.unwrap_or(USUAL_OUTAGE)),
        nodes: nodes.unwrap_or(1),
        cores,
        options,
        origin: call.place.clone(),
    };
    check(&site, &coupling.sites, &mut call);
    coupling.sites.push(site);
    Ok(())
}

fn check(site: &Site, earlier: &[Site], call: &mut Call) {
    let name = &site.name;
    if let Err(cause) = titin_overlay::check_name(name) {
        call.complain(name, &format!("its name {cause}"), "");
    } else if earlier.iter().any(|other| other.name == *name) {
        call.complain(name, "there is already a site of this name", "");
    } else if host::is_this(name) {
        call.complain(name, "in `on`, this name stands for the host that runs the script", "choose another");
    }
    if site.ssh.as_deref().is_some_and(|host| !ssh::is_host(host)) {
        call.complain("ssh", "`ssh` names no host", ssh::HOST_ADVICE);
    }
    if let Some(other) = earlier.iter().find(|other| other.is_home() && site.is_home()) {
        let complaint =
            format!("neither it nor `{}` has `ssh`, but this host is at one site only", other.name);
        call.complain(name, &complaint, "add ssh = \"user@login\", or start = \"by_hand\"");
    }
    if site.start != Start::Slurm && !site.options.is_empty() {
        call.complain("start", "it has options for Slurm, but does not start with that", "");
    }
    if site.start == Start::Direct && site.nodes > 1 {
        call.complain("nodes", "a direct start is on one host", "leave `nodes` out");
    }
}
