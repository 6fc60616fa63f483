import { graph, type Panel } from '../board.ts';
import { rate, type Source } from '../promql.ts';

/** What every Node process reports about itself. */
export function processPanels(from: Source): Panel[] {
  return [
    graph('CPU', "A server's event loop can use one core. RocksDB's threads come on top.", 'percentunit', {
      '{{instance}}': rate(from('process_cpu_seconds_total'), 'instance'),
    }),
    graph('Memory', 'Resident memory, and the part of it that is JavaScript heap.', 'bytes', {
      '{{instance}}': from('process_resident_memory_bytes'),
      '{{instance}} heap': from('nodejs_heap_size_used_bytes'),
    }),
    graph(
      'Event loop delay, p99',
      'It includes the sampling interval, which is 200 ms in a database server. Every request waits for the rest.',
      's',
      {
        '{{instance}}': from('nodejs_eventloop_lag_p99_seconds'),
      },
    ),
  ];
}
