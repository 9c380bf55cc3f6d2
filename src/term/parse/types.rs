//! The grammar of C types and signatures.

use super::Parser;
use crate::error::Result;
use crate::ir::Convention;
use crate::prim::{CType, FORMATS, Param, Passing, RESULT_WORDS, Signature, Type};
use crate::term::lex::Token;
use std::sync::Arc;

const TYPE_HINT: &str = "types are i1 to i64, ptr, f32 and f64; \
                         a signature also takes f16, bf16, f80, f128, wider integers, \
                         {A, B}, [2 x A] and <2 x A>";
const TYPE_NESTING: usize = 32;

/// Whether `sret` or `byval` stands where it cannot.
fn misplaces_passing(signature: &Signature) -> bool {
    if let Some(result) = &signature.result
        && let Passing::Sret(_) | Passing::ByVal { .. } = result.passing
    {
        return true;
    }
    let may_be_sret = usize::from(signature.result.is_none());
    let mut others = signature.arguments().skip(may_be_sret);
    others.any(|param| matches!(param.passing, Passing::Sret(_)))
}

impl Parser<'_> {
    pub fn declared_signature(&mut self) -> Result<Arc<Signature>> {
        let at = self.cursor.at;
        let signature = self.signature()?;
        if let Some(more) = &signature.variadic
            && !more.is_empty()
        {
            return Err(self.cursor.error(at, "in a declaration, `...` comes last"));
        }
        Ok(Arc::new(signature))
    }

    pub fn signature(&mut self) -> Result<Signature> {
        let hint = "a signature is written `(ptr, i32, ...) -> i32`";
        let mut signature = Signature::default();
        self.cursor.expect("(", hint)?;
        while !self.cursor.eat(")")? {
            if !signature.params.is_empty() || signature.variadic.is_some() {
                self.cursor.expect(",", hint)?;
            }
            match &mut signature.variadic {
                None if self.cursor.eat("...")? => signature.variadic = Some(Vec::new()),
                None => signature.params.push(self.fixed_param()?),
                Some(more) => more.push(self.param()?),
            }
        }
        if self.cursor.eat("->")? {
            signature.result = Some(self.fixed_param()?);
        }
        if self.cursor.eat("via")? {
            signature.convention = self.convention()?;
        }
        if misplaces_passing(&signature) {
            let message = "sret marks the first parameter of a function with no result, \
                           and byval a parameter";
            return Err(self.cursor.error(self.cursor.at, message));
        }
        Ok(signature)
    }

    fn convention(&mut self) -> Result<Convention> {
        let Some(known) = Convention::KNOWN
            .iter()
            .find(|own| self.cursor.is(own.word))
        else {
            let words: Vec<&str> = Convention::KNOWN.iter().map(|own| own.word).collect();
            let hint = format!("they are {}", words.join(", "));
            return Err(self.cursor.expected("a calling convention").hint(hint));
        };
        self.cursor.advance()?;
        Ok(known.convention)
    }

    /// One that is not variadic. There these words would be taken from the names of variables.
    fn fixed_param(&mut self) -> Result<Param> {
        let mut param = self.param()?;
        if param.passing != Passing::Plain {
            return Ok(param);
        }
        if let Some(word) = Passing::REGISTERS
            .into_iter()
            .find(|word| self.cursor.is(word))
        {
            self.cursor.advance()?;
            param.passing = Passing::Register(word);
        } else if param.ty == CType::Scalar(Type::Ptr) && self.cursor.eat("elementtype")? {
            let hint = "write `elementtype(SIZE)`";
            self.cursor.expect("(", hint)?;
            param.passing = Passing::Element(self.bounded(0..=1 << 30)? as u32);
            self.cursor.expect(")", hint)?;
        }
        Ok(param)
    }

    pub fn value_type(&mut self) -> Result<CType> {
        let at = self.cursor.at;
        let ty = self.c_type(0)?;
        if !(1..=RESULT_WORDS).contains(&ty.word_count()) {
            let message = format!("a type has from 1 to {RESULT_WORDS} words");
            return Err(self.cursor.error(at, message));
        }
        Ok(ty)
    }

    pub fn param(&mut self) -> Result<Param> {
        let ty = self.value_type()?;
        let passing = match ty {
            CType::Scalar(Type::Int(_)) if self.cursor.eat("signext")? => Passing::SignExt,
            CType::Scalar(Type::Int(_)) if self.cursor.eat("zeroext")? => Passing::ZeroExt,
            CType::Scalar(Type::Ptr) if self.cursor.eat("sret")? => {
                Passing::Sret(self.result_size()?)
            }
            CType::Scalar(Type::Ptr) if self.cursor.eat("byval")? => {
                let hint = "write `byval(SIZE, ALIGNMENT)`";
                self.cursor.expect("(", hint)?;
                let size = self.bounded(0..=1 << 30)? as u32;
                self.cursor.expect(",", hint)?;
                let align = self.alignment()?;
                self.cursor.expect(")", hint)?;
                Passing::ByVal { size, align }
            }
            _ => Passing::Plain,
        };
        Ok(Param { ty, passing })
    }

    /// The `(SIZE)` after `sret`, if it is there.
    fn result_size(&mut self) -> Result<Option<u32>> {
        if !self.cursor.eat("(")? {
            return Ok(None);
        }
        let size = self.bounded(0..=1 << 30)? as u32;
        self.cursor.expect(")", "write `sret(SIZE)`")?;
        Ok(Some(size))
    }

    /// Takes one `<`, though the lexer may have joined two.
    pub fn open_angle(&mut self, hint: &str) -> Result<()> {
        if self.cursor.is("<<") {
            self.cursor.token = Token::Mark("<");
            return Ok(());
        }
        self.cursor.expect("<", hint)
    }

    /// Takes one `>`, though the lexer may have joined two.
    pub fn close_angle(&mut self, hint: &str) -> Result<()> {
        if self.cursor.is(">>") {
            self.cursor.token = Token::Mark(">");
            return Ok(());
        }
        self.cursor.expect(">", hint)
    }

    pub fn scalar(&mut self) -> Result<Type> {
        let at = self.cursor.at;
        match self.c_type(TYPE_NESTING)? {
            CType::Scalar(ty) => Ok(ty),
            CType::Real(_) => {
                let message = "this does not take such a float";
                let hint =
                    "load, store and select its bits, as i16 or as words; see docs/language.md";
                Err(self.cursor.error(at, message).hint(hint))
            }
            _ => {
                let message = "this type is wider than one word";
                Err(self.cursor.error(at, message).hint(TYPE_HINT))
            }
        }
    }

    fn c_type(&mut self, depth: usize) -> Result<CType> {
        let ty = match self.cursor.token {
            Token::Mark(open @ ("{" | "[" | "<")) if depth < TYPE_NESTING => {
                self.cursor.advance()?;
                return self.aggregate(open, depth + 1);
            }
            Token::Name("ptr") => Some(CType::Scalar(Type::Ptr)),
            Token::Name("f32") => Some(CType::Scalar(Type::F32)),
            Token::Name("f64") => Some(CType::Scalar(Type::F64)),
            Token::Name(name) if let Some(row) = FORMATS.iter().find(|row| row.1 == name) => {
                Some(CType::Real(row.0))
            }
            Token::Name(name) => name
                .strip_prefix('i')
                .and_then(|bits| bits.parse().ok())
                .filter(|&bits| bits > 0)
                .map(CType::integer),
            _ => None,
        };
        let ty = ty.ok_or_else(|| self.cursor.expected("a type").hint(TYPE_HINT))?;
        self.cursor.advance()?;
        Ok(ty)
    }

    fn aggregate(&mut self, open: &str, depth: usize) -> Result<CType> {
        if open == "{" {
            let mut fields = vec![self.c_type(depth)?];
            while self.cursor.eat(",")? {
                fields.push(self.c_type(depth)?);
            }
            self.cursor.expect("}", TYPE_HINT)?;
            return Ok(CType::Struct(fields));
        }
        let length = self.bounded(1..=RESULT_WORDS as i64)? as u32;
        self.cursor.expect("x", TYPE_HINT)?;
        if open == "<" {
            let lane = match self.cursor.token {
                Token::Name(_) => self.c_type(depth)?,
                _ => CType::Scalar(self.scalar()?),
            };
            self.close_angle(TYPE_HINT)?;
            return Ok(CType::Vector(length, Box::new(lane)));
        }
        let element = self.c_type(depth)?;
        self.cursor.expect("]", TYPE_HINT)?;
        Ok(CType::Array(length, Box::new(element)))
    }
}
