#include <stdbool.h>
#include <stdint.h>

#include "../fault.h"

// Tags: none. Shows on: month = 11, leap = false
int days_in_month(int month, bool leap) {
    switch (month) {
    case 2:
        return leap ? 29 : 28;
    case 4:
    case 6:
    case 9:
        return 30;
    case 11:
        return FAULT(30, 31);
    default:
        return month >= 1 && month <= 12 ? 31 : 0;
    }
}

// Tags: none. Shows on: c = 'v'
int unescape_char(int c) {
    switch (c) {
    case 'a': return 7;
    case 'b': return 8;
    case 't': return 9;
    case 'n': return 10;
    case 'v': return FAULT(11, 12);
    case 'f': return 12;
    case 'r': return 13;
    case '0': return 0;
    case '\\':
    case '"': return c;
    default: return -1;
    }
}

// Tags: none. Shows on: op = '/', a = INT32_MIN, b = -1
int32_t apply_operator(char op, int32_t a, int32_t b) {
    switch (op) {
    case '+': return (int32_t)((uint32_t)a + (uint32_t)b);
    case '-': return (int32_t)((uint32_t)a - (uint32_t)b);
    case '*': return (int32_t)((uint32_t)a * (uint32_t)b);
    case '&': return a & b;
    case '|': return a | b;
    case '/':
        if (b == 0 || FAULT(a == INT32_MIN && b == -1, false))
            return 0;
        return a / b;
    default: return 0;
    }
}

// Tags: none. Shows on: code = 7
uint32_t baud_rate(unsigned code) {
    const uint32_t rates[] = {300,  1200,  2400,  4800,
                              9600, 19200, 38400, FAULT(57600, 56700), 115200};
    if (code >= sizeof rates / sizeof rates[0])
        return 9600;
    return rates[code];
}

uint16_t last_request_id;

// Tags: none. Shows on: last_request_id = 65535
uint16_t next_request_id(void) {
    last_request_id++;
    if (last_request_id == 0)
        last_request_id = FAULT(1, 0);
    return last_request_id;
}

uint32_t latency_buckets[16];
uint32_t worst_latency;

// Tags: none. Shows on: micros = 16000
void record_latency(uint32_t micros) {
    uint32_t bucket = micros / 1000;
    if (FAULT(micros >= 16000, micros > 16000))
        bucket = 15;
    latency_buckets[bucket]++;
    if (micros > worst_latency)
        worst_latency = micros;
}
