"""Three programs of ../programs for CPython. The first argument names one."""
import sys


def fib(n):
    return n if n < 2 else fib(n - 1) + fib(n - 2)


def tak(x, y, z):
    return tak(tak(x - 1, y, z), tak(y - 1, z, x), tak(z - 1, x, y)) if y < x else z


def succ(n):
    return lambda f, x: f(n(f, x))


def add(m, n):
    return lambda f, x: m(f, n(f, x))


def mul(m, n):
    return lambda f, x: m(lambda y: n(f, y), x)


def numeral(i):
    return succ(numeral(i - 1)) if i else lambda f, x: x


def church(most):
    total = 0
    for i in range(most, 0, -1):
        n = numeral(i)
        total = add(mul(mul(n, n), n), n)(lambda x: x + 1, total)
    return total


print({"fib": fib, "tak": tak, "church": church}[sys.argv[1]](*map(int, sys.argv[2:])))
