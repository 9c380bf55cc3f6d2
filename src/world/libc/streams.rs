//! The functions of `stdio.h`.

use crate::error::{Error, ErrorKind, Result};
use crate::ir::Format;
use crate::prim::{CType, Signature, Type};
use crate::world::watch::Watch;
use crate::world::{World, joined, printf};
use std::io::Write;

pub const STDOUT: i64 = 1;
pub const STDERR: i64 = 2;

/// The value of a variable that holds a stream, under glibc's name or that of macOS.
pub fn stream_named(name: &str) -> Option<i64> {
    match name {
        "stdout" | "__stdoutp" => Some(STDOUT),
        "stderr" | "__stderrp" => Some(STDERR),
        _ => None,
    }
}

/// Those of a call of `printf` or one of its relatives.
#[derive(Clone, Copy)]
pub struct Arguments<'a> {
    call: &'a Signature,
    words: &'a [i64],
    /// Whether a `va_list` follows the format.
    ends_in_list: bool,
}

impl<'a> Arguments<'a> {
    /// They come with the name of the function, less the `v` of a form that takes a `va_list`.
    pub fn of(name: &'a str, call: &'a Signature, words: &'a [i64]) -> (&'a str, Arguments<'a>) {
        let plain = name.strip_prefix('v').filter(|_| name.ends_with("printf"));
        let arguments = Arguments {
            call,
            words,
            ends_in_list: plain.is_some(),
        };
        (plain.unwrap_or(name), arguments)
    }
}

impl World<'_> {
    pub(super) fn stream_function(
        &mut self,
        name: &str,
        call: &Signature,
        x: &[i64],
    ) -> Result<Option<i64>> {
        let memory = &self.memory;
        let (name, arguments) = Arguments::of(name, call, x);
        Ok(Some(match (name, x) {
            ("putchar", &[byte]) => {
                self.put(STDOUT, &[byte as u8])?;
                byte & 255
            }
            ("putc" | "fputc", &[byte, stream]) => {
                self.put(stream, &[byte as u8])?;
                byte & 255
            }
            ("puts", &[text]) => {
                let line = [memory.string(text)?, b"\n"].concat();
                self.put(STDOUT, &line)?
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
            ("fflush", [0 | STDOUT]) => {
                self.output.empty_buffer();
                0
            }
            ("fflush", &[stream]) => self.put(stream, &[])?,
            ("printf", [_, ..]) => {
                let text = self.formatted(arguments, 0)?;
                self.put(STDOUT, &text)?
            }
            ("fprintf", &[stream, _, ..]) => {
                let text = self.formatted(arguments, 1)?;
                self.put(stream, &text)?
            }
            ("sprintf", &[to, _, ..]) => {
                let text = self.formatted(arguments, 1)?;
                self.put_string(to, &text, usize::MAX)?
            }
            ("snprintf", &[to, room, _, ..]) => {
                let text = self.formatted(arguments, 2)?;
                self.put_string(to, &text, room as usize)?
            }
            _ => return Ok(None),
        }))
    }

    /// Writes to a stream, and returns the number of bytes.
    pub(in crate::world) fn put(&mut self, stream: i64, bytes: &[u8]) -> Result<i64> {
        self.memory.tell(Watch::hidden_effect)?;
        match stream {
            STDOUT => self.output.put(bytes),
            STDERR if self.layout.is_some() => {}
            STDERR => {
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

    /// What `printf` makes of the arguments, of which the one at index `format` is the format.
    pub(in crate::world) fn formatted(
        &self,
        arguments: Arguments<'_>,
        format: usize,
    ) -> Result<Vec<u8>> {
        let x = arguments.words;
        let text = self.memory.string(x[format])?;
        let too_few = || Error::new(ErrorKind::Stuck, "gives printf too few arguments");
        let long_double = &self.long_double();
        if arguments.ends_in_list {
            let list = *x.get(format + 1).ok_or_else(too_few)?;
            let mut place = self.next_argument(list)?;
            return printf::format(&self.memory, text, long_double, |wanted: &CType| {
                let size = 8 * wanted.word_count() as i64;
                let start = place.wrapping_add(size - 1) & -size;
                place = start.wrapping_add(size);
                Ok(joined(&self.load_words(wanted, start)?))
            });
        }
        let mut rest = arguments.call.words().zip(x).skip(format + 1);
        printf::format(&self.memory, text, long_double, |wanted: &CType| {
            let mut words: Vec<i64> = Vec::new();
            for wanted in wanted.words() {
                let (ty, &word) = rest.next().ok_or_else(too_few)?;
                self.check_defined(ty == wanted)?;
                words.push(word);
            }
            Ok(joined(&words))
        })
    }

    fn long_double(&self) -> CType {
        match (self.is_aarch64(), self.is_apple()) {
            (true, true) => CType::Scalar(Type::F64),
            (true, false) => CType::Real(Format::Quad),
            (false, _) => CType::Real(Format::Extended),
        }
    }
}
