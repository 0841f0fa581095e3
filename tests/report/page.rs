//! The page in a real browser.

use serde_json::json;

use crate::browser::{DESKTOP, PHONE, Page};
use crate::harness::{Project, repository, run};

/// Opens whatever on the page is closed or cut short, once.
const UNFOLD: &str = "document.querySelectorAll('details').forEach((one) => one.open = true); \
    document.querySelectorAll('button:not([aria-expanded=true])').forEach((one) => one.click())";

#[test]
fn soil_heat_shows_every_part_on_a_desktop_and_on_a_phone_in_the_dark() {
    let script = repository().join("couplings/soil_heat.lua");
    let soil = Project::new("").start_run(script.to_str().unwrap(), &["--set", "days=2"]).wait();
    let mut page = Page::open(&soil.expect(0, &[]).out, DESKTOP);
    assert_eq!(page.texts("#status"), ["finished"]);
    assert_eq!(page.texts(".group .strong"), ["air", "surface", "soil", "temperatures"]);
    assert_eq!(page.texts(".scales .strong"), ["air", "surface", "soil"]);
    assert_eq!(page.texts("#timeline canvas").len(), 4);
    assert_eq!(page.texts("#results .legend span")[0], "soil at 0.05 m");
    assert!(page.texts("#results .plot text").contains(&"time (h)".into()));
    assert!(page.texts("#results tr").contains(&"rows48".into()));
    // Two days of five minutes go in, and two days of hours come out.
    let flux = "surface.flux → soil.fluxthrough interpolate_time576→ 484.61 kB→ 384 B";
    assert!(page.texts("#conduits tr").contains(&flux.into()), "{:?}", page.texts("#conduits tr"));
    assert!(page.texts("#run .number").iter().any(|memory| memory.ends_with(" MB")));

    // The soil's step is 12 of the surface's, of which there are 576.
    let boxes =
        page.evaluate("[...document.querySelectorAll('.scale')].map((one) => one.width.baseVal.value - 4)");
    let ratio = boxes[2].as_f64().unwrap() / boxes[1].as_f64().unwrap();
    assert!((ratio - 48f64.ln() / 576f64.ln()).abs() < 1e-3, "{boxes}");

    let background = "getComputedStyle(document.body).backgroundColor";
    let light = page.evaluate(background);
    page.call(
        "Emulation.setEmulatedMedia",
        json!({ "features": [{ "name": "prefers-color-scheme", "value": "dark" }] }),
    );
    page.resize(PHONE);
    page.evaluate(UNFOLD);
    page.check();
    assert_ne!(page.evaluate(background), light);
    assert_eq!(page.texts("#timeline canvas").len(), 7, "the three filters have lanes too");
    assert_eq!(
        page.evaluate("[...document.querySelectorAll('svg')].every((one) => one.clientWidth < 360)"),
        true
    );
}

#[test]
fn markup_in_any_text_stays_text() {
    const EVIL: &str =
        "</script><!--<script>window.broken=1</script><img src=x onerror=window.broken=1>&amp;\"'";
    let script = r#"
        local evil = param("evil", "")
        instance("victim", { run = function(self)
          self:result("<script>", evil)
          self:result(evil, { { [evil] = evil } })
          self:statistic(evil, evil)
          self:plot(evil, { y = { 1, 2 }, series = evil, x_label = "<script>", y_label = "</script>" })
          self:warn(evil)
          self:log("logged " .. evil)
          error(evil)
        end })"#;
    let project = Project::new("").with("<script>.lua", script);
    let failed = project.start_run("<script>.lua", &["--set", &format!("evil={EVIL}")]).wait();
    let mut page = Page::open(&failed.expect(1, &[]).out, PHONE);
    assert_eq!(page.texts("h1"), ["<script>.lua failed"]);
    for part in [
        "#error > pre",
        "#error details pre",
        "#warnings li",
        "#results h3",
        "#results .legend",
        "#results th",
        "#statistics td",
        "#run td",
    ] {
        assert!(page.texts(part).iter().any(|text| text.contains(EVIL)), "{part}: {:?}", page.texts(part));
    }
    assert!(page.texts("#results tr").contains(&format!("<script>{EVIL}")));
    assert!(page.texts(".plot text").contains(&"</script>".into()));
    let harm = "[window.broken ?? 0, document.scripts.length, document.images.length]";
    assert_eq!(page.evaluate(harm), json!([0, 2, 0]));
    drop(page);

    // No script can give an instance such a name, but a run folder may come from anywhere.
    for file in ["coupling.json", "result.json", "profile.json"] {
        std::fs::write(failed.out.join(file), failed.file(file).replace("victim", "</script><script>"))
            .unwrap();
    }
    project.titin(&["report", "run1"]).expect(0, &[]);
    let mut page = Page::open(&failed.out, DESKTOP);
    assert_eq!(page.texts("#error h2 code"), ["</script><script>"]);
    assert!(page.texts("#timeline span").contains(&"</script><script>".into()));
    assert_eq!(page.evaluate(harm), json!([0, 2, 0]));
}

#[test]
fn a_set_of_a_thousand_is_one_node_and_any_member_can_be_found() {
    let crowd = run(r#"
        instance("cell", { count = 1000, inputs = { "heat" }, outputs = { "heat" }, run = function(self)
          self:send("heat", array.zeros(self.index))
          self:result("received", #self:receive("heat"))
          self:plot("own", { y = array.linspace(0, 1, 20) })
        end })
        ring("cell.heat", "cell.heat")"#);
    let mut page = Page::open(&crowd.expect(0, &[]).out, PHONE);
    assert_eq!(page.texts(".group text"), ["cell", "1,000 × Lua"]);
    assert_eq!(page.texts("#conduits details tbody tr")[0], "cell[1000].heat → cell[1].heat18 kB");
    assert!(page.evaluate("document.querySelectorAll('*').length").as_u64().unwrap() < 2000);
    page.evaluate("document.querySelectorAll('input').forEach((box) => { box.value = '[777]'; box.dispatchEvent(new Event('input')) })");
    page.check();
    assert_eq!(page.texts("#results tbody tr"), ["cell[777]776"]);
    assert_eq!(page.texts("#results h3")[0], "own cell[777]");
    assert!(page.texts("#timeline .members span").contains(&"cell[777]".into()));
    assert!(crowd.file("report.html").len() < 2_000_000);
}

#[test]
fn a_thousand_instances_with_names_of_their_own_stay_readable() {
    let crowd = run(r#"
        local function name(i) return i <= 900 and "n" .. i or string.char(97 + i % 10, 97 + i // 10 % 10) end
        for i = 1, 1000 do
          instance(name(i), { inputs = { x = { optional = true } }, outputs = { "x" }, run = function(self) self:result("i", i) end })
          if i > 1 then couple(name(i - 1) .. ".x", name(i) .. ".x") end
        end"#);
    let mut page = Page::open(&crowd.expect(0, &[]).out, PHONE);
    assert_eq!(page.texts(".group").len(), 40);
    assert!(page.texts("#results h3").contains(&"n# 900 members".into()));
    assert!(page.evaluate("document.body.scrollHeight").as_u64().unwrap() < 8000);
    page.evaluate(UNFOLD);
    page.check();
}

#[test]
fn odd_numbers_and_every_kind_of_plot_are_drawn() {
    let odd = run(r#"
        instance("odd", { run = function(self)
          local nan, huge = 0 / 0, math.huge
          self:plot("empty", { y = {} })
          self:plot("flat", { x = { 0, 0 }, y = { 5, 5 } })
          self:plot("gaps", { y = { 1, 2, nan, 4, huge, 6, 7 } })
          self:plot("vast", { x = { 1e-320, 2e-320 }, y = { -1.7e308, 1.7e308 } })
          self:plot("logs", { kind = "scatter", x = { -1, 0, 1, 1e9 }, y = { 1, 1, 1e-300, 1 }, x_log = true, y_log = true })
          self:plot("map", { kind = "heat_map", z = { { 1, nan }, { 3, 4 } }, z_label = "K" })
          self:plot("no map", { kind = "heat_map", z = {} })
          self:result("field", array.zeros(30, 40))
          self:result("line", array.linspace(1, 2, 100000))
          self:result("exact", math.maxinteger)
          self:result("nested", { fit = { slope = nan }, word = string.rep("w", 500) })
        end })"#);
    let mut page = Page::open(&odd.expect(0, &[]).out, PHONE);
    assert_eq!(page.texts(".plot svg").len(), 9);
    assert_eq!(page.texts(".plot image").len(), 4, "two heat maps, each with its key");
    let path =
        page.evaluate("document.querySelectorAll('.plot')[2].querySelector('.mark').getAttribute('d')");
    assert_eq!(path.as_str().unwrap().matches('M').count(), 2, "a line stops at a gap");
    assert_eq!(page.evaluate("[...document.querySelectorAll('svg')].some((one) => /NaN|Infinity/.test(one.outerHTML.replace(/href=\"[^\"]*/g, '')))"), false);
    let rows = page.texts("#results tr");
    for row in ["exact9223372036854775807", "nested.fit.slopeNaN", "line100000 numbers, from 1 to 2"] {
        assert!(rows.contains(&row.into()), "{row}: {rows:?}");
    }
}

#[test]
fn a_program_that_crashes_is_drawn_as_one_with_its_last_words() {
    let crashed =
        run(r#"instance("solver", { command = { "sh", "-c", "echo last words; kill -SEGV $$" } })"#);
    let mut page = Page::open(&crashed.expect(1, &[]).out, PHONE);
    assert_eq!(page.texts(".group text"), ["solver", "program"]);
    let error = &page.texts("#error")[0];
    assert!(error.contains("SIGSEGV") && error.contains("last words"), "{error}");
}

#[test]
fn a_run_that_left_only_its_coupling_still_gets_a_page() {
    let project = Project::new(
        r#"instance("a", { settings = { dt = "1 ms", T = 1, dx = "2 mm", L = "1 km" }, solve = function() end })"#,
    );
    let out = project.run(&[]).out;
    ["report.html", "profile.json", "result.json"]
        .iter()
        .for_each(|file| std::fs::remove_file(out.join(file)).unwrap());
    project.titin(&["report", "run1"]).expect(0, &[]);
    let mut page = Page::open(&out, DESKTOP);
    assert_eq!(page.texts("#status"), ["killed"]);
    assert_eq!(page.texts(".group .strong"), ["a"]);
    page.evaluate("document.querySelector('.scale').dispatchEvent(new PointerEvent('pointermove'))");
    assert_eq!(page.texts("#tip"), ["a\ndt = 1 ms\nT = 1 s\ndx = 2 mm\nL = 1 km"]);
}
