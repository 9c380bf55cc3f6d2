//! Standard output, with C's buffer: `_exit`, `abort` and a trap lose what is still in it.

use crate::error::{Error, Result};
use std::io::Write;

/// The size of glibc's buffer for a pipe or a file.
const BUFFER: usize = 4096;

pub struct Output<'a> {
    writer: &'a mut dyn Write,
    /// What has not reached the writer.
    pending: Vec<u8>,
    /// How many of its last bytes are in C's buffer.
    buffered: usize,
    has_buffer: bool,
    /// How many of its bytes were there at the last delivery.
    settled: usize,
    /// Whether a newline empties C's buffer, as on a terminal.
    pub by_line: bool,
    /// Whether what the term produces is printed, before the handlers of the exit run.
    pub shows_result: bool,
}

impl<'a> Output<'a> {
    pub(super) fn new(writer: &'a mut dyn Write) -> Output<'a> {
        Output {
            writer,
            pending: Vec::new(),
            buffered: 0,
            has_buffer: false,
            settled: 0,
            by_line: false,
            shows_result: false,
        }
    }

    pub fn put(&mut self, bytes: &[u8]) {
        self.pending.extend(bytes);
        self.buffered += bytes.len();
        if self.by_line
            && let Some(after) = bytes.iter().rev().position(|&byte| byte == b'\n')
        {
            self.buffered = after;
        }
        // The first write finds no buffer, and so keeps no whole block back.
        let is_first = !self.has_buffer;
        self.has_buffer = true;
        if self.buffered > BUFFER || is_first {
            self.buffered %= BUFFER;
        }
    }

    /// C's `fflush`.
    pub(super) fn empty_buffer(&mut self) {
        self.buffered = 0;
    }

    pub(super) fn lose_buffer(&mut self) {
        self.pending.truncate(self.pending.len() - self.buffered);
        self.buffered = 0;
    }

    /// Hands the writer all that has left C's buffer.
    pub fn deliver(&mut self) -> Result<()> {
        let ready = self.pending.len() - self.buffered;
        self.settled = self.buffered;
        if ready == 0 {
            return Ok(());
        }
        let written = self.writer.write_all(&self.pending[..ready]);
        self.pending.drain(..ready);
        written.map_err(Error::output)?;
        self.writer.flush().map_err(Error::output)
    }

    /// Hands the writer everything. Its owner flushes it.
    pub fn flush(&mut self) -> Result<()> {
        self.buffered = 0;
        self.settled = 0;
        let pending = std::mem::take(&mut self.pending);
        self.writer.write_all(&pending).map_err(Error::output)
    }

    /// Forgets what was written since the last delivery.
    pub fn discard(&mut self) {
        self.pending.truncate(self.settled);
        self.buffered = self.pending.len();
    }
}
