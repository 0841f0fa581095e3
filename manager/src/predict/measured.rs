//! Putting what an earlier run measured in the place of what a script declares.

use std::collections::HashMap;

use titin_core::runtime::Plan;
use titin_core::runtime::profile::State;

use super::rounds::{Use, Workload};
use crate::report::groups::family;
use crate::report::profile::{Conduit, Instance, Profile};

/// A step costs what it did in the profile. A member that a set has gained costs what its members did on average.
pub(super) fn apply(workload: &mut Workload, plan: &Plan, profile: &Profile) {
    let measured = || profile.instances.iter().filter(|instance| instance.process.is_some());
    let by_name: HashMap<_, _> = measured().map(|instance| (&*instance.name, instance)).collect();
    let mut kin = HashMap::<_, (&Instance, f64, f64)>::new();
    for instance in measured() {
        let (_, seconds, members) = kin.entry(family(&instance.name)).or_insert((instance, 0.0, 0.0));
        (*seconds, *members) = (*seconds + at_work(instance), *members + 1.0);
    }
    let names: Vec<_> = plan.instances.iter().map(|node| node.name.to_string()).collect();
    let is_same = names.iter().eq(profile.instances.iter().map(|instance| &instance.name))
        && (plan.conduits.iter().map(|conduit| (conduit.from.instance.index(), conduit.to.instance.index())))
            .eq(profile.conduits.iter().map(|&Conduit(from, to, ..)| (from, to)));

    for (job, name) in workload.jobs.iter_mut().zip(&names) {
        let own = by_name.get(&**name).map(|&twin| (twin, at_work(twin)));
        let average = || kin.get(&family(name)).map(|&(first, seconds, members)| (first, seconds / members));
        let Some((twin, seconds)) = own.or_else(average) else { continue };
        let growth =
            job.steps.zip(twin.steps).filter(|&(_, then)| then > 0.0).map_or(1.0, |(now, then)| now / then);
        job.seconds = Some(seconds * growth);
        job.is_idle = twin.seconds_in(State::Outside) > twin.seconds_in(State::Computing);
        let carried = |conduit: usize| profile.conduits[conduit].2 as f64;
        let rounds = twin.first_uses.iter().map(|used| carried(used / 2)).fold(1.0, f64::max);
        for &(conduit, _) in job.before.iter().chain(&job.after).filter(|(_, sending)| *sending) {
            let messages = &mut workload.messages[conduit];
            // A single message, such as a final result, stays one in a longer run.
            let grown = |then: f64| if then > 1.0 { then * growth } else { then };
            *messages =
                Some(if is_same { grown(carried(conduit)) } else { messages.unwrap_or(grown(rounds)) });
        }
        if is_same && !twin.first_uses.is_empty() {
            // Where in a round it computes is not measured. Most instances need all of their inputs first.
            let mut uses: Vec<Use> = twin.first_uses.iter().map(|used| (used / 2, used % 2 == 1)).collect();
            job.after =
                uses.split_off(uses.iter().rposition(|(_, sending)| !sending).map_or(0, |last| last + 1));
            job.before = uses;
        }
    }
}

fn at_work(instance: &Instance) -> f64 {
    instance.seconds_in(State::Computing) + instance.seconds_in(State::Outside)
}

/// What the run took before its last process began to run instances, and after the last had ended.
pub(super) fn start_seconds(profile: &Profile) -> f64 {
    let [began, ended] = [0.0, 1.0].map(|share| {
        profile.processes.iter().map(|process| process.start + share * process.seconds).fold(0.0, f64::max)
    });
    (profile.wall_seconds - (ended - began)).max(0.0)
}
