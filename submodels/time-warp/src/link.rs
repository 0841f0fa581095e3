//! A subdomain's end of its two conduits with one neighbour.
//!
//! A batch has the number of cuts so far, the sender's time, and then events and anti-messages in their order.

use bytemuck::Pod;

use crate::Stamp;
use crate::gvt::LinkReport;
use crate::wire::{get, get_stamp, put, put_stamp};

/// The batches that a report tells apart. Earlier ones have nearly always arrived, and count as one.
const MOST_BATCHES: usize = 4;
const HEADER: usize = 16;

pub(crate) struct Link {
    /// The time of the neighbour's next event, as it last said.
    pub time: f64,
    cuts: u64,
    batch: Vec<u8>,
    least: Stamp,
    sent: u64,
    report: LinkReport,
}

impl Link {
    pub fn new(cuts: u64, time: f64) -> Self {
        Self { time, cuts, batch: Self::batch(), least: Stamp::NEVER, sent: 0, report: LinkReport::default() }
    }

    fn batch() -> Vec<u8> {
        let mut batch = Vec::with_capacity(256);
        batch.resize(HEADER, 0);
        batch
    }

    /// With no event, it is an anti-message.
    pub fn add<E: Pod>(&mut self, stamp: Stamp, event: Option<E>) {
        put_stamp(&mut self.batch, stamp);
        put(&mut self.batch, u8::from(event.is_some()));
        event.into_iter().for_each(|event| put(&mut self.batch, event));
        (self.least, self.sent) = (self.least.min(stamp), self.sent + 1);
    }

    pub fn has_messages(&self) -> bool {
        self.batch.len() > HEADER
    }

    pub fn seal(&mut self, time: f64) -> Vec<u8> {
        if self.has_messages() {
            let sent = &mut self.report.sent;
            sent.push((self.sent, std::mem::replace(&mut self.least, Stamp::NEVER)));
            if sent.len() > MOST_BATCHES {
                let (_, least) = sent.remove(0);
                sent[0].1 = sent[0].1.min(least);
            }
        }
        self.batch[..HEADER].copy_from_slice(bytemuck::bytes_of(&[self.cuts, time.to_bits()]));
        std::mem::replace(&mut self.batch, Self::batch())
    }

    /// A batch from before the last cut has no messages.
    pub fn open<E: Pod>(&mut self, mut batch: &[u8]) -> impl Iterator<Item = (Stamp, Option<E>)> {
        match get::<[u64; 2]>(&mut batch) {
            Some([cuts, time]) if cuts == self.cuts => self.time = f64::from_bits(time),
            _ => batch = &[],
        }
        std::iter::from_fn(move || {
            let (stamp, is_event) = (get_stamp(&mut batch)?, get::<u8>(&mut batch)? == 1);
            self.report.received += 1;
            Some((stamp, if is_event { Some(get(&mut batch)?) } else { None }))
        })
    }

    pub fn report(&mut self) -> LinkReport {
        LinkReport { sent: std::mem::take(&mut self.report.sent), ..self.report }
    }
}
