/** The "all of" wildcard and the ranges with which a gateway names several endpoints (RFC 3435 §2.1.2, Appendix E.5). */

const RANGE = /^([^[\]]*)\[([\d,-]+)\]([^[\]]*)$/;

export const hasWildcard = (name: string): boolean => /[*[]/.test(name.slice(0, name.indexOf("@")));

export const domainOf = (name: string): string => name.slice(name.indexOf("@") + 1).toLowerCase();

const termsOf = (name: string): string[] => name.slice(0, name.indexOf("@")).toLowerCase().split("/");

function termMatcher(pattern: string): (term: string) => boolean {
  const [, before = "", list, after = ""] = RANGE.exec(pattern) ?? [];
  if (!list) return (term) => pattern === "*" || pattern === term;
  const ranges = list.split(",").map((range) => range.split("-").map(Number));
  return (term) => {
    const digits = term.slice(before.length, term.length - after.length);
    if (!term.startsWith(before) || !term.endsWith(after) || !/^\d+$/.test(digits)) return false;
    return ranges.some(([first = 0, last = first]) => Number(digits) >= first && Number(digits) <= last);
  };
}

/** A wildcard in the last term also covers the terms that follow it. */
export function matcherOf(pattern: string): (name: string) => boolean {
  const domain = domainOf(pattern);
  const terms = termsOf(pattern);
  const matchers = terms.map(termMatcher);
  const open = /[*[]/.test(terms.at(-1) ?? "");
  return (name) => {
    const own = termsOf(name);
    const fits = open ? own.length >= terms.length : own.length === terms.length;
    return fits && domainOf(name) === domain && matchers.every((matches, index) => matches(own[index] as string));
  };
}
