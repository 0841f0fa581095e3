//! The plot of trade-offs, brushed in a real browser.

use serde_json::json;

use crate::browser::{DESKTOP, PHONE, Page};
use crate::harness::{Finished, run};

/// A run that plots `axes` and `count` rows. `row` is a Lua expression in `i`.
fn plotted(axes: &str, count: usize, row: &str) -> Finished {
    run(&format!(
        r#"instance("a", {{ run = function(self)
             local rows = {{}}
             for i = 1, {count} do rows[i] = {row} end
             self:plot("front", {{ kind = "trade_offs", axes = {axes}, rows = rows }})
           end }})"#
    ))
}

/// Drags the mouse along an axis, between two shares of its height.
fn drag(page: &mut Page, axis: usize, from: f64, to: f64) {
    let place = page.evaluate(&format!(
        "{{ const handle = document.querySelectorAll('.handle')[{axis}];
            handle.scrollIntoView({{ block: 'center', inline: 'center' }});
            const {{ x, width, bottom, height }} = handle.getBoundingClientRect();
            [x + width / 2, bottom, height] }}"
    ));
    let [x, bottom, height]: [f64; 3] = serde_json::from_value(place).unwrap();
    for (kind, share, buttons) in [("mousePressed", from, 1), ("mouseMoved", to, 1), ("mouseReleased", to, 0)]
    {
        let y = bottom - share * height;
        let event =
            json!({ "type": kind, "x": x, "y": y, "button": "left", "buttons": buttons, "clickCount": 1 });
        page.call("Input.dispatchMouseEvent", event);
    }
}

/// Asserts that the count and both views show so many of 100 rows.
#[track_caller]
fn expect_selected(page: &mut Page, count: usize) {
    page.check();
    assert_eq!(page.texts(".count"), [format!("{count} of 100 selected")]);
    assert_eq!(page.texts(".parallel .chosen path").len(), count);
    let dots = "[...document.querySelectorAll('.matrix .chosen')].map((one) => one.getAttribute('d').split('M').length - 1)";
    assert_eq!(page.evaluate(dots), json!([count, count, count]));
}

#[test]
fn ranges_on_several_axes_combine_and_show_in_both_views() {
    let axes = r#"{ { name = "metal", categories = { "steel", "titanium" } }, { name = "cost", better = "lower" },
        { name = "strength", better = "higher" }, { name = "mass", better = "lower" } }"#;
    let front = plotted(axes, 100, "{ i % 2, i, i * i, 200 - i }");
    let mut page = Page::open(&front.expect(0, &[]).out, DESKTOP);
    assert_eq!(page.texts(".parallel .better"), ["↓ better", "↑ better", "↓ better", ""]);
    expect_selected(&mut page, 100);

    // A drag may end beyond the axis.
    drag(&mut page, 0, 0.5, 1.1);
    expect_selected(&mut page, 50);
    drag(&mut page, 3, 0.4, 0.01);
    expect_selected(&mut page, 25);
    assert_eq!(page.texts(".listed tbody tr:first-child td"), ["52", "2704", "148", "steel"]);

    page.resize(PHONE);
    expect_selected(&mut page, 25);
    drag(&mut page, 0, 0.2, 0.2);
    expect_selected(&mut page, 50);
    drag(&mut page, 3, 0.4, 0.6);
    expect_selected(&mut page, 0);
    page.evaluate("document.querySelector('.selection button').click()");
    expect_selected(&mut page, 100);
}

#[test]
fn few_rows_equal_values_and_gaps_are_drawn_and_markup_stays_text() {
    const MARKUP: &str = "</script><img src=x>";
    let axes = format!(
        r#"{{ {{ name = "{MARKUP}", better = "lower" }}, {{ name = "b", better = "higher" }},
              {{ name = "c", categories = {{ "{MARKUP}" }} }}, "gap" }}"#
    );
    let mut page = Page::open(&plotted(&axes, 0, "0").expect(0, &[]).out, PHONE);
    assert_eq!(page.texts("#results .note"), ["There are no rows to show."]);
    drop(page);
    for count in [1, 3] {
        page = Page::open(&plotted(&axes, count, "{ 7, i, 0, 0 / 0 }").expect(0, &[]).out, PHONE);
        drag(&mut page, 0, 0.4, 0.6);
        assert_eq!(page.texts(".count"), [format!("{count} of {count} selected")]);
        assert_eq!(page.texts(".listed th")[0], MARKUP);
        assert_eq!(page.texts(".listed td")[..4], ["7", "1", MARKUP, "–"]);
        assert_eq!(page.evaluate("document.images.length"), 0);
        drag(&mut page, 3, 0.01, 0.99);
        assert_eq!(page.texts(".count"), [format!("0 of {count} selected")]);
        page.check();
        drop(page);
    }
}

#[test]
fn one_objective_has_no_matrix_and_the_page_says_what_was_left_out() {
    let many = plotted(r#"{ "x", { name = "cost", better = "lower" } }"#, 5000, "{ i, -i }");
    let mut page = Page::open(&many.expect(0, &[]).out, DESKTOP);
    assert!(page.texts(".matrix").is_empty());
    assert!(page.texts(".trade-offs > .note")[0].starts_with("3,001 of 5,000 rows are left out."));
}

#[test]
fn a_wrong_axis_or_row_fails_with_the_cause() {
    for (axes, cause) in [
        (r#"{ "x", "y" }"#, "a number for each axis, so 2, but row 1 has 1"),
        (r#"{ { name = "x", beter = "lower" } }"#, "did you mean `better`?"),
        (r#"{ { name = "x", better = "less" } }"#, "`better` must be `lower` or `higher`"),
        (r#"{ { better = "lower" } }"#, "a text as its `name`"),
    ] {
        plotted(axes, 1, "{ 1 }").expect(1, &["model.lua:4", cause]);
    }
}
