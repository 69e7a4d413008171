-- The example's data: a small online shop from 2021 to 2025.
-- Every value comes from a hash of its row's number, so each run makes the same rows.

DROP SCHEMA IF EXISTS shop CASCADE;
CREATE SCHEMA shop;

-- A number from 0 up to 1. Each `stream` is a sequence of its own.
CREATE FUNCTION shop.draw(stream integer, n integer) RETURNS double precision
LANGUAGE sql IMMUTABLE
RETURN (hashint4extended(n, stream) & 1048575)::double precision / 1048576;

CREATE TABLE shop.products (
  id integer NOT NULL,
  name text NOT NULL,
  category text NOT NULL,
  list_price numeric(8, 2) NOT NULL,
  unit_cost numeric(8, 2) NOT NULL
);

CREATE TABLE shop.customers (
  id integer NOT NULL,
  name text NOT NULL,
  country text,
  segment text NOT NULL,
  signed_up_on date NOT NULL
);

CREATE TABLE shop.orders (
  id integer NOT NULL,
  customer_id integer,
  ordered_at timestamptz NOT NULL,
  shipped_on date,
  status text NOT NULL,
  channel text NOT NULL,
  shipping_fee numeric(6, 2) NOT NULL
);

CREATE TABLE shop.order_lines (
  id integer NOT NULL,
  order_id integer NOT NULL,
  product_id integer NOT NULL,
  quantity integer NOT NULL,
  unit_price numeric(8, 2) NOT NULL
);

INSERT INTO shop.products
SELECT n, category || ' item ' || lpad(n::text, 3, '0'), category, price,
  round(price * (45 + floor(shop.draw(2, n) * 25))::numeric / 100, 2)
FROM generate_series(1, 120) AS n,
  LATERAL (
    SELECT (ARRAY['Kitchen', 'Garden', 'Stationery', 'Lighting', 'Outdoor', 'Toys'])[1 + n % 6],
      floor((ARRAY[24, 32, 6, 45, 70, 15])[1 + n % 6] * (0.5 + shop.draw(1, n)))::numeric + 0.95
  ) AS product (category, price);

-- The first countries are the larger markets. One customer in fifty gave none.
INSERT INTO shop.customers
SELECT n, 'Customer ' || lpad(n::text, 4, '0'),
  CASE WHEN shop.draw(3, n) >= 0.02 THEN
    (ARRAY['United States', 'Germany', 'United Kingdom', 'Japan', 'France', 'Brazil', 'Canada',
      'India', 'Australia', 'Norway'])[1 + floor(10 * shop.draw(4, n) * shop.draw(5, n))::integer]
  END,
  CASE WHEN shop.draw(6, n) < 0.2 THEN 'business' ELSE 'consumer' END,
  DATE '2020-10-01' + (n - 1) * 1917 / 6000
FROM generate_series(1, 6000) AS n;

-- Orders per day grow steadily, peak before the year's end and dip in summer.
-- One in twenty-five is a guest's, and has no customer.
WITH days AS (
  SELECT d, day, floor(
    (11 + d * 0.0165)
    * (ARRAY[0.85, 0.8, 0.9, 1, 1.05, 0.95, 0.85, 0.85, 1, 1.1, 1.45, 1.6])[extract(month FROM day)]
    * (0.75 + shop.draw(7, d) / 2)
  )::integer AS orders
  FROM generate_series(0, 1825) AS d, LATERAL (SELECT DATE '2021-01-01' + d) AS calendar (day)
), placed AS (
  SELECT row_number() OVER (ORDER BY d, k)::integer AS n, d, day,
    floor((k - shop.draw(8, d * 1000 + k)) * 86399 / orders) AS seconds
  FROM days, generate_series(1, orders) AS k
)
INSERT INTO shop.orders
SELECT n,
  CASE WHEN shop.draw(9, n) >= 0.04 THEN
    1 + floor(shop.draw(10, n) * ((d + 92) * 6000 / 1917))::integer
  END,
  (day + make_interval(secs => seconds)) AT TIME ZONE 'UTC',
  CASE WHEN status <> 'cancelled' THEN day + 1 + floor(shop.draw(12, n) * 4)::integer END,
  status,
  CASE WHEN shop.draw(13, n) < 0.15 + d * 0.00015 THEN 'app'
    WHEN shop.draw(14, n) < 0.8 THEN 'web' ELSE 'marketplace' END,
  (ARRAY[0, 0, 4.90, 9.90])[1 + floor(shop.draw(15, n) * 4)::integer]
FROM placed,
  LATERAL (
    SELECT CASE WHEN shop.draw(11, n) < 0.03 THEN 'cancelled'
      WHEN shop.draw(11, n) < 0.08 THEN 'returned' ELSE 'delivered' END
  ) AS outcome (status);

-- One to four lines an order; one line in five is sold at 15% off.
INSERT INTO shop.order_lines
SELECT row_number() OVER (ORDER BY line.seed), line.order_id, products.id,
  1 + floor(4 * shop.draw(18, seed) * shop.draw(19, seed)),
  CASE WHEN shop.draw(20, seed) < 0.2 THEN round(list_price * 0.85, 2) ELSE list_price END
FROM (
  SELECT id AS order_id, id * 4 + k AS seed
  FROM shop.orders, generate_series(0, 3) AS k
  WHERE k = 0 OR shop.draw(16, id * 4 + k) < 0.35
) AS line
JOIN shop.products ON products.id = 1 + floor(120 * shop.draw(17, seed))::integer;

-- Keys come last, since checking them once is faster than checking each row.
ALTER TABLE shop.products ADD PRIMARY KEY (id);
ALTER TABLE shop.customers ADD PRIMARY KEY (id);
ALTER TABLE shop.orders ADD PRIMARY KEY (id),
  ADD FOREIGN KEY (customer_id) REFERENCES shop.customers;
ALTER TABLE shop.order_lines ADD PRIMARY KEY (id),
  ADD FOREIGN KEY (order_id) REFERENCES shop.orders,
  ADD FOREIGN KEY (product_id) REFERENCES shop.products;
CREATE INDEX ON shop.orders (customer_id);
CREATE INDEX ON shop.order_lines (order_id);

DROP FUNCTION shop.draw;
ANALYZE shop.products, shop.customers, shop.orders, shop.order_lines;
