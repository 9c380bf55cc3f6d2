//! The functions of `string.h`.

use crate::error::Result;
use crate::world::World;
use crate::world::history::Mode;
use crate::world::memory::Memory;

fn difference(left: &[u8], right: &[u8]) -> i64 {
    let byte = |bytes: &[u8], index: usize| i64::from(bytes.get(index).copied().unwrap_or(0));
    (0..left.len().max(right.len()))
        .map(|index| byte(left, index) - byte(right, index))
        .find(|&step| step != 0)
        .unwrap_or(0)
}

/// The address at an index from `start`, or null.
fn found(start: i64, index: Option<usize>) -> i64 {
    index.map_or(0, |index| start + index as i64)
}

/// A string with its final zero.
pub fn terminated(memory: &Memory, address: i64) -> Result<Vec<u8>> {
    Ok([memory.string(address)?, &[0]].concat())
}

impl World<'_> {
    pub(super) fn string_function(&mut self, name: &str, x: &[i64]) -> Result<Option<i64>> {
        let memory = &self.memory;
        Ok(Some(match (name, x) {
            ("memcpy", &[to, from, length]) => {
                self.memory.copy_apart(to, from, length)?;
                to
            }
            ("mempcpy", &[to, from, length]) => {
                self.memory.copy_apart(to, from, length)?;
                to.wrapping_add(length)
            }
            ("memmove", &[to, from, length]) => {
                self.memory.copy(to, from, length)?;
                to
            }
            ("memset", &[to, byte, length]) => {
                self.memory.bytes_mut(to, length)?.fill(byte as u8);
                to
            }
            ("bzero" | "__bzero", &[to, length]) => {
                self.memory.bytes_mut(to, length)?.fill(0);
                0
            }
            ("memcmp" | "bcmp", &[left, right, length]) => {
                difference(memory.bytes(left, length)?, memory.bytes(right, length)?)
            }
            ("memchr", &[start, byte, length]) => {
                let index = memory.until(start, byte as u8, length as usize)?.len();
                found(start, (index < length as usize).then_some(index))
            }
            ("strlen", &[text]) => memory.string(text)?.len() as i64,
            ("strnlen", &[text, most]) => memory.until(text, 0, most as usize)?.len() as i64,
            ("strcmp", &[left, right]) => difference(memory.string(left)?, memory.string(right)?),
            ("strncmp", &[left, right, most]) => difference(
                memory.until(left, 0, most as usize)?,
                memory.until(right, 0, most as usize)?,
            ),
            ("strchr", &[start, byte]) => {
                let text = terminated(memory, start)?;
                found(start, text.iter().position(|&other| other == byte as u8))
            }
            ("strrchr", &[start, byte]) => {
                let text = terminated(memory, start)?;
                found(start, text.iter().rposition(|&other| other == byte as u8))
            }
            ("strstr", &[start, part]) => {
                let text = memory.string(start)?;
                let part = memory.string(part)?;
                let index = (0..=text.len()).find(|&index| text[index..].starts_with(part));
                found(start, index)
            }
            ("strspn" | "strcspn", &[text, set]) => {
                let set = memory.string(set)?;
                let belongs = |byte: &&u8| set.contains(byte) == (name == "strspn");
                memory.string(text)?.iter().take_while(belongs).count() as i64
            }
            ("strcpy" | "stpcpy", &[to, from]) => {
                let text = terminated(memory, from)?;
                self.memory.write_apart(to, &text)?;
                if name == "strcpy" {
                    to
                } else {
                    to + (text.len() as i64 - 1)
                }
            }
            ("strncpy", &[to, from, length]) => {
                let mut text = memory.until(from, 0, length as usize)?.to_vec();
                memory.covers(to, length, Mode::Write)?;
                text.resize(length as usize, 0);
                self.memory.write_apart(to, &text)?;
                to
            }
            ("strcat" | "strncat", &[to, from, ref most @ ..]) => {
                let end = to + memory.string(to)?.len() as i64;
                // The zero that ended it is there to be written over.
                self.memory.enter_library();
                let most = most.first().map_or(usize::MAX, |&most| most as usize);
                let text = self.memory.until(from, 0, most)?.to_vec();
                self.put_string(end, &text, usize::MAX)?;
                to
            }
            _ => return Ok(None),
        }))
    }

    /// Writes at most `room` bytes of `text` with its final zero, and returns its whole length.
    pub(super) fn put_string(&mut self, to: i64, text: &[u8], room: usize) -> Result<i64> {
        if let Some(most) = room.checked_sub(1) {
            let kept = &text[..text.len().min(most)];
            self.memory.write_apart(to, &[kept, &[0]].concat())?;
        }
        Ok(text.len() as i64)
    }
}
