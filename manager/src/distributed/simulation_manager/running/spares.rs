//! Going on without a Local Manager that had only evaluators.

use titin_core::runtime::control::protocol::ToLocal;
use titin_core::runtime::{Command, InstanceId};

use super::Running;
use crate::checkpoint::Mail;
use crate::diagnostic::Diagnostic;
use crate::run::News;

impl Running {
    /// Whether it has workers that their leader can do without, and nothing else.
    pub(super) fn is_spare(&self, seat: usize) -> bool {
        let wiring = &self.assignment.wiring;
        let ids = (0..wiring.instances().len() as u32).map(InstanceId);
        let mut own = ids.filter(|&id| wiring.node(id).seat == seat).peekable();
        let mut programs = self.crew.roll.0.iter().flat_map(|entry| &entry.program);
        self.has_started
            && own.peek().is_some()
            && own.all(|id| wiring.is_spare(id))
            && !programs.any(|program| program.guest.host == seat)
    }

    pub(super) fn go_on_without(&mut self, seat: usize, cause: &str) {
        let name = self.crew.roll.describe(seat, &self.assignment.wiring);
        let text = format!("Local Manager {name} was lost: {cause}");
        self.note(&text);
        if self.ending.is_none() {
            let warning = Diagnostic::warning(format!("{text}; the other evaluators take over its work"));
            (self.assignment.listener)(News::Warning(&warning));
            self.warnings.push(warning);
        }
        // It may only be cut off from the others.
        self.crew.roll.order(seat, &ToLocal::Stop);
        self.crew.roll.order_all(&ToLocal::Command(Command::Abandon(seat)));
        self.inquiry.retire(seat);
        self.assignment.post.send(Mail::Retired(seat, Box::new(Vec::new)));
    }
}
