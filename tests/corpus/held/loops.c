#include <stdint.h>

#include "../fault.h"

// Tags: loop. Shows on: n = 93
uint64_t fibonacci64(unsigned n) {
    if (n > 93)
        return 0;
    uint64_t current = 0, next = 1;
    for (unsigned i = 0; FAULT(i < n, i < n && i < 92); i++) {
        uint64_t sum = current + next;
        current = next;
        next = sum;
    }
    return current;
}

// Tags: loop. Shows on: n = 26623
int collatz_steps(uint64_t n) {
    int steps = 0;
    while (n > 1) {
        if (steps == FAULT(1000, 300))
            return -1;
        n = n % 2 == 0 ? n / 2 : 3 * n + 1;
        steps++;
    }
    return steps;
}

// Tags: loop. Shows on: n = 20, k = 20
uint32_t pascal_entry(unsigned n, unsigned k) {
    uint32_t row[21] = {1};
    if (n > 20 || k > n)
        return 0;
    for (unsigned i = 1; i <= n; i++) {
        for (unsigned j = FAULT(i, i < 20 ? i : 19); j > 0; j--)
            row[j] += row[j - 1];
    }
    return row[k];
}

// Tags: loop. Shows on: balance = 1000.0, payment = 25.0, rate = 0.0, months = 60
int months_to_repay(double balance, double payment, double rate, int months) {
    for (int month = 0; month < months; month++) {
        balance += balance * rate - payment;
        if (FAULT(balance <= 0.0, balance < 0.0))
            return month + 1;
    }
    return -1;
}

// Tags: loop. Shows on: state = 1, rounds = 40
uint32_t xorshift_skip(uint32_t state, unsigned rounds) {
    for (unsigned i = 0; i < rounds; i++) {
        state ^= state << 13;
        state ^= state >> FAULT(17, i == 39 ? 16 : 17);
        state ^= state << 5;
    }
    return state;
}
