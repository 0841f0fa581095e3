//! `table_source`, on files in the shapes that agencies and spreadsheets give them.

use serde_json::{Value, json};

use crate::harness::{Finished, Project};

const DAY: f64 = 86_400.0;

/// Couples `data.txt` to an instance that lists each time and value. `port` is its input's type.
fn project_with_port(file: impl AsRef<[u8]>, settings: &str, port: &str) -> Project {
    let script = format!(
        r#"
        instance("source", {{ model = "table_source", settings = {{ path = "data.txt", {settings} }} }})
        instance("reader", {{
          inputs = {{ value = {port} }},
          run = function(self)
            local points = {{}}
            for x, t in self:messages("value") do points[#points + 1] = {{ t, x }} end
            self:result("points", points)
          end,
        }})
        couple("source.out", "reader.value")
        "#
    );
    Project::new(&script).with("data.txt", file)
}

fn project(file: impl AsRef<[u8]>, settings: &str) -> Project {
    project_with_port(file, settings, r#""f64""#)
}

#[track_caller]
fn points(run: &Finished) -> Value {
    run.results()["reader"]["points"].clone()
}

#[test]
fn hourly_weather_is_sent_with_time_from_the_first_row() {
    let file = "date,pressure,temperature\n2011-03-01T01:00:00,1003.2,4.5\n2011-03-01T02:00:00,1003.1,3.5\n";
    let run = project(file, r#"column = "Temperature""#).run(&[]);
    assert_eq!(points(&run), json!([[0.0, 4.5], [3600.0, 3.5]]));
    assert_eq!(run.results()["source"], json!({ "rows": 2, "mean": 4.0, "skipped": 0 }));
}

#[test]
fn a_gauge_record_takes_its_time_from_the_date_and_not_the_site_number() {
    let file = "agency_cd\tsite_no\tdatetime\t1_00060_00003\t1_00060_00003_cd\n5s\t15s\t20d\t14n\t10s\n\
                USGS\t01234500\t1998-02-28\t12.0\tA:e\nUSGS\t01234500\t1998-03-01\t9.25\tP\n";
    let run = project(file, r#"column = "1_00060_00003""#).run(&[]);
    assert_eq!(points(&run), json!([[0.0, 12.0], [DAY, 9.25]]));
}

#[test]
fn a_peak_record_adds_the_time_of_day_where_it_has_one() {
    let file = "#\r\n# Peaks, \"provisional\r\n#\r\nsite_no\tpeak_dt\tpeak_tm\tpeak_va\tpeak_cd\tag_dt\r\n\
                15s\t10d\t6s\t8s\t33s\t10d\r\n01234500\t2001-05-01\t\t2100\t2,5\t\r\n\
                01234500\t2002-05-01\t06:00\t13400\t5\t\r\n";
    let run = project(file, r#"column = "peak_va""#).run(&[]);
    assert_eq!(points(&run), json!([[0.0, 2100.0], [365.25 * DAY, 13400.0]]));
}

#[test]
fn a_pandas_export_needs_only_its_path() {
    let file = ",12AB0001-002\r\n2003-01-14 00:00:00,6.250\r\n2003-01-28 00:00:00,6.125\r\n";
    assert_eq!(points(&project(file, "").run(&[])), json!([[0.0, 6.25], [14.0 * DAY, 6.125]]));
}

#[test]
fn a_german_spreadsheet_reads_the_same_in_each_encoding() {
    let text = "Pegel Mühlbach\r\n\r\nDatum;Uhrzeit;Höhe\r\n;;m\r\n01.02.2020;23:00;1.204,5\r\n01.02.2020;24:00;3,25\r\n";
    let latin: Vec<u8> = text.chars().map(|c| c as u8).collect();
    let wide: Vec<u8> =
        "\u{FEFF}".encode_utf16().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    for file in [text.into(), latin, wide] {
        assert_eq!(
            points(&project(file, r#"column = "höhe""#).run(&[])),
            json!([[0.0, 1204.5], [3600.0, 3.25]])
        );
    }
}

#[test]
fn gaps_and_stated_codes_are_skipped_and_counted_in_one_warning() {
    let run =
        project("t,x\n0,\n1,2\n2,-9999.0\n3,Ice\n4,NA\n5,4\n", r#"missing = { -9999, "Ice" }"#).run(&[]);
    assert_eq!(points(&run), json!([[1.0, 2.0], [5.0, 4.0]]));
    assert_eq!(run.results()["source"], json!({ "rows": 2, "mean": 3.0, "skipped": 4 }));
    assert_eq!(run.stderr.matches("data.txt:2: skipped 4 rows").count(), 1, "{}", run.stderr);
}

#[test]
fn an_unstated_code_draws_a_warning() {
    project("t,x\n0,2\n1,-9999\n", "").check(&[]).expect(0, &["data.txt:3", "`missing = -9999`"]);
}

#[test]
fn an_ambiguous_date_fails_the_check_until_its_order_is_set() {
    let project = project("date,x\n01/02/2021,1\n01/03/2021,2\n", "");
    project.check(&[]).expect(2, &["data.txt:2", "`01/02/2021`", "ambiguous", "date_order"]);
    assert_eq!(points(&project.run(&["--set", "source.date_order=dmy"]))[1][0], 28.0 * DAY);
    assert_eq!(points(&project.run(&["--set", "source.date_order=mdy"]))[1][0], DAY);
}

#[test]
fn an_ambiguous_number_fails_the_check_until_its_mark_is_set() {
    let project = project("t\tx\n0\t1,250\n", "");
    project.check(&[]).expect(2, &["data.txt:2", "`1,250`", "ambiguous", "decimal"]);
    assert_eq!(points(&project.run(&["--set", "source.decimal=,"]))[0][1], 1.25);
    assert_eq!(points(&project.run(&["--set", "source.decimal=."]))[0][1], 1250.0);
}

#[test]
fn columns_without_a_header_are_named_by_number() {
    let run =
        project("7:2:10\n8:4:20\n", r#"column = 3, time = 2, time_unit = "min", delimiter = ":""#).run(&[]);
    assert_eq!(points(&run), json!([[0.0, 10.0], [120.0, 20.0]]));
}

#[test]
fn values_convert_from_the_headers_unit_unless_another_is_set() {
    let project = project_with_port("time (h),depth (cm)\n0,150\n", "", r#"{ type = "f64", unit = "m" }"#);
    assert_eq!(points(&project.run(&[]))[0][1], 1.5);
    let run = project.run(&["--set", "source.unit=mm"]);
    assert_eq!(points(run.expect(0, &["the header says `cm`"]))[0][1], 0.15);
}

#[test]
fn the_check_names_what_is_wrong_with_a_file() {
    for (file, settings, phrases) in [
        ("date,level\n2020-01-01,1\n", r#"column = "levle""#, &["data.txt:1", "did you mean `level`?"][..]),
        ("t,a,b\n0,1,2\n", "", &["set `column`", "`a`, `b`"]),
        ("t,a\n0,1\n2,1\n1,1\n", "", &["data.txt:4", "backwards"]),
        ("t,a\n0,1\n", r#"time_unit = "kg""#, &["`time_unit`", "unit of time"]),
        ("t,a\n0,1\n", r#"path = "date.txt""#, &["no such file", "did you mean `data.txt`?"]),
        ("PK\x03\x04", "", &["data.txt", "workbook"]),
    ] {
        project(file, settings).check(&[]).expect(2, phrases);
    }
}
