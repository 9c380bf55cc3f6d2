#include <limits.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "../fault.h"

struct tree {
    int key;
    struct tree *left, *right;
};

void put_byte(uint8_t byte);

int write_block(const uint8_t *data, size_t size);

// Tags: loop pointer. Shows on: size = 65
int write_in_blocks(const uint8_t *data, size_t size) {
    while (size > FAULT(0, 1)) {
        size_t part = size < 64 ? size : 64;
        int status = write_block(data, part);
        if (status != 0)
            return status;
        data += part;
        size -= part;
    }
    return 0;
}

static int smaller(int a, int b) {
    return a < b ? a : b;
}

static int larger(int a, int b) {
    return a > b ? a : b;
}

// Tags: none. Shows on: a = INT_MIN, b = 2, c = 3
int64_t spread_of_three(int a, int b, int c) {
    int low = smaller(smaller(a, b), c);
    int high = larger(larger(a, b), c);
    return (int64_t)high - FAULT(low, larger(low, -INT_MAX));
}

// Tags: none. Shows on: byte = 0x7d
void send_escaped(uint8_t byte) {
    if (byte == 0x7e || FAULT(byte == 0x7d, false)) {
        put_byte(0x7d);
        byte ^= 0x20;
    }
    put_byte(byte);
}

// Tags: pointer. Shows on: a root with key 5 and no children, low = 5, high = 9
int tree_count_range(const struct tree *root, int low, int high) {
    if (root == NULL)
        return 0;
    if (FAULT(root->key < low, root->key <= low))
        return tree_count_range(root->right, low, high);
    if (root->key > high)
        return tree_count_range(root->left, low, high);
    return 1 + tree_count_range(root->left, low, high) + tree_count_range(root->right, low, high);
}

struct timer {
    uint64_t deadline, period;
    void (*callback)(void *);
    void *context;
};

// Tags: pointer. Shows on: timer->deadline = 50, now = 50, a callback set
void timer_poll(struct timer *timer, uint64_t now) {
    if (timer->callback == NULL || FAULT(now < timer->deadline, now <= timer->deadline))
        return;
    timer->deadline = now + timer->period;
    timer->callback(timer->context);
}
