//! The C functions that the interpreter knows. docs/language.md lists them.

use super::history::Mode;
use super::memory::Kind;
use super::watch::{Watch, doubt};
use super::{Fault, Layout, World, printf};
use crate::error::{Error, ErrorKind, Result};
use crate::prim::{Signature, Type};
use std::io::Write;

/// Their values are 1 and 2.
pub const STREAMS: [&str; 2] = ["stdout", "stderr"];

/// The largest block of a run that is one of thousands, whose arguments may be sizes.
const LARGEST_TRIED: u64 = 1 << 26;

fn difference(left: &[u8], right: &[u8]) -> i64 {
    let byte = |bytes: &[u8], index: usize| i64::from(bytes.get(index).copied().unwrap_or(0));
    (0..left.len().max(right.len()))
        .map(|index| byte(left, index) - byte(right, index))
        .find(|&step| step != 0)
        .unwrap_or(0)
}

/// The number with which `text` starts, as `strtol` reads it, and its length.
fn leading_integer(text: &[u8], base: u32) -> (i64, usize) {
    let is_space = |byte: &&u8| matches!(byte, b' ' | 9..=13);
    let signed = &text[text.iter().take_while(is_space).count()..];
    let digits = signed
        .strip_prefix(b"-")
        .or(signed.strip_prefix(b"+"))
        .unwrap_or(signed);
    let (digits, base) = match (digits, base) {
        ([b'0', b'x' | b'X', first, ..], 0 | 16) if first.is_ascii_hexdigit() => (&digits[2..], 16),
        ([b'0', ..], 0) => (digits, 8),
        (_, 0) => (digits, 10),
        _ => (digits, base),
    };
    let sign = if signed.starts_with(b"-") { -1 } else { 1 };
    let values = digits
        .iter()
        .map_while(|&byte| char::from(byte).to_digit(base));
    let mut number: i64 = 0;
    // With no digit, not even the spaces and the sign count as read.
    let mut length = 0;
    for (value, end) in values.zip(text.len() - digits.len() + 1..) {
        number = number.saturating_mul(base.into());
        number = number.saturating_add(sign * i64::from(value));
        length = end;
    }
    (number, length)
}

impl World<'_> {
    /// Calls the function `name`, if it is known.
    pub(super) fn libc(
        &mut self,
        name: &str,
        call: &Signature,
        x: &[i64],
    ) -> Option<Result<i64, Fault>> {
        if let Some(result) = self.exit_function(name, x) {
            return Some(result);
        }
        // C fixes only the sign of these results.
        let is_open = matches!(
            name,
            "memcmp" | "bcmp" | "strcmp" | "strncmp" | "puts" | "fputs"
        );
        let scale = if is_open && self.layout == Some(Layout::Watched) {
            1000
        } else {
            1
        };
        self.memory.enter_library();
        let result = self.function(name, call, x).transpose();
        self.memory.leave_library();
        Some(result?.map(|number| number * scale).map_err(Fault::from))
    }

    /// Whether an allocation fails is chance, so in an exacting world the run ends there.
    fn malloc(&mut self, size: Option<u64>) -> Result<i64> {
        if self.layout.is_some() && size > Some(LARGEST_TRIED) {
            return Err(doubt());
        }
        match self.allocate(size.unwrap_or(u64::MAX), 16, Kind::Heap) {
            Err(_) if self.layout.is_none() => Ok(0),
            block => block,
        }
    }

    /// Whether the program has a `malloc` of its own, which the real library would call.
    fn has_own_malloc(&self) -> bool {
        self.term
            .declarations
            .values()
            .any(|own| own.is_public() && own.name == "malloc")
    }

    /// Writes to a stream, and returns the number of bytes.
    fn put(&mut self, stream: i64, bytes: &[u8]) -> Result<i64> {
        self.memory.tell(Watch::hidden_effect)?;
        match stream {
            1 => self.output.put(bytes),
            2 if self.layout.is_some() => {}
            2 => {
                self.output.deliver()?;
                _ = std::io::stderr().write_all(bytes);
            }
            _ => {
                let message = "writes to a stream that is neither stdout nor stderr";
                return Err(Error::new(ErrorKind::Stuck, message));
            }
        }
        Ok(bytes.len() as i64)
    }

    /// Writes at most `room` bytes of `text` with its final zero, and returns its whole length.
    fn put_string(&mut self, to: i64, text: &[u8], room: usize) -> Result<i64> {
        if let Some(most) = room.checked_sub(1) {
            let kept = &text[..text.len().min(most)];
            self.memory.write_apart(to, &[kept, &[0]].concat())?;
        }
        Ok(text.len() as i64)
    }

    /// What `printf` makes of the words `x`, of which the one at index `format` is the format.
    fn formatted(&self, call: &Signature, x: &[i64], format: usize) -> Result<Vec<u8>> {
        let mut arguments = call.words().zip(x).skip(format + 1);
        let next = |wanted: Type| {
            let Some((ty, &word)) = arguments.next() else {
                return Err(Error::new(
                    ErrorKind::Stuck,
                    "gives printf too few arguments",
                ));
            };
            self.check_defined(ty == wanted)?;
            Ok(word)
        };
        printf::format(&self.memory, self.memory.string(x[format])?, next)
    }

    fn function(&mut self, name: &str, call: &Signature, x: &[i64]) -> Result<Option<i64>> {
        let memory = &self.memory;
        let found =
            |start: i64, index: Option<usize>| index.map_or(0, |index| start + index as i64);
        let terminated = |address: i64| memory.string(address).map(|text| [text, &[0]].concat());
        let result_type = || call.result_words().first().copied().unwrap_or(Type::WORD);
        Ok(Some(match (name, x) {
            ("malloc", &[size]) => self.malloc(Some(size as u64))?,
            ("calloc", &[count, size]) => {
                let block = self.malloc((count as u64).checked_mul(size as u64))?;
                if block != 0 {
                    self.memory.bytes_mut(block, count * size)?.fill(0);
                }
                block
            }
            // C leaves this open. glibc frees the block.
            ("realloc", &[old, 0]) if old != 0 => {
                self.memory.free(old)?;
                0
            }
            ("realloc", &[old, size]) => {
                let new = self.malloc(Some(size as u64))?;
                if new != 0 && old != 0 {
                    let kept = self.memory.heap_size(old)?.min(size);
                    self.memory.copy(new, old, kept)?;
                    self.memory.free(old)?;
                }
                new
            }
            ("free", [0]) => 0,
            ("free", &[block]) => {
                self.memory.free(block)?;
                0
            }
            ("memcpy", &[to, from, length]) => {
                self.memory.copy_apart(to, from, length)?;
                to
            }
            ("memmove", &[to, from, length]) => {
                self.memory.copy(to, from, length)?;
                to
            }
            ("memset", &[to, byte, length]) => {
                self.memory.bytes_mut(to, length)?.fill(byte as u8);
                to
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
                let text = terminated(start)?;
                found(start, text.iter().position(|&other| other == byte as u8))
            }
            ("strrchr", &[start, byte]) => {
                let text = terminated(start)?;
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
                let text = terminated(from)?;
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
            ("strdup", &[text]) if !self.has_own_malloc() => {
                let text = terminated(text)?;
                self.copy_in(&text, Kind::Heap)?
            }
            ("abs" | "labs" | "llabs", &[number]) => {
                let size = number.wrapping_abs();
                self.check_defined(result_type().wrap(size) >= 0)?;
                size
            }
            ("atoi" | "atol" | "atoll", &[text]) => {
                let number = leading_integer(memory.string(text)?, 10).0;
                let is_cut_off = matches!(number, i64::MIN | i64::MAX);
                self.check_defined(!is_cut_off && result_type().wrap(number) == number)?;
                number
            }
            ("strtol" | "strtoll", &[text, end, base @ (0 | 2..=36)]) => {
                let (number, length) = leading_integer(memory.string(text)?, base as u32);
                if end != 0 {
                    self.memory.store(end, Type::Ptr, text + length as i64)?;
                }
                number
            }
            ("strtol" | "strtoll", [_, _, _]) => 0,
            ("putchar", &[byte]) => {
                self.put(1, &[byte as u8])?;
                byte & 255
            }
            ("putc" | "fputc", &[byte, stream]) => {
                self.put(stream, &[byte as u8])?;
                byte & 255
            }
            ("puts", &[text]) => {
                let line = [memory.string(text)?, b"\n"].concat();
                self.put(1, &line)?
            }
            ("fputs", &[text, stream]) => {
                let text = memory.string(text)?.to_vec();
                self.put(stream, &text)?;
                1
            }
            ("fwrite", [_, 0, _, _] | [_, _, 0, _]) => 0,
            ("fwrite", &[data, size, count, stream]) => {
                let bytes = memory.bytes(data, size.saturating_mul(count))?.to_vec();
                self.put(stream, &bytes)?;
                count
            }
            ("fflush", [0 | 1]) => {
                self.output.empty_buffer();
                0
            }
            ("fflush", &[stream]) => self.put(stream, &[])?,
            ("printf", [_, ..]) => {
                let text = self.formatted(call, x, 0)?;
                self.put(1, &text)?
            }
            ("fprintf", &[stream, _, ..]) => {
                let text = self.formatted(call, x, 1)?;
                self.put(stream, &text)?
            }
            ("sprintf", &[to, _, ..]) => {
                let text = self.formatted(call, x, 1)?;
                self.put_string(to, &text, usize::MAX)?
            }
            ("snprintf", &[to, room, _, ..]) => {
                let text = self.formatted(call, x, 2)?;
                self.put_string(to, &text, room as usize)?
            }
            _ => return Ok(None),
        }))
    }
}
