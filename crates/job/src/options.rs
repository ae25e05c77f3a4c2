//! A workflow's options: the flags of its command, each as a name and a text.

use std::cell::RefCell;
use std::ops::RangeInclusive;

use crate::error::{Error, Result};
use crate::input::number::number_argument;
use crate::input::quoted;
use crate::job::{Value, list, nearest};

/// A value, or a phrase such as "it is not a number".
pub(crate) type Parsed<T> = std::result::Result<T, String>;

/// Knows which names were asked for, so that none is passed over in silence.
pub(crate) struct Options<'a> {
    given: &'a [(&'a str, &'a str)],
    asked: RefCell<Vec<&'static str>>,
}

impl<'a> Options<'a> {
    pub(crate) fn new(given: &'a [(&'a str, &'a str)]) -> Self {
        Self { given, asked: RefCell::default() }
    }

    /// An option that may be repeated.
    pub(crate) fn each<T>(
        &self,
        name: &'static str,
        parse: impl Fn(&str) -> Parsed<T>,
    ) -> Result<Vec<T>> {
        self.asked.borrow_mut().push(name);
        let read = |text| {
            parse(text).map_err(|why| Error::input(format!("--{name} {}: {why}", quoted(text))))
        };
        self.given.iter().filter(|option| option.0 == name).map(|option| read(option.1)).collect()
    }

    pub(crate) fn get<T>(
        &self,
        name: &'static str,
        parse: impl Fn(&str) -> Parsed<T>,
    ) -> Result<Option<T>> {
        let mut values = self.each(name, parse)?;
        match values.len() {
            0 | 1 => Ok(values.pop()),
            _ => Err(Error::input(format!("--{name} takes one value"))),
        }
    }

    /// Refuses `name`, if it is given without what it `needs`.
    pub(crate) fn require(&self, name: &str, is_met: bool, needs: &str) -> Result<()> {
        match !is_met && self.given.iter().any(|option| option.0 == name) {
            true => Err(Error::input(format!("--{name} needs {needs}"))),
            false => Ok(()),
        }
    }

    /// Refuses an option that was never asked for.
    pub(crate) fn finish(&self) -> Result<()> {
        let asked = self.asked.borrow();
        let Some((name, _)) = self.given.iter().find(|option| !asked.contains(&option.0)) else {
            return Ok(());
        };
        let advice = match nearest(name, &asked) {
            Some(near) => format!("did you mean {near}?"),
            None => format!("the options are {}", list(asked.iter().copied(), "and")),
        };
        Err(Error::input(format!("the option {} does not apply here: {advice}", quoted(name))))
    }
}

/// One of several names, in any case.
pub(crate) fn choice<T: Copy>(text: &str, choices: &[(&str, T)]) -> Parsed<T> {
    let text = Value::from(text);
    let found = choices.iter().find(|choice| text.is(choice.0)).map(|choice| choice.1);
    found.ok_or_else(|| format!("it must be {}", list(choices.iter().map(|choice| choice.0), "or")))
}

pub(crate) fn number(text: &str, range: RangeInclusive<f64>) -> Parsed<f64> {
    match number_argument(text)? {
        value if range.contains(&value) => Ok(value),
        _ => Err(format!("it must be from {:?} to {:?}", range.start(), range.end())),
    }
}

pub(crate) fn positive(text: &str) -> Parsed<f64> {
    Some(number_argument(text)?).filter(|&value| value > 0.0).ok_or("it must be above zero".into())
}

pub(crate) fn whole(text: &str, range: RangeInclusive<u64>) -> Parsed<u64> {
    let value = text.trim().parse().ok().filter(|value| range.contains(value));
    value.ok_or_else(|| {
        format!("it must be a whole number from {} to {}", range.start(), range.end())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bad_repeated_or_unknown_option_is_named() {
        let spot = |given| {
            let options = Options::new(given);
            let spot = options.get("spot", positive)?;
            options.finish().map(|()| spot)
        };
        assert_eq!(spot(&[("spot", "36")]).unwrap(), Some(36.0));
        let cases: [(&[_], _); 3] = [
            (&[("spot", "-1")], "--spot \"-1\": it must be above zero"),
            (&[("spot", "1"), ("spot", "2")], "--spot takes one value"),
            (&[("sopt", "1")], "did you mean spot?"),
        ];
        for (given, cause) in cases {
            assert!(spot(given).unwrap_err().to_string().contains(cause), "{cause}");
        }
    }
}
