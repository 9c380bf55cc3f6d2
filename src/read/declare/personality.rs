//! What all the landing pads of a term share: one personality routine, and the selectors of types.

use super::reader::Reader;
use crate::error::clip;
use crate::ir::Constant;
use crate::read::refusal::{Read, outside};
use crate::term::{Symbol, Thrown};

/// C's routine only runs cleanups, which any other does too.
const C_ROUTINE: &str = "__gcc_personality_v0";

impl Reader<'_> {
    pub fn use_personality(&mut self, routine: &Constant) -> Read<()> {
        let new = self.address(routine)?;
        let name = |symbol: Symbol| self.term.declarations[symbol].name.as_str();
        if self.term.declarations[new].signature().is_none() {
            return outside("a personality that is not a function");
        }
        self.personality = Some(match self.personality {
            Some(old) if name(new) == C_ROUTINE => old,
            // `--list` tries each function by itself.
            Some(old) if old != new && name(old) != C_ROUTINE && !self.plan.tries_each => {
                let [old, new] = [old, new].map(|symbol| clip(name(symbol), 60));
                return outside(&format!("the personality `{new}`, beside `{old}`,"));
            }
            _ => new,
        });
        Ok(())
    }

    /// The number by which the term's handlers know a type.
    pub fn selector(&mut self, thrown: Thrown) -> i64 {
        let next = self.selectors.len() as i64 + 1;
        *self.selectors.entry(thrown).or_insert(next)
    }
}
