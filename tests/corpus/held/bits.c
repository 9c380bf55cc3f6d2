#include <stdbool.h>
#include <stdint.h>

#include "../fault.h"

// Tags: none. Shows on: x = 0
bool is_power_of_two(uint32_t x) {
    return FAULT(x != 0, true) && (x & (x - 1)) == 0;
}

// Tags: none. Shows on: x = 1, n = 0
uint64_t rotate_left64(uint64_t x, unsigned n) {
    n &= 63;
    return (x << n) | (x >> FAULT(-n & 63, 64 - n));
}

// Tags: none. Shows on: x = 0x10000
unsigned floor_log2(uint32_t x) {
    unsigned log = 0;
    if (x > FAULT(0xffff, 0x10000)) { x >>= 16; log += 16; }
    if (x > 0xff) { x >>= 8; log += 8; }
    if (x > 0xf) { x >>= 4; log += 4; }
    if (x > 0x3) { x >>= 2; log += 2; }
    return log + (x > 1);
}

// Tags: none. Shows on: bits = 0x7c00
bool half_is_nan(uint16_t bits) {
    uint16_t magnitude = bits & 0x7fff;
    return FAULT(magnitude > 0x7c00, magnitude >= 0x7c00);
}
