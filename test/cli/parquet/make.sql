-- The statements with which DuckDB wrote the files in this folder: duckdb < make.sql
CREATE TABLE shop AS FROM (VALUES
  (1::UBIGINT, 'oak', '12345', ['a', NULL, 'b'], 9.50::DECIMAL(9, 2), 0.1::FLOAT, true,
    DATE '2024-01-31', TIMESTAMPTZ '2024-03-04 10:30:00.123+01', {'w': 1.234::DOUBLE, 'unit': 'cm'}),
  (9007199254740993, NULL, '54321', [], -0.05, 'NaN', false, DATE '1969-12-31', NULL, NULL),
  (18446744073709551615, 'café', NULL, NULL, NULL, 2.5, NULL, NULL, NULL, {'w': NULL, 'unit': 'm'})
) AS t(id, wood, zip, uses, price, kg, sold, day, seen, size);
COPY shop TO 'uncompressed.parquet' (COMPRESSION uncompressed);
COPY shop TO 'snappy.parquet' (COMPRESSION snappy);
COPY shop TO 'gzip.parquet' (COMPRESSION gzip);
COPY shop TO 'zstd.parquet' (COMPRESSION zstd, PARQUET_VERSION v2);
COPY shop TO 'brotli.parquet' (COMPRESSION brotli);
COPY shop TO 'lz4.parquet' (COMPRESSION lz4);

COPY (SELECT
  18446744073709551613::DECIMAL(38, 0) AS id,
  '0b9f1c2e-5d1a-4c6b-9a77-3f2d8e4b6a10'::UUID AS uuid,
  -1234567890123.125::DECIMAL(30, 6) AS owed,
  1.250::DECIMAL(18, 3) AS rate,
  TIME '09:05:07' AS opens,
  TIMESTAMP_NS '2024-03-04 10:30:00.123456789' AS exact,
  INTERVAL 3 DAY AS wait,
  'ash'::ENUM('oak', 'ash') AS wood,
  'elm'::BLOB AS bytes,
  MAP {'colour': 'red'} AS extras,
  [{'sku': 'a', 'cost': 1.5}, {'sku': 'b', 'cost': 2}] AS parts,
  [[38, 39], [40]] AS sizes
) TO 'types.parquet';

COPY (SELECT range * 3 AS id, ['t' || range % 2] AS tags FROM range(5000))
  TO 'groups.parquet' (ROW_GROUP_SIZE 2048, COMPRESSION zstd, PARQUET_VERSION v2);
