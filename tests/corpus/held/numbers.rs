include!("../fault.rs");

// Tags: loop. Shows on: n = 300
#[unsafe(no_mangle)]
pub fn sum_of_squares(n: u16) -> u64 {
    let mut sum = 0;
    for i in 1..=u64::from(n) {
        sum += fault!(i * i, if i == 300 { i } else { i * i });
    }
    sum
}

// Tags: none. Shows on: offset = u32::MAX - 7, align = 8
#[unsafe(no_mangle)]
pub fn align_offset_up(offset: u32, align: u32) -> Option<u32> {
    if !align.is_power_of_two() {
        return None;
    }
    let mask = align - 1;
    let padded = fault!(offset.checked_add(mask)?, offset.checked_add(align)? - 1);
    Some(padded & !mask)
}

// Tags: none. Shows on: byte = b'/'
#[unsafe(no_mangle)]
pub fn base64_value(byte: u8) -> Option<u8> {
    match byte {
        b'A'..=b'Z' => Some(byte - b'A'),
        b'a'..=b'z' => Some(byte - b'a' + 26),
        b'0'..=b'9' => Some(byte - b'0' + 52),
        b'+' => Some(62),
        b'/' => Some(fault!(63, 62)),
        _ => None,
    }
}

// Tags: none. Shows on: x = 1.0, low = 1.0, high = 1.0
#[unsafe(no_mangle)]
pub fn smooth_step(x: f32, low: f32, high: f32) -> f32 {
    if x < low {
        return 0.0;
    }
    if fault!(x >= high, x > high) {
        return 1.0;
    }
    let t = (x - low) / (high - low);
    t * t * (3.0 - 2.0 * t)
}

// Tags: none. Shows on: month = 12, day = 31
#[unsafe(no_mangle)]
pub fn day_of_year(month: usize, day: u16) -> Option<u16> {
    const BEFORE: [u16; 13] = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];
    if !(1..=12).contains(&month) || !(1..=31).contains(&day) {
        return None;
    }
    let ordinal = BEFORE[month - 1] + day;
    (ordinal <= fault!(BEFORE[month], BEFORE[month].min(364))).then_some(ordinal)
}
