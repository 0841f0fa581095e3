//! An instance's way through a round of checkpointing: a snapshot, its marks, and the messages in flight.

use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, Instant};

use super::Instance;
use crate::runtime::checkpoint::{self, Letter, News, Part, Round, Snapshot, Stage, Tally};
use crate::runtime::conduit::{Allowance, ConduitId, Receiver, Sender};
use crate::runtime::task::lock;
use crate::{Error, Result, Value};

/// Enough for an instance that waits long between two offers to do with its last snapshot.
const AFTER_AN_OFFER: Allowance = Allowance { messages: 16, bytes: 64 << 20 };
/// The most that is kept, over all of its inputs, for an instance that offers nothing.
const WITHOUT_OFFERS: u64 = 256 << 20;
/// The most that a conduit may carry between the snapshots at its two ends.
const IN_FLIGHT: Allowance = Allowance { messages: usize::MAX, bytes: 2 << 30 };
/// An instance that has computed for so long without a call of `restore` is taken to have none.
const LONG_START: Duration = Duration::from_secs(1);

#[derive(Default)]
pub(super) struct Saving {
    pub is_due: bool,
    pub has_restored: bool,
    pub has_used_ports: bool,
    pub next_moment: f64,
    /// Its latest snapshot. None stands for its start.
    pub last: Option<Box<Snapshot>>,
    /// Whether that was taken for a moment, and its round has yet to begin.
    is_early: bool,
    /// Whether it had to pass over an offer while it was collecting.
    wants_another: bool,
    /// The latest round in which it has taken part, or found that it cannot.
    round: u32,
    collection: Option<Box<Collection>>,
    /// Until it is known whether it restores: when it started.
    watched_since: Option<Instant>,
}

/// A part that waits for its senders' marks.
struct Collection {
    part: Part,
    /// By input and position.
    unmarked: Vec<(usize, usize)>,
}

impl Instance {
    /// The number of its inputs, and of its outputs, without those to workers or to a leader.
    fn lasting_ports(&self) -> [usize; 2] {
        let declaration = &self.pool.wiring.node(self.id).declaration;
        [&declaration.inputs, &declaration.outputs]
            .map(|ports| ports.len() - usize::from(ports.last().is_some_and(|port| port.is_internal)))
    }

    fn receivers(&self) -> impl Iterator<Item = &Receiver> {
        self.inputs[..self.lasting_ports()[0]].iter().flat_map(|inlet| &inlet.ends)
    }

    fn receivers_mut(&mut self) -> impl Iterator<Item = &mut Receiver> {
        let [count, _] = self.lasting_ports();
        self.inputs.iter_mut().take(count).flat_map(|inlet| &mut inlet.ends)
    }

    fn sending_ends(&self) -> impl Iterator<Item = &Sender> {
        self.outputs[..self.lasting_ports()[1]].iter().flat_map(|outlet| &outlet.ends)
    }

    fn is_worker(&self) -> bool {
        self.pool.wiring.node(self.id).worker_for.is_some()
    }

    pub(super) fn tally(&self) -> Tally {
        let uncoupled = (0..).zip(&self.outputs).map(|(port, outlet)| (port, outlet.uncoupled_sends));
        let is_counted = |&(_, count): &(ConduitId, u64)| count > 0;
        Tally {
            t: self.time(),
            sent: self.sending_ends().map(|end| (end.conduit, end.sent())).filter(is_counted).collect(),
            received: self.receivers().map(|end| (end.conduit, end.received())).filter(is_counted).collect(),
            uncoupled: uncoupled.filter(|&(_, count)| count > 0).collect(),
            warnings: self.warnings.clone(),
        }
    }

    pub(super) fn has_moved_messages(&self) -> bool {
        let (now, then) = (self.tally(), self.saving.last.as_ref().map(|last| &last.tally));
        let sum =
            |tally: &Tally| tally.sent.iter().chain(&tally.received).map(|(_, count)| count).sum::<u64>();
        sum(&now) != then.map_or(0, sum)
    }

    /// Readies it for checkpoints, from its start or from `resumed`. Its senders have been resumed by now.
    pub(crate) fn prepare_saving(&mut self, resumed: Option<Snapshot>) {
        let arrangement = &self.pool.keeper.arrangement;
        let moments = arrangement.pacemaker.as_ref().filter(|(pacemaker, _)| *pacemaker == self.id);
        let t = resumed.as_ref().map_or(0.0, |snapshot| snapshot.tally.t.seconds());
        self.saving.next_moment = moments.map_or(f64::INFINITY, |(_, moments)| moments.after(t));
        if self.is_worker() || (!arrangement.are_expected && resumed.is_none()) {
            return;
        }
        let last = resumed.unwrap_or_default();
        let received: std::collections::HashMap<_, _> = last.tally.received.iter().copied().collect();
        for end in self.receivers_mut() {
            end.resume(received.get(&end.conduit).copied().unwrap_or(0));
        }
        for &(port, count) in &last.tally.uncoupled {
            self.outputs.get_mut(port as usize).into_iter().for_each(|outlet| outlet.uncoupled_sends = count);
        }
        last.tally.warnings.iter().for_each(|warning| self.warn(warning));
        if last.has_ended() {
            self.task().set_time(last.tally.t);
            *lock(&self.task().record) = last.record.clone();
        }
        (self.saving.last, self.saving.watched_since) = (Some(last.into()), Some(Instant::now()));
        self.task().attention.store(true, SeqCst);
        self.set_allowances();
    }

    /// Whether the checkpoint that the run goes on from has it as ended.
    pub(crate) fn had_ended(&self) -> bool {
        self.saving.last.as_ref().is_some_and(|last| last.has_ended())
    }

    fn allowance(&self) -> Option<Allowance> {
        let share = WITHOUT_OFFERS / self.receivers().count().max(1) as u64;
        let is_brief = self.saving.has_restored && !self.saving.is_early;
        let allowance =
            if is_brief { AFTER_AN_OFFER } else { Allowance { messages: usize::MAX, bytes: share } };
        self.pool.keeper.arrangement.are_expected.then_some(allowance)
    }

    pub(super) fn set_allowances(&mut self) {
        if self.saving.collection.is_none() {
            let allowance = self.allowance();
            self.receivers_mut().for_each(|end| end.allow(allowance));
        }
    }

    /// Deals with whatever the Local Manager or a sender has called its attention to.
    #[cold]
    pub(super) fn attend(&mut self, uses_a_port: bool) -> Result<()> {
        self.task().attention.store(false, SeqCst);
        if self.task().stop.load(SeqCst) {
            self.task().attention.store(true, SeqCst);
            return Err(Error::stopped());
        } else if self.is_worker() {
            return Ok(());
        }
        self.watch_start(uses_a_port)?;
        let round = self.pool.keeper.round();
        if self.saving.collection.take_if(|_| !round.is_open || round.number != self.saving.round).is_some() {
            self.set_allowances();
        }
        let is_whole = self.receivers().all(Receiver::is_whole);
        if self.is_awaited(round) {
            let Saving { has_restored, is_early, .. } = self.saving;
            // After a hurry it still takes its next offer, so that the next round has a later one.
            self.saving.is_due |= has_restored && !(is_early && is_whole);
            if is_whole && (round.is_hurried || is_early || !has_restored) {
                self.join(round);
            } else if !has_restored {
                self.decline(format!(
                    "it does not offer its state, and has received more than {} MiB",
                    WITHOUT_OFFERS >> 20
                ));
            }
        }
        self.collect(false);
        Ok(())
    }

    /// Whether a round waits for its next offer.
    pub(super) fn is_pressed(&self) -> bool {
        self.saving.is_due && self.is_awaited(self.pool.keeper.round())
    }

    fn is_awaited(&self, round: Round) -> bool {
        round.is_open && round.number > self.saving.round && self.pool.ending.get().is_none()
    }

    /// Names an instance that gets under way without `restore`.
    fn watch_start(&mut self, uses_a_port: bool) -> Result<()> {
        let Some(since) = self.saving.watched_since.take().filter(|_| !self.saving.has_restored) else {
            return Ok(());
        };
        let has_state = self.restorable().is_some();
        if !uses_a_port && (has_state || since.elapsed() < LONG_START) {
            self.saving.watched_since = Some(since);
            self.task().attention.store(true, SeqCst);
            return Ok(());
        }
        self.saving.has_used_ports = uses_a_port;
        if has_state {
            return Err(Error::plain(
                "the checkpoint holds a state for it, but it uses a port without `restore`",
            ));
        }
        // The members of a set are alike.
        if self.pool.keeper.arrangement.are_expected && self.name().index().is_none_or(|index| index == 1) {
            let text = "it cannot be checkpointed, as it does not call `restore` and `offer`; \
                        a resume will run it again from its start, on the messages that it has had";
            self.pool.warn(self.id, text.into());
        }
        Ok(())
    }

    #[cold]
    pub(crate) fn save(&mut self, state: Value) -> Result<()> {
        self.check_restored()?;
        // Its part of this round must be whole before the messages that it keeps are let go.
        if self.saving.collection.is_some() {
            self.postpone_moment();
            self.saving.is_due = false;
            self.saving.wants_another = true;
            return Ok(());
        }
        let node = self.pool.wiring.node(self.id);
        let folder = self.pool.folder.as_ref().filter(|_| node.filter_for.is_none());
        let earlier = self.saving.last.as_ref().map_or(&[][..], |last| &last.files);
        let files =
            match folder.map(|folder| checkpoint::survey(&folder.join(node.name.to_string()), earlier)) {
                Some(Err(error)) => {
                    self.refuse(&Error::plain(format!("its output files cannot be read: {error}")));
                    return Ok(());
                }
                files => files.and_then(Result::ok).unwrap_or_default(),
            };
        let (stage, record) =
            (Stage::Offered { state, random: self.random.state() }, lock(&self.task().record).clone());
        self.saving.last = Some(Snapshot { stage, tally: self.tally(), record, files }.into());
        self.receivers_mut().for_each(Receiver::note_snapshot);
        (self.saving.is_due, self.saving.is_early) = (false, self.postpone_moment());
        let round = self.pool.keeper.round();
        if self.is_awaited(round) {
            self.join(round);
            self.collect(false);
        } else {
            self.set_allowances();
        }
        Ok(())
    }

    /// If the pacemaker has reached a moment: asks for a round, and returns true.
    fn postpone_moment(&mut self) -> bool {
        let t = self.time().seconds();
        let pacemaker =
            self.pool.keeper.arrangement.pacemaker.as_ref().filter(|_| t >= self.saving.next_moment);
        let Some((_, moments)) = pacemaker else { return false };
        self.saving.next_moment = moments.after(t);
        self.pool.keeper.tell(News::Wanted);
        true
    }

    /// Answers a checkpoint that is [due](Self::checkpoint_due) with the cause for which its state cannot
    /// be saved. The run is told, and goes on without that checkpoint.
    pub fn refuse(&mut self, cause: &Error) {
        self.saving.is_due = false;
        self.postpone_moment();
        if self.is_awaited(self.pool.keeper.round()) {
            self.decline(format!("{cause:?}"));
        } else if self.saving.round == 0 {
            self.pool.warn(self.id, format!("it cannot be checkpointed: {cause:?}"));
        }
    }

    fn decline(&mut self, cause: String) {
        self.saving.round = self.saving.round.max(self.pool.keeper.round().number);
        self.pool.keeper.tell(News::Unable { round: self.saving.round, instance: self.id, cause });
    }

    /// Makes its last snapshot that of the round.
    fn join(&mut self, round: Round) {
        let snapshot = self.saving.last.as_deref().cloned().unwrap_or_default();
        (self.saving.round, self.saving.is_early) = (round.number, false);
        self.sending_ends().for_each(|end| end.mark(round.number, &self.pool));
        self.receivers_mut().for_each(|end| end.allow(Some(IN_FLIGHT)));
        let ends = self
            .inputs
            .iter()
            .take(self.lasting_ports()[0])
            .enumerate()
            .flat_map(|(port, inlet)| (0..inlet.ends.len()).map(move |end| (port, end)));
        let part = Part { snapshot, letters: Vec::new() };
        self.saving.collection = Some(Collection { part, unmarked: ends.collect() }.into());
    }

    /// Adds the messages of each conduit whose mark has come, and hands the part over when all have.
    /// An instance that is ending will take no more, so it waits for none.
    fn collect(&mut self, is_ending: bool) {
        let Some(mut collection) = self.saving.collection.take() else { return };
        let (Collection { part, unmarked }, allowance, mut is_whole) =
            (&mut *collection, self.allowance(), true);
        unmarked.retain(|&(port, end)| {
            let end = &mut self.inputs[port].ends[end];
            let bound =
                self.pool.keeper.bound(end.conduit, self.saving.round).or(is_ending.then_some(u64::MAX));
            let Some(letters): Option<Option<Vec<Letter>>> = bound.map(|bound| end.letters(bound)) else {
                return true;
            };
            is_whole &= letters.is_some();
            part.letters
                .extend(letters.filter(|letters| !letters.is_empty()).map(|letters| (end.conduit, letters)));
            end.allow(allowance);
            false
        });
        if !is_whole {
            let limit = IN_FLIGHT.bytes >> 30;
            self.set_allowances();
            self.decline(format!(
                "it received more than {limit} GiB on one conduit before the sender offered its state"
            ));
        } else if !unmarked.is_empty() {
            self.saving.collection = Some(collection);
        } else if self.pool.ending.get().is_none() {
            // Checked after the marks were read, as a sender that fails closes its conduits too.
            self.pool.keeper.dispatch(self.saving.round, self.id, collection.part, &self.pool);
            self.saving.is_due |= std::mem::take(&mut self.saving.wants_another);
        }
    }

    /// For an instance that has returned.
    pub(crate) fn note_end(&mut self) {
        if !self.is_worker() {
            self.collect(true);
            self.pool.keeper.note_end(self.id, self.tally(), self.saving.round, &self.pool);
        }
    }
}
