//! Reading what stands between LLVM's quotes.

/// `\0A` is a newline and `\\` a backslash. Any other backslash stands for itself.
pub fn unescaped(mut rest: &[u8]) -> Vec<u8> {
    let digit = |byte: u8| char::from(byte).to_digit(16);
    let mut bytes: Vec<u8> = Vec::with_capacity(rest.len());
    loop {
        let (byte, length) = match *rest {
            [] => return bytes,
            [b'\\', b'\\', ..] => (b'\\', 2),
            [b'\\', high, low, ..] if let (Some(high), Some(low)) = (digit(high), digit(low)) => {
                ((high * 16 + low) as u8, 3)
            }
            [byte, ..] => (byte, 1),
        };
        bytes.push(byte);
        rest = &rest[length..];
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_whole_escapes_are_read() {
        assert_eq!(
            super::unescaped(br"a\0A\\41\+1\fF\4"),
            b"a\n\\41\\+1\xFF\\4"
        );
    }
}
