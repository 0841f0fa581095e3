//! A lattice in a script: tables, ports and placement.

use super::{Folder, PRELUDE, assert_mean, assert_near, coupling, lattices, output, real};
use crate::harness::Project;

#[test]
fn tables_a_named_folder_and_another_process_give_the_folders_run() {
    let folder = Folder::new();
    let due = folder.run(&[]);
    let script = "instance('kmc', { model = 'kmc', settings = { folder = 'in', random_seed = 71543 } })
        instance('other', { run = function() end })";
    let project = folder.0.with("model.lua", script).with("tables.lua", include_str!("oxidation.lua"));
    for (script, flags) in [
        ("tables.lua", &[][..]),
        ("model.lua", &["--threads", "2"]),
        ("model.lua", &["--processes", "2"]),
        ("in", &["--processes", "2"]),
    ] {
        let finished = project.start_run(script, flags).wait();
        assert_eq!(finished.results()["kmc"], due.results()["kmc"], "{script} {flags:?}");
        assert!(output(&finished, "history") == output(&due, "history"), "{script} {flags:?}");
    }
}

#[test]
fn the_members_of_a_set_have_trajectories_of_their_own() {
    let script = "instance('kmc', { model = 'kmc', count = 2, settings = { folder = 'in', max_time = 1 } })";
    let found = Folder::new().0.with("model.lua", script).run(&[]).results();
    assert_ne!(found["kmc[1]"]["digest"], found["kmc[2]"]["digest"]);
}

#[test]
fn a_mistake_in_a_table_names_the_setting_and_the_likely_key() {
    let square = "lattice = square(4)";
    for (settings, phrases) in [
        (
            format!("{square}, steps = {{ hop(1), hop(1, {{ activ_en = 1 }}) }}"),
            &["`steps[2]`", "`activ_en`", "`activ_eng`"][..],
        ),
        (format!("{square}, steps = {{ step('in', {{'*'}}, {{'B'}}, 1) }}"), &["`steps[1]`", "species `B`"]),
        (format!("{square}, steps = {{ {{ initial = {{'*'}} }} }}"), &["`steps[1]` has no `final`"]),
        (format!("{square}, steps = {{ 3 }}"), &["`steps[1]` must be a table"]),
        (format!("{square}, gases = {{ {{ name = 'a', presure = 1 }} }}"), &["`presure`", "`pressure`"]),
        (format!("{square}, folder = 'in'"), &["a `folder` or tables, not both"]),
        (
            "lattice = { kind = 'hexagonal', repeat_cell = { 4, 4 } }".into(),
            &["`lattice`", "`hexagonal_periodic`"],
        ),
        ("max_time = 1".into(), &["it needs a `folder`"]),
    ] {
        lattices(1, &settings).check(&[]).expect(2, phrases);
    }
}

/// `driver` is the body of an instance that is coupled to all four ports of 10,000 sites.
fn called(settings: &str, driver: &str) -> Project {
    Project::new(&format!(
        "{PRELUDE}instance('kmc', {{ model = 'kmc', settings = {{ {settings} temperature = 500, lattice = square(100),
          species = {{ 'A' }}, gases = {{ 'a', 'b' }}, files = false, steps = {{
            step('in', {{'*'}}, {{'A'}}, 1, {{ gas_reacs_prods = {{ a = -1 }} }}),
            step('out', {{'A'}}, {{'*'}}, math.exp(2), {{ gas_reacs_prods = {{ b = 1 }}, activ_eng = 2 * kT }}) }} }} }})
        instance('driver', {{ outputs = {{ temperature = {{ type = 'f64', unit = 'degC' }}, pressures = {{}} }},
          inputs = {{ coverage = {{}}, rates = {{}} }}, run = function(self)
            local t = 0
            local function ask(kelvin, pressures)
              t = t + 1
              self:send('temperature', kelvin - 273.15, t)
              self:send('pressures', pressures, t)
              return (self:receive('coverage')), (self:receive('rates'))
            end
            {driver}
          end }})
        for _, port in ipairs {{ 'temperature', 'pressures' }} do couple('driver.' .. port, 'kmc.' .. port) end
        for _, port in ipairs {{ 'coverage', 'rates' }} do couple('kmc.' .. port, 'driver.' .. port) end"
    ))
}

#[test]
fn the_ports_bring_conditions_in_and_means_over_the_step_out() {
    let driver = "for name, own in ipairs { { 500, 0 }, { 500, 3 }, { 1000, 3 } } do
          ask(own[1], { a = own[2] })
          local coverage, rates = ask(own[1], { b = 5 })
          self:result('call' .. name, { coverage = coverage.A, a = rates.a, b = rates.b })
        end";
    let found = called("dt = 4,", driver).run(&[]).results();
    assert_eq!((&found["kmc"]["ending"], real(&found["kmc"]["time"])), (&"inputs".into(), 24.0));
    for (call, landing, leaving) in [("call1", 0.0, 1.0), ("call2", 3.0, 1.0), ("call3", 3.0, 1f64.exp())] {
        let (found, coverage) = (&found["driver"][call], landing / (landing + leaving));
        // A mean varies less than one sample, and a count of cycles less than Poisson's.
        assert_near(real(&found["coverage"]), coverage, (coverage * (1.0 - coverage) / 1e4).sqrt());
        let rate = coverage * leaving;
        assert_near(real(&found["b"]), rate, (rate / 4e4).sqrt());
        assert_near(real(&found["a"]), -rate, (rate / 4e4).sqrt());
    }
}

#[test]
fn conditions_that_make_no_sense_end_the_run_with_their_cause() {
    for (settings, driver, phrase) in [
        ("", "ask(500, { a = 1 })", "needs the setting `dt`"),
        ("dt = 1,", "ask(-5, { a = 1 })", "`temperature` must be above 0 K"),
        ("dt = 1,", "ask(500, { A = 1 })", "`pressures` names `A`, which is no gas"),
        ("dt = 1,", "ask(500, { a = -1 })", "the pressure of `a` must be a number from 0"),
        ("dt = 1,", "ask(500, 3)", "`pressures` carries a table"),
    ] {
        called(settings, driver).run(&[]).expect(1, &[phrase]);
    }
}

#[test]
fn a_lattice_that_nobody_calls_sends_every_dt_or_once_at_its_end() {
    let script = "instance('kmc', { model = 'kmc', settings = { folder = 'in', max_time = 3 } })
        instance('sum', { inputs = { rates = {} }, run = function(self)
          local sum, count = 0, 0
          for rates in self:messages('rates') do sum, count = sum + rates.CO2, count + 1 end
          self:result('mean', sum / count)
          self:result('count', count)
        end })
        couple('kmc.rates', 'sum.rates')";
    let project = Folder::new().0.with("model.lua", script);
    for (flags, count) in [(&[][..], 1), (&["--set", "kmc.dt=0.1"], 30)] {
        let found = project.run(flags).results();
        assert_eq!(found["sum"]["count"], count);
        assert!(
            (real(&found["sum"]["mean"]) * 3.0 * 240.0 - real(&found["kmc"]["production"]["CO2"])).abs()
                < 1e-9
        );
    }
}

#[test]
fn the_reactor_converts_what_langmuirs_rate_does_and_repulsion_changes_that() {
    let (project, script) = (Project::new(""), coupling("catalytic_reactor.lua"));
    let run = |more: &str| {
        let flags = format!("--set cells=4 --set side=8 --set T=9 {more}");
        let finished = project.start_run(&script, &flags.split(' ').collect::<Vec<_>>()).wait();
        let found = &finished.results()["reactor"];
        real(&found["conversion"]) - real(&found["langmuir"])
    };
    assert_mean((1..=32).map(|seed| run(&format!("--seed {seed}"))), 0.0, 0.003);
    assert!(run("--set repulsion=0.1").abs() > 0.05);
}
