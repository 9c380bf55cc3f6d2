//! The grammar of constructors and of `@match`.

use super::Parser;
use crate::error::{Error, Result, clip};
use crate::prim::Type;
use crate::source::Offset;
use crate::term::lex::Token;
use crate::term::{Arm, Binders, Comp, Constructor, FIELD_LIMIT, Operands, Pattern, Value};
use crate::term::{Var, is_constructor};

const ARMS: &str =
    "a match is written `@match v (@Nil -> M) (@Cons(x, rest) -> N) (0 -> P) (_ -> Q)`";

impl Parser<'_> {
    /// `@Name`, and then each field in its brackets, as `field` reads it.
    fn constructor<T>(
        &mut self,
        name: &str,
        mut field: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<(Constructor, Vec<T>)> {
        let at = self.cursor.at;
        let has_fields = self.cursor.ahead().starts_with('(');
        self.cursor.advance()?;
        let mut fields: Vec<T> = Vec::new();
        if has_fields {
            self.cursor.advance()?;
            if self.cursor.is(")") {
                let hint = format!("with no fields it has no brackets: `@{}`", clip(name, 40));
                return Err(self.cursor.expected("a field").hint(hint));
            }
            fields.push(field(self)?);
            while !self.cursor.eat(")")? {
                if !self.cursor.eat(",")? {
                    let hint = "fields are values, with commas between them; \
                                name a result first, as in `a + b to s in prd @Some(s)`";
                    return Err(self.cursor.expected("`,` or `)`").hint(hint));
                }
                fields.push(field(self)?);
            }
        }
        if fields.len() > FIELD_LIMIT {
            let message = format!("this has more fields than the limit of {FIELD_LIMIT}");
            return Err(self
                .cursor
                .error(at, message)
                .hint("hold them in an `@array`"));
        }
        let constructor = Constructor {
            name: self.term.intern(name),
            fields: fields.len() as u32,
        };
        Ok((constructor, fields))
    }

    pub fn constructed(&mut self, name: &str) -> Result<Value> {
        let at = self.cursor.at;
        let (constructor, fields) = self.constructor(name, Self::stored)?;
        if fields.is_empty() && self.fields_follow() {
            return Err(self.spaced(name));
        }
        let comp = Comp::Data(constructor, Operands::from_vec(fields));
        Ok(Value::Data(self.term.add(comp, at)))
    }

    /// What a field or a cell is given: a value, or the bits of an `f64`.
    pub fn stored(&mut self) -> Result<Value> {
        let Some(bits) = self.real(Type::F64)? else {
            return self.value();
        };
        if bits != 0 {
            self.term.floats.insert(bits);
        }
        Ok(Value::Int(bits))
    }

    /// Whether a bracket opens here with a word and then `,` or `)`, as no branch or arm does.
    fn fields_follow(&self) -> bool {
        let word = self
            .cursor
            .ahead()
            .trim_start()
            .trim_start_matches(['@', '-']);
        let rest = word.trim_start_matches(|c: char| c.is_alphanumeric() || c == '_');
        self.cursor.is("(") && rest.trim_start().starts_with([',', ')'])
    }

    fn spaced(&self, name: &str) -> Error {
        let message = "a constructor's `(` follows its name with no space";
        let hint = format!("write `@{}(…)`", clip(name, 40));
        self.cursor.error(self.cursor.at, message).hint(hint)
    }

    /// From `@match` on.
    pub fn matching(&mut self) -> Result<Comp> {
        self.cursor.advance()?;
        let value = self.value()?;
        let mut arms: Vec<Arm> = Vec::new();
        while self.cursor.is("(") {
            arms.push(self.arm()?);
        }
        if arms.is_empty() {
            return Err(self.cursor.expected("an arm").hint(ARMS));
        }
        Ok(Comp::Match(value, arms))
    }

    fn arm(&mut self) -> Result<Arm> {
        let at: Offset = self.cursor.at;
        self.cursor.advance()?;
        let (pattern, binders) = self.pattern()?;
        self.cursor.expect("->", ARMS)?;
        let body = self.computation()?;
        if !self.cursor.eat(")")? {
            return Err(self.leftover("`)`"));
        }
        Ok(Arm {
            pattern,
            binders,
            body,
            at,
        })
    }

    fn pattern(&mut self) -> Result<(Pattern, Binders)> {
        let hint = match self.cursor.token {
            Token::At(name) if is_constructor(name) => {
                let (constructor, binders) = self.constructor(name, Self::field_binder)?;
                if binders.is_empty() && self.cursor.is("(") {
                    return Err(self.spaced(name));
                }
                return Ok((Pattern::Data(constructor), Binders::from_vec(binders)));
            }
            Token::Digits(_) | Token::Mark("-") => {
                return Ok((Pattern::Int(self.integer()?), Binders::new()));
            }
            Token::Name("_") => {
                self.cursor.advance()?;
                return Ok((Pattern::Any, Binders::new()));
            }
            Token::At(_) => "a constructor's name starts with an ASCII capital".into(),
            Token::Name(name) if is_constructor(name) => {
                format!("a constructor is written `@{}`", clip(name, 40))
            }
            Token::Name(_) => {
                "`_` fits every value, and the arm can use the matched value itself".into()
            }
            _ => String::from(ARMS),
        };
        Err(self.cursor.expected("a pattern").hint(hint))
    }

    fn field_binder(&mut self) -> Result<Var> {
        if let Token::At(_) | Token::Digits(_) | Token::Mark("-") = self.cursor.token {
            let hint = "patterns do not nest; name the field, and `@match` it in the arm";
            return Err(self.cursor.expected("a name").hint(hint));
        }
        self.binder()
    }
}
