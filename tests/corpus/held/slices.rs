include!("../fault.rs");

// Tags: loop pointer. Shows on: bytes = 256 times 7
#[unsafe(no_mangle)]
pub fn leading_run(bytes: &[u8]) -> u8 {
    let Some(&first) = bytes.first() else {
        return 0;
    };
    let mut run = 1;
    while run < bytes.len() && run < fault!(255, 256) && bytes[run] == first {
        run += 1;
    }
    run as u8
}

// Tags: loop pointer. Shows on: samples = [-32768]
#[unsafe(no_mangle)]
pub fn peak_amplitude(samples: &[i16]) -> u16 {
    samples
        .iter()
        .map(|s| fault!(s.unsigned_abs(), s.saturating_abs() as u16))
        .fold(0, u16::max)
}

pub struct Stack {
    pub items: [i32; 8],
    pub depth: usize,
}

// Tags: pointer. Shows on: stack.depth = 8, value = 1
#[unsafe(no_mangle)]
pub fn stack_push(stack: &mut Stack, value: i32) -> bool {
    if fault!(stack.depth >= 8, stack.depth > 8) {
        return false;
    }
    stack.items[stack.depth] = value;
    stack.depth += 1;
    true
}

pub struct Span {
    pub start: usize,
    pub end: usize,
}

// Tags: pointer. Shows on: a = 0..4, b = 4..8
#[unsafe(no_mangle)]
pub fn spans_overlap(a: &Span, b: &Span) -> bool {
    let start = a.start.max(b.start);
    let end = a.end.min(b.end);
    fault!(start < end, start <= end)
}
