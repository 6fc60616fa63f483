CREATE TABLE author (id INT UNSIGNED AUTO_INCREMENT PRIMARY KEY, name VARCHAR(40) NOT NULL COMMENT 'in full', UNIQUE (name));
CREATE TABLE book (author_id INT UNSIGNED, title TEXT, price DECIMAL(6, 2) DEFAULT 0 CHECK (price >= 0), added DATETIME DEFAULT NOW(), KEY by_title (title(8) DESC, price), FOREIGN KEY (author_id) REFERENCES author (id) ON DELETE CASCADE);
CREATE VIEW names AS SELECT name, id + 1 AS next FROM author;
INSERT INTO author (name) VALUES ('a'), ('b');
> affected 2, id 1
@header SHOW TABLES LIKE 'b%';
> Tables_in_test (b%)
> book
@header SHOW FULL COLUMNS FROM author;
> Field | Type | Collation | Null | Key | Default | Extra | Privileges | Comment
> id | int unsigned | NULL | NO | PRI | NULL | auto_increment | select,insert,update,references |
> name | varchar(40) | utf8mb4_bin | NO | UNI | NULL |  | select,insert,update,references | in full
DESCRIBE book;
> author_id | int unsigned | YES | MUL | NULL |
> title | text | YES | MUL | NULL |
> price | decimal(6,2) | YES |  | 0.00 |
> added | datetime | YES |  | CURRENT_TIMESTAMP | DEFAULT_GENERATED
DESCRIBE names;
> name | varchar(40) | NO |  | NULL |
> next | bigint unsigned | NO |  | NULL |
SHOW COLUMNS FROM book WHERE `Key` = 'MUL';
> author_id | int unsigned | YES | MUL | NULL |
> title | text | YES | MUL | NULL |
@header SHOW INDEX FROM book;
> Table | Non_unique | Key_name | Seq_in_index | Column_name | Collation | Cardinality | Sub_part | Packed | Null | Index_type | Comment | Index_comment | Visible | Expression
> book | 1 | by_title | 1 | title | D | NULL | 8 | NULL | YES | BTREE |  |  | YES | NULL
> book | 1 | by_title | 2 | price | A | NULL | NULL | NULL | YES | BTREE |  |  | YES | NULL
> book | 1 | author_id | 1 | author_id | A | NULL | NULL | NULL | YES | BTREE |  |  | YES | NULL
SHOW DATABASES LIKE 'TEST';
> test
SELECT table_name, table_type, engine, table_rows, auto_increment, table_collation FROM information_schema.tables WHERE table_schema = 'test';
> author | BASE TABLE | InnoDB | 2 | 3 | utf8mb4_bin
> book | BASE TABLE | InnoDB | 0 | NULL | utf8mb4_bin
> names | VIEW | NULL | NULL | NULL | NULL
SELECT column_name, ordinal_position, column_default, is_nullable, data_type, character_maximum_length, numeric_precision, numeric_scale, column_type FROM information_schema.columns WHERE table_name = 'book';
> author_id | 1 | NULL | YES | int | NULL | 10 | 0 | int unsigned
> title | 2 | NULL | YES | text | 65535 | NULL | NULL | text
> price | 3 | 0.00 | YES | decimal | NULL | 6 | 2 | decimal(6,2)
> added | 4 | CURRENT_TIMESTAMP | YES | datetime | NULL | NULL | NULL | datetime
SELECT table_name, constraint_name, constraint_type FROM information_schema.table_constraints WHERE constraint_schema = 'test';
> author | PRIMARY | PRIMARY KEY
> author | name | UNIQUE
> book | book_ibfk_1 | FOREIGN KEY
> book | book_chk_1 | CHECK
SELECT k.constraint_name, column_name, k.referenced_table_name, referenced_column_name, unique_constraint_name, update_rule, delete_rule
FROM information_schema.key_column_usage k JOIN information_schema.referential_constraints r USING (constraint_schema, constraint_name);
> book_ibfk_1 | author_id | author | id | PRIMARY | NO ACTION | CASCADE
SELECT constraint_name, check_clause FROM information_schema.check_constraints;
> book_chk_1 | (price >= 0)
SELECT table_name, view_definition, definer FROM information_schema.views;
> names | SELECT name, id + 1 AS next FROM author | root@%
SELECT * FROM information_schema.nope;
> error 1109: Unknown table 'NOPE' in information_schema
DELETE FROM information_schema.tables;
> error 1288: The target table tables of the DELETE is not updatable
SHOW CHARACTER SET;
> ascii | US ASCII | ascii_bin | 1
> binary | Binary pseudo charset | binary | 1
> latin1 | cp1252 West European | latin1_bin | 1
> utf8mb3 | UTF-8 Unicode | utf8mb3_bin | 3
> utf8mb4 | UTF-8 Unicode | utf8mb4_bin | 4
SHOW COLLATION WHERE Charset = 'latin1';
> latin1_bin | latin1 | 47 | Yes | Yes | 1 | PAD SPACE
> latin1_general_ci | latin1 | 48 |  | Yes | 1 | PAD SPACE
> latin1_swedish_ci | latin1 | 8 |  | Yes | 1 | PAD SPACE
SHOW ENGINES;
> InnoDB | DEFAULT | Every table is transactional and stored in TiKV | YES | NO | YES
SHOW TRIGGERS;
SHOW MASTER STATUS;
> error 1235: This version of Tideline doesn't yet support 'SHOW MASTER STATUS'
