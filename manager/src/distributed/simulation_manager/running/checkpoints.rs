//! Between the Local Managers and the coordinator of checkpoints.

use titin_core::runtime::checkpoint::{News, Order};
use titin_core::runtime::control::protocol::ToLocal;
use titin_core::runtime::{Command, Ending};

use super::Running;
use crate::checkpoint::Mail;
use crate::distributed::simulation_manager::desk::Arrival;

impl Running {
    pub(super) fn open_for_checkpoints(&self) {
        let mailbox = self.crew.mailbox.clone();
        let orders = Box::new(move |order| mailbox.do_send(Arrival::Order(order)));
        self.assignment.post.send(Mail::Started { seats: self.crew.roll.0.len(), orders });
    }

    pub(super) fn relay(&self, order: Order) {
        let roll = &self.crew.roll;
        for seat in (0..roll.0.len()).filter(|&seat| self.ending.is_none() && roll.0[seat].report.is_none()) {
            roll.order(seat, &ToLocal::Command(Command::Checkpoint(order)));
        }
    }

    pub(super) fn pass_on(&self, seat: usize, news: News) {
        // A program may write files, or fail, after its instance has ended.
        let is_early =
            self.crew.roll.0[seat].program.is_some() && matches!(news, News::Part { has_ended: true, .. });
        if !is_early {
            self.assignment.post.send(Mail::News(seat, news));
        }
    }

    /// Stands in for a Local Manager in the checkpoints to come, if it has done all of its work.
    pub(super) fn retire(&self, seat: usize) {
        let entry = &self.crew.roll.0[seat];
        let is_over =
            self.ending.is_none() && entry.program.as_ref().is_none_or(|program| program.exit.is_some());
        if let Some(report) =
            entry.report.as_ref().filter(|report| is_over && matches!(report.ending, Ending::Finished))
        {
            self.assignment.post.send(Mail::Retired(seat, Box::new(report.last_parts())));
        }
    }
}
