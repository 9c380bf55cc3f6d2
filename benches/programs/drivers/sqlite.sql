-- The workload of sqlite.c. A statement that does not compile has a line to itself.
PRAGMA journal_mode = WAL;
PRAGMA synchronous = OFF;
PRAGMA foreign_keys = ON;
PRAGMA cache_size = 50;
PRAGMA threads = 2;

-- Schema and data
CREATE TABLE customer (
  id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE COLLATE NOCASE, region TEXT,
  boss REFERENCES customer, initial AS (upper(substr(name, 1, 1))));
CREATE TABLE product (
  code TEXT PRIMARY KEY, price REAL CHECK (price > 0), stock INT) STRICT, WITHOUT ROWID;
CREATE TABLE sale (
  id INTEGER PRIMARY KEY AUTOINCREMENT, customer REFERENCES customer ON DELETE CASCADE,
  code REFERENCES product, amount REAL, day TEXT);
CREATE TABLE log (what, detail);
CREATE VIEW number AS
  WITH RECURSIVE up(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM up WHERE n < 20000)
  SELECT n FROM up;
BEGIN;
INSERT INTO customer
  SELECT n, char(97 + n * 7 % 26) || printf('%x', n * n), 'r' || (n % 5), nullif(n / 3, 0)
  FROM number LIMIT 400;
INSERT INTO product SELECT printf('p%03d', n), n * 1.37 + 1.0 / n, n % 17 FROM number LIMIT 90;
INSERT INTO sale (customer, code, amount, day)
  SELECT 1 + n * n % 397, printf('p%03d', 1 + n * 31 % 83), n * 7919 % 1000 / 7.0,
    date('2020-01-01', (n % 900) || ' days')
  FROM number;
COMMIT;

-- Indexes and joins
CREATE INDEX by_customer ON sale (customer, day DESC);
CREATE INDEX large ON sale (round(amount)) WHERE amount > 100;
ANALYZE;
EXPLAIN QUERY PLAN
  SELECT * FROM sale JOIN customer c ON c.id = customer JOIN product USING (code) WHERE name = 'h1';
SELECT region, count(*), sum(amount * price), avg(amount), count(DISTINCT code)
  FROM sale JOIN customer c ON c.id = customer JOIN product USING (code) GROUP BY region;
SELECT count(*) FROM sale WHERE amount > 100 AND round(amount) = 120;
SELECT code FROM product LEFT JOIN sale USING (code) WHERE id IS NULL;
SELECT count(*), count(a.id), count(b.id) FROM customer a FULL JOIN customer b ON a.boss = b.id;
SELECT name FROM customer c
  WHERE (SELECT max(amount) FROM sale WHERE customer = c.id) > 142.5 ORDER BY 1 LIMIT 5;
SELECT id FROM customer EXCEPT SELECT customer FROM sale
  INTERSECT SELECT n * 9 FROM number ORDER BY 1 DESC LIMIT 4;
SELECT name FROM customer WHERE name LIKE 'A%4' OR name GLOB '[x-z]*00'
  ORDER BY name COLLATE by_length;
WITH RECURSIVE chain(id, path) AS (
  SELECT 400, '' UNION SELECT boss, path || '/' || initial FROM chain JOIN customer USING (id))
  SELECT * FROM chain;
-- Too large for the cache, so it is sorted in files by several threads.
SELECT digest(line) FROM (
  SELECT printf('%9.3f %300s', amount, day) AS line FROM sale ORDER BY line LIMIT -1);

-- Windows
SELECT id, rank() OVER w, ntile(3) OVER w, lag(amount) OVER w, cume_dist() OVER w,
    sum(amount) OVER (w ROWS BETWEEN 2 PRECEDING AND 1 FOLLOWING EXCLUDE CURRENT ROW)
  FROM sale WHERE customer = 2 WINDOW w AS (ORDER BY day, id) LIMIT 8;
SELECT digest(near, best) FROM (
  SELECT count(*) OVER (ORDER BY amount RANGE 0.5 PRECEDING) AS near,
    max(amount) FILTER (WHERE id % 2) OVER (PARTITION BY code ORDER BY day GROUPS 3 PRECEDING) best
  FROM sale);

-- Triggers, transactions and savepoints
CREATE TRIGGER sold AFTER INSERT ON sale BEGIN
  UPDATE product SET stock = stock - 1 WHERE code = new.code;
  INSERT INTO log (what, detail) VALUES ('sold', new.code);
END;
CREATE TRIGGER sold_out BEFORE UPDATE OF stock ON product WHEN new.stock < 0 BEGIN
  SELECT raise(ABORT, 'sold out');
END;
BEGIN;
INSERT INTO sale (customer, code, amount) VALUES (1, 'p001', 2.5) RETURNING id, amount;
INSERT INTO sale (customer, code, amount) VALUES (1, 'p001', 3.5);
SAVEPOINT first;
DELETE FROM sale WHERE id % 3 = 0;
SAVEPOINT second;
UPDATE sale SET amount = amount * price FROM product WHERE product.code = sale.code;
SELECT count(*), total(amount) FROM sale;
ROLLBACK TO second;
SELECT count(*), total(amount) FROM sale;
ROLLBACK TO first;
RELEASE first;
COMMIT;
BEGIN;
DELETE FROM customer WHERE id > 200;
SELECT count(*) FROM sale;
ROLLBACK;
INSERT INTO product VALUES ('p002', 1, 5)
  ON CONFLICT DO UPDATE SET stock = stock + excluded.stock RETURNING *;
ALTER TABLE log RENAME COLUMN detail TO subject;
ALTER TABLE log ADD COLUMN seen DEFAULT 'no';
SELECT * FROM log;
SELECT sql FROM sqlite_schema WHERE name = 'sold';

-- Errors
SELEC 1;
SELECT missing FROM sale;
SELECT id FROM sale, customer;
SELECT abs(1, 2);
INSERT INTO customer (name) VALUES ('H1');
INSERT INTO customer (name) VALUES (NULL);
INSERT INTO product VALUES ('free', 0, 1);
INSERT INTO product VALUES ('odd', 1, 'many');
INSERT INTO sale (customer) VALUES (9999);
SELECT sum(9223372036854775807) FROM product;
SELECT halve(5), halve('five');
SELECT json('{"a":');
SELECT zeroblob(1e12);
ROLLBACK TO nowhere;

-- Numbers, text and dates
SELECT 0.1 + 0.2, 1e308 * 10, 5e-324, -0.0, 1 / 0, 7 % -3, 9223372036854775807 + 1, halve(5);
SELECT CAST('12.5e2x' AS REAL), CAST(1e30 AS INT), CAST(-2.9 AS INT), 1 << 63, -8 >> 1,
  9007199254740993 > 9007199254740992.0;
SELECT sqrt(2), pow(1.5, 40), ln(10), sin(1), atan2(-1, -2), mod(7.5, 2), round(2.675, 2);
SELECT printf('%.20f %e %g %,d %!.25g %q', 1.0 / 3, 6.02e23, 1e-5, 1234567890, pi(), 'it''s');
SELECT digest(1.0 / n, exp(n / 40.0), CAST(n || 'e-' || (n % 300) AS REAL)) FROM number;
SELECT length('žluťoučký'), unicode('€'), hex('é'), replace('banana', 'an', '_'), quote(x'00ff');
SELECT julianday('2000-02-29 12:30'), datetime(1e9, 'unixepoch', '+1 month', 'weekday 0'),
  strftime('%j %W %f', '2024-12-31 23:59:59.125'), timediff('2024-03-01', '2021-07-15');

-- JSON, full text and R-trees
SELECT json_group_object(code, json_array(price, stock)) FROM product WHERE code < 'p004';
SELECT fullkey, type, atom FROM json_tree('{"a":[1,2.5,{"b":null}],"c":"\u00e9"}');
SELECT json(jsonb_set('{a:1}', '$.b', 2)), json_patch('{"a":1}', '{"a":null}'), '[4,5]' ->> 1;
CREATE VIRTUAL TABLE note USING fts5(body, tokenize = porter);
INSERT INTO note
  SELECT name || iif(id % 7, ' was buying ', ' buys and buys in ') || region FROM customer;
SELECT highlight(note, 0, '[', ']'), bm25(note) FROM note('buy AND r3 NOT a*')
  ORDER BY rank, rowid LIMIT 4;
CREATE VIRTUAL TABLE box USING rtree(id, x0, x1, y0, y1);
INSERT INTO box SELECT n, n % 97, n % 97 + 1.5, n % 89, n % 89 + 2.5 FROM number LIMIT 2000;
SELECT count(*), sum(id), rtreecheck('box') FROM box WHERE x0 > 10 AND x1 < 30 AND y1 < 40;

-- Upkeep
DELETE FROM sale WHERE day < '2020-06';
VACUUM;
PRAGMA wal_checkpoint(TRUNCATE);
PRAGMA integrity_check;
PRAGMA page_count;
