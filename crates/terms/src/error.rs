use std::fmt;
use std::ops::Range;

/// Characters quoted on each side of a fault in a long expression.
const CONTEXT: usize = 48;

/// Why a term sheet was refused.
///
/// Its message names the event, counted from 1, quotes the expression and points at the place:
///
/// ```text
/// event 1, pay: unknown name `strik`; did you mean `strike`?
///     max(strik - spot, 0)
///         ^^^^^
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    cause: String,
    /// The event's index, and its key.
    origin: Option<(usize, String)>,
    /// The expression, and the bytes at fault.
    quotation: Option<(String, Range<usize>)>,
}

impl Error {
    pub(crate) fn new(cause: impl fmt::Display) -> Self {
        Self { cause: cause.to_string(), origin: None, quotation: None }
    }

    pub(crate) fn at(text: &str, span: Range<usize>, cause: impl fmt::Display) -> Self {
        Self { quotation: Some((text.into(), span)), ..Self::new(cause) }
    }

    pub(crate) fn within(self, event: usize, key: &str) -> Self {
        Self { origin: Some((event, key.into())), ..self }
    }

    /// The index, from 0, of the event at fault.
    pub fn event(&self) -> Option<usize> {
        self.origin.as_ref().map(|origin| origin.0)
    }

    /// The expression at fault, and the range of its bytes that the message points at.
    pub fn expression(&self) -> Option<(&str, Range<usize>)> {
        self.quotation.as_ref().map(|(text, span)| (text.as_str(), span.clone()))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        if let Some((event, key)) = &self.origin {
            write!(formatter, "event {}, {key}: ", event + 1)?;
        }
        formatter.write_str(&self.cause)?;
        let Some((text, span)) = &self.quotation else { return Ok(()) };
        let [first, end] = [span.start, span.end].map(|byte| text[..byte].chars().count());
        let marked = (end - first).clamp(1, 2 * CONTEXT);
        let skipped = first.saturating_sub(CONTEXT);
        let mut rest = text.chars().skip(skipped).map(|c| if c.is_control() { ' ' } else { c });
        let shown: String = rest.by_ref().take(first - skipped + marked + CONTEXT).collect();
        let [head, tail] =
            [skipped > 0, rest.next().is_some()].map(|cut| if cut { "..." } else { "" });
        let indent = " ".repeat(head.len() + first - skipped);
        write!(formatter, "\n    {head}{shown}{tail}\n    {indent}{}", "^".repeat(marked))
    }
}

impl std::error::Error for Error {}

impl From<snell_models::Error> for Error {
    fn from(error: snell_models::Error) -> Self {
        Self::new(error)
    }
}

impl From<Error> for snell_models::Error {
    fn from(error: Error) -> Self {
        Self::Unsupported(error.to_string())
    }
}
