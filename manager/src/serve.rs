//! A coupling as a UM-Bridge model, protocol 1.0.

mod admission;
mod http;
mod offer;
mod owner;

use std::io::BufReader;
use std::net::{TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use serde_json::{Value as Json, json};

pub(crate) use admission::Admission;
use http::Request;
pub(crate) use offer::Offer;

const MOST_CONNECTIONS: usize = 1024;
/// How long a client may stall, or keep a connection that it does not use.
const PATIENCE: Duration = Duration::from_secs(60);
const STACK_BYTES: usize = 16 << 20;

/// A status, a type of error, and a message.
struct Refusal(u16, &'static str, String);

fn invalid(message: impl Into<String>) -> Refusal {
    Refusal(400, "InvalidInput", message.into())
}

pub(crate) struct Server {
    name: String,
    offer: Offer,
    admission: Admission,
    /// How many more evaluations may run now.
    vacancies: (Mutex<usize>, Condvar),
    connections: AtomicUsize,
}

/// Holds one of a server's places while it lives.
struct Held<F: Fn()>(F);

impl<F: Fn()> Drop for Held<F> {
    fn drop(&mut self) {
        self.0();
    }
}

impl Server {
    pub fn new(name: String, offer: Offer, admission: Admission, workers: usize) -> Arc<Self> {
        let (vacancies, connections) = ((Mutex::new(workers), Condvar::new()), AtomicUsize::new(0));
        Arc::new(Self { name, offer, admission, vacancies, connections })
    }

    /// Answers clients until `stop` is set.
    pub fn serve(self: &Arc<Self>, listener: &TcpListener, stop: &AtomicBool) {
        while !stop.load(SeqCst) {
            let wait = Timespec { tv_sec: 0, tv_nsec: 100_000_000 };
            if poll(&mut [PollFd::new(listener, PollFlags::IN)], Some(&wait)) != Ok(1) {
                continue;
            }
            let Ok((stream, _)) = listener.accept() else {
                // It is out of files, until a client leaves.
                std::thread::sleep(Duration::from_millis(50));
                continue;
            };
            let (server, counted) = (Arc::clone(self), Arc::clone(self));
            let is_full = self.connections.fetch_add(1, SeqCst) >= MOST_CONNECTIONS;
            let place = Held(move || _ = counted.connections.fetch_sub(1, SeqCst));
            if is_full {
                let message = format!("the server has {MOST_CONNECTIONS} connections, and takes no more");
                let _ = reply(&stream, Err(Refusal(503, "Busy", message)));
                continue;
            }
            let _ = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
                let _ = server.converse(&stream);
                drop(place);
            });
        }
    }

    fn converse(&self, stream: &TcpStream) -> std::io::Result<()> {
        stream.set_nodelay(true)?;
        stream.set_read_timeout(Some(PATIENCE))?;
        stream.set_write_timeout(Some(PATIENCE))?;
        let (mut reader, mut is_own) = (BufReader::new(stream), None);
        while let Some(request) = http::read_head(&mut reader)? {
            let admitted = request.and_then(|request| {
                let path = self
                    .admission
                    .admit(&request, || *is_own.get_or_insert_with(|| owner::is_own(stream)))?;
                Ok((path, http::read_body(&mut reader, &request)?, request))
            });
            let (path, body, request) = match admitted {
                Ok(admitted) => admitted,
                Err(refusal) => return reply(stream, Err(refusal)).map(|()| http::linger(stream)),
            };
            reply(stream, self.answer(&request, &path, &body))?;
            if request.closes {
                break;
            }
        }
        Ok(())
    }

    fn answer(&self, request: &Request, path: &str, body: &[u8]) -> Result<Json, Refusal> {
        let operation = match (&*request.method, path.trim_start_matches('/')) {
            ("GET", "Info") => return Ok(json!({ "protocolVersion": 1.0, "models": [self.name] })),
            ("POST", own @ ("ModelInfo" | "InputSizes" | "OutputSizes" | "Evaluate")) => own,
            ("POST", own @ ("Gradient" | "ApplyJacobian" | "ApplyHessian")) => own,
            (method, _) => return Err(Refusal(404, "NotFound", format!("there is no {method} {path}"))),
        };
        let body: Json =
            serde_json::from_slice(body).map_err(|error| invalid(format!("it is not JSON: {error}")))?;
        if body["name"] != *self.name {
            let message = format!("there is no model {}; this server has \"{}\"", body["name"], self.name);
            return Err(Refusal(400, "ModelNotFound", message));
        }
        Ok(match operation {
            "ModelInfo" => {
                json!({ "support": { "Evaluate": true, "Gradient": false, "ApplyJacobian": false, "ApplyHessian": false } })
            }
            "InputSizes" => {
                json!({ "inputSizes": self.offer.inputs.iter().map(offer::Part::size).collect::<Vec<_>>() })
            }
            "OutputSizes" => {
                json!({ "outputSizes": self.in_turn(|| self.offer.output_sizes(&body["config"]))? })
            }
            "Evaluate" => {
                json!({ "output": self.in_turn(|| self.offer.evaluate(&body["input"], &body["config"]))? })
            }
            _ => return Err(Refusal(400, "UnsupportedFeature", format!("a coupling has no {operation}"))),
        })
    }

    fn in_turn<T>(&self, work: impl FnOnce() -> T) -> T {
        let (count, freed) = &self.vacancies;
        let lock = || count.lock().unwrap_or_else(PoisonError::into_inner);
        *freed.wait_while(lock(), |count| *count == 0).unwrap_or_else(PoisonError::into_inner) -= 1;
        let _place = Held(|| {
            *lock() += 1;
            freed.notify_one();
        });
        work()
    }
}

fn reply(stream: &TcpStream, answer: Result<Json, Refusal>) -> std::io::Result<()> {
    match answer {
        Ok(body) => http::write(stream, 200, &body),
        Err(Refusal(status, kind, message)) => {
            http::write(stream, status, &json!({ "error": { "type": kind, "message": message } }))
        }
    }
}
