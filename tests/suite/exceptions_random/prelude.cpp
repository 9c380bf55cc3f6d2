#include <exception>

struct _IO_FILE;
extern "C" int printf(const char *, ...);
extern "C" int fflush(_IO_FILE *);

#define NOINLINE __attribute__((noinline))

// Each call of a function spends one, so that recursion ends.
static int fuel;
// Each part of each object has its own, so that a wrongly adjusted pointer shows.
static unsigned serial;
static int cell = 77;

// A program that terminates loses what it has not flushed.
NOINLINE static void say(const char *event, int place, unsigned value) noexcept {
  printf("%s %d %u\n", event, place, value);
  fflush(0);
}

NOINLINE static bool roll(unsigned odds) noexcept {
  static unsigned state = 1;
  state = state * 1664525 + 1013904223;
  return (state >> 16) % odds == 0;
}

NOINLINE static void rethrow() { throw; }

struct Guard {
  int place;
  unsigned value;
  ~Guard() { say("drop", place, value); }
};

// It keeps a variable in memory, and changes it on the way out.
struct Bump {
  unsigned &variable;
  ~Bump() { variable = variable * 5 + 1; }
};

struct Bomb {
  ~Bomb() noexcept(false) { throw 0; }
};

struct Uncopyable {
  Uncopyable() {}
  Uncopyable(const Uncopyable &) { throw 0; }
};

struct Widget {
  virtual ~Widget() {}
  virtual unsigned act(unsigned x, double y) = 0;
};

struct Owner {
  Widget *widget;
  ~Owner() { delete widget; }
};

template <class T> struct ArrayOwner {
  T *items;
  ~ArrayOwner() { delete[] items; }
};
