//! An instance that is a program of its own.

use std::collections::BTreeMap;
use std::time::Duration;

use titin_core::Port;

/// The most MPI ranks of one program.
pub(crate) const MAX_RANKS: usize = 1 << 20;

/// A program that joins a run through one of the bindings, as an [`Implementation`](crate::Implementation).
///
/// Without any port here, it has one of the type `any` for each name that the conduits use.
#[derive(Clone, Debug)]
#[must_use]
pub struct Command {
    pub(crate) words: Vec<String>,
    pub(crate) inputs: Vec<Port>,
    pub(crate) outputs: Vec<Port>,
    pub(crate) ranks: Option<usize>,
    pub(crate) mpirun: Vec<String>,
    pub(crate) env: BTreeMap<String, String>,
    pub(crate) files: Vec<String>,
    pub(crate) stateless: bool,
    pub(crate) connect_within: Duration,
}

impl Command {
    /// The program and its arguments. No shell reads them.
    pub fn new(words: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let (inputs, outputs, ranks, mpirun, env, files, stateless) = Default::default();
        let (words, connect_within) = (words.into_iter().map(Into::into).collect(), Duration::from_secs(120));
        Self { words, inputs, outputs, ranks, mpirun, env, files, stateless, connect_within }
    }

    /// Declares an input.
    pub fn input(mut self, port: impl Into<Port>) -> Self {
        self.inputs.push(port.into());
        self
    }

    /// Declares an output.
    pub fn output(mut self, port: impl Into<Port>) -> Self {
        self.outputs.push(port.into());
        self
    }

    /// Starts it with MPI, as so many processes.
    pub fn ranks(mut self, ranks: usize) -> Self {
        self.ranks = Some(ranks);
        self
    }

    /// Sets the command, with its options, that starts the ranks.
    pub fn mpirun(mut self, words: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.mpirun = words.into_iter().map(Into::into).collect();
        self
    }

    /// Sets a variable of its environment.
    pub fn env(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.env.insert(name.into(), value.into());
        self
    }

    /// Names a file or a folder that it needs, which a host without it then gets a copy of.
    pub fn file(mut self, path: impl Into<String>) -> Self {
        self.files.push(path.into());
        self
    }

    /// Says that it keeps nothing from one pass to the next, so that checkpoints need no code in it.
    pub fn stateless(mut self) -> Self {
        self.stateless = true;
        self
    }

    /// Sets how long it may take from its start until it connects. The default is two minutes.
    pub fn connect_within(mut self, time: Duration) -> Self {
        self.connect_within = time;
        self
    }
}
