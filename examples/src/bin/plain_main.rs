//! Builds and runs a coupling from a plain `main`, with no Lua.

use titin::{Coupling, Model, Run};
use titin_examples::{Cup, Room};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut coupling = Coupling::new();
    coupling.instance("room", Model::new(Room::new)).set("dt", "1 s").set("steps", 600);
    coupling
        .instance("cup", Model::new(Cup::new))
        .set("dt", "1 s")
        .set("T", "10 min")
        .set("initial", "90 degC");
    coupling.couple("room.air", "cup.air");

    let outcome = Run::new(coupling).wait()?;
    if let Some(failure) = outcome.failure() {
        return Err(failure.to_string().into());
    }
    let kelvin = outcome.result("cup", "temperature").and_then(titin::Value::as_f64).ok_or("no result")?;
    println!("after ten minutes the tea is at {:.3} degC", kelvin - 273.15);
    Ok(())
}
