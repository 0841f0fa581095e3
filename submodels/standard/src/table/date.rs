//! Dates and times of day as tables spell them.

use jiff::civil::Date;

/// English first, then German and Dutch where they differ. Three letters are enough.
const MONTHS: [&str; 12] = [
    "january januari",
    "february februari",
    "march märz mrz maart mrt",
    "april",
    "may mai mei",
    "june juni",
    "july juli",
    "augustus",
    "september",
    "october oktober",
    "november",
    "december dezember",
];
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";
/// Names of zones, with their hours ahead of UTC.
const ZONES: &[(&str, i32)] = &[
    ("Z UTC GMT WET", 0),
    ("CET BST WEST", 1),
    ("CEST EET", 2),
    ("EEST", 3),
    ("EDT", -4),
    ("EST CDT", -5),
    ("CST MDT", -6),
    ("MST PDT", -7),
    ("PST AKDT", -8),
    ("AKST", -9),
    ("HST", -10),
];

/// The order of the fields in a date such as 01/02/03.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DateOrder {
    Dmy,
    Mdy,
    Ymd,
}

impl DateOrder {
    /// As the setting `date_order` spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Dmy => "dmy",
            Self::Mdy => "mdy",
            Self::Ymd => "ymd",
        }
    }
}

/// A date and a time of day as they are written. The date may not exist.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Stamp {
    fields: [u16; 3],
    /// The orders that the spelling allows.
    pub orders: &'static [DateOrder],
    /// Whether points separate its fields, which is the habit of those who write the day first.
    pub is_dotted: bool,
    has_century: bool,
    pub time: Option<TimeOfDay>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct TimeOfDay {
    /// Since midnight. An elapsed time may go beyond a day.
    pub seconds: f64,
    /// The seconds by which its zone is ahead of UTC.
    pub offset: Option<i32>,
}

impl Stamp {
    pub fn parse(cell: &str) -> Option<Self> {
        let Some(colon) = cell.find(':') else { return parse_date(cell) };
        let date = cell[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
        let time = Some(TimeOfDay::parse(&cell[date.len()..])?);
        let date = date.strip_suffix(['T', ' ', '_'])?.trim_end_matches([' ', ',']);
        Some(Self { time, ..parse_date(date).or_else(|| Self::parse_digits(date))? })
    }

    /// A date without separators, from `201001` to `20100102T030405Z`.
    pub fn parse_digits(cell: &str) -> Option<Self> {
        let (cell, offset) = cell.strip_suffix('Z').map_or((cell, None), |cell| (cell, Some(0)));
        let (date, time) = cell.split_at_checked(cell.len().min(8))?;
        let time = time.strip_prefix(['T', ' ']).unwrap_or(time);
        if !matches!((date.len(), time.len()), (6 | 8, 0) | (8, 2 | 4 | 6)) {
            return None;
        }
        let pair = |text: &str, at: usize, absent| {
            if at < text.len() { digits(text.get(at..at + 2)?) } else { Some(absent) }
        };
        let fields = [digits(date.get(..4)?)?, pair(date, 4, 1)?, pair(date, 6, 1)?];
        let seconds = seconds(pair(time, 0, 0)?, pair(time, 2, 0)?, pair(time, 4, 0)?.into())?;
        Some(Self {
            time: (!time.is_empty()).then_some(TimeOfDay { seconds, offset }),
            ..Self::known(fields, true)
        })
    }

    /// Year, month and day.
    pub fn known(fields: [u16; 3], has_century: bool) -> Self {
        Self { fields, orders: &[DateOrder::Ymd], is_dotted: false, has_century, time: None }
    }

    /// Its date, if there is one when it is read in `order`. A spelling with one order ignores it.
    pub fn date(&self, order: DateOrder) -> Option<Date> {
        let [a, b, c] = self.fields;
        let (year, month, day) = match if let [only] = self.orders { *only } else { order } {
            DateOrder::Dmy => (c, b, a),
            DateOrder::Mdy => (c, a, b),
            DateOrder::Ymd => (a, b, c),
        };
        // POSIX's rule for a year of two digits.
        let century = if self.has_century {
            0
        } else if year < 69 {
            2000
        } else {
            1900
        };
        Date::new((year + century).try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()
    }
}

fn parse_date(text: &str) -> Option<Stamp> {
    use DateOrder::{Dmy, Mdy, Ymd};
    let (mut numbers, mut count, mut month) = ([(0, 0); 3], 0, None);
    if !text.starts_with(char::is_alphanumeric) {
        return None;
    }
    for word in text.split(['-', '/', '.', ',', ' ']).filter(|word| !word.is_empty()) {
        if word.starts_with(|c: char| c.is_ascii_digit()) {
            let word = ["st", "nd", "rd", "th"].iter().find_map(|end| word.strip_suffix(end)).unwrap_or(word);
            *numbers.get_mut(count)? = (digits(word)?, word.len());
            count += 1;
        } else if let Some(index) = MONTHS.iter().position(|names| abbreviates(word, names)) {
            if month.replace(index as u16 + 1).is_some() {
                return None;
            }
        } else if count > 0 || !abbreviates(word, WEEKDAYS) {
            return None;
        }
    }
    let separator = ['-', '/', '.'].into_iter().find(|&c| text.matches(c).count() + 1 == count);
    match (month, &numbers[..count], separator) {
        (Some(month), &[(year, 4)], _) => Some(Stamp::known([year, month, 1], true)),
        (Some(month), &[(year, 4), (day, 1 | 2)] | &[(day, 1 | 2), (year, 4)], _) => {
            Some(Stamp::known([year, month, day], true))
        }
        (Some(month), &[(day, 1 | 2), (year, 2)], _) => Some(Stamp::known([year, month, day], false)),
        (None, &[(year, 4), (month, 1 | 2)] | &[(month, 1 | 2), (year, 4)], Some('-' | '/'))
            if !text.contains(' ') =>
        {
            Some(Stamp::known([year, month, 1], true))
        }
        (None, &[(year, 4), (month, 1 | 2), (day, 1 | 2)], Some(_)) => {
            Some(Stamp::known([year, month, day], true))
        }
        (None, &[(a, 1 | 2), (b, 1 | 2), (c, length @ (2 | 4))], Some(separator)) => Some(Stamp {
            orders: if length == 4 { &[Dmy, Mdy] } else { &[Dmy, Mdy, Ymd] },
            is_dotted: separator == '.',
            ..Stamp::known([a, b, c], length == 4)
        }),
        _ => None,
    }
}

impl TimeOfDay {
    /// Such as `24:00`, `1:05:30.5 PM` or `13:05+01:00`.
    pub fn parse(text: &str) -> Option<Self> {
        let length = text.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c)).unwrap_or(text.len());
        let mut fields = text[..length].splitn(3, ':');
        let (mut hour, minute) =
            (digits(fields.next()?)?, digits(fields.next().filter(|field| field.len() == 2)?)?);
        let second = match fields.next() {
            None => 0.0,
            Some(field) if field.contains(',') => field.replace(',', ".").parse().ok()?,
            Some(field) => field.parse().ok()?,
        };
        let mut rest = text[length..].trim_start();
        for (half, hours) in [("am", 0), ("a.m.", 0), ("pm", 12), ("p.m.", 12)] {
            if rest.get(..half.len()).is_some_and(|start| start.eq_ignore_ascii_case(half)) && hour <= 12 {
                (hour, rest) = (hour % 12 + hours, rest[half.len()..].trim_start());
                break;
            }
        }
        let offset = if rest.is_empty() { None } else { Some(parse_zone(rest)?) };
        Some(Self { seconds: seconds(hour, minute, second)?, offset })
    }
}

/// The seconds ahead of UTC in `Z`, `EST`, `+0530` or `UTC-08:00`.
pub(super) fn parse_zone(text: &str) -> Option<i32> {
    let Some(at) = text.find(['+', '-']) else {
        let zone = ZONES.iter().find(|(names, _)| names.split(' ').any(|name| name == text))?;
        return Some(zone.1 * 3600);
    };
    let amount = Some(&text[at + 1..]).filter(|_| ["", "UTC", "GMT"].contains(&&text[..at]))?;
    let (hours, minutes) = match amount.len() {
        4 if !amount.contains(':') => amount.split_at_checked(2)?,
        _ => amount.split_once(':').unwrap_or((amount, "0")),
    };
    let size = seconds(digits(hours).filter(|&hours| hours < 24)?, digits(minutes)?, 0.0)? as i32;
    Some(if text[at..].starts_with('-') { -size } else { size })
}

fn seconds(hour: u16, minute: u16, second: f64) -> Option<f64> {
    (minute < 60 && second < 61.0).then(|| f64::from(hour) * 3600.0 + f64::from(minute) * 60.0 + second)
}

fn digits(text: &str) -> Option<u16> {
    text.parse().ok().filter(|_| text.len() <= 4 && !text.starts_with('+'))
}

fn abbreviates(word: &str, names: &str) -> bool {
    let starts = |name: &str| name.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
    word.len() >= 3 && names.split(' ').any(starts)
}
