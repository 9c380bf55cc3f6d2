#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "../fault.h"

struct node {
    int value;
    struct node *next;
};

// Tags: loop pointer. Shows on: the list 1 -> 5, item->value = 5
void list_insert_sorted(struct node **link, struct node *item) {
    while (*link && FAULT((*link)->value <= item->value, (*link)->value < item->value))
        link = &(*link)->next;
    item->next = *link;
    *link = item;
}

// Tags: pointer. Shows on: a == b, *a = 7
void xor_swap(unsigned *a, unsigned *b) {
    if (FAULT(a == b, false))
        return;
    *a ^= *b;
    *b ^= *a;
    *a ^= *b;
}

struct account {
    int64_t balance;
    uint32_t transfers;
};

// Tags: pointer. Shows on: from == to, from->balance = 100, amount = 30
bool transfer_funds(struct account *from, struct account *to, int64_t amount) {
    int64_t target = to->balance;
    if (amount <= 0 || from->balance < amount || target > INT64_MAX - amount)
        return false;
    from->balance -= amount;
    to->balance = FAULT(to->balance, target) + amount;
    from->transfers++;
    return true;
}

struct gaussian {
    int re, im;
};

// Tags: pointer. Shows on: out == a, *a = {1, 2}, *b = {3, 4}
void gaussian_multiply(struct gaussian *out, const struct gaussian *a, const struct gaussian *b) {
    struct gaussian x = *a, y = *b;
    out->re = x.re * y.re - x.im * y.im;
    out->im = FAULT(x.re, a->re) * y.im + x.im * y.re;
}

struct counted {
    uint32_t references;
    uint32_t flags;
};

// Tags: pointer. Shows on: object->references = 0xffffffff
struct counted *retain_object(struct counted *object) {
    if (object == NULL)
        return NULL;
    if (FAULT(object->references != UINT32_MAX, true))
        object->references++;
    object->flags |= 1;
    return object;
}
