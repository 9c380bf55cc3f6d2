include!("../fault.rs");

unsafe extern "C" {
    safe fn next_event() -> i32;
    safe fn dispatch_event(event: i32);
}

// Tags: loop. Shows on: limit = 2, next_event returns 0
#[unsafe(no_mangle)]
pub extern "C" fn drain_events(limit: u32) -> u32 {
    let mut handled = 0;
    while handled < limit {
        let event = next_event();
        if fault!(event < 0, event <= 0) {
            break;
        }
        dispatch_event(event);
        handled += 1;
    }
    handled
}

// Tags: none. Shows on: n = 10
#[unsafe(no_mangle)]
pub fn digital_root(n: u64) -> u64 {
    if fault!(n < 10, n <= 10) {
        return n;
    }
    digital_root(n / 10 + n % 10)
}

unsafe extern "C" {
    safe fn log_failure(status: u16);
}

// Tags: none. Shows on: status = 500
#[unsafe(no_mangle)]
pub extern "C" fn handle_status(status: u16) -> bool {
    if fault!(status >= 500, status > 500) {
        log_failure(status);
    }
    matches!(status, 408 | 429 | 500..=504)
}

fn capped(millis: u64) -> u32 {
    millis.min(60_000) as u32
}

// Tags: none. Shows on: attempt = 64, base = 100
#[unsafe(no_mangle)]
pub fn retry_delay(attempt: u32, base: u32) -> u32 {
    let factor = if fault!(attempt < 64, attempt <= 64) {
        1u64 << attempt
    } else {
        u64::MAX
    };
    capped(factor.saturating_mul(u64::from(base)))
}
