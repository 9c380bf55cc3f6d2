//! The brackets and the tokens of IR text. The text need not be well formed.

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
fn skip(text: &[u8], at: usize) -> Option<usize> {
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

fn opens(byte: u8) -> bool {
    matches!(byte, b'(' | b'[' | b'{' | b'<')
}

/// The place of each bracket from `at` on, and how many are open after it. Those in strings and
/// comments do not count.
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

/// Where the word, string, comment, bracketed group or other byte that starts at `at` ends.
fn token_end(text: &[u8], at: usize) -> usize {
    let in_word = |byte: &u8| byte.is_ascii_alphanumeric() || b"@%!#^$._-".contains(byte);
    if in_word(&text[at]) {
        let end = at + text[at..].iter().take_while(|byte| in_word(byte)).count();
        let quotes_name =
            b"@%$".contains(&text[at]) && end == at + 1 && text.get(end) == Some(&b'"');
        return if quotes_name {
            token_end(text, end)
        } else {
            end
        };
    }
    if !opens(text[at]) {
        return skip(text, at).unwrap_or(at + 1);
    }
    let closer = brackets(text, at).find(|&(_, depth)| depth == 0);
    closer.map_or(text.len(), |(place, _)| place + 1)
}

/// As [`token_end`], but a bracket stands alone.
pub fn atom_end(text: &[u8], at: usize) -> usize {
    if opens(text[at]) {
        at + 1
    } else {
        token_end(text, at)
    }
}

/// Whether a token is a space or a comment.
pub fn is_blank(token: &[u8]) -> bool {
    matches!(token, [first, ..] if first.is_ascii_whitespace() || b";/".contains(first))
}

/// The tokens that are not blank. A bracketed group is one.
pub fn tokens(text: &[u8]) -> Vec<&[u8]> {
    let mut tokens = Vec::new();
    let mut at = 0;
    while at < text.len() {
        let token = &text[at..token_end(text, at)];
        if !is_blank(token) {
            tokens.push(token);
        }
        at += token.len();
    }
    tokens
}

/// All the tokens, blank ones too, so that together they are the text.
pub fn pieces(mut text: &str) -> Vec<&str> {
    let mut pieces: Vec<&str> = Vec::new();
    while !text.is_empty() {
        let end = text.ceil_char_boundary(token_end(text.as_bytes(), 0));
        let (piece, rest) = text.split_at(end);
        pieces.push(piece);
        text = rest;
    }
    pieces
}

/// The pieces that are not blank.
pub fn words(text: &str) -> Vec<&str> {
    let mut words = pieces(text);
    words.retain(|word| !is_blank(word.as_bytes()));
    words
}
