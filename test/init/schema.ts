/** Every shape of foreign key, with rows chosen so that a wrong path gives another number. */
export const SHAPES = `
CREATE SCHEMA trade;
SET search_path = trade;
CREATE TABLE countries (id int PRIMARY KEY, iso text UNIQUE, name text);
CREATE TABLE stores (id int PRIMARY KEY, name text, country_iso text REFERENCES countries (iso));
CREATE TABLE customers (id int PRIMARY KEY, name text, country_id int REFERENCES countries);
CREATE TABLE profiles (customer_id int PRIMARY KEY REFERENCES customers, points int);
CREATE TABLE shelves (store_id int, number int, name text, PRIMARY KEY (store_id, number));
CREATE TABLE sales (
  id serial PRIMARY KEY, customer_id int REFERENCES customers, store_id int REFERENCES stores,
  shelf_number int, amount numeric, unit_price numeric, weight real, fiscal_year int, zip_code int,
  FOREIGN KEY (store_id, shelf_number) REFERENCES shelves, FOREIGN KEY (store_id) REFERENCES stores);
CREATE TABLE returns (
  customer_id int REFERENCES customers, store_id int REFERENCES stores, refund numeric);
CREATE TABLE transfers (
  id int PRIMARY KEY, origin_id int REFERENCES stores, destination_id int REFERENCES stores, units int);
CREATE TABLE teams (id int PRIMARY KEY, name text, leader_id int, budget int);
CREATE TABLE staff (
  id int PRIMARY KEY, name text, team_id int REFERENCES teams, manager_id int REFERENCES staff, salary int);
INSERT INTO countries VALUES (1, 'NO', 'Norway'), (2, 'PE', 'Peru');
INSERT INTO stores VALUES (1, 'Oslo', 'NO'), (2, 'Lima', 'PE');
INSERT INTO customers VALUES (1, 'Ana', 2), (2, 'Bo', 1), (3, 'Cy', NULL);
INSERT INTO profiles VALUES (1, 70), (2, 9);
INSERT INTO shelves VALUES (1, 1, 'front'), (1, 2, 'back'), (2, 1, 'window');
INSERT INTO sales VALUES (1, 1, 1, 1, 10, 1, 16777216, 2024, 150), (2, 1, 1, 2, 20, 2, 1, 2024, 150),
  (3, 2, 2, 1, 400, 3, 1, 2024, 151), (4, NULL, 1, NULL, 5000, 4, 1, 2025, 152);
INSERT INTO returns VALUES (1, 2, 3), (1, 2, 3), (2, 1, 50);
INSERT INTO transfers VALUES (1, 1, 2, 7), (2, 1, 1, 20), (3, 2, 1, 100);
INSERT INTO teams VALUES (1, 'red', 3, 1000), (2, 'blue', 1, 50);
INSERT INTO staff VALUES (1, 'Di', 1, NULL, 100), (2, 'Ed', 1, 1, 20), (3, 'Flo', 2, 1, 3);
ALTER TABLE teams ADD FOREIGN KEY (leader_id) REFERENCES staff;
RESET search_path;`

export const TYPES = `
CREATE SCHEMA kinds;
SET search_path = kinds;
CREATE TYPE mood AS ENUM ('glad', 'sad');
CREATE DOMAIN cents AS bigint;
CREATE TABLE owners (id uuid PRIMARY KEY, mood mood, span interval, during int4range, opens time);
CREATE TABLE things (
  owner_id uuid REFERENCES owners, fee money, cost cents, tags text[], doc json, docb jsonb,
  photo bytea, spot point, password_hash text, made timestamptz);
INSERT INTO owners VALUES ('00000000-0000-0000-0000-000000000001', 'glad', '1 day', '[1,3)', '09:00');
INSERT INTO things SELECT id, 1234.5, 7, '{a,b}', '{"a": 1}', '[1]', 'x', '(1,2)', 'h', now() FROM owners;
CREATE TABLE nothing ();
CREATE TABLE blobs (content bytea);
CREATE VIEW glad AS SELECT id FROM owners;
CREATE MATERIALIZED VIEW stale AS SELECT 1 AS n WITH NO DATA;
CREATE TABLE events (id int PRIMARY KEY) PARTITION BY RANGE (id);
CREATE TABLE events_1 PARTITION OF events FOR VALUES FROM (0) TO (10);
CREATE TABLE parents (id int PRIMARY KEY);
CREATE TABLE heirs () INHERITS (parents);
CREATE TABLE notes (parent_id int REFERENCES parents, event_id int REFERENCES events);
CREATE TABLE built (n int);
COMMENT ON TABLE built IS 'Made by Ledge (format 1) for "shop"';
RESET search_path;`

export const ODD_NAMES = [
  ...['select', 'Order', 'order', 'ORDER', 'source', 'is', 'year', 'null', 'true', 'not', 'Model'],
  ...['dimension', 'measure', 'extend', 'r', 'log', 'count', 'date', 'warehouse', 'con', 'modules'],
  ...[
    '__proto__',
    'constructor',
    'group_set',
    '__distinct_key',
    'base',
    'row_count',
    'total_amount',
  ],
  ...['a b', 'a_b', 'a.b', "it's", 'say "hi"', '"""', 'back`tick', 'back\\slash', '{{ x }}', '}}'],
  ...[
    `\${x}`,
    'a;;b',
    '%{ x }',
    'a--b',
    '/*',
    '*',
    '#',
    ' ',
    'two\nlines',
    'cr\r',
    '‘q’',
    'a\u00a0b',
  ],
  ...[
    'продажи',
    '売上',
    'Größe',
    '😀',
    '1st',
    '2',
    'é'.repeat(31),
    `${'x'.repeat(62)}a`,
    `${'x'.repeat(62)}b`,
  ],
]
