//! The record of the evaluations that failed for good.

use serde::{Deserialize, Serialize};
use titin_core::{Error, Instance, Result, Value};
use titin_standard::TableFile;

use crate::Signature;

/// If so many fail before any succeeds, the model is broken.
const FIRST_ONES: u64 = 20;
/// How many are listed in `failures.csv`, and in `result.json`.
const MOST_LISTED: [usize; 2] = [10_000, 20];

/// Counts and lists failed evaluations. Told of them in a fixed order, it is the same on any placement.
#[derive(Default, Serialize, Deserialize)]
pub struct Failures {
    count: u64,
    any_succeeded: bool,
    listed: Vec<Listed>,
}

#[derive(Serialize, Deserialize)]
struct Listed {
    evaluation: u64,
    level: usize,
    variables: Vec<f64>,
    error: Error,
}

impl Failures {
    /// How many have failed.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// Notes that one has succeeded.
    #[inline]
    pub fn succeed(&mut self) {
        self.any_succeeded = true;
    }

    /// Notes a failure, by the number that the user knows it by. It fails if the first ones all have.
    pub fn add(&mut self, evaluation: u64, level: usize, variables: &[f64], error: Error) -> Result<()> {
        self.count += 1;
        if self.listed.len() < MOST_LISTED[0] {
            self.listed.push(Listed { evaluation, level, variables: variables.into(), error });
        }
        if self.count >= FIRST_ONES { self.check() } else { Ok(()) }
    }

    /// Fails, with the first one's error, if all so far have failed.
    pub fn check(&self) -> Result<()> {
        let Some(Listed { error, .. }) = self.listed.first().filter(|_| !self.any_succeeded) else {
            return Ok(());
        };
        let all = match self.count {
            1 => "the only evaluation failed".into(),
            count => format!("the first {count} evaluations all failed"),
        };
        Err(Error::of_kind(error.kind(), format!("{all}: {error}"), error.place().cloned()))
    }

    /// Writes `failures.csv`, the statistic `failures` and a warning, if any have failed. Call it last.
    pub fn report(&self, me: &mut Instance, signature: &Signature) -> Result<()> {
        let Some(first) = self.listed.first() else { return Ok(()) };
        let brief = self.listed.iter().take(MOST_LISTED[1]).map(|failure| {
            let fields = [
                ("evaluation", (failure.evaluation as i64).into()),
                ("variables", signature.named(&failure.variables).into()),
                ("error", format!("{:?}", failure.error).into()),
            ];
            let level = signature.has_levels.then_some(("level", failure.level.into()));
            let fields = fields.into_iter().chain(level).map(|(name, value)| (name.into(), value));
            Value::Map(std::sync::Arc::new(fields.collect()))
        });
        me.statistic("failures", brief.collect::<Vec<_>>());
        if self.any_succeeded {
            me.warn(&format!(
                "failed evaluations: {}; see failures.csv. The first: {:?}",
                self.count, first.error
            ));
        }
        let Ok(folder) = me.folder() else { return Ok(()) };
        let mut table = TableFile::create(folder.join("failures.csv"))?;
        let level = signature.has_levels.then(|| "level".into());
        let headings = ["evaluation".into()].into_iter().chain(level).chain(signature.headings());
        headings.chain(["error".into()]).for_each(|heading: String| table.text(&heading));
        table.end_row()?;
        for failure in &self.listed {
            table.whole(failure.evaluation as i64);
            if signature.has_levels {
                table.whole(failure.level as i64);
            }
            signature.owners().zip(&failure.variables).for_each(|(owner, &x)| table.value(&owner.element(x)));
            table.text(&format!("{:?}", failure.error));
            table.end_row()?;
        }
        table.publish()
    }
}
