//! What a command should tell its user about an input that it accepted.

use std::cell::RefCell;

/// An input may be read many times over, so each is kept only once.
#[derive(Default)]
pub struct Warnings(RefCell<Vec<Warning>>);

#[derive(PartialEq)]
pub struct Warning {
    pub file: String,
    pub message: String,
}

impl Warnings {
    #[cfg(feature = "llvm")]
    pub fn add(&self, file: &str, message: String) {
        let file = file.into();
        let warning = Warning { file, message };
        let mut all = self.0.borrow_mut();
        if !all.contains(&warning) {
            all.push(warning);
        }
    }

    pub fn into_list(self) -> Vec<Warning> {
        self.0.into_inner()
    }
}
