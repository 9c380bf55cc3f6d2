//! Why a module cannot be lifted, and where.

use super::source::Global;
use crate::error::{Error, clip};
use crate::ir::{Refusal, Site};

const LIFT_A_PART: &str = "`ll2cbpv --list` says which functions lift, and `--entry NAME` lifts \
    one with what it reaches";

/// A function or a variable that cannot be lifted.
pub struct Obstacle<'m> {
    pub global: Global<'m>,
    pub site: Option<Site>,
    pub refusal: Refusal,
}

/// An error that lacks only the text of its instruction, which IR does not keep.
pub struct Failure {
    message: String,
    hint: String,
    /// The index of the global, and the instruction's place in it.
    pub place: Option<(usize, Site)>,
}

impl<'m> Obstacle<'m> {
    /// For `map_err`: makes a refusal one of the global as a whole.
    pub fn at(global: Global<'m>) -> impl Fn(Refusal) -> Obstacle<'m> {
        move |refusal| Obstacle {
            global,
            site: None,
            refusal,
        }
    }

    /// ` (FILE:LINE)`, if there is debug info.
    pub fn source_line(&self) -> String {
        let (Some(body), Some(site)) = (self.global.ir.body(), self.site) else {
            return String::new();
        };
        match &body.notes(site).line {
            Some(own) => format!(" ({}:{})", clip(&own.file, 200), own.line),
            None => String::new(),
        }
    }
}

impl From<Obstacle<'_>> for Failure {
    fn from(obstacle: Obstacle<'_>) -> Failure {
        let name = clip(obstacle.global.name(), 80);
        let line = obstacle.source_line();
        Failure {
            message: format!("cannot lift `@{name}`{line}: {}", obstacle.refusal.reason),
            hint: obstacle.refusal.hint.unwrap_or(LIFT_A_PART).into(),
            place: obstacle.site.map(|site| (obstacle.global.index, site)),
        }
    }
}

/// A refusal of the whole module.
impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Failure {
        Failure::new(
            refusal.reason,
            refusal.hint.unwrap_or(crate::subset::SEE_TABLE),
        )
    }
}

impl Failure {
    pub fn new(message: String, hint: &str) -> Failure {
        Failure {
            message,
            hint: hint.into(),
            place: None,
        }
    }

    /// `instruction` is LLVM's text for [`Failure::place`].
    pub fn error(mut self, instruction: Option<String>) -> Error {
        if let Some(text) = instruction {
            let without_metadata = text.split(", !").next().unwrap_or_default();
            self.message += &format!("\n  {}", clip(without_metadata.trim(), 160));
        }
        Error::refused(self.message).hint(self.hint)
    }
}
