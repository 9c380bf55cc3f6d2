//! S-expressions to a term. An expression is a computation that produces its value.

use super::reader::{Form, Mistake, Sexp, mistake, read};
use cbpv::{Arm, Builder, Computation, Operator, Term, Value};
use std::cell::Cell;
use std::error::Error;

type Translated<T = Computation> = Result<T, Mistake>;

/// All that the language needs of C.
const RUNTIME: &str = r#"
    @extern $printf(ptr, ...) -> i32;
    @extern $memcpy(ptr, ptr, i64) -> ptr;
    @extern $fwrite(ptr, i64, i64, ptr) -> i64;
    @extern $stdout;
    @constant $number = "%lld\n\0";"#;

/// A name with a meaning of its own cannot be bound.
const KEYWORDS: &str = "define lambda let if and or begin match else #t #f nil cons car cdr null? not \
    + - * quotient remainder = < <= > >= make-vector make-bytes length ref set! display write";

struct Translator {
    b: Builder,
    /// How many temporaries and strings have been named.
    count: Cell<usize>,
}

/// The term for a whole file. It passes its command line to `main`.
pub fn program(file: &str, text: &str) -> Result<Term, Box<dyn Error>> {
    let translator = Translator {
        b: Builder::with_source(file, text),
        count: Cell::new(0),
    };
    let b = &translator.b;
    b.declare(RUNTIME);
    let main = b.force(b.var("main"));
    match read(text).and_then(|items| translator.sequence(&items, main)) {
        Ok(root) => Ok(translator.b.finish(root)?),
        Err(Mistake { at, message }) => {
            let line = text[..at].split('\n').count();
            Err(format!("{file}:{line}: error: {message}").into())
        }
    }
}

/// A name of the term for each of Scheme's. No two get the same, and none is a temporary's.
fn spelling(name: &str) -> String {
    let mut spelt = String::new();
    for c in name.chars() {
        match c {
            '-' => spelt.push('_'),
            _ if c.is_ascii_alphanumeric() => spelt.push(c),
            _ => spelt += &format!("'{:x}'", c as u32),
        }
    }
    let is_reserved = ["prd", "force", "thunk", "to", "in", "letrec", "if0"].contains(&name);
    if is_reserved || !name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '-') {
        spelt.insert_str(0, "v''");
    }
    spelt
}

fn is_constructor(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_uppercase())
}

fn binder(sexp: &Sexp) -> Translated<String> {
    let name = sexp.name()?;
    if is_constructor(name) || KEYWORDS.split_whitespace().any(|own| own == name) {
        return mistake(sexp.at, "a keyword or a constructor cannot be bound");
    }
    Ok(spelling(name))
}

fn operator(name: &str) -> Option<Operator> {
    Some(match name {
        "+" => Operator::Add,
        "-" => Operator::Sub,
        "*" => Operator::Mul,
        "quotient" => Operator::Div,
        "remainder" => Operator::Rem,
        _ => return None,
    })
}

fn comparison(name: &str) -> Option<Operator> {
    Some(match name {
        "=" => Operator::Eq,
        "<" => Operator::Lt,
        "<=" => Operator::Le,
        ">" => Operator::Gt,
        ">=" => Operator::Ge,
        _ => return None,
    })
}

/// The name and the parameters, and the body, of `(define (f x …) …)`.
fn function_parts(sexp: &Sexp) -> Option<(&[Sexp], &[Sexp])> {
    let ("define", [head, body @ ..]) = sexp.headed()? else {
        return None;
    };
    Some((head.list().ok().filter(|own| !own.is_empty())?, body))
}

impl Translator {
    fn temporary(&self) -> String {
        self.count.update(|count| count + 1);
        format!("t'{}", self.count.get())
    }

    fn atom(&self, name: &str) -> Computation {
        self.b.prd(self.b.data(name, []))
    }

    /// Definitions and expressions, and then `last`. Functions that stand together may call each
    /// other.
    fn sequence(&self, items: &[Sexp], last: Computation) -> Translated {
        let is_function = |sexp: &Sexp| function_parts(sexp).is_some();
        let mut rest = last;
        for group in items
            .chunk_by(|one, next| is_function(one) && is_function(next))
            .rev()
        {
            rest = match group[0].headed() {
                _ if is_function(&group[0]) => self.functions(group, rest)?,
                Some(("define", [name, value])) => {
                    self.b.to(self.expression(value)?, &binder(name)?, rest)
                }
                _ => self
                    .b
                    .to(self.expression(&group[0])?, &self.temporary(), rest),
            };
            rest = self.b.at(group[0].at, rest);
        }
        Ok(rest)
    }

    fn functions(&self, group: &[Sexp], rest: Computation) -> Translated {
        let mut names: Vec<String> = Vec::new();
        let mut codes: Vec<Computation> = Vec::new();
        for (head, body) in group.iter().filter_map(function_parts) {
            names.push(binder(&head[0])?);
            codes.push(self.function(head[0].at, &head[1..], body)?);
        }
        Ok(self
            .b
            .letrec(names.iter().map(String::as_str).zip(codes), rest))
    }

    fn body(&self, at: usize, items: &[Sexp]) -> Translated {
        let Some((last, before)) = items.split_last() else {
            return mistake(at, "this needs a body");
        };
        self.sequence(before, self.expression(last)?)
    }

    /// A function pops its first parameter first.
    fn function(&self, at: usize, params: &[Sexp], body: &[Sexp]) -> Translated {
        let mut code = self.body(at, body)?;
        for param in params.iter().rev() {
            code = self.b.pop(&binder(param)?, code);
        }
        Ok(self.b.at(at, code))
    }

    /// Evaluates the operands from left to right, and gives their names to `then`. The equations
    /// take out each `to` that only renames a value.
    fn with(&self, operands: &[Sexp], then: impl FnOnce(&[String]) -> Translated) -> Translated {
        let names: Vec<String> = operands.iter().map(|_| self.temporary()).collect();
        let mut rest = then(&names)?;
        for (operand, name) in operands.iter().zip(&names).rev() {
            rest = self.b.to(self.expression(operand)?, name, rest);
        }
        Ok(rest)
    }

    fn expression(&self, sexp: &Sexp) -> Translated {
        let b = &self.b;
        let code = match &sexp.form {
            Form::Number(number) => b.prd(b.int(*number)),
            Form::Text(text) => self.string(text),
            Form::Name(name) => match name.as_str() {
                "#t" => self.atom("True"),
                "#f" => self.atom("False"),
                "nil" => self.atom("Nil"),
                _ if is_constructor(name) => self.atom(&spelling(name)),
                _ => b.prd(b.var(&spelling(name))),
            },
            Form::List(items) => self.form(sexp, items)?,
        };
        Ok(b.at(sexp.at, code))
    }

    fn form(&self, sexp: &Sexp, items: &[Sexp]) -> Translated {
        let b = &self.b;
        let at = sexp.at;
        match sexp.headed() {
            Some(("lambda", [params, body @ ..])) => {
                Ok(b.prd(b.thunk(self.function(at, params.list()?, body)?)))
            }
            Some(("begin", body)) => self.body(at, body),
            Some(("let", [bindings, body @ ..])) => {
                self.bind(bindings.list()?, self.body(at, body)?)
            }
            Some(("if", [test, yes, no])) => {
                self.choose(test, self.expression(yes)?, self.expression(no)?)
            }
            Some(("and", [test, yes])) => {
                self.choose(test, self.expression(yes)?, self.atom("False"))
            }
            Some(("or", [test, no])) => self.choose(test, self.atom("True"), self.expression(no)?),
            Some(("not", [test])) => self.choose(test, self.atom("False"), self.atom("True")),
            Some(("match", [subject, clauses @ ..])) if !clauses.is_empty() => {
                let arms: Translated<Vec<Arm>> = clauses.iter().map(|own| self.arm(own)).collect();
                self.with(std::slice::from_ref(subject), |x| {
                    Ok(b.matching(b.var(&x[0]), arms?))
                })
            }
            Some((name, fields)) if is_constructor(name) => self.with(fields, |x| {
                Ok(b.prd(b.data(&spelling(name), x.iter().map(|own| b.var(own)))))
            }),
            Some((name, operands)) if KEYWORDS.split_whitespace().any(|own| own == name) => {
                self.with(operands, |x| self.primitive(at, name, x))
            }
            _ if items.is_empty() => mistake(at, "the empty list is `nil`"),
            // The push nearest the function is popped first. In tail position this is a tail call.
            _ => self.with(items, |x| {
                let call = b.force(b.var(&x[0]));
                Ok(x[1..]
                    .iter()
                    .fold(call, |call, own| b.push(b.var(own), call)))
            }),
        }
    }

    /// Each binding sees those before it.
    fn bind(&self, bindings: &[Sexp], mut rest: Computation) -> Translated {
        for binding in bindings.iter().rev() {
            let [name, value] = binding.list()? else {
                return mistake(binding.at, "a binding is `(name value)`");
            };
            rest = self.b.to(self.expression(value)?, &binder(name)?, rest);
        }
        Ok(rest)
    }

    /// All but `#f` is true. After a comparison, the equations leave one `if0`.
    fn choose(&self, test: &Sexp, yes: Computation, no: Computation) -> Translated {
        let b = &self.b;
        let arms = [b.arm("False", [], no), b.any_arm(yes)];
        self.with(std::slice::from_ref(test), |x| {
            Ok(b.matching(b.var(&x[0]), arms))
        })
    }

    fn arm(&self, clause: &Sexp) -> Translated<Arm> {
        let b = &self.b;
        let [pattern, body @ ..] = clause.list()? else {
            return mistake(clause.at, "a clause is `(pattern body)`");
        };
        let body = self.body(clause.at, body)?;
        let (name, fields) = match (&pattern.form, pattern.headed()) {
            (Form::Number(number), _) => return Ok(b.int_arm(*number, body)),
            (_, Some(parts)) => parts,
            _ => (pattern.name()?, &[][..]),
        };
        let name = match (name, fields.len()) {
            ("else", 0) => return Ok(b.any_arm(body)),
            ("nil", 0) => "Nil".into(),
            ("cons", 2) => "Cons".into(),
            _ if is_constructor(name) => spelling(name),
            _ => return mistake(pattern.at, "a pattern is a constructor, a number or `else`"),
        };
        let fields: Vec<String> = fields.iter().map(binder).collect::<Translated<_>>()?;
        Ok(b.arm(&name, fields.iter().map(String::as_str), body))
    }

    /// `x` has the names of the operands.
    fn primitive(&self, at: usize, name: &str, x: &[String]) -> Translated {
        let b = &self.b;
        let v = |index: usize| -> Value { b.var(&x[index]) };
        let part =
            |which: &str| b.matching(v(0), [b.arm("Cons", ["car", "cdr"], b.prd(b.var(which)))]);
        Ok(match (name, x.len()) {
            (_, 2) if let Some(operator) = operator(name) => b.operate(v(0), operator, v(1)),
            (_, 2) if let Some(operator) = comparison(name) => {
                let truth = b.if0(b.var("test"), self.atom("False"), self.atom("True"));
                b.to(b.operate(v(0), operator, v(1)), "test", truth)
            }
            ("cons", 2) => b.prd(b.data("Cons", [v(0), v(1)])),
            ("car" | "cdr", 1) => part(name),
            ("null?", 1) => {
                let arms = [
                    b.arm("Nil", [], self.atom("True")),
                    b.any_arm(self.atom("False")),
                ];
                b.matching(v(0), arms)
            }
            ("make-vector", 2) => b.array(v(0), v(1)),
            ("make-bytes", 1) => b.bytes(v(0)),
            ("length", 1) => b.length(v(0)),
            ("ref", 2) => b.get(v(0), v(1)),
            ("set!", 3) => b.set(v(0), v(1), v(2)),
            ("display", 1) => b.call("printf", [b.symbol("number"), v(0)]),
            ("write", 1) => {
                let write = b.call("fwrite", [v(0), b.int(1), b.var("length"), b.var("stream")]);
                let stream = b.primitive("load<ptr>", [b.symbol("stdout")]);
                b.to(stream, "stream", b.to(b.length(v(0)), "length", write))
            }
            _ => return mistake(at, &format!("this is not how `{name}` is used")),
        })
    }

    /// A string is a new array of bytes. C is lent them, to copy a constant in.
    fn string(&self, text: &str) -> Computation {
        let b = &self.b;
        let symbol = self.temporary().replace('\'', "_");
        let escaped: String = text.bytes().map(|byte| format!("\\x{byte:02x}")).collect();
        b.declare(&format!("@constant ${symbol} = \"{escaped}\\0\";"));
        let length = || b.int(text.len() as i64);
        let copy = b.call("memcpy", [b.var("text"), b.symbol(&symbol), length()]);
        b.to(
            b.bytes(length()),
            "text",
            b.to(copy, "_", b.prd(b.var("text"))),
        )
    }
}
