#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "../fault.h"

// Tags: none. Shows on: a = -32768, b = -32768
int16_t q15_multiply(int16_t a, int16_t b) {
    int32_t product = ((int32_t)a * b + 0x4000) >> 15;
    if (product > FAULT(32767, 32768))
        product = 32767;
    return (int16_t)product;
}

// Tags: none. Shows on: x = INT32_MIN
uint64_t magnitude32(int32_t x) {
    if (x >= 0)
        return (uint64_t)x;
    return FAULT((uint64_t)(0u - (uint32_t)x), (uint64_t)(int32_t)(0u - (uint32_t)x));
}

// Tags: none. Shows on: a = 1, b = 2, c = 3
int triangle_kind(uint16_t a, uint16_t b, uint16_t c) {
    if (FAULT(a + b <= c, a + b < c) || a + c <= b || b + c <= a)
        return 0;
    if (a == b && b == c)
        return 3;
    if (a == b || b == c || a == c)
        return 2;
    return 1;
}

// Tags: none. Shows on: degrees = 180.0
double wrap_heading(double degrees) {
    if (FAULT(degrees >= 180.0, degrees > 180.0))
        return degrees - 360.0;
    if (degrees < -180.0)
        return degrees + 360.0;
    return degrees;
}

// Tags: none. Shows on: count = 0x100000000, size = 0x100000000
size_t allocation_size(size_t count, size_t size) {
    const size_t half = (size_t)1 << 32;
    bool large = FAULT(count >= half, count > half) || size > half;
    if (large && size != 0 && count > SIZE_MAX / size)
        return SIZE_MAX;
    return count * size;
}
