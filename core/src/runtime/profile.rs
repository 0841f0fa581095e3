//! Where the time of a Local Manager's instances goes.
//!
//! A thread of its own looks at the scheduling state of every instance now and then, so a message
//! pays nothing for the profile. Shares of time are therefore estimates; counts of messages and bytes
//! are exact.

mod activity;
mod blame;
mod moment;
mod sampler;
mod timeline;

use serde::{Deserialize, Serialize};

pub use activity::{Activity, State};
pub use blame::{Cause, blame};
pub use moment::Moment;
pub(crate) use sampler::Profiler;
pub use sampler::suspend;
pub use timeline::FULL_SHARE;

use super::InstanceId;
use super::conduit::MESSAGE_OVERHEAD;
use super::pool::Pool;
use crate::SimTime;

/// What one Local Manager measured.
#[derive(Debug, Serialize, Deserialize)]
pub struct Profile {
    /// Its seat.
    pub seat: usize,
    /// The name of its host.
    pub host: String,
    /// Its process.
    pub pid: u32,
    /// The most memory that the process has held, in bytes.
    pub peak_bytes: Option<u64>,
    /// When its instances started.
    pub start: Moment,
    /// How long they ran.
    pub seconds: f64,
    /// How often it looked at them.
    pub samples: u64,
    /// The length of a bucket of the timelines.
    pub bucket_seconds: f64,
    /// Its instances and filters.
    pub instances: Vec<InstanceProfile>,
    /// For each conduit that starts here: its position in the plan, its messages, and their bytes.
    pub traffic: Vec<(u32, u64, u64)>,
    /// The seconds that instances here waited, added up, by cause.
    held: Vec<(Cause, f64)>,
    /// The same for each instance that is coupled to another process.
    held_at_border: Vec<(InstanceId, Cause, f64)>,
}

/// What one instance or filter did.
#[derive(Debug, Serialize, Deserialize)]
pub struct InstanceProfile {
    /// Which.
    pub id: InstanceId,
    /// Its last simulation time.
    pub t: SimTime,
    /// The time that it spent in each [`State`], in the order of [`State::ALL`].
    pub seconds: [f64; State::ALL.len()],
    /// Bucket after bucket, the share of each state, from 0 to [`FULL_SHARE`].
    pub timeline: Vec<u8>,
    /// Its conduits in the order of their first use, each with whether it sent on it.
    pub first_uses: Vec<(u32, bool)>,
}

/// The most memory that this process has held, in bytes.
pub fn peak_bytes() -> Option<u64> {
    // `getrusage` would count what the parent held before it started this program.
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"))?;
    Some(kibibytes.trim().parse::<u64>().ok()? * 1024)
}

fn host() -> String {
    std::fs::read_to_string("/proc/sys/kernel/hostname").unwrap_or_default().trim().into()
}

fn traffic(pool: &Pool) -> Vec<(u32, u64, u64)> {
    let starts_here = pool.conduit_ids().filter(|&id| pool.is_local(pool.wiring.conduit(id).from.instance));
    starts_here
        .map(|id| {
            let (messages, charged) = pool.flow(id).traffic();
            // A budget is charged nothing for a bare number, which has 8 bytes.
            (id.0, messages, charged.saturating_sub(messages * MESSAGE_OVERHEAD).max(messages * 8))
        })
        .collect()
}
