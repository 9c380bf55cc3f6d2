#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "../fault.h"

struct node {
    int value;
    struct node *next;
};

struct tree {
    int key;
    struct tree *left, *right;
};

// Tags: loop pointer. Shows on: the list 1 -> 2 -> 3, value = 3
struct node *list_find(struct node *head, int value) {
    for (; FAULT(head != NULL, head != NULL && head->next != NULL); head = head->next) {
        if (head->value == value)
            return head;
    }
    return NULL;
}

// Tags: loop pointer. Shows on: a list of 300 nodes
size_t list_length(const struct node *head) {
    size_t length = 0;
    while (head != NULL) {
        length = FAULT(length + 1, (uint8_t)(length + 1));
        head = head->next;
    }
    return length;
}

// Tags: loop pointer. Shows on: the list 4 -> 4 -> 4
int list_drop_repeats(struct node *head) {
    int dropped = 0;
    while (head && head->next) {
        if (head->value == head->next->value) {
            head->next = head->next->next;
            head = FAULT(head, head->next);
            dropped++;
        } else {
            head = head->next;
        }
    }
    return dropped;
}

// Tags: loop pointer. Shows on: a tree of one node with key 8, key = 8
const struct tree *tree_floor(const struct tree *root, int key) {
    const struct tree *best = NULL;
    while (root != NULL) {
        if (FAULT(root->key <= key, root->key < key)) {
            best = root;
            root = root->right;
        } else {
            root = root->left;
        }
    }
    return best;
}

struct rect {
    int left, top, right, bottom;
};

// Tags: pointer. Shows on: *r = {0, 0, 10, 10}, x = 10, y = 5
bool rect_contains(const struct rect *r, int x, int y) {
    if (x < r->left || FAULT(x >= r->right, x > r->right))
        return false;
    return y >= r->top && y < r->bottom;
}

struct ring {
    uint8_t data[16];
    unsigned head, tail;
};

// Tags: pointer. Shows on: ring->head = 15, ring->tail = 0, byte = 1
bool ring_put(struct ring *ring, uint8_t byte) {
    unsigned next = (ring->head + 1) % 16;
    if (FAULT(next, ring->head + 1) == ring->tail)
        return false;
    ring->data[ring->head % 16] = byte;
    ring->head = next;
    return true;
}

struct instant {
    int64_t seconds;
    int32_t nanos;
};

// Tags: pointer. Shows on: *t = {1, 500000000}, nanos = 500000000
void instant_add_nanos(struct instant *t, uint32_t nanos) {
    t->seconds += nanos / 1000000000;
    t->nanos += (int32_t)(nanos % 1000000000);
    if (FAULT(t->nanos >= 1000000000, t->nanos > 1000000000)) {
        t->nanos -= 1000000000;
        t->seconds++;
    }
}

struct arena {
    char *base;
    size_t capacity, used;
};

// Tags: pointer. Shows on: *arena = {a 64-byte block, 64, 56}, size = 8
void *arena_take(struct arena *arena, size_t size) {
    size_t start = (arena->used + 7) & ~(size_t)7;
    if (start > arena->capacity)
        return NULL;
    size_t room = arena->capacity - start;
    if (FAULT(size > room, size >= room))
        return NULL;
    arena->used = start + size;
    return arena->base + start;
}

struct job {
    struct job *prev, *next;
    int id;
};

struct job_queue {
    struct job *first, *last;
};

// Tags: pointer. Shows on: a queue whose only job is job
void queue_unlink(struct job_queue *queue, struct job *job) {
    if (job->prev)
        job->prev->next = job->next;
    else
        queue->first = job->next;
    if (job->next)
        job->next->prev = job->prev;
    else if (FAULT(true, job->prev != NULL))
        queue->last = job->prev;
    job->prev = job->next = NULL;
}

// Tags: pointer. Shows on: packet = {1, 0, 0, 0}, size = 4
int read_frame_header(const uint8_t *packet, size_t size, uint16_t *length) {
    if (FAULT(size < 4, size <= 4))
        return -1;
    if (packet[0] != 1)
        return -2;
    *length = (uint16_t)(packet[2] << 8 | packet[3]);
    return *length <= size - 4 ? packet[1] : -3;
}
