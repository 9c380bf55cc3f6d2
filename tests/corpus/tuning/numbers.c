#include <limits.h>
#include <stdbool.h>
#include <stdint.h>

#include "../fault.h"

// Tags: none. Shows on: a = INT_MAX - 1, b = 1
bool add_would_overflow(int a, int b) {
    if (b > 0)
        return FAULT(a > INT_MAX - b, a >= INT_MAX - b);
    return a < INT_MIN - b;
}

// Tags: none. Shows on: n = 0xffffffff, d = 2
uint32_t divide_round_up(uint32_t n, uint32_t d) {
    if (d == 0)
        return 0;
    return FAULT(n / d + (n % d != 0), (n + d - 1) / d);
}

// Tags: none. Shows on: year = 2000
int days_in_year(int year) {
    bool leap = year % 4 == 0 && (year % 100 != 0 || year % FAULT(400, 4000) == 0);
    return leap ? 366 : 365;
}

// Tags: none. Shows on: a = -6, b = 3
int64_t floor_divide(int64_t a, int64_t b) {
    int64_t quotient = a / b;
    int64_t remainder = a % b;
    if (FAULT(remainder != 0, true) && (a < 0) != (b < 0))
        quotient--;
    return quotient;
}

// Tags: none. Shows on: a = 0, b = 0x8000
bool sequence_before(uint16_t a, uint16_t b) {
    uint16_t distance = (uint16_t)(b - a);
    return distance != 0 && FAULT(distance < 0x8000, distance <= 0x8000);
}

// Tags: none. Shows on: a = 3, b = 4, modulus = 7
uint64_t add_modulo(uint64_t a, uint64_t b, uint64_t modulus) {
    a %= modulus;
    b %= modulus;
    uint64_t room = modulus - b;
    return FAULT(a >= room, a > room) ? a - room : a + b;
}

// Tags: none. Shows on: hour = 12
unsigned hour_on_dial(unsigned hour) {
    hour %= 24;
    if (hour == 0)
        return 12;
    return FAULT(hour > 12, hour >= 12) ? hour - 12 : hour;
}

// Tags: none. Shows on: x = NaN
float clamp_unit(float x) {
    if (FAULT(!(x > 0.0f), x <= 0.0f))
        return 0.0f;
    return x < 1.0f ? x : 1.0f;
}

// Tags: none. Shows on: sample = 1.0
int16_t sample_to_pcm16(float sample) {
    float scaled = sample * 32768.0f;
    if (scaled != scaled)
        return 0;
    if (scaled >= FAULT(32767.0f, 32769.0f))
        return 32767;
    if (scaled <= -32768.0f)
        return -32768;
    return (int16_t)(int32_t)scaled;
}

// Tags: none. Shows on: a = 1.0, b = 2.0, c = 1.0
int count_real_roots(double a, double b, double c) {
    if (a == 0.0)
        return b != 0.0;
    double discriminant = b * b - 4.0 * a * c;
    if (FAULT(discriminant > 0.0, discriminant >= 0.0))
        return 2;
    return discriminant == 0.0;
}
