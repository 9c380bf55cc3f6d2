//! The runs that a file asks for in its comments.

use crate::error::{Error, Result, clip};
use crate::term::parse_integer;

/// An `# args:` line with the `# expect:` line after it. Either may be missing.
#[derive(Clone, Default)]
pub struct Header {
    pub arguments: Vec<i64>,
    pub expect: Option<String>,
}

pub fn headers(text: &str) -> Result<Vec<Header>> {
    let number = |word: &str| {
        parse_integer(word).map_err(|problem| {
            let word = clip(word, 40);
            Error::refused(format!("in the `args:` line, `{word}` {problem}"))
        })
    };
    let mut lists: Vec<Vec<i64>> = Vec::new();
    let mut expects: Vec<Option<String>> = Vec::new();
    for line in text.lines() {
        let Some(comment) = line.strip_prefix(['#', ';']).map(str::trim) else {
            continue;
        };
        if let Some(words) = comment.strip_prefix("args:") {
            let numbers = words.split_whitespace().map(number);
            lists.push(numbers.collect::<Result<_>>()?);
        } else if let Some(expect) = comment.strip_prefix("expect:").map(str::trim) {
            // It belongs to the last `args:` line, even if earlier ones expect nothing.
            expects.resize(expects.len().max(lists.len().saturating_sub(1)), None);
            let expect = parse_integer(expect).map_or(expect.into(), |number| number.to_string());
            expects.push(Some(expect));
        }
    }
    let header = |index: usize| Header {
        arguments: lists.get(index).cloned().unwrap_or_default(),
        expect: expects.get(index).cloned().flatten(),
    };
    Ok((0..lists.len().max(expects.len())).map(header).collect())
}
