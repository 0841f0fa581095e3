//! Transports that talk to each other over real sockets and shared memory.

mod delivery;
mod frames;
mod hosts;
mod node;
mod proxy;
mod resumption;
mod strangers;
