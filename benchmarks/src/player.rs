//! A Rust submodel that passes one payload round a ring.

use std::time::Instant;

use titin::{Array, Catalog, Error, Input, Instance, Output, Payload, Result, Setup, Submodel};

struct Player<T> {
    input: Input<T>,
    output: Output<T>,
    laps: usize,
    elements: usize,
    ball: fn(usize) -> T,
}

impl<T: Payload> Player<T> {
    fn new(setup: &mut Setup, ball: fn(usize) -> T) -> Self {
        Self {
            input: setup.input("ball"),
            output: setup.output("ball"),
            laps: setup.setting("laps", "the laps that are timed").required(),
            elements: setup.setting("elements", "the length of an array").required(),
            ball,
        }
    }
}

/// The standard models, with `number_player`, `array_player`, `blinker` and `phold`.
pub fn catalog() -> Catalog {
    let mut catalog = titin::catalog();
    catalog.add_model("number_player", |setup| Player::new(setup, |_| 1.0));
    catalog
        .add_model("array_player", |setup| Player::new(setup, |elements| Array::from(vec![1.0; elements])));
    catalog.add_model("blinker", crate::profiling::Blinker::new);
    catalog.add_model("phold", titin_examples::phold::Phold::new);
    catalog
}

impl<T: Payload> Submodel for Player<T> {
    async fn run(self, me: &mut Instance) -> Result<()> {
        if me.name().index() == Some(1) {
            let (mut ball, mut start) = ((self.ball)(self.elements), Instant::now());
            let warm_up = self.laps / 10 + 2;
            for lap in 0..warm_up + self.laps {
                if lap == warm_up {
                    start = Instant::now();
                }
                me.send(self.output, ball, 0.0).await?;
                ball = me.receive(self.input).await?.ok_or_else(|| Error::new("the ball is lost"))?.data;
            }
            me.statistic("lap", start.elapsed().as_secs_f64() / self.laps as f64);
        } else {
            while let Some(ball) = me.receive(self.input).await? {
                me.send(self.output, ball.data, ball.t).await?;
            }
        }
        me.statistic("thread", format!("{} {:?}", std::process::id(), std::thread::current().id()));
        Ok(())
    }
}
