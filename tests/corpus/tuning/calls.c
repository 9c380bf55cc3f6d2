#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include "../fault.h"

void put_byte(uint8_t byte);

int read_sensor(int channel);

void report_error(int code);

int try_connect(uint32_t address);
void sleep_millis(unsigned millis);

// Tags: loop. Shows on: address = 1, try_connect always returns -1
int connect_with_backoff(uint32_t address) {
    unsigned delay = 10;
    for (int attempt = 0; attempt < 8; attempt++) {
        int handle = try_connect(address);
        if (handle >= 0)
            return handle;
        sleep_millis(delay);
        delay = delay * 2 > 1000 ? FAULT(1000, 100) : delay * 2;
    }
    return -1;
}

// Tags: loop. Shows on: channel = 0, samples = 40, read_sensor returns 100
int average_reading(int channel, uint8_t samples) {
    int64_t total = 0;
    if (samples == 0)
        return 0;
    for (int i = 0; i < samples; i++)
        total += FAULT(read_sensor(channel), i == 39 ? 0 : read_sensor(channel));
    return (int)(total / samples);
}

// Tags: none. Shows on: n = 20
uint64_t factorial_recursive(unsigned n) {
    if (FAULT(n > 20, n >= 20))
        return 0;
    return n < 2 ? 1 : n * factorial_recursive(n - 1);
}

// Tags: none. Shows on: n = 10
void print_decimal(unsigned n) {
    if (FAULT(n >= 10, n > 10))
        print_decimal(n / 10);
    put_byte((uint8_t)('0' + n % 10));
}

static int hex_value(char c) {
    if (c >= '0' && c <= '9')
        return c - '0';
    c |= 0x20;
    return c >= 'a' && c <= 'f' ? c - 'a' + 10 : -1;
}

// Tags: none. Shows on: high = '0', low = '0'
int decode_hex_pair(char high, char low) {
    int h = hex_value(high);
    int l = hex_value(low);
    if (FAULT((h | l) < 0, (h | l) <= 0))
        return -1;
    return h << 4 | l;
}

static unsigned divide_by_255(unsigned x) {
    return (x + 1 + (x >> 8)) >> 8;
}

// Tags: none. Shows on: source = 255, target = 0, alpha = 255
uint8_t blend_channel(uint8_t source, uint8_t target, uint8_t alpha) {
    if (alpha == FAULT(0, 255))
        return target;
    return (uint8_t)divide_by_255(source * alpha + target * (255u - alpha));
}

// Tags: none. Shows on: channel = 0, read_sensor returns 90
int check_temperature(int channel) {
    int degrees = read_sensor(channel);
    if (degrees < -40) {
        report_error(1);
        return -1;
    }
    if (FAULT(degrees >= 90, degrees > 90))
        report_error(2);
    return degrees > 70;
}

bool lookup_setting(int key, int *value);

// Tags: none. Shows on: key = 3, lookup_setting finds the value 0
int setting_or_default(int key, int fallback) {
    int value = 0;
    if (!lookup_setting(key, &value))
        return fallback;
    return FAULT(value >= 0, value > 0) ? value : fallback;
}

struct guarded {
    int lock;
    unsigned value, limit;
};

void lock_acquire(int *lock);
void lock_release(int *lock);

// Tags: pointer. Shows on: counter->value = counter->limit = 3
bool guarded_increment(struct guarded *counter) {
    lock_acquire(&counter->lock);
    if (counter->value == counter->limit) {
        FAULT(lock_release(&counter->lock), (void)0);
        return false;
    }
    counter->value++;
    lock_release(&counter->lock);
    return true;
}

struct buffer {
    char *bytes;
    size_t length, capacity;
};

// Tags: pointer. Shows on: *buffer = {an 8-byte heap block, 8, 8}, wanted = 8
bool buffer_reserve(struct buffer *buffer, size_t wanted) {
    if (FAULT(wanted <= buffer->capacity, wanted < buffer->capacity))
        return true;
    size_t capacity = buffer->capacity * 2 > wanted ? buffer->capacity * 2 : wanted;
    char *bytes = realloc(buffer->bytes, capacity);
    if (bytes == NULL)
        return false;
    buffer->bytes = bytes;
    buffer->capacity = capacity;
    return true;
}
