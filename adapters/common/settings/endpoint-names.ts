/** A trunk's `endpoint` key: the pattern that names each circuit's endpoint on a media gateway. */
import type { EndpointNames } from "../../contracts/media-gateway.js";
import { parsed } from "./values.js";

const PLACEHOLDER = /\{circuit(?:([/%])([1-9]\d{0,3}))?([+-]\d{1,5})?(:x)?\}/gi;
/** RFC 3435 §2.1.2 and Appendix A, without wildcards. */
const NAME = /^[^\s@$*/{}[\]]+(\/[^\s@$*/{}[\]]+)*@([\w.-]+|\[[\da-f.:]+\]|#\d+)$/i;
const PRINTABLE = /^[!-~]{1,255}$/;

export const endpointNames = parsed<EndpointNames>(
  'an endpoint\'s name with {circuit} in it and a domain after @, such as "ds/e1-1/{circuit}@mg" or "ds/e1-{circuit/32+1}/{circuit%32}@mg"',
  (typed) => (PRINTABLE.test(typed) && NAME.test(typed.replace(PLACEHOLDER, "0")) ? typed : undefined),
);

/** Undefined if the pattern gives the circuit a negative number. */
export function endpointOf(pattern: EndpointNames, circuit: number): string | undefined {
  let negative = false;
  const name = pattern.replace(PLACEHOLDER, (_, operator, operand, offset, hexadecimal) => {
    const part = operator === "/" ? Math.floor(circuit / operand) : operator ? circuit % operand : circuit;
    const number = part + Number(offset ?? 0);
    negative ||= number < 0;
    return number.toString(hexadecimal ? 16 : 10);
  });
  return negative ? undefined : name;
}
