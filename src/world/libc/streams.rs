//! The functions of `stdio.h`.

use crate::error::{Error, ErrorKind, Result};
use crate::prim::{Signature, Type};
use crate::world::watch::Watch;
use crate::world::{World, printf};
use std::io::Write;

/// Their values are 1 and 2.
pub const STREAMS: [&str; 2] = ["stdout", "stderr"];

impl World<'_> {
    pub(super) fn stream_function(
        &mut self,
        name: &str,
        call: &Signature,
        x: &[i64],
    ) -> Result<Option<i64>> {
        let memory = &self.memory;
        Ok(Some(match (name, x) {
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
}
