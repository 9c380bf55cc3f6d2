// Compresses made-up data in many ways, and decompresses it, whole and damaged.

#define ZSTD_STATIC_LINKING_ONLY
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <zdict.h>
#include <zstd.h>

enum { SIZE = 3 << 20, SMALL = 150000, SAMPLE = 200, SAMPLES = 1000 };

static char data[SIZE], packed[2 * SIZE], unpacked[SIZE];

static uint32_t below(uint32_t limit) {
    static uint64_t state = 1;
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (state >> 33) % limit;
}

// Records, with runs, noise and distant repeats between them.
static void fill(void) {
    static const char *words[] = {"thunk", "force", "push", "pop", "value", "return", "stack"};
    size_t at = 0;
    while (at < SIZE - 1000) {
        size_t length = 1 + below(300);
        switch (below(60)) {
        case 0:
            memset(data + at, below(256), length);
            break;
        case 1:
            for (size_t index = 0; index < length; index++) data[at + index] = below(256);
            break;
        case 2:
            memmove(data + at, data + below(at + 1), length);
            break;
        default:
            length = sprintf(data + at, "{\"%s\": %u},\n", words[length % 7], below(5000));
        }
        at += length;
    }
}

static uint32_t digest(const char *bytes, size_t size) {
    uint32_t sum = 0;
    for (size_t index = 0; index < size; index++) sum = sum * 31 + (unsigned char)bytes[index];
    return sum;
}

static size_t must(size_t result) {
    if (!ZSTD_isError(result)) return result;
    printf("unexpected: %s\n", ZSTD_getErrorName(result));
    exit(1);
}

// Prints what was packed, which must have unpacked to the first `size` bytes of the data.
static void report(const char *way, int setting, size_t packed_size, size_t back, size_t size) {
    if (must(back) != size || memcmp(data, unpacked, size)) exit(2);
    memset(unpacked, 0, size);
    printf("%s %d: %zu to %zu, %08x\n", way, setting, size, packed_size,
           digest(packed, packed_size));
}

static void levels(void) {
    const size_t sizes[] = {0, 900, SMALL};
    for (int level = -3; level <= 22; level++)
        for (int index = 0; index < 3; index++) {
            size_t size = must(ZSTD_compress(packed, sizeof packed, data, sizes[index], level));
            size_t back = ZSTD_decompress(unpacked, SIZE, packed, size);
            report("level", level, size, back, sizes[index]);
        }
}

static size_t some_more(size_t at, size_t end) {
    size_t next = at + 1 + below(50000);
    return next < end ? next : end;
}

static void stream(const char *way, ZSTD_cParameter parameter, int setting) {
    ZSTD_CCtx *packer = ZSTD_createCCtx();
    must(ZSTD_CCtx_setParameter(packer, ZSTD_c_checksumFlag, 1));
    must(ZSTD_CCtx_setParameter(packer, ZSTD_c_jobSize, 1 << 19));
    must(ZSTD_CCtx_setParameter(packer, parameter, setting));
    ZSTD_inBuffer in = {data, 0, 0};
    ZSTD_outBuffer out = {packed, sizeof packed, 0};
    while (in.size < SIZE) {
        in.size = some_more(in.size, SIZE);
        while (in.pos < in.size) must(ZSTD_compressStream(packer, &out, &in));
        if (below(40) == 0)
            while (must(ZSTD_flushStream(packer, &out))) continue;
    }
    while (must(ZSTD_endStream(packer, &out))) continue;
    ZSTD_freeCCtx(packer);

    ZSTD_DCtx *unpacker = ZSTD_createDCtx();
    ZSTD_inBuffer frame = {packed, 0, 0};
    ZSTD_outBuffer back = {unpacked, 0, 0};
    do {
        frame.size = some_more(frame.pos, out.pos);
        back.size = some_more(back.pos, SIZE);
    } while (must(ZSTD_decompressStream(unpacker, &back, &frame)));
    ZSTD_freeDCtx(unpacker);
    report(way, setting, out.pos, back.pos, SIZE);
}

static void dictionaries(void) {
    static char dictionary[4096];
    size_t sizes[SAMPLES];
    for (int index = 0; index < SAMPLES; index++) sizes[index] = SAMPLE;
    size_t length =
        must(ZDICT_trainFromBuffer(dictionary, sizeof dictionary, data + SMALL, sizes, SAMPLES));
    printf("dictionary: %zu, %08x\n", length, digest(dictionary, length));
    ZSTD_CCtx *packer = ZSTD_createCCtx();
    ZSTD_DCtx *unpacker = ZSTD_createDCtx();
    for (int level = 1; level < 20; level += 2) {
        ZSTD_CDict *digested = ZSTD_createCDict(dictionary, length, level);
        size_t size = must(ZSTD_compress_usingCDict(packer, packed, SIZE, data, 3000, digested));
        size_t back =
            ZSTD_decompress_usingDict(unpacker, unpacked, SIZE, packed, size, dictionary, length);
        report("dictionary", level, size, back, 3000);
        if (level == 1) puts(ZSTD_getErrorName(ZSTD_decompress(unpacked, SIZE, packed, size)));
        ZSTD_freeCDict(digested);
    }
    ZSTD_freeCCtx(packer);
    ZSTD_freeDCtx(unpacker);
    puts(ZDICT_getErrorName(ZDICT_trainFromBuffer(dictionary, sizeof dictionary, data, sizes, 2)));
}

static void damage(void) {
    ZSTD_CCtx *packer = ZSTD_createCCtx();
    must(ZSTD_CCtx_setParameter(packer, ZSTD_c_checksumFlag, 1));
    puts(ZSTD_getErrorName(ZSTD_CCtx_setParameter(packer, ZSTD_c_windowLog, 99)));
    puts(ZSTD_getErrorName(ZSTD_compress(packed, 50, data, SMALL, 3)));
    size_t size = must(ZSTD_compress2(packer, packed, SIZE, data, 20000));
    ZSTD_freeCCtx(packer);
    puts(ZSTD_getErrorName(ZSTD_decompress(unpacked, 100, packed, size)));
    puts(ZSTD_getErrorName(ZSTD_decompress(unpacked, SIZE, packed, size / 2)));

    int counts[ZSTD_error_maxCode] = {0};
    for (int round = 0; round < 2000; round++) {
        size_t at = below(round % 2 ? size : 100);
        int bit = 1 << below(8);
        packed[at] ^= bit;
        counts[ZSTD_getErrorCode(ZSTD_decompress(unpacked, SIZE, packed, size))]++;
        packed[at] ^= bit;
    }
    for (int code = 0; code < ZSTD_error_maxCode; code++)
        if (counts[code]) printf("%d times: %s\n", counts[code], ZSTD_getErrorString(code));
}

int main(void) {
    fill();
    levels();
    stream("stream at level", ZSTD_c_compressionLevel, 6);
    stream("window", ZSTD_c_windowLog, 12);
    stream("long matches", ZSTD_c_enableLongDistanceMatching, 1);
    stream("small blocks", ZSTD_c_targetCBlockSize, 2000);
    stream("threads", ZSTD_c_nbWorkers, 3);
    dictionaries();
    damage();
}
