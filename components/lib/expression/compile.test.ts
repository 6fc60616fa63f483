import { expect, test } from 'vitest';
import { DateTime } from '../types/date-time.ts';
import { getTimeZone } from '../types/time-zone.ts';
import { BIGINT, timestampType, varcharType } from '../types/type-constructors.ts';
import { buildCall } from './build.ts';
import { compileAssignment, compileExpression, compilePredicate } from './compile.ts';
import { contextFromPlain, contextToPlain, createContext } from './context.ts';
import { foldConstants } from './fold.ts';
import { integerConstant, stringLiteral } from './literals.ts';
import { expressionFromPlain, expressionToPlain } from './plain.ts';
import { canPushDown, isDeterministic, isImmutable, rejectsNull } from './traits.ts';

const column = (index, type = BIGINT) => ({ kind: 'column', type, nullable: true, index });
const slot = (index) => ({ kind: 'slot', type: BIGINT, nullable: true, index });
const call = (name, ...args) => buildCall(name, args);
const [zero, one] = [0, 1].map(integerConstant);

test("a user's text never becomes source", () => {
  const text = "`); throw new Error('ran'); /*";
  const evaluator = compileExpression(call('concat', column(0, varcharType(1)), stringLiteral(text)));
  expect(evaluator(['x'], createContext())).toBe(`x${text}`);
  expect(evaluator.toString()).not.toContain('ran');
  expect(() => compilePredicate([column('0]; throw 1; row[0')])).toThrow('no integer');
});

test('a subexpression that is computed once follows its slots', () => {
  const admits = compilePredicate([call('in', column(0), call('+', slot(0), one), slot(1))]);
  const context = createContext({ slots: [1, 7] });
  expect([2, 3, 7].map((value) => admits([value], context))).toEqual([true, false, true]);
  context.slots[0] = 2;
  expect([2, 3, 7].map((value) => admits([value], context))).toEqual([false, true, true]);
});

test('folding leaves what warns, fails or depends on the session', () => {
  const fold = (expression) => foldConstants(expression, createContext());
  expect(fold(call('+', one, one))).toMatchObject({ kind: 'constant', value: 2 });
  expect(fold(call('and', column(0), call('=', one, zero)))).toMatchObject({ kind: 'constant', value: 0 });
  const unfoldable = [
    call('/', one, zero),
    call('now'),
    call('from_unixtime', one),
    call('+', stringLiteral('1x'), one),
  ];
  expect(unfoldable.map((expression) => fold(expression).kind)).toEqual(['call', 'call', 'call', 'call']);
});

test('an expression and its context survive the trip to a store', () => {
  const viaJson = (plain) => JSON.parse(JSON.stringify(plain));
  const expression = call('from_unixtime', call('+', slot(0), column(0)), stringLiteral('%H:%i'));
  const context = createContext({ slots: [60], timeZone: getTimeZone('+05:30') });
  const evaluator = compileExpression(expressionFromPlain(viaJson(expressionToPlain(expression))));
  expect(
    evaluator(
      [60],
      contextFromPlain(viaJson(contextToPlain(context)), () => {}),
    ),
  ).toBe('05:32');
});

test('NOW() is stored as the right TIMESTAMP in the hour that occurs twice', () => {
  const moment = DateTime.of(2024, 10, 27, 1, 30);
  const context = createContext({ timeZone: getTimeZone('Europe/Paris'), nowMicros: moment.toUnixMicros() });
  expect(compileAssignment(call('now'), timestampType(), 'c')([], context, 1)).toEqual(moment);
});

test.each([
  ['abs', [one], [true, true, true]],
  ['now', [], [false, true, true]],
  ['database', [], [false, false, true]],
  ['rand', [], [false, false, false]],
])('what may be assumed of %s', (name, args, expected) => {
  const expression = buildCall(name, args);
  expect([isImmutable, canPushDown, isDeterministic].map((trait) => trait(expression))).toEqual(expected);
});

test('which conditions reject a NULL column', () => {
  const [inner, outer] = [column(0), column(1)];
  const rejects = (condition) => rejectsNull(condition, (index) => index === 0);
  const rejecting = [
    call('>', call('+', inner, one), outer),
    call('not', call('isnull', inner)),
    call('and', inner, outer),
  ];
  const admitting = [
    call('isnull', inner),
    call('or', inner, outer),
    call('ifnull', inner, one),
    call('in', outer, inner, one),
  ];
  expect(rejecting.map(rejects)).not.toContain(false);
  expect(admitting.map(rejects)).not.toContain(true);
});
