//! What the term says of itself as a whole: `@module`, `@target`, `@attributes`, `@flag` and hooks.
//!
//! A compiler has already taken structs apart as its target's C ABI wants, and a pointer may lead
//! to a structure of that target's libc. So only plain numbers, and a few functions of standard C,
//! are known to mean the same on another target.

use super::reader::Reader;
use crate::ir::{self, ModuleFlag};
use crate::names::NameList;
use crate::read::refusal::{Read, outside};
use crate::read::source::{Global, Listing};
use crate::ssa::{Action, Inst};
use crate::subset::{Attributes, Setting};
use crate::term::{Declaration, Declared, Hooked, Item, Statement};

/// What takes the same arguments on every 64-bit Unix, and shows the caller none of its structures.
const PORTABLE: NameList = NameList(
    "main stdin stdout stderr abort exit _exit _Exit atexit malloc calloc \
    realloc free getenv qsort bsearch rand srand abs labs llabs atoi atol atoll atof strtol \
    strtoll strtoul strtoull strtod memchr memcmp bcmp memcpy memmove memset strlen strnlen \
    strcmp strncmp strcpy stpcpy strncpy strcat strncat strchr strrchr strstr strspn strcspn \
    strdup printf fprintf sprintf snprintf puts putchar putc fputc fputs fwrite fflush getchar \
    getc fgetc fgets fread fopen fclose scanf sscanf read write",
);

/// These take or give numbers whose meaning is the processor's.
const FLOAT_ENVIRONMENT: NameList = NameList(
    "fegetround fesetround feclearexcept feraiseexcept fetestexcept \
    fesetexcept feenableexcept fedisableexcept fegetexcept",
);

/// The flags that the term keeps in the linkage of its symbols.
const LINKAGE_FLAGS: [&str; 2] = ["PIC Level", "PIE Level"];

fn names_long_double(item: &Item) -> bool {
    let Item::Bytes(bytes) = item else {
        return false;
    };
    let is_setting = |byte: &u8| byte.is_ascii_digit() || b"-+ #'.*$".contains(byte);
    let mut conversions = bytes.split(|&byte| byte == b'%').skip(1);
    conversions.any(|rest| rest.iter().find(|byte| !is_setting(byte)) == Some(&b'L'))
}

/// Whether it is a function that takes and gives only numbers. clang marks a struct in disguise by
/// leaving out `noundef`.
fn is_numeric(global: Global<'_>) -> bool {
    let Some(prototype) = global.prototype() else {
        return false;
    };
    let is_number = |ty: &ir::Type| match ty {
        ir::Type::Float(format) => format.is_usual(),
        _ => matches!(ty, ir::Type::Int(32 | 64)),
    };
    let ty = &prototype.ty;
    let mut params = ty.params.iter().enumerate();
    !ty.is_variadic
        && prototype.convention == ir::Convention::C
        && params.all(|(index, ty)| is_number(ty) && prototype.param(index).has("noundef"))
        && (is_number(&ty.result) || ty.result == ir::Type::Void)
}

fn is_integer_arithmetic(inst: &Inst) -> bool {
    match (&inst.action, inst.prim()) {
        (_, Some(prim)) => !prim.is_effect() && !prim.is_real(),
        (Action::Op(_), None) => false,
        _ => true,
    }
}

fn flag_statement(flag: &ModuleFlag) -> Read<Statement> {
    let setting = match (flag.value.int(), flag.value.text()) {
        (Some(number), _) => Setting::Number(number),
        (_, Some(text)) => Setting::Text(text.into()),
        _ => return outside(&format!("this value of the module flag `{}`", flag.name)),
    };
    Ok(Statement::Flag(flag.name.clone(), setting))
}

impl<'m> Reader<'m> {
    pub fn hook(&mut self, listing: Listing<'m>) -> Read<()> {
        let not_a_function = || outside("a constructor or destructor that is not a function");
        if listing.function.name().starts_with("llvm.global_") {
            return not_a_function();
        }
        let function = self.address(&listing.function.address())?;
        if self.term.declarations[function].signature().is_none() {
            return not_a_function();
        }
        let key = match listing.key {
            Some(key) if self.plan.exports => Some(self.symbol(key)?),
            _ => None,
        };
        let hook = listing.hook;
        let statement = Statement::Hook(Hooked {
            hook,
            function,
            key,
        });
        self.term.statements.push((statement, 0));
        Ok(())
    }

    /// Adds those that stand before the hooks.
    pub fn add_statements(&mut self) -> Read<()> {
        let mut statements: Vec<Statement> = Vec::new();
        if self.plan.is_whole {
            statements.push(Statement::Module);
        }
        if !self.is_arithmetic() {
            if self.depends_on_origin() {
                statements.push(Statement::Target(self.source.origin.triple.into()));
            }
            if !self.plan.common.0.is_empty() {
                statements.push(Statement::Attributes(self.plan.common.clone()));
            }
            for flag in &self.source.input.module.flags {
                if !LINKAGE_FLAGS.contains(&flag.name.as_str()) && !flag.value.is_zero() {
                    statements.push(flag_statement(flag)?);
                }
            }
        }
        statements.extend(self.personality.map(Statement::Personality));
        statements.extend(
            self.module_assembly()
                .iter()
                .cloned()
                .map(Statement::Assembly),
        );
        let placed = statements.into_iter().map(|statement| (statement, 0));
        self.term.statements.splice(..0, placed);
        Ok(())
    }

    /// The module's own assembly, unless one function is lifted that uses nothing from it.
    fn module_assembly(&self) -> &'m [Vec<u8>] {
        if self.plan.has_assembly {
            &self.source.input.module.assembly
        } else {
            &[]
        }
    }

    /// Whether the term only computes on integers. No attribute changes what that gives.
    fn is_arithmetic(&self) -> bool {
        let mut insts = self
            .functions
            .values()
            .flat_map(|function| function.insts());
        self.term.declarations.is_empty() && insts.all(is_integer_arithmetic)
    }

    /// Whether the term holds only on the target that its module was compiled for.
    fn depends_on_origin(&self) -> bool {
        let has_features = |attributes: &Attributes| attributes.has("target-features");
        let mut declarations = self.term.declarations.values();
        if self.needs_origin
            || !self.module_assembly().is_empty()
            || has_features(&self.plan.common)
            || declarations.any(|own| has_features(&own.attributes))
        {
            return true;
        }
        // What `cbpv2ll` writes is the same for each target.
        if !self.source.origin.is_stated || self.source.is_ours {
            return false;
        }
        let exports = self.plan.exports;
        // A public variable can carry the address of a function out of the module, or into it.
        let shares_data = exports
            && self.source.named("main").is_none()
            && self
                .symbols
                .keys()
                .any(|own| own.is_variable() && own.is_public());
        let is_boundary = |global: Global<'m>| {
            let is_reached =
                global.is_public() || (shares_data && self.plan.exposed.contains(&global));
            global.is_declaration() || (exports && global.is_function() && is_reached)
        };
        let mut symbols = self.symbols.keys().copied();
        symbols.any(|global| is_boundary(global) && !self.is_portable(global))
            || (shares_data && self.plan.calls_pointers)
            || self.formats_long_double()
    }

    /// `printf` and `scanf` are portable, but what `%Lf` takes is not.
    fn formats_long_double(&self) -> bool {
        let is_variadic = |own: &Global<'m>| own.prototype().is_some_and(|own| own.ty.is_variadic);
        let has_format = |declaration: &Declaration| match &declaration.declared {
            Declared::Data(data) => data.items.iter().any(names_long_double),
            _ => false,
        };
        self.symbols.keys().any(is_variadic) && self.term.declarations.values().any(has_format)
    }

    fn is_portable(&self, global: Global<'m>) -> bool {
        let name = self.source.origin.c_name(global.name());
        (PORTABLE.has(name) && self.source.origin.has_usual_sizes())
            || (is_numeric(global) && !FLOAT_ENVIRONMENT.has(name))
    }
}
