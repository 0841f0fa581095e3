//! Black-box tests of the report, the profile, predictions and `titin status`.

mod browser;
mod command;
#[allow(dead_code)]
#[path = "../harness.rs"]
mod harness;
mod page;
mod plots;
mod prediction;
mod profile;
mod resumed;
mod status;
mod trade_offs;

/// The sentence of a run's page that names the instance that the others waited for, as HTML.
fn verdict(run: &harness::Finished) -> String {
    let page = run.file("report.html");
    page.lines().find(|line| line.starts_with("<p id=\"verdict\">")).unwrap().into()
}
