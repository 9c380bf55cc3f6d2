//! What a checked module asks of an exacting world, to learn whether a run keeps LLVM's promises.
//!
//! Each check is a C call of a symbol that no written term can name.

/// The operands of each are words. A *label* is as [`Label::words`] writes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Check {
    /// `()`: the run meets a promise that nothing checks.
    Doubt,
    /// `(address, size, writes)`: the bytes lie in one live block.
    Covers,
    /// `(address, size)`: the bytes lose their values and their types.
    Forget,
    /// `(address, is_alive)`: the lifetime of an alloca starts or ends.
    Lifetime,
    /// `(from, to)`: an offset does not lead from one block into another.
    Stays,
    /// `(left, right, is_equality)`: two words that may be addresses are compared or subtracted.
    /// It gives `right`, fit for that.
    Meet,
    /// `(address, size, writes, label…)`: a load or a store.
    Access,
    /// `(scope)`: a new instance of an alias scope begins.
    Rescope,
    /// `(function)`: a frame begins, for the function of this number or, with 0, for a call.
    Enter,
    /// `(memory, pledges)`: the frame's `memory` attribute, and a set of [`pledge`]s.
    Restrict,
    /// `(label…)`: that of all the frame's accesses.
    Labelled,
    /// `(pointer, rights, captures)`: gives the frame's own copy of an argument, with a set of
    /// [`right`]s and its `captures` attribute.
    Lend,
    /// `(pointer, low, high)`: the frame writes these bytes of an argument before it reads them.
    Initialises,
    /// `(pointer, is_fresh)`: gives the caller's copy of a result.
    Returned,
    /// `()`: the frame ends.
    Leave,
}

/// The bits of a pointer that are its address. Those above say which argument it is based on.
pub const ADDRESS_MASK: i64 = (1 << 40) - 1;

/// What a frame promises beside `memory`.
pub mod pledge {
    pub const RETURNS: i64 = 1;
    pub const FREES_NOTHING: i64 = 2;
    pub const DOES_NOT_RECUR: i64 = 4;
    /// It is a `tail` call, and so leaves its caller's allocas alone.
    pub const IS_TAIL: i64 = 8;
}

/// What may be done with a pointer.
pub mod right {
    pub const READ: i64 = 1;
    pub const WRITE: i64 = 2;
    pub const FREE: i64 = 4;
    /// To let another pointer reach the same bytes.
    pub const SHARE: i64 = 8;
    pub const COMPARE: i64 = 16;
    pub const ALL: i64 = 31;
}

/// What the metadata of an access says of aliasing.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Label {
    /// From the access's own type and offset up to the root of its `!tbaa`.
    pub types: Vec<i64>,
    /// Its `!alias.scope`. The upper half of each number is the scope's domain.
    pub scopes: Vec<i64>,
    /// Its `!noalias`.
    pub apart: Vec<i64>,
}

impl Label {
    pub fn words(&self) -> Vec<i64> {
        let counts = [self.types.len() as i64, self.scopes.len() as i64];
        [&counts[..], &self.types, &self.scopes, &self.apart].concat()
    }

    pub fn from_words(words: &[i64]) -> Label {
        let (types, rest) = words[2..].split_at(words[0] as usize);
        let (scopes, apart) = rest.split_at(words[1] as usize);
        Label {
            types: types.into(),
            scopes: scopes.into(),
            apart: apart.into(),
        }
    }
}

impl Check {
    const ALL: [Check; 15] = [
        Check::Doubt,
        Check::Covers,
        Check::Forget,
        Check::Lifetime,
        Check::Stays,
        Check::Meet,
        Check::Access,
        Check::Rescope,
        Check::Enter,
        Check::Restrict,
        Check::Labelled,
        Check::Lend,
        Check::Initialises,
        Check::Returned,
        Check::Leave,
    ];

    pub fn symbol(self) -> String {
        format!("cbpv.check.{self:?}")
    }

    pub fn named(symbol: &str) -> Option<Check> {
        symbol.strip_prefix("cbpv.check.")?;
        Check::ALL
            .into_iter()
            .find(|check| check.symbol() == symbol)
    }
}
