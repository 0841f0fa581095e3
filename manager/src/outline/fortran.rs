//! An outline in Fortran.

use titin_core::DataType;

use super::c::{code, compiled_head};
use super::page::{indented, paragraphs};
use super::schedule::{Loop, Pace, Role, Statement, When};
use super::{Outline, Port, Setting, Variable};

const INDENT: &str = "  ";
/// The standard allows 132.
const WIDTH: usize = 120;

const ARRAYS: &str =
    "! A script does not give an array's rank, so arrays are kept as values. Once you know it, declare
! an allocatable array in place of the value; `send` and `receive` take that too.";

pub(super) fn program(outline: &Outline) -> String {
    let head = compiled_head(outline, "!", ["gfortran", "mpifort"], "-std=f2008", "f90", "titin-fortran");
    let only_if = |condition: bool, line: &str| condition.then(|| line.to_string());
    let uses = ["use, intrinsic :: iso_fortran_env".to_string(), "use titin".into()];
    let uses =
        uses.into_iter().chain(only_if(outline.has_ranks, "use mpi_f08")).chain(["implicit none".into()]);
    let has_slots = outline.ports().any(|port| port.has_slots);
    let has_arrays = outline.variables().any(|variable| variable.holds.name().ends_with("[]"));
    let declarations = [
        "type(titin_instance) :: me".to_string(),
        format!("type(titin_port) :: inputs({}), outputs({})", outline.inputs.len(), outline.outputs.len()),
    ];
    let declarations = (declarations.into_iter().chain(outline.settings.iter().map(setting_declaration)))
        .chain(only_if(has_arrays, ARRAYS))
        .chain(outline.variables().map(|Variable { name, holds, .. }| format!("{} :: {name}", kind(*holds))))
        .chain(only_if(
            outline.has(Loop::Steps),
            "real(real64) :: dt, start, t, next\ninteger :: step, steps",
        ))
        .chain(only_if(has_slots, "integer :: slot"))
        .chain(only_if(!outline.inputs.is_empty(), "logical :: ended"))
        .chain(only_if(outline.has(Loop::Rounds), "logical :: more"));
    let connect = (only_if(outline.has_ranks, "call MPI_Init()").into_iter())
        .chain(
            [&outline.inputs, &outline.outputs]
                .into_iter()
                .flat_map(|ports| (1..).zip(ports).map(declaration)),
        )
        .chain(["call me%connect(inputs, outputs)".into()]);
    let scale = outline.scale("call me%time_scale(dt=dt, steps=steps)", |Pace { dt, steps }| {
        format!("dt = {dt:?}_real64\nsteps = {steps}")
    });
    let set_up =
        outline.settings.iter().map(setting).chain(scale).chain(outline.variables().map(first_value));
    let end =
        std::iter::once("call me%finish()".into()).chain(only_if(outline.has_ranks, "call MPI_Finalize()"));
    let body = paragraphs(&[
        indented(INDENT, uses),
        indented(INDENT, declarations),
        indented(INDENT, connect),
        indented(INDENT, set_up),
        outline.body("!", INDENT, 1, |statement| spell(outline, statement)),
        indented(INDENT, end),
    ]);
    format!(
        "{head}\nprogram {}\n{}end program\n",
        outline.stem,
        body.lines().map(continued).collect::<String>()
    )
}

/// A line within the width. With an `&` on both sides, it may break even inside a word or a text.
fn continued(line: &str) -> String {
    let parts: Vec<_> = line.as_bytes().chunks(WIDTH).map(String::from_utf8_lossy).collect();
    parts.join("&\n    &") + "\n"
}

/// In ASCII, with `char` for the other bytes of its UTF-8.
fn text(text: &str) -> String {
    let is_plain = |byte: &u8| *byte == b' ' || (byte.is_ascii_graphic() && !b"'\\&".contains(byte));
    let part = |bytes: &[u8]| match is_plain(&bytes[0]) {
        true => format!("'{}'", String::from_utf8_lossy(bytes)),
        false => format!("char({})", bytes[0]),
    };
    let parts: Vec<_> = text.as_bytes().chunk_by(|a, b| is_plain(a) && is_plain(b)).map(part).collect();
    if parts.is_empty() { "''".into() } else { parts.join("//") }
}

fn declaration((number, port): (usize, &Port)) -> String {
    let options = port.options(
        |unit| format!(", unit={}", text(unit)),
        |operator| format!(", used_by=titin_{operator}"),
        [", optional=.true.", ", slotted=.true."],
    );
    let (name, code) = (text(&port.spec.name), code(port.data_type()).to_lowercase());
    format!("{}s({number}) = titin_port({name}, {code}{options})", port.side())
}

fn kind(holds: DataType) -> &'static str {
    match holds {
        DataType::F64 => "real(real64)",
        DataType::I64 => "integer(int64)",
        DataType::Bool => "logical",
        DataType::String => "character(:), allocatable",
        DataType::Bytes => "integer(int8), dimension(:), allocatable",
        _ => "type(titin_value)",
    }
}

fn setting_declaration(Setting { data: Variable { name, holds, .. }, .. }: &Setting) -> String {
    let kind =
        if *holds == DataType::F64Array { "real(real64), dimension(:), allocatable" } else { kind(*holds) };
    format!("{kind} :: {name}")
}

fn setting(Setting { name, unit, data }: &Setting) -> String {
    let unit = unit.as_ref().map(|unit| format!(", {}", text(unit))).unwrap_or_default();
    format!("call me%setting({}, {}{unit})", text(name), data.name)
}

fn first_value(Variable { name, holds, length }: &Variable) -> String {
    match holds {
        DataType::F64 | DataType::I64 => format!("{name} = 0"),
        DataType::Bool => format!("{name} = .false."),
        DataType::String => format!("{name} = ''"),
        DataType::Bytes => format!("allocate ({name}(0))"),
        DataType::F64Array => format!("call {name}%set(spread(0.0_real64, 1, {length}))"),
        DataType::F32Array => format!("call {name}%set(spread(0.0_real32, 1, {length}))"),
        DataType::I64Array => format!("call {name}%set(spread(0_int64, 1, {length}))"),
        DataType::I32Array => format!("call {name}%set(spread(0_int32, 1, {length}))"),
        _ => format!("call {name}%set(0.0_real64)"),
    }
}

fn spell(outline: &Outline, statement: Statement) -> String {
    let slot = |port: &Port| if port.has_slots { ", slot=slot" } else { "" };
    match statement {
        Statement::Receive(port, role) => {
            let port = &outline.inputs[port];
            let more = if role == Role::Drives { "\nif (.not. ended) more = .true." } else { "" };
            format!("call me%receive({}, {}{}, ended=ended){more}", text(&port.spec.name), port.data.name, slot(port))
        }
        Statement::Send(port, when) => {
            let port = &outline.outputs[port];
            let times = match when {
                When::Now => "me%time()",
                When::Step => "t, next=next",
                When::End => "start + steps * dt",
            };
            format!("call me%send({}, {}, {times}{})", text(&port.spec.name), port.data.name, slot(port))
        }
        Statement::Begin(Loop::Passes) => "do while (me%next_pass())".into(),
        Statement::Begin(Loop::Steps) => {
            "start = me%time()\ndo step = 0, steps - 1\n  t = start + step * dt\n  next = start + (step + 1) * dt".into()
        }
        Statement::Begin(Loop::Rounds) => "do\n  more = .false.".into(),
        Statement::Begin(Loop::Slots(action)) => {
            let port = outline.port(action);
            format!("do slot = 1, me%{}_slots({})", port.side(), text(&port.spec.name))
        }
        Statement::Begin(Loop::FirstRank) => "if (me%rank() == 0) then".into(),
        Statement::End(Loop::FirstRank) => "end if".into(),
        Statement::End(_) => "end do".into(),
        Statement::LeaveUnlessMore => "if (.not. more) exit".into(),
        Statement::Started | Statement::Remark(_) => String::new(),
    }
}
