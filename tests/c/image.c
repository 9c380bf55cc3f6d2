/* Writes and reads PNG and JPEG, and prints a hash of every byte. Arguments: size, rounds. */
#define STB_IMAGE_IMPLEMENTATION
#define STB_IMAGE_WRITE_IMPLEMENTATION
#define STBI_NO_SIMD
#include <stb/stb_image.h>
#include <stb/stb_image_write.h>

typedef struct {
  unsigned char *bytes;
  int length;
} Buffer;

static void append(void *context, void *data, int size) {
  Buffer *buffer = context;
  memcpy(buffer->bytes + buffer->length, data, size);
  buffer->length += size;
}

static void report(const char *what, const unsigned char *bytes, int length) {
  unsigned long hash = 1;
  for (int i = 0; i < length; i++) hash = (hash ^ bytes[i]) * 1099511628211UL;
  printf("%s %d %lx\n", what, length, hash);
}

int main(int argc, char **argv) {
  int size = argc > 1 ? atoi(argv[1]) : 48, rounds = argc > 2 ? atoi(argv[2]) : 1;
  unsigned char *pixels = malloc(size * size * 3);
  Buffer file = {malloc(size * size * 8 + 4096)};
  for (unsigned seed = 1; rounds > 0; rounds--) {
    for (int i = 0; i < size * size * 3; i++) {
      seed = seed * 1103515245 + 12345;
      pixels[i] = i / 3 % size * (i % 3 + 1) + i / 3 / size + (seed >> 29);
    }
    for (int jpeg = 0; jpeg < 2; jpeg++) {
      int width, height, channels;
      file.length = 0;
      if (jpeg) stbi_write_jpg_to_func(append, &file, size, size, 3, pixels, 85);
      else stbi_write_png_to_func(append, &file, size, size, 3, pixels, size * 3);
      report(jpeg ? "jpeg" : "png", file.bytes, file.length);
      unsigned char *back = stbi_load_from_memory(file.bytes, file.length, &width, &height, &channels, 3);
      if (!back) return 1;
      report("pixels", back, width * height * 3);
      stbi_image_free(back);
    }
  }
  return 0;
}
