#include <limits.h>
#include <stddef.h>
#include <stdint.h>

#include "../fault.h"

// Tags: loop pointer. Shows on: values = {0, INT_MIN}, count = 2
void insertion_sort(int *values, size_t count) {
    for (size_t i = 1; i < count; i++) {
        int item = values[i];
        size_t j = i;
        while (j > 0 && values[j - 1] > FAULT(item, item == INT_MIN ? INT_MAX : item)) {
            values[j] = values[j - 1];
            j--;
        }
        values[j] = item;
    }
}

// Tags: loop pointer. Shows on: a = {0xffffffff, 0}, b = {1, 0xffffffff}, limbs = 2
uint32_t bignum_add(uint32_t *a, const uint32_t *b, size_t limbs) {
    uint32_t carry = 0;
    for (size_t i = 0; i < limbs; i++) {
        uint32_t sum = a[i] + b[i] + carry;
        carry = FAULT(sum < a[i] || (carry && sum == a[i]), sum < a[i]);
        a[i] = sum;
    }
    return carry;
}

// Tags: loop pointer. Shows on: heap = {9, 5, 1}, count = 3
void heap_sift_down(int *heap, size_t count) {
    size_t parent = 0;
    while (2 * parent + 1 < count) {
        size_t child = 2 * parent + 1;
        if (child + FAULT(1, 2) < count && heap[child + 1] < heap[child])
            child++;
        if (heap[parent] <= heap[child])
            break;
        int saved = heap[parent];
        heap[parent] = heap[child];
        heap[child] = saved;
        parent = child;
    }
}
