//! The numbers of species at even times, in bounded memory, whatever the user's own sampling is.

/// When it has so many, every second one is dropped and the interval doubles.
const MOST_ROWS: usize = 1024;

/// The names of these fields are a stored format.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub(crate) struct Diary {
    pub interval: f64,
    pub rows: Vec<Vec<i64>>,
    /// The events before each row.
    pub events: Vec<u64>,
}

impl Diary {
    /// `first_wait` is the time of the first event.
    pub fn new(first_wait: f64, resolution: f64) -> Self {
        const EXPONENT: u64 = 0x7ff << 52;
        // A power of 2, whose multiples are exact.
        Self {
            interval: f64::from_bits(
                (first_wait.clamp(1e-30, 1.0) / 64.0).max(resolution).to_bits() & EXPONENT,
            ),
            rows: Vec::new(),
            events: Vec::new(),
        }
    }

    pub fn next(&self) -> f64 {
        self.rows.len() as f64 * self.interval
    }

    pub fn add(&mut self, events: u64, numbers: Vec<i64>) {
        self.events.push(events);
        self.rows.push(numbers);
        if self.rows.len() == MOST_ROWS {
            self.rows = std::mem::take(&mut self.rows).into_iter().step_by(2).collect();
            self.events = self.events.iter().copied().step_by(2).collect();
            self.interval *= 2.0;
        }
    }
}
