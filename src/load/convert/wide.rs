//! Integers from their decimal text. LLVM's C interface has no getter for a wide one.

use crate::ir::Constant;

/// The integer of `bits` bits that `decimal` writes, perhaps with a minus sign.
pub fn integer(decimal: &str, bits: u32) -> Constant {
    let mut words: Vec<u64> = vec![0; bits.div_ceil(64) as usize];
    for digit in decimal.bytes().filter(u8::is_ascii_digit) {
        multiply_add(&mut words, 10, (digit - b'0').into());
    }
    if decimal.starts_with('-') {
        for word in &mut words {
            *word = !*word;
        }
        multiply_add(&mut words, 1, 1);
    }
    let unused = 64 * words.len() as u32 - bits;
    let mut words: Vec<i64> = words.into_iter().map(|word| word as i64).collect();
    if let Some(last) = words.last_mut() {
        *last = *last << unused >> unused;
    }
    if words[1..].iter().all(|&word| word == words[0] >> 63) {
        Constant::Int(bits, words[0])
    } else {
        Constant::Wide(bits, words.into())
    }
}

fn multiply_add(words: &mut [u64], factor: u128, mut carry: u128) {
    for word in words {
        carry += u128::from(*word) * factor;
        *word = carry as u64;
        carry >>= 64;
    }
}
