// The workload of engine.c.

function show(...values) {
  print(JSON.stringify(values, (key, value) => (typeof value == "bigint" ? `${value}n` : value)));
}

function fails(action) {
  try {
    print("no error:", action());
  } catch (error) {
    print(error);
  }
}

// Closures
const counters = [];
for (let step = 1; step < 4; step++) {
  let total = 0;
  counters.push(() => (total += step));
}
show(counters.map((count) => count() + count()));
const fix = (body) => ((own) => own(own))((own) => body((value) => own(own)(value)));
show(fix((fib) => (n) => (n < 2 ? n : fib(n - 1) + fib(n - 2)))(20));
const { a = 1, b: [head, ...tail] = "xyz", ...others } = { c: 3, d: null };
show(a, head, tail, others, others.d?.e ?? "none", eval("a + 1"), Function("x", "return -x")(4));

// Classes and proxies
class Shape {
  static #count = 0;
  #name;
  constructor(name) {
    this.#name = `${name} ${++Shape.#count} by ${new.target.name}`;
  }
  get name() {
    return this.#name;
  }
  [Symbol.toPrimitive](hint) {
    return hint == "number" ? this.area() : this.name;
  }
}
class Circle extends Shape {
  radius = 1.5;
  area() {
    return Math.PI * this.radius ** 2;
  }
}
const circle = new Circle("circle");
show(+circle, `${circle}`, circle instanceof Shape);
const asked = [];
const spy = new Proxy([3, 1, 2], {
  get(target, key) {
    asked.push(String(key));
    return Reflect.get(target, key);
  },
});
show(spy.toSorted(), asked);

// Regular expressions and text
show("2024-02-29".match(/(?<year>\d{4})-(?<month>\d\d)/).groups, /(a|ab)(c|bcd)*$/d.exec("abcd"));
show([..."Žluťoučký kůň, ΑΒΓ 😀".matchAll(/\p{Lu}\p{Ll}*|\p{Emoji}/gu)].map((found) => found[0]));
show("$10 and €20".replace(/(?<=\$)\d+/, (n) => n * 2), /^(\w+)\s\1$/i.test("Bye bye"));
show(/^(a+)+$/.test("a".repeat(16) + "b"), "a1b22c".split(/\d+/), "straße".toUpperCase());
show("é".normalize("NFD").length, encodeURIComponent("ü/€"), "x".padStart(6, "ab"));

// Numbers and dates
print(0.1 + 0.2, 1e21, 5e-324, 1 / -0, 0 / 0, 2 ** 53 + 1, -7 % 3, -1 >>> 0, 1e10 | 0);
print((1.005).toFixed(2), (1234.5678).toExponential(2), (0.1).toString(3), parseFloat("1.5e-7x"));
print(Math.hypot(3, 4, 12), Math.fround(0.1), Math.clz32(9), Math.round(-2.5), Math.cbrt(10));
print(Math.sumPrecise([1e20, 0.1, -1e20]), Math.f16round(1.337), Math.imul(1 << 30, 7));
print(new Date(Date.UTC(2000, 1, 29, 25)).toISOString(), Date.parse("1969-07-20T20:17:40+02:00"));

// BigInt
let factorial = 1n;
for (let n = 2n; n <= 120n; n++) factorial *= n;
show(factorial, factorial / 7n ** 50n, factorial % (2n ** 127n - 1n), -factorial >> 600n);
show(BigInt.asIntN(64, 3n ** 90n), Number(factorial), BigInt(1e30), (7n ** 40n).toString(36));

// JSON and collections
let state = 1;
const random = () => (state = (state * 48271) % 2147483647);
const records = Array.from({ length: 5000 }, (_, id) => ({ id, score: random() / 1e5 }));
const text = JSON.stringify(records, null, 1);
const parsed = JSON.parse(text, (key, value) => (key == "id" ? value + 1 : value));
show(text.length, parsed.sort((left, right) => left.score - right.score).slice(0, 3));
const groups = Map.groupBy(parsed, ({ score }) => Math.floor(score) % 4);
show([...groups].map(([key, group]) => [key, group.length]));
show([...new Set("mississippi").union(new Set("miles"))], [1, [2, [3, [4]]]].flat(2));
for (let round = 0; round < 20000; round++) {
  const cycle = { round, weak: new WeakMap() };
  cycle.weak.set(cycle, [cycle]);
}

// Typed arrays and atomics
const view = new DataView(new ArrayBuffer(16));
view.setFloat64(1, Math.E);
show(view.getBigInt64(1, true), view.getInt16(2), [...Uint8ClampedArray.of(-5, 2.5, 3.5, 300)]);
show([...Float32Array.from({ length: 5 }, random).sort()]);
for (const Kind of [Int8Array, Uint16Array, Int32Array, BigInt64Array]) {
  const cells = new Kind(new SharedArrayBuffer(16));
  const own = Kind == BigInt64Array ? BigInt : Number;
  const names = ["store", "add", "sub", "and", "or", "xor", "exchange"];
  const olds = names.map((name, index) => Atomics[name](cells, 1, own(100 + index * 37)));
  show(olds, Atomics.compareExchange(cells, 1, cells[1], own(-1)), Atomics.load(cells, 1));
}

// Generators
function* primes() {
  const found = [];
  try {
    for (let n = 2; ; n++) {
      if (found.some((prime) => n % prime == 0)) continue;
      found.push(n);
      yield n;
    }
  } finally {
    print("closed after", found.length);
  }
}
show(primes().drop(200).filter((prime) => prime % 4 == 1).take(4).toArray());
const outer = (function* () {
  yield* primes();
})();
outer.next();
fails(() => outer.throw(new RangeError("from outside")));

// Exceptions
const circular = {};
circular.own = circular;
fails(() => null.field);
fails(() => missing);
fails(() => 1n + 1);
fails(() => 1n / 0n);
fails(() => new Array(-1));
fails(() => new RegExp("(?<a"));
fails(() => JSON.parse("[1,]"));
fails(() => JSON.stringify(circular));
fails(() => decodeURIComponent("%E0%A4"));
fails(() => Shape.prototype.name);
fails(() => [2, 1].sort(() => undefined()));
fails(() => new Error("where").stack);

// The stack overflows in the interpreter, through native code, and in the parsers.
const endless = (depth) => endless(depth + 1) + 1;
const mapped = () => [0].map(mapped);
fails(() => endless(0));
fails(mapped);
fails(() => JSON.parse("[".repeat(1e6)));
fails(() => eval("!".repeat(1e6) + "1"));

// Promises
async function* ticks() {
  for (const tick of [1, 2]) yield await tick;
  throw new Error("no more ticks");
}
(async () => {
  try {
    for await (const tick of ticks()) print("tick", tick);
  } catch (error) {
    print(error);
  }
  show(await Promise.allSettled([1, Promise.reject("no"), { then: (give) => give(3) }]));
  await Promise.any([Promise.reject(1), Promise.reject(2)]).catch((error) => show(error.errors));
})().finally(() => print("settled"));
Promise.resolve().then(() => print("first job"));
print("end of script");
