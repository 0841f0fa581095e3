//! Running a script, and collecting the coupling that it describes.

mod checkpoints;
mod commands;
mod conduits;
mod cost;
mod fields;
mod instances;
mod patterns;
mod sites;
mod studies;
mod tables;

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use mlua::{AppDataRefMut, ChunkMode, Function, Lua, Table, Value as LuaValue};
use titin_core::{Place, Random, Value};

use super::closure::Capturer;
use super::library::{self, Print, Raised, Surroundings};
use super::{Program, cause, complaint, values};
use crate::coupling::Paths;
use crate::coupling::{Code, Coupling, overrides};
use crate::diagnostic::{Diagnostic, Mistakes};
use crate::study::{Purpose, Study, Subject};

/// What the script has said so far.
struct Draft {
    coupling: Coupling,
    overrides: BTreeMap<String, String>,
    params: BTreeSet<String>,
    /// Code whose functions are copied when the script ends, so that they see all that it
    /// defined. The functions wait in `functions`, at the same positions.
    unfinished: Vec<(Owner, Unfinished)>,
    functions: Table,
    last_file: Arc<str>,
}

enum Unfinished {
    Program(Program),
    Study(Purpose),
}

#[derive(Clone, Copy)]
enum Owner {
    Instance(usize),
    Filter { conduit: usize, position: usize },
}

fn draft(lua: &Lua) -> mlua::Result<AppDataRefMut<'_, Draft>> {
    lua.try_app_data_mut().ok().flatten().ok_or_else(|| complaint("the coupling cannot be changed here"))
}

impl Draft {
    /// The line of the user's code that made the current call.
    fn caller(&mut self, lua: &Lua) -> Option<Place> {
        let mut frames = (1..).map_while(|level| {
            lua.inspect_stack(level, |frame| {
                let (source, line) = (frame.source().source?, frame.current_line()?);
                let file = source.strip_prefix('@')?;
                if *self.last_file != *file {
                    self.last_file = file.into();
                }
                Some(Place { file: Arc::clone(&self.last_file), line: line as u32 })
            })
        });
        frames.find_map(|place| place)
    }

    fn defer(&mut self, owner: Owner, code: Unfinished, functions: Table) -> mlua::Result<()> {
        self.unfinished.push((owner, code));
        self.functions.raw_push(functions)
    }
}

pub(crate) fn read_script(path: &Path, overrides: &[(&str, &str)], seed: u64) -> Result<Coupling, Mistakes> {
    let source = library::read_source(path).map_err(|error| Diagnostic::error(error.to_string()))?;
    let from_shell =
        overrides.iter().flat_map(|(_, text)| [*text].into_iter().chain(text.split(',').map(str::trim)));
    // The texts in a table such as {"java", "-cp", "a.jar:classes"}, and the paths that they list.
    let quoted = overrides.iter().flat_map(|(_, text)| text.split(['"', '\'']).skip(1).step_by(2));
    let from_shell = from_shell.chain(quoted.flat_map(|text| text.split(':').chain([text])));
    let from_shell = from_shell.filter(|text| !text.is_empty()).map(String::from).collect();
    let paths = Arc::new(Paths::new(path.parent().unwrap_or(path).into(), from_shell));
    // Standard output is kept for results.
    let print = Box::new(|line: &str| drop(writeln!(std::io::stderr(), "{line}")));
    let coupling = run_script(path, &source, paths, overrides, seed, print)?;
    Ok(Coupling { script_checksum: Some(checksum_of(&source)), ..coupling })
}

/// `source` is the text of the script at `path`.
pub(crate) fn run_script(
    path: &Path,
    source: &str,
    paths: Arc<Paths>,
    overrides: &[(&str, &str)],
    seed: u64,
    print: Print,
) -> Result<Coupling, Mistakes> {
    let script = Some(path.display().to_string());
    let coupling = Coupling { script, seed: Some(seed), paths, ..Coupling::default() };
    match evaluate(coupling, source, overrides, print) {
        Ok((coupling, None)) => Ok(coupling),
        Ok((mut coupling, Some(mistake))) => {
            coupling.findings.add(mistake.clone());
            Err(coupling.findings.conclude().err().unwrap_or_else(|| mistake.into()))
        }
        Err(error) => {
            Err(Diagnostic::error(format!("cannot run {}: {}", path.display(), cause(&error))).into())
        }
    }
}

/// A script is the same however its lines end.
fn checksum_of(source: &str) -> u32 {
    crc32fast::hash(source.replace("\r\n", "\n").as_bytes())
}

pub(crate) fn checksum(path: &Path) -> Option<u32> {
    library::read_source(path).ok().map(|source| checksum_of(&source))
}

/// Gives the coupling so far, and the error that ended the script early if one did.
fn evaluate(
    coupling: Coupling,
    source: &str,
    overrides: &[(&str, &str)],
    print: Print,
) -> mlua::Result<(Coupling, Option<Diagnostic>)> {
    let file: Arc<str> = coupling.script.as_deref().unwrap_or_default().into();
    let random = Random::named(coupling.seed.unwrap_or_default(), "the script");
    let (lua, host) = library::open(Surroundings { paths: Arc::clone(&coupling.paths), random, print })?;
    let globals = lua.globals();
    globals.set("param", lua.create_function(param)?)?;
    globals.set("instance", lua.create_function(instances::instance)?)?;
    globals.set("couple", lua.create_function(conduits::couple)?)?;
    globals.set("checkpoint", lua.create_function(checkpoints::checkpoint)?)?;
    globals.set("site", lua.create_function(sites::site)?)?;
    globals.set("read_table", lua.create_function(tables::read_table)?)?;
    patterns::install(&lua)?;
    studies::install(&lua)?;
    let mut capturer = Capturer::new(&lua, &host)?;
    lua.set_app_data(Draft {
        coupling,
        overrides: overrides.iter().map(|&(name, text)| (name.into(), text.into())).collect(),
        params: BTreeSet::new(),
        unfinished: Vec::new(),
        functions: lua.create_table()?,
        last_file: Arc::clone(&file),
    });

    library::start_collector(&lua)?;
    let (xpcall, describe): (Function, Function) = (globals.get("xpcall")?, host.get("describe")?);
    let mistake =
        match lua.load(source).set_name(format!("@{file}")).set_mode(ChunkMode::Text).into_function() {
            Ok(chunk) => match xpcall.call((chunk, describe))? {
                (true, _) => None,
                (false, raised) => {
                    let Raised { message, place, .. } = lua.unpack(raised)?;
                    Some(Diagnostic::error(message).at(&place))
                }
            },
            Err(mlua::Error::SyntaxError { message, .. }) => Some(syntax_error(file, &message)),
            Err(error) => return Err(error),
        };
    host.get::<Function>("flush")?.call::<()>(())?;

    let draft = lua.remove_app_data::<Draft>().ok_or_else(|| complaint("the coupling was lost"))?;
    let Draft { mut coupling, params, unfinished, functions, .. } = draft;
    if mistake.is_none() {
        for (position, (owner, code)) in (1..).zip(unfinished) {
            finish(&mut coupling, owner, code, capturer.capture(&lua, functions.raw_get(position)?));
        }
        overrides::apply(&mut coupling, overrides, &params);
    }
    Ok((coupling, mistake))
}

fn finish(
    coupling: &mut Coupling,
    owner: Owner,
    unfinished: Unfinished,
    functions: mlua::Result<super::closure::Closure>,
) {
    let (code, name, origin) = match owner {
        Owner::Instance(position) => {
            let spec = &mut coupling.instances[position];
            (&mut spec.code, Some(&spec.name), &spec.origin)
        }
        Owner::Filter { conduit, position } => {
            let spec = &mut coupling.conduits[conduit];
            (&mut spec.filters[position].code, None, &spec.origin)
        }
    };
    let functions = functions.unwrap_or_else(|error| {
        let owner = name.map_or("a filter".into(), |name| format!("instance `{name}`"));
        coupling.findings.add(Diagnostic::error(format!("{owner}: {}", cause(&error))).at(origin));
        Default::default()
    });
    *code = match unfinished {
        Unfinished::Program(program) => Code::Lua(Arc::new(Program { functions, ..program })),
        Unfinished::Study(purpose) => {
            Code::Study(Arc::new(Study { purpose, subject: Subject::Function(functions.into()) }))
        }
    };
}

/// Lua's message starts with the file, which it may have shortened, and the line.
fn syntax_error(file: Arc<str>, message: &str) -> Diagnostic {
    let located = message.match_indices(':').find_map(|(at, _)| {
        let (line, text) = message[at + 1..].split_once(": ")?;
        Some((line.parse().ok()?, text))
    });
    let Some((line, text)) = located else { return Diagnostic::error(message) };
    let mistake = Diagnostic::error(format!("syntax: {text}")).at(&Place { file, line });
    match text.rsplit(" near ").next() {
        Some("'in'") => mistake.advise("`in` is a word of Lua's own; as a key, write [\"in\"]"),
        Some("'<\\226>'") => mistake.advise("this may be a curly quote or a long dash from a word processor"),
        Some("'<\\194>'") => mistake.advise("this may be a no-break space; type it again"),
        _ => mistake,
    }
}

/// The global `param(name, default)`.
fn param(lua: &Lua, (name, default): (LuaValue, LuaValue)) -> mlua::Result<LuaValue> {
    let Some(name) = name.as_string().map(mlua::String::to_string_lossy) else {
        return Err(complaint("`param` takes a name and a default: param(\"n\", 100)"));
    };
    let value = values::from_lua(lua, default.clone())?;
    let mut draft = draft(lua)?;
    let given = draft.overrides.get(&name).map(|text| {
        overrides::parse(text, Some(&value)).map_err(|cause| overrides::refusal(&name, text, &cause))
    });
    let given = given.transpose().unwrap_or_else(|refusal| {
        let place = draft.caller(lua);
        draft.coupling.findings.add(refusal.at(&place));
        None
    });
    draft.coupling.params.insert(name.clone(), given.clone().unwrap_or(value));
    draft.params.insert(name);
    drop(draft);
    given.map_or(Ok(default), |given| values::to_lua(lua, given))
}

/// Reads a Lua table or a JSON list from the command line. It can name nothing, so it runs no code of ours.
pub(crate) fn read_literal(text: &str) -> Result<Value, String> {
    let text = match text.starts_with('[') {
        true => text.replace('[', "{").replace(']', "}"),
        false => text.into(),
    };
    let read = || {
        let lua = Lua::new_with(mlua::StdLib::NONE, mlua::LuaOptions::default())?;
        let unknown = lua.create_function(|_, (_, word): (LuaValue, String)| {
            Err::<(), _>(complaint(format!("put `{word}` in quotes")))
        })?;
        let environment = lua.create_table()?;
        environment.set_metatable(Some(lua.create_table_from([("__index", unknown)])?))?;
        let chunk = lua.load(format!("return {text}")).set_name("=the value").set_mode(ChunkMode::Text);
        values::from_lua(&lua, chunk.set_environment(environment).call(())?)
    };
    read().map_err(|error| format!("it must be a list such as {{1, 2, 3}}: {}", cause(&error)))
}
