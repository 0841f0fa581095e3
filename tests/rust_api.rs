//! Couplings built in Rust.

use std::collections::HashSet;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use titin::{
    Array, Coupling, ErrorKind, Input, Instance, Model, Output, Payload, Result, Run, Setup, Status, Submodel,
};

use crate::harness::wait_for;

/// A submodel from an async block, with an optional input `x` and output `y` that carry `$type`.
macro_rules! submodel {
    ($type:ty, $shared:ident: $shared_type:ty, |$me:ident, $x:pat_param, $y:pat_param| $body:expr) => {{
        #[allow(dead_code)]
        struct Block(Input<$type>, Output<$type>, $shared_type);
        impl Submodel for Block {
            async fn run(self, $me: &mut Instance) -> Result<()> {
                #[allow(unused_variables)]
                let Block($x, $y, $shared) = self;
                let _ = $body;
                Ok(())
            }
        }
        let shared = $shared.clone();
        Model::new(move |setup: &mut Setup| {
            let (x, y) = ports(setup);
            Block(x, y, shared.clone())
        })
    }};
    (|$me:ident, $x:pat_param, $y:pat_param| $body:expr) => {{
        let nothing = 0;
        submodel!(f64, nothing: u8, |$me, $x, $y| $body)
    }};
}

fn ports<T: Payload>(setup: &mut Setup) -> (Input<T>, Output<T>) {
    (setup.input(titin::Port::new("x").optional()), setup.output("y"))
}

fn chain(models: impl IntoIterator<Item = Model>) -> Coupling {
    let mut coupling = Coupling::new();
    for (i, model) in models.into_iter().enumerate() {
        coupling.instance(&format!("m{i}"), model);
        if i > 0 {
            coupling.couple(&format!("m{}.y", i - 1), &format!("m{i}.x"));
        }
    }
    coupling
}

#[test]
fn fan_out_hands_every_receiver_the_senders_own_elements() {
    let addresses = Arc::new(Mutex::new(Vec::new()));
    let mut coupling = Coupling::new();
    let source = submodel!(Array<f64>, addresses: Arc<Mutex<Vec<usize>>>, |me, _, y| {
        let array = Array::from(vec![0.0; 1000]);
        addresses.lock().unwrap().push(array.as_slice().as_ptr().addr());
        me.send(y, array, 0.0).await?
    });
    let sink = submodel!(Array<f64>, addresses: Arc<Mutex<Vec<usize>>>, |me, x, _| {
        let array = me.receive(x).await?.unwrap().data;
        addresses.lock().unwrap().push(array.as_slice().as_ptr().addr())
    });
    coupling.instance("source", source);
    coupling.instance("sink", sink).count(3);
    coupling.couple("source.y", "sink.x").filter("pipe", &[]);
    Run::new(coupling).wait().unwrap();
    let addresses = addresses.lock().unwrap();
    assert_eq!(*addresses, [addresses[0]; 4]);
}

#[test]
fn a_fast_sender_never_gets_further_ahead_than_its_budget() {
    let received = Arc::new(AtomicUsize::new(0));
    let fast = submodel!(Array<f64>, received: Arc<AtomicUsize>, |me, _, y| for sent in 0..5000 {
        me.send(y, vec![0.0; 1250].into(), 0.0).await?;
        // 1 MiB holds 105 messages of 10 kB, and the receiver counts one after it has taken it.
        assert!(sent - received.load(SeqCst).min(sent) <= 106);
    });
    let slow = submodel!(Array<f64>, received: Arc<AtomicUsize>, |me, x, _| while me.receive(x).await?.is_some() {
        if received.fetch_add(1, SeqCst) % 500 == 0 {
            tokio::time::sleep(Duration::from_millis(20)).await;
        }
    });
    let outcome = Run::new(chain([fast, slow])).threads(2).wait().unwrap();
    assert_eq!((outcome.failure().map(ToString::to_string), received.load(SeqCst)), (None, 5000));
}

#[test]
fn a_panic_names_its_instance_line_and_time_and_stops_the_rest() {
    let line = line!() + 3;
    let doomed = submodel!(|me, _, y| {
        me.send(y, 1.0, 2.5).await?;
        assert!(me.time().seconds() < 1.0, "too late")
    });
    let endless = submodel!(|me, _, _| while me.time().seconds() == 0.0 {
        me.pause().await?
    });
    let outcome = Run::new(chain([doomed, endless])).wait().unwrap();
    let failure = outcome.failure().unwrap();
    assert_eq!(
        (&*failure.instance, failure.kind, failure.line, failure.t),
        ("m0", ErrorKind::Panic, Some(line), 2.5)
    );
    assert!(failure.message.ends_with("too late"));
}

#[test]
fn an_error_passed_on_with_a_question_mark_keeps_its_line() {
    let (model, line) = (submodel!(|_me, _, _| "x".parse::<u8>()?), line!());
    let outcome = Run::new(chain([model])).wait().unwrap();
    assert_eq!(
        (outcome.failure().unwrap().kind, outcome.failure().unwrap().line),
        (ErrorKind::Error, Some(line))
    );
}

#[test]
fn a_receive_under_a_timeout_is_no_deadlock() {
    let impatient = submodel!(|me, x, y| {
        assert!(tokio::time::timeout(Duration::from_millis(300), me.receive(x)).await.is_err());
        me.send(y, 1.0, 0.0).await?;
        me.receive(x).await?
    });
    let patient = submodel!(|me, x, _| me.receive(x).await?);
    let mut coupling = chain([impatient, patient]);
    coupling.couple("m1.y", "m0.x");
    assert_eq!(Run::new(coupling).wait().unwrap().status(), Status::Finished);
}

#[test]
fn instances_that_compute_spread_over_the_threads() {
    // Both start on the first arbiter, and each holds its thread until the other runs too.
    let threads = Arc::new(Mutex::new(HashSet::new()));
    let heavy = submodel!(f64, threads: Arc<Mutex<HashSet<std::thread::ThreadId>>>, |_me, _, _| {
        threads.lock().unwrap().insert(std::thread::current().id());
        wait_for("the other instance", || (threads.lock().unwrap().len() == 2).then_some(()))
    });
    let light = submodel!(|_me, _, _| ());
    let outcome = Run::new(chain([heavy.clone(), heavy, light.clone(), light])).threads(2).wait().unwrap();
    assert_eq!(outcome.status(), Status::Finished);
}

#[test]
fn an_instance_that_ignores_an_interrupt_is_named_and_abandoned() {
    let flags = (Arc::new(AtomicBool::new(false)), Arc::new(AtomicBool::new(false)));
    let stubborn = submodel!(f64, flags: (Arc<AtomicBool>, Arc<AtomicBool>), |_me, _, _| {
        flags.0.store(true, SeqCst);
        wait_for("the test to end", || flags.1.load(SeqCst).then_some(()))
    });
    let outcome = Run::new(chain([stubborn])).interrupt_on(flags.0).wait().unwrap();
    flags.1.store(true, SeqCst);
    assert_eq!(outcome.status(), Status::Interrupted);
    assert_eq!(outcome.warnings(), ["instance `m0`: it did not respond to the stop, and was abandoned"]);
}

#[test]
fn tracing_events_go_to_their_instances_log() {
    let (model, out) =
        (submodel!(|_me, _, _| tracing::warn!(cells = 3, "coarse grid")), tempfile::tempdir().unwrap());
    Run::new(chain([model])).out(out.path()).wait().unwrap();
    assert!(
        std::fs::read_to_string(out.path().join("logs/m0.log"))
            .unwrap()
            .contains("WARN  t = 0 s  coarse grid cells=3")
    );
}

#[test]
fn a_mistake_is_reported_at_its_line_of_rust() {
    let mut coupling = chain([submodel!(|_me, _, _| ())]);
    let (_, line) = (coupling.couple("m0.y", "m0.z"), line!());
    let mistakes = Run::new(coupling).check().unwrap_err();
    assert_eq!(mistakes.diagnostics()[0].place().unwrap().line, line);
}
