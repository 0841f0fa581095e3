//! Every daemon's word on its own links, and the routes that follow from them.
//!
//! Each daemon floods a record whenever one of its links changes. Links that are down stay in it,
//! so that any daemon can name the hop that fails.

use std::collections::{BTreeMap, VecDeque};
use std::time::{SystemTime, UNIX_EPOCH};

use serde::{Deserialize, Serialize};
use titin_core::suggest;

const MOST_SITES: usize = 256;
/// A record with a fault for every peer must fit in one frame.
const LONGEST_FAULT: usize = 200;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Record {
    pub site: String,
    /// A later record has a higher one.
    serial: u64,
    /// Each peer, and why the link to it is down.
    links: BTreeMap<String, Option<String>>,
}

pub(crate) struct Topology {
    own: Record,
    others: BTreeMap<String, Record>,
}

impl Topology {
    pub fn new(site: &str) -> Self {
        // So that a daemon that restarts need not learn where it had got to.
        let serial = SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |time| time.as_micros() as u64);
        Self { own: Record { site: site.into(), serial, links: BTreeMap::new() }, others: BTreeMap::new() }
    }

    /// Notes the state of one of this daemon's links. Gives the record to flood, if that is news.
    pub fn set(&mut self, peer: &str, fault: Option<&str>) -> Option<Record> {
        let fault = fault.map(|fault| fault.chars().take(LONGEST_FAULT).collect::<String>());
        (self.own.links.insert(peer.into(), fault.clone()) != Some(fault)).then(|| {
            self.own.serial = self.own.serial.saturating_add(1);
            self.own.clone()
        })
    }

    /// Gives the record to flood, if this one changes anything.
    pub fn learn(&mut self, record: Record) -> Option<Record> {
        if record.site == self.own.site {
            // It is from before a restart, and the clock has gone back since.
            return (record.serial > self.own.serial).then(|| {
                self.own.serial = record.serial.saturating_add(1);
                self.own.clone()
            });
        }
        let is_news = match self.others.get(&record.site) {
            Some(known) => record.serial > known.serial,
            None => self.others.len() < MOST_SITES,
        };
        is_news.then(|| {
            self.others.insert(record.site.clone(), record.clone());
            record
        })
    }

    pub fn records(&self) -> impl Iterator<Item = &Record> {
        self.others.values().chain([&self.own])
    }

    /// Why the link between two sites is down, as the first of them says.
    pub fn fault(&self, from: &str, to: &str) -> Option<&str> {
        self.record(from)?.links.get(to)?.as_deref()
    }

    fn record(&self, site: &str) -> Option<&Record> {
        if site == self.own.site { Some(&self.own) } else { self.others.get(site) }
    }

    /// Each site that links lead to, with the one before it on a route of the fewest hops.
    fn search(&self, only_up: bool) -> BTreeMap<&str, Option<&str>> {
        let start = &*self.own.site;
        let (mut before, mut queue) = (BTreeMap::from([(start, None)]), VecDeque::from([start]));
        while let Some(site) = queue.pop_front() {
            for (peer, fault) in self.record(site).iter().flat_map(|record| &record.links) {
                if (fault.is_none() || !only_up) && !before.contains_key(&**peer) {
                    before.insert(peer, Some(site));
                    queue.push_back(peer);
                }
            }
        }
        before
    }

    /// The other sites that are known.
    pub fn sites(&self) -> Vec<&str> {
        self.search(false).into_keys().filter(|&site| site != self.own.site).collect()
    }

    /// The sites from this one to `goal`, and why that route is broken, if there is no whole one.
    pub fn route(&self, goal: &str) -> (Vec<String>, Option<String>) {
        let found = [true, false].into_iter().find_map(|only_up| {
            let before = self.search(only_up);
            let (&goal, _) = before.get_key_value(goal)?;
            Some(std::iter::successors(Some(goal), |site| before[site]).map(String::from).collect::<Vec<_>>())
        });
        let Some(mut route) = found else { return (Vec::new(), Some(self.unknown(goal))) };
        route.reverse();
        let fault = route.windows(2).find_map(|hop| self.broken_hop(&hop[0], &hop[1]));
        (route, fault)
    }

    pub fn broken_hop(&self, from: &str, to: &str) -> Option<String> {
        self.fault(from, to).map(|fault| format!("the link from `{from}` to `{to}` is down: {fault}"))
    }

    /// A site may lie behind a link that has never been up.
    fn unknown(&self, goal: &str) -> String {
        let sites = self.sites();
        let advice = sites.iter().find_map(|site| self.route(site).1).unwrap_or_else(|| match &sites[..] {
            [] => "it has no peers".into(),
            _ => suggest(goal, &sites),
        });
        format!("site `{}` knows no route to `{goal}`; {advice}", self.own.site)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tell(topology: &mut Topology, site: &str, serial: u64, links: &[(&str, Option<&str>)]) -> bool {
        let links = links.iter().map(|&(peer, fault)| (peer.into(), fault.map(Into::into))).collect();
        topology.learn(Record { site: site.into(), serial, links }).is_some()
    }

    #[test]
    fn a_route_takes_the_fewest_hops_that_are_up_or_names_the_one_that_is_down() {
        let mut a = Topology::new("a");
        a.set("b", None);
        a.set("c", None);
        tell(&mut a, "b", 1, &[("a", None), ("c", None)]);
        assert_eq!(a.route("c"), (vec!["a".into(), "c".into()], None));
        a.set("c", Some("cut"));
        assert_eq!(a.route("c"), (vec!["a".into(), "b".into(), "c".into()], None));
        tell(&mut a, "b", 2, &[("a", None), ("c", None), ("d", Some("refused"))]);
        assert_eq!(a.route("d").1.unwrap(), "the link from `b` to `d` is down: refused");
        assert!(a.route("e").1.unwrap().contains("no route to `e`; the link from `b` to `d` is down"));
    }

    #[test]
    fn an_old_record_is_not_flooded_and_a_daemon_outbids_its_former_self() {
        let mut a = Topology::new("a");
        assert!(tell(&mut a, "b", 2, &[]) && !tell(&mut a, "b", 2, &[]) && !tell(&mut a, "b", 1, &[]));
        assert!(tell(&mut a, "a", 1 << 62, &[]) && a.own.serial > 1 << 62);
    }
}
