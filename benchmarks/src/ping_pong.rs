//! Two Rust submodels that pass one payload back and forth.

use std::time::Instant;

use titin::{Coupling, Error, Input, Instance, Model, Output, Payload, Run, Setup, Submodel, Value};

const TRIPS: usize = 1_000_000;
const WARM_UP: usize = TRIPS / 10;

struct Player<T> {
    input: Input<T>,
    output: Output<T>,
    /// The one that has the ball serves, and keeps the time.
    ball: Option<T>,
}

impl<T: Payload> Submodel for Player<T> {
    async fn run(self, me: &mut Instance) -> titin::Result<()> {
        if let Some(mut ball) = self.ball {
            let mut start = Instant::now();
            for trip in 0..WARM_UP + TRIPS {
                if trip == WARM_UP {
                    start = Instant::now();
                }
                me.send(self.output, ball, 0.0).await?;
                ball = me.receive(self.input).await?.ok_or_else(|| Error::new("the ball is lost"))?.data;
            }
            me.statistic("one_way", start.elapsed().as_secs_f64() / (2 * TRIPS) as f64);
        } else {
            while let Some(ball) = me.receive(self.input).await? {
                me.send(self.output, ball.data, ball.t).await?;
            }
        }
        me.statistic("thread", format!("{:?}", std::thread::current().id()));
        Ok(())
    }
}

/// The seconds that a message takes one way, with the players on one arbiter or on two.
pub fn one_way<T: Payload + Clone + Sync>(ball: T, threads: usize) -> crate::Result<f64> {
    let mut coupling = Coupling::new();
    for (name, ball) in [("ping", Some(ball)), ("pong", None)] {
        let player = move |setup: &mut Setup| Player {
            input: setup.input("ball"),
            output: setup.output("ball"),
            ball: ball.clone(),
        };
        coupling.instance(name, Model::new(player));
    }
    coupling.couple("ping.ball", "pong.ball");
    coupling.couple("pong.ball", "ping.ball");
    let outcome = Run::new(coupling).threads(threads).wait()?;
    let each = |name| outcome.statistics().filter_map(move |(_, values)| values.get(name));
    if (each("thread").next() == each("thread").last()) != (threads == 1) {
        return Err("the players did not end on the arbiters that were asked for".into());
    }
    Ok(each("one_way").find_map(Value::as_f64).ok_or("the run failed")?)
}
