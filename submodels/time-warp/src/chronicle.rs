//! What a leader remembers of its rounds, for the statistics and the report.

use titin_core::{Instance, Plot, Result};

use crate::process::Counts;

/// With so many rows, every second one is dropped.
const MOST_ROWS: usize = 512;
/// The subdomains whose lead is drawn, which are spread evenly over all.
const MOST_DRAWN: usize = 8;

struct Row {
    wall: f64,
    gvt: f64,
    /// Since the start.
    run: u64,
    undone: u64,
    leads: Vec<f64>,
}

pub(crate) struct Chronicle {
    /// By subdomain.
    pub counts: Vec<Counts>,
    pub horizons: Vec<f64>,
    rows: Vec<Row>,
    rounds: u64,
    /// The rounds between two rows.
    stride: u64,
}

impl Chronicle {
    pub fn new(subdomains: usize) -> Self {
        Self {
            counts: vec![Counts::default(); subdomains],
            horizons: vec![0.0; subdomains],
            rows: Vec::new(),
            rounds: 0,
            stride: 1,
        }
    }

    fn sum(&self, count: fn(&Counts) -> u64) -> u64 {
        self.counts.iter().map(count).sum()
    }

    fn drawn(&self) -> impl Iterator<Item = usize> {
        (0..self.counts.len()).step_by(self.counts.len().div_ceil(MOST_DRAWN).max(1))
    }

    pub fn note_round(&mut self, wall: f64, gvt: f64) {
        self.rounds += 1;
        if gvt.is_finite() && self.rounds.is_multiple_of(self.stride) {
            let leads = self.drawn().map(|own| (self.horizons[own] - gvt).max(0.0)).collect();
            self.rows.push(Row {
                wall,
                gvt,
                run: self.sum(|own| own.run),
                undone: self.sum(|own| own.undone),
                leads,
            });
        }
        if self.rows.len() == MOST_ROWS {
            self.rows = std::mem::take(&mut self.rows).into_iter().step_by(2).collect();
            self.stride *= 2;
        }
    }

    pub fn report(&self, me: &mut Instance) -> Result<()> {
        let peak = self.counts.iter().map(|own| own.peak_bytes as u64).max().unwrap_or(0);
        for (name, count) in [
            ("subdomains", self.counts.len().max(1) as u64),
            ("rollbacks", self.sum(|own| own.rollbacks)),
            ("undone_events", self.sum(|own| own.undone)),
            ("anti_messages", self.sum(|own| own.anti_messages)),
            ("peak_memory", peak),
        ] {
            me.statistic(name, count as i64);
        }
        if self.counts.is_empty() {
            return Ok(());
        }
        me.statistic("gvt_rounds", self.rounds as i64);
        if let thinnings @ 1.. = self.sum(|own| own.thinnings) {
            me.statistic("snapshot_thinnings", thinnings as i64);
        }
        // The members of a large set would only swell the report.
        if me.name().index().is_none_or(|index| index == 1) { self.draw(me) } else { Ok(()) }
    }

    fn draw(&self, me: &mut Instance) -> Result<()> {
        let column = |value: &dyn Fn(&Row) -> f64| self.rows.iter().map(value).collect::<Vec<_>>();
        let wall = column(&|row| row.wall);
        let line = |y: &[f64], label| {
            Plot::line(&wall[wall.len() - y.len()..], y)
                .map(|plot| plot.x_label("wall time (s)").y_label(label))
        };
        me.plot("Global virtual time", line(&column(&|row| row.gvt), "simulated time (s)")?);
        for (position, own) in self.drawn().enumerate() {
            let lead = line(&column(&|row| row.leads[position]), "simulated time (s)")?;
            me.plot("Lead over the global virtual time", lead.series(&format!("subdomain {}", own + 1)));
        }
        let share = |pair: &[Row]| {
            (pair[1].undone - pair[0].undone) as f64 / (pair[1].run - pair[0].run).max(1) as f64
        };
        me.plot(
            "Work undone",
            line(&self.rows.windows(2).map(share).collect::<Vec<_>>(), "share of the events run")?,
        );
        Ok(())
    }
}
