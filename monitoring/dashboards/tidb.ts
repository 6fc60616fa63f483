import { board, graph } from '../board.ts';
import { quantile, rate, tidb } from '../promql.ts';
import { processPanels } from './process.ts';

export const STATEMENTS = 'tidb_server_handle_query_duration_seconds';
const TRANSACTIONS = 'tidb_session_transaction_duration_seconds';

export const statementRate = graph('Statements', 'Statements a second, by kind.', 'ops', {
  '{{sql_type}}': rate(tidb(`${STATEMENTS}_count`), 'sql_type'),
});

export const statementDuration = graph('Statement duration', 'From a statement to the end of its result.', 's', {
  p50: quantile(0.5, tidb(`${STATEMENTS}_bucket`)),
  p99: quantile(0.99, tidb(`${STATEMENTS}_bucket`)),
  'p99.9': quantile(0.999, tidb(`${STATEMENTS}_bucket`)),
});

export const statementErrors = graph('Failed statements', "By MySQL's error number.", 'ops', {
  '{{type}}': rate(tidb('tidb_server_execute_error_total'), 'type'),
});

export const tidbDashboard = board('TiDB', {
  Statements: [
    statementRate,
    statementDuration,
    statementErrors,
    graph('Duration by kind, p99', 'Slow writes alone point to locks or to a disk.', 's', {
      '{{sql_type}}': quantile(0.99, tidb(`${STATEMENTS}_bucket`), 'sql_type'),
    }),
    graph('Duration by server, p99', 'One slow server points to its CPU or its clients.', 's', {
      '{{instance}}': quantile(0.99, tidb(`${STATEMENTS}_bucket`), 'instance'),
    }),
    graph('Connections', 'Open client connections.', 'short', { '{{instance}}': tidb('tidb_server_connections') }),
  ],
  Transactions: [
    graph('Transactions', 'By mode and outcome.', 'ops', {
      '{{txn_mode}} {{type}}': rate(tidb(`${TRANSACTIONS}_count`), 'txn_mode', 'type'),
    }),
    graph('Transaction duration, p99', "It includes the client's time between statements.", 's', {
      '{{txn_mode}} {{type}}': quantile(0.99, tidb(`${TRANSACTIONS}_bucket`), 'txn_mode', 'type'),
    }),
    graph('Requests sent again', 'Bursts are normal while Regions split or move.', 'ops', {
      '{{type}}': rate(tidb('tidb_tikvclient_region_err_total'), 'type'),
    }),
  ],
  Process: processPanels(tidb),
});
