//! Two submodels that the examples share: a cup of tea, and the room that it cools in.
//!
//! ```text
//! room ──air (degC)──▶ cup (K) ──temperature──▶
//! ```

pub mod phold;

use titin::{Error, Input, Instance, Operator, Operators, Output, Port, Result, Resumable, Setup, Submodel};
use titin::{TimeScale, Value};

/// A free-form submodel: it sends the air's temperature once in each step.
pub struct Room {
    air: Output<f64>,
    temperature: f64,
    dt: f64,
    steps: usize,
}

impl Room {
    /// Declares the ports and reads the settings.
    pub fn new(setup: &mut Setup) -> Self {
        setup.about("A room at a steady temperature.");
        let dt = setup.setting("dt", "the time between messages").unit("s").required();
        Self {
            air: setup.output(Port::new("air").unit("degC").step(dt)),
            temperature: setup.setting("temperature", "of the air").unit("degC").or(20.0),
            steps: setup.setting("steps", "the number of messages").required(),
            dt,
        }
    }
}

impl Submodel for Room {
    async fn run(self, me: &mut Instance) -> Result<()> {
        let first = if let Some(Value::I64(step)) = me.restore()? { step as usize } else { 0 };
        for step in first..self.steps {
            me.offer(|| Ok(step.into())).await?;
            me.send(self.air, self.temperature, step as f64 * self.dt).await?;
        }
        Ok(())
    }
}

/// A submodel in the execution loop: Newton's law of cooling.
pub struct Cup {
    air: Input<f64>,
    out: Output<f64>,
    scale: TimeScale,
    time_constant: f64,
    temperature: f64,
}

impl Cup {
    /// Declares the ports and reads the settings.
    pub fn new(setup: &mut Setup) -> Self {
        setup.about("A cup of tea that cools towards the air.");
        let time_constant = setup.setting("time_constant", "of the cooling").unit("s").or(600.0);
        if time_constant <= 0.0 {
            setup.reject("time_constant", "must be positive");
        }
        Self {
            air: setup.input(Port::new("air").unit("K").operator(Operator::Solve)),
            out: setup.output(Port::new("temperature").unit("K").operator(Operator::Observe).optional()),
            scale: TimeScale::new(setup),
            temperature: setup.setting("initial", "the tea's first temperature").unit("K").or(363.15),
            time_constant,
        }
    }
}

impl Operators for Cup {
    async fn observe(&mut self, me: &mut Instance) -> Result<()> {
        me.send(self.out, self.temperature, me.time()).await
    }

    async fn solve(&mut self, me: &mut Instance) -> Result<()> {
        let air = me.receive(self.air).await?.ok_or_else(|| Error::new("the air ended early"))?;
        // The trapezoidal rule, which needs no `exp` and so has the same bits on every platform.
        let h = self.scale.dt() / self.time_constant;
        self.temperature += h / (1.0 + h / 2.0) * (air.data - self.temperature);
        Ok(())
    }

    async fn finish(&mut self, me: &mut Instance) -> Result<()> {
        me.result("temperature", self.temperature);
        Ok(())
    }
}

impl Resumable for Cup {
    fn save(&mut self) -> Result<Value> {
        Ok(self.temperature.into())
    }

    fn load(&mut self, state: Value, _: &mut Instance) -> Result<()> {
        self.temperature = state.as_f64().ok_or_else(|| Error::new("this is not the state of a cup"))?;
        Ok(())
    }
}

impl Submodel for Cup {
    async fn run(mut self, me: &mut Instance) -> Result<()> {
        self.scale.run_resumable(&mut self, me).await
    }
}
