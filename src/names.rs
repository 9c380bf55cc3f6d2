//! Fixed lists of names.

/// With spaces between them, so that a long list stays short in the source.
#[derive(Clone, Copy)]
pub struct NameList(pub &'static str);

/// The C functions to which clang gives `returns_twice` by their names.
pub const RETURN_TWICE: NameList =
    NameList("setjmp _setjmp sigsetjmp __sigsetjmp savectx vfork getcontext");

impl NameList {
    pub fn iter(self) -> impl Iterator<Item = &'static str> {
        self.0.split(' ')
    }

    pub fn has(self, name: &str) -> bool {
        self.iter().any(|own| own == name)
    }
}
