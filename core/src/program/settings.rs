//! A program's settings, which it reads when it likes, and not in a set-up.

use std::collections::BTreeMap;

use crate::runtime::control::Paths;
use crate::{Error, FromSetting, Result, Setup, TimeScale, Unit, Value, suggest};

type Settings = BTreeMap<String, Value>;

pub(super) fn read<T: FromSetting>(
    settings: &Settings,
    paths: &Paths,
    name: &str,
    unit: Option<&str>,
) -> Result<T> {
    let Some(given) = settings.get(name) else {
        let advice = Some(suggest(name, settings.keys())).filter(|advice| !advice.is_empty());
        let advice = advice.unwrap_or_else(|| "the script gives this instance no `settings`".into());
        return Err(Error::plain(format!("there is no setting `{name}`; {advice}")));
    };
    let refuse = |cause| Error::plain(format!("the setting `{name}`: {cause}"));
    let unit = unit.map(str::parse::<Unit>).transpose().map_err(refuse)?;
    let value = if T::IS_TEXT { given.clone() } else { given.in_unit(unit.as_ref()).map_err(refuse)? };
    let read = set_up(&[(name.into(), value)].into(), paths, |setup| setup.setting(name, "").optional())?;
    read.ok_or_else(|| Error::plain(format!("the setting `{name}` has no value")))
}

pub(super) fn time_scale(settings: &Settings, paths: &Paths) -> Result<TimeScale> {
    set_up(settings, paths, TimeScale::new)
}

fn set_up<T>(settings: &Settings, paths: &Paths, read: impl FnOnce(&mut Setup) -> T) -> Result<T> {
    let resolve = |text: &str| paths.to_open(text);
    let mut setup = Setup::new(settings, &resolve);
    let value = read(&mut setup);
    match setup.declaration.problems.first() {
        None => Ok(value),
        Some(problem) if problem.advice.is_empty() => Err(Error::plain(&problem.message)),
        Some(problem) => Err(Error::plain(format!("{}; {}", problem.message, problem.advice))),
    }
}
