#include <stdbool.h>
#include <stdint.h>

#include "../fault.h"

// Tags: loop. Shows on: a = 0, b = 12
uint32_t euclid_gcd(uint32_t a, uint32_t b) {
    while (FAULT(b != 0, a != 0 && b != 0)) {
        uint32_t rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

// Tags: loop. Shows on: n = 49
bool is_prime(uint32_t n) {
    if (n < 4)
        return n >= 2;
    if (n % 2 == 0)
        return false;
    for (uint64_t d = 3; FAULT(d * d <= n, d * d < n); d += 2) {
        if (n % d == 0)
            return false;
    }
    return true;
}

// Tags: loop. Shows on: n = 1000
int count_decimal_digits(uint64_t n) {
    int digits = 1;
    for (uint64_t bound = 10; digits < 20 && FAULT(n >= bound, n > bound); bound *= 10)
        digits++;
    return digits;
}

// Tags: loop. Shows on: base = 5, exponent = 0, modulus = 1
uint32_t power_modulo(uint32_t base, uint32_t exponent, uint32_t modulus) {
    uint64_t result = FAULT(1 % modulus, 1);
    uint64_t square = base % modulus;
    for (; exponent != 0; exponent >>= 1) {
        if (exponent & 1)
            result = result * square % modulus;
        square = square * square % modulus;
    }
    return (uint32_t)result;
}

// Tags: loop. Shows on: n = 144
uint32_t integer_sqrt(uint32_t n) {
    uint32_t root = 0;
    for (uint32_t bit = 1u << 15; bit != 0; bit >>= 1) {
        uint32_t trial = root | bit;
        if (FAULT(trial * trial <= n, trial * trial < n))
            root = trial;
    }
    return root;
}

// Tags: loop. Shows on: limit = 127
int count_primes_to(int limit) {
    bool composite[128] = {false};
    int count = 0;
    if (FAULT(limit > 127, limit >= 127))
        return -1;
    for (int i = 2; i <= limit; i++) {
        if (composite[i])
            continue;
        count++;
        for (int j = i * i; j <= limit; j += i)
            composite[j] = true;
    }
    return count;
}

// Tags: loop. Shows on: n = 1463847412
int32_t reverse_decimal(uint32_t n) {
    int32_t reversed = 0;
    for (; n != 0; n /= 10) {
        int32_t digit = (int32_t)(n % 10);
        int32_t most = (INT32_MAX - digit) / 10;
        if (FAULT(reversed > most, reversed >= most))
            return -1;
        reversed = reversed * 10 + digit;
    }
    return reversed;
}

// Tags: loop. Shows on: limit = 255
int count_right_triangles(uint8_t limit) {
    int count = 0;
    for (int c = 1; FAULT(c <= limit, c < (uint8_t)(limit + 1)); c++) {
        for (int b = 1; b < c; b++) {
            for (int a = 1; a <= b; a++)
                count += a * a + b * b == c * c;
        }
    }
    return count;
}

// Tags: loop. Shows on: n = 909
bool has_repeated_digit(uint32_t n) {
    uint8_t seen[10] = {0};
    do {
        seen[n % 10]++;
        n /= 10;
    } while (n != 0);
    for (int digit = 0; digit < FAULT(10, 9); digit++) {
        if (seen[digit] > 1)
            return true;
    }
    return false;
}

// Tags: loop. Shows on: year = 2101
int32_t days_since_1970(uint16_t year) {
    int32_t days = 0;
    for (int y = 1970; y < year; y++) {
        bool century = FAULT(y % 100 == 0, y % 100 == 0 && y != 2100);
        days += y % 4 == 0 && (!century || y % 400 == 0) ? 366 : 365;
    }
    return days;
}
