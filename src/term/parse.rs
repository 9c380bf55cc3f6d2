//! The grammar of computations and values.
//!
//! What stands open to the right (`V ·`, `λx.`, `letrec … in`, `M to x in`) waits on a list, so
//! only brackets and definitions use the host's stack. A `(` is parsed once, as a [`Phrase`].

use super::lex::{Cursor, Token};
use super::scope::nearest;
use super::{Comment, Comp, Node, Operands, Symbol, Term, Value, Var};
use crate::deep::deep;
use crate::error::{Error, Result, clip, count};
use crate::prim::{
    CType, Domain, Op, Operation, Param, Passing, Prim, ROWS, Signature, Strict, Type,
};
use crate::source::{self, Language, Offset, Source};
use crate::subset::Scope;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// How deep brackets and definitions may nest.
pub const NESTING_LIMIT: usize = 200_000;

/// Reads a file's bytes as a term. Free variables are allowed.
pub fn parse(name: &str, bytes: &[u8]) -> Result<Term> {
    parse_with_comments(name, bytes).map(|(term, _)| term)
}

pub(super) fn parse_with_comments(name: &str, bytes: &[u8]) -> Result<(Term, Vec<Comment>)> {
    let text = source::decode(bytes).map_err(|error| error.in_file(name))?;
    let source = Arc::new(Source::new(
        name,
        String::from_utf8_lossy(&text).into_owned(),
    ));
    let (mut term, comments) = file(&source).map_err(|error| {
        let found = Some(source::recognise(bytes)).filter(|&found| found != Language::Cbpv);
        found
            .and_then(source::wrong_language)
            .map_or(error, |better| better.in_file(name))
    })?;
    term.resolve()?;
    Ok((term, comments))
}

fn file(source: &Arc<Source>) -> Result<(Term, Vec<Comment>)> {
    let term = Term {
        source: source.clone(),
        ..Term::default()
    };
    let mut parser = Parser {
        cursor: Cursor::new(source)?,
        term,
        depth: 0,
        symbols: FxHashMap::default(),
    };
    parser.declarations()?;
    if parser.cursor.token == Token::End {
        return Err(parser
            .cursor
            .expected("a computation")
            .hint("the smallest program is `prd 0`"));
    }
    parser.term.root = parser.computation()?;
    if parser.cursor.token != Token::End {
        return Err(parser.leftover("`to` or the end of the input"));
    }
    Ok((parser.term, parser.cursor.comments))
}

pub(super) struct Parser<'a> {
    pub cursor: Cursor<'a>,
    pub term: Term,
    /// Each symbol mentioned so far, and whether its declaration has been seen.
    pub symbols: FxHashMap<String, (Symbol, bool)>,
    depth: usize,
}

enum Phrase {
    Value(Value, Offset),
    Comp(Node),
}

/// A form that lacks only its last computation.
enum Open {
    Push(Value),
    Pop(Var),
    Letrec(Vec<(Var, Node)>),
    To(Node, Var),
}

impl Parser<'_> {
    fn computation(&mut self) -> Result<Node> {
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
                let (name, keywords) = (
                    clip(self.term.text(name), 40),
                    ["prd", "force", "thunk", "letrec", "if0"],
                );
                let applied = matches!(
                    self.cursor.token,
                    Token::Name(_) | Token::Digits(_) | Token::Mark("(")
                );
                let hint = match nearest(&name, keywords).filter(|_| applied) {
                    Some(keyword) => format!("did you mean `{keyword}`?"),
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
            _ => (
                "this".into(),
                "put `prd` before it to produce it, or `force` to run it".into(),
            ),
        };
        Err(self
            .cursor
            .error(
                at,
                format!("{what} is a value, but a computation is needed here"),
            )
            .hint(hint))
    }

    /// The error for a token that follows a finished computation.
    fn leftover(&self, wanted: &str) -> Error {
        self.cursor.expected(wanted).hint(match self.cursor.token {
            _ if self.operator().is_some() => "an operator takes two values; name each result first, as in `a + b to s in s * c`",
            Token::Mark(".") => "only a value can be pushed; name the result first, as in `a + b to s in s · force f`",
            Token::Mark(")") => "this `)` has no `(`",
            Token::End => "a `(` or a `letrec` before this is not closed",
            _ => "computations are joined as `M to x in N`, and arguments go on the left: `x · force f`",
        })
    }

    pub fn nested<T>(&mut self, inside: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == NESTING_LIMIT {
            let message = format!("this nests deeper than the limit of {NESTING_LIMIT}");
            return Err(self
                .cursor
                .error(self.cursor.at, message)
                .hint("a chain of `to` needs no brackets and has no such limit"));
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
                        return Err(self
                            .cursor
                            .expected("`.` or another name")
                            .hint("a pop is written `λx y. M`"));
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
                    Open::To(first, var) => Comp::To(first, var, node),
                };
                node = self.term.add(comp, at);
            }
            if !more {
                return Ok(Phrase::Comp(node));
            }
            open.push((Open::To(node, self.binder()?), self.term.at(node)));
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

    fn binder(&mut self) -> Result<Var> {
        let Token::Name(name) = self.cursor.token else {
            return Err(self.cursor.expected("a name").hint("a name starts with a letter or `_`, and is none of prd force thunk to in letrec if0"));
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

    /// A value, an atom, an `if0` or a primitive.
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
            Token::At(name) => self.primitive(name)?,
            _ => {
                let hint = "values are names, integers and `thunk (M)`; the simplest computation is `prd 0`";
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

    fn atom(&mut self) -> Result<Node> {
        if matches!(
            self.cursor.token,
            Token::Keyword("if0" | "letrec") | Token::Mark("\\") | Token::At(_)
        ) {
            return Err(self
                .cursor
                .expected("`prd`, `force` or `(`")
                .hint("put brackets around this computation"));
        }
        let phrase = self.inner("a computation")?;
        if matches!(phrase, Phrase::Value(..)) && (self.cursor.is(".") || self.operator().is_some())
        {
            return Err(self
                .cursor
                .expected("`prd`, `force` or `(` before this")
                .hint("put brackets around this computation"));
        }
        self.as_computation(phrase)
    }

    fn value(&mut self) -> Result<Value> {
        // In `if0 $weak (…) (…)` the bracket opens a branch, not a call.
        if let Token::Symbol(_) = self.cursor.token {
            return Ok(Value::Address(self.symbol()?));
        }
        match self.inner("a value")? {
            Phrase::Value(value, _) => Ok(value),
            Phrase::Comp(node) => Err(self
                .term
                .refuse(
                    self.term.at(node),
                    "this is a computation, but a value is needed here",
                )
                .hint("name its result first with `M to x in …`, or suspend it with `thunk (M)`")),
        }
    }

    pub fn integer(&mut self) -> Result<i64> {
        let (number, hexadecimal) = self.cursor.integer()?;
        if hexadecimal {
            self.term.hexadecimal.insert(number);
        }
        Ok(number)
    }

    /// A float's bit pattern, if `ty` is a float type and a float stands here.
    pub fn real(&mut self, ty: Type) -> Result<Option<i64>> {
        let text = if ty.is_float() {
            self.cursor.real()?
        } else {
            None
        };
        let real = text.and_then(|text| {
            if ty == Type::F32 {
                text.parse::<f32>().ok().map(f64::from)
            } else {
                text.parse().ok()
            }
        });
        Ok(real.map(|real| ty.pattern(real)))
    }

    fn operand(&mut self, ty: Type) -> Result<Value> {
        self.real(ty)?
            .map_or_else(|| self.value(), |pattern| Ok(Value::Int(pattern)))
    }

    /// `(a, b)`, checked against the operation. A direct call of a variadic function gives the
    /// type of each further argument before it, and `operation` learns them.
    fn operands(
        &mut self,
        mut operation: Operation,
        mut operands: Operands,
        at: Offset,
    ) -> Result<Comp> {
        let (mut types, given) = (operation.operand_types(), operands.len());
        self.cursor
            .expect("(", "operands go in brackets, as in `@udiv<i64>(a, b)`")?;
        while !self.cursor.eat(")")? {
            if operands.len() > given {
                self.cursor
                    .expect(",", "operands are values, with commas between them")?;
            }
            if let Operation::Call(signature) = &mut operation
                && operands.len() == types.len()
                && let Signature {
                    variadic: Some(more),
                    ..
                } = Arc::make_mut(signature)
            {
                let param = self.param().map_err(|error| {
                    error.hint("a variadic argument has its type before it, as in `i64 n`")
                })?;
                types.extend(param.ty.words());
                more.push(param);
            }
            operands.push(self.operand(types.get(operands.len()).copied().unwrap_or(Type::WORD))?);
        }
        if operands.len() != types.len() {
            let list: Vec<String> = types[given..].iter().map(Type::to_string).collect();
            let message = format!(
                "this takes {}, not {}",
                count(list.len(), "operand"),
                operands.len() - given
            );
            return Err(self
                .cursor
                .error(at, message)
                .hint(format!("their types are ({})", clip(&list.join(", "), 200))));
        }
        if let Operation::Call(signature) = &mut operation
            && self.cursor.is("[")
        {
            Arc::make_mut(signature).marks = self.attributes(&[Scope::Call, Scope::Callee])?;
        }
        Ok(Comp::Op(operation, operands))
    }

    fn direct_call(&mut self, symbol: Symbol, at: Offset) -> Result<Comp> {
        let Some(signature) = self.term.declarations[symbol].signature().cloned() else {
            return Err(self
                .cursor
                .error(at, "this symbol is not declared as a function")
                .hint("declare it like `@extern $puts(ptr) -> i32;`"));
        };
        self.operands(
            Operation::Call(signature),
            [Value::Address(symbol)][..].into(),
            at,
        )
    }

    fn primitive(&mut self, name: &str) -> Result<Comp> {
        let at = self.cursor.at;
        self.cursor.advance()?;
        if name == "call" {
            let hint = "a call through a pointer is written `@call<(i32) -> i32>(f, x)`";
            self.cursor.expect("<", hint)?;
            let signature = self.signature()?;
            self.close_angle(hint)?;
            return self.operands(Operation::Call(Arc::new(signature)), Operands::new(), at);
        }
        let signalling = name.strip_prefix("signalling_");
        let strict = name.strip_prefix("strict_").or(signalling);
        let Some(row) = ROWS.iter().find(|row| row.name == strict.unwrap_or(name)) else {
            let hint = match nearest(name, ROWS.iter().map(|row| row.name).chain(["call"])) {
                Some(near) => format!("did you mean `@{near}`?"),
                None => {
                    "docs/language.md lists the primitives; declarations go before the term".into()
                }
            };
            return Err(self
                .cursor
                .error(at, format!("there is no primitive `@{}`", clip(name, 40)))
                .hint(hint));
        };
        let hint = format!(
            "`@{name}` takes {} between `<` and `>`",
            row.domain.describe()
        );
        let mut ty = Type::WORD;
        if row.domain != Domain::None {
            self.open_angle(&hint)?;
            if let Op::VolatileLoad | Op::VolatileStore = row.op {
                return self.volatile(row.op, at);
            }
            ty = self.scalar()?;
            self.close_angle(&hint)?;
        }
        if !row.domain.admits(ty) {
            return Err(self
                .cursor
                .error(at, format!("`@{name}` does not work on {ty}"))
                .hint(hint));
        }
        let prim = Prim { op: row.op, ty };
        let operation = match Strict::of(prim) {
            _ if strict.is_none() => Operation::Prim(prim),
            Some(form) if signalling.is_none() || form.compares() => Operation::Strict(Strict {
                signalling: signalling.is_some(),
                ..form
            }),
            _ => {
                let hint = "`@strict_` goes before float arithmetic, and `@signalling_` before a float comparison";
                return Err(self
                    .cursor
                    .error(at, format!("there is no primitive `@{name}`"))
                    .hint(hint));
            }
        };
        self.operands(operation, Operands::new(), at)
    }

    /// A volatile access, from its type on. That may have several words.
    fn volatile(&mut self, op: Op, at: Offset) -> Result<Comp> {
        let hint = format!(
            "it takes {}, or a wider integer or a vector",
            Domain::Stored.describe()
        );
        let Param { ty, passing } = self.param()?;
        self.close_angle(&hint)?;
        let is_wide = matches!(ty, CType::Wide(_) | CType::Vector(..));
        let in_bytes = ty
            .words()
            .into_iter()
            .all(|word| Domain::Stored.admits(word));
        let operation = match ty {
            CType::Scalar(ty) if in_bytes && passing == Passing::Plain => {
                Operation::Prim(Prim { op, ty })
            }
            _ if is_wide && in_bytes && op == Op::VolatileLoad => Operation::WideLoad(Arc::new(ty)),
            _ if is_wide && in_bytes => Operation::WideStore(Arc::new(ty)),
            _ => {
                let message = format!("`@{}` does not work on {ty}", Prim::word(op).row().name);
                return Err(self.cursor.error(at, message).hint(hint));
            }
        };
        self.operands(operation, Operands::new(), at)
    }
}
