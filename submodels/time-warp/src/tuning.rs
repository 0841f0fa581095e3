//! The settings of every Time-Warp model. None of them changes a result.

use titin_core::{Setup, Value};

use crate::rehearsal::Script;

const USUAL_MEMORY: usize = 256 << 20;
const LEAST_MEMORY: usize = 4096;

/// The settings `window`, `gvt_interval`, `snapshot_interval`, `memory` and `rehearsal`.
#[derive(Clone, Copy)]
pub struct Tuning {
    pub(crate) window: Option<usize>,
    pub(crate) gvt_interval: Option<usize>,
    pub(crate) snapshot_interval: Option<usize>,
    pub(crate) memory: usize,
    pub(crate) rehearsal: Option<Script>,
}

impl Tuning {
    /// Declares and reads them.
    pub fn read(setup: &mut Setup) -> Self {
        let mut events = |name, about| {
            let count = setup.setting(name, about).tuning().optional::<usize>();
            if count == Some(0) {
                setup.reject(name, "must be 1 or more; leave it out, and it adapts by itself");
            }
            count.map(|count| count.min(1 << 40))
        };
        let window = events("window", "the most events by which a subdomain leads a neighbour");
        let gvt_interval = events("gvt_interval", "a subdomain's events between two rounds of GVT");
        let snapshot_interval =
            events("snapshot_interval", "the events between two snapshots of a subdomain that cannot undo");
        let memory = setup
            .setting("memory", "the bytes that a subdomain may keep in order to go back")
            .tuning()
            .or(USUAL_MEMORY);
        if memory < LEAST_MEMORY {
            setup.reject("memory", format!("must be at least {LEAST_MEMORY} bytes"));
        }
        let script = setup
            .setting("rehearsal", "costs, under which to run on a simulated machine")
            .tuning()
            .optional::<Value>();
        let rehearsal = script
            .and_then(|script| Script::read(&script).map_err(|cause| setup.reject("rehearsal", cause)).ok());
        Self { window, gvt_interval, snapshot_interval, memory, rehearsal }
    }
}
