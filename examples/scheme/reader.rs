//! Text to S-expressions, each with its place.

/// How deep lists may nest. The translation recurses along them.
const DEEPEST: usize = 200;

pub struct Sexp {
    /// The byte at which it starts.
    pub at: usize,
    pub form: Form,
}

pub enum Form {
    Number(i64),
    Name(String),
    Text(String),
    List(Vec<Sexp>),
}

/// What is wrong with the program, and at which byte.
pub struct Mistake {
    pub at: usize,
    pub message: String,
}

pub fn mistake<T>(at: usize, message: &str) -> Result<T, Mistake> {
    let message = message.into();
    Err(Mistake { at, message })
}

impl Sexp {
    pub fn name(&self) -> Result<&str, Mistake> {
        match &self.form {
            Form::Name(name) => Ok(name),
            _ => mistake(self.at, "expected a name"),
        }
    }

    pub fn list(&self) -> Result<&[Sexp], Mistake> {
        match &self.form {
            Form::List(items) => Ok(items),
            _ => mistake(self.at, "expected a list"),
        }
    }

    /// The name that starts a list, and the rest of it.
    pub fn headed(&self) -> Option<(&str, &[Sexp])> {
        let (head, rest) = self.list().ok()?.split_first()?;
        Some((head.name().ok()?, rest))
    }
}

pub fn read(text: &str) -> Result<Vec<Sexp>, Mistake> {
    // Each list that is open, with where it starts and the items of the list around it.
    let mut open: Vec<(usize, Vec<Sexp>)> = Vec::new();
    let mut items: Vec<Sexp> = Vec::new();
    let mut at = 0;
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        let mut length = first.len_utf8();
        match first {
            ';' => length = rest.find('\n').unwrap_or(rest.len()),
            '(' if open.len() == DEEPEST => return mistake(at, "this nests too deep"),
            '(' => open.push((at, std::mem::take(&mut items))),
            ')' => {
                let Some((start, outer)) = open.pop() else {
                    return mistake(at, "this `)` has no `(`");
                };
                let form = Form::List(std::mem::replace(&mut items, outer));
                items.push(Sexp { at: start, form });
            }
            '"' => {
                let Some((inside, _)) = rest[1..].split_once('"') else {
                    return mistake(at, "this string does not end");
                };
                length = inside.len() + 2;
                let form = Form::Text(inside.replace("\\n", "\n"));
                items.push(Sexp { at, form });
            }
            _ if first.is_whitespace() => {}
            _ => {
                let ends_word = |c: char| c.is_whitespace() || "();\"".contains(c);
                length = rest.find(ends_word).unwrap_or(rest.len());
                let word = &rest[..length];
                let form = word.parse().map_or(Form::Name(word.into()), Form::Number);
                items.push(Sexp { at, form });
            }
        }
        at += length;
    }
    match open.pop() {
        Some((start, _)) => mistake(start, "this `(` has no `)`"),
        None => Ok(items),
    }
}
