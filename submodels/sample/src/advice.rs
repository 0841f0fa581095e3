//! What the user is told: by `titin check`, and when an estimate ends short of its tolerance.

use crate::design::Design;
use crate::scheduler::Scheduler;
use crate::verdict::{Ending, OUT_OF_REACH, Standing};

const LONG_WAIT: u64 = 1000;

pub fn notes(design: &Design, workers: usize) -> Vec<String> {
    let batch = design.first_batch();
    let calls: u64 = batch.iter().enumerate().map(|(level, n)| n * design.evaluations(level) as u64).sum();
    let mut notes = vec![format!("concurrent evaluations: {workers}; in the first batch: {calls}")];
    if !design.method.runs_ahead() && calls < workers as u64 {
        notes.push("a batch leaves workers idle; raise `batch`, or take the default `method`".into());
    }
    if design.levels == 2 {
        notes.push("two levels show no rate, so the bias is taken to fall slowly; a third helps".into());
    }
    notes
}

/// An output that is always zero never meets a relative tolerance. It may be a rare event, so the estimate
/// goes on, but not in silence.
pub fn vigil(scheduler: &Scheduler) -> Option<String> {
    let last = scheduler.state().history.last().filter(|last| last.samples >= LONG_WAIT)?;
    let mut each = scheduler.design().outputs.iter().zip(&last.standings);
    let (output, _) = each.find(|(_, standing)| standing.tolerance == Some(0.0))?;
    Some(format!(
        "`{}` has been 0 in {LONG_WAIT} samples, so its `relative_tolerance` may never be met; \
         add a `tolerance` or `samples`",
        output.name
    ))
}

pub fn warnings(scheduler: &Scheduler) -> Vec<String> {
    let (design, (samples, failed)) = (scheduler.design(), scheduler.counts());
    let (Some(ending), Some(last)) = (scheduler.ending(), scheduler.state().history.last()) else {
        return Vec::new();
    };
    let each = scheduler.statistics().into_iter().zip(&last.standings).filter_map(|(own, standing)| {
 let (output, tallied) = (own.output, own.tallies[0].samples);
        let (name, &Standing { error, bias, tolerance, needs, is_constant, .. }) = (&output.name, standing);
        let tolerance = tolerance?;
        let missed = format!("`{name}` has an error of {error:.2e}, and a tolerance of {tolerance:.2e}");
        let finest = design.levels - 1;
        Some(match ending {
            _ if is_constant => format!(
                "`{name}` was the same in all {samples} samples; if a rare event can change it, give it a `range`"
            ),
            Ending::Samples if error <= tolerance && (tallied as f64) < own.fewest_samples() => format!(
                "{tallied} samples are too few to trust the error of `{name}`; allow {:.0}, or give it a `range`",
                own.fewest_samples().ceil()
            ),
            _ if error <= tolerance => return None,
            Ending::Samples if needs > samples as f64 && bias < tolerance => {
                format!("{missed}; raise `samples` to about {needs:.0e} or more, and resume")
            }
            Ending::Samples => format!("{missed}; raise `samples`, and resume"),
            _ if needs > OUT_OF_REACH && bias < tolerance => format!(
                "{missed}, which would take about {needs:.0e} samples or more; loosen it, or set `samples` to go on"
            ),
            _ => format!(
                "{missed}: level {finest}, the finest, leaves a bias of up to {bias:.2e}; \
                 raise `levels`, or loosen the tolerance"
            ),
        })
    });
    let conditional = (failed > 0).then(|| {
        format!(
            "{failed} of {} samples failed; the statistics cover only the samples that succeeded",
            samples + failed
        )
    });
    each.chain(conditional).collect()
}
