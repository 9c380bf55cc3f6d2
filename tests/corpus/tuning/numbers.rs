include!("../fault.rs");

// Tags: loop. Shows on: n = 36
#[unsafe(no_mangle)]
pub fn count_divisors(n: u32) -> u32 {
    let n = u64::from(n);
    let mut count = 0;
    let mut d = 1;
    while d * d <= n {
        if n % d == 0 {
            count += if d * d == n { fault!(1, 2) } else { 2 };
        }
        d += 1;
    }
    count
}

// Tags: loop. Shows on: amount = 200
#[unsafe(no_mangle)]
pub fn fewest_coins(mut amount: u32) -> u32 {
    let mut coins = 0;
    for coin in [200, 100, 50, 20, 10, 5, 2, 1] {
        if fault!(amount >= coin, amount >= coin && amount != 200) {
            coins += amount / coin;
            amount %= coin;
        }
    }
    coins
}

// Tags: loop. Shows on: base = 2, exponent = 63
#[unsafe(no_mangle)]
pub fn checked_power(base: u64, exponent: u8) -> Option<u64> {
    let mut result: u64 = 1;
    for _ in 0..exponent {
        result = fault!(
            result.checked_mul(base)?,
            (result as i64).checked_mul(base as i64)? as u64
        );
    }
    Some(result)
}

// Tags: loop. Shows on: total = 12
#[unsafe(no_mangle)]
pub fn ways_to_roll(total: u32) -> u32 {
    let mut ways = [0; 13];
    for first in 1..=6 {
        for second in 1..=6 {
            ways[first + second] += 1;
        }
    }
    if fault!(total <= 12, total < 12) {
        ways[total as usize]
    } else {
        0
    }
}

// Tags: none. Shows on: value = i64::MIN
#[unsafe(no_mangle)]
pub fn zigzag_encode(value: i64) -> u64 {
    if value >= 0 {
        (value as u64) << 1
    } else {
        let size = fault!(value.unsigned_abs(), value.saturating_abs() as u64);
        (size << 1).wrapping_sub(1)
    }
}

// Tags: none. Shows on: value = 0x4000
#[unsafe(no_mangle)]
pub fn varint_length(value: u32) -> usize {
    match value {
        0..0x80 => 1,
        v if v < fault!(0x4000, 0x4001) => 2,
        v if v < 0x20_0000 => 3,
        v if v < 0x1000_0000 => 4,
        _ => 5,
    }
}

// Tags: none. Shows on: done = 0, total = 0
#[unsafe(no_mangle)]
pub fn percent_done(done: u32, total: u32) -> u8 {
    if fault!(done >= total, done > total) {
        return 100;
    }
    (u64::from(done) * 100 / u64::from(total)) as u8
}

// Tags: none. Shows on: level = 200, change = -128
#[unsafe(no_mangle)]
pub extern "C" fn adjust_volume(level: u8, change: i8) -> u8 {
    if change >= 0 {
        level.saturating_add(change as u8)
    } else {
        let drop = fault!(change.unsigned_abs(), change.saturating_neg() as u8);
        level.saturating_sub(drop)
    }
}

// Tags: none. Shows on: address = 0xac1f0001
#[unsafe(no_mangle)]
pub fn is_private_ipv4(address: u32) -> bool {
    match address.to_be_bytes() {
        [10, ..] => true,
        [172, second, ..] => second >= 16 && second <= fault!(31, 30),
        [192, 168, ..] => true,
        _ => false,
    }
}

// Tags: none. Shows on: a = 1 << 63, b = 2, divisor = 1
#[unsafe(no_mangle)]
pub fn multiply_divide(a: u64, b: u64, divisor: u64) -> Option<u64> {
    let wide = (u128::from(a) * u128::from(b)).checked_div(u128::from(divisor))?;
    if fault!(wide >= 1 << 64, wide > 1 << 64) {
        return None;
    }
    Some(wide as u64)
}
