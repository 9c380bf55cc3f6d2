#include <stdint.h>

#include "../fault.h"

// Tags: loop. Shows on: x = 0x80000000
int lowest_set_bit(uint32_t x) {
    for (int i = 0; i < FAULT(32, 31); i++) {
        if (x & (1u << i))
            return i;
    }
    return -1;
}

// Tags: loop. Shows on: x = 0xffffffffffffffff
int longest_run_of_ones(uint64_t x) {
    int length = 0;
    while (FAULT(x != 0, x != 0 && length < 63)) {
        x &= x << 1;
        length++;
    }
    return length;
}

// Tags: none. Shows on: x = 0x80000000
uint32_t smear_right(uint32_t x) {
    x |= x >> 1;
    x |= x >> 2;
    x |= x >> 4;
    x |= x >> 8;
    x |= x >> FAULT(16, 15);
    return x;
}

// Tags: none. Shows on: x = 0xffffffff
unsigned popcount_parallel(uint32_t x) {
    x -= (x >> 1) & 0x55555555;
    x = (x & 0x33333333) + ((x >> 2) & 0x33333333);
    x = (x + (x >> 4)) & 0x0f0f0f0f;
    x += x >> 8;
    x += x >> 16;
    return x & FAULT(0x3f, 0x1f);
}

// Tags: none. Shows on: word = 5, start = 0, width = 32
uint32_t extract_field(uint32_t word, unsigned start, unsigned width) {
    if (start >= 32)
        return 0;
    uint32_t mask = FAULT(width >= 32, width > 32) ? UINT32_MAX : (1u << width) - 1;
    return (word >> start) & mask;
}

// Tags: none. Shows on: raw = 0x800000
int32_t sign_extend24(uint32_t raw) {
    int32_t value = raw & 0xffffff;
    if (FAULT(value >= 0x800000, value > 0x800000))
        value -= 0x1000000;
    return value;
}

// Tags: none. Shows on: r = 256, g = 0, b = 0
uint16_t pack_rgb565(unsigned r, unsigned g, unsigned b) {
    if (r > FAULT(255, 256))
        r = 255;
    if (g > 255)
        g = 255;
    if (b > 255)
        b = 255;
    return (uint16_t)((r >> 3) << 11 | (g >> 2) << 5 | b >> 3);
}

// Tags: none. Shows on: a = 0x7f, b = 1
uint8_t add_flags8(uint8_t a, uint8_t b) {
    unsigned sum = a + b;
    uint8_t flags = 0;
    if (sum > 0xff)
        flags |= 0x01;
    if ((sum & 0xff) == 0)
        flags |= 0x02;
    if (FAULT((sum & 0xff) >= 0x80, (sum & 0xff) > 0x80))
        flags |= 0x04;
    if (~(a ^ b) & (a ^ sum) & 0x80)
        flags |= 0x08;
    return flags;
}
