// The callee changes its own copy of a structure, which is on the stack at any size.
struct block { long words[WORDS]; };
static struct block shared = {{1, 2, 3}};

__attribute__((noinline)) long spoil(struct block own) {
  volatile long *words = own.words;
  words[WORDS - 1] += 30;
  return words[WORDS - 1] + words[1];
}

int main(void) { return spoil(shared) + spoil(shared); }
