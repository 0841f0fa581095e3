//! The filter that records a conduit.

use std::sync::Arc;

use titin_core::{Input, Instance, Operator, Output, Port, Result, Setup, Submodel, Value};

use super::journal::{self, Entry, Journal};

/// Added to an instance's name, it gives the folder beside its own. No instance's name has a dot.
pub(crate) const SUFFIX: &str = ".recording";

pub(crate) struct Recorder {
    input: Input<Value>,
    output: Output<Value>,
    /// The conduit's position in the manifest.
    conduit: u32,
    journal: Option<Arc<Journal>>,
}

impl Recorder {
    pub fn new(setup: &mut Setup) -> Self {
        Self {
            input: setup.input(Port::new("value").operator(Operator::Init)),
            output: setup.output(Port::new("out").operator(Operator::Final)),
            conduit: setup.setting("conduit", "its position").required::<usize>() as u32,
            journal: None,
        }
    }

    /// A recording that fails must not change how the run ends.
    fn note(&mut self, me: &mut Instance, entry: &Entry) {
        if let Some(Err(error)) = self.journal.as_ref().map(|journal| journal.append(self.conduit, entry)) {
            me.warn(&format!("the recording breaks off here: {error}"));
            self.journal = None;
        }
    }

    async fn pass_on(&mut self, me: &mut Instance) -> Result<()> {
        while let Some(message) = me.receive(self.input).await? {
            // First, so that the instance cannot crash on a message that is not recorded.
            self.note(me, &Entry::Message(&message));
            me.send_message(self.output, message).await?;
        }
        Ok(())
    }
}

fn open(me: &Instance) -> Result<Arc<Journal>> {
    let mut folder = me.folder()?.into_os_string();
    folder.push(SUFFIX);
    Ok(Journal::to_write(&std::path::Path::new(&folder).join(journal::FILE))?)
}

impl Submodel for Recorder {
    async fn run(mut self, me: &mut Instance) -> Result<()> {
        self.journal = open(me).map_err(|error| me.warn(&format!("cannot record: {error}"))).ok();
        let result = self.pass_on(me).await;
        self.note(me, if result.is_ok() { &Entry::Ended } else { &Entry::Stopped });
        result
    }
}
