//! What the interpreter asks of this machine's C library: which names it has, and pure maths.
#![allow(unsafe_code)]

use crate::prim::Type;
use std::ffi::{CStr, CString, c_void};
use std::mem::transmute;

const OF_ONE: [&str; 30] = [
    "sqrt",
    "cbrt",
    "sin",
    "cos",
    "tan",
    "asin",
    "acos",
    "atan",
    "sinh",
    "cosh",
    "tanh",
    "asinh",
    "acosh",
    "atanh",
    "exp",
    "exp2",
    "exp10",
    "expm1",
    "log",
    "log2",
    "log10",
    "log1p",
    "floor",
    "ceil",
    "trunc",
    "round",
    "roundeven",
    "rint",
    "nearbyint",
    "fabs",
];
const OF_TWO: [&str; 9] = [
    "pow",
    "fmod",
    "atan2",
    "hypot",
    "fmin",
    "fmax",
    "fdim",
    "copysign",
    "remainder",
];
const TO_INTEGER: [&str; 4] = ["lround", "llround", "lrint", "llrint"];

fn find(library: &CStr, name: &str) -> Option<*mut c_void> {
    let name = CString::new(name).ok()?;
    // SAFETY: both strings end in a zero, and the library is one that this process has loaded.
    let address = unsafe {
        let handle = libc::dlopen(library.as_ptr(), libc::RTLD_LAZY);
        if handle.is_null() {
            handle
        } else {
            libc::dlsym(handle, name.as_ptr())
        }
    };
    (!address.is_null()).then_some(address)
}

/// Whether a native program would find the symbol. A weak one that it would not find is null.
pub fn defines(name: &str) -> bool {
    find(c"libc.so.6", name).is_some() || find(c"libm.so.6", name).is_some()
}

/// A function of libm that reads and writes no memory.
#[derive(Clone, Copy)]
pub struct Maths {
    address: *mut c_void,
    shape: Shape,
    single: bool,
}

#[derive(Clone, Copy)]
enum Shape {
    OfOne,
    OfTwo,
    OfThree,
    ToInteger,
    Scale,
}

impl Maths {
    pub fn named(name: &str) -> Option<Maths> {
        let double = name.strip_suffix('f').unwrap_or(name);
        let shape = match double {
            "fma" => Shape::OfThree,
            "ldexp" => Shape::Scale,
            _ if OF_ONE.contains(&double) => Shape::OfOne,
            _ if OF_TWO.contains(&double) => Shape::OfTwo,
            _ if TO_INTEGER.contains(&double) => Shape::ToInteger,
            _ => return None,
        };
        Some(Maths {
            address: find(c"libm.so.6", name)?,
            shape,
            single: double != name,
        })
    }

    /// Whether C fixes the result. It does not for an integer that is out of range.
    pub fn is_defined(self, words: &[i64]) -> bool {
        let ty = if self.single { Type::F32 } else { Type::F64 };
        let is_in_range = |&word: &i64| ty.real(word).abs() < i64::MAX as f64;
        !matches!(self.shape, Shape::ToInteger) || words.iter().all(is_in_range)
    }

    /// The result, if the function takes that many words, and the `errno` that it set, or 0.
    pub fn apply(self, words: &[i64]) -> (Option<i64>, i32) {
        // SAFETY: the address is that of this thread's own `errno`.
        unsafe {
            let errno = libc::__errno_location();
            errno.write(0);
            let result = self.result(words);
            (result, errno.read())
        }
    }

    fn result(self, words: &[i64]) -> Option<i64> {
        if self.single {
            let word = |real: f32| Type::F32.wrap(real.to_bits().into());
            self.call(words, |word| f32::from_bits(word as u32), word)
        } else {
            let word = |real: f64| real.to_bits() as i64;
            self.call(words, |word| f64::from_bits(word as u64), word)
        }
    }

    fn call<R>(self, words: &[i64], real: fn(i64) -> R, word: fn(R) -> i64) -> Option<i64> {
        // SAFETY: `named` chose the shape and the precision that C gives the function.
        unsafe {
            Some(match (self.shape, words) {
                (Shape::OfOne, &[a]) => {
                    let function: extern "C" fn(R) -> R = transmute(self.address);
                    word(function(real(a)))
                }
                (Shape::OfTwo, &[a, b]) => {
                    let function: extern "C" fn(R, R) -> R = transmute(self.address);
                    word(function(real(a), real(b)))
                }
                (Shape::OfThree, &[a, b, c]) => {
                    let function: extern "C" fn(R, R, R) -> R = transmute(self.address);
                    word(function(real(a), real(b), real(c)))
                }
                (Shape::ToInteger, &[a]) => {
                    let function: extern "C" fn(R) -> i64 = transmute(self.address);
                    function(real(a))
                }
                (Shape::Scale, &[a, exponent]) => {
                    let function: extern "C" fn(R, i32) -> R = transmute(self.address);
                    word(function(real(a), exponent as i32))
                }
                _ => return None,
            })
        }
    }
}
