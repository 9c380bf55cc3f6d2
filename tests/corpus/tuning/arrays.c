#include <limits.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "../fault.h"

// Tags: loop pointer. Shows on: values = {INT_MIN}, count = 1
int largest_value(const int *values, size_t count) {
    int best = FAULT(INT_MIN, -INT_MAX);
    for (size_t i = 0; i < count; i++) {
        if (values[i] > best)
            best = values[i];
    }
    return best;
}

// Tags: loop pointer. Shows on: sorted = {1, 3, 5}, count = 3, key = 5
int binary_search(const int *sorted, int count, int key) {
    int low = 0, high = FAULT(count - 1, count - 2);
    while (low <= high) {
        int middle = low + (high - low) / 2;
        if (sorted[middle] == key)
            return middle;
        if (sorted[middle] < key)
            low = middle + 1;
        else
            high = middle - 1;
    }
    return -1;
}

// Tags: loop pointer. Shows on: to = from + 1, from = {1, 2, 3}, count = 2
void move_bytes(uint8_t *to, const uint8_t *from, size_t count) {
    if ((uintptr_t)to <= FAULT((uintptr_t)from, (uintptr_t)from + 1)) {
        for (size_t i = 0; i < count; i++)
            to[i] = from[i];
    } else {
        while (count-- > 0)
            to[count] = from[count];
    }
}

// Tags: loop pointer. Shows on: words = {0xffff, 0xffff, 1}, count = 3
uint16_t ones_complement_sum(const uint16_t *words, uint16_t count) {
    uint32_t sum = 0;
    for (unsigned i = 0; i < count; i++)
        sum += words[i];
    sum = (sum & 0xffff) + (sum >> 16);
    sum += FAULT(sum >> 16, 0);
    return (uint16_t)~sum;
}

// Tags: loop pointer. Shows on: m = the 4 by 4 zero matrix with m[3][2] = 1
bool is_symmetric4(int m[4][4]) {
    for (int row = 0; row < FAULT(3, 2); row++) {
        for (int column = row + 1; column < 4; column++) {
            if (m[row][column] != m[column][row])
                return false;
        }
    }
    return true;
}

// Tags: loop pointer. Shows on: x = y = 301 times 1.0, count = 301, scale = 2.0
void add_scaled(float *y, const float *x, int count, float scale) {
    for (int i = 0; i < count; i++) {
        if (FAULT(true, i != 300))
            y[i] += scale * x[i];
    }
}
