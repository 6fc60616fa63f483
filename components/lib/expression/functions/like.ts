import type { Bytes } from '../../codec/bytes.ts';
import { BOOLEAN } from '../../types/type-constructors.ts';
import { characterCount } from '../../types/utf8.ts';
import { collationOf } from '../coercibility.ts';
import type { Definitions } from '../definition.ts';
import { wrongArguments } from '../errors.ts';
import { rememberLatest } from '../latest.ts';
import { likeMatcher } from '../like-pattern.ts';
import { scalar } from '../scalar.ts';

export const LIKE: Definitions = {
  like: scalar({
    takes: ['text', 'text', 'string?'],
    returns: BOOLEAN,
    nullable: 'with-arguments',
    specialise({ args }) {
      const matcherFor = rememberLatest((pattern: Bytes, escapeCharacter: Bytes | undefined) => {
        if (characterCount(escapeCharacter ?? '') > 1) throw wrongArguments('ESCAPE');
        return likeMatcher(pattern, collationOf(args[0]), escapeCharacter);
      });
      return (_, text, pattern, escapeCharacter) => (matcherFor(pattern, escapeCharacter)(text) ? 1 : 0);
    },
  }),
};
