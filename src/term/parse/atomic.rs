//! The grammar of atomic operations.

use super::Parser;
use crate::error::Result;
use crate::ir::{AtomicKind, Ordering};
use crate::prim::{Atomic, is_scope_name};
use crate::source::Offset;

const HINT: &str = "write `@atomic_add<i32, seq_cst>(p, v)`, `@fence<acquire>()` \
                    or `@cmpxchg<i64, acq_rel, acquire>(p, old, new)`";

impl Parser<'_> {
    /// What stands between the `<` and the `>` of `@name`.
    pub fn atomic(&mut self, name: &str, mut kind: AtomicKind, at: Offset) -> Result<Atomic> {
        self.open_angle(HINT)?;
        let mut ty = None;
        if kind != AtomicKind::Fence {
            ty = Some(self.value_type()?);
            self.cursor.expect(",", HINT)?;
        }
        let ordering = self.ordering()?;
        if let AtomicKind::CompareExchange(failure) = &mut kind {
            self.cursor.expect(",", HINT)?;
            *failure = self.ordering()?;
        }
        let mut atomic = Atomic {
            kind,
            ty,
            ordering,
            scope: None,
            is_volatile: false,
            align: None,
        };
        while self.cursor.eat(",")? {
            self.atomic_option(&mut atomic)?;
        }
        self.close_angle(HINT)?;
        match atomic.fault() {
            Some(fault) => Err(self.cursor.error(at, format!("`@{name}` {fault}"))),
            None => Ok(atomic),
        }
    }

    fn ordering(&mut self) -> Result<Ordering> {
        let mut all = Ordering::ALL.iter().copied();
        let Some(ordering) = all.find(|own| self.cursor.is(own.word())) else {
            let hint = "they are unordered, monotonic, acquire, release, acq_rel and seq_cst";
            return Err(self.cursor.expected("an ordering").hint(hint));
        };
        self.cursor.advance()?;
        Ok(ordering)
    }

    fn atomic_option(&mut self, atomic: &mut Atomic) -> Result<()> {
        if self.cursor.eat("volatile")? {
            atomic.is_volatile = true;
        } else if self.cursor.eat("align")? {
            atomic.align = Some(self.alignment()?);
        } else if self.cursor.eat("syncscope")? {
            let at = self.cursor.at;
            let scope = self.string()?;
            if !is_scope_name(&scope) {
                let message = "a scope is a plain name, such as \"singlethread\"";
                return Err(self.cursor.error(at, message));
            }
            atomic.scope = Some(scope);
        } else {
            return Err(self.cursor.expected("`syncscope`, `volatile` or `align`"));
        }
        Ok(())
    }
}
