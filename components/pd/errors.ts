/** A request that PD turns down. The HTTP API shows `problem` as a status code. */
export class PdProblem extends Error {
  override readonly name = 'PdProblem';
  readonly problem: 'invalid' | 'not-found' | 'gone' | 'conflict' | 'failed';

  constructor(problem: PdProblem['problem'], message: string) {
    super(message);
    this.problem = problem;
  }
}
