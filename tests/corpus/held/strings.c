#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "../fault.h"

// Tags: loop pointer. Shows on: text = "65536"
int parse_port(const char *text) {
    int port = 0;
    if (*text == '\0')
        return -1;
    for (; *text != '\0'; text++) {
        if (*text < '0' || *text > '9')
            return -1;
        port = port * 10 + (*text - '0');
        if (port > FAULT(65535, 65536))
            return -1;
    }
    return port;
}

// Tags: loop pointer. Shows on: value = 1000000000
int format_unsigned(char *out, uint32_t value) {
    char digits[10];
    int count = 0;
    do {
        digits[count++] = (char)('0' + value % 10);
        value /= 10;
    } while (FAULT(value != 0, value != 0 && (count < 9 || value > 1)));
    for (int i = 0; i < count; i++)
        out[i] = digits[count - 1 - i];
    out[count] = '\0';
    return count;
}

// Tags: pointer. Shows on: name = ".c"
bool is_c_source(const char *name) {
    size_t length = strlen(name);
    if (length < FAULT(3, 2))
        return false;
    return strcmp(name + length - 2, ".c") == 0;
}
