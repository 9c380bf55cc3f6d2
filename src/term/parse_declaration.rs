//! The grammar of declarations and of C types.

use super::lex::{Token, symbol_text};
use super::parse::Parser;
use super::scope::nearest;
use super::{Data, Declaration, Declared, Function, Hook, Item, Linkage, Symbol, identifier};
use crate::error::{Result, clip};
use crate::prim::{CType, Domain, Param, Passing, RESULT_WORDS, Signature, Type};
use std::ops::RangeInclusive;
use std::sync::Arc;

const TYPE_HINT: &str = "types are i1 to i64, ptr, f32 and f64; a signature also takes wider integers, {A, B}, [2 x A] and <2 x A>";
const TYPE_NESTING: usize = 32;

impl Parser<'_> {
    pub fn declarations(&mut self) -> Result<()> {
        while let Token::At(keyword @ ("extern" | "global" | "constant" | "function" | "export")) =
            self.cursor.token
        {
            self.declaration(keyword)?;
        }
        let missing = self
            .symbols
            .values()
            .filter(|(_, declared)| !declared)
            .map(|&(symbol, _)| symbol)
            .min();
        match missing.map(|symbol| &self.term.declarations[symbol]) {
            Some(mention) => Err(self.undeclared(&mention.name, mention.at)),
            None => Ok(()),
        }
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
            .error(at, format!("`{}` is not declared", clip(&symbol_text(name), 40)))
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
        let name =
            name.filter(usable).ok_or_else(|| self.cursor.expected("a symbol").hint(hint))?;
        self.cursor.advance()?;
        Ok(name)
    }

    /// A symbol in the term, where all declarations are known.
    pub fn symbol(&mut self) -> Result<Symbol> {
        let at = self.cursor.at;
        let name = self.symbol_name()?;
        self.symbols.get(&name).map(|&(symbol, _)| symbol).ok_or_else(|| self.undeclared(&name, at))
    }

    /// A symbol among the declarations, which may be declared further down.
    fn mention(&mut self) -> Result<&mut (Symbol, bool)> {
        let at = self.cursor.at;
        let name = self.symbol_name()?;
        Ok(self.symbols.entry(name.clone()).or_insert_with(|| {
            (
                self.term.declarations.push(Declaration {
                    name,
                    at,
                    linkage: Linkage::default(),
                    declared: Declared::ExternData,
                }),
                false,
            )
        }))
    }

    fn declaration(&mut self, keyword: &str) -> Result<()> {
        let at = self.cursor.at;
        self.cursor.advance()?;
        let is_function = matches!(keyword, "function" | "export");
        let mut linkage = Linkage { public: keyword == "export", ..Linkage::default() };
        let mut hook = None;
        while let Token::Name(word) = self.cursor.token {
            let word_at = self.cursor.at;
            self.cursor.advance()?;
            match word {
                "public" if keyword != "extern" => linkage.public = true,
                "weak" if !linkage.common => linkage.weak = true,
                "common" if keyword == "global" && !linkage.weak => linkage.common = true,
                "hidden" => linkage.hidden = true,
                "thread_local" if !is_function => linkage.thread_local = true,
                "constructor" if is_function => {
                    hook = Some(Hook::Constructor(self.bounded(0..=65535)? as u16))
                }
                "destructor" if is_function => {
                    hook = Some(Hook::Destructor(self.bounded(0..=65535)? as u16))
                }
                _ => {
                    let hint = format!(
                        "a symbol starts with `$`; `@{keyword}` does not take this as an attribute"
                    );
                    return Err(self
                        .cursor
                        .error(word_at, format!("unexpected `{}`", clip(word, 40)))
                        .hint(hint));
                }
            }
        }
        linkage.public |= keyword != "extern" && (linkage.weak || linkage.common || linkage.hidden);
        let (symbol, seen) = self.mention()?;
        let (symbol, twice) = (*symbol, std::mem::replace(seen, true));
        if twice {
            return Err(self
                .cursor
                .error(at, "this symbol is declared twice")
                .hint("remove or rename one of the declarations"));
        }
        let declared = match keyword {
            "extern" if self.cursor.is("(") => Declared::ExternFunction(self.declared_signature()?),
            "extern" => Declared::ExternData,
            "global" | "constant" => Declared::Data(self.data(keyword == "constant")?),
            _ => {
                let signature = self.declared_signature()?;
                let mut definition = identifier(&self.term.declarations[symbol].name);
                if self.cursor.eat("=")? {
                    let Token::Name(name) = self.cursor.token else {
                        return Err(self
                            .cursor
                            .expected("a name")
                            .hint("name a definition of the outermost `letrec`"));
                    };
                    definition = name.into();
                    self.cursor.advance()?;
                }
                Declared::Function(Function {
                    hook,
                    ..Function::new(signature, self.term.intern(&definition))
                })
            }
        };
        let is_zero = |item: &Item| {
            matches!(item, Item::Zero(_))
                || matches!(item, Item::Numbers(_, numbers) if numbers.iter().all(|&number| number == 0))
        };
        if linkage.common
            && matches!(&declared, Declared::Data(data) if !data.items.iter().all(is_zero))
        {
            return Err(self.cursor.error(at, "common data must be all zeros"));
        }
        let declaration = &mut self.term.declarations[symbol];
        (declaration.at, declaration.linkage, declaration.declared) = (at, linkage, declared);
        if linkage.thread_local && declaration.signature().is_some() {
            return Err(self.cursor.error(at, "a function cannot be thread_local"));
        }
        self.cursor.expect(";", "a declaration ends with `;`")
    }

    fn bounded(&mut self, range: RangeInclusive<i64>) -> Result<i64> {
        let at = self.cursor.at;
        let number = self.integer()?;
        if !range.contains(&number) {
            return Err(self
                .cursor
                .error(at, format!("this must be from {} to {}", range.start(), range.end())));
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

    fn data(&mut self, constant: bool) -> Result<Data> {
        let align = if self.cursor.eat("align")? { self.alignment()? } else { 1 };
        self.cursor
            .expect("=", "data is written `@global $table align 8 = i64 1 2 3, zero 16;`")?;
        let mut items = vec![self.item()?];
        while self.cursor.eat(",")? {
            items.push(self.item()?);
        }
        Ok(Data { constant, align, items })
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
            return Err(self.cursor.error(at, format!("data takes {}", Domain::Stored.describe())));
        }
        if let Token::Symbol(_) = self.cursor.token {
            let to = self.mention()?.0;
            let from = if self.cursor.eat("-")? { Some(self.mention()?.0) } else { None };
            let plus = if self.cursor.eat("+")? { self.integer()? } else { 0 };
            if !matches!((ty, from), (Type::Ptr, None) | (Type::Int(32 | 64), Some(_))) {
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
        if signature.variadic.as_ref().is_some_and(|more| !more.is_empty()) {
            return Err(self.cursor.error(at, "in a declaration, `...` comes last"));
        }
        Ok(Arc::new(signature))
    }

    pub fn signature(&mut self) -> Result<Signature> {
        let hint = "a signature is written `(ptr, i32, ...) -> i32`";
        let mut signature = Signature { params: Vec::new(), variadic: None, result: None };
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
        let is_sret = |param: &Param| param.passing == Passing::Sret;
        if signature
            .result
            .as_ref()
            .is_some_and(|result| matches!(result.passing, Passing::Sret | Passing::ByVal { .. }))
            || signature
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
            CType::Scalar(Type::Ptr) if self.cursor.eat("sret")? => Passing::Sret,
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
            _ => Err(self.cursor.error(at, "this type is wider than one word").hint(TYPE_HINT)),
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
