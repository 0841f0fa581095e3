//! A time that keeps its meaning on a host whose clock disagrees.

use std::time::{Duration, Instant, SystemTime};

use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A message is taken to arrive within this time.
const LONGEST_TRANSIT: Duration = Duration::from_millis(500);

/// An instant that can be sent to another process.
///
/// It travels as its age and the sender's time of day. If the two clocks agree, as on one host, their
/// difference is the time in transit; otherwise that time is taken to be nothing.
#[derive(Clone, Copy, Debug)]
pub struct Moment(pub Instant);

impl Serialize for Moment {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (self.0.elapsed(), time_of_day()).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Moment {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (age, sent) = Deserialize::deserialize(deserializer)?;
        let now = Instant::now();
        Ok(Self(now.checked_sub(age_on_arrival(age, sent, time_of_day())).unwrap_or(now)))
    }
}

fn time_of_day() -> Duration {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
}

fn age_on_arrival(age: Duration, sent: Duration, arrived: Duration) -> Duration {
    age.saturating_add(
        arrived.checked_sub(sent).filter(|&transit| transit < LONGEST_TRANSIT).unwrap_or_default(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_clock_that_is_an_hour_off_moves_nothing() {
        let ms = Duration::from_millis;
        assert_eq!(age_on_arrival(ms(900), ms(5_000_000), ms(5_000_020)), ms(920));
        assert_eq!(age_on_arrival(ms(900), ms(1_400_000), ms(5_000_020)), ms(900));
        assert_eq!(age_on_arrival(ms(900), ms(8_600_000), ms(5_000_020)), ms(900));
    }
}
