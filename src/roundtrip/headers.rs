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
            Error::refused(format!(
                "in the `args:` line, `{}` {problem}",
                clip(word, 40)
            ))
        })
    };
    let (mut lists, mut expects) = (Vec::new(), Vec::new());
    for comment in text
        .lines()
        .filter_map(|line| line.strip_prefix(['#', ';']))
        .map(str::trim)
    {
        if let Some(words) = comment.strip_prefix("args:") {
            lists.push(
                words
                    .split_whitespace()
                    .map(number)
                    .collect::<Result<Vec<i64>>>()?,
            );
        } else if let Some(expect) = comment.strip_prefix("expect:").map(str::trim) {
            expects.resize(expects.len().max(lists.len().saturating_sub(1)), None);
            expects.push(Some(
                parse_integer(expect).map_or(expect.into(), |number| number.to_string()),
            ));
        }
    }
    let header = |index: usize| Header {
        arguments: lists.get(index).cloned().unwrap_or_default(),
        expect: expects.get(index).cloned().flatten(),
    };
    Ok((0..lists.len().max(expects.len())).map(header).collect())
}
