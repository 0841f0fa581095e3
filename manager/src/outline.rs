//! Writing a starting program for one instance.
//!
//! An [`Outline`] says what the program does, in no language. Each language's module spells it.

mod c;
mod cpp;
mod fortran;
mod habits;
mod java;
mod lua;
mod page;
mod peers;
mod python;
mod rust;
mod schedule;
mod spelling;
mod variables;

use titin_core::runtime::prepare;
use titin_core::{Instance, Model, Setup, Submodel, TimeScale};

use crate::check::Graph;
use crate::coupling::{Code, InstanceSpec};
use crate::diagnostic::Diagnostic;
use peers::{Action, Scripts};
use schedule::{Loop, Pace, Statement, Subject, When};
use spelling::Names;
use variables::{Port, Setting, Variable, port, setting};

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Language {
    C,
    #[value(aliases = ["c++", "cxx", "cc"])]
    Cpp,
    #[value(aliases = ["f", "f90", "f08"])]
    Fortran,
    #[value(aliases = ["py", "python3"])]
    Python,
    Java,
    #[value(alias = "rs")]
    Rust,
    Lua,
}

pub(crate) struct Outline {
    instance: String,
    /// The file's name, if the user gave one that is safe in a command.
    file: Option<String>,
    /// A name for the executable or the class.
    stem: String,
    inputs: Vec<Port>,
    outputs: Vec<Port>,
    settings: Vec<Setting>,
    has_ranks: bool,
    statements: Vec<Statement>,
    is_guess: bool,
    borrowed: Option<Pace>,
    language: Language,
}

impl Outline {
    pub fn new(
        graph: &Graph,
        name: &str,
        language: Language,
        file: Option<&str>,
    ) -> Result<Self, Diagnostic> {
        // The members of a set run one program.
        let base = graph.member(graph.named(name)?[0]).name.base();
        let members = graph.named(base)?;
        let spec = graph.instance_spec(members[0]).expect("no filter has an instance's name");
        let declaration = &graph.member(members[0]).declaration;
        let first = members[0].index();
        let scale =
            declaration.scale.or_else(|| time_scale(spec)).filter(|scale| scale.duration().is_finite());
        let subject = Subject { graph, members: first..first + members.len(), declaration, scale };
        let schedule = subject.schedule(&Scripts::read(graph).habits(&graph.coupling.instances));

        let mut names = Names::new(language == Language::Java);
        let inputs =
            (0..declaration.inputs.len()).map(|i| port(&subject, Action::Receive(i), &[], &mut names));
        let inputs: Vec<_> = inputs.collect();
        let outputs =
            (0..declaration.outputs.len()).map(|i| port(&subject, Action::Send(i), &inputs, &mut names));
        let outputs = outputs.collect();
        // C cannot name a setting with a NUL, nor Fortran one that ends in a blank.
        let is_unnamable = |name: &str| name.contains('\0') || name.ends_with(' ');
        let is_read = |name: &str| !(is_unnamable(name) || (scale.is_some() && ["dt", "T"].contains(&name)));
        let settings = spec.settings.iter().filter(|(name, _)| is_read(name));
        let settings = settings.map(|(name, value)| setting(&subject, name, value, &mut names)).collect();
        let is_tame = |file: &&str| {
            !file.starts_with(['-', '@'])
                && file.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c))
        };
        let mut outline = Self {
            instance: base.into(),
            file: file.filter(is_tame).map(String::from),
            stem: names.variable(base, "program"),
            inputs,
            outputs,
            settings,
            has_ranks: language != Language::Lua
                && matches!(&spec.code, Code::Program(command) if command.ranks.is_some()),
            statements: Vec::new(),
            is_guess: schedule.is_guess,
            borrowed: schedule.borrowed,
            language,
        };
        outline.statements = schedule.statements(|action| outline.port(action).has_slots, outline.has_ranks);
        Ok(outline)
    }

    pub fn text(&self) -> String {
        match self.language {
            Language::C => c::program(self),
            Language::Cpp => cpp::program(self),
            Language::Fortran => fortran::program(self),
            Language::Python => python::program(self),
            Language::Java => java::program(self),
            Language::Rust => rust::program(self),
            Language::Lua => lua::program(self),
        }
    }

    pub fn warning(&self) -> Option<Diagnostic> {
        let message = format!(
            "nothing says who sends first on the cycle through `{}`, so its outline does",
            self.instance
        );
        let advice = "if it should wait instead, give its input `operator = \"init\"`";
        self.is_guess.then(|| Diagnostic::warning(message).advise(advice))
    }

    fn port(&self, action: Action) -> &Port {
        match action {
            Action::Receive(port) => &self.inputs[port],
            Action::Send(port) => &self.outputs[port],
        }
    }

    fn ports(&self) -> impl Iterator<Item = &Port> {
        self.inputs.iter().chain(&self.outputs)
    }

    fn variables(&self) -> impl Iterator<Item = &Variable> {
        self.ports().filter(|port| port.owns_data).map(|port| &port.data)
    }

    fn has(&self, kind: Loop) -> bool {
        self.statements.contains(&Statement::Begin(kind))
    }

    /// The line that gives the time loop its steps, if there is one: `read`, or else one with numbers.
    fn scale(&self, read: &str, given: impl Fn(Pace) -> String) -> Option<String> {
        self.has(Loop::Steps).then(|| self.borrowed.map_or(read.into(), given))
    }

    fn sends_in_steps(&self) -> bool {
        self.statements.iter().any(|statement| matches!(statement, Statement::Send(_, When::Step)))
    }

    fn file(&self, extension: &str) -> String {
        self.file.clone().unwrap_or_else(|| format!("{}.{extension}", self.stem))
    }
}

/// The time scale of an instance that has sound settings `dt` and `T`, but is not in the execution loop.
fn time_scale(spec: &InstanceSpec) -> Option<TimeScale> {
    struct Unrun;
    impl Submodel for Unrun {
        async fn run(self, _: &mut Instance) -> titin_core::Result<()> {
            Ok(())
        }
    }
    let model = Model::new(|setup: &mut Setup| (TimeScale::new(setup), Unrun).1);
    prepare(&model, &spec.settings, &|path| path.into()).0.scale
}
