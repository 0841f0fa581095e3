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

use titin_core::runtime::{ConduitPlan, PortSpec, prepare};
use titin_core::{DataType, Instance, Model, Setup, Submodel, TimeScale, Value};

use crate::check::{Graph, Link};
use crate::coupling::{Code, InstanceSpec};
use crate::diagnostic::Diagnostic;
use peers::{Action, Scripts};
use schedule::{Loop, Statement, Subject, When};
use spelling::Names;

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

/// A variable of the program, which holds what is received or sent.
#[derive(Clone)]
struct Variable {
    name: String,
    holds: DataType,
}

struct Port {
    spec: PortSpec,
    is_input: bool,
    /// Its own variable; or for an output, that of the input whose data it sends back.
    data: Variable,
    owns_data: bool,
    /// Whether its conduits are on slots, be they declared or not.
    has_slots: bool,
}

impl Port {
    /// The one type that a script or a program can declare for it.
    fn data_type(&self) -> DataType {
        only(&self.spec).unwrap_or_default()
    }
}

struct Setting {
    name: String,
    unit: Option<String>,
    data: Variable,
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
        let setting = |(name, value): (&String, &Value)| {
            let declared = declaration.settings.iter().find(|known| known.name == *name);
            let quantity = value.as_quantity();
            let unit = declared.and_then(|known| known.unit.as_ref()).or(quantity.as_ref().map(|q| q.unit()));
            let data = Variable { name: names.variable(name, "setting"), holds: setting_type(value) };
            let unit = unit.filter(|_| data.holds == DataType::F64).map(ToString::to_string);
            Setting { name: name.clone(), unit, data }
        };
        let settings = spec.settings.iter().filter(|(name, _)| is_read(name)).map(setting).collect();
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

    fn sends_in_steps(&self) -> bool {
        self.statements.iter().any(|statement| matches!(statement, Statement::Send(_, When::Step)))
    }

    fn file(&self, extension: &str) -> String {
        self.file.clone().unwrap_or_else(|| format!("{}.{extension}", self.stem))
    }
}

fn only(spec: &PortSpec) -> Option<DataType> {
    if let [only] = *spec.types { Some(only) } else { None }
}

/// A port of no one type holds its peers'. An output sends back one of `inputs` that fits, so that a peer
/// gets data of the shape that it expects.
fn port(subject: &Subject, action: Action, inputs: &[Port], names: &mut Names) -> Port {
    let graph = subject.graph;
    let (spec, is_input) = match action {
        Action::Receive(port) => (&subject.declaration.inputs[port], true),
        Action::Send(port) => (&subject.declaration.outputs[port], false),
    };
    let peers_type =
        |hop: &ConduitPlan| only(if is_input { graph.output(hop.from) } else { graph.input(hop.to) });
    let types: Vec<_> =
        graph.hops().filter(|hop| subject.is_end(action, hop.from, hop.to)).map(peers_type).collect();
    let agreed = match is_input {
        true => {
            types.first().copied().flatten().filter(|&first| types.iter().all(|&other| other == Some(first)))
        }
        false => types.iter().flatten().next().copied(),
    };
    let holds = only(spec).or(agreed).unwrap_or_default();
    let fitting = || inputs.iter().filter(|input| holds == DataType::Any || input.data.holds == holds);
    let echoed = fitting().find(|input| input.spec.name == spec.name).or_else(|| fitting().next());
    let own = || Variable { name: names.variable(&spec.name, if is_input { "in" } else { "out" }), holds };
    let on_slot = |link: &Link| if is_input { link.to.slot } else { link.from.slot }.is_some();
    Port {
        spec: spec.clone(),
        is_input,
        data: echoed.map_or_else(own, |input| input.data.clone()),
        owns_data: echoed.is_none(),
        has_slots: spec.slots || subject.links(action).any(on_slot),
    }
}

fn setting_type(value: &Value) -> DataType {
    match value {
        Value::F64(x) if x.is_nan() => DataType::Any,
        Value::String(_) if value.as_quantity().is_some() => DataType::F64,
        Value::Bool(_) | Value::I64(_) | Value::F64(_) | Value::String(_) => value.data_type(),
        Value::F64Array(array) if array.shape().len() == 1 => DataType::F64Array,
        Value::List(items) if items.iter().all(|item| item.as_f64().is_some()) => DataType::F64Array,
        _ => DataType::Any,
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
