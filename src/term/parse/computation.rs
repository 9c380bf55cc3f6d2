//! The grammar of computations and values.
//!
//! What stands open to the right (`V ·`, `λx.`, `letrec … in`, `M to x in`) waits on a list, so
//! only brackets and definitions use the host's stack. A `(` is parsed once, as a [`Phrase`].

use super::Parser;
use crate::deep::deep;
use crate::error::{Error, Result, clip};
use crate::prim::{Op, ROWS};
use crate::source::Offset;
use crate::term::lex::Token;
use crate::term::scope::nearest;
use crate::term::{Comp, Handler, Node, Value, Var, is_constructor};

/// How deep brackets and definitions may nest.
const NESTING_LIMIT: usize = 200_000;

enum Phrase {
    Value(Value, Offset),
    Comp(Node),
}

/// A form that lacks only its last computation.
enum Open {
    Push(Value),
    Pop(Var),
    Letrec(Vec<(Var, Node)>),
    To(Node, Var, Option<Box<Handler>>),
}

impl Parser<'_> {
    pub fn computation(&mut self) -> Result<Node> {
        let phrase = self.phrase()?;
        self.as_computation(phrase)
    }

    fn as_computation(&self, phrase: Phrase) -> Result<Node> {
        let (value, at) = match phrase {
            Phrase::Comp(node) => return Ok(node),
            Phrase::Value(value, at) => (value, at),
        };
        let (what, hint) = match value {
            Value::Free(name, _) => {
                let name = clip(self.term.text(name), 40);
                let keywords = ["prd", "force", "thunk", "letrec", "if0"];
                let applied = matches!(
                    self.cursor.token,
                    Token::Name(_) | Token::Digits(_) | Token::At(_) | Token::Mark("(")
                );
                let hint = match nearest(&name, keywords).filter(|_| applied) {
                    Some(keyword) => format!("did you mean `{keyword}`?"),
                    None if applied && name == "match" => "did you mean `@match`?".into(),
                    None if applied && is_constructor(&name) => {
                        format!("a constructor is written `@{name}`, and produced by `prd`")
                    }
                    None if applied => {
                        format!("arguments go on the left, as in `x · force {name}`")
                    }
                    None => {
                        format!("write `force {name}` to run it, or `prd {name}` to produce it")
                    }
                };
                (format!("`{name}`"), hint)
            }
            Value::Int(number) => (
                format!("`{number}`"),
                format!("write `prd {number}` to produce it"),
            ),
            Value::Data(_) => ("this".into(), "put `prd` before it to produce it".into()),
            _ => (
                "this".into(),
                "put `prd` before it to produce it, or `force` to run it".into(),
            ),
        };
        let message = format!("{what} is a value, but a computation is needed here");
        Err(self.cursor.error(at, message).hint(hint))
    }

    /// The error for a token that follows a finished computation.
    pub fn leftover(&self, wanted: &str) -> Error {
        let hint = match self.cursor.token {
            _ if self.operator().is_some() => {
                "an operator takes two values; name each result first, as in `a + b to s in s * c`"
            }
            Token::Mark(".") => {
                "only a value can be pushed; name the result first, \
                 as in `a + b to s in s · force f`"
            }
            Token::Mark("(") => {
                "a constructor is written `@Name(a, b)`, and arguments go on the left: `x · force f`"
            }
            Token::Mark(")") => "this `)` has no `(`",
            Token::End => "a `(` or a `letrec` before this is not closed",
            _ => {
                "computations are joined as `M to x in N`, and arguments go on the left: \
                 `x · force f`"
            }
        };
        self.cursor.expected(wanted).hint(hint)
    }

    fn nested<T>(&mut self, inside: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == NESTING_LIMIT {
            let message = format!("this nests deeper than the limit of {NESTING_LIMIT}");
            let hint = "a chain of `to` needs no brackets and has no such limit";
            return Err(self.cursor.error(self.cursor.at, message).hint(hint));
        }
        self.depth += 1;
        let result = deep(|| inside(self));
        self.depth -= 1;
        result
    }

    fn phrase(&mut self) -> Result<Phrase> {
        self.nested(Self::chain)
    }

    fn chain(&mut self) -> Result<Phrase> {
        let mut open: Vec<(Open, Offset)> = Vec::new();
        loop {
            let at = self.cursor.at;
            if self.cursor.eat("\\")? {
                open.push((Open::Pop(self.binder()?), at));
                while !self.cursor.eat(".")? {
                    if !matches!(self.cursor.token, Token::Name(_)) {
                        let hint = "a pop is written `λx y. M`";
                        return Err(self.cursor.expected("`.` or another name").hint(hint));
                    }
                    let at = self.cursor.at;
                    open.push((Open::Pop(self.binder()?), at));
                }
                continue;
            }
            if self.cursor.eat("letrec")? {
                open.push((Open::Letrec(self.definitions()?), at));
                continue;
            }
            let mut node = match self.primary("a computation")? {
                Phrase::Comp(node) => node,
                Phrase::Value(value, _) if self.cursor.eat(".")? => {
                    open.push((Open::Push(value), at));
                    continue;
                }
                value @ Phrase::Value(left, _) => match self.operator() {
                    Some(op) => {
                        self.cursor.advance()?;
                        let right = self.value()?;
                        self.term.add(Comp::core(op, left, right), at)
                    }
                    None if open.is_empty() && !self.cursor.is("to") => return Ok(value),
                    None => self.as_computation(value)?,
                },
            };
            // A push binds tighter than `to`.
            let more = self.cursor.eat("to")?;
            while let Some((form, at)) =
                open.pop_if(|(form, _)| !more || matches!(form, Open::Push(_)))
            {
                let comp = match form {
                    Open::Push(value) => Comp::Push(value, node),
                    Open::Pop(var) => Comp::Pop(var, node),
                    Open::Letrec(definitions) => Comp::Letrec(definitions, node),
                    Open::To(first, var, None) => Comp::To(first, var, node),
                    Open::To(first, var, Some(handler)) => Comp::Try(first, var, node, handler),
                };
                node = self.term.add(comp, at);
            }
            if !more {
                return Ok(Phrase::Comp(node));
            }
            let var = self.binder()?;
            let handler = self.handler()?.map(Box::new);
            open.push((Open::To(node, var, handler), self.term.at(node)));
            self.cursor
                .expect("in", "a sequence is written `M to x in N`")?;
        }
    }

    fn operator(&self) -> Option<Op> {
        let Token::Mark(mark) = self.cursor.token else {
            return None;
        };
        ROWS.iter()
            .find(|row| row.infix == Some(mark))
            .map(|row| row.op)
    }

    pub fn binder(&mut self) -> Result<Var> {
        let Token::Name(name) = self.cursor.token else {
            let hint = "a name starts with a letter or `_`, \
                        and is none of prd force thunk to in letrec if0";
            return Err(self.cursor.expected("a name").hint(hint));
        };
        let var = self.term.named(name, self.cursor.at);
        self.cursor.advance()?;
        Ok(var)
    }

    fn definitions(&mut self) -> Result<Vec<(Var, Node)>> {
        let mut definitions = Vec::new();
        loop {
            let var = self.binder()?;
            self.cursor
                .expect("=", "a definition is written `f = λx. M`")?;
            definitions.push((var, self.computation()?));
            if self.cursor.eat("in")? {
                return Ok(definitions);
            }
            if !self.cursor.eat(",")? {
                return Err(self.leftover("`,` or `in`"));
            }
        }
    }

    /// A value, an atom, an `if0`, a `@match` or a primitive.
    fn primary(&mut self, wanted: &str) -> Result<Phrase> {
        let at = self.cursor.at;
        let comp = match self.cursor.token {
            Token::Name(name) => {
                self.cursor.advance()?;
                return Ok(Phrase::Value(Value::Free(self.term.intern(name), at), at));
            }
            Token::Digits(_) | Token::Mark("-") => {
                return Ok(Phrase::Value(Value::Int(self.integer()?), at));
            }
            Token::Symbol(_) => {
                let symbol = self.symbol()?;
                if !self.cursor.is("(") {
                    return Ok(Phrase::Value(Value::Address(symbol), at));
                }
                self.direct_call(symbol, at)?
            }
            Token::Mark("(") => {
                self.cursor.advance()?;
                let phrase = self.phrase()?;
                if !self.cursor.eat(")")? {
                    self.as_computation(phrase)?;
                    return Err(self.leftover("`)`"));
                }
                return Ok(phrase);
            }
            Token::Keyword("thunk") => {
                self.cursor.advance()?;
                return Ok(Phrase::Value(Value::Thunk(self.atom()?), at));
            }
            Token::Keyword(keyword @ ("prd" | "force" | "if0")) => {
                self.cursor.advance()?;
                let value = self.value()?;
                match keyword {
                    "prd" => Comp::Prd(value),
                    "force" => Comp::Force(value),
                    _ => Comp::If0(value, self.atom()?, self.atom()?),
                }
            }
            Token::At(name) if is_constructor(name) => {
                return Ok(Phrase::Value(self.constructed(name)?, at));
            }
            Token::At("match") => self.matching()?,
            Token::At(name) => self.primitive(name)?,
            _ => {
                let hint = "values are names, integers and `thunk (M)`; \
                            the simplest computation is `prd 0`";
                return Err(self.cursor.expected(wanted).hint(hint));
            }
        };
        Ok(Phrase::Comp(self.term.add(comp, at)))
    }

    /// `primary`, counted against the nesting limit: `prd thunk prd thunk …` has no brackets.
    fn inner(&mut self, wanted: &str) -> Result<Phrase> {
        if !matches!(self.cursor.token, Token::Keyword(_) | Token::At(_)) {
            return self.primary(wanted);
        }
        self.nested(|parser| parser.primary(wanted))
    }

    pub fn atom(&mut self) -> Result<Node> {
        let hint = "put brackets around this computation";
        let needs_brackets = match self.cursor.token {
            Token::Keyword("if0" | "letrec") | Token::Mark("\\") => true,
            Token::At(name) => !is_constructor(name),
            _ => false,
        };
        if needs_brackets {
            return Err(self.cursor.expected("`prd`, `force` or `(`").hint(hint));
        }
        let phrase = self.inner("a computation")?;
        let is_value = matches!(phrase, Phrase::Value(..));
        if is_value && (self.cursor.is(".") || self.operator().is_some()) {
            let wanted = "`prd`, `force` or `(` before this";
            return Err(self.cursor.expected(wanted).hint(hint));
        }
        self.as_computation(phrase)
    }

    pub fn value(&mut self) -> Result<Value> {
        // In `if0 $weak (…) (…)` the bracket opens a branch, not a call.
        if let Token::Symbol(_) = self.cursor.token {
            return Ok(Value::Address(self.symbol()?));
        }
        match self.inner("a value")? {
            Phrase::Value(value, _) => Ok(value),
            Phrase::Comp(node) => {
                let message = "this is a computation, but a value is needed here";
                let hint =
                    "name its result first with `M to x in …`, or suspend it with `thunk (M)`";
                Err(self.term.refuse(self.term.at(node), message).hint(hint))
            }
        }
    }
}
