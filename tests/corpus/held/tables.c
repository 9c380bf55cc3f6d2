#include <stdint.h>

#include "../fault.h"

// Tags: none. Shows on: digit = 10
uint8_t seven_segments(unsigned digit) {
    static const uint8_t segments[10] = {0x3f, 0x06, 0x5b, 0x4f, 0x66,
                                         0x6d, 0x7d, 0x07, 0x7f, 0x6f};
    if (FAULT(digit >= 10, digit > 10))
        return 0x40;
    return segments[digit];
}

enum door_state { DOOR_CLOSED, DOOR_OPENING, DOOR_OPEN, DOOR_CLOSING };
enum door_event { DOOR_BUTTON, DOOR_LIMIT, DOOR_BLOCKED };

// Tags: none. Shows on: state = DOOR_CLOSING, event = DOOR_BLOCKED
enum door_state door_next_state(enum door_state state, enum door_event event) {
    switch (state) {
    case DOOR_CLOSED:
        return event == DOOR_BUTTON ? DOOR_OPENING : state;
    case DOOR_OPENING:
        return event == DOOR_LIMIT ? DOOR_OPEN : state;
    case DOOR_OPEN:
        return event == DOOR_BUTTON ? DOOR_CLOSING : state;
    case DOOR_CLOSING:
        if (event == DOOR_BLOCKED)
            return FAULT(DOOR_OPENING, DOOR_OPEN);
        return event == DOOR_LIMIT ? DOOR_CLOSED : state;
    }
    return state;
}

uint32_t tick_low;
uint32_t tick_high;

// Tags: none. Shows on: tick_low = 0xffffffff, tick_high = 0, elapsed = 1
uint64_t advance_ticks(uint32_t elapsed) {
    uint32_t before = tick_low;
    tick_low += elapsed;
    if (FAULT(tick_low < before, tick_low != 0 && tick_low < before))
        tick_high++;
    return (uint64_t)tick_high << 32 | tick_low;
}
