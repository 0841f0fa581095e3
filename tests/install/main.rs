//! Every way to install Titin, by the commands of docs/install.md, and `titin new`.

#[allow(dead_code)]
#[path = "../harness.rs"]
mod harness;

mod cargo;
mod manual;
mod new;
mod pip;
