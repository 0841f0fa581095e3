//! What went through each conduit, and through each bundle of them between two groups.

use std::cmp::Reverse;
use std::collections::HashMap;

use serde::Serialize;

use super::groups::{Groups, family};
use super::profile::{self, Profile, base};
use super::run_files::Conduit;

/// With more bundles than this, ports whose names differ in a number share one.
const MOST_UNFOLDED: usize = 60;
/// The most bundles, and the most single conduits, on a page.
const MOST_LISTED: usize = 2000;

#[derive(Serialize)]
pub(super) struct Conduits<'a> {
    count: usize,
    bundles: Vec<Bundle<'a>>,
    /// Those with the most bytes, if any bundle has several.
    heaviest: Vec<(&'a str, &'a str, Traffic)>,
}

#[derive(Serialize)]
struct Bundle<'a> {
    from: (usize, String),
    to: (usize, String),
    filters: Vec<&'a str>,
    count: usize,
    traffic: Traffic,
}

/// The messages and bytes that were sent, then those that came out of the last filter.
type Traffic = [u64; 4];

impl<'a> Conduits<'a> {
    pub fn new(conduits: &'a [Conduit], groups: &Groups, profile: Option<&Profile>) -> Self {
        let traffic = profile.map(traffic).filter(|traffic| traffic.len() == conduits.len());
        let traffic = traffic.unwrap_or_else(|| vec![Traffic::default(); conduits.len()]);
        let end = |name: &'a str| {
            let (instance, port) = name.split_once('.')?;
            Some((groups.of(instance)?, base(port)))
        };
        let mut bundles = Vec::<Bundle>::new();
        let mut positions = HashMap::new();
        for (conduit, &traffic) in conduits.iter().zip(&traffic) {
            let Some((from, to)) = end(&conduit.from).zip(end(&conduit.to)) else { continue };
            let position = *positions.entry((from, to)).or_insert_with(|| {
                let filters = conduit.filters.iter().map(|filter| &*filter.name).collect();
                let [from, to] = [from, to].map(|(group, port)| (group, port.into()));
                bundles.push(Bundle { from, to, filters, count: 0, traffic: Traffic::default() });
                bundles.len() - 1
            });
            bundles[position].add(1, traffic);
        }
        if bundles.len() > MOST_UNFOLDED {
            bundles = folded(bundles);
        }
        let listed = if bundles.len().min(MOST_LISTED) < conduits.len() { conduits } else { &[] };
        let mut heaviest: Vec<_> =
            listed.iter().zip(traffic).map(|(one, traffic)| (&*one.from, &*one.to, traffic)).collect();
        heaviest.sort_by_key(|(.., traffic)| Reverse(traffic[1]));
        heaviest.truncate(MOST_LISTED);
        bundles.sort_by_key(|bundle| Reverse(bundle.traffic[1]));
        bundles.truncate(MOST_LISTED);
        Self { count: conduits.len(), bundles, heaviest }
    }
}

impl Bundle<'_> {
    fn add(&mut self, count: usize, traffic: Traffic) {
        self.count += count;
        self.traffic.iter_mut().zip(traffic).for_each(|(sum, more)| *sum = sum.saturating_add(more));
    }
}

fn folded(bundles: Vec<Bundle>) -> Vec<Bundle> {
    let (mut kept, mut positions) = (Vec::<Bundle>::new(), HashMap::<_, usize>::new());
    for bundle in bundles {
        let key = [&bundle.from, &bundle.to].map(|(group, port)| (*group, family(port)));
        if let Some(&position) = positions.get(&key) {
            let first = &mut kept[position];
            first.add(bundle.count, bundle.traffic);
            [first.from, first.to] = key;
        } else {
            positions.insert(key, kept.len());
            kept.push(bundle);
        }
    }
    kept
}

/// From instance to instance. In a profile, the conduits on either side of a filter are neighbours.
fn traffic(profile: &Profile) -> Vec<Traffic> {
    let is_worker = |instance: usize| profile.instances[instance].worker_for.is_some();
    let lasting = profile.conduits.partition_point(|conduit| !is_worker(conduit.0) && !is_worker(conduit.1));
    let links = profile.conduits[..lasting]
        .split_inclusive(|&profile::Conduit(_, to, ..)| profile.instances[to].filter_for.is_none());
    links
        .filter_map(|hops| hops.first().zip(hops.last()))
        .map(|(first, last)| [first.2, first.3, last.2, last.3])
        .collect()
}
