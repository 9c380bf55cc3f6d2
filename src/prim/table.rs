//! One row for each primitive: its name, types, meaning and LLVM counterpart.

use super::Domain::{Any, BytePairs, Floats, Integers, None as Untyped, Stored};
use super::Llvm::{Binary, Cast, Compare, Freeze, Intrinsic, Negate, NeverPoison, Special};
use super::Meaning::{Division, Effect, Total};
use super::Slot::{Fixed, Own};
use super::{Row, Slot, Type};
use crate::ir::{BinaryOp, CastOp, Predicate};
use std::cmp::Ordering::{self, Equal, Greater, Less};

const WORD: Slot = Fixed(Type::WORD);
const BIT: Slot = Fixed(Type::BIT);
const BYTE: Slot = Fixed(Type::Int(8));
const PTR: Slot = Fixed(Type::Ptr);

macro_rules! table {
    (@infix) => { None };
    (@infix $infix:literal) => { Some($infix) };
    ($(
        $op:ident $name:literal $($infix:literal)? :
        $domain:ident [$($operand:expr),*] $result:expr, $llvm:expr, $meaning:expr;
    )*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Op { $($op),* }

        impl Op {
            /// The result of a core operator on two words, without a call through [`ROWS`].
            #[inline(always)]
            pub fn on_words(self, x: [i64; 2]) -> Option<i64> {
                match self {
                    $(Op::$op if Option::<&str>::is_some(&table!(@infix $($infix)?)) => {
                        $meaning.apply(Type::WORD, &x)
                    })*
                    _ => None,
                }
            }
        }

        pub static ROWS: &[Row] = &[$(Row {
            op: Op::$op,
            name: $name,
            infix: table!(@infix $($infix)?),
            domain: $domain,
            operands: &[$($operand),*],
            result: $result,
            meaning: $meaning,
            llvm: $llvm,
        }),*];
    };
}

// Op, name, infix: the types that it takes, [operands] result, LLVM's form, meaning.
table! {
    Add "add" "+": Integers [Own, Own] Own, Binary(BinaryOp::Add),
        Total(|_, x| x[0].wrapping_add(x[1]));
    Sub "sub" "-": Integers [Own, Own] Own, Binary(BinaryOp::Sub),
        Total(|_, x| x[0].wrapping_sub(x[1]));
    Mul "mul" "*": Integers [Own, Own] Own, Binary(BinaryOp::Mul),
        Total(|_, x| x[0].wrapping_mul(x[1]));
    SDiv "sdiv" "/": Integers [Own, Own] Own, Binary(BinaryOp::SDiv),
        Division(|_, x| x[0].wrapping_div(x[1]));
    SRem "srem" "%": Integers [Own, Own] Own, Binary(BinaryOp::SRem),
        Division(|_, x| x[0].wrapping_rem(x[1]));
    And "and" "&": Integers [Own, Own] Own, Binary(BinaryOp::And),
        Total(|_, x| x[0] & x[1]);
    Or "or" "|": Integers [Own, Own] Own, Binary(BinaryOp::Or),
        Total(|_, x| x[0] | x[1]);
    Xor "xor" "^": Integers [Own, Own] Own, Binary(BinaryOp::Xor),
        Total(|_, x| x[0] ^ x[1]);
    Shl "shl" "<<": Integers [Own, Own] Own, Binary(BinaryOp::Shl),
        Total(|t, x| x[0] << places(t, x[1]));
    AShr "ashr" ">>": Integers [Own, Own] Own, Binary(BinaryOp::AShr),
        Total(|t, x| x[0] >> places(t, x[1]));
    Eq "eq" "==": Integers [Own, Own] BIT, Compare(Predicate::Eq),
        Total(|_, x| (x[0] == x[1]).into());
    Ne "ne" "!=": Integers [Own, Own] BIT, Compare(Predicate::Ne),
        Total(|_, x| (x[0] != x[1]).into());
    Sle "sle" "<=": Integers [Own, Own] BIT, Compare(Predicate::Sle),
        Total(|_, x| (x[0] <= x[1]).into());
    Sge "sge" ">=": Integers [Own, Own] BIT, Compare(Predicate::Sge),
        Total(|_, x| (x[0] >= x[1]).into());
    Slt "slt" "<": Integers [Own, Own] BIT, Compare(Predicate::Slt),
        Total(|_, x| (x[0] < x[1]).into());
    Sgt "sgt" ">": Integers [Own, Own] BIT, Compare(Predicate::Sgt),
        Total(|_, x| (x[0] > x[1]).into());

    UDiv "udiv": Integers [Own, Own] Own, Binary(BinaryOp::UDiv),
        Division(|t, x| (t.unsigned(x[0]) / t.unsigned(x[1])) as i64);
    URem "urem": Integers [Own, Own] Own, Binary(BinaryOp::URem),
        Division(|t, x| (t.unsigned(x[0]) % t.unsigned(x[1])) as i64);
    LShr "lshr": Integers [Own, Own] Own, Binary(BinaryOp::LShr),
        Total(|t, x| (t.unsigned(x[0]) >> places(t, x[1])) as i64);
    Ult "ult": Integers [Own, Own] BIT, Compare(Predicate::Ult),
        Total(|_, x| ((x[0] as u64) < x[1] as u64).into());
    Ule "ule": Integers [Own, Own] BIT, Compare(Predicate::Ule),
        Total(|_, x| (x[0] as u64 <= x[1] as u64).into());
    Ugt "ugt": Integers [Own, Own] BIT, Compare(Predicate::Ugt),
        Total(|_, x| (x[0] as u64 > x[1] as u64).into());
    Uge "uge": Integers [Own, Own] BIT, Compare(Predicate::Uge),
        Total(|_, x| (x[0] as u64 >= x[1] as u64).into());
    SMin "smin": Integers [Own, Own] Own, Intrinsic("smin"),
        Total(|_, x| x[0].min(x[1]));
    SMax "smax": Integers [Own, Own] Own, Intrinsic("smax"),
        Total(|_, x| x[0].max(x[1]));
    UMin "umin": Integers [Own, Own] Own, Intrinsic("umin"),
        Total(|_, x| (x[0] as u64).min(x[1] as u64) as i64);
    UMax "umax": Integers [Own, Own] Own, Intrinsic("umax"),
        Total(|_, x| (x[0] as u64).max(x[1] as u64) as i64);
    Abs "abs": Integers [Own] Own, NeverPoison("abs"),
        Total(|_, x| x[0].wrapping_abs());
    Ctpop "ctpop": Integers [Own] Own, Intrinsic("ctpop"),
        Total(|t, x| t.unsigned(x[0]).count_ones().into());
    Ctlz "ctlz": Integers [Own] Own, NeverPoison("ctlz"),
        Total(|t, x| (t.unsigned(x[0]).leading_zeros() + t.bits() - 64).into());
    Cttz "cttz": Integers [Own] Own, NeverPoison("cttz"),
        Total(|t, x| x[0].trailing_zeros().min(t.bits()).into());
    Bswap "bswap": BytePairs [Own] Own, Intrinsic("bswap"),
        Total(|t, x| x[0].swap_bytes() >> (64 - t.bits()));
    BitReverse "bitreverse": Integers [Own] Own, Intrinsic("bitreverse"),
        Total(|t, x| x[0].reverse_bits() >> (64 - t.bits()));
    Fshl "fshl": Integers [Own, Own, Own] Own, Intrinsic("fshl"),
        Total(|t, x| (joined(t, x) >> (t.bits() - places(t, x[2]))) as i64);
    Fshr "fshr": Integers [Own, Own, Own] Own, Intrinsic("fshr"),
        Total(|t, x| (joined(t, x) >> places(t, x[2])) as i64);
    SAddSat "sadd_sat": Integers [Own, Own] Own, Intrinsic("sadd.sat"),
        Total(|t, x| saturate(t, x[0].saturating_add(x[1])));
    SSubSat "ssub_sat": Integers [Own, Own] Own, Intrinsic("ssub.sat"),
        Total(|t, x| saturate(t, x[0].saturating_sub(x[1])));
    UAddSat "uadd_sat": Integers [Own, Own] Own, Intrinsic("uadd.sat"),
        Total(|t, x| t.unsigned(x[0]).saturating_add(t.unsigned(x[1])).min(t.unsigned(-1)) as i64);
    USubSat "usub_sat": Integers [Own, Own] Own, Intrinsic("usub.sat"),
        Total(|t, x| t.unsigned(x[0]).saturating_sub(t.unsigned(x[1])) as i64);
    Trunc "trunc": Integers [Own] Own, Special,
        Total(|_, x| x[0]);
    ZExt "zext": Integers [Own] WORD, Special,
        Total(|t, x| t.unsigned(x[0]) as i64);
    Freeze "freeze": Any [Own] Own, Freeze,
        Total(|_, x| x[0]);
    MulHigh "mul_high": Untyped [WORD, WORD] WORD, Special,
        Total(|_, x| ((long(x[0]) * long(x[1])) >> 64) as i64);
    DivLong "div_long": Untyped [WORD, WORD, WORD] WORD, Special,
        Division(|t, x| (joined(t, x) / long(x[2])) as i64);

    FAdd "fadd": Floats [Own, Own] Own, Binary(BinaryOp::FAdd),
        Total(|t, x| t.pattern(t.real(x[0]) + t.real(x[1])));
    FSub "fsub": Floats [Own, Own] Own, Binary(BinaryOp::FSub),
        Total(|t, x| t.pattern(t.real(x[0]) - t.real(x[1])));
    FMul "fmul": Floats [Own, Own] Own, Binary(BinaryOp::FMul),
        Total(|t, x| t.pattern(t.real(x[0]) * t.real(x[1])));
    FDiv "fdiv": Floats [Own, Own] Own, Binary(BinaryOp::FDiv),
        Total(|t, x| t.pattern(t.real(x[0]) / t.real(x[1])));
    FNeg "fneg": Floats [Own] Own, Negate,
        Total(|t, x| x[0] ^ sign(t));
    FAbs "fabs": Floats [Own] Own, Intrinsic("fabs"),
        Total(|t, x| x[0] & !sign(t));
    CopySign "copysign": Floats [Own, Own] Own, Intrinsic("copysign"),
        Total(|t, x| x[0] & !sign(t) | x[1] & sign(t));
    Sqrt "sqrt": Floats [Own] Own, Intrinsic("sqrt"),
        Total(|t, x| t.pattern(t.real(x[0]).sqrt()));
    Floor "floor": Floats [Own] Own, Intrinsic("floor"),
        Total(|t, x| t.pattern(t.real(x[0]).floor()));
    Ceil "ceil": Floats [Own] Own, Intrinsic("ceil"),
        Total(|t, x| t.pattern(t.real(x[0]).ceil()));
    FTrunc "ftrunc": Floats [Own] Own, Intrinsic("trunc"),
        Total(|t, x| t.pattern(t.real(x[0]).trunc()));
    Round "round": Floats [Own] Own, Intrinsic("round"),
        Total(|t, x| t.pattern(t.real(x[0]).round()));
    Rint "rint": Floats [Own] Own, Intrinsic("rint"),
        Total(|t, x| t.pattern(t.real(x[0]).round_ties_even()));
    NearbyInt "nearbyint": Floats [Own] Own, Intrinsic("nearbyint"),
        Total(|t, x| t.pattern(t.real(x[0]).round_ties_even()));
    RoundEven "roundeven": Floats [Own] Own, Intrinsic("roundeven"),
        Total(|t, x| t.pattern(t.real(x[0]).round_ties_even()));
    MinNum "minnum": Floats [Own, Own] Own, Intrinsic("minnum"),
        Total(|t, x| extreme(t, x, Less));
    MaxNum "maxnum": Floats [Own, Own] Own, Intrinsic("maxnum"),
        Total(|t, x| extreme(t, x, Greater));
    Fma "fma": Floats [Own, Own, Own] Own, Intrinsic("fma"),
        Total(fused);
    FOeq "foeq": Floats [Own, Own] BIT, Compare(Predicate::FOeq),
        Total(|t, x| order(t, x, &[Some(Equal)]));
    FOne "fone": Floats [Own, Own] BIT, Compare(Predicate::FOne),
        Total(|t, x| order(t, x, &[Some(Less), Some(Greater)]));
    FOlt "folt": Floats [Own, Own] BIT, Compare(Predicate::FOlt),
        Total(|t, x| order(t, x, &[Some(Less)]));
    FOle "fole": Floats [Own, Own] BIT, Compare(Predicate::FOle),
        Total(|t, x| order(t, x, &[Some(Less), Some(Equal)]));
    FOgt "fogt": Floats [Own, Own] BIT, Compare(Predicate::FOgt),
        Total(|t, x| order(t, x, &[Some(Greater)]));
    FOge "foge": Floats [Own, Own] BIT, Compare(Predicate::FOge),
        Total(|t, x| order(t, x, &[Some(Greater), Some(Equal)]));
    FOrd "ford": Floats [Own, Own] BIT, Compare(Predicate::FOrd),
        Total(|t, x| 1 - order(t, x, &[None]));
    FUno "funo": Floats [Own, Own] BIT, Compare(Predicate::FUno),
        Total(|t, x| order(t, x, &[None]));
    FUeq "fueq": Floats [Own, Own] BIT, Compare(Predicate::FUeq),
        Total(|t, x| order(t, x, &[None, Some(Equal)]));
    FUne "fune": Floats [Own, Own] BIT, Compare(Predicate::FUne),
        Total(|t, x| 1 - order(t, x, &[Some(Equal)]));
    FUlt "fult": Floats [Own, Own] BIT, Compare(Predicate::FUlt),
        Total(|t, x| order(t, x, &[None, Some(Less)]));
    FUle "fule": Floats [Own, Own] BIT, Compare(Predicate::FUle),
        Total(|t, x| 1 - order(t, x, &[Some(Greater)]));
    FUgt "fugt": Floats [Own, Own] BIT, Compare(Predicate::FUgt),
        Total(|t, x| order(t, x, &[None, Some(Greater)]));
    FUge "fuge": Floats [Own, Own] BIT, Compare(Predicate::FUge),
        Total(|t, x| 1 - order(t, x, &[Some(Less)]));
    SiToFp "sitofp": Floats [WORD] Own, Cast(CastOp::SiToFp),
        Total(|t, x| nearest(t, x[0].into()));
    UiToFp "uitofp": Floats [WORD] Own, Cast(CastOp::UiToFp),
        Total(|t, x| nearest(t, (x[0] as u64).into()));
    FpToSi "fptosi": Floats [Own] WORD, Intrinsic("fptosi.sat.i64"),
        Total(|t, x| t.real(x[0]) as i64);
    FpToUi "fptoui": Floats [Own] WORD, Intrinsic("fptoui.sat.i64"),
        Total(|t, x| t.real(x[0]) as u64 as i64);
    FpExt "fpext": Untyped [Fixed(Type::F32)] Fixed(Type::F64), Cast(CastOp::FpExt),
        Total(|_, x| Type::F64.pattern(Type::F32.real(x[0])));
    FpTrunc "fptrunc": Untyped [Fixed(Type::F64)] Fixed(Type::F32), Cast(CastOp::FpTrunc),
        Total(|_, x| Type::F32.pattern(Type::F64.real(x[0])));

    Offset "offset": Untyped [PTR, WORD] PTR, Special,
        Total(|_, x| x[0].wrapping_add(x[1]));
    Load "load": Stored [PTR] Own, Special, Effect;
    Store "store": Stored [PTR, Own] WORD, Special, Effect;
    VolatileLoad "volatile_load": Stored [PTR] Own, Special, Effect;
    VolatileStore "volatile_store": Stored [PTR, Own] WORD, Special, Effect;
    Alloca "alloca": Untyped [WORD, WORD] PTR, Special, Effect;
    Release "release": Untyped [PTR] WORD, Special, Effect;
    Memcpy "memcpy": Untyped [PTR, PTR, WORD] WORD, Special, Effect;
    Memmove "memmove": Untyped [PTR, PTR, WORD] WORD, Special, Effect;
    Memset "memset": Untyped [PTR, BYTE, WORD] WORD, Special, Effect;
    VolatileMemcpy "volatile_memcpy": Untyped [PTR, PTR, WORD] WORD, Special, Effect;
    VolatileMemmove "volatile_memmove": Untyped [PTR, PTR, WORD] WORD, Special, Effect;
    VolatileMemset "volatile_memset": Untyped [PTR, BYTE, WORD] WORD, Special, Effect;
    InlineMemcpy "inline_memcpy": Untyped [PTR, PTR, WORD] WORD, Special, Effect;
    InlineMemset "inline_memset": Untyped [PTR, BYTE, WORD] WORD, Special, Effect;
    ByvalMemcpy "byval_memcpy": Untyped [PTR, PTR, WORD] WORD, Special, Effect;
    Trap "trap": Untyped [] WORD, Special, Effect;
    DebugTrap "debugtrap": Untyped [] WORD, Special, Effect;
    UbsanTrap "ubsantrap": Untyped [BYTE] WORD, Special, Effect;
    Raise "raise": Untyped [WORD] WORD, Special, Effect;
    Resume "resume": Untyped [PTR] WORD, Special, Effect;
    Give "give": Untyped [WORD, WORD] WORD, Special, Effect;
    Take "take": Untyped [WORD] WORD, Special, Effect;

    Array "array": Untyped [WORD, WORD] WORD, Special, Effect;
    Bytes "bytes": Untyped [WORD] WORD, Special, Effect;
    Length "length": Untyped [WORD] WORD, Special, Effect;
    Get "get": Untyped [WORD, WORD] WORD, Special, Effect;
    Set "set": Untyped [WORD, WORD, WORD] WORD, Special, Effect;
}

/// A shift count, modulo the width.
fn places(ty: Type, count: i64) -> u32 {
    (ty.unsigned(count) % u64::from(ty.bits())) as u32
}

fn long(word: i64) -> u128 {
    (word as u64).into()
}

/// The first two operands side by side, the first on the left.
fn joined(ty: Type, x: &[i64]) -> u128 {
    u128::from(ty.unsigned(x[0])) << ty.bits() | u128::from(ty.unsigned(x[1]))
}

fn sign(ty: Type) -> i64 {
    -1 << (ty.bits() - 1)
}

fn saturate(ty: Type, exact: i64) -> i64 {
    exact.clamp(sign(ty), !sign(ty))
}

/// The float nearest an integer. Through an `f64`, an `f32` would be rounded twice.
fn nearest(ty: Type, integer: i128) -> i64 {
    if ty == Type::F32 {
        ty.pattern((integer as f32).into())
    } else {
        ty.pattern(integer as f64)
    }
}

fn order(ty: Type, x: &[i64], accepted: &[Option<Ordering>]) -> i64 {
    accepted
        .contains(&ty.real(x[0]).partial_cmp(&ty.real(x[1])))
        .into()
}

/// The lesser or the greater of two floats. A NaN loses, and -0 is less than +0.
fn extreme(ty: Type, x: &[i64], wanted: Ordering) -> i64 {
    let first = ty.real(x[0]);
    let second = ty.real(x[1]);
    let first_wins = second.is_nan() || (!first.is_nan() && first.total_cmp(&second) == wanted);
    if first_wins { x[0] } else { x[1] }
}

fn fused(ty: Type, x: &[i64]) -> i64 {
    let [a, b, c] = [x[0], x[1], x[2]].map(|word| ty.real(word));
    ty.pattern(if ty == Type::F32 {
        (a as f32).mul_add(b as f32, c as f32).into()
    } else {
        a.mul_add(b, c)
    })
}
