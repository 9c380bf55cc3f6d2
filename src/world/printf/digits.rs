//! The digits of a float. They are exact, and a tie rounds to the even one.

use crate::world::real::Finite;
use num_bigint::BigUint;
use std::f64::consts::LOG10_2;

/// As `%f` has them.
pub fn fixed(size: Finite, places: usize) -> String {
    let digits = scaled(size, places as i32);
    with_point(&format!("{digits:0>least$}", least = places + 1), places)
}

/// As `%e` has them, and the power of ten.
pub fn scientific(size: Finite, places: usize) -> (String, i32) {
    if size.significand == 0 {
        return (fixed(size, places), 0);
    }
    let top_bit = size.exponent + size.length() as i32 - 1;
    // This power is never too large.
    let mut power = (f64::from(top_bit) * LOG10_2).floor() as i32;
    loop {
        let digits = scaled(size, places as i32 - power);
        if digits.len() <= places + 1 {
            return (with_point(&digits, places), power);
        }
        power += 1;
    }
}

/// As glibc's `%a` has them, and the power of two. Without `places`, none are lost or idle.
pub fn hexadecimal(size: Finite, places: Option<usize>) -> (String, i32) {
    let all = (size.precision as usize - 1) / 4;
    let needed = all.saturating_sub(size.significand.trailing_zeros() as usize / 4);
    let places = places.unwrap_or(needed);
    let mut power = match size.significand {
        0 => 0,
        _ => size.exponent + 4 * all as i32,
    };
    let number = rounded(
        BigUint::from(size.significand) << (4 * places),
        &(BigUint::from(1_u8) << (4 * all)),
    );
    let mut digits = format!("{:0>least$}", number.to_str_radix(16), least = places + 1);
    if digits.len() > places + 1 {
        digits.pop();
        power += 4;
    }
    (with_point(&digits, places), power)
}

/// The integer nearest to `size` times ten to the `power`.
fn scaled(size: Finite, power: i32) -> String {
    let ten_to = |power: i32| BigUint::from(10_u8).pow(power.max(0) as u32);
    let above = (ten_to(power) * size.significand) << size.exponent.max(0);
    let below = ten_to(-power) << (-size.exponent).max(0);
    rounded(above, &below).to_string()
}

fn rounded(above: BigUint, below: &BigUint) -> BigUint {
    let quotient = &above / below;
    let twice_rest: BigUint = (above % below) << 1;
    let goes_up = twice_rest > *below || (twice_rest == *below && quotient.bit(0));
    quotient + u8::from(goes_up)
}

fn with_point(digits: &str, places: usize) -> String {
    match digits.split_at(digits.len() - places) {
        (whole, "") => whole.into(),
        (whole, fraction) => format!("{whole}.{fraction}"),
    }
}
