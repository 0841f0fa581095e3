//! The whole `titin` command, with three more models that scripts can name.
//!
//! `cargo run -p titin-examples --bin custom_titin -- run examples/tea.lua`

use titin_examples::{Cup, Room};

fn main() -> std::process::ExitCode {
    let mut catalog = titin::catalog();
    catalog.add_model("room", Room::new).add_model("cup", Cup::new);
    catalog.add_model("phold", titin_examples::phold::Phold::new);
    titin::main(catalog)
}
