//! The messages between a leader and its subdomains.
//!
//! A model's own types travel in lists of at most one, as MessagePack cannot tell `Some(())` from `None`.

use std::sync::Arc;

use bytemuck::Pod;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use titin_core::Result;

use crate::gvt::LinkReport;
use crate::process::Counts;
use crate::{Stamp, failure};

pub(crate) type Bytes = Arc<Vec<u8>>;

#[derive(Serialize, Deserialize)]
pub(crate) enum Order<Start, Request> {
    Start(Start),
    /// It is answered at once, with a report. It also ends a halt.
    Poll(Poll),
    /// Go back to the stamp, if there is one, and halt there. It is answered with a reply.
    Ask(Option<Stamp>, Vec<Request>),
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Poll {
    pub gvt: Stamp,
    /// The leader has had all events before this.
    pub released: Stamp,
    /// It wants those from there up to this.
    pub until: Stamp,
    pub wants_summary: bool,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Answer<Summary, Reply> {
    /// Its log has grown, or it can go no further.
    WantsRound,
    /// Without a summary, the events follow it.
    Report(Report, Vec<Summary>),
    Reply(Counts, Vec<Reply>),
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Report {
    pub next: Stamp,
    /// The time of its latest event.
    pub horizon: f64,
    /// Whether one of its events after those that were wanted is final.
    pub has_more: bool,
    pub links: Vec<LinkReport>,
    pub counts: Counts,
}

pub(crate) fn encode(message: &impl Serialize) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(256);
    rmp_serde::encode::write(&mut bytes, message)?;
    Ok(bytes)
}

/// Leaves `bytes` at what follows.
pub(crate) fn decode<T: DeserializeOwned>(bytes: &mut &[u8]) -> Result<T> {
    rmp_serde::from_read(bytes)
        .map_err(|error| failure(format!("a message of Time-Warp is garbled: {error}")))
}

/// Events travel as they lie in memory.
#[inline(always)]
pub(crate) fn put<T: Pod>(bytes: &mut Vec<u8>, value: T) {
    bytes.extend_from_slice(bytemuck::bytes_of(&value));
}

#[inline(always)]
pub(crate) fn get<T: Pod>(bytes: &mut &[u8]) -> Option<T> {
    bytes.split_off(..size_of::<T>()).map(bytemuck::pod_read_unaligned)
}

#[inline(always)]
pub(crate) fn put_stamp(bytes: &mut Vec<u8>, Stamp { seconds, fine, tie }: Stamp) {
    put(bytes, [seconds.to_bits(), fine.to_bits(), tie]);
}

#[inline(always)]
pub(crate) fn get_stamp(bytes: &mut &[u8]) -> Option<Stamp> {
    get::<[u64; 3]>(bytes).map(|[seconds, fine, tie]| Stamp {
        seconds: f64::from_bits(seconds),
        fine: f64::from_bits(fine),
        tie,
    })
}
