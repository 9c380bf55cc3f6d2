include!("../fault.rs");

fn king_distance(x: u8, y: u8, to_x: u8, to_y: u8) -> u8 {
    x.abs_diff(to_x).max(y.abs_diff(to_y))
}

// Tags: none. Shows on: x = 3, y = 3, to_x = 3, to_y = 3
#[unsafe(no_mangle)]
pub fn is_king_move(x: u8, y: u8, to_x: u8, to_y: u8) -> bool {
    if (x | y | to_x | to_y) >= 8 {
        return false;
    }
    let distance = king_distance(x, y, to_x, to_y);
    fault!(distance == 1, distance <= 1)
}

unsafe extern "C" {
    safe fn redraw_row(row: usize);
}

// Tags: pointer. Shows on: *cursor = 0, count = 0
#[unsafe(no_mangle)]
pub fn select_previous(cursor: &mut usize, count: usize) {
    if fault!(count < 2, count == 1) {
        return;
    }
    let old = *cursor;
    *cursor = if old == 0 { count - 1 } else { old - 1 };
    redraw_row(old);
    redraw_row(*cursor);
}
