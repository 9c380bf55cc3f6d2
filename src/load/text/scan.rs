//! The brackets of IR text, less those in strings and comments. The text need not be well formed.

/// The bytes at which to stop. A table is several times quicker than comparing with each.
const IS_MARK: [bool; 256] = {
    let marks = b"([{<>}])\";/";
    let mut table = [false; 256];
    let mut index = 0;
    while index < marks.len() {
        table[marks[index] as usize] = true;
        index += 1;
    }
    table
};

/// Where the string or comment that starts at `at` ends, if one does.
pub fn skip(text: &[u8], at: usize) -> Option<usize> {
    let (start, closer): (usize, &[u8]) = match text[at] {
        b'"' => (at + 1, b"\""),
        b';' => (at + 1, b"\n"),
        b'/' if text.get(at + 1) == Some(&b'*') => (at + 2, b"*/"),
        _ => return None,
    };
    let closes = |&end: &usize| text[end] == closer[0] && text[end..].starts_with(closer);
    Some(
        (start..text.len())
            .find(closes)
            .map_or(text.len(), |end| end + closer.len()),
    )
}

pub fn opens(byte: u8) -> bool {
    matches!(byte, b'(' | b'[' | b'{' | b'<')
}

/// The place of each bracket from `at` on, and how many are open after it.
pub fn brackets(text: &[u8], mut at: usize) -> impl Iterator<Item = (usize, usize)> {
    let mut depth: usize = 0;
    std::iter::from_fn(move || {
        loop {
            let mark = at + text[at..].iter().position(|&byte| IS_MARK[byte as usize])?;
            at = skip(text, mark).unwrap_or(mark + 1);
            match text[mark] {
                b'"' | b';' | b'/' => continue,
                byte if opens(byte) => depth += 1,
                _ => depth = depth.saturating_sub(1),
            }
            return Some((mark, depth));
        }
    })
}
