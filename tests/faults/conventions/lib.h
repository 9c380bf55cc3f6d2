struct three { long a, b, c; };
__attribute__((ms_abi)) double mixed(int a, double b, struct three s, float f, long e, long g);
__attribute__((ms_abi)) long digits(int count, ...);
__attribute__((preserve_most)) long next(long a);
__attribute__((preserve_all)) double half(double a);
__attribute__((regcall)) struct three step(struct three s);
__attribute__((swiftcall)) long within(long a, void *__attribute__((swift_context)) context);
