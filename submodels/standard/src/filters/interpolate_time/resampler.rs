//! From messages at any times to evenly spaced ones, each as early as it can be known.

use serde::{Deserialize, Serialize};
use titin_core::{Message, Result, SimTime, Value};

use super::clock::Clock;
use super::forwards;
use super::window::Window;
use crate::filters::reals::blend;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Method {
    Linear,
    Hold,
    Mean,
    Extrapolate,
}

#[derive(Clone, Serialize, Deserialize)]
struct Sample {
    data: Value,
    t: f64,
    /// When the following sample is announced for, or else `t`.
    until: f64,
}

impl Sample {
    fn new(message: Message<Value>, method: Method, clock: &Clock) -> Result<Self> {
        let t = clock.align(message.t)?;
        let announced = message.next.filter(|next| method != Method::Linear && next.seconds().is_finite());
        let until = announced.map_or(Ok(t), |next| clock.align(next))?.max(t);
        Ok(Self { data: message.data, t, until })
    }
}

/// Outputs are made one at a time, so a long gap between large arrays takes no memory.
/// Call [`pop`](Self::pop) until it gives nothing before each [`push`](Self::push).
#[derive(Serialize, Deserialize)]
pub(super) struct Resampler {
    method: Method,
    clock: Clock,
    previous: Sample,
    latest: Sample,
    window: Window,
    /// The time up to which the samples have been used.
    used: f64,
}

impl Resampler {
    pub fn new(method: Method, dt: f64, first: Message<Value>) -> Result<Self> {
        let clock = Clock::new(first.t.seconds(), dt);
        let latest = Sample::new(first, method, &clock)?;
        Ok(Self {
            method,
            clock,
            previous: latest.clone(),
            used: latest.t,
            latest,
            window: Window::default(),
        })
    }

    /// Takes a message, and gives a warning if it comes too late to have its full effect.
    pub fn push(&mut self, message: Message<Value>) -> Result<Option<String>> {
        let sample = Sample::new(message, self.method, &self.clock)?;
        forwards(self.latest.t.into(), sample.t.into())?;
        let is_overtaken = self.used - sample.t > 1e-9 * (self.latest.until - self.latest.t);
        let warning = (is_overtaken && self.latest.until > self.latest.t).then(|| {
            let [t, announced] = [sample.t, self.latest.until].map(SimTime::from);
            format!("a message came at {t}, but was announced for {announced}; the one before it was used until then")
        });
        self.previous = std::mem::replace(&mut self.latest, sample);
        Ok(warning)
    }

    /// The next output, if the messages so far settle it.
    pub fn pop(&mut self) -> Result<Option<Message<Value>>> {
        let data = if self.method == Method::Mean { self.mean()? } else { self.point()? };
        Ok(data.map(|data| self.clock.tick(data)))
    }

    /// The mean of a last window that is covered in part, and a warning of that or of a last
    /// message that no mean includes.
    pub fn finish(mut self) -> Result<(Option<Message<Value>>, Option<String>)> {
        let [start, end, covered] = [self.clock.now(), self.clock.next(), self.used].map(SimTime::from);
        if let Some(mean) = self.window.take_mean()? {
            let warning = format!(
                "the messages end at {covered}, inside the window from {start} to {end}; its mean is over the part that they cover"
            );
            return Ok((Some(self.clock.tick(mean)), Some(warning)));
        }
        let is_unused = self.method == Method::Mean && self.latest.until == self.latest.t;
        let warning = || {
            format!("the last message, at {covered}, does not say how long it holds, so no mean includes it")
        };
        Ok((None, is_unused.then(warning)))
    }

    fn point(&mut self) -> Result<Option<Value>> {
        let (now, previous, latest) = (self.clock.now(), &self.previous, &self.latest);
        if now > latest.t && now >= latest.until {
            return Ok(None);
        }
        self.used = now;
        Ok(Some(if self.method == Method::Hold && now < latest.t {
            previous.data.clone()
        } else if self.method == Method::Hold || now == latest.t || previous.t >= latest.t {
            latest.data.clone()
        } else {
            blend(&previous.data, &latest.data, (now - previous.t) / (latest.t - previous.t))?
        }))
    }

    fn mean(&mut self) -> Result<Option<Value>> {
        let end = self.clock.next();
        for (sample, until) in [(&self.previous, self.latest.t), (&self.latest, self.latest.until)] {
            let until = until.min(end);
            if until > self.used {
                self.window.add(&sample.data, until - self.used)?;
                self.used = until;
            }
        }
        if self.used < end { Ok(None) } else { self.window.take_mean() }
    }
}

#[cfg(test)]
mod tests;
