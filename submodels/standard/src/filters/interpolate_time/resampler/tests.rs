use titin_core::Random;

use super::*;

fn message(x: f64, t: f64, next: Option<f64>) -> Message<Value> {
    let mut message = Message::new(x.into(), t);
    message.next = next.map(SimTime::from);
    message
}

/// The times and values that can come out now.
fn drain(resampler: &mut Resampler) -> Vec<(f64, f64)> {
    let outputs = std::iter::from_fn(|| resampler.pop().unwrap());
    outputs.map(|output| (output.t.seconds(), output.data.as_f64().unwrap())).collect()
}

fn feed(resampler: &mut Resampler, x: f64, t: f64, next: Option<f64>) -> Vec<(f64, f64)> {
    assert_eq!(resampler.push(message(x, t, next)).unwrap(), None);
    drain(resampler)
}

#[test]
fn linear_sends_a_time_once_a_message_reaches_it() {
    let mut line = Resampler::new(Method::Linear, 1.0, message(20.0, 10.0, Some(12.5))).unwrap();
    assert_eq!(drain(&mut line), [(10.0, 20.0)]);
    assert_eq!(feed(&mut line, 25.0, 12.5, None), [(11.0, 22.0), (12.0, 24.0)]);
    assert_eq!(feed(&mut line, 0.0, 12.75, None), []);
    assert_eq!(feed(&mut line, 0.1, 13.0, None), [(13.0, 0.1)]);
    assert_eq!(line.finish().unwrap(), (None, None));
}

#[test]
fn round_off_in_a_time_neither_delays_nor_adds_an_output() {
    let mut line = Resampler::new(Method::Linear, 0.1, message(0.0, 0.0, None)).unwrap();
    drain(&mut line);
    assert_eq!(feed(&mut line, 7.0, 0.3, None).last(), Some(&(3.0 * 0.1, 7.0)));
    let mut held = Resampler::new(Method::Hold, 0.3, message(1.0, 0.0, Some(3.0 * 0.1))).unwrap();
    assert_eq!(drain(&mut held), [(0.0, 1.0)]);
}

#[test]
fn hold_runs_ahead_to_an_announced_time_and_fills_in_without_one() {
    let mut held = Resampler::new(Method::Hold, 1.0, message(5.0, 0.0, Some(2.0))).unwrap();
    assert_eq!(drain(&mut held), [(0.0, 5.0), (1.0, 5.0)]);
    assert_eq!(feed(&mut held, 6.0, 2.0, None), [(2.0, 6.0)]);
    assert_eq!(feed(&mut held, 7.0, 4.0, Some(f64::INFINITY)), [(3.0, 6.0), (4.0, 7.0)]);
}

#[test]
fn extrapolate_holds_the_first_value_and_then_continues_the_line() {
    let mut line = Resampler::new(Method::Extrapolate, 1.0, message(1.0, 0.0, Some(2.0))).unwrap();
    assert_eq!(drain(&mut line), [(0.0, 1.0), (1.0, 1.0)]);
    assert_eq!(feed(&mut line, 7.0, 2.0, Some(5.0)), [(2.0, 7.0), (3.0, 10.0), (4.0, 13.0)]);
}

#[test]
fn a_mean_comes_out_as_soon_as_its_window_is_covered() {
    let mut means = Resampler::new(Method::Mean, 4.0, message(1.0, 0.0, Some(1.0))).unwrap();
    assert_eq!(drain(&mut means), []);
    assert_eq!(feed(&mut means, 5.0, 1.0, Some(4.0)), [(0.0, 4.0)]);
    assert_eq!(feed(&mut means, 2.0, 4.0, None), []);
    assert_eq!(feed(&mut means, 8.0, 13.0, Some(14.0)), [(4.0, 2.0), (8.0, 2.0)]);
    let (last, warning) = means.finish().unwrap();
    assert_eq!(last, Some(message(5.0, 12.0, Some(16.0))));
    assert!(warning.unwrap().contains("end at 14 s"));
}

#[test]
fn means_conserve_the_integral_of_irregular_messages() {
    let mut random = Random::named(1, "steps");
    for _ in 0..50 {
        // Eighths and small whole numbers keep every sum exact.
        let mut means = Resampler::new(Method::Mean, 2.0, message(0.0, 0.0, None)).unwrap();
        let (mut t, mut x, mut integral, mut outputs) = (0.0, 0.0, 0.0, Vec::new());
        while t < 40.0 {
            let step = (random.integer(40) as f64 / 8.0).min(40.0 - t);
            (integral, t, x) = (integral + x * step, t + step, random.integer(100) as f64);
            outputs.extend(feed(&mut means, x, t, None));
        }
        assert_eq!(outputs.iter().map(|(_, mean)| 2.0 * mean).sum::<f64>(), integral);
        assert!(means.finish().unwrap().1.unwrap().contains("no mean includes it"));
    }
}

#[test]
fn a_message_before_its_announced_time_draws_a_warning() {
    let mut held = Resampler::new(Method::Hold, 1.0, message(5.0, 0.0, Some(4.0))).unwrap();
    drain(&mut held);
    assert!(held.push(message(6.0, 2.0, None)).unwrap().unwrap().contains("announced for 4 s"));
}

#[test]
fn steps_too_many_or_too_small_to_count_are_refused() {
    let mut line = Resampler::new(Method::Linear, 1.0, message(0.0, 0.0, None)).unwrap();
    assert!(line.push(message(0.0, 1e300, None)).unwrap_err().to_string().contains("at most 10000000"));
    assert!(Resampler::new(Method::Hold, 1e-9, message(0.0, 1e9, None)).is_err());
}
