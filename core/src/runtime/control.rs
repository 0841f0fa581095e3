//! What a Local Manager and the Simulation Manager say to each other, and the Local Manager's side of
//! it. `docs/protocol.md` has the order.

pub mod files;
mod holders;
mod member;
mod paths;
pub mod protocol;
mod ticket;
mod uplink;

pub use holders::kill_holders;
pub use member::{Member, host_name};
pub use paths::Paths;
pub use ticket::{Folders, ProgramTicket, TICKET_VARIABLE, Ticket, write_private};
pub(crate) use uplink::POLL;
pub use uplink::{Alarm, Uplink};
