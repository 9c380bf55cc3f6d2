#ifndef STEP
#define STEP 1
#endif
#ifndef LIMIT
#define LIMIT 7
#endif
#ifndef LINKAGE
#define LINKAGE
#endif
#ifndef SCALE
#define SCALE 0.5
#endif
#ifndef SEED
#define SEED 1
#endif

int puts(const char *);

int limit = LIMIT;
LINKAGE int identity(int x) { return x; }
unsigned char next(unsigned char x) { return x + STEP; }
double scaled(double x) { return x * SCALE; }
__attribute__((constructor)) static void seed(void) { puts(SEED == 1 ? "one" : "two"); }
