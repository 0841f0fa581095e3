use super::*;

const DAY: f64 = 86_400.0;

fn column(name: &str) -> Options {
    Options { column: Some(name.into()), ..Options::default() }
}

#[track_caller]
fn points(text: &str, options: &Options) -> Vec<(f64, f64)> {
    parse(text, options).unwrap_or_else(|flaw| panic!("{flaw:?} in\n{text}")).points
}

#[test]
fn every_layout_gives_the_same_series() {
    for text in [
        "date,x\n2010-01-01,1.5\n2010-01-02,2",
        "Station 7, \"Old Mill\n\nExported,2024-05-06\nLatitude,47.6\ndate,x\n2010-01-01,1.5\n\n2010-01-02,2\n,\n",
        "sep=;\nDatum;X \n;m\n01.01.2010;1,5\n02.01.2010;2\nSumme;3,5\nQuelle: Amt\n",
        "\"date\", \"note\", \"x\"\n\"2010-01-01\", \"a, \"\"b\"\"\nc\", \"1,5\"\n\"2010-01-02\", \"\", \"2\"\n",
        "# made by hand\n# date x\n2010-01-01   1.5 # checked\n  2010-01-02 2\n",
        "when  x (m)\n----  ----\n2010-01-01 06:00  1.5\n2010-01-02 06:00  2\n",
        "day of record    x\nJan 1, 2010    1.5\nJan 2, 2010      2\n",
        "| date | x |\n|---|---|\n| 2010-01-01 | 1.5 |\n| 2010-01-02 | 2 |\n",
        "id\tday\tx\tcode\n5s\t10d\t8n\t3s\n0123\t2010-01-01\t1.5\tA\n0123\t2010-01-02\t2\n",
        "Air,\ndate,x\nyyyy-mm-dd,furlongs\n,Avg\n2010-01-01,1.5\ndate,x\n2010-01-02,2\n",
        "\"date\" \"x\"\n\"1\" 2010-01-01 1.5\n\"2\" 2010-01-02 2\n",
        "year,month,day,x\n2009,12,31,1.5\n2010,1,1,2\n",
        "x,time (h)\n1.5,6\n2,30\n",
        "site\tday\tx\nat 12 m\t2010-01-01\t1.5\nat 12 m\t2010-01-02\t2\n",
        "t,x\nd,m\n1,1.5\n2,2\n",
        "date,hour,x\n20100101,24,1.5\n20100103,0,2\n",
        "date,x\n2010-01-02,2\n2010-01-01,1.5\n",
    ] {
        assert_eq!(points(text, &column("x")), [(0.0, 1.5), (DAY, 2.0)], "{text}");
    }
}

#[test]
fn the_only_column_of_values_needs_no_name() {
    for text in [
        "5 1.5\n6 2\n",
        "5;1,5\n6;2\n",
        ",t,x\n0,5,1.5\n1,6,2\n",
        "t,h\n5,1.5\n6,2\n",
        "time,10\n5,1.5\n6,2\n",
    ] {
        assert_eq!(points(text, &Options::default()), [(0.0, 1.5), (1.0, 2.0)], "{text}");
    }
}

#[test]
fn every_spelling_of_two_dates_gives_the_time_between_them() {
    for (first, second, seconds) in [
        ("2010-01-02T00:00:00Z", "2010-01-02T01:00:00.25Z", 3600.25),
        ("2010-10-31 02:30+02:00", "2010-10-31 02:00+0100", 1800.0),
        ("2010-11-07 01:30 EDT", "2010-11-07 01:00 EST", 1800.0),
        ("2012/02/28", "2012/03/01", 2.0 * DAY),
        ("02.01.2010", "03.01.2010 06:00", 1.25 * DAY),
        ("1/2/2010 12:00 AM", "1/13/2010 12:00:00 pm", 11.5 * DAY),
        ("12/1/2010", "13/1/2010", DAY),
        ("12/31/99", "1/1/00", DAY),
        ("02-Jan-2010", "02-FEB-10", 31.0 * DAY),
        ("Jan 2, 2010", "Sunday, January 3rd, 2010", DAY),
        ("20100131", "20100201", DAY),
        ("201001312300", "201002010000", 3600.0),
        ("20100131T230000Z", "20100201T000000Z", 3600.0),
        ("2010-01-01 24:00", "2010-01-02 01:00", 3600.0),
        ("2010-01", "2010-02", 31.0 * DAY),
        ("23:00:00", "25:00:00", 7200.0),
    ] {
        let text = format!("when;x\n{first};1\n{second};2\n");
        assert_eq!(points(&text, &column("x")), [(0.0, 1.0), (seconds, 2.0)], "{text}");
    }
}

#[test]
fn a_mark_before_three_digits_is_read_as_the_rest_of_the_file_shows() {
    for (text, first) in [
        ("t,x\n0,1.250\n", 1.25),
        ("t;x\n0;1,250\n", 1.25),
        ("t;x\n0;1.250\n1;0.5\n", 1.25),
        ("t;x\n0;1.250\n1;1.250,5\n", 1250.0),
        ("t;x;y\n0;1.250;0,5\n", 1250.0),
        ("t,x,y\n0,\"1,250\",0.5\n", 1250.0),
    ] {
        assert_eq!(points(text, &column("x"))[0].1, first, "{text}");
    }
}

#[test]
fn what_cannot_be_read_for_certain_is_refused_at_its_line() {
    for (text, line, cause) in [
        ("d,x\n01/01/2010,1\n01/02/2010,2\n", Some(3), "`01/02/2010` is ambiguous"),
        ("d,x\n13/01/2010,1\n01/14/2010,2\n", Some(3), "does not exist in the order \"dmy\""),
        ("d,x\n2010-02-28,1\n2010-02-30,2\n", Some(3), "does not exist"),
        ("d,x\n2010-01-01 00:00Z,1\n2010-01-02 00:00,2\n", Some(3), "zone"),
        ("date,x\n40179,1\n40180,2\n", Some(2), "serial dates"),
        ("d,x\n2O10-01-01,1\n2010-01-02,2\n", Some(2), "is no date"),
        ("d,x\n2010-01-01,1\n2010-01-O2,2\n", Some(3), "is no date"),
        ("time,a,x\n2010-W01-1,5,1\n", Some(2), "is no date"),
        ("t\tx\n0\t1,250\n", Some(2), "`1,250` is ambiguous"),
        ("t;x\n0;1.250\n", Some(2), "`1.250` is ambiguous"),
        ("t;x\n0;1,5\n1;2.5\n", Some(3), "decimal mark"),
        ("t,x\n0,1,5\n1,2,5\n", Some(1), "the header has 2 cells"),
        ("t,x\n0,1\n1,2\n2,2,5\n", Some(4), "3 cells"),
        ("x\n1,5\n2,5\n", Some(1), "quote"),
        ("t x y\n0 1 2\n1   2\n2 1 2\n", Some(3), "write NA"),
        ("t,x\n0,about 1\n1,2\n", Some(2), "`about 1` in column `x` is not a number"),
        ("t,x\n0,1\nbreak\n1,2\n", Some(3), "`break` is no date"),
        ("t,x\n0,1\n2,2\n1,3\n", Some(4), "backwards"),
        ("d,x\n2010-01-02,1\n2010-01-01,2\n2010-01-03,3\n", Some(3), "backwards"),
        ("t,x,x\n0,1,2\n", Some(1), "columns 2 and 3"),
        ("t (months),x\n0,1\n", Some(1), "time_unit"),
        ("t,x\n0,NA\n", Some(1), "only gaps"),
        ("t,x\n", None, "no rows"),
        ("<!DOCTYPE html>\n1,2\n", None, "web page"),
        (" \n", None, "empty"),
    ] {
        let flaw = parse(text, &column("x")).expect_err(text);
        assert!(flaw.line == line && flaw.message.contains(cause), "{text}: {flaw:?}");
    }
}

#[test]
fn a_first_row_with_a_bad_date_is_not_taken_for_a_header() {
    assert_eq!(parse("2O10-01-01,1\n2010-01-02,2\n", &Options::default()).unwrap_err().line, Some(1));
}

#[test]
fn what_is_odd_but_readable_draws_one_warning() {
    for (text, line, remark) in [
        ("t,x\n0,\n1,1\n2,#N/A\n,3\n4,NaN\n", 2, "skipped 4 rows"),
        ("t,x\n0,1\n1,-9999\n", 3, "`missing = -9999`"),
        ("t,x\n0,1\n0,2\n", 3, "repeated in 1 row"),
        ("t,x\n0,1\nTotal,1\n", 3, "footer"),
        ("t,x,y\n0,10,1\n1,1", 3, "cut short"),
        ("t,x,note\n0,1,\"\n1,2,\"\n2,3,\n", 2, "stray quote"),
    ] {
        let warnings = parse(text, &column("x")).unwrap().warnings;
        let is_expected = |flaw: &Flaw| flaw.line == Some(line) && flaw.message.contains(remark);
        assert!(matches!(&warnings[..], [only] if is_expected(only)), "{text}: {warnings:?}");
    }
}

proptest::proptest! {
    #![proptest_config(proptest::test_runner::Config {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        cases: 3000,
        ..Default::default()
    })]

    #[test]
    fn any_text_is_refused_or_gives_finite_values_in_time_order(
        text in "((x|t|2010-01-0[1-3]|1/2/03|Jan|[0-9]{1,8}|1e308|12:30|\\(h\\)|[é\"#.:+-]|)[,,,; \t\n]){0,24}",
        name in proptest::option::of("x|1|2"),
    ) {
        if let Ok(series) = parse(&text, &Options { column: name, ..Options::default() }) {
            assert!(series.points.iter().all(|(t, x)| t.is_finite() && *t >= 0.0 && x.is_finite()));
            assert!(!series.points.is_empty() && series.points.is_sorted_by_key(|point| point.0));
        }
    }
}
