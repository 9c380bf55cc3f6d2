//! The one error type: what went wrong, where, and what to try.

use std::fmt;

/// The result of anything that can refuse its input.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A refusal or a failed run. `Display` gives the place, the message, the source line and a hint.
#[derive(Clone)]
pub struct Error(Box<Details>);

#[derive(Clone)]
struct Details {
    kind: ErrorKind,
    message: String,
    place: Option<Place>,
    hint: Option<String>,
    /// Whether it stops nothing.
    is_warning: bool,
}

/// The kind of an [`Error`], which decides the commands' exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input is unreadable, malformed, unsupported or past a limit.
    Refused,
    /// The request itself is wrong.
    Usage,
    /// The run reached a state with no next step.
    Stuck,
    /// The run used up its fuel, stack or heap.
    Exhausted,
    /// Whoever read the output has gone away.
    Closed,
}

/// A place in a file. Line 0 stands for the file as a whole.
#[derive(Clone, Debug, Default)]
pub struct Place {
    pub file: String,
    pub line: usize,
    pub column: usize,
    /// The part of the line around the place, and the place's column within it.
    pub excerpt: Option<(String, usize)>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Error {
        Error(Box::new(Details {
            kind,
            message: message.into(),
            place: None,
            hint: None,
            is_warning: false,
        }))
    }

    pub(crate) fn refused(message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Refused, message)
    }

    pub(crate) fn usage(message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Usage, message)
    }

    /// A failure to write results.
    pub(crate) fn output(error: std::io::Error) -> Error {
        let kind = if error.kind() == std::io::ErrorKind::BrokenPipe {
            ErrorKind::Closed
        } else {
            ErrorKind::Refused
        };
        Error::new(kind, format!("cannot write the output: {error}"))
    }

    pub(crate) fn at(mut self, place: Place) -> Error {
        self.0.place = Some(place);
        self
    }

    /// Names the file, unless the error has a place already.
    pub(crate) fn in_file(mut self, file: &str) -> Error {
        self.0.place.get_or_insert_with(|| Place {
            file: file.into(),
            ..Place::default()
        });
        self
    }

    pub(crate) fn hint(mut self, hint: impl Into<String>) -> Error {
        self.0.hint = Some(hint.into());
        self
    }

    pub(crate) fn into_warning(mut self) -> Error {
        self.0.is_warning = true;
        self
    }

    /// What kind of failure this is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The message alone, without place or hint.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The line and column, both counted from 1, if the error has a place in a text.
    pub fn position(&self) -> Option<(usize, usize)> {
        let place = self.0.place.as_ref()?;
        (place.line > 0).then_some((place.line, place.column))
    }

    /// The whole report, with `style` around its label.
    pub(crate) fn render(&self, style: anstyle::Style) -> String {
        let Details {
            kind,
            message,
            place,
            hint,
            is_warning,
        } = &*self.0;
        let label = match kind {
            _ if *is_warning => "warning",
            ErrorKind::Stuck => "stuck",
            _ => "error",
        };
        let mut text = match place {
            Some(Place { file, line: 0, .. }) => format!("{file}: "),
            Some(Place {
                file, line, column, ..
            }) => format!("{file}:{line}:{column}: "),
            None => String::new(),
        };
        text += &format!("{style}{label}:{style:#} {message}");
        if let Some(place) = place
            && let Some((excerpt, caret)) = &place.excerpt
        {
            let line = place.line;
            let margin = " ".repeat(line.to_string().len());
            let gap = " ".repeat(*caret);
            text += &format!("\n {line} | {excerpt}\n {margin} | {gap}{style}^{style:#}");
        }
        if let Some(hint) = hint {
            text += &format!("\nhint: {hint}");
        }
        text
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.render(anstyle::Style::new()))
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl std::error::Error for Error {}

/// `text` cut to `width` characters and freed of control characters, for use in a message.
pub fn clip(text: &str, width: usize) -> String {
    let mut chars = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let mut clipped: String = chars.by_ref().take(width).collect();
    if chars.next().is_some() {
        clipped.pop();
        clipped.push('…');
    }
    clipped
}

/// "1 argument", "2 arguments".
pub fn count(n: usize, noun: &str) -> String {
    format!("{n} {noun}{}", if n == 1 { "" } else { "s" })
}
