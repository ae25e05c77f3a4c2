//! Splits an expression into numbers, words and symbols.

use std::ops::Range;

use winnow::ascii::float;
use winnow::combinator::{alt, peek, preceded};
use winnow::error::EmptyError;
use winnow::prelude::*;
use winnow::token::{one_of, take_while};

use crate::Error;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token<'a> {
    Number(f64),
    Word(&'a str),
    Symbol(&'a str),
    End,
}

/// The tokens with their bytes; the last is [`Token::End`].
pub(super) fn split(text: &str) -> Result<Vec<(Token<'_>, Range<usize>)>, Error> {
    let (mut rest, mut tokens) = (text.trim_start(), Vec::new());
    while let Some(first) = rest.chars().next() {
        let start = text.len() - rest.len();
        let Ok(token) = token(&mut rest) else {
            return Err(Error::at(text, start..start + first.len_utf8(), stray(first)));
        };
        let span = start..text.len() - rest.len();
        if matches!(token, Token::Number(value) if !value.is_finite()) {
            return Err(Error::at(text, span, "this number is too large"));
        }
        tokens.push((token, span));
        rest = rest.trim_start();
    }
    tokens.push((Token::End, text.len()..text.len()));
    Ok(tokens)
}

/// Whether `name` would be read as one word.
pub(super) fn is_word(name: &str) -> bool {
    word.parse(name).is_ok()
}

fn token<'a>(input: &mut &'a str) -> Result<Token<'a>, EmptyError> {
    let number = preceded(peek(one_of(('0'..='9', '.'))), float);
    let single = one_of(['+', '-', '*', '/', '^', '(', ')', '[', ']', ',', '<', '>']).take();
    let symbol = alt(("<=", ">=", "==", "!=", single));
    alt((number.map(Token::Number), word.map(Token::Word), symbol.map(Token::Symbol)))
        .parse_next(input)
}

fn word<'a>(input: &mut &'a str) -> Result<&'a str, EmptyError> {
    let first = one_of(|c: char| c.is_alphabetic() || c == '_');
    (first, take_while(0.., |c: char| c.is_alphanumeric() || c == '_')).take().parse_next(input)
}

fn stray(character: char) -> String {
    let advice = match character {
        '0'..='9' => return "this number is not complete".into(),
        '=' => "; compare with `==`",
        '&' => "; write `and`",
        '|' => "; write `or`",
        '!' => "; write `not`",
        '%' => "; write 5% as 0.05",
        '?' | ':' => "; write if(condition, then, otherwise)",
        '\u{2212}' | '\u{2013}' => "; write a minus as `-`",
        _ => "",
    };
    format!("unexpected `{}`{advice}", character.escape_debug())
}
