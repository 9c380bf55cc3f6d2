//! The grammar of declarations and of C types.

use super::lex::{Token, symbol_text};
use super::parse::Parser;
use super::parse_attribute::STATEMENTS;
use super::scope::nearest;
use super::{
    Alias, Binding, Data, Declaration, Declared, Function, Item, Statement, Symbol, identifier,
};
use crate::error::{Result, clip};
use crate::prim::{CType, Domain, Param, Passing, RESULT_WORDS, Signature, Type};
use crate::subset::{Attributes, Scope};
use std::ops::RangeInclusive;
use std::sync::Arc;

const TYPE_HINT: &str = "types are i1 to i64, ptr, f32 and f64; a signature also takes wider integers, {A, B}, [2 x A] and <2 x A>";
const TYPE_NESTING: usize = 32;
const DECLARATIONS: [&str; 6] = [
    "extern", "global", "constant", "function", "export", "alias",
];

/// What a declaration says that cannot hold together.
fn contradiction(declaration: &Declaration) -> Option<&'static str> {
    let Declaration {
        linkage,
        attributes,
        declared,
        ..
    } = declaration;
    let is_zero = |item: &Item| match item {
        Item::Zero(_) => true,
        Item::Numbers(_, numbers) => numbers.iter().all(|&number| number == 0),
        _ => false,
    };
    let is_common = linkage.binding == Binding::Common;
    Some(match declared {
        Declared::Data(data) if is_common && !data.items.iter().all(is_zero) => {
            "common data must be all zeros"
        }
        _ if is_common && attributes.has("comdat") => "common data cannot be in a comdat",
        Declared::Data(_) if attributes.has("align") => {
            "the alignment of data stands before the brackets, as `align 8`"
        }
        _ if attributes.has("nodeduplicate") && !attributes.has("comdat") => {
            "`nodeduplicate` needs a `comdat`"
        }
        _ if linkage.thread_local.is_some() && declaration.signature().is_some() => {
            "a function cannot be thread_local"
        }
        _ => return None,
    })
}

impl Parser<'_> {
    pub fn declarations(&mut self) -> Result<()> {
        loop {
            match self.cursor.token {
                Token::At(keyword) if DECLARATIONS.contains(&keyword) => {
                    self.declaration(keyword)?
                }
                Token::At(keyword) if STATEMENTS.contains(&keyword) => self.statement(keyword)?,
                _ => break,
            }
        }
        let missing = self
            .symbols
            .values()
            .filter(|(_, declared)| !declared)
            .map(|&(symbol, _)| symbol)
            .min();
        match missing.map(|symbol| &self.term.declarations[symbol]) {
            Some(mention) => Err(self.undeclared(&mention.name, mention.at)),
            None => self.check_mentions(),
        }
    }

    /// Checks that aliases and hooks name symbols of the right kinds.
    fn check_mentions(&self) -> Result<()> {
        let declarations = &self.term.declarations;
        for declaration in declarations.values() {
            let Declared::Alias(alias) = &declaration.declared else {
                continue;
            };
            let target = &declarations[alias.to];
            if !matches!(target.declared, Declared::Data(_) | Declared::Function(_)) {
                let message = "an alias must name a function or data that is defined here";
                return Err(self.cursor.error(declaration.at, message));
            }
        }
        for (statement, at) in &self.term.statements {
            if matches!(statement, Statement::Hook(hooked) if declarations[hooked.function].signature().is_none())
            {
                return Err(self.cursor.error(*at, "this must name a function"));
            }
        }
        Ok(())
    }

    fn undeclared(&self, name: &str, at: u32) -> crate::error::Error {
        let others = self
            .term
            .declarations
            .values()
            .map(|other| other.name.as_str())
            .filter(|&other| other != name);
        let hint = match nearest(name, others) {
            Some(near) => format!("did you mean `{}`?", symbol_text(near)),
            None => {
                "declare it before the term with @extern, @global, @constant or @function".into()
            }
        };
        self.cursor
            .error(
                at,
                format!("`{}` is not declared", clip(&symbol_text(name), 40)),
            )
            .hint(hint)
    }

    fn symbol_name(&mut self) -> Result<String> {
        let name = match &self.cursor.token {
            Token::Symbol(bytes) => String::from_utf8(bytes.clone()).ok(),
            _ => None,
        };
        let usable = |name: &String| {
            !name.is_empty()
                && !name.contains('\0')
                && !name.starts_with("llvm.")
                && !name.starts_with("cbpv.")
        };
        let hint = "a symbol is `$name` or `$\"name\"`; names that start with `llvm.` or `cbpv.` are taken";
        let name = name
            .filter(usable)
            .ok_or_else(|| self.cursor.expected("a symbol").hint(hint))?;
        self.cursor.advance()?;
        Ok(name)
    }

    /// A symbol in the term, where all declarations are known.
    pub fn symbol(&mut self) -> Result<Symbol> {
        let at = self.cursor.at;
        let name = self.symbol_name()?;
        self.symbols
            .get(&name)
            .map(|&(symbol, _)| symbol)
            .ok_or_else(|| self.undeclared(&name, at))
    }

    /// A symbol among the declarations, which may be declared further down.
    pub fn mention(&mut self) -> Result<&mut (Symbol, bool)> {
        let at = self.cursor.at;
        let name = self.symbol_name()?;
        Ok(self.symbols.entry(name.clone()).or_insert_with(|| {
            let unknown = Declaration::new(name, Binding::Public, Declared::ExternData);
            (
                self.term.declarations.push(Declaration { at, ..unknown }),
                false,
            )
        }))
    }

    fn declaration(&mut self, keyword: &str) -> Result<()> {
        let at = self.cursor.at;
        self.cursor.advance()?;
        let (linkage, hook) = self.linkage(keyword)?;
        let (symbol, seen) = self.mention()?;
        let symbol = *symbol;
        if std::mem::replace(seen, true) {
            return Err(self
                .cursor
                .error(at, "this symbol is declared twice")
                .hint("remove or rename one of the declarations"));
        }
        let (declared, attributes) = match keyword {
            "extern" if self.cursor.is("(") => {
                let signature = self.declared_signature()?;
                (
                    Declared::ExternFunction(signature),
                    self.attributes(&[Scope::Callee, Scope::Layout])?,
                )
            }
            "extern" => (Declared::ExternData, self.attributes(&[Scope::Variable])?),
            "global" | "constant" => self.data(keyword == "constant")?,
            "alias" => (Declared::Alias(self.alias()?), Attributes::default()),
            _ => {
                let (function, attributes) = self.function(symbol)?;
                (
                    Declared::Function(Function { hook, ..function }),
                    attributes,
                )
            }
        };
        let name = std::mem::take(&mut self.term.declarations[symbol].name);
        let declaration = Declaration {
            name,
            at,
            linkage,
            attributes,
            declared,
        };
        if let Some(problem) = contradiction(&declaration) {
            return Err(self.cursor.error(at, problem));
        }
        self.term.declarations[symbol] = declaration;
        self.cursor.expect(";", "a declaration ends with `;`")
    }

    fn function(&mut self, symbol: Symbol) -> Result<(Function, Attributes)> {
        let signature = self.declared_signature()?;
        let attributes =
            self.attributes(&[Scope::Definition, Scope::Code, Scope::Layout, Scope::Callee])?;
        let mut definition = identifier(&self.term.declarations[symbol].name);
        if self.cursor.eat("=")? {
            let Token::Name(name) = self.cursor.token else {
                let hint = "name a definition of the outermost `letrec`";
                return Err(self.cursor.expected("a name").hint(hint));
            };
            definition = name.into();
            self.cursor.advance()?;
        }
        Ok((
            Function::new(signature, self.term.intern(&definition)),
            attributes,
        ))
    }

    fn alias(&mut self) -> Result<Alias> {
        let signature = if self.cursor.is("(") {
            Some(self.declared_signature()?)
        } else {
            None
        };
        let is_sized = signature.is_none() && self.cursor.eat("size")?;
        let size = if is_sized {
            Some(self.bounded(0..=1 << 36)? as u64)
        } else {
            None
        };
        self.cursor.expect(
            "=",
            "an alias is written `@alias public $other = $table + 8;`",
        )?;
        let to = self.mention()?.0;
        let plus = if self.cursor.eat("+")? {
            self.integer()?
        } else {
            0
        };
        Ok(Alias {
            signature,
            size,
            to,
            plus,
        })
    }

    pub fn bounded(&mut self, range: RangeInclusive<i64>) -> Result<i64> {
        let at = self.cursor.at;
        let number = self.integer()?;
        if !range.contains(&number) {
            return Err(self.cursor.error(
                at,
                format!("this must be from {} to {}", range.start(), range.end()),
            ));
        }
        Ok(number)
    }

    fn alignment(&mut self) -> Result<u32> {
        let at = self.cursor.at;
        let align = self.bounded(1..=1 << 24)? as u32;
        if align.is_power_of_two() {
            Ok(align)
        } else {
            Err(self.cursor.error(at, "an alignment is a power of two"))
        }
    }

    fn data(&mut self, constant: bool) -> Result<(Declared, Attributes)> {
        let align = if self.cursor.eat("align")? {
            self.alignment()?
        } else {
            1
        };
        let attributes = self.attributes(&[Scope::Definition, Scope::Variable])?;
        self.cursor.expect(
            "=",
            "data is written `@global $table align 8 = i64 1 2 3, zero 16;`",
        )?;
        let mut items = vec![self.item()?];
        while self.cursor.eat(",")? {
            items.push(self.item()?);
        }
        Ok((
            Declared::Data(Data {
                constant,
                align,
                items,
            }),
            attributes,
        ))
    }

    fn item(&mut self) -> Result<Item> {
        if let Token::Text(bytes) = self.cursor.token.clone() {
            self.cursor.advance()?;
            return Ok(Item::Bytes(bytes));
        }
        if self.cursor.eat("zero")? {
            return Ok(Item::Zero(self.bounded(0..=1 << 36)? as u64));
        }
        let at = self.cursor.at;
        let ty = self.scalar()?;
        if !Domain::Stored.admits(ty) {
            return Err(self
                .cursor
                .error(at, format!("data takes {}", Domain::Stored.describe())));
        }
        if let Token::Symbol(_) = self.cursor.token {
            let to = self.mention()?.0;
            let from = if self.cursor.eat("-")? {
                Some(self.mention()?.0)
            } else {
                None
            };
            let plus = if self.cursor.eat("+")? {
                self.integer()?
            } else {
                0
            };
            if !matches!(
                (ty, from),
                (Type::Ptr, None) | (Type::Int(32 | 64), Some(_))
            ) {
                return Err(self
                    .cursor
                    .error(at, "this cannot hold that address")
                    .hint("write `ptr $a + 8`, or `i32 $a - $b + 8` for a distance"));
            }
            return Ok(Item::Address { ty, to, from, plus });
        }
        let mut numbers = Vec::new();
        while numbers.is_empty() || matches!(self.cursor.token, Token::Digits(_) | Token::Mark("-"))
        {
            let number = self.real(ty)?.map_or_else(|| self.integer(), Ok)?;
            numbers.push(ty.wrap(number));
        }
        Ok(Item::Numbers(ty, numbers))
    }

    fn declared_signature(&mut self) -> Result<Arc<Signature>> {
        let at = self.cursor.at;
        let signature = self.signature()?;
        if signature
            .variadic
            .as_ref()
            .is_some_and(|more| !more.is_empty())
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
                None => signature.params.push(self.param()?),
                Some(more) => more.push(self.param()?),
            }
        }
        if self.cursor.eat("->")? {
            signature.result = Some(self.param()?);
        }
        let is_sret = |param: &Param| matches!(param.passing, Passing::Sret(_));
        if signature.result.as_ref().is_some_and(|result| {
            matches!(result.passing, Passing::Sret(_) | Passing::ByVal { .. })
        }) || signature
            .arguments()
            .enumerate()
            .any(|(index, param)| is_sret(param) && (index > 0 || signature.result.is_some()))
        {
            return Err(self.cursor.error(self.cursor.at, "sret marks the first parameter of a function with no result, and byval a parameter"));
        }
        Ok(signature)
    }

    pub fn param(&mut self) -> Result<Param> {
        let at = self.cursor.at;
        let ty = self.c_type(0)?;
        if !(1..=RESULT_WORDS).contains(&ty.word_count()) {
            return Err(self
                .cursor
                .error(at, format!("a type has from 1 to {RESULT_WORDS} words")));
        }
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
            _ => Err(self
                .cursor
                .error(at, "this type is wider than one word")
                .hint(TYPE_HINT)),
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
            let lane = self.scalar()?;
            self.close_angle(TYPE_HINT)?;
            return Ok(CType::Vector(length, lane));
        }
        let element = self.c_type(depth)?;
        self.cursor.expect("]", TYPE_HINT)?;
        Ok(CType::Array(length, Box::new(element)))
    }
}
