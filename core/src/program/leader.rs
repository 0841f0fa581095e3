//! The process that holds a program's ports: a Local Manager with one instance, whose turns the
//! program's own thread takes.

use std::sync::{Arc, mpsc};
use std::thread::{self, JoinHandle};

use rustix::process::{Signal, kill_current_process_group};

use super::connector::{Connector, Invitation};
use super::declared;
use super::passes::Passes;
use super::ranks::{Answer, Call, Chorus, Notice, mismatch};
use super::role::Role;
use crate::runtime::checkpoint::{unwrap, wrap};
use crate::runtime::control::protocol::{self, ToManager};
use crate::runtime::control::{Alarm, Member, Paths, Uplink, kill_holders};
use crate::runtime::transport::Listen;
use crate::runtime::{self, Ending, Failure, Guest, InstanceId, KeepWaiting, Plan, Report, Wiring};
use crate::{Error, ErrorKind, Input, Instance, Message, Output, Payload, Received, Result, Value};

pub(super) struct Leader {
    /// Present until it leaves.
    stay: Option<Stay>,
    passes: Passes,
    chorus: Option<Chorus>,
    /// A forked child has a copy of all this, but none of its threads.
    process: u32,
}

struct Stay {
    guest: Guest,
    member: Member,
    local_manager: JoinHandle<Report>,
}

impl Leader {
    pub fn join(
        invitation: &Invitation,
        declared: Connector,
        mut keep_waiting: KeepWaiting,
    ) -> Result<(Self, Role, Paths)> {
        let Invitation { ticket, program, .. } = invitation;
        let (by_hand, file) = (program.by_hand, invitation.file.clone());
        // Nothing else is left to end a program whose run is gone, and it must not write into a resumed one.
        let alarm = move |alarm| {
            if alarm == Alarm::Orphaned && !by_hand {
                kill_holders(&file, |_| true);
                let _ = kill_current_process_group(Signal::KILL);
            }
        };
        let mut member = Member::register(ticket, Some(program.seat.clone()), alarm).map_err(Error::plain)?;
        let welcome =
            member.await_welcome(&mut keep_waiting).map_err(Error::plain)?.ok_or_else(Error::stopped)?;
        let listen = program.interface.clone().map_or(welcome.listen, Listen::Interface);
        member.listen(listen.clone(), welcome.shared_memory).map_err(Error::plain)?;
        let mut job =
            member.await_job(&mut keep_waiting).map_err(Error::plain)?.ok_or_else(Error::stopped)?;

        let mut plan: Plan = protocol::decode(&job.plan).map_err(Error::plain)?;
        let position = plan.instances.iter().position(|node| node.seat == job.seat);
        let id =
            InstanceId(position.ok_or_else(|| Error::plain("the program's seat has no instance"))? as u32);
        let mut role = Role::new(&plan, id, protocol::decode(&job.work).map_err(Error::plain)?);
        if let Err(error) = declared::reconcile(&mut role, declared.inputs, declared.outputs) {
            let failure = Failure { instance: id, t: 0.0.into(), error: error.clone(), cycle: Vec::new() };
            member
                .leave(ToManager::Report(Report::unstarted(Ending::Failed(failure))))
                .map_err(Error::plain)?;
            return Err(error);
        }
        let declaration = &mut plan.instances[id.index()].declaration;
        (declaration.inputs, declaration.outputs) = (role.inputs.clone(), role.outputs.clone());

        let options = member.options(&mut job, &program.folders, &welcome.paths).map_err(Error::plain)?;
        let (door, arrival) = mpsc::channel();
        let host = move || {
            actix_rt::System::new().block_on(runtime::host(Arc::new(Wiring::from(plan)), door, options))
        };
        let local_manager = thread::Builder::new().name("local manager".into()).spawn(host)?;
        let mut guest: Guest = arrival.recv().map_err(|_| Error::plain("the Local Manager did not start"))?;
        guest.keep_waiting = keep_waiting;

        let stay = Some(Stay { guest, member, local_manager });
        let mut leader = Self { stay, passes: Passes::default(), chorus: None, process: std::process::id() };
        if program.has_ranks {
            mismatch().iter().for_each(|warning| leader.instance_mut().warn(warning));
            let notice = Notice::new(&role, &welcome.paths, leader.instance_mut())?;
            leader.chorus = Some(Chorus::gather(invitation, listen, notice)?);
        }
        if role.brief.stateless {
            leader.restore()?;
        }
        Ok((leader, role, welcome.paths))
    }

    #[inline(always)]
    fn guest(&mut self) -> &mut Guest {
        &mut self.stay.as_mut().expect("a program that has left is not used").guest
    }

    #[inline(always)]
    pub fn instance(&self) -> &Instance {
        &self.stay.as_ref().expect("a program that has left is not used").guest.instance
    }

    pub fn instance_mut(&mut self) -> &mut Instance {
        &mut self.guest().instance
    }

    pub fn uplink(&self) -> Option<Uplink> {
        self.stay.as_ref().map(|stay| stay.member.uplink().clone())
    }

    pub fn log(&self, text: &str) {
        self.stay.iter().for_each(|stay| stay.guest.pool().log(stay.guest.instance.id(), "INFO", text));
    }

    #[inline(always)]
    fn before_send(&mut self) -> &mut Guest {
        self.stay.iter().for_each(|stay| self.passes.note_send(&stay.guest.instance));
        self.guest()
    }

    #[inline]
    pub fn send<T: Payload>(&mut self, port: Output<T>, message: Message<T>) -> Result<()> {
        self.before_send().block_on(async |me| me.send_message(port, message).await)
    }

    pub fn try_send<T: Payload>(&mut self, port: Output<T>, message: Message<T>) -> Result<bool> {
        Ok(self.before_send().attempt(async |me| me.send_message(port, message).await)?.is_some())
    }

    #[inline]
    pub fn receive<T: Payload>(&mut self, port: Input<T>) -> Result<Option<Message<T>>> {
        let result = self.guest().block_on(async |me| me.receive(port).await);
        self.announce(Call::receive(port), &result, |message| {
            message.as_ref().map_or(Answer::No, Answer::of)
        });
        result
    }

    pub fn try_receive<T: Payload>(&mut self, port: Input<T>) -> Result<Received<T>> {
        let found = self.guest().attempt(async |me| me.receive(port).await);
        let result = found.map(|found| match found {
            Some(message) => message.map_or(Received::Ended, Received::Message),
            None => Received::Empty,
        });
        self.announce(Call::try_receive(port), &result, |found| match found {
            Received::Message(message) => Answer::of(message),
            Received::Empty => Answer::NotYet,
            Received::Ended => Answer::No,
        });
        result
    }

    pub fn next_pass(&mut self, stateless: bool) -> Result<bool> {
        let mut passes = std::mem::take(&mut self.passes);
        let at_rest: fn(&Passes) -> _ = |passes| wrap(passes, Value::Nil);
        let result = self.guest().block_on(async |me| {
            Ok(passes.reenter_or_end(me)? || passes.begin(me, stateless.then_some(at_rest)).await?)
        });
        self.passes = passes;
        self.announce_flag(Call::NEXT_PASS, result)
    }

    pub fn restore(&mut self) -> Result<Option<Value>> {
        let Some(saved) = self.instance_mut().restore()? else { return Ok(None) };
        let (passes, state) = unwrap::<Passes>(&saved)?;
        self.passes = passes.restored();
        Ok(Some(state))
    }

    pub fn checkpoint_due(&mut self) -> Result<bool> {
        let result = self.guest().block_on(async |me| me.pause().await.map(|()| me.checkpoint_due()));
        self.announce_flag(Call::CHECKPOINT_DUE, result)
    }

    pub fn offer(&mut self, state: impl FnOnce() -> Result<Value>) -> Result<()> {
        let Self { stay: Some(stay), passes, .. } = self else { return Ok(()) };
        stay.guest.block_on(async |me| me.offer(|| wrap(passes, state()?)).await)
    }

    /// Tells the other ranks how a call came out.
    #[inline(always)]
    fn announce<T>(&self, call: Call, result: &Result<T>, answer: impl FnOnce(&T) -> Answer) {
        match (&self.chorus, result) {
            (None, _) => {}
            (Some(chorus), Ok(value)) => chorus.announce(call, answer(value)),
            // They hear of a stop when this rank leaves, and an interrupted call may be made again.
            (Some(_), Err(error)) if error.kind() == ErrorKind::Stopped => {}
            (Some(chorus), Err(_)) => chorus.announce(call, Answer::Failed),
        }
    }

    fn announce_flag(&self, call: Call, result: Result<bool>) -> Result<bool> {
        let yes = Answer::Yes { t: self.instance().time(), next: None };
        self.announce(call, &result, |&flag| if flag { yes } else { Answer::No });
        result
    }

    pub fn leave(&mut self, result: Result<()>) -> Result<()> {
        let (stay, chorus) = (self.stay.take(), self.chorus.take());
        if self.process != std::process::id() {
            std::mem::forget((stay, chorus));
            return Ok(());
        }
        let Some(Stay { guest, member, local_manager }) = stay else { return Ok(()) };
        guest.leave(result);
        chorus.into_iter().for_each(Chorus::disband);
        let report = local_manager.join().map_err(|_| Error::plain("the Local Manager panicked"))?;
        member.settle();
        member.leave(ToManager::Report(report)).map_err(Error::plain)
    }
}

impl Drop for Leader {
    fn drop(&mut self) {
        let error = match self.stay.as_ref().map(|stay| stay.guest.pool().ending.get()) {
            None => return,
            Some(Some(_)) => Error::stopped(),
            Some(None) if thread::panicking() => Error::plain("the program panicked"),
            Some(None) => Error::plain("the program let go of its instance without finishing it"),
        };
        // If the run is gone, nobody is left to tell.
        let _ = self.leave(Err(error));
    }
}
