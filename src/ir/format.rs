//! The formats of floats.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Format {
    Half,
    /// `bfloat`.
    Brain,
    Single,
    Double,
    /// `x86_fp80`.
    Extended,
    Quad,
}

impl Format {
    pub fn bits(self) -> u32 {
        match self {
            Format::Half | Format::Brain => 16,
            Format::Single => 32,
            Format::Double => 64,
            Format::Extended => 80,
            Format::Quad => 128,
        }
    }

    pub fn exponent_bits(self) -> u32 {
        match self {
            Format::Half => 5,
            Format::Brain | Format::Single => 8,
            Format::Double => 11,
            Format::Extended | Format::Quad => 15,
        }
    }

    /// Whether it is `float` or `double`. A constant of another is a cast of its bits.
    pub fn is_usual(self) -> bool {
        matches!(self, Format::Single | Format::Double)
    }
}

/// Evaluates `$body` with `$name` as the type of floats in the format.
macro_rules! in_format {
    ($format:expr, $name:ident => $body:expr) => {
        match $format {
            $crate::ir::Format::Half => $crate::ir::in_format!(@ Half, $name => $body),
            $crate::ir::Format::Brain => $crate::ir::in_format!(@ BFloat, $name => $body),
            $crate::ir::Format::Single => $crate::ir::in_format!(@ Single, $name => $body),
            $crate::ir::Format::Double => $crate::ir::in_format!(@ Double, $name => $body),
            $crate::ir::Format::Extended => $crate::ir::in_format!(@ X87DoubleExtended, $name => $body),
            $crate::ir::Format::Quad => $crate::ir::in_format!(@ Quad, $name => $body),
        }
    };
    (@ $ty:ident, $name:ident => $body:expr) => {{
        type $name = rustc_apfloat::ieee::$ty;
        $body
    }};
}

pub(crate) use in_format;
