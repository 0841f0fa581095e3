//! The global virtual time, from reports that subdomains make at different moments while they go on.
//!
//! A report has the subdomain's next stamp, and its counts of messages on each link (Mattern, J. Parallel
//! Distrib. Comput. 18, 423, 1993). A message that its sender has counted and its receiver has not is in flight.
//! Whatever a subdomain does after its report follows from its next event or from such a message, at however
//! many removes. So the least of all those stamps bounds every event that is still to run or to be undone.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::Stamp;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct LinkReport {
    /// Of the batches sent since the last report: the count of messages up to its end, and its least stamp.
    pub sent: Vec<(u64, Stamp)>,
    pub received: u64,
}

struct Link {
    /// The link that runs the other way.
    back: usize,
    received: u64,
    in_flight: VecDeque<(u64, Stamp)>,
}

pub(crate) struct Gvt {
    /// By subdomain: its first link, and its next stamp.
    subdomains: Vec<(usize, Stamp)>,
    links: Vec<Link>,
}

impl Gvt {
    pub fn new(neighbours: &[Vec<usize>]) -> Self {
        let firsts: Vec<_> =
            neighbours.iter().scan(0, |sum, own| Some(std::mem::replace(sum, *sum + own.len()))).collect();
        let ends = neighbours
            .iter()
            .enumerate()
            .flat_map(|(own, others)| others.iter().map(move |&other| (own, other)));
        let link = |(own, other): (usize, usize)| Link {
            back: firsts[other] + place(&neighbours[other], own),
            received: 0,
            in_flight: VecDeque::new(),
        };
        Self {
            links: ends.map(link).collect(),
            subdomains: firsts.into_iter().map(|first| (first, Stamp::DAWN)).collect(),
        }
    }

    pub fn note(&mut self, subdomain: usize, next: Stamp, reports: Vec<LinkReport>) {
        let (first, known) = &mut self.subdomains[subdomain];
        *known = next;
        for (link, report) in self.links[*first..].iter_mut().zip(reports) {
            link.received = report.received;
            link.in_flight.extend(report.sent);
        }
    }

    pub fn estimate(&mut self) -> Stamp {
        let mut least = self.subdomains.iter().map(|&(_, next)| next).fold(Stamp::NEVER, Stamp::min);
        for own in 0..self.links.len() {
            let received = self.links[self.links[own].back].received;
            let in_flight = &mut self.links[own].in_flight;
            in_flight.retain(|&(count, _)| count > received);
            least = in_flight.iter().map(|&(_, stamp)| stamp).fold(least, Stamp::min);
        }
        least
    }

    /// After a cut nothing is in flight, and the counts start anew.
    pub fn clear(&mut self) {
        self.links.iter_mut().for_each(|link| link.in_flight.clear());
    }
}

/// The position of a subdomain among another's neighbours.
pub(crate) fn place(neighbours: &[usize], subdomain: usize) -> usize {
    neighbours.iter().position(|&known| known == subdomain).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_holds_gvt_back_until_its_receiver_has_counted_it() {
        let (mut gvt, at) = (Gvt::new(&[vec![1], vec![0]]), |t| Stamp::new(t, 0));
        gvt.note(0, at(10.0), vec![LinkReport::default()]);
        gvt.note(1, at(20.0), vec![LinkReport { sent: vec![(2, at(6.0)), (3, at(8.0))], received: 0 }]);
        assert_eq!(gvt.estimate(), at(6.0));
        for (received, least) in [(2, 8.0), (3, 10.0)] {
            gvt.note(0, at(10.0), vec![LinkReport { sent: Vec::new(), received }]);
            assert_eq!(gvt.estimate(), at(least));
        }
    }
}
