//! Why a piece of a module cannot be lifted.

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Refusal {
    pub reason: String,
    /// What to do about it, if there is more to say than to lift another part.
    pub hint: Option<&'static str>,
}

impl Refusal {
    pub fn new(reason: impl Into<String>) -> Refusal {
        Refusal {
            reason: reason.into(),
            hint: None,
        }
    }

    pub fn outside(what: &str) -> Refusal {
        Refusal::new(format!("{what} is outside the subset"))
    }

    pub fn with_hint(self, hint: &'static str) -> Refusal {
        Refusal {
            hint: Some(hint),
            ..self
        }
    }
}
