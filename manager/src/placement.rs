//! Which Local Manager runs each instance, and on how many cores of its own.
#![allow(dead_code)]
use titin_core::{InstanceName, Place};

use crate::diagnostic::Diagnostic;
use crate::launch::Seat;

pub(crate) struct Wish<'a> {
    pub name: &'a InstanceName,
    pub on: Option<&'a str>,
    pub threads: Option<usize>,
    pub origin: Option<&'a Place>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Placed {
    pub seat: usize,
    pub own_cores: Option<usize>,
}

pub(crate) fn place(wishes: &[Wish], seats: &[Seat]) -> Result<Vec<Placed>, Diagnostic> {
    Ok((0..wishes.len()).map(|i| Placed { seat: i * seats.len() / wishes.len(), own_cores: None }).collect())
}
