use super::problems::*;
use super::Problem;
use crate::*;

fn show(name: &str, problem: Problem, exact: f64) {
    if std::env::var("ONLY").is_ok_and(|only| !only.split(',').any(|o| name.contains(o))) { return; }
    let runs: u64 = std::env::var("RUNS").map_or(2000, |r| r.parse().unwrap());
    let t = std::time::Instant::now();
    let (mut miss, mut out, mut n, mut lv, mut nc, mut b, mut mx, mut sq, mut bi, mut cost) = (0, 0, 0, 0, 0, 0, 0, 0.0, 0.0, 0.0);
    let mut done = 0;
    for seed in 0..runs {
        let s = problem.run(seed);
        let st = s.state().history.last().unwrap().standings[0];
        let e = st.value - exact;
        let tol = st.tolerance.unwrap();
        miss += u64::from(e.abs() > tol); out += u64::from(e.abs() > st.error);
        n += s.counts().0; mx = mx.max(s.counts().0); lv += s.tallies().len(); nc += u64::from(s.ending() != Some(Ending::Tolerance)); b += s.state().batches;
        sq += e * e / tol / tol; bi += e / tol;
        cost += s.tallies().iter().enumerate().map(|(l, t)| (t.samples << l) as f64).sum::<f64>();
        done += 1;
        if t.elapsed().as_secs() >= 6 { break; }
    }
    let r = done as f64;
    println!("{name:28} runs {done:5} miss {:5.2}% out {:5.2}% n {:8.0} max {mx:8} cost {:8.0} lv {:.1} unconv {nc} batches {:5.1} rms {:.2} bias {:.2} {:.2}s", 100.0*miss as f64/r, 100.0*out as f64/r, n as f64/r, cost/r, lv as f64/r, b as f64/r, (sq/r).sqrt(), bi/r, t.elapsed().as_secs_f64());
}

#[test]
#[ignore]
fn explore() {
    let e = 0.5f64.exp();
    show("normal .1", plain(NORMAL).within(0.1), 0.0);
    show("normal .5", plain(NORMAL).within(0.5), 0.0);
    show("logn .2", log_normal().within(0.2), e);
    show("logn .5", log_normal().within(0.5), e);
    show("rare 1", rare_event(1.0).within(0.005), 0.01);
    show("rare 1000", rare_event(1000.0).within(5.0), 10.0);
    show("rare rel", rare_event(1.0).with(|d| d.outputs[0].relative_tolerance = Some(0.5)), 0.01);
    show("rare noise", Problem::new(&[UNIFORM, UNIFORM], 1, |x,_,_,q| q.push(x[0] + if x[1] < 0.01 {100.0} else {0.0})).within(0.5), 1.5);
    show("rare ml", Problem::new(&[UNIFORM], 8, |x,l,_,q| q.push(f64::from(x[0] < 0.01 * (1.0 + 1.0 / f64::from(1<<l))))).within(0.005), 0.01);
    for (name, m) in Method::NAMED {
        show(&format!("decay {name}"), decay().within(0.03).with(|d| {d.method = m; d.levels=6}), DECAY[0]);
        show(&format!("logn {name}"), log_normal().within(0.2).with(|d| d.method = m), e);
    }
    show("decay .01", decay().within(0.01), DECAY[0]);
    show("elliptic", elliptic().within(0.004), ELLIPTIC[0]);
    show("euler 1", call::<false>().within(1.0), CALL);
    show("milstein 1", call::<true>().within(1.0), CALL);
    show("milstein .2", call::<true>().within(0.2), CALL);
    show("sobol decay", decay().within(0.002).with(|d| d.sobol_points = true), DECAY[0]);
    show("sobol logn", log_normal().within(0.05).with(|d| d.sobol_points = true), e);
    show("sobol rare", rare_event(1.0).within(0.005).with(|d| d.sobol_points = true), 0.01);
    let stat = |p: Problem, s| p.with(|d| {d.statistic = s; if s != Statistic::Variance { d.risk = Some(0.95)}});
    show("var normal", stat(plain(NORMAL).within(0.15), Statistic::Variance), 1.0);
    show("var elliptic", stat(elliptic().within(0.001), Statistic::Variance), ELLIPTIC[1]);
    show("VaR normal", stat(plain(NORMAL).within(0.2), Statistic::ValueAtRisk), 1.644854);
    show("VaR elliptic", stat(elliptic().within(0.03), Statistic::ValueAtRisk), ELLIPTIC[2]);
    show("cvar normal", stat(plain(NORMAL).within(0.25), Statistic::Cvar), 2.062713);
    show("cvar elliptic", stat(elliptic().within(0.03), Statistic::Cvar), ELLIPTIC[3]);
}
