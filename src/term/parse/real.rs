//! The grammar of operations on `f16`, `bf16`, `f80` and `f128`.

use super::Parser;
use crate::error::Result;
use crate::prim::{CType, FORMATS, Llvm, Manner, Real, Type};
use crate::source::Offset;

const HINT: &str = "write `@fadd<f80>(…)`, or for a conversion `@fpext<f64, f80>(…)`";

impl Parser<'_> {
    /// Whether one of those types, or an integer of several words, stands between the `<` here and
    /// its `>`.
    pub fn has_real_type(&self) -> bool {
        let types = self.cursor.ahead().split(['>', '(']).next();
        let mut words = types.unwrap_or_default().split(',').map(str::trim);
        let is_conversion = words.clone().count() == 2;
        let is_wide =
            |word: &str| word.strip_prefix('i').and_then(|bits| bits.parse().ok()) > Some(64_u32);
        let is_real = |word: &str| FORMATS.iter().any(|row| row.1 == word);
        self.cursor.is("<") && words.any(|word| is_real(word) || (is_conversion && is_wide(word)))
    }

    pub fn real_operation(&mut self, llvm: Llvm, manner: Manner, at: Offset) -> Result<Real> {
        self.open_angle(HINT)?;
        let from = self.value_type()?;
        let to = match llvm {
            Llvm::Cast(_) => {
                self.cursor.expect(",", HINT)?;
                self.value_type()?
            }
            Llvm::Compare(_) => CType::Scalar(Type::BIT),
            _ => from.clone(),
        };
        self.close_angle(HINT)?;
        let real = Real {
            llvm,
            from,
            to,
            manner,
        };
        if !real.is_valid() {
            let message = format!("there is no primitive `{real}`");
            return Err(self.cursor.error(at, message).hint(HINT));
        }
        Ok(real)
    }
}
