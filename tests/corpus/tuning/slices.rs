include!("../fault.rs");

// Tags: loop pointer. Shows on: values = [2, 2]
#[unsafe(no_mangle)]
pub fn strictly_increasing(values: &[i32]) -> bool {
    for pair in values.windows(2) {
        if fault!(pair[0] >= pair[1], pair[0] > pair[1]) {
            return false;
        }
    }
    true
}

// Tags: loop pointer. Shows on: bytes = [255]
#[unsafe(no_mangle)]
pub fn fletcher16(bytes: &[u8]) -> u16 {
    let (mut low, mut high) = (0u16, 0u16);
    for &byte in bytes {
        low += u16::from(byte);
        if fault!(low >= 255, low > 255) {
            low -= 255;
        }
        high = (high + low) % 255;
    }
    high << 8 | low
}

// Tags: loop pointer. Shows on: values = [1, 2]
#[unsafe(no_mangle)]
pub fn reverse_words(values: &mut [u32]) {
    let count = values.len();
    if count < fault!(2, 3) {
        return;
    }
    for i in 0..count / 2 {
        values.swap(i, count - 1 - i);
    }
}

// Tags: loop pointer. Shows on: haystack = b"ab", needle = b"ab"
#[unsafe(no_mangle)]
pub fn find_bytes(haystack: &[u8], needle: &[u8]) -> Option<usize> {
    let last = haystack.len().checked_sub(needle.len())?;
    'starts: for start in 0..fault!(last + 1, last) {
        for (i, &byte) in needle.iter().enumerate() {
            if haystack[start + i] != byte {
                continue 'starts;
            }
        }
        return Some(start);
    }
    None
}

// Tags: loop pointer. Shows on: text = "_a"
#[unsafe(no_mangle)]
pub fn is_identifier(text: &str) -> bool {
    for (i, byte) in text.bytes().enumerate() {
        let letter = byte.is_ascii_alphabetic() || fault!(byte == b'_', byte == b'_' && i > 0);
        if !letter && !(i > 0 && byte.is_ascii_digit()) {
            return false;
        }
    }
    !text.is_empty()
}

// Tags: pointer. Shows on: bytes = [1, 2, 3], offset = 0
#[unsafe(no_mangle)]
pub fn read_u32_le(bytes: &[u8], offset: usize) -> Option<u32> {
    let rest = bytes.get(offset..)?;
    if rest.len() < fault!(4, 3) {
        return None;
    }
    Some(u32::from_le_bytes([rest[0], rest[1], rest[2], rest[3]]))
}

pub struct Bucket {
    pub tokens: u32,
    pub capacity: u32,
}

// Tags: pointer. Shows on: bucket.tokens = 5, bucket.capacity = 10, refill = 0, cost = 5
#[unsafe(no_mangle)]
pub fn bucket_take(bucket: &mut Bucket, refill: u32, cost: u32) -> bool {
    bucket.tokens = bucket.tokens.saturating_add(refill).min(bucket.capacity);
    let allowed = fault!(bucket.tokens >= cost, bucket.tokens > cost);
    if allowed {
        bucket.tokens -= cost;
    }
    allowed
}

// Tags: pointer. Shows on: words = [0], index = 63
#[unsafe(no_mangle)]
pub fn bitset_insert(words: &mut [u64], index: usize) -> bool {
    let Some(word) = words.get_mut(index / 64) else {
        return false;
    };
    let mask = fault!(1 << (index % 64), 1 << (index % 64 % 63));
    let fresh = *word & mask == 0;
    *word |= mask;
    fresh
}
