//! The grammar of declarations.

use super::attribute::STATEMENTS;
use super::{Mention, Parser};
use crate::error::{Error, Result, clip};
use crate::ir::Scope;
use crate::prim::{Domain, Type};
use crate::source::Offset;
use crate::subset::Attributes;
use crate::term::lex::{Token, identifier, symbol_text};
use crate::term::scope::nearest;
use crate::term::{
    Alias, Binding, Data, Declaration, Declared, Function, Item, Linkage, Statement, Symbol,
};

const DECLARATIONS: [&str; 8] = [
    "asm", "ifunc", "extern", "global", "constant", "function", "export", "alias",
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
        _ if declaration.is_intrinsic() && !matches!(declared, Declared::ExternFunction(_)) => {
            "a name that starts with `llvm.` is for an intrinsic: an `@extern` function"
        }
        _ if declaration.is_inline() && *linkage != Linkage::with(linkage.binding) => {
            "assembly and intrinsics have no linkage"
        }
        Declared::Alias(alias)
            if alias.is_indirect && (alias.signature.is_none() || alias.plus != 0) =>
        {
            "an ifunc is written `@ifunc $f(i32) -> i32 = $resolver;`"
        }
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
                _ if self.is_module_assembly() => self.statement("asm")?,
                Token::At(keyword) if DECLARATIONS.contains(&keyword) => {
                    self.declaration(keyword)?
                }
                Token::At(keyword) if STATEMENTS.contains(&keyword) => self.statement(keyword)?,
                _ => break,
            }
        }
        let undeclared = self.symbols.values().filter(|mention| !mention.declared);
        let missing = undeclared.map(|mention| mention.symbol).min();
        match missing.map(|symbol| &self.term.declarations[symbol]) {
            Some(mention) => Err(self.undeclared(&mention.name, mention.at)),
            None => self.check_mentions(),
        }
    }

    /// Checks that aliases and statements name symbols of the right kinds.
    fn check_mentions(&self) -> Result<()> {
        let declarations = &self.term.declarations;
        for declaration in declarations.values() {
            let Declared::Alias(alias) = &declaration.declared else {
                continue;
            };
            let target = &declarations[alias.to];
            let message = match target.declared {
                Declared::Function(_) => continue,
                _ if alias.is_indirect => "an ifunc must name a function that is defined here",
                Declared::Data(_) => continue,
                _ => "an alias must name a function or data that is defined here",
            };
            return Err(self.cursor.error(declaration.at, message));
        }
        for (statement, at) in &self.term.statements {
            let function = match statement {
                Statement::Hook(hooked) => hooked.function,
                Statement::Personality(routine) => *routine,
                _ => continue,
            };
            if declarations[function].signature().is_none() {
                return Err(self.cursor.error(*at, "this must name a function"));
            }
        }
        Ok(())
    }

    fn undeclared(&self, name: &str, at: Offset) -> Error {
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
        let message = format!("`{}` is not declared", clip(&symbol_text(name), 40));
        self.cursor.error(at, message).hint(hint)
    }

    fn symbol_name(&mut self) -> Result<String> {
        let name = match &self.cursor.token {
            Token::Symbol(bytes) => String::from_utf8(bytes.clone()).ok(),
            _ => None,
        };
        let usable =
            |name: &String| !name.is_empty() && !name.contains('\0') && !name.starts_with("cbpv.");
        let hint = "a symbol is `$name` or `$\"name\"`; \
                    names that start with `cbpv.` are taken";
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
        match self.symbols.get(&name) {
            Some(mention) => Ok(mention.symbol),
            None => Err(self.undeclared(&name, at)),
        }
    }

    /// A symbol among the declarations, which may be declared further down.
    pub fn mention(&mut self) -> Result<&mut Mention> {
        let at = self.cursor.at;
        let name = self.symbol_name()?;
        Ok(self.symbols.entry(name.clone()).or_insert_with(|| {
            let unknown = Declaration::new(name, Binding::Public, Declared::ExternData);
            let symbol = self.term.declarations.push(Declaration { at, ..unknown });
            Mention {
                symbol,
                declared: false,
            }
        }))
    }

    fn declaration(&mut self, keyword: &str) -> Result<()> {
        let at = self.cursor.at;
        self.cursor.advance()?;
        let (linkage, hook) = self.linkage(keyword)?;
        let mention = self.mention()?;
        let symbol = mention.symbol;
        if mention.declared {
            let message = "this symbol is declared twice";
            let hint = "remove or rename one of the declarations";
            return Err(self.cursor.error(at, message).hint(hint));
        }
        mention.declared = true;
        let (declared, attributes) = match keyword {
            "extern" if self.cursor.is("(") => {
                let signature = self.declared_signature()?;
                let attributes = self.attributes(&[Scope::Callee, Scope::Layout])?;
                (Declared::ExternFunction(signature), attributes)
            }
            "extern" => (Declared::ExternData, self.attributes(&[Scope::Variable])?),
            "global" | "constant" => self.data(keyword)?,
            "alias" | "ifunc" => (Declared::Alias(self.alias(keyword)?), Attributes::default()),
            "asm" => (Declared::Assembly(self.assembly()?), Attributes::default()),
            _ => {
                let (mut function, attributes) = self.function(symbol)?;
                function.hook = hook;
                (Declared::Function(function), attributes)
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
        let function = Function::new(signature, self.term.intern(&definition));
        Ok((function, attributes))
    }

    fn alias(&mut self, keyword: &str) -> Result<Alias> {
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
        let hint = "an alias is written `@alias public $other = $table + 8;`";
        self.cursor.expect("=", hint)?;
        let to = self.mention()?.symbol;
        let plus = self.displacement()?;
        Ok(Alias {
            signature,
            size,
            to,
            plus,
            is_indirect: keyword == "ifunc",
        })
    }

    /// The `+ 8` after an address, or zero.
    fn displacement(&mut self) -> Result<i64> {
        if self.cursor.eat("+")? {
            self.integer()
        } else {
            Ok(0)
        }
    }

    fn data(&mut self, keyword: &str) -> Result<(Declared, Attributes)> {
        let align = if self.cursor.eat("align")? {
            self.alignment()?
        } else {
            1
        };
        let attributes = self.attributes(&[Scope::Definition, Scope::Variable])?;
        let hint = "data is written `@global $table align 8 = i64 1 2 3, zero 16;`";
        self.cursor.expect("=", hint)?;
        let mut items = vec![self.item()?];
        while self.cursor.eat(",")? {
            items.push(self.item()?);
        }
        let data = Data {
            constant: keyword == "constant",
            align,
            items,
        };
        Ok((Declared::Data(data), attributes))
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
            let message = format!("data takes {}", Domain::Stored.describe());
            return Err(self.cursor.error(at, message));
        }
        if let Token::Symbol(_) = self.cursor.token {
            let to = self.mention()?.symbol;
            let from = if self.cursor.eat("-")? {
                Some(self.mention()?.symbol)
            } else {
                None
            };
            let plus = self.displacement()?;
            let holds = match from {
                None => ty == Type::Ptr,
                Some(_) => matches!(ty, Type::Int(32 | 64)),
            };
            if !holds {
                let message = "this cannot hold that address";
                let hint = "write `ptr $a + 8`, or `i32 $a - $b + 8` for a distance";
                return Err(self.cursor.error(at, message).hint(hint));
            }
            return Ok(Item::Address { ty, to, from, plus });
        }
        let mut numbers = Vec::new();
        while numbers.is_empty() || matches!(self.cursor.token, Token::Digits(_) | Token::Mark("-"))
        {
            let number = match self.real(ty)? {
                Some(pattern) => pattern,
                None => self.integer()?,
            };
            numbers.push(ty.wrap(number));
        }
        Ok(Item::Numbers(ty, numbers))
    }
}
