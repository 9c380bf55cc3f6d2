// Runs two functions on all inputs, and prints whether the second refines the first.
//
// Each function has a twin, which calls a `twin_` function in place of each instruction. A twin's
// value is a byte or POISON. An undefined step is noted, and the run goes on unobserved.

#include <stdio.h>
#include <stdlib.h>

enum { POISON = 256, CELLS = 4, CALLS = 256, ANSWERS = 4 };
enum { NSW = 1, NUW = 2, EXACT = 4, DISJOINT = 8, SAMESIGN = 16, NNEG = 32 };

typedef unsigned Value;
typedef Value Function(unsigned x, unsigned y, unsigned char *memory);

// A call or the return, with the memory that others can then see.
typedef struct {
  Value value, cells[CELLS];
} Event;

typedef struct {
  int is_undefined, calls;
  Event events[CALLS + 1];
} Run;

unsigned char cells[CELLS];
static Value shadow[CELLS];
static Run *run;
// Bit `n` is the result of call `n`.
static unsigned answers;

static Value undefined(void) {
  run->is_undefined = 1;
  return POISON;
}

static int sign(Value a) { return (signed char)a; }

static int least(int a, int b) { return a < b ? a : b; }

static int most(int a, int b) { return a < b ? b : a; }

static int wraps(int flags, int as_signed, int as_unsigned) {
  return (flags & NSW && as_signed != sign(as_signed)) || (flags & NUW && as_unsigned & ~255);
}

#define STEP(name, is_poison, result)                                                              \
  Value twin_##name(int flags, int a, int b) {                                                     \
    return (a | b) & POISON || (is_poison) ? POISON : (result) & 255;                              \
  }
#define DIVISION(name, overflows, is_poison, result)                                               \
  STEP(safe_##name, is_poison, result)                                                             \
  Value twin_##name(int flags, int a, int b) {                                                     \
    return b == 0 || b == POISON || (overflows) ? undefined() : twin_safe_##name(flags, a, b);     \
  }
#define TEST(name, result) STEP(name, flags & SAMESIGN && (a ^ b) & 128, result)
#define OVERFLOWS (b == 255 && (a == 128 || a == POISON))

STEP(add, wraps(flags, sign(a) + sign(b), a + b), a + b)
STEP(sub, wraps(flags, sign(a) - sign(b), a - b), a - b)
STEP(mul, wraps(flags, sign(a) * sign(b), a * b), a * b)
STEP(and, 0, a & b)
STEP(or, flags & DISJOINT && a & b, a | b)
STEP(xor, 0, a ^ b)
STEP(shl, b > 7 || wraps(flags, sign(a) * (1 << b), a << b), a << b)
STEP(lshr, b > 7 || (flags & EXACT && a % (1 << b)), a >> b)
STEP(ashr, b > 7 || (flags & EXACT && a % (1 << b)), sign(a) >> b)
DIVISION(udiv, 0, flags & EXACT && a % b, a / b)
DIVISION(urem, 0, 0, a % b)
DIVISION(sdiv, OVERFLOWS, flags & EXACT && sign(a) % sign(b), sign(a) / sign(b))
DIVISION(srem, OVERFLOWS, 0, sign(a) % sign(b))
STEP(umin, 0, least(a, b))
STEP(umax, 0, most(a, b))
STEP(smin, 0, least(sign(a), sign(b)))
STEP(smax, 0, most(sign(a), sign(b)))
STEP(uadd_sat, 0, least(a + b, 255))
STEP(usub_sat, 0, most(a - b, 0))
STEP(sadd_sat, 0, most(-128, least(sign(a) + sign(b), 127)))
STEP(ssub_sat, 0, most(-128, least(sign(a) - sign(b), 127)))
STEP(rotate, 0, a * 257 << b % 8 >> 8)
STEP(high, flags & NNEG && a & 128, a * sign(b) >> 8)
STEP(narrow, wraps(flags, sign(a) * 16, a * 16), (sign(a * 16) >> 4) ^ b)
TEST(eq, a == b)
TEST(ne, a != b)
TEST(ult, a < b)
TEST(ule, a <= b)
TEST(ugt, a > b)
TEST(uge, a >= b)
TEST(slt, sign(a) < sign(b))
TEST(sle, sign(a) <= sign(b))
TEST(sgt, sign(a) > sign(b))
TEST(sge, sign(a) >= sign(b))

Value twin_select(Value test, Value a, Value b) { return test == POISON ? POISON : test ? a : b; }

// A value that may not be poison.
Value twin_need(Value a) { return (a == POISON ? undefined() : a) & 255; }

Value twin_load(Value index) { return shadow[twin_need(index) % CELLS]; }

void twin_store(Value index, Value a) { shadow[twin_need(index) % CELLS] = a; }

static void note(Value value, int is_twin) {
  Event *event = &run->events[run->calls];
  event->value = value;
  for (int index = 0; index < CELLS; index++)
    event->cells[index] = is_twin ? shadow[index] : cells[index];
}

static Value call(Value a, int is_twin) {
  if (run->is_undefined)
    return 0;
  if (run->calls == CALLS)
    abort();
  note(a, is_twin);
  return answers >> least(run->calls++, ANSWERS) & 1;
}

Value twin_ask(Value a) { return call(twin_need(a), 1); }

_Bool ask(unsigned a) { return call(a & 255, 0); }

// The bits of an input, from the lowest: x, y, the first cell and the answers.
typedef struct {
  int x, y, cell, answers;
} Widths;

static unsigned take(unsigned *input, int width) {
  unsigned low = *input % (1u << width);
  *input >>= width;
  return low;
}

static void start(Function *function, int is_twin, Widths widths, unsigned input, Run *record) {
  unsigned x = take(&input, widths.x);
  unsigned y = take(&input, widths.y);
  for (int index = 0; index < CELLS; index++)
    shadow[index] = cells[index] = take(&input, index ? 0 : widths.cell);
  answers = input;
  run = record;
  run->is_undefined = run->calls = 0;
  Value result = function(x, y, cells);
  note(is_twin ? result : result & 255, is_twin);
}

// In order of weight. A target that is only less defined may be mended by an optimiser.
typedef enum { REFINES, UNKNOWN, LESS_DEFINED, DIFFERS } Truth;

static Truth on_values(Value source, Value target) {
  return source == POISON || source == target ? REFINES : target == POISON ? LESS_DEFINED : DIFFERS;
}

// A call may never return, so those before an undefined step count.
static Truth on_runs(const Run *source, const Run *target) {
  Truth truth = REFINES;
  for (int index = 0; index < source->calls + !source->is_undefined; index++) {
    if (index == target->calls && target->is_undefined)
      return most(truth, LESS_DEFINED);
    if ((index == source->calls) != (index == target->calls))
      return DIFFERS;
    const Event *own = &source->events[index], *other = &target->events[index];
    truth = most(truth, on_values(own->value, other->value));
    for (int cell = 0; cell < CELLS; cell++)
      truth = most(truth, on_values(own->cells[cell], other->cells[cell]));
  }
  return truth;
}

// Holds the function that the prover sees against the run of its twin.
static void confirm(Function *function, Widths widths, unsigned input, const Run *twin, int pair) {
  static Run own;
  if (twin->is_undefined)
    return;
  start(function, 0, widths, input, &own);
  if (on_runs(twin, &own) != REFINES) {
    fprintf(stderr, "f%d and its twin differ on the input %#x\n", pair, input);
    exit(1);
  }
}

void judge(int pair, Function *source, Function *source_twin, Function *target,
           Function *target_twin, int x, int y, int cell, int answer_bits) {
  static const char *const names[] = {"refines", "unknown", "less-defined", "differs"};
  static Run first, second;
  Widths widths = {x, y, cell, answer_bits};
  unsigned count = 1u << (x + y + cell + answer_bits), witness = 0;
  Truth truth = REFINES;
  for (unsigned index = 0; index < count && truth != DIFFERS; index++) {
    // An odd stride visits every input, and meets a difference sooner.
    unsigned input = index * 40503 % count;
    start(source_twin, 1, widths, input, &first);
    start(target_twin, 1, widths, input, &second);
    Truth own = on_runs(&first, &second);
    // Later calls have had only one of their answers.
    if (first.calls > ANSWERS)
      own = most(own, UNKNOWN);
    if (index < 1024 || own > truth) {
      confirm(source, widths, input, &first, pair);
      confirm(target, widths, input, &second, pair);
    }
    if (own > truth) {
      truth = own;
      witness = input;
    }
  }
  printf("%s %#x\n", names[truth], witness);
}
