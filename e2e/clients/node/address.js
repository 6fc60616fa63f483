/** Every client program is run as `PROGRAM PORT DATABASE`, and fails by exiting with an error. */
export const address = { host: '127.0.0.1', port: Number(process.argv[2]), user: 'root', database: process.argv[3] };
