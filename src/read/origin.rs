//! The target that a module was compiled for, and whether its term holds only there.
//!
//! A compiler has already taken structs apart as its target's C ABI wants, and a pointer may lead to
//! a structure of that target's libc. So only plain numbers, and a few functions of standard C, are
//! known to mean the same elsewhere.

use super::Reader;
use super::linkage::is_public;
use super::survey::{is_function, is_variable};
use crate::llvm::{self, Position, Shape, Ty, Value};
use crate::subset::Attributes;

/// What takes the same arguments on every 64-bit Unix, and shows the caller none of its structures.
const PORTABLE: &str = "main stdin stdout stderr abort exit _exit _Exit atexit malloc calloc realloc free getenv qsort bsearch rand \
    srand abs labs llabs atoi atol atoll atof strtol strtoll strtoul strtoull strtod memchr memcmp bcmp memcpy memmove memset \
    strlen strnlen strcmp strncmp strcpy stpcpy strncpy strcat strncat strchr strrchr strstr strspn strcspn strdup printf fprintf \
    sprintf snprintf puts putchar putc fputc fputs fwrite fflush getchar getc fgetc fgets fread fopen fclose scanf sscanf read write";

/// These take or give numbers whose meaning is the processor's.
const FLOAT_ENVIRONMENT: &str = "fegetround fesetround feclearexcept feraiseexcept fetestexcept fesetexcept \
    feenableexcept fedisableexcept fegetexcept";

pub struct Origin {
    /// The host's, if the module names none.
    pub triple: String,
    is_stated: bool,
}

impl Origin {
    pub fn new(triple: String) -> Origin {
        let is_stated = !triple.is_empty();
        Origin {
            triple: if is_stated {
                triple
            } else {
                llvm::default_triple()
            },
            is_stated,
        }
    }

    pub fn is_aarch64(&self) -> bool {
        self.triple.starts_with("aarch64") || self.triple.starts_with("arm64")
    }

    /// Whether it is one that `cbpv2ll` compiles for.
    pub fn is_supported(&self) -> bool {
        self.triple.contains("linux") && (self.is_aarch64() || self.triple.starts_with("x86_64"))
    }

    pub fn va_list_size(&self) -> Option<i64> {
        self.is_supported()
            .then_some(if self.is_aarch64() { 32 } else { 24 })
    }
}

/// Whether a function takes and gives only numbers. clang marks a struct in disguise by leaving out `noundef`.
fn is_numeric(function: Value<'_>) -> bool {
    let Shape::Function {
        params,
        variadic: false,
        result,
    } = function.inner_type().shape()
    else {
        return false;
    };
    let is_number = |ty: Ty<'_>| {
        matches!(
            ty.shape(),
            Shape::Int(32 | 64) | Shape::Float | Shape::Double
        )
    };
    let is_plain = |(index, &ty): (usize, &Ty<'_>)| {
        is_number(ty) && function.has(Position::Param(index), "noundef")
    };
    params.iter().enumerate().all(is_plain)
        && (is_number(result) || matches!(result.shape(), Shape::Void))
}

impl Reader<'_> {
    pub(super) fn depends_on_origin(&self) -> bool {
        let has_features = |attributes: &Attributes| attributes.has("target-features");
        let declarations = &self.term.declarations;
        if self.uses_va_list
            || has_features(&self.common)
            || declarations
                .values()
                .any(|own| has_features(&own.attributes))
        {
            return true;
        }
        let is_portable = |global: Value<'_>| {
            let is_among = |names: &str| names.split(' ').any(|name| name == global.name());
            (is_among(PORTABLE) && !self.origin.triple.contains("windows"))
                || (is_function(global) && is_numeric(global) && !is_among(FLOAT_ENVIRONMENT))
        };
        // A public variable can carry the address of a function out of the module, or into it.
        let shares_data = self.exports
            && !self.globals.contains_key("main")
            && self
                .symbols
                .keys()
                .any(|&global| is_variable(global) && is_public(global));
        let is_boundary = |global: Value<'_>| {
            let is_reached = is_public(global) || (shares_data && global.is_address_taken());
            global.is_declaration() || (self.exports && is_function(global) && is_reached)
        };
        let calls_unknown =
            shares_data && self.surveys.values().any(|survey| survey.calls_pointers);
        let crosses = self
            .symbols
            .keys()
            .any(|&global| is_boundary(global) && !is_portable(global));
        // What `cbpv2ll` writes is the same for each target.
        self.origin.is_stated && !self.is_ours && (crosses || calls_unknown)
    }
}
