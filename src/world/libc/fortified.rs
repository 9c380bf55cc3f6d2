//! The functions that a program calls to check itself: `assert`, the stack protector, and the
//! `_chk` forms of `_FORTIFY_SOURCE`.

use super::streams::{Arguments, STDERR, STDOUT};
use crate::error::Result;
use crate::prim::Signature;
use crate::world::process::ABORTED;
use crate::world::{Fault, World};

const OVERFLOW: &[u8] = b"*** buffer overflow detected ***: terminated\n";
const SMASHED: &[u8] = b"*** stack smashing detected ***: terminated\n";

impl World<'_> {
    /// Calls `name`, if it is one of these.
    pub(super) fn checking_function(
        &mut self,
        name: &str,
        call: &Signature,
        x: &[i64],
    ) -> Result<Option<i64>, Fault> {
        let complaint: Vec<u8> = match (name, x) {
            ("__chk_fail", []) => OVERFLOW.into(),
            ("__stack_chk_fail", []) => SMASHED.into(),
            ("__assert_fail", &[claim, file, line, function])
            | ("__assert_rtn", &[function, file, line, claim]) => {
                self.failed_assertion(claim, file, line, function)?
            }
            _ => {
                let plain = name.strip_prefix("__");
                return match plain.and_then(|rest| rest.strip_suffix("_chk")) {
                    Some(plain) if plain.ends_with("printf") => self.checked_print(plain, call, x),
                    Some(plain) => self.checked_copy(plain, x),
                    None => Ok(None),
                };
            }
        };
        Err(self.abort_with(&complaint))
    }

    pub(in crate::world) fn abort_with(&mut self, complaint: &[u8]) -> Fault {
        match self.put(STDERR, complaint) {
            Ok(_) => self.kill(ABORTED),
            Err(error) => error.into(),
        }
    }

    fn failed_assertion(&self, claim: i64, file: i64, line: i64, function: i64) -> Result<Vec<u8>> {
        let mut text: Vec<u8> = self.memory.string(file)?.to_vec();
        text.extend(format!(":{}: ", line as u32).bytes());
        if function != 0 {
            text.extend(self.memory.string(function)?);
            text.extend(b": ");
        }
        text.extend(b"Assertion `");
        text.extend(self.memory.string(claim)?);
        text.extend(b"' failed.\n");
        Ok(text)
    }

    fn require_room(&mut self, needed: u64, room: i64) -> Result<(), Fault> {
        if needed > room as u64 {
            return Err(self.abort_with(OVERFLOW));
        }
        Ok(())
    }

    /// The function `plain` of `string.h`, with the size of its destination as a last argument.
    fn checked_copy(&mut self, plain: &str, x: &[i64]) -> Result<Option<i64>, Fault> {
        let Some((&room, x)) = x.split_last() else {
            return Ok(None);
        };
        // Nothing past the room is read, so a text with no end aborts too.
        let length = |text: i64, most: i64| -> Result<u64> {
            let most = (most as usize).min(room as usize);
            Ok(self.memory.until(text, 0, most)?.len() as u64)
        };
        let needed: u64 = match (plain, x) {
            ("memcpy" | "mempcpy" | "memmove" | "memset" | "strncpy", &[_, _, size]) => size as u64,
            ("strcpy" | "stpcpy", &[_, from]) => length(from, room)? + 1,
            ("strcat", &[to, from]) => length(to, room)? + length(from, room)? + 1,
            ("strncat", &[to, from, most]) => length(to, room)? + length(from, most)? + 1,
            _ => return Ok(None),
        };
        self.require_room(needed, room)?;
        Ok(self.string_function(plain, x)?)
    }

    /// The flag before each format asks for checks of `%n` and `%1$d`, which are refused anyway.
    fn checked_print(
        &mut self,
        plain: &str,
        call: &Signature,
        x: &[i64],
    ) -> Result<Option<i64>, Fault> {
        let (plain, arguments) = Arguments::of(plain, call, x);
        Ok(Some(match (plain, x) {
            ("printf", [_, _, ..]) => {
                let text = self.formatted(arguments, 1)?;
                self.put(STDOUT, &text)?
            }
            ("fprintf", &[stream, _, _, ..]) => {
                let text = self.formatted(arguments, 2)?;
                self.put(stream, &text)?
            }
            ("sprintf", &[to, _, room, _, ..]) => {
                let text = self.formatted(arguments, 3)?;
                self.require_room(text.len() as u64 + 1, room)?;
                self.put_string(to, &text, usize::MAX)?
            }
            ("snprintf", &[to, most, _, room, _, ..]) => {
                self.require_room(most as u64, room)?;
                let text = self.formatted(arguments, 4)?;
                self.put_string(to, &text, most as usize)?
            }
            _ => return Ok(None),
        }))
    }
}
