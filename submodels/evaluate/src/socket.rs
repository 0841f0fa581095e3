//! A model in the process that started the run, such as a Python callable. Each worker has a connection to its
//! Unix socket, and each call is a line of JSON each way.

use std::io::{BufRead, BufReader, Write};
use std::net::Shutdown;
use std::os::unix::net::UnixStream;
use std::path::PathBuf;
use std::sync::Arc;

use serde::Deserialize;
use serde_json::json;
use titin_core::{Error, ErrorKind, Place, Result};

use crate::{Case, Evaluator, Fault, Source, Station, Watch, failure};

/// The path of the socket. Its folder's permissions say who may connect.
pub struct SocketSource(pub PathBuf);

impl Source for SocketSource {
    fn open(&self, station: &Station) -> Result<Box<dyn Evaluator>> {
        Ok(Box::new(Caller { path: self.0.clone(), watch: Arc::clone(&station.watch), connection: None }))
    }
}

struct Caller {
    path: PathBuf,
    watch: Arc<Watch>,
    connection: Option<BufReader<UnixStream>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Answer {
    /// In the order that was asked for. A number that JSON lacks is null.
    Outputs(Vec<Vec<Option<f64>>>),
    Error(String, Option<Place>),
}

impl Caller {
    fn connect(&self) -> std::io::Result<BufReader<UnixStream>> {
        let stream = UnixStream::connect(&self.path)?;
        let copy = stream.try_clone()?;
        self.watch.on_halt(move || drop(copy.shutdown(Shutdown::Both)));
        Ok(BufReader::new(stream))
    }
}

impl Evaluator for Caller {
    fn evaluate(&mut self, case: &mut Case) -> Result<(), Fault> {
        let mut connection = self.connection.take().map_or_else(|| self.connect(), Ok).map_err(|error| {
            let advice = "a callable is evaluated only on the host where it was given";
            Fault::Fatal(failure(format!("cannot reach {}: {error}; {advice}", self.path.display())))
        })?;
        let signature = case.signature();
        let request = json!({
            "variables": signature.named(case.variables()),
            "outputs": signature.outputs.iter().map(|output| &output.name).collect::<Vec<_>>(),
            "random": case.random().state(),
            "evaluation": case.stream(),
            "level": case.level(),
            "cores": case.cores(),
            "scenario": case.scenario(),
        });
        let mut line = String::new();
        let sent = connection.get_mut().write_all(format!("{request}\n").as_bytes());
        let answer = sent
            .and_then(|()| connection.read_line(&mut line))
            .ok()
            .and_then(|_| serde_json::from_str(&line).ok());
        let answer = answer
            .ok_or_else(|| Error::of_kind(ErrorKind::Program, "the callable's process crashed", None))?;
        self.connection = Some(connection);
        match answer {
            Answer::Outputs(outputs) => Ok(outputs.iter().try_for_each(|output| {
                case.give(&output.iter().map(|x| x.unwrap_or(f64::NAN)).collect::<Vec<_>>())
            })?),
            Answer::Error(message, place) => Err(Error::of_kind(ErrorKind::Program, message, place).into()),
        }
    }
}
