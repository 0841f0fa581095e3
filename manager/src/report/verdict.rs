//! The sentence that names the instance that the others waited for.

use std::collections::BTreeMap;

use titin_core::runtime::profile::State;

use super::figures::percent;
use super::profile::{Instance, Profile};

/// With less than this share of its instances' time spent on waiting, a run has no bottleneck.
const LITTLE_WAITING: f64 = 0.05;
/// With fewer samples, the sentence says that it is a guess.
const FEW_SAMPLES: u64 = 30;

/// One sentence, with names between backticks, and the instance or set that it names.
pub(super) fn verdict(profile: &Profile) -> (String, Option<&str>) {
    let submodels = || profile.instances.iter().filter(|instance| instance.filter_for.is_none());
    let sum = |states: &[State]| -> f64 {
        submodels().flat_map(|one| states.iter().map(|&state| one.seconds_in(state))).sum()
    };
    let (lived, waited) = (sum(&State::ALL), sum(&[State::Waiting, State::Sending]));
    let awaited: f64 = profile.instances.iter().map(|instance| instance.awaited_seconds).sum();
    let mut sets = BTreeMap::<&str, Vec<&Instance>>::new();
    profile.instances.iter().for_each(|instance| sets.entry(instance.base()).or_default().push(instance));
    let total = |members: &[&Instance]| members.iter().map(|member| member.awaited_seconds).sum::<f64>();
    let worst = sets.into_iter().max_by(|a, b| total(&a.1).total_cmp(&total(&b.1)));
    let samples = profile.processes.iter().map(|process| process.samples).max().unwrap_or(0);

    let Some((base, mut members)) = worst.filter(|_| awaited > 0.0 && waited > LITTLE_WAITING * lived) else {
        let sentence = if submodels().count() == 1 {
            "There is one instance, so none waited for another.".into()
        } else if profile.instances.iter().any(|instance| instance.process.is_none()) {
            "A process left no profile, so it is not known which instance the others waited for.".into()
        } else if samples < FEW_SAMPLES {
            "The run was too short to see any instance hold up another.".into()
        } else if waited > LITTLE_WAITING * lived {
            "The instances waited only for each other, while none of them computed.".into()
        } else {
            format!(
                "No instance held up the others: they waited for {} of their time.",
                percent(waited / lived.max(1e-9))
            )
        };
        return (sentence, None);
    };
    members.sort_by(|a, b| b.awaited_seconds.total_cmp(&a.awaited_seconds));
    let (subject, seconds) = match members[..] {
        [first, second, ..]
            if first.awaited_seconds < (2.0 * second.awaited_seconds).max(total(&members) / 4.0) =>
        {
            (format!("the {} members of `{base}`", members.len()), total(&members))
        }
        _ if members[0].filter_for.is_some() => (format!("the filter `{base}`"), total(&members)),
        _ => (format!("`{}`", members[0].name), members[0].awaited_seconds),
    };
    let doubt = if samples < FEW_SAMPLES { ", as far as so short a run shows" } else { "" };
    let share = percent(seconds / awaited);
    (
        format!("The others waited most for {subject}, which caused {share} of their waiting{doubt}."),
        Some(base),
    )
}
