//! Making the parts of a checkpoint fit each other again.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use super::{Letter, Part, Snapshot};
use crate::runtime::conduit::ConduitId;
use crate::runtime::{InstanceId, Plan};

/// Where one seat's instances go on from.
#[derive(Default, Serialize, Deserialize)]
pub struct Resumption {
    pub(crate) snapshots: Vec<(InstanceId, Snapshot)>,
    /// For each conduit that starts here.
    pub(crate) backlogs: Vec<(ConduitId, Backlog)>,
}

/// What lies between the snapshots at the two ends of a conduit. The sender's side makes up for it.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Backlog {
    /// Sent, but not yet received.
    pub resend: Vec<Letter>,
    /// Received, but to be sent again.
    pub repeats: u64,
}

impl Resumption {
    /// Divides a checkpoint, which has a part for each instance of the plan, between so many seats.
    pub fn of_seats(plan: &Plan, parts: Vec<Part>, seats: usize) -> Vec<Self> {
        let (mut lead, mut letters) = (vec![0i128; plan.conduits.len()], HashMap::new());
        let mut resumptions: Vec<_> = (0..seats).map(|_| Self::default()).collect();
        for ((id, node), Part { snapshot, letters: own }) in
            (0..).map(InstanceId).zip(&plan.instances).zip(parts)
        {
            snapshot
                .tally
                .sent
                .iter()
                .for_each(|&(conduit, count)| lead[conduit.index()] += i128::from(count));
            snapshot
                .tally
                .received
                .iter()
                .for_each(|&(conduit, count)| lead[conduit.index()] -= i128::from(count));
            letters.extend(own);
            resumptions[node.seat].snapshots.push((id, snapshot));
        }
        for ((id, conduit), lead) in
            (0..).map(ConduitId).zip(&plan.conduits).zip(lead).filter(|(_, lead)| *lead != 0)
        {
            // There are fewer only if the receiver went on to end without them.
            let mut resend: Vec<_> = letters.remove(&id).unwrap_or_default();
            resend.truncate(lead.max(0) as usize);
            let backlog = Backlog { resend, repeats: (-lead).max(0) as u64 };
            resumptions[plan.instances[conduit.from.instance.index()].seat].backlogs.push((id, backlog));
        }
        resumptions
    }
}
