//! Runs a coupling inside the application's own actix system, talking to its own actor.
//!
//! ```text
//! room ──▶ cup ──▶ taster ◀──▶ Drinker (the application's actor)
//! ```

use actix::{Actor, Addr, Context, Handler, Message, System};
use titin::{Coupling, Input, Instance, Model, Port, Run, Setup, Submodel};
use titin_examples::{Cup, Room};

struct Drinker {
    likes_below: f64,
}

/// Asks whether tea at so many degrees Celsius will do.
struct Sip(f64);

impl Message for Sip {
    type Result = bool;
}

impl Actor for Drinker {
    type Context = Context<Self>;
}

impl Handler<Sip> for Drinker {
    type Result = bool;

    fn handle(&mut self, Sip(temperature): Sip, _: &mut Context<Self>) -> bool {
        temperature < self.likes_below
    }
}

struct Taster {
    tea: Input<f64>,
    drinker: Addr<Drinker>,
}

impl Submodel for Taster {
    async fn run(self, me: &mut Instance) -> titin::Result<()> {
        let mut waiting = true;
        while let Some(tea) = me.receive(self.tea).await? {
            // A submodel may await anything. Waiting for an actor is never taken for a deadlock.
            if waiting && self.drinker.send(Sip(tea.data)).await? {
                me.result("ready_at", tea.t.seconds());
                waiting = false;
            }
        }
        Ok(())
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    System::new().block_on(async {
        let drinker = Drinker { likes_below: 60.0 }.start();
        let taster = move |setup: &mut Setup| Taster {
            tea: setup.input(Port::new("tea").unit("degC")),
            drinker: drinker.clone(),
        };

        let mut coupling = Coupling::new();
        coupling.instance("room", Model::new(Room::new)).set("dt", 1.0).set("steps", 600);
        coupling.instance("cup", Model::new(Cup::new)).set("dt", 1.0).set("T", 600.0);
        coupling.instance("taster", Model::new(taster));
        coupling.couple("room.air", "cup.air");
        coupling.couple("cup.temperature", "taster.tea");

        let outcome = Run::new(coupling).in_system().await?;
        if let Some(failure) = outcome.failure() {
            return Err(failure.to_string().into());
        }
        let seconds =
            outcome.result("taster", "ready_at").and_then(titin::Value::as_f64).ok_or("still too hot")?;
        println!("the tea is ready after {seconds} s");
        Ok(())
    })
}
