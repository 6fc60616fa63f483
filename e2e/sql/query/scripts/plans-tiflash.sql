# Without a TiFlash store or a replica, asking for one is refused or, in a hint, warned of.
CREATE TABLE t (id INT PRIMARY KEY);
ALTER TABLE t SET TIFLASH REPLICA 1;
> error 1105: The TiFlash replica count 1 exceeds the number of TiFlash stores, which is 0
SELECT /*+ READ_FROM_STORAGE(TIFLASH[t]) */ COUNT(*) FROM t;
> 0
SHOW WARNINGS;
> Warning | 1815 | Optimizer hint READ_FROM_STORAGE names tiflash for 't', which cannot be read there
SET tidb_isolation_read_engines = 'tiflash';
SELECT * FROM t;
> error 1815: No access path for table 't' is found with 'tidb_isolation_read_engines' = 'tiflash': it has no available TiFlash replica

# Writes and locking reads are always TiKV's.
INSERT INTO t VALUES (1);
> affected 1
UPDATE t SET id = 2;
> affected 1
SELECT * FROM t FOR UPDATE;
> 2
