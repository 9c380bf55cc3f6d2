struct pair { long quotient, rest; };

static struct pair step(long a, long b) {
  if (a < b) return (struct pair){0, a};
  struct pair less = step(a - b, b);
  return (struct pair){less.quotient + 1, less.rest};
}

struct pair divide(long a, long b) { return step(a, b); }
