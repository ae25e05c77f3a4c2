//! The grammar. From the loosest binding to the tightest: `or`, `and`, `not`, a comparison, `+ -`,
//! `* /`, a sign, `^`.
//!
//! The result is in postfix order, so that nothing that reads it need recurse.

use std::ops::Range;

use super::tokens::{Token, split};
use crate::machine::{Binary, Unary};
use crate::{Error, limits};

/// One step of an expression. Its operands are the values before it.
#[derive(Clone, Copy, Debug)]
pub(super) enum Item {
    Number(f64),
    Name,
    /// A name of this many bytes, with an index.
    Element {
        name: usize,
        index: usize,
    },
    Call {
        arguments: usize,
    },
    Unary(Unary),
    Binary(Binary),
    /// A comparison with its operands the other way round.
    Reversed(Binary),
}

/// A parsed expression, whose names are not yet resolved.
#[derive(Debug)]
pub(crate) struct Expression {
    pub(super) text: String,
    /// Each with its bytes; a call's are those of its name.
    pub(super) items: Vec<(Item, Range<usize>)>,
}

impl Expression {
    pub(crate) fn parse(text: &str) -> Result<Self, Error> {
        if text.chars().nth(limits::LENGTH).is_some() {
            return Err(Error::new(format!("it is longer than {} characters", limits::LENGTH)));
        }
        let mut parser =
            Parser { text, tokens: split(text)?, next: 0, depth: 0, items: Vec::new() };
        parser.expression(0)?;
        match parser.peek() {
            Token::End => Ok(Self { text: text.into(), items: parser.items }),
            Token::Symbol(")") => Err(parser.error("this `)` closes nothing")),
            _ => Err(parser.error("expected an operator")),
        }
    }

    /// An error that points at all of it.
    pub(crate) fn error(&self, cause: &str) -> Error {
        Error::at(&self.text, 0..self.text.len(), cause)
    }

    /// The names that it reads.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        let named = self.items.iter().filter(|item| matches!(item.0, Item::Name));
        named.map(|item| &self.text[item.1.clone()])
    }

    /// Its operations.
    pub(crate) fn size(&self) -> usize {
        self.items.len()
    }
}

/// How tightly `not`, a comparison, a sign and a power bind.
const NOT: u8 = 3;
const COMPARISON: u8 = 4;
const SIGN: u8 = 7;
const POWER: u8 = 8;

fn infix(token: Token) -> Option<(u8, Item)> {
    let (Token::Word(text) | Token::Symbol(text)) = token else { return None };
    let (binding, operation) = match text {
        "or" => (1, Binary::Or),
        "and" => (2, Binary::And),
        ">" => return Some((COMPARISON, Item::Reversed(Binary::Below))),
        ">=" => return Some((COMPARISON, Item::Reversed(Binary::AtMost))),
        "<" => (COMPARISON, Binary::Below),
        "<=" => (COMPARISON, Binary::AtMost),
        "==" => (COMPARISON, Binary::Equal),
        "!=" => (COMPARISON, Binary::Unequal),
        "+" => (5, Binary::Add),
        "-" => (5, Binary::Subtract),
        "*" => (6, Binary::Multiply),
        "/" => (6, Binary::Divide),
        "^" => (POWER, Binary::Power),
        _ => return None,
    };
    Some((binding, Item::Binary(operation)))
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<(Token<'a>, Range<usize>)>,
    next: usize,
    depth: usize,
    items: Vec<(Item, Range<usize>)>,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> Token<'a> {
        self.tokens[self.next].0
    }

    /// Passes a token that is not the end, and gives its bytes.
    fn advance(&mut self) -> Range<usize> {
        self.next += 1;
        self.tokens[self.next - 1].1.clone()
    }

    fn takes(&mut self, symbol: &str) -> bool {
        let found = self.peek() == Token::Symbol(symbol);
        self.next += usize::from(found);
        found
    }

    fn expect(&mut self, symbol: &str, wanted: &str) -> Result<(), Error> {
        if self.takes(symbol) { Ok(()) } else { Err(self.error(format!("expected {wanted}"))) }
    }

    fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::at(self.text, self.tokens[self.next].1.clone(), cause)
    }

    /// Operands joined by operators that bind at least as tightly as `least`.
    fn expression(&mut self, least: u8) -> Result<(), Error> {
        self.operand(least)?;
        let mut previous = 0;
        while let Some((binding, item)) = infix(self.peek()).filter(|infix| infix.0 >= least) {
            if (previous, binding) == (COMPARISON, COMPARISON) {
                return Err(self.error("comparisons do not chain: write a < b and b < c"));
            }
            let span = self.advance();
            if binding == POWER {
                self.nested(SIGN)?
            } else {
                self.expression(binding + 1)?
            }
            self.items.push((item, span));
            previous = binding;
        }
        Ok(())
    }

    fn nested(&mut self, least: u8) -> Result<(), Error> {
        if self.depth == limits::NESTING {
            return Err(self.error(format!("it is nested more than {} deep", limits::NESTING)));
        }
        self.depth += 1;
        self.expression(least)?;
        self.depth -= 1;
        Ok(())
    }

    fn operand(&mut self, least: u8) -> Result<(), Error> {
        let prefix = |parser: &mut Self, binding, operation| {
            let span = parser.advance();
            parser.nested(binding)?;
            parser.items.push((Item::Unary(operation), span));
            Ok(())
        };
        match self.peek() {
            Token::Number(value) => {
                let span = self.advance();
                self.items.push((Item::Number(value), span));
                Ok(())
            }
            Token::Word("not") if least <= NOT => prefix(self, NOT, Unary::Not),
            Token::Word("not") => Err(self.error("`not` needs brackets here: (not a)")),
            Token::Symbol("-") => prefix(self, SIGN, Unary::Negate),
            Token::Symbol("+") => {
                self.advance();
                self.nested(SIGN)
            }
            Token::Symbol("(") => {
                self.advance();
                self.nested(0)?;
                self.expect(")", "`)`")
            }
            Token::Word(word) if word != "and" && word != "or" => self.name(),
            _ => Err(self.error("expected a number, a name or `(`")),
        }
    }

    /// A name, perhaps with arguments or an index.
    fn name(&mut self) -> Result<(), Error> {
        let mut span = self.advance();
        let item = if self.takes("(") {
            let mut arguments = 0;
            while arguments == 0 || self.takes(",") {
                self.nested(0)?;
                arguments += 1;
            }
            self.expect(")", "`,` or `)`")?;
            Item::Call { arguments }
        } else if self.takes("[") {
            let index = match self.peek() {
                Token::Number(index) if index.fract() == 0.0 => index as usize,
                _ => return Err(self.error("expected a whole number, counted from 0")),
            };
            self.advance();
            self.expect("]", "`]`")?;
            let name = span.len();
            span.end = self.tokens[self.next - 1].1.end;
            Item::Element { name, index }
        } else {
            Item::Name
        };
        self.items.push((item, span));
        Ok(())
    }
}
