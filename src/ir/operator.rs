//! The operators and flags that tell instructions of one form apart.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    Add,
    Sub,
    Mul,
    SDiv,
    UDiv,
    SRem,
    URem,
    Shl,
    LShr,
    AShr,
    And,
    Or,
    Xor,
    FAdd,
    FSub,
    FMul,
    FDiv,
    FRem,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CastOp {
    Trunc,
    ZExt,
    SExt,
    FpToUi,
    FpToSi,
    UiToFp,
    SiToFp,
    FpTrunc,
    FpExt,
    PtrToInt,
    PtrToAddr,
    IntToPtr,
    BitCast,
}

/// Those that start with `F` compare floats.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Predicate {
    Eq,
    Ne,
    Ugt,
    Uge,
    Ult,
    Ule,
    Sgt,
    Sge,
    Slt,
    Sle,
    FFalse,
    FOeq,
    FOgt,
    FOge,
    FOlt,
    FOle,
    FOne,
    FOrd,
    FUno,
    FUeq,
    FUgt,
    FUge,
    FUlt,
    FUle,
    FUne,
    FTrue,
}

/// What makes an instruction's result poison, or leaves it open.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flag {
    InBounds,
    Nusw,
    Nuw,
    Nsw,
    Exact,
    Disjoint,
    NonNegative,
    SameSign,
    NoNans,
    NoInfs,
    NoSignedZeros,
    Reciprocal,
    Contract,
    Reassociate,
    Approximate,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Flags(u16);

impl BinaryOp {
    pub fn is_shift(self) -> bool {
        matches!(self, BinaryOp::Shl | BinaryOp::LShr | BinaryOp::AShr)
    }

    pub fn is_float(self) -> bool {
        self as u8 >= BinaryOp::FAdd as u8
    }
}

impl Predicate {
    pub fn is_float(self) -> bool {
        self as u8 >= Predicate::FFalse as u8
    }
}

impl Flag {
    pub const ALL: [Flag; 15] = [
        Flag::InBounds,
        Flag::Nusw,
        Flag::Nuw,
        Flag::Nsw,
        Flag::Exact,
        Flag::Disjoint,
        Flag::NonNegative,
        Flag::SameSign,
        Flag::NoNans,
        Flag::NoInfs,
        Flag::NoSignedZeros,
        Flag::Reciprocal,
        Flag::Contract,
        Flag::Reassociate,
        Flag::Approximate,
    ];
}

impl Flags {
    pub const NONE: Flags = Flags(0);

    pub fn add(&mut self, flag: Flag) {
        self.0 |= 1 << flag as u16;
    }

    pub fn has(self, flag: Flag) -> bool {
        self.0 & 1 << flag as u16 != 0
    }

    pub fn iter(self) -> impl Iterator<Item = Flag> {
        Flag::ALL.into_iter().filter(move |&flag| self.has(flag))
    }
}
