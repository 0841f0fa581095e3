//! The files of a search: `evaluations.csv`, `front.csv`, and the MOEA Framework's `.set` and `.runtime`.

use std::path::PathBuf;

use titin_core::{Error, Result};
use titin_evaluate::{Kind, Signature};
use titin_standard::TableFile;

use crate::criteria::Criteria;
use crate::search::{OPERATORS, Score, Search, Solution};

pub(crate) struct Files<'a> {
    folder: PathBuf,
    signature: &'a Signature,
    criteria: &'a Criteria,
    evaluations: TableFile,
    runtime: TableFile,
}

impl<'a> Files<'a> {
    /// `lengths` are those of a checkpoint.
    pub fn open(
        folder: PathBuf,
        signature: &'a Signature,
        criteria: &'a Criteria,
        lengths: Option<[u64; 2]>,
    ) -> Result<Self> {
        let open = |own: usize, name| match lengths {
            Some(lengths) => TableFile::reopen(folder.join(name), lengths[own]),
            None => TableFile::create(folder.join(name)),
        };
        let (mut evaluations, runtime) = (open(0, "evaluations.csv")?, open(1, "search.runtime")?.spaced());
        if lengths.is_none() {
            evaluations.text("evaluation");
            headings(&mut evaluations, signature, criteria);
            evaluations.text("error");
            evaluations.end_row()?;
        }
        Ok(Self { folder, signature, criteria, evaluations, runtime })
    }

    pub fn add_evaluation(
        &mut self,
        number: u64,
        variables: &[f64],
        outcome: Result<&Score, &Error>,
    ) -> Result<()> {
        let table = &mut self.evaluations;
        table.whole(number as i64);
        cells(table, self.signature, variables);
        match outcome {
            Ok(score) => {
                score.outputs.iter().for_each(|&x| table.number(x));
                table.text("");
            }
            Err(error) => {
                self.criteria.headings().iter().for_each(|_| table.text(""));
                table.text(&format!("{error:?}"));
            }
        }
        table.end_row()
    }

    pub fn add_snapshot(&mut self, search: &Search, evaluations: u64, seconds: f64) -> Result<()> {
        let (progress, table) = (search.progress(), &mut self.runtime);
        let counts = [
            ("Improvements", progress.improvements as f64),
            ("Restarts", progress.restarts as f64),
            ("PopulationSize", progress.population as f64),
            ("ArchiveSize", search.front().count() as f64),
        ];
        let head = [("NFE", evaluations as f64), ("ElapsedTime", (seconds * 1e6).round() / 1e6)];
        for (key, value) in
            head.into_iter().chain(OPERATORS.into_iter().zip(progress.probabilities)).chain(counts)
        {
            table.text(&format!("//{key}={value}"));
            table.end_row()?;
        }
        entry(table, self.signature, search.front(), self.criteria.has_constraints())
    }

    pub fn flush(&mut self) -> Result<[u64; 2]> {
        Ok([self.evaluations.flush()?, self.runtime.flush()?])
    }

    pub fn write_front(&self, front: &[&Solution]) -> Result<()> {
        let mut table = TableFile::create(self.folder.join("front.csv"))?;
        headings(&mut table, self.signature, self.criteria);
        table.end_row()?;
        for member in front {
            cells(&mut table, self.signature, &member.variables);
            member.outputs.iter().for_each(|&x| table.number(x));
            table.end_row()?;
        }
        table.publish()?;
        let mut set = TableFile::create(self.folder.join("front.set"))?.spaced();
        entry(&mut set, self.signature, front.iter().copied(), false)?;
        set.publish()
    }

    pub fn publish(self) -> Result<()> {
        self.evaluations.publish()?;
        self.runtime.publish()
    }
}

fn headings(table: &mut TableFile, signature: &Signature, criteria: &Criteria) {
    signature.headings().iter().chain(&criteria.headings()).for_each(|heading| table.text(heading));
}

fn cells(table: &mut TableFile, signature: &Signature, variables: &[f64]) {
    for (variable, numbers) in signature.arguments(variables) {
        match variable.kind {
            Kind::Real => numbers.iter().for_each(|&x| table.number(x)),
            _ => numbers.iter().for_each(|&x| table.value(&variable.element(x))),
        }
    }
}

/// An entry of a result file. It holds only numbers, and all objectives are minimised.
fn entry<'s>(
    table: &mut TableFile,
    signature: &Signature,
    members: impl Iterator<Item = &'s Solution>,
    with_violation: bool,
) -> Result<()> {
    for member in members {
        for (variable, &x) in signature.owners().zip(&member.variables) {
            if matches!(variable.kind, Kind::Real) { table.number(x) } else { table.whole(x as i64) }
        }
        member
            .objectives
            .iter()
            .chain(with_violation.then_some(&member.violation))
            .for_each(|&x| table.number(x));
        table.end_row()?;
    }
    table.text("#");
    table.end_row()
}
