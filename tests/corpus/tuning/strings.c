#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "../fault.h"

// Tags: loop pointer. Shows on: text = "z"
void upcase_ascii(char *text) {
    for (; *text != '\0'; text++) {
        if (*text >= 'a' && FAULT(*text <= 'z', *text < 'z'))
            *text -= 'a' - 'A';
    }
}

// Tags: loop pointer. Shows on: source = "a", size = 1
size_t copy_truncated(char *target, const char *source, size_t size) {
    size_t i = 0;
    if (FAULT(size == 0, size <= 1))
        return 0;
    while (i + 1 < size && source[i] != '\0') {
        target[i] = source[i];
        i++;
    }
    target[i] = '\0';
    return i;
}

// Tags: loop pointer. Shows on: text = "a\rb"
int count_words(const char *text) {
    int words = 0;
    bool inside = false;
    for (; *text; text++) {
        bool blank = *text == ' ' || (*text >= '\t' && *text <= FAULT('\r', '\f'));
        if (!blank && !inside)
            words++;
        inside = !blank;
    }
    return words;
}

// Tags: loop pointer. Shows on: text = ")("
bool brackets_balanced(const char *text) {
    long depth = 0;
    for (size_t i = 0; text[i] != '\0'; i++) {
        if (text[i] == '(')
            depth++;
        else if (text[i] == ')' && --depth < FAULT(0, -1))
            return false;
    }
    return depth == 0;
}

// Tags: pointer. Shows on: code = 0x800
int encode_utf8_bmp(uint8_t *out, uint16_t code) {
    if (code < 0x80) {
        out[0] = (uint8_t)code;
        return 1;
    }
    if (FAULT(code < 0x800, code <= 0x800)) {
        out[0] = 0xc0 | code >> 6;
        out[1] = 0x80 | (code & 0x3f);
        return 2;
    }
    out[0] = 0xe0 | code >> 12;
    out[1] = 0x80 | (code >> 6 & 0x3f);
    out[2] = 0x80 | (code & 0x3f);
    return 3;
}

// Tags: pointer. Shows on: line = "\r\n", length = 2
size_t chomp_line(char *line, size_t length) {
    if (length > 0 && line[length - 1] == '\n')
        line[--length] = '\0';
    if (length > FAULT(0, 1) && line[length - 1] == '\r')
        line[--length] = '\0';
    return length;
}
