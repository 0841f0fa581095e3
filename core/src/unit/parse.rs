//! The grammar of units: symbols and brackets with exponents, multiplied and divided.

use super::{Size, UnitError, symbols};

const MAX_LENGTH: usize = 80;
const MAX_EXPONENT: i32 = 12;
const SUPERSCRIPTS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];

pub(super) fn size_of(text: &str) -> Result<Size, UnitError> {
    if text.len() > MAX_LENGTH {
        return Err(UnitError(format!("a unit has at most {MAX_LENGTH} characters")));
    }
    if text == "-" {
        return Ok(Size::ONE);
    }
    let plain: String = text.chars().map(lower_superscript).collect();
    let mut parser = Parser { rest: &plain.replace("**", "^") };
    let parsed = parser.product().and_then(|size| match parser.rest {
        "" => Ok(size),
        _ => Err("a bracket is closed but never opened".into()),
    });
    parsed.map_err(|cause| UnitError(format!("`{text}` is not a unit: {cause}")))
}

fn lower_superscript(c: char) -> char {
    match SUPERSCRIPTS.iter().position(|&superscript| superscript == c) {
        Some(digit) => char::from(b'0' + digit as u8),
        None if c == '⁻' => '-',
        None => c,
    }
}

struct Parser<'a> {
    rest: &'a str,
}

impl<'a> Parser<'a> {
    fn eat(&mut self, any_of: &[char]) -> bool {
        self.rest.strip_prefix(any_of).map(|rest| self.rest = rest).is_some()
    }

    fn take(&mut self, belongs: impl Fn(char) -> bool) -> &'a str {
        let (taken, rest) = self.rest.split_at(self.rest.find(|c| !belongs(c)).unwrap_or(self.rest.len()));
        self.rest = rest;
        taken
    }

    fn product(&mut self) -> Result<Size, String> {
        let (mut size, mut divided) = (Size::ONE, false);
        self.take(char::is_whitespace);
        loop {
            let divides = self.eat(&['/']);
            if divided && !divides {
                return Err("a product after `/` can be read two ways; use brackets, as in `W/(m K)`".into());
            }
            divided = divides;
            self.take(char::is_whitespace);
            let factor = self.factor()?;
            let power = self.exponent()?;
            size = size.times(factor, if divides { -power } else { power });
            let tame = size.numerator.max(size.denominator) < 1e50 && size.decade.abs() < 100;
            if !tame || size.dimension.iter().any(|exponent| exponent.abs() > 100) {
                return Err("its exponents are too large".into());
            }
            self.take(char::is_whitespace);
            if self.rest.is_empty() || self.rest.starts_with(')') {
                return Ok(size);
            }
            self.eat(&['*', '·', '⋅', '.']);
        }
    }

    fn factor(&mut self) -> Result<Size, String> {
        if self.eat(&['(']) {
            let size = self.product()?;
            return if self.eat(&[')']) { Ok(size) } else { Err("a bracket is not closed".into()) };
        }
        match self.take(|c| c.is_alphabetic() || "°℃℉%_".contains(c)) {
            "" if self.take(|c| c.is_ascii_digit()) == "1" => Ok(Size::ONE),
            "" => Err("write symbols as in `kg/m3`, `m s-1` or `W/(m K)`".into()),
            symbol => symbols::look_up(symbol),
        }
    }

    fn exponent(&mut self) -> Result<i32, String> {
        let marked = self.eat(&['^']);
        let sign = if self.eat(&['-']) { -1 } else { 1 };
        match self.take(|c| c.is_ascii_digit()) {
            "" if !marked && sign == 1 => Ok(1),
            digits => match digits.parse() {
                Ok(power @ 1..=MAX_EXPONENT) => Ok(sign * power),
                _ => Err(format!("an exponent is a whole number from 1 to {MAX_EXPONENT}, or its negative")),
            },
        }
    }
}
